"""Profit, utility and units over the whole horizon."""

from typing import NamedTuple, TypeVar

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import REVENUE, SOLD

Quantity = TypeVar("Quantity", int, Ints)


def utility_of(
    market: Market, value: Quantity, spent: Quantity, storage_paid: Quantity
) -> Quantity:
    """Value consumed less price and storage, in 1/scale ticks, as `value` is."""
    return value - market.good.scale * (spent + storage_paid)


class Totals(NamedTuple):
    """Money is in ticks, `value` in 1/scale ticks, and stocks in unit-nights."""

    sold: int = 0
    revenue: int = 0
    consumed: int = 0
    value: int = 0
    stored: int = 0
    spoiled: int = 0
    storage_paid: int = 0
    left_over: int = 0
    cost: int = 0  # to the seller: of the units sold, wasted or written off, and of their upkeep
    cleared: int = 0
    turned_away: int = 0
    delivered: int = 0  # these are the shop's own, and no group's
    shop_waste: int = 0
    on_shelf: int = 0
    holding_paid: int = 0
    unsold: int = 0
    written_off: int = 0
    salvage: int = 0
    rival_sold: int = 0  # `sold`, `revenue` and `cost` are ours alone
    rival_revenue: int = 0
    rival_cost: int = 0
    extra_paid: int = 0  # by buyers, and to no seller: for top-ups, trips, and a seller's distance

    @classmethod
    def sum(cls, parts: "list[Totals]") -> "Totals":
        return cls(*map(sum, zip(*parts, strict=True)))

    @property
    def profit(self) -> int:
        return self.revenue + self.salvage - self.cost

    @property
    def fill_rate(self) -> float:
        return self.consumed / (self.consumed + self.turned_away) if self.turned_away else 1.0

    @property
    def sell_through(self) -> float:
        return self.sold / self.delivered if self.delivered else 1.0

    @property
    def waste_share(self) -> float:
        """The share of what buyers bought that spoiled at home."""
        return self.spoiled / (self.sold + self.rival_sold) if self.spoiled else 0.0

    @property
    def rival_profit(self) -> int:
        return self.rival_revenue - self.rival_cost

    @property
    def market_share(self) -> float:
        return self.sold / (self.sold + self.rival_sold) if self.sold else 0.0

    def utility(self, market: Market) -> int:
        paid = self.revenue + self.rival_revenue + self.extra_paid
        return utility_of(market, self.value, paid, self.storage_paid)

    def split_by_seller(self, market: Market, sales: Ints) -> "Totals":
        """With the purchases shared between us and the rivals, as in `sales[day, seller]`."""
        sold, revenue = sales[..., SOLD], sales[..., REVENUE]
        cost = sold * market.unit_costs_by_seller.T[: len(sales)]
        return self._replace(
            sold=int(sold[:, 0].sum()),
            revenue=int(revenue[:, 0].sum()),
            cost=int(cost[:, 0].sum()),
            rival_sold=int(sold[:, 1:].sum()),
            rival_revenue=int(revenue[:, 1:].sum()),
            rival_cost=int(cost[:, 1:].sum()),
        )
