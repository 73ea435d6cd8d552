"""Tells an amount for one unit from the total of a line, by how it moves with the line's units.

Take two rows of one product that sold different numbers of units. An amount for one unit is often
the same on both. A total is often the same once it is divided by the units.
"""

from typing import Literal

import numpy as np

from shelfmarket.arrays import Floats, Ints
from shelfmarket.tables.amounts import SAMPLE
from shelfmarket.tables.mixing import TELLING_ROLES, combined, role_of
from shelfmarket.tables.table import Table

Per = Literal["unit", "line"]

_SAME = 0.002  # amounts this close, as a share, count as equal
_MANY_UNITS = 10
_BY_CHANCE = 4  # pairs of rows
# Where demand is steep, a true total may well be steadier than the price, so "unit" needs more.
_LEAD: dict[Per, int] = {"line": 3, "unit": 10}


def amount_per(table: Table, amounts: Floats, units: Floats) -> Per | None:
    """What the amounts are for; None if the rows cannot tell. Both arrays cover `Table.sample`."""
    rows = (np.abs(amounts) > 0) & (np.abs(units) > 0) & np.isfinite(amounts + units)
    amounts, units = np.abs(amounts[rows]), np.abs(units[rows])
    if len(np.unique(units)) < 2:
        return None
    if _divides_into_cents(amounts, units):
        return "line"
    products, sizes = products_of(table, table.sample(SAMPLE))[rows], _levels(units)

    def equal_pairs(numbers: Floats) -> int:
        alike = combined([products, _levels(numbers)])
        return _pairs(alike) - _pairs(combined([alike, sizes]))

    as_written, divided = equal_pairs(amounts), equal_pairs(amounts / units)
    if divided > _LEAD["line"] * as_written + _BY_CHANCE:
        return "line"
    return "unit" if as_written > _LEAD["unit"] * divided + _BY_CHANCE else None


def _divides_into_cents(amounts: Floats, units: Floats) -> bool:
    """Whether large and varied units leave whole cents, as totals do even if no price repeats."""
    rows = units >= _MANY_UNITS
    cents = 100 * amounts[rows] / units[rows]
    is_whole = (cents >= 1) & (np.abs(cents - cents.round()) < 1e-6)
    return bool(len(np.unique(units[rows])) >= _MANY_UNITS and is_whole.mean() > 0.9)


def products_of(table: Table, rows: slice) -> Ints:
    """Number these rows by their product and store, as far as the headings tell."""
    keys = [c for c, heading in enumerate(table.headings) if role_of(heading) in TELLING_ROLES]
    codes = table.codes[rows][:, keys].astype(np.int64)
    return combined([np.zeros(len(codes), dtype=np.int64), *codes.T])


def _levels(numbers: Floats) -> Ints:
    levels = np.round(np.log(numbers) / _SAME).astype(np.int64)
    return np.asarray(levels - levels.min())


def _pairs(groups: Ints) -> int:
    sizes = np.bincount(groups)
    return int(sizes @ (sizes - 1)) // 2
