"""What each row of a sales history says: how many units, at what price."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError, counted, listing
from shelfmarket.tables import names
from shelfmarket.tables.amounts import read_amounts
from shelfmarket.tables.settings import HistorySettings
from shelfmarket.tables.table import Table

_OR_REVENUE = 'or revenue = "..." if it is for the whole row'


@dataclass(frozen=True)
class SalesColumns:
    money: int
    is_revenue: bool  # whether the money is for the whole row, not for one unit
    units: int | None  # None: each row is one sale

    @classmethod
    def of(cls, table: Table, settings: HistorySettings) -> Self:
        price = None if settings.revenue else table.find(settings.price, names.ANY_PRICE, "price")
        money = table.find(settings.revenue, names.REVENUE, "revenue") if price is None else price
        if money is None:
            raise _not_headed(table, "price", _OR_REVENUE)
        units = None
        if settings.units != 1 or "1" in table.headings:
            given = None if settings.units is None else str(settings.units)
            if (units := table.find(given, names.ANY_UNITS, "units")) is None:
                raise _not_headed(table, "units", "or set units = 1 if each row is one sale")
        if price is None and units == money:  # such as "sales"
            raise _not_headed(table, "price", _OR_REVENUE)
        columns = cls(money, price is None, units)
        is_named = (settings.price or settings.revenue) and settings.units
        if not is_named and (table.other_columns(money, units) or price is None):
            table.notices.append(columns._notice(table))
        return columns

    @property
    def used(self) -> list[int]:
        return [self.money] if self.units is None else [self.units, self.money]

    def _notice(self, table: Table) -> str:
        money = f'{"revenue" if self.is_revenue else "prices"} from "{table.headings[self.money]}"'
        units = "" if self.units is None else f' and units from "{table.headings[self.units]}"'
        return f"Read {money}{units}."


def _not_headed(table: Table, key: str, otherwise: str) -> InputError:
    return InputError(
        f'none of the columns ({listing(table.headings, 25)}) is headed "{key}". '
        f'Name the one to use: {key} = "...", {otherwise}.'
    )


@dataclass(frozen=True, eq=False)
class Lines:
    units: Floats  # [row]: below 0 for a refund
    prices: Floats  # [row]: of one unit; NaN where there is none


def read_lines(table: Table, columns: SalesColumns, may_refund_by_price: bool) -> Lines:
    """Each row's units and unit price. A minus sign on either, or on both, marks a refund."""
    is_signed = may_refund_by_price or columns.is_revenue
    money = read_amounts(table, [columns.money], ["closed"], is_signed)[:, 0]
    units = np.where(np.isnan(money), np.nan, 1)
    if columns.units is not None:
        units = read_amounts(table, [columns.units], ["closed"], is_signed=True)[:, 0]
    if empty := int(np.isnan(units).sum()):
        table.notices.append(f"{counted(empty, 'row')} with no units: counted as no sale.")
    units = np.nan_to_num(units)
    limits.UNITS.check(np.abs(units).max())
    prices = np.abs(money)
    if columns.is_revenue:
        prices = prices / np.where(units == 0, np.nan, np.abs(units))
        if unsold := np.count_nonzero((units == 0) & (np.abs(money) > 0)):
            table.notices.append(
                f"Left out {counted(int(unsold), 'row')} of revenue with no units."
            )
    return Lines(np.where(money < 0, -np.abs(units), units), prices)
