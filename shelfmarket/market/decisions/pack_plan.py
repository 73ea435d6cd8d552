"""The plan of a buyer who buys whole packs, or pays for each trip, so that wants are linked.

Take the wanted units in order of day, and within a day by rising value. Each supply (a lot at
home, a lot on today's shelf, or a later day) serves some of a run of them, and later supplies serve
later runs. A dynamic program goes through the supplies. Its state is the want, and the units of
the open supply that are used. Closing it costs the cheapest basket that holds them, with the
storage of its spare units.

For a good that perishes that is the best of all plans. With decay it is the best of those that use
their purchases in order. A tie goes to the fewest spare units, and then to the latest purchases.
"""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, kernel
from shelfmarket.market.buyer_params import Outlook, PriceView
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS, last_usable_day
from shelfmarket.market.decisions.baskets import (
    NO_BASKET,
    cheapest_basket,
    cost_of_spare,
    price_baskets,
)
from shelfmarket.market.decisions.shelf_choice import PLENTY, PRICE
from shelfmarket.market.decisions.waiting import Prospect, believe_prices, surcharge_on
from shelfmarket.market.decisions.workspace import Workspace, WorkspaceFull, write_row
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import COUNT, DAY, NEVER, VALUE

# A supply has a shelf's columns, and these: the day on which it is bought, its place on today's
# shelf, the wanted units that it may serve, and where its choices are kept.
_BOUGHT_ON, _LOT, _FIRST, _END, _KEPT_AT = range(PRICE + 1, PRICE + 6)
_AT_HOME, _NO_LOT = -1, -1
# A wanted unit has a want's DAY and VALUE, and these: its row of wants, and its source.
_ROW, _SOURCE = 2, 3
# A plan's score, which is compared in this order; and, while a supply is open, where its run began.
_UTILITY, _LESS_SPARE, _LATENESS, _START = range(4)
_LOT_RANKS = 64  # lateness counts days in these, and the lot that a buyer `picks` in ones
_UNUSABLE = -(2**62)


@kernel
def plan_all_packs(
    wants: Ints, lots: Ints, today: int, view: PriceView, outlook: Outlook, work: Workspace
) -> int:
    """Write `work.plan` for all the days that are left, with no shop. Returns its rows."""
    days = len(view.prices)
    prices, surcharges = np.empty(days, dtype=np.int64), np.empty(days, dtype=np.int64)
    believe_prices(today, outlook, view.params, prices, surcharges)
    prospect = Prospect(today, days - 1, prices, surcharges, outlook.expects, view.ranks)
    shelf = np.empty((int(view.prices[today] != CLOSED), 3), dtype=np.int64)
    for lot in shelf:
        lot[NEW_ON], lot[UNITS], lot[PRICE] = today, PLENTY, outlook.posted[today]
    return plan_packs(wants, lots, shelf, prospect, view, outlook, work)


@kernel
def plan_packs(
    wants: Ints,
    lots: Ints,
    shelf: Ints,
    prospect: Prospect,
    view: PriceView,
    outlook: Outlook,
    work: Workspace,
) -> int:
    """Write `work.plan`, and `work.basket` for the shelf. Returns the plan's rows.

    A buyer who is not strategic thinks of no later day to shop on. It shops only if its stock is
    too little for today, or at a sale.
    """
    if len(shelf) > len(work.basket):
        raise WorkspaceFull
    today, units = prospect.today, _wanted_units(wants)
    last_day = units[-1, DAY] if len(units) and view.is_strategic else today
    supplies = _supplies(lots, shelf, last_day, prospect)
    if not (view.is_strategic or _is_short_today(units, lots, today)):
        for lot in range(len(shelf)):
            if shelf[lot, PRICE] + prospect.surcharges[today] > view.sale:
                supplies[len(lots) + lot, UNITS] = 0
    choices = _choose_runs(units, supplies, view, outlook)
    for lot in range(len(shelf)):
        work.basket[lot] = 0
    _follow_choices(units, supplies, choices, view, work.basket)
    return _write_plan(wants, units, work.plan)


@kernel
def _wanted_units(wants: Ints) -> Ints:
    """A row for each wanted unit, by day and then by rising value."""
    count = unit = first = 0
    for row in range(len(wants)):
        count += wants[row, COUNT]
    units = np.empty((count, 4), dtype=np.int64)
    for end in range(1, len(wants) + 1):
        if end == len(wants) or wants[end, DAY] != wants[first, DAY]:
            for row in range(end - 1, first - 1, -1):
                for _ in range(wants[row, COUNT]):
                    units[unit, DAY], units[unit, VALUE] = wants[row, DAY], wants[row, VALUE]
                    units[unit, _ROW], units[unit, _SOURCE] = row, NEVER
                    unit += 1
            first = end
    return units


@kernel
def _supplies(lots: Ints, shelf: Ints, last_day: int, prospect: Prospect) -> Ints:
    """The lots at home, those on the shelf, and the later days on which the buyer can shop."""
    today, count = prospect.today, len(lots) + len(shelf)
    supplies = np.zeros((count + last_day - today, _KEPT_AT + 1), dtype=np.int64)
    for place in range(count):
        lot, supply = place - len(lots), supplies[place]
        held = lots[place] if lot < 0 else shelf[lot]
        supply[NEW_ON], supply[UNITS], supply[_LOT] = held[NEW_ON], held[UNITS], max(lot, _NO_LOT)
        supply[PRICE], supply[_BOUGHT_ON] = (0, _AT_HOME) if lot < 0 else (held[PRICE], today)
    for day in range(today + 1, last_day + 1):
        if prospect.prices[day] != CLOSED:
            supply = supplies[count]
            supply[NEW_ON], supply[UNITS], supply[_BOUGHT_ON] = day, PLENTY, day
            supply[PRICE], supply[_LOT] = prospect.prices[day] - prospect.surcharges[day], _NO_LOT
            count += 1
    return supplies[:count]


@inner_kernel
def _is_short_today(units: Ints, lots: Ints, today: int) -> bool:
    """Whether today's wants outnumber the stock."""
    missing = 0
    for unit in range(len(units)):
        missing += units[unit, DAY] == today
    for lot in range(len(lots)):
        missing -= lots[lot, UNITS]
    return missing > 0


@inner_kernel
def _last_day_served(supply: Ints, view: PriceView) -> int:
    last_day = last_usable_day(supply[NEW_ON], view)
    is_bought = supply[_BOUGHT_ON] != _AT_HOME
    return min(last_day, supply[_BOUGHT_ON] + view.params.reach - 1) if is_bought else last_day


@inner_kernel
def _gain(unit: Ints, supply: Ints, view: PriceView) -> int:
    """A unit's value less its storage. One at home would else be stored until it spoils."""
    if unit[_SOURCE] != NEVER or unit[DAY] > _last_day_served(supply, view):
        return _UNUSABLE
    params, since = view.params, supply[_BOUGHT_ON]
    if since == _AT_HOME:
        since = last_usable_day(supply[NEW_ON], view)
    worth: int = unit[VALUE] * params.shares[unit[DAY] - supply[NEW_ON]]
    return worth - params.scale * params.storage_cost * int(unit[DAY] - since)


@inner_kernel
def _lateness(unit: Ints, supply: Ints, view: PriceView) -> int:
    """What settles a tie: stock is used, and soon; and purchases are made late."""
    if supply[_BOUGHT_ON] == _AT_HOME:
        return int(_LOT_RANKS * (2 * len(view.prices) - unit[DAY]))
    rank = min(max(0, supply[_LOT]), _LOT_RANKS - 1)
    return int(_LOT_RANKS * (supply[_BOUGHT_ON] + 1) + (-rank if view.picks_oldest else rank))


@inner_kernel
def _mark_ranges(units: Ints, supplies: Ints, view: PriceView) -> tuple[int, int]:
    """Note which wanted units each supply may serve. Returns those ranges' total and longest."""
    first = end = total = longest = 0
    for supply in supplies:
        while first < len(units) and units[first, DAY] < supply[_BOUGHT_ON]:
            first += 1
        end = max(first, end)
        while end < len(units) and units[end, DAY] <= _last_day_served(supply, view):
            end += 1
        supply[_FIRST], supply[_END], supply[_KEPT_AT] = first, end, total
        total, longest = total + end - first, max(longest, end - first)
    return total, longest


@kernel
def _choose_runs(units: Ints, supplies: Ints, view: PriceView, outlook: Outlook) -> Ints:
    """The forward pass. For each supply and last want: the units used, bought, and the run's start.

    `closed[n]` is the best score of the first n wanted units, from the supplies so far.
    """
    total, longest = _mark_ranges(units, supplies, view)
    choices = np.zeros((total, 3), dtype=np.int64)
    closed = np.zeros((len(units) + 1, 3), dtype=np.int64)
    opened = np.zeros((longest + 1, 4), dtype=np.int64)  # by the units used
    closing = np.zeros((longest + 1, 2), dtype=np.int64)
    costs = np.empty(longest + outlook.pack_units[-1], dtype=np.int64)
    reached = 0
    for supply in supplies:
        first, end = supply[_FIRST], supply[_END]
        for unit in range(reached + 1, end + 1):
            _set_score(closed[unit], _score(closed[reached]))
        reached, most = end, min(end - first, supply[UNITS])
        _price_closing(supply, closing[: most + 1], costs, view, outlook)
        before, top = _score(closed[first]), 0
        for unit in range(first, end):
            _set_score(opened[0], before)
            opened[0, _START], before = unit, _score(closed[unit + 1])
            gain = _gain(units[unit], supply, view)
            if gain != _UNUSABLE and most:
                late, is_new = _lateness(units[unit], supply, view), top < most
                top += is_new
                for used in range(top, 0, -1):
                    utility, less_spare, lateness = _score(opened[used - 1])
                    score = (utility + gain, less_spare, lateness + late)
                    if (is_new and used == top) or score > _score(opened[used]):
                        _set_score(opened[used], score)
                        opened[used, _START] = opened[used - 1, _START]
            for used in range(1, top + 1):
                bought, cost = closing[used, 0], closing[used, 1]
                utility, less_spare, lateness = _score(opened[used])
                score = (utility - cost, less_spare + used - bought, lateness)
                if bought and score > _score(closed[unit + 1]):
                    _set_score(closed[unit + 1], score)
                    choice = choices[supply[_KEPT_AT] + unit - first]
                    choice[0], choice[1], choice[2] = used, bought, opened[used, _START]
    return choices


@inner_kernel
def _score(row: Ints) -> tuple[int, int, int]:
    return row[_UTILITY], row[_LESS_SPARE], row[_LATENESS]


@inner_kernel
def _set_score(row: Ints, score: tuple[int, int, int]) -> None:
    row[_UTILITY], row[_LESS_SPARE], row[_LATENESS] = score


@inner_kernel
def _price_closing(
    supply: Ints, closing: Ints, costs: Ints, view: PriceView, outlook: Outlook
) -> None:
    """For each number of units used: the units to buy, or 0 if none will do, and their cost."""
    day, largest, scale = supply[_BOUGHT_ON], outlook.pack_units[-1], view.params.scale
    if day == _AT_HOME:
        for used in range(len(closing)):
            closing[used, 0], closing[used, 1] = used, 0
        return
    costs = costs[: min(len(closing) - 1 + largest, supply[UNITS] + 1)]
    price_baskets(supply[PRICE], outlook.pack_units, outlook.pack_pay[day], costs)
    spare = cost_of_spare(day, supply[NEW_ON], view, outlook)
    surcharge = surcharge_on(day, outlook)
    for used in range(1, len(closing)):
        bought, cost = cheapest_basket(used, costs[: used + largest], spare)
        cost += used * surcharge + outlook.trip_cost
        is_possible = cost < NO_BASKET // scale
        closing[used, 0], closing[used, 1] = (bought, cost * scale) if is_possible else (0, 0)


@inner_kernel
def _follow_choices(
    units: Ints, supplies: Ints, choices: Ints, view: PriceView, basket: Ints
) -> None:
    """The backward pass: each supply serves the wants of its run that gain most."""
    end = len(units)
    for place in range(len(supplies) - 1, -1, -1):
        supply = supplies[place]
        end = min(end, supply[_END])
        if end <= supply[_FIRST]:
            continue
        used, bought, start = choices[supply[_KEPT_AT] + end - 1 - supply[_FIRST]]
        for _ in range(used):
            best, most = start, _UNUSABLE
            for unit in range(start, end):
                gain = _gain(units[unit], supply, view)
                if gain > most:
                    best, most = unit, gain
            units[best, _SOURCE] = supply[NEW_ON]
        if used:
            end = start
            if supply[_LOT] != _NO_LOT:
                basket[supply[_LOT]] = bought


@inner_kernel
def _write_plan(wants: Ints, units: Ints, plan: Ints) -> int:
    """Write the units back as rows, with each day's highest value first. Returns the rows."""
    row = first = 0
    for end in range(1, len(units) + 1):
        if end == len(units) or units[end, DAY] != units[first, DAY]:
            count = 0
            for unit in range(end - 1, first - 1, -1):
                want, source, count = units[unit, _ROW], units[unit, _SOURCE], count + 1
                if unit == first or (units[unit - 1, _ROW], units[unit - 1, _SOURCE]) != (
                    want,
                    source,
                ):
                    row, count = write_row(plan, row, wants, want, count, source), 0
            first = end
    return row
