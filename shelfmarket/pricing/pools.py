"""Compiled scoring of a schedule, over pools of buyers who plan alike."""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import NO_SALES, BuyerParams
from shelfmarket.market.decisions.best_response import choose_source, link_days, sale_threshold
from shelfmarket.market.demand import Demand
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market, pooled_demand
from shelfmarket.market.wants import NEVER, block_offsets
from shelfmarket.pricing.views import allowed_prices


class Pool(NamedTuple):
    params: BuyerParams
    demand: Demand
    groups: tuple[Group, ...]

    @property
    def is_strategic(self) -> bool:
        """Whether these buyers can store, and take the best day."""
        return self.params.reach > 1 and self.params.sale_share == NO_SALES


def pools_of(market: Market) -> list[Pool]:
    """The market's groups, merged where they plan alike.

    Budgets and users' behaviours are ignored.
    """
    alike: dict[tuple[int, ...], list[Group]] = {}
    for group in market.groups:
        params = group.params(market.good)
        key = (params.storage_cost, params.reach, params.sale_share) if params.reach > 1 else ()
        alike.setdefault(key, []).append(group)
    return [
        Pool(
            groups[0].params(market.good),
            market.demand if len(alike) == 1 else pooled_demand(tuple(groups), market.days),
            tuple(groups),
        )
        for groups in alike.values()
    ]


def myopic_demand(pools: list[Pool]) -> Demand | None:
    """The demand of the pool that cannot store, if there is one."""
    return next((pool.demand for pool in pools if pool.params.reach <= 1), None)


class PoolStack(NamedTuple):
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
    allowed: Ints  # the allowed prices; empty where there are no rules
    is_closed: Flags
    ranks: Ints  # [day]: as in PriceView. `Cohorts` writes each pool's here in turn.

    @classmethod
    def stacked(cls, pools: list[Pool], market: Market) -> "PoolStack":
        demand, allowed = pools[0].demand, allowed_prices(market)
        starts, value, count = demand.starts[None], demand.value, demand.count
        if len(pools) > 1:
            offsets = block_offsets(np.array([len(pool.demand.value) for pool in pools]))
            starts = np.array([pool.demand.starts for pool in pools]) + offsets[:-1, None]
            value = np.concatenate([pool.demand.value for pool in pools])
            count = np.concatenate([pool.demand.count for pool in pools])
        return cls(
            starts,
            value,
            block_offsets(count),
            np.array([pool.params.storage_cost for pool in pools]),
            np.array([pool.params.reach for pool in pools]),
            np.array([pool.params.sale_share for pool in pools]),
            market.good.shares,
            market.good.scale,
            market.good.unit_costs,
            np.zeros(0, dtype=np.int64) if allowed is None else allowed,
            market.closed,
            np.zeros(market.days, dtype=np.int64),
        )


@inner_kernel
def params_of(pools: PoolStack, pool: int) -> BuyerParams:
    cost, reach, sale_share = pools.storage_cost[pool], pools.reach[pool], pools.sale_share[pool]
    return BuyerParams(pools.shares, pools.scale, cost, reach, sale_share)


@inner_kernel
def day_profit(
    pools: PoolStack, pool: int, day: int, prices: Ints, earlier: Ints, sold: Ints | None
) -> int:
    """The profit on one pool's wants for one day. Their units are added to `sold[source]`.

    The values that pick the same source lie side by side, so a bisection finds where they end.
    """
    params, ranks = params_of(pools, pool), pools.ranks
    first, end = pools.starts[pool, day], pools.starts[pool, day + 1]
    profit = 0
    source = (
        choose_source(pools.value[first], day, 0, prices, earlier, params, ranks)
        if first < end
        else NEVER
    )
    while source != NEVER:
        same, different, next_source = first, end, NEVER
        while different - same > 1:
            middle = (same + different) >> 1
            chosen = choose_source(pools.value[middle], day, 0, prices, earlier, params, ranks)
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
def profit_on_days(
    pools: PoolStack, prices: Ints, first: int, end: int, earlier: Ints, sold: Ints
) -> int:
    """The profit on the wants of days first..end-1. `earlier` is scratch."""
    profit = 0
    for pool in range(len(pools.reach)):
        params = params_of(pools, pool)
        oldest = max(0, first - max(1, params.reach) + 1)
        earlier[oldest - 1] = NEVER  # the chains end there
        link_days(oldest, end, sale_threshold(prices, params), prices, earlier, params, pools.ranks)
        for day in range(first, end):
            profit += day_profit(pools, pool, day, prices, earlier, sold)
    return profit
