"""A buyer's day, step for step as `BuyerAgent` has it."""

from typing import NamedTuple

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import Outlook
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET
from shelfmarket.market.decisions.workspace import Bench
from shelfmarket.market.wants import COUNT, DAY, SOURCE, VALUE
from shelfmarket.simulation.compiled.planning import EVE, plan_until, reach_of_change
from shelfmarket.simulation.compiled.shelf import (
    Shelf,
    clear_shelf,
    note_plan,
    restock,
    shop_from_shelf,
)
from shelfmarket.simulation.compiled.state import (
    BOUGHT_ON,
    CONSUMED,
    SPOILED,
    STORAGE_PAID,
    STORED,
    WORTH,
    Home,
    Outlooks,
    Town,
    bring_home,
    outlook_of,
    pay,
    take,
)
from shelfmarket.simulation.ledger import COLUMNS


class Pages(NamedTuple):
    """The books of some days, which start empty."""

    books: Ints  # [column]: the buyer in hand
    by_group: Ints  # [day, group, column]
    by_buyer: Ints  # [column, day, buyer]; it has no days if no log is kept
    consumed: Ints  # [day, days since the units were bought]
    shop: Ints  # [day]: ShopBooks
    shelf: Ints  # [day, age], as the shop opened


@lean_kernel
def live(
    first: int,
    town: Town,
    outlooks: Outlooks,
    bench: Bench,
    pages: Pages,
    budgets: bool | None,
    shelf: Shelf | None,
) -> None:
    """Live as many days as there are pages. Where `shelf` is None, none of its code is compiled."""
    books = pages.books
    for today in range(first or EVE, first + len(pages.by_group)):
        page = today - first
        if shelf is not None and today != EVE:
            restock(shelf, today, outlooks.prices[today], pages.shop[page], pages.shelf[page])
        for turn in range(len(town.homes)):
            buyer = town.arrivals[max(0, today), turn] if len(town.arrivals) else turn
            home, lots = town.homes[buyer], town.lots[buyer]
            outlook = outlook_of(outlooks, home.group)
            change, until = reach_of_change(town, buyer, today, outlook)
            if until:
                plan_until(town, buyer, max(0, today), until, change, outlook, bench, budgets)
            if today == EVE:
                if shelf is not None:
                    note_plan(shelf, town.orders[buyer], outlook)
                continue
            if shelf is not None:
                shop_from_shelf(town, buyer, today, shelf, outlook, bench, books)
            else:
                _shop(home, lots, today, town.orders[buyer, today], outlook, books)
            _consume(home, lots, today, town.plans, outlook, books, pages.consumed[page])
            _throw_away(home, lots, today, outlook, books)
            _pay_storage(home, lots, today, outlook, books)
            _enter(pages, page, buyer, home.group)
        if shelf is not None and today != EVE:
            clear_shelf(shelf, today, pages.shop[page])


@inner_kernel
def _shop(home: Home, lots: Ints, today: int, units: int, outlook: Outlook, books: Ints) -> None:
    if units:
        bring_home(home, lots, today, today, units, outlook.prices[today], books)


@inner_kernel
def _consume(
    home: Home, lots: Ints, today: int, plans: Ints, outlook: Outlook, books: Ints, consumed: Ints
) -> None:
    while home.next_row < home.end_row and plans[home.next_row, DAY] == today:
        want, lot = plans[home.next_row], 0
        home.next_row += 1
        unmet = want[COUNT]
        while unmet and lot < home.lots:
            if lots[lot, NEW_ON] != want[SOURCE]:
                lot += 1
                continue
            kept = today - lots[lot, BOUGHT_ON]
            units = take(home, lots, lot, unmet)
            unmet -= units
            books[CONSUMED] += units
            books[WORTH] += units * want[VALUE] * outlook.terms.shares[today - want[SOURCE]]
            consumed[kept] += units


@inner_kernel
def _throw_away(home: Home, lots: Ints, today: int, outlook: Outlook, books: Ints) -> None:
    while home.lots and lots[0, NEW_ON] + outlook.life <= today + 1:
        books[SPOILED] += take(home, lots, 0, lots[0, UNITS])


@inner_kernel
def _pay_storage(home: Home, lots: Ints, today: int, outlook: Outlook, books: Ints) -> None:
    if today == len(outlook.prices) - 1:
        return
    cost, stored = outlook.terms.storage_cost, 0
    for lot in range(home.lots):
        stored += lots[lot, UNITS]
    while home.money != NO_BUDGET and stored * cost > home.money:
        thrown = take(home, lots, 0, stored - home.money // cost)
        books[SPOILED] += thrown
        stored -= thrown
    books[STORED], books[STORAGE_PAID] = stored, stored * cost
    pay(home, stored * cost)


@inner_kernel
def _enter(pages: Pages, page: int, buyer: int, group: int) -> None:
    """Move the buyer's books into the pages, and leave them empty."""
    for column in range(len(COLUMNS)):
        pages.by_group[page, group, column] += pages.books[column]
        if pages.by_buyer.shape[1]:
            pages.by_buyer[column, page, buyer] = pages.books[column]
        pages.books[column] = 0
