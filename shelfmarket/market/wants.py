"""Wants and plans, as tables of integers.

A want is a row (day, value, count). A plan adds the day on which those units are bought, their
source. One buyer's rows are ordered by day, and within a day by falling value.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shelfmarket.arrays import Ints

DAY, VALUE, COUNT, SOURCE = range(4)
NEVER = -(2**31)  # the source of an unmet want; a shop's opening stock has sources below 0


@dataclass(frozen=True, eq=False)
class Wants:
    """Several buyers' wants: buyer b has `rows[starts[b]:starts[b + 1]]`. No row is worthless."""

    rows: Ints
    starts: Ints

    @classmethod
    def from_grid(cls, values: Ints) -> "Wants":
        """From values[buyer, day, unit], which fall along the last axis."""
        _, days, _ = values.shape
        wanted = values > 0
        per_buyer = wanted.sum(axis=(1, 2))
        rows = np.ones((per_buyer.sum(), 3), dtype=np.int64)
        day = np.arange(days, dtype=np.int32)[:, None]
        rows[:, DAY] = np.broadcast_to(day, values.shape)[wanted]
        rows[:, VALUE] = values[wanted]
        return cls(rows, block_offsets(per_buyer))

    @classmethod
    def from_rows(cls, buyers: int, buyer: Ints, day: Ints, value: Ints, count: Ints) -> "Wants":
        """From rows in any order."""
        order = np.lexsort((-value, day, buyer))
        order = order[(value[order] > 0) & (count[order] > 0)]
        rows = np.column_stack((day[order], value[order], count[order]))
        return cls(rows, block_offsets(np.bincount(buyer[order], minlength=buyers)))

    @classmethod
    def joined(cls, parts: "list[Wants]") -> "Wants":
        if len(parts) == 1:
            return parts[0]
        sizes = np.concatenate([np.diff(part.starts) for part in parts])
        return cls(np.concatenate([part.rows for part in parts]), block_offsets(sizes))

    @property
    def buyers(self) -> int:
        return len(self.starts) - 1

    def of(self, buyer: int) -> Ints:
        """One buyer's rows."""
        return self.rows[self.starts[buyer] : self.starts[buyer + 1]]

    def of_some(self, buyers: Ints) -> "Wants":
        """The wants of these buyers, who may repeat."""
        sizes = np.diff(self.starts)[buyers]
        starts = block_offsets(sizes)
        places = np.arange(starts[-1]) + (self.starts[buyers] - starts[:-1]).repeat(sizes)
        return Wants(self.rows.take(places, axis=0), starts)

    @cached_property
    def most_rows(self) -> int:
        """The most rows of wants that any one buyer has."""
        return int(np.diff(self.starts).max(initial=0))

    @cached_property
    def units(self) -> float:
        """The units wanted in all. It is a float, as the sum may yet prove too large."""
        return float(self.rows[:, COUNT].sum(dtype=float))

    @cached_property
    def top_value(self) -> int:
        return int(self.rows[:, VALUE].max(initial=0))

    @cached_property
    def several_a_day(self) -> bool:
        """Whether some buyer has more than one value on a day."""
        same_day = np.flatnonzero(np.diff(self.rows[:, DAY]) == 0) + 1
        return not np.isin(same_day, self.starts).all()


def block_offsets(sizes: Ints) -> Ints:
    """Where each of several blocks starts when they are laid end to end, and where they end."""
    starts = np.zeros(len(sizes) + 1, dtype=np.int64)
    sizes.cumsum(out=starts[1:])
    return starts
