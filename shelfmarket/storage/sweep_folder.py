"""Runs an experiment, in a folder that keeps its finished runs, or without one."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from shelfmarket.experiments.frames import Chunks, concatenated
from shelfmarket.experiments.replication import Job
from shelfmarket.experiments.sweeps import CheckedJob, collect
from shelfmarket.jobs.journal import Journal
from shelfmarket.jobs.runner import Runner
from shelfmarket.results.sweep import Sweep, sweep_files
from shelfmarket.storage import folder as folders
from shelfmarket.storage import long_work
from shelfmarket.storage.fingerprint import fingerprint_of
from shelfmarket.storage.long_work import Execution
from shelfmarket.storage.replay import replay, stored_runs
from shelfmarket.storage.tables import FileFormat, read_table

Kind = TypeVar("Kind", bound=Sweep)


def execute(checked: CheckedJob, how: Execution, kind: type[Kind]) -> Kind:
    """Run a checked job, or as much of it as its folder still lacks."""
    opener = how.checked_opener()
    if how.scheduler or (how.workers or 1) > 1:
        checked.job.pickled()  # find out now whether it can be sent to workers

    def run(journal: Journal) -> Kind:
        Runner(checked.job, journal, remedy=checked.job.how_to_shorten).run(how.workers, opener)
        job = checked.job
        return kind(job.scenario, job.grid, job.replications, *collect(checked, journal))

    if how.folder is not None:
        return _run_in_folder(checked.job, run, how.folder, how, kind)
    with closing(sqlite3.connect("")) as scratch:  # a temporary file, so that memory stays flat
        result = run(Journal(scratch))
        tables: dict[str, Chunks] = {
            name: partial(iter, [concatenated(part)]) for name, part in result.stored_tables.items()
        }
    return replace(result, stored_tables=tables)


def _run_in_folder(
    job: Job, run: Callable[[Journal], Kind], folder: Path, how: Execution, kind: type[Kind]
) -> Kind:
    """Start, continue or simply read the experiment in `folder`."""
    if long_work.is_started(folder):
        long_work.check_same(folder, fingerprint_of(job, how.format))
    else:
        with folders.staged(folder) as staging:
            files = sweep_files(job.scenario, job.grid, job.replications)
            folders.write_files(staging, files)
            long_work.write_identity(staging, fingerprint_of(job, how.format))
    if long_work.is_finished(folder):
        result = _read_back(job, folder, how.format, kind)
        replay(job, stored_runs(result), folder)
        how.show(result)
        return result
    with long_work.open_journal(folder) as journal:
        replay(job, journal.outcomes, folder)
        result = run(journal)
        with folders.staged(folder, replacing=True) as staging:
            folders.write_files(staging, result.files)
            folders.write_results(result, staging, how.format)
        how.show(result := _read_back(job, folder, how.format, kind))  # quicker than the journal
        if how.report:
            folders.add_report(result, folder)
    if not result.failures:
        long_work.mark_finished(folder)
    return result


def _read_back(job: Job, folder: Path, file_format: FileFormat, kind: type[Kind]) -> Kind:
    """The result in a finished folder. Its long tables are read when they are asked for."""
    document = long_work.read_json(folder / folders.SUMMARY_FILE)
    document.pop("versions", None)
    texts = ["strategy", "good", "seller"]
    texts += [key for key in job.grid.vary if not job.grid.is_numeric(key)]
    labels = job.grid.labels(job.grid.settings(0))
    floats = [key for key, label in labels.items() if isinstance(label, float)]
    tables: dict[str, Chunks] = {
        name: partial(read_table, folder.resolve() / f"{name}.{file_format}", texts, floats)
        for name in ["runs"] + ["goods"] * bool(job.scenario.goods) + ["days"] * job.daily
    }
    return kind(job.scenario, job.grid, job.replications, document, tables)
