"""Inventory: a buyer's stock at home, and the lots on a shop's shelf. Days count from 1."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.simulation.ledger import NO_AGE

Tally = defaultdict[int, int]


class HomeTally(NamedTuple):
    """All buyers' units on one day, by the day on which they were new."""

    consumed: Tally
    spoiled: Tally
    stored: Tally

    @classmethod
    def empty(cls) -> "HomeTally":
        return cls(defaultdict(int), defaultdict(int), defaultdict(int))

    def rows(self, day: int, in_books: Ints) -> Ints:
        """As `Ledger.home` has them. What the books hold beyond this tally has no age."""
        days_new = sorted({*self.consumed, *self.spoiled, *self.stored}, reverse=True)
        rows = [(day, day - new_on, *(tally[new_on] for tally in self)) for new_on in days_new]
        rows.append((day, NO_AGE, *(in_books - [sum(tally.values()) for tally in self])))
        return np.array([row for row in rows if any(row[2:])], dtype=np.int64).reshape(-1, 5)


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
        """Remove all units that were new on that day. Returns how many."""
        return self.pop(new_on, 0)

    def take_oldest(self, units: int, by_day_new: Tally) -> None:
        for new_on, _ in self.lots():
            by_day_new[new_on] += (taken := self.take(new_on, units))
            units -= taken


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
    """Remove up to that many units from one entry. Returns how many."""
    if held.get(key, 0) > units:
        held[key] -= units
        return units
    return held.pop(key, 0)


@dataclass
class Lot:
    """What is left of the units that were, or will be, delivered on one day."""

    delivered: int
    units: int
    unit_cost: int  # in ticks


def resize_basket(
    lots: list[Lot], basket: list[int], units: int, picks_oldest: bool
) -> list[tuple[Lot, int]]:
    """The basket, cut or topped up to so many units as far as the lots allow."""
    order = list(range(len(lots)) if picks_oldest else reversed(range(len(lots))))
    taken = [0] * len(lots)
    for most in (basket, [lot.units for lot in lots]):
        for place in order:
            taken[place] += max(0, min(units - sum(taken), most[place] - taken[place]))
    return [(lot, count) for lot, count in zip(lots, taken, strict=True) if count]
