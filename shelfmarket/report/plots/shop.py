"""Plots of the shop. Each draws on `ax`, or on a new figure, and returns the axes."""

import numpy as np
from matplotlib.axes import Axes

from shelfmarket.errors import InputError, counted
from shelfmarket.experiments.results import Comparison, Simulation
from shelfmarket.report.plots import style

_AGE_SHADES = ("#5B9BCB", "#9CC3E0", "#C9DDED", "#E6EEF5")
_LOST, _AT_HOME = "#D55E00", "#D9A6BF"


def shelf(result: Simulation, strategy: str | None = None, ax: Axes | None = None) -> Axes:
    """The shelf by age as the shop opens, with its deliveries and the wants turned away."""
    ax, scenario = style.axes(ax, result, Simulation), result.scenario
    _check_has_shop(result.market.shop is not None)
    records = result.records[style.chosen(result.records, strategy)[0]]
    lots, days = records.shelf(), records.days()
    _, edges = style.time_axis(ax, scenario)
    ages = int(result.shelf["age"].to_numpy().max(initial=0)) + 1  # one scale for all strategies
    below = np.zeros(scenario.days)
    # The fresh units lie on the axis, so that their band is the deliveries.
    bands = [np.arange(1), *np.array_split(np.arange(1, ages), len(_AGE_SHADES) - 1)]
    for band, shade in zip(filter(len, bands), _AGE_SHADES, strict=False):
        is_in = np.isin(lots["age"], band)
        units = np.bincount(lots["day"][is_in] - 1, lots["units"][is_in], scenario.days)
        label = _age_label(int(band[0]), int(band[-1]), scenario.population.calendar.step)
        ax.stairs(below + units, edges, baseline=below, fill=True, color=shade, label=label)
        below = below + units
    width = 1.2 if scenario.days < 120 else 0.6
    ax.stairs(days["sold"], edges, baseline=None, color=style.DARK, lw=width, label="sold")
    lost = -days["turned_away"]
    ax.stairs(lost, edges, fill=True, color=_LOST, label="turned away (below 0)")
    ax.update_datalim([(edges[0], 1)])
    ax.use_sticky_edges = False
    style.amounts_on(ax.yaxis, "units", whole=True)
    style.legend(ax)
    return ax


def _age_label(youngest: int, oldest: int, step: str) -> str:
    if oldest == 0:
        return "just delivered"
    return f"{f'{youngest}–' if youngest < oldest else ''}{counted(oldest, step)} old"


def waste(result: Simulation | Comparison, ax: Axes | None = None) -> Axes:
    """The units that each strategy wastes in the shop, beside those that spoil at home."""
    ax = style.axes(ax, result, Comparison if isinstance(result, Comparison) else Simulation)
    summary, ending = result.summary, "_mean" if isinstance(result, Comparison) else ""
    _check_has_shop(f"shop_waste{ending}" in summary)
    parts = (("shop_waste", "in the shop", style.WASTE), ("spoiled", "at home", _AT_HOME))
    for offset, (column, label, colour) in zip((-0.19, 0.19), parts, strict=True):
        units = summary[column + ending]
        bars = ax.barh(np.arange(len(units)) + offset, units, 0.36, color=colour, label=label)
        ax.bar_label(bars, fmt="{:,.1f}" if ending else "{:,.0f}", padding=3, size=9)
    ax.set_xlim(0, max(1, 1.08 * ax.dataLim.x1))
    style.names_down(ax, summary["strategy"].tolist())
    style.amounts_on(ax.xaxis, "units wasted", whole=True)
    style.legend(ax)
    return ax


def _check_has_shop(has_shop: bool) -> None:
    if not has_shop:
        raise InputError("this plot needs a scenario with a [shop] block. Add one.")
