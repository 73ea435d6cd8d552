"""Brings chosen prices into line with a market's price rules. With none, nothing changes."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.views import allowed_prices, highest_useful_price


def snap_to_rules(market: Market, prices: Ints) -> Ints:
    """The nearest allowed prices. An open day that was to be closed gets the highest."""
    return with_closed_days(market, nearest_allowed(market, prices))


def nearest_allowed(market: Market, prices: Ints) -> Ints:
    """Round each price to the nearest allowed one. In a tie, take the lower."""
    if (allowed := allowed_prices(market)) is None:
        return prices
    nearest: Ints = allowed[((allowed[:-1] + allowed[1:]) // 2).searchsorted(prices)]
    return nearest


def with_closed_days(market: Market, prices: Ints) -> Ints:
    """The prices, with CLOSED on the days that the rules close."""
    return prices if market.rules is None else np.where(market.closed, CLOSED, prices)


class PriceGrid:
    """The values that tuning may give one price, by index: those allowed, or the `given` one."""

    def __init__(self, market: Market, given: int | None, highest: int = 0) -> None:
        self._allowed = allowed_prices(market) if given is None else None
        if given is not None:
            self.indices = range(given, given + 1)
        elif self._allowed is not None:
            self.indices = range(len(self._allowed))
        else:
            self.indices = range(max(highest, highest_useful_price(market)) + 1)

    def price(self, index: int) -> int:
        return index if self._allowed is None else int(self._allowed[index])

    def prices(self, indices: Ints) -> Ints:
        return indices if self._allowed is None else self._allowed[indices]

    def index(self, price: int) -> int:
        """The index of the highest price at or below this one."""
        if self._allowed is not None:
            return max(0, int(self._allowed.searchsorted(price, "right")) - 1)
        return self.indices[0] if len(self.indices) == 1 else max(0, price)


@inner_kernel
def first_at_least(allowed: Ints, price: int) -> int:
    """The index of the lowest allowed price that is at least `price`, or else of the highest."""
    low, high = 0, len(allowed) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if allowed[middle] < price else (low, middle)
    return low
