"""Priors, and the posterior: a mixture of Gaussians, from which the draws are taken.

The mixture has a part for each form of demand, each way that the level may wander, and with and
without a lift. So the draws carry the doubt about all of those.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from shelfmarket.advice.model.demand import (
    ELASTICITIES,
    ELASTICITY,
    EXTRA,
    FLAGS,
    LIFT,
    LINE_FLOOR,
    NESTING,
    SHARE,
    STORERS,
    Form,
)
from shelfmarket.advice.model.evidence import Likelihood
from shelfmarket.advice.model.panel import Panel
from shelfmarket.arrays import Floats, Ints

DRAWS = 400

SHARES = (0.0, 0.999)
_NO_LIFT = 0.2  # where a lift is less likely than this, the estimate has none
# By how much another shape's likelihood must beat that of a constant elasticity, in logarithms, to
# be the estimate's. It takes more with storers, since two kinds of buyer can mimic a bend.
_CLEAR_SHAPE, _CLEAR_WITH_STORERS = 1, 3


class Normal(NamedTuple):
    mean: float
    sd: float


class Prior(NamedTuple):
    """What is believed before a product's sales are seen. A spread of 0 fixes a parameter."""

    elasticity: Normal = Normal(-2.5, 2.5)
    nesting: Normal = Normal(0, 0)
    vagueness: float = 1  # a factor on the spread of every response

    def arrays(self, form: Form, panel: Panel) -> tuple[Floats, Floats]:
        """The means [parameter], and the spreads [with a lift and without, parameter]."""
        size = panel.columns.shape[1]
        means, sds = np.zeros(size), np.ones(size)  # a flag or a control may well double sales
        priors = {
            ELASTICITY: self.elasticity,
            LIFT: Normal(0, 0.4),
            EXTRA: Normal(0, 1.5),
            SHARE: Normal(0.3, 0.3) if form.reach > 1 else Normal(0, 0),
            STORERS: Normal(-2.5, 2) if form.reach > 1 else Normal(0, 0),
            NESTING: self.nesting,
        }
        means[:FLAGS], sds[:FLAGS] = np.array([priors[place] for place in range(FLAGS)]).T
        sds[~np.isin(np.arange(size), [SHARE, NESTING])] *= self.vagueness
        without = sds.copy()
        without[panel.lift_places] = 0
        return means, np.array([sds, without])


def bounds_of(panel: Panel, form: Form) -> Floats:
    """[low and high, parameter]"""
    bounds = np.tile([[-np.inf], [np.inf]], panel.columns.shape[1])
    if form.reach > 1:
        bounds[:, [ELASTICITY, STORERS, SHARE]] = np.array([ELASTICITIES, ELASTICITIES, SHARES]).T
    if form.shape == "line":  # at its floor a line has no slope to follow, so it stays above that
        rises = panel.ratios[panel.is_used] - 1
        room = 1 - 2 * LINE_FLOOR
        low, high = -room / rises.max(initial=1e-3), -room / rises.min(initial=-1e-3)
        bounds[:, ELASTICITY] = bounds[:, ELASTICITY].clip(low, high)
    return bounds


class Gaussians(NamedTuple):
    """One form's part of the posterior. Each array starts [with a lift and without, case]."""

    means: Floats
    covariances: Floats
    log_weights: Floats

    @classmethod
    def of(
        cls, likelihood: Likelihood, prior: tuple[Floats, Floats], bounds: Floats
    ) -> "Gaussians":
        centre, sds = prior[0], prior[1][:, None]
        outer = sds[..., :, None] * sds[..., None, :]
        precisions = np.eye(len(centre)) + outer * likelihood.matrices[:, :-1, :-1]
        covariances = outer * np.linalg.inv(precisions)
        slopes = -likelihood.matrices[:, :-1] @ np.append(centre, -1)
        means = _within(centre + (covariances @ slopes[..., None])[..., 0], covariances, bounds)
        points = np.concatenate([means, np.full((*means.shape[:2], 1), -1)], axis=2)
        misfit = (points * (likelihood.matrices @ points[..., None])[..., 0]).sum(axis=2)
        misfit += np.square((means - centre) / np.where(sds > 0, sds, 1)).sum(axis=2)
        log_weights = likelihood.constants - (misfit + np.linalg.slogdet(precisions)[1]) / 2
        return cls(means, covariances, log_weights - np.log(2))

    @property
    def log_evidence(self) -> float:
        return float(logsumexp(self.log_weights))

    @property
    def weights(self) -> Floats:
        relative = np.exp(self.log_weights - self.log_weights.max())
        return np.asarray(relative / relative.sum())

    @property
    def mode_with_lift(self) -> Floats:
        return np.asarray(self.means[0, self.log_weights[0].argmax()])

    @property
    def estimate(self) -> Floats:
        weights = self.weights
        weights[0] *= weights[0].sum() > _NO_LIFT
        return np.tensordot(weights / weights.sum(), self.means, 2)

    def marginal(self, direction: Floats) -> Normal:
        """Of a weighted sum of the parameters."""
        weights, means = self.weights, self.means @ direction
        mean = (weights * means).sum()
        variances = self.covariances @ direction @ direction + np.square(means - mean)
        return Normal(float(mean), float(np.sqrt((weights * variances).sum())))


def _within(means: Floats, covariances: Floats, bounds: Floats) -> Floats:
    """Moves each parameter that is out of bounds to its bound, and the others along with it."""
    for place in np.flatnonzero(np.isfinite(bounds[0])).tolist():
        means = _given(means, covariances, place, means[..., place].clip(*bounds[:, place]))
    return means.clip(*bounds)


def _given(points: Floats, covariances: Floats, place: int, values: Floats) -> Floats:
    """Gaussian points, moved as they must be if one parameter has these values."""
    slopes = covariances[..., place] / covariances[..., place, place, None].clip(1e-300)
    return np.asarray(points + slopes * (values - points[..., place])[..., None])


class Draws(NamedTuple):
    """The estimate, and then the draws."""

    forms: tuple[Form, ...]
    form_places: Ints  # [draw]
    parameters: Floats  # [draw, parameter]

    def first(self, count: int) -> "Draws":
        return Draws(self.forms, self.form_places[:count], self.parameters[:count])


@dataclass(frozen=True, eq=False)
class Posterior:
    parts: Mapping[Form, Gaussians]

    @property
    def log_evidence(self) -> float:
        """The logarithm of the sales' likelihood, averaged over the shapes and the prior."""
        by_form = [part.log_evidence for part in self.parts.values()]
        return float(logsumexp(by_form) - np.log(len({form.shape for form in self.parts})))

    @property
    def form(self) -> Form:
        """The estimate's."""

        def score(form: Form) -> float:
            margin = _CLEAR_WITH_STORERS if form.reach > 1 else _CLEAR_SHAPE
            return self.parts[form].log_evidence + margin * (form.shape == "constant")

        return max(self.parts, key=score)

    def draws(
        self, random: np.random.RandomState, widening: float, nesting: Floats | None
    ) -> Draws:
        """`nesting` has the draws of that parameter, which a whole category shares."""
        forms, parts = (*self.parts,), [*self.parts.values()]
        means, covariances, log_weights = (
            np.concatenate([array.reshape(-1, *array.shape[2:]) for array in arrays])
            for arrays in zip(*parts, strict=True)
        )
        # Evenly spaced picks, and draws in opposite pairs, leave less to chance than random ones.
        reached = np.exp(log_weights - logsumexp(log_weights)).cumsum()
        picks = reached.searchsorted((np.arange(DRAWS // 2) + 0.5) / (DRAWS // 2))
        picks = random.permutation(picks.clip(max=len(means) - 1)).repeat(2)
        noise = paired_normals(random, means.shape[1])[1:, :, None]
        used, places = np.unique(picks, return_inverse=True)
        drawn = means[picks] + widening * (square_roots(covariances[used])[places] @ noise)[..., 0]
        if nesting is not None:
            drawn = _given(drawn, covariances[picks], NESTING, nesting[1:])
        ends = np.cumsum([part.log_weights.size for part in parts])
        form_places = np.append(forms.index(self.form), ends.searchsorted(picks, "right"))
        return Draws(forms, form_places, np.vstack([self.parts[self.form].estimate, drawn]))


def paired_normals(random: np.random.RandomState, size: int) -> Floats:
    """[draw, size]: 0 for the estimate, then standard normal draws, each beside its opposite."""
    halves = random.standard_normal((DRAWS // 2, size))
    return np.vstack([np.zeros(size), np.stack([halves, -halves], axis=1).reshape(DRAWS, size)])


def square_roots(covariances: Floats) -> Floats:
    """Cholesky factors, which are the same on every machine. A fixed parameter gets a row of 0."""
    sds = np.sqrt(covariances.diagonal(axis1=-2, axis2=-1))
    safe = np.where(sds > 0, sds, 1)
    correlations = covariances / safe[..., :, None] / safe[..., None, :]
    size = covariances.shape[-1]
    correlations[..., range(size), range(size)] = 1 + 1e-8
    return np.asarray(sds[..., None] * np.linalg.cholesky(correlations))
