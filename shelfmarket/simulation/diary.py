"""A buyer's plan, packed day by day into bytes that are quick to read.

Each day has the entry (units to order, units of those to use today, their total value, lines),
followed by `lines` entries (day bought, units, value of each, 0) for what to take from stock.
"""

from struct import Struct
from typing import Any

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.compiled import kernel
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE, VALUE


class Entry(Struct):
    def __reduce__(self) -> tuple[Any, ...]:
        return Entry, (self.format,)


_SHORT, _MEDIUM, _LONG = ((Entry(f"4{code}"), np.dtype(code)) for code in "hiq")


def write_diary(plan: Ints, today: int, days: int) -> tuple[bytes, Entry]:
    """The diary from `today`, counted from 0, in the narrowest integers that hold it."""
    entries, largest = _entries(plan, today, days)
    entry, dtype = _SHORT if largest < 2**15 else _MEDIUM if largest < 2**31 else _LONG
    return entries.astype(dtype).tobytes(), entry


@kernel
def _entries(plan: Ints, today: int, days: int) -> tuple[Ints, int]:
    entries = np.zeros((days - today + len(plan), 4), dtype=np.int64)
    entry_of = np.empty(days, dtype=np.int64)
    used = row = largest = 0
    for day in range(today, days):
        entry_of[day] = entry = used
        used += 1
        while row < len(plan) and plan[row, DAY] == day:
            source, units, value = plan[row, SOURCE], plan[row, COUNT], plan[row, VALUE]
            row += 1
            if source >= today:
                entries[entry_of[source], 0] += units
            if source == day:
                entries[entry, 1] += units
                entries[entry, 2] += units * value
            elif source != NEVER:
                entries[entry, 3] += 1
                entries[used, 0], entries[used, 1], entries[used, 2] = source + 1, units, value
                used += 1
    for entry in range(used):
        for field in range(4):
            largest = max(largest, entries[entry, field])
    return entries[:used], largest
