"""Reads a sales history, and adds its rows up into steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import InputError, counted, listing
from shelfmarket.tables.amounts import read_amounts, read_measures, skip_unlabelled_totals
from shelfmarket.tables.calendar import Calendar, Step
from shelfmarket.tables.corrections import Correction
from shelfmarket.tables.history import checks
from shelfmarket.tables.history.lines import Lines, SalesColumns, read_lines
from shelfmarket.tables.mixing import Split, find_mixing
from shelfmarket.tables.reader import open_table
from shelfmarket.tables.settings import HistorySettings
from shelfmarket.tables.table import Table
from shelfmarket.tables.timeline import Timeline, note_step, place_rows

_LONGER: dict[Step, tuple[Step, ...]] = {
    "day": ("week", "month", "quarter"),
    "week": ("month", "quarter"),
    "month": ("quarter",),
    "quarter": (),
}
_STEPS_IN: dict[tuple[Step, Step], int] = {("day", "week"): 7, ("month", "quarter"): 3}
_NOISE = 1e-9  # of binary fractions, as in 0.1 + 0.2 - 0.3


@dataclass(frozen=True, eq=False)
class History:
    """Each array has an entry for every step, from the first row's to the last row's."""

    prices: Floats  # not rounded; NaN where the step is closed or missing
    units: Floats  # less refunds, and 0 or more; not rounded
    is_missing: Flags  # it has no row
    is_closed: Flags  # it has rows, but neither a price nor a sale
    is_partial: Flags  # the table covers only some of this first or last week, month or quarter
    columns: dict[str, Floats]  # by the names asked for; NaN where a step has no number
    calendar: Calendar
    notices: tuple[str, ...]


def read_history(
    data: bytes, settings: HistorySettings, costs: Sequence[str] = (), controls: Sequence[str] = ()
) -> History:
    """`costs` and `controls` name further columns to bring along.

    A step's cost is weighted by units, as its price is. A control is the plain mean of the step's
    rows; it may be negative, and Yes and No count as 1 and 0.
    """
    named = [name for name in (settings.price, settings.revenue, settings.units) if name != 1]
    table = open_table(data, settings, settings.date, [*named, *costs, *controls])
    columns = SalesColumns.of(table, settings)
    further = {name: table.column(name, "the history") for name in (*costs, *controls)}
    table.set_aside |= set(further.values())
    timeline = _timeline_of_sales(table, settings, columns)
    lines = read_lines(table, columns, timeline.has_repeats or columns.units is None)
    timeline = _check_one_product(
        table, settings, [*columns.used, *further.values()], timeline, lines
    )
    if timeline.has_repeats:
        _check_till_lines(table, settings, columns, timeline, lines)
    lines = checks.without_giveaways(table, columns, timeline, lines)

    step = settings.step or timeline.calendar.step
    calendar, step_of, is_partial = coarser_calendar(timeline.calendar, timeline.days, step)
    steps, size = step_of[timeline.steps], len(is_partial)
    weights = price_weights(timeline.steps, lines)
    prices = mean_by_step(steps, lines.prices, weights, size)
    units = net_units(steps, lines.units, size)
    brought = {
        name: mean_by_step(steps, read_amounts(table, [column])[:, 0], weights, size)
        if name in costs
        else mean_by_step(steps, read_measures(table, column), None, size)
        for name, column in further.items()
    }
    is_missing = np.bincount(steps, minlength=size) == 0
    is_closed = np.isnan(prices) & ~is_missing
    history = History(
        prices, units.clip(0), is_missing, is_closed, is_partial, brought, calendar, ()
    )
    note_step(table, step)
    return replace(history, notices=(*table.notices, *_step_notices(history, lines, units < 0)))


def _timeline_of_sales(table: Table, settings: HistorySettings, columns: SalesColumns) -> Timeline:
    """Each row's step. Rows of totals are dropped from the table."""
    skip_unlabelled_totals(table, columns.used[:1])
    timeline = place_rows(table, may_be_weekdays=True, in_days=settings.step == "day")
    if timeline.is_by_order and columns.units is None:
        raise InputError('with units = 1, each sale needs a date. Name their column: date = "...".')
    if table.day_column is None:
        table.notices.append(
            'Found no dates, so each row is a day. To name them, set date = "...".'
        )
    if not timeline.has_repeats:
        return timeline
    is_total = checks.subtotals(table)
    table.skip(is_total, "totals")
    return replace(timeline, steps=timeline.steps[~is_total])


def _check_one_product(
    table: Table, settings: HistorySettings, used: list[int], timeline: Timeline, lines: Lines
) -> Timeline:
    """Refuse rows of several products or stores, unless the user asked to have them added up."""
    if not settings.corrects(Correction.MIXED_PRODUCTS) and not timeline.has_repeats:
        return timeline
    mixing = find_mixing(
        table, used, None if timeline.is_by_order else timeline.steps, lines.prices
    )
    if mixing.found and not settings.add_up:
        raise InputError(f"{mixing.remedy(table)}, or set add_up = true to take them as one.")
    mixed = [*mixing.chosen, *mixing.found]
    if mixed:
        table.notices.append(f"Took as one the rows that differ in {_describe_splits(mixed)}.")
    if mixing.in_doubt and not settings.add_up:
        table.notices.append(
            f"Took the rows as one product in one store, though they differ in "
            f"{_describe_splits(mixing.in_doubt)}. If they are not, pick one with where."
        )
    if timeline.has_repeats and not (mixed or settings.add_up):
        checks.refuse_numbers_that_start_again(table, timeline)
    return _align_undated(table, timeline, mixed) if mixed and timeline.is_by_order else timeline


def _describe_splits(splits: list[Split]) -> str:
    return listing(splits, most=3)


def _align_undated(table: Table, timeline: Timeline, splits: list[Split]) -> Timeline:
    """With no dates, the first row of each product or store is day 1, and so on."""
    parts = np.column_stack([split.parts for split in splits])
    _, part, sizes = np.unique(parts, axis=0, return_inverse=True, return_counts=True)
    if sizes.min() != sizes.max():
        raise InputError(
            f"there are no dates, and {_describe_splits(splits)} have from {sizes.min():,} to "
            f"{sizes.max():,} rows each, so they cannot be added up by day. Give the rows dates."
        )
    table.notices.append("Took the first row of each as day 1, the second as day 2, and so on.")
    steps = np.empty_like(timeline.steps)
    steps[np.argsort(part.ravel(), kind="stable")] = timeline.steps % sizes[0]
    return replace(timeline, steps=steps)


def _check_till_lines(
    table: Table, settings: HistorySettings, columns: SalesColumns, timeline: Timeline, lines: Lines
) -> None:
    if not (columns.is_revenue or settings.price):
        checks.refuse_totals_taken_for_prices(table, columns, timeline.steps, lines)
        checks.note_discounts(table, columns)
    if not settings.add_up:
        checks.note_wide_prices(table, timeline.steps, lines)
    checks.note_unsigned_refunds(table, columns, lines)


def _step_notices(history: History, lines: Lines, is_negative: Flags) -> list[str]:
    """Notices of rows that were added up, of refunds, and of closed or partial steps."""
    calendar, notices = history.calendar, []
    if (filled := int((~history.is_missing).sum())) < len(lines.units):
        notices.append(
            f"Added up {counted(len(lines.units), 'row')} into {counted(filled, calendar.step)}, "
            "at prices weighted by units."
        )
    if refunds := int((lines.units < 0).sum()):
        notices.append(f"Took {counted(refunds, 'refund')} off the units sold.")
    for steps, words in (
        (is_negative, "More was refunded than sold, which counts as 0 units"),
        (history.is_closed, "No price and no units, so the shop was closed"),
        (history.is_partial, f"Only part of a {calendar.step} is covered, so sales look low"),
    ):
        if steps.any():
            notices.append(f"{words}: {calendar.describe(steps)}.")
    return notices


def coarser_calendar(calendar: Calendar, steps: int, into: Step) -> tuple[Calendar, Ints, Flags]:
    """Resample days into weeks, months or quarters.

    Returns the new calendar, the new step of each old one, and which new ones are covered in part.
    """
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


def net_units(groups: Ints, units: Floats, size: int = 0) -> Floats:
    """Units less refunds in each group of rows, with binary noise set to 0."""
    net, gross = (np.bincount(groups, amounts, size) for amounts in (units, np.abs(units)))
    return np.where(np.abs(net) > _NOISE * gross, net, 0)


def price_weights(steps: Ints, lines: Lines) -> Floats:
    """[row]: its weight in its step's price.

    A refund cancels sales at its own price, as a voided line does. Any other is of an earlier
    sale, and says nothing of this step's price.
    """
    sold = np.maximum(lines.units, 0)
    if not (lines.units < 0).any():
        return sold
    levels, level = np.unique(lines.prices.round(9), return_inverse=True)
    _, alike = np.unique(steps * len(levels) + level, return_inverse=True)
    net, gross = np.maximum(net_units(alike, lines.units), 0), np.bincount(alike, sold)
    return sold * np.take(net / np.where(gross > 0, gross, 1), alike)


def mean_by_step(steps: Ints, amounts: Floats, weights: Floats | None, size: int) -> Floats:
    """Each step's weighted mean amount; NaN with none, and the plain mean with no weight."""
    is_known = ~np.isnan(amounts)
    weights = np.ones(len(steps)) if weights is None else weights
    steps, amounts, weights = steps[is_known], amounts[is_known], weights[is_known]
    weights = np.where(np.bincount(steps, weights)[steps] > 0, weights, 1)
    # Measured from one of its own amounts, a step with only one keeps it to the last bit.
    base = np.full(size, np.nan)
    np.fmin.at(base, steps[weights > 0], amounts[weights > 0])
    above = np.bincount(steps, weights * (amounts - base[steps]), size)
    total = np.bincount(steps, weights, size)
    return np.asarray(base + above / np.where(total > 0, total, 1))
