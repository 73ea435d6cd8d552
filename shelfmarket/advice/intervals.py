"""An estimate with its 95% interval."""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Floats

TAIL = 0.025


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float

    @classmethod
    def of(cls, figures: Floats) -> "Interval":
        """From an estimate and then its draws. The interval is stretched to hold the estimate.

        Where there are several rows, the estimate is the first row's and the interval covers all.
        """
        rows = np.atleast_2d(figures)
        low, high = np.quantile(rows[:, 1:], [TAIL, 1 - TAIL], axis=1)
        ends = np.concatenate([low, high, rows[:, 0]])
        return cls(float(rows[0, 0]), float(ends.min()), float(ends.max()))

    @property
    def width(self) -> float:
        return self.high - self.low
