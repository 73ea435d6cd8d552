"""The books over the whole horizon, and what they come to when every plan is kept."""

from typing import NamedTuple, TypeVar

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.planner import Planner
from shelfmarket.market.plans import tally

Figure = TypeVar("Figure", int, Ints)


def profit_of(market: Market, revenue: Figure, sold: Figure) -> Figure:
    return revenue - market.good.unit_cost * sold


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

    @classmethod
    def sum(cls, parts: "list[Totals]") -> "Totals":
        return cls(*map(sum, zip(*parts, strict=True)))

    def profit(self, market: Market) -> int:
        return profit_of(market, self.revenue, self.sold)

    def utility(self, market: Market) -> int:
        return utility_of(market, self.value, self.revenue, self.storage_paid)


def planned_totals(planner: Planner) -> Totals:
    group, prices = planner.group, planner.prices
    tallies = [
        tally(planner.plan(group.wants.of(buyer)), prices, planner.terms)
        for buyer in range(group.wants.buyers)
    ]
    units, spent, nights, value = map(sum, zip(*tallies, strict=True))
    paid = nights * group.storage_cost
    return Totals(units, spent, consumed=units, value=value, stored=nights, storage_paid=paid)


def planned_market_totals(market: Market, prices: Ints) -> Totals:
    return Totals.sum([planned_totals(Planner(market, group, prices)) for group in market.groups])
