"""Work that is cut into batches of runs, and how a worker runs one batch."""

import json
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

from shelfmarket import progress
from shelfmarket.errors import InputError


class Batch(NamedTuple):
    point: int
    replications: tuple[int, ...]


class Run(NamedTuple):
    """`outcomes`, `days` and `details` are JSON, by strategy. A failed run has only `error`."""

    point: int
    replication: int
    outcomes: str | None = None
    days: str | None = None
    notices: str = ""
    error: str | None = None
    details: str | None = None  # what no mean is taken of


class BatchResult(NamedTuple):
    runs: list[Run]
    seconds: float


Packer = Callable[[Batch], Callable[[], BatchResult]]  # a batch, as a call that a worker can make


class Work(Protocol):
    """Runs that do not depend on each other, numbered from 1 at each point."""

    @property
    def sizes(self) -> dict[int, int]:
        """The number of runs at each point."""

    def run(self, point: int, replication: int) -> Run: ...

    def packer(self) -> Packer:
        """Raises InputError if the work cannot be sent to workers."""


@dataclass(frozen=True, eq=False)
class Calls:
    """Work that is a list of calls, each of which returns JSON. A worker gets only its own."""

    point: int
    calls: Mapping[int, Callable[[], object]]  # by number

    @property
    def sizes(self) -> dict[int, int]:
        return {self.point: len(self.calls)}

    def run(self, point: int, replication: int) -> Run:
        return Run(point, replication, json.dumps(self.calls[replication]()))

    def packer(self) -> Packer:
        def pack(batch: Batch) -> Callable[[], BatchResult]:
            needed = {number: self.calls[number] for number in batch.replications}
            return partial(run_batch, Calls(self.point, needed), batch)

        return pack


def run_batch(work: Work, batch: Batch) -> BatchResult:
    """Run some replications of one point. A run that fails is recorded with its error."""
    started, runs = time.perf_counter(), []
    for replication in batch.replications:
        try:
            with progress.watched_by(None):
                runs.append(work.run(batch.point, replication))
        except Exception as error:  # one failure must lose no other run
            runs.append(Run(batch.point, replication, error=describe_failure(error)))
    return BatchResult(runs, time.perf_counter() - started)


def describe_failure(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    return " ".join([f"{type(error).__name__}: {error}", *getattr(error, "__notes__", ())])
