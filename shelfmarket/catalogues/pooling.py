"""Fits the demand of all series together: pooled elasticities, and each category's diversion.

The curves are `fit`'s. To refit thousands of them in every bootstrap draw would take too long, so a
draw moves each estimate by its steps' influence on it: the bootstrap to first order.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Floats, Ints
from shelfmarket.catalogues.diversion import cross_terms
from shelfmarket.catalogues.series import Series
from shelfmarket.catalogues.shrinkage import places_by, shrunk_by_levels
from shelfmarket.fitting.bootstrap import DRAWS, small_sample_factor
from shelfmarket.fitting.dataset import Dataset, blocks_of
from shelfmarket.fitting.demand_model import SHAPES, DemandModel, log_response
from shelfmarket.fitting.regression import (
    exogenous_columns,
    fit_best_shape,
    regress_units,
    residuals,
    weighted_least_squares,
)
from shelfmarket.scenario.schema.buyers import Shape

# How far elasticities usually differ: between a product's stores, and between products.
_STORES_SD, _PRODUCTS_SD = 0.4, 0.8
_ROUNDS, _SEED = 3, 0
_FEWEST_FREE = 4  # steps beyond the terms, without which a series cannot tell its own noise
_UNIFORM_VARIANCE = 1 / 12  # of a diversion about which nothing is known
_ROUGHNESS = 0.2  # of a diversion: one number for all pairs of products is never quite right
_TASK = "Pooling the series"


@dataclass(frozen=True, eq=False)
class PooledDemand:
    """One series' demand. Each array holds the estimate, and then the draws."""

    elasticities: Floats  # [shape, draw]
    shapes: Ints  # [draw]: a place in SHAPES, chosen for the whole product
    coefficients: Floats  # [shape, covariate], at the estimated elasticity
    diversion: Floats  # [draw]: its category's
    cross_term: Floats  # [step of the history]: what the diversion multiplies

    def models(self, shape: int | None = None) -> list[DemandModel]:
        """The estimate and its draws. The cross term is the covariate after the level."""
        coefficients = np.insert(self.coefficients, 1, self.diversion[0], axis=1)
        places = self.shapes.tolist() if shape is None else [shape] * len(self.shapes)
        return [
            DemandModel(coefficients[s], float(self.elasticities[s, draw]), shape=SHAPES[s])
            for draw, s in enumerate(places)
        ]


class _Evidence(NamedTuple):
    """What one series alone says under one shape."""

    elasticities: Floats  # [draw]
    variance: float  # infinite where its prices say nothing
    losses: Floats  # [draw]
    strength: float  # its weight in the diversion
    score: Floats  # [draw]: over the strength, how far the diversion should move
    score_variance: float
    by_diversion: float  # how the elasticity moves with the diversion


_ZEROS = np.zeros(1 + DRAWS)
_NO_EVIDENCE = _Evidence(_ZEROS, np.inf, _ZEROS, 0, _ZEROS, 0, 0)


def pool_demand(series: Sequence[Series]) -> list[PooledDemand | None]:
    """Each series' demand; None where neither it nor any neighbour shows an answer to price."""
    datasets = [one.data for one in series if one.data]
    weights = _block_weights(
        max(one.span(data.past).stop for one, data in zip(series, datasets, strict=True))
    )
    categories = {
        name: places for name, places in places_by(one.category for one in series).items() if name
    }
    diversions, terms = (
        np.zeros((len(series), 1 + DRAWS)),
        [np.zeros(len(data.past)) for data in datasets],
    )
    rounds = _ROUNDS if categories else 0

    def evidence_for(shape: Shape, done: int) -> list[_Evidence]:
        progress.report(_TASK, done, rounds + len(SHAPES) + 1)
        return [
            _evidence(one, data, shape, diversion[0], term, weights)
            for one, data, diversion, term in zip(series, datasets, diversions, terms, strict=True)
        ]

    for done in range(rounds):  # the cross terms need the elasticities, which depend on them
        evidence = evidence_for("constant", done)
        for places in categories.values() if done else ():
            diversions[places] = _diversion([evidence[p] for p in places], diversions[places[0], 0])
        terms = _cross_terms(series, _pooled(series, evidence, diversions)[:, 0])
    by_shape = [evidence_for(shape, rounds + done) for done, shape in enumerate(SHAPES)]
    elasticities = np.array([_pooled(series, evidence, diversions) for evidence in by_shape])
    losses = np.array([[found.losses for found in evidence] for evidence in by_shape])
    losses /= losses[0, :, :1] + 1e-12  # so that a noisy store does not choose the shape for all
    shapes = np.empty((len(series), 1 + DRAWS), dtype=np.int64)
    for places in places_by(one.product for one in series).values():
        shapes[places] = losses[:, places].sum(axis=1).argmin(axis=0)
    informed = {
        one.category
        for one, found in zip(series, by_shape[0], strict=True)
        if found.variance < np.inf
    }
    demands = [
        PooledDemand(
            elasticities[:, p],
            shapes[p],
            _coefficients(data, diversions[p, 0] * terms[p], elasticities[:, p, 0]),
            diversions[p],
            terms[p],
        )
        if series[p].category in informed
        else None
        for p, data in enumerate(datasets)
    ]
    progress.report(_TASK, 1, 1)
    return demands


def without(data: Dataset, logs: Floats) -> Dataset:
    """The data set with a known effect on the logarithm of each step's units taken out."""
    return replace(data, units=data.units / np.exp(logs))


def _block_weights(steps: int) -> Floats:
    """[draw, step of the file]: 1 for the estimate, and then a random weight on each block."""
    blocks = blocks_of(steps)
    drawn = np.random.default_rng(_SEED).exponential(size=(DRAWS, blocks[-1] + 1))
    return np.vstack([np.ones(steps), drawn[:, blocks]])


def _evidence(
    series: Series,
    data: Dataset,
    shape: Shape,
    diversion: float,
    term: Floats,
    block_weights: Floats,
) -> _Evidence:
    free = len(data.sold) - data.covariates.shape[1] - 1
    if (
        free < _FEWEST_FREE
        or np.ptp(data.log_prices) < 0.005
        or np.count_nonzero(data.sold) < _FEWEST_FREE
    ):
        return _NO_EVIDENCE
    data, term = without(data, diversion * term), term[data.is_used]
    model = fit_best_shape(data, np.ones(len(term)), (shape,))
    response, slopes = log_response(shape, data.ratios, model.elasticity)
    logs = data.covariates @ model.coefficients + response
    weights = np.exp(logs) if data.is_counts else np.ones(len(logs))
    misses = data.sold - weights if data.is_counts else np.log(data.sold) - logs  # times the weight
    noise = np.square(misses) @ (1 / weights) / free + 1e-12

    def beyond(column: Floats, others: Floats) -> Floats:
        return column - others @ weighted_least_squares(column, others, weights)

    moves = slopes - beyond(slopes, exogenous_columns(data)) if data.instruments.size else slopes
    moves = beyond(moves, data.covariates)
    if (strength := moves * weights @ slopes) <= 1e-9 * weights.sum():
        return _NO_EVIDENCE
    drawn = block_weights[:, series.span(data.past)][:, data.is_used]
    widening = small_sample_factor(data, data.log_prices, data.covariates)
    shifts = (drawn - 1) @ (moves * misses) / strength * widening
    # Where all changes of price fall in one block, its draws show no spread at all.
    variance = max(shifts[1:].var(), noise * (moves * weights @ moves) / strength**2)
    shifts *= np.sqrt(variance / (shifts[1:].var() + 1e-300))
    cross = beyond(term, np.column_stack([data.covariates, slopes]))
    size = (
        data.sold.mean() / weights.mean()
    )  # diversion is a share of units, so big sellers count more
    return _Evidence(
        model.elasticity + shifts,
        float(variance),
        drawn @ np.square(residuals(data, logs)),
        float(size * cross * weights @ cross),
        size * drawn @ (cross * misses),
        float(size**2 * noise * cross * weights @ cross),
        float(-(moves * weights @ term) / strength),
    )


def _diversion(evidence: Sequence[_Evidence], before: float) -> Floats:
    """[draw]: a category's diversion, drawn toward a half by as much as it is unknown."""
    strength = sum(found.strength for found in evidence)
    random = np.random.default_rng(_SEED)
    unknown = np.append(0.5, random.random(DRAWS))
    if strength < 1e-9:
        return unknown
    draws = before + np.sum([found.score for found in evidence], axis=0) / strength
    variance = max(draws[1:].var(), sum(found.score_variance for found in evidence) / strength**2)
    pull = variance / (variance + _UNIFORM_VARIANCE)
    draws = (1 - pull) * draws + pull * unknown
    draws[1:] *= random.normal(1, _ROUGHNESS, DRAWS)
    return np.asarray(draws.clip(0, 1))


def _pooled(series: Sequence[Series], evidence: Sequence[_Evidence], diversions: Floats) -> Floats:
    """[series, draw]: each store drawn toward its product, and each product toward its category."""
    own = np.array([found.elasticities for found in evidence])
    own += np.array([[found.by_diversion] for found in evidence]) * (diversions - diversions[:, :1])
    products, categories = [one.product for one in series], [one.category for one in series]
    levels = [(products, _STORES_SD), (categories, _PRODUCTS_SD)]
    return shrunk_by_levels(own, np.array([found.variance for found in evidence]), levels, _SEED)


def shelves(series: Sequence[Series]) -> list[list[int]]:
    """The places of the series that compete: one category in one store, or else each alone."""
    keys = ((one.store, one.category, "" if one.category else one.product) for one in series)
    return list(places_by(keys).values())


def _cross_terms(series: Sequence[Series], elasticities: Floats) -> list[Floats]:
    terms: dict[int, Floats] = {}
    for places in shelves(series):
        shelf = [series[place] for place in places]
        pasts = [one.data.past for one in shelf if one.data]
        terms |= zip(places, cross_terms(shelf, pasts, elasticities[places]), strict=True)
    return [terms[place] for place in range(len(series))]


def _coefficients(data: Dataset, diverted: Floats, elasticities: Floats) -> Floats:
    """[shape, covariate]: the level, season and controls that suit each shape's elasticity."""
    ratios, evenly = np.nan_to_num(data.past.ratios, nan=1), np.ones(len(data.sold))
    known = (
        diverted + log_response(s, ratios, e)[0] for s, e in zip(SHAPES, elasticities, strict=True)
    )
    return np.array([regress_units(without(data, logs), evenly, data.covariates) for logs in known])
