"""Gives each row its step in time, from dates, from day numbers, or from the file's order."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import counted, located
from shelfmarket.tables import names
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.dates import ORDERS, from_serial, read_date
from shelfmarket.tables.grid import Cell, as_text
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.table import Table

_EXPECTED = "but expected a day number or a date with its year, such as 2026-03-31."


@dataclass(frozen=True)
class Timeline:
    steps: Ints  # [row], from 0
    calendar: Calendar

    @property
    def days(self) -> int:
        return int(self.steps.max()) + 1


def read_timeline(table: Table, one_row_a_step: bool, gap_means: str) -> Timeline:
    column = table.day_column
    is_weekday = (
        column is not None and table.matching(table.codes[:, column], names.IS_WEEKDAY).all()
    )
    if column is None or (is_weekday and one_row_a_step):
        limits.DAYS.check(len(table.codes))
        if table.has_gaps:
            table.notices.append("Skipped empty rows. To keep one as a day, add a day column.")
        return Timeline(np.arange(len(table.codes)), Calendar())

    codes = table.distinct(table.codes[:, column])
    steps, calendar = _numbered(table, column, codes) or _dated(table, column, codes)
    first, last = (as_text(table.cells[codes[steps.index(end(steps))]]) for end in (min, max))
    with located(f'the days run from "{first}" to "{last}"'):
        limits.DAYS.check(max(steps) + 1)
    step_of = np.zeros(len(table.cells), dtype=np.int64)
    step_of[codes] = steps
    timeline = Timeline(step_of[table.codes[:, column]], calendar)
    if one_row_a_step:
        _refuse_repeats(table, column, timeline.steps)
    if calendar.step != "day":
        table.notices.append(
            f"The rows are a {calendar.step} apart, so one step is a {calendar.step}: shelf_life "
            f"and storage_cost count {calendar.step}s."
        )
    if missing := timeline.days - len(set(steps)):
        table.notices.append(f"{counted(missing, calendar.step)} with no row: {gap_means}.")
    return timeline


def _numbered(table: Table, column: int, codes: list[int]) -> tuple[list[int], Calendar] | None:
    """None if the column holds dates."""
    may_be_serials = bool(_serial_date(table.cells[table.codes[0, column]]))
    days = {code: _day_number(table.cells[code], may_be_serials) for code in codes}
    if 2 * sum(day is not None for day in days.values()) <= len(days):
        return None
    numbers = []
    for code, day in days.items():
        if day is None or day < 0 or not day.is_integer():
            table.refuse_cell(code, [column], "but expected a whole day number, such as 3.")
        numbers.append(int(day))
    first = min(numbers)
    # Day 3 is the third day, unless the numbers are plainly a later stretch, such as 201 to 230.
    if first > max(numbers) - first + 1:
        table.notices.append(f"The table starts at {first}, which is day 1 in the results.")
    else:
        first = min(first, 1)
    step = names.step_of(table.headings[column])
    return [number - first for number in numbers], Calendar(step)


def _day_number(cell: Cell, may_be_serial: bool) -> float | None:
    if labelled := names.NUMBERED_DAY(as_text(cell)):
        return float(labelled[1])
    number = read_number(cell)
    if number is None or read_date(cell):
        return None
    readings = [n for n in (number.with_point, number.with_comma) if n is not None]
    day = next((n for n in readings if n.is_integer()), readings[0])
    return None if may_be_serial and from_serial(day) else day


def _serial_date(cell: Cell) -> date | None:
    number = read_number(cell)
    return from_serial(number.with_point or number.with_comma or 0) if number else None


def _dated(table: Table, column: int, codes: list[int]) -> tuple[list[int], Calendar]:
    dates = _dates(table, column, codes)
    start, distinct = min(dates), sorted(set(dates))
    offsets = [(day - start).days for day in dates]
    same_day = len({day.day for day in distinct}) == 1
    month_ends = all(day.day == monthrange(day.year, day.month)[1] for day in distinct)
    if (same_day or month_ends) and len(distinct) > (1 if start.day == 1 else 2):
        months = [12 * (day.year - start.year) + day.month - start.month for day in dates]
        return months, Calendar("month", start)
    if len(distinct) > 1 and all(offset % 7 == 0 for offset in offsets):
        return [offset // 7 for offset in offsets], Calendar("week", start)
    return offsets, Calendar("day", start)


def _dates(table: Table, column: int, codes: list[int]) -> list[date]:
    given = table.settings.date_order
    readings = {code: _readings(table.cells[code]) for code in codes}
    # A two-digit year comes last unless nothing else fits; dots mean that the day comes first.
    orders = [given] if given else list(ORDERS)
    for code, reading in readings.items():
        fitting = [order for order in orders if order in reading]
        if not fitting:
            mixed = f"but the other dates are in the order {orders[0]}. Write them all in one way."
            table.refuse_cell(code, [column], mixed if reading else _EXPECTED)
        orders = fitting
    if orders[:2] == ["dmy", "mdy"]:
        for code, reading in readings.items():
            if reading["dmy"] != reading["mdy"] and as_text(table.cells[code]).count(".") < 2:
                table.refuse_cell(
                    code,
                    [column],
                    f"which is ambiguous: it could be {reading['dmy']} or {reading['mdy']}. "
                    'Set date_order = "dmy" or date_order = "mdy".',
                )
    dates = [reading[orders[0]] for reading in readings.values()]
    if any(
        reading[order] != reading[orders[0]] for reading in readings.values() for order in orders
    ):
        table.notices.append(
            f"Read the dates as {orders[0]}, from {min(dates)}. Set date_order for another order."
        )
    return dates


def _readings(cell: Cell) -> dict[str, date]:
    serial = _serial_date(cell)
    return dict.fromkeys(ORDERS, serial) if serial else read_date(cell)


def _refuse_repeats(table: Table, column: int, steps: Ints) -> None:
    order = steps.argsort(kind="stable")
    repeats = np.flatnonzero(np.diff(steps[order]) == 0)
    if not len(repeats):
        return
    first, again = order[repeats[0]], order[repeats[0] + 1]
    example = 'store = "North"'
    for other in table.other_columns():
        cell = table.cells[table.codes[first, other]]
        if table.codes[first, other] != table.codes[again, other] and not read_number(cell):
            example = f'"{table.headings[other]}" = "{cell}"'
            break
    table.refuse(
        again,
        column,
        f"which is repeated from row {table.rows[first]}. Keep one row a date, or pick one store "
        f"or product with where = {{ {example} }}.",
    )
