"""Proven upper bounds on planned profit.

Buyers who plan alike form a pool, and the market's bound is the sum of what each pool could yield
if the seller served it alone. The best profit with no storage would not do, because pools that
store differently can be charged differently. A bound also lets the seller refuse any sale, because
a budget can remove a purchase on which the price rules would have forced a loss.
"""

from contextlib import suppress

import numpy as np

from shelfmarket.errors import OverLimit
from shelfmarket.market.buyer_params import NO_SALES
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market, pooled_demand
from shelfmarket.market.wants import COUNT, DAY, VALUE, block_offsets
from shelfmarket.pricing.daily import daily_best
from shelfmarket.pricing.exact.mixed import MixedProblem
from shelfmarket.pricing.exact.perishable import solve_perishable
from shelfmarket.pricing.exact.stale import WORK_LIMIT, StaleProblem
from shelfmarket.pricing.pools import Pool, myopic_demand
from shelfmarket.pricing.views import is_unconstrained


def upper_bound(market: Market, pools: list[Pool]) -> int | None:
    """A ceiling on any schedule's planned profit; None with packs or a user's own behaviour.

    It is the sum of the pools' bounds, or less where the myopic buyers can be solved exactly
    together with one strategic pool.
    """
    if market.has_own_behaviours or market.has_baskets:
        return None
    apart = [pool_bound(market, pool) for pool in pools]
    myopic = sum(bound for bound, pool in zip(apart, pools, strict=True) if pool.params.reach <= 1)
    sums = [sum(apart)]
    for bound, pool in zip(apart, pools, strict=True):
        if myopic and pool.is_strategic and market.good.stale_share == 0 and market.is_simple:
            life, cost = market.good.fresh_days, pool.params.storage_cost
            both = MixedProblem(market, pool.demand, myopic_demand(pools), life, cost, True)
            with suppress(OverLimit):
                sums.append(sum(apart) - myopic - bound + both.solve()[1])
    return min(sums)


def pool_bound(market: Market, pool: Pool) -> int:
    """The most that one pool could yield if it were served alone."""
    good = market.good.at_least_cost(pool.params.reach)
    surplus = sum(_total_surplus(group, good) for group in pool.groups)
    if pool.params.sale_share != NO_SALES and pool.params.reach > 1:
        return surplus  # sales let the seller charge two prices for one day's wants
    if others := tuple(group for group in pool.groups if not group.is_simple(good)):
        # Trips and short sight do so too.
        simple = tuple(group for group in pool.groups if group not in others)
        rest = simple and Pool(pool.params, pooled_demand(simple, market.days), simple)
        return sum(_total_surplus(g, good) for g in others) + (
            pool_bound(market, rest) if rest else 0
        )
    budgeted = tuple(group for group in pool.groups if group.budget is not None)
    free = tuple(group for group in pool.groups if group.budget is None)
    if not budgeted:
        return _unbudgeted_bound(market, pool)
    apart = sum(_total_surplus(group, good) for group in budgeted)
    if free:
        apart += _unbudgeted_bound(
            market, Pool(pool.params, pooled_demand(free, market.days), free)
        )
    # With one source a day, a budget can only drop purchases. With a choice, it can shift them.
    has_one_source = good.stale_share == 0 or pool.params.reach <= 1
    return min(apart, _unbudgeted_bound(market, pool)) if has_one_source else apart


def _total_surplus(group: Group, good: Good) -> int:
    """A group's values less the unit costs, capped by each buyer's budget. No seller earns more."""
    rows = group.wants.rows
    worth = rows[:, VALUE] * good.shares[0] // good.scale
    margins = np.maximum(worth - good.unit_costs[rows[:, DAY]], 0)
    by_buyer = np.diff(block_offsets(margins * rows[:, COUNT])[group.wants.starts])
    if group.budget is not None:  # the margin on it is greatest at the highest price
        top = max(1, group.wants.top_value)
        by_buyer = by_buyer.clip(max=group.budget * max(0, top - good.least_cost) // top)
    return int(by_buyer.sum())


def _unbudgeted_bound(market: Market, pool: Pool) -> int:
    """A bound for a pool with no budgets: its exact optimum, or else a looser bound by days."""
    good, params, demand = market.good, pool.params, pool.demand
    stores, life = params.reach > 1, good.fresh_days
    with suppress(OverLimit):  # too large: M will do
        if not is_unconstrained(market) and life and (not stores or good.stale_share == 0):
            reach = life if stores else 1
            return MixedProblem(market, demand, None, reach, params.storage_cost, True).solve()[1]
        if stores and good.stale_share == 0:
            return solve_perishable(demand, life, params.storage_cost, good.least_cost)[1]
    best_days = int(daily_best(demand, good.at_least_cost(params.reach), round_up=True)[1].sum())
    if stores and good.stale_share and (blocks := _stale_blocks(pool, good)):
        return min(best_days, sum(block.solve()[1] for block in blocks))
    return best_days


def _stale_blocks(pool: Pool, good: Good) -> list[StaleProblem]:
    """Split a stale good's days into the longest blocks that can be solved exactly in good time.

    Each block may also choose the prices of the days before it, so their optima add up to a bound.
    """
    days = length = pool.demand.days
    while length > 1:
        blocks = []
        for first in range(0, days, length):
            lead = min(first, good.fresh_days)
            demand = pool.demand.between(first, min(days, first + length), lead)
            blocks.append(StaleProblem(demand, good, pool.params.storage_cost))
        if sum(block.work for block in blocks) <= WORK_LIMIT // 4:
            return blocks
        length = (length + 1) // 2
    return []
