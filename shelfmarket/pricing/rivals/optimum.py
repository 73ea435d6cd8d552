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
from shelfmarket.pricing.solvers import solve_by_enumeration

_STEPS = 3_000_000
_NOT_PROVEN = "These prices are the best that a search found, and are not proven."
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
        return replace(found, status="best found").with_notices(f"{_NOT_PROVEN} {_FREE}")
    scorer, reacts = Scorer(market), any(rival.reacts for rival in market.rivals)
    if not reacts and (solved := solve_by_enumeration(scorer)):
        return Schedule(price_idle_days(scorer, solved[0]), "optimal", solved[1])
    prices = search_reply(scorer, [*search_starts(scorer), *warm_starts], _STEPS)
    prices = price_idle_days(scorer, prices)
    if market.repliers:  # the tries met quick replies, which the full ones may better
        prices = max([prices, *warm_starts], key=lambda p: planned_market_totals(market, p).profit)
    notice = f"{_NOT_PROVEN} {_REACTING if reacts else _IRREDUCIBLE}"
    return Schedule(prices, "best found", notices=(notice,))
