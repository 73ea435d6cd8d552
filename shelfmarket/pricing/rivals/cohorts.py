"""Our planned sales among rivals, over pools of the buyers who prefer the same seller."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.decisions.best_response import link_days, sale_threshold
from shelfmarket.market.demand import Demand
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import find_best_offers
from shelfmarket.pricing.pools import Pool, PoolStack, day_profit, params_of


class Cohorts:
    """Some groups, split by preferred seller. Budgets and users' behaviours are ignored."""

    def __init__(self, market: Market, groups: list[Group]) -> None:
        pools, preferred = [], []
        for group in groups:
            by_buyer = group.preferred_sellers(1 + len(market.rivals))
            by_row = by_buyer.repeat(np.diff(group.wants.starts))
            for seller in np.unique(by_buyer).tolist():
                demand = Demand.pooled(group.wants.rows[by_row == seller], market.days)
                pools.append(Pool(group.params(market.good), demand, (group,)))
                preferred.append(seller)
        self._pools, self._preferred = PoolStack.stacked(pools, market), np.array(preferred)
        self._extra_costs = np.array([pool.groups[0].extra_costs for pool in pools])
        self._scratch = np.empty((3, market.days), dtype=np.int64)

    def our_sales(self, prices: Ints) -> Ints:
        """[day]: the units that we sell, at `prices[seller, day]`."""
        sold = np.zeros(prices.shape[1], dtype=np.int64)
        _add_sales(self._pools, self._preferred, self._extra_costs, prices, self._scratch, sold)
        return sold


@lean_kernel
def _add_sales(
    pools: PoolStack, preferred: Ints, extra_costs: Ints, prices: Ints, scratch: Ints, sold: Ints
) -> None:
    best, earlier, bought, ranks = scratch[0], scratch[1], scratch[2], pools.ranks
    for pool in range(len(preferred)):
        params = params_of(pools, pool)
        find_best_offers(prices, extra_costs[pool], preferred[pool], best, ranks)
        link_days(0, len(sold), sale_threshold(best, params), best, earlier, params, ranks)
        for day in range(len(sold)):
            bought[day] = 0
            day_profit(pools, pool, day, best, earlier, bought)
        for day in range(len(sold)):
            if (preferred[pool] + ranks[day]) % len(prices) == 0:
                sold[day] += bought[day]
