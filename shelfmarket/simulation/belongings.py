"""What a buyer has: a plan and a stock. Days count from 1, and money is in ticks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.plans import count_orders
from shelfmarket.market.wants import DAY, NEVER


@dataclass(slots=True)
class PlannedWant:
    """`units` are wanted on `day`. They come from the day `source`; None means going without."""

    day: int
    value: int
    units: int
    source: int | None


class Plan:
    """What a buyer means to do from some day on. It never changes; the buyer makes a new one."""

    def __init__(self, rows: Ints, today: int, days: int) -> None:
        self.rows = rows  # as the kernels have them, with days counted from 0
        orders = np.zeros(days, dtype=np.int64)
        count_orders(rows, today - 1, orders)
        # Tuples are quick to read, and unlike lists cost the garbage collector nothing.
        self._orders: tuple[int, ...] = tuple(orders.tolist())
        self._starts = tuple(rows[:, DAY].searchsorted(np.arange(days + 1)).tolist())

    def __iter__(self) -> Iterator[PlannedWant]:
        return (want for day in range(1, len(self._starts)) for want in self.wants_on(day))

    def __repr__(self) -> str:
        return f"Plan({list(self)})"

    def to_buy(self, day: int) -> int:
        return self._orders[day - 1]

    def wants_on(self, day: int) -> list[PlannedWant]:
        """The highest value first."""
        rows, wants = self.rows[self._starts[day - 1] : self._starts[day]], []
        for _, value, units, source in rows.tolist():
            wants.append(PlannedWant(day, value, units, None if source == NEVER else source + 1))
        return wants


class Stock(dict[int, int]):
    """The units at home, by the day on which they were bought. The oldest come first."""

    @property
    def units(self) -> int:
        return sum(self.values())

    def add(self, day: int, units: int) -> None:
        self[day] = self.get(day, 0) + units

    def take(self, day: int, units: int) -> int:
        """Remove up to that many of one day's units, and return how many there were."""
        if self.get(day, 0) > units:
            self[day] -= units
            return units
        return self.pop(day, 0)

    def take_oldest(self, units: int) -> None:
        for day in list(self):
            units -= self.take(day, units)
