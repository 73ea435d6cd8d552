"""A group's parameters and its view of the prices, in the plain form that kernels take."""

from typing import NamedTuple

from shelfmarket import limits
from shelfmarket.arrays import Ints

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
