"""The tables that people read, as text shared by the terminal, the report and the dashboard."""

from collections.abc import Sequence
from typing import NamedTuple

from shelfmarket.experiments.grid import as_label
from shelfmarket.experiments.metrics import COMPARED, Record
from shelfmarket.experiments.paper import Claim
from shelfmarket.experiments.results import (
    Comparison,
    Result,
    Sensitivity,
    Simulation,
    Solution,
    Sweep,
)
from shelfmarket.experiments.statistics import BEST
from shelfmarket.market.money import Tick
from shelfmarket.report.commitment import Worth, worths_of
from shelfmarket.report.text import number, percent

MOST_ROWS = 400  # of a sweep; its folder has them all

_WORDS = {
    "strategy",
    "group",
    "status",
    "verdict",
    "claim",
    "evidence",
    "date",
    "orders",
    "clearance",
    "figure",
}
_COUNTED = ("sold", "stored", "spoiled")
_WIDE = 0.4
_CAPTION = (
    "Clear means outside a 95% interval that covers all of a claim's paired comparisons at once. "
    "The paper's plotted numbers are not available, so no match to them is claimed."
)


class View(NamedTuple):
    rows: list[dict[str, str]]
    caption: str = ""
    title: str = ""

    @property
    def headings(self) -> list[str]:
        return list(self.rows[0])

    def is_numeric(self, heading: str) -> bool:
        return heading not in _WORDS


def views_of(result: Result) -> list[View]:
    worths = worths_of(result)
    commitment = [_commitment(worths, result.scenario.population.tick)] if worths else []
    return [*_by_strategy(result), *commitment]


def _by_strategy(result: Result) -> list[View]:
    if isinstance(result, Simulation):
        by_group = [_by_group(result)] if len(result.market.groups) > 1 else []
        return [_simulated(result), *([_shelf(result)] if result.market.shop else []), *by_group]
    if isinstance(result, Solution):
        return [_prices(result), _solved(result)]
    return [_replicated(result)]


def money(amount: float, tick: Tick, estimated: bool = False) -> str:
    return number(amount, max(tick.decimals, 2 * estimated))


def _status(status: str, planned: float, bound: float | None, is_certain: bool) -> str:
    """A bound covers only the plans, so it gives no gap where luck decides the profit."""
    if status != "best found" or not bound or not is_certain:
        return status
    return f"{status}, {f'gap {percent(1 - planned / bound)}' if planned < bound else 'no gap'}"


def _ranked(strategies: Sequence[Record], tick: Tick, with_plan: bool) -> list[dict[str, str]]:
    best = max(strategy["profit"] for strategy in strategies)
    return [
        {
            "strategy": strategy["name"],
            "profit": money(strategy["profit"], tick),
            **({"planned": money(strategy["planned_profit"], tick)} if with_plan else {}),
            "of best": percent(strategy["profit"] / best) if best > 0 else "–",
        }
        for strategy in strategies
    ]


def _gap_note(rows: list[dict[str, str]]) -> str:
    has_gap = any("gap" in row.get("status", "") for row in rows)
    return " gap: how far planned profit is below its proven bound." if has_gap else ""


def _solved(solution: Solution) -> View:
    strategies, tick = solution.to_dict()["strategies"], solution.market.tick
    rows, is_certain = _ranked(strategies, tick, False), not solution.market.is_uncertain
    if not is_certain:  # a ranking by plans would put the wrong strategy first
        rows = [{"strategy": row["strategy"], "planned profit": row["profit"]} for row in rows]
    for row, strategy in zip(rows, strategies, strict=True):
        row["revenue"] = money(strategy["revenue"], tick)
        row |= _policy(strategy["shop"]) if "shop" in strategy else {}
        status, bound = strategy["status"], strategy["upper_bound"]
        row["status"] = _status(status, strategy["profit"], bound, is_certain)
    caption = "What each earns if buyers keep to their plans."
    if not is_certain:
        caption += " Here they cannot, so rank the strategies with compare, not by this."
    return View(rows, caption + _gap_note(rows))


def _prices(solution: Solution) -> View:
    scenario, tick = solution.scenario, solution.market.tick
    step = scenario.population.calendar.step
    rows: list[dict[str, str]] = [{step: str(day)} for day in range(1, scenario.days + 1)]
    for row, date in zip(rows, () if scenario.dates is None else scenario.dates, strict=False):
        row["date"] = str(date)[:10]
    for name, schedule in solution.schedules.items():
        heading = f"{name} " if name in rows[0] or name in _WORDS else name
        for row, price in zip(rows, schedule.in_money(tick), strict=True):
            row[heading] = "closed" if price is None else money(price, tick)
    return View(rows)


def _buyers_side(figures: Record, tick: Tick) -> dict[str, str]:
    counts = {name: number(figures[name]) for name in _COUNTED}
    return {"utility": money(figures["utility"], tick), **counts}


def _simulated(simulation: Simulation) -> View:
    strategies, tick = simulation.to_dict()["strategies"], simulation.market.tick
    is_off_plan = any(s["planned_profit"] != s["profit"] for s in strategies)
    is_off_plan |= simulation.market.is_uncertain
    rows = _ranked(strategies, tick, is_off_plan)
    for row, strategy in zip(rows, strategies, strict=True):
        row |= _buyers_side(strategy, tick)
        row["status"] = _status(
            strategy["status"], strategy["planned_profit"], strategy["upper_bound"], not is_off_plan
        )
    step = simulation.scenario.population.calendar.step
    stored = "kept overnight, summed over nights" if step == "day" else f"kept, summed over {step}s"
    return View(rows, f"utility: the buyers' gain. stored: units {stored}.{_gap_note(rows)}")


def _shelf(simulation: Simulation) -> View:
    counted = ("delivered", "cleared", "shop_waste", "unsold", "turned_away")
    rows = [
        {
            "strategy": strategy["name"],
            **_policy(strategy["shop"]),
            **{name.replace("_", " "): number(strategy[name]) for name in counted},
            "fill rate": percent(strategy["fill_rate"]),
        }
        for strategy in simulation.to_dict()["strategies"]
    ]
    caption = "cleared: sold at the clearance price. turned away: wants that found no unit."
    return View(rows, caption, "The shelf")


def _policy(shop: Record) -> dict[str, str]:
    (rule, amount), clearance = next(iter(shop.items())), shop.get("clearance")
    if isinstance(amount, list):
        amount = f"{min(amount):,}–{max(amount):,}"
    else:
        amount = f"{100 * amount:g}%" if rule == "safety" else number(amount)
    words = {"safety": "plans + {}", "order_up_to": "up to {}", "deliveries": "{} each"}
    sticker = "none"
    if clearance:
        sticker = f"{100 * clearance['discount']:g}% off, last {clearance['days_left']}"
    return {"orders": words[rule].format(amount), "clearance": sticker}


def _by_group(simulation: Simulation) -> View:
    tick = simulation.market.tick
    rows = [
        {
            "strategy": group["strategy"],
            "group": group["group"],
            "profit": money(group["profit"], tick),
            **_buyers_side(group, tick),
        }
        for group in simulation.groups.to_dict("records")
    ]
    return View(rows, title="By group")


def interval(figure: Record, tick: Tick) -> str:
    mean = money(figure["mean"], tick, estimated=True)
    if figure["low"] == figure["high"]:
        return mean
    return f"{mean} ± {money(figure['high'] - figure['mean'], tick, estimated=True)}"


def _replicated(sweep: Sweep) -> View:
    tick, rows = sweep.scenario.population.tick, []
    points = sweep.points
    everyone = [strategy for point in points for strategy in point["strategies"]]
    has_rivals = len(everyone) > len(points)
    is_surprised = any(s["planned_profit"] != s["profit"] for s in everyone)
    is_searched = any(strategy["status"] == "best found" for strategy in everyone)
    for point in points:
        for strategy in point["strategies"]:
            row = {key: as_label(value) for key, value in point["settings"].items()}
            row |= {"strategy": strategy["name"], "profit": interval(strategy["profit"], tick)}
            if is_surprised:
                row["planned"] = money(strategy["planned_profit"]["mean"], tick, estimated=True)
            if has_rivals:
                is_best = strategy["verdict"] == BEST
                row["vs best"] = "" if is_best else interval(strategy["profit_vs_best"], tick)
            if isinstance(sweep, Comparison) or not has_rivals:
                row["utility"] = interval(strategy["utility"], tick)
            if is_surprised:
                row["spoiled"] = number(strategy["spoiled"]["mean"], 1)
            if "shop_waste" in strategy:
                row["shop waste"] = number(strategy["shop_waste"]["mean"], 1)
                row["fill rate"] = percent(strategy["fill_rate"]["mean"])
            if is_searched:
                bound = strategy["upper_bound"] and strategy["upper_bound"]["mean"]
                row["status"] = _status(
                    strategy["status"], strategy["planned_profit"]["mean"], bound, not is_surprised
                )
            rows.append(row | ({"verdict": strategy["verdict"]} if has_rivals else {}))
    return View(rows, _replication_note(sweep, has_rivals) + _gap_note(rows))


def _commitment(worths: Sequence[Worth], tick: Tick) -> View:
    def shown(worth: Worth, name: str, figure: Record) -> str:
        if worth.is_mean:
            return interval(figure, tick)
        return number(figure["mean"]) if name == "stored" else money(figure["mean"], tick)

    def mean(worth: Worth, name: str, figure: Record) -> str:
        return shown(worth, name, {**figure, "low": None, "high": None})

    if worths[0].settings:
        rows = [
            {key: as_label(value) for key, value in worth.settings.items()}
            | {f"{name} change": shown(worth, name, worth.change[name]) for name in COMPARED}
            for worth in worths
        ]
    else:
        (worth,) = worths
        rows = [
            {
                "figure": name,
                "with commitment": mean(worth, name, worth.committed[name]),
                "without": mean(worth, name, worth.contingent[name]),
                "change": shown(worth, name, worth.change[name]),
            }
            for name in COMPARED
        ]
    best = "optimal" if all(worth.is_proven for worth in worths) else "best found (not proven)"
    caption = (
        f"change: prices set day by day, less the {best} announced ones, on the same buyers. "
        "Either may earn more."
    )
    return View(rows, caption, "What commitment is worth")


def _replication_note(sweep: Sweep, has_rivals: bool) -> str:
    replications = sweep.document["replications"]
    if not any(point["random"] for point in sweep.points):
        return "This scenario has no randomness to replicate: every run is the same, and exact."
    if replications == 1:
        return "One replication gives no interval. Use --replications 20 or more."
    paired = " vs best: the difference in profit on the same buyers." if has_rivals else ""
    return f"Means of {replications:,} replications, ± 95% intervals.{paired}"


def tables_of(result: Result) -> list[View]:
    return sensitivity_views(result) if isinstance(result, Sensitivity) else views_of(result)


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


def claims_view(claims: list[Claim]) -> View:
    return View([claim._asdict() for claim in claims], _CAPTION)
