"""What buyers find in the morning, and the seller never sees."""

from dataclasses import dataclass

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.market.streams import Draw
from shelfmarket.market.wants import DAY, VALUE

_SKIP = -limits.TICKS.most  # a change that takes every value to 0
_WIDEST = 8  # standard deviations; the cut keeps sums within their limit


@dataclass(frozen=True)
class Surprises:
    skip_chance: float
    sd: float  # in ticks
    draw: Draw

    @property
    def largest_rise(self) -> float:
        return _WIDEST * self.sd

    def changes(self, buyers: int, days: int) -> Ints:
        """[buyer, day]: the ticks added to each of that day's values."""
        shape = (buyers, days)
        changes = np.zeros(shape, dtype=np.int64)
        if self.sd:
            shocks = self.draw.stream("surprise").standard_normal(shape).clip(-_WIDEST, _WIDEST)
            changes[:] = np.rint(shocks * self.sd)
        if self.skip_chance:
            changes[self.draw.stream("skip").random_sample(shape) < self.skip_chance] = _SKIP
        return changes


def revised(wants: Ints, today: int, change: int) -> Ints | None:
    """One buyer's wants from today on, with today's revalued; None if there are none today."""
    first, end = wants[:, DAY].searchsorted((today, today + 1)).tolist()
    if first == end:
        return None
    ahead = wants[first:].copy()
    ahead[: end - first, VALUE] += change
    if ahead[end - first - 1, VALUE] > 0:
        return ahead
    still_wanted: Ints = ahead[ahead[:, VALUE] > 0]
    return still_wanted
