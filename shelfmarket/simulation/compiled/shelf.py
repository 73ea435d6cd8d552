"""The shop's day, step for step as `SellerAgent` has it."""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel
from shelfmarket.market.buyer_params import Outlook
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS
from shelfmarket.market.decisions.replenishment import Routine, marked_down, order_for
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET, PRICE, choose_from_shelf
from shelfmarket.market.decisions.workspace import Bench
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED, Schedule
from shelfmarket.market.wants import DAY
from shelfmarket.simulation.compiled.planning import follow
from shelfmarket.simulation.compiled.state import (
    CLEARED,
    COST,
    TURNED_AWAY,
    Town,
    bring_home,
    move_lot,
)
from shelfmarket.simulation.ledger import ShopBooks

_DELIVERED, _WASTE, _ON_SHELF, _COST_OF_WASTE = range(len(ShopBooks._fields))
_HELD, _FOR_SALE = range(2)


class Shelf(NamedTuple):
    routine: Routine
    unit_costs: Ints
    lots: Ints  # oldest first: those on the shelf, and then those on their way
    counts: Ints  # of lots: in all, and for sale today
    scratch: Ints

    @classmethod
    def empty(cls, market: Market, schedule: Schedule) -> "Shelf":
        days, routine = market.days, Routine.of(market, schedule.policy)
        lots, counts, scratch = (np.zeros(size, dtype=np.int64) for size in ((days, 3), 2, days))
        return cls(routine, market.good.unit_costs, lots, counts, scratch)


@inner_kernel
def note_plan(shelf: Shelf, orders: Ints, outlook: Outlook) -> None:
    called_for = shelf.routine.called_for[int(outlook.picks_oldest)]
    for day in range(len(orders)):
        called_for[day] += orders[day]


@inner_kernel
def restock(shelf: Shelf, today: int, price: int, books: Ints, by_age: Ints) -> None:
    """Order, take in today's delivery, and put a price on each lot."""
    routine, lots, counts = shelf.routine, shelf.lots, shelf.counts
    latest = min(today + routine.lead_time, len(lots) - 1)
    for arrives in range(today + routine.lead_time if today else 0, latest + 1):
        units = order_for(arrives, lots[: counts[_HELD]], routine, shelf.scratch)
        if units:
            lots[counts[_HELD], NEW_ON], lots[counts[_HELD], UNITS] = arrives, units
            counts[_HELD] += 1
    lot = 0
    while lot < counts[_HELD] and lots[lot, NEW_ON] <= today:
        age = today - lots[lot, NEW_ON]
        is_old = age >= routine.clearance_age
        lots[lot, PRICE] = marked_down(price, routine.discount) if is_old else price
        by_age[age] = lots[lot, UNITS]
        lot += 1
    books[_DELIVERED] = by_age[0]
    counts[_FOR_SALE] = 0 if price == CLOSED else lot


@inner_kernel
def shop_from_shelf(
    town: Town, buyer: int, today: int, shelf: Shelf, outlook: Outlook, bench: Bench, books: Ints
) -> None:
    home, lots = town.homes[buyer], shelf.lots[: shelf.counts[_FOR_SALE]]
    has_bargain = len(lots) > 0 and lots[0, PRICE] < outlook.prices[today]
    if not (has_bargain or town.orders[buyer, today]):
        return
    until = today + outlook.terms.reach if home.money == NO_BUDGET else len(outlook.prices)
    end = home.next_row
    while end < home.end_row and town.plans[end, DAY] < until:
        end += 1
    plan = town.plans[home.next_row : end]
    rows, unmet = choose_from_shelf(plan, lots, today, home.money, outlook, bench, None)
    books[TURNED_AWAY] = unmet
    follow(town, buyer, today, until, bench.plan[:rows], today + 1)
    for lot in range(len(lots)):
        units, new_on = bench.basket[lot], lots[lot, NEW_ON]
        if units:
            lots[lot, UNITS] -= units
            books[CLEARED] += units if today - new_on >= shelf.routine.clearance_age else 0
            books[COST] += units * shelf.unit_costs[new_on]
            bring_home(home, town.lots[buyer], today, new_on, units, lots[lot, PRICE], books)


@inner_kernel
def clear_shelf(shelf: Shelf, today: int, books: Ints) -> None:
    lots, kept = shelf.lots, 0
    for lot in range(shelf.counts[_HELD]):
        new_on, units = lots[lot, NEW_ON], lots[lot, UNITS]
        if new_on <= today and new_on + shelf.routine.life <= today + 1:
            books[_WASTE] += units
            books[_COST_OF_WASTE] += units * shelf.unit_costs[new_on]
        elif units:
            books[_ON_SHELF] += units if new_on <= today else 0
            move_lot(lots, lot, kept)
            kept += 1
    shelf.counts[_HELD] = kept
