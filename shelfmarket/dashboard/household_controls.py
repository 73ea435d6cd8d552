"""The sidebar's controls for trips, sight and caution, and for packs and offers."""

import streamlit as st

from shelfmarket.dashboard.draft import Draft
from shelfmarket.dashboard.entries import Entries, TypedList, TypedOffer, TypedPacks, TypedWeek
from shelfmarket.dashboard.rule_controls import has_weekdays
from shelfmarket.dashboard.widgets import Form
from shelfmarket.report.text import printable
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.schema import WEEKDAYS

_TWICE_A_WEEK = 0.28


def habits(form: Form, base: Scenario) -> None:
    """The controls of one group of buyers."""
    group = form.entries
    is_surprised = group["skip_chance"] or any(
        one.surprise_sd
        for part in base.parts
        for one in part.settings.buyers
        if one.name == group["name"]
    )
    caution = form.unless(group["behaviour"] != "strategic", "Only strategic buyers use this.")
    caution.unless(not is_surprised, "Nothing surprises these buyers.").share("caution", 1)
    if form.switch(form.label("trips"), {"trips": {"chance": _TWICE_A_WEEK}}, ["top_up_cost"]):
        _trips(form.of(group["trips"]), base)
        form.amount("top_up_cost", "they cannot buy then")
    form.amount("trip_cost")
    is_myopic = group["behaviour"] == "myopic" and group.in_force("budget") is None
    sight = form.unless(is_myopic, "Myopic buyers never look ahead.")
    if sight.switch(form.label("sight"), {"sees_ahead": 0}, ["expects", "memory"]):
        sight.count("sees_ahead")
        sight.typed_list("expects", "1.99, 2.49, 2.49")
        by_memory = sight.unless(group.has_items("expects"), "They expect the prices above.")
        by_memory.count("memory", 1, empty="28")


def _trips(form: Form, base: Scenario) -> None:
    trips, step = form.entries, base.population.calendar.step
    ways: dict[str | None, str] = {"chance": "By chance", "every": f"Every few {step}s"}
    ways |= {"weekdays": "On some weekdays"} if has_weekdays(base) else {}
    ways |= {"days": "On each buyer's own days"} if trips["days"] else {}
    firsts = {"chance": _TWICE_A_WEEK, "every": 3, "weekdays": ["Saturday"], "days": None}
    way = form.either("Trips", ways, **firsts)
    if way == "chance" and isinstance(trips["chance"], list | TypedList):
        form.typed_list("chance", f"0.3, or one for each of seven {step}s", TypedWeek)
    elif way == "chance":
        form.share("chance")
    elif way == "every":
        form.labelled(every=f"A trip every so many {step}s").count("every", 1)
    elif way == "weekdays":
        form.some_of("weekdays", WEEKDAYS, "Choose some")


def packs(draft: Draft, form: Form) -> None:
    """The good's packs, which a strategy's own replace."""
    have_own = [block.has_items("packs") for block in draft.chosen_blocks()]
    form = form.unless(have_own and all(have_own), "Each chosen strategy has its own packs.")
    form.typed_list("packs", "1, 2, 4 for 3.6", TypedPacks)


def offers(draft: Draft, form: Form) -> None:
    """For the chosen strategies, a promotion's offer and any packs of their own."""
    for block in draft.chosen_blocks():
        if block["kind"] == "promotion" or block["packs"] is not None:
            with st.container(border=True):
                st.text(printable(block["name"]))
                _offer(form.of(block))


def _offer(form: Form) -> None:
    block: Entries = form.entries
    if block["packs"] is not None:
        form.labelled(packs="Its own packs").typed_list("packs", "1, 2, 4 for 3.6", TypedPacks)
    if block["kind"] == "promotion":
        form.typed_list("offer", "3 for 2", TypedOffer)
        form.ratio("discount", "none" if block.has_items("offer") else "tuned", 1)
