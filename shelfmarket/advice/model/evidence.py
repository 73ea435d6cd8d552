"""What a panel's sales say of the parameters, once each store's baseline is allowed for.

Stores give two kinds of evidence. Their mean follows one history, with a level that they share.
Their differences from that mean compare stores in the same step, which nothing that they share can
distort. One store has only the first kind.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket.advice.model.baseline import Explained, Wanders
from shelfmarket.advice.model.panel import Panel
from shelfmarket.arrays import Floats

_PRIOR_STEPS = 2  # weights are about 1 / variance, and that guess counts for so many steps


class Likelihood(NamedTuple):
    """A Gaussian likelihood in each of some cases, which differ in how the level wanders.

    With v the parameters followed by -1, its logarithm is constant - v · matrix · v / 2.
    """

    matrices: Floats  # [case, parameter + 1, parameter + 1]
    constants: Floats  # [case]

    def times(self, other: "Likelihood") -> "Likelihood":
        return Likelihood(self.matrices + other.matrices, self.constants + other.constants)

    def doubting(self, direction: Floats, variance: float) -> "Likelihood":
        """The likelihood if it may be biased along a direction, by an amount of this variance."""
        along = self.matrices[:, :, :-1] @ direction
        precision = along[:, :-1] @ direction
        shrink = variance / (1 + variance * precision)
        return Likelihood(
            self.matrices - shrink[:, None, None] * along[:, :, None] * along[:, None],
            self.constants - np.log1p(variance * precision) / 2,
        )


class Levels(NamedTuple):
    """How the shared level wanders, and each store's own: places in the panel's `wanders`."""

    shared: int = 0
    own: int = 0


class Split(NamedTuple):
    """Columns as the stores' mean, and as each store's difference from it."""

    mean: Floats  # [1, column, step]
    mean_weights: Floats  # [1, step]
    differences: Floats  # [store, column, step]
    weights: Floats  # [store, step]: 0 where a store has no other beside it

    @classmethod
    def of(cls, columns: Floats, weights: Floats) -> "Split":
        weighted = weights[:, None]
        # A store that opens late must not move the mean by its size.
        sizes = (columns * weighted).sum(axis=2) / weighted.sum(axis=2).clip(1e-300)
        centred, total = columns - sizes[..., None], weights.sum(axis=0)
        mean = (centred * weighted).sum(axis=0, keepdims=True) / total.clip(1e-300)
        has_company = np.count_nonzero(weights, axis=0) > 1
        return cls(mean, total[None] / len(weights), centred - mean, weights * has_company)


def over_time(panel: Panel, split: Split, wanders: Wanders) -> Likelihood:
    """From the stores' mean. The last column is the one to explain."""
    explained = panel.baseline.explain(split.mean, split.mean_weights, wanders)
    free = int(np.count_nonzero(split.mean_weights)) - len(panel.baseline.season)
    found = _likelihood(explained.squares, explained.log_determinants, free)
    return found._replace(constants=found.constants + wanders.log_prior)


def across_stores(panel: Panel, split: Split, wander: Wanders) -> Likelihood | None:
    """From the stores' differences, if there are any."""
    if not split.weights.any():
        return None
    explained = panel.baseline.explain(split.differences, split.weights, wander)
    # Each step's differences add up to 0, so one of them says nothing new.
    new = 1 - np.count_nonzero(split.weights.any(axis=0)) / np.count_nonzero(split.weights)
    free = (np.count_nonzero(split.weights, axis=1) - len(panel.baseline.season)).clip(0).sum()
    squares, log_determinant = explained.squares.sum(axis=0), explained.log_determinants.sum()
    return _likelihood(squares[None], np.array([new * log_determinant]), new * free)


def _likelihood(squares: Floats, log_determinants: Floats, free: float) -> Likelihood:
    """With the noise's variance estimated from what the best parameters leave unexplained."""
    own, shared = squares[:, :-1, :-1], squares[:, :-1, -1:]
    # The ridge stands for a vague prior, and keeps a parameter with no data from raising an error.
    best = np.linalg.solve(own + 0.01 * np.eye(own.shape[1]), shared)
    left = (squares[:, -1, -1] - (shared * best).sum(axis=(1, 2))).clip(0)
    free, fitted = max(free, 0), np.count_nonzero(own[0].diagonal() > 1e-9)
    noise = (left + _PRIOR_STEPS) / (max(free - fitted, 0) + 1)
    constants = -(log_determinants + free * np.log(noise) + _PRIOR_STEPS / noise) / 2
    return Likelihood(squares / noise[:, None, None], constants)


def likeliest_levels(panel: Panel, residuals: Floats, weights: Floats) -> Levels:
    """How the levels most likely wander, given what the parameters leave of each step's sales."""
    split, wanders = Split.of(residuals[:, None], weights), panel.wanders
    shared = int(_best(over_time(panel, split, wanders)).argmax())
    own = [across_stores(panel, split, wanders.only(n)) for n in range(len(wanders.size))]
    if own[0] is None:
        return Levels(shared)
    scores = np.concatenate([_best(found) for found in own if found]) + wanders.log_prior
    return Levels(shared, int(scores.argmax()))


def _best(likelihood: Likelihood) -> Floats:
    """[case]: the logarithm of a likelihood that has no parameters."""
    return likelihood.constants - likelihood.matrices[:, -1, -1] / 2


def smoothed(panel: Panel, residuals: Floats, weights: Floats, levels: Levels) -> Floats:
    """[store, step]: the logarithm of the baseline that these residuals show, ahead too."""

    def explain(columns: Floats, weights: Floats, place: int) -> Explained:
        return panel.baseline.explain(columns, weights, panel.wanders.only(place))

    split = Split.of(residuals[:, None], weights)
    shared = explain(split.mean, split.mean_weights, levels.shared).fitted[:, 0]
    rest = residuals - shared
    if len(residuals) > 1:
        return np.asarray(shared + explain(rest[:, None], weights, levels.own).fitted[:, 0])
    return np.asarray(shared + (rest * weights).sum() / max(weights.sum(), 1e-300))


def forecast_spread(
    panel: Panel, residuals: Floats, weights: Floats, levels: Levels, shares: Floats
) -> Floats:
    """[store]: the standard error of the baseline's logarithm, averaged by these `shares`."""
    split, variances = Split.of(residuals[:, None], weights), np.zeros(len(residuals))
    parts = [(split.mean, split.mean_weights, shares.mean(axis=0)[None], levels.shared)]
    parts += [(split.differences, weights, shares, levels.own)] * (len(residuals) > 1)
    for columns, own_weights, own_shares, place in parts:
        wander = panel.wanders.only(place)
        left = panel.baseline.explain(columns, own_weights, wander).squares.sum()
        noise = (left + _PRIOR_STEPS) / (np.count_nonzero(own_weights) + 1)
        variances += noise * panel.baseline.variance_of_mean(own_shares, own_weights, wander)
    return np.sqrt(variances)
