"""The page for a scenario: choosing it, running it, and its results."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from shelfmarket.dashboard import controls, days, labels, panels, widgets
from shelfmarket.dashboard.download_buttons import download
from shelfmarket.dashboard.downloads import File, scenario_download, zipped_folder
from shelfmarket.dashboard.draft import Draft
from shelfmarket.dashboard.hand_schedule import HandSchedule
from shelfmarket.dashboard.session import Session
from shelfmarket.errors import InputError
from shelfmarket.report.page import as_html
from shelfmarket.results.simulation import Simulation

_OVERVIEW, _STEPS, _PLOTS = "overview", "steps", "plots"


def show(session: Session) -> None:
    with st.sidebar:
        _choose(session)
        draft = session.draft()
        controls.show(draft)
    notice, top = st.empty(), st.container(key="result headline")
    with st.container(horizontal=True, vertical_alignment="center"):
        view = _choose_view(draft)
    body = st.container()
    with notice:
        is_valid, is_current = _renew(draft)
    if draft.is_editing and draft.hand:
        editor, body = body.columns([1, 3])
        with editor:
            _edit_by_hand(draft, draft.hand)
    if result := draft.simulation.result:
        with top:
            _headline(draft, result)
        with body.container(key="result view"):
            _show_view(view, draft, result)
    with body:
        _downloads(draft, is_valid, is_current)


def _choose(session: Session) -> None:
    choose = partial(setattr, session, "chosen")
    widgets.select("Scenario", widgets.as_texts(session.scenarios), session.chosen, choose)
    with st.expander("Upload your own"):
        label = "A scenario file and any tables it names, or a zip file of them"
        widgets.upload_box(label, session.attach, takes_several=True)
        widgets.upload_limit()
    widgets.attached("File", session.uploads, session.remove)


def _choose_view(draft: Draft) -> str:
    texts = {_OVERVIEW: "Overview", _STEPS: f"{draft.step.capitalize()} by {draft.step}"}
    texts[_PLOTS] = "All plots"
    view = draft.view["view"] or _OVERVIEW
    radio = partial(st.radio, "Show", list(texts), 0, texts.get, horizontal=True)
    write = partial(draft.view.__setitem__, "view")
    widgets.bound(partial(radio, label_visibility="collapsed"), f"{id(draft)}/view", view, write)
    idle = "Prices can be edited for one good only." if draft.base.goods else ""
    widgets.attribute(partial(st.toggle, "Edit a schedule by hand"), draft, "is_editing", idle)
    return view


def _renew(draft: Draft) -> tuple[bool, bool]:
    """Simulate a quick market at once, and a slow one when it is new or Run is pressed.

    Returns whether the controls make a scenario, and whether the results are that scenario's.
    """
    is_first = draft.simulation.result is None
    try:
        if draft.is_editing and draft.hand is None:
            with panels.showing_progress("Finding the prices to start from"):
                draft.hand_schedule()
        if not draft.is_current():
            if not (is_first or draft.is_quick() or panels.mark_stale("Run")):
                return True, False
            with panels.showing_progress("Pricing and simulating"):
                draft.run()
    except InputError as error:
        message = _reworded(draft, str(error))
        panels.show_error(message) if is_first else panels.mark_stale(error=message)
        return False, False
    return True, True


def _reworded(draft: Draft, message: str) -> str:
    return labels.naming_controls(message, draft.step, draft.block_names())


def _edit_by_hand(draft: Draft, hand: HandSchedule) -> None:
    step, tick = draft.step, draft.base.population.tick
    key = f"{id(draft)}/prices/{draft.hand_copies}"

    def write() -> None:
        for row, cells in st.session_state[key]["edited_rows"].items():
            hand.prices[int(row)] = cells["price"]

    price = st.column_config.NumberColumn(
        min_value=0, step=float(tick.size), format=f"%.{tick.decimals}f"
    )
    st.caption(f"Type over any price. To close the shop for a {step}, select it and press Delete.")
    rows = {step: range(1, len(hand.prices) + 1), "price": pd.Series(hand.prices, dtype=float)}
    look: dict[str, Any] = {"column_config": {"price": price}, "hide_index": True, "height": 460}
    st.data_editor(pd.DataFrame(rows), disabled=[step], key=key, on_change=write, **look)
    st.button("Start again from the optimum", on_click=draft.reset_hand)
    if hand.found:
        st.caption("The shop orders and marks down as it did for the prices that were copied.")


def _headline(draft: Draft, result: Simulation) -> None:
    panels.show_findings([f"{result.name}: {result.findings[0]}"])
    notices = [_reworded(draft, notice) for notice in (*draft.format_notices, *result.notices)]
    st.html(as_html(result.leading_tables(), notices))


def _show_view(view: str, draft: Draft, result: Simulation) -> None:
    if view == _OVERVIEW:
        for drawing in result.overview():
            panels.show_drawing(drawing)
    elif view == _STEPS:
        days.show(draft.view, result)
    else:
        st.html(as_html(result.text_tables()[len(result.leading_tables()) :], []))
        panels.show_pictures(result)


def _downloads(draft: Draft, is_valid: bool, is_current: bool) -> None:
    def results() -> File:
        return zipped_folder(draft.run(), "results.zip")

    with st.container(horizontal=True, vertical_alignment="center"):
        download("Download the results", results, not is_current)
        download("Download the scenario", partial(scenario_download, draft), not is_valid)
        if not is_current:
            st.caption("The results must be run first." if is_valid else "Mend the error first.")
