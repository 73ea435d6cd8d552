"""The tables that people read, as text shared by the terminal, the report and the dashboard."""

from collections.abc import Sequence
from math import inf
from operator import itemgetter
from typing import NamedTuple

from shelfmarket.errors import counted, listing
from shelfmarket.experiments.goods_results import GoodsSimulation, GoodsSolution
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
from shelfmarket.experiments.sensitivity import TRUSTED_SAMPLES
from shelfmarket.experiments.statistics import BEST
from shelfmarket.market.money import Tick
from shelfmarket.market.price_rules import markdown_days, runs_of
from shelfmarket.market.schedule import CLOSED
from shelfmarket.report.commitment import CommitmentValue, commitment_values
from shelfmarket.report.goods import goods_tables, mean_goods_table
from shelfmarket.report.text import interval_text, number, percent

MOST_ROWS = 400  # of a sweep; its folder has them all

_NAMES = {"strategy", "group", "claim", "figure", "date", "seller", "good", "dearer good"}
_LISTS = {"orders", "clearance", "markdowns"}
_WORDS = _NAMES | _LISTS | {"status", "verdict", "evidence", "from", "to", "note"}
_COUNTED = ("sold", "stored", "spoiled")
_WIDE = 0.4
_CAPTION = (
    "Clear means outside a 95% interval that covers all of a claim's paired comparisons at once. "
    "The paper's plotted numbers are not available, so no match to them is claimed."
)


class TextTable(NamedTuple):
    """A table whose cells are already formatted."""

    rows: list[dict[str, str]]
    caption: str = ""
    title: str = ""

    @property
    def headings(self) -> list[str]:
        return list(self.rows[0])

    def is_numeric(self, heading: str) -> bool:
        return heading not in _WORDS


def _main_tables(result: Result) -> list[TextTable]:
    if isinstance(result, GoodsSolution):
        return _goods_tables(result)
    if isinstance(result, Simulation):
        by_group = [_groups_table(result)] if len(result.market.groups) > 1 else []
        return [
            _simulation_table(result),
            *_season_table(result),
            *([_shop_table(result)] if result.market.shop else []),
            *([_sellers_table(result)] if result.market.rivals else []),
            *by_group,
            *([_calendar_table(result, [_leader(result)])] if result.market.calendar_rules else []),
        ]
    if isinstance(result, Solution):
        has_calendar, names = result.market.calendar_rules, list(result.schedules)
        prices = _calendar_table(result, names) if has_calendar else _prices_table(result)
        return [prices, _solution_table(result), *_season_table(result)]
    by_good = [TextTable(*mean_goods_table(result))] if result.scenario.goods else []
    return [_sweep_table(result), *by_good]


def _goods_tables(result: GoodsSolution) -> list[TextTable]:
    joint = [TextTable(*table) for table in goods_tables(result)]
    seasons = _of_all_goods({good: _season_table(part) for good, part in result.parts.items()})
    if not isinstance(result, GoodsSimulation):
        prices = _of_all_goods({good: [_prices_table(part)] for good, part in result.parts.items()})
        return [*prices, _solution_table(result), *joint, *seasons]
    shops = {good: [_shop_table(p)] for good, p in result.simulations.items() if p.market.shop}
    by_group = [_groups_table(result)] * (len(result.assortment.people) > 1)
    return [_simulation_table(result), *joint, *seasons, *_of_all_goods(shops), *by_group]


def _of_all_goods(by_good: dict[str, list[TextTable]]) -> list[TextTable]:
    """The goods' tables of one kind as one, with a column for the good; none if no good has any."""
    tables = [(good, table) for good, own in by_good.items() for table in own]
    headings = dict.fromkeys(heading for _, table in tables for heading in table.headings)
    rows = [
        {"good": good} | {heading: row.get(heading, "–") for heading in headings}
        for good, table in tables
        for row in table.rows
    ]
    return [table._replace(rows=rows) for _, table in tables[:1]]


def money_text(amount: float, tick: Tick, estimated: bool = False) -> str:
    """An amount to the tick; an `estimated` one has two decimals at least."""
    return number(amount, max(tick.decimals, 2 * estimated))


def _format_status(status: str, planned: float, bound: float | None, is_certain: bool) -> str:
    """A status with its optimality gap.

    A bound covers only plans, so random profit shows no gap.
    """
    if status != "best found" or not bound or not is_certain:
        return status
    return f"{status}, {f'gap {percent(1 - planned / bound)}' if planned < bound else 'no gap'}"


def _profit_rows(strategies: Sequence[Record], tick: Tick, with_plan: bool) -> list[dict[str, str]]:
    """Each strategy's profit, and its share of the best."""
    best = max(strategy["profit"] for strategy in strategies)
    return [
        {
            "strategy": strategy["name"],
            "profit": money_text(strategy["profit"], tick),
            **({"planned": money_text(strategy["planned_profit"], tick)} if with_plan else {}),
            "of best": percent(strategy["profit"] / best) if best > 0 else "–",
        }
        for strategy in strategies
    ]


def doubt_of_lead(result: Solution | Simulation) -> str:
    """Why a fitted scenario's `optimal` is not to be believed, where it beats `advised`."""
    profits = {s["name"]: s["profit"] for s in result.to_dict()["strategies"]}
    is_fitted = any(group.sales for group in result.scenario.settings.buyers)
    if not is_fitted or result.market.shop or "advised" not in profits:
        return ""
    if max(profits.get(name, -inf) for name in ("optimal", "fixed")) <= profits["advised"]:
        return ""
    return (
        "a lead over advised takes the fit as certain, and may be only the rounding to whole "
        "units, so post advised unless you changed the scenario"
    )


def _lead_note(result: Solution | Simulation) -> str:
    return f" Here {doubt}." if (doubt := doubt_of_lead(result)) else ""


def _gap_note(rows: list[dict[str, str]]) -> str:
    """The caption's words on "gap", if any row shows one."""
    has_gap = any("gap" in row.get("status", "") for row in rows)
    return " gap: how far planned profit is below its proven bound." if has_gap else ""


def _solution_table(solution: Solution) -> TextTable:
    strategies, tick = solution.to_dict()["strategies"], solution.market.tick
    rows, is_certain = _profit_rows(strategies, tick, False), not solution.is_uncertain
    if not is_certain:  # a ranking by plans would put the wrong strategy first
        rows = [{"strategy": row["strategy"], "planned profit": row["profit"]} for row in rows]
    for row, strategy in zip(rows, strategies, strict=True):
        row["revenue"] = money_text(strategy["revenue"], tick)
        row |= _policy_cells(strategy["shop"]) if "shop" in strategy else {}
        status, bound = strategy["status"], strategy["upper_bound"]
        row["status"] = _format_status(status, strategy["profit"], bound, is_certain)
    caption = "What each earns if buyers keep to their plans."
    if not is_certain:
        caption += " Here they cannot, so rank the strategies with compare, not by this."
    return TextTable(rows, caption + _gap_note(rows) + _lead_note(solution))


def _prices_table(solution: Solution) -> TextTable:
    scenario, tick = solution.scenario, solution.market.tick
    step = scenario.population.calendar.step
    rows: list[dict[str, str]] = [{step: str(day)} for day in range(1, scenario.days + 1)]
    for row, date in zip(rows, () if scenario.dates is None else scenario.dates, strict=False):
        row["date"] = str(date)[:10]
    columns = [(name, solution.posted(name)) for name in solution.schedules]
    for rival in solution.market.rivals:
        for name in list(solution.schedules)[: None if rival.reacts else 1]:
            heading = f"{rival.name} ({name if rival.reacts else 'rival'})"
            columns.append((heading, solution.rivals_posted(name)[rival.name]))
    for name, prices in columns:
        heading = f"{name} " if name in rows[0] or name in _WORDS else name
        for row, price in zip(rows, prices, strict=True):
            row[heading] = "closed" if price is None else money_text(price, tick)
    return TextTable(rows)


def _leader(simulation: Simulation) -> str:
    return str(max(simulation.to_dict()["strategies"], key=itemgetter("profit"))["name"])


def _calendar_table(solution: Solution, names: Sequence[str]) -> TextTable:
    """These strategies' prices as runs of days or dates, and what the calendar rules cost."""
    rules, tick = solution.market.calendar_rules, solution.market.tick
    calendar, rows = solution.scenario.population.calendar, []
    assert rules is not None

    def named(day: int) -> str:
        return f"{calendar.date_of(day):%a %Y-%m-%d}" if calendar.start else str(day + 1)

    for name in names:
        prices = solution.schedules[name].prices
        promotions = list(zip(*rules.promotions(prices), strict=True))
        markdowns = [] if rules.max_rise is None else markdown_days(prices)
        for first, end in runs_of(prices):
            price, closed = int(prices[first:end].min()), int((prices[first:end] == CLOSED).sum())
            notes = ["promotion" for start, stop in promotions if start <= first < stop]
            if not notes and first in markdowns:
                notes = ["markdown"]
            rows.append(
                {
                    "strategy": name,
                    "from": named(first),
                    "to": named(end - 1),
                    f"{calendar.step}s": number(end - first),
                    "price": "closed" if price == CLOSED else money_text(tick.amount(price), tick),
                    "note": ", ".join(notes + [f"closed on {closed:,}"] * (closed > 0)),
                }
            )
    cost = solution.schedules[names[0]].calendar_cost
    assert cost is not None
    amount = money_text(tick.amount(cost.ticks), tick)
    caption = _calendar_cost_text(amount, cost.is_proven, solution.is_uncertain)
    return TextTable(rows, caption, "The calendar")


def _calendar_cost_text(amount: str, is_proven: bool, is_uncertain: bool) -> str:
    plans = " if buyers kept to their plans" if is_uncertain else ""
    proof = "proven" if is_proven else "not proven: it rests on a search"
    return f"Without the calendar rules, the best prices would earn {amount} more{plans} ({proof})."


def _sellers_table(simulation: Simulation) -> TextTable:
    tick, rows = simulation.market.tick, []
    by_seller = simulation.sellers.groupby(["strategy", "seller"], observed=True)
    sums = by_seller[["sold", "revenue", "profit"]].sum().reset_index()
    sums["all"] = sums.groupby("strategy", observed=True)["sold"].transform("sum")
    for seller in sums.to_dict("records"):
        sold = seller["sold"]
        rows.append(
            {
                "strategy": seller["strategy"],
                "seller": seller["seller"],
                "sold": number(sold),
                "share": percent(sold / seller["all"]) if seller["all"] else "–",
                "mean price": money_text(seller["revenue"] / sold, tick, True) if sold else "–",
                "profit": money_text(seller["profit"], tick),
            }
        )
    return TextTable(rows, "mean price: over the units sold, before extra costs.", "Who sold what")


def _war_table(solution: Solution) -> list[TextTable]:
    """How each `best_replies` ended; no table if there is none."""
    tick = solution.market.tick
    rows = [
        {
            "strategy": name,
            "rounds": number(len(war.mean_prices) - 1),
            "cycle": counted(war.cycle_length, "round") if war.cycle_length else "none found",
            "gain by leaving": money_text(tick.amount(war.gain_by_leaving), tick),
        }
        for name, schedule in solution.schedules.items()
        if (war := schedule.war)
    ]
    caption = "gain by leaving: the most that a reply to the last round was found to add."
    return [TextTable(rows, caption, "Best replies")] if rows else []


def _buyer_cells(metrics: Record, tick: Tick) -> dict[str, str]:
    counts = {name: number(metrics[name]) for name in _COUNTED}
    return {"utility": money_text(metrics["utility"], tick), **counts}


def _simulation_table(simulation: Simulation) -> TextTable:
    strategies, tick = simulation.to_dict()["strategies"], simulation.market.tick
    is_off_plan = any(s["planned_profit"] != s["profit"] for s in strategies)
    is_off_plan |= simulation.is_uncertain
    rows = _profit_rows(strategies, tick, is_off_plan)
    for row, strategy in zip(rows, strategies, strict=True):
        row |= _buyer_cells(strategy, tick)
        row["status"] = _format_status(
            strategy["status"], strategy["planned_profit"], strategy["upper_bound"], not is_off_plan
        )
    step = simulation.scenario.population.calendar.step
    stored = "kept overnight, summed over nights" if step == "day" else f"kept, summed over {step}s"
    caption = f"utility: the buyers' gain. stored: units {stored}.{_gap_note(rows)}"
    return TextTable(rows, caption + _lead_note(simulation))


def _shop_table(simulation: Simulation) -> TextTable:
    counts = ("delivered", "cleared", "shop_waste", "unsold", "turned_away")
    tick, shop = simulation.market.tick, simulation.market.shop
    is_salvaged = shop is not None and shop.salvage_value is not None
    rows = [
        {
            "strategy": strategy["name"],
            **_policy_cells(strategy["shop"]),
            **{name.replace("_", " "): number(strategy[name]) for name in counts},
            **({"salvage": money_text(strategy["salvage"], tick)} if is_salvaged else {}),
            "fill rate": percent(strategy["fill_rate"]),
        }
        for strategy in simulation.to_dict()["strategies"]
    ]
    caption = "cleared: sold at the clearance price. turned away: wants that found no unit."
    return TextTable(rows, caption, "The shelf")


def _season_table(solution: Solution) -> list[TextTable]:
    """When each strategy marks its one stock down, and how much sells; no table with no season."""
    tick, step = solution.market.tick, solution.scenario.population.calendar.step

    def amount(figure: float | None) -> str:
        return "–" if figure is None else money_text(figure, tick)

    rows = [
        {
            "strategy": strategy["name"],
            "stock": number(sum(strategy["shop"].get("opening_stock", ()))),
            "sells": percent(strategy["sell_through"]) if "sell_through" in strategy else "–",
            "one more unit": amount(strategy.get("next_unit_profit")),
            "markdowns": markdowns_text(strategy["markdowns"], tick, step),
        }
        for strategy in solution.to_dict()["strategies"]
        if "markdowns" in strategy
    ]
    caption = "one more unit: what it would have added to the best profit, after its own cost."
    return [TextTable(rows, caption, "The season")] if rows else []


def markdowns_text(markdowns: Sequence[Record], tick: Tick, step: str) -> str:
    """Such as "to 48.00 on 2027-05-03, to 36.00 on 2027-06-14"."""
    each = "on day" if step == "day" else f"in {step}"
    texts = (
        f"to {money_text(cut['price'], tick)} "
        + (f"on {cut['date']}" if "date" in cut else f"{each} {cut['day']:,}")
        for cut in markdowns
    )
    return listing(texts) or "none"


def _policy_cells(shop: Record) -> dict[str, str]:
    (rule, amount), clearance = next(iter(shop.items())), shop.get("clearance")
    if isinstance(amount, list):
        amount = f"{min(amount):,}–{max(amount):,}"
    else:
        amount = f"{100 * amount:g}%" if rule == "safety" else number(amount)
    words = {"safety": "plans + {}", "order_up_to": "up to {}", "deliveries": "{} each"}
    orders = ["none" if amount == "0" else words[rule].format(amount)]
    if "max_order" in shop:
        orders.append(f"max {number(shop['max_order'])}")
    if "case_size" in shop:
        orders.append(f"cases of {number(shop['case_size'])}")
    if "delivery_days" in shop:
        orders.append(f"{counted(len(shop['delivery_days']), 'day')} in 7")
    sticker = "none"
    if clearance:
        sticker = f"{100 * clearance['discount']:g}% off, last {clearance['days_left']}"
    return {"orders": ", ".join(orders), "clearance": sticker}


def _groups_table(simulation: Simulation) -> TextTable:
    tick = simulation.market.tick
    rows = [
        {
            "strategy": group["strategy"],
            "group": group["group"],
            "profit": money_text(group["profit"], tick),
            **_buyer_cells(group, tick),
        }
        for group in simulation.groups.to_dict("records")
    ]
    return TextTable(rows, title="By group")


def mean_text(figure: Record, tick: Tick) -> str:
    """A mean in money, ± half its interval if it has one."""
    mean = money_text(figure["mean"], tick, estimated=True)
    if figure["low"] == figure["high"]:
        return mean
    return f"{mean} ± {money_text(figure['high'] - figure['mean'], tick, estimated=True)}"


def _sweep_table(sweep: Sweep) -> TextTable:
    tick, rows = sweep.scenario.population.tick, []
    points = sweep.points
    everyone = [strategy for point in points for strategy in point["strategies"]]
    has_several = len(everyone) > len(points)
    is_surprised = any(s["planned_profit"] != s["profit"] for s in everyone)
    is_searched = any(strategy["status"] == "best found" for strategy in everyone)
    is_season = any(policy.never_orders for policy in sweep.scenario.shop_policies.values())
    is_season &= "sell_through" in everyone[0]  # which an earlier release's folder lacks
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
            if isinstance(sweep, Comparison) or not has_several:
                row["utility"] = mean_text(strategy["utility"], tick)
            if is_surprised:
                row["spoiled"] = number(strategy["spoiled"]["mean"], 1)
            if is_season:
                row["sells"] = percent(strategy["sell_through"]["mean"])
            if "shop_waste" in strategy:
                row["shop waste"] = number(strategy["shop_waste"]["mean"], 1)
                row["fill rate"] = percent(strategy["fill_rate"]["mean"])
            if "market_share" in strategy:
                row["market share"] = percent(strategy["market_share"]["mean"])
            if is_searched:
                bound = strategy["upper_bound"] and strategy["upper_bound"]["mean"]
                row["status"] = _format_status(
                    strategy["status"], strategy["planned_profit"]["mean"], bound, not is_surprised
                )
            if has_calendars:
                cost = strategy.get("calendar_cost", {"mean": 0})["mean"]
                mark = "" if strategy.get("calendar_cost_is_proven", True) else "?"
                row["calendar cost"] = money_text(cost, tick, estimated=True) + mark
            rows.append(row | ({"verdict": strategy["verdict"]} if has_several else {}))
    caption = _replication_note(sweep, has_several) + _gap_note(rows)
    if has_calendars:
        caption += (
            " calendar cost: how much more the best prices would earn from buyers' plans with no "
            "calendar rules; ? if not proven."
        )
    elif cost := everyone[0].get("calendar_cost"):
        is_proven = everyone[0]["calendar_cost_is_proven"]
        caption += f" {_calendar_cost_text(mean_text(cost, tick), is_proven, is_surprised)}"
    return TextTable(rows, caption)


def _commitment_table(values: Sequence[CommitmentValue], tick: Tick) -> TextTable:
    def shown(value: CommitmentValue, name: str, figure: Record) -> str:
        if value.is_mean:
            return mean_text(figure, tick)
        return number(figure["mean"]) if name == "stored" else money_text(figure["mean"], tick)

    def mean(value: CommitmentValue, name: str, figure: Record) -> str:
        return shown(value, name, {**figure, "low": None, "high": None})

    if values[0].settings:
        rows = [
            {key: as_label(setting) for key, setting in value.settings.items()}
            | {f"{name} change": shown(value, name, value.change[name]) for name in COMPARED}
            for value in values
        ]
    else:
        (value,) = values
        rows = [
            {
                "figure": name,
                "with commitment": mean(value, name, value.committed[name]),
                "without": mean(value, name, value.contingent[name]),
                "change": shown(value, name, value.change[name]),
            }
            for name in COMPARED
        ]
    best = "optimal" if all(value.is_proven for value in values) else "best found (not proven)"
    caption = (
        f"change: prices set day by day, less the {best} announced ones, on the same buyers. "
        "Either may earn more."
    )
    return TextTable(rows, caption, "What commitment is worth")


def _replication_note(sweep: Sweep, has_several: bool) -> str:
    replications = sweep.document["replications"]
    if not any(point["random"] for point in sweep.points):
        return "This scenario has no randomness to replicate: every run is the same, and exact."
    if replications == 1:
        return "One replication gives no interval. Use --replications 20 or more."
    paired = " vs best: the difference in profit on the same buyers." if has_several else ""
    return f"Means of {replications:,} replications, ± 95% intervals.{paired}"


def tables_of(result: Result) -> list[TextTable]:
    """The tables that are shown for any result."""
    if isinstance(result, Sensitivity):
        return _sobol_tables(result)
    values = commitment_values(result)
    commitment = [_commitment_table(values, result.scenario.population.tick)] if values else []
    wars = _war_table(result) if isinstance(result, Solution) else []
    return [*_main_tables(result), *wars, *commitment]


def main_table_of(result: Result) -> TextTable | None:
    """The one table that sums a result up; None for a sensitivity analysis whose runs failed."""
    if isinstance(result, Simulation | Sweep):
        return next(iter(tables_of(result)), None)
    return _solution_table(result)


class _IndicesTable(TextTable):
    def is_numeric(self, heading: str) -> bool:
        return heading not in ("strategy", "key")


def shown_indices(result: Sensitivity) -> list[Record]:
    """The Sobol indices of the metric that the user chose."""
    return [row for row in result.document["indices"] if row["figure"] == result.grid.figure]


def _sobol_tables(result: Sensitivity) -> list[TextTable]:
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
    return [_IndicesTable(rows, caption)] if rows else []


def _format_index(row: Record, order: str) -> str:
    return interval_text((row[order + end] for end in ("", "_low", "_high")), 2)


def claims_table(claims: list[Claim]) -> TextTable:
    return TextTable([claim._asdict() for claim in claims], _CAPTION)
