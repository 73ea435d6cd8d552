"""Plots of one run: its prices, flows of units, profit and shop."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError, Unchecked, checks_types, counted
from shelfmarket.experiments.priced import PricedMarket
from shelfmarket.experiments.simulated import SimulatedMarket
from shelfmarket.experiments.swept import Compared
from shelfmarket.market.market import Market
from shelfmarket.market.price_rules import true_runs
from shelfmarket.market.wants import block_offsets
from shelfmarket.report.plots import style
from shelfmarket.report.plots.rivals import draw_rival_prices
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.ledger import COLUMNS, NO_AGE
from shelfmarket.simulation.records import Columns

_MOST_LINKS = 2000
_AGE_SHADES = ("#5B9BCB", "#9CC3E0", "#C9DDED", "#E6EEF5")
_LOST, _AT_HOME = "#D55E00", "#D9A6BF"


def prices(result: PricedMarket, strategy: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot our prices and any rivals', over the spread of buyers' values. A gap is a closed day.

    The days of an offer are shaded, and under calendar rules so are promotions.

    Parameters
    ----------
    result : Solution or Simulation
    strategy : str, optional
        By default, all of them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> shelfmarket.plots.prices(shelfmarket.solve("milk")).get_ylabel()
    'money a unit'
    """
    ax, scenario = style.axes(ax, result, PricedMarket), result.scenario
    middles, edges = style.time_axis(ax, scenario)
    for shares, name, shade in (((0.1, 0.9), "80%", "#E4E8EB"), ((0.25, 0.75), "half", "#C9D0D6")):
        low, high = (_value_quantile(result.market, share) for share in shares)
        # The outline keeps a band visible where a day has a single value.
        outline = 4 if scenario.days < 60 else 0
        look: dict[str, Any] = {"facecolor": shade, "edgecolor": shade, "linewidth": outline}
        style.stairs(ax, high, edges, baseline=low, label=f"middle {name} of values", **look)
    names = style.selected_strategies(result.schedules, strategy)
    for place, name in enumerate(names):
        posted = np.array(result.posted(name), dtype=float)
        width = (1.8 if scenario.days < 120 else 1) * style.underlay(place, len(names))
        style.stairs(ax, posted, edges, linewidth=width, **style.line_style(scenario, name))
        is_open = np.pad(~np.isnan(posted), 1)
        alone = is_open[1:-1] & ~is_open[:-2] & ~is_open[2:]  # too short a line to see
        ax.plot(middles[alone], posted[alone], "o", ms=3, color=style.colour(scenario, name))
    _shade_promotions(ax, result, names, edges)
    draw_rival_prices(result, names, edges, ax)
    ax.use_sticky_edges = False
    ax.autoscale_view(scalex=False)
    style.amount_axis(ax.yaxis, "money a unit")
    style.legend(ax)
    return ax


def _shade_promotions(ax: Axes, result: PricedMarket, names: Sequence[str], edges: Floats) -> None:
    """Shade the offer, or under calendar rules the promotions, of the first that has any."""
    rules = result.market.calendar_rules
    for name in names:
        schedule, runs, what = result.schedules[name], np.zeros((2, 0), dtype=np.int64), "offer"
        if schedule.packs:
            runs = true_runs(schedule.packs.has_offer).T
        if rules and not runs.size:
            runs, what = np.array(rules.promotions(schedule.prices)), "promotions"
        if runs.size:
            starts, ends = edges[runs]
            look: dict[str, Any] = {"color": style.colour(result.scenario, name), "alpha": 0.13}
            label = f"{style.line_style(result.scenario, name)['label']}: {what}"
            spans = list(zip(starts, ends - starts, strict=True))
            ax.broken_barh(
                spans, (0, 1), transform=ax.get_xaxis_transform(), lw=0, label=label, **look
            )
            return


def _value_quantile(market: Market, share: float) -> Floats:
    """For each day, the value that this share of the wanted units lies below; NaN with no wants."""
    demand = market.demand
    before = block_offsets(demand.count)
    first, end = before[demand.starts[:-1]], before[demand.starts[1:]]
    wanted = first < end
    unit = first + ((1 - share) * (end - first)).astype(np.int64)
    quantile = np.full(market.days, np.nan)
    values = demand.value[before.searchsorted(unit[wanted], "right") - 1]
    quantile[wanted] = market.tick.amounts(values)
    return quantile


def flows(result: SimulatedMarket, strategy: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot the units bought, consumed, stored and spoiled on each day.

    Parameters
    ----------
    result : Simulation
    strategy : str, optional
        By default, the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = shelfmarket.simulate("spoiled_milk")
    >>> shelfmarket.plots.flows(result, "optimal").get_ylabel()
    'units'
    """
    ax, scenario = style.axes(ax, result, SimulatedMarket), result.scenario
    name = style.selected_strategies(result.records, strategy)[0]
    days = result.records[name].days()
    _, edges = style.time_axis(ax, scenario)
    width = 1.4 if scenario.days < 120 else 0.7
    colour = style.colour(scenario, name)
    bought, label = days["sold"] + days.get("rival_sold", 0), "bought"
    if result.market.rivals:
        look: dict[str, Any] = {"color": style.GREY, "alpha": 0.45, "label": "bought from rivals"}
        style.stairs(ax, bought, edges, baseline=days["sold"], **look)
        label = "bought from us"
    style.stairs(ax, days["sold"], edges, baseline=0, color=colour, alpha=0.6, label=label)
    style.stairs(ax, days["consumed"], edges, color=style.DARK, lw=width, label="consumed")
    style.stairs(ax, days["stored"], edges, color=style.DARK, lw=width, ls=":", label="in stock")
    style.stairs(ax, days["spoiled"], edges, baseline=0, color=style.WASTE, label="spoiled")
    if not bought.any():
        ax.text(0.5, 0.5, "nothing is sold", ha="center", color=style.GREY, transform=ax.transAxes)
        ax.update_datalim([(edges[0], 1)])
    style.amount_axis(ax.yaxis, "units", whole=True)
    style.legend(ax)
    return ax


@checks_types
def cumulative_profit(
    result: Unchecked[SimulatedMarket], ax: Axes | None = None, *, versus_best: bool = False
) -> Axes:
    """Plot each strategy's profit so far, in money.

    Parameters
    ----------
    result : Simulation
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    versus_best : bool
        Whether to plot the distance from the strategy that ends highest instead.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = shelfmarket.simulate("spoiled_milk")
    >>> shelfmarket.plots.cumulative_profit(result).get_ylabel()
    'profit so far (money)'
    """
    ax, scenario = style.axes(ax, result, SimulatedMarket), result.scenario
    _, edges = style.time_axis(ax, scenario)
    earned = {name: np.append(0, r.days()["profit"].cumsum()) for name, r in result.records.items()}
    best = max(earned.values(), key=lambda profit: profit[-1])
    for place, (name, profit) in enumerate(earned.items()):
        width = 1.4 * style.underlay(place, len(earned))
        ax.plot(
            edges,
            profit - best if versus_best else profit,
            lw=width,
            **style.line_style(scenario, name),
        )
    style.amount_axis(
        ax.yaxis, "against the best (money)" if versus_best else "profit so far (money)"
    )
    style.legend(ax)
    return ax


def value_split(result: SimulatedMarket, ax: Axes | None = None) -> Axes:
    """Plot who gets the value that is consumed, and what buyers paid for waste, in money.

    Parameters
    ----------
    result : Simulation
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = shelfmarket.simulate("spoiled_milk")
    >>> shelfmarket.plots.value_split(result).get_xlabel()
    'money'
    """
    ax, summary = style.axes(ax, result, SimulatedMarket), result.summary
    on_sales = result.groups.groupby("strategy", sort=False)["profit"].sum().to_numpy()
    amount, totals = result.market.tick.amount, [r.totals() for r in result.records.values()]
    parts = {
        "seller's profit": (summary["profit"], "#332288"),
        "cost of goods": (summary["revenue"] - on_sales, "#BBC2C8"),
        "the shop's waste and shelf": (
            (on_sales - summary["profit"]) * bool(result.market.shop),
            "#CC6677",
        ),
        "paid to rivals": ([amount(t.rival_revenue) for t in totals], "#88CCEE"),
        "extra costs": ([amount(t.extra_paid) for t in totals], "#999933"),
        "buyers' utility": (summary["utility"], "#44AA99"),
        "storage": (summary["storage_paid"], "#DDCC77"),
        "waste: paid for, not used": (
            [_paid_for_waste(result, n) for n in result.records],
            style.WASTE,
        ),
    }
    gains, losses = np.zeros((2, len(summary)))
    for name, (amounts, colour) in parts.items():
        sizes = np.asarray(amounts, dtype=float)
        if sizes.any() or name == "seller's profit":
            left = np.where(sizes < 0, losses, gains)
            ax.barh(range(len(sizes)), sizes, 0.62, left, color=colour, label=name)
            gains, losses = gains + sizes.clip(min=0), losses + sizes.clip(max=0)
    ax.set_xlim(1.03 * losses.min(), 1.03 * gains.max() or 1)
    style.label_rows(ax, list(result.records))
    style.amount_axis(ax.xaxis, "money")
    style.legend(ax)
    return ax


def _paid_for_waste(result: SimulatedMarket, strategy: str) -> float:
    """What buyers paid for units that they never used, each at its day's mean price."""
    records, used = result.records[strategy], result.records[strategy].calendar()
    books = dict(zip(COLUMNS, records.ledger.by_group.sum(axis=1).T, strict=True))
    unused = books["bought"].copy()
    np.subtract.at(unused, used["day_bought"] - 1, used["units"])
    return float(
        result.market.tick.amounts(books["spent"]) / np.maximum(books["bought"], 1) @ unused
    )


def purchase_calendar(
    result: SimulatedMarket, strategy: str | None = None, ax: Axes | None = None
) -> Axes:
    """Plot a line from each day of purchase to the days on which its units are consumed.

    Parameters
    ----------
    result : Simulation
    strategy : str, optional
        By default, the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = shelfmarket.simulate("spoiled_milk")
    >>> shelfmarket.plots.purchase_calendar(result).get_ylabel()
    'age (days)'
    """
    ax, scenario = style.axes(ax, result, SimulatedMarket), result.scenario
    name = style.selected_strategies(result.records, strategy)[0]
    used, colour = result.records[name].calendar(), style.colour(scenario, name)
    everyone = result.purchases  # one scale for all strategies, so that their plots compare
    most = everyone["units"].to_numpy().max(initial=1)
    oldest = (everyone["day_consumed"] - everyone["day_bought"]).to_numpy().max(initial=1)
    middles, _ = style.time_axis(ax, scenario)
    bought, consumed = middles[used["day_bought"] - 1], middles[used["day_consumed"] - 1]
    age = used["day_consumed"] - used["day_bought"]
    points_a_day = ax.bbox.width * 72 / ax.figure.dpi / scenario.days
    largest = float(np.clip(points_a_day, 4, 13))  # the widest dot
    links = np.stack((bought, 0 * age, consumed, age), axis=1).reshape(-1, 2, 2)[age > 0]
    is_dense = len(age) > _MOST_LINKS
    ax.add_collection(
        LineCollection(list(links), colors=colour, lw=0.7, alpha=0.5, rasterized=is_dense)
    )
    sizes = np.maximum(largest**2 * used["units"] / most, 2)
    ax.scatter(consumed, age, s=sizes, color=colour, lw=0, rasterized=is_dense)
    if not age.any():
        words = "nobody stores" if len(age) else "nothing is consumed"
        ax.text(0.5, 0.6, words, ha="center", color=style.GREY, transform=ax.transAxes)
    ax.set_ylim(-0.12 * max(oldest, 2), 1.12 * oldest)
    style.amount_axis(ax.yaxis, f"age ({scenario.population.calendar.step}s)", whole=True)
    key = counted(most, "unit")
    style.legend(ax, [Line2D([], [], marker="o", ms=largest, lw=0, color=colour, label=key)])
    return ax


def shelf(result: SimulatedMarket, strategy: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot the shop's inventory by age as it opens, with sales and the wants turned away.

    Parameters
    ----------
    result : Simulation
        Of a scenario with a [shop].
    strategy : str, optional
        By default, the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = shelfmarket.simulate(shelfmarket.load("spoiled_milk", {"shop": {}}))
    >>> shelfmarket.plots.shelf(result).get_ylabel()
    'units'
    """
    ax, scenario = style.axes(ax, result, SimulatedMarket), result.scenario
    _check_has_shop(result.market.shop is not None)
    records = result.records[style.selected_strategies(result.records, strategy)[0]]
    lots, days = records.shelf(), records.days()
    _, edges = style.time_axis(ax, scenario)
    ages = int(result.shelf["age"].to_numpy().max(initial=0)) + 1  # one scale for all strategies
    _stack_by_age(ax, scenario, edges, lots, ages, "just delivered")
    width = 1.2 if scenario.days < 120 else 0.6
    style.stairs(ax, days["sold"], edges, color=style.DARK, lw=width, label="sold")
    lost = -days["turned_away"]
    style.stairs(ax, lost, edges, baseline=0, color=_LOST, label="turned away (below 0)")
    ax.update_datalim([(edges[0], 1)])
    ax.use_sticky_edges = False
    style.amount_axis(ax.yaxis, "units", whole=True)
    style.legend(ax)
    return ax


def home(result: SimulatedMarket, strategy: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot the stock that buyers keep at home overnight, by age, with what they throw away.

    Parameters
    ----------
    result : Simulation
    strategy : str, optional
        By default, the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> shelfmarket.plots.home(shelfmarket.simulate("spoiled_milk")).get_ylabel()
    'units'
    """
    ax, scenario = style.axes(ax, result, SimulatedMarket), result.scenario
    records = result.records[style.selected_strategies(result.records, strategy)[0]]
    lots, days = records.home(), records.days()
    _, edges = style.time_axis(ax, scenario)
    kept = result.home["age"][result.home["stored"] > 0].dropna()  # one scale for all strategies
    ages = int(kept.to_numpy().max(initial=0)) + 1
    _stack_by_age(ax, scenario, edges, lots | {"units": lots["stored"]}, ages, "new")
    if (lots["age"] == NO_AGE).any():
        style.stairs(ax, days["stored"], edges, color=style.DARK, ls=":", label="all in stock")
    style.stairs(
        ax, -days["spoiled"], edges, baseline=0, color=style.WASTE, label="spoiled (below 0)"
    )
    if not days["stored"].any():
        ax.text(
            0.5, 0.6, "nothing is stored", ha="center", color=style.GREY, transform=ax.transAxes
        )
    ax.update_datalim([(edges[0], 1)])
    ax.use_sticky_edges = False
    style.amount_axis(ax.yaxis, "units", whole=True)
    style.legend(ax)
    return ax


def _stack_by_age(
    ax: Axes, scenario: Scenario, edges: Floats, lots: Columns, ages: int, newest: str
) -> None:
    """The newest units lie on the axis, so that their band shows what arrived that day."""
    below, step = np.zeros(scenario.days), scenario.population.calendar.step
    bands = [np.arange(1), *np.array_split(np.arange(1, ages), len(_AGE_SHADES) - 1)]
    for band, shade in zip(filter(len, bands), _AGE_SHADES, strict=False):
        is_in = np.isin(lots["age"], band)
        units = np.bincount(lots["day"][is_in] - 1, lots["units"][is_in], scenario.days)
        label = _age_label(int(band[0]), int(band[-1]), step) if band[-1] else newest
        style.stairs(ax, below + units, edges, baseline=below, color=shade, label=label)
        below = below + units


def _age_label(youngest: int, oldest: int, step: str) -> str:
    return f"{f'{youngest}–' if youngest < oldest else ''}{counted(oldest, step)} old"


def waste(result: SimulatedMarket | Compared, ax: Axes | None = None) -> Axes:
    """Plot the units that each strategy wastes in the shop, beside those that spoil at home.

    Parameters
    ----------
    result : Simulation or Comparison
        Of a scenario with a [shop].
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = shelfmarket.simulate(shelfmarket.load("spoiled_milk", {"shop": {}}))
    >>> shelfmarket.plots.waste(result).get_xlabel()
    'units wasted'
    """
    ax = style.axes(ax, result, SimulatedMarket, Compared)
    summary, ending = result.summary, "_mean" if "spoiled_mean" in result.summary else ""
    _check_has_shop(f"shop_waste{ending}" in summary)
    parts = (("shop_waste", "in the shop", style.WASTE), ("spoiled", "at home", _AT_HOME))
    for offset, (column, label, colour) in zip((-0.19, 0.19), parts, strict=True):
        units = summary[column + ending]
        bars = ax.barh(np.arange(len(units)) + offset, units, 0.36, color=colour, label=label)
        ax.bar_label(bars, fmt="{:,.1f}" if ending else "{:,.0f}", padding=3, size=9)
    ax.set_xlim(0, max(1, 1.08 * ax.dataLim.x1))
    style.label_rows(ax, summary["strategy"].tolist())
    style.amount_axis(ax.xaxis, "units wasted", whole=True)
    style.legend(ax)
    return ax


def _check_has_shop(has_shop: bool) -> None:
    if not has_shop:
        raise InputError("this plot needs a scenario with a [shop] block. Add one.")
