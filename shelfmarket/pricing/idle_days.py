"""Prices for idle days, on which nothing sells, so that many prices would earn the same.

The exact programs close such days, and `post_every_day` and `price_closed_days_out` reopen them
at a price that tempts nobody. `price_idle_days` then picks the one that a shopkeeper would post.
"""

from collections.abc import Iterable

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import kernel
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.constraints import PriceGrid, snap_to_rules
from shelfmarket.pricing.scoring import Scorer

_MOST_STEPS = 1_000_000


def price_idle_days(scorer: Scorer, prices: Ints) -> Ints:
    """Give each idle day the price of the selling day before or after it, if that costs nothing.

    Failing that, one that is dearer than every selling day comes down as far as is free.
    """
    market, prices = scorer.market, prices.copy()
    if (
        market.calendar_rules or market.has_baskets
    ):  # the one decides idle days, the other hides them
        return prices
    sells = scorer.pooled_sales(prices) > 0
    selling = sells.nonzero()[0]
    if len(selling) in (0, market.days):
        return prices
    dearest, most_steps = int(prices[selling].max()), scorer.steps + _MOST_STEPS
    grid = PriceGrid(market, None)
    for day in np.flatnonzero(~sells & ~market.closed).tolist():
        if scorer.steps > most_steps:
            break
        place = int(selling.searchsorted(day))
        if _post_if_free(scorer, prices, day, prices[selling[max(0, place - 1) : place + 1]]):
            continue
        low, high = grid.index(dearest), grid.index(min(prices[day], market.demand.top_value + 1))
        while low < high:
            middle = (low + high) // 2
            is_free = _post_if_free(scorer, prices, day, [grid.price(middle)])
            low, high = (low, middle) if is_free else (middle + 1, high)
    return prices


def _post_if_free(scorer: Scorer, prices: Ints, day: int, candidates: Iterable[int]) -> bool:
    """Post on that day the first candidate that loses no profit. Returns whether there was one."""
    for price in candidates:
        posted, profit = prices[day], scorer.profit_near(day, prices)
        prices[day] = price
        if scorer.profit_near(day, prices) >= profit:
            return True
        prices[day] = posted
    return False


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


def price_closed_days_out(market: Market, prices: Ints) -> Ints:
    """Reopen the days that only a program closed, at a price that nobody would pay."""
    beyond = max(market.demand.top_value + 1, market.good.least_cost)
    return snap_to_rules(market, prices) if market.rules else prices.clip(max=beyond)
