"""The best price for each day alone, as if nobody stored: the paper's M."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.demand import Demand
from shelfmarket.market.good import Good
from shelfmarket.market.schedule import all_closed


def daily_best(demand: Demand, good: Good, round_up: bool = False) -> tuple[Ints, Ints]:
    """Each day's price and profit. The higher price wins a tie; a day with no sale is closed.

    Where even a new unit is not worth its full value, a bound must `round_up` what it is worth.
    """
    worth, prices = fresh_worth(demand, good, round_up), all_closed(demand.days)
    winners, profit = _best_pairs(demand, worth - good.unit_costs[demand.day])
    days, first = np.unique(demand.day[winners], return_index=True)
    prices[days] = worth[winners[first]]
    return prices, profit


def untied_daily_best(demand: Demand, unit_cost: int) -> tuple[Ints, int] | None:
    """Each day's best price, and their profit; None if some day earns nothing or has a tie."""
    winners, profit = _best_pairs(demand, demand.value - unit_cost)
    if len(winners) == demand.days and profit.all():
        return demand.value[winners], int(profit.sum())
    return None


def _best_pairs(demand: Demand, margins: Ints) -> tuple[Ints, Ints]:
    """The places of the (value, count) pairs at each day's best price, and each day's profit."""
    day, earned = demand.day, margins * demand.units_at_least
    profit = np.zeros(demand.days, dtype=np.int64)
    np.maximum.at(profit, day, earned)
    return np.flatnonzero(earned == profit[day]), profit


def fresh_worth(demand: Demand, good: Good, round_up: bool = False) -> Ints:
    """Each pair's value for a new unit, which is less than its full value if the first share is."""
    if good.shares[0] == good.scale:
        return demand.value
    worth: Ints = (demand.value * good.shares[0] + round_up * (good.scale - 1)) // good.scale
    return worth
