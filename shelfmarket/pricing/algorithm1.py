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
    ranks, closed = np.arange(len(levels)), len(levels) - 1

    # The lowest of the remembered levels, and its age; the latest wins a tie.
    lowest, age = np.array(closed), np.array(0)
    for _ in range(memory):
        age = np.where(ranks <= lowest[..., None], 1, age[..., None] + 1)
        lowest = np.minimum(ranks, lowest[..., None])

    def earnings(day: int) -> Ints:
        """[remembered levels..., today's level]: the profit on today's wants."""
        today = slice(demand.starts[day], demand.starts[day + 1])
        units = (want_levels[today] >= levels[:, None]) @ demand.count[today]
        margin = levels + storage_cost * day - unit_cost
        from_store = (margin[lowest] - storage_cost * age) * units[lowest]
        earned: Ints = np.where(ranks <= lowest[..., None], margin * units, from_store[..., None])
        return earned

    future = np.zeros((len(levels),) * memory, dtype=np.int64)
    choices = []
    for day in reversed(range(days)):
        total = earnings(day)
        if day < memory and not repaired:
            total[:] = 0
        total += future
        cheapest = int(levels.searchsorted(-storage_cost * day))  # no negative prices
        choice = total[..., cheapest:].argmax(axis=-1) + cheapest
        future = np.take_along_axis(total, choice[..., None], axis=-1)[..., 0]
        choices.append(choice)

    path = [closed] * memory
    for choice in reversed(choices):
        path.append(int(choice[tuple(path[len(path) - memory :])]))
    prices = np.minimum(levels[path[memory:]] + storage_cost * np.arange(days), CLOSED)
    return prices, int(future[(closed,) * memory])
