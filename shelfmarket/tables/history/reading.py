"""Reads a sales history, and adds its rows up into steps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import InputError, counted, listing, setting
from shelfmarket.tables.amounts import (
    read_amounts,
    read_categories,
    read_measures,
    skip_unlabelled_totals,
)
from shelfmarket.tables.calendar import Calendar, Step
from shelfmarket.tables.corrections import Correction
from shelfmarket.tables.history import checks
from shelfmarket.tables.history.lines import Lines, read_lines
from shelfmarket.tables.history.sales_columns import SalesColumns, find_sales_columns
from shelfmarket.tables.mixing import Role, Split, find_mixing, role_of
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
    is_blank: Flags  # it has a price, but its units were left empty
    columns: dict[str, Floats]  # by the names asked for; NaN where a step has no number
    categories: dict[str, list[str]]  # the words in such a column, which then holds their places
    first_rows: Ints  # each step's first row in the file, as a spreadsheet numbers it
    calendar: Calendar
    notices: tuple[str, ...] = ()
    other_headings: tuple[str, ...] = ()  # of the columns that were not read
    has_other_products: bool = False  # which `where` left out

    def part(self, steps: slice) -> "History":
        """Some of the steps, on the same calendar."""
        arrays: Any = {k: v[steps] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        columns = {name: column[steps] for name, column in self.columns.items()}
        return replace(self, columns=columns, **arrays)

    def padded(self, steps: int) -> "History":
        """With so many more steps at the end, which have no row."""

        def longer(array: Any, filler: object = 0) -> Any:
            return np.append(array, np.full(steps, filler, array.dtype))

        arrays: Any = {k: longer(v) for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        arrays |= {"prices": longer(self.prices, np.nan), "is_missing": longer(self.is_missing, 1)}
        columns = {name: longer(column, np.nan) for name, column in self.columns.items()}
        return replace(self, columns=columns, **arrays)


def read_history(
    data: bytes, settings: HistorySettings, costs: Sequence[str] = (), controls: Sequence[str] = ()
) -> History:
    """Read a table of sales into steps. `costs` and `controls` name more columns to bring along.

    A step's cost is weighted by units, as its price is. A control is the plain mean of the step's
    rows, where Yes and No count as 1 and 0; or, if it holds words, the commonest of them.
    """
    table, columns = open_sales_table(data, settings, [*costs, *controls])
    timeline = timeline_of_sales(table, settings, columns)
    return history_of(table, settings, columns, timeline, costs, controls)


def open_sales_table(
    data: bytes, settings: HistorySettings, further: Sequence[str]
) -> tuple[Table, SalesColumns]:
    """The table, and its columns of sales. The `further` columns are set aside."""
    named = [name for name in (settings.price, settings.revenue, settings.units) if name != 1]
    table = open_table(data, settings, settings.date, [*named, *further])
    places = [table.column(name, "the history") for name in further]
    columns = find_sales_columns(table, settings, places)
    table.set_aside |= set(places)
    return table, columns


def history_of(
    table: Table,
    settings: HistorySettings,
    columns: SalesColumns,
    timeline: Timeline,
    costs: Sequence[str],
    controls: Sequence[str],
) -> History:
    """Add up the rows of one product in one store into steps."""
    further = {name: table.column(name, "the history") for name in (*costs, *controls)}
    logarithms = [table.column(name, "logarithms") for name in settings.logarithms or ()]
    lines = read_lines(table, columns, timeline.has_repeats or columns.is_one_a_row, logarithms)
    used = [*columns.used, *further.values()]
    timeline = _check_one_product(table, settings, used, timeline, lines)
    if timeline.has_repeats:
        _check_till_lines(table, settings, columns, timeline, lines)
    lines = checks.without_giveaways(table, columns, timeline, lines)
    calendar, step_of, is_partial = coarser_calendar(
        timeline.calendar, timeline.days, settings.step
    )
    steps, size = step_of[timeline.steps], len(is_partial)
    _check_length(timeline, size)
    is_partial[[calendar.place_of(day)[0] for day in table.short_weeks]] |= calendar.unit == "week"
    weights = price_weights(timeline.steps, lines)
    prices = mean_by_step(steps, lines.prices, weights, size)
    units = net_units(steps, lines.units, size)
    brought, categories = {}, {}
    for name, column in further.items():
        if name in costs:
            brought[name] = mean_by_step(steps, read_amounts(table, [column])[:, 0], weights, size)
        elif found := read_categories(table, column):
            brought[name], categories[name] = _commonest_by_step(steps, found[0], size), found[1]
        else:
            brought[name] = mean_by_step(steps, read_measures(table, column), None, size)
    is_missing = np.bincount(steps, minlength=size) == 0
    is_closed = np.isnan(prices) & ~is_missing
    is_blank = ~np.isnan(prices) & (np.bincount(steps, ~lines.is_blank, size) == 0)
    first_rows = np.zeros(size, dtype=np.int64)
    first_rows[steps[::-1]] = table.rows[::-1]
    kinds = (is_missing, is_closed, is_partial, is_blank)
    history = History(prices, units.clip(0), *kinds, brought, categories, first_rows, calendar)
    note_step(table, calendar.step)
    notices = _step_notices(history, lines, steps, units < 0)
    roles = set(map(role_of, table.narrowed))
    return replace(
        history,
        notices=(*table.notices, *notices),
        other_headings=tuple(table.headings[place] for place in table.other_columns(*used)),
        has_other_products=bool(roles - {Role.STORE, Role.DETAIL}),
    )


def _check_length(timeline: Timeline, steps: int) -> None:
    remedy = f"Keep a shorter stretch, or add the rows up with {setting('step', 'month')}."
    if timeline.is_by_order:
        remedy = f"Each row is a day. Name a column of dates, {setting('date')}, or keep fewer."
    limits.DAYS._replace(remedy=remedy).check(steps)


def _commonest_by_step(steps: Ints, places: Ints, size: int) -> Floats:
    """Each step's commonest category; NaN where it has none."""
    pairs, rows = np.unique(
        np.column_stack((steps, places))[places >= 0], return_counts=True, axis=0
    )
    commonest, order = np.full(size, np.nan), rows.argsort(kind="stable")
    commonest[pairs[order, 0]] = pairs[order, 1]
    return commonest


def timeline_of_sales(table: Table, settings: HistorySettings, columns: SalesColumns) -> Timeline:
    """Each row's step. Rows of totals are dropped from the table."""
    skip_unlabelled_totals(table, columns.used[:1])
    timeline = place_rows(table, may_be_weekdays=True, step=settings.step)
    if timeline.is_by_order and columns.is_one_a_row:
        one, dates = setting("units", 1), setting("date")
        raise InputError(f"with {one}, each sale needs a date. Name their column: {dates}.")
    if table.day_column is None:
        table.notices.append(
            f"Found no dates, so each row is a day. To name them, set {setting('date')}."
        )
    if (skipped := int(timeline.steps.min())) and table.applies(Correction.LATE_START):
        calendar = replace(timeline.calendar, skipped=skipped)
        timeline = replace(timeline, steps=timeline.steps - skipped, calendar=calendar)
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
        raise mixing.refusal(table, f", or set {setting('add_up', True)} to take them as one")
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
    if columns.price is not None and not settings.price:
        checks.refuse_totals_taken_for_prices(table, columns, timeline.steps, lines)
        checks.note_discounts(table, columns)
    if not settings.add_up:
        checks.note_wide_prices(table, timeline.steps, lines)
    checks.note_unsigned_refunds(table, columns, lines)


def _step_notices(history: History, lines: Lines, steps: Ints, is_negative: Flags) -> list[str]:
    """Notices of rows that were added up, of refunds, and of closed or partial steps."""
    calendar, notices = history.calendar, []
    if (filled := int((~history.is_missing).sum())) < len(lines.units):
        notices.append(
            f"Added up {counted(len(lines.units), 'row')} into {counted(filled, calendar.step)}, "
            "at prices weighted by units."
        )
    if blank := int((lines.is_blank & ~history.is_blank[steps]).sum()):
        notices.append(f"{counted(blank, 'row')} with no units: counted as no sale.")
    if refunds := int((lines.units < 0).sum()):
        notices.append(f"Took {counted(refunds, 'refund')} off the units sold.")
    for chosen, words in (
        (is_negative, "More was refunded than sold, which counts as 0 units"),
        (history.is_closed, "No price and no units, so the shop was closed"),
        (history.is_partial, f"Only part of a {calendar.step} is covered, so sales look low"),
    ):
        if chosen.any():
            notices.append(f"{words}: {calendar.describe(chosen)}.")
    return notices


def coarser_calendar(
    calendar: Calendar, steps: int, into: Step | None
) -> tuple[Calendar, Ints, Flags]:
    """Resample days into weeks, months or quarters.

    Returns the new calendar, the new step of each old one, and which new ones are covered in part.
    """
    if into is None or into == calendar.step:
        return calendar, np.arange(steps), np.zeros(steps, dtype=bool)
    if into not in _LONGER[calendar.unit]:
        raise InputError(
            f"the rows are a {calendar.step} apart, so they cannot be added up into {into}s. "
            "Leave step out, or use a longer one."
        )
    # With the step before the first, and the one after the last.
    if calendar.start is not None:
        longer = Calendar.around(calendar.start, into)
        dates = map(calendar.date_of, range(-1, steps + 1))
        places = np.array([longer.place_of(day)[0] for day in dates])
    elif size := _STEPS_IN.get((calendar.unit, into)):
        longer, places = Calendar(into), np.arange(-1, steps + 1) // size
    else:
        raise InputError(
            f"{setting('step', into)} needs dates. Name their column: {setting('date')}."
        )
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
