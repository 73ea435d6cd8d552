"""Kernels that build and read one buyer's plan, for both engines."""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import BuyerParams, PriceView
from shelfmarket.market.decisions.allocation import serve_from_stock
from shelfmarket.market.decisions.workspace import Workspace, write_row
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE, VALUE


@lean_kernel
def copy_remaining_wants(wants: Ints, today: int, until: int, surprise: int, plan: Ints) -> int:
    """Copy the wants from today to before `until`, with today's surprise added.

    Returns the rows.
    """
    row = 0
    for want in range(len(wants)):
        day = wants[want, DAY]
        if day >= until:
            break
        value = wants[want, VALUE] + (surprise if day == today else 0)
        if day >= today and value > 0:
            row = write_row(plan, row, wants, want, wants[want, COUNT], NEVER)
            plan[row - 1, VALUE] = value
    return row


@lean_kernel
def complete_plan(choices: Ints, lots: Ints, today: int, view: PriceView, work: Workspace) -> int:
    """Write `work.plan` from each want's own choice and the lots held. Returns its rows."""
    if len(lots):
        rows, _ = serve_from_stock(choices, lots, today, view, work, work.basket[:0])
        choices = work.draft[:rows]
    return match_ages(choices, view, work.plan)


@lean_kernel
def plan_totals(plan: Ints, prices: Ints, params: BuyerParams) -> tuple[int, int, int, int]:
    """Units bought, ticks spent on them, nights stored, and value consumed in 1/scale ticks."""
    units = spent = nights = value = 0
    for row in range(len(plan)):
        source, count = plan[row, SOURCE], plan[row, COUNT]
        if source != NEVER:
            age = plan[row, DAY] - source
            units += count
            spent += count * prices[source]
            nights += count * age
            value += count * plan[row, VALUE] * params.shares[age]
    return units, spent, nights, value


@lean_kernel
def count_orders(plan: Ints, today: int, orders: Ints) -> None:
    """Add the units that the plan buys to each day's order."""
    for row in range(len(plan)):
        if plan[row, SOURCE] >= today:
            orders[plan[row, SOURCE]] += plan[row, COUNT]


@inner_kernel
def match_ages(plan: Ints, view: PriceView, dealt: Ints) -> int:
    """Copy a plan, with each day's freshest units going to its highest values. Returns its rows."""
    row = first = end = source = left = 0
    for want in range(len(plan)):
        units = plan[want, COUNT]
        if not view.matches_ages or plan[want, SOURCE] == NEVER:
            row = write_row(dealt, row, plan, want, units, plan[want, SOURCE])
            continue
        if want >= end:
            first, end, source = want, want + 1, plan[want, DAY] + 1
            while end < len(plan) and plan[end, DAY] == plan[want, DAY]:
                end += 1
        while units:
            if not left:
                source, left = _freshest_before(plan[first:end], source)
            taken = min(units, left)
            row = write_row(dealt, row, plan, want, taken, source)
            units, left = units - taken, left - taken
    return row


@inner_kernel
def _freshest_before(plan: Ints, day: int) -> tuple[int, int]:
    """The latest source before that day, and its units."""
    latest, units = NEVER, 0
    for row in range(len(plan)):
        if latest < plan[row, SOURCE] < day:
            latest, units = plan[row, SOURCE], 0
        if plan[row, SOURCE] == latest:
            units += plan[row, COUNT]
    return latest, units
