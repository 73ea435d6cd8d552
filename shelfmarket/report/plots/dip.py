"""The plot of what sells in the steps after a promotion."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from shelfmarket.arrays import Floats, Ints
from shelfmarket.fitting.result import Fit
from shelfmarket.report.plots import style
from shelfmarket.report.plots.fitted import BLUE, ORANGE, without_season

LEAST_CUT = 0.08

_WINDOW = 25  # the steps around one whose upper quartile is its usual price
_FEWEST_SHOWN, _MOST_SHOWN = 3, 7  # steps after a promotion


def has_promotions(fit: Fit) -> bool:
    since = np.unique(_steps_since(fit))
    return bool(since[0] == 0 and len(since) > 2)


def after_promotions(fit: Fit, ax: Axes | None = None, close_up: bool = False) -> Axes:
    ax, sample, evidence = style.axes(ax, fit, Fit), fit.sample, fit.evidence
    since, groups = np.unique(_steps_since(fit), return_inverse=True)
    shown = slice(int(close_up), None)
    places = np.arange(len(since))[shown]

    def against_later(units: Floats) -> Floats:
        """Averaged as they are fitted, so that one huge step does not decide."""
        units = without_season(fit, units)
        scaled = units if sample.has_zeros else np.log(units)
        means = np.bincount(groups, scaled) / np.bincount(groups)
        means = means if sample.has_zeros else np.exp(means)
        return np.asarray(means / (means[-1] or 1) - 1)[shown]

    ax.use_sticky_edges = False
    ax.bar(places, against_later(sample.units), 0.6, color=style.GREY, label="sold")
    models = (
        ("plain", evidence.plain, ORANGE, "s"),
        ("stockpiling", evidence.stockpiling, BLUE, "o"),
    )
    for name, estimate, colour, marker in models:
        if estimate:
            changes = against_later(estimate.model.units(sample.past))
            ax.plot(places, changes, marker, color=colour, label=f"{name} model")
    ax.axhline(0, color=style.DARK, linewidth=0.8)
    ax.set_xticks(places, ["during", *map(str, since[1:-1]), "later"][shown])
    ax.set_xlabel(f"{sample.past.calendar.step}s after a promotion")
    style.amounts_on(ax.yaxis, "units, against later ones")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    style.legend(ax)
    return ax


def _steps_since(fit: Fit) -> Ints:
    """[used step]: 0 during a promotion. All that are well after one get the same number."""
    prices = pd.Series(fit.sample.past.prices)
    usual = prices.rolling(_WINDOW, min_periods=1, center=True).quantile(0.75)
    steps = np.arange(len(prices))
    promotions = np.where(prices <= (1 - LEAST_CUT) * usual, steps, -len(steps))
    later = 1 + np.clip(fit.evidence.chosen.model.storing.reach, _FEWEST_SHOWN, _MOST_SHOWN)
    since = steps - np.maximum.accumulate(promotions)
    return np.asarray(since.clip(max=later)[fit.sample.is_used])
