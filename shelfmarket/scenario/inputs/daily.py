"""Reads a column with a price, cost or delivery for each day, and lays it on the market's days."""

from collections.abc import Sequence

import numpy as np

from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError, counted, listing
from shelfmarket.market.schedule import check_one_a_day, schedule_from_money
from shelfmarket.scenario.context import Context
from shelfmarket.scenario.schema import SalesSettings, ScheduleSettings
from shelfmarket.tables import names
from shelfmarket.tables.amounts import read_amounts, skip_unlabelled_totals
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.history.averages import forward_filled as forward_filled
from shelfmarket.tables.history.reading import read_history
from shelfmarket.tables.mixing import find_mixing
from shelfmarket.tables.reader import open_table
from shelfmarket.tables.settings import ColumnSettings
from shelfmarket.tables.table import Table
from shelfmarket.tables.timeline import Timeline, read_timeline

_Read = tuple[Floats, Calendar, list[str]]
_FOR_TILL_LINES = ' For the prices in the buyers\' own sales, use kind = "as_charged".'


def read_daily(
    settings: ColumnSettings, context: Context, usual: Sequence[str], noun: str
) -> tuple[Floats, list[str]]:
    """An amount a day, with NaN where there is none, and notices.

    A cost beside a group's sales is read with them: from the same rows, added up in the same way.
    """
    histories = (group.sales for group in context.settings.buyers if group.sales)
    sales = next((sales for sales in histories if _is_in_sales_table(settings, sales)), None)
    data = context.files.read(settings.file)
    amounts, calendar, notices = context.files.parsed(
        (settings.model_dump_json(), sales and sales.model_dump_json(exclude={"elasticity"}), noun),
        lambda: (
            _read_cost_with_sales(data, sales.with_joined(context.files), settings.column or noun)
            if sales and noun == "cost"
            else _read_column(data, settings, usual, noun)
        ),
    )
    notices = list(notices)
    if (placed := _place_by_date(amounts, calendar, context, noun == "cost")) is not None:
        return placed, [notice for notice in notices if "one step is" not in notice]
    amounts = _aligned_to_horizon(amounts, calendar, context, noun, notices)
    if len(amounts) != context.days:
        raise InputError(
            f"there are {counted(len(amounts), noun)} for {counted(context.days, 'day')}. "
            "Give one a day, or dates that cover the market's."
        )
    return amounts, notices


def _aligned_to_horizon(
    amounts: Floats, calendar: Calendar, context: Context, noun: str, notices: list[str]
) -> Floats:
    """Cut or pad the amounts to the market's dates where they allow it, or else keep all."""
    offset, days = calendar.offset_of(context.calendar), context.days
    late = calendar.skipped - context.calendar.skipped  # a history leaves out its empty first steps
    if late and len(amounts) + late == days:
        return np.pad(amounts, (max(0, late), 0), constant_values=np.nan)[-days:]
    if offset is not None and offset >= 0 and offset + days <= len(amounts):
        if unused := len(amounts) - days:
            notices.append(f"{counted(unused, noun)} outside the market's dates went unused.")
        return amounts[offset : offset + days]
    if calendar.start and context.calendar.start and len(amounts) == days:
        notices.append(
            f"The {noun}s start on {calendar.start} and the market on {context.calendar.start}; "
            "they are replayed in order."
        )
    return amounts


def _place_by_date(
    amounts: Floats, calendar: Calendar, context: Context, is_cost: bool
) -> Floats | None:
    """Each amount on the step that holds its date; None where that leaves no step with one.

    Deliveries within a step add up. A cost holds from its date on, even from before day 1.
    """
    if not (calendar.start and context.calendar.start):
        return None
    placed = np.full(context.days, np.nan)
    for row in np.flatnonzero(~np.isnan(amounts)).tolist():
        step = context.calendar.place_of(calendar.date_of(row))[0]
        if is_cost and step < context.days:
            placed[max(0, step)] = amounts[row]
        elif 0 <= step < context.days:
            placed[step] = np.nan_to_num(placed[step]) + amounts[row]
    return None if np.isnan(placed).all() else placed


def _amount_column(table: Table, given: str | None, usual: Sequence[str], noun: str) -> int:
    """The column that is named, the one with a usual heading, or the only one."""
    if (column := table.find(given, usual, f"the {noun}s")) is not None:
        return column
    if len(candidates := table.other_columns()) != 1:
        raise InputError(
            f'none of the columns ({listing(table.headings, 25)}) is headed "{noun}". '
            f'Name the one with the {noun}s: column = "...".'
        )
    return candidates[0]


def _is_in_sales_table(settings: ColumnSettings, sales: SalesSettings) -> bool:
    """Whether a column is read from the same rows as a group's sales."""
    keys = settings.given("file", "where", "sheet", "date")
    return all(getattr(settings, key) == getattr(sales, key) for key in keys)


def _read_cost_with_sales(data: bytes, sales: SalesSettings, column: str) -> _Read:
    history = read_history(data, sales, costs=[column])
    return history.columns[column], history.calendar, []


def _read_column(data: bytes, settings: ColumnSettings, usual: Sequence[str], noun: str) -> _Read:
    table = open_table(data, settings, settings.date, [settings.column])
    column = _amount_column(table, settings.column, usual, noun)
    skip_unlabelled_totals(table, [column])
    timeline = read_timeline(table, f"there is no {noun} then", [column])
    _refuse_mixing(table, column, timeline)
    amounts = np.full(timeline.days, np.nan)
    amounts[timeline.steps] = read_amounts(table, [column])[:, 0]
    return amounts, timeline.calendar, table.notices


def _refuse_mixing(table: Table, column: int, timeline: Timeline) -> None:
    mixing = find_mixing(table, [column], None if timeline.is_by_order else timeline.steps)
    if mixing.found:
        raise mixing.refusal(table)


def read_prices(settings: ScheduleSettings, context: Context) -> tuple[Ints, list[str]]:
    """One price for each of the market's days, and notices."""
    files, days = context.files, context.days
    histories = (group.sales for group in context.settings.buyers if group.sales)
    units = next((sales.units for sales in histories if sales.file == settings.file), None)
    prices, own_calendar, notices = files.parsed(
        (settings.model_dump_json(), units),
        lambda: _read_price_list(files.read(str(settings.file)), settings, units),
    )
    notices = list(notices)
    prices = _aligned_to_horizon(prices, own_calendar, context, "price", notices)
    check_one_a_day(len(prices), days)
    schedule = schedule_from_money(prices.tolist(), context.tick, days)
    return schedule.prices, [*notices, *schedule.notices]


def _read_price_list(
    data: bytes, settings: ScheduleSettings, units: str | int | None
) -> tuple[Floats, Calendar, list[str]]:
    table = open_table(data, settings, settings.date, [settings.column])
    column = _amount_column(table, settings.column, names.ANY_PRICE, "price")
    skip_unlabelled_totals(table, [column])
    timeline = read_timeline(table, "the shop is closed then", [column], _FOR_TILL_LINES)
    amounts = read_amounts(table, [column], ["closed"])[:, 0]
    _refuse_mixing(table, column, timeline)
    _close_where_nothing_was_charged(table, amounts, units)
    if closed := int(np.isnan(amounts).sum()):
        table.notices.append(f"{counted(closed, 'row')} with no price: the shop is closed then.")
    prices = np.full(timeline.days, np.nan)
    prices[timeline.steps] = amounts
    return prices, timeline.calendar, table.notices


def _close_where_nothing_was_charged(table: Table, prices: Floats, units: str | int | None) -> None:
    """In a sales history, a price of 0 with no units is a closed day."""
    if not (prices == 0).any():
        return
    usual = names.ANY_UNITS if units is None else (names.bare(str(units)), *names.ANY_UNITS)
    if (column := table.find(None, usual, "units")) is not None:
        sold = read_amounts(table, [column], ["closed"], is_signed=True)[:, 0]
        prices[(prices == 0) & ~(sold > 0)] = np.nan
    if free := int((prices == 0).sum()):
        table.notices.append(
            f"{counted(free, 'row')} with a price of 0: the good is free then. For a closed day, "
            'write "closed".'
        )
