"""Decides once for each product whether its buyers stock up, in the store that sells the most."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from shelfmarket.fitting.covariates import ols_residuals
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import DemandModel, Storing
from shelfmarket.fitting.model_selection import select_model
from shelfmarket.fitting.regression import fit_plain, residuals
from shelfmarket.fitting.stockpiling import ELASTICITIES
from shelfmarket.scenario.inputs.daily import forward_filled

_CLEAR = 2.5  # standard errors


def has_dip(data: Dataset) -> bool:
    """Whether sales are clearly lower after a cheaper step. It spares most products the search."""
    logs = np.log(forward_filled(data.past.prices))
    rise = np.diff(logs, prepend=logs[0]).clip(0)[data.is_used]
    rise = ols_residuals(rise, np.column_stack([data.covariates, data.log_prices]))
    fitted = fit_plain(data, np.ones(len(rise))).units(data.past)[data.is_used]
    shortfall = residuals(data, np.log(fitted))
    return bool(rise @ shortfall > _CLEAR * np.sqrt(np.square(rise * shortfall).sum()) + 1e-9)


def chosen_models(data: Dataset, shelf_life: int | None, is_alone: bool) -> list[dict[str, Any]]:
    """The estimate and draws of `fit`'s choice, as JSON; none if it is plain and can be pooled."""
    selection = select_model(data, shelf_life)
    if not (selection.stocks_up or is_alone):
        return []
    models = (selection.chosen.model, *selection.chosen.draws)
    return [asdict(model) | {"coefficients": model.coefficients.tolist()} for model in models]


def model_from(record: dict[str, Any], diversion: float) -> DemandModel:
    """One of `chosen_models`, with the diversion as the coefficient after the level."""
    model = DemandModel(**record)
    coefficients = np.insert(model.coefficients, 1, diversion)
    return replace(model, coefficients=coefficients, storing=Storing(*model.storing))


def in_other_store(
    model: DemandModel, plain: DemandModel, steeper: float, ticks: float
) -> DemandModel:
    """A product's stockpiling model, on another store's `plain` level, season and controls.

    That store's demand is so many times `steeper`, and it has so many `ticks` for one.
    """
    others, storers = np.clip(
        steeper * np.array([model.elasticity, model.storers_elasticity]), *ELASTICITIES
    ).tolist()
    storing = Storing(model.storing.reach, round(model.storing.storage_cost * ticks))
    return replace(
        model,
        coefficients=plain.coefficients,
        elasticity=others,
        storers_elasticity=storers,
        storing=storing,
    )
