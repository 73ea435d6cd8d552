"""Buyers who share a behaviour, a storage cost and a budget."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.market.behaviours import STRATEGIC, Behaviour, BuiltInRule
from shelfmarket.market.buyer_params import NO_SALES, WHOLE, BuyerParams
from shelfmarket.market.good import Good
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.wants import Wants

_SKIP = -limits.TICKS.most  # a surprise that takes every value to 0
_WIDEST = 8  # standard deviations; the cut keeps sums within their limit


@dataclass(frozen=True)
class Surprises:
    """Random changes to a day's values, which buyers find that morning, unseen by the seller."""

    skip_chance: float
    sd: float  # in ticks
    draw: RandomKey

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
    def is_poolable(self) -> bool:
        """Whether each want is decided alone, by a built-in rule."""
        return self.budget is None and isinstance(self.behaviour, BuiltInRule)

    @property
    def compares_days(self) -> bool:
        """Whether these buyers take the best day within their reach: strategic or myopic ones."""
        return isinstance(self.behaviour, BuiltInRule) and self.behaviour.sale_discount is None

    def params(self, good: Good) -> BuyerParams:
        """The group's parameters for this good."""
        habit = self.behaviour if isinstance(self.behaviour, BuiltInRule) else STRATEGIC
        reach = min(good.life, good.days, good.reach or good.days)
        if habit.days_ahead is not None:
            reach = min(reach, habit.days_ahead + 1)
        if self.storage_cost:  # longer storage would cost more than any value, and could overflow
            reach = min(reach, limits.TICKS.most // self.storage_cost + 1)
        discount = habit.sale_discount
        sale_share = NO_SALES if discount is None else int((1 - discount) * WHOLE)
        return BuyerParams(good.shares, good.scale, self.storage_cost, reach, sale_share)
