"""Keeps each buyer's plan up to date, by the same kernels as the agents call.

`budgets` is None where nobody has one, and `stock` where nobody plans again with units at home.
Numba then leaves the knapsack, or the allocation of stock, uncompiled.
"""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel
from shelfmarket.market.buyer_params import PriceView
from shelfmarket.market.decisions.allocation import NEW_ON
from shelfmarket.market.decisions.best_response import choose_sources
from shelfmarket.market.decisions.budgets import complete_in_budget
from shelfmarket.market.decisions.plans import (
    complete_plan,
    copy_remaining_wants,
    count_orders,
    match_ages,
)
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET
from shelfmarket.market.decisions.workspace import Workspace, WorkspaceFull
from shelfmarket.market.wants import COUNT, DAY, SOURCE
from shelfmarket.simulation.compiled.state import BuyerState

EVE = -1  # the day before the first, when buyers make their plans


@inner_kernel
def replan_horizon(state: BuyerState, buyer: int, today: int, view: PriceView) -> tuple[int, int]:
    """Today's surprise, and the day before which the plan must be made anew: 0 if it stands."""
    home, days = state.homes[buyer], len(view.prices)
    if today == EVE:
        has_plan = home.next_row < home.end_row
        return 0, 0 if has_plan else days
    surprise = state.surprises[today, buyer] if len(state.surprises) else 0
    while surprise and home.next_want < home.end_want and state.wants[home.next_want, DAY] < today:
        home.next_want += 1
    if not surprise or home.next_want == home.end_want or state.wants[home.next_want, DAY] > today:
        return 0, 0
    if home.money != NO_BUDGET:
        return surprise, days
    if home.lots:
        return surprise, state.lots[buyer, home.lots - 1, NEW_ON] + view.life
    return surprise, today + 1


@inner_kernel
def replan_until(
    state: BuyerState,
    buyer: int,
    today: int,
    until: int,
    surprise: int,
    view: PriceView,
    work: Workspace,
    budgets: bool | None,
    stock: bool | None,
) -> None:
    """Plan the buyer's days from today to before `until` again, from its stock and money."""
    home = state.homes[buyer]
    rows = copy_remaining_wants(
        state.wants[home.next_want : home.end_want], today, until, surprise, work.choices
    )
    choices, lots = work.choices[:rows], state.lots[buyer, : home.lots]
    choose_sources(choices, today, view)
    if budgets is not None and home.money != NO_BUDGET:
        rows, _ = complete_in_budget(choices, lots, today, home.money, view, work)
    elif stock is not None:
        rows = complete_plan(choices, lots, today, view, work)
    else:
        rows = match_ages(choices, view, work.plan)
    splice_plan(state, buyer, today, until, work.plan[:rows], today)


@inner_kernel
def splice_plan(
    state: BuyerState, buyer: int, today: int, until: int, rows: Ints, buys_from: int
) -> None:
    """Put these rows in the place of the plan's days before `until`."""
    home, plans, orders = state.homes[buyer], state.plans, state.orders[buyer]
    kept = home.next_row
    while kept < home.end_row and plans[kept, DAY] < until:
        if plans[kept, SOURCE] >= today:
            orders[plans[kept, SOURCE]] -= plans[kept, COUNT]
        kept += 1
    home.next_row = first = kept - len(rows)
    if first < home.first_row:
        raise WorkspaceFull
    for row in range(len(rows)):
        for column in range(4):
            plans[first + row, column] = rows[row, column]
    count_orders(rows, buys_from, orders)
