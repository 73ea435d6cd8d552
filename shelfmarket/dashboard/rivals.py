"""The sidebar's controls for rivals."""

from typing import Any

import numpy as np
import streamlit as st

from shelfmarket.dashboard.controls import amount_field
from shelfmarket.market.money import Tick
from shelfmarket.report.text import printable
from shelfmarket.scenario.document import blocks, plain_copy
from shelfmarket.scenario.scenario import Scenario

_KINDS = {
    "fixed": "One price",
    "promotion": "A regular sale",
    "follow": "Follows our price",
    "optimal": "Replies best",
}
_AMOUNTS = ("price", "start", "end", "undercut", "floor")
_COUNTS = {"every": 1, "first_day": 1, "length": 1, "steps": 2, "lag": 0}  # with the least of each


def rival_settings(base: Scenario, groups: list[dict[str, Any]], key: str) -> list[Any] | None:
    """Controls for each [[rivals]] block, and for adding one, which sets the groups' extra cost."""
    st.subheader("The rivals")
    rivals, tick = plain_copy(blocks(base.document, "rivals")), base.population.tick
    for place, rival in enumerate(rivals):
        with st.container(border=True):
            st.text(printable(f"{rival['name']}: {rival['strategy']['kind']}"))
            _edit_rival(rival, tick, f"{key}/rival {place}")
    if st.checkbox("Add a rival", key=f"{key}/add rival"):
        with st.container(border=True):
            name = "added rival"
            while any(rival["name"] == name for rival in rivals):
                name += " 2"
            kind = st.selectbox(
                "Its prices", _KINDS, 0, _KINDS.__getitem__, key=f"{key}/rival kind"
            )
            rivals.append({"name": name, "strategy": _first_strategy(base, kind)})
            _edit_rival(rivals[-1], tick, f"{key}/added {kind}")
            extra = amount_field("Buyers' extra cost there", 0, tick, f"{key}/extra cost")
            for group in groups:
                group["extra_cost"] = {**group.get("extra_cost", {}), name: extra or 0}
    return rivals or None


def _first_strategy(base: Scenario, kind: str) -> dict[str, Any]:
    """Something to start from: a price near the middle of buyers' values."""
    market = base.market()
    price = market.tick.amount(
        int(np.median(market.demand.value)) if market.demand.top_value else 1
    )
    keys: dict[str, dict[str, Any]] = {
        "fixed": {"price": price},
        "promotion": {"price": price, "discount": 0.2, "every": 7, "first_day": 1},
        "follow": {"undercut": 0, "lag": 0},
    }
    return {"kind": kind, **keys.get(kind, {})}


def _edit_rival(rival: dict[str, Any], tick: Tick, key: str) -> None:
    """A control for the unit cost, and for each number that the rival's strategy has."""
    label = "Its unit cost, if not ours"
    rival["unit_cost"] = amount_field(label, rival.get("unit_cost"), tick, f"{key}/cost")
    strategy = rival["strategy"]
    for name, value in strategy.items():
        label, own = name.replace("_", " ").capitalize(), f"{key}/{name}"
        if name in _AMOUNTS:
            strategy[name] = amount_field(label, value, tick, own)
        elif name in _COUNTS:
            strategy[name] = st.number_input(label, _COUNTS[name], None, int(value), key=own)
        elif name == "discount":
            strategy[name] = st.slider(label, 0.0, 1.0, float(value), 0.05, key=own)
