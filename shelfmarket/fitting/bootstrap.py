"""How well a model predicts steps that it was not fitted on, and how sure its figures are."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from shelfmarket import progress
from shelfmarket.fitting.covariates import unexplained
from shelfmarket.fitting.cross_validation import (
    Fitter,
    HeldOut,
)
from shelfmarket.fitting.dataset import Sample
from shelfmarket.fitting.demand_model import Model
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
class Estimate:
    model: Model
    draws: list[Model]
    held_out: HeldOut
    level: float  # by which units were multiplied, so that their total is the one sold

    def interval(self, figure: Callable[[Model], float]) -> Interval:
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


def estimate(sample: Sample, fitter: Fitter, judged: HeldOut, task: str) -> Estimate:
    """A block bootstrap. Blocks get random weights, so that no draw loses every price change."""
    model, widening = fitter(np.ones(len(sample.sold))), _widening(sample)
    random, draws = np.random.default_rng(_SEED), []
    for done in range(1, _DRAWS + 1):
        weights = random.exponential(size=sample.blocks[-1] + 1)[sample.blocks]
        draws.append(_levelled(sample, _widened(fitter(weights), model, widening)))
        progress.report(task, done, _DRAWS)
    level = _level(sample, model)
    judged = replace(judged, units=judged.units * level)
    return Estimate(model.scaled(level), draws, judged, level)


def telling_blocks(sample: Sample) -> float:
    """In effect, how many blocks hold the changes of price."""
    moves = np.bincount(sample.blocks, np.square(unexplained(sample.log_prices, sample.terms)))
    return float(moves.sum() ** 2 / np.square(moves).sum())


def _widening(sample: Sample) -> float:
    """A bootstrap over few blocks is too sure of itself, as the normal is beside Student's t."""
    freedom = max(1.0, telling_blocks(sample) - 1)
    steps, terms = sample.terms.shape
    unbiased = np.sqrt((freedom + 1) / freedom * steps / (steps - terms))
    return float(unbiased * stdtrit(freedom, _TAIL) / ndtri(_TAIL))


def _widened(draw: Model, centre: Model, factor: float) -> Model:
    bounds = {"elasticity": (-np.inf, np.inf)}
    if centre.storing.reach > 1:
        bounds = {"elasticity": ELASTICITIES, "storers_elasticity": ELASTICITIES, "share": SHARES}
    for name, (low, high) in bounds.items():
        wide = getattr(centre, name) + factor * (getattr(draw, name) - getattr(centre, name))
        draw = replace(draw, **{name: min(max(wide, low), high)})
    return draw


def _level(sample: Sample, model: Model) -> float:
    """A fit of logarithms gives the typical step, which is below the mean one."""
    return float(sample.sold.sum() / model.units(sample.past)[sample.is_used].sum())


def _levelled(sample: Sample, model: Model) -> Model:
    return model.scaled(_level(sample, model))
