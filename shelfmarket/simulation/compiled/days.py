"""A buyer's day, step for step as `BuyerAgent` has it."""

from typing import NamedTuple

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel, prefetch
from shelfmarket.market.buyer_params import PriceView
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET
from shelfmarket.market.decisions.workspace import Workspace
from shelfmarket.market.wants import COUNT, DAY, SOURCE, VALUE
from shelfmarket.simulation.compiled.outlooks import (
    Outlooks,
    buys_baskets,
    decides_daily,
    outlook_of,
)
from shelfmarket.simulation.compiled.planning import EVE, replan_horizon, replan_until
from shelfmarket.simulation.compiled.shelf import (
    ShopState,
    add_planned_sales,
    clear_shelf,
    lots_for_sale,
    restock,
)
from shelfmarket.simulation.compiled.shopping import (
    Turn,
    buy_basket,
    buy_order,
    decide_basket,
    decide_order,
    pay_extra_costs,
    plan_packs_ahead,
    visit_shelf,
)
from shelfmarket.simulation.compiled.state import (
    BOUGHT_ON,
    CONSUMED,
    SPOILED,
    STORAGE_PAID,
    STORED,
    WORTH,
    BuyerState,
    Household,
    PriceViews,
    pay,
    take_from_stock,
    view_of,
)
from shelfmarket.simulation.ledger import AT_HOME, COLUMNS

_TURNS_AHEAD = 4
_CONSUMED, _SPOILED, _STORED = range(len(AT_HOME))


class DayBuffers(NamedTuple):
    """Where the books of some days are written. They start empty."""

    books: Ints  # [column]: the buyer in hand
    by_cohort: Ints  # [day, cohort, column]; with no rivals, a cohort is a group
    by_buyer: Ints  # [column, day, buyer]; it has no days if no log is kept
    consumed: Ints  # [day, days since the units were bought]
    at_home: Ints  # [day, one of AT_HOME, age]
    shop: Ints  # [day]: ShopBooks
    shelf: Ints  # [day, age], as the shop opened
    packs_sold: Ints  # [day, pack]; it has no packs where the good comes in single units


@lean_kernel
def simulate_days(
    first: int,
    places: tuple[int, int],
    state: BuyerState,
    views: PriceViews,
    work: Workspace,
    buffers: DayBuffers,
    budgets: bool | None,
    stock: bool | None,
    shelf: ShopState | None,
    outlooks: Outlooks | None,
    packs: bool | None,
) -> None:
    """Simulate the days that `buffers` has room for, from `first`, for some `places` in the queue.

    `shelf` is None with no shop, and `outlooks` where all buyers are simple and keep to a plan.
    None of their code is then compiled.
    """
    books = buffers.books
    for today in range(first or EVE, first + len(buffers.by_cohort)):
        offset = today - first
        if shelf is not None and today != EVE:
            price = views.prices[0, today]  # a shop has no rivals, so all see the same
            restock(shelf, today, price, buffers.shop[offset], buffers.shelf[offset])
        for place in range(places[0], places[1]):
            if shelf is not None and today != EVE:
                _prefetch_queue(state, buffers, today, offset, place)
            buyer = state.arrivals[max(0, today), place] if len(state.arrivals) else place
            home, lots = state.homes[buyer], state.lots[buyer]
            view, has_basket = view_of(views, home.view_row), True
            turn = Turn(state, buyer, today, view, work, books)
            if outlooks is not None and decides_daily(outlooks, home):
                if today == EVE:
                    continue
                outlook = outlook_of(outlooks, views, buyer, home.cohort)
                if shelf is not None:
                    decide_basket(turn, lots_for_sale(shelf), outlook, outlooks.pad, budgets, packs)
                else:
                    decide_order(turn, outlook, outlooks.pad, budgets, packs)
            else:
                surprise, until = replan_horizon(state, buyer, today, view)
                if (
                    outlooks is not None
                    and packs is not None
                    and until
                    and buys_baskets(outlooks, home)
                ):
                    plan_packs_ahead(turn, outlook_of(outlooks, views, buyer, home.cohort))
                elif until:
                    start = max(0, today)
                    replan_until(state, buyer, start, until, surprise, view, work, budgets, stock)
                if today == EVE:
                    if shelf is not None:
                        add_planned_sales(shelf, state.orders[buyer], view)
                    continue
                if shelf is not None:
                    has_basket = visit_shelf(turn, lots_for_sale(shelf), views.prices[0, today])
            packs_sold = buffers.packs_sold[offset]
            if shelf is None:
                buy_order(turn, views.prices[home.cohort, today], outlooks, packs_sold)
            elif has_basket:
                buy_basket(turn, shelf, outlooks, packs_sold)
            if outlooks is not None:
                pay_extra_costs(turn, outlook_of(outlooks, views, buyer, home.cohort))
            by_age = buffers.at_home[offset]
            consume(home, lots, today, state.plans, view, books, buffers.consumed[offset], by_age)
            throw_away(home, lots, today, view, books, by_age)
            _pay_storage(home, lots, today, view, books, by_age)
            _record_books(buffers, offset, buyer, home.cohort)
        if shelf is not None and today != EVE:
            clear_shelf(shelf, today, buffers.shop[offset])


@inner_kernel
def _prefetch_queue(
    state: BuyerState, buffers: DayBuffers, today: int, offset: int, turn: int
) -> None:
    """Start loading the rows of the buyers who come next.

    They come in a random order, so in a large market each row would be a cache miss.
    """
    if turn + 2 * _TURNS_AHEAD >= len(state.homes):
        return
    later = state.arrivals[today, turn + 2 * _TURNS_AHEAD]
    prefetch(state.homes, (later,))  # its record says where its other rows are
    prefetch(state.homes, (later + 1,))  # and may end in the next cache line
    prefetch(state.surprises, (today, later))
    buyer = state.arrivals[today, turn + _TURNS_AHEAD]
    home = state.homes[buyer]
    prefetch(state.orders, (buyer, today))
    for row in range(0, 5, 2):  # about two rows fill a cache line
        prefetch(state.plans, (home.next_row + row, 0))
    prefetch(state.lots, (buyer, 0, 0))
    prefetch(state.lots, (buyer, 2, 0))
    if len(state.surprises) and state.surprises[today, buyer]:
        for row in range(0, 16, 2):  # wants are read from the last surprise on
            prefetch(state.wants, (home.next_want + row, 0))
    for column in range(len(COLUMNS) if buffers.by_buyer.shape[1] else 0):
        prefetch(buffers.by_buyer, (column, offset, buyer))


@inner_kernel
def consume(
    home: Household,
    lots: Ints,
    today: int,
    plans: Ints,
    view: PriceView,
    books: Ints,
    consumed: Ints,
    by_age: Ints,
) -> None:
    """Meet today's wants from the lots that were meant for them."""
    while home.next_row < home.end_row and plans[home.next_row, DAY] == today:
        want, lot = plans[home.next_row], 0
        home.next_row += 1
        unmet = want[COUNT]
        while unmet and lot < home.lots:
            if lots[lot, NEW_ON] != want[SOURCE]:
                lot += 1
                continue
            kept = today - lots[lot, BOUGHT_ON]
            units = take_from_stock(home, lots, lot, unmet)
            unmet -= units
            books[CONSUMED] += units
            books[WORTH] += units * want[VALUE] * view.params.shares[today - want[SOURCE]]
            consumed[kept] += units
            by_age[_CONSUMED, today - want[SOURCE]] += units


@inner_kernel
def throw_away(
    home: Household, lots: Ints, today: int, view: PriceView, books: Ints, by_age: Ints
) -> None:
    """Throw away the stock at home that expires tonight."""
    while home.lots and lots[0, NEW_ON] + view.life <= today + 1:
        by_age[_SPOILED, today - lots[0, NEW_ON]] += lots[0, UNITS]
        books[SPOILED] += take_from_stock(home, lots, 0, lots[0, UNITS])


@inner_kernel
def _pay_storage(
    home: Household, lots: Ints, today: int, view: PriceView, books: Ints, by_age: Ints
) -> None:
    """Pay for tonight's stock. What the budget cannot keep is thrown away, oldest first."""
    if today == len(view.prices) - 1:
        return
    cost, stored = view.params.storage_cost, 0
    for lot in range(home.lots):
        stored += lots[lot, UNITS]
    while home.money != NO_BUDGET and stored * cost > home.money:
        age = today - lots[0, NEW_ON]
        thrown = take_from_stock(home, lots, 0, stored - home.money // cost)
        books[SPOILED] += thrown
        by_age[_SPOILED, age] += thrown
        stored -= thrown
    for lot in range(home.lots):
        by_age[_STORED, today - lots[lot, NEW_ON]] += lots[lot, UNITS]
    books[STORED], books[STORAGE_PAID] = stored, stored * cost
    pay(home, stored * cost)


@inner_kernel
def _record_books(buffers: DayBuffers, offset: int, buyer: int, cohort: int) -> None:
    """Move the buyer's books into the buffers, and leave them empty."""
    for column in range(len(COLUMNS)):
        buffers.by_cohort[offset, cohort, column] += buffers.books[column]
        if buffers.by_buyer.shape[1]:
            buffers.by_buyer[column, offset, buyer] = buffers.books[column]
        buffers.books[column] = 0
