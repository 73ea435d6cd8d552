"""Reads a price list."""

import numpy as np

from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError, counted
from shelfmarket.market.schedule import check_one_a_day, schedule_from_money
from shelfmarket.scenario.context import Context
from shelfmarket.scenario.inputs.daily import on_the_markets_days, the_column
from shelfmarket.scenario.schema import ScheduleSettings
from shelfmarket.tables import names
from shelfmarket.tables.amounts import read_amounts, skip_unlabelled_totals
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.mixing import find_mixing
from shelfmarket.tables.reader import open_table
from shelfmarket.tables.table import Table
from shelfmarket.tables.timeline import read_timeline

_FOR_TILL_LINES = ' For the prices in the buyers\' own sales, use kind = "as_charged".'


def read_prices(settings: ScheduleSettings, context: Context) -> tuple[Ints, list[str]]:
    """One price for each of the market's days, and notices."""
    files, days = context.files, context.days
    histories = (group.sales for group in context.settings.buyers if group.sales)
    units = next((sales.units for sales in histories if sales.file == settings.file), None)
    prices, own_calendar, notices = files.parsed(
        (settings.model_dump_json(), units),
        lambda: _read(files.read(str(settings.file)), settings, units),
    )
    notices = list(notices)
    prices = on_the_markets_days(prices, own_calendar, context, "price", notices)
    check_one_a_day(len(prices), days)
    schedule = schedule_from_money(prices.tolist(), context.tick, days)
    return schedule.prices, [*notices, *schedule.notices]


def _read(
    data: bytes, settings: ScheduleSettings, units: str | int | None
) -> tuple[Floats, Calendar, list[str]]:
    table = open_table(data, settings, settings.date, [settings.column])
    column = the_column(table, settings.column, names.ANY_PRICE, "price")
    skip_unlabelled_totals(table, [column])
    timeline = read_timeline(table, "the shop is closed then", [column], _FOR_TILL_LINES)
    amounts = read_amounts(table, [column], ["closed"])[:, 0]
    if not settings.reads_as_format_1:
        mixing = find_mixing(table, [column], None if timeline.is_by_order else timeline.steps)
        if mixing.found:
            raise InputError(f"{mixing.remedy(table)}.")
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
