"""The sidebar's controls for a scenario: its good or goods, its buyers and its strategies."""

from functools import partial

import streamlit as st

from shelfmarket.dashboard import household_controls, labels, rivals, rule_controls, shop_controls
from shelfmarket.dashboard.draft import Draft
from shelfmarket.dashboard.entries import Entries
from shelfmarket.dashboard.widgets import Form, attribute
from shelfmarket.report.text import printable
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.schema import BEHAVIOURS, KINDS

UNLIMITED = "unlimited"


def show(draft: Draft) -> None:
    base, document = draft.base, draft.document
    form = Form(document, labels.in_steps(labels.OF_A_SCENARIO, draft.step), base.population.tick)
    if base.goods:
        _several_goods(draft, form)
        _strategies(draft)
    else:
        st.subheader("The good")
        _good(draft, form.of(document["good"]), base)
        _buyers(draft, form)
        rivals.show(draft, form)
        _strategies(draft)
        household_controls.offers(draft, form)
        rule_controls.show(form, base)
        shop_controls.show(draft, form, document["good"], base)
    st.button("Undo all changes", on_click=draft.undo_changes)


def _several_goods(draft: Draft, form: Form) -> None:
    _buyers(draft, form)
    st.subheader("The goods")
    for good, (name, part) in zip(draft.document["goods"], draft.base.goods.items(), strict=True):
        with st.container(border=True):
            st.text(printable(f"{name}, sold by {draft.base.sellers[name]}"))
            with st.expander("Its settings"):
                _good(draft, form.of(good), part)
                rule_controls.show(form.of(good), part)
                shop_controls.show(draft, form.of(good), good, part)


def _good(draft: Draft, form: Form, base: Scenario) -> None:
    good, groups = form.entries, draft.document["buyers"]
    _decay(form, base.days)
    is_myopic = all(group["behaviour"] == "myopic" for group in groups)
    is_myopic &= not any(draft.added_buyers.settings().values())
    form.unless(is_myopic, "Myopic buyers never buy ahead.").count("reach", 1, empty="no limit")
    have_own = [group["storage_cost"] is not None for group in groups]
    form.unless(all(have_own), "Each group has a storage cost of its own.").amount("storage_cost")
    if any(have_own) and not all(have_own):
        st.caption("Some groups have a storage cost of their own.")
    if draft.cost_note:
        form = form.labelled(unit_cost="Unit cost, scaled to prices with tax")
    if isinstance(good["unit_cost"], int | float):
        form.amount("unit_cost")
    else:
        st.caption(f"The unit cost is the scenario's own, {draft.step} by {draft.step}.")
    if draft.cost_note:
        st.caption(draft.cost_note)
    household_controls.packs(draft, form)


def _decay(form: Form, days: int) -> None:
    good = form.entries
    example = [share for share in (1, 0.9, 0.7, 0.4) if share >= good["stale_value"]]
    ways: dict[str | None, str] = {"shelf_life": "Shelf life", "value_by_age": "Value by age"}
    life = len(good["value_by_age"]) if isinstance(good["value_by_age"], list) else days
    if form.either("Decay", ways, shelf_life=life, value_by_age=example) == "value_by_age":
        form.typed_list("value_by_age", "1, 0.8")
    elif form.word("Unlimited", "shelf_life", UNLIMITED, days):
        form = form.unless(True, "The good never goes stale.")
    else:
        form.count("shelf_life", 1)
    form.share("stale_value")


def _buyers(draft: Draft, form: Form) -> None:
    st.subheader("The buyers")
    groups: list[Entries] = draft.document["buyers"]
    for group in groups:
        with st.container(border=True):
            st.text(printable(group["name"]))
            own = form.of(group)
            own.one_of("behaviour", BEHAVIOURS)
            if group["normal"]:
                form.of(group["normal"]).count("count")
            if draft.base.goods:
                _budget(own)
            own.share("skip_chance")
            household_controls.habits(own, draft.base)
    if any(group["normal"] for group in groups):
        present = {group.behaviour for group in draft.base.settings.buyers}
        for behaviour in (name for name in BEHAVIOURS if name not in present):
            added = form.of(draft.added_buyers).labelled(**{behaviour: f"Add {behaviour} buyers"})
            added.count(behaviour)


def _budget(form: Form) -> None:
    """An input whose buttons move the budget by about a tenth, in whole ticks."""
    assert form.tick is not None
    if form.switch("A budget", {"budget": form.tick.amount(1000)}):
        digits = len(f"{form.entries['budget'] / form.tick.size:.0f}")
        form.amount("budget", step=form.tick.amount(10 ** max(0, digits - 2)))


def _strategies(draft: Draft) -> None:
    st.subheader("The seller")
    base = draft.base
    need_keys = ["schedule"] if len(base.population.charged) == 1 else ["schedule", "as_charged"]
    need_keys += ["contingent"] * bool(base.goods)  # which no key would help
    offered = dict.fromkeys([*base.strategies, *(kind for kind in KINDS if kind not in need_keys)])
    attribute(partial(st.multiselect, "Strategies", offered, None, printable), draft, "strategies")
