"""The life cycle of a folder for long work: started, continued after a kill, and finished.

A started folder has a fingerprint of its work. Until it is finished it also has a journal, which
keeps the finished runs and the checksum of each result file that was written. The tables'
checksums then join the fingerprint, so that an edited table is never taken for a result.
"""

import json
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from hashlib import file_digest
from pathlib import Path
from typing import Any, Protocol, TypeVar

from shelfmarket.errors import InputError, listing
from shelfmarket.jobs import executors
from shelfmarket.jobs.journal import Journal
from shelfmarket.results.result import Result
from shelfmarket.storage import folder as folders
from shelfmarket.storage.stored import read_json
from shelfmarket.storage.tables import FileFormat
from shelfmarket.version import __version__

_IDENTITY_FILE, _JOURNAL_FILE = "experiment.json", "unfinished.sqlite"
_PAGE_FILES = ("report.html", "plots/*.svg")
_UNSET = "not set"

Outcome = TypeVar("Outcome", bound=Result, covariant=True)


@dataclass(frozen=True)
class Execution:
    """Where long work runs, and how its result is saved."""

    workers: int | None = None
    scheduler: str | None = None
    folder: Path | None = None
    format: FileFormat = "csv"
    report: bool = True
    show: Callable[[Any], None] = lambda _: None  # in a folder: before any plot is drawn

    def checked_opener(self) -> executors.Opener | None:
        """The way to reach any scheduler, once these choices are known to be sound."""
        if self.workers is not None and (self.workers < 1 or self.scheduler):
            raise InputError(
                "workers should be 1 or more, and left out where there is a scheduler."
            )
        return executors.cluster(self.scheduler) if self.scheduler else None


class LongWork(Protocol[Outcome]):
    """A sweep or a catalogue."""

    def fingerprint(self) -> Mapping[str, str]:
        """Everything that the tables depend on, as short texts by key."""

    def first_files(self) -> Mapping[str, bytes]:
        """What its folder starts with. Bad input is refused here, before a folder is made."""

    def result_files(self) -> list[str]:
        """Glob patterns for the files that its result may add, apart from the summary and page."""

    def run(self, journal: Journal, opener: executors.Opener | None) -> tuple[Outcome, bool]:
        """The result, and whether some work failed that is worth trying again."""

    def read_back(self, folder: Path, document: dict[str, Any]) -> Outcome: ...

    def check_finished(self, result: Any, folder: Path) -> None:
        """Refuse a stored result that the work would no longer give."""


def execute(work: LongWork[Outcome], how: Execution) -> Outcome:
    """Do the work, or as much of it as its folder still lacks."""
    opener, folder = how.checked_opener(), how.folder
    if folder is None:
        with closing(sqlite3.connect("")) as scratch:  # a temporary file, so that memory stays flat
            return work.run(Journal(scratch), opener)[0]
    if (folder / _IDENTITY_FILE).is_file():
        _check_same(folder, work.fingerprint())
    else:
        _start(work, folder)
    if (folder / folders.SUMMARY_FILE).exists() and not (folder / _JOURNAL_FILE).exists():
        _check_unedited(folder)
        work.check_finished(result := _read_back(work, folder), folder)
        how.show(result)
        return result
    with _open_journal(folder) as journal:
        patterns = [folders.SUMMARY_FILE, *work.result_files(), *_PAGE_FILES * how.report]
        in_the_way = {path for pattern in patterns for path in folder.glob(pattern)}
        folders.refuse_to_overwrite(in_the_way - _own_files(folder, journal))
        result, has_failures = work.run(journal, opener)
        with folders.staged(folder) as staging:
            first = work.first_files()
            added = {name: data for name, data in result.files.items() if name not in first}
            folders.write_results(result, added, staging, how.format)
            for path in _own_files(folder, journal):  # from an attempt that failed or was stopped
                path.unlink()
            _claim(staging, journal)
        how.show(result := _read_back(work, folder))  # whose tables outlive the journal
        if how.report:
            folders.add_report(result, folder, partial(_claim, journal=journal))
        if not has_failures:
            _keep_checksums(folder, journal)
    if not has_failures:
        (folder / _JOURNAL_FILE).unlink()
    return result


def _start(work: LongWork[Outcome], folder: Path) -> None:
    folders.check_free(folder)
    identity = json.dumps({"shelfmarket": __version__, "settings": work.fingerprint()}, indent=1)
    files = {**work.first_files(), _IDENTITY_FILE: identity.encode(), _JOURNAL_FILE: b""}
    with folders.staged(folder) as staging:
        folders.write_files(staging, files)


def _read_back(work: LongWork[Outcome], folder: Path) -> Outcome:
    document = read_json(folder / folders.SUMMARY_FILE)
    document.pop("versions", None)
    return work.read_back(folder.resolve(), document)


def _claim(staging: Path, journal: Journal) -> None:
    """Note these files as the work's own, before they are moved into its folder."""
    journal.add_files({name: _checksum(staging / name) for name in folders.files_in(staging)})


def _own_files(folder: Path, journal: Journal) -> set[Path]:
    """The result files that the work wrote, and that nobody has changed since."""
    written = ((folder / name, checksum) for name, checksum in journal.files().items())
    return {path for path, checksum in written if path.is_file() and _checksum(path) == checksum}


def _keep_checksums(folder: Path, journal: Journal) -> None:
    """Add those of the summary and the tables to the folder's identity."""
    identity = read_json(folder / _IDENTITY_FILE)
    identity["checksums"] = {
        name: checksum
        for name, checksum in sorted(journal.files().items())
        if "/" not in name and name not in _PAGE_FILES and (folder / name).exists()
    }
    with folders.staged(folder) as staging:
        (path := staging / _IDENTITY_FILE).write_text(json.dumps(identity, indent=1))
        path.replace(folder / _IDENTITY_FILE)


def _check_unedited(folder: Path) -> None:
    for name, checksum in read_json(folder / _IDENTITY_FILE).get("checksums", {}).items():
        if not (folder / name).is_file() or _checksum(folder / name) != checksum:
            raise InputError(
                f"{folder / name} has been changed or removed since it was written. Restore it, or "
                "choose another folder with --out. In Python, shelfmarket.read opens this one."
            )


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


@contextmanager
def _open_journal(folder: Path) -> Iterator[Journal]:
    try:
        with closing(sqlite3.connect(folder / _JOURNAL_FILE, timeout=1)) as connection:
            journal = Journal(connection)  # which locks the folder
            folders.remove_staging(folder)
            yield journal
    except sqlite3.Error as error:
        if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
            raise InputError(f"{folder} is in use. Wait for the other command to end.") from None
        remedy = "Free some space and run the same command again: finished runs are kept."
        if not isinstance(error, sqlite3.OperationalError):
            remedy = f"Remove {_JOURNAL_FILE} there to start again."
        raise InputError(f"cannot save runs in {folder} ({error}). {remedy}") from None


def _check_same(folder: Path, fingerprint: Mapping[str, str]) -> None:
    """Refuse a folder that another release started, or that holds other work."""
    started = read_json(folder / _IDENTITY_FILE)
    if "shelfmarket" not in started:
        folders.refuse_to_overwrite([folder / _IDENTITY_FILE])
    if (release := started["shelfmarket"]) != __version__:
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
