"""Gathers days into weeks, months or quarters."""

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.errors import InputError
from shelfmarket.tables.calendar import Calendar, Step

_LONGER: dict[Step, tuple[Step, ...]] = {
    "day": ("week", "month", "quarter"),
    "week": ("month", "quarter"),
    "month": ("quarter",),
    "quarter": (),
}
_STEPS_IN: dict[tuple[Step, Step], int] = {("day", "week"): 7, ("month", "quarter"): 3}


def gathered(calendar: Calendar, steps: int, into: Step) -> tuple[Calendar, Ints, Flags]:
    """The new calendar, the new step of each old one, and which new ones are covered in part."""
    if into == calendar.step:
        return calendar, np.arange(steps), np.zeros(steps, dtype=bool)
    if into not in _LONGER[calendar.step]:
        raise InputError(
            f"the rows are a {calendar.step} apart, so they cannot be added up into {into}s. "
            "Leave step out, or use a longer one."
        )
    # With the step before the first, and the one after the last.
    if calendar.start is not None:
        longer = Calendar.around(calendar.start, into)
        dates = map(calendar.date_of, range(-1, steps + 1))
        places = np.array([longer.place_of(day)[0] for day in dates])
    elif size := _STEPS_IN.get((calendar.step, into)):
        longer, places = Calendar(into), np.arange(-1, steps + 1) // size
    else:
        raise InputError(f'step = "{into}" needs dates. Name their column: date = "...".')
    return longer, places[1:-1], np.isin(np.arange(places[-2] + 1), places[[0, -1]])
