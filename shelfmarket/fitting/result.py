"""The `Fit` result, and `fit_sales`, which builds it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError, error_context
from shelfmarket.fitting import advice_text, findings
from shelfmarket.fitting.advice import Advice, Doubt, advise, break_even_cost, propose_trial
from shelfmarket.fitting.bootstrap import Interval, coefficient_interval
from shelfmarket.fitting.dataset import Dataset, read_or_refuse
from shelfmarket.fitting.model_selection import ModelSelection, select_model
from shelfmarket.fitting.scenario_files import scenario_files
from shelfmarket.fitting.settings import FitSettings, open_sales
from shelfmarket.fitting.steps import Steps
from shelfmarket.scenario.export import SCENARIO_FILE
from shelfmarket.scenario.loading import from_bytes
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.tables.files import TableFiles
from shelfmarket.version import FORMAT

REFUSAL = (
    "sales rise with price here, so there is no scenario and no advice. Prices were probably "
    "raised when demand was high. Name what moved demand as a control, or what moved only the "
    "cost as an instrument."
)
_LARGEST_LOG = 40


def fit_sales(sales: object, keys: Mapping[str, Any]) -> "Fit":
    """Read a sales history, fit and choose a model, and advise prices."""
    file, settings = open_sales(sales, keys, FitSettings)
    with error_context(settings.file):
        data = read_or_refuse(file, settings)
        models = select_model(data, settings.longest_life)
        if models.chosen.elasticity.low >= 0:
            return Fit(settings, data, models, None)
        advice = advise(data, models.chosen, settings.max_move, settings.rules)
        return Fit(settings, data, models, advice)


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """Demand as estimated from a sales history, and the prices that it advises. See `fit`.

    Attributes
    ----------
    findings, notices : list of str
        The answer in plain words, with the verdict first, and what it rests on.
    chosen : {"plain", "stockpiling"}
        The model that the advice comes from.
    summary : DataFrame
        A row for each `model` and metric (`figure`): `estimate`, and `low` and `high` at 95%.
    fitted : DataFrame
        A row for each step of the history: `price`, `units`, `fitted` and `held_out` units.
    prices : DataFrame
        A row for each step to price: `advised` and `as_charged` in money, and `expected_units`.
        Where the file has a plan, also its `planned` price and `planned_units`.
    scenario : Scenario
        The fitted buyers, ready to solve or simulate.
    """

    settings: FitSettings
    data: Dataset
    models: ModelSelection
    advice: Advice | None  # None where sales rise with price

    def __repr__(self) -> str:
        return "\n".join([self.settings.name, *self.findings, *self.notices])

    @property
    def chosen(self) -> Literal["plain", "stockpiling"]:
        return "stockpiling" if self.models.stocks_up else "plain"

    @property
    def findings(self) -> list[str]:
        """The answer in plain words, with the most important first."""
        data, advice = self.data, self.advice
        demand = list(findings.demand_findings(data, self.models))
        if advice is None:
            return [REFUSAL[0].upper() + REFUSAL[1:], *demand]
        words = [advice_text.verdict_text(data, self.models.chosen, advice)]
        if self._plan_gain:
            words.append(advice_text.plan_text(data, self._plan_gain, advice))
        if advice.doubt in (None, Doubt.NO_SURE_GAIN):
            words.append(advice_text.limits_text(advice.calendars))
        return [*words, *demand]

    @property
    def notices(self) -> list[str]:
        return [
            *self.data.notices,
            *findings.fit_notices(self.settings, self.data, self.models),
            *(advice_text.advice_notices(self.data, self.advice) if self.advice else ()),
        ]

    @cached_property
    def control_effects(self) -> list[dict[str, Any]]:
        """For each change in a control, the share by which it changes sales, with its interval."""
        data = self.data
        first = data.covariates.shape[1] - len(data.contrasts)
        effects = []
        for place, (control, change, size) in enumerate(data.contrasts, first):
            logs = size * np.array(coefficient_interval(data, self.models.chosen, place))
            effect = Interval(*np.expm1(logs.clip(max=_LARGEST_LOG)).tolist())
            effects.append({"control": control, "change": change, **effect._asdict()})
        return effects

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each model and figure, with its estimate, and any low and high (95%)."""
        rows = [
            {"model": model, "figure": name}
            | (figure if isinstance(figure, dict) else {"estimate": figure})
            for model, figures in self._model_metrics.items()
            for name, figure in (figures or {}).items()
        ]
        return pd.DataFrame(rows)

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """A row for each step of the history. `held_out` is NaN where it was left out."""
        data, chosen = self.data, self.models.chosen
        held_out = np.full(len(data.past), np.nan)
        held_out[data.is_used] = chosen.held_out.units
        fitted = chosen.model.units(data.past)
        return _step_frame(
            data.past, price=data.past.prices, units=data.units, fitted=fitted, held_out=held_out
        )

    @cached_property
    def prices(self) -> pd.DataFrame:
        """A row for each step to be priced; empty where sales rise with price."""
        if self.advice is None:
            return pd.DataFrame()
        charged, advised, model = self.data.horizon, self.advice.advised, self.models.chosen.model
        columns = {
            "advised": advised.prices,
            "expected_units": model.units(advised),
            "as_charged": charged.prices,
        }
        if plan := self.data.plan:
            columns |= {"planned": plan.prices, "planned_units": model.units(plan)}
        return _step_frame(charged, **columns)

    @cached_property
    def scenario(self) -> Scenario:
        """The fitted buyers, ready to solve or simulate. Refused where sales rise with price."""
        if self.advice is None:
            raise InputError(f"{self.settings.file}: {REFUSAL}")
        tables = TableFiles(None, self.files)
        return from_bytes(tables.read(SCENARIO_FILE), SCENARIO_FILE, tables, {})

    @cached_property
    def files(self) -> dict[str, bytes]:
        """The commented scenario and its tables, by their paths in a folder."""
        if self.advice is None:
            return {}
        return scenario_files(self.settings, self.data, self.models.chosen, self.advice.chosen)

    def to_dict(self) -> dict[str, Any]:
        """The result as plain dicts and lists: what --json prints."""
        return {
            "format": FORMAT,
            "name": self.settings.name,
            "steps": len(self.data.sold),
            "step": self.data.past.calendar.step,
            "chosen": self.chosen,
            "shape": self.models.chosen.model.shape,
            **self._model_metrics,
            "controls": self.control_effects,
            "advice": self.advice and self._advice_as_dict(self.advice),
            "findings": self.findings,
            "notices": self.notices,
        }

    def chunked_tables(self) -> dict[str, Callable[[], Iterator[pd.DataFrame]]]:
        tables = {"summary": self.summary, "fitted": self.fitted, "prices": self.prices}
        return {name: partial(iter, [table]) for name, table in tables.items() if len(table)}

    @cached_property
    def _plan_gain(self) -> Interval | None:
        plan, charged = self.data.plan, self.data.horizon
        if plan is None:
            return None
        return self.models.chosen.interval(lambda model: model.profit(plan) - model.profit(charged))

    @property
    def _model_metrics(self) -> dict[str, Any]:
        plain, storing = self.models.plain, self.models.stockpiling
        return {
            "baseline": {"holdout_error": self.models.baseline.error},
            "plain": {
                "elasticity": plain.elasticity._asdict(),
                "holdout_error": plain.held_out.error,
            },
            "curve": {
                "elasticity": self.models.curve.elasticity._asdict(),
                "holdout_error": self.models.curve.held_out.error,
            },
            "stockpiling": storing
            and {
                "share": storing.share._asdict(),
                "elasticity_storers": storing.storers_elasticity._asdict(),
                "elasticity_others": storing.elasticity._asdict(),
                "reach": storing.model.storing.reach,
                "storage_cost": self.data.past.tick.amount(storing.model.storing.storage_cost),
                "holdout_error": storing.held_out.error,
            },
        }

    def _advice_as_dict(self, advice: Advice) -> dict[str, Any]:
        data, estimate, today = self.data, self.models.chosen, advice.calendars.habits.today
        dates, amount, regular = data.horizon.dates, data.horizon.tick.amount, advice.chosen.regular
        details: dict[str, Any] = dict.fromkeys(["trial", "break_even_cost", "plan_gain"])
        if advice.verdict == "keep":
            low, high, steps, _ = propose_trial(estimate, advice.calendars)
            details["trial"] = {"prices": [amount(low), amount(high)], "steps": steps}
        if advice.verdict == "needs cost":
            details["break_even_cost"] = break_even_cost(data, estimate, today)._asdict()
        if self._plan_gain:
            details["plan_gain"] = self._plan_gain._asdict()
        return {
            "verdict": advice.verdict,
            "price_now": amount(today),
            "regular_price": regular and amount(regular),
            "rules": advice.chosen.rules,
            "dates": dates and list(map(str, dates)),
            "prices": [None if np.isnan(price) else price for price in self.prices["advised"]],
            "as_charged_profit": advice.charged_profit,
            "gain": advice.gain._asdict(),
            **details,
        }


def _step_frame(steps: Steps, **columns: Floats) -> pd.DataFrame:
    dates = {"date": np.array(steps.dates, "datetime64[s]")} if steps.dates else {}
    return pd.DataFrame({"day": np.arange(1, len(steps) + 1), **dates, **columns})
