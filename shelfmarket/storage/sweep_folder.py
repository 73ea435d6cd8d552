"""A comparison, a sweep or a sensitivity analysis, as long work that a folder can keep."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import pandas as pd

from shelfmarket.experiments.frames import Chunks, concatenated
from shelfmarket.experiments.replication import Job
from shelfmarket.experiments.sweeps import CheckedJob, collect
from shelfmarket.jobs.executors import Opener
from shelfmarket.jobs.journal import Journal
from shelfmarket.jobs.runner import Runner
from shelfmarket.results.sweep import Sweep, sweep_files
from shelfmarket.storage.fingerprint import fingerprint_of
from shelfmarket.storage.long_work import Execution, LongWork, execute
from shelfmarket.storage.replay import replay, stored_runs
from shelfmarket.storage.tables import read_table

Kind = TypeVar("Kind", bound=Sweep)


def run_sweep(kind: type[Kind], checked: CheckedJob, how: Execution) -> Kind:
    if how.scheduler or (how.workers or 1) > 1:
        checked.job.pickled()  # find out now whether it can be sent to workers
    work: LongWork[Kind] = _SweepWork(kind, checked, checked.job, how)
    return execute(work, how)


@dataclass(frozen=True)
class _SweepWork(Generic[Kind]):
    kind: type[Kind]
    checked: CheckedJob
    job: Job
    how: Execution

    def fingerprint(self) -> dict[str, str]:
        return fingerprint_of(self.job, self.how.format)

    def first_files(self) -> dict[str, bytes]:
        return sweep_files(self.job.scenario, self.job.grid, self.job.replications)

    def result_files(self) -> list[str]:
        stems = [*self.job.tables, "summary", "indices"]
        return [*(f"{stem}.{self.how.format}" for stem in stems), "claims.json"]

    def run(self, journal: Journal, opener: Opener | None) -> tuple[Kind, bool]:
        job, folder = self.job, self.how.folder
        if folder:
            replay(job, journal.outcomes, folder)
        Runner(job, journal, remedy=job.how_to_shorten).run(self.how.workers, opener)
        document, tables = collect(self.checked, journal)
        if not folder:  # the journal is about to go
            tables = {name: partial(iter, [concatenated(part)]) for name, part in tables.items()}
        return self._result(document, tables), bool(document["failures"])

    def read_back(self, folder: Path, document: dict[str, Any]) -> Kind:
        """Its long tables are read when they are asked for."""
        labels = self.job.grid.labels(self.job.grid.settings(0))
        texts = [key for key, label in labels.items() if isinstance(label, str)]
        floats = [key for key, label in labels.items() if isinstance(label, float)]

        def chunks(stem: str) -> Iterator[pd.DataFrame]:
            yield read_table(folder / f"{stem}.{self.how.format}", texts, floats)

        return self._result(document, {stem: partial(chunks, stem) for stem in self.job.tables})

    def check_finished(self, result: Kind, folder: Path) -> None:
        replay(self.job, stored_runs(result), folder)

    def _result(self, document: dict[str, Any], tables: dict[str, Chunks]) -> Kind:
        return self.kind(self.job.scenario, self.job.grid, self.job.replications, document, tables)
