"""Each row's money as it stands in the file, to hold one column against another."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.tables import names
from shelfmarket.tables.amounts import SAMPLE, logarithm_base, rough_numbers
from shelfmarket.tables.history.growth import Per, amount_per
from shelfmarket.tables.history.sales_columns import SalesColumns
from shelfmarket.tables.settings import HistorySettings
from shelfmarket.tables.table import Table

CENT = 0.011  # with room for binary fractions


@dataclass(frozen=True, eq=False)
class Figures:
    """Cells are read leniently and without their signs. A bad one is refused later, by its row."""

    table: Table
    settings: HistorySettings
    sales: SalesColumns
    taken: list[int]  # the columns that have a role already
    regular_price: int | None
    bundle: int | None

    def numbers(self, column: int) -> Floats:
        numbers = rough_numbers(self.table, column, None)
        if any(column in self.table.named(name) for name in self.settings.logarithms or ()):
            return np.asarray(logarithm_base(self.table.headings[column]) ** numbers.clip(-40, 40))
        return np.abs(numbers)

    def words(self, column: int) -> str:
        return names.words(self.table.headings[column])

    def mentioning(self, words: str, but: str) -> list[int]:
        """The free columns whose headings have some words and lack others, and that are not 0."""
        return [
            column
            for column in self._free
            if re.search(words, self.words(column))
            and not re.search(but, self.words(column))
            and (self.numbers(column) > 0).any()
        ]

    def headed(self, test: Callable[[str], object]) -> list[int]:
        """The free columns whose whole headings pass a test, and that are not 0."""
        found = (c for c in self._free if test(names.bare(self.table.headings[c])))
        return [column for column in found if (self.numbers(column) > 0).any()]

    @cached_property
    def _free(self) -> list[int]:
        return self.table.other_columns(*self.taken)

    @cached_property
    def units(self) -> Floats:
        """NaN where there are none."""
        units, sales = np.ones(len(self.table.rows)), self.sales
        if sales.units is not None:
            units = self.numbers(sales.units)
        elif sales.price is not None and sales.revenue is not None:
            units = self.numbers(sales.revenue) / self.prices
        return np.where(units > 0, units, np.nan)

    @cached_property
    def prices(self) -> Floats:
        """Of one unit, before any discount is taken off. NaN where there is none."""
        prices = self.numbers(self.sales.money)
        if self.sales.price is None:
            prices = prices / self.units
        elif self.bundle is not None:
            prices = prices / np.fmax(self.numbers(self.bundle), 1)
        return np.where(prices > 0, prices, np.nan)

    def per(self, amounts: Floats) -> Per | None:
        """Whether an amount on each row is for one unit, or for the whole line."""
        rows = self.table.sample(SAMPLE)
        return amount_per(self.table, amounts[rows], self.units[rows])

    def is_of_whole_orders(self, column: int) -> bool:
        """Whether a web shop's export has this column for each order, and not for each line."""
        is_own = names.IS_OF_A_LINE_ITEM(self.table.headings[column])
        return not is_own and self.table.has_line_items and column not in self.table.sources
