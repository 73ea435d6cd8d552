"""Preallocated arrays for the planning kernels. Allocating would take longer than planning."""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel
from shelfmarket.market.wants import COUNT, DAY, SOURCE, VALUE

FIRST_SPARE, GROWTH = 8, 4


class WorkspaceFull(Exception):
    """An array is too small. The caller tries again with GROWTH times the spare room."""


class Workspace(NamedTuple):
    plan: Ints  # where the answer goes
    choices: Ints
    draft: Ints
    basket: Ints  # [lot]: the units taken from a shelf
    by_pair: Ints  # [lot, want, 3], for `assignment`
    by_node: Ints  # [4, lot or want], likewise

    @classmethod
    def sized(cls, wants: int, spare: int) -> "Workspace":
        """For a buyer with this many rows of wants, `spare` more rows, and `spare` lots."""
        rows = wants + spare
        plan, choices, draft = np.empty((3, rows, 4), dtype=np.int64)
        by_pair = np.empty((spare, rows, 3), dtype=np.int64)
        by_node = np.empty((4, rows + spare), dtype=np.int64)
        return cls(plan, choices, draft, np.empty(spare, dtype=np.int64), by_pair, by_node)


@inner_kernel
def write_row(plan: Ints, row: int, wants: Ints, want: int, units: int, source: int) -> int:
    """Append `units` of a want to a plan, bought on day `source`. Returns the next free row."""
    if units == 0:
        return row
    if row == len(plan):
        raise WorkspaceFull
    plan[row, DAY] = wants[want, DAY]
    plan[row, VALUE] = wants[want, VALUE]
    plan[row, COUNT] = units
    plan[row, SOURCE] = source
    return row + 1
