"""One step of a simulation: the seller's figures, the buyers', and a row for each buyer."""

from functools import partial
from typing import cast

import pandas as pd
import streamlit as st
from matplotlib.axes import Axes

from shelfmarket.dashboard import panels, widgets
from shelfmarket.dashboard.entries import Entries
from shelfmarket.report.plots import run, style
from shelfmarket.report.plots.panels import draw_panels
from shelfmarket.report.text import number
from shelfmarket.results.simulation import MarketSimulation, Simulation

_OF_THE_SHOP = {
    "price": "Price",
    "sold": "Sold",
    "profit": "Profit",
    "delivered": "Delivered",
    "on_shelf": "Left on the shelf",
    "shop_waste": "Binned by the shop",
    "turned_away": "Turned away",
}
_OF_BUYERS = {
    "rival_sold": "Bought from rivals",
    "consumed": "Consumed",
    "stored": "Kept at home",
    "spoiled": "Spoiled at home",
}


def show(view: Entries, whole: Simulation) -> None:
    goods = list(whole.scenario.goods)
    chosen = whole.for_good(_choice(view, "Good", goods)) if goods else whole
    result = cast(MarketSimulation, chosen)
    left, right = st.columns([1, 3])
    with left:
        name = _choice(view, "Strategy", list(result.records))
    with right:
        day = _day(view, result)
    today = result.days.query("strategy == @name and day == @day").iloc[0]
    _figures("The shop", _OF_THE_SHOP, today, result.tick.decimals)
    if (packs := result.schedules[name].packs) and packs.has_offer[day - 1]:
        st.caption("The offer is on. The price is that of one unit without it.")
    _figures("The buyers", _OF_BUYERS, today, result.tick.decimals)

    def marked(ax: Axes) -> None:
        middles, _ = style.time_axis(run.flows(result, name, ax), result.scenario)
        ax.axvline(middles[day - 1], color=style.DARK, lw=2.5, alpha=0.35)

    panels.show_drawing(draw_panels([("The buyers' units", marked)], 1.8))
    buyers = result.buyers.query("strategy == @name and day == @day")
    rows = buyers.drop(columns=["strategy", "day"])
    st.dataframe(rows.sort_values("stored", ascending=False, kind="stable"), hide_index=True)


def _choice(view: Entries, label: str, options: list[str]) -> str:
    chosen: str = view[label] if view[label] in options else options[0]
    write = partial(view.__setitem__, label)
    widgets.select(label, widgets.as_texts(options), chosen, write, f"{view.number}/{label}")
    return chosen


def _day(view: Entries, result: MarketSimulation) -> int:
    days, label = result.scenario.days, result.scenario.population.calendar.step.capitalize()
    day: int = min(view["day"] or 1, days)
    if days > 1:
        write = partial(view.__setitem__, "day")
        widgets.bound(partial(st.slider, label, 1, days), f"{view.number}/day", day, write)
    return day


def _figures(whose: str, titles: dict[str, str], today: pd.Series, decimals: int) -> None:
    st.markdown(f"**{whose}**")
    with st.container(horizontal=True, gap="medium"):
        for figure in (figure for figure in titles if figure in today):
            amount = number(today[figure], decimals if figure in ("price", "profit") else 0)
            st.metric(
                titles[figure], "closed" if pd.isna(today[figure]) else amount, width="content"
            )
