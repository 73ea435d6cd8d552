"""Allocates a buyer's inventory to wants, once plans have changed.

The units are paid for. One that serves a want gains its value at that age, and saves the storage
it would cost until it spoils, but displaces what the buyer would otherwise have done for that
want.
"""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel
from shelfmarket.market.buyer_params import PriceView
from shelfmarket.market.decisions.assignment import IMPOSSIBLE, assign
from shelfmarket.market.decisions.best_response import utility
from shelfmarket.market.decisions.workspace import Workspace, WorkspaceFull, write_row
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE, VALUE

# A buyer's lots, oldest first: the day on which the units were new, and how many there are.
NEW_ON, UNITS = range(2)


@inner_kernel
def serve_from_stock(
    plan: Ints, lots: Ints, today: int, view: PriceView, work: Workspace, gains: Ints
) -> tuple[int, int]:
    """Work the lots into a plan that was made without them, as the workspace's draft.

    `gains` are what its rows bring without stock; if there are none, its sources say. Returns the
    draft's rows, and the nights of storage that the lots will still need.
    """
    prices, params, days = view.prices, view.params, len(view.prices)
    near = 0
    while near < len(plan) and plan[near, DAY] - lots[-1, NEW_ON] < view.life:
        near += 1
    gain, flow = work.by_pair, work.by_pair[:, :, 2]
    if len(lots) > gain.shape[0] or near > gain.shape[1]:
        raise WorkspaceFull
    supply, demand = work.by_node[0, : len(lots)], work.by_node[0, len(lots) : len(lots) + near]
    nights = 0
    for lot in range(len(lots)):
        new_on, supply[lot] = lots[lot, NEW_ON], lots[lot, UNITS]
        last_day = last_usable_day(new_on, view)
        nights += supply[lot] * (last_day - today)
        for want in range(near):
            day, value, demand[want] = plan[want, DAY], plan[want, VALUE], plan[want, COUNT]
            gain[lot, want, 0] = IMPOSSIBLE
            if day <= last_day:
                saved = params.scale * params.storage_cost * (last_day - day)
                gain[lot, want, 0] = value * params.shares[day - new_on] + saved
                if len(gains):
                    gain[lot, want, 0] -= gains[want]
                elif plan[want, SOURCE] != NEVER:
                    gain[lot, want, 0] -= utility(value, day, plan[want, SOURCE], prices, params)
            gain[lot, want, 1] = (today - new_on) * (days - day)  # on a tie: oldest, soonest

    assign(gain, supply, demand, flow, work.by_node[1:])
    row = 0
    for want in range(len(plan)):
        unserved = demand[want] if want < near else plan[want, COUNT]
        row = write_row(work.draft, row, plan, want, unserved, plan[want, SOURCE])
        for lot in range(len(lots) if want < near else 0):
            new_on = lots[lot, NEW_ON]
            row = write_row(work.draft, row, plan, want, flow[lot, want], new_on)
            nights -= flow[lot, want] * (last_usable_day(new_on, view) - plan[want, DAY])
    return row, nights


@inner_kernel
def is_from_stock(source: int, today: int) -> bool:
    return NEVER < source < today


@inner_kernel
def first_day_to_buy(today: int, view: PriceView) -> int:
    """Today is closed to a buyer who plans again after shopping: its new units are stock too."""
    return today + int(view.prices[today] == CLOSED)


@inner_kernel
def last_usable_day(new_on: int, view: PriceView) -> int:
    return min(new_on + view.life, len(view.prices)) - 1
