"""What the market's steps are, from days to years, with dates where a table gave them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from math import gcd
from typing import Literal

import numpy as np
from dateutil.relativedelta import relativedelta

from shelfmarket.arrays import Flags
from shelfmarket.errors import listing

Step = Literal["day", "week", "month", "quarter"]

_DAYS_IN: dict[Step, int] = {"day": 1, "week": 7}
_MONTHS_IN: dict[Step, int] = {"month": 1, "quarter": 3}
_MONTH, _LATE = 365.25 / 12, timedelta(days=7)  # a date this near a month's end stands for it
_FEWEST_WANDERING = 4
_NAMES = {("week", 2): "fortnight", ("quarter", 2): "half-year", ("quarter", 4): "year"}


@dataclass(frozen=True)
class Calendar:
    unit: Step = "day"
    start: date | None = None
    length: int = 1  # the units in one step
    at_month_end: bool = False  # whether a step of months is dated at a month's last day
    skipped: int = 0  # the numbered steps before the first, in a history that starts late
    first_number: int | None = None  # the file's own number for the first step, if it has no dates

    @classmethod
    def around(cls, day: date, step: Step) -> "Calendar":
        """A calendar from the start of the week (Monday), month or quarter that holds `day`."""
        if step in _DAYS_IN:
            return cls(step, day - timedelta(days=day.weekday() % _DAYS_IN[step]))
        return cls(step, date(day.year, day.month - (day.month - 1) % _MONTHS_IN[step], 1))

    @property
    def step(self) -> str:
        """The word for one step, such as "week" or "4-week period"."""
        if self.length == 1:
            return self.unit
        return _NAMES.get((self.unit, self.length), f"{self.length}-{self.unit} period")

    @property
    def days_a_step(self) -> float:
        """The mean number of days in one step."""
        return self.length * (_DAYS_IN.get(self.unit) or _MONTHS_IN[self.unit] * _MONTH)

    @property
    def steps_a_year(self) -> int:
        return round(365 / self.days_a_step)

    @property
    def steps_a_quarter(self) -> int:
        """The steps in three months: 0 where one step is far longer."""
        return round(91 / self.days_a_step)

    def dates(self, steps: int) -> list[date] | None:
        return None if self.start is None else list(map(self.date_of, range(steps)))

    def date_of(self, step: int) -> date:
        assert self.start is not None
        if months := _MONTHS_IN.get(self.unit):
            day = 31 if self.at_month_end else None
            return self.start + relativedelta(months=months * self.length * step, day=day)
        return self.start + timedelta(days=_DAYS_IN[self.unit] * self.length * step)

    def later_by(self, steps: int) -> "Calendar":
        """The calendar that starts so many steps into this one."""
        if self.start is None:
            number = None if self.first_number is None else self.number_of(steps)
            return replace(self, skipped=self.skipped + steps, first_number=number)
        return replace(self, start=self.date_of(steps))

    def place_of(self, day: date) -> tuple[int, int]:
        """The step that holds a date, and how many days or months into that step it lies."""
        assert self.start is not None
        if months := _MONTHS_IN.get(self.unit):
            later = 12 * (day.year - self.start.year) + day.month - self.start.month
            return divmod(later, months * self.length)
        return divmod((day - self.start).days, _DAYS_IN[self.unit] * self.length)

    def number_of(self, step: int) -> int:
        """What the file calls a step, such as week 40. With dates, the steps count from 1."""
        return step + 1 if self.first_number is None else self.first_number + self.length * step

    def describe(self, chosen: Flags) -> str:
        """Some of the steps, as in "day 2 (2026-05-05), day 4 (2026-05-07)"."""

        def named(step: int) -> str:
            name = f"{self.step if self.first_number is None else self.unit} {self.number_of(step)}"
            return f"{name} ({self.date_of(step)})" if self.start else name

        return listing(map(named, chosen.nonzero()[0].tolist()), most=3)

    def offset_of(self, other: "Calendar") -> int | None:
        """How many steps later another calendar starts; None if their dates do not line up."""
        if self.start is None or other.start is None or self.step != other.step:
            return None
        steps, extra = self.place_of(other.start)
        return None if extra else steps


def calendar_of(dates: Sequence[date], is_exact: bool) -> tuple[Calendar, list[int]]:
    """Infer the calendar from the spacing of dates, and give each date's step on it.

    Unless `is_exact`, a step may be several weeks or months, and monthly dates may vary by some
    days, as each month's last working day does.
    """
    ordered = sorted(set(dates))
    start, unit = ordered[0], _exact_unit(ordered)
    calendar, wanders = Calendar(unit, start), not is_exact and _is_about_monthly(ordered, unit)
    if wanders:
        steps = [round((day - start).days / _MONTH) for day in dates]
        calendar = Calendar("month", start)
    else:
        steps = [calendar.place_of(day)[0] for day in dates]
    if is_exact or calendar.unit == "day" or len(ordered) < 2:
        return calendar, steps
    if calendar.unit != "week":
        is_late = all((day + _LATE).month != day.month for day in ordered)
        if is_late and (len({day.day for day in ordered}) > 1 or (start + timedelta(1)).day == 1):
            calendar = Calendar(calendar.unit, start + relativedelta(day=31), at_month_end=True)
    length = gcd(*steps)
    steps = [step // length for step in steps]
    if calendar.unit == "month" and length % 3 == 0:
        return replace(calendar, unit="quarter", length=length // 3), steps
    return replace(calendar, length=length), steps


def _exact_unit(dates: list[date]) -> Step:
    """The longest of day, week, month and quarter that divides all gaps between sorted dates."""
    start = dates[0]
    same_day = len({day.day for day in dates}) == 1
    month_ends = all((day + timedelta(1)).day == 1 for day in dates)
    if (same_day or month_ends) and len(dates) > (1 if start.day == 1 else 2):
        return "month" if any((day.month - start.month) % 3 for day in dates) else "quarter"
    is_weekly = len(dates) > 1 and all((day - start).days % 7 == 0 for day in dates)
    return "week" if is_weekly else "day"


def _is_about_monthly(dates: list[date], unit: Step) -> bool:
    """Whether sorted dates stay within days of a monthly rhythm, and are not four-weekly."""
    if unit in _MONTHS_IN or len(dates) < _FEWEST_WANDERING:
        return False
    days = np.array([(day - dates[0]).days for day in dates])
    off = days - np.round(days / _MONTH) * _MONTH
    return bool(np.diff(days).min() >= 24 and np.ptp(off) <= 10 and (days % 28).any())
