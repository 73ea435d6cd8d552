"""Paired differences: each run less the run that met the same buyers under a baseline."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from shelfmarket.errors import InputError, listing, quoted, wrong_type
from shelfmarket.experiments.grid import Grid, as_label, settings_text
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.statistics import mean_with_interval
from shelfmarket.scenario.document import dotted_items, plain_copy

Against = str | Mapping[str, Any]

_NO_FIGURES = ("replication", "buyers")
_ENDS = ("mean", "low", "high")


def baseline_of(against: Against, grid: Grid, strategies: Collection[str]) -> Record:
    """The cells that mark the baseline's runs: a strategy's name, or a point's labels."""
    if isinstance(against, str):
        if against not in strategies:
            points = f" For a point, give {_example(grid)}." if grid.vary else ""
            raise InputError(
                f"against is {quoted(against)}, but no strategy has that name. "
                f"Choose from: {listing(strategies, 25)}.{points}"
            )
        if len(strategies) == 1:
            raise InputError(f"{quoted(against)} is the only strategy. Add one to set against it.")
        return {"strategy": against}
    if not (isinstance(against, Mapping) and grid.vary):
        choices = f"a strategy's name: {listing(strategies, 25)}"
        choices += f"; or a point's settings, such as {_example(grid)}" if grid.vary else ""
        raise wrong_type("against", against, choices)
    return _point_labels(dict(dotted_items(against)), grid)


def _example(grid: Grid) -> str:
    return settings_text(grid.settings(0))


def _point_labels(settings: Record, grid: Grid) -> Record:
    if settings.keys() != grid.vary.keys():
        raise InputError(
            f"against needs a value for each varied key and no other, such as {_example(grid)}."
        )
    settings = {key: "none" if value is None else value for key, value in settings.items()}
    for point in map(grid.settings, range(len(grid))):
        if plain_copy(settings) in (point, grid.labels(point)):
            return grid.labels(point)
    choices = (
        f"{key}: {listing(dict.fromkeys(map(as_label, own)), 25)}" for key, own in grid.vary.items()
    )
    raise InputError(f"against matches no point. Choose from {'; '.join(choices)}.")


def paired_differences(
    runs: pd.DataFrame, keys: Sequence[str], baseline: Record, is_random: bool
) -> pd.DataFrame:
    """For each value of `keys`, every figure's mean difference from the baseline's, with 95% ends.

    A run with no partner, such as one whose partner failed, is left out.
    """
    numbers = runs.select_dtypes("number")
    figures = [name for name in numbers if name not in (*keys, *_NO_FIGURES)]
    is_baseline = runs[list(baseline)].eq(pd.Series(baseline)).all(axis=1)
    shared = ["replication", *(key for key in keys if key not in baseline)]
    # A list of points may hold the same one twice.
    partners = runs.loc[is_baseline, [*shared, *figures]].drop_duplicates(shared)
    others = runs[~is_baseline].drop_duplicates(["replication", *keys])
    pairs = others.merge(partners, on=shared, suffixes=("", " before"))

    def rows() -> Iterator[Record]:
        for labels, own in pairs.groupby(list(keys), sort=False, observed=True):
            for figure in figures:
                change = (own[figure] - own[f"{figure} before"]).dropna().to_numpy(float)
                if len(change):
                    about = {"figure": figure, "replications": len(change)}
                    ends = mean_with_interval(change.round(9), is_random)
                    yield dict(zip(keys, labels, strict=True)) | about | ends

    table = pd.DataFrame(rows(), columns=[*keys, "figure", "replications", *_ENDS])
    return table.astype(dict.fromkeys(_ENDS, float))
