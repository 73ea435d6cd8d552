"""Buyers who share a behaviour, a storage cost and a budget, and shop and see alike."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from math import gcd

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Flags, Ints
from shelfmarket.market.behaviours import STRATEGIC, Behaviour, BuiltInRule
from shelfmarket.market.buyer_params import NO_SALES, WHOLE, BuyerParams
from shelfmarket.market.good import Good
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import Wants

_SKIP = -limits.TICKS.most  # a surprise that takes every value to 0
_WIDEST = 8  # standard deviations; the cut keeps sums within their limit


@dataclass(frozen=True)
class Surprises:
    """Random changes to a day's values, which buyers find that morning, unseen by the seller."""

    skip_chance: float
    sd: float  # in ticks
    draw: RandomKey
    caution: float = 1  # how much of them a strategic buyer allows for

    @property
    def largest_rise(self) -> float:
        return _WIDEST * self.sd

    def sample(self, buyers: int, days: int) -> Ints:
        """[buyer, day]: the ticks added to each of that day's values."""
        shape = (buyers, days)
        changes = np.zeros(shape, dtype=np.int64)
        if self.sd:
            shocks = self.draw.stream("surprise").standard_normal(shape).clip(-_WIDEST, _WIDEST)
            changes[:] = np.rint(shocks * self.sd)
        if self.skip_chance:
            changes[self.draw.stream("skip").random_sample(shape) < self.skip_chance] = _SKIP
        return changes


@dataclass(frozen=True, eq=False)
class Trips:
    """The days on which each buyer shops. Any other day is dearer to it, or closed."""

    on_day: Flags  # [buyer, day]
    top_up_cost: int = CLOSED

    @classmethod
    def joined(cls, parts: "list[Trips | None]", buyers: int) -> "Trips | None":
        """The trips of several draws of so many buyers, one after another."""
        if (some := next(filter(None, parts), None)) is None:
            return None
        daily = np.ones((buyers, some.on_day.shape[1]), dtype=bool)
        return replace(some, on_day=np.concatenate([p.on_day if p else daily for p in parts]))

    def surcharges(self, buyers: int | slice) -> Ints:
        """[day], or [buyer, day]: what a unit costs these buyers on top of its price."""
        return np.where(self.on_day[buyers], 0, self.top_up_cost)


@dataclass(frozen=True)
class Sight:
    """How far a short-sighted buyer sees, and what it expects of the days beyond."""

    sees_ahead: int
    expects: tuple[int, ...] = ()  # empty: the prices of the last `memory` days that it has seen
    memory: int = 28


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    wants: Wants
    storage_cost: int = 0
    behaviour: BuiltInRule | Behaviour = STRATEGIC
    budget: int | None = None
    surprises: Surprises | None = None
    buyer_names: tuple[str, ...] | None = None  # None: numbered from 1
    picks_oldest: bool = False  # of lots on a shelf that are equally good
    extra_costs: tuple[int, ...] = ()  # [seller], read only where there are rivals; CLOSED: never
    numbers: Ints | None = None  # [buyer]: its number in the real group, if this is a sample
    envelopes: Ints | None = None  # [buyer]: the part of the budget for this good, among several
    trips: Trips | None = None  # None: every day is one
    sight: Sight | None = None  # None: it sees every price
    trip_cost: int = 0

    def sampled(self, size: int, draw: int = 0) -> "Group":
        """So many of the buyers, who repeat if there are too few. Each draw takes the next ones.

        The stride visits every buyer, and spreads a sample over a table that may be sorted.
        """
        buyers = self.wants.buyers
        stride = next(step for step in count(int(0.618 * buyers) + 1) if gcd(step, buyers) == 1)
        members = (draw * size + np.arange(size)) * stride % buyers
        return replace(
            self,
            wants=self.wants.of_some(members),
            buyer_names=None,
            numbers=members if self.numbers is None else self.numbers[members],
            envelopes=None if self.envelopes is None else self.envelopes[members],
            trips=self.trips and replace(self.trips, on_day=self.trips.on_day[members]),
        )

    def budget_of(self, member: int) -> int | None:
        """What one buyer may spend on this good."""
        return self.budget if self.envelopes is None else int(self.envelopes[member])

    def preferred_sellers(self, sellers: int) -> Ints:
        """[buyer]: the seller that it takes first among equally good offers."""
        return (np.arange(self.wants.buyers) if self.numbers is None else self.numbers) % sellers

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.buyer_names or tuple(map(str, range(1, self.wants.buyers + 1)))

    @property
    def caution(self) -> float:
        """How much of its surprises the group allows for."""
        return self.surprises.caution if self.surprises and self.behaviour == STRATEGIC else 0

    def buys_baskets(self, good: Good) -> bool:
        """Whether packs, or the cost of a trip, tie a buyer's wants together."""
        return good.packs is not None or self.trip_cost > 0

    def is_simple(self, good: Good) -> bool:
        """Whether these buyers shop daily, see all prices and buy single units, as in the paper."""
        return not (self.trips or self.sight or self.buys_baskets(good))

    def is_poolable(self, good: Good) -> bool:
        """Whether each want is decided alone, by a built-in rule, from the same prices."""
        is_built_in = isinstance(self.behaviour, BuiltInRule)
        return self.budget is None and is_built_in and self.is_simple(good)

    @property
    def takes_best_day(self) -> bool:
        """Whether these buyers are strategic or myopic."""
        return isinstance(self.behaviour, BuiltInRule) and self.behaviour.sale_discount is None

    @property
    def goes_by_memory(self) -> bool:
        return self.sight is not None and not self.sight.expects

    def has_local_wants(self, good: Good) -> bool:
        """Whether each want is decided alone, from nothing but the prices within its reach."""
        is_tied = self.budget is not None or self.buys_baskets(good) or self.goes_by_memory
        return self.takes_best_day and not is_tied

    def params(self, good: Good) -> BuyerParams:
        """The group's parameters for this good."""
        habit = self.behaviour if isinstance(self.behaviour, BuiltInRule) else STRATEGIC
        reach = min(good.life, good.days, good.reach or good.days)
        if habit.days_ahead is not None and not self.buys_baskets(good):
            reach = min(reach, habit.days_ahead + 1)
        if self.storage_cost:  # longer storage would cost more than any value, and could overflow
            reach = min(reach, limits.TICKS.most // self.storage_cost + 1)
        discount = habit.sale_discount
        sale_share = NO_SALES if discount is None else int((1 - discount) * WHOLE)
        return BuyerParams(good.shares, good.scale, self.storage_cost, reach, sale_share)
