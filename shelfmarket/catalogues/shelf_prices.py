"""Prices the products of one category in one store, for the profit of them all.

A unit sold costs the shop its unit cost, plus the diversion times the others' mean margin. Each
product gets `fit`'s calendars at that cost, and takes the one that surely adds most to the whole.
This goes round until nothing moves.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.catalogues.diversion import cross_terms, pull, pull_weights
from shelfmarket.catalogues.pooling import PooledDemand
from shelfmarket.catalogues.series import Series
from shelfmarket.catalogues.stocking_up import in_other_store, model_from
from shelfmarket.errors import InputError
from shelfmarket.fitting.advice import Advice, Doubt, best_change, is_sure, no_change, stacked
from shelfmarket.fitting.bootstrap import BootstrapFit, DrawStack, Interval
from shelfmarket.fitting.calendars import Candidate
from shelfmarket.fitting.cross_validation import CrossValidation
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import DemandModel
from shelfmarket.fitting.settings import FitSettings
from shelfmarket.fitting.steps import Steps

Record = dict[str, Any]

_MOST_ROUNDS = 6
_COST_MOVED = 0.03  # of the price; after a smaller move, the calendars already found will do


@dataclass(frozen=True, eq=False)
class FittedSeries:
    """A series with its demand. `decided` holds `fit`'s models from the product's main store."""

    series: Series
    demand: PooledDemand
    decided: Sequence[Record] = ()
    main_store: tuple[float, float] | None = None  # its elasticity and tick, unless it is this one

    def dataset(self, cross_term: Floats) -> Dataset:
        """The data, with the other products' prices as the covariate after the level."""

        def including(steps: Steps, term: Floats) -> Steps:
            return replace(steps, covariates=np.insert(steps.covariates, 1, term, axis=1))

        data = self.series.data
        assert data is not None
        return replace(
            data,
            past=including(data.past, self.demand.cross_term),
            horizon=including(data.horizon, cross_term),
            plan=data.plan and including(data.plan, cross_term),
        )

    def estimate(self, data: Dataset, shape: int | None = None) -> BootstrapFit:
        """The chosen model with its draws, or the plain model of one shape."""
        models = self.demand.models(shape)
        if self.decided and shape is None:
            models = self._decided_models(models[0], data)
        fitted = DrawStack(models, data.past).units(data.past)[:, data.is_used]
        smearing = (data.sold.sum() / fitted.sum(axis=1)).tolist()
        model, *draws = map(DemandModel.scaled, models, smearing)
        unjudged = CrossValidation(np.full(len(data.sold), np.nan), np.nan)
        return BootstrapFit(model, draws, unjudged, smearing[0])

    def _decided_models(self, plain: DemandModel, data: Dataset) -> list[DemandModel]:
        models = [model_from(record, self.demand.diversion[0]) for record in self.decided]
        if self.main_store is None:
            return models
        elasticity, tick = self.main_store
        steeper = (self.demand.elasticities[0] / min(elasticity, -0.1)).clip(0.25, 4)
        ticks = tick / float(data.past.tick.size)
        return [
            in_other_store(model, plain, ratio, ticks)
            for model, ratio in zip(models, steeper, strict=True)
        ]


class _Product:
    """One product on the shelf, at its prices so far. Arrays are [draw, step of its horizon]."""

    def __init__(
        self,
        fitted: FittedSeries,
        cross_term: Floats,
        pull_weight: Floats,
        settings: FitSettings,
        first: int,
    ) -> None:
        self.data = fitted.dataset(cross_term)
        self.estimate, span = fitted.estimate(self.data), fitted.series.span(self.data.horizon)
        self.span = slice(span.start - first, span.stop - first)
        self._settings, self._pull = settings, partial(pull, fitted.series, pull_weight)
        self._diversion = fitted.demand.diversion[:, None]
        self.draws = stacked(self.estimate, self.data.horizon)
        self.steps = self.data.horizon
        self.advice: Advice  # once it is known to have any
        self._candidates: list[Candidate] = []
        self._solved_at: Floats | None = None

    @cached_property
    def keep(self) -> Advice:
        return no_change(self.data, self.estimate, self._settings.max_move, self._settings.rules)

    def lift(self, steps: Steps) -> Floats:
        """The factor on every other product's units, if this one moves to these prices."""
        moved = self._pull(steps) - self._pull(self.data.horizon)
        return np.exp(self._diversion * moved)

    def candidates(self, lost_margin: Floats) -> list[Candidate]:
        """`fit`'s calendars, where each unit sold also loses so much on the other products."""
        horizon, at = self.data.horizon, self._solved_at
        if at is None or np.abs(lost_margin - at).mean() > _COST_MOVED * np.nanmean(horizon.prices):
            costs = (horizon.unit_costs + lost_margin).clip(0)
            self._candidates += self.keep.calendars.candidates(self.estimate.model, costs)
            self._solved_at = lost_margin
        return self._candidates


class _Shelf:
    """The category's profit, by sums that make one product's move cost no more in a large one.

    Product j sells its own units times lift / lift[j], where `lift` is the product of all lifts. So
    the whole profit is lift · Σ profit[j] / lift[j].
    """

    def __init__(self, products: Sequence[_Product], diversion: Floats) -> None:
        shape = (len(diversion), max(product.span.stop for product in products))
        self._lift, self._diversion = np.ones(shape), diversion[0]
        self._profit, self._units = np.zeros(shape), np.zeros(shape[1])
        for product in products:
            self.add(product)

    @property
    def profits(self) -> Floats:
        """[draw]"""
        return np.asarray((self._lift * self._profit).sum(axis=1))

    def add(self, product: _Product, sign: int = 1) -> None:
        """Put a product on the shelf at its prices so far, or with a sign of -1 take it off."""
        lift = product.lift(product.steps)
        units = product.draws.units(product.steps) / lift
        self._lift[:, product.span] *= lift**sign
        self._profit[:, product.span] += sign * units * product.steps.margins
        self._units[product.span] += sign * units[0]

    def profits_with(self, product: _Product, steps: Steps) -> Floats:
        """[draw]: the profit over its steps, with a product put back at these prices."""
        own = product.draws.units(steps) * steps.margins
        others = self._profit[:, product.span] * product.lift(steps)
        return np.asarray((self._lift[:, product.span] * (own + others)).sum(axis=1))

    def lost_margin(self, product: _Product) -> Floats:
        """[step]: what the others lose on each extra unit of a product that is off the shelf."""
        profit, units = self._profit[0, product.span], self._units[product.span]
        return np.asarray(
            self._diversion * np.where(units > 1e-6, profit / np.maximum(units, 1e-6), 0)
        )

    def reprice(self, product: _Product, is_free: bool = True) -> bool:
        """Give a product its best sure calendar, or only judge the one it has. Says if it moved."""
        self.add(product, -1)
        before = product.advice.chosen
        candidates = product.candidates(self.lost_margin(product)) if is_free else [before]
        product.advice = best_change(
            product.keep, candidates, lambda steps: self.profits_with(product, steps)
        )
        product.steps = product.advice.advised
        self.add(product)
        return not np.array_equal(product.advice.chosen.prices, before.prices)


def price_shelf(shelf: Sequence[FittedSeries], settings: FitSettings) -> Record:
    """As JSON: each product's advice or problem, and the whole shelf's profit and gain."""
    series, horizons = (
        [one.series for one in shelf],
        [one.series.data.horizon for one in shelf if one.series.data],
    )
    elasticities = np.array([one.demand.elasticities[0, 0] for one in shelf])
    first = min(one.span(steps).start for one, steps in zip(series, horizons, strict=True))
    terms, weights = (find(series, horizons, elasticities) for find in (cross_terms, pull_weights))
    products = [
        _Product(*parts, settings, first) for parts in zip(shelf, terms, weights, strict=True)
    ]
    whole = _Shelf(products, shelf[0].demand.diversion)
    before = whole.profits
    problems = {
        product: problem for product in products if (problem := _problem_of(product, whole))
    }
    free = [p for p in products if p not in problems and p.keep.doubt is Doubt.NO_SURE_GAIN]
    for _ in range(_MOST_ROUNDS):
        if not sum([whole.reprice(product) for product in free]) or len(free) == 1:
            break
    else:  # it has not settled, so drop each change that is no longer sure
        while sum([whole.reprice(product, is_free=False) for product in free]):
            pass
    gains = whole.profits - before
    if not is_sure(gains):
        gains = np.zeros_like(gains)
        for product in free:
            product.advice, product.steps = product.keep, product.keep.advised
    advised = cross_terms(series, [product.steps for product in products], elasticities)
    return {
        "profit": float(before[0]),
        "gains": gains.tolist(),
        "products": [
            {"problem": problems[product]}
            if product in problems
            else _as_record(product, fitted, term)
            for product, fitted, term in zip(products, shelf, advised, strict=True)
        ],
    }


def _problem_of(product: _Product, whole: _Shelf) -> str | None:
    """Why a product cannot be priced, if it cannot. It then stays on the shelf as charged."""
    whole.add(product, -1)
    try:
        product.advice = product.keep
        if product.keep.doubt is Doubt.NO_SURE_GAIN:
            product.candidates(whole.lost_margin(product))
    except InputError as error:
        return str(error)
    finally:
        whole.add(product)
    return None


def _as_record(product: _Product, fitted: FittedSeries, cross_term: Floats) -> Record:
    advice, estimate = product.advice, product.estimate
    steps = fitted.dataset(cross_term).horizon.at(advice.chosen.prices)
    return {
        "elasticity": estimate.elasticity,
        "share": estimate.model.share,
        "today": advice.calendars.habits.today,
        "chosen": advice.chosen._replace(prices=advice.chosen.prices.tolist()),
        "doubt": advice.doubt and advice.doubt.name,
        "verdict": advice.verdict,
        "gain": advice.gain,
        "units": estimate.model.units(steps).tolist(),
        "cross_term": cross_term.tolist(),
    }


def advice_from(
    record: Record, data: Dataset, estimate: BootstrapFit, settings: FitSettings
) -> Advice:
    """One product's advice again, from its record."""
    keep, chosen = (
        no_change(data, estimate, settings.max_move, settings.rules),
        candidate_from(record),
    )
    doubt = Doubt[record["doubt"]] if record["doubt"] else None
    advised = keep.advised if doubt else data.horizon.at(chosen.prices)
    return replace(
        keep, chosen=chosen, advised=advised, gain=Interval(*record["gain"]), doubt=doubt
    )


def candidate_from(record: Record) -> Candidate:
    prices, *rest = record["chosen"]
    return Candidate(np.array(prices), *rest)
