"""Runs whatever a journal still lacks. Time steers the size of batches, and never a result."""

import logging
import pickle
import sqlite3
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import closing
from functools import partial
from itertools import islice
from typing import TypeVar

from shelfmarket import progress
from shelfmarket.errors import InputError, counted
from shelfmarket.jobs import executors
from shelfmarket.jobs.executors import Opener
from shelfmarket.jobs.journal import Journal
from shelfmarket.jobs.work import Batch, BatchResult, Calls, Run, Work, describe_failure, run_batch

_BATCH_SECONDS, _LARGEST_BATCH = 0.25, 500
_RECOUNT_SECONDS = 1  # workers may join a cluster while a long batch runs
_WORTH_PROCESSES = 2  # seconds of work left; starting a process takes about one
_LONG, _ENOUGH_TO_JUDGE = 120, 3  # seconds of work left, and of work done

_log = logging.getLogger("shelfmarket")


Result = TypeVar("Result")


def results_of(
    calls: Sequence[Callable[[], Result]], task: str, workers: int | None, opener: Opener | None
) -> list[Result]:
    """Make some calls whose results no folder keeps, so that they need not be JSON."""
    work = Calls(0, {number: partial(_pickled, call) for number, call in enumerate(calls, 1)})
    with closing(sqlite3.connect("")) as scratch:
        Runner(work, journal := Journal(scratch), task).run(workers, opener)
        if failures := journal.failures():
            raise InputError(f"some of the work failed: {failures[0][2]}")
        return [pickle.loads(b64decode(found["pickle"])) for _, found in journal.outcomes(0)]


def _pickled(call: Callable[[], object]) -> dict[str, str]:
    return {"pickle": b64encode(pickle.dumps(call())).decode()}


class Runner:
    def __init__(
        self, work: Work, journal: Journal, task: str = "Running", remedy: str = ""
    ) -> None:
        """The `remedy` is told along with the time left, if that proves long."""
        self._remedy, self._recorded, self._timed_runs, self._timed_seconds = remedy, 0, 0, 0.0
        self._work, self._journal, self._task = work, journal, task
        self._total = sum(work.sizes.values())
        self._done = sum(len(journal.replications(point)) for point in work.sizes)
        self._batch_size, self._seconds_a_run = 1, 0.0
        self._batches = self._missing_batches()

    def run(self, workers: int | None = None, opener: Opener | None = None) -> None:
        """With neither given, start here, and add the other cores if the work proves long."""
        progress.report(self._task, self._done, self._total)
        also_here = opener is None and workers in (None, 1)
        if also_here:
            cores = workers or (executors.cores() if self._can_be_pickled() else 1)
            for number, batch in enumerate(self._batches):
                self._record(run_batch(self._work, batch), cores)
                # The first batch also loads the kernels, so its time says nothing.
                seconds_left = self._seconds_a_run * (self._total - self._done)
                if cores > 1 and number > 0 and seconds_left > _WORTH_PROCESSES:
                    break
            workers = cores - 1
        opener = opener or executors.local(min(workers or 1, self._total - self._done))
        while self._done < self._total:
            self._retry_lost(opener, self._run_on(opener, self._batches, also_here))

    def _can_be_pickled(self) -> bool:
        try:
            self._work.packer()
        except InputError:
            return False
        return True

    def _missing_batches(self) -> Iterator[Batch]:
        for point, size in self._work.sizes.items():
            done = self._journal.replications(point)
            missing = (n for n in range(1, size + 1) if n not in done)
            while replications := tuple(islice(missing, self._batch_size)):
                yield Batch(point, replications)

    def _record(self, finished: BatchResult, width: int = 1) -> None:
        """Store a finished batch, and size the next one by how long it took."""
        self._journal.add(finished.runs)
        self._done += len(finished.runs)
        self._seconds_a_run = max(finished.seconds / len(finished.runs), 1e-6)
        fitting = int(_BATCH_SECONDS / self._seconds_a_run)
        self._batch_size = max(1, min(fitting, 4 * self._batch_size, _LARGEST_BATCH))
        progress.report(self._task, self._done, self._total)
        self._recorded += 1
        if self._remedy and self._recorded > width:  # a first batch also loads the kernels
            self._warn_if_long(finished, width)

    def _warn_if_long(self, finished: BatchResult, width: int) -> None:
        """Say once how long the rest will take, at the mean pace so far."""
        self._timed_runs += len(finished.runs)
        self._timed_seconds += finished.seconds
        seconds_left = self._timed_seconds / self._timed_runs * (self._total - self._done) / width
        if self._timed_seconds > _ENOUGH_TO_JUDGE and seconds_left > _LONG:
            left = counted(max(1, round(seconds_left / 60)), "minute")
            _log.warning("This will take about %s more. %s", left, self._remedy)
            self._remedy = ""

    def _run_on(
        self, opener: Opener, batches: Iterator[Batch], also_here: bool = False
    ) -> dict[Batch, BaseException]:
        """Run until the batches end or the executor fails one. Returns those that were lost.

        With `also_here`, this process takes its share, and so loses no time while workers start.
        """
        pack = self._work.packer()
        running: dict[Future[BatchResult], Batch] = {}
        lost: dict[Batch, BaseException] = {}
        with opener() as (executor, width):
            while True:
                own = next(batches, None) if also_here and not lost else None
                for batch in islice(batches, 0 if lost else max(0, 2 * width() - len(running))):
                    try:
                        running[executor.submit(pack(batch))] = batch
                    except BrokenExecutor as error:
                        lost[batch] = error
                if own:
                    self._record(run_batch(self._work, own), width() + 1)
                elif not running:
                    return lost
                for future in wait(running, 0 if own else _RECOUNT_SECONDS, FIRST_COMPLETED).done:
                    batch = running.pop(future)
                    try:
                        finished = future.result()
                    except Exception as error:
                        lost[batch] = error
                    else:
                        self._record(finished, width() + also_here)

    def _retry_lost(self, opener: Opener, lost: dict[Batch, BaseException]) -> None:
        """A worker died. Halving each lost batch finds the run to blame, if there is one."""
        for batch in lost:
            failed = self._run_on(opener, iter([batch]))
            point, replications = batch
            if failed and len(replications) == 1:
                error = f"its worker failed ({describe_failure(failed[batch]).splitlines()[0]})"
                self._record(BatchResult([Run(point, replications[0], error=error)], 1.0))
            elif failed:
                middle = len(replications) // 2
                halves = (replications[:middle], replications[middle:])
                self._retry_lost(opener, {Batch(point, half): failed[batch] for half in halves})
