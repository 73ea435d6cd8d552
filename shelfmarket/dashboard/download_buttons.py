"""Buttons whose file is made at the end of the redraw that they ask for.

Streamlit's own download button does not wait for an edit that its click ends, and then gives the
file from before the edit, or none. So it is drawn only once the file is made, and a script
presses it.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from uuid import uuid4

import streamlit as st

from shelfmarket.dashboard.downloads import File

# A table holds an edit back for 150 ms. The redraw for that edit then replaces the waiting one.
_SECONDS_FOR_A_LATE_EDIT = 0.4
# The script may run twice, or before its button is drawn.
_PRESS_ONCE = """<script>
if (window.lastPress !== "{press}") {{
  window.lastPress = "{press}";
  const waiting = setInterval(() => {{
    const button = document.querySelector(".st-key-{press} button");
    if (button) {{ clearInterval(waiting); button.click(); }}
  }}, 200);
}}
</script>"""


def download(label: str, make: Callable[[], File], is_stale: bool = False) -> None:
    state = st.session_state
    presses = state["presses"]
    st.button(label, on_click=lambda: presses.update({label: uuid4().hex}), disabled=is_stale)
    if not is_stale:
        state["offered"][label] = make


@contextmanager
def sending() -> Iterator[None]:
    """After the page, send the files asked for. A press lasts until its file is saved or stale."""
    state = st.session_state
    presses = state.setdefault("presses", {})
    offered = state["offered"] = {}
    yield
    for label, press in list(presses.items()):
        forget = partial(presses.pop, label, None)
        if label not in offered:
            forget()
            continue
        try:
            _send(offered[label], press, on_saved=forget)
        except Exception:
            forget()  # or every later redraw would fail in the same way
            raise


def _send(make: Callable[[], File], press: str, on_saved: Callable[[], None]) -> None:
    with st.spinner("Making the file"):
        time.sleep(_SECONDS_FOR_A_LATE_EDIT)
        name, data = make()
    st.download_button("Save the file", data, name, key=press, on_click=on_saved)
    st.html(_PRESS_ONCE.format(press=press), unsafe_allow_javascript=True)
