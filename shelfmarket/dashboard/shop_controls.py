"""The sidebar's controls for [shop]."""

from typing import get_args

import streamlit as st

from shelfmarket import limits
from shelfmarket.dashboard.draft import Draft
from shelfmarket.dashboard.entries import Entries
from shelfmarket.dashboard.rule_controls import has_weekdays
from shelfmarket.dashboard.widgets import Form
from shelfmarket.market.shop import EVERY_DAY, Ordering
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.schema import TUNED, WEEKDAYS

_RULES = get_args(Ordering)
_STICKER = {"days_left": 1, "discount": 0.3}


def show(draft: Draft, parent: Form, good: Entries, base: Scenario) -> None:
    first = {"lead_time": 1, "holding_cost": 0, "waste_cost": 0}
    if not parent.switch(parent.label("shop"), {"shop": first}):
        return
    shop = parent.entries["shop"]
    form = parent.of(shop)
    lasts = good.in_force("shelf_life") == "unlimited" or good["stale_value"]
    perishing = form.unless(lasts, "The good is never worthless, so none is binned.")
    is_season = shop.in_force("deliveries") == 0 and not any(_have_own(draft, *_RULES))
    ordering = form.unless(is_season, "The shop never orders.")
    with st.container(border=True):
        ordering.count("lead_time", 0, limits.LEAD_TIME.most)
        form.amount("holding_cost")
        perishing.amount("waste_cost")
        form.amount("salvage_value", "none")
        _ordering_rule(_unless_own(draft, form, "way of ordering", *_RULES), draft.step)
        _order_limits(draft, ordering, base)
        stock = _unless_own(draft, form, "opening stock", "opening_stock")
        stock.typed_list("opening_stock", "40, 25")
        _clearance(_unless_own(draft, perishing, "sticker", "clearance"))


def _have_own(draft: Draft, *keys: str) -> list[bool]:
    """For each chosen strategy, whether its own `shop` replaces one of these keys."""
    shops = (block["shop"] or Entries() for block in draft.chosen_blocks())
    return [any(shop[key] is not None for key in keys) for shop in shops]


def _unless_own(draft: Draft, form: Form, noun: str, *keys: str) -> Form:
    have_own = _have_own(draft, *keys)
    if any(have_own) and not all(have_own):
        st.caption(f"Some of the chosen strategies keep their own {noun}.")
    return form.unless(have_own and all(have_own), f"Each chosen strategy has its own {noun}.")


def _ordering_rule(form: Form, step: str) -> None:
    texts: dict[str | None, str] = {rule: form.label(rule) for rule in _RULES}
    rule = form.either("Orders", texts, safety=0.0, order_up_to=TUNED, deliveries=TUNED)
    if form.idle or not rule or form.word("Tune the order", rule, TUNED, 0):
        return
    if isinstance(form.entries[rule], list | Entries):
        st.caption(f"The amounts are the scenario's own, {step} by {step}.")
    elif rule == "safety":
        form.labelled(safety="Share more").ratio(rule)
    else:
        form.labelled(**{rule: "Units"}).count(rule)


def _order_limits(draft: Draft, form: Form, base: Scenario) -> None:
    shop, cap = form.entries, _unless_own(draft, form, "largest order", "max_order")
    may_tune = shop.in_force("max_order") == TUNED or not shop.is_on("deliveries")
    if not (may_tune and cap.word("Tune the largest order", "max_order", TUNED)):
        cap.count("max_order", 1, empty="no limit")
    _unless_own(draft, form, "case size", "case_size").count("case_size", 1, empty="1")
    days = _unless_own(draft, form, "delivery days", "delivery_days", "delivery_weekdays")
    if has_weekdays(base) and not shop["delivery_days"]:
        days.some_of("delivery_weekdays", WEEKDAYS, "Every day")
    else:
        days.some_of("delivery_days", [day + 1 for day in EVERY_DAY], f"Every {draft.step}")


def _clearance(parent: Form) -> None:
    shop = parent.entries
    if not parent.switch(parent.label("clearance"), {"clearance": _STICKER}):
        return
    if shop["clearance"] == TUNED:  # which is short for this
        shop["clearance"] = dict.fromkeys(_STICKER, TUNED)
    form = parent.of(shop["clearance"])
    if not form.word("Tune how long it is on", "days_left", TUNED, _STICKER["days_left"]):
        form.count("days_left", 1)
    if not form.word("Tune the discount", "discount", TUNED, _STICKER["discount"]):
        form.share("discount")
