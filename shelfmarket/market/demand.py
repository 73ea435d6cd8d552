"""Wants pooled over buyers: all that a seller needs to know of people who plan alike."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.wants import COUNT, DAY, VALUE, block_offsets


@dataclass(frozen=True, eq=False)
class Demand:
    """Day t has the pairs `starts[t]:starts[t + 1]`, with distinct, falling values."""

    starts: Ints
    value: Ints
    count: Ints

    @classmethod
    def pooled(cls, wants: Ints, days: int) -> "Demand":
        """From rows of (day, value, count) in any order."""
        top = int(wants[:, VALUE].max(initial=0))
        is_dense = len(wants) > 20_000 and days * top <= 32 * len(wants)
        starts, value, count = (_pool_dense if is_dense else _pool_sparse)(wants, days, top)
        return cls(starts, value, count)

    @property
    def days(self) -> int:
        return len(self.starts) - 1

    @property
    def day(self) -> Ints:
        """Each pair's day. It is quick to make, and too large to keep."""
        return np.arange(self.days).repeat(self.starts[1:] - self.starts[:-1])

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

    @property
    def units_at_least(self) -> Ints:
        """For each pair, the units wanted that day at its value or more."""
        before = block_offsets(self.count)
        return before[1:] - before[self.starts[self.day]]

    def between(self, first: int, end: int, lead: int = 0) -> "Demand":
        """Days first..end-1 alone, after `lead` days with no wants."""
        part = slice(self.starts[first], self.starts[end])
        starts = np.pad(self.starts[first : end + 1] - self.starts[first], (lead, 0))
        return Demand(starts, self.value[part], self.count[part])


def _pool_sparse(wants: Ints, days: int, top: int) -> tuple[Ints, Ints, Ints]:
    """Pool by sorting."""
    keys = wants[:, DAY] * (top + 1) + (top - wants[:, VALUE])
    order = keys.argsort()
    keys, units_before = keys[order], block_offsets(wants[order, COUNT])
    is_edge = np.ones(len(keys) + 1, dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=is_edge[1:-1])
    edges = is_edge.nonzero()[0]
    keys, units = keys[edges[:-1]], units_before[edges]
    starts = keys.searchsorted(np.arange(days + 1) * (top + 1))
    return starts, top - keys % (top + 1), units[1:] - units[:-1]


def _pool_dense(wants: Ints, days: int, top: int) -> tuple[Ints, Ints, Ints]:
    """Pool by a counting sort: many times faster where wants are many and values span few ticks."""
    starts = np.zeros(days + 1, dtype=np.int64)
    value, count = np.empty((2, len(wants)), dtype=np.int64)
    _count_by_day(wants, starts, np.empty_like(starts), np.zeros(top + 1, np.int64), value, count)
    value, count = value[: starts[-1]], count[: starts[-1]]
    frees_much = 2 * len(value) < len(wants)
    return (starts, value.copy(), count.copy()) if frees_much else (starts, value, count)


@lean_kernel
def _count_by_day(
    wants: Ints, starts: Ints, ends: Ints, units: Ints, value: Ints, count: Ints
) -> None:
    """Deal the wants out by day, then tally each day in place. `ends` and `units` are scratch."""
    for row in range(len(wants)):
        starts[wants[row, DAY] + 1] += 1
    for day in range(len(starts) - 1):
        starts[day + 1] += starts[day]
        ends[day] = starts[day]
    for row in range(len(wants)):
        place = ends[wants[row, DAY]]
        value[place], count[place] = wants[row, VALUE], wants[row, COUNT]
        ends[wants[row, DAY]] = place + 1
    first = kept = 0
    for day in range(len(starts) - 1):
        lowest, highest = len(units), 0
        for place in range(first, ends[day]):
            units[value[place]] += count[place]
            lowest, highest = min(lowest, value[place]), max(highest, value[place])
        for ticks in range(highest, lowest - 1, -1):
            value[kept], count[kept] = ticks, units[ticks]
            kept += units[ticks] > 0  # no branch: it could not be predicted
            units[ticks] = 0
        first, starts[day + 1] = ends[day], kept
