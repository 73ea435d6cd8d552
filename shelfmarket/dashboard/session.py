"""Which scenario the page shows: a bundled one, its first, an upload, or the latest fit."""

from collections.abc import Callable
from pathlib import PureWindowsPath
from typing import TypeVar, cast

import streamlit as st

from shelfmarket.api import load
from shelfmarket.errors import InputError
from shelfmarket.scenario.bundle import bundled
from shelfmarket.scenario.loading import from_bytes
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.tables.files import TableFiles

Kept = TypeVar("Kept")

FITTED = "fitted to your sales"
CHOSEN = "chosen scenario"


def remembered(slot: str, key: object, make: Callable[[], Kept]) -> Kept:
    """The page runs again on every click; this keeps one result for as long as its key holds."""
    if slot not in st.session_state or st.session_state[slot][0] != key:
        st.session_state[slot] = (key, make())
    return cast(Kept, st.session_state[slot][1])


def choose_scenario(opening: str) -> tuple[Scenario, str]:
    """The scenario, and a key that changes when another is chosen."""
    fitted = st.session_state.get("fitted")  # how many there have been, and the latest
    names = list(dict.fromkeys([opening, *([FITTED] if fitted else []), *bundled()]))
    name = st.selectbox("Scenario", names, key=CHOSEN)
    with st.expander("Upload your own"):
        uploads = st.file_uploader(
            "A scenario file, and any tables it names", accept_multiple_files=True
        )
    if not uploads and fitted and name == FITTED:
        return fitted[1], f"{FITTED} {fitted[0]}"
    if not uploads:
        source = name if name == opening else bundled()[name]
        return remembered("scenario", name, lambda: load(source)), name
    key = "/".join(upload.file_id for upload in uploads)
    contents = {PureWindowsPath(upload.name).name: upload.getvalue() for upload in uploads}
    return remembered("scenario", key, lambda: from_uploads(contents)), key


def from_uploads(contents: dict[str, bytes]) -> Scenario:
    """The scenario can read the other uploads, and nothing on this machine."""
    scenarios = [name for name in contents if name.casefold().endswith(".toml")]
    if len(scenarios) != 1:
        raise InputError("upload exactly one .toml scenario file, along with its tables.")
    tables = {name: data for name, data in contents.items() if name != scenarios[0]}
    return from_bytes(contents[scenarios[0]], scenarios[0], TableFiles(None, tables), {})
