"""Preallocated arrays for the planning kernels. Allocating would take longer than planning."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats, Ints
from shelfmarket.jit import inner_kernel
from shelfmarket.market.wants import COUNT, DAY, SOURCE, VALUE

Answer = TypeVar("Answer")

FIRST_SPARE, GROWTH = 8, 4
UNITS_WEIGHED = 64  # together, by a cautious buyer of single units; the work grows as the cube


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


class Scratchpad(NamedTuple):
    """What a buyer who decides each morning needs beside the workspace."""

    prices: Ints  # [day]: these two are its `Prospect`'s
    surcharges: Ints
    fresh: Ints  # a shelf of one lot
    gains: Ints  # [row]
    plan: Ints
    values: Ints  # [row, shock]: this and the rest are for `caution`
    waiting: Ints
    queue: Ints
    sources: Ints
    costs: Ints
    tables: Floats
    layers: Floats

    @classmethod
    def beside(cls, work: Workspace, days: int, buys_baskets: bool) -> "Scratchpad":
        units = 1 + (limits.UNITS_IN_A_LIFE.most if buys_baskets else UNITS_WEIGHED)
        shapes = [days, days, (1, 3), len(work.plan), work.plan.shape, (units, 5), (units, 5)]
        shapes += [units, units, 2 * units + limits.PACK_UNITS.most]
        ints = (np.zeros(shape, dtype=np.int64) for shape in shapes)
        return cls._make([*ints, np.empty((2, units)), np.empty((units, units))])


class Desk:
    """A workspace and a scratchpad for buyers with so many rows of wants. They grow as needed."""

    def __init__(self, wants: int, days: int, buys_baskets: bool) -> None:
        self._wants, self._days, self._buys_baskets = wants, days, buys_baskets
        self.spare = FIRST_SPARE
        self.knapsack_states = 0  # so far: a measure of effort that is the same on every machine

    @cached_property
    def work(self) -> Workspace:
        return Workspace.sized(self._wants, self.spare)

    @cached_property
    def pad(self) -> Scratchpad:
        return Scratchpad.beside(self.work, self._days, self._buys_baskets)

    def with_room(self, task: Callable[[], Answer]) -> Answer:
        """Call `task`, and again with more room while an array proves too small."""
        while True:
            try:
                return task()
            except WorkspaceFull:
                self.spare *= GROWTH
                vars(self).pop("work", None)
                vars(self).pop("pad", None)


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
