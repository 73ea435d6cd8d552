"""The paper's Algorithm 1, repaired: a cross-check and a baseline, exponential in the shelf life.

As printed, it picks the first d-1 prices without counting what is consumed on those days.
"""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.demand import Demand
from shelfmarket.market.schedule import CLOSED


def algorithm1(
    demand: Demand, shelf_life: int, storage_cost: int, unit_cost: int = 0, repaired: bool = True
) -> tuple[Ints, int]:
    """The prices and their profit. The state is the last d-1 levels, one array axis each."""
    days, memory = demand.days, min(shelf_life, demand.days) - 1
    want_levels = demand.value - storage_cost * demand.day
    levels = np.append(np.unique(want_levels), CLOSED)
    ranks, closed = np.arange(len(levels), dtype=np.int32), len(levels) - 1

    # The lowest of the remembered levels, and its age; the latest wins a tie.
    lowest, age = np.array(closed, dtype=np.int32), np.array(0)
    for _ in range(memory):
        age = np.where(ranks <= lowest[..., None], 1, age[..., None] + 1)
        lowest = np.minimum(ranks, lowest[..., None])

    # Narrow integers, and one oldest level at a time, keep each table in the processor's cache.
    largest = (demand.top_value + unit_cost + storage_cost * memory) * int(demand.count.sum())
    money = np.int32 if largest < 2**31 else np.int64
    future = np.zeros((len(levels),) * memory, dtype=money)
    choices = []
    for day in reversed(range(days)):
        today = slice(demand.starts[day], demand.starts[day + 1])
        units = (want_levels[today] >= levels[:, None]) @ demand.count[today]
        if day < memory and not repaired:
            units[:] = 0
        margin = levels + storage_cost * day - unit_cost
        cheapest = int(levels.searchsorted(-storage_cost * day))  # no negative prices
        fresh = (margin * units)[cheapest:].astype(money)
        stored = np.asarray((margin[lowest] - storage_cost * age) * units[lowest], dtype=money)
        choice, best = np.empty(future.shape, dtype=np.int32), np.empty_like(future)
        for oldest in np.ndindex(future.shape[:1]):
            is_source = ranks[cheapest:] <= np.asarray(lowest[oldest])[..., None]
            total = np.where(is_source, fresh, np.asarray(stored[oldest])[..., None])
            total += future[..., cheapest:] if memory else future
            choice[oldest], best[oldest] = total.argmax(axis=-1) + cheapest, total.max(axis=-1)
        choices.append(choice)
        future = best

    path = [closed] * memory
    for choice in reversed(choices):
        path.append(int(choice[tuple(path[len(path) - memory :])]))
    prices = np.minimum(levels[path[memory:]] + storage_cost * np.arange(days), CLOSED)
    return prices, int(future[(closed,) * memory])
