"""Confidence intervals for a fit, by a block bootstrap."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from shelfmarket import progress
from shelfmarket.arrays import Floats
from shelfmarket.fitting.covariates import ols_residuals
from shelfmarket.fitting.cross_validation import CrossValidation, Fitter
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import DemandModel, response, storer_purchases
from shelfmarket.fitting.steps import Steps
from shelfmarket.fitting.stockpiling import ELASTICITIES, SHARES
from shelfmarket.scenario.schema.buyers import Shape

DRAWS, _SEED = 200, 0
_TAIL = 0.025


class Interval(NamedTuple):
    """An estimate with its 95% confidence interval."""

    estimate: float
    low: float
    high: float

    @classmethod
    def around(cls, estimate: float, draws: Sequence[float]) -> "Interval":
        """The percentile interval of bootstrap draws, stretched to hold the estimate."""
        low, high = np.quantile(draws, [_TAIL, 1 - _TAIL]).tolist()
        return cls(estimate, min(low, estimate), max(high, estimate))

    @classmethod
    def of(cls, figures: Floats) -> "Interval":
        """The same, from the estimate and then the draws in one array."""
        return cls.around(float(figures[0]), figures[1:].tolist())


@dataclass(frozen=True, eq=False)
class BootstrapFit:
    """A fitted model, with its bootstrap draws and its cross-validation."""

    model: DemandModel
    draws: list[DemandModel]
    held_out: CrossValidation
    smearing: float  # by which units were multiplied, so that their total is the one sold

    def interval(self, figure: Callable[[DemandModel], float]) -> Interval:
        """The confidence interval of any statistic of the model."""
        return Interval.around(figure(self.model), list(map(figure, self.draws)))

    @property
    def elasticity(self) -> Interval:
        return self.interval(lambda model: model.elasticity)

    @property
    def storers_elasticity(self) -> Interval:
        return self.interval(lambda model: model.storers_elasticity)

    @property
    def share(self) -> Interval:
        return self.interval(lambda model: model.share)

    @property
    def reach(self) -> Interval:
        estimate, low, high = self.interval(lambda model: model.storing.reach)
        return Interval(estimate, round(low), round(high))


class DrawStack:
    """Many models of one series as arrays, so that they can all be asked at once."""

    def __init__(self, models: Sequence[DemandModel], steps: Steps) -> None:
        self._base = (
            np.exp(np.array([m.coefficients for m in models]) @ steps.covariates.T) * steps.is_open
        )
        figures = [(m.share, m.elasticity, m.storers_elasticity) for m in models]
        self._figures = np.array(figures).T[:, :, None]
        kinds = [(model.shape, model.storing) for model in models]
        self._kinds = {kind: np.array([k == kind for k in kinds]) for kind in dict.fromkeys(kinds)}

    def units(self, steps: Steps) -> Floats:
        """[model, step]: `DemandModel.units`, on the same steps at any prices."""
        units = np.empty_like(self._base)
        for (shape, storing), rows in self._kinds.items():
            share, others, storers = self._figures[:, rows]
            sold = (1 - share) * self._base[rows] * response(shape, steps, steps.prices, others)
            if storing.reach > 1:
                sources, outlays = storer_purchases(steps, storing)
                stocked = share * self._base[rows] * response(shape, steps, outlays, storers)
                np.add.at(sold.T, sources, stocked.T)
            units[rows] = sold
        return units

    def profits(self, steps: Steps) -> Floats:
        """[model]"""
        return self.units(steps) @ steps.margins


def block_bootstrap(
    data: Dataset,
    model: DemandModel,
    fitter: Fitter,
    best_of: Callable[[Shape], DemandModel],
    validated: CrossValidation,
    task: str,
) -> BootstrapFit:
    """Fit a model again for each bootstrap draw.

    Blocks get random weights instead of being resampled, so that no draw loses every price change.
    A draw may pick another shape, and is widened from the estimate that `best_of` gives for that.
    """
    best_of = cache(best_of)
    widening = small_sample_factor(data, data.log_prices, data.covariates)
    random, draws = np.random.default_rng(_SEED), []
    for done in range(1, DRAWS + 1):
        weights = random.exponential(size=data.blocks[-1] + 1)[data.blocks]
        draw = fitter(weights)
        centre = model if draw.shape == model.shape else best_of(draw.shape)
        draws.append(_smeared(data, _widened(draw, centre, widening)))
        progress.report(task, done, DRAWS)
    smearing = _smearing_factor(data, model)
    return BootstrapFit(model.scaled(smearing), draws, validated, smearing)


def coefficient_interval(data: Dataset, estimate: BootstrapFit, place: int) -> Interval:
    """One covariate's coefficient, widened by how few blocks hold that covariate's own changes."""
    others = np.column_stack([np.delete(data.covariates, place, axis=1), data.log_prices])
    factor = small_sample_factor(data, data.covariates[:, place], others)
    found = estimate.interval(lambda model: float(model.coefficients[place]))
    return Interval(*(found.estimate + factor * (end - found.estimate) for end in found))


def effective_blocks(data: Dataset, column: Floats, others: Floats) -> float:
    """The effective number of blocks that hold the variation in a column, beyond the others'."""
    moves = np.bincount(data.blocks, np.square(ols_residuals(column, others))) + 1e-100
    return float(moves.sum() ** 2 / np.square(moves).sum())


def small_sample_factor(data: Dataset, column: Floats, others: Floats) -> float:
    """How much to widen a bootstrap over few blocks, as Student's t is wider than the normal."""
    freedom = max(1.0, effective_blocks(data, column, others) - 1)
    steps, covariates = data.covariates.shape
    unbiased = np.sqrt((freedom + 1) / freedom * steps / (steps - covariates))
    return float(unbiased * stdtrit(freedom, _TAIL) / ndtri(_TAIL))


def _widened(draw: DemandModel, centre: DemandModel, factor: float) -> DemandModel:
    """A draw, moved `factor` times as far from the estimate, within each parameter's bounds."""
    bounds = {"elasticity": (-np.inf, np.inf)}
    if centre.storing.reach > 1:
        bounds = {"elasticity": ELASTICITIES, "storers_elasticity": ELASTICITIES, "share": SHARES}
    for name, (low, high) in bounds.items():
        wide = getattr(centre, name) + factor * (getattr(draw, name) - getattr(centre, name))
        draw = replace(draw, **{name: min(max(wide, low), high)})
    return draw


def _smearing_factor(data: Dataset, model: DemandModel) -> float:
    """What makes fitted units add up to those sold. A fit of logarithms falls short of the mean."""
    return float(data.sold.sum() / model.units(data.past)[data.is_used].sum())


def _smeared(data: Dataset, model: DemandModel) -> DemandModel:
    return model.scaled(_smearing_factor(data, model))
