"""Demand from two kinds of buyer, after Hendel and Nevo (2013).

With p0 the usual price, and base[t] the exponential of the weighted terms,

    units[t] = (1 - w) · base[t] · (p[t] / p0)^e_others
               + w · Σ base[k] · (outlay[k] / p0)^e_storers     over the steps k bought for at t

The plain model is the case w = 0.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.fitting.purchases import Storing, purchases
from shelfmarket.fitting.steps import Steps

_NOT_AT_ALL = Storing(1, 0)


@dataclass(frozen=True, eq=False)
class Model:
    coefficients: Floats  # [term]; the first is the level
    elasticity: float  # of those who do not stock up
    share: float = 0.0
    storers_elasticity: float = 0.0
    storing: Storing = _NOT_AT_ALL

    def base(self, steps: Steps) -> Floats:
        """[step]: what is wanted at the usual price."""
        return np.exp(steps.terms @ self.coefficients) * steps.is_open

    def others_want(self, steps: Steps, prices: Floats) -> Floats:
        """[..., step]"""
        return (1 - self.share) * self._curve(steps, prices, self.elasticity)

    def storers_want(self, steps: Steps, outlays: Floats) -> Floats:
        """[..., step]: by the step of use."""
        return self.share * self._curve(steps, outlays, self.storers_elasticity)

    def units(self, steps: Steps) -> Floats:
        """[step]: what is sold at the steps' prices."""
        sources, outlays = purchases(steps, self.storing)
        stocked = np.bincount(sources, self.storers_want(steps, outlays), len(steps))
        return self.others_want(steps, steps.prices) + stocked

    def profit(self, steps: Steps) -> float:
        return float(np.nansum((steps.prices - steps.unit_costs) * self.units(steps)))

    def scaled(self, factor: float) -> Self:
        level, *rest = self.coefficients
        return replace(self, coefficients=np.array([level + np.log(factor), *rest]))

    def _curve(self, steps: Steps, prices: Floats, elasticity: float) -> Floats:
        return self.base(steps) * np.nan_to_num(prices / steps.usual_price, nan=1) ** elasticity
