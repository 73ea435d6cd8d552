"""The sidebar's controls for a scenario of several goods."""

from typing import Any

import streamlit as st

from shelfmarket.dashboard import controls
from shelfmarket.report.text import printable
from shelfmarket.scenario.document import plain_copy
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.schema import BEHAVIOURS

_WITHOUT_CONTROLS = ("name", "seller", "strategy")


def goods_settings(base: Scenario, key: str) -> dict[str, Any]:
    """Controls for each group's budget and behaviour, and for each good's own keys."""
    buyers, goods = _buyer_settings(base, key), []
    for place, (name, part) in enumerate(base.goods.items()):
        written, own = base.document["goods"][place], f"{key}/good {place}"
        with st.container(border=True):
            st.text(printable(f"{name}, sold by {base.sellers[name]}"))
            with st.expander("Its settings"):
                block = controls.good_settings(part, own)
                block |= {"price_rules": controls.price_rules(part, own)}
                block |= {"shop": controls.shop(part, own)}
        kept = {field: written[field] for field in _WITHOUT_CONTROLS if field in written}
        goods.append(kept | {field: value for field, value in block.items() if value is not None})
    strategies = plain_copy(base.document["strategies"])
    without_shop = {str(good["name"]) for good in goods if "shop" not in good}
    for strategy in strategies:  # a strategy's own `shop` needs the good to have one
        if len(without_shop) == len(goods):
            strategy.pop("shop", None)
        for name in without_shop:
            (strategy.get("shop") or {}).pop(name, None)
    return {"goods": goods, "buyers": buyers, "strategies": strategies}


def _buyer_settings(base: Scenario, key: str) -> list[dict[str, Any]]:
    st.subheader("The buyers")
    groups = {group.name: group for part in base.parts for group in part.settings.buyers}
    blocks: list[dict[str, Any]] = plain_copy(base.document["buyers"])
    for place, block in enumerate(blocks):
        group, own = groups[str(block["name"])], f"{key}/{place}"
        with st.container(border=True):
            st.text(printable(group.name))
            block["budget"] = _budget_field(base, group.budget, f"{own}/budget")
            chosen = BEHAVIOURS.index(group.behaviour)
            block["behaviour"] = st.selectbox(
                "Behaviour", BEHAVIOURS, chosen, key=f"{own}/behaviour"
            )
    st.subheader("The goods")
    return blocks


def _budget_field(base: Scenario, budget: float | None, key: str) -> float | None:
    """An input whose buttons move the budget by about a tenth, in whole ticks."""
    tick, has_budget = base.population.tick, budget is not None
    if not st.checkbox("A budget", has_budget, key=f"{key}/on"):
        return None
    ticks = 1000 if budget is None else tick.exact(budget)
    step = tick.amount(10 ** max(0, len(str(ticks)) - 2))
    return st.number_input(
        "Budget for each buyer", 0.0, None, tick.amount(ticks), step, f"%.{tick.decimals}f", key
    )
