"""A market in which no want has two possible days, reduced to one of myopic buyers.

Such a want is bought on its one day or never. So it acts as a want on that day, worth its value at
that age less storage and any top-up cost, and each day can be priced alone.
"""

from dataclasses import replace

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.behaviours import MYOPIC
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import Wants
from shelfmarket.pricing.views import per_market


@per_market
def by_single_days(market: Market) -> Market:
    """The myopic market that earns the same at all positive prices; or else the market itself."""
    if market.is_simple or market.is_uncertain or market.rivals:
        return market
    if not all(group.has_local_wants(market.good) for group in market.groups):
        return market
    moved = []
    for group in market.groups:
        if (rows := _moved_wants(market, group)) is None:
            return market
        moved.append(rows)
    day, value, count = np.concatenate(moved).T
    crowd = Group("all", Wants.from_rows(1, np.zeros_like(day), day, value, count), 0, MYOPIC)
    good = Good.lasting(1, market.days, unit_cost=market.good.unit_costs)
    return replace(market, good=good, groups=(crowd,), shop=None)


def _moved_wants(market: Market, group: Group) -> Ints | None:
    """The group's wants, each on its only possible day; None if some want has two."""
    good, wants, days = market.good, group.wants, np.arange(market.days)
    surcharges = group.trips.surcharges(slice(None)) if group.trips else days[None] * 0
    # A short-sighted buyer may wait for a day that then turns out to be closed.
    is_possible = (surcharges != CLOSED) & (~market.closed | (group.sight is not None))
    latest = np.maximum.accumulate(np.where(is_possible, days, -market.days), axis=1)
    buyer = np.arange(wants.buyers).repeat(np.diff(wants.starts)).clip(max=len(latest) - 1)
    day, value, count = wants.rows.T
    source, earliest = latest[buyer, day], day - group.params(good).reach + 1
    if ((source > 0) & (latest[buyer, source.clip(1) - 1] >= earliest)).any():
        return None
    buyer, day, value, count, source = np.array([buyer, day, value, count, source])[
        :, source >= earliest
    ]
    outlay = surcharges[buyer, source] + group.storage_cost * (day - source)
    return np.column_stack(
        (source, value * good.shares[day - source] // good.scale - outlay, count)
    )
