"""Plots of comparisons, sweeps and sensitivity analyses."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import MaxNLocator, PercentFormatter

from shelfmarket.errors import InputError, Unchecked, checks_types, suggest
from shelfmarket.experiments.grid import as_label, settings_text
from shelfmarket.experiments.metrics import IN_MONEY, SHARES
from shelfmarket.experiments.swept import Compared, Sampled, Swept
from shelfmarket.report.commitment import commitment_by_point
from shelfmarket.report.plots import style, sweeps

_MOST_TICKS, _MOST_WRITTEN = 12, 64


@checks_types
def intervals(result: Unchecked[Compared], figure: str = "profit", ax: Axes | None = None) -> Axes:
    """Plot each strategy's mean, with its 95% confidence interval.

    Parameters
    ----------
    result : Comparison
    figure : str
        The metric, such as "profit", "utility" or "profit_vs_best".
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> shelfmarket.plots.intervals(shelfmarket.compare("milk", 3)).get_xlabel()
    'profit (money)'
    """
    ax, summary = style.axes(ax, result, Compared), result.summary
    title = _metric_label(result, figure)
    for place, row in enumerate(summary.to_dict("records")):
        colour = style.colour(result.scenario, row["strategy"])
        ax.plot([row[f"{figure}_low"], row[f"{figure}_high"]], [place] * 2, color=colour, lw=2.5)
        ax.plot(row[f"{figure}_mean"], place, "o", color=colour)
    if figure == "profit_vs_best":
        ax.axvline(0, color=style.GREY, lw=1, zorder=1)
    style.label_rows(ax, summary["strategy"].tolist())
    style.amount_axis(ax.xaxis, title)
    return ax


@checks_types
def sweep_lines(
    result: Unchecked[Swept],
    figure: str = "profit",
    ax: Axes | None = None,
    *,
    x: str | None = None,
    at: Mapping[str, Any] | None = None,
) -> Axes:
    """Plot means with 95% bands along one varied key. Listed points are drawn as dots.

    Parameters
    ----------
    result : Sweep
    figure : str
        The metric, such as "profit" or "utility".
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    x : str, optional
        The key. By default, the one with most values.
    at : dict, optional
        The value at which to hold each other key. By default, its first.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = shelfmarket.sweep("spoiled_milk", {"good.storage_cost": [0, 1, 2]}, 1)
    >>> shelfmarket.plots.sweep_lines(result).get_xlabel()
    'good.storage_cost'
    """
    ax, title = style.axes(ax, result, Swept), _metric_label(result, figure)
    x = _axis_key(result, x)
    rows, values = _slice_at(result, [x], at), _distinct_values(result, x)
    places = {result.grid.labels({x: value})[x]: place for place, value in enumerate(values)}
    is_numeric = result.grid.is_numeric(x)
    for name in style.selected_strategies(rows["strategy"], None):
        own = rows[rows["strategy"] == name]
        own = own.sort_values(x) if is_numeric else own
        along = own[x] if is_numeric else own[x].map(places)
        look = style.line_style(result.scenario, name)
        low, high = own[f"{figure}_low"], own[f"{figure}_high"]
        if result.grid.is_listed and len(result.grid.vary) > 1:
            is_few = len(own) < 100
            ax.vlines(along, low, high, color=look["color"], lw=0.8, alpha=0.5 * is_few)
            dots = {**look, "linestyle": "", "marker": "o", "ms": 4 if is_few else 2, "mew": 0}
            ax.plot(along, own[f"{figure}_mean"], rasterized=len(own) > 500, **dots)
            continue
        ax.fill_between(along, low, high, color=look["color"], alpha=0.16, lw=0)
        ax.plot(along, own[f"{figure}_mean"], marker="o" if len(values) < 30 else "", ms=4, **look)
    if not is_numeric:
        name_ticks(ax.xaxis, values)
    elif all(type(value) is int for value in values):
        ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.set_xlabel(style.label(x, 50))
    style.amount_axis(ax.yaxis, title)
    style.legend(ax)
    return ax


@checks_types
def sweep_heatmap(
    result: Unchecked[Swept],
    figure: str = "profit",
    ax: Axes | None = None,
    *,
    strategy: str | None = None,
    x: str | None = None,
    y: str | None = None,
    at: Mapping[str, Any] | None = None,
) -> Axes:
    """Plot one strategy's means over two varied keys.

    Parameters
    ----------
    result : Sweep
    figure : str
        The metric, such as "profit" or "utility".
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    strategy : str, optional
        By default, the first.
    x, y : str, optional
        The keys. By default, the two with most values.
    at : dict, optional
        The value at which to hold each other key. By default, its first.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> vary = {"good.storage_cost": [0, 1, 2], "good.shelf_life": [1, 2]}
    >>> shelfmarket.plots.sweep_heatmap(shelfmarket.sweep("spoiled_milk", vary, 1)).get_ylabel()
    'good.shelf_life'
    """
    ax = style.axes(ax, result, Swept)
    title, grid = _metric_label(result, figure), result.grid
    if grid.is_listed:
        raise InputError("a heat map needs a grid, and these points are listed. Use sweep_lines.")
    x = _axis_key(result, x, taken=y)
    y = _axis_key(result, y, taken=x)
    rows = _slice_at(result, [x, y], at)
    own = rows[rows["strategy"] == style.selected_strategies(rows["strategy"], strategy)[0]]
    low, high = own[f"{figure}_mean"].min(), own[f"{figure}_mean"].max()
    across, down = ([grid.labels({key: v})[key] for v in grid.vary[key]] for key in (x, y))
    means = own.pivot(index=y, columns=x, values=f"{figure}_mean").reindex(
        index=down, columns=across
    )
    mesh = ax.pcolormesh(
        range(len(across)), range(len(down)), means, cmap="cividis", edgecolors="face"
    )
    if means.size <= _MOST_WRITTEN and len(across) <= 8:
        for (row, column), mean in np.ndenumerate(means.to_numpy()):
            ink = "black" if mean >= (low + high) / 2 else "white"
            text = f"{mean:,.0f}" if high >= 100 else f"{mean:.3g}"
            ax.text(column, row, text, ha="center", va="center", color=ink, size=8)
    for axis, key in ((ax.xaxis, x), (ax.yaxis, y)):
        name_ticks(axis, grid.vary[key])
        axis.set_label_text(style.label(key, 36))
    if low == high:
        mesh.set_clim(low - 1, high + 1)
    ax.figure.colorbar(mesh, ax=ax, label=title, format="{x:,.12g}")
    return ax


def gain_over(
    result: Swept, strategy: str, baseline: str, slices: Sequence[Mapping[str, Any]], ax: Axes
) -> None:
    """One strategy's mean profit over another's, along the longest key, with a line a slice."""
    x = _axis_key(result, None)
    for at, colour in zip(slices, style.COLOURS, strict=False):
        means = _slice_at(result, [x], at).pivot(index=x, columns="strategy", values="profit_mean")
        gain = means[strategy] / means[baseline].where(means[baseline] > 0) - 1
        ax.plot(gain, marker="o", ms=4, color=colour, label=style.label(settings_text(at)))
    style.tidy(ax).axhline(0, color=style.GREY, lw=1, zorder=1)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel=style.label(x, 50), ylabel=f"gain over {style.label(baseline, 20)}")
    if any(slices):
        style.legend(ax)


def keys_by_size(result: Swept) -> list[str]:
    """The varied keys, those with most values first."""
    return sorted(result.grid.vary, key=lambda key: -len(result.grid.vary[key]))


def _distinct_values(result: Swept, key: str) -> list[Any]:
    return list({as_label(value): value for value in result.grid.vary[key]}.values())


def _axis_key(result: Swept, given: str | None, taken: str | None = None) -> str:
    """The varied key for an axis: the one `given`, or else the largest that is not `taken`."""
    free = [key for key in keys_by_size(result) if key != taken]
    if not free:
        raise InputError("this plot needs one more varied key than the result has. Vary another.")
    if given is not None and given not in free:
        raise InputError(f"{given} was not varied. {suggest(given, free)}")
    return given or free[0]


def _slice_at(result: Swept, free: list[str], at: Mapping[str, Any] | None) -> pd.DataFrame:
    """The summary's rows where each key that is not `free` has its value in `at`, or its first."""
    rows, grid = result.summary, result.grid
    for key, value in (at or {}).items():
        if value not in grid.vary[_axis_key(result, key)]:
            raise InputError(f"{key} was never {value}. Choose from {grid.vary[key]}.")
    firsts = {} if grid.is_listed else grid.settings(0)
    for key, value in grid.labels(firsts | dict(at or {})).items():
        rows = rows if key in free else rows[rows[key] == value]
    return rows


def _metric_label(result: Swept, figure: str) -> str:
    """A metric's axis label, with its unit. Refuses an unknown metric."""
    known = [name.removesuffix("_mean") for name in result.summary if name.endswith("_mean")]
    if figure not in known:
        raise InputError(f"{figure} is not a figure. {suggest(figure, known)}")
    unit = "money" if figure.removesuffix("_vs_best") in IN_MONEY else "units"
    return f"{figure.replace('_', ' ')} ({'share' if figure in SHARES else unit})"


def name_ticks(axis: Axis, values: list[Any]) -> None:
    """Label an axis with these values, thinned evenly from the last, which is often "unlimited"."""
    names = [style.label(as_label(value), 18) for value in values]
    is_narrow = isinstance(axis, XAxis) and style.is_narrow(axis.axes)
    stride = -(-len(values) // (_MOST_TICKS // 2 if is_narrow else _MOST_TICKS))
    places = range((len(values) - 1) % stride, len(values), stride)
    room = 30 if is_narrow else 45  # in letters
    is_crowded = isinstance(axis, XAxis) and len(places) * max(map(len, names)) > room
    turned: dict[str, Any] = (
        {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    )
    axis.set_ticks(places, [names[place] for place in places], **turned)


def commitment_change(result: Swept, figure: str, ax: Axes) -> Axes:
    """How a metric changes without commitment, along the key with most values."""
    ax, x = style.axes(ax, result, Swept), sweeps.keys_by_size(result)[0]
    values, is_numeric = result.grid.vary[x], result.grid.is_numeric(x)
    lines: dict[str, list[list[float]]] = {}
    for worth in commitment_by_point(result):
        others = settings_text({key: value for key, value in worth.settings.items() if key != x})
        place = worth.settings[x] if is_numeric else values.index(worth.settings[x])
        ends = (worth.change[figure][end] for end in ("mean", "low", "high"))
        lines.setdefault(others, []).append([place, *ends])
    names = list(lines)[:: max(1, -(-len(lines) // len(style.COLOURS)))]
    for name, colour in zip(names, style.COLOURS, strict=False):
        along, mean, low, high = np.array(sorted(lines[name], key=lambda row: row[0]), float).T
        ax.fill_between(along, low, high, color=colour, alpha=0.16, lw=0)
        ax.plot(along, mean, marker="o", ms=4, color=colour, label=style.label(name, 60))
    ax.axhline(0, color=style.GREY, lw=1, zorder=1)
    if not is_numeric:
        ax.set_xticks(range(len(values)), [style.label(as_label(value), 10) for value in values])
    ax.set_xlabel(style.label(x, 50))
    style.amount_axis(ax.yaxis, f"change ({'money' if figure in IN_MONEY else 'units'})")
    if any(names):
        style.legend(ax)
    return ax


@checks_types
def indices(
    result: Unchecked[Sampled],
    figure: str | None = None,
    ax: Axes | None = None,
    *,
    strategy: str | None = None,
) -> Axes:
    """Plot one strategy's first-order and total Sobol indices, with their 95% intervals.

    Parameters
    ----------
    result : Sensitivity
    figure : str, optional
        The metric. By default, the one that `sensitivity` was given.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    strategy : str, optional
        By default, the first.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> result = shelfmarket.sensitivity("spoiled_milk", {"good.unit_cost": (0, 9)}, 8)
    >>> shelfmarket.plots.indices(result).get_xlabel()
    'share of the variance of profit'
    """
    ax = style.axes(ax, result, Sampled)
    rows, figure = result.indices, figure or result.grid.figure
    if figure not in set(rows["figure"]):
        raise InputError(f"{figure} has no indices. {suggest(figure, rows['figure'].unique())}")
    name = style.selected_strategies(rows["strategy"], strategy)[0]
    rows = rows[(rows["strategy"] == name) & (rows["figure"] == figure)]
    looks = (("first", "first order: the key alone", "#9CC3E0"), ("total", "total", "#2F6690"))
    for offset, (order, label, colour) in zip((-0.19, 0.19), looks, strict=True):
        places = np.arange(len(rows)) + offset
        ax.barh(places, rows[order], 0.36, color=colour, label=label)
        ax.hlines(places, rows[f"{order}_low"], rows[f"{order}_high"], color=style.DARK, lw=1.2)
    ax.set_xlim(min(0, ax.dataLim.x0), max(1, ax.dataLim.x1))
    style.label_rows(ax, rows["key"].tolist(), 44)
    style.amount_axis(ax.xaxis, f"share of the variance of {figure.replace('_', ' ')}")
    style.legend(ax)
    return ax
