"""The script that Streamlit runs. Its one argument is the scenario to open."""

import sys
from functools import partial

import streamlit as st

from shelfmarket.dashboard import download_buttons, panels, sales_page, scenario_page, widgets
from shelfmarket.dashboard.session import SALES, SCENARIOS, Session
from shelfmarket.errors import InputError

_PAGES = {SCENARIOS: scenario_page.show, SALES: sales_page.show}

if __name__ == "__main__":
    st.set_page_config(page_title="shelfmarket", layout="wide")
    if "session" not in st.session_state:
        st.session_state["session"] = Session(*sys.argv[1:2])
    session: Session = st.session_state["session"]
    with widgets.drawing():
        with st.sidebar:
            ways = partial(st.radio, "Start from", list(_PAGES), horizontal=True)
            widgets.attribute(ways, session, "way")
        try:
            with download_buttons.sending():
                _PAGES[session.way](session)
        except InputError as error:
            panels.show_error(str(error))
