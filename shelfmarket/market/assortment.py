"""Several goods that the same buyers pay for out of one budget each."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import lcm

import numpy as np

from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.market.totals import Totals
from shelfmarket.market.wants import block_offsets


@dataclass(frozen=True, eq=False)
class Assortment:
    """A market for each good, which holds the groups that want it, with their whole budgets.

    Groups of one name are the same people in every market. Buyers are numbered through all the
    groups, in the order of `group_names`.
    """

    markets: tuple[Market, ...]
    sellers: tuple[str, ...]  # by good
    group_names: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        return [str(market.good_name) for market in self.markets]

    def goods_of(self, seller: str = OUR_NAME) -> list[int]:
        return [good for good, name in enumerate(self.sellers) if name == seller]

    @property
    def has_other_sellers(self) -> bool:
        return len(self.goods_of()) < len(self.markets)

    @property
    def has_extra_costs(self) -> bool:
        return self.has_other_sellers or any(market.has_extra_costs for market in self.markets)

    @property
    def is_linked(self) -> bool:
        """Whether any budget pays for more than one good. If none does, each is a market apart."""
        pairs = zip(self.people, self.groups, strict=True)
        return any(group.budget is not None and len(by_good) > 1 for group, by_good in pairs)

    @property
    def shifts_money(self) -> bool:
        """Whether buyers divide their money again as the days go by, since no one plan holds."""
        upsets = (market.has_short_sight or not market.is_as_planned for market in self.markets)
        return self.is_linked and any(upsets)

    @cached_property
    def groups(self) -> list[dict[int, Group]]:
        """Each group as the markets have it, by the numbers of the goods that it wants."""
        by_name: dict[str, dict[int, Group]] = {name: {} for name in self.group_names}
        for good, market in enumerate(self.markets):
            for group in market.groups:
                by_name[group.name][good] = group
        return list(by_name.values())

    @cached_property
    def people(self) -> list[Group]:
        """Each group in one of its markets, for what all goods share: its size and budget."""
        return [next(iter(by_good.values())) for by_good in self.groups]

    @cached_property
    def members(self) -> dict[str, slice]:
        """The numbers of each group's buyers."""
        edges = block_offsets(np.array([group.wants.buyers for group in self.people])).tolist()
        return dict(zip(self.group_names, map(slice, edges, edges[1:]), strict=False))

    @cached_property
    def scale(self) -> int:
        """The denominator on which all the goods' shares of value are whole numbers."""
        return lcm(*(market.good.scale for market in self.markets))

    @property
    def largest_sum(self) -> float:
        """No total of ticks over all goods can be greater."""
        return sum(m.largest_sum * (self.scale // m.good.scale) for m in self.markets)

    def utility(self, by_good: Mapping[int, Totals]) -> int:
        """The buyers' utility from these goods, in 1/scale ticks."""
        markets = self.markets
        return sum(
            totals.utility(markets[good]) * (self.scale // markets[good].good.scale)
            for good, totals in by_good.items()
        )

    def added_up(self, by_good: Mapping[int, Totals]) -> Totals:
        """Some goods' totals as one, but for `value`, which each good counts on its own scale.

        The buyers' figures cover every good. Other sellers' sales count as rivals'.
        """
        parts = []
        for good, totals in by_good.items():
            totals = totals._replace(value=0)
            if self.sellers[good] != OUR_NAME:
                totals = _as_a_rivals(totals)
            elif self.markets[good].shop is None:
                totals = totals._replace(delivered=totals.sold)
            parts.append(totals)
        return Totals.sum(parts)


def _as_a_rivals(totals: Totals) -> Totals:
    buyers = ("consumed", "stored", "spoiled", "storage_paid", "left_over", "turned_away")
    return Totals(
        **{name: getattr(totals, name) for name in (*buyers, "extra_paid")},
        rival_sold=totals.sold,
        rival_revenue=totals.revenue,
        rival_cost=totals.cost - totals.salvage,
    )
