"""Which pictures the report of each kind of result has."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from shelfmarket.experiments.goods_results import SimulatedGoods
from shelfmarket.experiments.grid import settings_text
from shelfmarket.experiments.metrics import COMPARED
from shelfmarket.experiments.replication import PRICED_REPLICATIONS
from shelfmarket.experiments.simulated import Simulated, SimulatedMarket
from shelfmarket.experiments.swept import Compared, Sampled, Swept
from shelfmarket.report.commitment import commitment_by_point
from shelfmarket.report.goods import leader_of
from shelfmarket.report.page import Picture
from shelfmarket.report.plots import comparison, goods, rivals, run, season, style, sweeps
from shelfmarket.report.plots.groups import waste_by_group
from shelfmarket.report.plots.panels import Drawing, Panel, draw_panels, hidden_note


def run_pictures(result: SimulatedMarket) -> Iterator[Picture]:
    names = list(result.records)
    columns = _columns_for(result, len(names))

    def each(plot: Callable[..., object], height: float = 2.2) -> Drawing:
        return draw_panels(
            [(name, partial(plot, result, name)) for name in names], height, columns=columns
        )

    cut = hidden_note(len(names))
    if result.season_strategies:
        caption = f"The price, with each markdown labelled, over the stock that is left.{cut}"
        yield Picture("markdowns", "Markdowns", caption, draw_markdowns(result))
    caption = (
        f"The grey bands show what buyers' planned wants are worth. A gap is a closed day.{cut}"
    )
    yield Picture("prices", "Prices", caption, each(run.prices))
    caption = "In each round the rivals reply to the prices that stand, and then we do."
    yield from _war_picture(result, caption)
    caption = f"Where buying runs ahead of consuming, buyers are stocking up.{cut}"
    yield Picture("flows", "Bought, consumed, stored and spoiled", caption, each(run.flows))
    if result.summary["stored"].any():
        caption = f"What buyers keep overnight, by its age, and what they throw away.{cut}"
        yield Picture("home", "Stock at home", caption, each(run.home))
    if result.market.shop:
        caption = f"The stock as the shop opens, by age. Below 0, it ran out.{cut}"
        yield Picture("shelf", "The shelf", caption, each(run.shelf))
        yield _waste_picture(result, "Units binned by the shop, and units that buyers let spoil.")
    yield from _who_wastes(result)
    so_far: list[Panel] = [("", partial(run.cumulative_profit, result))]
    if len(names) > 1:
        so_far.append(("", partial(run.cumulative_profit, result, versus_best=True)))
    caption = "Profit counts on the day of sale, so it jumps when buyers stock up."
    yield Picture("profit", "Cumulative profit", caption, draw_panels(so_far, 3, share_y=False))
    caption = (
        "Up to the waste, a bar is the value that buyers consumed. Waste is what they paid for "
        "units that spoiled or were left over; their utility is already lower by that much."
    )
    split = draw_panels([("", partial(run.value_split, result))], 0.3 + 0.4 * len(names))
    yield Picture("value", "Where the value goes", caption, split)
    caption = f"Each line climbs from the day of purchase; each dot is units consumed.{cut}"
    yield Picture("calendar", "Purchase calendar", caption, each(run.purchase_calendar, 1.8))


def draw_overview(result: SimulatedMarket) -> Iterator[Drawing]:
    yield draw_panels([("", partial(run.prices, result))], 2.8)
    if result.season_strategies:
        yield draw_markdowns(result)
    elif result.market.shop:
        yield draw_panels([(name, partial(run.shelf, result, name)) for name in result.records], 2)


def goods_pictures(result: SimulatedGoods) -> Iterator[Picture]:
    names, parts, leader = list(result.schedules), result.parts, leader_of(result)["name"]
    cut = hidden_note(len(parts))

    def each(plot: Callable[..., object], shown: Mapping[str, SimulatedMarket]) -> Drawing:
        panels: list[Panel] = [(good, partial(plot, part, leader)) for good, part in shown.items()]
        return draw_panels(panels, 2.2, share_y=False, columns=_columns_for(result, len(shown)))

    caption = f"The grey bands show what buyers' planned wants are worth.{cut}"
    yield Picture("prices", "Prices", caption, draw_prices_by_good(result))
    drawn = draw_panels([("", partial(goods.profit_by_good, result))], 0.3 + 0.4 * len(names))
    yield Picture("profit", "Profit by good", "What each good earns its own seller.", drawn)
    if result.assortment.is_linked:
        caption = (
            "Each row makes one good dearer. Where money that it frees goes to the other goods, "
            f"they sell more.{hidden_note(len(names))}"
        )
        panels: list[Panel] = [(n, partial(goods.cross_effects, result, n)) for n in names]
        columns = _columns_for(result, len(names)) if len(parts) < 6 else 1
        drawn = draw_panels(panels, 1 + 0.35 * len(parts), columns=columns)
        yield Picture("cross_effects", "Cross effects", caption, drawn)
    yield from _war_picture(result, "In each round we reply to the prices, and then the others do.")
    caption = f"The units under the strategy that earns us most.{cut}"
    yield Picture("flows", "Bought, consumed, stored and spoiled", caption, each(run.flows, parts))
    yield from _who_wastes(result)
    if result.summary.set_index("strategy")["stored"][leader]:
        caption = f"What buyers keep overnight, by its age, under the same strategy.{cut}"
        yield Picture("home", "Stock at home", caption, each(run.home, parts))
    if shops := {good: part for good, part in parts.items() if part.market.shop}:
        caption = f"The stock as the shop opens, by age, under the same strategy.{cut}"
        yield Picture("shelf", "The shelf", caption, each(run.shelf, shops))


def draw_prices_by_good(result: SimulatedGoods) -> Drawing:
    panels: list[Panel] = [(good, partial(run.prices, part)) for good, part in result.parts.items()]
    return draw_panels(panels, 2.6, share_y=False, columns=_columns_for(result, len(panels)))


def _columns_for(result: Simulated, panels: int) -> int:
    return 1 if result.scenario.days > 120 else 3 if panels in (3, 5, 6, 9) else 2


def _war_picture(result: Simulated, caption: str) -> Iterator[Picture]:
    if wars := [name for name, schedule in result.schedules.items() if schedule.war]:
        drawn = draw_panels([(name, partial(rivals.price_war, result, name)) for name in wars])
        yield Picture("rounds", "Best replies, round by round", caption, drawn)


def draw_markdowns(result: SimulatedMarket) -> Drawing:
    names = result.season_strategies
    return draw_panels([(name, partial(season.markdowns, result, name)) for name in names])


def _waste_picture(result: SimulatedMarket | Compared, caption: str) -> Picture:
    drawn = draw_panels([("", partial(run.waste, result))], 0.2 + 0.5 * len(result.summary))
    return Picture("waste", "Waste in the shop and at home", caption, drawn)


def _who_wastes(result: Simulated | Compared) -> Iterator[Picture]:
    groups = result.groups
    if groups["group"].nunique() > 1 and groups["spoiled"].any():
        strategies = groups["strategy"].nunique()
        height = 0.5 + 0.24 * groups["group"].nunique() * min(strategies + 0.5, 9)
        caption = (
            f"The share of each group's purchases that spoils at home.{hidden_note(strategies)}"
        )
        drawn = draw_panels([("", partial(waste_by_group, result))], height)
        yield Picture("who_wastes", "Who wastes", caption, drawn)


def _metrics_to_plot(result: Swept) -> list[str]:
    spoiled = ["spoiled"] if result.summary["spoiled_mean"].any() else []
    at_shelf = ["shop_waste", "fill_rate"] if "fill_rate_mean" in result.summary else []
    share = ["market_share"] if "market_share_mean" in result.summary else []
    return ["profit", "utility", *share, *spoiled, *at_shelf]


def comparison_pictures(result: Compared) -> Iterator[Picture]:
    strategies = len(result.summary)
    profit, *others = _metrics_to_plot(result)
    if "fill_rate" in others:
        others = ["utility", "fill_rate"]
    pictures = [
        ("intervals", "Profit", [profit, *(["profit_vs_best"] if strategies > 1 else [])]),
        ("buyers", "Buyers", [*others, "sold"][:2]),
    ]
    for name, title, metrics in pictures:
        panels: list[Panel] = [("", partial(sweeps.intervals, result, f)) for f in metrics]
        caption = "Means, with their 95% intervals."
        if "profit_vs_best" in metrics:
            caption += " Differences are taken on the same buyers, so their intervals are narrower."
        yield Picture(name, title, caption, draw_panels(panels, 0.4 * strategies))
    if "fill_rate" in others:
        yield _waste_picture(result, "Means over the replications.")
    yield from _who_wastes(result)
    yield _posted_prices_picture(result)
    if result.compares_groups:
        names = list(dict.fromkeys(result.groups["group"]))
        panels = [(name, partial(comparison.group_gains, result, name)) for name in names]
        caption = (
            f"Each group's utility, less what it has under {result.leader} with the same buyers. "
            f"Means, with their 95% intervals.{hidden_note(len(names))}"
        )
        yield Picture(
            "groups", "Gains by group", caption, draw_panels(panels, 0.4 * strategies + 0.3)
        )


def _posted_prices_picture(result: Compared) -> Picture:
    """A panel for each strategy; with several goods, for each good."""
    by = "good" if result.scenario.goods else "strategy"
    panels: list[Panel] = [
        (name, partial(comparison.posted_prices, result.scenario, rows))
        for name, rows in result.prices.groupby(by, sort=False)
    ]
    caption = (
        f"The bold line is the first replication. Faint ones are others, up to number "
        f"{PRICED_REPLICATIONS}. A gap is a closed day.{hidden_note(len(panels))}"
    )
    return Picture("prices", "Prices", caption, draw_panels(panels, 2, share_y=by == "strategy"))


def sensitivity_pictures(result: Sampled) -> Iterator[Picture]:
    if names := style.selected_strategies(result.indices["strategy"], None):
        panels: list[Panel] = [(n, partial(sweeps.indices, result, strategy=n)) for n in names]
        caption = f"Where total exceeds first order, keys act together.{hidden_note(len(names))}"
        drawn = draw_panels(panels, 0.6 + 0.45 * len(result.grid.vary))
        yield Picture("indices", "Sobol indices, with 95% intervals", caption, drawn)
    yield from _listed_point_pictures(result, [result.grid.figure])


def _listed_point_pictures(result: Swept, metrics: list[str]) -> Iterator[Picture]:
    keys = list(result.grid.vary)
    for figure in metrics:
        draw = partial(sweeps.sweep_lines, result, figure)
        panels: list[Panel] = [("", partial(draw, x=key)) for key in keys]
        caption = f"The mean at each point, against each key in turn.{hidden_note(len(keys))}"
        yield Picture(
            figure, figure.replace("_", " ").capitalize(), caption, draw_panels(panels, 2.6)
        )


def _goods_sweep_picture(result: Swept, slices: list[dict[str, Any]], note: str) -> Picture:
    """A row of the goods' prices over a row of their profits, under the first strategy."""
    strategy, slices = result.points[0]["strategies"][0]["name"], slices[:: -(-len(slices) // 3)]
    panels: list[Panel] = [
        (settings_text(at), partial(goods.along_sweep, result, figure, strategy, at))
        for figure in ("mean_price", "profit")
        for at in slices
    ]
    caption = f"Means under the first strategy. A good that sells nothing has no price.{note}"
    drawn = draw_panels(panels, 2.6, share_y=False, columns=max(2, len(slices)))
    return Picture("goods", "Each good's price and profit", caption, drawn)


def sweep_pictures(result: Swept) -> Iterator[Picture]:
    if result.grid.is_listed:
        return _listed_point_pictures(result, _metrics_to_plot(result))
    return _grid_pictures(result)


def _gain_picture(result: Swept, slices: list[dict[str, Any]], note: str) -> Iterator[Picture]:
    """What changing prices gains over the first fixed price, if the sweep has one throughout."""
    everywhere = result.summary["strategy"].value_counts(sort=False) == len(result.points)
    names = everywhere.index[everywhere].tolist()
    fixed = [
        b.name for b in result.scenario.settings.strategies if b.kind == "fixed" and b.name in names
    ]
    if fixed and len(names) > 1 and result.grid.is_numeric(sweeps.keys_by_size(result)[0]):
        panels: list[Panel] = [
            (name, partial(sweeps.gain_over, result, name, fixed[0], slices))
            for name in names
            if name != fixed[0]
        ]
        caption = (
            f"Mean profit, as a share more than that of {fixed[0]}.{note}{hidden_note(len(panels))}"
        )
        yield Picture("gain", "The gain over one price", caption, draw_panels(panels, 3))


def _grid_pictures(result: Swept) -> Iterator[Picture]:
    _, *others = sweeps.keys_by_size(result)
    held = {key: result.grid.vary[key][0] for key in others[1:]}
    note = f" Held: {settings_text(held)}." if held else ""
    slices = [{others[0]: value} for value in result.grid.vary[others[0]]] if others else [{}]
    slices = slices[:: -(-len(slices) // 6)]
    if result.scenario.goods:
        yield _goods_sweep_picture(result, slices, note)
    for figure in _metrics_to_plot(result):
        panels: list[Panel] = [
            (settings_text(at), partial(sweeps.sweep_lines, result, figure, at=at)) for at in slices
        ]
        caption = f"Means, with their 95% bands.{note}"
        title = figure.replace("_", " ").capitalize()
        yield Picture(figure, title, caption, draw_panels(panels, 2.8 if others else 3.4))
    yield from _gain_picture(result, slices, note)
    if commitment_by_point(result):
        panels = [
            (figure, partial(sweeps.commitment_change, result, figure)) for figure in COMPARED
        ]
        caption = "Prices set day by day, less announced ones, on the same buyers, with 95% bands."
        drawn = draw_panels(panels, 2.8, share_y=False, columns=3)
        yield Picture("commitment", "Without commitment", caption, drawn)
    if others:
        names = style.selected_strategies(result.summary["strategy"], None)
        panels = [(name, partial(sweeps.sweep_heatmap, result, strategy=name)) for name in names]
        caption = (
            f"Mean profit. Each strategy has its own colour scale.{note}{hidden_note(len(names))}"
        )
        yield Picture("heatmap", "Profit over the grid", caption, draw_panels(panels, 3))
