"""What happened on each day, in arrays: a DataCollector would take many times the memory."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfmarket.arrays import Ints


@dataclass(slots=True)
class Books:
    """One buyer's day. Money is in ticks, and `value` in 1/scale ticks."""

    bought: int = 0
    spent: int = 0
    consumed: int = 0
    value: int = 0
    stored: int = 0
    spoiled: int = 0
    storage_paid: int = 0


COLUMNS = tuple(field.name for field in fields(Books))


class Ledger:
    """Either engine fills it, a day or more at a time."""

    def __init__(self, groups: int, keeps_buyers: bool) -> None:
        self.keeps_buyers = keeps_buyers
        self.posted: list[int] = []  # [day]: the price
        self._by_group = [np.zeros((0, groups, len(COLUMNS)), dtype=np.int64)]
        self._calendar = [np.zeros((0, 3), dtype=np.int64)]
        self._by_buyer: list[list[NDArray[Any]]] = [[] for _ in COLUMNS]

    def add_days(self, posted: list[int], by_group: Ints, by_buyer: Ints, calendar: Ints) -> None:
        """From `by_group[day, group, column]` and `by_buyer[column, day, buyer]`."""
        self.posted += posted
        self._by_group.append(by_group)
        self._calendar.append(calendar)
        if self.keeps_buyers:
            for days, figures in zip(self._by_buyer, by_buyer, strict=True):
                # Most figures fit in a byte or two. Signed, so that a mix of days stays integer.
                largest = max(int(figures.max()), -int(figures.min()))
                days.extend(figures.astype(np.min_scalar_type(-1 - largest)))

    @property
    def by_group(self) -> Ints:
        """[day, group, column]"""
        return np.concatenate(self._by_group)

    @property
    def calendar(self) -> Ints:
        """Rows of (day bought, day consumed, units), with days counted from 1."""
        return np.concatenate(self._calendar)

    def by_buyer(self, days: slice) -> dict[str, Ints]:
        """Each column over some days, one day after another."""
        return {
            column: np.concatenate(figures[days], dtype=np.int64)
            for column, figures in zip(COLUMNS, self._by_buyer, strict=True)
        }
