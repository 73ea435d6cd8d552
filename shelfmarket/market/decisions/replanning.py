"""The steps of planning that both engines take: revise the wants, choose, and settle the plan."""

from shelfmarket.arrays import Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.buyer_params import Outlook
from shelfmarket.market.decisions.allocation import serve_from_stock
from shelfmarket.market.decisions.plans import deal_out
from shelfmarket.market.decisions.workspace import Bench, write_row
from shelfmarket.market.wants import COUNT, DAY, NEVER, VALUE


@lean_kernel
def revise(wants: Ints, today: int, until: int, change: int, plan: Ints) -> int:
    """Copy the wants from today to before `until`, with today's revalued. Returns the rows."""
    row = 0
    for want in range(len(wants)):
        day = wants[want, DAY]
        if day >= until:
            break
        value = wants[want, VALUE] + (change if day == today else 0)
        if day >= today and value > 0:
            row = write_row(plan, row, wants, want, wants[want, COUNT], NEVER)
            plan[row - 1, VALUE] = value
    return row


@lean_kernel
def settle(choices: Ints, lots: Ints, today: int, outlook: Outlook, bench: Bench) -> int:
    """Make the bench's plan from each want's own choice and the lots held. Returns its rows."""
    if len(lots):
        rows, _ = serve_from_stock(choices, lots, today, outlook, bench)
        choices = bench.draft[:rows]
    return deal_out(choices, outlook, bench.plan)
