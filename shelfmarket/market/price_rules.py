"""The prices that a shop is willing to post, and the days on which it is closed."""

from dataclasses import dataclass

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Flags, Ints
from shelfmarket.market.schedule import CLOSED

_MENU = limits.WANTS._replace(unit="allowed prices", remedy="Use a coarser tick, or a ladder.")


@dataclass(frozen=True, eq=False)
class PriceRules:
    """A price is allowed if it lies within the bounds, and is an ending plus whole periods.

    A ladder is its own endings, with a period that no price reaches.
    """

    closed: Flags  # [day]; on every other day the shop is open
    lowest: int = 0
    highest: int = limits.TICKS.most
    endings: tuple[int, ...] = (0,)
    period: int = 1

    def allowed_prices(self, top: int) -> Ints:
        """The allowed prices in order, as far as the first that is above `top`."""
        first, last = self.lowest // self.period, max(top, self.lowest) // self.period + 1
        last = min(last, self.highest // self.period)
        _MENU.check((last - first + 1) * len(self.endings))
        prices = np.add.outer(np.arange(first, last + 1) * self.period, sorted({*self.endings}))
        prices = prices[(self.lowest <= prices) & (prices <= self.highest)]
        allowed: Ints = prices[: prices.searchsorted(top, "right") + 1]
        return allowed

    def broken_by(self, prices: Ints) -> Flags:
        """[day]: whether that day's price breaks a rule."""
        is_allowed = (self.lowest <= prices) & (prices <= self.highest)
        is_allowed &= np.isin(prices % self.period, self.endings)
        return np.where(self.closed, prices != CLOSED, ~is_allowed)
