"""A catalogue's tables, as text shared by the terminal, the report and the dashboard."""

from math import isnan

import pandas as pd

from shelfmarket.catalogues.result import Catalogue, label
from shelfmarket.catalogues.shelf_prices import Record
from shelfmarket.report.text import interval_text, number
from shelfmarket.report.views import TextTable

_CHANGES = (
    "now, advised: the regular price. gain: against the prices as charged, promotions included, so "
    "just holding a price may gain. Intervals are 95%."
)


class _ProductsTable(TextTable):
    def is_numeric(self, heading: str) -> bool:
        return heading not in ("product", "category", "verdict", "problem")


def catalogue_tables(catalogue: Catalogue) -> list[TextTable]:
    """The changes by their gain, the categories, the prices to keep, and what was not judged."""
    products = catalogue.products.assign(name=names_of(catalogue.products))
    rows = products.sort_values("gain", ascending=False, kind="stable").to_dict("records")
    changes = [_change_row(row) for row in rows if row["verdict"] == "change"]
    kept = [
        {
            "product": row["name"],
            "price": _price(row["price_now"]),
            "elasticity": _elasticity(row),
            "verdict": row["verdict"],
        }
        for row in rows
        if row["verdict"] in ("keep", "needs cost")
    ]
    problems = [
        {"product": row["name"], "problem": row["problem"]}
        for row in rows
        if pd.notna(row["problem"])
    ]
    tables = [
        (changes, _CHANGES + _footnote(changes), "What to change first"),
        (
            list(map(_category_row, catalogue.categories.to_dict("records"))),
            "diversion: the share of a product's extra units that come from the others.",
            "Categories",
        ),
        (kept, f"No change is advised for these.{_footnote(kept)}", "What to keep"),
        (problems, "These are left as they are.", "What could not be judged"),
    ]
    return [_ProductsTable(*table) for table in tables if table[0]]


def names_of(products: pd.DataFrame) -> list[str]:
    return list(map(label, products["product"], products["store"]))


def _footnote(rows: list[dict[str, str]]) -> str:
    has_star = any(row["elasticity"].endswith("*") for row in rows)
    return " * Its history is too thin, so this leans on its neighbours." * has_star


def _change_row(row: Record) -> dict[str, str]:
    is_regular = not isnan(row["advised"])
    return {
        "product": row["name"],
        "now": _price(row["price_now"]),
        "advised": _price(row["advised"]) if is_regular else "by step",
        "promotions": number(row["promotions"]) if is_regular else "",
        "gain": _gain(row),
        "elasticity": _elasticity(row),
    }


def _category_row(row: Record) -> dict[str, str]:
    return {
        "category": row["category"],
        "products": number(row["products"]),
        "diversion": ""
        if isnan(row["diversion"])
        else _interval(row, 2, "diversion", "low", "high"),
        "profit as charged": number(row["as_charged_profit"]),
        "gain": _gain(row),
    }


def _price(amount: float) -> str:
    return number(amount, 2) if round(amount, 2) == amount else f"{amount:,.6g}"


def _gain(row: Record) -> str:
    return _interval(row, 2 * (abs(row["gain"]) < 100), "gain", "gain_low", "gain_high")


def _elasticity(row: Record) -> str:
    return _interval(row, 2, "elasticity", "low", "high") + "*" * bool(row["borrowed"])


def _interval(row: Record, decimals: int, *keys: str) -> str:
    return interval_text((row[key] for key in keys), decimals)
