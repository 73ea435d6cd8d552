"""Prices that take all of a lone buyer's budget, from the paper's section on global budgets."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.demand import Demand
from shelfmarket.market.wants import starts_of


def exhaust_budget(demand: Demand, unbudgeted: Ints, budget: int) -> Ints:
    """Keep the best unbudgeted prices until the budget would run out, then hold one lower price.

    The shelf life must be unlimited, so that nobody stores at those prices. Rounding the held
    price down to a tick loses less than one tick for each unit sold at it.
    """
    bought = demand.count * (demand.value >= unbudgeted[demand.day])
    spent_before = starts_of(bought * unbudgeted[demand.day])[demand.starts]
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
