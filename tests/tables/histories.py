"""Reads sales as `fit` and `catalogue` do, without fitting them."""

from pathlib import Path

import numpy as np

from shelfmarket.advice.catalogue_settings import CatalogueSettings, open_catalogue
from shelfmarket.advice.data.series import read_series
from shelfmarket.advice.settings import FitSettings, open_sales
from shelfmarket.tables.history.reading import read_history

SALES = Path(__file__).parents[1] / "data/sales"


def source(table):
    """A table's text as bytes, or a stored file's path."""
    if not isinstance(table, str):
        return table
    return table.encode() if "\n" in table else SALES / table


def read(table, **keys):
    keys = {"controls": (), "instruments": (), "season": True, **keys}
    data, settings = open_sales(source(table), keys, FitSettings)
    return read_history(data, settings, *settings.further_columns)


def read_all(table, **keys):
    """Each series by its product and store, and the notices."""
    series, notices = read_series(*open_catalogue(source(table), keys, CatalogueSettings))
    return {(one.product, one.store): one for one in series}, " ".join(notices)


def weeks(headings, *rows):
    """A table with these rows in weeks 1, 2 and so on."""
    return f"week,{headings}\n" + "".join(f"{n},{row}\n" for n, row in enumerate(rows, 1))


def said(history):
    return " ".join([history.roles, *history.notices])


def slope(history):
    """The elasticity, by least squares on the logarithms."""
    rows = history.units > 0
    return np.polyfit(np.log(history.prices[rows]), np.log(history.units[rows]), 1)[0]
