"""A shop's pricing habits, as its history shows them: its regular price, promotions and endings."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import grey_closing

from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.steps import Steps, weekdays_of
from shelfmarket.market.price_rules import true_runs
from shelfmarket.scenario.inputs.daily import forward_filled
from shelfmarket.scenario.schema import WEEKDAYS

LEAST_CUT = 0.08  # that makes a promotion

_SAME = 0.02  # prices this close are one price: a step's mean price wobbles
_HOLDS = 0.4  # a shop has a regular price if this share of steps repeat the price before
_LATEST = 5  # steps whose median is today's price, where there is no regular one
_LONGEST_DIP: dict[str, int] = {"day": 14, "week": 4}  # and 2 of any longer step
_FEWEST_USES, _FEWEST_CHANGES = 3, 6
_DEPTHS_APART, _MOST_DEPTHS = 0.05, 4
_PLAINLY = 0.9  # the share of cases that makes a habit
_MOST_ENDINGS = _MOST_WEEKDAYS = 2
_LONG_HORIZON = 100  # steps; to count promotions over more would multiply the solver's states


@dataclass(frozen=True)
class Habits:
    """Prices are in ticks."""

    today: int  # the regular price
    usual_range: tuple[int, int]  # the middle 90% of prices, or of markups on today's cost
    endings: tuple[int, ...]  # as `PriceRules` has them, with their period
    period: int
    depths: tuple[float, ...]  # of promotions, as shares of the regular price
    calendar: dict[str, Any]  # keys of [price_rules], for the horizon


def find_habits(data: Dataset) -> Habits:
    past = data.past
    prices = forward_filled(past.prices)
    is_change = np.append(False, np.abs(np.diff(np.log(prices))) > _SAME)
    if is_change[past.is_open].mean() <= 1 - _HOLDS:
        today, promotions = _regular_price_and_promotions(past, prices)
    else:
        today, promotions = _level_of_late(past), []
    depths = _usual_depths([depth for *_, depth in promotions])
    calendar = _timing_of_changes(past, is_change)
    calendar |= _timing_of_promotions(data, promotions if depths else [])
    usual = np.quantile(data.ratios, [0.05, 0.95], method="nearest") * past.usual_prices[-1]
    low, high = past.tick.nearest(usual).clip(*data.price_range).tolist()
    today_in_ticks = max(1, int(past.tick.nearest(np.array([today]))[0]))
    return Habits(
        today_in_ticks, (low, high), *_endings(past.posted[past.is_open]), depths, calendar
    )


_Promotion = tuple[int, int, float]  # its first step, the step after its last, and its depth


def _regular_price_and_promotions(past: Steps, prices: Floats) -> tuple[float, list[_Promotion]]:
    """A promotion is a short dip, after which the price comes back to where it was."""
    longest = _LONGEST_DIP.get(past.calendar.step, 2)
    # With the price before a last dip put back after it, that dip shows like any other.
    resumed = np.append(prices, np.full(longest + 1, prices[-longest - 1 :].max()))
    regular = grey_closing(resumed, longest + 1, mode="nearest")[: len(prices)]
    dips = [
        (first, end, float(1 - np.median(prices[first:end]) / prices[first - 1]))
        for first, end in true_runs(prices <= (1 - LEAST_CUT) * regular).tolist()
        if first
    ]
    ended = [dip for dip in dips if dip[1] < len(prices)]
    misses = np.array([abs(prices[end] / prices[first - 1] - 1) for first, end, _ in ended])
    promotions = [dip for dip, miss in zip(ended, misses, strict=True) if miss < LEAST_CUT]
    if len(promotions) < max(_FEWEST_USES, len(ended) / 2):
        return prices[-1], []
    # To take a lasting cut for a promotion would hide a large rise, so a last dip must be typical.
    if len(dips) > len(ended) and np.median(misses) < _SAME:
        first, end, depth = dips[-1]
        is_short = end - first <= max(stop - start for start, stop, _ in promotions)
        fall_in_cost = 1 - past.usual_prices[-1] / past.usual_prices[-2 * longest :].max()
        if is_short and fall_in_cost < depth / 2:
            return prices[first - 1], promotions
    return prices[-1], promotions


def _level_of_late(past: Steps) -> float:
    """The last price, unless it stands apart from those just before it."""
    level = float(np.median(past.ratios[past.is_open][-_LATEST:]) * past.usual_prices[-1])
    last = float(past.prices[past.is_open][-1])
    return last if abs(last / level - 1) < LEAST_CUT else level


def _usual_depths(depths: list[float]) -> tuple[float, ...]:
    """The commonest depths, where those that round to the same twentieth count as one."""
    classes = np.round(np.array(depths) / _DEPTHS_APART)
    return tuple(
        sorted(
            float(np.median(np.array(depths)[classes == found]))
            for found, uses in Counter(classes.tolist()).most_common(_MOST_DEPTHS)
            if uses >= _FEWEST_USES and found > 1
        )
    )


def _timing_of_promotions(data: Dataset, promotions: list[_Promotion]) -> dict[str, int]:
    """Limits that keep promotions no more frequent, longer or closer than in the last year."""
    past, ahead = len(data.past), len(data.horizon)
    year = min(past, round(365 / data.past.calendar.days_a_step))
    latest = np.array([run[:2] for run in promotions if run[0] >= past - year])
    if not len(latest):
        return {"max_promotions": 0}
    firsts, ends = latest.T
    longest = {"max_promotion_days": int((ends - firsts).max())}
    if ahead > _LONG_HORIZON:
        return longest | {"min_promotion_gap": -(-year // len(latest)) - 1}
    most = {"max_promotions": round(len(latest) * ahead / year)}
    gap = int((firsts[1:] - ends[:-1]).min(initial=year))
    return most | longest | ({"min_promotion_gap": gap} if gap > 1 else {})


def _timing_of_changes(past: Steps, is_change: Flags) -> dict[str, Any]:
    """The shortest hold and the weekdays of change, where there are enough changes to tell."""
    changes, rules = np.flatnonzero(is_change), dict[str, Any]()
    if len(changes) < _FEWEST_CHANGES:
        return rules
    if (hold := int(np.diff(changes).min())) > 1:
        rules["min_hold"] = hold
    weekdays = weekdays_of(past.calendar, len(past))
    if weekdays is not None and (usual := _commonest(weekdays[changes], _MOST_WEEKDAYS)):
        rules["change_weekdays"] = [WEEKDAYS[day] for day in usual]
    return rules


def _endings(posted: Ints) -> tuple[tuple[int, ...], int]:
    """The last two digits, or else the last one, that several different prices share."""
    for period, fewest in ((100, 3), (10, 2)):
        endings = _commonest(posted % period, _MOST_ENDINGS)
        prices = np.unique(posted[np.isin(posted % period, endings)])
        if len(prices) >= max(fewest, 3 * len(endings) - 1):
            return endings, period
    return (0,), 1


def _commonest(values: Ints, most: int) -> tuple[int, ...]:
    """The fewest values that cover nearly all cases; none, if that takes more than `most`."""
    ranked = [value for value, _ in Counter(values.tolist()).most_common(most)]
    for count in range(1, most + 1):
        if np.isin(values, ranked[:count]).mean() >= _PLAINLY:
            return tuple(sorted(ranked[:count]))
    return ()
