"""Plots of the other sellers: their prices beside ours, and a price war."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError
from shelfmarket.experiments.priced import Priced, PricedMarket
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.report.plots import style
from shelfmarket.report.plots.goods import good_look

_DASHES = ((4, 2), (1, 1.5), (6, 2, 1, 2), (2, 2))
_SHADES = (style.DARK, "#882255", "#117733", "#8C6D31", "#332288")


def draw_rival_prices(result: PricedMarket, strategies: list[str], edges: Floats, ax: Axes) -> None:
    """One line for a rival that keeps its prices; for another, one in each strategy's colour."""
    posted = {name: result.rivals_posted(name) for name in strategies}
    for place, rival in enumerate(result.market.rivals):
        answers = {name: posted[name][rival.name] for name in strategies}
        is_one = len(set(map(tuple, answers.values()))) == 1
        for name in strategies[:1] if is_one else strategies:
            look = _rival_look(place, rival.name if is_one else f"{rival.name} ({name})")
            look |= {} if is_one else {"color": style.colour(result.scenario, name)}
            style.stairs(ax, np.array(answers[name], dtype=float), edges, **look)


def _rival_look(place: int, label: str) -> dict[str, Any]:
    dashes, shade = _DASHES[place % len(_DASHES)], _SHADES[place % len(_SHADES)]
    return {"color": shade, "linestyle": (0, dashes), "linewidth": 1.2, "label": style.label(label)}


def price_war(result: Priced, strategy: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot each seller's mean price in money, by round of best replies.

    Parameters
    ----------
    result : Solution or Simulation
        Of a scenario with rivals and a `best_replies` strategy.
    strategy : str, optional
        By default, the first of that kind.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = shelfmarket.solve(shelfmarket.load("price_war").with_only("best_replies"))
    >>> shelfmarket.plots.price_war(result).get_xlabel()
    'round'
    """
    ax = style.axes(ax, result, Priced)
    names = style.selected_strategies(result.schedules, strategy)
    wars = [(name, war) for name in names if (war := result.schedules[name].war)]
    if not wars:
        raise InputError('this plot needs [[rivals]], and a strategy of the kind "best_replies".')
    (name, war), rivals = wars[0], result.scenario.population.rivals
    ours, *theirs = war.mean_prices.T * float(result.tick.size)
    dots: dict[str, Any] = {"marker": "o" if len(ours) < 30 else "", "markersize": 3}
    colour = style.colour(result.scenario, name)
    looks: list[dict[str, Any]] = [{"color": colour, "linewidth": 1.8, "label": OUR_NAME}]
    looks += [_rival_look(place, rival.name) for place, rival in enumerate(rivals)]
    if sellers := result.scenario.sellers:  # of several goods, each of which has a line
        looks = [good_look(n, f"{good} ({sellers[good]})") for n, good in enumerate(sellers)]
    for means, look in zip((ours, *theirs), looks, strict=True):
        ax.plot(means, **look, **dots)
    if war.cycle_length:
        last = len(ours) - 1
        ax.axvspan(last - war.cycle_length, last, color="#F1F3F5", zorder=0, label="one cycle")
    style.amount_axis(ax.xaxis, "round", whole=True)
    style.amount_axis(ax.yaxis, "mean price (money)")
    style.legend(ax)
    return ax
