"""What the page keeps between clicks: the chosen scenario, and its latest simulation."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import PureWindowsPath
from typing import TypeVar, cast

import streamlit as st

from shelfmarket import progress
from shelfmarket.api.markets import load, simulate
from shelfmarket.errors import InputError
from shelfmarket.pricing.methods import choose_method
from shelfmarket.report.text import printable
from shelfmarket.results.simulation import Simulation
from shelfmarket.scenario.bundle import bundled_scenarios
from shelfmarket.scenario.loading import from_bytes
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.tables.files import TableFiles

Kept = TypeVar("Kept")

FITTED = "fitted to your sales"
CHOSEN = "chosen scenario"
_QUICK_WANTS = 100_000
_SEARCHING_KINDS = ("forecast", "contingent")
_SECONDS_BETWEEN_UPDATES = 0.2


def session_cached(slot: str, key: object, make: Callable[[], Kept]) -> Kept:
    """Keep one result in `slot` while `key` is unchanged.

    Streamlit reruns the page on every click.
    """
    if slot not in st.session_state or st.session_state[slot][0] != key:
        st.session_state[slot] = (key, make())
    return cast(Kept, st.session_state[slot][1])


def choose_scenario(opening: str) -> tuple[Scenario, str]:
    """The scenario, and a key that changes when another is chosen."""
    fitted = st.session_state.get("fitted")  # how many there have been, and the latest
    names = list(dict.fromkeys([opening, *([FITTED] if fitted else []), *bundled_scenarios()]))
    name = st.selectbox("Scenario", names, key=CHOSEN)
    with st.expander("Upload your own"):
        uploads = st.file_uploader(
            "A scenario file, and any tables it names", accept_multiple_files=True
        )
    if not uploads and fitted and name == FITTED:
        return fitted[1], f"{FITTED} {fitted[0]}"
    if not uploads:
        source = name if name == opening else bundled_scenarios()[name]
        return session_cached("scenario", name, lambda: load(source)), name
    key = "/".join(upload.file_id for upload in uploads)
    contents = {PureWindowsPath(upload.name).name: upload.getvalue() for upload in uploads}
    return session_cached("scenario", key, lambda: from_uploads(contents)), key


def from_uploads(contents: dict[str, bytes]) -> Scenario:
    """The scenario can read the other uploads, and nothing on this machine."""
    scenarios = [name for name in contents if name.casefold().endswith(".toml")]
    if len(scenarios) != 1:
        raise InputError("upload exactly one .toml scenario file, along with its tables.")
    tables = {name: data for name, data in contents.items() if name != scenarios[0]}
    return from_bytes(contents[scenarios[0]], scenarios[0], TableFiles(None, tables), {})


def simulate_lazily(scenario: Scenario, chosen: str, asked: object) -> Simulation:
    """Simulate a quick market at once, and a slow one when Run is pressed.

    `asked` stands for all the controls. A newly `chosen` scenario runs whether quick or not.
    """
    state, key = st.session_state, (chosen, asked)
    last = state["result"][0] if "result" in state else (None, None)
    if key != last:
        waiting = st.empty()
        if chosen == last[0] and not _is_quick(scenario):
            with waiting.container(horizontal=True, vertical_alignment="center"):
                is_pressed = st.button("Run", type="primary")
                st.text("This takes some seconds. Below are the results from before your changes.")
            if not is_pressed:
                return cast(Simulation, state["result"][1])
            waiting.empty()
        with showing_progress("Pricing and simulating"):
            state["result"] = (key, simulate(scenario))
    return cast(Simulation, state["result"][1])


def _is_quick(scenario: Scenario) -> bool:
    """Whether it is small, and a quick exact program prices it."""
    if scenario.goods:
        return False
    market = scenario.market()
    blocks = (block for block in scenario.settings.strategies if block.name in scenario.strategies)
    return (
        sum(len(group.wants.rows) for group in market.groups) <= _QUICK_WANTS
        and not any(block.kind in _SEARCHING_KINDS or block.shop for block in blocks)
        and choose_method(market).is_quick
    )


@contextmanager
def showing_progress(doing: str) -> Iterator[None]:
    """Show a spinner and a progress bar while the block runs."""
    place, shown_at = st.empty(), time.monotonic()

    def show(task: str, done: int, total: int) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > _SECONDS_BETWEEN_UPDATES:
            with place.container():
                st.progress(min(1.0, done / max(1, total)))
                st.text(printable(task))  # a bar's own text would be read as Markdown
            shown_at = time.monotonic()

    try:
        with st.spinner(doing), progress.watched_by(show):
            yield
    finally:
        place.empty()
