"""What is said of several goods: each one's sales, whose budgets bind, and the cross effects."""

from operator import itemgetter

import pandas as pd

from shelfmarket.errors import counted, listing
from shelfmarket.experiments.goods_metrics import RISE_PERCENT
from shelfmarket.experiments.goods_results import PricedGoods
from shelfmarket.experiments.grid import as_label
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.swept import Compared, Swept
from shelfmarket.market.money import Tick
from shelfmarket.report.run_tables import ranking
from shelfmarket.report.text import number, percent
from shelfmarket.report.text_table import TextTable, mean_text

_GAIN_TEXT = "Pricing our goods together gains {} over separate prices that ignore budgets."
_MEAN_PRICE = "mean price: over the units sold. profit: that of the good's own seller."


def leader_of(result: PricedGoods) -> Record:
    """The strategy that earns us most. Of equals, `optimal` comes first."""
    leader: Record = max(
        ranking(result), key=lambda one: (one["profit"], "gain_over_separate" in one)
    )
    return leader


def goods_tables(result: PricedGoods) -> list[TextTable]:
    """The tables of sales by good and, where there are budgets, of those and the cross effects."""
    rows = [
        {"strategy": good["strategy"], **_good_cells(good, result.tick, estimated=False)}
        for good in result.goods.to_dict("records")
    ]
    tables = [TextTable(rows, f"{_MEAN_PRICE} {_gain_text(result)}".strip(), "By good")]
    if any(group.budget is not None for group in result.assortment.people):
        tables.append(_budgets_table(result))
    return tables + [_cross_effects_table(result)] * result.assortment.is_linked


def of_all_goods(by_good: dict[str, list[TextTable]]) -> list[TextTable]:
    """The goods' tables of one kind as one, with a column for the good; none if no good has any."""
    tables = [(good, table) for good, own in by_good.items() for table in own]
    headings = dict.fromkeys(heading for _, table in tables for heading in table.headings)
    rows = [
        {"good": good} | {heading: row.get(heading, "–") for heading in headings}
        for good, table in tables
        for row in table.rows
    ]
    return [table._replace(rows=rows) for _, table in tables[:1]]


def mean_goods(sweep: Swept) -> pd.DataFrame:
    """The means over replications of the table `goods`, by point, strategy and good."""
    keys = [*sweep.grid.vary, "strategy", "good", "seller"]
    by_good = sweep.goods.groupby(keys, sort=False)[["sold", "revenue", "profit"]]
    means = by_good.mean().reset_index()
    return means.assign(mean_price=means["revenue"] / means["sold"].where(means["sold"] > 0))


def mean_goods_table(sweep: Swept) -> TextTable:
    rows = [
        {key: as_label(good[key]) for key in (*sweep.grid.vary, "strategy")}
        | _good_cells(good, sweep.scenario.population.tick, estimated=True)
        for good in mean_goods(sweep).to_dict("records")
    ]
    return TextTable(rows, _MEAN_PRICE, "By good")


def _good_cells(good: Record, tick: Tick, estimated: bool) -> dict[str, str]:
    decimals = max(2, tick.decimals)
    return {
        "good": good["good"],
        "seller": good["seller"],
        "mean price": number(good["mean_price"], decimals) if good["sold"] else "–",
        "sold": number(good["sold"], int(estimated)),
        "profit": number(good["profit"], decimals if estimated else tick.decimals),
    }


def _budgets_table(result: PricedGoods) -> TextTable:
    tick = result.tick
    rows = [
        {
            "strategy": strategy["name"],
            "group": group["name"],
            "budget": number(tick.amount(people.budget), tick.decimals),
            "binds for": f"{group['budget_binds']:,} of {group['buyers']:,}",
        }
        for strategy in result.to_dict()["strategies"]
        for group, people in zip(strategy["groups"], result.assortment.people, strict=True)
        if people.budget is not None
    ]
    caption = "binds for: the buyers who plan to spend all of it, or would buy more with no budget."
    return TextTable(rows, caption, "Budgets")


def _cross_effects_table(result: PricedGoods) -> TextTable:
    leader, rows = leader_of(result), dict[str, dict[str, str]]()
    for effect in leader["cross_effects"]:
        row = rows.setdefault(effect["raised"], {"dearer good": effect["raised"]})
        row[f"{effect['good']} units"] = f"{effect['change']:+,}" if effect["change"] else "0"
    caption = (
        f"The change in each good's planned units under {leader['name']}, if one good's prices "
        f"were {RISE_PERCENT}% higher."
    )
    return TextTable(list(rows.values()), caption, "Cross effects")


def goods_findings(result: PricedGoods) -> str:
    """What pricing together gains, whose budgets bind, and the largest cross effect."""
    leader = leader_of(result)
    sentences = [_gain_text(result), _binding_text(leader), _cross_effect_text(leader)]
    return " ".join(filter(None, sentences))


def _gain_text(result: PricedGoods) -> str:
    optimal = (one for one in result.to_dict()["strategies"] if "gain_over_separate" in one)
    if (best := next(optimal, None)) is None:
        return ""
    gain, decimals = best["gain_over_separate"], result.tick.decimals
    before = best["profit"] - gain
    share = f" ({percent(gain / before)})" if before > 0 else ""
    if result.is_uncertain:
        share = ", by the seller's own estimate,"
    return _GAIN_TEXT.format(f"{number(gain, decimals)}{share}" if gain else "nothing")


def mean_gain_text(comparison: Compared) -> str:
    """What pricing several goods together gains on average; nothing for one good."""
    strategies, tick = comparison.points[0]["strategies"], comparison.scenario.population.tick
    gains = [one["gain_over_separate"] for one in strategies if "gain_over_separate" in one]
    return _GAIN_TEXT.format(mean_text(gains[0], tick)) if gains else ""


def _binding_text(leader: Record) -> str:
    short = (
        f"{group['budget_binds']:,} of {counted(group['buyers'], 'buyer')} in {group['name']}"
        for group in leader["groups"]
        if group["budget_binds"]
    )
    binding = f"the budget binds for {whose}" if (whose := listing(short)) else "no budget binds"
    return f"Under {leader['name']}, {binding}."


def _cross_effect_text(leader: Record) -> str:
    effects = [
        effect | {"size": abs(effect["change"])}
        for effect in leader["cross_effects"]
        if effect["raised"] != effect["good"] and effect["change"]
    ]
    if not effects:
        return ""
    most = max(effects, key=itemgetter("size"))
    return (
        f"The largest cross effect: with {most['raised']} {RISE_PERCENT}% dearer, buyers would "
        f"plan {counted(most['size'], 'unit')} {'more' if most['change'] > 0 else 'less'} of "
        f"{most['good']}."
    )
