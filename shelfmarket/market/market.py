"""One market: a good, a horizon, and one draw of its buyers."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shelfmarket import limits
from shelfmarket.market.behaviours import Habit
from shelfmarket.market.demand import Demand
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.money import Tick
from shelfmarket.market.wants import COUNT


@dataclass(frozen=True, eq=False)
class Market:
    """Users' code may rely on `days` and `wants_on`; the rest is internal."""

    days: int
    tick: Tick
    good: Good
    groups: tuple[Group, ...]
    agent_seed: int = 0  # for whatever users' own agents draw

    def wants_on(self, day: int) -> list[tuple[float, int]]:
        """All buyers' planned (value, count) pairs on a day counted from 1, highest value first."""
        if not 1 <= day <= self.days:
            raise IndexError(f"day {day} is not among days 1 to {self.days}")
        today = self.demand.between(day - 1, day)
        return list(zip(self.tick.amounts(today.value).tolist(), today.count.tolist(), strict=True))

    @cached_property
    def demand(self) -> Demand:
        return pooled_demand(self.groups, self.days)

    @property
    def buyers(self) -> int:
        return sum(group.wants.buyers for group in self.groups)

    @property
    def has_own_behaviours(self) -> bool:
        return not all(isinstance(group.behaviour, Habit) for group in self.groups)

    @property
    def has_surprises(self) -> bool:
        return any(group.surprises for group in self.groups)

    @cached_property
    def as_planned(self) -> "Market":
        """The market as the seller sees it: without the surprises to come."""
        if not self.has_surprises:
            return self
        return replace(self, groups=tuple(replace(g, surprises=None) for g in self.groups))

    def redrawn(self, variant: str) -> "Market":
        """The same buyers, with other luck."""
        groups = (
            replace(group, surprises=group.surprises and group.surprises.redrawn(variant))
            for group in self.groups
        )
        return replace(self, groups=tuple(groups))

    def check_sums_fit(self) -> None:
        """Refuse a market in which some total could overflow 64 bits."""
        largest = 0.0
        for group in self.groups:
            top = group.wants.top_value + (group.surprises.largest_rise if group.surprises else 0)
            limits.TICKS.check(top)
            # Nights are summed too, even where they cost nothing.
            storage = max(1, group.storage_cost) * min(self.good.life, self.days)
            per_unit = (top + storage + self.good.unit_cost) * self.good.scale
            largest += self.most_units(group) * per_unit
        limits.SUMS.check(largest)

    def most_units(self, group: Group) -> float:
        """After each surprise, a buyer may buy again for a want that was already provided for."""
        units = float(group.wants.rows[:, COUNT].sum(dtype=float))
        return units * (self.days if group.surprises else 1)


def pooled_demand(groups: tuple[Group, ...], days: int) -> Demand:
    rows = [group.wants.rows for group in groups]
    return Demand.pooled(rows[0] if len(rows) == 1 else np.concatenate(rows), days)
