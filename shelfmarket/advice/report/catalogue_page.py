"""The pictures of a catalogue's report. Each shows the products that matter most."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm

from shelfmarket.advice.report.catalogue_views import names_of
from shelfmarket.report.page import Picture
from shelfmarket.report.plots import style
from shelfmarket.report.plots.panels import draw_panels

_MOST_SHOWN, _MOST_STEPS = 30, 120


def catalogue_pictures(products: pd.DataFrame, prices: pd.DataFrame) -> Iterator[Picture]:
    judged = products.dropna(subset="verdict")
    shown = judged.sort_values("gain", ascending=False, kind="stable").head(_MOST_SHOWN)
    if shown.empty:
        return
    height = 1.1 + 0.22 * len(shown)
    which = f" These are the {_MOST_SHOWN} with the largest gains." * (len(judged) > _MOST_SHOWN)
    if len(changed := shown[shown["verdict"] == "change"]):
        rest = int((judged["verdict"] == "change").sum()) - len(changed)
        caption = "What each change adds to its category's profit, with its 95% range."
        caption += f" {rest:,} smaller ones are in the table." * (rest > 0)
        gains = draw_panels([("", partial(_gains, changed))], 1.1 + 0.22 * len(changed))
        yield Picture("gains", "Where the gain comes from", caption, gains, leads=True)
    caption = (
        f"Each advised price against today's regular one. Blue is lower, as in a promotion.{which}"
    )
    calendar = draw_panels([("", partial(_calendar, prices, shown))], height)
    yield Picture("calendar", "The calendar across products", caption, calendar)
    caption = (
        f"Of the regular price, with 95% intervals. At -2, a price 1% higher sells 2% less.{which}"
    )
    elasticities = draw_panels([("", partial(_elasticities, shown))], height)
    yield Picture("elasticities", "Elasticities", caption, elasticities)


def _gains(products: pd.DataFrame, ax: Axes) -> None:
    rows, moves = np.arange(len(products)), np.sign(products["advised"] - products["price_now"])
    kinds = {"a higher price": moves > 0, "a lower price": moves < 0}
    kinds["other changes, as of promotions"] = ~(moves.abs() > 0)
    for (name, is_kind), colour in zip(kinds.items(), (4, 0, 2), strict=True):
        if is_kind.any():
            ax.barh(
                rows[is_kind], products["gain"][is_kind], color=style.COLOURS[colour], label=name
            )
    style.tidy(ax).hlines(rows, products["gain_low"], products["gain_high"], color=style.DARK, lw=1)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)
    style.label_rows(ax, names_of(products))
    style.amount_axis(ax.xaxis, "gain in profit")


def _elasticities(products: pd.DataFrame, ax: Axes) -> None:
    rows = np.arange(len(products))
    style.tidy(ax).hlines(
        rows, products["regular_low"], products["regular_high"], color=style.COLOURS[0]
    )
    ax.plot(products["regular"], rows, "o", color=style.COLOURS[0])
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    style.label_rows(ax, names_of(products))
    style.amount_axis(ax.xaxis, "elasticity")


def _calendar(prices: pd.DataFrame, products: pd.DataFrame, ax: Axes) -> None:
    keys = ["product", "store"]
    prices = prices.merge(products[[*keys, "price_now"]])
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
    style.label_columns(ax, list(grid.columns))
