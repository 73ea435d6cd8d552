"""Baseline demand: what sells apart from price, as a season plus a level that wanders.

    column[t] = season[t] · coefficients + level[t] + noise[t]

The level is a first-order autoregression, so its precision matrix is tridiagonal, and both the
likelihood and the smoothed level take time linear in the steps. Steps with a weight of 0, such as
those ahead, get the level's forecast.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dptsv

from shelfmarket.arrays import Floats

# How much of the level is left after a week, and its variance in units of the noise's. The slow
# ones are a drifting market, and the quick ones a spell of weather or a rival's offer.
_WANDERS = np.array(
    [(0.95, size) for size in (0.001, 0.1, 0.3, 1, 3, 10, 30, 100, 1000)]
    + [(0.6, size) for size in (0.3, 1.5, 8)]
)
_STILL = 0.3  # the prior chance of the first, a level that does not move


class Wanders(NamedTuple):
    """Some ways in which a level may wander. Each array has an entry for each."""

    persistence: Floats  # from one step to the next
    size: Floats
    log_prior: Floats

    @classmethod
    def for_steps_of(cls, days: float) -> "Wanders":
        prior = np.append(_STILL, np.full(len(_WANDERS) - 1, (1 - _STILL) / (len(_WANDERS) - 1)))
        return cls(_WANDERS[:, 0] ** (days / 7), _WANDERS[:, 1], np.log(prior))

    def only(self, place: int) -> "Wanders":
        return Wanders(*(values[place : place + 1] for values in self))


class Explained(NamedTuple):
    """What a baseline makes of some columns, in each case: a series under one way of wandering."""

    squares: Floats  # [case, column, column]: the sums of squares and products that are left
    log_determinants: Floats  # [case]: of the noise's covariance, as the likelihood needs it
    fitted: Floats  # [case, column, step]


@dataclass(frozen=True, eq=False)
class Baseline:
    season: Floats  # [term, step]
    precisions: Floats  # [term]: of each coefficient's prior, in units of the noise's

    def explain(self, columns: Floats, weights: Floats, wanders: Wanders) -> Explained:
        """`columns[series, column, step]` have the `weights[series, step]`.

        There is either one series or one way of wandering, and the other sets the cases.
        """
        terms, cases = len(self.season), max(len(columns), len(wanders.size))
        joined = np.empty((terms + columns.shape[1], cases, columns.shape[2]))
        joined[:terms], joined[terms:] = self.season[:, None], columns.swapaxes(0, 1)
        weighted = joined * weights
        levels, log_determinants = _solve_levels(weighted, weights, wanders)
        left = (joined - levels).swapaxes(0, 1)
        gram = weighted.swapaxes(0, 1) @ left.swapaxes(1, 2)
        own, shared = gram[:, :terms, :terms] + np.diag(self.precisions), gram[:, :terms, terms:]
        coefficients = np.linalg.solve(own, shared).swapaxes(1, 2)
        return Explained(
            gram[:, terms:, terms:] - coefficients @ shared,
            log_determinants + np.linalg.slogdet(own)[1],
            levels[terms:].swapaxes(0, 1) + coefficients @ left[:, :terms],
        )

    def variance_of_mean(self, shares: Floats, weights: Floats, wander: Wanders) -> Floats:
        """[series]: how unsure the baseline's mean is, weighted by `shares[series, step]`."""
        weighted = self.season[:, None] * weights
        solved, _ = _solve_levels(np.concatenate([weighted, shares[None]]), weights, wander)
        left = (self.season[:, None] - solved[:-1]).swapaxes(0, 1)
        own = weighted.swapaxes(0, 1) @ left.swapaxes(1, 2) + np.diag(self.precisions)
        slopes = left @ shares[..., None]
        of_season = (slopes * np.linalg.solve(own, slopes)).sum(axis=(1, 2))
        return np.asarray((shares * solved[-1]).sum(axis=1) + of_season)


def _solve_levels(weighted: Floats, weights: Floats, wanders: Wanders) -> tuple[Floats, Floats]:
    """The smoothed levels of `weighted[column, case, step]`, and each case's log determinant."""
    cases, steps = weighted.shape[1:]
    kept = np.broadcast_to(wanders.persistence, cases)[:, None]
    precision = 1 / ((1 - kept**2) * wanders.size[:, None])
    diagonal = np.broadcast_to(weights + precision * (1 + kept**2), (cases, steps)).copy()
    diagonal[:, :1] -= precision * kept**2
    diagonal[:, -1:] -= precision * kept**2
    beside = np.tile(-kept * precision, steps)
    beside[:, -1] = 0  # so the cases, laid end to end, are one system that LAPACK solves at once
    right = weighted.reshape(len(weighted), -1).T
    pivots, _, levels, _ = dptsv(diagonal.ravel(), beside.ravel()[: max(1, beside.size - 1)], right)
    of_prior = steps * np.log(precision) + np.log(1 - kept**2)
    log_determinants = np.log(pivots).reshape(cases, steps).sum(axis=1) - of_prior[:, 0]
    return levels.T.reshape(weighted.shape), log_determinants
