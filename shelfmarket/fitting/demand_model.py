"""Demand from two kinds of buyer, after Hendel and Nevo (2013).

With p0 the usual price, base[t] the exponential of the weighted covariates, and f a curve's shape,

    units[t] = (1 - w) · base[t] · f(p[t] / p0, e_others)
               + w · Σ base[k] · f(outlay[k] / p0, e_storers)     over the steps k bought for at t

Each shape is 1 at p0, and has the elasticity e there:

    constant  r^e        exponential  exp(e · (r - 1))        line  1 + e · (r - 1)

The plain model is the case w = 0.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self, get_args

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats, Ints
from shelfmarket.fitting.steps import Steps
from shelfmarket.jit import lean_kernel
from shelfmarket.market.buyer_params import NO_SALES, BuyerParams
from shelfmarket.market.decisions.best_response import choose_source, link_days
from shelfmarket.scenario.schema.buyers import Shape

SHAPES: tuple[Shape, ...] = get_args(Shape)
LINE_FLOOR = 0.02  # of the usual units: a line that reached 0 could not explain any sale there
_ANY_PRICE = limits.TICKS.most  # while a unit keeps its worth, its source is the same at any value


def log_response(shape: Shape, ratios: Floats, elasticity: float | Floats) -> tuple[Floats, Floats]:
    """The logarithm of f at these ratios of prices, and its derivative by the elasticity."""
    if shape == "line":
        line = 1 + elasticity * (ratios - 1)
        floored = np.maximum(line, LINE_FLOOR)
        return np.log(floored), (ratios - 1) / floored * (line > LINE_FLOOR)
    slopes = np.log(ratios) if shape == "constant" else ratios - 1
    return elasticity * slopes, slopes


def response(shape: Shape, steps: Steps, prices: Floats, elasticity: float | Floats) -> Floats:
    """[..., step]: f at these prices; 1 where closed."""
    ratios = np.where(steps.is_open, prices / steps.usual_prices, 1)
    return np.asarray(np.exp(log_response(shape, ratios, elasticity)[0]))


class Storing(NamedTuple):
    reach: int  # a unit is bought for its own step, or for one of the next reach - 1
    storage_cost: int  # in ticks, for a unit and a step


class Purchases(NamedTuple):
    sources: Ints  # [step]: where its units are bought; a closed step is its own source
    outlays: Floats  # [step]: the price there, not rounded, plus storage; NaN where closed


def storer_purchases(steps: Steps, storing: Storing) -> Purchases:
    """Where storers buy for each step, by the market's own rule on the prices in ticks."""
    own = np.arange(len(steps))
    shares = np.ones(storing.reach, dtype=np.int64)
    params = BuyerParams(shares, 1, storing.storage_cost, storing.reach, NO_SALES)
    sources = np.empty_like(own)
    _choose_all_sources(steps.posted, np.empty_like(own), params, np.zeros_like(own), sources)
    sources = np.where(steps.is_open, sources, own)
    storage = steps.tick.amounts(storing.storage_cost * (own - sources))
    return Purchases(sources, steps.prices[sources] + storage)


@lean_kernel
def _choose_all_sources(
    prices: Ints, earlier: Ints, params: BuyerParams, ranks: Ints, sources: Ints
) -> None:
    link_days(0, len(prices), NO_SALES, prices, earlier, params, ranks)
    for step in range(len(prices)):
        sources[step] = choose_source(_ANY_PRICE, step, 0, prices, earlier, params, ranks)


_NOT_AT_ALL = Storing(1, 0)


@dataclass(frozen=True, eq=False)
class DemandModel:
    coefficients: Floats  # [covariate]; the first is the level
    elasticity: float  # of those who do not stock up
    share: float = 0.0
    storers_elasticity: float = 0.0
    storing: Storing = _NOT_AT_ALL
    shape: Shape = "constant"

    def base(self, steps: Steps) -> Floats:
        """[step]: what is wanted at the usual price."""
        return np.exp(steps.covariates @ self.coefficients) * steps.is_open

    def others_want(self, steps: Steps, prices: Floats) -> Floats:
        """[..., step]: the units that buyers who do not store want at these prices."""
        return (1 - self.share) * self._units_at_prices(steps, prices, self.elasticity)

    def storers_want(self, steps: Steps, outlays: Floats) -> Floats:
        """[..., step]: the units that storers want, by step of use, at price plus storage."""
        return self.share * self._units_at_prices(steps, outlays, self.storers_elasticity)

    def units(self, steps: Steps) -> Floats:
        """[step]: what is sold at the steps' prices."""
        if not self.share:
            return self.others_want(steps, steps.prices)
        sources, outlays = storer_purchases(steps, self.storing)
        stocked = np.bincount(sources, self.storers_want(steps, outlays), len(steps))
        return self.others_want(steps, steps.prices) + stocked

    def lasting_response(self, ratios: Floats) -> Floats:
        """The share of the usual units that sells at prices that last, so that nobody stores."""
        others, storers = (
            np.exp(log_response(self.shape, ratios, elasticity)[0])
            for elasticity in (self.elasticity, self.storers_elasticity)
        )
        return (1 - self.share) * others + self.share * storers

    def profit(self, steps: Steps) -> float:
        return float(np.nansum((steps.prices - steps.unit_costs) * self.units(steps)))

    def scaled(self, factor: float) -> Self:
        """The model with all demand multiplied by a factor."""
        level, *rest = self.coefficients
        return replace(self, coefficients=np.array([level + np.log(factor), *rest]))

    def _units_at_prices(self, steps: Steps, prices: Floats, elasticity: float) -> Floats:
        return self.base(steps) * response(self.shape, steps, prices, elasticity)
