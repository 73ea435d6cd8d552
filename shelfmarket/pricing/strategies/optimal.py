"""The most profitable schedule: proven where a program fits the market, else the best found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CalendarCost, Schedule
from shelfmarket.pricing.constraints import snap_to_rules
from shelfmarket.pricing.idle_days import price_idle_days
from shelfmarket.pricing.rivals.optimum import best_against_rivals
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.annealing import search
from shelfmarket.pricing.search.bounds import upper_bound
from shelfmarket.pricing.search.calendars import search_calendar
from shelfmarket.pricing.search.mean_profit import improve_mean, tune_policy
from shelfmarket.pricing.search.starts import mixed_optima, perishable_optima, sawtooth_prices
from shelfmarket.pricing.solvers import NOT_PROVEN, SOLVERS, Solver, solve_exactly, why_not_proven
from shelfmarket.pricing.strategies.rules import Daily, Fixed, Markdown, Promotion, Spaced
from shelfmarket.pricing.strategies.strategy import Pricer
from shelfmarket.pricing.views import as_planned, for_pricing, without_calendar

_RULES = (Fixed(), Daily(), Spaced(), Markdown(), Promotion())
_FOR_THE_MEAN = (
    "These prices are the best that a search found for mean profit on imagined luck, and are not "
    "proven."
)


@dataclass(frozen=True)
class Optimal(Pricer):
    solvers: tuple[Solver, ...] = SOLVERS
    may_be_quick: bool = True  # False where saved results hold the full search's prices
    starts_from_others = True

    def schedule(self, market: Market, others: Sequence[Schedule]) -> Schedule:
        return self.prices(market, others)

    def prices(self, market: Market, others: Sequence[Schedule] = ()) -> Schedule:
        """Where it takes a search, that starts from the `others` too."""
        warm_starts = tuple(snap_to_rules(market, other.prices) for other in others)
        if not market.is_uncertain:
            return self.best_for_plans(market, warm_starts)
        planned = self.best_for_plans(as_planned(market)).prices
        quick, scorer = self._searches_quickly(market), Scorer(market)
        if not self._ignores_storage(market):
            warm_starts = (*mixed_optima(scorer), *perishable_optima(scorer), *warm_starts)
        starts = _starts_for_the_mean(market, planned, warm_starts, quick)
        usual = int(Fixed().cached_prices(market).prices.min())
        guesses = [Schedule(prices) for prices in sawtooth_prices(scorer, usual)] if quick else []
        best = improve_mean(market, starts, guesses, quick)
        return replace(best, status="best found", notices=(_FOR_THE_MEAN,))

    def takes_shortcuts(self, market: Market) -> bool:
        """Whether its prices could differ from the full search's."""
        return self._searches_quickly(market) or self._ignores_storage(market)

    def _ignores_storage(self, market: Market) -> bool:
        """Where nobody stores, the best prices for storers are no place to start."""
        return self.may_be_quick and for_pricing(market).is_uncertain and not market.storers

    def _searches_quickly(self, market: Market) -> bool:
        """The quick search suits only a plain market: it misses the sales that stockpilers need."""
        if market.shop or market.calendar_rules or market.rivals or market.has_budgets:
            return False
        compare_days = all(group.compares_days for group in market.storers)
        return self.may_be_quick and compare_days and for_pricing(market).has_surprises

    def best_for_plans(self, market: Market, warm_starts: tuple[Ints, ...] = ()) -> Schedule:
        """The best schedule if buyers keep to plan: exact if a solver covers it, else searched."""
        if market.rivals:
            return best_against_rivals(market, warm_starts, self.best_for_plans, search_starts)
        scorer = Scorer(market)
        solved = solve_exactly(scorer, self.solvers)
        if market.calendar_rules:  # which price the idle days too
            if solved:
                return Schedule(solved[0], "optimal", solved[1])
            free = Optimal().cached_prices(without_calendar(market))
            return _best_calendar_found(scorer, free, warm_starts)
        if solved:
            return Schedule(price_idle_days(scorer, solved[0]), "optimal", solved[1])
        found = best_found(scorer, warm_starts)
        return replace(found, prices=price_idle_days(scorer, found.prices))


def best_found(scorer: Scorer, warm_starts: tuple[Ints, ...] = ()) -> Schedule:
    """The search, which starts from simpler markets' optima and from every rule."""
    bound = upper_bound(scorer.market, scorer.pools)
    prices = search(scorer, [*search_starts(scorer), *warm_starts], bound)
    # These come second, so that they can only add to what the first search finds.
    closer = mixed_optima(scorer)
    if closer and max(map(scorer.profit, closer)) > scorer.profit(prices):
        prices = search(scorer, [*closer, prices], bound)
    return _judged_by_bound(scorer, prices, bound)


def _best_calendar_found(scorer: Scorer, free: Schedule, warm_starts: tuple[Ints, ...]) -> Schedule:
    """The search under calendar rules. `free` is the best schedule without them."""
    market = scorer.market
    prices = snap_to_rules(market, free.prices)
    is_allowed = market.keeps_calendar(prices) and scorer.profit(prices) == free.upper_bound
    if not is_allowed:
        ruled = [rule.cached_prices(market).prices for rule in _RULES]
        prices = search_calendar(scorer, free.prices, [prices, *ruled, *warm_starts])
    return _judged_by_bound(scorer, prices, free.upper_bound)


def _judged_by_bound(scorer: Scorer, prices: Ints, bound: int | None) -> Schedule:
    """What a search found, which is optimal only if it reaches the bound."""
    if scorer.profit(prices) == bound:
        return Schedule(prices, "optimal", bound)
    return Schedule(prices, "best found", bound, (f"{NOT_PROVEN} {why_not_proven(scorer)}",))


def calendar_cost(market: Market, best: Schedule | None) -> CalendarCost:
    """What the calendar rules cost, on buyers' plans. `best` is the best under them, if known."""
    market = as_planned(market)
    best = best or Optimal().cached_prices(market)
    free = Optimal().cached_prices(without_calendar(market))
    scorer = Scorer(market)
    more = scorer.profit(free.prices) - scorer.profit(best.prices)
    return CalendarCost(max(0, more), best.status == free.status == "optimal")


def search_starts(scorer: Scorer) -> list[Ints]:
    """The schedules that a search starts from: simpler markets' optima, and each rule's."""
    return [*perishable_optima(scorer), *(r.cached_prices(scorer.market).prices for r in _RULES)]


def _starts_for_the_mean(
    market: Market, for_plans: Ints, given: tuple[Ints, ...], quick: bool
) -> list[Schedule]:
    """The best schedule for the plans, those `given`, and the rules as tuned for the mean.

    Tuning the rules is half of the work, so a `quick` search leaves two to sawtooth guesses.
    """
    planned = tune_policy(market, for_plans)
    rules = (Fixed(),) if quick else (Fixed(), Markdown(), Promotion())
    tuned = [rule.cached_prices(market) for rule in rules]
    others = [rule.cached_prices(market).prices for rule in (Daily(), Spaced())]
    others += given
    others = list(filter(market.keeps_calendar, others))
    policies = dict.fromkeys(start.policy for start in (planned, *tuned))
    return [planned, *tuned, *(Schedule(p, policy=policy) for p in others for policy in policies)]
