"""A shop's pricing habits, as its history shows them: its regular price, promotions and endings."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.data.layout import last_own_step
from shelfmarket.advice.data.promotions import FEWEST_USES
from shelfmarket.advice.data.steps import LEAST_CUT, SAME_PRICE, Steps, weekdays_of
from shelfmarket.arrays import Flags, Ints
from shelfmarket.market.price_rules import true_runs
from shelfmarket.scenario.schema import WEEKDAYS
from shelfmarket.tables.history.averages import forward_filled

_FEWEST_CHANGES = 6
_DEPTHS_APART, _MOST_DEPTHS = 0.05, 4
_PLAINLY = 0.9  # the share of cases that makes a habit
_MOST_ENDINGS = _MOST_WEEKDAYS = 2
_LONG_HORIZON = 100  # steps; to count promotions over more would multiply the solver's states


@dataclass(frozen=True)
class Habits:
    """Prices are in ticks."""

    today: int  # the regular price
    usual_range: tuple[int, int]  # the middle 90% of prices or of markups, and any trial's
    endings: tuple[int, ...]  # as `PriceRules` has them, with their period
    period: int
    depths: tuple[float, ...]  # of promotions, as shares of the regular price
    calendar: dict[str, Any]  # keys of [price_rules], for the horizon


def find_habits(data: Dataset) -> Habits:
    past = data.past
    is_change = np.abs(np.diff(np.log(forward_filled(past.prices)), prepend=np.nan)) > SAME_PRICE
    is_own = (
        past.is_open & ~data.is_trial if (past.is_open & ~data.is_trial).any() else past.is_open
    )
    is_change &= ~data.is_trial
    today = past.regular[last_own_step(past, data.is_trial)]
    cuts = forward_filled(np.where(past.is_open, -np.expm1(past.depths), np.nan))
    promotions = [
        (first, end, float(np.median(cuts[first:end])))
        for first, end in true_runs(cuts >= LEAST_CUT - 1e-9).tolist()
    ]
    depths = _usual_depths([depth for *_, depth in promotions])
    calendar = _timing_of_changes(past, is_change)
    calendar |= _timing_of_promotions(data, promotions if depths else [])
    usual = np.quantile(past.ratios[data.is_used], [0.05, 0.95], method="nearest")
    tried = np.append(usual, past.ratios[data.is_trial & past.is_open])
    usual = np.array([tried.min(), tried.max()]) * past.usual_prices[-1]
    low, high = past.tick.nearest(usual).clip(*data.price_range).tolist()
    today_in_ticks = max(1, int(past.tick.nearest(np.array([today]))[0]))
    return Habits(today_in_ticks, (low, high), *_endings(past.posted[is_own]), depths, calendar)


_Promotion = tuple[int, int, float]  # its first step, the step after its last, and its depth


def _usual_depths(depths: list[float]) -> tuple[float, ...]:
    """The commonest depths, where those that round to the same twentieth count as one."""
    classes = np.round(np.array(depths) / _DEPTHS_APART)
    return tuple(
        sorted(
            float(np.median(np.array(depths)[classes == found]))
            for found, uses in Counter(classes.tolist()).most_common(_MOST_DEPTHS)
            if uses >= FEWEST_USES and found > 1
        )
    )


def _timing_of_promotions(data: Dataset, promotions: list[_Promotion]) -> dict[str, int]:
    """Limits that keep promotions as frequent and long as usual in the last year, and no closer."""
    past, ahead = len(data.past), len(data.horizon)
    year = min(past, data.past.calendar.steps_a_year)
    latest = np.array([run[:2] for run in promotions if run[0] >= past - year])
    if not len(latest):
        return {"max_promotions": 0}
    firsts, ends = latest.T
    longest = {"max_promotion_days": round(float((ends - firsts).mean()))}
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
