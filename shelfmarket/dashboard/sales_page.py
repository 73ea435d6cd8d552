"""The page for a sales file: a fit, a catalogue or a trial, and its downloads."""

from functools import partial

import streamlit as st

from shelfmarket.advice.catalogue import Catalogue
from shelfmarket.advice.fit import Fit
from shelfmarket.advice.report.catalogue_views import names_of
from shelfmarket.dashboard import labels, panels, sales_controls, widgets
from shelfmarket.dashboard.download_buttons import download
from shelfmarket.dashboard.downloads import saved_file, zipped_folder
from shelfmarket.dashboard.sales_work import SalesWork
from shelfmarket.dashboard.session import Session
from shelfmarket.errors import InputError, settings_spelt_as
from shelfmarket.report.page import as_html
from shelfmarket.report.text import printable
from shelfmarket.results.result import Result

_FIRST_ROWS = 8


def show(session: Session) -> None:
    work = session.sales
    with st.sidebar:
        sales_controls.files(work)
        choices = st.container()
        if work.file:
            sales_controls.reading(work)
    if work.file is None:
        st.text("Upload what you charged and sold, with a row a day or a row a sale.")
        return
    named = labels.in_steps(labels.OF_SALES, "step")
    with settings_spelt_as(partial(labels.as_control, named)):
        try:
            named |= labels.in_steps(labels.OF_SALES, step := work.step())
            with choices:
                sales_controls.choices(work, step)
            for doubt in work.doubts():
                panels.show_doubt(doubt)
            _show_trial(work) if work.designs_trial else _show_advice(session)
        except InputError as error:
            _show_refusal(work, error)


def _show_refusal(work: SalesWork, error: InputError) -> None:
    """The message, and a button that sets the controls as it suggests."""
    panels.show_error(labels.reworded_advice(str(error)) + labels.where_to_find(str(error)))
    if error.try_next:
        named = labels.in_steps(labels.OF_SALES, "step")
        hints = (labels.as_control(named, *hint) for hint in error.try_next.items())
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Set these", on_click=work.follow, args=(error.try_next,))
            st.text(printable("; ".join(hints)), width="stretch")


def _show_advice(session: Session) -> None:
    work = session.sales
    refusal, notice = st.container(), st.empty()
    is_current = work.advice.is_from(work.request())
    with notice:
        if not is_current and _is_fit_pressed(work):
            is_current = _fit(work)
    if work.refusal and not is_current:
        with refusal:
            _show_refusal(work, work.refusal)
    result = work.advice.result
    if not is_current:
        with st.expander("How the file starts", expanded=result is None):
            table = work.table()
            columns = enumerate(map(printable, table.headings))
            st.dataframe(
                {name: table.texts(n, _FIRST_ROWS) for n, name in columns}, hide_index=True
            )
    with st.container(key="result advice"):
        if isinstance(result, Catalogue):
            _show_catalogue(session, result, not is_current)
        elif result:
            _show_fit(session, result, not is_current)


def _is_fit_pressed(work: SalesWork) -> bool:
    if work.advice.result:
        return panels.mark_stale("Fit")
    with st.container(horizontal=True, vertical_alignment="center"):
        is_pressed = st.button("Fit", type="primary")
        st.text("Pick the product and its costs in the sidebar, and then fit.")
    return is_pressed


def _fit(work: SalesWork) -> bool:
    """Fit, or else keep the refusal and draw the page again, with its button."""
    try:
        with panels.showing_progress("Fitting"):
            work.run()
    except InputError as error:
        work.refusal = error
        st.rerun()
    work.refusal = None
    return True


def _show_trial(work: SalesWork) -> None:
    with st.empty(), panels.showing_progress("Designing"):
        result = work.run()
    _show_opening(result)
    with st.container(horizontal=True):
        for text, name in (("the plan", "plan.csv"), ("a page to print", "report.html")):
            download(f"Download {text}", partial(saved_file, result, name))
    _show_details(result)


def _show_catalogue(session: Session, result: Catalogue, is_stale: bool) -> None:
    """The whole list, or else the one series that is picked from it."""
    work, rows = session.sales, result.products.dropna(subset="verdict")
    judged = dict(zip(names_of(rows), rows[["product", "store"]].to_numpy(), strict=True))
    name = work.shown_series if work.shown_series in judged else None
    texts = widgets.as_texts(judged, "(all products)")
    widgets.select("Show", texts, name, partial(setattr, work, "shown_series"))
    if name:
        with st.empty(), panels.showing_progress("Fitting"):
            one = work.series.made_from((result, name), lambda: result.fit(*judged[name]))
        _show_fit(session, one, is_stale)
        return
    _show_opening(result)
    everything = partial(zipped_folder, result, "catalogue.zip")
    with st.container(horizontal=True, vertical_alignment="center"):
        download("Download the catalogue", everything, is_stale)
        _offer_trial(work, result, is_stale)
    _show_details(result)


def _show_fit(session: Session, result: Fit, is_stale: bool) -> None:
    _show_opening(result)
    with st.container(horizontal=True, vertical_alignment="center"):
        if result.advice:
            prices = partial(saved_file, result, "prices.csv")
            download("Download the prices", prices, is_stale)
        download("Download the fit", partial(zipped_folder, result, "fit.zip"), is_stale)
        if result.advice:
            label = "Try price rules or a shop on these buyers"
            st.button(label, on_click=session.open_fitted, args=(result,), disabled=is_stale)
        _offer_trial(session.sales, result, is_stale)
        if is_stale:
            st.caption("Fit again first.")
    _show_details(result)


def _offer_trial(work: SalesWork, result: Fit | Catalogue, is_stale: bool) -> None:
    if result.to_dict()["command"]:
        design = partial(setattr, work, "designs_trial", True)
        label = "Plan a trial of all products" if work.is_whole else "Plan the trial"
        st.button(label, on_click=design, disabled=is_stale)


def _show_opening(result: Result) -> None:
    panels.show_title(result.name)
    panels.show_findings(result.findings)


def _show_details(result: Result) -> None:
    st.html(as_html(result.text_tables(), list(map(labels.reworded_advice, result.notices))))
    panels.show_pictures(result)
