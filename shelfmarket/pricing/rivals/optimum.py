"""Our most profitable schedule against rivals, for buyers' plans."""

from collections.abc import Callable
from dataclasses import replace

from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.planner import planned_market_totals
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.idle_days import price_idle_days
from shelfmarket.pricing.rivals.replies import earns, search_reply
from shelfmarket.pricing.rivals.residual import is_reducible, residual_market
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.solvers import NOT_PROVEN, solve_by_enumeration

_STEPS = 3_000_000
_REACTING = "No proof covers rivals who react."
_IRREDUCIBLE = (
    "Against rivals, an exact answer needs a plain shelf_life, and strategic or myopic buyers with "
    "no budget."
)
_FREE = "The proof against rivals does not cover a price of 0."


def best_against_rivals(
    market: Market,
    warm_starts: tuple[Ints, ...],
    best_alone: Callable[[Market, tuple[Ints, ...]], Schedule],
    search_starts: Callable[[Scorer], list[Ints]],
) -> Schedule:
    """`best_alone` on the residual market where that is exact; else a search, with no bound."""
    if is_reducible(market):
        found = best_alone(residual_market(market), warm_starts)
        if found.status != "optimal" or earns(market, found.prices, found.upper_bound or 0):
            return found
        return replace(found, status="best found").with_notices(f"{NOT_PROVEN} {_FREE}")
    scorer, reacts = Scorer(market), any(rival.reacts for rival in market.rivals)
    if not (reacts or market.calendar_rules) and (solved := solve_by_enumeration(scorer)):
        return Schedule(price_idle_days(scorer, solved[0]), "optimal", solved[1])
    starts = list(filter(market.keeps_calendar, [*search_starts(scorer), *warm_starts]))
    prices = search_reply(scorer, starts, _STEPS)
    if not market.calendar_rules:  # which price the idle days themselves
        prices = price_idle_days(scorer, prices)
    if market.repliers:  # the tries met quick replies, which the full ones may better
        finalists = {each.tobytes(): each for each in (prices, *starts)}.values()
        prices = max(finalists, key=lambda each: planned_market_totals(market, each).profit)
    notice = f"{NOT_PROVEN} {_REACTING if reacts else _IRREDUCIBLE}"
    return Schedule(prices, "best found", notices=(notice,))
