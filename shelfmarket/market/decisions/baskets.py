"""Baskets: the cheapest packs that make up some number of units."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, kernel
from shelfmarket.market.buyer_params import WHOLE, Outlook, PriceView
from shelfmarket.market.decisions.allocation import last_usable_day
from shelfmarket.market.decisions.waiting import surcharge_on
from shelfmarket.market.packs import NOT_SOLD

NO_BASKET = 2**61


@inner_kernel
def pack_price(price: int, pay: int) -> int:
    """`pay / WHOLE` times the price, rounded down. It is split so that no product overflows."""
    ticks: int = price * (pay // WHOLE) + price * (pay % WHOLE) // WHOLE
    return ticks


@inner_kernel
def price_baskets(price: int, sizes: Ints, pay: Ints, costs: Ints) -> None:
    """Set `costs[n]` to the least that packs of exactly n units cost, or to NO_BASKET."""
    for units in range(len(costs)):
        costs[units] = NO_BASKET if units else 0
    for pack in range(len(sizes)):
        if pay[pack] != NOT_SOLD:
            ticks = pack_price(price, pay[pack])
            for units in range(sizes[pack], len(costs)):
                costs[units] = min(costs[units], costs[units - sizes[pack]] + ticks)


@inner_kernel
def cheapest_basket(needed: int, costs: Ints, cost_of_spare: int) -> tuple[int, int]:
    """The units and cost of the best basket that holds `needed`. A tie has the fewest spare."""
    best, least = 0, NO_BASKET
    for units in range(needed, len(costs)):
        cost = costs[units] + (units - needed) * cost_of_spare
        if cost < least:
            best, least = units, cost
    return best, least


@kernel
def round_up_orders(orders: Ints, view: PriceView, outlook: Outlook) -> None:
    """Turn the units that are needed from each day into whole baskets."""
    for day in range(len(orders)):
        if orders[day]:
            orders[day] = whole_basket(orders[day], outlook.posted[day], day, view, outlook)


@kernel
def whole_basket(needed: int, price: int, day: int, view: PriceView, outlook: Outlook) -> int:
    """The units in the best basket of fresh packs that holds `needed`."""
    costs = np.empty(needed + outlook.pack_units[-1], dtype=np.int64)
    price_baskets(price, outlook.pack_units, outlook.pack_pay[day], costs)
    return cheapest_basket(needed, costs, cost_of_spare(day, day, view, outlook))[0]


@inner_kernel
def cost_of_spare(day: int, new_on: int, view: PriceView, outlook: Outlook) -> int:
    """What a unit that is never used costs beyond its price. It is kept until it spoils."""
    nights = last_usable_day(new_on, view) - day
    return surcharge_on(day, outlook) + view.params.storage_cost * nights


@kernel
def ring_up(units: int, price: int, sizes: Ints, pay: Ints, packs_sold: Ints) -> int:
    """The price of exactly so many units, or NO_BASKET. Its packs are added to `packs_sold`.

    Of equally cheap baskets, it is the one with the largest packs.
    """
    costs = np.empty(units + 1, dtype=np.int64)
    price_baskets(price, sizes, pay, costs)
    paid: int = costs[units]
    for pack in range(len(sizes) - 1 if paid != NO_BASKET else -1, -1, -1):
        size, ticks = sizes[pack], pack_price(price, pay[pack])
        while (
            pay[pack] != NOT_SOLD and size <= units and costs[units - size] + ticks == costs[units]
        ):
            packs_sold[pack] += 1
            units -= size
    return paid
