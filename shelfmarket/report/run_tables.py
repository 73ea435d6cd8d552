"""The tables of one draw of the buyers: prices, profits, sellers and groups."""

from collections.abc import Sequence
from math import inf, isnan

from shelfmarket.errors import counted
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.priced import Priced, PricedMarket
from shelfmarket.experiments.simulated import Simulated, SimulatedMarket
from shelfmarket.market.money import Tick
from shelfmarket.market.price_rules import markdown_days, runs_of
from shelfmarket.market.schedule import CLOSED
from shelfmarket.report.shop_tables import policy_cells
from shelfmarket.report.text import number, percent
from shelfmarket.report.text_table import (
    WORD_HEADINGS,
    TextTable,
    calendar_cost_text,
    format_status,
    gap_note,
    hindsight_note,
    money_text,
)

_COUNTED = ("sold", "stored", "spoiled")
_WASTE = "waste: the share of what was bought that spoiled at home."


def _profit_rows(result: Priced, with_plan: bool) -> list[dict[str, str]]:
    """Each strategy's profit, and its share of the best that keeps to the price rules."""
    strategies, tick = result.to_dict()["strategies"], result.tick
    best = ranking(result)[0]["profit"]
    return [
        {
            "strategy": strategy["name"],
            "profit": money_text(strategy["profit"], tick),
            **({"planned": money_text(strategy["planned_profit"], tick)} if with_plan else {}),
            "of best": percent(strategy["profit"] / best) if best > 0 else "–",
        }
        for strategy in strategies
    ]


def ranking(result: Priced) -> list[Record]:
    """The strategies by falling profit. Those that break the price rules count only if all do."""
    ranked = sorted(result.to_dict()["strategies"], key=lambda strategy: -strategy["profit"])
    return [one for one in ranked if not result.breaks_rules(one["name"])] or ranked


def doubt_of_lead(result: Priced) -> str:
    """Why a fitted scenario's `optimal` is not to be believed, where it beats `advised`."""
    profits = {s["name"]: s["profit"] for s in ranking(result)}
    is_fitted = any(group.sales for group in result.scenario.settings.buyers)
    if not is_fitted or result.scenario.has_shop or "advised" not in profits:
        return ""
    if max(profits.get(name, -inf) for name in ("optimal", "fixed")) <= profits["advised"]:
        return ""
    return (
        "a lead over advised takes the fit as certain, and may be only the rounding to whole "
        "units, so post advised unless you changed the scenario"
    )


def _lead_note(result: Priced) -> str:
    return f" Here {doubt}." if (doubt := doubt_of_lead(result)) else ""


def solution_table(solution: Priced) -> TextTable:
    strategies, tick = solution.to_dict()["strategies"], solution.tick
    rows, is_certain = _profit_rows(solution, False), not solution.is_uncertain
    if not is_certain:  # a ranking by plans would put the wrong strategy first
        rows = [{"strategy": row["strategy"], "planned profit": row["profit"]} for row in rows]
    for row, strategy in zip(rows, strategies, strict=True):
        row["revenue"] = money_text(strategy["revenue"], tick)
        row |= policy_cells(strategy["shop"]) if "shop" in strategy else {}
        status, bound = strategy["status"], strategy["upper_bound"]
        row["status"] = format_status(status, strategy["profit"], bound, is_certain)
    caption = "What each earns if buyers keep to their plans."
    if not is_certain:
        caption += " Here they cannot, so rank the strategies with compare, not by this."
    return TextTable(
        rows, caption + gap_note(rows) + _lead_note(solution) + hindsight_note(strategies)
    )


def prices_table(solution: PricedMarket) -> TextTable:
    scenario, tick = solution.scenario, solution.tick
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
        heading = f"{name} " if name in rows[0] or name in WORD_HEADINGS else name
        for row, price in zip(rows, prices, strict=True):
            row[heading] = "closed" if price is None else money_text(price, tick)
    return TextTable(rows)


def leading_strategy(simulation: Simulated) -> str:
    return str(ranking(simulation)[0]["name"])


def calendar_table(solution: PricedMarket, names: Sequence[str]) -> TextTable:
    """These strategies' prices as runs of days or dates, and what the calendar rules cost."""
    rules, tick = solution.market.calendar_rules, solution.tick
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
    caption = calendar_cost_text(amount, cost.is_proven, solution.is_uncertain)
    return TextTable(rows, caption, "The calendar")


def sellers_table(simulation: SimulatedMarket) -> TextTable:
    tick, rows = simulation.tick, []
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


def war_table(solution: Priced) -> list[TextTable]:
    """How each `best_replies` ended; no table if there is none."""
    tick = solution.tick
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


def simulation_table(simulation: Simulated) -> TextTable:
    strategies, tick = simulation.to_dict()["strategies"], simulation.tick
    is_off_plan = any(s["planned_profit"] != s["profit"] for s in strategies)
    is_off_plan |= simulation.is_uncertain
    rows = _profit_rows(simulation, is_off_plan)
    for row, strategy in zip(rows, strategies, strict=True):
        row |= _buyer_cells(strategy, tick)
        row["status"] = format_status(
            strategy["status"], strategy["planned_profit"], strategy["upper_bound"], not is_off_plan
        ) + ", breaks the rules" * simulation.breaks_rules(strategy["name"])
    step = simulation.scenario.population.calendar.step
    stored = "kept overnight, summed over nights" if step == "day" else f"kept, summed over {step}s"
    caption = f"utility: the buyers' gain. stored: units {stored}.{gap_note(rows)}"
    caption += " planned: the profit if buyers kept to their plans." * is_off_plan
    return TextTable(rows, caption + _lead_note(simulation) + hindsight_note(strategies))


def packs_table(simulation: SimulatedMarket) -> list[TextTable]:
    """The packs of each size that each strategy sold; no table where all sell single units."""
    if not simulation.scenario.has_packs:
        return []
    sold = simulation.packs.pivot_table("packs", "strategy", "units", "sum", observed=True)
    rows = [
        {"strategy": name}
        | {f"of {size}": "–" if isnan(n) else number(int(n)) for size, n in sold.loc[name].items()}
        | {"waste": percent(outcome["waste_share"])}
        for name, outcome in simulation.outcomes.items()
    ]
    return [TextTable(rows, _WASTE, "Packs sold")]


def groups_table(simulation: Simulated) -> TextTable:
    tick, is_wasteful = simulation.tick, simulation.groups["spoiled"].any()
    rows = [
        {
            "strategy": group["strategy"],
            "group": group["group"],
            "profit": money_text(group["profit"], tick),
            **_buyer_cells(group, tick),
            **({"waste": percent(group["waste_share"])} if is_wasteful else {}),
        }
        for group in simulation.groups.to_dict("records")
    ]
    return TextTable(rows, _WASTE if is_wasteful else "", "By group")
