"""The covariates, which move demand apart from price: the season, and the user's controls."""

from typing import NamedTuple

import numpy as np

from shelfmarket.advice.data.steps import weekdays_of
from shelfmarket.arrays import Flags, Floats
from shelfmarket.tables.calendar import Calendar

_MOST_CODES, _STEPS_A_CODE = 12, 4
_WILD = 3  # times the range of the middle 90%, beyond its ends


class Contrast(NamedTuple):
    """A change in a control, whose effect on sales is reported."""

    control: str
    change: str  # in words
    size: float  # in its covariate


def season_covariates(calendar: Calendar, is_used: Flags, ahead: int) -> dict[str, Floats]:
    """Trend, weekday and yearly covariates by name, as [step, covariate].

    Ahead, the trend is flat.
    """
    past = len(is_used)
    steps = np.arange(past + ahead)
    covariates = {"a trend": (steps.clip(max=past - 1) / past - 0.5)[:, None]}
    if (weekdays := weekdays_of(calendar, len(steps))) is not None:
        covariates["weekdays"] = 1.0 * (
            weekdays[:, None] == np.unique(weekdays[:past][is_used])[1:]
        )
    year = 365.25 / calendar.days_a_step
    has_years = calendar.start is not None or calendar.step != "day"  # bare rows may be anything
    if has_years and year >= 4 and past >= 2 * int(year):
        angle = 2 * np.pi * steps / year
        covariates["a yearly wave"] = np.column_stack([np.sin(angle), np.cos(angle)])
    return covariates


def standardised(column: Floats, is_used: Flags) -> Floats:
    """A column scaled to mean 0 and deviation 1, as [step, 1]. Blanks get 0.

    The column may go on past `is_used`, into the steps ahead.
    """
    used = column[: len(is_used)][is_used]
    scaled = (column - used.mean()) / used.std() if np.ptp(used) else np.zeros(len(column))
    return np.nan_to_num(scaled)[:, None]


def control_covariates(column: Floats, is_category: bool, is_used: Flags) -> Floats:
    """[step, covariate]: a number as it is, or a dummy for each category but the first."""
    if not is_category:
        return standardised(column, is_used)
    levels = np.unique(column[: len(is_used)][is_used])
    dummies = (np.where(np.isin(column, levels), column == level, np.nan) for level in levels)
    return np.hstack([standardised(dummy, is_used) for dummy in dummies])[
        :, min(1, len(levels) - 1) :
    ]


def control_contrasts(
    name: str, used: Floats, is_category: bool, words: list[str] | None
) -> list[Contrast]:
    """One for each of `control_covariates`, from the control's values on the used steps."""
    levels = np.unique(used)
    if is_category or len(levels) <= 2:
        first, *others = (words[int(level)] if words else f"{level:g}" for level in levels)
        return [
            Contrast(name, f"{other} against {first}", 1 / float(np.std(used == level)))
            for other, level in zip(others, levels[1:], strict=True)
        ]
    rise = 10.0 ** np.floor(np.log10(2 * used.std()))  # a round number, of the size that is met
    return [Contrast(name, f"{rise:g} more", float(rise / used.std()))]


def are_codes(values: Floats) -> bool:
    """Whether these are a few whole numbers, each met often enough to have an effect of its own.

    That covers a straight line through them too, so it is safe where they are really amounts.
    """
    levels = len(np.unique(values))
    return 2 < levels <= min(_MOST_CODES, len(values) // _STEPS_A_CODE) and not (values % 1).any()


def wild_values(column: Floats) -> Flags:
    """[step]: whether a number lies so far from the others that it is a slip, such as 9999."""
    known = np.sort(column[~np.isnan(column)])
    tail = max(1, len(known) // 20)
    if len(known) <= 2 * tail or known[tail] == known[-1 - tail]:
        return np.zeros(len(column), dtype=bool)
    low, high = known[tail], known[-1 - tail]
    return np.asarray(np.abs(column - (low + high) / 2) > (_WILD + 0.5) * (high - low))


def ols_residuals(column: Floats, covariates: Floats) -> Floats:
    """The residuals of a column's least-squares regression on the covariates."""
    return np.asarray(column - covariates @ np.linalg.lstsq(covariates, column)[0])


def is_collinear(column: Floats, covariates: Floats) -> bool:
    return bool(ols_residuals(column, covariates).std() <= 1e-6 * column.std())
