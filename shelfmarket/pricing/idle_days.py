"""Gives the days on which nothing sells the prices that a shopkeeper would post."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import kernel
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.constraints import PriceGrid, snap_to_rules
from shelfmarket.pricing.scoring import Scorer

_MOST_STEPS = 1_000_000


def with_idle_days_settled(scorer: Scorer, prices: Ints) -> Ints:
    """Each takes the price of the selling day before it or after it, if that costs nothing.

    Failing that, one that is dearer than every selling day comes down as far as is free.
    """
    market, prices = scorer.market, prices.copy()
    sells = scorer.pooled_sales(prices) > 0
    selling, grid = sells.nonzero()[0], PriceGrid(market, None)
    if not len(selling):
        return prices
    dearest, most_steps = int(prices[selling].max()), scorer.steps + _MOST_STEPS

    def is_free(day: int, price: int) -> bool:
        """Posts the price if so."""
        posted, profit = prices[day], scorer.profit_near(day, prices)
        prices[day] = price
        if scorer.profit_near(day, prices) < profit:
            prices[day] = posted
        return bool(prices[day] == price)

    for day in np.flatnonzero(~sells & ~market.closed).tolist():
        if scorer.steps > most_steps:
            break
        place = int(selling.searchsorted(day))
        neighbours = prices[selling[max(0, place - 1) : place + 1]].tolist()
        if any(is_free(day, price) for price in neighbours):
            continue
        low, high = grid.index(dearest), grid.index(min(prices[day], market.demand.top_value + 1))
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if is_free(day, grid.price(middle)) else (middle + 1, high)
    return prices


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
    """With a price that nobody would pay on each day that only the program closed."""
    beyond = max(market.demand.top_value + 1, market.good.least_cost)
    return snap_to_rules(market, prices) if market.rules else prices.clip(max=beyond)
