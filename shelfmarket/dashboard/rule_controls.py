"""The sidebar's controls for [price_rules]."""

import streamlit as st

from shelfmarket.dashboard.widgets import Form
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.schema import WEEKDAYS
from shelfmarket.scenario.schema.rules import CALENDAR_KEYS

_EXAMPLES = {"endings": "0.49, 0.99", "ladder": "1.49, 1.99, 2.79"}


def has_weekdays(base: Scenario) -> bool:
    calendar = base.population.calendar
    return bool(calendar.start) and calendar.step == "day"


def show(parent: Form, base: Scenario) -> None:
    if not parent.switch(parent.label("price_rules"), {"price_rules": {}}):
        return
    form = parent.of(parent.entries["price_rules"])
    with st.container(border=True):
        form.amount("min", "none")
        form.amount("max", "none")
        kinds = {None: "Any", "endings": form.label("endings"), "ladder": form.label("ladder")}
        if kind := form.either("Allowed prices", kinds, endings=None, ladder=None):
            form.typed_list(kind, _EXAMPLES[kind])
        form.typed_list("closed", "7, 14")
        if has_weekdays(base):
            form.some_of("closed_weekdays", WEEKDAYS, "None")
        if form.switch("A calendar", dict.fromkeys(CALENDAR_KEYS)):
            _calendar(form, base)


def _calendar(form: Form, base: Scenario) -> None:
    form.count("min_hold", 1, empty="no limit")
    for name in ("max_changes", "max_promotions"):
        form.count(name, empty="no limit")
    form.count("max_promotion_days", 1, empty="no limit")
    form.count("min_promotion_gap", empty="no limit")
    form.amount("max_step", "no limit")
    form.amount("max_rise", "no limit")
    if has_weekdays(base) and not form.entries["change_days"]:
        form.some_of("change_weekdays", WEEKDAYS, "Any day")
    else:
        form.typed_list("change_days", "8, 15")
