"""The built-in behaviours, and the protocol for a user's own."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol, runtime_checkable


@dataclass(frozen=True)
class BuiltInRule:
    """Strategic, myopic or stockpiling.

    `best_response` holds the rule that these settings steer.
    """

    days_ahead: int | None = None  # None: as far as the good lasts
    sale_discount: Fraction | None = None  # None: compares all days, as the paper's buyers do


STRATEGIC = BuiltInRule()
MYOPIC = BuiltInRule(days_ahead=0)


@dataclass(frozen=True)
class Want:
    """A unit that a buyer would like on `day` (counted from 1), worth `value` when fresh."""

    day: int
    value: float


class ShopView(Protocol):
    """What a behaviour can see. Days count from 1, and amounts are money."""

    @property
    def today(self) -> int:
        """1 at the start; later when the buyer plans again, as a short-sighted one does daily."""

    def price(self, day: int) -> float | None:
        """What a unit costs the buyer on that day, or None if it cannot buy then.

        A past day has the price that was posted. A day beyond its sight has the median of the
        prices that it expects.
        """

    def is_trip(self, day: int) -> bool:
        """Whether the buyer goes to the shop on that day."""

    def utility(self, want: Want, day: int) -> float:
        """Value kept, less price and storage, of buying on `day`; -inf where that is impossible."""


@runtime_checkable
class Behaviour(Protocol):
    """A buyer's way of choosing when to buy. Give your own as the setting buyers.behaviour."""

    def purchase_day(self, want: Want, shop: ShopView) -> int | None:
        """Choose the day on which to buy for one want. The same question must get the same answer.

        Parameters
        ----------
        want : Want
            It has a `day`, counted from 1, and a `value` in money.
        shop : ShopView
            It has `today`, `price(day)`, `is_trip(day)` and `utility(want, day)`, in money.

        Returns
        -------
        int or None
            The want's own day or an earlier one; or None to go without.
        """
