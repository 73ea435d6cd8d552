"""The seller who knows how values are drawn, but not how they came out."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.shop import Policy
from shelfmarket.pricing.search.mean_profit import tune_policy
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.rules import Daily
from shelfmarket.pricing.strategies.strategy import Knowledge, Pricer
from shelfmarket.pricing.views import ImaginedMarket, as_seller_sees_it, for_pricing

_IN_FULL = Optimal(full_search=True)  # it prices once, for all replications
_NOTHING_DRAWN = "There is nothing to forecast: the values are fixed, so it knows the buyers."


@dataclass(frozen=True)
class Forecast(Pricer):
    """Prices a pool of sampled buyers, which is best on average over the draws in the pool.

    That holds because no buyer's choice of day depends on another's values.
    """

    sample_market: Callable[[], Market] | None  # None: no values are drawn
    other_buyers: Callable[[int], tuple[Group, ...]]  # one sampled draw, by its number
    aims_at_plans: bool
    pricer: Pricer = _IN_FULL  # or a rule, to be tuned on the same samples
    _at_a_shelf: dict[Policy, Schedule] = field(default_factory=dict, compare=False)

    @property
    def knows(self) -> Knowledge:
        return "distribution" if self.sample_market else "buyers"

    def schedule(self, market: Market, others: Sequence[Schedule]) -> Schedule:
        if self.sample_market is None:
            known = self.pricer.schedule(market, ())
            return replace(known, notices=(_NOTHING_DRAWN, *known.notices))
        if market.shop is None or not market.is_uncertain:
            return self._schedule
        if market.shop.policy not in self._at_a_shelf:  # which a pool of buyers would not fit
            sampled = ImaginedMarket.like(market, self.other_buyers)
            if isinstance(self.pricer, Daily):  # whose prices take no account of the shelf
                found = tune_policy(sampled, self._schedule.prices)
            else:
                found = self.pricer.schedule(sampled, [self._schedule])
            self._at_a_shelf[market.shop.policy] = Schedule(
                found.prices, policy=found.policy, packs=found.packs
            )
        return self._at_a_shelf[market.shop.policy]

    @cached_property
    def _schedule(self) -> Schedule:
        assert self.sample_market is not None
        sample = self.sample_market().in_packs(self.packs)
        found = self.pricer.schedule(for_pricing(as_seller_sees_it(sample), self.aims_at_plans), ())
        return Schedule(found.prices, packs=found.packs)
