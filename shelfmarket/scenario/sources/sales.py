"""Turns a history of prices and units into buyers, given an elasticity."""

from collections.abc import Sequence

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError, counted, listing
from shelfmarket.market.money import Tick
from shelfmarket.scenario.schema import SalesSettings
from shelfmarket.scenario.sources.curves import demand_curves
from shelfmarket.scenario.sources.kinds import Known
from shelfmarket.tables import names
from shelfmarket.tables.amounts import read_amounts, skip_unlabelled_totals
from shelfmarket.tables.files import TableFiles
from shelfmarket.tables.reader import open_table
from shelfmarket.tables.table import Table
from shelfmarket.tables.timeline import Timeline, read_timeline


def read_sales(settings: SalesSettings, files: TableFiles, tick: Tick) -> Known:
    key = settings.model_dump_json(exclude={"elasticity", "shape", "rounding"}), tick
    prices, units, timeline, notices = files.parsed(
        key, lambda: _read(files.read(settings.file), settings, tick)
    )
    by_step = np.zeros((2, timeline.days), dtype=np.int64)
    by_step[:, timeline.steps] = prices, units
    wants = demand_curves(by_step[0], by_step[1], settings)
    return Known(wants, timeline.days, ("all",), timeline.calendar, tuple(notices))


def _read(
    data: bytes, settings: SalesSettings, tick: Tick
) -> tuple[Ints, Ints, Timeline, list[str]]:
    table = open_table(data, settings, settings.date, (settings.price, settings.units))
    price = _column(table, settings.price, names.PRICE, "price")
    sold = _column(table, settings.units, names.UNITS, "units")
    if table.other_columns(price, sold) and not (settings.price and settings.units):
        used = f'prices from "{table.headings[price]}" and units from "{table.headings[sold]}"'
        table.notices.append(f"Read {used}.")
    if table.day_column is None:
        table.notices.append(
            'Found no dates, so each row is a day. To name them, set date = "...".'
        )
    skip_unlabelled_totals(table, [sold])
    timeline = read_timeline(table, True, "nothing is wanted then")
    amounts = read_amounts(table, [sold])[:, 0]
    if empty := int(np.isnan(amounts).sum()):
        table.notices.append(f"{counted(empty, 'row')} with no units: nothing is wanted then.")
    amounts = np.nan_to_num(amounts)
    limits.UNITS.check(amounts.max())
    units = np.floor(amounts + 0.5).astype(np.int64)
    if rounded := np.count_nonzero(units != amounts):
        table.notices.append(f"Rounded {rounded:,} of the quantities to whole units.")
    prices = np.nan_to_num(read_amounts(table, [price], ["closed"])[:, 0])
    ticks = tick.rounded(prices, "prices", table.notices)
    if (unpriced := (units > 0) & (ticks == 0)).any():
        problem = f"but units were sold, so expected a price of at least one tick ({tick})."
        table.refuse(int(unpriced.argmax()), price, problem)
    return ticks, units, timeline, table.notices


def _column(table: Table, given: str | None, usual: Sequence[str], key: str) -> int:
    column = table.find(given, usual, key)
    if column is None:
        raise InputError(
            f'none of the columns ({listing(table.headings, 25)}) is headed "{key}". '
            f'Name the one to use: {key} = "...".'
        )
    return column
