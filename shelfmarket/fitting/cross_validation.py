"""Blocked cross-validation: how well a model predicts steps that it was not fitted on."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import DemandModel
from shelfmarket.fitting.regression import residuals

Fitter = Callable[[Floats], DemandModel]  # from a weight for each used step

FOLDS = 5
_LEAST_GAIN = 0.01  # in the held-out error, as a share of it


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """Out-of-sample predictions, and the root mean square of their residuals."""

    units: Floats  # [used step]: as predicted without the step's fold
    error: float

    def beats(self, other: "CrossValidation") -> bool:
        """Whether its error is clearly the smaller."""
        return self.error < (1 - _LEAST_GAIN) * other.error - 1e-9


def hold_out_folds(data: Dataset, predict: Callable[[Floats], Floats]) -> CrossValidation:
    """Hold out every fifth block in turn. `predict` goes from weights to each step's units."""
    typical, mean = np.empty((2, len(data.sold)))
    for fold in range(FOLDS):
        is_held = data.blocks % FOLDS == fold
        units = predict(1.0 * ~is_held)
        typical[is_held] = units[is_held]
        mean[is_held] = units[is_held] * data.sold[~is_held].sum() / units[~is_held].sum()
    return CrossValidation(mean, float(np.sqrt(np.square(residuals(data, np.log(typical))).mean())))


def cross_validate(data: Dataset, fitter: Fitter) -> CrossValidation:
    """Cross-validate the model that `fitter` fits."""
    return hold_out_folds(data, lambda weights: fitter(weights).units(data.past)[data.is_used])
