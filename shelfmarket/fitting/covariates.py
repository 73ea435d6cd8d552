"""What moves demand apart from price: a level, the season, and the user's controls."""

import numpy as np

from shelfmarket.arrays import Flags, Floats
from shelfmarket.fitting.steps import weekdays_of
from shelfmarket.tables.calendar import Calendar, Step

_IN_A_YEAR: dict[Step, float] = {"day": 365.25, "week": 365.25 / 7, "month": 12, "quarter": 4}


def season_covariates(calendar: Calendar, is_used: Flags, ahead: int) -> dict[str, Floats]:
    """By name, [step, term] over the history and the steps ahead, where the trend stands still."""
    past = len(is_used)
    steps = np.arange(past + ahead)
    covariates = {"a trend": (steps.clip(max=past - 1) / past - 0.5)[:, None]}
    if (weekdays := weekdays_of(calendar, len(steps))) is not None:
        covariates["weekdays"] = 1.0 * (
            weekdays[:, None] == np.unique(weekdays[:past][is_used])[1:]
        )
    year = _IN_A_YEAR[calendar.step]
    has_years = calendar.start is not None or calendar.step != "day"  # bare rows may be anything
    if has_years and past >= 2 * int(year):
        angle = 2 * np.pi * steps / year
        covariates["a yearly wave"] = np.column_stack([np.sin(angle), np.cos(angle)])
    return covariates


def standardised(column: Floats, is_used: Flags, ahead: int = 0) -> Floats:
    """[step, 1]. Where the column has no number, and ahead, it stands at its mean."""
    used = column[is_used]
    scaled = (column - used.mean()) / used.std() if np.ptp(used) else np.zeros(len(column))
    return np.pad(np.nan_to_num(scaled), (0, ahead))[:, None]


def ols_residuals(column: Floats, covariates: Floats) -> Floats:
    """What is left of a column once the terms have explained what they can."""
    return np.asarray(column - covariates @ np.linalg.lstsq(covariates, column)[0])


def is_collinear(column: Floats, covariates: Floats) -> bool:
    return bool(ols_residuals(column, covariates).std() <= 1e-6 * column.std())
