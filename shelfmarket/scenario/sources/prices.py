"""Reads a price list."""

import numpy as np

from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError, counted, listing
from shelfmarket.market.money import Tick
from shelfmarket.market.schedule import check_one_a_day, schedule_from_money
from shelfmarket.scenario.schema import ScheduleSettings
from shelfmarket.tables import names
from shelfmarket.tables.amounts import read_amounts, skip_unlabelled_totals
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.files import TableFiles
from shelfmarket.tables.reader import open_table
from shelfmarket.tables.timeline import read_timeline


def read_prices(
    settings: ScheduleSettings, files: TableFiles, tick: Tick, calendar: Calendar, days: int
) -> tuple[Ints, list[str]]:
    """One price for each of the market's days, and notices."""
    prices, own_calendar, notices = files.parsed(
        settings.model_dump_json(), lambda: _read(files.read(str(settings.file)), settings)
    )
    notices = list(notices)
    offset = own_calendar.offset_of(calendar)
    if offset is not None and offset >= 0 and offset + days <= len(prices):
        if unused := len(prices) - days:
            notices.append(f"{counted(unused, 'price')} outside the market's dates went unused.")
        prices = prices[offset : offset + days]
    elif own_calendar.start and calendar.start and len(prices) == days:
        notices.append(
            f"The prices start on {own_calendar.start} and the market on {calendar.start}; "
            "they are replayed in order."
        )
    check_one_a_day(len(prices), days)
    schedule = schedule_from_money(prices.tolist(), tick, days)
    return schedule.prices, [*notices, *schedule.notices]


def _read(data: bytes, settings: ScheduleSettings) -> tuple[Floats, Calendar, list[str]]:
    table = open_table(data, settings, settings.date, [settings.column])
    column = table.find(settings.column, names.PRICE, "the prices")
    if column is None:
        if len(candidates := table.other_columns()) != 1:
            raise InputError(
                f'none of the columns ({listing(table.headings, 25)}) is headed "price". '
                'Name the one with the prices: column = "...".'
            )
        column = candidates[0]
    skip_unlabelled_totals(table, [column])
    timeline = read_timeline(table, True, "the shop is closed then")
    amounts = read_amounts(table, [column], ["closed"])[:, 0]
    if closed := int(np.isnan(amounts).sum()):
        table.notices.append(f"{counted(closed, 'row')} with no price: the shop is closed then.")
    prices = np.full(timeline.days, np.nan)
    prices[timeline.steps] = amounts
    return prices, timeline.calendar, table.notices
