"""Profit, utility and units over the whole horizon."""

from typing import NamedTuple, TypeVar

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market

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
    cost: int = 0  # to the seller: of the units sold or wasted, and of keeping and binning them
    cleared: int = 0
    turned_away: int = 0
    delivered: int = 0  # these are the shop's own, and no group's
    shop_waste: int = 0
    on_shelf: int = 0
    holding_paid: int = 0
    unsold: int = 0

    @classmethod
    def sum(cls, parts: "list[Totals]") -> "Totals":
        return cls(*map(sum, zip(*parts, strict=True)))

    @property
    def profit(self) -> int:
        return self.revenue - self.cost

    @property
    def fill_rate(self) -> float:
        return self.consumed / (self.consumed + self.turned_away) if self.turned_away else 1.0

    def utility(self, market: Market) -> int:
        return utility_of(market, self.value, self.revenue, self.storage_paid)
