"""The good: how it ages, and what it costs the seller."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import lcm

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.packs import Packs


@dataclass(frozen=True, eq=False)
class Good:
    """A unit of age a keeps `shares[a] / scale` of its value.

    Ages run from 0 to the horizon, and further where a shop opens with older stock.
    """

    shares: Ints
    scale: int
    unit_costs: Ints  # [day]
    reach: int | None = None  # the most days that one purchase serves, where that is not its life
    packs: Packs | None = None  # None: single units
    uncut: "Good | None" = None  # the good itself, if this one is cut to its reach

    @classmethod
    def ageing(
        cls, by_age: Sequence[Fraction], afterwards: Fraction, days: int, unit_cost: int | Ints = 0
    ) -> "Good":
        """A good that keeps a share of its value at each age, and one share `afterwards`."""
        listed = by_age[: days + 1]
        scale = lcm(afterwards.denominator, *(share.denominator for share in listed))
        shares = np.full(days + 1, int(afterwards * scale), dtype=np.int64)
        shares[: len(listed)] = [share.numerator * scale // share.denominator for share in listed]
        return cls(shares, scale, np.full(days, unit_cost, dtype=np.int64))

    @classmethod
    def lasting(
        cls, shelf_life: int, days: int, stale: Fraction = Fraction(0), unit_cost: int | Ints = 0
    ) -> "Good":
        """A good at full value for `shelf_life` days, and at the `stale` share after that."""
        return cls.ageing([Fraction(1)] * min(shelf_life, days + 1), stale, days, unit_cost)

    @property
    def days(self) -> int:
        return len(self.unit_costs)

    @cached_property
    def steady_cost(self) -> int | None:
        """The unit cost, if it is the same on every day."""
        return self.least_cost if self.least_cost == self.highest_cost else None

    @cached_property
    def least_cost(self) -> int:
        return int(self.unit_costs.min())

    @cached_property
    def highest_cost(self) -> int:
        return int(self.unit_costs.max())

    def at_least_cost(self, reach: int) -> "Good":
        """The good if each day cost what the cheapest of the last `reach` days does."""
        costs, covered = self.unit_costs.copy(), 1
        while (shift := min(covered, reach - covered)) > 0:
            costs[shift:] = np.minimum(costs[shift:], costs[: len(costs) - shift])
            covered += shift
        return replace(self, unit_costs=costs)

    def cut_to_reach(self) -> "Good":
        """The good if it lasted only as long as its reach. Buyers' plans for the two are alike.

        They are not with packs, whose spare units last longer, so it is then left as it is.
        """
        if self.reach is None or self.packs:
            return self
        is_used = np.arange(len(self.shares)) < self.reach
        return replace(self, shares=self.shares * is_used, reach=None, uncut=self)

    def in_packs(self, packs: Packs) -> "Good":
        return replace(self, packs=None if packs.are_singles else packs)

    @cached_property
    def packs_or_singles(self) -> Packs:
        return self.packs or Packs.singles(self.days)

    @cached_property
    def life(self) -> int:
        """The age at which a unit is worthless, or more than the horizon if it never is."""
        return int(np.count_nonzero(self.shares))

    @cached_property
    def fresh_days(self) -> int:
        """How many days of the horizon a unit keeps its full value."""
        return int(np.count_nonzero(self.shares[: self.days] == self.scale))

    @cached_property
    def stale_share(self) -> int | None:
        """The one share that follows the fresh days, or None if the good ages in more steps."""
        later = self.shares[self.fresh_days : self.days]
        if len(later) == 0:
            return 0
        return int(later[0]) if self.fresh_days and later[0] == later[-1] else None
