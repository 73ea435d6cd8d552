"""Lays plots out side by side, as one picture."""

import io
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from shelfmarket.report.plots import style

Panel = tuple[str, Callable[..., object]]  # a title, and what draws on ax=
_MOST_PANELS = 12
# Text is left to the browser, which has fonts for every script; the salt makes files repeatable.
_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "shelfmarket"}
_NO_METADATA = dict.fromkeys(("Date", "Creator", "Type", "Format"))
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's settings are shared by the dashboard's threads


def draw_panels(
    panels: Sequence[Panel], height: float = 2.4, share_y: bool = True, columns: int = 2
) -> bytes:
    """Panels in a grid, with one legend for all, as SVG."""
    svg = io.BytesIO()
    with _ONE_AT_A_TIME, matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's own settings may need LaTeX, or not suit the page
        matplotlib.rcParams.update(_SVG)
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = _lay_out(panels[:_MOST_PANELS], height, share_y, columns)
        # Unlike savefig, this lays the figure out and draws it in one pass.
        FigureCanvasSVG(figure).print_svg(svg, metadata=_NO_METADATA)
    return svg.getvalue()


def _lay_out(panels: Sequence[Panel], height: float, share_y: bool, columns: int) -> Figure:
    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(10.5, rows * height + 0.9))
    figure.set_layout_engine("constrained", wspace=0.04, hspace=0.05, h_pad=0.07)
    drawn: list[Axes] = []
    for place, (title, draw) in enumerate(panels):
        shared = drawn[0] if drawn and share_y else None
        ax = figure.add_subplot(rows, columns, place + 1, sharey=shared)
        draw(ax=ax)
        ax.set_title(style.label(title, 50), loc="left", size=11, weight="bold", y=1)
        if share_y and place % columns:
            ax.set_ylabel("")
            ax.tick_params(labelleft=False)
        drawn.append(ax)
    _merge_legends(figure, drawn, [style.label(title, 28) for title, _ in panels])
    return figure


def _merge_legends(figure: Figure, drawn: list[Axes], titles: list[str]) -> None:
    """Replace the panels' legends with one above them all."""
    entries: dict[str, Artist] = {}
    for ax in drawn:
        if legend := ax.get_legend():
            for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
                if handle and text.get_text() not in titles:
                    entries.setdefault(text.get_text(), handle)
            legend.remove()
    if entries:
        across = max(1, min(len(entries), 125 // (max(map(len, entries)) + 6)))
        across = len(entries) if sum(len(text) + 7 for text in entries) < 125 else across
        handles, labels = list(entries.values()), list(entries)
        figure.legend(handles, labels, loc="outside upper left", ncols=across, frameon=False)


def hidden_note(panels: int) -> str:
    return f" The first {_MOST_PANELS} of {panels} are shown." if panels > _MOST_PANELS else ""
