"""Keeps each buyer's plan up to date, by the same kernels as the agents call.

`budgets` is None where nobody has one. Numba then leaves the knapsack uncompiled.
"""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel
from shelfmarket.market.buyer_params import PriceView
from shelfmarket.market.decisions.allocation import NEW_ON
from shelfmarket.market.decisions.best_response import choose_sources
from shelfmarket.market.decisions.budgets import complete_plan_within_budget
from shelfmarket.market.decisions.plans import complete_plan, copy_remaining_wants, count_orders
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET
from shelfmarket.market.decisions.workspace import Workspace, WorkspaceFull
from shelfmarket.market.wants import COUNT, DAY, SOURCE
from shelfmarket.simulation.compiled.state import BuyerState

EVE = -1  # the day before the first, when buyers make their plans


@inner_kernel
def replanning_horizon(
    state: BuyerState, buyer: int, today: int, view: PriceView
) -> tuple[int, int]:
    """Today's surprise, and the day before which the plan must be made anew: 0 if it stands."""
    record, days = state.records[buyer], len(view.prices)
    if today == EVE:
        has_plan = record.next_row < record.end_row
        return 0, 0 if has_plan else days
    surprise = state.surprises[today, buyer] if len(state.surprises) else 0
    while (
        surprise
        and record.next_want < record.end_want
        and state.wants[record.next_want, DAY] < today
    ):
        record.next_want += 1
    if (
        not surprise
        or record.next_want == record.end_want
        or state.wants[record.next_want, DAY] > today
    ):
        return 0, 0
    if record.money != NO_BUDGET:
        return surprise, days
    if record.lots:
        return surprise, state.lots[buyer, record.lots - 1, NEW_ON] + view.life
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
) -> None:
    """Plan the buyer's days from today to before `until` again, from its stock and money."""
    record = state.records[buyer]
    rows = copy_remaining_wants(
        state.wants[record.next_want : record.end_want], today, until, surprise, work.choices
    )
    choices, lots = work.choices[:rows], state.lots[buyer, : record.lots]
    choose_sources(choices, today, view)
    if budgets is not None and record.money != NO_BUDGET:
        rows, _ = complete_plan_within_budget(choices, lots, today, record.money, view, work)
    else:
        rows = complete_plan(choices, lots, today, view, work)
    splice_plan(state, buyer, today, until, work.plan[:rows], today)


@inner_kernel
def splice_plan(
    state: BuyerState, buyer: int, today: int, until: int, rows: Ints, buys_from: int
) -> None:
    """Put these rows in the place of the plan's days before `until`."""
    record, plans, orders = state.records[buyer], state.plans, state.orders[buyer]
    kept = record.next_row
    while kept < record.end_row and plans[kept, DAY] < until:
        if plans[kept, SOURCE] >= today:
            orders[plans[kept, SOURCE]] -= plans[kept, COUNT]
        kept += 1
    record.next_row = first = kept - len(rows)
    if first < record.first_row:
        raise WorkspaceFull
    for row in range(len(rows)):
        for column in range(4):
            plans[first + row, column] = rows[row, column]
    count_orders(rows, buys_from, orders)
