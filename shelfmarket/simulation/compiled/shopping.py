"""A buyer's shopping: what it takes today, and what it pays."""

from typing import NamedTuple

from shelfmarket.arrays import Ints
from shelfmarket.jit import inline_kernel, inner_kernel
from shelfmarket.market.buyer_params import Outlook, PriceView
from shelfmarket.market.decisions.allocation import NEW_ON
from shelfmarket.market.decisions.baskets import ring_up, round_up_orders
from shelfmarket.market.decisions.morning import (
    Situation,
    decide_at_shelf,
    decide_today,
    fresh_lot,
    has_nothing_to_decide,
)
from shelfmarket.market.decisions.pack_plan import plan_all_packs
from shelfmarket.market.decisions.plans import copy_remaining_wants
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET, PRICE, choose_from_shelf
from shelfmarket.market.decisions.waiting import surcharge_on
from shelfmarket.market.decisions.workspace import Scratchpad, Workspace, WorkspaceFull
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import DAY
from shelfmarket.simulation.compiled.outlooks import Outlooks
from shelfmarket.simulation.compiled.planning import splice_plan
from shelfmarket.simulation.compiled.shelf import ShopState, lots_for_sale, sell_from_lot
from shelfmarket.simulation.compiled.state import (
    BOUGHT,
    EXTRA_PAID,
    TURNED_AWAY,
    BuyerState,
    add_to_stock,
    pay,
)


class Turn(NamedTuple):
    """One buyer's turn on one day."""

    state: BuyerState
    buyer: int
    today: int
    view: PriceView
    work: Workspace
    books: Ints


@inline_kernel
def plan_packs_ahead(turn: Turn, outlook: Outlook) -> None:
    """Make the plan of a buyer of baskets whom nothing will upset."""
    state, buyer, _, view, work, _ = turn
    home, days = state.homes[buyer], len(view.prices)
    rows = copy_remaining_wants(
        state.wants[home.next_want : home.end_want], 0, days, 0, work.choices
    )
    rows = plan_all_packs(work.choices[:rows], state.lots[buyer, :0], 0, view, outlook, work)
    splice_plan(state, buyer, 0, days, work.plan[:rows], 0)
    round_up_orders(state.orders[buyer], view, outlook)


@inline_kernel
def decide_order(
    turn: Turn, outlook: Outlook, pad: Scratchpad, budgets: bool | None, packs: bool | None
) -> None:
    """Make the morning's decision where there is no shop, and enter it as today's order."""
    state, buyer, today, view, work, _ = turn
    situation = _situation(turn)
    if not has_nothing_to_decide(situation, outlook):
        shelf = fresh_lot(today, outlook, pad)
        rows = decide_today(situation, shelf, view, outlook, work, pad, budgets, packs)
        _adopt_plan(state, buyer, work.plan[:rows])
        state.orders[buyer, today] = work.basket[0] if len(shelf) else 0


@inline_kernel
def decide_basket(
    turn: Turn,
    lots: Ints,
    outlook: Outlook,
    pad: Scratchpad,
    budgets: bool | None,
    packs: bool | None,
) -> None:
    """Make the morning's decision at a shelf, which fills the workspace's basket."""
    state, buyer, _, view, work, books = turn
    rows, missed = decide_at_shelf(_situation(turn), lots, view, outlook, work, pad, budgets, packs)
    _adopt_plan(state, buyer, work.plan[:rows])
    books[TURNED_AWAY] = missed


@inner_kernel
def _situation(turn: Turn) -> Situation:
    state, buyer, today, home = turn.state, turn.buyer, turn.today, turn.state.homes[turn.buyer]
    while home.next_want < home.end_want and state.wants[home.next_want, DAY] < today:
        home.next_want += 1
    return Situation(
        state.wants[home.next_want : home.end_want],
        state.plans[home.next_row : home.end_row],
        state.lots[buyer, : home.lots],
        today,
        state.surprises[today, buyer] if len(state.surprises) else 0,
        home.money,
    )


@inner_kernel
def _adopt_plan(state: BuyerState, buyer: int, rows: Ints) -> None:
    """Put today's decision in the place of the buyer's whole plan."""
    home = state.homes[buyer]
    home.next_row = home.end_row - len(rows)
    if home.next_row < home.first_row:
        raise WorkspaceFull
    for row in range(len(rows)):
        for column in range(4):
            state.plans[home.next_row + row, column] = rows[row, column]


@inline_kernel
def visit_shelf(turn: Turn, lots: Ints, posted: int) -> bool:
    """Let a buyer with a plan choose among the lots. Returns whether it has filled the basket."""
    state, buyer, today, view, work, books = turn
    home, surcharge = state.homes[buyer], view.prices[today] - posted
    has_bargain = len(lots) > 0 and lots[0, PRICE] < posted and view.prices[today] != CLOSED
    if not (has_bargain or state.orders[buyer, today]):
        return False
    until = today + view.params.reach if home.money == NO_BUDGET else len(view.prices)
    end = home.next_row
    while end < home.end_row and state.plans[end, DAY] < until:
        end += 1
    plan, has_trips = state.plans[home.next_row : end], home.view_row != home.cohort
    rows, unmet = choose_from_shelf(
        plan, lots, today, home.money, surcharge, has_trips, view, work, None
    )
    splice_plan(state, buyer, today, until, work.plan[:rows], today + 1)
    books[TURNED_AWAY] = unmet
    return True


@inner_kernel
def buy_order(turn: Turn, price: int, outlooks: Outlooks | None, packs_sold: Ints) -> None:
    """Buy today's order where there is no shop."""
    units = turn.state.orders[turn.buyer, turn.today]
    if units:
        _buy(turn, turn.today, units, price, outlooks, packs_sold)


@inner_kernel
def buy_basket(turn: Turn, shelf: ShopState, outlooks: Outlooks | None, packs_sold: Ints) -> None:
    """Buy the workspace's basket from the shelf."""
    lots = lots_for_sale(shelf)
    for lot in range(len(lots)):
        units = turn.work.basket[lot]
        if units:
            sell_from_lot(shelf, lot, units, turn.today, turn.books)
            _buy(turn, lots[lot, NEW_ON], units, lots[lot, PRICE], outlooks, packs_sold)


@inner_kernel
def _buy(
    turn: Turn, new_on: int, units: int, price: int, outlooks: Outlooks | None, packs_sold: Ints
) -> None:
    state, buyer, today, paid = turn.state, turn.buyer, turn.today, units * price
    if outlooks is not None and len(packs_sold):
        paid = ring_up(units, price, outlooks.pack_units, outlooks.pack_pay[today], packs_sold)
    add_to_stock(state.homes[buyer], state.lots[buyer], today, new_on, units, paid, turn.books)


@inner_kernel
def pay_extra_costs(turn: Turn, outlook: Outlook) -> None:
    """Pay for today's trip, or for topping up."""
    units = turn.books[BOUGHT]
    if units:
        turn.books[EXTRA_PAID] = units * surcharge_on(turn.today, outlook) + outlook.trip_cost
        pay(turn.state.homes[turn.buyer], turn.books[EXTRA_PAID])
