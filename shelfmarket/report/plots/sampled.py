"""Plots of listed or sampled points. Each draws on `ax`, or a new figure, and returns the axes."""

import numpy as np
from matplotlib.axes import Axes

from shelfmarket.errors import InputError, suggest
from shelfmarket.experiments.results import Sensitivity
from shelfmarket.report.plots import style


def indices(
    result: Sensitivity,
    figure: str | None = None,
    ax: Axes | None = None,
    *,
    strategy: str | None = None,
) -> Axes:
    """One strategy's first-order and total Sobol indices, with their 95% intervals."""
    ax = style.axes(ax, result, Sensitivity)
    rows, figure = result.indices, figure or result.grid.figure
    if figure not in set(rows["figure"]):
        raise InputError(f"{figure} has no indices. {suggest(figure, rows['figure'].unique())}")
    name = style.chosen(rows["strategy"], strategy)[0]
    rows = rows[(rows["strategy"] == name) & (rows["figure"] == figure)]
    looks = (("first", "first order: the key alone", "#9CC3E0"), ("total", "total", "#2F6690"))
    for offset, (order, label, colour) in zip((-0.19, 0.19), looks, strict=True):
        places = np.arange(len(rows)) + offset
        ax.barh(places, rows[order], 0.36, color=colour, label=label)
        ax.hlines(places, rows[f"{order}_low"], rows[f"{order}_high"], color=style.DARK, lw=1.2)
    ax.set_xlim(min(0, ax.dataLim.x0), max(1, ax.dataLim.x1))
    style.names_down(ax, rows["key"].tolist(), 44)
    style.amounts_on(ax.xaxis, f"share of the variance of {figure.replace('_', ' ')}")
    style.legend(ax)
    return ax
