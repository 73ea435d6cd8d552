"""Lays plots out side by side, as one picture."""

import io
import threading
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure

from shelfmarket.report.plots import style

Panel = tuple[str, Callable[..., object]]  # a title, and what draws on ax=
_MOST_PANELS = 12
_LETTERS_AN_INCH, _LABELS_HEIGHT = 12, 0.3
_FONT_WARNINGS = "Glyph .* missing|Matplotlib currently does not support"
# Text is left to the browser, which has fonts for every script; the salt makes files repeatable.
_SVG: Any = {"svg.fonttype": "none", "svg.hashsalt": "shelfmarket"}
_NO_METADATA = dict.fromkeys(("Date", "Creator", "Type", "Format"))
_ONE_AT_A_TIME = threading.Lock()  # Matplotlib's settings are shared by the dashboard's threads


@dataclass(frozen=True, eq=False)
class Drawing:
    """Panels with one legend for all. Each layout is drawn, as SVG, when it is first needed."""

    panels: Sequence[Panel]
    height: float
    share_y: bool
    columns: int

    @cached_property
    def wide(self) -> bytes:
        return self._as_svg(style.WIDE, self.columns)

    @cached_property
    def narrow(self) -> bytes:
        """In one column, so that its labels can be read on a phone."""
        return self._as_svg(style.NARROW, 1)

    def _as_svg(self, width: float, columns: int) -> bytes:
        svg = io.BytesIO()
        with _ONE_AT_A_TIME, matplotlib.rc_context(), warnings.catch_warnings():
            matplotlib.rcdefaults()  # a user's own settings may need LaTeX, or not suit the page
            matplotlib.rcParams.update(_SVG)
            warnings.filterwarnings("ignore", _FONT_WARNINGS)
            figure = self._laid_out(width, columns)
            # Unlike savefig, this lays the figure out and draws it in one pass.
            FigureCanvasSVG(figure).print_svg(svg, metadata=_NO_METADATA)
        return svg.getvalue()

    def _laid_out(self, width: float, columns: int) -> Figure:
        columns = min(columns, len(self.panels))
        rows = -(-len(self.panels) // columns)
        row = self.height + _LABELS_HEIGHT * (width == style.NARROW)
        figure = Figure(figsize=(width, rows * row + 0.9))
        figure.set_layout_engine("constrained", wspace=0.04, hspace=0.05, h_pad=0.07)
        drawn: list[Axes] = []
        for place, (title, draw) in enumerate(self.panels):
            shared = drawn[0] if drawn and self.share_y else None
            ax = figure.add_subplot(rows, columns, place + 1, sharey=shared)
            draw(ax=ax)
            shown = style.label(title, 36 if style.is_narrow(ax) else 50)
            ax.set_title(shown, loc="left", size=11, weight="bold", y=1)
            if self.share_y and place % columns:
                ax.set_ylabel("")
                ax.tick_params(labelleft=False)
            drawn.append(ax)
        _merge_legends(figure, drawn, [style.label(title, 28) for title, _ in self.panels])
        return figure


def draw_panels(
    panels: Sequence[Panel], height: float = 2.4, share_y: bool = True, columns: int = 2
) -> Drawing:
    return Drawing(panels[:_MOST_PANELS], height, share_y, columns)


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
        room = int(_LETTERS_AN_INCH * figure.get_figwidth())
        across = max(1, min(len(entries), room // (max(map(len, entries)) + 6)))
        across = len(entries) if sum(len(text) + 7 for text in entries) < room else across
        if style.is_narrow(drawn[0]):  # where the legend takes several lines
            figure.set_figheight(figure.get_figheight() + 0.22 * ((len(entries) - 1) // across))
        handles, labels = list(entries.values()), list(entries)
        figure.legend(handles, labels, loc="outside upper left", ncols=across, frameon=False)


def hidden_note(panels: int) -> str:
    return f" The first {_MOST_PANELS} of {panels} are shown." if panels > _MOST_PANELS else ""
