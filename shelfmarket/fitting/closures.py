"""On which steps of a history the shop was open, and at what price."""

import numpy as np

from shelfmarket.arrays import Flags, Floats
from shelfmarket.errors import InputError, counted, listing
from shelfmarket.fitting.steps import weekdays_of
from shelfmarket.scenario.inputs.daily import forward_filled
from shelfmarket.scenario.inputs.sales import CUT_OFF
from shelfmarket.scenario.schema import WEEKDAYS
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.history.reading import History

_MOST_SLIPS = 0.1  # of the steps
_FEW_UNITS = 7  # where more would sell in a gap, chance does not explain that none did


def open_prices(history: History, notices: list[str]) -> tuple[Floats, tuple[int, ...]]:
    """Each step's price, or NaN where the shop was closed; and the weekdays that it never opens."""
    calendar, prices = history.calendar, history.prices.copy()
    is_day_off, days_off = np.zeros(len(prices), dtype=bool), []
    if (weekdays := weekdays_of(calendar, len(prices))) is not None:
        days_off = [day for day in range(7) if not history.units[weekdays == day].any()]
        is_day_off = np.isin(weekdays, days_off)
        prices[is_day_off] = np.nan
    if days_off:
        named = listing((f"{WEEKDAYS[day]}s" for day in days_off), 7)
        notices.append(f"Nothing was ever sold on {named}, so the shop is taken as closed then.")
    prices[_price_outliers(prices, calendar, notices)] = np.nan
    is_gap = history.is_missing & ~is_day_off
    if (is_quiet := _open_without_sales(history, is_gap, ~np.isnan(prices))).any():
        dearer = np.maximum(forward_filled(prices), forward_filled(prices[::-1])[::-1])
        prices[is_quiet] = dearer[is_quiet]
        notices.append(
            f"Sales are slow, so {counted(int(is_quiet.sum()), calendar.step)} with no row count "
            "as open with no sale, at the dearer of the prices before and after. To be sure, give "
            f"each a row with its price and 0 units: {calendar.describe(is_quiet)}."
        )
    if (is_shut := is_gap & ~is_quiet).any():
        notices.append(f"With no row, the shop is taken as closed: {calendar.describe(is_shut)}.")
    return prices, tuple(days_off)


def _price_outliers(prices: Floats, calendar: Calendar, notices: list[str]) -> Flags:
    """The steps whose price is far from the median. One 199 typed for 1.99 would decide the fit."""
    usual = np.nanmedian(prices)
    is_far = (prices > CUT_OFF * usual) | (prices < usual / CUT_OFF)
    found = (
        f"price is over {CUT_OFF} times the usual {usual:.4g}, or under 1/{CUT_OFF} of it, in "
        f"{calendar.describe(is_far)}"
    )
    if is_far.sum() > _MOST_SLIPS * np.isfinite(prices).sum():
        raise InputError(
            f"the {found}. One curve cannot cover that. Fit one product, in one currency, over a "
            "stretch with like prices."
        )
    if is_far.any():
        notices.append(f"The {found}. That is left out as a slip, and taken as closed.")
    return np.asarray(is_far)


def _open_without_sales(history: History, is_gap: Flags, is_priced: Flags) -> Flags:
    """The gaps that are short enough to be open steps with no sale.

    A till writes no line when nothing sells, and leaving those steps out would hide every dip.
    """
    units = history.units[is_priced]
    if (units == 0).any() or (units % 1).any():  # the table does record no sale, or is no count
        return np.zeros_like(is_gap)
    gap = np.cumsum(is_priced)
    lengths = np.bincount(gap, is_gap)[gap]
    expected = np.median(units) * np.mean(is_priced[is_priced | is_gap])
    return np.asarray(is_gap & (lengths * expected <= _FEW_UNITS))
