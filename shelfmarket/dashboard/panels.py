"""What both ways of starting show. Users' text goes only where it is not read as Markdown."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from html import escape

import streamlit as st

from shelfmarket import progress
from shelfmarket.dashboard.latest import Latest
from shelfmarket.report.plots.panels import Drawing
from shelfmarket.report.text import printable
from shelfmarket.results.result import Result

_SECONDS_BETWEEN_UPDATES = 0.2
# Containers whose keys begin with "result" are greyed, and the notice follows the reader down.
_STALE = """<style>
div:has(> .st-key-stale) { position: sticky; top: 3.75rem; z-index: 99; }
.st-key-stale { background: #FFF4D6; padding: .6rem 1rem; border-radius: .5rem; }
[class*="st-key-result"] { opacity: .4; filter: grayscale(1); }
</style>"""


def show_error(message: str) -> None:
    look = "background:#FDECEA;color:#7A1C12;padding:1rem;border-radius:.5rem;margin:0"
    st.html(f'<p role="alert" style="{look}">{escape(printable(message))}</p>')


def show_doubt(message: str) -> None:
    look = "background:#FFF4D6;padding:.6rem 1rem;border-radius:.5rem;margin:0"
    st.html(f'<p role="status" style="{look}">{escape(printable(message))}</p>')


def show_title(name: str) -> None:
    st.html(f'<h2 style="font-size:1rem;color:#56616c;margin:0">{escape(printable(name))}</h2>')


def show_findings(sentences: Sequence[str]) -> None:
    first, *others = (escape(printable(sentence)) for sentence in sentences)
    lead = f'<p style="font-size:1.35rem;margin:0">{first}</p>'
    st.html(lead + "".join(f'<p style="margin:.6rem 0 0">{other}</p>' for other in others))


def mark_stale(button: str = "", error: str = "") -> bool:
    """Mark every result as out of date. Returns whether the button that renews them is pressed."""
    with st.container(key="stale", horizontal=True, vertical_alignment="center"):
        is_pressed = bool(button) and st.button(button, type="primary")
        st.text("Out of date: the grey results are from before your changes.")
        if error:
            show_error(error)
        st.html(_STALE)
    return is_pressed


def show_pictures(result: Result) -> None:
    drawn = st.session_state.setdefault("pictures", Latest())
    for picture in drawn.made_from(result, lambda: list(result.pictures())):
        st.subheader(picture.title)
        st.caption(picture.caption)
        show_drawing(picture.drawing)


def show_drawing(drawing: Drawing) -> None:
    st.image(drawing.wide.decode(), width="stretch")


@contextmanager
def showing_progress(doing: str) -> Iterator[None]:
    """Show a spinner and a progress bar while the block runs, in the `st.empty` around it."""
    box, shown_at = st.container(), time.monotonic()
    place = box.empty()

    def show(task: str, done: int, total: int) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > _SECONDS_BETWEEN_UPDATES:
            with place.container():
                st.progress(min(1.0, done / max(1, total)))
                st.text(printable(task))  # a bar's own text would be read as Markdown
            shown_at = time.monotonic()

    with box, st.spinner(doing), progress.watched_by(show):
        yield
    st.empty()
