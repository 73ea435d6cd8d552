"""Runs a few stored replications again, to see that a user's own code still gives the same.

That code may read a file, the clock or anything else, and no look at the code would tell.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from shelfmarket import progress
from shelfmarket.errors import InputError, listing
from shelfmarket.experiments.journal import Journal
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.replication import Batch, Job, run_batch
from shelfmarket.experiments.results import Sweep

_FEWEST, _MOST = 3, 8  # runs; between these, one for each point

Outcomes = Mapping[str, Record]  # by strategy


def replay_journal(job: Job, journal: Journal, folder: Path) -> None:
    """Refuse to continue from finished runs that the user's code no longer gives."""
    runs = [(point, n) for point in job.sizes for n in sorted(journal.replications(point))]
    _replay(job, runs, lambda point, number: dict(journal.outcomes(point))[number], folder)


def replay_result(job: Job, result: Sweep, folder: Path) -> None:
    """Refuse a finished result that the user's code no longer gives."""
    rows = np.cumsum([0, *(len(at["strategies"]) * job.replications for at in result.points)])

    def stored(point: int, number: int) -> Outcomes:
        at_point = result.runs.iloc[rows[point] : rows[point + 1]]
        found = at_point[at_point["replication"] == number].to_dict("records")
        return {row["strategy"]: row for row in found}

    runs = [(point, n) for point in job.sizes for n in range(1, job.replications + 1)]
    _replay(job, runs, stored, folder)


def _replay(
    job: Job, runs: Sequence[tuple[int, int]], stored: Callable[[int, int], Outcomes], folder: Path
) -> None:
    """Try some of the `runs`, spread evenly from the first to the last."""
    count = min(len(runs), max(_FEWEST, min(len(job.grid), _MOST)))
    for done, place in enumerate(np.linspace(0, len(runs) - 1, count).round().astype(int)):
        progress.report("Checking stored runs", done, count)
        point, number = runs[place]
        (run,) = run_batch(job, Batch(point, (number,))).runs
        if change := run.error or _change(stored(point, number), json.loads(run.outcomes or "")):
            where = f"replication {number} {job.grid.place(point)}".strip()
            raise InputError(
                f"{folder} holds runs that differ from what {listing(job.user_code)} gives now. In "
                f"{where}: {change}. Restore what that code reads, and let it keep no state "
                "between runs; or choose another folder with --out."
            )
    progress.report("Checking stored runs", 1, 1)


def _change(before: Outcomes, now: Outcomes) -> str:
    """The first figure that differs, in words; empty if none does."""
    for name, figures in now.items():
        for key, figure in figures.items():
            was = before[name].get(key, figure)  # a later release may report more
            if was != figure and not (pd.isna(was) and figure is None):
                return f"{name}'s {key} was {was} and is now {figure}"
    return ""
