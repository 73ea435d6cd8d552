"""Exact prices for a good that keeps its full value for some days and then has none.

Some best schedule uses only the levels {value - c·t}. It has no price below the unit cost, nor
below one at which everyone buys, so day t needs only the levels from there up to the highest still
to come. That makes the work O(T · d · K), where K is at most the number of wants and at most the
top value in ticks.
"""

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.market.demand import Demand
from shelfmarket.market.schedule import all_closed
from shelfmarket.pricing.daily import untied_daily_best
from shelfmarket.pricing.exact.level_dp import (
    UNREACHED,
    LevelInputs,
    LevelTables,
    backtrack,
    forward_pass,
)
from shelfmarket.pricing.idle_days import post_every_day


def solve_perishable(
    demand: Demand, shelf_life: int, storage_cost: int, unit_cost: int
) -> tuple[Ints, int]:
    """The best prices, and their profit."""
    if shelf_life == 1 and (solved := untied_daily_best(demand, unit_cost)):
        return solved  # with no kernel to compile
    days = demand.days
    inputs = _level_inputs(demand, shelf_life, storage_cost, unit_cost)
    live = int((inputs.high - inputs.low).sum())
    limits.SOLVER_STEPS.check(live * inputs.window)
    limits.SOLVER_CELLS.check(2 * live + inputs.window * len(inputs.levels))
    tables = LevelTables.sized(days, inputs.window, len(inputs.levels), live)
    forward_pass(inputs, tables, 0, days, 0, np.full(days, UNREACHED), 0)
    prices = all_closed(days)
    backtrack(inputs, tables, 0, days, 0, prices)
    post_every_day(prices, demand.top_by_day, shelf_life, storage_cost, unit_cost)
    return prices, int(tables.profit[days - 1])


def _level_inputs(
    demand: Demand, shelf_life: int, storage_cost: int, unit_cost: int
) -> LevelInputs:
    """The levels, and the band of them that is live on each day."""
    carried = storage_cost * np.arange(demand.days)
    levels, rank = unique_with_ranks(demand.value - storage_cost * demand.day)
    # Where nobody would store a unit until it expires, the shelf life might as well be unlimited.
    expires = shelf_life < demand.days and storage_cost * shelf_life <= demand.top_value
    window = shelf_life if expires else 1
    everyone_buys = demand.value.min(initial=demand.top_value) - storage_cost * (window - 1)
    low = levels.searchsorted(max(unit_cost, everyone_buys) - carried)
    top_to_come = suffix_maximum(demand.top_by_day - carried)
    high = np.maximum(low, levels.searchsorted(top_to_come, "right"))
    no_fallback = np.zeros(len(rank), dtype=np.int64)
    wants = (demand.starts, rank, demand.count, no_fallback)
    return LevelInputs(*wants, levels, low, high, window, expires, storage_cost, unit_cost)


def suffix_maximum(numbers: Ints) -> Ints:
    """For each place, the greatest number from there on."""
    return np.maximum.accumulate(numbers[::-1])[::-1].copy()


def unique_with_ranks(numbers: Ints) -> tuple[Ints, Ints]:
    """The distinct numbers in order, and each number's place among them."""
    if len(numbers) > 1000:
        lowest = numbers.min()
        span = numbers.max() - lowest + 1
        if span <= 4 * len(numbers):  # close together: marking them is quicker than sorting
            above_lowest = numbers - lowest
            is_present = np.zeros(span, dtype=bool)
            is_present[above_lowest] = True
            return is_present.nonzero()[0] + lowest, (is_present.cumsum() - 1)[above_lowest]
    ordered = np.sort(numbers)
    is_first = np.ones(len(ordered), dtype=bool)
    is_first[1:] = ordered[1:] != ordered[:-1]
    distinct = ordered[is_first]
    return distinct, distinct.searchsorted(numbers)
