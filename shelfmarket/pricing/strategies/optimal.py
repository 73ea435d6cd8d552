"""The most profitable schedule: proven where a program fits the market, else the best found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CalendarCost, Schedule
from shelfmarket.pricing.constraints import snap_to_rules
from shelfmarket.pricing.idle_days import price_idle_days
from shelfmarket.pricing.methods import NOT_PROVEN, Choice, Method, choose_method, why_not_proven
from shelfmarket.pricing.rivals.replies import best_against_rivals, earns
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.annealing import search
from shelfmarket.pricing.search.bounds import upper_bound
from shelfmarket.pricing.search.calendars import search_calendar, thinned_optimum
from shelfmarket.pricing.search.mean_profit import improve_mean, tune_policy
from shelfmarket.pricing.search.starts import mixed_optima, perishable_optima, sawtooth_prices
from shelfmarket.pricing.season import (
    plans_count_stock,
    season_guesses,
    season_plan,
    with_one_more_unit,
)
from shelfmarket.pricing.strategies.rules import (
    Daily,
    Fixed,
    Markdown,
    Promotion,
    Spaced,
    best_fixed_price,
)
from shelfmarket.pricing.strategies.strategy import Pricer
from shelfmarket.pricing.views import as_planned, without_calendar

_RULES = (Fixed(), Daily(), Spaced(), Markdown(), Promotion())
_FREE = "The proof for this market does not cover a price of 0."
_NEAR_THE_FIXED_PRICE = np.linspace(0.75, 1.25, 11)


@dataclass(frozen=True)
class Optimal(Pricer):
    full_search: bool = False  # whether the search for mean profit takes no shortcuts
    starts_from_others = True

    def schedule(self, market: Market, others: Sequence[Schedule]) -> Schedule:
        return self.prices(market, others)

    def prices(self, market: Market, others: Sequence[Schedule] = ()) -> Schedule:
        """Where it takes a search, that starts from the `others` too."""
        choice = choose_method(market, self.full_search)
        warm_starts = [snap_to_rules(market, other.prices) for other in others]
        if choice.program:
            prices, profit = choice.program()
            if choice.method is Method.SEASON:
                return _best_for_season(choice.scorer, prices, profit)
            best = Schedule(price_idle_days(choice.scorer, prices), "optimal", profit)
        else:
            best = self._searched(choice, warm_starts)
        if best.status != "optimal":
            return replace(best, status="best found").with_notices(why_not_proven(choice))
        is_reduced = choice.scorer.market is not market
        if is_reduced and not earns(market, best.prices, best.upper_bound or 0):
            return replace(best, status="best found").with_notices(f"{NOT_PROVEN} {_FREE}")
        return best

    def _searched(self, choice: Choice, warm_starts: list[Ints]) -> Schedule:
        """The schedule from whichever search `choice` names."""
        scorer = choice.scorer
        match choice.method:
            case Method.SEARCH:
                found = best_found(scorer, warm_starts)
                return replace(found, prices=price_idle_days(scorer, found.prices))
            case Method.CALENDAR_SEARCH:
                return _best_calendar_found(scorer, warm_starts)
            case Method.REPLY_SEARCH:
                return Schedule(best_against_rivals(scorer, _search_starts(scorer) + warm_starts))
        if self.full_search or scorer.market.storers:  # else storers' prices are no place to start
            warm_starts = [*mixed_optima(scorer), *perishable_optima(scorer), *warm_starts]
        return _best_mean_found(scorer, warm_starts, choice.method is Method.QUICK_MEAN_SEARCH)


def _best_for_season(scorer: Scorer, prices: Ints, profit: int) -> Schedule:
    """The program's schedule, with what it sells and what one more unit would add."""
    plan = season_plan(scorer, prices)
    if program := choose_method(with_one_more_unit(scorer.market)).program:
        plan = plan._replace(next_unit_profit=program()[1] - profit)
    return Schedule(prices, "optimal", profit, season=plan)


def best_found(scorer: Scorer, warm_starts: Sequence[Ints] = ()) -> Schedule:
    """The search, which starts from simpler markets' optima and from every rule."""
    bound = upper_bound(scorer.market, scorer.pools)
    starts = [*_search_starts(scorer), *warm_starts]
    if scorer.is_all_by_trips:  # the simpler markets know nothing of trips, but a short ladder does
        guide = _NEAR_THE_FIXED_PRICE * best_fixed_price(scorer.market)
        starts.append(thinned_optimum(scorer, guide.astype(np.int64)))
    prices = search(scorer, starts, bound)
    # These come second, so that they can only add to what the first search finds.
    closer = mixed_optima(scorer)
    if closer and max(map(scorer.profit, closer)) > scorer.profit(prices):
        prices = search(scorer, [*closer, prices], bound)
    return _judged_by_bound(scorer, prices, bound)


def _best_calendar_found(scorer: Scorer, warm_starts: list[Ints]) -> Schedule:
    """The search under calendar rules, which is guided by the best schedule without them."""
    market = scorer.market
    free = Optimal().cached_prices(without_calendar(market))
    prices = snap_to_rules(market, free.prices)
    is_allowed = market.keeps_calendar(prices) and scorer.profit(prices) == free.upper_bound
    if not is_allowed:
        ruled = [rule.cached_prices(market).prices for rule in _RULES]
        prices = search_calendar(scorer, free.prices, [prices, *ruled, *warm_starts])
    return _judged_by_bound(scorer, prices, free.upper_bound)


def _judged_by_bound(scorer: Scorer, prices: Ints, bound: int | None) -> Schedule:
    """A search's schedule with its status: optimal only if its profit reaches the upper bound."""
    is_proven = scorer.profit(prices) == bound
    return Schedule(prices, "optimal" if is_proven else "best found", bound)


def calendar_cost(market: Market, best: Schedule | None) -> CalendarCost:
    """What the calendar rules cost, on buyers' plans. `best` is the best under them, if known."""
    if plans_count_stock(market):
        return _season_calendar_cost(market, best)
    if best is None or market.is_uncertain:
        best = Optimal().cached_prices(as_planned(market))
    market = as_planned(market)
    free = Optimal().cached_prices(without_calendar(market))
    scorer = Scorer(market)
    more = scorer.profit(free.prices) - scorer.profit(best.prices)
    return CalendarCost(max(0, more), best.status == free.status == "optimal")


def _season_calendar_cost(market: Market, best: Schedule | None) -> CalendarCost:
    """`calendar_cost` for a season's limited stock. Where no program fits, it uses guesses."""

    def most_profit(market: Market) -> tuple[int, bool]:
        _, scorer, program = choose_method(market)
        tried = [program()[0]] if program else [*season_guesses(market)]
        tried += [best.prices] if best else []
        return max((season_plan(scorer, one).profit for one in tried), default=0), bool(program)

    if best and best.season and best.status == "optimal":
        ruled, is_proven = best.season.profit, True
    else:
        ruled, is_proven = most_profit(market)
    free, is_free_proven = most_profit(without_calendar(market))
    return CalendarCost(max(0, free - ruled), is_proven and is_free_proven)


def _search_starts(scorer: Scorer) -> list[Ints]:
    """The schedules that a search starts from: simpler markets' optima, and each rule's."""
    return [*perishable_optima(scorer), *(r.cached_prices(scorer.market).prices for r in _RULES)]


def _best_mean_found(scorer: Scorer, warm_starts: list[Ints], quick: bool) -> Schedule:
    """The search for mean profit, from the best schedule for the plans and from the tuned rules.

    Tuning the rules is half of the work, so a `quick` search leaves two to sawtooth guesses.
    """
    market = scorer.market
    planned = tune_policy(market, Optimal().cached_prices(as_planned(market)).prices)
    rules = (Fixed(),) if quick else (Fixed(), Markdown(), Promotion())
    starts = [planned, *(rule.cached_prices(market) for rule in rules)]
    others = [rule.cached_prices(market).prices for rule in (Daily(), Spaced())] + warm_starts
    policies = dict.fromkeys(start.policy for start in starts)
    for prices in filter(market.keeps_calendar, others):
        starts += [Schedule(prices, policy=policy) for policy in policies]
    usual = int(Fixed().cached_prices(market).prices.min())
    guesses = [Schedule(prices) for prices in sawtooth_prices(scorer, usual)] if quick else []
    guesses += [Schedule(prices, policy=planned.policy) for prices in season_guesses(market)]
    return improve_mean(market, starts, guesses, quick)
