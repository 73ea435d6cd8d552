"""The script that Streamlit runs. Its one argument is the scenario to open."""

import sys
from functools import partial
from typing import Any

import streamlit as st

from shelfmarket.dashboard import controls, goods, panels, rivals, sales
from shelfmarket.dashboard.session import CHOSEN, choose_scenario, simulate_lazily
from shelfmarket.errors import InputError
from shelfmarket.scenario.scenario import Scenario

_OVERVIEW, _DAYS, _PLOTS = "Overview", "Day by day", "All plots"


def _one_good_settings(base: Scenario, key: str) -> tuple[dict[str, Any], list[str]]:
    """The sidebar for a scenario with [good]: its settings, and the strategies to run."""
    settings: dict[str, Any] = {
        "good": controls.good_settings(base, key),
        "buyers": controls.buyer_settings(base, key),
    }
    settings["rivals"] = rivals.rival_settings(base, settings["buyers"], key)
    names = controls.strategy_names(base, key)
    rules, shop = controls.price_rules(base, key), controls.shop(base, key)
    settings |= {"price_rules": rules, "shop": shop, "strategies": base.document["strategies"]}
    if shop is None:
        settings["strategies"] = [
            {name: value for name, value in block.items() if name != "shop"}
            for block in settings["strategies"]
        ]
    return settings, names


def show(opening: str) -> None:
    with st.sidebar:
        base, key = choose_scenario(opening)
        if base.goods:
            settings, names = goods.goods_settings(base, key), controls.strategy_names(base, key)
        else:
            settings, names = _one_good_settings(base, key)
    top = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        view = st.radio(
            "Show", [_OVERVIEW, _DAYS, _PLOTS], horizontal=True, label_visibility="collapsed"
        )
        is_editing = not base.goods and st.toggle("Edit a schedule by hand")
    body = st.container()
    if is_editing:
        editor, body = st.columns([1, 4])
        with editor:
            prices = controls.prices_by_hand(partial(base.with_settings, settings), key)
            edited = {"name": controls.BY_HAND, "kind": "schedule", "prices": prices}
        others = [block for block in settings["strategies"] if block["name"] != controls.BY_HAND]
        settings["strategies"] = [*others, edited]
        names = list(dict.fromkeys([controls.optimal_name(base), *names, controls.BY_HAND]))
    if not names:
        raise InputError("choose at least one strategy.")
    with top:
        result = simulate_lazily(
            base.with_settings(settings).with_only(*names), key, (settings, names)
        )
        panels.show_headline(result)
    with body:
        {_OVERVIEW: panels.overview, _DAYS: panels.day_by_day, _PLOTS: panels.all_plots}[view](
            result
        )
        panels.downloads(result)


def keep_hidden_controls(way: str) -> None:
    """Streamlit forgets a control that is not shown, unless its value is set anew."""
    state = st.session_state
    has_switched, state["last way"] = state.get("last way") != way, way
    for key in map(str, list(state)):
        is_control = key == CHOSEN or ("/" in key and not key.endswith(controls.EDITOR))
        is_hidden = key.startswith(f"{sales.SALES}/") != (way == sales.SALES)
        if is_control and (is_hidden or has_switched):
            state[key] = state[key]


if __name__ == "__main__":
    st.set_page_config(page_title="shelfmarket", layout="wide")
    alerts = st.container()
    try:
        ways = [sales.SCENARIOS, sales.SALES]
        way = st.sidebar.radio("Start from", ways, key="start from", horizontal=True)
        keep_hidden_controls(way)
        if way == sales.SALES:
            sales.show()
        else:
            show(sys.argv[1] if len(sys.argv) > 1 else "milk")
    except InputError as error:
        with alerts:
            panels.show_error(str(error))
