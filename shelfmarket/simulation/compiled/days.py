"""A buyer's day, step for step as `BuyerAgent` has it."""

from typing import NamedTuple

from shelfmarket.arrays import Ints
from shelfmarket.compiled import inner_kernel, lean_kernel
from shelfmarket.market.decisions.bench import Bench, OutOfRoom
from shelfmarket.market.decisions.stock import NEW_ON, UNITS
from shelfmarket.market.terms import Outlook
from shelfmarket.market.wants import COUNT, DAY, SOURCE, VALUE
from shelfmarket.simulation.compiled.planning import plan_until, reach_of_change
from shelfmarket.simulation.compiled.town import NO_BUDGET, Home, Outlooks, Town, outlook_of
from shelfmarket.simulation.ledger import COLUMNS

BOUGHT, SPENT, CONSUMED, WORTH, STORED, SPOILED, STORAGE_PAID = range(len(COLUMNS))


class Pages(NamedTuple):
    """The books of some days, which start empty."""

    books: Ints  # [column]: the buyer in hand
    by_group: Ints  # [day, group, column]
    by_buyer: Ints  # [column, day, buyer]; it has no days if no log is kept
    consumed: Ints  # [day, days since the units were bought]


@lean_kernel
def live(
    first: int, town: Town, outlooks: Outlooks, bench: Bench, pages: Pages, budgets: bool | None
) -> None:
    """Live as many days as there are pages."""
    books = pages.books
    for page in range(len(pages.by_group)):
        today = first + page
        for buyer in range(len(town.homes)):
            home, lots = town.homes[buyer], town.lots[buyer]
            outlook = outlook_of(outlooks, home.group)
            change, until = reach_of_change(town, buyer, today, outlook)
            if until:
                plan_until(town, buyer, today, until, change, outlook, bench, budgets)
            _shop(home, lots, today, town.orders[buyer, today], outlook, books)
            _consume(home, lots, today, town.plans, outlook, books, pages.consumed[page])
            _throw_away(home, lots, today, outlook, books)
            _pay_storage(home, lots, today, outlook, books)
            _enter(pages, page, buyer, home.group)


@inner_kernel
def _shop(home: Home, lots: Ints, today: int, units: int, outlook: Outlook, books: Ints) -> None:
    if units:
        if home.lots == len(lots):
            raise OutOfRoom
        lots[home.lots, NEW_ON], lots[home.lots, UNITS] = today, units
        home.lots += 1
        books[BOUGHT], books[SPENT] = units, units * outlook.prices[today]
        _pay(home, books[SPENT])


@inner_kernel
def _consume(
    home: Home, lots: Ints, today: int, plans: Ints, outlook: Outlook, books: Ints, consumed: Ints
) -> None:
    while home.next_row < home.end_row and plans[home.next_row, DAY] == today:
        want = plans[home.next_row]
        home.next_row += 1
        for lot in range(home.lots):
            if lots[lot, NEW_ON] == want[SOURCE]:
                units = _take(home, lots, lot, want[COUNT])
                books[CONSUMED] += units
                books[WORTH] += units * want[VALUE] * outlook.terms.shares[today - want[SOURCE]]
                consumed[today - want[SOURCE]] += units
                break


@inner_kernel
def _throw_away(home: Home, lots: Ints, today: int, outlook: Outlook, books: Ints) -> None:
    while home.lots and lots[0, NEW_ON] + outlook.life <= today + 1:
        books[SPOILED] += _take(home, lots, 0, lots[0, UNITS])


@inner_kernel
def _pay_storage(home: Home, lots: Ints, today: int, outlook: Outlook, books: Ints) -> None:
    if today == len(outlook.prices) - 1:
        return
    cost, stored = outlook.terms.storage_cost, 0
    for lot in range(home.lots):
        stored += lots[lot, UNITS]
    while home.money != NO_BUDGET and stored * cost > home.money:
        thrown = _take(home, lots, 0, stored - home.money // cost)
        books[SPOILED] += thrown
        stored -= thrown
    books[STORED], books[STORAGE_PAID] = stored, stored * cost
    _pay(home, stored * cost)


@inner_kernel
def _take(home: Home, lots: Ints, lot: int, units: int) -> int:
    """Remove up to that many of a lot's units, and return how many there were."""
    taken: int = min(units, lots[lot, UNITS])
    lots[lot, UNITS] -= taken
    if not lots[lot, UNITS]:
        home.lots -= 1
        for later in range(lot, home.lots):
            for column in range(lots.shape[1]):
                lots[later, column] = lots[later + 1, column]
    return taken


@inner_kernel
def _pay(home: Home, ticks: int) -> None:
    if home.money != NO_BUDGET:
        home.money -= ticks


@inner_kernel
def _enter(pages: Pages, page: int, buyer: int, group: int) -> None:
    """Move the buyer's books into the pages, and leave them empty."""
    for column in range(len(COLUMNS)):
        pages.by_group[page, group, column] += pages.books[column]
        if pages.by_buyer.shape[1]:
            pages.by_buyer[column, page, buyer] = pages.books[column]
        pages.books[column] = 0
