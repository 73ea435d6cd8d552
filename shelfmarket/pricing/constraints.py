"""Brings chosen prices into line with a market's price rules. With none, nothing changes."""

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED


def obeying(market: Market, prices: Ints) -> Ints:
    """The nearest allowed prices. An open day that was to be closed gets the highest."""
    return with_closed_days(market, nearest_allowed(market, prices))


def nearest_allowed(market: Market, prices: Ints) -> Ints:
    """The lower wins a tie."""
    if (menu := market.menu) is None:
        return prices
    nearest: Ints = menu[((menu[:-1] + menu[1:]) // 2).searchsorted(prices)]
    return nearest


def with_closed_days(market: Market, prices: Ints) -> Ints:
    return prices if market.rules is None else np.where(market.closed, CLOSED, prices)


class Dial:
    """One price of a rule, as tuning turns it: each notch is an allowed price."""

    def __init__(self, market: Market, given: int | None, highest: int = 0) -> None:
        self._menu = market.menu if given is None else None
        if given is not None:
            self.notches = range(given, given + 1)
        elif self._menu is not None:
            self.notches = range(len(self._menu))
        else:
            self.notches = range(max(highest, market.dearest_sale) + 1)

    def price(self, notch: int) -> int:
        return notch if self._menu is None else int(self._menu[notch])

    def prices(self, notches: Ints) -> Ints:
        return notches if self._menu is None else self._menu[notches]

    def notch(self, price: int) -> int:
        """The highest at or below that price."""
        if self._menu is not None:
            return max(0, int(self._menu.searchsorted(price, "right")) - 1)
        return self.notches[0] if len(self.notches) == 1 else max(0, price)
