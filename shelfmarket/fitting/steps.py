"""A stretch of steps as the models see it: the history, or the steps after it."""

from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from math import ceil, floor, log10

import numpy as np

from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.market.money import Tick
from shelfmarket.market.schedule import CLOSED
from shelfmarket.tables.calendar import Calendar

_FEWEST_TICKS = 50  # in the usual price
_MOST_TICKS = 1_000_000  # in the highest price, times the steps: more would slow the pricer


@dataclass(frozen=True, eq=False)
class Steps:
    """Prices, costs and covariates by step. On a closed step nothing is wanted or bought."""

    calendar: Calendar  # the history's
    first: int  # on that calendar
    prices: Floats  # [step]: not rounded; NaN where closed
    unit_costs: Floats  # [step]
    covariates: Floats  # [step, covariate]: all that moves demand, apart from price
    usual_prices: Floats  # [step]: the history's median, or its median markup on a moving cost
    tick: Tick
    closed_weekdays: tuple[int, ...]  # Monday is 0

    def __len__(self) -> int:
        return len(self.prices)

    @cached_property
    def is_open(self) -> Flags:
        return ~np.isnan(self.prices)

    @cached_property
    def posted(self) -> Ints:
        """[step]: the price in ticks."""
        return np.where(self.is_open, self.tick.nearest(np.nan_to_num(self.prices)).clip(1), CLOSED)

    @property
    def ratios(self) -> Floats:
        """[step]: the price over the usual price."""
        return self.prices / self.usual_prices

    @property
    def margins(self) -> Floats:
        """[step]: the price less the unit cost; 0 where closed."""
        return np.where(self.is_open, self.prices - self.unit_costs, 0)

    def at(self, posted: Ints) -> "Steps":
        """The same steps at other prices."""
        return replace(self, prices=np.where(self.is_open, self.tick.amounts(posted), np.nan))

    def money(self, ticks: float) -> str:
        return f"{self.tick.amount(round(ticks)):.{self.tick.decimals}f}"

    @property
    def dates(self) -> list[date] | None:
        dates = self.calendar.dates(self.first + len(self))
        return dates and dates[self.first :]


def weekdays_of(calendar: Calendar, steps: int) -> Ints | None:
    """[step]: its weekday, with Monday as 0. None unless the steps are days with dates."""
    if calendar.start is None or calendar.step != "day":
        return None
    return (calendar.start.weekday() + np.arange(steps)) % 7


def tick_for(prices: Floats) -> Tick:
    """The shop's own smallest coin where its prices show one, unless that is needlessly fine."""
    charged = prices[~np.isnan(prices)]
    usual = float(np.median(charged))

    def is_coin(power: int) -> bool:
        coins = charged / 10.0**power
        return bool(np.median(coins) >= 10 and np.mean(np.abs(coins - coins.round()) < 1e-6) > 0.9)

    coarsest = floor(log10(usual / _FEWEST_TICKS))
    coin = next(filter(is_coin, (0, -2, -3) if coarsest >= 0 else (-2, -3)), min(-2, coarsest))
    affordable = ceil(log10(charged.max() * len(prices) / _MOST_TICKS))
    return Tick(Fraction(10) ** max(coin, min(affordable, coarsest)))
