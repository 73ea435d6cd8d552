"""The sidebar's controls for rivals."""

import streamlit as st

from shelfmarket.dashboard.draft import Draft, unused_name
from shelfmarket.dashboard.widgets import Form
from shelfmarket.report.text import printable

_KINDS: dict[str | None, str] = {
    "fixed": "One price",
    "promotion": "A regular sale",
    "follow": "Follows our price",
    "optimal": "Replies best",
}
_AMOUNTS = ("price", "start", "end", "undercut", "floor")
_COUNTS = {"every": 1, "first_day": 1, "length": 1, "steps": 2, "lag": 0}  # with the least of each


def show(draft: Draft, form: Form) -> None:
    """Controls for each [[rivals]] block, and for adding one."""
    st.subheader("The rivals")
    form = form.labelled(unit_cost="Its unit cost")
    for rival in draft.document["rivals"] or ():
        with st.container(border=True):
            st.text(printable(f"{rival['name']}: {rival['strategy']['kind']}"))
            form.of(rival).amount("unit_cost", "as ours")
            _strategy(form.of(rival["strategy"]))
    name, added = unused_name("added rival", draft.base.document), draft.added_rivals
    firsts = draft.rival_strategies
    first = {"kinds": {"fixed": firsts["fixed"]}, "extra_cost": 0}
    if form.of(added).switch("Add a rival", {name: first}):
        with st.container(border=True):
            kinds = added[name]["kinds"]
            kind = form.of(kinds).either("Its prices", _KINDS, **firsts)
            form.of(added[name]).amount("unit_cost", "as ours")
            _strategy(form.of(kinds[kind]))
            form.of(added[name]).amount("extra_cost")


def _strategy(form: Form) -> None:
    """A control for each number that a rival's strategy has."""
    for name in form.entries.settings():
        if name in _AMOUNTS:
            form.amount(name)
        elif name in _COUNTS:
            form.count(name, _COUNTS[name])
        elif name == "discount":
            form.share(name)
