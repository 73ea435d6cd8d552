"""What the market's steps are, from days to quarters, with dates where a table gave them."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from dateutil.relativedelta import relativedelta

from shelfmarket.arrays import Flags
from shelfmarket.errors import listing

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
        return None if self.start is None else list(map(self.date_of, range(steps)))

    def date_of(self, step: int) -> date:
        assert self.start is not None
        if months := _MONTHS_IN.get(self.step):
            return self.start + relativedelta(months=months * step)
        return self.start + timedelta(days=_DAYS_IN[self.step] * step)

    def place_of(self, day: date) -> tuple[int, int]:
        """The step that holds a date, and how many days or months into that step it lies."""
        assert self.start is not None
        if months := _MONTHS_IN.get(self.step):
            return divmod(12 * (day.year - self.start.year) + day.month - self.start.month, months)
        return divmod((day - self.start).days, _DAYS_IN[self.step])

    def describe(self, chosen: Flags) -> str:
        """Some of the steps, as in "day 2 (2026-05-05), day 4 (2026-05-07)"."""
        steps = chosen.nonzero()[0].tolist()
        dates = (f" ({self.date_of(step)})" if self.start else "" for step in steps)
        return listing((f"{self.step} {n + 1}{d}" for n, d in zip(steps, dates, strict=True)), 3)

    def offset_of(self, other: "Calendar") -> int | None:
        """How many steps later another calendar starts; None if their dates do not line up."""
        if self.start is None or other.start is None or self.step != other.step:
            return None
        steps, extra = self.place_of(other.start)
        return None if extra else steps
