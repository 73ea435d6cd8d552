"""What must hold before rows are added up, and what the user should know of them."""

import re
from dataclasses import replace
from math import fsum

import numpy as np

from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError, counted, listing, quoted, setting
from shelfmarket.tables.amounts import is_marked
from shelfmarket.tables.history.lines import Lines
from shelfmarket.tables.history.sales_columns import SalesColumns
from shelfmarket.tables.settings import HistorySettings
from shelfmarket.tables.table import Table
from shelfmarket.tables.timeline import Timeline

_MOST_KEPT = 1.02  # of the shelf price; a change of price at noon leaves some lines above it
_SCALES = {
    "thousands": r"(?<![\d,.])000s?\b|thousand|\((?:k ?[$£€]|[$£€] ?k)\)",
    "pence or cents": r"(?<![a-z])(?:pence|cents)\b|\((?:p|ct|¢)\)",
}
_EXTRAS = ("modifiers", "modifier", "modifiersapplied", "extras", "addons", "toppings")
_WIDE_SPREAD = 3  # one product's prices rarely differ by this factor on one date


def refuse_numbers_that_start_again(table: Table, timeline: Timeline) -> None:
    """Refuse day or week numbers that start over, since week 1 of two years is not one week."""
    moves = np.diff(timeline.steps)
    is_in_rounds = moves.all() or (timeline.calendar.step != "day" and (moves < 0).any())
    if timeline.calendar.start is None and table.day_column is not None and is_in_rounds:
        table.refuse(
            int(np.argmax(moves < 0)) + 1,
            table.day_column,
            "where the numbers start again. Give the rows dates, or a column headed year; "
            f"or set {setting('add_up', True)} to add rows with the same number.",
        )


def refuse_other_scales(table: Table, sales: SalesColumns, costs: list[int]) -> None:
    """Refuse a heading that counts in thousands or in pence, where its fellows do not."""
    is_total = sales.price is None and sales.units is not None
    fellows: dict[str, list[int | None]] = {
        "thousands": [sales.money, sales.units] if is_total else [],
        "pence or cents": [sales.money, *costs],
    }
    for scale, columns in fellows.items():
        headings = [table.headings[column] for column in columns if column is not None]
        scaled = [heading for heading in headings if re.search(_SCALES[scale], heading.casefold())]
        if scaled and (plain := [heading for heading in headings if heading not in scaled]):
            raise InputError(
                f"{quoted(scaled[0])} counts in {scale}, and {quoted(plain[0])} does not say so. "
                "Convert one of the columns, or put the same unit in both headings."
            )


def within_what_was_charged(
    table: Table,
    settings: HistorySettings,
    money: int,
    shelf: Floats,
    lines: Lines,
    weights: Floats,
) -> Floats:
    """[row]: the shelf price. A shop cannot keep more, unless it has extras or a dearer price."""
    rows = np.flatnonzero(weights * shelf * lines.prices >= 0)
    paid, charged = (fsum(weights[rows] * prices[rows]) for prices in (lines.prices, shelf))
    if paid <= _MOST_KEPT * charged:
        return shelf
    for column in table.headed(_EXTRAS):
        plain = rows[~is_marked(table, column)[rows]]
        if fsum(weights[plain] * (lines.prices - _MOST_KEPT * shelf)[plain]) < 0:
            table.notices.append(
                f"The extras under {quoted(table.headings[column])} add {paid / charged - 1:.0%} "
                "to the revenue at the shelf price. The unit cost should include their mean cost."
            )
            return shelf
    if settings.add_up:
        table.notices.append(
            f"Lines brought in {paid / charged - 1:.0%} more than their dates' commonest prices, "
            "so that much is added to every price."
        )
        return shelf * (paid / charged)
    row = rows[np.argmax((lines.prices - shelf)[rows] * (weights[rows] > 0))]
    raise InputError(
        f"{quoted(table.headings[money])} brings in {paid / charged:.0%} of what the shelf price "
        f"would: row {table.rows[row]} has {lines.prices[row]:.6g} a unit, and most lines of its "
        f"date {shelf[row]:.6g}. If these are different sizes or channels, pick one with "
        f"{setting('where')}; to take them as one, set {setting('add_up', True)}."
    )


def without_giveaways(
    table: Table, columns: SalesColumns, timeline: Timeline, lines: Lines
) -> Lines:
    """Leave out the units that have no price, or that were given away.

    Free units still count as sold, as in two for one, unless their date has more free than paid.
    """
    is_unpriced = ~(lines.prices > 0)
    must_pay = np.isnan(lines.prices) if timeline.has_repeats else is_unpriced
    is_lost = lines.is_lost | (must_pay & (lines.units >= 0.5))
    if is_lost.any():
        if not table.settings.is_for_advice or 2 * is_lost.sum() > np.count_nonzero(lines.units):
            problem = (
                "but units were sold, so expected an amount above 0. Fill it in, or remove the row."
            )
            table.refuse(int(is_lost.argmax()), columns.money, problem)
        table.notices.append(
            f"Left out {counted(int(is_lost.sum()), 'row')} with no price that can be read under "
            f'"{table.headings[columns.money]}": row {listing(table.rows[is_lost][:1000])}.'
        )
        lines = replace(lines, units=np.where(is_lost, 0, lines.units), is_lost=is_lost)
    steps, sold = timeline.steps, np.maximum(lines.units, 0)
    is_offer = np.bincount(steps, sold * is_unpriced) <= np.bincount(steps, sold * ~is_unpriced)
    is_free = (lines.prices == 0) & (lines.units > 0) & is_offer[steps]
    is_refund = np.isnan(lines.prices) & (lines.units < 0)
    is_left_out = is_unpriced & ~is_free & ~is_refund
    if rows := table.rows[is_left_out & (lines.units != 0)].tolist():
        table.notices.append(
            f"Left out {counted(len(rows), 'row')} of units with no price, as given away or "
            f"written off: row {listing(rows)}."
        )
    if free := int(is_free.sum()):
        table.notices.append(f"Counted {counted(free, 'row')} of free units as sold at 0.")
    units, prices = (
        np.where(is_left_out, 0, lines.units),
        np.where(is_left_out, np.nan, lines.prices),
    )
    return replace(lines, units=units, prices=prices)


def note_wide_prices(table: Table, steps: Ints, lines: Lines) -> None:
    """Warn where one date's prices differ too much to be of one product."""
    rows = np.flatnonzero((lines.units > 0) & (lines.prices > 0))
    lowest = np.full(steps.max() + 1, np.inf)
    np.minimum.at(lowest, steps[rows], lines.prices[rows])
    for row in rows[lines.prices[rows] >= _WIDE_SPREAD * lowest[steps[rows]]][:1]:
        table.notices.append(
            f"Row {table.rows[row]} has a price of {lines.prices[row]:.6g}, and another row of its "
            f"date {lowest[steps[row]]:.6g}. If they are different products, pick one with where."
        )
