"""From an uploaded sales file to a fit or a catalogue, and its advised prices."""

from collections.abc import Callable
from functools import partial
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import streamlit as st

from shelfmarket.advice.catalogue import Catalogue
from shelfmarket.advice.fit import Fit
from shelfmarket.advice.report.catalogue_views import names_of
from shelfmarket.advice.trial.design import MOVE
from shelfmarket.api.advice import catalogue, fit, trial
from shelfmarket.dashboard import panels
from shelfmarket.dashboard.session import CHOSEN, FITTED, session_cached, showing_progress
from shelfmarket.errors import error_context, listing
from shelfmarket.report.page import as_html
from shelfmarket.report.text import printable
from shelfmarket.scenario.bundle import bundled_tables
from shelfmarket.tables.cells import as_text
from shelfmarket.tables.mixing import Role, role_of
from shelfmarket.tables.reader import open_raw_table
from shelfmarket.tables.settings import NO_COLUMN, HistorySettings, JoinSettings
from shelfmarket.tables.table import Table

SCENARIOS, SALES = "A scenario", "Your sales"
_EXAMPLE = "till_lines_made_up.csv"
_ONE_A_ROW = "(each row is one sale)"
_FILTERS = {"Product": (Role.CODE, Role.PRODUCT, Role.LABEL), "Store": (Role.STORE,)}
_TERMS = {
    "regular_price": "Regular price",
    "discount": "Discount",
    "bundle": "Units that the price buys",
    "tax": "Tax rate column",
}
_FOUND = "Found by itself"


def show() -> None:
    if upload := _uploaded_file():
        name, key, data = PureWindowsPath(upload.name).name, upload.file_id, upload.getvalue()
    elif st.sidebar.checkbox("Use made-up till lines", key=f"{SALES}/example"):
        name, key, data = _EXAMPLE, _EXAMPLE, bundled_tables()[_EXAMPLE].read_bytes()
    else:
        st.text("Upload what you charged and sold, with a row a day or a row a sale.")
        return
    key = f"{SALES}/{key}"
    with st.sidebar:
        reading = _reader_settings(key)
        joined = _uploaded_joins()
        table, headings = session_cached(
            "table", (key, reading, joined), lambda: _opened(name, data, joined, reading)
        )
        is_whole = st.checkbox("All products at once", key=f"{key}/whole")
        keys = {
            **reading,
            "join": joined or None,
            **_column_settings(headings, key),
            **_term_settings(headings, key),
            **(
                _catalogue_settings(headings, key)
                if is_whole
                else {"where": _where_setting(table, key)}
            ),
            **_product_settings(headings, key),
        }
        keys["name"] = PureWindowsPath(name).stem
        keys["trial"] = _uploaded_plan()
        wants_trial = st.toggle("Design a price trial", key=f"{key}/trial")
        design = _trial_settings(key) if wants_trial else None
    if design is not None:
        _show_trial(data, key, keys | design | {"ahead": None})
        return
    is_current = "fit" in st.session_state and st.session_state["fit"][0] == (key, keys)
    if not is_current:
        waiting = st.empty()
        if not waiting.button("Fit", type="primary"):
            st.text("Pick the product and its costs on the left, then fit. The file starts so:")
            st.dataframe(_first_rows(table), hide_index=True)
            return
        waiting.empty()
    with showing_progress("Fitting"):
        work: Callable[..., Any] = partial(catalogue, workers=1) if is_whole else fit
        result = session_cached("fit", (key, keys), lambda: work(data, **keys))
    if is_whole:
        _show_catalogue(result, key)
    else:
        _show_fit(result)


def _uploaded_file() -> Any:
    """The latest sales file. Streamlit empties its upload box on a visit to the scenarios."""
    state = st.session_state
    shown = st.sidebar.file_uploader(
        "A sales file: CSV or xlsx", key="box", on_change=lambda: state.update(upload=state["box"])
    )
    if not shown and state.get("upload"):
        st.sidebar.text(f"Using {printable(state['upload'].name)}")
    return state.get("upload")


def _uploaded_joins() -> list[Any]:
    label = "Tables to join, such as a price list"
    return _kept_uploads("joins", label, "Joining", "Join nothing", takes_several=True)


def _uploaded_plan() -> Any:
    label = "The plan of a trial that these sales cover"
    return next(iter(_kept_uploads("plan", label, "Reading the trial", "Read no trial")), None)


def _kept_uploads(
    key: str, label: str, using: str, dropping: str, takes_several: bool = False
) -> list[Any]:
    """The files of a further upload box, which are kept as the sales file is, until dropped."""
    state, box = st.session_state, f"{key} box"

    def keep() -> None:
        state[key] = list(state[box]) if takes_several else list(filter(None, [state[box]]))

    shown = st.file_uploader(label, accept_multiple_files=takes_several, key=box, on_change=keep)
    if not shown and state.get(key):
        st.text(f"{using} {printable(listing(upload.name for upload in state[key]))}")
        st.button(dropping, on_click=lambda: state.update({key: []}))
    return list(state.get(key) or ())


def _trial_settings(key: str) -> dict[str, Any]:
    move = st.slider("Each price's distance from today's", 0.02, 0.3, MOVE, key=f"{key}/gap")
    steps = st.number_input("Steps", 2, None, None, placeholder="as needed", key=f"{key}/steps")
    return {"move": move, "steps": steps, "seed": st.number_input("Seed", 0, key=f"{key}/seed")}


def _opened(
    name: str, data: bytes, joined: list[Any], reading: dict[str, Any]
) -> tuple[Table, list[str]]:
    """The table of sales, and the headings to choose from: its own and those that are joined."""
    with error_context(name):
        table = open_raw_table(data, HistorySettings(file=name, **reading))
    headings = _headings(table)
    for upload in joined:
        with error_context(upload.name):
            headings += _headings(open_raw_table(upload.getvalue(), JoinSettings(file=upload.name)))
    return table, list(dict.fromkeys(headings))


def _reader_settings(key: str) -> dict[str, Any]:
    with st.expander("If the file is misread"):
        reading = {
            "sheet": st.text_input("Sheet", key=f"{key}/sheet"),
            "decimal": _optional_choice("Decimal mark", [".", ","], f"{key}/decimal"),
            "date_order": _optional_choice("Date order", ["dmy", "mdy", "ymd"], f"{key}/order"),
            "encoding": st.text_input("Encoding", key=f"{key}/encoding"),
        }
    return {name: value for name, value in reading.items() if value}


def _column_settings(headings: list[str], key: str) -> dict[str, Any]:
    with st.expander("Columns"):
        date = _optional_choice("Date", headings, f"{key}/date")
        price = _optional_choice("Price", headings, f"{key}/price")
        revenue = _optional_choice("Or revenue", headings, f"{key}/revenue")
        units = _optional_choice("Units", [*headings, _ONE_A_ROW], f"{key}/units")
        return {
            "date": date,
            "price": price,
            "revenue": revenue,
            "units": 1 if units == _ONE_A_ROW else units,
            "step": _optional_choice("Step", ["day", "week", "month", "quarter"], f"{key}/step"),
            "controls": _choices("Controls", headings, f"{key}/controls", "None"),
            "out_of_stock": _optional_choice("Out of stock", headings, f"{key}/out", "None"),
            "add_up": st.checkbox("Add up products and stores", key=f"{key}/add"),
        }


def _term_settings(headings: list[str], key: str) -> dict[str, Any]:
    """Controls for the regular price, promotions, discounts, tax and bundles."""
    choices = list(dict.fromkeys([*headings, NO_COLUMN]))
    with st.expander("Promotions, discounts and tax"):
        terms: dict[str, Any] = {
            name: _optional_choice(label, choices, f"{key}/{name}")
            for name, label in _TERMS.items()
        }
        terms["promotions"] = _choices("Promotion columns", choices, f"{key}/promotions") or None
        if terms["tax"] is None:
            rate = st.number_input(
                "Or tax in the prices, in %", 0.0, 100.0, None, key=f"{key}/rate"
            )
            terms["tax"] = None if rate is None else rate / 100
    return terms


def _where_setting(table: Table, key: str) -> dict[str, str] | None:
    """Controls that pick one product and one store, starting from the commonest."""
    headings, where = _headings(table), {}
    for label, roles in _FILTERS.items():
        likely = next((n for n, heading in enumerate(headings) if role_of(heading) in roles), None)
        heading = _optional_choice(f"{label} column", headings, f"{key}/{label}", "None", likely)
        if heading:
            rows = np.bincount(table.codes[:, table.headings.index(heading)])
            counts = {as_text(table.cells[code]): rows[code] for code in rows.nonzero()[0]}
            cells = sorted(filter(None, counts))
            first = cells.index(max(cells, key=counts.__getitem__)) if cells else None
            where[heading] = _optional_choice(
                label, cells, f"{key}/{label}/{heading}", "All", first
            )
    return {heading: cell for heading, cell in where.items() if cell} or None


def _catalogue_settings(headings: list[str], key: str) -> dict[str, Any]:
    """Controls for the columns of the products, the stores and the categories."""
    columns = {
        label.lower(): _choices(f"{label} columns", headings, f"{key}/all/{label}") or None
        for label in _FILTERS
    }
    category = _optional_choice("Category column", headings, f"{key}/category", "None")
    substitutes = not category and st.checkbox("All products compete", key=f"{key}/compete")
    return {**columns, "category": category, "substitutes": substitutes}


def _product_settings(headings: list[str], key: str) -> dict[str, Any]:
    """Controls for the product's shelf life and unit cost, and the steps to price."""
    life = st.number_input("Shelf life", 1, None, None, placeholder="in steps", key=f"{key}/life")
    column = _optional_choice("Unit cost column", headings, f"{key}/costs", "None")
    cost = column or st.number_input("Unit cost", 0.0, None, None, key=f"{key}/cost")
    ahead = st.number_input("Steps to price ahead", 0, None, 28, key=f"{key}/ahead")
    move = st.slider("Largest move of the regular price", 0.0, 0.5, 0.15, key=f"{key}/move")
    return {"shelf_life": life, "unit_cost": cost, "ahead": ahead or None, "max_move": move}


def _optional_choice(
    label: str, choices: list[str], key: str, empty: str = _FOUND, first: int | None = None
) -> str | None:
    """A select box whose first entry, labelled `empty`, gives None."""
    options: list[str | None] = [None, *choices]
    start = 0 if first is None else first + 1
    return st.selectbox(
        label, options, start, lambda c: empty if c is None else printable(c), key=key
    )


def _choices(label: str, choices: list[str], key: str, empty: str = _FOUND) -> list[str]:
    return st.multiselect(label, choices, None, printable, key=key, placeholder=empty)


def _headings(table: Table) -> list[str]:
    return list(dict.fromkeys(filter(None, table.headings)))


def _first_rows(table: Table) -> dict[str, list[str]]:
    return {printable(heading): table.texts(n, 8) for n, heading in enumerate(table.headings)}


def _show_trial(data: bytes, key: str, keys: dict[str, Any]) -> None:
    with showing_progress("Designing"):
        result = session_cached("trial", (key, keys), lambda: trial(data, **keys))
    panels.show_findings(result.findings)
    with st.container(horizontal=True):
        for text, name in (("the plan", "plan.csv"), ("a page to print", "report.html")):
            saved = partial(panels.saved_file, result, name)
            st.download_button(f"Download {text}", saved, name, on_click="ignore")
    st.html(as_html(result.text_tables(), result.notices))
    panels.show_pictures(session_cached("pictures", result, lambda: list(result.pictures())))


def _show_catalogue(result: Catalogue, key: str) -> None:
    """The whole list, or else the one series that is picked from it."""
    rows = result.products.dropna(subset="verdict")
    judged = dict(zip(names_of(rows), rows[["product", "store"]].to_numpy(), strict=True))
    if name := _optional_choice("Show", list(judged), f"{key}/shown", "All products"):
        with showing_progress("Fitting"):
            _show_fit(session_cached("series", (result, name), lambda: result.fit(*judged[name])))
        return
    panels.show_findings(result.findings)
    everything = partial(panels.zipped_results, result)
    st.download_button("Download the catalogue", everything, "catalogue.zip", on_click="ignore")
    st.html(as_html(result.text_tables(), result.notices))
    panels.show_pictures(session_cached("pictures", result, lambda: list(result.pictures())))


def _show_fit(result: Fit) -> None:
    panels.show_findings(result.findings)
    with st.container(horizontal=True):
        if result.advice:
            prices = partial(panels.saved_file, result, "prices.csv")
            st.download_button("Download the prices", prices, "prices.csv", on_click="ignore")
        everything = partial(panels.zipped_results, result)
        st.download_button("Download the fit", everything, "fit.zip", on_click="ignore")
        if result.advice:
            st.button(
                "Try price rules or a shop on these buyers", on_click=_open_fitted, args=(result,)
            )
    st.html(as_html(result.text_tables(), result.notices))
    panels.show_pictures(session_cached("pictures", result, lambda: list(result.pictures())))


def _open_fitted(result: Fit) -> None:
    state = st.session_state
    state["fitted"] = (state["fitted"][0] + 1 if "fitted" in state else 0, result.scenario)
    state["start from"], state[CHOSEN] = SCENARIOS, FITTED
