"""One buyer's stock, money and books."""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET
from shelfmarket.market.decisions.workspace import OutOfRoom
from shelfmarket.simulation.compiled.state import BOUGHT_ON, Home
from shelfmarket.simulation.ledger import COLUMNS

BOUGHT, SPENT, CONSUMED, WORTH, STORED, SPOILED, STORAGE_PAID, CLEARED, TURNED_AWAY, COST = range(
    len(COLUMNS)
)


@inner_kernel
def bring_home(
    home: Home, lots: Ints, today: int, new_on: int, units: int, price: int, books: Ints
) -> None:
    lot = home.lots
    if lot == len(lots):
        raise OutOfRoom
    while lot and lots[lot - 1, NEW_ON] > new_on:
        move_lot(lots, lot - 1, lot)
        lot -= 1
    lots[lot, NEW_ON], lots[lot, UNITS], lots[lot, BOUGHT_ON] = new_on, units, today
    home.lots += 1
    books[BOUGHT] += units
    books[SPENT] += units * price
    pay(home, units * price)


@inner_kernel
def move_lot(lots: Ints, origin: int, target: int) -> None:
    for column in range(3):
        lots[target, column] = lots[origin, column]


@inner_kernel
def take(home: Home, lots: Ints, lot: int, units: int) -> int:
    """Remove up to that many of a lot's units, and return how many there were."""
    taken: int = min(units, lots[lot, UNITS])
    lots[lot, UNITS] -= taken
    if not lots[lot, UNITS]:
        home.lots -= 1
        for later in range(lot, home.lots):
            move_lot(lots, later + 1, later)
    return taken


@inner_kernel
def pay(home: Home, ticks: int) -> None:
    if home.money != NO_BUDGET:
        home.money -= ticks
