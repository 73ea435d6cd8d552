"""The rows that a dynamic program stores, from which its prices are backtracked.

Each row is a running maximum over the levels, so much of it is flat. Only the slope is kept.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel

_START, _FIRST, _LAST = range(3)


class Backpointers(NamedTuple):
    cells: Ints
    rows: Ints  # [row]: where it starts in `cells`, and the first and last rank kept

    @classmethod
    def sized(cls, rows: int, cells: int) -> "Backpointers":
        """Allocate room for so many rows and cells. Cells never written take no memory."""
        return cls(np.empty(cells + rows, dtype=np.int64), np.empty((rows, 3), dtype=np.int64))


@inner_kernel
def store_row(back: Backpointers, row: int, numbers: Ints, low: int, used: int) -> int:
    """Keep a rising or falling row that starts at rank `low`. Returns the cells used by now."""
    if len(numbers) == 0:
        return used
    last = _end_of_plateau(numbers, len(numbers) - 1, -1)
    first = min(last, _end_of_plateau(numbers, 0, len(numbers)))
    back.rows[row, _START] = used
    back.rows[row, _FIRST], back.rows[row, _LAST] = low + first, low + last
    slope, cells = numbers[first : last + 1], back.cells[used:]
    for place in range(len(slope)):
        cells[place] = slope[place]
    return used + len(slope)


@inner_kernel
def stored_value(back: Backpointers, row: int, rank: int) -> int:
    """One entry of a stored row. Beyond the ends of the row, the nearest end."""
    first, last = back.rows[row, _FIRST], back.rows[row, _LAST]
    number: int = back.cells[back.rows[row, _START] + min(max(rank, first), last) - first]
    return number


@inner_kernel
def _end_of_plateau(numbers: Ints, inside: int, outside: int) -> int:
    """By bisection, the last place from `inside` toward `outside` with the same number."""
    height = numbers[inside]
    while abs(outside - inside) > 1:
        middle = (inside + outside) >> 1
        inside, outside = (middle, outside) if numbers[middle] == height else (inside, middle)
    return inside
