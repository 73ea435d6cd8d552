"""Chooses the exact solver that covers a market, and says why if none does."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.pricing.exact.exhaustive import can_enumerate, enumerate_best
from shelfmarket.pricing.exact.ladder import LadderProblem, depth_needed
from shelfmarket.pricing.exact.mixed import MixedProblem
from shelfmarket.pricing.exact.perishable import solve_perishable
from shelfmarket.pricing.exact.stale import WORK_LIMIT, StaleProblem
from shelfmarket.pricing.idle_days import price_closed_days_out
from shelfmarket.pricing.pools import Pool, myopic_demand
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.starts import perishable_optima
from shelfmarket.pricing.views import allowed_prices, is_unconstrained

NOT_PROVEN = "These prices are the best that a search found, and are not proven."

Solved = tuple[Ints, int]

Solver = Callable[[Scorer], Solved | None]  # None: it does not cover this market


def solve_exactly(scorer: Scorer, solvers: Sequence[Solver] = ()) -> Solved | None:
    """The best prices and their profit, from the first exact solver that covers the market."""
    if scorer.market.calendar_rules:  # which no other solver knows of
        return solve_ladder(scorer)
    return next(filter(None, (solver(scorer) for solver in solvers or SOLVERS)), None)


def solve_stale_good(scorer: Scorer) -> Solved | None:
    problem = _as_stale(scorer)
    if not (problem and is_unconstrained(scorer.market) and problem.work <= WORK_LIMIT):
        return None
    return problem.solve(max(map(scorer.profit, perishable_optima(scorer)), default=0))


def solve_perishable_good(scorer: Scorer) -> Solved | None:
    market, good = scorer.market, scorer.market.good
    if not (_are_alike(scorer) and is_unconstrained(market) and good.fresh_days):
        return None
    (pool,) = scorer.pools
    if pool.params.reach > 1 and good.stale_share != 0:
        return None
    life = 1 if pool.params.reach == 1 else good.fresh_days
    return solve_perishable(pool.demand, life, pool.params.storage_cost, good.least_cost)


def solve_mixed_buyers(scorer: Scorer) -> Solved | None:
    if problem := _as_mixed(scorer):
        with suppress(OverLimit):
            prices, profit = problem.solve()
            return price_closed_days_out(scorer.market, prices), profit
    return None


def solve_by_enumeration(scorer: Scorer) -> Solved | None:
    if not can_enumerate(scorer):
        return None
    prices = enumerate_best(scorer)
    return prices, scorer.profit(prices)


def solve_ladder(scorer: Scorer) -> Solved | None:
    with suppress(OverLimit):
        if problem := _as_ladder(scorer):
            return problem.solve()
    return None


SOLVERS = (
    solve_stale_good,  # alike buyers; the good goes stale in one step; no rules
    solve_perishable_good,  # alike buyers; the good perishes; no rules
    solve_mixed_buyers,  # one kind of storer beside myopic buyers; it perishes; no calendar
    solve_by_enumeration,  # strategic and myopic buyers, with few schedules to try; no calendar
    solve_ladder,  # strategic and myopic buyers; few allowed prices; any rules
)


def why_not_proven(scorer: Scorer) -> str:
    """A sentence on what would let an exact solver cover this market."""
    market = scorer.market
    if not _compare_days(scorer):
        return "An exact answer needs strategic or myopic buyers with no budget."
    if _as_mixed(scorer) and not market.calendar_rules:
        return "A coarser tick, a ladder of prices or fewer days would allow an exact answer."
    try:
        _as_ladder(scorer)
    except OverLimit as error:
        return str(error)
    if (problem := _as_stale(scorer)) and is_unconstrained(market):
        return (
            f"This market is {problem.work / WORK_LIMIT:,.1f} times the exact program's work "
            "limit; a coarser tick, fewer days or a short ladder would allow an exact answer."
        )
    return "A ladder of a few prices, under [price_rules], would allow an exact answer."


def _compare_days(scorer: Scorer) -> bool:
    """Whether every want is bought on its own best day, as the exact programs assume."""
    return scorer.is_pooled and all(p.is_strategic or p.params.reach <= 1 for p in scorer.pools)


def _as_ladder(scorer: Scorer) -> LadderProblem | None:
    """The market as the ladder program's problem; None if it has another form."""
    ladder = allowed_prices(scorer.market)
    if ladder is None or not _compare_days(scorer):
        return None
    return LadderProblem(scorer, ladder, depth_needed(scorer, ladder))


def _storers(scorer: Scorer) -> list[Pool] | None:
    """The one pool of strategic buyers, or none, if all the others are myopic; else None."""
    storing = [pool for pool in scorer.pools if pool.params.reach > 1]
    fits = len(storing) <= 1 and all(pool.is_strategic for pool in storing)
    return storing if fits and scorer.is_pooled else None


def _are_alike(scorer: Scorer) -> bool:
    return len(scorer.pools) == 1 and _storers(scorer) is not None


def _as_stale(scorer: Scorer) -> StaleProblem | None:
    """The market as the stale program's problem; None if it has another form."""
    good, pool = scorer.market.good, scorer.pools[0]
    if _are_alike(scorer) and pool.is_strategic and good.stale_share:
        return StaleProblem(pool.demand, good, pool.params.storage_cost)
    return None


def _as_mixed(scorer: Scorer) -> MixedProblem | None:
    """The market as the mixed program's problem; None if it has another form."""
    market, storers, myopic = scorer.market, _storers(scorer), myopic_demand(scorer.pools)
    good = market.good
    if storers is None or not good.fresh_days or (storers and good.stale_share != 0):
        return None
    if not storers:
        return MixedProblem(market, None, myopic)
    ((params, demand, _),) = storers
    return MixedProblem(market, demand, myopic, good.fresh_days, params.storage_cost)
