"""What the page shows. Users' text goes only where Streamlit will not read it as Markdown."""

import io
import tempfile
import zipfile
from collections.abc import Sequence
from functools import partial
from html import escape
from pathlib import Path
from typing import cast

import streamlit as st
from matplotlib.axes import Axes

from shelfmarket.api.folders import save
from shelfmarket.dashboard.session import session_cached
from shelfmarket.report.page import Picture, as_html
from shelfmarket.report.plots import run, style
from shelfmarket.report.plots.panels import Panel, draw_panels
from shelfmarket.report.text import number, printable
from shelfmarket.results.result import Result
from shelfmarket.results.simulation import MarketSimulation, Simulation
from shelfmarket.scenario.export import SCENARIO_FILE


def show_error(message: str) -> None:
    look = "background:#FDECEA;color:#7A1C12;padding:1rem;border-radius:.5rem"
    st.html(f'<p role="alert" style="{look}">{escape(printable(message))}</p>')


def show_findings(sentences: Sequence[str]) -> None:
    first, *others = (escape(printable(sentence)) for sentence in sentences)
    lead = f'<p style="font-size:1.35rem;margin:0">{first}</p>'
    st.html(lead + "".join(f'<p style="margin:.6rem 0 0">{other}</p>' for other in others))


def show_headline(result: Simulation) -> None:
    show_findings([f"{result.name}: {result.findings[0]}"])
    st.html(as_html(result.leading_tables(), result.notices))


def overview(result: Simulation) -> None:
    for svg in result.overview():
        _show_svg(svg)


def day_by_day(whole: Simulation) -> None:
    goods = list(whole.scenario.goods)
    chosen = whole.for_good(st.selectbox("Good", goods, format_func=printable)) if goods else whole
    result = cast(MarketSimulation, chosen)
    left, right = st.columns([1, 3])
    name = left.selectbox("Strategy", list(result.records), format_func=printable)
    days = result.scenario.days
    day = right.slider("Day", 1, days, 1) if days > 1 else 1
    today = result.days.query("strategy == @name and day == @day").iloc[0]
    figures = {"sold": "Bought", "consumed": "Consumed", "stored": "In stock", "spoiled": "Spoiled"}
    if result.market.rivals:
        figures = {"sold": "", "rival_sold": "From rivals"} | figures | {"sold": "Bought from us"}
    for column, (figure, title) in zip(st.columns(len(figures)), figures.items(), strict=True):
        column.metric(title, number(today[figure]))

    def marked(ax: Axes) -> None:
        middles, _ = style.time_axis(run.flows(result, name, ax), result.scenario)
        ax.axvline(middles[day - 1], color=style.DARK, lw=2.5, alpha=0.35)

    panels: list[Panel] = [("", marked)]
    _show_svg(draw_panels(panels, 1.8))
    buyers = result.buyers.query("strategy == @name and day == @day")
    shown = buyers.drop(columns=["strategy", "day"]).sort_values(
        "stored", ascending=False, kind="stable"
    )
    st.dataframe(shown, hide_index=True)


def all_plots(result: Simulation) -> None:
    st.html(as_html(result.text_tables()[len(result.leading_tables()) :], []))
    show_pictures(session_cached("pictures", result, lambda: list(result.pictures())))


def show_pictures(drawn: Sequence[Picture]) -> None:
    for picture in drawn:
        st.subheader(picture.title)
        st.caption(picture.caption)
        _show_svg(picture.svg)


def downloads(result: Simulation) -> None:
    files = result.files
    with st.container(horizontal=True):
        results = partial(zipped_results, result)
        st.download_button("Download the results", results, "results.zip", on_click="ignore")
        is_alone = len(files) == 1
        data, name = (
            (files[SCENARIO_FILE], SCENARIO_FILE) if is_alone else (_zipped(files), "scenario.zip")
        )
        st.download_button("Download the scenario", data, name, on_click="ignore")


def _show_svg(svg: bytes) -> None:
    st.image(svg.decode(), width="stretch")


def saved_file(result: Result, name: str) -> bytes:
    """One file of the folder that this result would be saved as."""
    with tempfile.TemporaryDirectory() as scratch:
        save(result, scratch, report=name == "report.html")
        return Path(scratch, name).read_bytes()


def zipped_results(result: Result) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        save(result, scratch)
        paths = sorted(path for path in Path(scratch).rglob("*") if path.is_file())
        return _zipped({path.relative_to(scratch).as_posix(): path.read_bytes() for path in paths})


def _zipped(files: dict[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return packed.getvalue()
