"""A cautious buyer's morning: it allows for the days on which its wants will fall through.

It chooses the units to buy and to use so that today's utility, plus the worth of the stock that is
left, is greatest. That worth comes from a backward recursion over the coming days and the units
left, which are used oldest first. On each day the buyer skips, with the chance that it believes
in. Otherwise it may use a unit, which saves the want's value less the gain of waiting.

A unit is charged its storage until it spoils, and using it refunds the nights that are left.
"""

from shelfmarket.arrays import Floats, Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import BuyerParams, Outlook, PriceView
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS, last_usable_day
from shelfmarket.market.decisions.baskets import (
    NO_BASKET,
    cost_of_spare,
    price_baskets,
)
from shelfmarket.market.decisions.shelf_choice import PRICE
from shelfmarket.market.decisions.waiting import ANY_GAIN, Prospect, gain_of_waiting
from shelfmarket.market.decisions.workspace import Scratchpad, write_row
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import COUNT, DAY, NEVER, VALUE

# The middles of a normal distribution's fifths, stretched to a variance of 1.
_QUANTILES = (0.0, -1.4634, -0.5988, 0.5988, 1.4634)
# Far less than a tick. With it a want that gains 0 is met today, and nothing is stored for no gain.
_NUDGE = 2.0**-10


@inner_kernel
def _shocks(outlook: Outlook) -> int:
    """How many of the quantiles stand for a later day's surprise."""
    return len(_QUANTILES) if outlook.spread else 1


@inner_kernel
def _shocked(value: int, shock: int, outlook: Outlook) -> int:
    return value + round(_QUANTILES[shock] * outlook.spread)


@inner_kernel
def cautious_hurdle(
    value: int, day: int, prospect: Prospect, view: PriceView, outlook: Outlook
) -> int:
    """The gain that buying today must beat, for a later want that is decided alone.

    It is the gain of waiting, plus what the buyer expects to lose on a unit that it does not need.
    """
    params, saving = view.params, 0.0
    share = params.shares[day - prospect.today]
    refund = params.scale * params.storage_cost * (last_usable_day(prospect.today, view) - day)
    for shock in range(_shocks(outlook)):
        shocked = _shocked(value, shock, outlook)
        if shocked > 0:
            waiting = max(0, gain_of_waiting(shocked, day, prospect, params, ANY_GAIN))
            saving += max(0, shocked * share + refund - waiting)
    return int(value * share + refund) - int((1 - outlook.skip_chance) * saving / _shocks(outlook))


@inner_kernel
def later_wants_matter(
    wants: Ints, lots: Ints, shelf: Ints, prospect: Prospect, params: BuyerParams, outlook: Outlook
) -> bool:
    """Whether later wants may bear on what the buyer buys today, or on which units it uses.

    They cannot if a kept unit brings less than today's price, and than using it today.
    """
    if len(lots) > 1 or (len(lots) and params.scale > 1):
        return True
    least = _least_price(shelf, prospect)
    for want in range(len(wants) if len(lots) else 0):
        least = min(least, wants[want, VALUE]) if wants[want, DAY] == prospect.today else least
    return _most_worth_kept(wants, prospect, params, outlook) > least


@inner_kernel
def _least_price(shelf: Ints, prospect: Prospect) -> int:
    least = CLOSED
    for lot in range(len(shelf)):
        least = min(least, shelf[lot, PRICE] + prospect.surcharges[prospect.today])
    return least


@inner_kernel
def _most_worth_kept(
    wants: Ints, prospect: Prospect, params: BuyerParams, outlook: Outlook
) -> float:
    """A quick bound on the ticks that any one unit brings after today, net of its storage.

    It saves no more than a want's highest value, nor than the price on that want's own day.
    """
    worth = 0.0
    for want in range(len(wants) - 1, -1, -1):
        day, most = wants[want, DAY], _shocked(wants[want, VALUE], len(_QUANTILES) - 1, outlook)
        if day > prospect.today:
            most = min(most, prospect.prices[day]) if day <= prospect.last_seen else most
            saving = float(most - params.storage_cost * (day - prospect.today))
            worth += (1 - outlook.skip_chance) * max(0.0, saving - worth)
    return worth


@inner_kernel
def choose_cautiously(
    wants: Ints,
    lots: Ints,
    shelf: Ints,
    money: int,
    prospect: Prospect,
    view: PriceView,
    outlook: Outlook,
    pad: Scratchpad,
    basket: Ints,
    plan: Ints,
) -> int:
    """Fill the `basket` by lot, and write today's wants to `plan`. Returns its rows.

    The basket grows by the step that gains most, for as long as one gains.
    """
    today, params, largest = prospect.today, view.params, outlook.pack_units[-1]
    most = _most_worth_buying(wants, lots, shelf, prospect, params, outlook)
    if not most and wants[0, DAY] > today:
        return 0
    queue = pad.queue[: _weigh_waiting(wants, prospect, params, outlook, pad)]
    # Where all units are alike, the largest basket's table holds the worth of every smaller one.
    are_alike = len(shelf) == 1 and not len(lots)
    basket[0] = len(queue) if are_alike else 0
    size = _line_up(lots, shelf, basket, queue)
    worth, fresh = _best_use(wants, queue[:size], today, view, outlook, pad)
    worth_by_units = pad.layers[_units_on(today, wants)]
    if are_alike:
        basket[0], worth = 0, 0.0
    bought, is_stale = 0, False
    while bought < most:
        best_lot, best_more, best_cost, best_gain, best_worth = -1, 0, 0, 0.0, 0.0
        for place in range(len(shelf)):
            lot = place if view.picks_oldest else len(shelf) - 1 - place
            held, step = basket[lot], most - bought + largest - 1 if outlook.buys_baskets else 1
            costs = pad.costs[: min(held + step, shelf[lot, UNITS]) + 1]
            price_baskets(shelf[lot, PRICE], outlook.pack_units, outlook.pack_pay[today], costs)
            spare = cost_of_spare(today, shelf[lot, NEW_ON], view, outlook)
            peak, peak_gain = 0, -float(ANY_GAIN)
            for more in range(1, len(costs) - held):
                cost = costs[held + more] - costs[held] + more * prospect.surcharges[today]
                if peak and more > peak + largest:
                    break
                if costs[held + more] == NO_BASKET or cost > money:
                    continue
                if are_alike:
                    weighed = worth_by_units[min(held + more, len(queue))]
                else:
                    basket[lot] = held + more
                    size = _line_up(lots, shelf, basket, queue)
                    weighed, fresh = _best_use(wants, queue[:size], today, view, outlook, pad)
                    basket[lot] = held
                outlay = costs[held + more] - costs[held] + more * spare
                outlay += 0 if bought else outlook.trip_cost
                gain = weighed - worth - params.scale * float(outlay) - more * _NUDGE / 2
                if gain > peak_gain:
                    peak, peak_gain = more, gain
                is_stale = gain <= best_gain + _NUDGE / 16
                if not is_stale:
                    best_lot, best_more, best_cost = lot, more, cost
                    best_gain, best_worth = gain, weighed
        if best_lot < 0:
            break
        basket[best_lot] += best_more
        bought, worth, money = bought + best_more, best_worth, money - best_cost
    size = _line_up(lots, shelf, basket, queue)
    if is_stale and not are_alike:  # the layers are those of a basket that was not taken
        _, fresh = _best_use(wants, queue[:size], today, view, outlook, pad)
    return _use_today(wants, queue[:size], fresh, today, view, pad, plan)


@inner_kernel
def _units_on(day: int, wants: Ints) -> int:
    units = 0
    for want in range(len(wants)):
        units += wants[want, COUNT] if wants[want, DAY] == day else 0
    return units


@inner_kernel
def _most_worth_buying(
    wants: Ints, lots: Ints, shelf: Ints, prospect: Prospect, params: BuyerParams, outlook: Outlook
) -> int:
    """A bound on the units that are worth adding to the stock.

    Where storing cannot pay, they are today's; less the stock, if that is as good as new.
    """
    kept = _most_worth_kept(wants, prospect, params, outlook)
    stores = outlook.buys_baskets or kept > _least_price(shelf, prospect)
    most = 0
    for want in range(len(wants) if len(shelf) else 0):
        most += wants[want, COUNT] if stores or wants[want, DAY] == prospect.today else 0
    for lot in range(0 if stores or params.scale > 1 else len(lots)):
        most -= lots[lot, UNITS]
    return max(0, most)


@inner_kernel
def _weigh_waiting(
    wants: Ints, prospect: Prospect, params: BuyerParams, outlook: Outlook, pad: Scratchpad
) -> int:
    """Note each later want's value and gain of waiting, by shock. Returns all wanted units."""
    wanted = 0
    for want in range(len(wants)):
        day, wanted = wants[want, DAY], wanted + wants[want, COUNT]
        for shock in range(_shocks(outlook) if day > prospect.today else 0):
            value = _shocked(wants[want, VALUE], shock, outlook)
            waiting = gain_of_waiting(value, day, prospect, params, ANY_GAIN)
            pad.values[want, shock], pad.waiting[want, shock] = value, max(0, waiting)
    return wanted


@inner_kernel
def _line_up(lots: Ints, shelf: Ints, basket: Ints, queue: Ints) -> int:
    """Write the day on which each unit was new, freshest first, as far as the queue has room."""
    at_home, on_shelf, size = len(lots) - 1, len(shelf) - 1, 0
    while (at_home >= 0 or on_shelf >= 0) and size < len(queue):
        if at_home < 0 or (on_shelf >= 0 and shelf[on_shelf, NEW_ON] >= lots[at_home, NEW_ON]):
            new_on, units = shelf[on_shelf, NEW_ON], basket[on_shelf]
            on_shelf -= 1
        else:
            new_on, units = lots[at_home, NEW_ON], lots[at_home, UNITS]
            at_home -= 1
        for _ in range(min(units, len(queue) - size)):
            queue[size] = new_on
            size += 1
    return size


@inner_kernel
def _best_use(
    wants: Ints, queue: Ints, today: int, view: PriceView, outlook: Outlook, pad: Scratchpad
) -> tuple[float, int]:
    """The queue's greatest `_worth`, and for how many `fresh` units. Its layers are left in place.

    With decay it can pay to use new units today, and keep older ones for a day with no trip.
    """
    has_choice = view.params.scale > 1 and len(queue) > 0 and queue[0] != queue[-1]
    most = _units_on(today, wants) if has_choice else 0
    best, chosen = 0.0, 0
    for fresh in range(min(most, len(queue) - 1), 0, -1):
        worth = _worth(wants, queue, fresh, today, view, outlook, pad)
        if worth >= best:
            best, chosen = worth, fresh
    worth = _worth(wants, queue, 0, today, view, outlook, pad)
    if worth >= best - _NUDGE / 16:
        return worth, 0
    return _worth(wants, queue, chosen, today, view, outlook, pad), chosen


@lean_kernel
def _worth(
    wants: Ints,
    units: Ints,
    fresh: int,
    today: int,
    view: PriceView,
    outlook: Outlook,
    pad: Scratchpad,
) -> float:
    """What the units bring, if the `fresh` first go to today's highest values and the rest queue.

    Each table is by the units left. `pad.layers[n]` is left as the one with n of today's wanted
    units still to be met.
    """
    queue = units[fresh:]
    size, skips, shocks = len(queue) + 1, outlook.skip_chance, _shocks(outlook)
    later, mean, trial = pad.layers[0, :size], pad.tables[0, :size], pad.tables[1, :size]
    for left in range(size):
        later[left] = 0.0
    end = len(wants)
    while end and wants[end - 1, DAY] > today:
        day, first = wants[end - 1, DAY], end - 1
        while first and wants[first - 1, DAY] == day:
            first -= 1
        if size > 1 and day <= last_usable_day(queue[0], view):
            for left in range(size):
                mean[left] = skips * later[left]
            for shock in range(shocks):
                before = later
                for want in range(first, end):
                    value, waiting = pad.values[want, shock], float(pad.waiting[want, shock])
                    for _ in range(min(wants[want, COUNT], len(queue)) if value > 0 else 0):
                        _meet(value, waiting, day, queue, view, before, trial)
                        before = trial
                for left in range(size):
                    mean[left] += (1 - skips) / shocks * before[left]
            for left in range(size):
                later[left] = mean[left]
        end = first
    unit, layer, direct = 0, 0, 0.0
    for want in range(end):
        for _ in range(wants[want, COUNT]):
            if unit < fresh:
                direct += _saving(wants[want, VALUE], -_NUDGE, today, units[unit], view)
            else:
                before, after = pad.layers[layer, :size], pad.layers[layer + 1, :size]
                _meet(wants[want, VALUE], -_NUDGE, today, queue, view, before, after)
                layer += 1
            unit += 1
    return direct + float(pad.layers[layer, size - 1])


@inner_kernel
def _meet(
    value: int, waiting: float, day: int, queue: Ints, view: PriceView, rest: Floats, best: Floats
) -> None:
    """Put one more wanted unit ahead of the `rest`. The two tables may be one array.

    The buyer uses its oldest unit, keeps it, or passes it over for a fresher one.
    """
    one_fewer = best[0] = 0.0
    for left in range(1, len(rest)):
        kept, used = rest[left], _saving(value, waiting, day, queue[left - 1], view) + one_fewer
        best[left], one_fewer = max(kept, used, best[left - 1]), kept


@inner_kernel
def _saving(value: int, waiting: float, day: int, new_on: int, view: PriceView) -> float:
    params, nights = view.params, last_usable_day(new_on, view) - day
    if nights < 0:
        return -float(ANY_GAIN)
    worth: int = value * params.shares[day - new_on] + params.scale * params.storage_cost * nights
    return worth - waiting


@inner_kernel
def _use_today(
    wants: Ints, units: Ints, fresh: int, today: int, view: PriceView, pad: Scratchpad, plan: Ints
) -> int:
    """Follow today's layers back, from the lowest value up, and write the plan's rows."""
    layers, sources, queue, left = pad.layers, pad.sources, units[fresh:], len(units) - fresh
    end = unit = 0
    while end < len(wants) and wants[end, DAY] == today:
        unit, end = unit + wants[end, COUNT], end + 1
    for want in range(end - 1, -1, -1):
        for _ in range(wants[want, COUNT]):
            unit -= 1
            if unit < fresh:
                sources[unit] = units[unit]
                continue
            rest, best, sources[unit] = layers[unit - fresh], layers[unit - fresh + 1, left], NEVER
            while left and best > rest[left] and sources[unit] == NEVER:
                left -= 1
                saving = _saving(wants[want, VALUE], -_NUDGE, today, queue[left], view)
                if saving + rest[left] == best:
                    sources[unit] = queue[left]
    row = first = 0
    for want in range(end):
        last, count = first + wants[want, COUNT] - 1, 0
        for unit in range(first, last + 1):
            count += 1
            if unit == last or sources[unit + 1] != sources[unit]:
                row, count = write_row(plan, row, wants, want, count, sources[unit]), 0
        first = last + 1
    return row
