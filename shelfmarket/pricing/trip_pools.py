"""Compiled scoring for buyers who make trips or are short-sighted, and decide each want alone.

A want depends on its buyer only through the trips that fall within reach of it. So each day's
wants are pooled in cells, one for each group and such pattern of trips.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import NO_SALES, BuyerParams
from shelfmarket.market.decisions.best_response import utility
from shelfmarket.market.decisions.waiting import gain_of_waiting, prospect_on
from shelfmarket.market.demand import Demand
from shelfmarket.market.group import Group, Sight
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import DAY, NEVER, block_offsets

# A pattern's columns. Bit a of TRIPS says whether the buyer shops a days before the want.
TRIPS, STORAGE_COST, REACH, TOP_UP_COST, SEES_AHEAD, _MEMORY, _FIRST_EXPECTED, _END_EXPECTED = (
    range(8)
)
_LONGEST_REACH = 62  # the bits that a pattern has


def can_pool_by_trips(market: Market, group: Group) -> bool:
    """Whether the group's wants can be scored in cells, if any budget is set aside."""
    is_near = group.params(market.good).reach <= _LONGEST_REACH
    is_alone = not (market.rivals or group.buys_baskets(market.good))
    return group.takes_best_day and is_near and is_alone


class TripPools(NamedTuple):
    """Day t's cells begin at `day_starts[t]`, and cell c's values at `starts[c]`."""

    day_starts: Ints
    pattern_of: Ints  # [cell]
    patterns: Ints
    starts: Ints
    value: Ints
    units_before: Ints
    expects: Ints
    shares: Ints
    scale: int
    unit_costs: Ints
    scratch: Ints  # a buyer's own prices, its surcharges, and ranks that are all 0

    @classmethod
    def of(cls, market: Market, groups: list[Group]) -> "TripPools":
        good, pattern_by_row = market.good, []
        patterns, expects = list[tuple[int, ...]](), list[int]()
        for group in groups:
            params, sight = group.params(good), group.sight or Sight(market.days)
            top_up_cost = group.trips.top_up_cost if group.trips else CLOSED
            terms = (params.storage_cost, params.reach, top_up_cost, sight.sees_ahead, sight.memory)
            span = (len(expects), len(expects) + len(sight.expects))
            trips, places = np.unique(_trips_by_want(group, params.reach), return_inverse=True)
            pattern_by_row.append(len(patterns) + places)
            patterns += [(bits, *terms, *span) for bits in trips.tolist()]
            expects += sight.expects
        rows, count = np.concatenate([group.wants.rows for group in groups]), max(1, len(patterns))
        keys = rows[:, DAY] * count + np.concatenate(pattern_by_row)
        cells, rows[:, DAY] = np.unique(keys, return_inverse=True)
        demand = Demand.pooled(rows, len(cells))
        return cls(
            cells.searchsorted(np.arange(market.days + 1) * count),
            cells % count,
            np.array(patterns, dtype=np.int64).reshape(-1, _END_EXPECTED + 1),
            demand.starts,
            demand.value,
            block_offsets(demand.count),
            np.array(expects, dtype=np.int64),
            good.shares,
            good.scale,
            good.unit_costs,
            np.zeros((3, market.days), dtype=np.int64),
        )

    def nanoseconds_by_cell(self) -> Ints:
        """About how long each cell takes to score."""
        terms, days = self.patterns[self.pattern_of], len(self.unit_costs)
        expected = terms[:, _END_EXPECTED] - terms[:, _FIRST_EXPECTED]
        per_value = 30 + 2 * np.where(expected > 0, expected, terms[:, _MEMORY])
        return np.where(terms[:, SEES_AHEAD] < days, 30 + per_value * np.diff(self.starts), 150)


def _trips_by_want(group: Group, reach: int) -> Ints:
    """For each row of wants, the bits of its buyer's trips within reach."""
    wants = group.wants
    if group.trips is None:
        return np.full(len(wants.rows), 2**reach - 1)
    on_day = group.trips.on_day
    bits = np.zeros(on_day.shape, dtype=np.int64)
    for age in range(reach):
        bits[:, age:] |= on_day[:, : on_day.shape[1] - age].astype(np.int64) << age
    buyer = np.arange(wants.buyers).repeat(np.diff(wants.starts))
    return bits[buyer, wants.rows[:, DAY]]


@lean_kernel
def profit_by_trips(pools: TripPools, prices: Ints, first: int, end: int, sold: Ints) -> int:
    """The profit on the wants of days first..end-1. Their units are added to `sold[source]`."""
    profit = 0
    for day in range(first, end):
        for cell in range(pools.day_starts[day], pools.day_starts[day + 1]):
            profit += cell_profit(pools, cell, day, prices, sold)
    return profit


@inner_kernel
def cell_profit(pools: TripPools, cell: int, day: int, prices: Ints, sold: Ints) -> int:
    """The profit on one cell's wants.

    With full sight, the values that pick the same source lie side by side, so a bisection finds
    where they end. Rounding a short-sighted buyer's means breaks that, so each value is asked.
    """
    pattern, own, surcharges = (
        pools.patterns[pools.pattern_of[cell]],
        pools.scratch[0],
        pools.scratch[1],
    )
    for source in range(max(0, day - pattern[REACH] + 1), day + 1):
        surcharges[source] = 0 if pattern[TRIPS] >> (day - source) & 1 else pattern[TOP_UP_COST]
        own[source] = min(prices[source] + surcharges[source], CLOSED)
    first, end, sees_all = (
        pools.starts[cell],
        pools.starts[cell + 1],
        pattern[SEES_AHEAD] >= len(own),
    )
    profit = 0
    while first < end:
        source = _source(pools, pattern, pools.value[first], day, prices)
        if source == NEVER and sees_all:
            break
        same, different = first, end if sees_all else first + 1
        while different - same > 1:
            middle = (same + different) >> 1
            if _source(pools, pattern, pools.value[middle], day, prices) == source:
                same = middle
            else:
                different = middle
        if source != NEVER:
            units = pools.units_before[different] - pools.units_before[first]
            profit += (prices[source] - pools.unit_costs[source]) * units
            sold[source] += units
        first = different
    return profit


@inner_kernel
def _source(pools: TripPools, pattern: Ints, value: int, day: int, posted: Ints) -> int:
    """The first day on which buying beats waiting, or NEVER."""
    params = BuyerParams(pools.shares, pools.scale, pattern[STORAGE_COST], pattern[REACH], NO_SALES)
    own, surcharges, ranks = pools.scratch[0], pools.scratch[1], pools.scratch[2]
    expects = pools.expects[pattern[_FIRST_EXPECTED] : pattern[_END_EXPECTED]]
    for today in range(max(0, day - params.reach + 1), day + 1):
        gain = utility(value, day, today, own, params)
        if gain >= 0:
            prospect = prospect_on(
                today,
                pattern[SEES_AHEAD],
                pattern[_MEMORY],
                expects,
                posted,
                own,
                surcharges,
                ranks,
            )
            if gain > gain_of_waiting(value, day, prospect, params, gain):
                return today
    return NEVER
