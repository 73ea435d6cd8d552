"""Proven ceilings on planned profit.

Groups that store differently can be charged differently, so M does not bound a whole market.
The sum of what each could yield if the seller served it alone does.
"""

from contextlib import suppress

import numpy as np

from shelfmarket.errors import InputError
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market, pooled_demand
from shelfmarket.market.terms import NO_SALES
from shelfmarket.market.wants import COUNT, VALUE, starts_of
from shelfmarket.pricing.daily import daily_best
from shelfmarket.pricing.exact.perishable import solve_perishable
from shelfmarket.pricing.exact.stale import WORK_LIMIT, StaleProblem
from shelfmarket.pricing.pools import Pool


def upper_bound(market: Market, pools: list[Pool]) -> int | None:
    """None where a user's own behaviour could do anything."""
    if market.has_own_behaviours:
        return None
    return sum(_pool_bound(market, pool) for pool in pools)


def _pool_bound(market: Market, pool: Pool) -> int:
    good = market.good
    surplus = sum(_surplus(group, good) for group in pool.groups)
    if pool.terms.sale_share != NO_SALES and pool.terms.reach > 1:
        return surplus  # sales let the seller charge two prices for one day's wants
    budgeted = tuple(group for group in pool.groups if group.budget is not None)
    free = tuple(group for group in pool.groups if group.budget is None)
    if not budgeted:
        return _unbudgeted_bound(pool, good)
    apart = sum(_surplus(group, good) for group in budgeted)
    if free:
        apart += _unbudgeted_bound(Pool(pool.terms, pooled_demand(free, market.days), free), good)
    # With one source a day, a budget can only drop purchases. With a choice, it can shift them.
    has_one_source = good.stale_share == 0 or pool.terms.reach <= 1
    return min(apart, _unbudgeted_bound(pool, good)) if has_one_source else apart


def _surplus(group: Group, good: Good) -> int:
    """Nobody pays more than a unit is worth, or more than their budget."""
    rows = group.wants.rows
    margins = np.maximum(rows[:, VALUE] * good.shares[0] // good.scale - good.unit_cost, 0)
    by_buyer = np.diff(starts_of(margins * rows[:, COUNT])[group.wants.starts])
    if group.budget is not None:  # the margin on it is greatest at the highest price
        top = max(1, group.wants.top_value)
        by_buyer = by_buyer.clip(max=group.budget * max(0, top - good.unit_cost) // top)
    return int(by_buyer.sum())


def _unbudgeted_bound(pool: Pool, good: Good) -> int:
    terms, demand = pool.terms, pool.demand
    if terms.reach > 1 and good.stale_share == 0:
        with suppress(InputError):  # too large: M will do
            return solve_perishable(demand, good.fresh_days, terms.storage_cost, good.unit_cost)[1]
    if terms.reach > 1 and good.stale_share and (blocks := _stale_blocks(pool, good)):
        return sum(block.solve()[1] for block in blocks)
    return int(daily_best(demand, good, round_up=True)[1].sum())


def _stale_blocks(pool: Pool, good: Good) -> list[StaleProblem]:
    """The longest affordable blocks of days, each led by days whose prices it may choose freely."""
    days = length = pool.demand.days
    while length > 1:
        blocks = []
        for first in range(0, days, length):
            lead = min(first, good.fresh_days)
            demand = pool.demand.between(first, min(days, first + length), lead)
            blocks.append(StaleProblem(demand, good, pool.terms.storage_cost))
        if sum(block.work for block in blocks) <= WORK_LIMIT // 4:
            return blocks
        length = (length + 1) // 2
    return []
