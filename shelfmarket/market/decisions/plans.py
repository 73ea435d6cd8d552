"""Operations on one buyer's plan."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.compiled import kernel, lean_kernel
from shelfmarket.market.decisions.choice import outlay, write_row
from shelfmarket.market.terms import Terms
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE, VALUE


@lean_kernel
def tally(plan: Ints, prices: Ints, terms: Terms) -> tuple[int, int, int, int]:
    """Units bought, ticks spent on them, nights stored, and value consumed in 1/scale ticks."""
    units = spent = nights = value = 0
    for row in range(len(plan)):
        source, count = plan[row, SOURCE], plan[row, COUNT]
        if source != NEVER:
            age = plan[row, DAY] - source
            units += count
            spent += count * prices[source]
            nights += count * age
            value += count * plan[row, VALUE] * terms.shares[age]
    return units, spent, nights, value


def spend_in_order(plan: Ints, money: int, prices: Ints, terms: Terms) -> Ints:
    """Make the planned purchases as their days come, leaving out what the money no longer buys."""
    return _spend(plan, plan[:, SOURCE].argsort(kind="stable"), money, prices, terms)


@kernel
def _spend(plan: Ints, order: Ints, money: int, prices: Ints, terms: Terms) -> Ints:
    bought = np.zeros(len(plan), dtype=np.int64)
    for want in order:
        if plan[want, SOURCE] != NEVER:
            cost = outlay(plan[want, DAY], plan[want, SOURCE], prices, terms)
            bought[want] = min(plan[want, COUNT], money // cost) if cost else plan[want, COUNT]
            money -= bought[want] * cost
    within = np.empty((2 * len(plan), 4), dtype=np.int64)
    row = 0
    for want in range(len(plan)):
        row = write_row(within, row, plan, want, bought[want], plan[want, SOURCE])
        row = write_row(within, row, plan, want, plan[want, COUNT] - bought[want], NEVER)
    return within[:row]


def freshest_to_highest(plan: Ints) -> Ints:
    """Deal out each day's units again, so that the freshest goes to the highest value."""
    met = plan[plan[:, SOURCE] != NEVER]
    by_value = met[np.lexsort((-met[:, VALUE], met[:, DAY]))]
    by_age = met[np.lexsort((-met[:, SOURCE], met[:, DAY]))]
    value_ends, age_ends = by_value[:, COUNT].cumsum(), by_age[:, COUNT].cumsum()
    ends = np.union1d(value_ends, age_ends)
    dealt: Ints = by_value[value_ends.searchsorted(ends)]
    dealt[:, SOURCE] = by_age[age_ends.searchsorted(ends), SOURCE]
    dealt[:, COUNT] = np.diff(ends, prepend=0)
    return dealt
