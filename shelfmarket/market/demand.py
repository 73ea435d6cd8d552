"""Wants pooled over buyers: all that a seller needs to know of people who plan alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.wants import COUNT, DAY, VALUE, starts_of


@dataclass(frozen=True, eq=False)
class Demand:
    """Day t has the pairs `starts[t]:starts[t + 1]`, with distinct, falling values."""

    starts: Ints
    day: Ints
    value: Ints
    count: Ints

    @classmethod
    def pooled(cls, wants: Ints, days: int) -> "Demand":
        top = int(wants[:, VALUE].max(initial=0))
        bits = top.bit_length()
        keys = wants[:, DAY] << bits
        keys += top
        keys -= wants[:, VALUE]
        if wants[:, COUNT].max(initial=1) == 1:  # much faster, as no counts need to be moved
            keys.sort()
            units_before = None
        else:
            order = keys.argsort()
            keys, units_before = keys[order], starts_of(wants[order, COUNT])
        is_edge = np.ones(len(keys) + 1, dtype=bool)
        np.not_equal(keys[1:], keys[:-1], out=is_edge[1:-1])
        edges = is_edge.nonzero()[0]
        keys = keys[edges[:-1]]
        units = edges if units_before is None else units_before[edges]
        day = keys >> bits
        value = top - (keys - (day << bits))
        return cls(day.searchsorted(np.arange(days + 1)), day, value, units[1:] - units[:-1])

    @property
    def days(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def top_by_day(self) -> Ints:
        """Each day's highest value, or 0."""
        top = np.zeros(self.days, dtype=np.int64)
        has_wants = self.starts[:-1] < self.starts[1:]
        top[has_wants] = self.value[self.starts[:-1][has_wants]]
        return top

    @cached_property
    def top_value(self) -> int:
        return int(self.top_by_day.max())

    @cached_property
    def units_at_least(self) -> Ints:
        """For each pair, the units wanted that day at its value or more."""
        before = starts_of(self.count)
        return before[1:] - before[self.starts[self.day]]

    def between(self, first: int, end: int, lead: int = 0) -> "Demand":
        """Days first..end-1 alone, after `lead` days with no wants."""
        part = slice(self.starts[first], self.starts[end])
        day = self.day[part] - first + lead
        starts = day.searchsorted(np.arange(lead + end - first + 1))
        return Demand(starts, day, self.value[part], self.count[part])
