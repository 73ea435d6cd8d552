"""A stretch of steps as the models see it: the history, or the steps after it."""

from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cached_property
from math import ceil, floor, log10
from typing import Any

import numpy as np

from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.market.money import Tick
from shelfmarket.market.schedule import CLOSED
from shelfmarket.tables.calendar import Calendar

_FEWEST_TICKS = 50  # in the usual price
_MOST_TICKS = 10_000_000  # in the usual price
LEAST_CUT = 0.08  # below the regular price, that makes a promotion
SAME_PRICE = 0.02  # prices this close are one price
_NEAR_DEPTH = 0.03  # a promotion whose cut shrinks by less than this is still the same one


@dataclass(frozen=True, eq=False)
class Steps:
    """Prices, promotions and costs by step. On a closed step nothing is wanted or bought.

    After `at` with several calendars, the arrays that follow the prices have a row for each.
    """

    calendar: Calendar  # the history's
    first: int  # on that calendar
    prices: Floats  # [step]: not rounded; NaN where closed
    regular: Floats  # [step]: the price with no promotion
    is_promotion: Flags
    flags: Floats  # [step, flag]: the promotion columns, each from 0 to 1
    unit_costs: Floats  # [step]: less any funding by the supplier
    regular_costs: Floats  # [step]: with no such funding
    kept: Floats  # [step]: the share of the price that is left after tax and special prices
    usual_prices: Floats  # [step]: the history's median, or its median markup on a moving cost
    median_price: float  # of the history
    usual_flags: Floats  # [flag]: their means over the history's promotions
    tick: Tick
    closed_weekdays: tuple[int, ...]  # Monday is 0

    def __len__(self) -> int:
        return len(self.usual_prices)

    @cached_property
    def is_open(self) -> Flags:
        return ~np.isnan(self.prices)

    @cached_property
    def posted(self) -> Ints:
        """[step]: the price in ticks."""
        return self.in_ticks(self.prices)

    @cached_property
    def ratios(self) -> Floats:
        """[step]: the price over the usual price; 1 where closed."""
        return np.where(self.is_open, self.prices / self.usual_prices, 1)

    @cached_property
    def depths(self) -> Floats:
        """[step]: the logarithm of a promotion's price over the regular one; 0 with none."""
        return np.log(np.where(self.is_promotion, self.prices / self.regular, 1))

    @cached_property
    def is_cut(self) -> Flags:
        """[step]: whether it is a promotion with a lower price, and not only an advertisement."""
        return np.asarray(self.depths < np.log(1 - SAME_PRICE))

    @cached_property
    def margins(self) -> Floats:
        """[step]: what the shop keeps of the price, less the unit cost; 0 where closed."""
        return np.where(self.is_open, self.prices * self.kept - self.unit_costs, 0)

    def in_ticks(self, amounts: Floats) -> Ints:
        return np.where(self.is_open, self.tick.nearest(np.nan_to_num(amounts)).clip(1), CLOSED)

    def at(self, posted: Ints, regular: Ints) -> "Steps":
        """The same steps at other prices and regular prices, both in ticks.

        A promotion that stays keeps its flags and its funding, and one that goes loses them. A new
        one gets the usual flags, but nothing says that the supplier would fund it.
        """
        prices, regulars = (
            np.where(self.is_open, self.tick.amounts(ticks), np.nan) for ticks in (posted, regular)
        )
        depths = np.log(np.where(self.is_open, prices / regulars, 1))
        is_deep, was_deep = (one <= np.log(1 - LEAST_CUT) + 1e-9 for one in (depths, self.depths))
        is_as_deep = depths <= self.depths + np.minimum(_NEAR_DEPTH, -self.depths / 2)
        stays = ~self.is_cut | np.where(
            is_deep, is_as_deep | (posted <= self.posted), is_as_deep & ~was_deep
        )
        is_own = stays & self.is_promotion
        # A cut that only undoes a rise in the regular price is no offer.
        is_new = is_deep & ~is_own & (prices <= (1 - LEAST_CUT) * self.regular + 1e-9)
        flags = np.where(is_new[..., None], self.usual_flags, self.flags * stays[..., None])
        # A promotion gets no credit for looking deeper because the regular price rose.
        before = self.regular * np.maximum(1, prices / self.prices)
        return replace(
            self,
            prices=prices,
            regular=np.where(is_new | is_own & self.is_cut, np.minimum(regulars, before), regulars),
            is_promotion=is_own | is_new,
            flags=flags,
            unit_costs=np.where(is_own, self.unit_costs, self.regular_costs),
        )

    def money(self, ticks: float) -> str:
        return f"{self.tick.amount(round(ticks)):.{self.tick.decimals}f}"

    @cached_property
    def dates(self) -> list[date] | None:
        if self.calendar.start is None:
            return None
        return [self.calendar.date_of(self.first + step) for step in range(len(self))]

    def labels(self, skipped: int = 0) -> dict[str, Any]:
        """The columns that name the steps in a table: `day`, and any `date`.

        `day` is the file's own number for a step. With none, it counts on from `skipped`.
        """
        numbers = skipped + 1 + np.arange(len(self))
        if self.calendar.first_number is not None:
            numbers = self.calendar.number_of(self.first) + self.calendar.length * np.arange(
                len(self)
            )
        dates = {"date": np.array(self.dates, "datetime64[s]")} if self.dates else {}
        return {"day": numbers, **dates}


def weekdays_of(calendar: Calendar, steps: int) -> Ints | None:
    """[step]: its weekday, with Monday as 0. None unless the steps are days with dates."""
    if calendar.start is None or calendar.step != "day":
        return None
    return (calendar.start.weekday() + np.arange(steps)) % 7


def tick_for(prices: Floats) -> Tick:
    """The shop's own smallest coin. That is a cent, unless its prices show another.

    Averages and percentages off have more decimals than any coin, so they show nothing.
    """
    charged = prices[~np.isnan(prices)]
    usual = float(np.median(charged))
    levels, steps = np.unique(charged, return_counts=True)
    coarsest = floor(log10(usual / _FEWEST_TICKS))

    def is_whole(amounts: Floats, power: int) -> Flags:
        coins = amounts / 10.0**power
        return np.asarray(np.abs(coins - coins.round()) < 1e-6)

    def is_coin(power: int) -> bool:
        is_usual = is_whole(charged, power).mean() > 0.9 and usual >= 10.0 ** (power + 1)
        held = levels[(steps > 1) & is_whole(levels, -2)]
        return bool(is_usual and is_whole(held, power).all())

    coin = next(filter(is_coin, (0, -2) if coarsest >= 0 else (-2,)), min(-2, coarsest))
    if coin == -2 and is_whole(charged + 0.001, -2).mean() > 0.9:  # as fuel at 1.459
        coin = -3
    return Tick(Fraction(10) ** max(coin, ceil(log10(usual / _MOST_TICKS))))
