"""Says what was read from a sales file, in figures that the till's own report can confirm."""

from collections.abc import Sequence

import numpy as np

from shelfmarket.advice.data.costs import CostRole
from shelfmarket.advice.data.dataset import Dataset

_WEEK = 7


def what_was_read(series: Sequence[Dataset], unread: int = 0) -> str:
    """The column taken for each role, and the totals of the last week of days, or the last step."""
    longest = max(series, key=lambda data: len(data.past))
    calendar, steps = longest.past.calendar, len(longest.past)
    latest = min(_WEEK, steps) if calendar.step == "day" else 1
    units = revenue = profit = 0.0
    for data in series:
        past, sold = data.past, data.units[-latest:]
        units += sold.sum()
        revenue += float(sold @ np.nan_to_num(past.prices * past.kept)[-latest:])
        profit += float(sold @ past.margins[-latest:])
    span = f"The last {latest} days" if latest > 1 else f"The last {calendar.step}"
    if dates := longest.past.dates:
        span += f" ({dates[-latest]} to {dates[-1]})" if latest > 1 else f" ({dates[-1]})"
    totals = f"{f'{units:,.2f}'.removesuffix('.00')} units for {revenue:,.2f}"
    if any(data.has_tax for data in series):
        totals += " without tax"
    if longest.costs.role is not CostRole.MISSING:
        totals += f", at a profit of {profit:,.2f}"
    if unread:
        totals += f", apart from {unread:,} series that could not be read"
    return f"{longest.roles} {span} sold {totals}. Check that against your till's own report."
