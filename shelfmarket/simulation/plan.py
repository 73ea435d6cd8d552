"""A buyer agent's plan. Days count from 1, and money is in ticks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.plans import count_orders
from shelfmarket.market.wants import DAY, NEVER


@dataclass(slots=True)
class PlannedWant:
    """`units` are wanted on `day`. They are new on the day `source`; None means going without."""

    day: int
    value: int
    units: int
    source: int | None


class Plan:
    """What a buyer means to do from some day on. It never changes; the buyer makes a new one."""

    def __init__(self, rows: Ints, buys_from: int, days: int) -> None:
        """Sources before the day `buys_from` are in stock."""
        self._rows = rows  # as the kernels have them, with days counted from 0
        orders = np.zeros(days, dtype=np.int64)
        count_orders(rows, buys_from - 1, orders)
        # Tuples are quick to read, and unlike lists cost the garbage collector nothing.
        self._orders: tuple[int, ...] = tuple(orders.tolist())
        self._starts = tuple(rows[:, DAY].searchsorted(np.arange(days + 1)).tolist())

    def __iter__(self) -> Iterator[PlannedWant]:
        return (want for day in range(1, len(self._starts)) for want in self.wants_on(day))

    def __repr__(self) -> str:
        return f"Plan({list(self)})"

    def rows_from(self, day: int) -> Ints:
        return self._rows[self._starts[day - 1] :]

    def to_buy(self, day: int) -> int:
        return self._orders[day - 1]

    def wants_on(self, day: int) -> list[PlannedWant]:
        """The wants planned for one day, with the highest value first."""
        rows, wants = self._rows[self._starts[day - 1] : self._starts[day]], []
        for _, value, units, source in rows.tolist():
            wants.append(PlannedWant(day, value, units, None if source == NEVER else source + 1))
        return wants
