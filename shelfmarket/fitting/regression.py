"""Finds the parameters that fit the units best.

That is least squares on their logarithm, or Poisson's likelihood where some step sold nothing.
The second is least squares too, on the signed roots of the deviance.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares
from scipy.special import kl_div

from shelfmarket.arrays import Floats
from shelfmarket.fitting.dataset import Sample

# From parameters to the logarithm of each used step's units, and its slopes [step, parameter].
Predictor = Callable[[Floats], tuple[Floats, Floats]]

_MOST_TRIES = 60


def misses(sample: Sample, log_units: Floats) -> Floats:
    """[used step]: how far a prediction is off. Small misses are shares of the units sold."""
    if not sample.has_zeros:
        return log_units - np.log(sample.sold)
    units, sold = np.exp(log_units), sample.sold
    deviance = 2 * kl_div(sold, units).clip(0)
    return np.asarray(np.sign(units - sold) * np.sqrt(deviance / sold.mean()))


def _slopes_of_misses(sample: Sample, log_units: Floats, missed: Floats) -> Floats:
    if not sample.has_zeros:
        return np.ones(len(missed))
    units, mean = np.exp(log_units), sample.sold.mean()
    at_a_hit = np.sqrt(units / mean)
    is_miss = np.abs(missed) > 1e-6
    return np.asarray(np.divide(units - sample.sold, missed * mean, at_a_hit, where=is_miss))


@np.errstate(over="ignore", invalid="ignore", divide="ignore")  # SciPy steps back from these
def best_parameters(
    sample: Sample,
    weights: Floats,
    predict: Predictor,
    start: Floats,
    bounds: tuple[Floats | float, Floats | float] = (-np.inf, np.inf),
) -> Floats:
    roots = np.sqrt(weights)

    @lru_cache(1)  # SciPy asks for the misses and for their slopes apart
    def at(parameters: tuple[float, ...]) -> tuple[Floats, Floats]:
        log_units, slopes = predict(np.array(parameters))
        missed = misses(sample, log_units)
        factors = roots * _slopes_of_misses(sample, log_units, missed)
        return roots * missed, factors[:, None] * slopes

    found = least_squares(
        lambda parameters: at(tuple(parameters))[0],
        start,
        lambda parameters: at(tuple(parameters))[1],
        bounds,
        ftol=1e-7,
        max_nfev=_MOST_TRIES,
    )
    return np.asarray(found.x)


def regression(sample: Sample, weights: Floats, columns: Floats) -> Floats:
    """The coefficients of columns whose weighted sum is the logarithm of units."""
    lifted = sample.sold + sample.has_zeros * sample.sold.mean() / 4
    start = weighted_fit(np.log(lifted), columns, weights)
    if not sample.has_zeros:
        return start
    return best_parameters(sample, weights, lambda found: (columns @ found, columns), start)


def weighted_fit(target: Floats, columns: Floats, weights: Floats) -> Floats:
    roots = np.sqrt(weights)
    return np.asarray(np.linalg.lstsq(roots[:, None] * columns, roots * target)[0])
