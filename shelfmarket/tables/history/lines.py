"""What each row of a sales history says: how many units, at what price."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import counted
from shelfmarket.tables.amounts import logarithm_base, read_amounts
from shelfmarket.tables.cells import UNCALCULATED
from shelfmarket.tables.history.discounts import discounted
from shelfmarket.tables.history.promotions import read_promotions
from shelfmarket.tables.history.sales_columns import SalesColumns
from shelfmarket.tables.history.tax import tax_rates
from shelfmarket.tables.history.terms import Terms
from shelfmarket.tables.numbers import MISSING, read_number
from shelfmarket.tables.settings import HistorySettings
from shelfmarket.tables.table import Table

_IS_SALE_PRICE = re.compile(r"sale(?!s)|promo|offer|special|deal|discount", re.IGNORECASE).search


@dataclass(frozen=True, eq=False)
class Lines:
    """Each array has an entry for every row."""

    units: Floats  # below 0 for a refund
    prices: Floats  # paid for one unit; NaN where there is none
    is_blank: Flags  # its units were left empty, and count as 0
    is_lost: Flags  # its price is needed, and cannot be read
    regular_prices: Floats  # NaN where unknown
    tax_rates: Floats  # NaN where the cell is empty
    promotions: dict[str, Floats]

    def part(self, rows: Ints) -> "Lines":
        arrays: Any = {k: v[rows] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, promotions={k: v[rows] for k, v in self.promotions.items()}, **arrays)


def read_lines(
    table: Table, settings: HistorySettings, columns: SalesColumns, terms: Terms, has_repeats: bool
) -> Lines:
    """Each row's units and unit price. A minus sign on either, or on both, marks a refund."""
    logarithms = [table.column(name, "logarithms") for name in settings.logarithms or ()]
    is_lost = table.matching(table.codes[:, columns.money], _is_unreadable) & settings.is_for_advice

    def read(column: int, is_signed: bool, is_skipped: Flags | None = None) -> Floats:
        skipped = [] if is_skipped is None else table.distinct(table.codes[is_skipped, column])
        blanks = ["closed", *(str(table.cells[code]).casefold() for code in skipped)]
        amounts = read_amounts(table, [column], blanks, is_signed or column in logarithms)[:, 0]
        return _out_of_logarithms(table, column, amounts) if column in logarithms else amounts

    may_refund_by_price = has_repeats or columns.is_one_a_row or columns.price is None
    money = read(columns.money, may_refund_by_price, is_lost)
    regular = np.full(len(money), np.nan)
    if (column := terms.regular_price) is not None:
        regular = read(column, True, table.matching(table.codes[:, column], _is_unreadable))
        regular = np.where(regular == 0, np.nan, np.abs(regular))
        if columns.price is not None and _IS_SALE_PRICE(table.headings[columns.price]):
            has_no_sale = ~(np.abs(money) > 0) & ~is_lost & (regular > 0)
            money = np.where(has_no_sale, regular, money)
    prices = np.abs(money)
    if terms.bundle is not None and columns.price is not None:
        sizes = read(terms.bundle, False)
        prices = prices / np.where(sizes > 0, sizes, 1)
    units = np.where(np.isnan(money), np.nan, 1)
    if columns.units is not None:
        units = read(columns.units, True)
    elif columns.price is not None and columns.revenue is not None:
        units = (read(columns.revenue, True) / np.where(prices, prices, np.nan)).round(6)
    is_blank, units = np.isnan(units), np.nan_to_num(units)
    limits.UNITS.check(np.abs(units).max())
    if columns.price is None:
        prices = prices / np.where(units == 0, np.nan, np.abs(units))
        if unsold := np.count_nonzero((units == 0) & (np.abs(money) > 0)):
            rows = counted(int(unsold), "row")
            table.notices.append(f"Left out {rows} of revenue with no units.")
    if terms.discount:
        prices, listed = discounted(table, terms.discount, prices, units)
        regular = np.where(np.isnan(regular), listed, regular)
    rates = np.full(len(prices), settings.tax if isinstance(settings.tax, float) else 0.0)
    if terms.tax:
        rates = tax_rates(table, terms.tax, prices, units)
    promotions = {name: read_promotions(table, column) for name, column in terms.promotions.items()}
    units = np.where(money < 0, -np.abs(units), units)
    return Lines(units, prices, is_blank, is_lost, regular, rates, promotions)


def _is_unreadable(text: str) -> bool:
    """Whether a cell is neither a number nor a known way to say that it is empty or closed."""
    is_known = text.casefold() in ("", "closed", UNCALCULATED, *MISSING)
    return not is_known and read_number(text) is None


def _out_of_logarithms(table: Table, column: int, amounts: Floats) -> Floats:
    if (is_huge := np.abs(amounts) > 40).any():
        table.refuse(int(is_huge.argmax()), column, "which is too large for a logarithm. Check it.")
    base = logarithm_base(heading := table.headings[column])
    shown = "e" if base == math.e else f"{base:g}"
    table.notices.append(f'Took "{heading}" out of logarithms to the base {shown}.')
    return np.asarray(np.exp(amounts) if base == math.e else base**amounts)
