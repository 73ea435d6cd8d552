"""Runs an experiment, in a folder that keeps its finished runs, or without one."""

import json
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from os import PathLike
from pathlib import Path

from shelfmarket.errors import InputError, listing
from shelfmarket.experiments import executors, sweeps
from shelfmarket.experiments.journal import Journal
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.replication import Job
from shelfmarket.experiments.results import Chunks, Sweep, concatenated, sweep_files
from shelfmarket.experiments.runner import Runner
from shelfmarket.experiments.sweeps import CheckedJob, collect, result_of
from shelfmarket.storage import folder as folders
from shelfmarket.storage.fingerprint import fingerprint_of
from shelfmarket.storage.tables import FileFormat, check_format, read_table
from shelfmarket.version import __version__

_IDENTITY_FILE, _JOURNAL_FILE = "experiment.json", "unfinished.sqlite"
_UNSET = "not set"

Extras = Callable[[Sweep, Path], None]


def execute(
    checked: sweeps.CheckedJob,
    workers: int | None,
    scheduler: str | None,
    out: str | PathLike[str] | None,
    file_format: FileFormat,
    report: bool,
    write_extras: Extras | None = None,
    show: Callable[[Sweep], None] = lambda _: None,
) -> Sweep:
    """Run a checked job. With a folder, `show` gets the result before any plot is drawn."""
    check_format(file_format)
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("workers should be 1 or more, and left out where there is a scheduler.")
    if scheduler or (workers or 1) > 1:
        checked.job.pickled()  # find out now whether it can travel
    opener = executors.cluster(scheduler) if scheduler else None

    def run(journal: Journal) -> None:
        Runner(checked.job, journal).run(workers, opener)

    if out is not None:
        return run_in_folder(
            checked, run, Path(out).expanduser(), file_format, report, write_extras, show
        )
    with closing(sqlite3.connect("")) as scratch:  # a temporary file, so that memory stays flat
        run(journal := Journal(scratch))
        result = sweeps.collect(checked, journal)
        tables: dict[str, Chunks] = {
            name: partial(iter, [concatenated(chunks)])
            for name, chunks in result.stored_tables.items()
        }
    return sweeps.result_of(checked.job, result.document, tables)


def run_in_folder(
    checked: CheckedJob,
    run: Callable[[Journal], None],
    folder: Path,
    file_format: FileFormat,
    report: bool,
    write_extras: Extras | None,
    show: Callable[[Sweep], None],
) -> Sweep:
    """Start, continue or simply read the experiment in `folder`."""
    job, journal_path = checked.job, folder / _JOURNAL_FILE
    if (folder / _IDENTITY_FILE).is_file():
        _check_same_experiment(folder, job, file_format)
    else:
        with folders.staged(folder) as staging:
            files = sweep_files(job.scenario, job.grid, job.replications)
            folders.write_files(staging, files)
            started = {"shelfmarket": __version__, "settings": fingerprint_of(job, file_format, {})}
            (staging / _IDENTITY_FILE).write_text(json.dumps(started, indent=1), encoding="utf-8")
    if _is_finished(folder):
        show(result := _read_back(job, folder, file_format))
        return result
    with _open_journal(folder) as journal:
        for leftover in folder.glob(f"{folders.STAGING_PREFIX}*"):
            shutil.rmtree(leftover, ignore_errors=True)
        run(journal)
        result = collect(checked, journal)
        with folders.staged(folder, replacing=True) as staging:
            folders.write_results(result, staging, file_format)
        show(result)
        if write_extras:
            with folders.staged(folder, replacing=True) as staging:
                write_extras(result, staging)
        if report:
            folders.add_report(result, folder)
    if not result.failures:
        journal_path.unlink()
    return _read_back(job, folder, file_format)


def _is_finished(folder: Path) -> bool:
    return (folder / folders.SUMMARY_FILE).exists() and not (folder / _JOURNAL_FILE).exists()


@contextmanager
def _open_journal(folder: Path) -> Iterator[Journal]:
    try:
        with closing(sqlite3.connect(folder / _JOURNAL_FILE, timeout=1)) as connection:
            yield Journal(connection)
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
