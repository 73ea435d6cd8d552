"""The tables of a comparison, a sweep and a sensitivity analysis."""

from shelfmarket.experiments.grid import as_label
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.sensitivity import TRUSTED_SAMPLES
from shelfmarket.experiments.statistics import BEST
from shelfmarket.experiments.swept import Sampled, Swept
from shelfmarket.report.text import interval_text, number, percent
from shelfmarket.report.text_table import (
    TextTable,
    calendar_cost_text,
    format_status,
    gap_note,
    hindsight_note,
    mean_text,
    money_text,
)

_WIDE = 0.4


def sweep_table(sweep: Swept) -> TextTable:
    tick, rows = sweep.scenario.population.tick, []
    points = sweep.points
    everyone = [strategy for point in points for strategy in point["strategies"]]
    has_several = len(everyone) > len(points)
    is_surprised = any(s["planned_profit"] != s["profit"] for s in everyone)
    is_searched = any(strategy["status"] == "best found" for strategy in everyone)
    is_season = any(policy.never_orders for policy in sweep.scenario.shop_policies.values())
    has_calendars = len(points) > 1 and any("calendar_cost" in strategy for strategy in everyone)
    for point in points:
        for strategy in point["strategies"]:
            row = {key: as_label(value) for key, value in point["settings"].items()}
            row |= {"strategy": strategy["name"], "profit": mean_text(strategy["profit"], tick)}
            if is_surprised:
                row["planned"] = money_text(
                    strategy["planned_profit"]["mean"], tick, estimated=True
                )
            if has_several:
                is_best = strategy["verdict"] == BEST
                row["vs best"] = "" if is_best else mean_text(strategy["profit_vs_best"], tick)
            if not sweep.grid.vary or not has_several:
                row["utility"] = mean_text(strategy["utility"], tick)
            if is_surprised:
                row["spoiled"] = number(strategy["spoiled"]["mean"], 1)
            if sweep.scenario.has_packs:
                row["waste"] = percent(strategy["waste_share"]["mean"])
            if is_season:
                row["sells"] = percent(strategy["sell_through"]["mean"])
            if "shop_waste" in strategy:
                row["shop waste"] = number(strategy["shop_waste"]["mean"], 1)
                row["fill rate"] = percent(strategy["fill_rate"]["mean"])
            if "market_share" in strategy:
                row["market share"] = percent(strategy["market_share"]["mean"])
            if is_searched:
                bound = strategy["upper_bound"] and strategy["upper_bound"]["mean"]
                row["status"] = format_status(
                    strategy["status"], strategy["planned_profit"]["mean"], bound, not is_surprised
                )
            if has_calendars:
                cost = strategy.get("calendar_cost", {"mean": 0})["mean"]
                mark = "" if strategy.get("calendar_cost_is_proven", True) else "?"
                row["calendar cost"] = money_text(cost, tick, estimated=True) + mark
            rows.append(row | ({"verdict": strategy["verdict"]} if has_several else {}))
    caption = _replication_note(sweep, has_several) + gap_note(rows)
    if has_calendars:
        caption += (
            " calendar cost: how much more the best prices would earn from buyers' plans with no "
            "calendar rules; ? if not proven."
        )
    elif cost := everyone[0].get("calendar_cost"):
        is_proven = everyone[0]["calendar_cost_is_proven"]
        caption += f" {calendar_cost_text(mean_text(cost, tick), is_proven, is_surprised)}"
    return TextTable(rows, caption + hindsight_note(everyone))


def _replication_note(sweep: Swept, has_several: bool) -> str:
    replications = sweep.document["replications"]
    if not any(point["random"] for point in sweep.points):
        return "This scenario has no randomness to replicate: every run is the same, and exact."
    if replications == 1:
        return "One replication gives no interval. Use --replications 20 or more."
    paired = " vs best: the difference in profit on the same buyers." if has_several else ""
    return f"Means of {replications:,} replications, ± 95% intervals.{paired}"


def shown_indices(result: Sampled) -> list[Record]:
    """The Sobol indices of the metric that the user chose."""
    return [row for row in result.document["indices"] if row["figure"] == result.grid.figure]


def sobol_tables(result: Sampled) -> list[TextTable]:
    rows = [
        {"strategy": row["strategy"], "key": row["key"]}
        | {"first order": _format_index(row, "first"), "total": _format_index(row, "total")}
        for row in shown_indices(result)
    ]
    caption = (
        f"Shares of the variance of {result.grid.figure}, with 95% intervals, from "
        f"{result.grid.size:,} samples. first order: the key alone. total: with the others too."
    )
    if result.grid.size < TRUSTED_SAMPLES:
        caption += f" Below {TRUSTED_SAMPLES} samples, these intervals cannot be trusted."
    elif any(row["total_high"] - row["total_low"] > _WIDE for row in shown_indices(result)):
        caption += " These intervals are wide: use more samples."
    caption += hindsight_note(one for point in result.points for one in point["strategies"])
    return [TextTable(rows, caption, word_headings=("strategy", "key"))] if rows else []


def _format_index(row: Record, order: str) -> str:
    return interval_text((row[order + end] for end in ("", "_low", "_high")), 2)
