"""The sidebar's controls. Each returns the scenario settings that it stands for."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

import pandas as pd
import streamlit as st

from shelfmarket import limits
from shelfmarket.api.markets import solve
from shelfmarket.market.money import Tick
from shelfmarket.market.shop import EVERY_DAY, Ordering
from shelfmarket.report.text import printable
from shelfmarket.scenario import schema
from shelfmarket.scenario.document import parse_value, plain_copy
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.schema import BEHAVIOURS, KINDS

BY_HAND = "edited by hand"
EDITOR = "/prices"  # ends the key of the one control whose value cannot be set
_BY_STEP, _BY_AGE = "Shelf life", "Value by age"
_ANY, _KINDS = "Any", {"Endings": "endings", "A ladder": "ladder"}
_ORDERS = {
    "safety": "Buyers' plans, plus a share",
    "order_up_to": "Up to a level",
    "deliveries": "A standing order",
}


def good_settings(base: Scenario, key: str) -> dict[str, Any]:
    """Controls for [good]."""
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
    label = f"Most {base.population.calendar.step}s that anyone buys for at once"
    changed["reach"] = st.number_input(label, 1, None, good.reach, key=f"{key}/reach")
    for field in ("storage_cost", "unit_cost"):
        if not isinstance(getattr(good, field), int | float):
            st.caption("The unit cost is the scenario's own, day by day.")
            changed[field] = base.document["good"][field]
            continue
        label = field.replace("_", " ").capitalize()
        changed[field] = amount_field(label, getattr(good, field), tick, f"{key}/{field}")
    return changed


def buyer_settings(base: Scenario, key: str) -> list[dict[str, Any]]:
    """Controls for each [[buyers]] block, and for adding groups with other behaviours."""
    st.subheader("The buyers")
    blocks: list[dict[str, Any]] = plain_copy(base.document["buyers"])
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
            label, chance = "Chance that a want is off", group.skip_chance + 0.0
            block["skip_chance"] = st.slider(label, 0.0, 1.0, chance, 0.05, key=f"{own}/skip")
    if model := next((block for block in blocks if "normal" in block), None):
        present = {group.behaviour for group in base.settings.buyers}
        for behaviour in (name for name in BEHAVIOURS if name not in present):
            count = st.number_input(
                f"Add {behaviour} buyers", 0, None, 0, 10, key=f"{key}/{behaviour}"
            )
            normal = {**model["normal"], "count": count}
            added = model | {"name": f"added {behaviour}", "behaviour": behaviour, "normal": normal}
            blocks += [added] if count else []
    return blocks


def strategy_names(base: Scenario, key: str) -> list[str]:
    st.subheader("The seller")
    need_keys = ["schedule"] if len(base.population.charged) == 1 else ["schedule", "as_charged"]
    need_keys += ["contingent"] * bool(base.goods)  # which no key would help
    offered = dict.fromkeys([*base.strategies, *(kind for kind in KINDS if kind not in need_keys)])
    return st.multiselect(
        "Strategies", offered, list(base.strategies), printable, key=f"{key}/strategies"
    )


def prices_by_hand(scenario: Callable[[], Scenario], key: str) -> list[float | str]:
    """A schedule to edit. It starts from earlier edits, else from the optimum on the screen."""
    state, editor = st.session_state, key + EDITOR
    if editor not in state:  # Streamlit forgets a widget while it is not shown
        state[f"{editor}/start"] = (
            state[f"{editor}/kept"] if f"{editor}/kept" in state else _initial_prices(scenario())
        )
    start, tick = state[f"{editor}/start"]
    price = st.column_config.NumberColumn(
        min_value=0, step=float(tick.size), format=f"%.{tick.decimals}f"
    )
    st.caption("Type over any price. An empty cell closes the shop that day.")
    look: dict[str, Any] = {"column_config": {"price": price}, "hide_index": True, "height": 520}
    edited = st.data_editor(start, disabled=["day"], key=editor, **look)
    state[f"{editor}/kept"] = edited, tick
    return ["closed" if pd.isna(amount) else float(amount) for amount in edited["price"]]


def _initial_prices(scenario: Scenario) -> tuple[pd.DataFrame, Tick]:
    """The schedule that the editor starts from, and the scenario's tick."""
    name = BY_HAND if BY_HAND in scenario.strategies else optimal_name(scenario)
    return solve(scenario.with_only(name)).prices[["day", "price"]], scenario.population.tick


def optimal_name(scenario: Scenario) -> str:
    """The name of the scenario's `optimal` strategy."""
    optimal = (block.name for block in scenario.settings.strategies if block.kind == "optimal")
    return next(optimal, "optimal")


def price_rules(base: Scenario, key: str) -> dict[str, Any] | None:
    """Controls for [price_rules]; None while they are off."""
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
        if st.checkbox("A calendar", given.has_calendar, key=f"{key}/calendar"):
            rules |= _calendar_rules(given, base, key)
    return {name: value for name, value in rules.items() if value not in (None, [])}


def _calendar_rules(given: schema.PriceRuleSettings, base: Scenario, key: str) -> dict[str, Any]:
    calendar, tick = base.population.calendar, base.population.tick
    steps = f"{calendar.step}s"
    counts = {
        "min_hold": (f"Hold a price for at least so many {steps}", 1),
        "max_changes": ("Most price changes", 0),
        "max_promotions": ("Most promotions", 0),
        "max_promotion_days": (f"Longest promotion, in {steps}", 1),
        "min_promotion_gap": (f"Fewest {steps} between promotions", 0),
    }
    rules: dict[str, Any] = {
        name: st.number_input(label, least, None, getattr(given, name), key=f"{key}/{name}")
        for name, (label, least) in counts.items()
    }
    rules["max_step"] = amount_field("Largest change", given.max_step, tick, f"{key}/step")
    label = "Largest rise (0: prices only fall)"
    rules["max_rise"] = amount_field(label, given.max_rise, tick, f"{key}/rise")
    if calendar.start and calendar.step == "day" and not given.change_days:
        rules["change_weekdays"] = st.multiselect(
            "Prices change on",
            schema.WEEKDAYS,
            given.change_weekdays,
            placeholder="Any day",
            key=f"{key}/change weekdays",
        )
    else:
        rules["change_days"] = list_field(
            f"Prices change on {steps}", given.change_days, "8, 15", f"{key}/change days"
        )
    return rules


def shop(base: Scenario, key: str) -> dict[str, Any] | None:
    """Controls for [shop]; None while it is off."""
    given, tick, key = base.settings.shop, base.population.tick, f"{key}/shop"
    if not st.checkbox("A shop with a shelf", given is not None, key=key):
        return None
    given, written = given or schema.ShopSettings(), base.document.get("shop") or {}
    with st.container(border=True):
        block: dict[str, Any] = {
            "lead_time": st.number_input(
                "Lead time", 0, limits.LEAD_TIME.most, given.lead_time, key=f"{key}/lead"
            ),
            "holding_cost": amount_field(
                "Holding cost", given.holding_cost, tick, f"{key}/holding"
            ),
            "waste_cost": amount_field("Waste cost", given.waste_cost, tick, f"{key}/waste"),
            "salvage_value": amount_field(
                "Salvage value of what is left", given.salvage_value, tick, f"{key}/salvage"
            ),
        }
        block |= _ordering_settings(given, written, key)
        block |= _order_limits(given, "deliveries" in block, key)
        block |= _delivery_days(given, base, key)
        block["opening_stock"] = (
            list_field("Opening stock, by age", given.opening_stock, "40, 25", f"{key}/opening")
            or None
        )
        if st.checkbox("A clearance sticker", bool(given.clearance), key=f"{key}/sticker"):
            block["clearance"] = _clearance_settings(given.clearance, key)
    # A key with no control stays as the scenario has it.
    block = written | dict.fromkeys([*get_args(Ordering), "clearance"]) | block
    return {name: value for name, value in block.items() if value is not None}


def _ordering_settings(
    given: schema.ShopSettings, written: dict[str, Any], key: str
) -> dict[str, Any]:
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


def _order_limits(given: schema.ShopSettings, is_standing: bool, key: str) -> dict[str, Any]:
    cap: int | str | None = schema.TUNED
    was_tuned = given.max_order == schema.TUNED
    if is_standing or not st.checkbox("Tune the largest order", was_tuned, key=f"{key}/tune cap"):
        most = int(given.max_order) if given.max_order and not was_tuned else None
        cap = st.number_input("Largest order", 1, None, most, key=f"{key}/cap")
    case_size = st.number_input("Case size", 1, None, given.case_size, key=f"{key}/case")
    return {"max_order": cap, "case_size": case_size}


def _delivery_days(given: schema.ShopSettings, base: Scenario, key: str) -> dict[str, Any]:
    """By name where the days have dates, unless the scenario numbers them."""
    calendar = base.population.calendar
    has_names = calendar.start and calendar.step == "day" and not given.delivery_days
    name = "delivery_weekdays" if has_names else "delivery_days"
    options = schema.WEEKDAYS if has_names else [day + 1 for day in EVERY_DAY]
    days = st.multiselect(
        "Delivery days", options, getattr(given, name), placeholder="Every day", key=f"{key}/{name}"
    )
    return {name: days or None}


def _clearance_settings(given: Any, key: str) -> dict[str, Any]:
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


def amount_field(label: str, amount: float | None, tick: Tick, key: str) -> float | None:
    """An input for an amount of money. One that starts empty may be left so."""
    return st.number_input(
        label,
        min_value=0.0,
        value=None if amount is None else float(amount),
        step=float(tick.size),
        format=f"%.{tick.decimals}f",
        key=key,
    )


def list_field(label: str, items: Sequence[Any] | None, example: str, key: str) -> list[Any]:
    """An input for a list that is typed with commas."""
    texts = (f"{item:.15g}" if isinstance(item, float) else str(item) for item in items or ())
    typed = st.text_input(label, ", ".join(texts), placeholder=f"such as {example}", key=key)
    return [parse_value(item) for item in typed.split(",") if item.strip()]
