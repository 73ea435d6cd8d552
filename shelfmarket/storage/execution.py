"""Runs an experiment, in a folder or without one."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from functools import partial
from os import PathLike
from pathlib import Path

from shelfmarket.errors import InputError
from shelfmarket.experiments import executors, sweeps
from shelfmarket.experiments.journal import Journal
from shelfmarket.experiments.results import Chunks, Sweep, joined
from shelfmarket.experiments.runner import Runner
from shelfmarket.storage.sweep_folder import Extras, run_in_folder
from shelfmarket.storage.tables import Format, check_format


def execute(
    checked: sweeps.Checked,
    workers: int | None,
    scheduler: str | None,
    out: str | PathLike[str] | None,
    file_format: Format,
    report: bool,
    write_extras: Extras | None = None,
    show: Callable[[Sweep], None] = lambda _: None,
) -> Sweep:
    """With a folder, `show` gets the result before any plot is drawn."""
    check_format(file_format)
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("workers should be 1 or more, and left out where there is a scheduler.")
    if scheduler or (workers or 1) > 1:
        checked.job.packed()  # find out now whether it can travel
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
            name: partial(iter, [joined(chunks)]) for name, chunks in result.stored_tables.items()
        }
    return sweeps.result_of(checked.job, result.document, tables)
