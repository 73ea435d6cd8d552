"""Plots of several goods: profit by good, cross effects, and each good along a sweep."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from shelfmarket.experiments.goods_metrics import RISE_PERCENT
from shelfmarket.experiments.goods_results import PricedGoods
from shelfmarket.experiments.swept import Swept
from shelfmarket.report.goods import mean_goods
from shelfmarket.report.plots import style, sweeps

# Paul Tol's muted set, so that a good is not taken for a strategy.
_COLOURS = ("#332288", "#CC6677", "#44AA99", "#DDCC77", "#88CCEE", "#882255", "#117733", "#AA4499")
_DASHES, _HATCHES = ("-", "--", ":"), ("", "..", "xx")
_MOST_WRITTEN = 8  # goods in a table of cross effects


def good_look(place: int, name: str) -> dict[str, Any]:
    """A good's colour, dashes and label. Past eight goods, the dashes change."""
    cycle, colour = divmod(place, len(_COLOURS))
    return {"color": _COLOURS[colour], "linestyle": _DASHES[cycle], "label": style.label(name, 28)}


def profit_by_good(result: PricedGoods, ax: Axes) -> None:
    """A bar for each strategy, made of the goods' profits. Other sellers' come last, and paler."""
    assortment, names = result.assortment, list(result.schedules)
    gains, losses = np.zeros((2, len(names)))
    ours = assortment.goods_of()
    for good in sorted(range(len(assortment.names)), key=lambda good: good not in ours):
        name, seller = assortment.names[good], assortment.sellers[good]
        profit = result.goods.loc[result.goods["good"] == name, "profit"].to_numpy()
        look = good_look(good, name if good in ours else f"{name} ({seller})")
        look |= {"alpha": 1 if good in ours else 0.4, "hatch": _HATCHES[good // len(_COLOURS)]}
        ax.barh(range(len(names)), profit, 0.62, np.where(profit < 0, losses, gains), **look)
        gains, losses = gains + profit.clip(min=0), losses + profit.clip(max=0)
    ax.set_xlim(1.03 * losses.min(), 1.03 * gains.max() or 1)
    style.label_rows(style.tidy(ax), names)
    style.amount_axis(ax.xaxis, "profit (money)")
    style.legend(ax)


def cross_effects(result: PricedGoods, strategy: str, ax: Axes) -> None:
    """A grid of the changes in planned units, with a row for the good whose prices rise."""
    names, effects = result.assortment.names, result.cross_effects
    changes = effects.loc[effects["strategy"] == strategy, "change"].to_numpy()
    changes, most = changes.reshape(len(names), -1), max(1, effects["change"].abs().max())
    places = range(len(names))
    mesh = ax.pcolormesh(places, places, changes, cmap="RdBu", vmin=-most, vmax=most, ec="white")
    if len(names) > _MOST_WRITTEN:
        ax.figure.colorbar(mesh, ax=ax, label="units")
    for (row, column), change in np.ndenumerate(changes) if len(names) <= _MOST_WRITTEN else ():
        ink = "white" if abs(change) > 0.6 * most else "black"
        ax.text(column, row, f"{change:+,}" if change else "0", ha="center", va="center", c=ink)
    style.label_rows(ax, names, 18)
    sweeps.name_ticks(ax.xaxis, list(names))
    ax.set(xlabel="change in planned units", ylabel=f"{RISE_PERCENT}% dearer")
    ax.spines[:].set_visible(False)


def along_sweep(result: Swept, figure: str, strategy: str, at: Mapping[str, Any], ax: Axes) -> None:
    """Each good's `mean_price` or `profit` along the key with most values."""
    x = sweeps.keys_by_size(result)[0]
    rows, values = mean_goods(result), result.grid.vary[x]
    for key, value in result.grid.labels(result.grid.settings(0) | dict(at)).items():
        rows = rows if key == x else rows[rows[key] == value]
    rows = rows[rows["strategy"] == strategy]
    if not result.grid.is_numeric(x):
        places = {result.grid.labels({x: value})[x]: place for place, value in enumerate(values)}
        rows = rows.assign(**{x: rows[x].map(places)})
        sweeps.name_ticks(ax.xaxis, values)
    dots: dict[str, Any] = {"marker": "o" if len(values) < 30 else "", "ms": 4}
    if figure == "profit":
        ax.plot(rows.groupby(x)[figure].sum(), color=style.GREY, lw=3, label="all goods")
    for place, name in enumerate(result.goods["good"].unique()):
        own = rows[rows["good"] == name].sort_values(x)
        ax.plot(own[x], own[figure], **good_look(place, name), **dots)
    style.tidy(ax).set_xlabel(style.label(x, 50))
    ax.set_ylim(min(0, ax.dataLim.y0), 1.06 * max(0, _highest(result, figure, strategy)) or 1)
    style.amount_axis(ax.yaxis, f"{figure.replace('_', ' ')} (money)")
    style.legend(ax)


def _highest(result: Swept, figure: str, strategy: str) -> float:
    """The top of a figure's lines at any point, so that all its panels have one scale."""
    rows = mean_goods(result).query("strategy == @strategy").fillna({figure: 0})
    totals = rows.groupby(list(result.grid.vary))[figure].sum() * (figure == "profit")
    return float(max(rows[figure].max(), totals.max()))
