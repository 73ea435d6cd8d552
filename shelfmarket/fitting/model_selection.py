"""Fits each demand model, and chooses between them by cross-validation."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property, partial

import numpy as np
from threadpoolctl import threadpool_limits

from shelfmarket.arrays import Floats
from shelfmarket.fitting.bootstrap import BootstrapFit, block_bootstrap
from shelfmarket.fitting.cross_validation import CrossValidation, cross_validate, hold_out_folds
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import SHAPES, DemandModel
from shelfmarket.fitting.regression import fit_baseline, fit_best_shape, fit_plain, spline_units
from shelfmarket.fitting.stockpiling import StockpilingSearch
from shelfmarket.scenario.schema.buyers import Shape

_USUAL_LIFE: dict[str, int] = {"day": 7, "week": 4}  # and 2 of any longer step
_LEAST_SHARE = 0.01


class Reason(Enum):
    """Why a model is chosen. Only the last two choose stockpiling."""

    CANNOT_KEEP = auto()
    RISES_WITH_PRICE = auto()
    NO_GAIN = auto()
    NO_SIGNAL = auto()
    ONLY_A_BEND = auto()
    TOO_FEW_STORERS = auto()
    PRODUCT_DOES_NOT = auto()
    STOCKS_UP = auto()
    PRODUCT_STOCKS_UP = auto()


@dataclass(frozen=True, eq=False)
class ModelSelection:
    """Every model that was fitted, and which of them is chosen."""

    baseline: CrossValidation
    bent: CrossValidation
    shapes: dict[Shape, CrossValidation]  # of the plain model
    plain: BootstrapFit  # with a constant elasticity, as the textbooks have it
    curve: BootstrapFit  # the plain model of the best shape; each draw picks its own
    stockpiling: BootstrapFit | None  # with constant elasticities; None at a shelf life of 1
    longest_reach: int  # that was tried
    chosen: BootstrapFit  # `curve`, or stockpiling with the same freedom of shape
    is_given: bool = False  # whether a catalogue chose, for the product in all its stores

    @property
    def best_plain(self) -> CrossValidation:
        return min(self.shapes.values(), key=lambda held_out: held_out.error)

    @cached_property
    def reason(self) -> Reason:
        if self.is_given:
            return Reason.PRODUCT_STOCKS_UP if self.stockpiling else Reason.PRODUCT_DOES_NOT
        if self.stockpiling is None:
            return Reason.CANNOT_KEEP
        if self.curve.model.elasticity >= 0:
            return Reason.RISES_WITH_PRICE
        beats = self.stockpiling.held_out.beats
        if not beats(self.best_plain):
            return Reason.NO_GAIN
        if not beats(self.baseline):
            return Reason.NO_SIGNAL
        if not beats(self.bent):
            return Reason.ONLY_A_BEND
        is_found = self.stockpiling.share.low >= _LEAST_SHARE
        return Reason.STOCKS_UP if is_found else Reason.TOO_FEW_STORERS

    @property
    def stocks_up(self) -> bool:
        return self.reason in (Reason.STOCKS_UP, Reason.PRODUCT_STOCKS_UP)


def select_model(data: Dataset, shelf_life: int | None) -> ModelSelection:
    longest = min(shelf_life or _USUAL_LIFE.get(data.past.calendar.step, 2), len(data.past) // 4)
    # On matrices this small, threads only wait for each other, and for long on a busy machine.
    with threadpool_limits(1, "blas"):
        baseline = cross_validate(data, partial(fit_baseline, data))
        bent = hold_out_folds(data, partial(spline_units, data))
        search = StockpilingSearch(data, longest) if longest > 1 else None
        stockpiling = _bootstrap_stockpiling(data, search) if search else None
        # Instruments give up prediction for an unbiased elasticity, so these fits omit them.
        shapes = {s: cross_validate(data, partial(fit_plain, data, shape=s)) for s in SHAPES}
        plain = _bootstrap_plain(data, {"constant": shapes["constant"]}, "the plain model")
        curve = _bootstrap_plain(data, shapes, "the shape of demand")
        models = ModelSelection(baseline, bent, shapes, plain, curve, stockpiling, longest, curve)
        if search and stockpiling and models.stocks_up:
            return replace(models, chosen=_with_any_shape(data, search, stockpiling))
        return models


def given_selection(data: Dataset, plain: BootstrapFit, chosen: BootstrapFit) -> ModelSelection:
    """A choice that was made elsewhere. Held-out errors refit only the level and covariates."""

    def judged(estimate: BootstrapFit) -> BootstrapFit:
        def refitted(weights: Floats) -> DemandModel:
            known = replace(estimate.model, coefficients=0 * estimate.model.coefficients)
            rest = replace(data, units=data.units / known.units(data.past).clip(1e-12))
            return replace(known, coefficients=fit_baseline(rest, weights).coefficients)

        return replace(estimate, held_out=cross_validate(data, refitted))

    baseline, plain, chosen = (
        cross_validate(data, partial(fit_baseline, data)),
        judged(plain),
        judged(chosen),
    )
    curve, stockpiling = (plain, chosen) if chosen.model.share else (chosen, None)
    shapes = {curve.model.shape: curve.held_out}
    return ModelSelection(
        baseline, curve.held_out, shapes, plain, curve, stockpiling, 0, chosen, True
    )


def _bootstrap_plain(
    data: Dataset, shapes: dict[Shape, CrossValidation], name: str
) -> BootstrapFit:
    fitter, evenly = partial(fit_best_shape, data, shapes=(*shapes,)), np.ones(len(data.sold))
    model = fitter(evenly)
    return block_bootstrap(
        data,
        model,
        fitter,
        lambda shape: fit_best_shape(data, evenly, (shape,)),
        shapes[model.shape],
        f"Intervals for {name}",
    )


def _bootstrap_stockpiling(data: Dataset, search: StockpilingSearch) -> BootstrapFit:
    validated = cross_validate(data, partial(search.fit_afresh, shape="constant"))
    model, fitter = search.best_of("constant"), partial(search.fit, shapes=("constant",))
    task = "Intervals for stockpiling"
    return block_bootstrap(data, model, fitter, search.best_of, validated, task)


def _with_any_shape(
    data: Dataset, search: StockpilingSearch, constant: BootstrapFit
) -> BootstrapFit:
    validated = constant.held_out
    if (shape := search.best_shape) != "constant":
        validated = cross_validate(data, partial(search.fit_afresh, shape=shape))
    model, fitter = search.best_of(shape), partial(search.fit, shapes=SHAPES)
    task = "Intervals for the shape of stockpiling"
    return block_bootstrap(data, model, fitter, search.best_of, validated, task)
