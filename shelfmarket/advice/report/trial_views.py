"""A trial's tables, as text shared by the terminal, the report and the dashboard."""

import pandas as pd

from shelfmarket.errors import counted
from shelfmarket.report.text import price_text
from shelfmarket.report.text_table import TextTable

_WORD_HEADINGS = ("product", "store", "from", "for", "arm")


def trial_tables(plan: pd.DataFrame, summary: pd.DataFrame, step: str) -> list[TextTable]:
    """When to post which price and, unless that table can name them, the prices themselves."""
    has_list = summary.groupby(_stores_of(summary)).size().max() > 1
    rows = []
    for store, steps in store_steps(plan).groupby("store", sort=False):
        for _, run in steps.groupby((steps["arm"] != steps["arm"].shift()).cumsum()):
            first = run.iloc[0]
            when = first["when"]
            rows.append(
                ({"store": str(store)} if store else {})
                | {"from": f"{when:%a %Y-%m-%d}" if "date" in plan else f"{step} {when}"}
                | {"for": counted(len(run), step), "arm": first["arm"]}
                | ({} if has_list else {"price": price_text(first["price"])})
            )
    caption = "Afterwards, go back to your usual prices."
    timetable = TextTable(rows, caption, "What to post", _WORD_HEADINGS)
    return [timetable, _price_list(summary)] if has_list else [timetable]


def store_steps(plan: pd.DataFrame) -> pd.DataFrame:
    """A row for each `store` and step (`when`), since a store's products move together."""
    steps = plan.assign(store=_stores_of(plan), when=plan.iloc[:, 0])
    return steps.drop_duplicates(["store", "when"])


def _stores_of(table: pd.DataFrame) -> pd.Series:
    return table["store"] if "store" in table else pd.Series("", table.index)


def _price_list(summary: pd.DataFrame) -> TextTable:
    """A product that has the same prices in every store gets one row."""
    shared = summary.drop(columns="store", errors="ignore").drop_duplicates()
    prices = shared if shared["product"].is_unique else summary
    rows = [
        {key: row[key] for key in ("product", "store") if key in row}
        | {"now": price_text(row["price_now"])}
        | {arm: price_text(row[arm]) for arm in ("cheap", "dear")}
        for row in prices.to_dict("records")
    ]
    caption = "All of a store's products are cheap, or dear, together."
    return TextTable(rows, caption, "The prices", _WORD_HEADINGS)
