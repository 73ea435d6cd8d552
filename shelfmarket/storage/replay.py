"""Runs a few stored replications again, to see that a user's own code still gives the same.

That code may read a file, the clock or anything else, and no look at the code would tell.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from math import ceil
from pathlib import Path

import numpy as np
import pandas as pd

from shelfmarket.errors import InputError, listing
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.replication import Job
from shelfmarket.jobs.work import Batch, run_batch
from shelfmarket.results.sweep import Sweep

_POINTS, _RUNS = 8, 3  # the most points that are tried, and the fewest runs

Outcomes = Mapping[str, Record]  # by strategy
Runs = Iterator[tuple[int, Outcomes]]  # each with its replication


def stored_runs(result: Sweep) -> Callable[[int], Runs]:
    """A finished result's runs at each point, as its journal had them."""
    ends = np.cumsum([0, *(len(at["strategies"]) * result.replications for at in result.points)])

    def at(point: int) -> Runs:
        for number, rows in result.runs.iloc[ends[point] : ends[point + 1]].groupby("replication"):
            yield number, rows.set_index("strategy").to_dict("index")

    return at


def replay(job: Job, stored: Callable[[int], Runs], folder: Path) -> None:
    """Refuse stored runs that the user's code no longer gives. It tries some, spread evenly."""
    points = [point for point in job.sizes if job.user_code and any(stored(point))]
    for place in np.linspace(0, len(points) - 1, min(len(points), _POINTS)).round().astype(int):
        for number, before in islice(stored(point := points[place]), ceil(_RUNS / len(points))):
            (run,) = run_batch(job, Batch(point, (number,))).runs
            if change := run.error or _change(before, json.loads(run.outcomes or "")):
                where = f"replication {number} {job.grid.place(point)}".strip()
                raise InputError(
                    f"{folder} holds runs that differ from what {listing(job.user_code)} gives "
                    f"now. In {where}: {change}. Restore what that code reads, and let it keep no "
                    "state between runs; or choose another folder with --out."
                )


def _change(before: Outcomes, now: Outcomes) -> str:
    """The first figure that differs, in words; empty if none does."""
    for name, figures in now.items():
        for key, figure in figures.items():
            was = figure if key == "goods" else before[name][key]  # the totals cover the goods
            if was != figure and not (pd.isna(was) and figure is None):
                return f"{name}'s {key} was {was} and is now {figure}"
    return ""
