"""How a sweep's figures change when the seller cannot commit."""

import numpy as np
from matplotlib.axes import Axes

from shelfmarket.experiments.grid import as_label, describe
from shelfmarket.experiments.metrics import IN_MONEY
from shelfmarket.experiments.results import Sweep
from shelfmarket.report.commitment import worths_of
from shelfmarket.report.plots import style, sweeps


def change(result: Sweep, figure: str, ax: Axes) -> Axes:
    """Along the key with most values, with a line for each setting of the others."""
    ax, x = style.axes(ax, result, Sweep), sweeps.keys_by_size(result)[0]
    values, is_numeric = result.grid.vary[x], result.grid.is_numeric(x)
    lines: dict[str, list[list[float]]] = {}
    for worth in worths_of(result):
        others = describe({key: value for key, value in worth.settings.items() if key != x})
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
    style.amounts_on(ax.yaxis, f"change ({'money' if figure in IN_MONEY else 'units'})")
    if any(names):
        style.legend(ax)
    return ax
