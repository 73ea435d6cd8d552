"""A catalogue's tables, plots and report. Each shows the products that matter most."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm

from shelfmarket.catalogues.result import Catalogue
from shelfmarket.report.catalogue_views import catalogue_tables, names_of
from shelfmarket.report.page import page_of
from shelfmarket.report.plots import style
from shelfmarket.report.plots.gallery import Picture, draw_panels

_MOST_SHOWN, _MOST_STEPS = 30, 120


def catalogue_report_files(catalogue: Catalogue) -> dict[str, bytes]:
    """A catalogue's report.html and plots, by their paths in a folder."""
    tables, pictures = catalogue_tables(catalogue), catalogue_pictures(catalogue)
    return page_of(
        catalogue.settings.name, catalogue.findings, tables, catalogue.notices, pictures, b""
    )


def catalogue_pictures(catalogue: Catalogue) -> Iterator[Picture]:
    judged = catalogue.products.dropna(subset="verdict")
    shown = judged.sort_values("gain", ascending=False, kind="stable").head(_MOST_SHOWN)
    if shown.empty:
        return
    height = 1.1 + 0.22 * len(shown)
    which = f" These are the {_MOST_SHOWN} with the largest gains." * (len(judged) > _MOST_SHOWN)
    caption = (
        f"Each advised price against today's regular one. Blue is lower, as in a promotion.{which}"
    )
    calendar = draw_panels([("", partial(_calendar, catalogue, shown))], height)
    yield Picture("calendar", "The calendar across products", caption, calendar)
    caption = f"With 95% intervals. At -2, a price 1% higher sells 2% less.{which}"
    elasticities = draw_panels([("", partial(_elasticities, shown))], height)
    yield Picture("elasticities", "Elasticities", caption, elasticities)


def _elasticities(products: pd.DataFrame, ax: Axes) -> None:
    rows = np.arange(len(products))
    style.tidy(ax).hlines(rows, products["low"], products["high"], color=style.COLOURS[0])
    ax.plot(products["elasticity"], rows, "o", color=style.COLOURS[0])
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    style.label_rows(ax, names_of(products))
    style.amount_axis(ax.xaxis, "elasticity")


def _calendar(catalogue: Catalogue, products: pd.DataFrame, ax: Axes) -> None:
    keys = ["product", "store"]
    prices = catalogue.prices.merge(products[[*keys, "price_now"]])
    prices["change"] = 100 * (prices["advised"] / prices["price_now"] - 1)
    when = "date" if "date" in prices else "day"
    grid = prices.pivot(index=keys, columns=when, values="change")
    grid = grid.reindex(pd.MultiIndex.from_frame(products[keys])).iloc[:, -_MOST_STEPS:]
    widest = max(10.0, float(np.nan_to_num(np.abs(grid.to_numpy())).max()))
    image = ax.imshow(
        grid, "RdBu_r", TwoSlopeNorm(0, -widest, widest), aspect="auto", interpolation="nearest"
    )
    ax.figure.colorbar(image, ax=ax, label="% from today's regular price")
    style.label_rows(ax, names_of(products))
    ticks = np.arange(0, grid.shape[1], -(-grid.shape[1] // 5))
    ax.set_xticks(ticks, [str(step)[:10] for step in grid.columns[ticks]])
    ax.set_xlabel("date" if when == "date" else "step")
