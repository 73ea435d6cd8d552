"""Works out which days each row of a joined table holds for.

A row of a price list holds until the product's next row, or until its own last day. A row of a
calendar, or of a list of deals, holds for its own step only.
"""

import re
from datetime import date
from math import ceil
from typing import NamedTuple

import numpy as np
from dateutil.relativedelta import relativedelta

from shelfmarket.arrays import Floats
from shelfmarket.tables import names
from shelfmarket.tables.amounts import is_marked
from shelfmarket.tables.calendar import calendar_of
from shelfmarket.tables.table import Table
from shelfmarket.tables.timeline import moments_of

_IS_DEAL = re.compile(rf"{names.DISCOUNT}|{names.PROMOTION}|\b(?:off|offer|leaflet|flyer)\b").search
_IS_PRICE = re.compile(r"^(?!.*(?:promo|deal|offer|discount|cost)).*(?:pri[cz]e|preis|prix)").search
_IS_FORMER = re.compile(r"\b(?:regular|reg|was|base|list|normal|original|full|usual|old)").search
_SAYS_END = re.compile(r"\bend(?:ing|s|ed)?\b|weekending").search
_MOSTLY_DEALS = 0.8  # of the rows. A list of changes has many rows that end a deal
_LENGTHS = {
    "week": relativedelta(weeks=1),
    "month": relativedelta(months=1),
    "quarter": relativedelta(months=3),
}


class Moments(NamedTuple):
    """The days of the sales' rows, as `moments_of` gives them."""

    when: Floats
    are_dates: bool


def spans_of(
    other: Table, start: int | None, end: int | None, sales: Moments
) -> tuple[Floats, Floats]:
    """[row of `other`]: its first day and its last, which are infinite where it gives none."""
    return _moments(other, start, sales, -np.inf), _moments(other, end, sales, np.inf)


def is_list_of_deals(table: Table, other: Table, added: list[int]) -> bool:
    """Whether nearly every row marks a discount or a promotion, and none gives the price itself.

    Where the sales have prices of their own, a regular price is only what a deal is set beside.
    """
    words = {column: names.words(other.headings[column]) for column in added}
    deals = [is_marked(other, column) for column in added if _IS_DEAL(words[column])]
    prices = [heading for heading in words.values() if _IS_PRICE(heading)]
    is_priced = set(table.headed((*names.ANY_PRICE, *names.REVENUE))) - set(table.sources)
    has_prices = any(not (is_priced and _IS_FORMER(heading)) for heading in prices)
    return bool(deals and not has_prices and np.any(deals, axis=0).mean() > _MOSTLY_DEALS)


def own_steps(table: Table, other: Table, column: int, sales: Moments) -> tuple[Floats, Floats]:
    """[row of `other`]: the first and last day of the one step that this column dates it in.

    That is the week or month that the column's heading names, or else a step of the sales.
    """
    days = _moments(other, column, sales, np.nan)
    if (is_blank := np.isnan(days)).any():
        other.refuse(int(is_blank.argmax()), column, "but each row needs its date.")
    ours, theirs = table.headings[table.day_column or 0], other.headings[column]
    if not sales.are_dates or names.step_of(ours) == names.step_of(theirs) != "day":
        return days, days
    words = names.words(theirs)
    if re.search(r"\dW\d|-W\d", other.texts(column, 1)[0], re.IGNORECASE):
        words = "week"
    if length := next((_LENGTHS[unit] for unit in _LENGTHS if unit in words), None):
        sign = -1 if _SAYS_END(words) else 1
        beyond = [(date.fromordinal(int(day)) + sign * length).toordinal() for day in days]
        return np.minimum(days, np.add(beyond, 1)), np.maximum(days, np.subtract(beyond, 1))
    known = np.unique(sales.when[~np.isnan(sales.when)])
    calendar = calendar_of([date.fromordinal(int(day)) for day in known], is_exact=False)[0]
    if calendar.at_month_end or _SAYS_END(names.words(ours)):
        holding = known[known.searchsorted(days).clip(max=len(known) - 1)]
        is_within = holding >= days
    else:
        holding = known[(known.searchsorted(days, "right") - 1).clip(0)]
        is_within = holding <= days
    days = np.where(
        is_within & (np.abs(holding - days) < ceil(calendar.days_a_step)), holding, days
    )
    return days, days


def _moments(other: Table, column: int | None, sales: Moments, blank: float) -> Floats:
    """Read a column's days as numbers. It must hold dates if the sales do, and otherwise not."""
    if column is None or not other.codes[:, column].any():
        return np.full(len(other.rows), blank)
    moments, has_dates = moments_of(other, column)
    if has_dates != sales.are_dates:
        kind = "dates" if sales.are_dates else "day or week numbers"
        other.refuse(0, column, f"but the sales have {kind}. Write both in the same way.")
    return np.where(np.isnan(moments), blank, moments)
