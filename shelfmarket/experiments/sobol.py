"""Sobol indices with intervals, from the results at Saltelli's points."""

from collections.abc import Iterator

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.sensitivity import Sample
from shelfmarket.market.rng import Draw

_RESAMPLES = 400


def indices_of(sample: Sample, points: list[Record]) -> list[Record]:
    """A row for each strategy, figure and key. A figure is its mean over the replications."""
    return [
        {"strategy": name, "figure": figure, "key": key, **row}
        for name, figure, means in _means(points)
        for key, row in zip(sample.vary, sobol(means.reshape(-1, sample.size)), strict=True)
    ]


def sobol(results: Floats) -> list[Record]:
    """By key, from `results[set of points, sample]`. The 95% intervals are a bootstrap's."""
    from scipy.stats import sobol_indices  # slow to import

    size = results.shape[1]
    # SciPy's own bootstrap takes no seed. Here each resample is one more output.
    resamples = Draw(0, 0, "").stream("bootstrap").randint(size, size=(_RESAMPLES, size))
    a, b, *mixed = results[:, np.vstack([np.arange(size), resamples])]
    with np.errstate(divide="ignore", invalid="ignore"):  # a figure that never changes
        found = sobol_indices(func={"f_A": a, "f_B": b, "f_AB": np.array(mixed)}, n=size)
    rows: list[Record] = [{} for _ in mixed]
    for name, estimates in (("first", found.first_order), ("total", found.total_order)):
        by_key = np.nan_to_num(estimates).reshape(1 + _RESAMPLES, -1).T
        for row, (estimate, *others) in zip(rows, by_key, strict=True):
            low, high = np.percentile(others, [2.5, 97.5])
            ends = {name: estimate, f"{name}_low": low, f"{name}_high": high}
            row |= {key: round(float(number), 6) + 0.0 for key, number in ends.items()}
    return rows


def _means(points: list[Record]) -> Iterator[tuple[str, str, Floats]]:
    for place, strategy in enumerate(points[0]["strategies"]):
        for figure in strategy:
            estimates = [point["strategies"][place][figure] for point in points]
            if all(isinstance(estimate, dict) for estimate in estimates) and "_vs_" not in figure:
                yield strategy["name"], figure, np.array([e["mean"] for e in estimates])
