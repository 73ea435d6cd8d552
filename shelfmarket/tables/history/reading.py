"""Reads a sales history, and adds its rows up into steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import InputError, counted, listing, quoted, setting
from shelfmarket.tables import names
from shelfmarket.tables.amounts import (
    read_categories,
    read_measures,
    skip_unlabelled_totals,
)
from shelfmarket.tables.calendar import Calendar, Step
from shelfmarket.tables.history import checks
from shelfmarket.tables.history.averages import (
    commonest_by_step,
    forward_filled,
    mean_by_step,
    net_units,
    price_weights,
)
from shelfmarket.tables.history.costs import cost_per, likely_cost, unit_costs
from shelfmarket.tables.history.growth import Per
from shelfmarket.tables.history.lines import Lines, read_lines
from shelfmarket.tables.history.sales_columns import SalesColumns, find_sales_columns
from shelfmarket.tables.history.shelf import before_everyday_discounts, shelf_prices
from shelfmarket.tables.history.terms import Terms, find_terms, named_terms
from shelfmarket.tables.history.voids import skip_voids
from shelfmarket.tables.mixing import Role, Split, combined, find_mixing, role_of
from shelfmarket.tables.reader import open_table
from shelfmarket.tables.settings import HistorySettings
from shelfmarket.tables.table import Table
from shelfmarket.tables.timeline import Timeline, note_step, place_rows
from shelfmarket.tables.totals import subtotals
from shelfmarket.tables.wide import pair_columns_with_products

_LONGER: dict[Step, tuple[Step, ...]] = {
    "day": ("week", "month", "quarter"),
    "week": ("month", "quarter"),
    "month": ("quarter",),
    "quarter": (),
}
_STEPS_IN: dict[tuple[Step, Step], int] = {("day", "week"): 7, ("month", "quarter"): 3}


@dataclass(frozen=True, eq=False)
class History:
    """Each array has an entry for every step, from the first row's to the last row's."""

    prices: Floats  # on the shelf, or for a scenario the mean paid; NaN if closed or missing
    units: Floats  # less refunds, and 0 or more; not rounded
    is_missing: Flags  # it has no row
    is_closed: Flags  # it has rows, but neither a price nor a sale
    is_partial: Flags  # the table covers only some of this first or last week, month or quarter
    is_blank: Flags  # it has a price, but its units were left empty
    columns: dict[str, Floats]  # by the names asked for; NaN where a step has no number
    categories: dict[str, list[str]]  # the words in such a column, which then holds their places
    first_rows: Ints  # each step's first row in the file, as a spreadsheet numbers it
    calendar: Calendar
    regular_prices: Floats  # with no promotion; NaN where unknown
    promotions: dict[str, Floats]  # by heading: 0 for none, 1 or a measure; NaN with no row
    tax_rates: Floats  # included in the prices; a step with none has that of the step before
    paid_shares: Floats  # the money taken, over the units times the price
    other_price_share: float = 0  # of all units, those not sold at their date's shelf price
    notices: tuple[str, ...] = ()
    roles: str = ""  # a sentence that names the column taken for each role
    likely_cost: str | None = None  # the heading of a column that was not read, and seems to be one
    has_other_products: bool = False  # which `where` left out

    def part(self, steps: slice) -> "History":
        """Some of the steps, on the same calendar."""
        return self._mapped(lambda _, array: array[steps])

    def padded(self, steps: int) -> "History":
        """With so many more steps at the end, which have no row."""
        fillers = dict.fromkeys(("prices", "regular_prices", "columns", "promotions"), np.nan)
        fillers |= {"is_missing": 1, "paid_shares": 1, "tax_rates": self.tax_rates[-1]}
        return self._mapped(
            lambda name, array: np.append(array, np.full(steps, fillers.get(name, 0), array.dtype))
        )

    def _mapped(self, change: Callable[[str, Any], Any]) -> "History":
        """With each array changed, by a function of its field's name and itself."""
        fields = {k: change(k, v) for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        for name in ("columns", "promotions"):
            fields[name] = {k: change(name, v) for k, v in getattr(self, name).items()}
        return replace(self, **fields)


class HistoryColumns(NamedTuple):
    """Which columns of a sales table hold what."""

    sales: SalesColumns
    terms: Terms
    costs: dict[str, int]  # by the names asked for
    controls: dict[str, int]
    costs_per: dict[str, Per]
    likely_cost: str | None

    @property
    def used(self) -> list[int]:
        return [*self.sales.used, *self.terms.used, *self.costs.values(), *self.controls.values()]

    def described(self, table: Table) -> str:
        """A sentence that names the column taken for each role."""
        roles = [(table.day_column, "the date")] if table.day_column is not None else []
        roles += [*self.sales.roles, *self.terms.roles]
        for name, column in self.costs.items():
            whose = "each whole row" if self.costs_per[name] == "line" else "one unit"
            roles.append((column, f"the cost of {whose}"))
        parts = [f"{quoted(table.headings[column])} as {role}" for column, role in roles]
        parts += ["each row as one sale"] * self.sales.is_one_a_row
        return f"Read {', '.join(parts[:-1])} and {parts[-1]}."


def read_history(
    data: bytes, settings: HistorySettings, costs: Sequence[str] = (), controls: Sequence[str] = ()
) -> History:
    """Read a table of sales into steps. `costs` and `controls` name more columns to bring along.

    A step's cost is weighted by units. A control is the plain mean of the step's rows, where Yes
    and No count as 1 and 0; or, if it holds words, the commonest of them.
    """
    table, columns = open_sales_table(data, settings, costs, controls)
    timeline = timeline_of_sales(table, settings, columns.sales)
    usual = table.headed((*names.ANY_PRICE, *names.ANY_UNITS))
    if not set(table.other_columns()) <= set(usual) & set(columns.used) or columns.terms.used:
        table.notices.insert(0, columns.described(table))
    return history_of(table, settings, columns, timeline)


def open_sales_table(
    data: bytes,
    settings: HistorySettings,
    costs: Sequence[str],
    controls: Sequence[str],
    keys: Sequence[str] = (),
) -> tuple[Table, HistoryColumns]:
    """The table, and what its columns hold. `keys` name the products, stores or categories."""
    money = (settings.price, settings.named_revenue, settings.units)
    named = [name for name in money if isinstance(name, str)]
    table = open_table(data, settings, settings.date, [*named, *costs, *controls], keys)
    pair_columns_with_products(table, named)
    places = {name: table.column(name, "the history") for name in (*costs, *controls, *keys)}
    given = named_terms(table, settings)
    sales = find_sales_columns(table, settings, [*places.values(), *chain(*given.values())])
    table.set_aside |= set(places.values())
    skip_voids(table, settings, sales)
    terms, figures = find_terms(table, settings, sales, given)
    checks.refuse_other_scales(table, sales, [places[name] for name in costs])
    costs_per = {name: cost_per(figures, places[name]) for name in costs}
    table.set_aside |= set(terms.used)
    if taxed := [name for name in costs if names.WITH_TAX.search(names.words(name))]:
        table.notices.append(
            f'A cost should be without tax, and "{taxed[0]}" is read as it stands.'
        )
    of_costs, of_controls = ({name: places[name] for name in group} for group in (costs, controls))
    likely = likely_cost(figures)
    return table, HistoryColumns(sales, terms, of_costs, of_controls, costs_per, likely)


def history_of(
    table: Table,
    settings: HistorySettings,
    columns: HistoryColumns,
    timeline: Timeline,
    lines: Lines | None = None,
) -> History:
    """Add up the rows of one product in one store into steps. Their `lines` may be read already."""
    sales = columns.sales
    lines = lines or read_lines(table, settings, sales, columns.terms, timeline.has_repeats)
    timeline, parts = _check_one_product(table, settings, columns.used, timeline, lines)
    if timeline.has_repeats and not settings.add_up:
        checks.note_wide_prices(table, timeline.steps, lines)
    written_units = lines.units
    lines = checks.without_giveaways(table, sales, timeline, lines)
    calendar, step_of, is_partial = coarser_calendar(
        timeline.calendar, timeline.days, settings.step
    )
    steps, size = step_of[timeline.steps], len(is_partial)
    _check_length(timeline, size)
    is_partial[[calendar.place_of(day)[0] for day in table.short_weeks]] |= calendar.unit == "week"
    weights = price_weights(timeline.steps, lines)
    prices = paid = mean_by_step(steps, lines.prices, weights, size)
    is_other = np.zeros(len(steps), dtype=bool)
    if settings.is_for_advice and timeline.has_repeats:
        shelf, is_other = shelf_prices(timeline, parts, lines, weights)
        shelf = checks.within_what_was_charged(table, settings, sales.money, shelf, lines, weights)
        prices = mean_by_step(steps, shelf, weights, size)
    elif settings.is_for_advice and columns.terms.discount:
        prices = mean_by_step(steps, before_everyday_discounts(lines), weights, size)
    units = net_units(steps, lines.units, size)
    brought, categories = {}, {}
    for name, column in columns.controls.items():
        if found := read_categories(table, column):
            brought[name], categories[name] = commonest_by_step(steps, found[0], size), found[1]
        else:
            brought[name] = mean_by_step(steps, read_measures(table, column), None, size)
    for name, column in columns.costs.items():
        costs = unit_costs(table, column, columns.costs_per[name], written_units)
        brought[name] = mean_by_step(steps, costs, weights, size)
    is_missing = np.bincount(steps, minlength=size) == 0
    first_rows = np.zeros(size, dtype=np.int64)
    first_rows[steps[::-1]] = table.rows[::-1]
    # Each date counts once in a step's promotion, however many lines it drew.
    by_date = ~is_other / np.bincount(timeline.steps, ~is_other).clip(1)[timeline.steps]
    rates = mean_by_step(steps, lines.tax_rates, weights, size)
    promotions = {  # a mark that never varies says nothing
        name: mean_by_step(steps, marks * ~is_other * bool(np.ptp(marks)), by_date, size)
        for name, marks in lines.promotions.items()
    }
    history = History(
        prices=prices,
        units=units.clip(0),
        is_missing=is_missing,
        is_closed=np.isnan(prices) & ~is_missing,
        is_partial=is_partial,
        is_blank=~np.isnan(prices) & (np.bincount(steps, ~lines.is_blank, size) == 0),
        columns=brought,
        categories=categories,
        first_rows=first_rows,
        calendar=calendar,
        regular_prices=mean_by_step(steps, lines.regular_prices, weights * ~is_other, size),
        promotions=promotions,
        tax_rates=np.zeros(size) if np.isnan(rates).all() else forward_filled(rates),
        paid_shares=np.divide(paid, prices, out=np.ones(size), where=prices > 0),
        other_price_share=float(weights[is_other].sum() / (weights.sum() or 1)),
        roles=columns.described(table),
        likely_cost=columns.likely_cost,
        has_other_products=bool(set(map(role_of, table.narrowed)) - {Role.STORE, Role.DETAIL}),
    )
    note_step(table, calendar.step)
    notices = _step_notices(history, settings, lines, steps, units < 0)
    return replace(history, notices=(*table.notices, *notices))


def _check_length(timeline: Timeline, steps: int) -> None:
    """Refuse a history with more steps than a market may have."""
    remedy = f"Keep a shorter stretch, or add the rows up with {setting('step', 'month')}."
    if timeline.is_by_order:
        remedy = f"Each row is a day. Name a column of dates, {setting('date')}, or keep fewer."
    limits.DAYS._replace(remedy=remedy).check(steps)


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
    if skipped := int(timeline.steps.min()):
        calendar = timeline.calendar.later_by(skipped)
        timeline = replace(timeline, steps=timeline.steps - skipped, calendar=calendar)
    if not timeline.has_repeats:
        return timeline
    is_total = subtotals(table, timeline.steps)
    table.skip(is_total, "totals")
    return replace(timeline, steps=timeline.steps[~is_total])


def _check_one_product(
    table: Table, settings: HistorySettings, used: list[int], timeline: Timeline, lines: Lines
) -> tuple[Timeline, Ints]:
    """Refuse rows of several products or stores, unless the user asked to have them added up.

    Returns the timeline, and the product or store that each row is of.
    """
    parts = np.zeros(len(table.rows), dtype=np.int64)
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
    if splits := mixed or (mixing.in_doubt if settings.add_up else []):
        parts = combined([split.parts for split in splits])
    if mixed and timeline.is_by_order:
        timeline = _align_undated(table, timeline, mixed, parts)
    return timeline, parts


def _describe_splits(splits: list[Split]) -> str:
    return listing(splits, most=3)


def _align_undated(table: Table, timeline: Timeline, splits: list[Split], parts: Ints) -> Timeline:
    """Line up products or stores that have no dates: each one's first row is day 1, and so on."""
    sizes = np.bincount(parts)
    if sizes.min() != sizes.max():
        raise InputError(
            f"there are no dates, and {_describe_splits(splits)} have from {sizes.min():,} to "
            f"{sizes.max():,} rows each, so they cannot be added up by day. Give the rows dates."
        )
    table.notices.append("Took the first row of each as day 1, the second as day 2, and so on.")
    steps = np.empty_like(timeline.steps)
    steps[np.argsort(parts, kind="stable")] = timeline.steps % sizes[0]
    return replace(timeline, steps=steps)


def _step_notices(
    history: History, settings: HistorySettings, lines: Lines, steps: Ints, is_negative: Flags
) -> list[str]:
    """Notices of rows that were added up, of refunds, and of closed or partial steps."""
    calendar, notices = history.calendar, []
    if (filled := int((~history.is_missing).sum())) < len(lines.units):
        prices = "their shelf prices" if settings.is_for_advice else "prices weighted by units"
        notices.append(
            f"Added up {counted(len(lines.units), 'row')} into {counted(filled, calendar.step)}, "
            f"at {prices}."
        )
    if share := history.other_price_share:
        notices.append(
            f"{100 * share:.2g}% of the units went at other prices than their date's shelf price, "
            "which is the one that most of its lines show. What they brought in counts in profit."
        )
    has_lost_rows = np.bincount(steps, lines.is_lost, len(history.units)) > 0
    if blank := int((lines.is_blank & ~history.is_blank[steps]).sum()):
        notices.append(f"{counted(blank, 'row')} with no units: counted as no sale.")
    if refunds := int((lines.units < 0).sum()):
        notices.append(f"Took {counted(refunds, 'refund')} off the units sold.")
    for chosen, words in (
        (is_negative, "More was refunded than sold, which counts as 0 units"),
        (history.is_closed & ~has_lost_rows, "No price and no units, so the shop was closed"),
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
