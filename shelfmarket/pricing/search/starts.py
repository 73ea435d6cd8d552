"""Schedules for a search to start from: the exact answers to simpler markets."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.market.behaviours import STRATEGIC
from shelfmarket.market.demand import Demand
from shelfmarket.market.market import pooled_demand
from shelfmarket.market.wants import block_offsets
from shelfmarket.pricing.constraints import snap_to_rules
from shelfmarket.pricing.exact.mixed import MixedProblem
from shelfmarket.pricing.exact.perishable import solve_perishable
from shelfmarket.pricing.idle_days import price_closed_days_out
from shelfmarket.pricing.pools import myopic_demand
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.views import highest_useful_price, is_unconstrained

CUTS = (0.05, 0.15)  # a guessed sale is so much below the usual price, and other days above it
LONGEST_RHYTHM = 14


def perishable_optima(scorer: Scorer) -> list[Ints]:
    """Exact prices for simpler markets, where the good just perishes and all buyers plan alike."""
    market = scorer.market
    good, demand = market.good, market.demand
    optima = []
    for life, storage_cost in _simpler_goods(scorer):
        with suppress(OverLimit):  # the other starts will do
            optima.append(solve_perishable(demand, life, storage_cost, good.least_cost)[0])
    group, *others = market.groups
    is_lone = not others and group.wants.buyers == 1 and group.behaviour == STRATEGIC
    if optima and is_lone and group.budget is not None and good.fresh_days == market.days:
        optima.insert(0, exhaust_budget(demand, optima[-1], group.budget))
    return [snap_to_rules(market, prices) for prices in optima]


def mixed_optima(scorer: Scorer) -> list[Ints]:
    """As `perishable_optima`, but keeping any myopic buyers, price rules and daily costs.

    It is empty if the market has none of those.
    """
    market, myopic = scorer.market, myopic_demand(scorer.pools)
    groups = tuple(group for pool in scorer.pools if pool.params.reach > 1 for group in pool.groups)
    if not groups or (myopic is None and is_unconstrained(market)):
        return []
    storers, optima = pooled_demand(groups, market.days), []
    for life, storage_cost in _simpler_goods(scorer):
        with suppress(OverLimit):
            prices, _ = MixedProblem(market, storers, myopic, life, storage_cost).solve()
            optima.append(price_closed_days_out(market, prices))
    return optima


def sawtooth_prices(scorer: Scorer, usual: int) -> Iterator[Ints]:
    """Schedules with a one-day sale every n days, for each n that buyers can stock up for."""
    market, reach = scorer.market, max(pool.params.reach for pool in scorer.pools)
    usual, days = min(usual, highest_useful_price(market)), np.arange(market.days)
    for every, cut in product(range(2, min(reach, LONGEST_RHYTHM) + 1), CUTS):
        prices = np.where(days % every, int(usual * (1 + cut)), int(usual * (1 - cut)))
        yield snap_to_rules(market, prices)


def _simpler_goods(scorer: Scorer) -> Iterator[tuple[int, int]]:
    """The (shelf life, storage cost) pairs to try as approximations of the market's own good."""
    good = scorer.market.good
    longest = max(1, min(good.life, scorer.market.days))
    lives = {min(longest, life) for life in (max(1, good.fresh_days), 2, 3, 5, 8, longest)}
    for storage_cost in sorted({pool.params.storage_cost for pool in scorer.pools})[:4]:
        yield from ((life, storage_cost) for life in sorted(lives))


def exhaust_budget(demand: Demand, unbudgeted: Ints, budget: int) -> Ints:
    """Keep the best unbudgeted prices until the budget would run out, then hold one lower price.

    The shelf life must be unlimited, so that nobody stores at those prices. Rounding the held
    price down to a tick loses less than one tick for each unit sold at it.
    """
    bought = demand.count * (demand.value >= unbudgeted[demand.day])
    spent_before = block_offsets(bought * unbudgeted[demand.day])[demand.starts]
    if spent_before[-1] <= budget:
        return unbudgeted
    day = int(spent_before.searchsorted(budget, "right")) - 1
    later = slice(demand.starts[day], None)
    order = np.argsort(-demand.value[later], kind="stable")
    values, units = demand.value[later][order], demand.count[later][order].cumsum()
    # Exactly units[i] sell at any price above the next value and up to values[i].
    held = np.minimum(values, (budget - spent_before[day]) // units).clip(max=unbudgeted[day])
    revenue = np.where(held > np.append(values[1:], -1), held * units, -1)
    prices = unbudgeted.copy()
    prices[day:] = held[revenue.argmax()]
    return prices
