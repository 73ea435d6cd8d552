"""The `Catalogue` result. It holds what its folder does, so a folder can be read back whole."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import pandas as pd

from shelfmarket.advice.data.series import label
from shelfmarket.advice.fit import Fit
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.report.catalogue_views import catalogue_tables
from shelfmarket.errors import InputError, suggest
from shelfmarket.experiments.frames import Chunks
from shelfmarket.report.page import Picture
from shelfmarket.report.text_table import TextTable
from shelfmarket.results.result import Documented

PRODUCT_COLUMNS = """product store category elasticity low high share verdict price_now advised
    promotions gain gain_low gain_high borrowed problem scenario action regular regular_low
    regular_high lift lift_low lift_high""".split()  # noqa: SIM905
CATEGORY_COLUMNS = """category products diversion low high as_charged_profit gain gain_low
    gain_high""".split()  # noqa: SIM905
TEXT_COLUMNS = ("product", "store", "category", "verdict", "action", "problem", "scenario", "note")


@dataclass(frozen=True, eq=False, repr=False)
class Catalogue(Documented):
    """Demand and advised prices for every product and store. See `catalogue`.

    Amounts are money over the steps that are priced, and intervals are 95%.

    Attributes
    ----------
    findings, notices : list of str
        The answer in plain words, and what it rests on.
    products, summary : DataFrame
        A row for each `product` and `store`: its `verdict`, the `action` in words, `price_now`,
        the `advised` regular price, its `gain`, the `regular` price's elasticity and the `lift`
        of a promotion; or else its `problem`.
    prices : DataFrame
        A row for each of those and each step: `advised`, `expected_units` and `as_charged`.
        Where the file has a plan, also its `planned` price and `planned_units`.
    categories : DataFrame
        A row for each `category`: its `diversion`, the `gain` of the whole, and any `plan_gain`.
    """

    is_sortable = True
    most_printed_rows = 20

    _document: Mapping[str, Any]
    _tables: Mapping[str, pd.DataFrame]  # prices and notes
    _files: Callable[[], dict[str, bytes]]
    _fit_of: Callable[[str, str], Fit]  # from a product and a store

    @property
    def title(self) -> str:
        return f"{self.name}: {len(self.products):,} series"

    @property
    def gain(self) -> Interval:
        """What all the advice adds to profit, with its 95% range."""
        return Interval(**self._document["gain"])

    @cached_property
    def products(self) -> pd.DataFrame:
        """A row for each product and store."""
        return _as_table(self._document["products"], PRODUCT_COLUMNS)

    @property
    def summary(self) -> pd.DataFrame:
        return self.products

    @property
    def prices(self) -> pd.DataFrame:
        """A row for each product, store and step to be priced."""
        return self._tables["prices"]

    @cached_property
    def categories(self) -> pd.DataFrame:
        """A row for each category. With a single product, it has no diversion."""
        return _as_table(self._document["categories"], CATEGORY_COLUMNS)

    def fit(self, product: object, store: object = None) -> Fit:
        """One series' fit, with its advice from this catalogue, and a scenario that runs.

        Its category is fitted again for this, which takes as long as it did the first time.

        Parameters
        ----------
        product, store : str or int
            As in `products`. The store may be left out where the product has only one.

        Returns
        -------
        Fit
        """
        row = self._row(str(product), store)
        if row["problem"]:
            raise InputError(f"{label(row['product'], row['store'])} has no fit: {row['problem']}")
        return self._fit_of(row["product"], row["store"])

    @property
    def files(self) -> dict[str, bytes]:
        """Each series' scenario and its tables, by their paths in a folder."""
        return self._files()

    def to_dict(self) -> dict[str, Any]:
        """The result as plain dicts and lists: what --json prints."""
        return deepcopy(dict(self._document))

    def chunked_tables(self) -> dict[str, Chunks]:
        tables = {"products": self.products, "categories": self.categories, **self._tables}
        return {name: partial(iter, [table]) for name, table in tables.items() if len(table)}

    def text_tables(self) -> list[TextTable]:
        return catalogue_tables(self.products, self.categories)

    def pictures(self) -> Iterable[Picture]:
        from shelfmarket.advice.report.catalogue_page import catalogue_pictures

        return catalogue_pictures(self.products, self.prices)

    def _row(self, product: str, store: object) -> dict[str, Any]:
        rows: list[dict[str, Any]] = self._document["products"]
        stores = {row["store"]: row for row in rows if row["product"] == product}
        if not stores:
            names = dict.fromkeys(row["product"] for row in rows)
            raise InputError(f'there is no product "{product}". {suggest(product, names)}')
        if store is None and len(stores) == 1:
            return stores.popitem()[1]
        if str(store) not in stores:
            raise InputError(
                f'name one of the stores that sell "{product}". {suggest(str(store), stores)}'
            )
        return stores[str(store)]


def _as_table(records: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(records, columns=None if records else columns)
    numbers = [name for name in table if name not in (*TEXT_COLUMNS, "borrowed", "products")]
    return table.astype(dict.fromkeys(numbers, float))
