"""How well a model predicts steps that it was not fitted on: held-out blocks, and a backtest."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import kl_div

from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.model.demand import Demand
from shelfmarket.advice.model.models import HeldOut
from shelfmarket.advice.model.posterior import Prior
from shelfmarket.advice.model.regression import Regression
from shelfmarket.advice.model.textbook import plain_units
from shelfmarket.arrays import Flags, Floats

_FOLDS = 5


def held_out_units(fit: Regression, prior: Prior) -> list[Floats]:
    """[store][used step]: as predicted by parameters and a baseline that never saw its fold.

    Every fifth block of steps is held out in turn.
    """
    panel, units = fit.panel, fit.units.copy()
    folds = np.full(units.shape, -1)
    folds[panel.is_used] = np.concatenate([data.blocks % _FOLDS for data in panel.stores])
    for fold in range(_FOLDS):
        blind = replace(fit, weights=fit.weights * (folds != fold)).fitted(prior)
        units[folds == fold] = blind.units[folds == fold]
    return [row[is_used] for row, is_used in zip(units, panel.is_used, strict=True)]


def beside_textbook(data: Dataset, predicted: Mapping[str, Floats]) -> dict[str, HeldOut]:
    """Some models' held-out units with their errors, and those of the two plain regressions."""
    plain = {name: np.empty(len(data.sold)) for name in ("baseline", "plain")}
    for fold in np.unique(folds := data.blocks % _FOLDS):
        for name, units in plain.items():
            found = plain_units(data, folds != fold, with_price=name == "plain")
            units[folds == fold] = found[folds == fold]
    return {
        name: HeldOut(units, _relative_error(data, units.clip(1e-9)))
        for name, units in {**plain, **predicted}.items()
    }


def _relative_error(data: Dataset, units: Floats) -> float:
    """The root of the deviance per unit sold, or the root mean square miss in logarithms."""
    if data.is_counts:
        return float(np.sqrt(2 * kl_div(data.sold, units).sum() / data.sold.sum()))
    return float(np.sqrt(np.square(np.log(units / data.sold)).mean()))


def last_stretch(data: Dataset) -> Flags:
    """[step]: those that a backtest hides: as many as are priced ahead, within a quarter of all."""
    steps, quarter = len(data.past), max(1, data.past.calendar.steps_a_quarter)
    hidden = min(len(data.horizon) if data.looks_ahead else quarter, steps // 4)
    if data.past.calendar.step == "day" and steps >= 28:  # so that weekdays meet their own
        hidden = 7 * max(1, hidden // 7)
    return np.arange(steps) >= steps - hidden


class Backtest(NamedTuple):
    """Units over the last stretch, and the sums of each step's miss."""

    steps: int
    sold: float
    forecast: float
    missed: float
    missed_by_repeating: float  # the steps just before the stretch, once more

    @classmethod
    def of(cls, data: Dataset, blind: Demand) -> "Backtest":
        """`blind` was fitted without the last stretch."""
        hidden = np.flatnonzero(last_stretch(data))
        judged = hidden[data.is_used[hidden] & data.is_used[hidden - len(hidden)]]
        sold, forecast = data.units[judged], blind.fitted(data.past)[judged]
        misses = (
            np.abs(units - sold).sum() for units in (forecast, data.units[judged - len(hidden)])
        )
        return cls(len(hidden), float(sold.sum()), float(forecast.sum()), *map(float, misses))

    @classmethod
    def total(cls, parts: Iterable["Backtest"]) -> "Backtest":
        rows = np.array([cls(0, 0, 0, 0, 0), *parts])
        return cls(int(rows[:, 0].max()), *rows[:, 1:].sum(axis=0).tolist())

    @property
    def error(self) -> float:
        return self.missed / self.sold

    @property
    def naive_error(self) -> float:
        return self.missed_by_repeating / self.sold

    def as_dict(self) -> dict[str, float] | None:
        """None where nothing that could be judged was sold."""
        if not self.sold:
            return None
        figures = {"steps": self.steps, "units": self.sold, "forecast_units": self.forecast}
        return figures | {"error": self.error, "naive_error": self.naive_error}


class Totals(NamedTuple):
    """Units and profit over some steps."""

    steps: int
    units: float
    profit: float


def recent_totals(data: Dataset) -> Totals:
    """What really sold in the latest steps, as many as are priced."""
    latest = slice(-min(len(data.horizon), len(data.past)), None)
    units = data.units[latest]
    return Totals(len(units), float(units.sum()), float(units @ data.past.margins[latest]))
