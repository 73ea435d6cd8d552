"""What all plots share: colours, labels and axes."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import dates as mdates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import StepPatch
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike

from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError, quoted, suggest, wrong_type
from shelfmarket.experiments.goods_results import PricedGoods
from shelfmarket.experiments.priced import Priced, PricedMarket
from shelfmarket.experiments.swept import Swept
from shelfmarket.report.text import printable
from shelfmarket.scenario.scenario import Scenario

# Okabe and Ito's colour-blind-safe set, with Paul Tol's olive for its faint yellow.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#999933", "#000000")
GREY, DARK, WASTE = "#8A949E", "#30373E", "#882255"
_DASHES = ("-", "--", ":", "-.")
WIDE, NARROW = 10.5, 4.8  # the inches of a report's picture, on a desk and on a phone


def axes(ax: Axes | None, result: object, *needed: type[Priced] | type[Swept]) -> Axes:
    """The axes to draw on, new if `ax` is None. Refuses a result of the wrong type."""
    if isinstance(result, PricedGoods) and issubclass(needed[0], PricedMarket):
        example = quoted(next(iter(result.parts)))
        raise InputError(f"this plot shows one good. Pass, say, result.for_good({example}).")
    if not isinstance(result, needed):
        given = getattr(result, "kind", type(result).__name__)
        raise InputError(
            f"this plot needs a {' or a '.join(one.kind for one in needed)}, and was given "
            f"{given}. docs/outputs.md lists the result that each plot takes."
        )
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(9, 4), layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise wrong_type("ax", ax, "Matplotlib's Axes")
    return tidy(ax)


def is_narrow(ax: Axes) -> bool:
    return bool(ax.figure.bbox.width <= NARROW * ax.figure.dpi)


def tidy(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    return ax


def label(text: object, longest: int = 40) -> str:
    """A user's text as a label: never mathematics, and never too long to fit."""
    shown = printable(str(text))
    if len(shown) > longest:
        shown = f"{shown[: longest - 9]}…{shown[-8:]}"
    # A legend drops a label that starts with an underscore.
    return (" " if shown.startswith("_") else "") + shown.replace("$", r"\$")


def selected_strategies(names: Iterable[str], strategy: str | None) -> list[str]:
    """The one strategy that was asked for, or else all of them."""
    known = list(dict.fromkeys(names))
    if strategy is not None and strategy not in known:
        raise InputError(f'no strategy is named "{strategy}". {suggest(str(strategy), known)}')
    return known if strategy is None else [strategy]


def colour(scenario: Scenario, strategy: str) -> str:
    return COLOURS[_strategy_index(scenario, strategy) % len(COLOURS)]


def line_style(scenario: Scenario, strategy: str) -> dict[str, Any]:
    """A strategy's colour, dashes and label. Past eight strategies, the dashes change."""
    dashes = _DASHES[_strategy_index(scenario, strategy) // len(COLOURS) % len(_DASHES)]
    return {"color": colour(scenario, strategy), "linestyle": dashes, "label": label(strategy, 28)}


def underlay(place: int, lines: int) -> float:
    """How much wider to draw a line, so that it still shows where later ones cover it."""
    return 1 + (lines - 1 - place) / max(1, lines - 1)


def _strategy_index(scenario: Scenario, strategy: str) -> int:
    """A strategy's place among all of the scenario's, so that leaving some out recolours none."""
    names = [*(block.name for block in scenario.settings.strategies), *scenario.own]
    return names.index(strategy) if strategy in names else len(names)


def time_axis(ax: Axes, scenario: Scenario) -> tuple[Floats, Floats]:
    """Set up the x axis, and return the middle and the edges of each step on it."""
    step = scenario.population.calendar.step
    middles = np.arange(1.0, scenario.days + 1)
    if scenario.dates is None:
        ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        ax.set_xlabel(step)
    else:
        middles = np.asarray(mdates.date2num(scenario.dates), dtype=float)
        is_short = middles[-1] - middles[0] < 4
        locator = (
            mdates.DayLocator() if is_short else mdates.AutoDateLocator(minticks=2, maxticks=5)
        )
        formatter = mdates.ConciseDateFormatter(locator, show_offset=False)
        formatter.formats[2] = formatter.zero_formats[2] = "%d %b"
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(mdates.DateFormatter("%d %b") if is_short else formatter)
        first, last = (str(scenario.dates[end])[:4] for end in (0, -1))
        ax.set_xlabel(f"date ({first if first == last else f'{first}–{last}'})")
    half = 0.5 if scenario.dates is None else scenario.population.calendar.days_a_step / 2
    edges = np.concatenate(
        ([middles[0] - half], (middles[1:] + middles[:-1]) / 2, [middles[-1] + half])
    )
    ax.set_xlim(edges[0], edges[-1])
    return middles, edges


def stairs(ax: Axes, values: ArrayLike, edges: Floats, baseline: Any = None, **look: Any) -> None:
    """A line of steps, or with a `baseline` the area between them.

    `Axes.stairs` draws the same, but finds the limits one segment at a time.
    """
    fill = baseline is not None
    look = ({"linewidth": 0} if fill else {}) | look
    ax.add_artist(patch := StepPatch(values, edges, baseline=baseline, fill=fill, **look))
    ax.update_datalim(patch.get_path().vertices)
    if baseline is not None:
        patch.sticky_edges.y.append(np.min(baseline))
    ax.autoscale(None)  # type: ignore[arg-type]  # documented: it rescales only what is free


def amount_axis(axis: Axis, title: str, whole: bool = False) -> None:
    axis.set_label_text(title)
    axis.set_major_locator(MaxNLocator(5, integer=whole, steps=[1, 2, 2.5, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda amount, _: f"{round(amount, 9):z,.12g}"))
    axis.grid(color="#E6E9EC", linewidth=0.8)


def legend(ax: Axes, handles: Sequence[Artist] | None = None) -> None:
    """Put the legend beside the plot, where it covers nothing."""
    handles = handles or ax.get_legend_handles_labels()[0]
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


def label_columns(ax: Axes, steps: Sequence[object]) -> None:
    """Label a grid's x axis with a few of its steps, which are dates or numbers."""
    ticks = range(0, len(steps), -(-len(steps) // (2 if is_narrow(ax) else 5)))
    slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_narrow(ax) else {}
    ax.set_xticks(ticks, [str(steps[tick])[:10] for tick in ticks], **slanted)
    ax.set_xlabel("step" if str(steps[0]).isdigit() else "date")


def label_rows(ax: Axes, names: Sequence[str], longest: int = 28) -> None:
    """Label the y axis with names, from the top down."""
    ax.set_yticks(range(len(names)), [label(name, longest) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
