"""Blocked cross-validation: how well a model predicts steps that it was not fitted on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.fitting.dataset import Sample
from shelfmarket.fitting.demand_model import Model
from shelfmarket.fitting.regression import misses

Fitter = Callable[[Floats], Model]  # from a weight for each used step

FOLDS = 5
_LEAST_GAIN = 0.01  # in the held-out error, as a share of it


@dataclass(frozen=True, eq=False)
class HeldOut:
    units: Floats  # [used step]: as predicted without the step's fold
    error: float

    def beats(self, other: "HeldOut") -> bool:
        return self.error < (1 - _LEAST_GAIN) * other.error - 1e-9


def held_out(sample: Sample, predict: Callable[[Floats], Floats]) -> HeldOut:
    """Every fifth block is held out in turn. `predict` goes from weights to each step's units."""
    units = np.empty(len(sample.sold))
    for fold in range(FOLDS):
        is_held = sample.blocks % FOLDS == fold
        units[is_held] = predict(1.0 * ~is_held)[is_held]
    return HeldOut(units, float(np.sqrt(np.square(misses(sample, np.log(units))).mean())))


def judge(sample: Sample, fitter: Fitter) -> HeldOut:
    return held_out(sample, lambda weights: fitter(weights).units(sample.past)[sample.is_used])
