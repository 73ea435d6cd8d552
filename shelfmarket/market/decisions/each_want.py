"""The morning of a buyer who decides each want alone: it buys if that beats waiting.

This is how a short-sighted buyer decides, and a cautious one who wants very many units.
"""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import NO_SALES, Outlook, PriceView
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS, serve_from_stock
from shelfmarket.market.decisions.best_response import utility
from shelfmarket.market.decisions.caution import cautious_hurdle
from shelfmarket.market.decisions.shelf_choice import PLENTY, PRICE, affordable_units
from shelfmarket.market.decisions.waiting import ANY_GAIN, NO_CHANCE, Prospect, gain_of_waiting
from shelfmarket.market.decisions.workspace import Workspace, write_row
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE, VALUE


@inner_kernel
def _hurdle(
    value: int, day: int, prospect: Prospect, view: PriceView, outlook: Outlook, enough: int
) -> int:
    """The gain that buying today must beat."""
    if day == prospect.today:
        return NO_CHANCE
    if outlook.skip_chance or outlook.spread:
        return cautious_hurdle(value, day, prospect, view, outlook)
    return gain_of_waiting(value, day, prospect, view.params, enough)


@inner_kernel
def accounts_for_stock(set_aside: Ints, lots: Ints) -> bool:
    """Whether yesterday's plan has a want for every unit at home, by their number and ages."""
    units = days = 0
    for row in range(len(set_aside)):
        if set_aside[row, SOURCE] != NEVER:
            units += set_aside[row, COUNT]
            days += set_aside[row, COUNT] * set_aside[row, SOURCE]
    for lot in range(len(lots)):
        units, days = units - lots[lot, UNITS], days - lots[lot, UNITS] * lots[lot, NEW_ON]
    return units == 0 and days == 0


@inner_kernel
def keep_set_aside(wants: Ints, set_aside: Ints, plan: Ints) -> int:
    """Write the wants to `plan`, each with the units that were bought for it. Returns its rows."""
    row = other = taken = 0
    for want in range(len(wants)):
        units, key = wants[want, COUNT], (wants[want, DAY], -wants[want, VALUE])
        while units and other < len(set_aside):
            place = (set_aside[other, DAY], -set_aside[other, VALUE])
            if place > key:
                break
            left, source = set_aside[other, COUNT] - taken, set_aside[other, SOURCE]
            count = min(units, left) if place == key and source != NEVER else 0
            row, units = write_row(plan, row, wants, want, count, source), units - count
            other, taken = (other, taken + count) if 0 < count < left else (other + 1, 0)
        row = write_row(plan, row, wants, want, units, NEVER)
    return row


@lean_kernel
def share_out_stock(
    wants: Ints,
    lots: Ints,
    prospect: Prospect,
    view: PriceView,
    outlook: Outlook,
    work: Workspace,
    gains: Ints,
) -> int:
    """Write the wants to `work.draft`, with the stock given to those that it saves most."""
    today, params = prospect.today, view.params
    for want in range(len(wants)):
        day, value, gains[want] = wants[want, DAY], wants[want, VALUE], 0
        if day - today < params.reach:
            now = utility(value, day, today, prospect.prices, params)
            gains[want] = max(0, now, _hurdle(value, day, prospect, view, outlook, ANY_GAIN))
        else:  # it may be bought from the first day that is within reach
            _, last_seen, prices, surcharges, expected, ranks = prospect
            eve = Prospect(day - params.reach, last_seen, prices, surcharges, expected, ranks)
            gains[want] = max(0, gain_of_waiting(value, day, eve, params, ANY_GAIN))
    return serve_from_stock(wants, lots, today, view, work, gains[: len(wants)])[0]


@inner_kernel
def buy_for_each_want(
    wants: Ints,
    shelf: Ints,
    money: int,
    sale: int,
    prospect: Prospect,
    view: PriceView,
    outlook: Outlook,
    basket: Ints,
    plan: Ints,
) -> int:
    """Fill the `basket` for the wants that have no source yet, and write `plan`. Returns its rows.

    A stockpiler does not weigh waiting: it buys ahead at any price up to `sale`.
    """
    today, params, row = prospect.today, view.params, 0
    for want in range(len(wants)):
        if wants[want, SOURCE] != NEVER:
            money -= wants[want, COUNT] * params.storage_cost * (wants[want, DAY] - today)
    is_stockpiler, surcharge = params.sale_share != NO_SALES, prospect.surcharges[today]
    for want in range(len(wants)):
        day, value, units = wants[want, DAY], wants[want, VALUE], wants[want, COUNT]
        dearest = sale if is_stockpiler and day > today else PLENTY
        storage = params.storage_cost * (day - today)
        while units and wants[want, SOURCE] == NEVER and day - today < params.reach:
            lot, best = -1, NO_CHANCE
            for place in range(len(shelf)):
                other = place if view.picks_oldest else len(shelf) - 1 - place
                age, price = day - shelf[other, NEW_ON], shelf[other, PRICE] + surcharge
                is_there = basket[other] < shelf[other, UNITS] and age < view.life
                if is_there and price <= min(dearest, max(0, money) - storage):
                    gain = value * params.shares[age] - params.scale * (price + storage)
                    if gain > best:
                        lot, best = other, gain
            if lot < 0 or not (
                is_stockpiler or best > _hurdle(value, day, prospect, view, outlook, best)
            ):
                break
            cost = shelf[lot, PRICE] + surcharge + storage
            taken = affordable_units(min(units, shelf[lot, UNITS] - basket[lot]), cost, money)
            basket[lot] += taken
            units, money = units - taken, money - taken * cost
            row = write_row(plan, row, wants, want, taken, shelf[lot, NEW_ON])
        row = write_row(plan, row, wants, want, units, wants[want, SOURCE])
    return row
