"""What each buyer did on each day, in arrays: a DataCollector would take many times the memory."""

from collections import defaultdict
from struct import Struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfmarket.arrays import Ints

COLUMNS = ("bought", "spent", "consumed", "value", "stored", "spoiled", "storage_paid")
ROW = Struct(f"{len(COLUMNS)}q")


class Ledger:
    def __init__(self, group_starts: Ints, keeps_buyers: bool) -> None:
        self.today = bytearray(ROW.size * int(group_starts[-1]))  # one ROW a buyer
        self.from_stock: defaultdict[int, int] = defaultdict(int)  # units, by the day bought
        self.by_group: list[Ints] = []  # [day][group, column]
        self.calendar: list[tuple[int, int, int]] = []  # day bought, day consumed, units
        self.keeps_buyers = keeps_buyers
        self._by_buyer: list[list[NDArray[Any]]] = [[] for _ in COLUMNS]
        self._group_starts = group_starts[:-1]

    def close_day(self) -> None:
        day = len(self.by_group) + 1
        entries = np.frombuffer(self.today, dtype=np.int64).reshape(-1, len(COLUMNS))
        self.by_group.append(np.add.reduceat(entries, self._group_starts))
        consumed = int(self.by_group[-1][:, COLUMNS.index("consumed")].sum())
        used = {**self.from_stock, day: consumed - sum(self.from_stock.values())}
        self.calendar += [(bought, day, units) for bought, units in sorted(used.items()) if units]
        if self.keeps_buyers:
            for days, figures in zip(self._by_buyer, entries.T, strict=True):
                # Most figures fit in a byte or two. Signed, so that a mix of days stays integer.
                narrowest = np.min_scalar_type(-1 - int(np.abs(figures).max()))
                days.append(figures.astype(narrowest))
        entries[:] = 0
        self.from_stock.clear()

    def by_buyer(self, days: slice) -> dict[str, Ints]:
        """Each column over some days, one day after another."""
        return {
            column: np.concatenate(figures[days], dtype=np.int64)
            for column, figures in zip(COLUMNS, self._by_buyer, strict=True)
        }
