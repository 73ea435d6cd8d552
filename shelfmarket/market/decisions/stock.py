"""Which wants the units in stock should serve, once plans have changed.

The units are paid for. One that serves a want gains its value at that age, and saves the storage
it would cost until it spoils, but displaces what the buyer would otherwise have done for that
want.
"""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.compiled import kernel
from shelfmarket.market.decisions.assignment import IMPOSSIBLE, assign
from shelfmarket.market.decisions.choice import utility, write_row
from shelfmarket.market.terms import Terms
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE, VALUE

_BOUGHT, _UNITS = range(2)


@kernel
def serve_from_stock(
    plan: Ints, lots: Ints, today: int, life: int, prices: Ints, terms: Terms
) -> tuple[Ints, int]:
    """Work lots of (day bought, units), oldest first, into a plan that was made without them.

    Also returns the nights of storage that the lots will still need.
    """
    days = len(prices)
    near = 0
    while near < len(plan) and plan[near, DAY] - lots[-1, _BOUGHT] < life:
        near += 1
    gain = np.empty((len(lots), near, 2), dtype=np.int64)
    supply = np.empty(len(lots), dtype=np.int64)
    demand = np.empty(near, dtype=np.int64)
    nights = 0
    for lot in range(len(lots)):
        bought, supply[lot] = lots[lot, _BOUGHT], lots[lot, _UNITS]
        last_day = min(bought + life, days) - 1
        nights += supply[lot] * (last_day - today)
        for want in range(near):
            day, value, demand[want] = plan[want, DAY], plan[want, VALUE], plan[want, COUNT]
            gain[lot, want, 0] = IMPOSSIBLE
            if day <= last_day:
                saved = terms.scale * terms.storage_cost * (last_day - day)
                gain[lot, want, 0] = value * terms.shares[day - bought] + saved
                if plan[want, SOURCE] != NEVER:
                    gain[lot, want, 0] -= utility(value, day, plan[want, SOURCE], prices, terms)
            gain[lot, want, 1] = (today - bought) * (days - day)  # on a tie: oldest, soonest

    flow = assign(gain, supply, demand)
    merged = np.empty((len(plan) + near * len(lots), 4), dtype=np.int64)
    row = 0
    for want in range(len(plan)):
        unserved = demand[want] if want < near else plan[want, COUNT]
        row = write_row(merged, row, plan, want, unserved, plan[want, SOURCE])
        for lot in range(len(lots) if want < near else 0):
            bought = lots[lot, _BOUGHT]
            row = write_row(merged, row, plan, want, flow[lot, want], bought)
            nights -= flow[lot, want] * (min(bought + life, days) - 1 - plan[want, DAY])
    return merged[:row], nights
