"""Dates the weeks of a table whose week numbers, or whose years, are not ISO 8601's."""

import re
from datetime import date, timedelta
from itertools import groupby, pairwise

import numpy as np

from shelfmarket.tables.cells import as_text
from shelfmarket.tables.table import Table

_Week = tuple[int, int]  # a year, and a number in it


def join_week_numbers(table: Table, parts: list[int], month: list[int]) -> bool:
    """Turn week numbers that are not ISO 8601's into dates. Returns whether it changed them."""
    rows, places = np.unique(table.codes[:, parts + month], return_inverse=True, axis=0)
    cells = [[as_text(table.cells[code]).removesuffix(".0") for code in row] for row in rows]
    joined = ("-".join(row[: len(parts)]) for row in cells)
    found = [re.fullmatch(r"(\d{4})-?(\d\d?)", text) for text in joined]
    if not all(found):
        return False
    weeks = [(int(match[1]), int(match[2])) for match in found if match]
    by_row = list(map(weeks.__getitem__, places.ravel()))
    months = [cells[place][-1] for place in places.ravel()] if month else None
    mended = _with_iso_years(by_row, months)
    is_iso = all(map(_is_iso_week, set(mended)))
    if (is_iso and mended == by_row) or not all(0 <= week <= 54 for _, week in weeks):
        return False
    if is_iso:
        dates = {week: date.fromisocalendar(*week, 1) for week in set(mended)}
        table.notices.append("Took the weeks as ISO weeks, beside the calendar year of each day.")
    else:
        mended, dates = by_row, _spreadsheet_weeks(table, set(weeks))
    codes = {day: len(table.cells) + place for place, day in enumerate(set(dates.values()))}
    table.codes[:, parts[-1]] = [codes[dates[week]] for week in mended]
    table.cells += list(codes)
    table.set_aside |= set(parts)
    return True


def _is_iso_week(week: _Week) -> bool:
    return 1 <= week[1] <= date(week[0], 12, 28).isocalendar().week


def _with_iso_years(weeks: list[_Week], months: list[str] | None) -> list[_Week]:
    """Give week 1 in December the next year, and week 52 or 53 in January the one before.

    With no column of months, the rows' order shows where they lie.
    """
    if months:
        pairs = zip(weeks, (month.casefold()[:3].lstrip("0") for month in months), strict=True)
        return [_iso_week(*week, m in ("12", "dec"), m in ("1", "jan")) for week, m in pairs]
    runs = [(week, len(list(rows))) for week, rows in groupby(weeks)]
    order = [week for week, _ in runs]
    sign = -1 if 2 * sum(a > b for a, b in pairwise(order)) > len(order) else 1
    padded, mended = [None, *order[::sign], None], []
    for before, (year, week), after in zip(padded, order[::sign], padded[2:], strict=False):
        ends_year = before in ((year, 52), (year, 53)) and (after is None or after[0] > year)
        starts_year = after == (year, 1) and (before is None or before[0] < year)
        mended.append(_iso_week(year, week, ends_year, starts_year))
    return [week for week, run in zip(mended[::sign], runs, strict=True) for _ in range(run[1])]


def _iso_week(year: int, week: int, in_december: bool, in_january: bool) -> _Week:
    """The ISO year and week, for a week number that stands beside a calendar year."""
    return year + (week == 1 and in_december) - (week >= 52 and in_january), week


def _spreadsheet_weeks(table: Table, weeks: set[_Week]) -> dict[_Week, date]:
    """Each week's Sunday, where the first week is the one that holds 1 January."""
    from_zero = any(week == 0 for _, week in weeks)  # then week 1 starts on the first Sunday
    dates = {}
    for year, week in weeks:
        first = date(year, 1, 7 if from_zero else 1)
        dates[year, week] = first + timedelta(7 * (week - 1) - (first.weekday() + 1) % 7)
        if week <= (not from_zero) or (dates[year, week] + timedelta(6)).year > year:
            table.short_weeks.add(dates[year, week])
    table.notices.append(
        "The weeks are not ISO weeks, so they are numbered as a spreadsheet does: from Sunday, and "
        "anew on 1 January. The short weeks at a year's end count as covered only in part."
    )
    return dates
