"""When the page works: at once for a quick market, and on a button for a slow one."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import cast

import streamlit as st

from shelfmarket import progress
from shelfmarket.api import simulate
from shelfmarket.experiments.results import Simulation
from shelfmarket.report.text import printable
from shelfmarket.scenario.scenario import Scenario

_QUICK_WANTS = 100_000
_SEARCHING_KINDS = ("forecast", "contingent")
_SECONDS_BETWEEN_UPDATES = 0.2


def simulated(scenario: Scenario, chosen: str, asked: object) -> Simulation:
    """`asked` stands for all the controls. A newly `chosen` scenario runs whether quick or not."""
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
    """Whether it is small, and needs no search."""
    market = scenario.market()
    blocks = (block for block in scenario.settings.strategies if block.name in scenario.strategies)
    storers = [group for group in market.groups if group.terms(market.good).reach > 1]
    return (
        sum(len(group.wants.rows) for group in market.groups) <= _QUICK_WANTS
        and not (market.has_surprises or market.shop)
        and not any(block.kind in _SEARCHING_KINDS or block.shop for block in blocks)
        and all(group.is_poolable and group.compares_days for group in market.groups)
        and (not storers or market.good.stale_share == 0)
        and len({group.storage_cost for group in storers}) <= 1
    )


@contextmanager
def showing_progress(doing: str) -> Iterator[None]:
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
