"""Tables of paired differences: from a baseline that the user chose, and among the groups."""

from collections.abc import Sequence

import pandas as pd

from shelfmarket.experiments.grid import as_label
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.statistics import NOISE, ONE_DRAW
from shelfmarket.experiments.swept import Compared
from shelfmarket.market.money import Tick
from shelfmarket.report.text_table import TextTable, mean_text

_SHOWN = ("profit", "utility", "sold", "spoiled", "shop_waste")
_OF_A_GROUP = ("utility", "spoiled", "profit")


def _cell(row: Record, tick: Tick) -> str:
    ends = {end: None if pd.isna(row[end]) else row[end] for end in ("mean", "low", "high")}
    return mean_text(ends, tick)


def _rows(table: pd.DataFrame, figures: Sequence[str], tick: Tick) -> list[dict[str, str]]:
    """The differences in these figures, side by side."""
    keys = list(table.columns[: table.columns.get_loc("figure")])
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    for figure in figures:
        for row in table[table["figure"] == figure].to_dict("records"):
            labels = {key: as_label(row[key]) for key in keys}
            cells = rows.setdefault(tuple(labels.values()), labels)
            cells[figure.replace("_", " ")] = _cell(row, tick)
    return list(rows.values())


def differences_table(table: pd.DataFrame, against: str, tick: Tick) -> list[TextTable]:
    caption = f"Each figure less that of {against} on the same buyers, ± its 95% interval."
    return [TextTable(_rows(table, _SHOWN, tick), caption, "Differences")] if len(table) else []


def gainers_table(comparison: Compared) -> list[TextTable]:
    """Who gains and who loses if the seller leaves the most profitable strategy for another."""
    if not comparison.compares_groups:
        return []
    changes, tick = comparison.group_differences, comparison.scenario.population.tick
    rows = _rows(changes, _OF_A_GROUP, tick)
    for row, utility in zip(
        rows, changes[changes["figure"] == "utility"].itertuples(), strict=True
    ):
        row["verdict"] = _verdict(utility.low, utility.high)
    caption = (
        f"What changes for each group if that strategy takes the place of {comparison.leader}, on "
        "the same buyers. profit: what the seller earns from the group. The verdict is on utility."
    )
    return [TextTable(rows, caption, "Who gains and who loses")]


def _verdict(low: float, high: float) -> str:
    if pd.isna(low):
        return ONE_DRAW
    if low == high == 0:
        return "no change"
    return "gains" if low > 0 else "loses" if high < 0 else NOISE
