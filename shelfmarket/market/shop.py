"""The shop's own inventory: what it costs, and how it is ordered and cleared."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from shelfmarket.arrays import Floats, Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.good import Good
from shelfmarket.market.rng import RandomKey

Ordering = Literal["safety", "order_up_to", "deliveries"]
Tunable = Literal["amounts", "days_left", "discount", "max_order"]

WEEK = 7
EVERY_DAY = tuple(range(WEEK))


@dataclass(frozen=True)
class Policy:
    """An inventory policy: how a shop orders and clears stock. Shares are counted in 1/WHOLE."""

    ordering: Ordering = "safety"
    amounts: tuple[int, ...] = (0,)  # that rule's share or units, repeated from day 1
    days_left: int = 0  # lots with at most so many days of sale left are marked down
    discount: int = 0
    tuned: tuple[Tunable, ...] = ()  # the fields that are still to be found
    max_order: int | None = None
    case_size: int = 1
    delivery_days: tuple[int, ...] = EVERY_DAY  # of each seven, counted from 0
    opening_stock: tuple[int, ...] = ()  # [age], on day 1

    @property
    def opening_lots(self) -> list[tuple[int, int]]:
        """Pairs of (age, units), oldest first."""
        return [(age, units) for age, units in enumerate(self.opening_stock) if units][::-1]

    @property
    def never_orders(self) -> bool:
        """Whether the opening stock is all that there will be, as in a season."""
        return self.ordering != "safety" and not any(self.amounts) and "amounts" not in self.tuned

    @property
    def days_to_next_delivery(self) -> list[int]:
        """For each of seven days, how long its delivery must last; 0 where there is none."""
        days = self.delivery_days
        return [
            min((other - day - 1) % WEEK + 1 for other in days) if day in days else 0
            for day in EVERY_DAY
        ]


@dataclass(frozen=True)
class Shop:
    lead_time: int
    holding_cost: int
    waste_cost: int
    life: int | None  # the good's, even beyond the horizon; None if it is never worthless
    policy: Policy
    draw: RandomKey
    salvage_value: int | None = None  # None: what is left is not sold off

    def clearance_age(self, policy: Policy) -> int | None:
        """The age from which a lot is marked down."""
        has_clearance = self.life and policy.days_left and policy.discount
        return max(0, (self.life or 0) - policy.days_left) if has_clearance else None

    @property
    def is_perfect(self) -> bool:
        """Whether buyers who keep to their plans find just what they would with no shop."""
        ordering = replace(self.policy, days_left=0, discount=0)
        return not self.lead_time and ordering == Policy() and self.clearance_age(self.policy) != 0

    def max_cost_per_unit(self, good: Good) -> int:
        """The most that one unit can cost the shop.

        A night counts a tick at least: nights are summed too.
        """
        nights = min(good.life, good.days)
        at_the_end = self.waste_cost + (self.salvage_value or 0)
        return good.highest_cost + at_the_end + max(1, self.holding_cost) * nights

    def arrivals(self, buyers: int, days: int) -> Ints:
        """[day]: the buyers in the order in which they come."""
        stream, order = self.draw.stream("arrival"), np.empty((days, buyers), dtype=np.int64)
        _bucket_argsort(stream.random_sample((days, buyers)), order, np.empty(buyers + 1, np.int64))
        return order


@lean_kernel
def _bucket_argsort(times: Floats, order: Ints, starts: Ints) -> None:
    """A stable argsort of each row, in linear time for numbers that are uniform in [0, 1)."""
    days, buyers = times.shape
    for day in range(days):
        time, queue = times[day], order[day]
        starts[:] = 0
        for buyer in range(buyers):
            starts[int(time[buyer] * buyers) + 1] += 1
        for bucket in range(buyers):
            starts[bucket + 1] += starts[bucket]
        for buyer in range(buyers):
            bucket = int(time[buyer] * buyers)
            queue[starts[bucket]] = buyer
            starts[bucket] += 1
        for place in range(1, buyers):  # an insertion sort, which never leaves a bucket
            buyer = queue[place]
            while place and time[queue[place - 1]] > time[buyer]:
                queue[place] = queue[place - 1]
                place -= 1
            queue[place] = buyer
