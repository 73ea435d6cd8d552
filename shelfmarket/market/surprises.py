"""What buyers find in the morning, and the seller never sees."""

from dataclasses import dataclass

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.market.rng import Draw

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
