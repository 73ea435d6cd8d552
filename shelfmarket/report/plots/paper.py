"""The paper's three figures."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from shelfmarket.arrays import Floats
from shelfmarket.experiments.paper import COSTS, LIVES, VARIANCES, metric_array
from shelfmarket.experiments.statistics import half_width
from shelfmarket.experiments.swept import Swept
from shelfmarket.report.page import Picture
from shelfmarket.report.plots import style
from shelfmarket.report.plots.panels import Panel, draw_panels

_SHOWN_LIVES = (1, 2, 3, 4, 6, 10, "unlimited")
_SHOWN_COSTS = (0, 0.25, 0.5, 1, 2, 5)
_BANDS = (
    "Bands are 95% intervals for each mean. All points share their draws, so differences between "
    "them are known much more closely than the bands suggest."
)


def paper_pictures(sweep: Swept) -> Iterator[Picture]:
    figures = (
        ("profit_by_cost", "Profit against storage cost", _plot_by_cost, "profit"),
        ("utility_by_cost", "Buyers' utility against storage cost", _plot_by_cost, "utility"),
        ("utility_by_life", "Buyers' utility against shelf life", _plot_by_life, "utility"),
    )
    for name, title, draw, figure in figures:
        samples = metric_array(sweep, figure)
        panels: list[Panel] = [
            (f"daily variance {variance}", partial(draw, samples[spread], f"{figure} (money)"))
            for spread, variance in enumerate(VARIANCES)
        ]
        yield Picture(name, title, _BANDS, draw_panels(panels, 3.6))


def _plot_by_cost(samples: Floats, title: str, ax: Axes) -> None:
    curves = {f"shelf life {life}": samples[LIVES.index(life)] for life in _SHOWN_LIVES}
    _plot_means(ax, COSTS, curves, title)
    ax.set_xlabel("storage cost (money a unit a night)")


def _plot_by_life(samples: Floats, title: str, ax: Axes) -> None:
    curves = {f"storage cost {cost}": samples[:, COSTS.index(cost)] for cost in _SHOWN_COSTS}
    _plot_means(ax, [*range(1, len(LIVES)), len(LIVES) + 2], curves, title)
    ax.set_xticks([1, 5, 10, 15, 20, len(LIVES) + 2], ["1", "5", "10", "15", "20", "unlimited"])
    ax.set_xlabel("shelf life (days)")


def _plot_means(ax: Axes, along: Sequence[float], curves: dict[str, Floats], title: str) -> None:
    style.tidy(ax)
    for colour, (name, samples) in zip(style.COLOURS, curves.items(), strict=False):
        mean, half = np.mean(samples, axis=-1), half_width(samples)
        ax.fill_between(along, mean - half, mean + half, color=colour, alpha=0.07, lw=0)
        ax.plot(along, mean, color=colour, marker="o", ms=3, label=name)
    style.amount_axis(ax.yaxis, title)
    style.legend(ax)
