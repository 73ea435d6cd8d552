"""Runs an experiment or a catalogue, in a folder that keeps its finished runs, or without one."""

import hashlib
import json
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shelfmarket.errors import InputError, listing
from shelfmarket.experiments import executors
from shelfmarket.experiments.journal import Journal
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.replication import Job
from shelfmarket.experiments.results import Chunks, Sweep, concatenated, sweep_files
from shelfmarket.experiments.runner import Runner
from shelfmarket.experiments.sweeps import CheckedJob, collect, result_of
from shelfmarket.storage import folder as folders
from shelfmarket.storage.fingerprint import fingerprint_of
from shelfmarket.storage.replay import replay, stored_runs
from shelfmarket.storage.tables import FileFormat, check_format, read_table
from shelfmarket.version import __version__

if TYPE_CHECKING:
    from shelfmarket.catalogues.result import Catalogue
    from shelfmarket.catalogues.series import CatalogueSettings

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
    write_extras: Callable[[Sweep, Path], None] | None = None
    show: Callable[[Any], None] = lambda _: None  # in a folder: before any plot is drawn


def execute(checked: CheckedJob, how: Execution) -> Sweep:
    """Run a checked job, or as much of it as its folder still lacks."""
    _check_execution(how)
    if how.scheduler or (how.workers or 1) > 1:
        checked.job.pickled()  # find out now whether it can be sent to workers
    opener = executors.cluster(how.scheduler) if how.scheduler else None

    def run(journal: Journal) -> Sweep:
        Runner(checked.job, journal, remedy=checked.job.how_to_shorten).run(how.workers, opener)
        return collect(checked, journal)

    if how.folder is not None:
        return _run_in_folder(checked.job, run, how.folder, how)
    with closing(sqlite3.connect("")) as scratch:  # a temporary file, so that memory stays flat
        result = run(Journal(scratch))
        tables: dict[str, Chunks] = {
            name: partial(iter, [concatenated(part)]) for name, part in result.stored_tables.items()
        }
    return replace(result, stored_tables=tables)


def execute_catalogue(file: bytes, settings: "CatalogueSettings", how: Execution) -> "Catalogue":
    """Fit and price a catalogue. A folder keeps the finished work until all of it is saved."""
    from shelfmarket.catalogues.building import CatalogueJob  # SciPy is slow to import

    _check_execution(how)
    opener, folder = executors.cluster(how.scheduler) if how.scheduler else None, how.folder
    identity = {
        "the sales' checksum": hashlib.sha256(file).hexdigest()[:16],
        "shelfmarket's version": __version__,
        "the tables' format": how.format,
        **{
            key: json.dumps(value, default=str)
            for key, value in settings.model_dump(exclude={"file"}).items()
        },
    }
    is_started = folder is not None and (folder / _IDENTITY_FILE).is_file()
    if folder and is_started:
        _refuse_differences(
            folder, _read_json(folder / _IDENTITY_FILE).get("settings", {}), identity
        )
    elif folder:
        folders.check_free(folder)
    job = CatalogueJob.read(file, settings)
    if folder is None or _is_finished(folder):  # the same work gives the same numbers
        with closing(sqlite3.connect("")) as scratch:
            how.show(result := job.run(Journal(scratch), how.workers, opener))
        return result
    if not is_started:
        with folders.staged(folder) as staging:
            _write_identity(staging, identity)
    with _open_journal(folder) as journal:
        how.show(result := job.run(journal, how.workers, opener))
        with folders.staged(folder, replacing=True) as staging:
            folders.write_files(staging, result.files)
            folders.write_results(result, staging, how.format)
        if how.report:
            folders.add_report(result, folder)
        has_failures = bool(journal.failures())
    if not has_failures:
        (folder / _JOURNAL_FILE).unlink()
    return result


def _check_execution(how: Execution) -> None:
    check_format(how.format)
    if how.workers is not None and (how.workers < 1 or how.scheduler):
        raise InputError("workers should be 1 or more, and left out where there is a scheduler.")


def _write_identity(folder: Path, settings: Mapping[str, str]) -> None:
    started = {"shelfmarket": __version__, "settings": settings}
    (folder / _IDENTITY_FILE).write_text(json.dumps(started, indent=1), encoding="utf-8")


def _run_in_folder(
    job: Job, run: Callable[[Journal], Sweep], folder: Path, how: Execution
) -> Sweep:
    """Start, continue or simply read the experiment in `folder`."""
    if (folder / _IDENTITY_FILE).is_file():
        _check_same_experiment(folder, job, how.format)
    else:
        with folders.staged(folder) as staging:
            files = sweep_files(job.scenario, job.grid, job.replications)
            folders.write_files(staging, files)
            _write_identity(staging, fingerprint_of(job, how.format, {}))
    if _is_finished(folder):
        result = _read_back(job, folder, how.format)
        replay(job, stored_runs(result), folder)
        how.show(result)
        return result
    with _open_journal(folder) as journal:
        replay(job, journal.outcomes, folder)
        result = run(journal)
        with folders.staged(folder, replacing=True) as staging:
            folders.write_results(result, staging, how.format)
        how.show(result := _read_back(job, folder, how.format))  # quicker than the journal
        if how.write_extras:
            with folders.staged(folder, replacing=True) as staging:
                how.write_extras(result, staging)
        if how.report:
            folders.add_report(result, folder)
    if not result.failures:
        (folder / _JOURNAL_FILE).unlink()
    return result


def _is_finished(folder: Path) -> bool:
    return (folder / folders.SUMMARY_FILE).exists() and not (folder / _JOURNAL_FILE).exists()


@contextmanager
def _open_journal(folder: Path) -> Iterator[Journal]:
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


def _read_json(path: Path) -> Record:
    try:
        document: Record = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read ({error}). Choose another folder with --out."
        ) from None
    return document


def _read_back(job: Job, folder: Path, file_format: FileFormat) -> Sweep:
    """The result in a finished folder. Its long tables are read when they are asked for."""
    document = _read_json(folder / folders.SUMMARY_FILE)
    document.pop("versions", None)
    texts = ["strategy", *(key for key in job.grid.vary if not job.grid.is_numeric(key))]
    labels = job.grid.labels(job.grid.settings(0))
    floats = [key for key, label in labels.items() if isinstance(label, float)]
    tables: dict[str, Chunks] = {
        name: partial(read_table, folder.resolve() / f"{name}.{file_format}", texts, floats)
        for name in (["runs", "days"] if job.daily else ["runs"])
    }
    return result_of(job, document, tables)


def _check_same_experiment(folder: Path, job: Job, file_format: FileFormat) -> None:
    started = _read_json(folder / _IDENTITY_FILE)
    before = started.get("settings", {})
    fingerprint = fingerprint_of(job, file_format, before)
    if not _is_finished(folder):  # two releases may price differently
        before = {**before, "shelfmarket's version": started.get("shelfmarket")}
        fingerprint = {**fingerprint, "shelfmarket's version": __version__}
    _refuse_differences(folder, before, fingerprint)


def _refuse_differences(
    folder: Path, before: Mapping[str, str], fingerprint: Mapping[str, str]
) -> None:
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
