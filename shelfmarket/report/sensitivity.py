"""Sobol indices, for people to read."""

from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.results import Sensitivity
from shelfmarket.report.text import number
from shelfmarket.report.views import View

_SLIGHT, _WIDE = 0.01, 0.4


class _Indices(View):
    def is_numeric(self, heading: str) -> bool:
        return heading not in ("strategy", "key")


def shown_rows(result: Sensitivity) -> list[Record]:
    """Those of the chosen figure."""
    return [row for row in result.document["indices"] if row["figure"] == result.grid.figure]


def sensitivity_views(result: Sensitivity) -> list[View]:
    rows = [
        {"strategy": row["strategy"], "key": row["key"]}
        | {"first order": _estimate(row, "first"), "total": _estimate(row, "total")}
        for row in shown_rows(result)
    ]
    caption = (
        f"Shares of the variance of {result.grid.figure}, with 95% intervals, from "
        f"{result.grid.size:,} samples. first order: the key alone. total: with the others too."
    )
    if any(row["total_high"] - row["total_low"] > _WIDE for row in shown_rows(result)):
        caption += " These intervals are wide: use more samples."
    return [_Indices(rows, caption)] if rows else []


def _estimate(row: Record, order: str) -> str:
    low, high = (number(row[f"{order}_{end}"], 2) for end in ("low", "high"))
    return f"{number(row[order], 2)} ({low} to {high})"


def sensitivity_finding(result: Sensitivity) -> str:
    """About the first strategy."""
    if not (rows := shown_rows(result)):
        return "Some points failed, so there are no indices."
    name, figure = rows[0]["strategy"], result.grid.figure
    ranked = sorted((r for r in rows if r["strategy"] == name), key=lambda row: -row["total"])
    first = ranked[0]
    if first["total"] == 0:
        return f"Under {name}, {figure} is the same all over these ranges."
    rivals = [row["key"] for row in ranked[1:] if row["total_high"] >= first["total_low"]]
    doubt = f", though {rivals[0]} cannot be told from it with these samples" if rivals else ""
    sentence = (
        f"Under {name}, {figure} depends most on {first['key']} (total index "
        f"{number(first['total'], 2)}){doubt}."
    )
    if slight := [row["key"] for row in ranked if row["total_high"] < _SLIGHT]:
        sentence += f" Under {_SLIGHT:.0%} of its variance comes from {' or '.join(slight)}."
    return sentence
