"""The sidebar's controls for price rules and the shop. Each returns its block, or None."""

from typing import Any, get_args

import streamlit as st

from shelfmarket import limits
from shelfmarket.dashboard.fields import amount_field, list_field
from shelfmarket.market.shop import Ordering
from shelfmarket.scenario import schema
from shelfmarket.scenario.scenario import Scenario

_ANY, _KINDS = "Any", {"Endings": "endings", "A ladder": "ladder"}
_ORDERS = {
    "safety": "Buyers' plans, plus a share",
    "order_up_to": "Up to a level",
    "deliveries": "A standing order",
}


def price_rules(base: Scenario, key: str) -> dict[str, Any] | None:
    given, tick, key = base.settings.price_rules, base.population.tick, f"{key}/rules"
    if not st.checkbox("Price rules", given is not None, key=key):
        return None
    given = given or schema.PriceRuleSettings()
    with st.container(border=True):
        rules: dict[str, Any] = {
            "min": amount_field("Lowest price", given.min, tick, f"{key}/min"),
            "max": amount_field("Highest price", given.max, tick, f"{key}/max"),
        }
        was = 1 if given.endings else 2 if given.ladder else 0
        kind = st.radio("Allowed prices", [_ANY, *_KINDS], was, key=f"{key}/kind", horizontal=True)
        if name := _KINDS.get(kind):
            example = "0.49, 0.99" if name == "endings" else "1.49, 1.99, 2.79"
            rules[name] = list_field(kind, getattr(given, name), example, f"{key}/{name}")
        rules["closed"] = list_field("Closed days", given.closed, "7, 14", f"{key}/closed")
        calendar = base.population.calendar
        if calendar.start and calendar.step == "day":
            rules["closed_weekdays"] = st.multiselect(
                "Closed weekdays", schema.WEEKDAYS, given.closed_weekdays, key=f"{key}/weekdays"
            )
    return {name: value for name, value in rules.items() if value not in (None, [])}


def shop(base: Scenario, key: str) -> dict[str, Any] | None:
    given, tick, key = base.settings.shop, base.population.tick, f"{key}/shop"
    if not st.checkbox("A shop with a shelf", given is not None, key=key):
        return None
    given = given or schema.ShopSettings()
    with st.container(border=True):
        block: dict[str, Any] = {
            "lead_time": st.number_input(
                "Lead time", 0, limits.LEAD_TIME.most, given.lead_time, key=f"{key}/lead"
            ),
            "holding_cost": amount_field(
                "Holding cost", given.holding_cost, tick, f"{key}/holding"
            ),
            "waste_cost": amount_field("Waste cost", given.waste_cost, tick, f"{key}/waste"),
        }
        block |= _ordering(given, base.document.get("shop", {}), key)
        if st.checkbox("A clearance sticker", bool(given.clearance), key=f"{key}/sticker"):
            block["clearance"] = _clearance(given.clearance, key)
    return block


def _ordering(given: schema.ShopSettings, written: dict[str, Any], key: str) -> dict[str, Any]:
    rules = get_args(Ordering)
    was = next(iter(given.given(*rules)), "safety")
    rule = st.selectbox("Orders", rules, rules.index(was), _ORDERS.__getitem__, key=f"{key}/rule")
    amount, key = getattr(given, rule), f"{key}/{rule}"
    is_tuned = amount == schema.TUNED or (amount is None and rule != "safety")
    if st.checkbox("Tune the order", is_tuned, key=f"{key}/tuned"):
        return {rule: schema.TUNED}
    if amount is not None and not isinstance(amount, int | float | str):
        st.caption("The amounts are the scenario's own, day by day.")
        return {rule: written[rule]}
    amount = amount if isinstance(amount, int | float) else 0
    if rule == "safety":
        return {rule: st.number_input("Share more", 0.0, None, float(amount), 0.05, key=key)}
    return {rule: st.number_input("Units", 0, None, int(amount), key=key)}


def _clearance(given: Any, key: str) -> dict[str, Any]:
    if isinstance(given, schema.ClearanceSettings):
        days_left, discount = given.days_left, given.discount
    else:
        days_left, discount = (given, given) if given else (1, 0.3)
    block: dict[str, Any] = {"days_left": schema.TUNED, "discount": schema.TUNED}
    if not st.checkbox("Tune the days left", days_left == schema.TUNED, key=f"{key}/tune days"):
        days = 1 if isinstance(days_left, str) else days_left
        block["days_left"] = st.number_input("Days left", 1, None, days, key=f"{key}/days")
    if not st.checkbox("Tune the discount", discount == schema.TUNED, key=f"{key}/tune cut"):
        share = 0.3 if isinstance(discount, str) else float(discount)
        block["discount"] = st.slider("Discount", 0.0, 1.0, share, 0.05, key=f"{key}/cut")
    return block
