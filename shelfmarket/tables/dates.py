"""Reads dates as people write them."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta

from dateutil import parser

from shelfmarket.tables.cells import Cell, as_text
from shelfmarket.tables.names import WEEKDAY

ORDERS = ("dmy", "mdy", "ymd")

_TIME = r"(?:[T ,]+\d{1,2}:\d\d.*)?"
_NUMERIC = re.compile(
    rf"(?:[^\W\d]+\.?,? )?(\d{{1,4}})([-/.年 ]) ?(\d{{1,2}})[-/.月 ] ?(\d{{1,4}})[.日]?{_TIME}"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:T\d{4,6}Z?)?")
_COMPACT_WITH_ZONE = re.compile(r"(\d{8})T\d{4,6}[-+][\d:]{2,5}")
_ISO_WEEK = re.compile(r"(\d{4})-?W(\d\d?)", re.IGNORECASE)
_MONTH = re.compile(r"(\d{4})[-/M](\d\d?)|(\d\d?)/(\d{4})")
_MONTH_NAME = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_NAMED = rf"({_MONTH_NAME.pattern})(?:r?uary|ch|il|e|y|ust|t|t?ember|ober)?\.?"
_AROUND_A_NAME = re.compile(rf"(\d\d?)[-/. ]?{_NAMED}[-/, ]*(\d\d){_TIME}", re.IGNORECASE)
_QUARTER = re.compile(r"(\d{4})[-/ ]?Q([1-4])|Q([1-4])[-/ ]?'?(\d\d|\d{4})", re.IGNORECASE)
MONTH_AND_SHORT_YEAR = re.compile(rf"{_NAMED}[-/ ]?'?(\d\d)", re.IGNORECASE).fullmatch
IS_MONTH = re.compile(_NAMED, re.IGNORECASE).fullmatch
_RANGE_DASH = re.compile(r"\s+(?:to|bis|au|through)\s+|\s*[-–—~]\s*")
_DAY_AND_YEAR, _DAY_ALONE = (
    re.compile(r"\d\d?,? \d{4}").fullmatch,
    re.compile(r"\d\d?\.?").fullmatch,
)
_LONGEST_RANGE = 92  # days
_SPREADSHEET_EPOCH, _SPREADSHEET_SERIALS = date(1899, 12, 30), range(25_569, 73_051)  # 1970-2099


def read_date(cell: Cell) -> dict[str, date]:
    """The date that a cell would be under each order ("dmy", "mdy", "ymd") that makes it valid."""
    if isinstance(cell, date):
        return dict.fromkeys(ORDERS, cell)
    text = _without_weekday(cell)
    text = re.sub(r"^(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d$", r"\1", text)  # a pandas period
    if numeric := _NUMERIC.fullmatch(text):
        first, _, second, third = numeric.groups()
        if len(first) == 4:
            return _in_every_order(_date_or_none(first, second, third))
        readings = {
            "dmy": _date_or_none(third, second, first),
            "mdy": _date_or_none(third, first, second),
            "ymd": _date_or_none(first, second, third) if len(third) <= 2 else None,
        }
        return {order: day for order, day in readings.items() if day}
    if compact := _COMPACT.fullmatch(text):
        return _in_every_order(_date_or_none(*compact.groups()))
    if month := _MONTH.fullmatch(text):
        return _in_every_order(_date_or_none(month[1] or month[4], month[2] or month[3], "1"))
    with suppress(ValueError, OverflowError):
        if week := _ISO_WEEK.fullmatch(text):
            return _in_every_order(date.fromisocalendar(int(week[1]), int(week[2]), 1))
        if _MONTH_NAME.search(text) and re.search(r"\d", text):
            return _in_every_order(_with_month_name(text))
    return {}


def read_date_or_period(cell: Cell) -> dict[str, date]:
    """As `read_date`, and also ranges and forms such as 2026-Q1, Jan-26, and 26-Mar-01 for 2026."""
    if first_days := _read_date_range(cell):
        return first_days
    text = _without_weekday(cell)
    if quarter := _QUARTER.fullmatch(text):
        month = 3 * int(quarter[2] or quarter[3]) - 2
        return _in_every_order(_date_or_none(quarter[1] or quarter[4], str(month), "1"))
    if short := MONTH_AND_SHORT_YEAR(text):
        return _in_every_order(_date_or_none(short[2], _month_number(short[1]), "1"))
    if named := _AROUND_A_NAME.fullmatch(text):
        first, number, last = named[1], _month_number(named[2]), named[3]
        year_last = _date_or_none(last, number, first)
        readings = {"dmy": year_last, "mdy": year_last, "ymd": _date_or_none(first, number, last)}
        return {order: day for order, day in readings.items() if day}
    zoned = _COMPACT_WITH_ZONE.fullmatch(text)
    return read_date(zoned[1] if zoned else cell)


def _read_date_range(cell: Cell) -> dict[str, date]:
    """The first day of a range such as "Jan 5-11, 2026" or "29.12.2025 - 04.01.2026"."""
    text = as_text(cell)
    if len(text) < 10 or _NUMERIC.fullmatch(text):
        return {}
    for dash in _RANGE_DASH.finditer(text):
        left, right = text[: dash.start()].strip(" ,"), text[dash.end() :]
        if _DAY_ALONE(left) and re.fullmatch(r"[A-Za-z]+[-/ ]\d+|\d+-\d+", right):
            continue  # one date, as 05-Jan-2026 is
        if _DAY_AND_YEAR(right) and (month := _MONTH_NAME.search(left)):
            right = f"{month[0]} {right}"  # as in Jan 5-11, 2026
        if not re.search(r"\d{4}|\d[/.]\d+[/.]\d", right) or not (ends := read_date(right)):
            continue
        starts = {order: _start_before(left, order, end) for order, end in ends.items()}
        if found := {order: day for order, day in starts.items() if day}:
            return found
    return {}


def _start_before(text: str, order: str, end: date) -> date | None:
    """Read a range's first day, which may leave out the year or month that its `end` gives."""
    if _DAY_ALONE(text):
        months = (end, end.replace(day=1) - timedelta(1))
        days = [_date_or_none(str(m.year), str(m.month), text.rstrip(".")) for m in months]
    elif re.search(r"\d{4}|\d[/.]\d+[/.]\d", text):
        days = [read_date(text).get(order)]
    else:
        mark = " " if _MONTH_NAME.search(text) else "." if "." in text else "/"
        years = (end.year, end.year - 1)
        days = [read_date(f"{text.rstrip('.')}{mark}{year}").get(order) for year in years]
    return next((day for day in days if day and 0 < (end - day).days <= _LONGEST_RANGE), None)


def _without_weekday(cell: Cell) -> str:
    return re.sub(WEEKDAY, "", as_text(cell)).strip("', ()")


def _month_number(name: str) -> str:
    return str(_MONTH_NAME.pattern.split("|").index(name.casefold()) + 1)


def from_serial(number: float) -> date | None:
    """A date that a spreadsheet saved as its count of days."""
    is_serial = _SPREADSHEET_SERIALS.start <= number < _SPREADSHEET_SERIALS.stop
    return _SPREADSHEET_EPOCH + timedelta(days=int(number)) if is_serial else None


def _in_every_order(day: date | None) -> dict[str, date]:
    """A date that reads the same whatever the order of day, month and year."""
    return dict.fromkeys(ORDERS, day) if day else {}


def _date_or_none(year: str, month: str, day: str) -> date | None:
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return date(century + int(year), int(month), int(day))
    except ValueError:
        return None


def _with_month_name(text: str) -> date | None:
    """A date with its month in words; None if the year or month is left out."""
    one, other = (
        parser.parse(text, default=default, ignoretz=True).date()
        for default in (datetime(2000, 1, 1), datetime(2004, 3, 1))
    )
    return one if one == other else None
