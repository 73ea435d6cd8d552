"""The books over the whole horizon."""

from typing import NamedTuple, TypeVar

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market

Figure = TypeVar("Figure", int, Ints)


def utility_of(market: Market, value: Figure, spent: Figure, storage_paid: Figure) -> Figure:
    """In 1/scale ticks, as `value` is."""
    return value - market.good.scale * (spent + storage_paid)


class Totals(NamedTuple):
    """Money is in ticks, `value` in 1/scale ticks, and `stored` in unit-nights."""

    sold: int = 0
    revenue: int = 0
    consumed: int = 0
    value: int = 0
    stored: int = 0
    spoiled: int = 0
    storage_paid: int = 0
    left_over: int = 0
    cost: int = 0  # of the units sold, to the seller

    @classmethod
    def sum(cls, parts: "list[Totals]") -> "Totals":
        return cls(*map(sum, zip(*parts, strict=True)))

    @property
    def profit(self) -> int:
        return self.revenue - self.cost

    def utility(self, market: Market) -> int:
        return utility_of(market, self.value, self.revenue, self.storage_paid)
