"""A folder for long work: what it was started with, and a journal that survives a kill."""

import json
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shelfmarket.errors import InputError, listing
from shelfmarket.jobs import executors
from shelfmarket.jobs.journal import Journal
from shelfmarket.storage import folder as folders
from shelfmarket.storage.tables import FileFormat, check_format
from shelfmarket.version import __version__

_IDENTITY_FILE, _JOURNAL_FILE = "experiment.json", "unfinished.sqlite"
_UNSET = "not set"


@dataclass(frozen=True)
class Execution:
    """Where an experiment's runs go, and how their results are saved."""

    workers: int | None = None
    scheduler: str | None = None
    folder: Path | None = None
    format: FileFormat = "csv"
    report: bool = True
    show: Callable[[Any], None] = lambda _: None  # in a folder: before any plot is drawn

    def checked_opener(self) -> executors.Opener | None:
        """The way to reach any scheduler, once these choices are known to be sound."""
        check_format(self.format)
        if self.workers is not None and (self.workers < 1 or self.scheduler):
            raise InputError(
                "workers should be 1 or more, and left out where there is a scheduler."
            )
        return executors.cluster(self.scheduler) if self.scheduler else None


def write_identity(folder: Path, settings: Mapping[str, str]) -> None:
    started = {"shelfmarket": __version__, "settings": settings}
    (folder / _IDENTITY_FILE).write_text(json.dumps(started, indent=1), encoding="utf-8")


def is_started(folder: Path) -> bool:
    return (folder / _IDENTITY_FILE).is_file()


def mark_finished(folder: Path) -> None:
    (folder / _JOURNAL_FILE).unlink()


def is_finished(folder: Path) -> bool:
    return (folder / folders.SUMMARY_FILE).exists() and not (folder / _JOURNAL_FILE).exists()


@contextmanager
def open_journal(folder: Path) -> Iterator[Journal]:
    try:
        with closing(sqlite3.connect(folder / _JOURNAL_FILE, timeout=1)) as connection:
            journal = Journal(connection)  # which locks the folder
            for leftover in folder.glob(f"{folders.STAGING_PREFIX}*"):
                shutil.rmtree(leftover, ignore_errors=True)
            yield journal
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"{folder} is in use. Wait for the other command to end.") from None
        remedy = "Free some space and run the same command again: finished runs are kept."
        if not isinstance(error, sqlite3.OperationalError):
            remedy = f"Remove {_JOURNAL_FILE} there to start again."
        raise InputError(f"cannot save runs in {folder} ({error}). {remedy}") from None


@contextmanager
def explain_read_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read ({error}). Choose another folder with --out."
        ) from None


def read_json(path: Path) -> dict[str, Any]:
    with explain_read_errors(path):
        return dict(json.loads(path.read_bytes()))


def check_same(folder: Path, fingerprint: Mapping[str, str]) -> None:
    """Refuse a folder that another release started, or that holds other work."""
    started = read_json(folder / _IDENTITY_FILE)
    if (release := started.get("shelfmarket")) != __version__:
        raise InputError(
            f"{folder} was written by shelfmarket {release}, and {__version__} may give other "
            "numbers. Choose another folder with --out. In Python, shelfmarket.read opens this one."
        )
    before = started.get("settings", {})
    differences = [
        f"{key} was {before.get(key, _UNSET)} and is now {fingerprint.get(key, _UNSET)}"
        for key in {**before, **fingerprint}
        if before.get(key) != fingerprint.get(key)
    ]
    if differences:
        raise InputError(
            f"{folder} holds an experiment that differs from this one: {listing(differences)}. "
            "Restore that to continue it, or choose another folder with --out."
        )
