"""What a cautious buyer of baskets expects a unit to cost if it is bought on a later day.

Waiting is weighed want by want, so a basket's whole cost is shared among the units that would get
used: its packs, the trip, storage, decay, and the units that spoil. A figure that left any of these
out would make tomorrow look better than today on every day, and the buyer would never shop.
"""

from math import ceil

from shelfmarket.arrays import Floats, Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import Outlook, PriceView
from shelfmarket.market.decisions.allocation import last_usable_day
from shelfmarket.market.decisions.baskets import pack_price
from shelfmarket.market.decisions.waiting import Prospect
from shelfmarket.market.packs import NOT_SOLD
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import COUNT, DAY, VALUE

_NEGLIGIBLE = 1e-3  # of a unit


@lean_kernel
def price_by_the_unit_used(
    wants: Ints, prospect: Prospect, view: PriceView, outlook: Outlook, scratch: Floats
) -> None:
    """Turn each later day's price into the least cost of a unit used, over baskets of one size."""
    days_seen = wants[-1, DAY] - prospect.today + 1
    for day in range(prospect.today + 1, prospect.today + days_seen):
        surcharge, least = prospect.surcharges[day], float(CLOSED)
        for pack in range(len(outlook.pack_units) if prospect.prices[day] != CLOSED else 0):
            size, pay = outlook.pack_units[pack], outlook.pack_pay[day, pack]
            ticks = pack_price(prospect.prices[day] - surcharge, pay) + size * surcharge
            worth_it, values = 0, 0.0
            for want in range(len(wants) if pay != NOT_SOLD else 0):
                if wants[want, VALUE] * size >= ticks:
                    worth_it += wants[want, COUNT]
                    values += float(wants[want, VALUE]) * wants[want, COUNT]
            rate, last = worth_it / days_seen, float(CLOSED)
            for count in range(1, worth_it // size + 2 if worth_it else 0):
                used, upkeep = _use_of(
                    count * size, day, rate, values / worth_it, view, outlook, scratch
                )
                cost = (float(count) * ticks + outlook.trip_cost + upkeep) / used
                if cost >= last:
                    break
                least, last = min(least, cost), cost
        prospect.prices[day] = ceil(least)


@inner_kernel
def _use_of(
    units: int,
    day: int,
    rate: float,
    value: float,
    view: PriceView,
    outlook: Outlook,
    chances: Floats,
) -> tuple[float, float]:
    """The expected use of a basket that is bought for a want on `day`, and its storage and decay.

    The buyer wants `rate` units a day, of about this `value`. The gain of waiting already counts
    the storage and decay since a want's last trip, so that part is left out. `chances[n]` is the
    chance that n days have had their units so far.
    """
    params, last_day = view.params, last_usable_day(day, view)
    a_day, comes = max(1.0, rate), (1 - outlook.skip_chance) * min(1.0, rate)
    needed = min(ceil(units / a_day), len(chances) - 1)
    for served in range(needed + 1):
        chances[served] = served == 0
    used, upkeep, since_trip = 0.0, 0.0, 0
    for age in range(min(last_day - day + 1, params.reach)):
        since_trip, today = 0 if outlook.trips[day + age] or not age else since_trip + 1, 0.0
        for served in range(min(age, needed - 1), -1, -1):
            moves = chances[served] * (comes if age else 1.0)
            chances[served], chances[served + 1] = (
                chances[served] - moves,
                chances[served + 1] + moves,
            )
            today += moves * min(a_day, units - served * a_day)
        decay = value * (params.shares[since_trip] - params.shares[age]) / params.scale
        used, upkeep = (
            used + today,
            upkeep + today * (decay + params.storage_cost * (age - since_trip)),
        )
        if units - used < _NEGLIGIBLE:
            return used, upkeep
    return used, upkeep + (units - used) * params.storage_cost * (last_day - day)
