"""Gives each row its step in time, from dates, from day numbers, or from the file's order."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from math import gcd
from statistics import median
from typing import NoReturn

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import counted, error_context, setting
from shelfmarket.tables import names
from shelfmarket.tables.calendar import Calendar, Step, calendar_of
from shelfmarket.tables.cells import EMPTY, Cell, Codes, as_text
from shelfmarket.tables.dates import (
    MONTH_AND_SHORT_YEAR,
    ORDERS,
    from_serial,
    read_date,
    read_date_or_period,
)
from shelfmarket.tables.mixing import find_mixing
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.settings import HistorySettings
from shelfmarket.tables.table import Table

_EXPECTED = "but expected a day number or a date with its year, such as 2026-03-31."
_TIME_OF_DAY = re.compile(r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?")


@dataclass(frozen=True)
class Timeline:
    steps: Ints  # [row], from 0
    calendar: Calendar
    is_by_order: bool = False  # whether only the file's order places the rows

    @property
    def days(self) -> int:
        return int(self.steps.max()) + 1

    @property
    def has_repeats(self) -> bool:
        return bool(np.bincount(self.steps).max() > 1)


def read_timeline(
    table: Table, gap_means: str, once_a_step: Collection[int] = (), otherwise: str = ""
) -> Timeline:
    """Give each row its step, for a table whose rows are not added up as sales are.

    A repeated step is refused if there are `once_a_step` columns, and `otherwise` is added to that
    message. `gap_means` tells the user what a step with no row means.
    """
    timeline = place_rows(table, may_be_weekdays=bool(once_a_step))
    limits.DAYS.check(timeline.days)
    if once_a_step and timeline.has_repeats:
        _refuse_repeats(table, timeline.steps, once_a_step, otherwise)
    step = timeline.calendar.step
    note_step(table, step)
    if missing := np.count_nonzero(np.bincount(timeline.steps) == 0):
        table.notices.append(f"{counted(int(missing), step)} with no row: {gap_means}.")
    return timeline


def note_step(table: Table, step: str) -> None:
    """Say what a step is, unless it is a day."""
    if step != "day":
        table.notices.append(
            f"Here one step is a {step}: shelf_life and storage_cost count {step}s."
        )


def place_rows(table: Table, may_be_weekdays: bool, step: Step | None = None) -> Timeline:
    """Give each row its step. Its length follows from the dates' spacing, and from any `step`."""
    column = table.day_column
    if column is None or (may_be_weekdays and _are_weekdays(table, column)):
        if table.has_gaps:
            table.notices.append("Skipped empty rows. To keep one as a day, add a day column.")
        return Timeline(np.arange(len(table.codes)), Calendar(), is_by_order=True)
    standing_for = _one_cell_a_date(table, column)
    codes = table.distinct(standing_for)
    if numbers := _day_numbers(table, column, codes):
        steps, calendar = _numbered_steps(table, column, numbers, step)
    else:
        steps, calendar = _dated_steps(table, column, codes, step)
    first, last = (as_text(table.cells[codes[steps.index(end(steps))]]) for end in (min, max))
    most = limits.DAYS.most * (round(Calendar(step).days_a_step) if step else 1)
    remedy = "Check those two for a slip, or keep a shorter stretch of the table."
    if isinstance(table.settings, HistorySettings) and not step and calendar.start:
        remedy += f" Or add the days up, with {setting('step', 'month')}."
    with error_context(f'the days run from "{first}" to "{last}"'):
        limits.DAYS._replace(most=most, remedy=remedy).check(max(steps) + 1)
    step_of = np.zeros(len(table.cells), dtype=np.int64)
    step_of[codes] = steps
    return Timeline(step_of[standing_for], calendar)


def moments_of(table: Table, column: int) -> tuple[Floats, bool]:
    """Each row's day as a number, or NaN if it is empty; and whether the column holds dates."""
    standing_for = _one_cell_a_date(table, column)
    codes = [code for code in table.distinct(standing_for) if code != EMPTY]
    moments, numbers = np.full(len(table.cells), np.nan), _day_numbers(table, column, codes)
    moments[codes] = numbers or [day.toordinal() for day in _read_dates(table, column, codes)]
    return moments[standing_for], not numbers


def _are_weekdays(table: Table, column: int) -> bool:
    codes = table.distinct(table.codes[:, column])
    return all(names.IS_WEEKDAY(as_text(table.cells[code])) for code in codes)


def _one_cell_a_date(table: Table, column: int) -> Codes:
    """Map cells that differ only in the time of day to one of them, to parse each date once."""
    firsts: dict[str, int] = {}
    first_of = np.arange(len(table.cells), dtype=np.intc)
    for code in table.distinct(table.codes[:, column]):
        if isinstance(cell := table.cells[code], str):
            first_of[code] = firsts.setdefault(_TIME_OF_DAY.sub(":", cell), code)
    return np.take(first_of, table.codes[:, column])


def _day_numbers(table: Table, column: int, codes: list[int]) -> list[int]:
    """Each cell's day or week number; none if the column holds dates."""
    may_be_serials = bool(_serial_date(table.cells[table.codes[0, column]]))
    days = {code: _day_number(table.cells[code], may_be_serials) for code in codes}
    if 2 * sum(day is not None for day in days.values()) <= len(days):
        return []
    numbers = []
    for code, day in days.items():
        if day is None or day < 0 or not day.is_integer():
            table.refuse_cell(code, [column], "but expected a whole day number, such as 3.")
        numbers.append(int(day))
    return numbers


def _numbered_steps(
    table: Table, column: int, numbers: list[int], step: Step | None
) -> tuple[list[int], Calendar]:
    """Turn day or week numbers into steps from 0, and give the calendar that they are on."""
    first, unit = min(numbers), names.step_of(table.headings[column])
    length = gcd(*(number - first for number in numbers)) if unit == "week" and not step else 1
    if length > 1 and (len(set(numbers)) > 2 or first == 1):
        calendar = Calendar(unit, length=length)
    else:
        calendar = Calendar(unit)
        # Day 3 is the third day, unless the numbers are plainly a later stretch, as 201 to 230 is.
        if first <= max(numbers) - first + 1:
            first = min(first, 1)
        elif not table.settings.is_for_advice:
            table.notices.append(f"The table starts at {first}, which is day 1 in the results.")
    if table.settings.is_for_advice:
        calendar = replace(calendar, first_number=first)
    return [(number - first) // calendar.length for number in numbers], calendar


def _day_number(cell: Cell, may_be_serial: bool) -> float | None:
    """A cell as a day's number. None for a date, or for a serial one if it `may_be_serial`."""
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


def _dated_steps(
    table: Table, column: int, codes: list[int], step: Step | None
) -> tuple[list[int], Calendar]:
    """Turn dates into steps from 0, and give the calendar that their spacing implies."""
    dates = _read_dates(table, column, codes)
    if step == "day":
        calendar = Calendar("day", min(dates))
        return [calendar.place_of(day)[0] for day in dates], calendar
    calendar, steps = calendar_of(dates, is_exact=False)
    if step is not None and (calendar.length > 1 or step == "week"):
        calendar, steps = calendar_of(dates, is_exact=True)
    return steps, calendar


def _read_dates(table: Table, column: int, codes: list[int]) -> list[date]:
    """The cells' dates, all in one order of day, month and year. Refuses an ambiguous order."""
    given = table.settings.date_order
    readings = {code: _possible_dates(table.cells[code]) for code in codes}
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
                _refuse_ambiguous(table, column, code, "dmy", "mdy")
    dates = [reading[orders[0]] for reading in readings.values()]
    if _are_years_apart(dates):
        _refuse_days_taken_for_years(table, column, codes[0], orders)
    if any(
        reading[order] != reading[orders[0]] for reading in readings.values() for order in orders
    ):
        table.notices.append(
            f"Read the dates as {orders[0]}, from {min(dates)}. Set date_order for another order."
        )
    return dates


def _possible_dates(cell: Cell) -> dict[str, date]:
    serial = _serial_date(cell)
    return dict.fromkeys(ORDERS, serial) if serial else read_date_or_period(cell)


def _are_years_apart(dates: list[date]) -> bool:
    """Whether the dates are typically a year or more apart, as when days were read as years."""
    gaps = [(later - earlier).days for earlier, later in pairwise(sorted(set(dates)))]
    return bool(gaps) and median(gaps) > 300


def _refuse_days_taken_for_years(
    table: Table, column: int, code: int, orders: Sequence[str]
) -> None:
    """Refuse dates whose day could be read as a year, such as Mar-11 or 26-03-11."""
    if MONTH_AND_SHORT_YEAR(as_text(table.cells[code])):
        table.refuse_cell(code, [column], _EXPECTED)
    reading = _possible_dates(table.cells[code])
    if "ymd" in orders and reading["ymd"] != reading[orders[0]]:
        _refuse_ambiguous(table, column, code, orders[0], "ymd")


def _refuse_ambiguous(table: Table, column: int, code: int, one: str, other: str) -> NoReturn:
    reading = _possible_dates(table.cells[code])
    table.refuse_cell(
        code,
        [column],
        f"which is ambiguous: it could be {reading[one]} or {reading[other]}. "
        f"Set {setting('date_order', one)} or {setting('date_order', other)}.",
        date_order=_likeliest_order(table, column, one, other),
    )


def _likeliest_order(table: Table, column: int, *orders: str) -> str:
    """The order under which the dates leave the fewest steps empty, and then span least time."""
    cells = (table.cells[code] for code in table.distinct(table.codes[:, column]))
    readings = [_possible_dates(cell) for cell in cells]

    def gaps(order: str) -> tuple[int, int]:
        dates = [reading[order] for reading in readings if order in reading]
        return max(calendar_of(dates, is_exact=False)[1]), (max(dates) - min(dates)).days

    return min(orders, key=gaps)


def _refuse_repeats(table: Table, steps: Ints, amounts: Collection[int], otherwise: str) -> None:
    """Refuse the first row whose step is already taken, with the likeliest remedy."""
    order = steps.argsort(kind="stable")
    place = np.argmax(np.diff(steps[order]) == 0)
    mixing = find_mixing(table, amounts, steps)
    remedy = (
        f"as {mixing.refusal(table)}"
        if mixing.found
        else "so keep one row a date, or pick rows with where."
    )
    problem = f"which is repeated from row {table.rows[order[place]]}, {remedy}{otherwise}"
    table.refuse(order[place + 1], table.day_column or 0, problem)
