"""A buyer agent's plan. Days count from 1, and money is in ticks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.plans import count_orders
from shelfmarket.market.wants import DAY, NEVER

_NO_ROWS = np.zeros((0, 4), dtype=np.int64)


@dataclass(slots=True)
class PlannedWant:
    """`units` are wanted on `day`, each worth `value` ticks when new.

    The units that meet the want are new on the day `source`. None means going without.
    """

    day: int
    value: int
    units: int
    source: int | None


class Plan:
    """What a buyer means to do from some day on. It never changes; the buyer makes a new one."""

    def __init__(
        self, rows: Ints, buys_from: int, days: int, round_up: Callable[[Ints], None] | None = None
    ) -> None:
        """Sources before the day `buys_from` are in stock. `round_up` makes orders whole packs."""
        self._rows = rows  # as the kernels have them, with days counted from 0
        orders = np.zeros(days, dtype=np.int64)
        count_orders(rows, buys_from - 1, orders)
        if round_up:
            round_up(orders)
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
        return _as_wants(day, self._rows[self._starts[day - 1] : self._starts[day]])

    def set_aside_on(self, day: int) -> Ints:
        """The rows for which a buyer who decides daily had bought before that day."""
        return _NO_ROWS


class TodaysPlan(Plan):
    """The decision of a buyer who makes one each morning. Other days are as it first planned."""

    def __init__(self, before: Plan, day: int, rows: Ints, units: int) -> None:
        self._rows, self._orders, self._starts = before._rows, before._orders, before._starts
        self._day, self._decided, self._units = day, rows, units
        self._set_aside = before.set_aside_on(day)

    def to_buy(self, day: int) -> int:
        return self._units if day == self._day else super().to_buy(day)

    def wants_on(self, day: int) -> list[PlannedWant]:
        if day != self._day:
            return super().wants_on(day)
        return _as_wants(day, self._decided[: self._decided[:, DAY].searchsorted(day)])

    def set_aside_on(self, day: int) -> Ints:
        if day == self._day:
            return self._set_aside
        return self._decided[self._decided[:, DAY].searchsorted(day - 1) :]


def _as_wants(day: int, rows: Ints) -> list[PlannedWant]:
    return [
        PlannedWant(day, value, units, None if source == NEVER else source + 1)
        for _, value, units, source in rows.tolist()
    ]
