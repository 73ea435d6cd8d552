"""Fits the models in which nobody stocks up. Each takes a weight for every used step."""

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.fitting.covariates import unexplained
from shelfmarket.fitting.dataset import Sample
from shelfmarket.fitting.demand_model import Model
from shelfmarket.fitting.regression import regression, weighted_fit

_KNOTS = np.arange(6) / 6  # among the distinct prices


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
