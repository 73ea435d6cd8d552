"""Lets a trial correct the elasticities that the history gave."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.demand import ELASTICITY, EXTRA, STORERS, Demand
from shelfmarket.advice.model.posterior import Draws, paired_normals
from shelfmarket.advice.trial.arms import Tested, usual_before_trial
from shelfmarket.arrays import Floats

_MOST_MEMBERS = 30  # whose elasticities stand for those of all the series in the trial
_NUDGE, _LEAST_SLOPE = 0.1, 0.25


class Correction(NamedTuple):
    shifts: Floats  # [draw]: to add to each elasticity
    history: Interval  # what the history alone expected the trial to show
    disagrees: bool

    def applied(self, draws: Draws) -> Draws:
        """A promotion keeps the response that the history showed, since its steps are close by."""
        parameters = draws.parameters.copy()
        parameters[:, ELASTICITY] += self.shifts
        parameters[:, STORERS] += self.shifts * (parameters[:, STORERS] != 0)
        parameters[:, EXTRA] -= self.shifts * (parameters[:, EXTRA] != 0)
        return draws._replace(parameters=parameters)


def correction_by(
    tested: Tested, tried: Sequence[tuple[Dataset, Demand]], kept: Floats | float = 1
) -> Correction:
    """Each draw moves toward the trial, as far as their precisions call for.

    A history may be biased and a trial is not, so the history is trusted only as far as it agrees.
    `kept[draw]` is the share of a product's elasticity that remains when its neighbours move too.
    """
    tried = tried[:: -(-len(tried) // _MOST_MEMBERS)]
    sizes = [data.sold.mean() for data, _ in tried]

    def expected(shift: float) -> Floats:
        gap = tested.price.estimate
        own = [_lasting_elasticities(data, demand.shifted(shift), gap) for data, demand in tried]
        return np.asarray(kept * np.average(own, axis=0, weights=sizes))

    history, measured = expected(0), tested.elasticity
    gap, error = measured.estimate - history[0], measured.width / 4
    bias, noise = paired_normals(np.random.RandomState(2), 2)[: len(history)].T
    doubted = history + np.hypot(gap, max(demand.bias for _, demand in tried)) * bias
    trust = doubted[1:].var() / (doubted[1:].var() + error**2)
    corrected = doubted + trust * (measured.estimate + error * noise - doubted)
    slopes = ((history - expected(-_NUDGE)) / _NUDGE).clip(_LEAST_SLOPE)
    disagrees = abs(gap) > 2 * np.hypot(error, history[1:].std())
    return Correction((corrected - history) / slopes, Interval.of(history), bool(disagrees))


def _lasting_elasticities(data: Dataset, demand: Demand, gap: float) -> Floats:
    """[draw]: between two lasting prices around the trial's, whose logarithms differ by `gap`."""
    ratios = data.past.ratios[data.is_trial & data.past.is_open]
    middle = usual_before_trial(data, data.past.regular / data.past.usual_prices)
    if len(ratios) and np.ptp(np.log(ratios)) > gap / 2:  # it was in both arms
        middle = np.exp(np.log(ratios).mean())
    return demand.arc_elasticities(middle * np.exp(-gap / 2), middle * np.exp(gap / 2))
