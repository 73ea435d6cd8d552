"""Gives a real price to the days that an exact solver left closed."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import kernel
from shelfmarket.market.schedule import CLOSED


@kernel
def post_every_day(
    prices: Ints, top_values: Ints, fresh_days: int, storage_cost: int, unit_cost: int
) -> None:
    """Post the most that a unit costs on any day it could serve, so that nobody does better.

    `top_values[t]` is the most that a unit bought on day t could be worth that day or, once
    stale, later.
    """
    days = len(prices)
    cost = np.empty(days, dtype=np.int64)  # of a fresh unit; at most a tick above every value
    source = 0
    for day in range(days):
        if prices[day] <= prices[source] + storage_cost * (day - source):
            source = day
        elif day - source >= fresh_days:
            source = day
            for other in range(day - 1, day - fresh_days, -1):
                if prices[other] + storage_cost * (source - other) < prices[source]:
                    source = other
        cost[day] = min(prices[source] + storage_cost * (day - source), top_values[day] + 1)
    for day in range(days):
        if prices[day] == CLOSED:
            price = unit_cost
            for later in range(day, min(days, day + fresh_days)):
                price = max(price, cost[later])
            # With nothing wanted for a while, any price will do; yesterday's looks natural.
            prices[day] = max(price, prices[day - 1]) if day > 0 and price <= 1 else price
