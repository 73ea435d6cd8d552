"""Dates the weeks of a table whose week numbers, or whose years, are not ISO 8601's."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from shelfmarket.tables import names
from shelfmarket.tables.cells import as_text
from shelfmarket.tables.mixing import combined
from shelfmarket.tables.table import Table

_Week = tuple[int, int]  # a year, and a number in it


class _Weeks(NamedTuple):
    """Each row's week."""

    written: list[_Week]
    iso: list[_Week]  # with the ISO year, where the calendar year stood beside it

    @property
    def first_week(self) -> int | None:
        """The number that a spreadsheet gave a year's first week; None if these are ISO weeks."""
        if all(map(_is_iso_week, set(self.iso))):
            return None
        return 0 if any(week == 0 for _, week in self.written) else 1


def share_week_numbers(tables: Sequence[Table]) -> None:
    """Number all these tables' weeks alike. Only one of them may show that they are not ISO's."""
    found = set()
    for table in tables:
        week, year, month = (table.headed(u)[:1] for u in (names.WEEK, names.YEAR, names.MONTH))
        if week and (weeks := _read_weeks(table, year + week, month)):
            found.add(weeks.first_week)
    for table in tables:
        table.first_week = min((first for first in found if first is not None), default=None)


def _read_weeks(table: Table, parts: list[int], month: list[int]) -> _Weeks | None:
    """None unless every row has a year and a week's number."""
    places = combined(list(table.codes[:, parts + month].T.astype(np.int64)))
    rows = table.codes[np.unique(places, return_index=True)[1]][:, parts + month]
    cells = [[as_text(table.cells[code]).removesuffix(".0") for code in row] for row in rows]
    joined = ("-".join(row[: len(parts)]) for row in cells)
    found = [re.fullmatch(r"(\d{4})-?(\d\d?)", text) for text in joined]
    if not all(match and int(match[1]) > 1 and int(match[2]) <= 54 for match in found):
        return None
    weeks = [(int(match[1]), int(match[2])) for match in found if match]
    by_row = list(map(weeks.__getitem__, places))
    months = [cells[place][-1] for place in places] if month else None
    return _Weeks(by_row, _with_iso_years(by_row, months))


def join_week_numbers(table: Table, parts: list[int], month: list[int]) -> bool:
    """Turn week numbers that are not ISO 8601's into dates. Returns whether it changed them."""
    if (weeks := _read_weeks(table, parts, month)) is None:
        return False
    if table.first_week is None:
        table.first_week = weeks.first_week
    mended = weeks.iso
    if table.first_week is None and mended == weeks.written:
        return False
    if table.first_week is None:
        dates = {week: date.fromisocalendar(*week, 1) for week in set(mended)}
        table.notices.append("Took the weeks as ISO weeks, beside the calendar year of each day.")
    else:
        mended, dates = weeks.written, _spreadsheet_weeks(table, set(weeks.written))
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
    """Each week's first day in its own year, so that the two halves of a cut week stay apart."""
    from_zero = table.first_week == 0  # then week 1 starts on the first Sunday
    dates = {}
    for year, week in weeks:
        first = date(year, 1, 7 if from_zero else 1)
        dates[year, week] = first + timedelta(7 * (week - 1) - (first.weekday() + 1) % 7)
        if week <= (not from_zero) or (dates[year, week] + timedelta(6)).year > year:
            table.short_weeks.add(dates[year, week])
        dates[year, week] = max(dates[year, week], date(year, 1, 1))
    table.notices.append(
        "The weeks are not ISO weeks, so they are numbered as a spreadsheet does: from Sunday, and "
        "anew on 1 January. The short weeks at a year's end count as covered only in part."
    )
    return dates


def date_weeks_on_sundays(table: Table) -> None:
    """Once tables are joined, date a week that began on 1 January by its Sunday, like the rest."""
    if table.short_weeks and table.day_column is not None:
        for code in table.distinct(table.codes[:, table.day_column]):
            if isinstance(day := table.cells[code], date):
                table.cells[code] = day - timedelta((day.weekday() + 1) % 7)
