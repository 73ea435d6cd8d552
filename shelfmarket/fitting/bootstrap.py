"""How well a model predicts steps that it was not fitted on, and how sure its figures are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from shelfmarket import progress
from shelfmarket.fitting.covariates import ols_residuals
from shelfmarket.fitting.cross_validation import (
    CrossValidation,
    Fitter,
)
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import DemandModel
from shelfmarket.fitting.stockpiling import ELASTICITIES, SHARES

_DRAWS, _SEED = 200, 0
_TAIL = 0.025


class Interval(NamedTuple):
    estimate: float
    low: float
    high: float

    @classmethod
    def around(cls, estimate: float, draws: Sequence[float]) -> "Interval":
        low, high = np.quantile(draws, [_TAIL, 1 - _TAIL]).tolist()
        return cls(estimate, min(low, estimate), max(high, estimate))


@dataclass(frozen=True, eq=False)
class BootstrapFit:
    model: DemandModel
    draws: list[DemandModel]
    held_out: CrossValidation
    smearing: float  # by which units were multiplied, so that their total is the one sold

    def interval(self, figure: Callable[[DemandModel], float]) -> Interval:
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


def block_bootstrap(
    dataset: Dataset, fitter: Fitter, validated: CrossValidation, task: str
) -> BootstrapFit:
    """A block bootstrap. Blocks get random weights, so that no draw loses every price change."""
    model, widening = fitter(np.ones(len(dataset.sold))), _small_sample_factor(dataset)
    random, draws = np.random.default_rng(_SEED), []
    for done in range(1, _DRAWS + 1):
        weights = random.exponential(size=dataset.blocks[-1] + 1)[dataset.blocks]
        draws.append(_smeared(dataset, _widened(fitter(weights), model, widening)))
        progress.report(task, done, _DRAWS)
    smearing = _smearing_factor(dataset, model)
    validated = replace(validated, units=validated.units * smearing)
    return BootstrapFit(model.scaled(smearing), draws, validated, smearing)


def effective_blocks(dataset: Dataset) -> float:
    """In effect, how many blocks hold the changes of price."""
    moves = np.bincount(
        dataset.blocks, np.square(ols_residuals(dataset.log_prices, dataset.covariates))
    )
    return float(moves.sum() ** 2 / np.square(moves).sum())


def _small_sample_factor(dataset: Dataset) -> float:
    """A bootstrap over few blocks is too sure of itself, as the normal is beside Student's t."""
    freedom = max(1.0, effective_blocks(dataset) - 1)
    steps, covariates = dataset.covariates.shape
    unbiased = np.sqrt((freedom + 1) / freedom * steps / (steps - covariates))
    return float(unbiased * stdtrit(freedom, _TAIL) / ndtri(_TAIL))


def _widened(draw: DemandModel, centre: DemandModel, factor: float) -> DemandModel:
    bounds = {"elasticity": (-np.inf, np.inf)}
    if centre.storing.reach > 1:
        bounds = {"elasticity": ELASTICITIES, "storers_elasticity": ELASTICITIES, "share": SHARES}
    for name, (low, high) in bounds.items():
        wide = getattr(centre, name) + factor * (getattr(draw, name) - getattr(centre, name))
        draw = replace(draw, **{name: min(max(wide, low), high)})
    return draw


def _smearing_factor(dataset: Dataset, model: DemandModel) -> float:
    """A fit of logarithms gives the typical step, which is below the mean one."""
    return float(dataset.sold.sum() / model.units(dataset.past)[dataset.is_used].sum())


def _smeared(dataset: Dataset, model: DemandModel) -> DemandModel:
    return model.scaled(_smearing_factor(dataset, model))
