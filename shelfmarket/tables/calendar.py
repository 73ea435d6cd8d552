"""What the market's steps are, from days to quarters, with dates where a table gave them."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from dateutil.relativedelta import relativedelta

Step = Literal["day", "week", "month", "quarter"]

_DAYS_IN: dict[Step, int] = {"day": 1, "week": 7}
_MONTHS_IN: dict[Step, int] = {"month": 1, "quarter": 3}


@dataclass(frozen=True)
class Calendar:
    step: Step = "day"
    start: date | None = None

    @classmethod
    def around(cls, day: date, step: Step) -> "Calendar":
        """From the start of the week, month or quarter that holds `day`. Weeks start on Monday."""
        if step in _DAYS_IN:
            return cls(step, day - timedelta(days=day.weekday() % _DAYS_IN[step]))
        return cls(step, date(day.year, day.month - (day.month - 1) % _MONTHS_IN[step], 1))

    def dates(self, steps: int) -> list[date] | None:
        if self.start is None:
            return None
        if months := _MONTHS_IN.get(self.step):
            return [self.start + relativedelta(months=months * step) for step in range(steps)]
        return [self.start + timedelta(days=_DAYS_IN[self.step] * step) for step in range(steps)]

    def place_of(self, day: date) -> tuple[int, int]:
        """The step that holds a date, and how many days or months into that step it lies."""
        start = self.start or day
        if months := _MONTHS_IN.get(self.step):
            return divmod(12 * (day.year - start.year) + day.month - start.month, months)
        return divmod((day - start).days, _DAYS_IN[self.step])

    def offset_of(self, other: "Calendar") -> int | None:
        """How many steps later another calendar starts; None if their dates do not line up."""
        if self.start is None or other.start is None or self.step != other.step:
            return None
        steps, extra = self.place_of(other.start)
        return None if extra else steps
