"""What the market's steps are: days, weeks or months, with dates where a table gave them."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from dateutil.relativedelta import relativedelta

Step = Literal["day", "week", "month"]


@dataclass(frozen=True)
class Calendar:
    step: Step = "day"
    start: date | None = None

    def dates(self, steps: int) -> list[date] | None:
        if self.start is None:
            return None
        if self.step == "month":
            return [self.start + relativedelta(months=months) for months in range(steps)]
        stride = timedelta(days=7 if self.step == "week" else 1)
        return [self.start + stride * step for step in range(steps)]

    def offset_of(self, other: "Calendar") -> int | None:
        """How many steps later another calendar starts; None if their dates do not line up."""
        if self.start is None or other.start is None or self.step != other.step:
            return None
        if self.step == "month":
            return 12 * (other.start.year - self.start.year) + other.start.month - self.start.month
        steps, extra = divmod((other.start - self.start).days, 7 if self.step == "week" else 1)
        return None if extra else steps
