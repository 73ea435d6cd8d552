"""Which method prices a market, whether that is exact, and if not, what would make it so."""

from collections.abc import Callable
from contextlib import suppress
from enum import Enum, auto
from typing import NamedTuple

from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.market.market import Market
from shelfmarket.pricing.exact.exhaustive import can_enumerate, enumerate_best
from shelfmarket.pricing.exact.ladder import LadderProblem, depth_needed
from shelfmarket.pricing.exact.mixed import MixedProblem
from shelfmarket.pricing.exact.perishable import solve_perishable
from shelfmarket.pricing.exact.stale import WORK_LIMIT, StaleProblem
from shelfmarket.pricing.idle_days import price_closed_days_out
from shelfmarket.pricing.pools import myopic_demand
from shelfmarket.pricing.rivals.residual import reduced
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.starts import perishable_optima
from shelfmarket.pricing.season import is_meant_as_a_season, needs_for_a_proof, season_problem
from shelfmarket.pricing.views import ImaginedMarket, allowed_prices, is_unconstrained

NOT_PROVEN = "These prices are the best that a search found, and are not proven."
FOR_THE_MEAN = (
    "These prices are the best that a search found for mean profit over simulated runs, and are "
    "not proven."
)

Program = Callable[[], tuple[Ints, int]]  # gives the best prices, and their profit


class Method(Enum):
    STALE = auto()  # for alike buyers, a good that goes stale in one step, and no rules
    LEVELS = auto()  # for alike buyers, a good that perishes, and no rules
    MIXED = auto()  # for one kind of storer beside myopic buyers, and a good that perishes
    ENUMERATION = auto()  # for strategic and myopic buyers, with few schedules to try
    LADDER = auto()  # for strategic and myopic buyers, with few allowed prices
    SEASON = auto()  # for a shop's one stock, where nobody buys ahead of a rise
    SEARCH = auto()
    CALENDAR_SEARCH = auto()
    REPLY_SEARCH = auto()
    MEAN_SEARCH = auto()
    QUICK_MEAN_SEARCH = auto()


class Choice(NamedTuple):
    method: Method
    scorer: Scorer  # of the market to price: a reduced one, where that stands in exactly
    program: Program | None = None  # None where the method is a search, and so is not exact

    @property
    def is_quick(self) -> bool:
        """Whether the method is an exact program that seldom takes as much as a second."""
        return self.method in (Method.LEVELS, Method.MIXED, Method.LADDER)


def choose_method(market: Market, full_search: bool = False) -> Choice:
    """The first exact program that fits the market within its limits, or else the search for it."""
    scorer = Scorer(market := reduced(market))
    if market.is_uncertain:
        programs = [Method.SEASON] if market.shop else []
        is_quick = _suits_quick_search(market) and not full_search
        search = Method.QUICK_MEAN_SEARCH if is_quick else Method.MEAN_SEARCH
    elif market.rivals:
        programs = [] if market.rivals_react or market.calendar_rules else [Method.ENUMERATION]
        search = Method.REPLY_SEARCH
    elif market.calendar_rules:
        programs, search = [Method.LADDER], Method.CALENDAR_SEARCH
    elif not market.is_simple:
        programs, search = [Method.LADDER, Method.ENUMERATION], Method.SEARCH
    else:
        programs = [Method.STALE, Method.LEVELS, Method.MIXED, Method.ENUMERATION, Method.LADDER]
        search = Method.SEARCH
    for method in programs:
        with suppress(OverLimit):
            if program := PROGRAMS[method](scorer):
                return Choice(method, scorer, program)
    return Choice(search, scorer)


def why_not_proven(choice: Choice) -> str:
    """The notice that goes with a search's prices."""
    if choice.method in (Method.MEAN_SEARCH, Method.QUICK_MEAN_SEARCH):
        return f"{FOR_THE_MEAN} {_season_remedy(choice.scorer)}".strip()
    return f"{NOT_PROVEN} {_remedy(choice.method, choice.scorer)}"


def _remedy(search: Method, scorer: Scorer) -> str:
    """A sentence on what would let an exact program cover this market."""
    if search is Method.REPLY_SEARCH:
        if scorer.market.rivals_react:
            return "No proof covers rivals who react."
        return (
            "Against rivals, an exact answer needs a plain shelf_life, and strategic or myopic "
            "buyers with no budget, trips or short sight."
        )
    if scorer.market.has_baskets:
        return "No proof covers packs or a trip_cost."
    if any(group.goes_by_memory for group in scorer.market.groups):
        return "No proof covers buyers who go by memory. Giving them expects may allow one."
    if not (_compare_days(scorer) or _are_local(scorer.market)):
        return "An exact answer needs strategic or myopic buyers with no budget."
    if search is Method.SEARCH and _as_mixed(scorer):
        return "A coarser tick, a ladder of prices or fewer days would allow an exact answer."
    try:
        _ladder_program(scorer)
    except OverLimit as error:
        return str(error)
    if problem := _as_stale(scorer):
        return (
            f"This market is {problem.work / WORK_LIMIT:,.1f} times the exact program's work "
            "limit; a coarser tick, fewer days or a short ladder would allow an exact answer."
        )
    return "A ladder of a few prices, under [price_rules], would allow an exact answer."


def _season_remedy(scorer: Scorer) -> str:
    """The same, for a shop that looks like a season's; else nothing."""
    market = scorer.market
    if not is_meant_as_a_season(market):
        return ""
    try:
        _season_program(scorer)
    except OverLimit as error:
        return str(error)
    return f"An exact answer for a season needs {'; '.join(needs_for_a_proof(market))}."


def _stale_program(scorer: Scorer) -> Program | None:
    if (problem := _as_stale(scorer)) is None or problem.work > WORK_LIMIT:
        return None
    return lambda: problem.solve(max(map(scorer.profit, perishable_optima(scorer)), default=0))


def _level_program(scorer: Scorer) -> Program | None:
    (params, demand, _), good = scorer.pools[0], scorer.market.good
    perishes = good.fresh_days and (params.reach <= 1 or good.stale_share == 0)
    if not (perishes and _are_alike(scorer) and is_unconstrained(scorer.market)):
        return None
    life = 1 if params.reach == 1 else good.fresh_days
    return lambda: solve_perishable(demand, life, params.storage_cost, good.least_cost)


def _mixed_program(scorer: Scorer) -> Program | None:
    if (problem := _as_mixed(scorer)) is None:
        return None
    inputs = problem.inputs()

    def solve() -> tuple[Ints, int]:
        prices, profit = problem.solve(inputs)
        return price_closed_days_out(scorer.market, prices), profit

    return solve


def _enumeration(scorer: Scorer) -> Program | None:
    if not can_enumerate(scorer):
        return None
    return lambda: (prices := enumerate_best(scorer), scorer.profit(prices))


def _ladder_program(scorer: Scorer) -> Program | None:
    fits = _compare_days(scorer) or (scorer.is_all_by_trips and _are_local(scorer.market))
    if (ladder := allowed_prices(scorer.market)) is None or not fits:
        return None
    return LadderProblem(scorer, ladder, depth_needed(scorer, ladder)).solve


def _season_program(scorer: Scorer) -> Program | None:
    if isinstance(scorer.market, ImaginedMarket) or needs_for_a_proof(scorer.market):
        return None
    return season_problem(scorer).solve


# Each sets its program up, or gives None for a market of another form, or raises OverLimit.
PROGRAMS: dict[Method, Callable[[Scorer], Program | None]] = {
    Method.STALE: _stale_program,
    Method.LEVELS: _level_program,
    Method.MIXED: _mixed_program,
    Method.ENUMERATION: _enumeration,
    Method.LADDER: _ladder_program,
    Method.SEASON: _season_program,
}


def _suits_quick_search(market: Market) -> bool:
    """Only a plain market does: the quick search misses the sales that stockpilers need."""
    is_plain = not (market.shop or market.calendar_rules or market.rivals or market.has_budgets)
    return is_plain and all(group.takes_best_day for group in market.storers) and market.is_simple


def _compare_days(scorer: Scorer) -> bool:
    """Whether every want is bought on its own best day, as the exact programs assume."""
    return scorer.is_pooled and all(p.is_strategic or p.params.reach <= 1 for p in scorer.pools)


def _are_local(market: Market) -> bool:
    return all(group.has_local_wants(market.good) for group in market.groups)


def _are_alike(scorer: Scorer) -> bool:
    return len(scorer.pools) == 1 and _compare_days(scorer)


def _as_stale(scorer: Scorer) -> StaleProblem | None:
    """The market as the stale program's problem; None if it has another form."""
    market, pool = scorer.market, scorer.pools[0]
    goes_stale = pool.is_strategic and market.good.stale_share
    if goes_stale and _are_alike(scorer) and is_unconstrained(market):
        return StaleProblem(pool.demand, market.good, pool.params.storage_cost)
    return None


def _as_mixed(scorer: Scorer) -> MixedProblem | None:
    """The market as the mixed program's problem; None if it has another form."""
    market, good, myopic = scorer.market, scorer.market.good, myopic_demand(scorer.pools)
    storers = [pool for pool in scorer.pools if pool.params.reach > 1]
    perishes = good.fresh_days and (not storers or good.stale_share == 0)
    if not (perishes and len(storers) <= 1 and _compare_days(scorer)):
        return None
    if not storers:
        return MixedProblem(market, None, myopic)
    ((params, demand, _),) = storers
    return MixedProblem(market, demand, myopic, good.fresh_days, params.storage_cost)
