"""Turns a history of prices and units into demand curves, given an elasticity.

The row (p0, q0) becomes the straight line q(p) = q0 · (1 + e · (p - p0) / p0), rounded down to
whole units at each tick. At p0 it sells exactly q0.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError, counted, listing
from shelfmarket.market.money import Tick
from shelfmarket.market.wants import Wants
from shelfmarket.scenario.schema import SalesSettings
from shelfmarket.scenario.sources.kinds import Known
from shelfmarket.tables import names
from shelfmarket.tables.amounts import read_amounts, skip_unlabelled_totals
from shelfmarket.tables.files import TableFiles
from shelfmarket.tables.reader import open_table
from shelfmarket.tables.table import Table
from shelfmarket.tables.timeline import Timeline, read_timeline

_NUDGE = 1 + 1e-14  # keeps a whole number from being rounded down by binary noise


def read_sales(settings: SalesSettings, files: TableFiles, tick: Tick) -> Known:
    key = settings.model_dump_json(exclude={"elasticity"}), tick
    prices, units, timeline, notices = files.parsed(
        key, lambda: _read(files.read(settings.file), settings, tick)
    )
    wants = _demand_curves(timeline.steps, prices, units, -settings.elasticity)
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


def _demand_curves(steps: Ints, prices: Ints, units: Ints, slope: float) -> Wants:
    sold = units > 0
    steps, prices, units = steps[sold], prices[sold], units[sold]
    price_range, unit_range = prices * (1 + 1 / slope), units * (1 + slope)
    limits.TICKS.check(price_range.max(initial=0))
    limits.UNITS.check(unit_range.max(initial=0))
    limits.WANTS.check(np.minimum(price_range, unit_range).sum())
    curves = [_curve(*row, slope) for row in zip(prices.tolist(), units.tolist(), strict=True)]
    day = steps.repeat([len(values) for values, _ in curves])
    value, count = (np.concatenate([day[:0], *(curve[n] for curve in curves)]) for n in (0, 1))
    return Wants.from_rows(1, np.zeros_like(day), day, value, count)


def _curve(price: int, units: int, slope: float) -> tuple[Ints, Ints]:
    """(value, count) pairs: one a tick, or one a unit where the units are fewer."""
    ticks, most_units = int(price * (1 + 1 / slope)) + 1, int(units * (1 + slope)) + 1
    if most_units < ticks:
        rank = np.arange(1, most_units + 1)
        values = price + _floor((units - rank) * (price / (units * slope)))
        return values, np.ones_like(values)
    values = np.arange(ticks, 0, -1)
    wanted = np.maximum(0, units + _floor((price - values) * (units * slope / price)))
    return values, np.diff(wanted, prepend=0)


def _floor(numbers: NDArray[np.floating]) -> Ints:
    return np.floor(np.where(numbers > 0, numbers * _NUDGE, numbers / _NUDGE)).astype(np.int64)
