"""The regressions of units on price. Each takes a weight for every used step.

They use least squares on the logarithm of units, or Poisson's likelihood for small counts. A step
with a weight of 0 has no effect.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import kl_div

from shelfmarket.arrays import Floats
from shelfmarket.fitting.covariates import ols_residuals
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import LINE_FLOOR, SHAPES, DemandModel, log_response
from shelfmarket.scenario.schema.buyers import Shape

_KNOTS = np.arange(6) / 6  # among the distinct prices
# From parameters to the logarithm of each used step's units, and its slopes [step, parameter].
Predictor = Callable[[Floats], tuple[Floats, Floats]]

_MOST_TRIES, _FIRST_DAMPING, _TOLERANCE = 60, 1e-3, 1e-7
_LARGEST_LOG = 40


def fit_baseline(data: Dataset, weights: Floats) -> DemandModel:
    """The model that leaves price out."""
    return DemandModel(regress_units(data, weights, data.covariates), 0.0)


def fit_plain(data: Dataset, weights: Floats, shape: Shape = "constant") -> DemandModel:
    """The model in which nobody stocks up, leaving out any instruments."""
    return _fit_curve(data, weights, shape, data.covariates)[0]


def fit_best_shape(
    data: Dataset, weights: Floats, shapes: tuple[Shape, ...] = SHAPES
) -> DemandModel:
    """The plain model of the shape that fits best, corrected by any instruments.

    The first stage's residual is then a control. On logarithms, that is two-stage least squares.
    It also holds under Poisson's likelihood.
    """
    columns = data.covariates
    if data.instruments.size:
        known = exogenous_columns(data)
        rest = data.log_prices - known @ weighted_least_squares(data.log_prices, known, weights)
        columns = np.column_stack([columns, rest])
    fits = (_fit_curve(data, weights, shape, columns) for shape in shapes)
    return min(fits, key=lambda fit: fit[1])[0]


def _fit_curve(
    data: Dataset, weights: Floats, shape: Shape, columns: Floats
) -> tuple[DemandModel, float]:
    """One shape's model and its loss. `columns` start with the covariates."""

    def predict(parameters: Floats) -> tuple[Floats, Floats]:
        response, slopes = log_response(shape, data.ratios, parameters[-1])
        return columns @ parameters[:-1] + response, np.column_stack([columns, slopes])

    # Two shapes are linear in their logarithms. For the line, this is only a start.
    found = regress_units(data, weights, predict(np.zeros(columns.shape[1] + 1))[1])
    is_fitted = weights > 0
    if shape == "line":
        ratios = data.ratios[is_fitted]
        # At the floor there is no slope to follow, so the start keeps every step above it.
        found[-1] /= max(1, (found[-1] * (1 - ratios)).max() / (1 - 5 * LINE_FLOOR))
        found = fit_nonlinear(data, weights, predict, found)
    loss = np.square(residuals(data, predict(found)[0]))[is_fitted] @ weights[is_fitted]
    coefficients = found[: data.covariates.shape[1]]
    return DemandModel(coefficients, float(found[-1]), shape=shape), float(loss)


def spline_units(data: Dataset, weights: Floats) -> Floats:
    """[used step]: units by a linear spline in log price, as where a promotion's sign sells too."""
    knots = np.quantile(np.unique(data.log_prices), _KNOTS)
    columns = np.hstack([data.covariates, (data.log_prices[:, None] - knots).clip(0)])
    return np.asarray(np.exp(columns @ regress_units(data, weights, columns)))


def instrument_strength(data: Dataset) -> float:
    """The F statistic of the instruments in the first stage."""
    known = exogenous_columns(data)
    without, left = (
        np.square(ols_residuals(data.log_prices, columns)).sum()
        for columns in (data.covariates, known)
    )
    freedom = (len(known) - known.shape[1]) / data.instruments.shape[1]
    return float((without - left) / left * freedom) if left else np.inf


def exogenous_columns(data: Dataset) -> Floats:
    return np.hstack([data.covariates, data.instruments[data.is_used]])


def residuals(data: Dataset, log_units: Floats) -> Floats:
    """[used step]: residuals of log units, or deviance residuals scaled to match them."""
    if not data.is_counts:
        return log_units - np.log(data.sold)
    units, sold = np.exp(log_units), data.sold
    deviance = 2 * kl_div(sold, units).clip(0)
    return np.asarray(np.sign(units - sold) * np.sqrt(deviance / sold.mean()))


def _residual_slopes(data: Dataset, log_units: Floats, residual: Floats) -> Floats:
    """The derivative of each residual by the logarithm of its predicted units."""
    if not data.is_counts:
        return np.ones(len(residual))
    units, mean = np.exp(log_units), data.sold.mean()
    at_a_hit = np.sqrt(units / mean)
    is_miss = np.abs(residual) > 1e-6
    return np.asarray(np.divide(units - data.sold, residual * mean, at_a_hit, where=is_miss))


@np.errstate(over="ignore", invalid="ignore", divide="ignore")  # such a step is not taken
def fit_nonlinear(
    data: Dataset,
    weights: Floats,
    predict: Predictor,
    start: Floats,
    bounds: tuple[Floats | float, Floats | float] = (-np.inf, np.inf),
) -> Floats:
    """The parameters of `predict` with the least weighted sum of squared residuals.

    This is Levenberg and Marquardt's method on the normal equations, kept within the bounds. A fit
    makes thousands of these, and SciPy's `least_squares` takes several times as long over each.
    """
    is_fitted = weights > 0
    # The residuals of counts are scaled by the mean of all steps, so this takes that out again.
    scale = data.sold.mean() / data.sold[is_fitted].mean() if data.is_counts else 1
    roots = np.sqrt(weights * scale)

    def linearised(parameters: Floats) -> tuple[float, Floats, Floats]:
        """The loss, half its gradient, and Gauss and Newton's estimate of half its Hessian."""
        log_units, slopes = predict(parameters)
        residual = residuals(data, log_units)
        factors = roots * _residual_slopes(data, log_units, residual)
        misses, jacobian = (roots * residual)[is_fitted], (factors[:, None] * slopes)[is_fitted]
        return float(misses @ misses), misses @ jacobian, jacobian.T @ jacobian

    found, damping = start, _FIRST_DAMPING
    loss, gradient, hessian = linearised(found)
    for _ in range(_MOST_TRIES):
        is_free = ~np.where(gradient > 0, found <= bounds[0], found >= bounds[1])
        damped = hessian + damping * np.diag(hessian.diagonal() + 1e-4 * hessian.trace())
        step = np.zeros(len(found))
        step[is_free] = -np.linalg.solve(damped[is_free][:, is_free], gradient[is_free])
        if not -(gradient @ step) > _TOLERANCE * loss:  # the fall in loss that it promises
            break
        tried = (found + step).clip(*bounds)
        if (there := linearised(tried))[0] < loss:
            found, (loss, gradient, hessian), damping = tried, there, max(damping / 10, 1e-9)
        else:
            damping *= 10
    return found


def regress_units(data: Dataset, weights: Floats, columns: Floats) -> Floats:
    """The coefficients of columns whose weighted sum is the logarithm of units."""
    is_fitted = weights > 0
    sold, columns, weights = data.sold[is_fitted], columns[is_fitted], weights[is_fitted]
    if not data.is_counts:
        return weighted_least_squares(np.log(sold), columns, weights)
    found = weighted_least_squares(np.log(sold + (sold.mean() or 1) / 4), columns, weights)
    for _ in range(_MOST_TRIES):  # Poisson regression, by iteratively reweighted least squares
        units = np.exp((columns @ found).clip(-_LARGEST_LOG, _LARGEST_LOG))
        change = weighted_least_squares(sold / units - 1, columns, weights * units)
        largest = np.abs(columns @ change).max()
        found = found + change / max(1, largest / 2)
        if np.square(columns @ change) @ (weights * units) < 1e-9:
            break
    return found


def weighted_least_squares(target: Floats, columns: Floats, weights: Floats) -> Floats:
    roots = np.sqrt(weights)
    return np.asarray(np.linalg.lstsq(roots[:, None] * columns, roots * target)[0])
