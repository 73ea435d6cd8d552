"""Means with Student's t confidence intervals, and paired differences between strategies."""

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.experiments.metrics import (
    CALENDAR_COST,
    COMMITTED,
    COMPARED,
    EXTRA,
    GAIN,
    METRICS,
    NEXT_UNIT,
    RIVAL_TOTALS,
    SHOP_TOTALS,
    Record,
)

BEST, TIED, WORSE = "best", "ties the best", "earns less"
NOISE, ONE_DRAW = "cannot be told from noise", "one draw cannot tell"


def half_width(samples: Floats, miss_chance: float = 0.05) -> Floats:
    """Half the interval for the mean along the last axis."""
    from scipy.special import stdtrit  # slow to import, and a single run has no intervals

    count = samples.shape[-1]
    spread: Floats = samples.std(axis=-1, ddof=1) / np.sqrt(count)
    return spread * float(stdtrit(count - 1, 1 - miss_chance / 2))


def mean_with_interval(samples: Floats, is_random: bool) -> Record:
    """The mean and its 95% interval, which one random draw cannot give."""
    first = float(samples[0])
    if is_random and len(samples) == 1:
        return {"mean": first, "low": None, "high": None}
    if (samples == first).all():
        return {"mean": first, "low": first, "high": first}
    mean, half = samples.mean(), half_width(samples)
    # Twelve digits drop the noise of binary sums, which could differ between machines.
    ends = {"mean": mean, "low": mean - half, "high": mean + half}
    return {end: float(f"{number:.12g}") for end, number in ends.items()}


def summarise(runs: list[dict[str, Record]], is_random: bool) -> list[Record]:
    """From each replication's outcomes by strategy, one entry a strategy."""
    first = next(iter(runs[0].values()))
    keys = [key for key in (*METRICS, *SHOP_TOTALS, *RIVAL_TOTALS, *EXTRA) if key in first]
    samples = {
        name: {key: np.array([run[name][key] for run in runs], dtype=float) for key in keys}
        for name in runs[0]
    }
    best = max(samples, key=lambda name: samples[name]["profit"].mean())
    strategies = []
    for name, metrics in samples.items():
        statuses = {run[name]["status"] for run in runs}
        behind = mean_with_interval(metrics["profit"] - samples[best]["profit"], is_random)
        strategies.append(
            {
                "name": name,
                "status": _weakest_status(statuses),
                "knows": runs[0][name]["knows"],
                **{
                    key: None if np.isnan(values).any() else mean_with_interval(values, is_random)
                    for key, values in metrics.items()
                },
                **_commitment_differences([run[name] for run in runs], is_random),
                **_mean_calendar_cost([run[name] for run in runs], is_random),
                **_mean_worth([run[name] for run in runs], is_random),
                "profit_vs_best": behind,
                "verdict": BEST if name == best else _verdict(behind),
            }
        )
    return strategies


def _weakest_status(statuses: set[str]) -> str:
    """The strongest status that holds of every replication."""
    if len(statuses) == 1:
        return statuses.pop()
    return "given" if {"equilibrium", "given"} <= statuses else "best found"


def _commitment_differences(outcomes: list[Record], is_random: bool) -> Record:
    """For an equilibrium: what announced prices give the same buyers, and the paired changes."""
    if any("committed_profit" not in outcome for outcome in outcomes):
        return {}

    def column(key: str) -> Floats:
        return np.array([outcome[key] for outcome in outcomes], dtype=float)

    samples = {key: column(key) for key in COMMITTED}
    for key in COMPARED:
        samples[f"{key}_vs_committed"] = column(key) - samples[f"committed_{key}"]
    return {key: mean_with_interval(values, is_random) for key, values in samples.items()}


def _mean_calendar_cost(outcomes: list[Record], is_random: bool) -> Record:
    """Under calendar rules: their mean cost, which is proven only if every run's is."""
    cost, is_proven = CALENDAR_COST
    if cost not in outcomes[0]:
        return {}
    return {
        cost: mean_with_interval(np.array([outcome[cost] for outcome in outcomes]), is_random),
        is_proven: all(outcome[is_proven] for outcome in outcomes),
    }


def _mean_worth(outcomes: list[Record], is_random: bool) -> Record:
    """The means of what one more unit of a season's stock adds, and what pricing together does."""
    return {
        key: mean_with_interval(np.array([outcome[key] for outcome in outcomes]), is_random)
        for key in (*NEXT_UNIT, *GAIN)
        if all(key in outcome for outcome in outcomes)
    }


def _verdict(behind: Record) -> str:
    """How a strategy compares with the best, from the interval of its paired difference."""
    if behind["high"] is None:
        return ONE_DRAW
    if behind["low"] == behind["high"] == 0:
        return TIED
    return WORSE if behind["high"] < 0 else NOISE
