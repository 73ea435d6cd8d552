"""The textbook regression of units on price, which a fit reports for comparison as `plain`.

It has one constant elasticity, and knows nothing of promotions or a wandering level. No advice
rests on it. It is least squares on the logarithm of units, or Poisson's likelihood for small
counts. With instruments it is two-stage least squares, by way of a control function.
"""

import numpy as np
from scipy.special import stdtrit

from shelfmarket.advice.data.covariates import ols_residuals
from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.intervals import TAIL, Interval
from shelfmarket.arrays import Flags, Floats

FEW_BLOCKS = 3  # with its changes of price in fewer blocks, a history shows little

_MOST_TRIES, _LARGEST_LOG = 60, 40


def plain_elasticity(data: Dataset) -> Interval:
    """Its interval treats each block of neighbouring steps as one observation."""
    covariates, prices = data.covariates, data.log_prices
    columns, telling = np.column_stack([covariates, prices]), prices
    if data.instruments.size:
        rest = ols_residuals(prices, _exogenous_columns(data))
        columns, telling = np.column_stack([columns, rest]), prices - rest
    found = _regress(data, np.ones(len(prices), dtype=bool), columns)
    place = covariates.shape[1]
    logs = columns[:, : place + 1] @ found[: place + 1]
    weights = np.exp(logs) if data.is_counts else np.ones(len(logs))
    misses = data.sold - weights if data.is_counts else np.log(data.sold) - logs
    moves = telling - covariates @ _weighted_least_squares(telling, covariates, weights)
    by_block = np.bincount(data.blocks, moves * misses)
    by_step = np.sqrt(np.square(misses) @ (1 / weights) / len(logs) * (moves**2 @ weights))
    # Where one block holds all the changes of price, the blocks show no spread at all.
    error = max(np.sqrt(by_block @ by_block), by_step) / max(abs(moves * weights @ prices), 1e-9)
    freedom = max(1.0, effective_blocks(data) - 1)
    unbiased = np.sqrt((freedom + 1) / freedom * len(logs) / max(1, len(logs) - place))
    half = float(error * unbiased * stdtrit(freedom, 1 - TAIL))
    return Interval(float(found[place]), float(found[place] - half), float(found[place] + half))


def plain_units(data: Dataset, is_fitted: Flags, with_price: bool) -> Floats:
    """[used step]: as predicted from some of those steps, leaving out any instruments."""
    columns = np.column_stack([data.covariates, *[data.log_prices] * with_price])
    logs = columns @ _regress(data, is_fitted, columns)
    return np.asarray(np.exp(logs.clip(-_LARGEST_LOG, _LARGEST_LOG)))


def effective_blocks(data: Dataset) -> float:
    """The effective number of blocks that hold the changes of price."""
    moves = np.bincount(data.blocks, ols_residuals(data.log_prices, data.covariates) ** 2) + 1e-100
    return float(moves.sum() ** 2 / np.square(moves).sum())


def instrument_strength(data: Dataset) -> float:
    """The F statistic of the instruments in the first stage."""
    known = _exogenous_columns(data)
    without, left = (
        np.square(ols_residuals(data.log_prices, columns)).sum()
        for columns in (data.covariates, known)
    )
    freedom = (len(known) - known.shape[1]) / data.instruments.shape[1]
    return float((without - left) / left * freedom) if left else np.inf


def _exogenous_columns(data: Dataset) -> Floats:
    return np.hstack([data.covariates, data.instruments[data.is_used]])


def _regress(data: Dataset, is_fitted: Flags, columns: Floats) -> Floats:
    """The coefficients of columns whose weighted sum is the logarithm of units."""
    sold, columns = data.sold[is_fitted], columns[is_fitted]
    start = np.log(sold + data.is_counts * (sold.mean() or 1) / 4)
    found = _weighted_least_squares(start, columns, np.ones(len(sold)))
    for _ in range(_MOST_TRIES * data.is_counts):  # iteratively reweighted least squares
        units = np.exp((columns @ found).clip(-_LARGEST_LOG, _LARGEST_LOG))
        change = _weighted_least_squares(sold / units - 1, columns, units)
        found = found + change / max(1, np.abs(columns @ change).max() / 2)
        if np.square(columns @ change) @ units < 1e-9:
            break
    return found


def _weighted_least_squares(target: Floats, columns: Floats, weights: Floats) -> Floats:
    roots = np.sqrt(weights)
    return np.asarray(np.linalg.lstsq(roots[:, None] * columns, roots * target)[0])
