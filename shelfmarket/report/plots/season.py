"""The plot of a season: its price over the stock that is left."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from shelfmarket.errors import InputError
from shelfmarket.experiments.simulated import SimulatedMarket
from shelfmarket.report.plots import style
from shelfmarket.report.text import number

_STOCK = "#C9DDED"
_MOST_LABELS = 8


def markdowns(result: SimulatedMarket, strategy: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot the price over a season's stock that is left, and label each markdown.

    Parameters
    ----------
    result : Simulation
        Of a scenario whose shop has an opening stock and no deliveries.
    strategy : str, optional
        By default, the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = shelfmarket.simulate(shelfmarket.load("season").with_only("optimal"))
    >>> shelfmarket.plots.markdowns(result).get_ylabel()
    'price'
    """
    ax, scenario = style.axes(ax, result, SimulatedMarket), result.scenario
    if not result.season_strategies:
        raise InputError("this plot needs a [shop] with an opening_stock and deliveries = 0.")
    name = style.selected_strategies(result.season_strategies, strategy)[0]
    days, (_, edges) = result.records[name].days(), style.time_axis(ax, scenario)
    left = np.append(0, days["delivered"] - days["sold"] - days["shop_waste"]).cumsum()
    left[0] = days["delivered"][0]
    # One scale for all strategies, so that their plots compare.
    top = 1.15 * (np.nanmax(result.days["price"].to_numpy(), initial=0) or 1)
    height = top / (1.15 * max(1, left.max()))  # of one unit, on the prices' scale
    ax.fill_between(edges, left * height, color=_STOCK, lw=0, label="stock left (right axis)")
    to_units_and_back = partial(np.multiply, 1 / height), partial(np.multiply, height)
    units = ax.secondary_yaxis("right", functions=to_units_and_back)
    style.amount_axis(units.yaxis, "units left", whole=True)
    units.yaxis.grid(False)
    style.stairs(ax, days["price"], edges, linewidth=2, **style.line_style(scenario, name))
    cuts = result.markdowns(name)
    for cut in cuts if len(cuts) <= _MOST_LABELS else ():
        text, place = number(cut["price"], result.market.tick.decimals), edges[cut["day"] - 1]
        ax.annotate(text, (place, cut["price"]), (3, 3), textcoords="offset points", size=9)
    ax.set_ylim(0, top)
    style.amount_axis(ax.yaxis, "price")
    ax.legend(loc="lower left", edgecolor="none", framealpha=0.9)  # white, against the stock
    return ax
