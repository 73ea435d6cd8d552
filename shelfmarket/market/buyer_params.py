"""A group's parameters and its view of the prices, in the plain form that kernels take."""

from typing import NamedTuple

from shelfmarket import limits
from shelfmarket.arrays import Flags, Ints

WHOLE = 10**limits.SHARE_DECIMALS
NO_SALES = -1


class BuyerParams(NamedTuple):
    """What a buyer weighs. Utility is counted in 1/scale ticks, so that it is a whole number."""

    shares: Ints
    scale: int
    storage_cost: int
    reach: int  # units are bought to be used at ages below this
    sale_share: int  # a sale is at most sale_share / WHOLE of the usual price; or NO_SALES


class PriceView(NamedTuple):
    """A schedule as one group sees it."""

    prices: Ints
    earlier: Ints  # the chains of `decisions.best_response`
    params: BuyerParams
    life: int
    matches_ages: bool  # whether it can matter which of a day's units goes to which want
    is_strategic: bool
    sale: int  # the highest price that a stockpiler calls a sale
    picks_oldest: bool
    ranks: Ints  # [day]: of that day's seller, among rivals; the lower wins a tie
    trust: float  # the chance that a later want comes, for a budget's plan to weigh it by


class Outlook(NamedTuple):
    """When one buyer shops, what it can know of later days, and how it must buy."""

    posted: Ints  # [day]: the prices before any top-up cost; among rivals, the best offers
    trips: Flags  # [day]
    top_up_cost: int  # CLOSED if it cannot buy between trips
    sees_ahead: int
    memory: int
    expects: Ints  # empty if it goes by memory
    skip_chance: float  # these two as far as it allows for them
    spread: float
    buys_baskets: bool  # whether there are packs or a trip cost
    trip_cost: int
    pack_units: Ints  # these two as in `Packs`
    pack_pay: Ints
