"""Finds the peaks and troughs that come back at the same time of each year, such as Christmas."""

from datetime import date

import numpy as np
import pandas as pd

from shelfmarket.advice.data.steps import weekdays_of
from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.tables.calendar import Calendar

_WINDOW: dict[str, int] = {"day": 43, "week": 15}  # and 7 of any longer step
_ALL_YEARS, _EACH_YEAR = 3.3, 1.5  # how far a peak must stand out, in standard errors
_MOST_PEAKS = 24
_RHYTHM = 0.22  # promotions that come back in more of the year than this are the shop's own rhythm


def places_in_year(calendar: Calendar, steps: int) -> list[Ints]:
    """Each way to give the steps their day, week or month of the year; none if there is no year.

    Buyers follow the date of Christmas, and a shop's own campaigns may follow the week's number.
    """
    year = calendar.steps_a_year
    dates = calendar.dates(steps)
    if year < 12 or (dates is None and calendar.step == "day"):  # bare rows may be anything
        return []
    if dates and calendar.step == "day":
        return [np.array([31 * day.month + day.day for day in dates])]
    if dates and calendar.step == "week":
        numbers = [day.isocalendar().week for day in dates]
        return [np.array(list(map(_weeks_before_christmas, dates))), np.array(numbers)]
    return [np.arange(steps) % year]


def _weeks_before_christmas(start: date) -> int:
    """Counted from the week that holds 24 December, so that a 53rd week falls in summer."""
    return (date(start.year - (start.month <= 6), 12, 24) - start).days // 7


def find_peaks(calendar: Calendar, logs: Floats, is_promotion: Flags) -> Floats:
    """[peak, step]: 1 on the steps of each peak.

    `logs` are sales in logarithms, less the response to price. They are NaN where unknown.
    """
    known, none = np.flatnonzero(~np.isnan(logs)), np.zeros((0, len(logs)))
    if not len(known) or (np.ptp(known) + 1) * calendar.days_a_step < 2 * 364:
        return none
    if not (ways := places_in_year(calendar, len(logs))):
        return none
    sales = pd.Series(logs)
    if (weekdays := weekdays_of(calendar, len(logs))) is not None:
        sales -= sales.groupby(weekdays).transform("median")
    sales -= sales.rolling(_WINDOW.get(calendar.step, 7), 1, center=True).median()
    scores = sales / (1.48 * sales.abs().median() + 0.01)
    is_promoted = pd.Series(is_promotion | np.isnan(logs))
    found, places = max(
        ((_strengths_of_peaks(scores, is_promoted, places), places) for places in ways),
        key=lambda way: round(float((way[0] ** 2).sum()), 6),
    )
    return np.asarray(1.0 * (found.nlargest(_MOST_PEAKS).index.to_numpy()[:, None] == places))


def _strengths_of_peaks(scores: pd.Series, is_promoted: pd.Series, places: Ints) -> pd.Series:
    """How far each peak stands out, in standard errors, by its place in the year."""
    years = scores.groupby(places).agg(["count", "mean", "min", "max"])
    strengths = years["mean"].abs() * np.sqrt(years["count"])
    is_each_year = (years["min"] > _EACH_YEAR) | (years["max"] < -_EACH_YEAR)
    found = strengths[(years["count"] > 1) & is_each_year & (strengths > _ALL_YEARS)]
    is_always = is_promoted.groupby(places).all()
    if (is_always & (years["count"] > 1)).sum() > _RHYTHM * len(years):
        return found[~is_always[found.index]]
    return found
