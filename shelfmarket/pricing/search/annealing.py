"""Threshold accepting over pooled buyers. After a move, only the days it reaches are rescored."""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.decisions.best_response import link, sale_price
from shelfmarket.pricing.pools import Pools, day_profit, terms_of
from shelfmarket.pricing.search.moves import below, propose


class _Scratch(NamedTuple):
    trial: Ints
    earlier: Ints  # [pool, day]
    earned: Ints  # [pool, day], at the accepted prices
    rescored: Ints  # [pool, day], at the trial prices
    sale: Ints  # [pool]
    span_first: Ints  # [pool]: the days that the move reached
    span_end: Ints


@lean_kernel
def accepts(change: int, tolerance: float, rng: Ints) -> bool:
    """A loss is accepted up to a random part of `tolerance`. No exp or log: those vary by CPU."""
    if change >= 0:
        return True
    luck = below(2**20, rng) / 2**20
    return -change < tolerance * luck * luck * luck


def anneal(
    prices: Ints, best: Ints, pools: Pools, donors: Ints, moves: int, tolerance: float, rng: Ints
) -> int:
    """Walk on from `prices`. Leaves the best schedule seen in `best`, and returns its profit."""
    count, days = len(pools.reach), len(prices)
    by_day, by_pool = np.zeros((3, count, days), np.int64), np.zeros((3, count), np.int64)
    scratch = _Scratch(prices.copy(), *by_day, *by_pool)
    return _walk(prices, best, pools, donors, moves, tolerance, rng, scratch)


@lean_kernel
def _walk(
    prices: Ints,
    best: Ints,
    pools: Pools,
    donors: Ints,
    moves: int,
    tolerance: float,
    rng: Ints,
    scratch: _Scratch,
) -> int:
    count, days = len(pools.reach), len(prices)
    trial, earlier, earned, rescored, sale, span_first, span_end = scratch
    profit, best_profit = 0, -(2**62)
    for move in range(moves + 1):
        first, end = propose(trial, pools, donors, rng) if move else (0, days)
        if move and _same(trial, prices, first, end):
            continue
        change = 0
        for pool in range(count):
            terms = terms_of(pools, pool)
            on_sale = sale_price(trial, terms)
            reached = (first, min(days, end + max(0, terms.reach - 1)))
            low, high = span_first[pool], span_end[pool] = (
                reached if on_sale == sale[pool] else (0, days)
            )
            link(low, high, on_sale, trial, earlier[pool], terms)
            for day in range(low, high):
                rescored[pool, day] = day_profit(pools, pool, day, trial, earlier[pool], None)
                change += rescored[pool, day] - earned[pool, day]
        if move == 0 or accepts(change, tolerance, rng):
            profit += change
            _copy(trial, prices, first, end)
            for pool in range(count):
                _copy(rescored[pool], earned[pool], span_first[pool], span_end[pool])
                sale[pool] = sale_price(prices, terms_of(pools, pool))
            if profit > best_profit:
                best_profit = profit
                _copy(prices, best, 0, days)
        else:
            _copy(prices, trial, first, end)
            for pool in range(count):
                terms = terms_of(pools, pool)
                link(span_first[pool], span_end[pool], sale[pool], trial, earlier[pool], terms)
    return best_profit


@inner_kernel
def _copy(origin: Ints, target: Ints, first: int, end: int) -> None:
    for day in range(first, end):
        target[day] = origin[day]


@inner_kernel
def _same(one: Ints, other: Ints, first: int, end: int) -> bool:
    day = first
    while day < end and one[day] == other[day]:
        day += 1
    return day == end
