"""The ladder program's profits for buyers who make trips or are short-sighted.

Day t's wants depend only on the prices of the days within reach of t, so the program stays exact
if a window holds all those prices. Many windows look the same to buyers with one pattern of trips,
so each day scores one window of each such class.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import block_offsets
from shelfmarket.pricing.trip_pools import (
    REACH,
    SEES_AHEAD,
    STORAGE_COST,
    TOP_UP_COST,
    TRIPS,
    TripPools,
    cell_profit,
)


class WindowClasses(NamedTuple):
    """Pattern p has the classes `starts[p]:starts[p + 1]`, each with one window to stand for it."""

    class_of: Ints  # [pattern, window], counted from the pattern's first
    starts: Ints
    examples: Ints

    @classmethod
    def of(cls, pools: TripPools, windows: Ints) -> "WindowClasses":
        limits.LADDER_PATTERNS.check(len(pools.patterns) * len(windows))
        class_of, examples = np.empty((len(pools.patterns), len(windows)), dtype=np.int64), []
        for place, pattern in enumerate(pools.patterns):
            keys = _as_seen(windows, pattern, sees_all=pattern[SEES_AHEAD] >= len(pools.unit_costs))
            _, firsts, class_of[place] = np.unique(keys, return_index=True, return_inverse=True)
            examples.append(firsts)
        starts = block_offsets(np.array([len(firsts) for firsts in examples], dtype=np.int64))
        return cls(class_of, starts, np.concatenate([*examples, starts[:0]]))

    def steps(self, pools: TripPools) -> int:
        """The work of scoring all days, in steps of about a nanosecond."""
        classes = np.diff(self.starts)[pools.pattern_of]
        return int(classes @ pools.nanoseconds_by_cell() + len(classes) * self.class_of.shape[1])


def _as_seen(windows: Ints, pattern: Ints, sees_all: bool) -> Ints:
    """A key for each window, which leaves out the days on which these buyers would never buy.

    To a buyer who sees every price, those include any day that is no cheaper than a later one.
    """
    keys, cheapest = np.zeros(len(windows), dtype=np.int64), np.full(len(windows), CLOSED)
    for age in range(min(windows.shape[1], pattern[REACH])):
        surcharge = 0 if pattern[TRIPS] >> age & 1 else pattern[TOP_UP_COST]
        if surcharge == CLOSED:
            continue
        outlay = windows[:, -1 - age] + surcharge + pattern[STORAGE_COST] * age
        if sees_all:
            outlay, cheapest = np.where(outlay < cheapest, outlay, -1), np.minimum(outlay, cheapest)
        levels, ranks = np.unique(outlay, return_inverse=True)
        keys = np.unique(keys, return_inverse=True)[1] * len(levels) + ranks
    return keys


@lean_kernel
def score_windows_by_trips(
    pools: TripPools, classes: WindowClasses, windows: Ints, day: int, scratch: Ints, earned: Ints
) -> None:
    """The profit on one day's wants under each window. `scratch` has prices, sales and profits."""
    count, depth = windows.shape
    days = len(pools.unit_costs)
    prices, sold, by_class = scratch[0, :days], scratch[1, :days], scratch[2]
    for window in range(count):
        earned[window] = 0
    for cell in range(pools.day_starts[day], pools.day_starts[day + 1]):
        pattern = pools.pattern_of[cell]
        examples = classes.examples[classes.starts[pattern] : classes.starts[pattern + 1]]
        for place in range(len(examples)):
            for age in range(min(depth, day + 1)):
                prices[day - age] = windows[examples[place], depth - 1 - age]
            by_class[place] = cell_profit(pools, cell, day, prices, sold)
        for window in range(count):
            earned[window] += by_class[classes.class_of[pattern, window]]
