"""Plots for a comparison's report: the prices in its replications, and each group's gains."""

import pandas as pd
from matplotlib.axes import Axes

from shelfmarket.experiments.swept import Compared
from shelfmarket.report.plots import style
from shelfmarket.scenario.scenario import Scenario


def posted_prices(scenario: Scenario, prices: pd.DataFrame, ax: Axes) -> None:
    """The first replication's prices in bold, over the others'."""
    _, edges = style.time_axis(style.tidy(ax), scenario)
    first = prices["replication"].min()
    for (name, replication), days in prices.groupby(["strategy", "replication"], sort=False):
        look = style.line_style(scenario, name) | {"linewidth": 1.8, "zorder": 3}
        if replication != first:
            look = {"color": look["color"], "linewidth": 0.7, "alpha": 0.2}
        style.stairs(ax, days["price"].to_numpy(), edges, **look)
    ax.use_sticky_edges = False
    style.amount_axis(ax.yaxis, "money a unit")
    if prices["strategy"].nunique() > 1:
        style.legend(ax)


def group_gains(result: Compared, group: str, ax: Axes) -> None:
    """One group's utility under each strategy, less that under the leading one."""
    table = result.group_differences
    rows = table[(table["group"] == group) & (table["figure"] == "utility")]
    for place, row in enumerate(rows.itertuples()):
        colour = style.colour(result.scenario, row.strategy)
        ax.plot([row.low, row.high], [place] * 2, color=colour, lw=2.5)
        ax.plot(row.mean, place, "o", color=colour)
    ax.axvline(0, color=style.GREY, lw=1, zorder=1)
    style.label_rows(style.tidy(ax), rows["strategy"].tolist())
    style.amount_axis(ax.xaxis, "change in utility (money)")
