"""The covariates, which move demand apart from price: the season, and the user's controls."""

import numpy as np

from shelfmarket.arrays import Flags, Floats
from shelfmarket.fitting.steps import weekdays_of
from shelfmarket.tables.calendar import Calendar, Step

_IN_A_YEAR: dict[Step, float] = {"day": 365.25, "week": 365.25 / 7, "month": 12, "quarter": 4}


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
    year = _IN_A_YEAR[calendar.step]
    has_years = calendar.start is not None or calendar.step != "day"  # bare rows may be anything
    if has_years and past >= 2 * int(year):
        angle = 2 * np.pi * steps / year
        covariates["a yearly wave"] = np.column_stack([np.sin(angle), np.cos(angle)])
    return covariates


def standardised(column: Floats, is_used: Flags, ahead: int = 0) -> Floats:
    """A column scaled to mean 0 and deviation 1, as [step, 1]. Blanks and steps ahead get 0."""
    used = column[is_used]
    scaled = (column - used.mean()) / used.std() if np.ptp(used) else np.zeros(len(column))
    return np.pad(np.nan_to_num(scaled), (0, ahead))[:, None]


def ols_residuals(column: Floats, covariates: Floats) -> Floats:
    """The residuals of a column's least-squares regression on the covariates."""
    return np.asarray(column - covariates @ np.linalg.lstsq(covariates, column)[0])


def is_collinear(column: Floats, covariates: Floats) -> bool:
    return bool(ols_residuals(column, covariates).std() <= 1e-6 * column.std())
