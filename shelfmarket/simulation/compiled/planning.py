"""Keeps each buyer's plan up to date, by the same kernels as the agents call.

`budgets` is None where nobody has one. Numba then leaves the knapsack uncompiled.
"""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel
from shelfmarket.market.buyer_params import Outlook
from shelfmarket.market.decisions.allocation import NEW_ON
from shelfmarket.market.decisions.best_response import choose_sources
from shelfmarket.market.decisions.budgets import settle_within_budget
from shelfmarket.market.decisions.plans import count_orders, revise, settle
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET
from shelfmarket.market.decisions.workspace import Bench, OutOfRoom
from shelfmarket.market.wants import COUNT, DAY, SOURCE
from shelfmarket.simulation.compiled.state import Town

EVE = -1  # the day before the first, when buyers make their plans


@inner_kernel
def reach_of_change(town: Town, buyer: int, today: int, outlook: Outlook) -> tuple[int, int]:
    """Today's surprise, and the day before which the plan must be made anew: 0 if it stands."""
    home, days = town.homes[buyer], len(outlook.prices)
    if today == EVE:
        has_plan = home.next_row < home.end_row
        return 0, 0 if has_plan else days
    change = town.changes[today, buyer] if len(town.changes) else 0
    while change and home.next_want < home.end_want and town.wants[home.next_want, DAY] < today:
        home.next_want += 1
    if not change or home.next_want == home.end_want or town.wants[home.next_want, DAY] > today:
        return 0, 0
    if home.money != NO_BUDGET:
        return change, days
    if home.lots:
        return change, town.lots[buyer, home.lots - 1, NEW_ON] + outlook.life
    return change, today + 1


@inner_kernel
def plan_until(
    town: Town,
    buyer: int,
    today: int,
    until: int,
    change: int,
    outlook: Outlook,
    bench: Bench,
    budgets: bool | None,
) -> None:
    home = town.homes[buyer]
    rows = revise(town.wants[home.next_want : home.end_want], today, until, change, bench.choices)
    choices, lots = bench.choices[:rows], town.lots[buyer, : home.lots]
    choose_sources(choices, today, outlook)
    if budgets is not None and home.money != NO_BUDGET:
        rows, _ = settle_within_budget(choices, lots, today, home.money, outlook, bench)
    else:
        rows = settle(choices, lots, today, outlook, bench)
    follow(town, buyer, today, until, bench.plan[:rows], today)


@inner_kernel
def follow(town: Town, buyer: int, today: int, until: int, rows: Ints, buys_from: int) -> None:
    """Put these rows in the place of the plan's days before `until`."""
    home, plans, orders = town.homes[buyer], town.plans, town.orders[buyer]
    kept = home.next_row
    while kept < home.end_row and plans[kept, DAY] < until:
        if plans[kept, SOURCE] >= today:
            orders[plans[kept, SOURCE]] -= plans[kept, COUNT]
        kept += 1
    home.next_row = first = kept - len(rows)
    if first < home.first_row:
        raise OutOfRoom
    for row in range(len(rows)):
        for column in range(4):
            plans[first + row, column] = rows[row, column]
    count_orders(rows, buys_from, orders)
