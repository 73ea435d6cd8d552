"""The packs in which a good is sold."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Flags, Ints
from shelfmarket.market.buyer_params import WHOLE

NOT_SOLD = 0  # the `pay` of an offer outside its days


@dataclass(frozen=True, eq=False)
class Packs:
    """A pack of `units[p]` costs `pay[day, p] / WHOLE` times that day's price, rounded down."""

    units: Ints  # rising
    pay: Ints

    @classmethod
    def daily(cls, pay_by_units: Mapping[int, int], days: int) -> Self:
        """Packs that are sold on every day."""
        units = sorted(pay_by_units)
        return cls(np.array(units), np.tile([pay_by_units[size] for size in units], (days, 1)))

    @classmethod
    def singles(cls, days: int) -> Self:
        return cls.daily({1: WHOLE}, days)

    @property
    def are_singles(self) -> bool:
        return self.units.tolist() == [1] and bool((self.pay == WHOLE).all())

    @property
    def most_units_a_price(self) -> float:
        """The units that the best bargain gives for the price of one."""
        pay = np.where(self.pay == NOT_SOLD, np.inf, self.pay)
        return float((self.units * WHOLE / pay).max())

    @property
    def has_offer(self) -> Flags:
        """[day]: whether a pack is sold then that other days lack, or sell for more."""
        pay = np.where(self.pay == NOT_SOLD, np.inf, self.pay)
        return np.asarray((pay < pay.max(axis=0)).any(axis=1))

    def fit(self, units: int, most: int, day: int) -> int:
        """The fewest units in that day's packs that hold so many; or else the most that fit."""
        limits.BASKET.check(units)
        sizes = self.units[self.pay[day] != NOT_SOLD].tolist()
        top, sums = min(most, units + sizes[-1]), {0}
        for total in range(1, top + 1):
            if any(total - size in sums for size in sizes):
                sums.add(total)
        return min((total for total in sums if total >= units), default=max(sums))

    def with_offer(self, units: int, pay: int, on_day: Flags) -> "Packs":
        """With a further pack on some days. Of two packs of one size, the cheaper is sold."""
        sizes = np.union1d(self.units, units)
        table = np.full((len(on_day), len(sizes)), NOT_SOLD)
        table[:, sizes.searchsorted(self.units)] = self.pay
        offered = table[:, sizes.searchsorted(units)]
        offered[on_day & ((offered == NOT_SOLD) | (offered > pay))] = pay
        return Packs(sizes, table)
