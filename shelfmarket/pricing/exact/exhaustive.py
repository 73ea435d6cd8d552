"""Tries every schedule on the tick grid, for markets small enough."""

from itertools import product

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.compiled import lean_kernel
from shelfmarket.market.decisions.choice import link
from shelfmarket.market.terms import NO_SALES
from shelfmarket.pricing.pools import Pools, day_profit, terms_of
from shelfmarket.pricing.scoring import Scorer

_POOLED_SCHEDULES = 5_000_000
_STEPS_IN_ALL = 6_000_000  # where each schedule needs every buyer's plan


def can_enumerate(scorer: Scorer) -> bool:
    """A price above every value is as good as closed, except to buyers who judge by the usual."""
    market = scorer.market
    most = _POOLED_SCHEDULES if scorer.is_pooled else _STEPS_IN_ALL // scorer.cost
    choices = market.demand.top_value + 2
    is_small = market.days < most.bit_length() and choices**market.days <= most
    return is_small and all(group.compares_days for group in market.groups)


def enumerate_best(scorer: Scorer) -> Ints:
    days, highest = scorer.market.days, scorer.market.demand.top_value + 1
    if scorer.is_pooled:
        best, prices = np.full((2, days), highest + 1)
        earlier = np.empty((len(scorer.pools), days), dtype=np.int64)
        _enumerate_pooled(scorer.stacked, best, prices, earlier, np.zeros(days + 1, np.int64))
        return np.asarray(best)
    schedules = map(np.array, product(range(highest, -1, -1), repeat=days))
    return max(schedules, key=scorer.profit)


@lean_kernel
def _enumerate_pooled(pools: Pools, best: Ints, prices: Ints, earlier: Ints, before: Ints) -> None:
    """Depth first: a day's earnings depend only on the prices up to that day."""
    days, untried = len(prices), prices[0]
    best_profit, day = -1, 0
    while day >= 0:
        prices[day] -= 1
        if prices[day] < 0:
            prices[day] = untried
            day -= 1
            continue
        before[day + 1] = before[day]
        for pool in range(len(pools.reach)):
            link(day, day + 1, NO_SALES, prices, earlier[pool], terms_of(pools, pool))
            before[day + 1] += day_profit(pools, pool, day, prices, earlier[pool])
        if day < days - 1:
            day += 1
        elif before[days] > best_profit:
            best_profit = before[days]
            for place in range(days):
                best[place] = prices[place]
