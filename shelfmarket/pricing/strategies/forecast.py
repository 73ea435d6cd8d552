"""The seller who knows how values are drawn, but not how they came out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.shop import Policy
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.strategy import Pricer
from shelfmarket.pricing.views import ImaginedMarket, as_seller_sees_it, for_pricing

_IN_FULL = Optimal(full_search=True)  # it prices once, for all replications


@dataclass(frozen=True)
class Forecast(Pricer):
    """Prices a pool of sampled buyers, which is best on average over the draws in the pool.

    That holds because no buyer's choice of day depends on another's values.
    """

    sample_market: Callable[[], Market] | None  # None: no values are drawn
    other_buyers: Callable[[int], tuple[Group, ...]]  # one sampled draw, by its number
    aims_at_plans: bool
    _at_a_shelf: dict[Policy, Schedule] = field(default_factory=dict, compare=False)

    def schedule(self, market: Market, others: Sequence[Schedule]) -> Schedule:
        if self.sample_market is None:
            notice = "There is nothing to forecast: the values are fixed, so it prices as optimal."
            known = _IN_FULL.prices(market)
            return replace(known, notices=(notice, *known.notices))
        if market.shop is None or not market.is_uncertain:
            return self._schedule
        if market.shop.policy not in self._at_a_shelf:  # which a pool of buyers would not fit
            sampled = ImaginedMarket.like(market, self.other_buyers)
            found = _IN_FULL.prices(sampled, [self._schedule])
            self._at_a_shelf[market.shop.policy] = Schedule(found.prices, policy=found.policy)
        return self._at_a_shelf[market.shop.policy]

    @cached_property
    def _schedule(self) -> Schedule:
        assert self.sample_market is not None
        pool = for_pricing(as_seller_sees_it(self.sample_market()), self.aims_at_plans)
        return Schedule(_IN_FULL.prices(pool).prices)
