"""Compiled scoring of a schedule, over pools of buyers who plan alike."""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import NO_SALES, Terms
from shelfmarket.market.decisions.best_response import choose, link, sale_price
from shelfmarket.market.demand import Demand
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market, pooled_demand
from shelfmarket.market.wants import NEVER, starts_of


class Pool(NamedTuple):
    terms: Terms
    demand: Demand
    groups: tuple[Group, ...]

    @property
    def is_strategic(self) -> bool:
        """Whether these buyers can store, and take the best day."""
        return self.terms.reach > 1 and self.terms.sale_share == NO_SALES


def pools_of(market: Market) -> list[Pool]:
    """The market's groups, merged by their terms. Budgets and custom behaviours are ignored."""
    alike: dict[tuple[int, ...], list[Group]] = {}
    for group in market.groups:
        terms = group.terms(market.good)
        key = (terms.storage_cost, terms.reach, terms.sale_share) if terms.reach > 1 else ()
        alike.setdefault(key, []).append(group)
    return [
        Pool(
            groups[0].terms(market.good),
            market.demand if len(alike) == 1 else pooled_demand(tuple(groups), market.days),
            tuple(groups),
        )
        for groups in alike.values()
    ]


def myopic_demand(pools: list[Pool]) -> Demand | None:
    return next((pool.demand for pool in pools if pool.terms.reach <= 1), None)


class Pools(NamedTuple):
    """Pools laid end to end. Pool p's values for day t are `starts[p, t]:starts[p, t + 1]`."""

    starts: Ints
    value: Ints
    units_before: Ints
    storage_cost: Ints
    reach: Ints
    sale_share: Ints
    shares: Ints
    scale: int
    unit_costs: Ints
    menu: Ints  # the allowed prices; empty where there are no rules
    is_closed: Flags

    @classmethod
    def stacked(cls, pools: list[Pool], market: Market) -> "Pools":
        offsets = starts_of(np.array([len(pool.demand.value) for pool in pools]))
        return cls(
            np.stack([pool.demand.starts for pool in pools]) + offsets[:-1, None],
            np.concatenate([pool.demand.value for pool in pools]),
            starts_of(np.concatenate([pool.demand.count for pool in pools])),
            np.array([pool.terms.storage_cost for pool in pools]),
            np.array([pool.terms.reach for pool in pools]),
            np.array([pool.terms.sale_share for pool in pools]),
            market.good.shares,
            market.good.scale,
            market.good.unit_costs,
            np.zeros(0, dtype=np.int64) if market.menu is None else market.menu,
            market.closed,
        )


@inner_kernel
def terms_of(pools: Pools, pool: int) -> Terms:
    cost, reach, sale_share = pools.storage_cost[pool], pools.reach[pool], pools.sale_share[pool]
    return Terms(pools.shares, pools.scale, cost, reach, sale_share)


@inner_kernel
def day_profit(
    pools: Pools, pool: int, day: int, prices: Ints, earlier: Ints, sold: Ints | None
) -> int:
    """The profit on one pool's wants for one day. Their units are added to `sold[source]`.

    The values that pick the same source lie side by side, so a bisection finds where they end.
    """
    terms = terms_of(pools, pool)
    first, end = pools.starts[pool, day], pools.starts[pool, day + 1]
    profit = 0
    source = choose(pools.value[first], day, 0, prices, earlier, terms) if first < end else NEVER
    while source != NEVER:
        same, different, next_source = first, end, NEVER
        while different - same > 1:
            middle = (same + different) >> 1
            chosen = choose(pools.value[middle], day, 0, prices, earlier, terms)
            if chosen == source:
                same = middle
            else:
                different, next_source = middle, chosen
        units = pools.units_before[different] - pools.units_before[first]
        profit += (prices[source] - pools.unit_costs[source]) * units
        if sold is not None:
            sold[source] += units
        first, source = different, next_source
    return profit


@lean_kernel
def pooled_profit(
    pools: Pools, prices: Ints, first: int, end: int, earlier: Ints, sold: Ints
) -> int:
    """The profit on the wants of days first..end-1. `earlier` is scratch."""
    profit = 0
    for pool in range(len(pools.reach)):
        terms = terms_of(pools, pool)
        oldest = max(0, first - max(1, terms.reach) + 1)
        earlier[oldest - 1] = NEVER  # the chains end there
        link(oldest, end, sale_price(prices, terms), prices, earlier, terms)
        for day in range(first, end):
            profit += day_profit(pools, pool, day, prices, earlier, sold)
    return profit
