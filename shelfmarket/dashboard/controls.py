"""The sidebar's controls. Each returns the settings that it stands for."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from shelfmarket.api import solve
from shelfmarket.dashboard.fields import amount_field, list_field
from shelfmarket.market.money import Tick
from shelfmarket.report.text import printable
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.schema import BEHAVIOURS, KINDS
from shelfmarket.scenario.validation import plain

BY_HAND = "edited by hand"
EDITOR = "/prices"  # ends the key of the one control whose value cannot be set
_BY_STEP, _BY_AGE = "Shelf life", "Value by age"


def good_settings(base: Scenario, key: str) -> dict[str, Any]:
    good, tick = base.settings.good, base.population.tick
    st.subheader("The good")
    ways = [_BY_STEP, _BY_AGE]
    way = st.radio("Decay", ways, int(bool(good.value_by_age)), key=f"{key}/decay", horizontal=True)
    changed: dict[str, Any] = {}
    if way == _BY_AGE:
        example = [share for share in (1, 0.9, 0.7, 0.4) if share >= good.stale_value]
        shares, label = good.value_by_age or example, "Share of value at each age"
        changed["value_by_age"] = list_field(label, shares, "1, 0.8", f"{key}/shares")
    else:
        lasts = good.shelf_life is None and not good.value_by_age
        life = good.shelf_life or len(good.value_by_age or "") or base.days
        life = st.number_input("Shelf life", 1, None, life, key=f"{key}/life")
        is_unlimited = st.checkbox("Unlimited", lasts, key=f"{key}/unlimited")
        changed["shelf_life"] = "unlimited" if is_unlimited else life
    changed["stale_value"] = st.slider(
        "Share of value left afterwards", 0.0, 1.0, good.stale_value + 0.0, 0.05, key=f"{key}/stale"
    )
    for field in ("storage_cost", "unit_cost"):
        if not isinstance(getattr(good, field), int | float):
            st.caption("The unit cost is the scenario's own, day by day.")
            changed[field] = base.document["good"][field]
            continue
        label = field.replace("_", " ").capitalize()
        changed[field] = amount_field(label, getattr(good, field), tick, f"{key}/{field}")
    return changed


def buyer_settings(base: Scenario, key: str) -> list[dict[str, Any]]:
    st.subheader("The buyers")
    blocks: list[dict[str, Any]] = plain(base.document["buyers"])
    for place, (block, group) in enumerate(zip(blocks, base.settings.buyers, strict=True)):
        with st.container(border=True):
            st.text(printable(group.name))
            own = f"{key}/{place}"
            chosen = BEHAVIOURS.index(group.behaviour)
            block["behaviour"] = st.selectbox(
                "Behaviour", BEHAVIOURS, chosen, key=f"{own}/behaviour"
            )
            if group.normal:
                count = st.number_input("Buyers", 0, None, group.normal.count, key=f"{own}/count")
                block["normal"]["count"] = count
            block["skip_chance"] = st.slider(
                "Chance that a want is off",
                0.0,
                1.0,
                group.skip_chance + 0.0,
                0.05,
                key=f"{own}/skip",
            )
    if model := next((block for block in blocks if "normal" in block), None):
        present = {group.behaviour for group in base.settings.buyers}
        for behaviour in (name for name in BEHAVIOURS if name not in present):
            count = st.number_input(
                f"Add {behaviour} buyers", 0, None, 0, 10, key=f"{key}/{behaviour}"
            )
            normal = {**model["normal"], "count": count}
            added = {
                **model,
                "name": f"added {behaviour}",
                "behaviour": behaviour,
                "normal": normal,
            }
            blocks += [added] if count else []
    return blocks


def strategy_names(base: Scenario, key: str) -> list[str]:
    st.subheader("The seller")
    need_keys = ["schedule"] if len(base.population.charged) == 1 else ["schedule", "as_charged"]
    offered = dict.fromkeys([*base.strategies, *(kind for kind in KINDS if kind not in need_keys)])
    return st.multiselect(
        "Strategies", offered, list(base.strategies), printable, key=f"{key}/strategies"
    )


def prices_by_hand(scenario: Callable[[], Scenario], key: str) -> list[float | str]:
    """A schedule to edit. It starts from earlier edits, else from the optimum on the screen."""
    state, editor = st.session_state, key + EDITOR
    if editor not in state:  # Streamlit forgets a widget while it is not shown
        state[f"{editor}/start"] = (
            state[f"{editor}/kept"] if f"{editor}/kept" in state else _start(scenario())
        )
    start, tick = state[f"{editor}/start"]
    price = st.column_config.NumberColumn(
        min_value=0, step=float(tick.size), format=f"%.{tick.decimals}f"
    )
    st.caption("Type over any price. An empty cell closes the shop that day.")
    edited = st.data_editor(
        start,
        column_config={"price": price},
        disabled=["day"],
        hide_index=True,
        height=520,
        key=editor,
    )
    state[f"{editor}/kept"] = edited, tick
    return ["closed" if pd.isna(amount) else float(amount) for amount in edited["price"]]


def _start(scenario: Scenario) -> tuple[pd.DataFrame, Tick]:
    name = BY_HAND if BY_HAND in scenario.strategies else optimal_name(scenario)
    return solve(scenario.with_only(name)).prices[["day", "price"]], scenario.population.tick


def optimal_name(scenario: Scenario) -> str:
    optimal = (block.name for block in scenario.settings.strategies if block.kind == "optimal")
    return next(optimal, "optimal")
