"""Fitting a plan into the money that is left."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import kernel
from shelfmarket.market.buyer_params import PriceView
from shelfmarket.market.decisions.allocation import (
    first_day_to_buy,
    is_from_stock,
    serve_from_stock,
)
from shelfmarket.market.decisions.best_response import outlay
from shelfmarket.market.decisions.knapsack import plan_within_budget
from shelfmarket.market.decisions.plans import match_ages, plan_totals
from shelfmarket.market.decisions.workspace import Workspace, write_row
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE, VALUE


@kernel
def complete_in_budget(
    choices: Ints, lots: Ints, today: int, money: int, view: PriceView, work: Workspace
) -> tuple[int, int]:
    """As `plans.complete_plan`, with a budget. Also returns the knapsack states that it took."""
    plan, states = _fit_to_budget(choices, today, money, view)
    if len(lots):
        rows, nights = serve_from_stock(plan, lots, today, view, work, work.basket[:0])
        served, first = work.draft[:rows], first_day_to_buy(today, view)
        spare = max(0, money - nights * view.params.storage_cost)
        others, more_states = _fit_to_budget(
            wants_left_by_stock(served, choices, first), today, spare, view
        )
        plan, states = _merge_with_stock_rows(served, others, first), states + more_states
    return match_ages(plan, view, work.plan), states


@kernel
def _fit_to_budget(choices: Ints, today: int, money: int, view: PriceView) -> tuple[Ints, int]:
    """The best plan that the money buys, and the knapsack states that it took."""
    _, spent, nights, _ = plan_totals(choices, view.prices, view.params)
    if spent + nights * view.params.storage_cost <= money:
        return choices, 0
    if view.is_strategic:
        return plan_within_budget(choices, today, money, view)
    return _spend_in_order(choices, money, view), 0


@kernel
def _spend_in_order(plan: Ints, money: int, view: PriceView) -> Ints:
    """Make the planned purchases as their days come, leaving out what the money no longer buys."""
    bought = np.zeros(len(plan), dtype=np.int64)
    for want in rows_by_source(plan, len(view.prices)):
        cost = outlay(plan[want, DAY], plan[want, SOURCE], view.prices, view.params)
        bought[want] = min(plan[want, COUNT], money // cost) if cost else plan[want, COUNT]
        money -= bought[want] * cost
    within = np.empty((2 * len(plan), 4), dtype=np.int64)
    row = 0
    for want in range(len(plan)):
        row = write_row(within, row, plan, want, bought[want], plan[want, SOURCE])
        row = write_row(within, row, plan, want, plan[want, COUNT] - bought[want], NEVER)
    return within[:row]


@kernel
def rows_by_source(plan: Ints, days: int) -> Ints:
    """The rows that buy, in order of their source. A counting sort compiles far sooner."""
    place = np.zeros(days + 1, dtype=np.int64)
    for want in range(len(plan)):
        if plan[want, SOURCE] != NEVER:
            place[plan[want, SOURCE] + 1] += 1
    for day in range(days):
        place[day + 1] += place[day]
    order = np.zeros(place[days], dtype=np.int64)
    for want in range(len(plan)):
        if plan[want, SOURCE] != NEVER:
            order[place[plan[want, SOURCE]]] = want
            place[plan[want, SOURCE]] += 1
    return order


@kernel
def wants_left_by_stock(served: Ints, choices: Ints, today: int) -> Ints:
    """The wants that the stock leaves, with the sources that they would have with no budget."""
    others = np.empty((len(served), 4), dtype=np.int64)
    row = choice = 0
    for want in range(len(served)):
        if not is_from_stock(served[want, SOURCE], today):
            while _comes_before(choices, choice, served, want):
                choice += 1
            row = write_row(others, row, served, want, served[want, COUNT], choices[choice, SOURCE])
    return others[:row]


@kernel
def _merge_with_stock_rows(served: Ints, others: Ints, today: int) -> Ints:
    """The rows of `served` that use stock, among all of `others`."""
    plan = np.empty((len(served) + len(others), 4), dtype=np.int64)
    row = want = other = 0
    while want < len(served) or other < len(others):
        has_both = want < len(served) and other < len(others)
        if _comes_before(others, other, served, want) if has_both else want == len(served):
            row = write_row(plan, row, others, other, others[other, COUNT], others[other, SOURCE])
            other += 1
        else:
            if is_from_stock(served[want, SOURCE], today):
                row = write_row(plan, row, served, want, served[want, COUNT], served[want, SOURCE])
            want += 1
    return plan[:row]


@kernel
def _comes_before(plan: Ints, row: int, other: Ints, other_row: int) -> bool:
    """Whether one plan's row precedes another's: by day, and then by falling value."""
    one = (plan[row, DAY], -plan[row, VALUE])
    return one < (other[other_row, DAY], -other[other_row, VALUE])
