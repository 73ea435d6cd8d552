"""The sidebar's controls for a sales file: how to read it, what to pick, and what it costs."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import streamlit as st

from shelfmarket.advice.settings import FitSettings
from shelfmarket.advice.trial.design import MOVE
from shelfmarket.dashboard import labels, widgets
from shelfmarket.dashboard.entries import Entries
from shelfmarket.dashboard.sales_work import FILTERS, SalesWork
from shelfmarket.dashboard.uploads import Upload
from shelfmarket.dashboard.widgets import Form, as_texts, attribute, bound, select
from shelfmarket.report.text import printable
from shelfmarket.scenario.bundle import bundled_tables
from shelfmarket.tables.settings import NO_COLUMN

_EXAMPLE = "till_lines_made_up.csv"
_DISCOUNT_KINDS = ("%", "line", "unit")


def files(work: SalesWork) -> None:
    """The sales, and the tables that go with them. Each stays in view until it is removed."""
    widgets.upload_box("A sales file: CSV, xlsx or Parquet", lambda new: work.open(*new), False)
    widgets.upload_limit()
    if work.file is None:
        example = Upload(_EXAMPLE, bundled_tables()[_EXAMPLE].read_bytes())
        st.button("Use made-up till lines", on_click=work.open, args=(example,))
    with st.expander(labels.MORE_FILES):
        widgets.upload_box(labels.OF_SALES["join"], work.join, True)
        widgets.upload_box(labels.OF_SALES["trial"], lambda new: work.attach_plan(*new), False)
    widgets.attached("Sales", _names(work.file), lambda _: work.open(None))
    widgets.attached("Joined", work.joins, work.remove_join)
    widgets.attached("Plan", _names(work.plan), lambda _: work.attach_plan(None))


def _names(upload: Upload | None) -> list[str]:
    return [upload.name] if upload else []


def reading(work: SalesWork) -> None:
    """The controls that can mend a file which cannot be opened."""
    form = Form(work.options, labels.OF_SALES)
    with _folded(work, labels.MISREAD):
        form.text("sheet")
        _choice(form, "decimal", [".", ","])
        _choice(form, "date_order", ["dmy", "mdy", "ymd"])
        form.text("encoding")
        _choice(form, "delimiter", list(labels.DELIMITERS))
        _choice(form, "header", [True, False])
        _choice(form, "totals_row", [True, False])
    st.button("Clear all choices", on_click=work.clear_choices)


def choices(work: SalesWork, step: str) -> None:
    form, headings = Form(work.options, labels.in_steps(labels.OF_SALES, step)), work.headings()
    attribute(partial(st.checkbox, form.label("is_whole")), work, "is_whole")
    if work.is_whole:
        _catalogue(form, headings)
    else:
        _filters(work, form)
    _good(work, form, headings)
    advising = form.unless(work.designs_trial, "A trial has a length of its own.")
    advising.count("ahead", 1, empty="the file's plan, or its history")
    usual = str(FitSettings.model_fields["max_move"].default)
    form.ratio("max_move", "as the trial needs" if work.designs_trial else usual, 1)
    attribute(partial(st.toggle, form.label("designs_trial")), work, "designs_trial")
    if work.designs_trial:
        form.share("move", MOVE, (0.02, 0.3))
        form.count("steps", 2, empty="as needed")
        form.count("seed", empty="from the sales")
    with _folded(work, labels.COLUMNS):
        _columns(work, form, headings)
    with _folded(work, labels.TERMS):
        _terms(work, form, headings)


def _folded(work: SalesWork, part: str) -> Any:
    """A part that folds away. It is drawn open while any of its controls is set."""
    given = work.options.settings() | {"tax_percent": work.tax_percent}
    return st.expander(part, any(given.get(key) is not None for key in labels.FOLDED[part]))


def _choice(form: Form, key: str, options: Sequence[Any], empty: str = labels.FOUND) -> Any:
    def text(value: object) -> str:
        return empty if value is None else labels.choice_text(key, value)

    return form.one_of(key, [None, *options], text)


def _some_or_none(form: Form, key: str, headings: list[str]) -> None:
    """Columns that are otherwise found. An empty list of them says that there are none."""
    given = form.entries[key]
    shown = [NO_COLUMN] if given == [] else given or []

    def write(chosen: list[str]) -> None:
        says_none = chosen[-1:] == [NO_COLUMN]
        form.entries[key] = [] if says_none else [one for one in chosen if one != NO_COLUMN] or None

    def text(heading: str) -> str:
        return printable(labels.choice_text(key, heading))

    options = list(dict.fromkeys([*headings, NO_COLUMN, *shown]))
    widget = partial(st.multiselect, form.label(key), options, None, text, placeholder=labels.FOUND)
    bound(widget, f"{form.entries.number}/{key}", shown, write)


def _columns(work: SalesWork, form: Form, headings: list[str]) -> None:
    _choice(form, "date", headings)
    _choice(form, "price", headings)
    _choice(form, "revenue", [*headings, NO_COLUMN])
    _choice(form, "units", [*headings, 1])
    _choice(form, "step", ["day", "week", "month", "quarter"])
    form.some_of("controls", headings, labels.NONE)
    form.some_of("instruments", headings, labels.NONE)
    _some_or_none(form, "logarithms", headings)
    _choice(form, "out_of_stock", headings, labels.NONE)
    _choice(form, "void", [*headings, NO_COLUMN])
    has_no_costs = "No column of costs is chosen."
    _choice(form.unless(not work.cost_column, has_no_costs), "cost_per", ["unit", "line"])
    form.flag("add_up")
    form.flag("season", default=True)


def _terms(work: SalesWork, form: Form, headings: list[str]) -> None:
    options = [*headings, NO_COLUMN]
    _choice(form, "regular_price", options)
    of_a_kind = [f"{heading} ({kind})" for heading in headings for kind in _DISCOUNT_KINDS]
    _choice(form, "discount", [*options, *of_a_kind])
    _choice(form, "bundle", options)
    _some_or_none(form, "promotions", headings)
    column = _choice(form, "tax", options)
    rate = partial(st.number_input, form.label("tax_percent"), 0.0, 100.0, None, format="%g")
    attribute(rate, work, "tax_percent", f"“{form.label('tax')}” is set." if column else "")


def _filters(work: SalesWork, form: Form) -> None:
    """Controls that pick one product in one store."""
    headings = work.own_headings()
    for name in FILTERS:
        heading, write = work.column_of(name), partial(work.columns.__setitem__, name)
        select(f"{name} column", as_texts(headings, labels.NONE), heading, write)
        if heading:
            _cell(work, name, heading)
    options = dict.fromkeys([*headings, *work.other_columns])
    others = partial(st.multiselect, form.label("other_columns"), options, None, printable)
    attribute(partial(others, placeholder=labels.NONE), work, "other_columns")
    for place, heading in enumerate(work.other_columns, 1):
        if heading in headings:
            _cell(work, f"Cell of other column {place}", heading)


def _cell(work: SalesWork, label: str, heading: str) -> None:
    texts = as_texts(work.rows_by_cell(heading), "(all)")
    write = partial(work.cells.__setitem__, heading)
    select(label, texts, work.cell_of(heading), write, f"{label}/{heading}")


def _catalogue(form: Form, headings: list[str]) -> None:
    form.some_of("product", headings, labels.FOUND)
    form.some_of("store", headings, labels.FOUND)
    has_column = _choice(form, "category", [*headings, NO_COLUMN]) not in (None, NO_COLUMN)
    form.unless(has_column, "The categories say which products compete.").flag("substitutes")
    form.flag("by_store")


def _good(work: SalesWork, form: Form, headings: list[str]) -> None:
    """The picked product's shelf life and cost. Those typed for other products are listed."""
    own = form.of(work.good())
    own.count("shelf_life", 1, empty="not known")
    texts = as_texts([*headings, work.cost_column], labels.NONE)
    select(
        form.label("cost_column"), texts, work.cost_column, partial(setattr, work, "cost_column")
    )
    own.unless(work.cost_column, "The costs come from their column.").amount(
        "unit_cost", "not known"
    )
    for product, good in work.goods.items():
        if good is not own.entries and (kept := _described(good)):
            st.text(printable(f"Kept for {product or 'rows with no product'}: {kept}"))


def _described(good: Entries) -> str:
    given = good.settings().items()
    return ", ".join(f"{key.replace('_', ' ')} {amount:g}" for key, amount in given)
