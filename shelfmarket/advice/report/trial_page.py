"""The picture on a trial's page, which a shop can print and follow."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_rgba
from matplotlib.patches import Patch

from shelfmarket.advice.report.trial_views import store_steps
from shelfmarket.report.page import Picture
from shelfmarket.report.plots import style
from shelfmarket.report.plots.panels import draw_panels

_MOST_STORES = 40
_PALE = 0.3


def trial_pictures(plan: pd.DataFrame) -> Iterator[Picture]:
    steps = store_steps(plan)
    stores = steps["store"].unique()
    caption = "" if steps["counted"].all() else "The paler steps are posted, but not counted."
    caption += f" These are the first {_MOST_STORES} stores." * (len(stores) > _MOST_STORES)
    shown = steps[steps["store"].isin(stores[:_MOST_STORES])]
    height = 1.3 + 0.2 * shown["store"].nunique()
    yield Picture("plan", "The plan", caption, draw_panels([("", partial(_arms, shown))], height))


def _arms(steps: pd.DataFrame, ax: Axes) -> None:
    kinds = steps.assign(kind=2 * (steps["arm"] == "dear") + ~steps["counted"])
    grid = kinds.pivot(index="store", columns="when", values="kind").loc[kinds["store"].unique()]
    cheap, dear = style.COLOURS[:2]
    colours = [to_rgba(colour, alpha) for colour in (cheap, dear) for alpha in (1, _PALE)]
    ax.imshow(grid, ListedColormap(colours), vmin=0, vmax=3, aspect="auto", interpolation="none")
    ax.hlines(np.arange(1, len(grid)) - 0.5, *ax.get_xlim(), color="white", linewidth=1.5)
    style.label_rows(ax, list(grid.index))
    style.label_columns(ax, list(grid.columns))
    keys = [Patch(color=cheap, label="cheap"), Patch(color=dear, label="dear")]
    ax.legend(handles=keys, ncols=2, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
