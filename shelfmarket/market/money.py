"""Money is a whole number of ticks; this converts at the edges."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError


def as_typed(number: float) -> Fraction:
    """The decimal that was typed, without binary noise: 0.1 + 0.2 gives 3/10."""
    return Fraction(f"{number:.15g}")


@dataclass(frozen=True)
class Tick:
    size: Fraction

    def __str__(self) -> str:
        return format(Decimal(self.size.numerator) / self.size.denominator, "f")

    @cached_property
    def decimals(self) -> int:
        return len(str(self).partition(".")[2])

    def exact(self, amount: float) -> int:
        """The ticks in a typed price or cost, which must be a whole number of them."""
        typed = as_typed(amount)
        ticks = typed / self.size
        limits.TICKS.check(amount / float(self.size))
        if ticks.denominator != 1:
            fitting = Tick(self.size / ticks.denominator)
            raise InputError(
                f"{amount:.15g} is not a whole number of ticks of {self}. "
                f"Round it, or set tick = {fitting}."
            )
        return ticks.numerator

    def nearest(self, amounts: Floats) -> Ints:
        """The nearest ticks. Halves go up, and negative amounts become 0."""
        ticks = np.maximum(amounts, 0.0)
        limits.TICKS.check(float(ticks.max(initial=0)) / float(self.size))
        # The nudge lifts a half that binary puts just below, such as 1.005.
        ticks *= (1 + 1e-15) / float(self.size)
        ticks += 0.5
        return ticks.astype(np.int64)

    def rounded(self, amounts: Floats, noun: str, notices: list[str]) -> Ints:
        """The nearest ticks, with a notice if any amount had to move."""
        ticks = self.nearest(amounts)
        if moved := np.count_nonzero(~np.isclose(amounts, self.amounts(ticks), rtol=1e-14, atol=0)):
            notices.append(f"Rounded {moved:,} of the {noun} to the tick of {self}.")
        return ticks

    def amount(self, ticks: int, scale: int = 1) -> float:
        """Money, from a count of 1/scale ticks."""
        return int(ticks) * self.size.numerator / (self.size.denominator * scale)

    def amounts(self, ticks: Ints, scale: int = 1) -> Floats:
        return ticks * float(self.size.numerator) / float(self.size.denominator * scale)
