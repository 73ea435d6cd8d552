"""The prices that a shop is willing to post, when it may change them, and when it is closed."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Flags, Ints
from shelfmarket.market.schedule import CLOSED

_MENU = limits.WANTS._replace(unit="allowed prices", remedy="Use a coarser tick, or a ladder.")


class Breach(NamedTuple):
    key: str  # of [price_rules]
    day: int  # counted from 0


@dataclass(frozen=True, eq=False)
class CalendarRules:
    """When prices may change, and how many promotions there may be. None is no limit.

    A promotion is an unbroken run of days below the `regular` price.
    """

    may_change: Flags  # [day]; never up to the first open day, nor on a closed one
    regular: int | None = None  # the highest allowed price, where there is one
    max_changes: int | None = None
    min_hold: int = 1
    max_step: int | None = None
    max_promotions: int | None = None
    max_promotion_days: int | None = None
    min_promotion_gap: int = 1
    change_key: str = "change_days"  # the key that gave `may_change`
    max_rise: int | None = None  # 0: prices only fall

    @property
    def limits_promotions(self) -> bool:
        caps = (self.max_promotions, self.max_promotion_days)
        return caps != (None, None) or self.min_promotion_gap > 1

    @property
    def shortest_run(self) -> int:
        """The fewest days that can lie between two changes."""
        spacing = np.diff(np.flatnonzero(self.may_change))
        return max(self.min_hold, int(spacing.min()) if len(spacing) else 1)

    @property
    def largest_rise(self) -> int:
        """The most that a price can rise from one day to the next; CLOSED for no limit."""
        if self.max_changes == 0 or not self.may_change.any():
            return 0
        return min(most for most in (self.max_step, self.max_rise, CLOSED) if most is not None)

    @cached_property
    def last_change_day(self) -> Ints:
        """[day]: the latest day, up to this one, on which a price may be set."""
        return np.maximum.accumulate(np.arange(len(self.may_change)) * self.may_change)

    def first_broken(self, prices: Ints) -> Breach | None:
        """The earliest breach, with each closed day carrying the price before it."""
        prices = carried(prices)
        changes = np.flatnonzero(prices[1:] != prices[:-1]) + 1
        days = {
            self.change_key: changes[~self.may_change[changes]],
            "min_hold": changes[changes - np.concatenate(([0], changes[:-1])) < self.min_hold],
        }
        if self.max_changes is not None:
            days["max_changes"] = changes[self.max_changes :]
        if self.max_step is not None:
            days["max_step"] = changes[abs(prices[changes] - prices[changes - 1]) > self.max_step]
        if self.max_rise is not None:
            days["max_rise"] = changes[prices[changes] - prices[changes - 1] > self.max_rise]
        if self.limits_promotions:
            starts, ends = self.promotions(prices)
            days["min_promotion_gap"] = starts[1:][starts[1:] - ends[:-1] < self.min_promotion_gap]
            if self.max_promotions is not None:
                days["max_promotions"] = starts[self.max_promotions :]
            if longest := self.max_promotion_days:
                days["max_promotion_days"] = starts[ends - starts > longest] + longest
        breaches = (Breach(key, int(broken[0])) for key, broken in days.items() if len(broken))
        return min(breaches, key=lambda breach: breach.day, default=None)

    def promotions(self, prices: Ints) -> tuple[Ints, Ints]:
        """Each promotion's first day, and the day after its last."""
        # Otherwise `regular` is only a ceiling, or a cut never ends and so is a markdown.
        has_any = self.limits_promotions or (self.regular in prices and self.max_rise != 0)
        regular = (self.regular or 0) if has_any else 0
        runs = true_runs(carried(prices) < regular)
        return runs[:, 0], runs[:, 1]


def carried(prices: Ints) -> Ints:
    """With each closed day at the price before it, and leading closed days at the first price."""
    is_open = prices != CLOSED
    if is_open.all():
        return prices
    return prices[
        np.maximum.accumulate(np.where(is_open, np.arange(len(prices)), is_open.argmax()))
    ]


def true_runs(flags: Flags) -> Ints:
    """[run]: each unbroken run's first place, and the place after its last."""
    padded = np.concatenate(([False], flags, [False]))
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def markdown_days(prices: Ints) -> list[int]:
    """The days on which the price falls."""
    days: list[int] = (np.flatnonzero(np.diff(carried(prices)) < 0) + 1).tolist()
    return days


def runs_of(prices: Ints) -> list[tuple[int, int]]:
    """Each run of one price, closed days included, as its first day and the day after its last."""
    starts = (np.flatnonzero(np.diff(carried(prices))) + 1).tolist()
    return list(zip([0, *starts], [*starts, len(prices)], strict=True))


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
    calendar: CalendarRules | None = None

    @property
    def limits_prices(self) -> bool:
        """Whether anything but the calendar is ruled."""
        any_price = (self.lowest, self.highest, self.period) == (0, limits.TICKS.most, 1)
        return not any_price or bool(self.closed.any())

    def allowed_prices(self, top: int) -> Ints:
        """The allowed prices in order, as far as the first that is above `top`."""
        if self.calendar and self.calendar.limits_promotions:  # the regular price must be there
            top = max(top, self.calendar.regular or 0)
        first, last = self.lowest // self.period, max(top, self.lowest) // self.period + 1
        last = min(last, self.highest // self.period)
        _MENU.check((last - first + 1) * len(self.endings))
        prices = np.add.outer(np.arange(first, last + 1) * self.period, sorted({*self.endings}))
        prices = prices[(self.lowest <= prices) & (prices <= self.highest)]
        allowed: Ints = prices[: prices.searchsorted(top, "right") + 1]
        return allowed

    def broken_by(self, prices: Ints) -> Flags:
        """[day]: whether that day's price breaks a rule other than the calendar's."""
        is_allowed = (self.lowest <= prices) & (prices <= self.highest)
        is_allowed &= np.isin(prices % self.period, self.endings)
        return np.where(self.closed, prices != CLOSED, ~is_allowed)

    def first_broken(self, prices: Ints) -> Breach | None:
        """The earliest breach of the calendar, if there is one."""
        return self.calendar.first_broken(prices) if self.calendar else None
