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
from shelfmarket.fitting.covariates import unexplained
from shelfmarket.fitting.dataset import Sample
from shelfmarket.fitting.demand_model import Model

_KNOTS = np.arange(6) / 6  # among the distinct prices
# From parameters to the logarithm of each used step's units, and its slopes [step, parameter].
Predictor = Callable[[Floats], tuple[Floats, Floats]]

_MOST_TRIES = 60


def fit_baseline(sample: Sample, weights: Floats) -> Model:
    """With no term for price."""
    return Model(regression(sample, weights, sample.terms), 0.0)


def fit_plain(sample: Sample, weights: Floats) -> Model:
    found = regression(sample, weights, np.column_stack([sample.terms, sample.log_prices]))
    return Model(found[:-1], float(found[-1]))


def bent_units(sample: Sample, weights: Floats) -> Floats:
    """[used step]: by a curve that may bend, as where the sign on a promotion sells by itself."""
    knots = np.quantile(np.unique(sample.log_prices), _KNOTS)
    columns = np.hstack([sample.terms, (sample.log_prices[:, None] - knots).clip(0)])
    return np.asarray(np.exp(columns @ regression(sample, weights, columns)))


def fit_instrumented(sample: Sample, weights: Floats) -> Model:
    """The part of the price that the instruments do not explain gets a term of its own.

    On logarithms, that is two-stage least squares. It also holds where some step sold nothing.
    """
    known = _known_columns(sample)
    rest = sample.log_prices - known @ weighted_fit(sample.log_prices, known, weights)
    found = regression(sample, weights, np.column_stack([sample.terms, sample.log_prices, rest]))
    return Model(found[:-2], float(found[-2]))


def instrument_strength(sample: Sample) -> float:
    """The F statistic of the instruments in the first stage."""
    known = _known_columns(sample)
    without, left = (
        np.square(unexplained(sample.log_prices, columns)).sum()
        for columns in (sample.terms, known)
    )
    freedom = (len(known) - known.shape[1]) / sample.instruments.shape[1]
    return float((without - left) / left * freedom) if left else np.inf


def _known_columns(sample: Sample) -> Floats:
    return np.hstack([sample.terms, sample.instruments[sample.is_used]])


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
