"""Which wants the units in stock should serve, once plans have changed.

The units are paid for. One that serves a want gains its value at that age, and saves the storage
it would cost until it spoils, but displaces what the buyer would otherwise have done for that
want. The best assignment is a transportation problem, solved by successive best paths.
"""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.compiled import inner_kernel, kernel
from shelfmarket.market.choice import Terms, utility, write_row
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE, VALUE

_BOUGHT, _UNITS = range(2)
_IMPOSSIBLE = -(2**62)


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
            gain[lot, want, 0] = _IMPOSSIBLE
            if day <= last_day:
                saved = terms.scale * terms.storage_cost * (last_day - day)
                gain[lot, want, 0] = value * terms.shares[day - bought] + saved
                if plan[want, SOURCE] != NEVER:
                    gain[lot, want, 0] -= utility(value, day, plan[want, SOURCE], prices, terms)
            gain[lot, want, 1] = (today - bought) * (days - day)  # on a tie: oldest, soonest

    flow = _assign(gain, supply, demand)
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


@kernel
def _assign(gain: Ints, supply: Ints, demand: Ints) -> Ints:
    """The flow with the greatest gain, compared as pairs. Leaves what is unused in the inputs."""
    lots, wants = len(supply), len(demand)
    flow = np.zeros((lots, wants), dtype=np.int64)
    # Nodes are the lots, then the wants; each has the best gain of a path to it, and its way in.
    best = np.empty((lots + wants, 2), dtype=np.int64)
    via = np.empty(lots + wants, dtype=np.int64)
    while True:
        for node in range(lots + wants):
            best[node, 0] = 0 if node < lots and supply[node] > 0 else _IMPOSSIBLE
            best[node, 1], via[node] = 0, -1
        improved = True
        while improved:
            improved = False
            for lot in range(lots):
                for want in range(wants):
                    major, minor, node = gain[lot, want, 0], gain[lot, want, 1], lots + want
                    if major != _IMPOSSIBLE:
                        improved |= _relax(best, via, lot, node, major, minor)
                    if flow[lot, want] > 0:
                        improved |= _relax(best, via, node, lot, -major, -minor)

        end, to_beat = -1, (0, 0)
        for node in range(lots, lots + wants):
            if demand[node - lots] > 0 and (best[node, 0], best[node, 1]) > to_beat:
                end, to_beat = node, (best[node, 0], best[node, 1])
        if end < 0:
            return flow

        units, lot = demand[end - lots], via[end]
        while via[lot] >= 0:
            units = min(units, flow[lot, via[lot] - lots])
            lot = via[via[lot]]
        units = min(units, supply[lot])
        supply[lot] -= units
        demand[end - lots] -= units
        while end >= 0:
            lot = via[end]
            flow[lot, end - lots] += units
            end = via[lot]
            if end >= 0:
                flow[lot, end - lots] -= units


@inner_kernel
def _relax(best: Ints, via: Ints, start: int, end: int, major: int, minor: int) -> bool:
    path = (best[start, 0] + major, best[start, 1] + minor)
    if best[start, 0] == _IMPOSSIBLE or path <= (best[end, 0], best[end, 1]):
        return False
    best[end, 0], best[end, 1] = path
    via[end] = start
    return True
