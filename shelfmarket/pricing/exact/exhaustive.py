"""Tries every schedule that is allowed, for markets small enough."""

from itertools import product

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.buyer_params import NO_SALES
from shelfmarket.market.decisions.best_response import link_days
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.pools import PoolStack, day_profit, params_of
from shelfmarket.pricing.scoring import UNSCORED, Scorer
from shelfmarket.pricing.views import allowed_prices

_POOLED_SCHEDULES = 5_000_000
_STEPS_IN_ALL = 6_000_000  # where each schedule needs every buyer's plan


def can_enumerate(scorer: Scorer) -> bool:
    """Whether there are few enough schedules to try them all.

    A price above every value stands for closed, so buyers who judge by the usual price rule it out.
    """
    market = scorer.market
    most = _POOLED_SCHEDULES if scorer.is_pooled else _STEPS_IN_ALL // scorer.cost
    allowed = allowed_prices(market)
    choices = market.demand.top_value + 2 if allowed is None else len(allowed)
    open_days = int((~market.closed).sum())
    is_small = open_days < most.bit_length() and choices**open_days <= most
    has_few_choices = all(g.takes_best_day and not g.goes_by_memory for g in market.groups)
    return is_small and has_few_choices and not market.has_baskets


def enumerate_best(scorer: Scorer) -> Ints:
    """The most profitable schedule; of equal ones, that with the highest prices first."""
    market = scorer.market
    if (allowed := allowed_prices(market)) is None:
        allowed = np.arange(market.demand.top_value + 2)
    if scorer.is_pooled:
        best, prices, tried = np.zeros((3, market.days), dtype=np.int64)
        earlier = np.empty((len(scorer.pools), market.days), dtype=np.int64)
        before = np.zeros(market.days + 1, dtype=np.int64)
        _enumerate_pooled(scorer.stacked, allowed, best, prices, tried, earlier, before)
        return np.asarray(best)
    by_day = ([CLOSED] if is_closed else allowed[::-1].tolist() for is_closed in market.closed)
    return max(map(np.array, product(*by_day)), key=scorer.profit)


@lean_kernel
def _enumerate_pooled(
    pools: PoolStack,
    allowed: Ints,
    best: Ints,
    prices: Ints,
    tried: Ints,
    earlier: Ints,
    before: Ints,
) -> None:
    """Try all schedules depth first, since a day's profit depends only on the prices up to it."""
    days = len(prices)
    best_profit, day = UNSCORED, 0
    while day >= 0:
        if tried[day] == (1 if pools.is_closed[day] else len(allowed)):
            tried[day] = 0
            day -= 1
            continue
        tried[day] += 1
        prices[day] = CLOSED if pools.is_closed[day] else allowed[len(allowed) - tried[day]]
        before[day + 1] = before[day]
        for pool in range(len(pools.reach)):
            params = params_of(pools, pool)
            link_days(day, day + 1, NO_SALES, prices, earlier[pool], params, pools.ranks)
            before[day + 1] += day_profit(pools, pool, day, prices, earlier[pool], None)
        if day < days - 1:
            day += 1
        elif before[days] > best_profit:
            best_profit = before[days]
            for place in range(days):
                best[place] = prices[place]
