"""Empirical Bayes: draws each noisy figure toward those of its neighbours.

A figure is an array of its estimate and then its bootstrap draws. All series share the draws'
weights on time, so a shock that they all met does not pass for independent evidence.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from shelfmarket.arrays import Floats

Key = TypeVar("Key", bound=Hashable)

_PRIOR_MEMBERS = 2  # the usual spread counts for so many members, so that few are not over-pooled


class Pool(NamedTuple):
    """Some figures as draws from one distribution. An infinite variance says nothing."""

    figures: Floats  # [member, draw]
    variances: Floats  # [member]
    spread: float  # the variance between members' true figures

    @classmethod
    def of(cls, figures: Floats, variances: Floats, usual_sd: float) -> "Pool":
        """The spread is DerSimonian and Laird's (1986), averaged with the usual one."""
        is_known = np.isfinite(variances)
        free, spread = max(0, int(is_known.sum()) - 1), 0.0
        if free:
            # The floor keeps one nearly exact member from taking all the weight.
            estimates, weights = figures[is_known, 0], 1 / (variances[is_known] + usual_sd**2 / 100)
            scatter = weights @ np.square(estimates - np.average(estimates, weights=weights))
            spread = max(0, scatter - free) / (weights.sum() - weights @ weights / weights.sum())
        return cls(
            figures,
            variances,
            (free * spread + _PRIOR_MEMBERS * usual_sd**2) / (free + _PRIOR_MEMBERS),
        )

    @property
    def weights(self) -> Floats:
        precisions = 1 / (self.variances + self.spread)
        return np.asarray(precisions / (precisions.sum() or 1))

    @property
    def mean(self) -> Floats:
        """[draw]"""
        return self.weights @ self.figures

    @property
    def variance_of_mean(self) -> float:
        if not self.weights.any():
            return np.inf
        return float(self.mean[1:].var() + self.spread * self.weights @ self.weights)

    def shrunk(self, centre: Floats, random: np.random.Generator) -> Floats:
        """[member, draw]: each figure drawn toward the centre, by as much as its noise calls for.

        What it takes from the centre leaves out its own difference, so its draws get that as noise.
        """
        pull = 1 - self.spread / (self.variances + self.spread)
        apart = (1 - 2 * self.weights + self.weights @ self.weights).clip(0) * self.spread
        noise = random.standard_normal(self.figures.shape) * np.sqrt(apart)[:, None]
        noise[:, 0] = 0
        return np.asarray(self.figures + pull[:, None] * (centre + noise - self.figures))


def shrunk_by_levels(
    figures: Floats,
    variances: Floats,
    levels: Sequence[tuple[Sequence[Hashable], float]],
    seed: int,
) -> Floats:
    """Shrink figures within groups, and the groups' means within larger groups.

    Each level gives every member's group, and the usual standard deviation within one.
    """
    (keys, usual_sd), *higher = levels
    groups = list(places_by(keys).values())
    pools = [Pool.of(figures[places], variances[places], usual_sd) for places in groups]
    centres = np.array([pool.mean for pool in pools])
    if higher:
        above = [([keys[places[0]] for places in groups], sd) for keys, sd in higher]
        unsure = np.array([pool.variance_of_mean for pool in pools])
        centres = shrunk_by_levels(centres, unsure, above, seed + 1)
    shrunk, random = np.empty_like(figures), np.random.default_rng(seed)
    for places, pool, centre in zip(groups, pools, centres, strict=True):
        shrunk[places] = pool.shrunk(centre, random)
    return shrunk


def places_by(keys: Iterable[Key]) -> dict[Key, list[int]]:
    """The places at which each key stands."""
    places = defaultdict(list)
    for place, key in enumerate(keys):
        places[key].append(place)
    return dict(places)
