"""Lists every way to price one seller's goods, for markets small enough."""

from collections.abc import Iterator, Sequence
from itertools import product
from math import prod

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.views import allowed_prices

_MOST_OPEN_DAYS = 64  # any choice on more days gives too many schedules to count


def count_schedules(markets: Sequence[Market]) -> float:
    """How many ways there are at most to price these goods; infinity if they cannot be listed."""
    counts = []
    for market in markets:
        if (menu := _menu(market)) is None:
            return np.inf
        counts.append(len(menu) ** min(int((~market.closed).sum()), _MOST_OPEN_DAYS))
    return prod(counts)


def all_prices(markets: Sequence[Market], goods: Sequence[int], held: Ints) -> Iterator[Ints]:
    """`held[good, day]` with these goods' prices changed in each allowed way, highest first."""
    for choice in product(*(_schedules_of(markets[good]) for good in goods)):
        prices = held.copy()
        for good, schedule in zip(goods, choice, strict=True):
            prices[good] = schedule
        yield prices


def _menu(market: Market) -> Sequence[int] | None:
    """The prices to try on an open day, highest first.

    One price above every value stands for all of them, unless buyers judge by the usual price.
    """
    if market.has_short_sight or market.has_baskets:
        return None
    if all(group.takes_best_day for group in market.groups):
        allowed = allowed_prices(market)
    elif market.rules and market.rules.period == CLOSED:  # a ladder, which can be tried whole
        allowed = market.rules.allowed_prices(limits.TICKS.most)
    else:
        return None
    return range(market.demand.top_value + 1, -1, -1) if allowed is None else allowed[::-1].tolist()


def _schedules_of(market: Market) -> Iterator[Ints]:
    by_day = ([CLOSED] if is_closed else _menu(market) or () for is_closed in market.closed)
    return filter(market.keeps_calendar, map(np.array, product(*by_day)))
