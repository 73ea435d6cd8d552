"""Finds the columns that only say which row it is: row numbers, dates and parts of dates."""

import re

import numpy as np

from shelfmarket.errors import InputError, listing, setting
from shelfmarket.tables import names
from shelfmarket.tables.cells import as_text
from shelfmarket.tables.dates import IS_MONTH, read_date_or_period
from shelfmarket.tables.header import counts_up
from shelfmarket.tables.table import Table
from shelfmarket.tables.week_numbers import join_week_numbers

_MAYBE_INDEX = ("x", "t", "time", "id", "no", "nr", "row", "obs")
_IS_PART = re.compile(r"\d+|[Qq][1-4]").fullmatch  # of a date


def index_columns(table: Table) -> set[int]:
    """Find the leading columns that only label the rows, as pandas, R and people write them."""
    found: set[int] = set()
    for place, heading in enumerate(table.headings[:-1] if any(table.headings) else ()):
        texts = table.texts(place, 50)
        is_whole = all(map(str.isdigit, texts))
        if heading == "X" and found and is_whole:  # R's name for an index that it read back
            table.notices.append('Took the column "X" as row numbers.')
        elif names.bare(heading) in _MAYBE_INDEX and len(texts) > 1 and counts_up(texts):
            table.notices.append(f'Took the column "{heading}" as row numbers.')
        elif not names.is_saved_index(heading):
            break
        found.add(place)
    return found


def find_day_column(table: Table) -> int | None:
    """The column of dates or day numbers, if there is one. Refuses several."""
    if (column := table.find(None, names.DATE, "the day")) is not None:
        return column
    dated = [
        place
        for place, heading in enumerate(table.headings[:200])
        if place not in table.set_aside
        and (
            names.MENTIONS_DATE(heading) or read_date_or_period(table.cells[table.codes[0, place]])
        )
    ]
    if len(dated) > 1 and (column := table.find(None, names.DATE_OF_SALE, "the day")) is not None:
        table.notices.append(f'Read the dates from "{table.headings[column]}".')
        return column
    if len(dated) > 1:
        shown = listing(table.headings[place] or f"column {place + 1}" for place in dated)
        raise InputError(
            f"several columns hold dates ({shown}). "
            f'Name the one to use: {setting("date")}, or for values, columns = {{ day = "..." }}.'
        ).suggesting(date=next(filter(None, (table.headings[p] for p in dated)), ""))
    column = dated[0] if dated else table.find(None, names.DAY, "the day")
    if column is None:
        quarters = table.headed(names.QUARTER)
        return next((place for place in quarters if _IS_PART(table.texts(place, 1)[0])), None)
    return column


def join_date_parts(table: Table) -> None:
    """Turn a year and a week, quarter or month (and day), in one column or more, into dates."""
    column = table.day_column
    if column is None or not (_IS_PART(first := table.texts(column, 1)[0]) or IS_MONTH(first)):
        return
    step = names.step_of(table.headings[column])
    year, month = (table.headed(usual)[:1] for usual in (names.YEAR, names.MONTH))
    if step == "day" and year and month:
        parts = [*year, *month, column]
    elif step != "day" and year:
        parts = [*year, column]
    elif step != "day" and re.fullmatch(r"(19|20)\d{4}", first):
        parts = [column]
    else:
        if month and step == "day" and first.isdigit():
            _refuse_days_that_start_again(table, column)
        return
    if step == "week" and join_week_numbers(table, parts, month):
        return
    _, firsts, places = np.unique(
        table.codes[:, parts], axis=0, return_index=True, return_inverse=True
    )
    dates = [
        "-".join(as_text(table.cells[code]) for code in table.codes[row, parts]) for row in firsts
    ]
    mark = {"week": "-W", "quarter": "-Q"}.get(step, "-")
    table.codes[:, column] = len(table.cells) + places.ravel()
    table.cells += [re.sub(r"^(\d{4})-?[Qq]?", rf"\1{mark}", date) for date in dates]
    table.set_aside |= set(parts)


def _refuse_days_that_start_again(table: Table, column: int) -> None:
    """Refuse days of the month that run over several months, when no column gives the year."""
    (month,) = table.headed(names.MONTH)[:1]
    days = [int(text) for text in table.texts(column) if text.isdigit()]
    if len(table.distinct(table.codes[:, month])) > 1 and max(days) <= 31 and days != sorted(days):
        raise InputError("the rows have a month and a day, but no year. Add a column headed year.")
