"""What each row of a sales history says: how many units, at what price."""

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Flags, Floats
from shelfmarket.errors import counted
from shelfmarket.tables.amounts import read_amounts
from shelfmarket.tables.history.sales_columns import SalesColumns
from shelfmarket.tables.table import Table


@dataclass(frozen=True, eq=False)
class Lines:
    units: Floats  # [row]: below 0 for a refund
    prices: Floats  # [row]: of one unit; NaN where there is none
    is_blank: Flags  # [row]: its units were left empty, and count as 0


def read_lines(
    table: Table, columns: SalesColumns, may_refund_by_price: bool, logarithms: Collection[int]
) -> Lines:
    """Each row's units and unit price. A minus sign on either, or on both, marks a refund."""

    def read(column: int, is_signed: bool) -> Floats:
        amounts = read_amounts(table, [column], ["closed"], is_signed or column in logarithms)[:, 0]
        return _out_of_logarithms(table, column, amounts) if column in logarithms else amounts

    money = read(columns.money, may_refund_by_price or columns.price is None)
    units = np.where(np.isnan(money), np.nan, 1)
    if columns.units is not None:
        units = read(columns.units, True)
    elif columns.price is not None and columns.revenue is not None:
        units = (read(columns.revenue, True) / np.where(money, np.abs(money), np.nan)).round(6)
    is_blank, units = np.isnan(units), np.nan_to_num(units)
    limits.UNITS.check(np.abs(units).max())
    prices = np.abs(money)
    if columns.price is None:
        prices = prices / np.where(units == 0, np.nan, np.abs(units))
        if unsold := np.count_nonzero((units == 0) & (np.abs(money) > 0)):
            rows = counted(int(unsold), "row")
            table.notices.append(f"Left out {rows} of revenue with no units.")
    return Lines(np.where(money < 0, -np.abs(units), units), prices, is_blank)


def _out_of_logarithms(table: Table, column: int, amounts: Floats) -> Floats:
    """Natural ones, unless the heading names the base 10 or 2."""
    if (is_huge := np.abs(amounts) > 40).any():
        table.refuse(int(is_huge.argmax()), column, "which is too large for a logarithm. Check it.")
    named = re.search(r"log_?(10|2)(?!\d)", table.headings[column], re.IGNORECASE)
    base = named[1] if named else "e"
    table.notices.append(f'Took "{table.headings[column]}" out of logarithms to the base {base}.')
    return np.asarray(float(base) ** amounts if named else np.exp(amounts))
