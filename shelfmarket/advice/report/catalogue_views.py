"""A catalogue's tables, as text shared by the terminal, the report and the dashboard."""

from math import isnan

import pandas as pd

from shelfmarket.advice.data.series import label
from shelfmarket.advice.report.advice_text import KEEP
from shelfmarket.experiments.metrics import Record
from shelfmarket.report.text import interval_text, number, price_text
from shelfmarket.report.text_table import TextTable

_CHANGES = (
    "gain: against keeping your prices, promotions included. elasticity: of the regular "
    "price; at -2, a price 1% higher sells 2% less. Intervals are 95%."
)
_WORD_HEADINGS = ("product", "store", "category", "action", "why", "problem")


def catalogue_tables(products: pd.DataFrame, categories: pd.DataFrame) -> list[TextTable]:
    """The changes by their gain, the categories, the prices to keep, and what was not judged."""
    products = products.sort_values("gain", ascending=False, kind="stable")
    keys = ["product", "store"] if (products["store"] != "").any() else ["product"]
    changes, kept, problems = [], [], []
    decimals = 2 * bool(products["gain"].abs().max() < 100)
    for row in products.to_dict("records"):
        names = {key: row[key] for key in keys}
        if row["verdict"] == "change":
            cells = {"gain": _figure(row, "gain", decimals), "elasticity": _elasticity_text(row)}
            changes.append(names | cells | {"action": row["action"]})
        elif pd.isna(row["problem"]):
            cells = {"price": price_text(row["price_now"]), "elasticity": _elasticity_text(row)}
            kept.append(names | cells | {"why": row["action"].replace(KEEP, "")})
        else:
            problems.append(names | {"problem": row["problem"]})
    tables = [
        (changes, _CHANGES + _footnote(changes), "What to change first"),
        (
            [_category_row(row, decimals) for row in categories.to_dict("records")],
            "diversion: the share of a product's extra units that come from the others.",
            "Categories",
        ),
        (kept, f"No change is advised for these.{_footnote(kept)}", "What to keep"),
        (problems, "These are left as they are.", "What could not be judged"),
    ]
    return [TextTable(*table, _WORD_HEADINGS) for table in tables if table[0]]


def names_of(products: pd.DataFrame) -> list[str]:
    return list(map(label, products["product"], products["store"]))


def _footnote(rows: list[dict[str, str]]) -> str:
    has_star = any(row["elasticity"].endswith("*") for row in rows)
    return (
        " * Its history is too thin, so this is borrowed from other stores or products." * has_star
    )


def _category_row(row: Record, decimals: int) -> dict[str, str]:
    diversion = (row[key] for key in ("diversion", "low", "high"))
    return {
        "category": row["category"],
        "products": number(row["products"]),
        "diversion": "" if isnan(row["diversion"]) else interval_text(diversion, 2),
        "profit as charged": number(row["as_charged_profit"]),
        "gain": _figure(row, "gain", decimals),
    } | ({"your plan's gain": _figure(row, "plan_gain", decimals)} if "plan_gain" in row else {})


def _figure(row: Record, key: str, decimals: int) -> str:
    return interval_text((row[key + end] for end in ("", "_low", "_high")), decimals)


def _elasticity_text(row: Record) -> str:
    """The regular price's. A star marks a borrowed one."""
    return _figure(row, "regular", 2) + "*" * bool(row["borrowed"])
