"""What a buyer has: a plan and a stock. Days count from 1, and money is in ticks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.plans import count_orders
from shelfmarket.market.wants import DAY, NEVER

Tally = defaultdict[int, int]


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
        """The highest value first."""
        rows, wants = self._rows[self._starts[day - 1] : self._starts[day]], []
        for _, value, units, source in rows.tolist():
            wants.append(PlannedWant(day, value, units, None if source == NEVER else source + 1))
        return wants


class Stock(dict[int, int]):
    """The units at home, by the day on which they were bought, when they were new."""

    @property
    def units(self) -> int:
        return sum(self.values())

    def lots(self) -> list[tuple[int, int]]:
        """Pairs of (day new, units), oldest first."""
        return sorted(self.items())

    def add(self, day: int, units: int, new_on: int) -> None:
        self[day] = self.get(day, 0) + units

    def take(self, new_on: int, units: int, by_day_bought: Tally | None = None) -> int:
        """Remove up to that many of the units that were new that day. Returns how many."""
        taken = _take(self, new_on, units)
        if taken and by_day_bought is not None:
            by_day_bought[new_on] += taken
        return taken

    def take_all(self, new_on: int) -> int:
        return self.pop(new_on, 0)

    def take_oldest(self, units: int) -> None:
        for new_on, _ in self.lots():
            units -= self.take(new_on, units)


class DatedStock(Stock):
    """Stock from a shelf, where units may be some days old by the time they are bought."""

    def __init__(self, stock: Mapping[int, int]) -> None:
        super().__init__(stock)
        self._dated: dict[tuple[int, int], int] = dict(getattr(stock, "_dated", ()))
        if sum(self._dated.values()) != self.units:  # a subclass has changed it as a plain dict
            self._dated = {(day, day): units for day, units in self.items()}

    def lots(self) -> list[tuple[int, int]]:
        return [(new_on, units) for (new_on, _), units in sorted(self._dated.items())]

    def add(self, day: int, units: int, new_on: int) -> None:
        super().add(day, units, new_on)
        self._dated[new_on, day] = self._dated.get((new_on, day), 0) + units

    def take(self, new_on: int, units: int, by_day_bought: Tally | None = None) -> int:
        left = units
        for day in sorted(day for other, day in self._dated if other == new_on):
            left -= super().take(day, _take(self._dated, (new_on, day), left), by_day_bought)
        return units - left

    def take_all(self, new_on: int) -> int:
        return self.take(new_on, self.units)


def _take(held: dict[Any, int], key: object, units: int) -> int:
    if held.get(key, 0) > units:
        held[key] -= units
        return units
    return held.pop(key, 0)
