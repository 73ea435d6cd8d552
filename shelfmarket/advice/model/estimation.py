"""The estimator: from one product's sales in any number of stores to each store's `Demand`.

These stages run on each product. Between them, `pooling` lets products inform each other.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy.special import softmax

from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.model import stockpiling
from shelfmarket.advice.model.demand import (
    ELASTICITIES,
    ELASTICITY,
    EXTRA,
    FLAGS,
    LIFT,
    NESTING,
    SHAPES,
    SHARE,
    STORERS,
    Demand,
    Form,
)
from shelfmarket.advice.model.evidence import Likelihood, Split, forecast_spread
from shelfmarket.advice.model.panel import FIRST_STAGE, Panel
from shelfmarket.advice.model.peaks import find_peaks
from shelfmarket.advice.model.posterior import (
    SHARES,
    Draws,
    Posterior,
    Prior,
    paired_normals,
    square_roots,
)
from shelfmarket.advice.model.regression import Regression
from shelfmarket.arrays import Floats

_CLEAR_STORERS = 4  # in the logarithm of the likelihood
_LEAST_SHARE = 0.02
_CLEAR_DRIFT = 0.3  # the level's variance, over the noise's
# How far a product's stores usually differ in each parameter, and the multiples that are tried.
_STORES_SD = {ELASTICITY: 0.4, LIFT: 0.1, EXTRA: 0.3, SHARE: 0.03, STORERS: 0.4, NESTING: 0}
_STORES_SD_OF_TERMS, _MULTIPLES = 0.1, (0.25, 0.5, 1, 2, 4)
_LEVEL_DRAWS = paired_normals(np.random.RandomState(1), 1)[:, 0]
_ROUGHNESS = 0.04  # of an elasticity: no curve is quite the true one, however much data there is


class Reason(Enum):
    """Why a model is chosen. Only the last chooses stockpiling."""

    CANNOT_KEEP = auto()
    RISES_WITH_PRICE = auto()
    NO_GAIN = auto()
    TOO_FEW_STORERS = auto()
    STOCKS_UP = auto()


def first_fit(panel: Panel) -> Regression:
    """The plain model with a constant elasticity, and the peaks, weights and levels for all."""
    fit = Regression.start(panel).fitted(Prior()).reweighted().with_likeliest_levels()
    fit = fit.fitted(Prior())
    if any(data.has_season for data in panel.stores) and len(peaks := _peaks(fit)):
        fit = replace(fit, panel=panel.with_peaks(peaks)).fitted(Prior())
    return refit(fit, Prior())


def refit(fit: Regression, prior: Prior) -> Regression:
    return fit.with_likeliest_levels().fitted(prior).reweighted().fitted(prior)


def _peaks(fit: Regression) -> Floats:
    """The lift is left in the sales here, since a promotion may only have met the peak."""
    panel, promoting = fit.panel, [LIFT, EXTRA, *range(FLAGS, FLAGS + fit.panel.flag_count)]
    lifts = fit.parameters[promoting] @ panel.columns[:, promoting]
    smoothing = panel.is_counts / 2
    logs = np.log((panel.sold + smoothing + ~panel.is_used) / (fit.units + smoothing))
    split = Split.of((logs + lifts + fit.log_base)[:, None], panel.is_used.astype(float))
    sales = np.where(split.mean_weights[0] > 0, split.mean[0, 0], np.nan)
    return find_peaks(panel.calendar, sales, panel.is_promotion.mean(axis=0) > 0.5)


@dataclass(frozen=True, eq=False)
class Model:
    """Some forms of demand, each fitted, between which the likelihood will decide."""

    fits: Sequence[Regression]
    storing_chances: Mapping[Form, float] = field(default_factory=dict)

    def with_trial(self) -> "Model":
        return replace(self, fits=[fit.with_trial() for fit in self.fits])

    @cached_property
    def likelihoods(self) -> list[Likelihood]:
        return [fit.likelihood() for fit in self.fits]

    def posterior(self, prior: Prior) -> Posterior:
        pairs = zip(self.fits, self.likelihoods, strict=True)
        return Posterior({fit.form: fit.posterior(prior, found) for fit, found in pairs})

    def draws(self, prior: Prior, seed: int = 0, nesting: Floats | None = None) -> Draws:
        random = np.random.RandomState(seed)
        draws = self.posterior(prior).draws(random, self._widening, nesting)
        roughness = 1 + _ROUGHNESS * paired_normals(random, 1)
        draws.parameters[:, [ELASTICITY, STORERS]] *= roughness
        return draws

    def fit_of(self, draws: Draws) -> Regression:
        """The fit of the estimate's form."""
        return next(fit for fit in self.fits if fit.form == draws.forms[draws.form_places[0]])

    def demands(self, draws: Draws, seed: int, bias: float) -> list[Demand]:
        """Each store's demand. Its parameters differ from the product's as far as it shows."""
        fit = self.fit_of(draws).settled(draws.parameters[0])
        random = np.random.RandomState([seed, 1])
        shifts, roots = _store_differences(fit)
        if len(shifts) > 1:
            fit = fit.settled(_bounded(draws.parameters[0] + shifts, fit.form.reach > 1))
        panel, smearing, hidden = fit.panel, _smearing_of_promotions(fit), _lift_in_peaks(fit)
        bases = np.exp(fit.log_base + panel.of_circumstances(fit.parameters))
        priced = panel.laid_out([_horizon_shares(data) for data in panel.stores], 0.0)
        spreads = forecast_spread(panel, fit.residuals, fit.step_weights, fit.levels, priced)
        adjusted = panel.sold / np.exp(fit.response[0])
        demands, is_drifting = [], bool(panel.wanders.size[fit.levels.shared] >= _CLEAR_DRIFT)
        for store, data in enumerate(panel.stores):
            parameters = draws.parameters + shifts[store]
            if len(shifts) > 1:
                noise = paired_normals(random, shifts.shape[1])[: len(parameters)]
                parameters += noise @ roots[store].T
            parameters = _bounded(parameters, fit.form.reach > 1)
            parameters[:, LIFT] += smearing * (draws.parameters[:, LIFT] != 0)
            parameters[2::2, LIFT] += hidden  # so that half of the draws take it for a lift
            base, scales = bases[store, panel.offsets[store] :], np.ones(len(parameters))
            own = parameters[:, _places_of_terms(panel, data)]
            sold = adjusted[store, panel.offsets[store] :][: len(data.past)]
            traits = (is_drifting, sold, self.storing_chances, bias)
            demand = Demand(base, draws.forms, draws.form_places, own, scales, *traits)
            demands.append(_calibrated(demand, data, spreads[store]))
        return demands

    @property
    def _widening(self) -> float:
        """Instruments add the doubt of their own first stage, which the likelihood leaves out."""
        fit = self.fits[0]
        if FIRST_STAGE not in fit.panel.terms:
            return 1
        effect = fit.parameters[FLAGS + fit.panel.terms.index(FIRST_STAGE)]
        return float(np.sqrt(1 + effect**2 * np.median(fit.weights[fit.panel.is_used])))


@dataclass(frozen=True, eq=False)
class Choice:
    plain: Model
    stockpiling: Model | None  # None where it was not fitted
    reason: Reason

    @property
    def chosen(self) -> Model:
        return (
            self.stockpiling if self.stockpiling and self.reason is Reason.STOCKS_UP else self.plain
        )


def choose_model(fit: Regression, prior: Prior, longest_reach: int, always: bool) -> Choice:
    """Whether buyers stock up. Unless `always`, that model is fitted only where it could win."""
    others = (fit.with_form(fit.form._replace(shape=shape)).fitted(prior) for shape in SHAPES[1:])
    plain = Model([fit, *others])
    if longest_reach < 2:
        return Choice(plain, None, Reason.CANNOT_KEEP)
    forms, is_promising, chances = stockpiling.screen(fit, longest_reach)
    plain = Model(plain.fits, chances)
    if not (is_promising or always):
        return Choice(plain, None, Reason.NO_GAIN)
    storing = Model(stockpiling.search(fit, forms, prior))
    found, without = storing.posterior(prior), plain.posterior(prior)
    if not is_promising or found.log_evidence < without.log_evidence + _CLEAR_STORERS:
        return Choice(plain, storing, Reason.NO_GAIN)
    direction = np.eye(len(fit.parameters))
    lasting = without.parts[without.form].marginal(direction[ELASTICITY])
    if lasting.mean > 2 * lasting.sd:
        return Choice(plain, storing, Reason.RISES_WITH_PRICE)
    share = found.parts[found.form].marginal(direction[SHARE])
    if share.mean - 2 * share.sd < _LEAST_SHARE:
        return Choice(plain, storing, Reason.TOO_FEW_STORERS)
    # The weights so far took the storers' swings for noise.
    best = refit(storing.fits[0], prior)
    again = [best.with_form(one.form, one.parameters).fitted(prior) for one in storing.fits]
    parts = Model(again).posterior(prior).parts
    shares = softmax([part.log_evidence for part in parts.values()]).tolist()
    return Choice(plain, Model(again, dict(zip(parts, shares, strict=True))), Reason.STOCKS_UP)


def _store_differences(fit: Regression) -> tuple[Floats, Floats]:
    """How each store's parameters differ from the product's: means, and roots of covariances.

    They are shrunk toward no difference, by a spread that all the stores together choose.
    """
    panel, slopes = fit.panel, fit.response[1]
    stores, size = slopes.shape[:2]
    if stores == 1:
        return np.zeros((1, size)), np.zeros((1, size, size))
    split = Split.of(fit.residuals[:, None], fit.step_weights)
    columns = np.concatenate([slopes, split.differences], axis=1)
    wander = panel.wanders.only(fit.levels.own)
    squares = panel.baseline.explain(columns, split.weights, wander).squares
    squares /= (squares[:, -1, -1].sum() + 2) / (np.count_nonzero(split.weights) + 2)
    sds = np.array([_STORES_SD.get(place, _STORES_SD_OF_TERMS) for place in range(size)])
    sds *= fit.parameters != 0  # what the product lacks, such as a lift, its stores lack too
    outer = np.multiply.outer(np.square(_MULTIPLES), np.outer(sds, sds))[:, None]
    precisions = np.eye(size) + outer * squares[:, :-1, :-1]
    covariances = outer * np.linalg.inv(precisions)
    means = (covariances @ squares[:, :-1, -1:])[..., 0]
    gains = (means * squares[:, :-1, -1]).sum(axis=2) - np.linalg.slogdet(precisions)[1]
    best = int((gains.sum(axis=1) - np.square(np.log(_MULTIPLES))).argmax())
    return means[best], square_roots(covariances[best])


def _bounded(parameters: Floats, stocks_up: bool) -> Floats:
    if stocks_up:
        parameters[:, SHARE] = parameters[:, SHARE].clip(*SHARES)
        parameters[:, [ELASTICITY, STORERS]] = parameters[:, [ELASTICITY, STORERS]].clip(
            *ELASTICITIES
        )
    return parameters


def _smearing_of_promotions(fit: Regression) -> float:
    """A fit of logarithms falls short of the mean, and more so on promotions, which vary more."""
    panel = fit.panel
    chosen = (panel.is_used & panel.is_promotion, panel.is_used & ~panel.is_promotion)
    if not all(panel.sold[steps].any() for steps in chosen) or not fit.parameters[..., LIFT].any():
        return 0
    promoted, others = (panel.sold[steps].sum() / fit.units[steps].sum() for steps in chosen)
    return float(np.log(promoted / others))


def _lift_in_peaks(fit: Regression) -> float:
    """Where promotions always met the same peaks, those peaks may be their lift instead."""
    panel, steps = fit.panel, np.arange(len(fit.panel.is_peak))
    promoted = (panel.is_promotion & panel.is_used).sum(axis=0)
    if not promoted[panel.is_peak].sum() > promoted.sum() / 2:
        return 0
    level = fit.log_base.mean(axis=0)
    around = np.interp(steps, steps[~panel.is_peak], level[~panel.is_peak])
    return float(np.average(level - around, weights=promoted))


def _places_of_terms(panel: Panel, data: Dataset) -> list[int]:
    """The places of a store's own parameters among the panel's, in the store's order."""
    terms = [*zip(data.flags), *((one.control, one.change) for one in data.controls)]
    return [*range(FLAGS), *(FLAGS + panel.terms.index(term) for term in terms)]


def _horizon_shares(data: Dataset) -> Floats:
    is_open = data.horizon.is_open
    return np.append(np.zeros(data.horizon.first), is_open / is_open.sum())


def _calibrated(demand: Demand, data: Dataset, spread: float) -> Demand:
    """Scale the estimate to the total sold, and each draw to the estimate's forecast.

    A draw then differs from that by the doubt about the level. All series share those draws, since
    what moves one product's level tends to move its neighbours'.
    """
    fitted = demand.fitted(data.past)[data.is_used].sum()
    demand = replace(demand, base=demand.base * (data.sold.sum() / fitted if fitted else 1))
    totals = demand.units(data.horizon, data.horizon)[1].sum(axis=1)
    levels = np.exp(min(spread, 1) * _LEVEL_DRAWS[: len(totals)])
    return replace(demand, scales=levels * totals[0] / totals.clip(1e-300))
