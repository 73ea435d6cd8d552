"""Fits one form of demand to a panel, by Gauss and Newton's method on the logarithm of units.

Small counts, whose logarithms mislead, get Poisson's likelihood through the same steps (iteratively
reweighted least squares).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import kl_div

from shelfmarket.advice.model.demand import ELASTICITY, EXTRA, STORERS, Form
from shelfmarket.advice.model.evidence import (
    Levels,
    Likelihood,
    Split,
    across_stores,
    likeliest_levels,
    over_time,
    smoothed,
)
from shelfmarket.advice.model.panel import Panel
from shelfmarket.advice.model.posterior import Gaussians, Prior, bounds_of
from shelfmarket.arrays import Floats

_MOST_TRIES, _SETTLED = 12, 0.005  # in the logarithm of units
_LARGEST_MOVE = 5  # of a count's logarithm in one try
_USUAL_NOISE, _LEAST_NOISE = 0.3, 0.002
_PRIOR_STEPS, _ENOUGH_STEPS = 4, 20
_OUTLIER, _OUTLYING_COUNT = 3, 5  # standard deviations, beyond which a step weighs less
_DISAGREEMENT = 2.5  # standard errors


@dataclass(frozen=True, eq=False)
class Regression:
    """A form's parameters so far, with the baseline and the weights that go with them."""

    panel: Panel
    form: Form
    parameters: Floats  # [parameter], or [store, parameter]
    log_base: Floats  # [store, step]
    weights: Floats  # [store, step]: about 1 / the noise's variance, at a store's mean sales
    levels: Levels

    @classmethod
    def start(cls, panel: Panel) -> "Regression":
        """A first guess, with no response to price."""
        logs = np.log(panel.sold + panel.is_counts * panel.mean_sold / 4 + ~panel.is_used)
        noise = [
            np.diff(row[used]).std() if used.sum() >= _ENOUGH_STEPS else _USUAL_NOISE
            for row, used in zip(logs, panel.is_used, strict=True)
        ]
        weights = panel.is_used / np.square(np.clip(noise, _LEAST_NOISE, None))[:, None]
        log_base = np.log(panel.mean_sold) + np.zeros_like(logs)
        return cls(panel, Form(), np.zeros(panel.columns.shape[1]), log_base, weights, Levels())

    @cached_property
    def response(self) -> tuple[Floats, Floats]:
        return self.panel.response(self.form, self.parameters, np.exp(self.log_base))

    @cached_property
    def units(self) -> Floats:
        """[store, step]: as fitted."""
        least = 1e-4 * self.panel.mean_sold
        return np.asarray(np.exp(self.log_base + self.response[0]).clip(least))

    @cached_property
    def misses(self) -> Floats:
        """[store, step]: by how much the logarithm of the fitted units falls short."""
        ratios = np.where(self.panel.is_used, self.panel.sold / self.units, 1)
        logs = np.log(np.where(self.panel.is_counts, 1, ratios))
        return np.where(self.panel.is_counts, ratios - 1, logs)

    @cached_property
    def sizes(self) -> Floats:
        """[store, step]: a larger count has less noise, as a share of itself."""
        return np.where(self.panel.is_counts, self.units / self.panel.mean_sold, 1)

    @property
    def residuals(self) -> Floats:
        """[store, step]: the logarithm of the sales, less the response."""
        return self.log_base + self.misses

    @property
    def step_weights(self) -> Floats:
        return self.weights * self.sizes

    def likelihood(self, over_all_levels: bool = True) -> Likelihood:
        """Of the parameters, to second order around those so far."""
        panel, slopes = self.panel, self.response[1]
        target = self.residuals + self.parameters @ slopes
        split = Split.of(np.concatenate([slopes, target[:, None]], axis=1), self.step_weights)
        wanders = panel.wanders if over_all_levels else panel.wanders.only(self.levels.shared)
        found = over_time(panel, split, wanders)
        if compared := across_stores(panel, split, panel.wanders.only(self.levels.own)):
            found = self._doubting_time(found, compared).times(compared)
        return found._replace(constants=found.constants - self._excess_deviance / 2)

    def posterior(self, prior: Prior, likelihood: Likelihood | None = None) -> Gaussians:
        arrays = prior.arrays(self.form, self.panel)
        return Gaussians.of(
            likelihood or self.likelihood(), arrays, bounds_of(self.panel, self.form)
        )

    def fitted(self, prior: Prior) -> "Regression":
        """With the likeliest parameters, where the level wanders as it is thought to so far."""
        found = self
        for _ in range(_MOST_TRIES):
            before = found
            found = before.at(before.posterior(prior, before.likelihood(False)).mode_with_lift)
            if self._is_linear or found._is_near(before):
                break
        return found

    def at(self, parameters: Floats) -> "Regression":
        """With other parameters, and the baseline that goes with them."""
        moves = ((parameters - self.parameters)[..., None] * self.response[1]).sum(axis=-2)
        log_base = smoothed(self.panel, self.residuals - moves, self.step_weights, self.levels)
        if self.panel.is_counts.any():
            log_base = log_base.clip(self.log_base - _LARGEST_MOVE, self.log_base + _LARGEST_MOVE)
        return replace(self, parameters=parameters, log_base=log_base)

    def settled(self, parameters: Floats) -> "Regression":
        """The same, however far those parameters are from the ones so far."""
        found = self.at(parameters).with_likeliest_levels()
        for _ in range(_MOST_TRIES):
            before, found = found, found.at(parameters)
            if self._is_linear or found._is_near(before):
                break
        return found

    def with_form(self, form: Form, parameters: Floats | None = None) -> "Regression":
        start = self.parameters if parameters is None else parameters
        return replace(self, form=form, parameters=start.clip(*bounds_of(self.panel, form)))

    def with_trial(self) -> "Regression":
        """With a trial's steps put in, so that the baseline runs through them."""
        panel = self.panel.with_trial()
        usual = self.weights.sum(axis=1) / self.panel.is_used.sum(axis=1).clip(1)
        usual = np.where(usual > 0, usual, _USUAL_NOISE**-2)[:, None]
        weights = np.where(self.panel.is_used, self.weights, usual * panel.is_used)
        return replace(self, panel=panel, weights=weights)

    def with_likeliest_levels(self) -> "Regression":
        return replace(self, levels=likeliest_levels(self.panel, self.residuals, self.step_weights))

    def reweighted(self) -> "Regression":
        """Noisy stores and promotions weigh less, and so does a step that is far off the rest."""
        is_used, is_promotion = self.panel.is_used, self.panel.is_promotion
        squares, steps = np.square(self.misses) * self.sizes, is_used.sum(axis=1)
        outlier = np.where(self.panel.is_counts, _OUTLYING_COUNT, _OUTLIER) ** 2
        variances = (squares.sum(axis=1) / steps.clip(1))[:, None] + 1e-300
        for _ in range(2):
            capped = np.minimum(squares, outlier * variances)
            variances = (capped.sum(axis=1) / steps.clip(1))[:, None] + 1e-300
        scores = capped / variances
        of_promotions, of_others = (
            (scores[chosen].sum() + _PRIOR_STEPS) / (chosen.sum() + _PRIOR_STEPS)
            for chosen in (is_used & is_promotion, is_used & ~is_promotion)
        )
        usual = np.median(variances[steps >= _ENOUGH_STEPS]) if steps.max() >= _ENOUGH_STEPS else 0
        usual = np.maximum(
            usual or _USUAL_NOISE**2, self.panel.is_counts / self.panel.mean_sold / 2
        )
        pull = _PRIOR_STEPS / (steps[:, None] + _PRIOR_STEPS)
        variances = ((1 - pull) * variances + pull * usual).clip(_LEAST_NOISE**2)
        variances = variances * np.where(is_promotion, max(of_promotions, of_others), of_others)
        return replace(self, weights=is_used / np.maximum(variances, squares / outlier))

    @property
    def _is_linear(self) -> bool:
        return self.form[:2] in (("constant", 1), ("exponential", 1)) and not (
            self.panel.is_counts.any()
        )

    def _is_near(self, other: "Regression") -> bool:
        moves = np.square(np.log(self.units / other.units))
        return bool(np.average(moves, weights=self.step_weights + 1e-300) < _SETTLED**2)

    @property
    def _excess_deviance(self) -> float:
        """What Poisson's likelihood has beyond its second order, so that forms can be compared."""
        if not self.panel.is_counts.any():
            return 0
        deviances = 2 * kl_div(self.panel.sold, self.units) / self.units
        excess = self.step_weights * (deviances - np.square(self.misses))
        return float((excess * self.panel.is_counts).sum())

    def _doubting_time(self, over_time: Likelihood, compared: Likelihood) -> Likelihood:
        """Where comparing stores clearly gives another elasticity, their history must be biased."""
        direction = np.zeros(len(self.parameters))
        direction[ELASTICITY] = 1
        one, other = (
            self.posterior(Prior(), of).marginal(direction) for of in (over_time, compared)
        )
        gap = one.mean - other.mean
        if abs(gap) < _DISAGREEMENT * np.hypot(one.sd, other.sd):
            return over_time
        direction[[EXTRA, STORERS]] = -1, self.form.reach > 1
        return over_time.doubting(direction, gap**2)
