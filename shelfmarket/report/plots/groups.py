"""Who wastes: a plot by group of buyers, for a run or a comparison."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from shelfmarket.experiments.simulated import Simulated
from shelfmarket.experiments.swept import Compared
from shelfmarket.report.plots import style


def waste_by_group(result: Simulated | Compared, ax: Axes | None = None) -> Axes:
    """Plot the share of what each group bought that spoiled at home, under each strategy.

    Parameters
    ----------
    result : Simulation or Comparison
        A comparison gives the means over its replications.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = shelfmarket.simulate("spoiled_milk")
    >>> shelfmarket.plots.waste_by_group(result).get_xlabel()
    'spoiled, of the units bought'
    """
    ax = style.axes(ax, result, Simulated, Compared)
    shares = result.groups.pivot_table("waste_share", "group", "strategy", sort=False)
    names = style.selected_strategies(shares.columns, None)
    height, rows = 0.8 / len(names), np.arange(len(shares))
    for place, name in enumerate(names):
        middles, colour = rows - 0.4 + (place + 0.5) * height, style.colour(result.scenario, name)
        bars = ax.barh(middles, shares[name], 0.9 * height, color=colour, label=name)
        ax.bar_label(bars, fmt="{:.1%}", padding=3, size=9)
    ax.set_xlim(0, max(0.01, 1.15 * ax.dataLim.x1))
    style.label_rows(ax, shares.index.tolist())
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.set_xlabel("spoiled, of the units bought")
    style.legend(ax)
    return ax
