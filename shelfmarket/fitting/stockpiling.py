"""Fits the stockpiling model: a search over reach and storage cost, and a smooth fit at each."""

from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from shelfmarket import progress
from shelfmarket.arrays import Floats
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import (
    SHAPES,
    DemandModel,
    Purchases,
    Storing,
    log_response,
    storer_purchases,
)
from shelfmarket.fitting.regression import fit_nonlinear, fit_plain, residuals
from shelfmarket.scenario.schema.buyers import Shape

ELASTICITIES = (-10.0, -0.01)  # a scenario's curves must fall, and stay countable
SHARES = (0.0, 0.999)

_STORAGE_COSTS = (0, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15)  # as shares of the usual price
_EVERY_REACH_UP_TO, _GROWTH = 14, 1.2
_SHORTLIST = 2
_CLEAR_RATIO = 6  # twice the logarithm of the likelihood ratio, for another shape to be taken


class _Candidate:
    """One way of storing. Its parameters are the coefficients, then w, e_others and e_storers."""

    shape: Shape = "constant"

    def __init__(self, data: Dataset, storing: Storing, bought: Purchases) -> None:
        self._data, self.storing = data, storing
        past = data.past
        steps = np.arange(len(past))
        sold_at = csr_array((1.0 * past.is_open, (bought.sources, steps)), (len(past), len(past)))
        self._sold_at = sold_at[steps[data.is_used], :]
        self._outlay_ratios = np.nan_to_num(bought.outlays / past.usual_prices, nan=1)

    def shaped(self, shape: Shape) -> "_Candidate":
        other = copy(self)
        other.shape = shape
        return other

    def predict(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The logarithm of each used step's units, and its Jacobian by the parameters."""
        data = self._data
        share, others_elasticity, storers_elasticity = parameters[-3:]
        log_base = data.past.covariates @ parameters[:-3]
        response, others_slopes = log_response(self.shape, data.ratios, others_elasticity)
        others = np.exp(log_base[data.is_used] + response)
        response, storers_slopes = log_response(self.shape, self._outlay_ratios, storers_elasticity)
        columns = np.column_stack([data.past.covariates, storers_slopes])  # the first is all 1
        stocked = self._sold_at @ (np.exp(log_base + response)[:, None] * columns)
        units = (1 - share) * others + share * stocked[:, 0]
        slopes = [
            (1 - share) * others[:, None] * data.covariates + share * stocked[:, :-1],
            stocked[:, 0] - others,
            (1 - share) * others * others_slopes,
            share * stocked[:, -1],
        ]
        return np.log(units), np.column_stack(slopes) / units[:, None]

    def fit(self, weights: Floats, start: Floats) -> "_CandidateFit":
        free = np.full((len(start) - 3, 2), (-np.inf, np.inf))
        lows, highs = np.vstack([free, SHARES, ELASTICITIES, ELASTICITIES]).T
        start = start.clip(lows, highs)
        found = fit_nonlinear(self._data, weights, self.predict, start, (lows, highs))
        return _CandidateFit(self, found, np.square(residuals(self._data, self.predict(found)[0])))


@dataclass(frozen=True, eq=False)
class _CandidateFit:
    candidate: _Candidate
    parameters: Floats
    losses: Floats  # [used step]

    @property
    def model(self) -> DemandModel:
        share, others, storers = self.parameters[-3:].tolist()
        storing, shape = self.candidate.storing, self.candidate.shape
        return DemandModel(self.parameters[:-3], others, share, storers, storing, shape)

    def loss(self, weights: Floats) -> float:
        is_fitted = weights > 0
        return float(self.losses[is_fitted] @ weights[is_fitted])


class StockpilingSearch:
    """The search over ways of storing, for the steps of one data set under any weights."""

    def __init__(self, data: Dataset, longest_reach: int) -> None:
        self._data, self._candidates = data, _candidates(data, longest_reach)
        self._evenly = np.ones(len(data.sold))
        self._found = self._fit_all(self._evenly, SHAPES[1:])
        self._refits: dict[tuple[_CandidateFit, bytes], _CandidateFit] = {}

    def best_of(self, shape: Shape) -> DemandModel:
        """The best model of one shape, on all steps."""
        return _ranked(self._found, self._evenly, (shape,))[0].model

    @property
    def best_shape(self) -> Shape:
        """Constant, unless another is clearly better: two kinds of buyer can mimic a bend."""
        best, constant = (_ranked(self._found, self._evenly, s)[0] for s in (SHAPES, SHAPES[:1]))
        margin = np.exp(_CLEAR_RATIO / len(self._evenly))
        is_clear = constant.loss(self._evenly) > margin * best.loss(self._evenly)
        return best.candidate.shape if is_clear else "constant"

    def fit(self, weights: Floats, shapes: tuple[Shape, ...]) -> DemandModel:
        """Fit again only the candidates that look best, from where they ended on all steps."""
        fits = []
        for found in _ranked(self._found, weights, shapes)[:_SHORTLIST]:
            if (key := (found, weights.tobytes())) not in self._refits:
                self._refits[key] = found.candidate.fit(weights, found.parameters)
            fits.append(self._refits[key])
        return _ranked(fits, weights, shapes)[0].model

    def fit_afresh(self, weights: Floats, shape: Shape) -> DemandModel:
        """Search again from the start, so that a step with no weight has no effect at all."""
        others = () if shape == "constant" else (shape,)
        return _ranked(self._fit_all(weights, others), weights, (shape,))[0].model

    def _fit_all(self, weights: Floats, other_shapes: tuple[Shape, ...]) -> list[_CandidateFit]:
        plain, found = fit_plain(self._data, weights), list[_CandidateFit]()
        elasticity = float(np.clip(plain.elasticity, -5, -0.5))
        start = np.array([*plain.coefficients, 0.2, 0.6 * elasticity, elasticity])
        for candidate in self._candidates:
            found.append(candidate.fit(weights, start))
            progress.report("Searching for stockpiling", len(found), len(self._candidates))
        # Who buys when hardly depends on the shape, so only the best ways try the other shapes.
        for best in _ranked(found, weights, SHAPES)[:_SHORTLIST]:
            found += [best.candidate.shaped(s).fit(weights, best.parameters) for s in other_shapes]
        return found


def _ranked(
    fits: list[_CandidateFit], weights: Floats, shapes: tuple[Shape, ...]
) -> list[_CandidateFit]:
    """Those of these shapes, with the least loss first."""
    of_shapes = (fit for fit in fits if fit.candidate.shape in shapes)
    return sorted(of_shapes, key=lambda fit: fit.loss(weights))


def _candidates(data: Dataset, longest_reach: int) -> list[_Candidate]:
    """The reaches and storage costs to try; of those that buy alike, the shortest reach."""
    past, reaches = data.past, [2]
    while (last := reaches[-1]) < longest_reach:
        following = last + 1 if last < _EVERY_REACH_UP_TO else round(last * _GROWTH)
        reaches.append(min(following, longest_reach))
    costs = np.unique(
        past.tick.nearest(np.median(past.usual_prices) * np.array(_STORAGE_COSTS))
    ).tolist()
    distinct: dict[bytes, _Candidate] = {}
    for storing in (Storing(reach, cost) for reach in reaches for cost in costs):
        bought = storer_purchases(past, storing)
        if (key := bought.sources.tobytes() + bought.outlays.tobytes()) not in distinct:
            distinct[key] = _Candidate(data, storing, bought)
    return list(distinct.values())
