"""On which steps of a history the shop was open and the product on sale, and at what price."""

import numpy as np

from shelfmarket.advice.data.steps import weekdays_of
from shelfmarket.arrays import Flags, Floats
from shelfmarket.errors import InputError, counted, listing
from shelfmarket.market.price_rules import true_runs
from shelfmarket.scenario.inputs.sales import CUT_OFF
from shelfmarket.scenario.schema import WEEKDAYS
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.history.averages import forward_filled
from shelfmarket.tables.history.reading import History

_MOST_SLIPS = 0.1  # of the steps
_FEW_UNITS = 7  # where more would sell in a gap, chance does not explain that none did
_MISSED_UNITS = 20  # where so many would have sold and none did, the product was not on sale
_SHORT_PAUSE: dict[str, int] = {"day": 6}  # and 2 of any longer step
_OFF_SEASON = 56  # days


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


def pauses(history: History) -> list[tuple[int, int]]:
    """The runs of steps with no sale that chance cannot explain: long ones, and any at the end."""
    sold = np.flatnonzero(history.units)
    if len(sold) < 2:
        return []
    # The median gap, so that the pauses themselves do not make the product look slow.
    pace = np.median(history.units[sold]) / np.median(np.diff(sold))
    steps, short = len(history.units), _SHORT_PAUSE.get(history.calendar.step, 2)
    return [
        (first, end)
        for first, end in true_runs(history.units == 0).tolist()
        if (end - first) * pace >= _MISSED_UNITS and (end - first > short or end == steps)
    ]


def why_not_on_sale(history: History, ahead: int) -> str | None:
    """Why the product should get no advice, if it has stopped selling or its season is ending."""
    steps, step = len(history.units), history.calendar.step
    found, sold = pauses(history), np.flatnonzero(history.units)
    idle = steps - 1 - int(sold[-1])
    # One that sells too seldom to have a pace has stopped if it has never waited so long.
    has_stopped = (found and found[-1][1] == steps) or idle > 2 * (sold[-1] - sold[0] + 1)
    if has_stopped and idle > _SHORT_PAUSE.get(step, 2):
        return f"no longer sold: it has no sale in the last {counted(idle, step)}."
    is_off_season, year = np.zeros(steps, dtype=bool), history.calendar.steps_a_year
    days = history.calendar.days_a_step
    for first, end in found:
        # A gap is no season if the product has sold through much of it a year later.
        sold_since = np.count_nonzero(history.units[first + year : end + year]) * days
        is_off_season[first:end] = (end - first) * days >= _OFF_SEASON > 2 * sold_since
    # One year's gap may be only a hole in the records, so every earlier year has a say.
    earlier = [is_off_season[first:][:ahead] for first in range(steps - year, -1, -year)]
    if ahead and earlier and np.concatenate(earlier).mean() > 0.5:
        return f"out of season: in earlier years it did not sell in most of these {step}s."
    return None
