"""Buy now, or wait: what a want will bring if it is not bought today.

A strategic buyer buys a unit today if that brings more than waiting. Trips, unseen prices and
surprises only change what waiting is worth. For a want on day t it is found backwards, from t to
tomorrow. A day whose price is seen makes it the greater of itself and that day's gain. An unseen
day makes it the mean of that over the expected prices. This is optimal stopping (Golabi, 1985).
"""

from typing import NamedTuple

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import BuyerParams, Outlook
from shelfmarket.market.decisions.best_response import median_price, sale_threshold, utility
from shelfmarket.market.schedule import CLOSED

NO_CHANCE = -1  # what waiting brings where no later day is worth it, so that a gain of 0 beats it
ANY_GAIN = 2**62


class Prospect(NamedTuple):
    """All that a buyer knows of prices on one morning."""

    today: int
    last_seen: int
    prices: Ints  # [day]: with the surcharge; to be read no further than `last_seen`
    surcharges: Ints  # [day]: 0 on a trip, and else the top-up cost or CLOSED
    expected: Ints  # the prices that it thinks equally likely on an unseen day
    ranks: Ints  # as in PriceView


@inner_kernel
def surcharge_on(day: int, outlook: Outlook) -> int:
    return 0 if outlook.trips[day] else outlook.top_up_cost


@inner_kernel
def prospect_on(
    today: int,
    sees_ahead: int,
    memory: int,
    expects: Ints,
    posted: Ints,
    prices: Ints,
    surcharges: Ints,
    ranks: Ints,
) -> Prospect:
    """A buyer's knowledge on that morning. With nothing that it `expects`, it goes by memory."""
    last_seen = min(today + sees_ahead, len(prices) - 1)
    expected = expects if len(expects) else posted[max(0, last_seen + 1 - memory) : last_seen + 1]
    return Prospect(today, last_seen, prices, surcharges, expected, ranks)


@inner_kernel
def look_ahead(
    today: int, until: int, outlook: Outlook, prices: Ints, surcharges: Ints, ranks: Ints
) -> Prospect:
    """Fill in the buyer's own `prices` and `surcharges` for the days before `until`."""
    sees_ahead, memory, expects = outlook.sees_ahead, outlook.memory, outlook.expects
    prospect = prospect_on(
        today, sees_ahead, memory, expects, outlook.posted, prices, surcharges, ranks
    )
    for day in range(today, until):
        surcharges[day] = surcharge_on(day, outlook)
        if day <= prospect.last_seen:
            prices[day] = min(outlook.posted[day] + surcharges[day], CLOSED)
    return prospect


@inner_kernel
def at_median(prospect: Prospect, until: int) -> Prospect:
    """For a buyer who needs one price a day: unseen days get its median expected price."""
    today, last_seen, prices, surcharges, expected, ranks = prospect
    usual = median_price(expected) if last_seen + 1 < until else 0
    for day in range(last_seen + 1, until):
        prices[day] = min(usual + surcharges[day], CLOSED)
    return Prospect(today, max(last_seen, until - 1), prices, surcharges, expected, ranks)


@lean_kernel
def believe_prices(
    today: int, outlook: Outlook, params: BuyerParams, prices: Ints, surcharges: Ints
) -> int:
    """Fill in all the days that are left, `at_median`. Returns the sale that it would expect."""
    days = len(prices)
    prospect = at_median(look_ahead(today, days, outlook, prices, surcharges, prices), days)
    return sale_threshold(prospect.expected, params)


@inner_kernel
def gain_of_waiting(
    value: int, day: int, prospect: Prospect, params: BuyerParams, enough: int
) -> int:
    """The gain that buying today must beat, for a want on `day`. It stops on reaching `enough`.

    A later day that is seen wins a tie, unless the buyer prefers today's seller.
    """
    waiting, yields_tie = NO_CHANCE, False
    for later in range(day, prospect.today, -1):
        if later <= prospect.last_seen:
            gain = utility(value, day, later, prospect.prices, params)
            if gain >= max(0, waiting):
                is_less_liked = prospect.ranks[later] > prospect.ranks[prospect.today]
                yields_tie = is_less_liked and (yields_tie or gain > waiting)
                waiting = gain
        elif prospect.surcharges[later] != CLOSED:
            nights, total = day - later, 0
            extra = prospect.surcharges[later] + params.storage_cost * nights
            worth, least = value * params.shares[nights] - params.scale * extra, max(0, waiting)
            for price in prospect.expected:
                total += max(worth - params.scale * price, least)
            if total >= len(prospect.expected):
                waiting = total // len(prospect.expected)
        if waiting > enough:
            break
    return waiting - yields_tie
