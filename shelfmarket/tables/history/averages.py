"""Sums and means of a history's rows, step by step."""

import numpy as np

from shelfmarket.arrays import Floats, Ints
from shelfmarket.tables.history.lines import Lines

_NOISE = 1e-9  # of binary fractions, as in 0.1 + 0.2 - 0.3


def sums(groups: Ints, amounts: Floats, size: int = 0) -> Floats:
    """Each group's sum, taken from its least amount up, so that the order of rows moves no bit."""
    order = amounts.argsort() if np.bincount(groups).max(initial=0) > 2 else slice(None)
    return np.asarray(np.bincount(groups[order], amounts[order], size), dtype=np.float64)


def net_units(groups: Ints, units: Floats, size: int = 0) -> Floats:
    """The units less refunds in each group of rows. Mere floating-point error becomes 0."""
    net, gross = sums(groups, units, size), np.bincount(groups, np.abs(units), size)
    return np.where(np.abs(net) > _NOISE * gross, net, 0)


def price_weights(steps: Ints, lines: Lines) -> Floats:
    """Each row's weight in its step's mean price: its units, less any that a refund cancels.

    A refund cancels that step's sales at the same price, as a voided line does. Any other refund is
    of an earlier sale, and says nothing of this step's price.
    """
    sold = np.maximum(lines.units, 0)
    if not (lines.units < 0).any():
        return sold
    levels, level = np.unique(lines.prices.round(9), return_inverse=True)
    _, alike = np.unique(steps * len(levels) + level, return_inverse=True)
    net, gross = np.maximum(net_units(alike, lines.units), 0), sums(alike, sold)
    return sold * np.take(net / np.where(gross > 0, gross, 1), alike)


def mean_by_step(steps: Ints, amounts: Floats, weights: Floats | None, size: int) -> Floats:
    """Each step's weighted mean. It is NaN with no amounts, and unweighted if all weights are 0."""
    is_known = ~np.isnan(amounts)
    weights = np.ones(len(steps)) if weights is None else weights
    steps, amounts, weights = steps[is_known], amounts[is_known], weights[is_known]
    weights = np.where(np.bincount(steps, weights)[steps] > 0, weights, 1)
    # Measured from one of its own amounts, a step with only one keeps it to the last bit.
    base = np.full(size, np.nan)
    np.fmin.at(base, steps[weights > 0], amounts[weights > 0])
    above = sums(steps, weights * (amounts - base[steps]), size)
    total = sums(steps, weights, size)
    return np.asarray(base + above / np.where(total > 0, total, 1))


def forward_filled(amounts: Floats) -> Floats:
    """Each NaN takes the last amount before it; one at the start takes the first."""
    known = np.flatnonzero(~np.isnan(amounts))
    latest = known.searchsorted(np.arange(len(amounts)), "right") - 1
    return np.asarray(amounts[known[latest.clip(0)]])


def commonest_by_step(steps: Ints, places: Ints, size: int) -> Floats:
    """Each step's commonest category; NaN where it has none."""
    pairs, rows = np.unique(
        np.column_stack((steps, places))[places >= 0], return_counts=True, axis=0
    )
    commonest, order = np.full(size, np.nan), rows.argsort(kind="stable")
    commonest[pairs[order, 0]] = pairs[order, 1]
    return commonest
