"""The shop's inventory through a day, step for step as `SellerAgent` has it."""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inline_kernel, inner_kernel
from shelfmarket.market.buyer_params import PriceView
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS
from shelfmarket.market.decisions.replenishment import (
    PolicyParams,
    discounted,
    order_quantity,
    write_off,
)
from shelfmarket.market.decisions.shelf_choice import PRICE
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.shop import Policy
from shelfmarket.simulation.compiled.state import (
    CLEARED,
    COST,
    move_lot,
)
from shelfmarket.simulation.ledger import ShopBooks

_DELIVERED, _WASTE, _ON_SHELF, _COST_OF_WASTE, _WRITTEN_OFF, _COST_WRITTEN_OFF = range(
    len(ShopBooks._fields)
)
_HELD, _FOR_SALE, _SOLD = range(3)


class ShopState(NamedTuple):
    policy_params: PolicyParams
    unit_costs: Ints  # [day]; opening stock has the first day's
    lots: Ints  # oldest first: those on the shelf, and then those on their way
    counts: Ints  # the lots in all, the lots for sale today, and the units sold so far
    scratch: Ints

    @classmethod
    def opening(cls, market: Market, policy: Policy) -> "ShopState":
        """With the opening stock, and nothing on order."""
        most = market.days + len(policy.opening_stock)
        lots, counts, scratch = (np.zeros(size, dtype=np.int64) for size in ((most, 3), 3, most))
        for lot, (age, units) in enumerate(policy.opening_lots):
            lots[lot, NEW_ON], lots[lot, UNITS], counts[_HELD] = -age, units, lot + 1
        return cls(PolicyParams.of(market, policy), market.good.unit_costs, lots, counts, scratch)


@inner_kernel
def add_planned_sales(shelf: ShopState, orders: Ints, view: PriceView) -> None:
    """Add one buyer's first plan to what the shop expects to sell."""
    planned_sales = shelf.policy_params.planned_sales[int(view.picks_oldest)]
    for day in range(len(orders)):
        planned_sales[day] += orders[day]


@inline_kernel
def restock(shelf: ShopState, today: int, price: int, books: Ints, by_age: Ints) -> None:
    """Order, take in today's delivery, and put a price on each lot."""
    policy_params, lots, counts = shelf.policy_params, shelf.lots, shelf.counts
    latest = min(today + policy_params.lead_time, len(shelf.unit_costs) - 1)
    for arrives in range(today + policy_params.lead_time if today else 0, latest + 1):
        units = order_quantity(arrives, lots[: counts[_HELD]], policy_params, shelf.scratch)
        if counts[_HELD] and lots[counts[_HELD] - 1, NEW_ON] == arrives:  # fresh opening stock
            lots[counts[_HELD] - 1, UNITS] += units
        elif units:
            lots[counts[_HELD], NEW_ON], lots[counts[_HELD], UNITS] = arrives, units
            counts[_HELD] += 1
    lot = 0
    while lot < counts[_HELD] and lots[lot, NEW_ON] <= today:
        age = today - lots[lot, NEW_ON]
        is_old = age >= policy_params.clearance_age
        lots[lot, PRICE] = discounted(price, policy_params.discount) if is_old else price
        by_age[age] = lots[lot, UNITS]
        books[_DELIVERED] += by_age[age] if age == 0 or today == 0 else 0
        lot += 1
    counts[_FOR_SALE] = 0 if price == CLOSED else lot


@inline_kernel
def lots_for_sale(shelf: ShopState) -> Ints:
    return shelf.lots[: shelf.counts[_FOR_SALE]]


@inner_kernel
def sell_from_lot(shelf: ShopState, lot: int, units: int, today: int, books: Ints) -> None:
    new_on = shelf.lots[lot, NEW_ON]
    shelf.lots[lot, UNITS] -= units
    shelf.counts[_SOLD] += units
    books[CLEARED] += units if today - new_on >= shelf.policy_params.clearance_age else 0
    books[COST] += units * shelf.unit_costs[max(0, new_on)]


@inner_kernel
def clear_shelf(shelf: ShopState, today: int, books: Ints) -> None:
    """Throw away the stock that expires tonight, drop empty lots, and close the day's books."""
    lots, kept = shelf.lots, 0
    for lot in range(shelf.counts[_HELD]):
        new_on, units = lots[lot, NEW_ON], lots[lot, UNITS]
        if new_on <= today and new_on + shelf.policy_params.life <= today + 1:
            books[_WASTE] += units
            books[_COST_OF_WASTE] += units * shelf.unit_costs[max(0, new_on)]
        elif units:
            books[_ON_SHELF] += units if new_on <= today else 0
            move_lot(lots, lot, kept)
            kept += 1
    shelf.counts[_HELD] = kept
    if today == len(shelf.unit_costs) - 1:
        books[_WRITTEN_OFF], books[_COST_WRITTEN_OFF] = write_off(
            lots[:kept], shelf.counts[_SOLD], False, shelf.unit_costs, shelf.policy_params
        )
