"""The seller who knows how values are drawn, but not how they came out."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.strategies.optimal import Optimal, best_as_in_format_1


@dataclass(frozen=True)
class Forecast:
    """Prices a pool of imagined buyers. A source depends on no one's values, so the schedule that
    is best for the pool is the best on average over the draws in it."""

    imagine: Callable[[], Market] | None  # None: no values are drawn
    as_in_format_1: bool = False

    def prices(self, market: Market) -> Schedule:
        if self.imagine is None:
            notice = "There is nothing to forecast: the values are fixed, so it prices as optimal."
            known = Optimal().prices(market)
            return replace(known, notices=(notice, *known.notices))
        return self._schedule

    @cached_property
    def _schedule(self) -> Schedule:
        assert self.imagine is not None
        market = self.imagine().as_foreseen.as_aimed_at
        if self.as_in_format_1 and market.is_plain and not market.is_uncertain:
            return Schedule(best_as_in_format_1(market))
        return Schedule(Optimal().prices(market).prices)
