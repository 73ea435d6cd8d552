"""A result folder of any release, opened without building or running anything."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from shelfmarket.errors import InputError
from shelfmarket.storage.folder import SUMMARY_FILE
from shelfmarket.storage.tables import read_table


@dataclass(frozen=True, eq=False, repr=False)
class Stored:
    """What a result folder holds. See `read`.

    Attributes
    ----------
    tables : dict of DataFrame
        Each table by its file's stem, such as "days", with the columns that its release wrote.
    summary : dict
        The document in summary.json.
    release : str
        The version of shelfmarket that wrote the folder.
    """

    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    release: str

    def __repr__(self) -> str:
        return f"<Stored by shelfmarket {self.release}: {', '.join(self.tables)}>"


def read_folder(folder: Path) -> Stored:
    if not (folder / SUMMARY_FILE).is_file():
        raise InputError(
            f"{folder} has no {SUMMARY_FILE}. Name a result folder, and if its command was "
            "stopped, first repeat that to finish it."
        )
    summary = read_json(folder / SUMMARY_FILE)
    with explain_read_errors(folder / SUMMARY_FILE):
        release = summary["versions"]["shelfmarket"]
    tables = {}
    for path in sorted([*folder.glob("[!.~]*.csv"), *folder.glob("[!.~]*.parquet")]):
        with explain_read_errors(path):
            tables[path.stem] = read_table(path)
    if (claims := folder / "claims.json").exists():
        tables["claims"] = pd.DataFrame(read_json(claims)["claims"])
    return Stored(tables, summary, release)


def read_json(path: Path) -> dict[str, Any]:
    with explain_read_errors(path):
        return dict(json.loads(path.read_bytes()))


@contextmanager
def explain_read_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{path} is not as shelfmarket writes it ({error}). Restore it, move it away if it is "
            "your own, or use another folder."
        ) from None
