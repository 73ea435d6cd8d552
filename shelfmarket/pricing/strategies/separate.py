"""The seller who prices each good as if buyers had no budgets."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.strategy import Pricer
from shelfmarket.pricing.views import without_budgets


@dataclass(frozen=True)
class Separate(Pricer):
    """The prices of `optimal` with no budgets. No proof comes with them, since budgets remain."""

    optimal: Optimal = field(default_factory=Optimal)

    def schedule(self, market: Market, others: Sequence[Schedule]) -> Schedule:
        return self.prices(market)

    def prices(self, market: Market) -> Schedule:
        found = self.optimal.cached_prices(without_budgets(market))
        return Schedule(found.prices, policy=found.policy)
