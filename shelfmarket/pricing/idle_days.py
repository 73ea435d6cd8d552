"""Gives the days on which nothing sells the prices that a shopkeeper would post."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.pricing.constraints import Dial
from shelfmarket.pricing.scoring import Scorer

_MOST_STEPS = 1_000_000


def with_idle_days_settled(scorer: Scorer, prices: Ints) -> Ints:
    """Each takes the price of the selling day before it or after it, if that costs nothing.

    Failing that, one that is dearer than every selling day comes down as far as is free.
    """
    market, prices = scorer.market, prices.copy()
    sells = scorer.rough_sales(prices) > 0
    selling, dial = sells.nonzero()[0], Dial(market, None)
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
        low, high = dial.notch(dearest), dial.notch(min(prices[day], market.demand.top_value + 1))
        while low < high:
            middle = (low + high) // 2
            low, high = (low, middle) if is_free(day, dial.price(middle)) else (middle + 1, high)
    return prices
