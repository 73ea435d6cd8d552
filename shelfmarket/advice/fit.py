"""The `Fit` result, and `fit_sales`, which builds it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from shelfmarket.advice.data.costs import CostRole
from shelfmarket.advice.data.dataset import Dataset, read_or_refuse
from shelfmarket.advice.data.steps import Steps
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.demand import ELASTICITY, SHARE, STORERS
from shelfmarket.advice.model.models import (
    Models,
    alone,
    control_effects,
    fit_models,
    promotion_lift,
    regular_elasticity,
    rises_with_price,
)
from shelfmarket.advice.model.textbook import plain_elasticity
from shelfmarket.advice.model.validation import (
    Backtest,
    HeldOut,
    Totals,
    backtest_alone,
    cross_validate,
    recent_totals,
)
from shelfmarket.advice.numerics import quietly
from shelfmarket.advice.prices.calendars import scenario_rules
from shelfmarket.advice.prices.shop_rules import ShopRules
from shelfmarket.advice.prices.verdict import (
    Advice,
    Doubt,
    advise_alone,
    break_even_cost,
    gain_from_regular_price,
    profits,
    rests_on_little,
)
from shelfmarket.advice.report import advice_text, fit_text, trial_text
from shelfmarket.advice.scenario_files import FittedScenario
from shelfmarket.advice.settings import FitSettings, open_sales
from shelfmarket.advice.trial.design import Design, design_trial
from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError, error_context
from shelfmarket.notebook import ShownInNotebook
from shelfmarket.scenario.export import SCENARIO_FILE
from shelfmarket.scenario.loading import from_bytes
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.tables.files import TableFiles
from shelfmarket.version import FORMAT

REFUSAL = (
    "sales rise with price here, so there is no scenario and no advice. Prices were probably "
    "raised when demand was high. Name what moved demand as a control, or what moved only the "
    "cost as an instrument, or run a price trial."
)


def fit_sales(sales: object, keys: Mapping[str, Any]) -> "Fit":
    """Read a sales history, fit and choose a model, and advise prices."""
    file, settings = open_sales(sales, keys, FitSettings)
    with error_context(settings.file), quietly():
        data = read_or_refuse(file, settings)
        models = fit_models(data, life := settings.longest_life)
        rules, advice = ShopRules.of(data, settings), None
        if not rises_with_price(data, models.chosen):
            advice = advise_alone(rules, models.chosen)
        checks = backtest_alone(data, life), cross_validate(data, life)
        return Fit(settings, rules, models, advice, *checks)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(ShownInNotebook):
    """Demand as estimated from a sales history, and the prices that it advises. See `fit`.

    Attributes
    ----------
    findings, notices : list of str
        The answer in plain words, and what it rests on. The verdict comes first, unless a trial
        was read, whose result then leads.
    chosen : {"plain", "stockpiling"}
        The model that the advice comes from.
    summary : DataFrame
        A row for each `model` and metric (`figure`): `estimate`, and `low` and `high` at 95%.
        The first two are the `regular` price's elasticity and the `lift` of a promotion.
    fitted : DataFrame
        A row for each step of the history: `price`, `units`, `fitted` and `held_out` units.
    prices : DataFrame
        A row for each step to price: `advised` and `as_charged` in money, and `expected_units`.
        Where the file has a plan, also its `planned` price and `planned_units`.
    scenario : Scenario
        The fitted buyers, ready to solve or simulate.
    """

    settings: FitSettings
    rules: ShopRules
    models: Models
    advice: Advice | None  # None where sales rise with price
    backtest: Backtest
    held_out: Mapping[str, HeldOut]  # by model; empty for one series of a catalogue

    def __repr__(self) -> str:
        return "\n".join([self.settings.name, *self.findings, *self.notices])

    @property
    def data(self) -> Dataset:
        return self.rules.data

    @property
    def chosen(self) -> Literal["plain", "stockpiling"]:
        return "stockpiling" if self.models.stocks_up else "plain"

    @property
    def findings(self) -> list[str]:
        """The answer in plain words, with the most important first."""
        data, models, advice = self.data, self.models, self.advice
        step, has_cost = data.past.calendar.step, data.costs.role is not CostRole.MISSING
        words = [self._tested_text, self._verdict_text, fit_text.response_text(data, models)]
        if advice and self._plan_gain:
            words.append(advice_text.plan_text(data, self._plan_gain, self._forecast.profit))
        checks = [fit_text.backtest_text(self.backtest, step)]
        if data.looks_ahead and not data.off_sale:
            recent = recent_totals(data)
            checks.insert(0, fit_text.forecast_text(recent, self._forecast, step, has_cost))
        words += [fit_text.model_text(data, models), " ".join(checks).strip()]
        if advice and advice.doubt in (None, Doubt.NO_SURE_GAIN):
            words.append(advice_text.limits_text(self.rules))
        return list(filter(None, words))

    @property
    def notices(self) -> list[str]:
        return [
            *self.data.notices,
            *fit_text.fit_notices(self.settings, self.data, self.models),
            *(advice_text.advice_notices(self.rules, self.advice) if self.advice else ()),
            *(self._fitted_scenario.notices() if self._fitted_scenario else ()),
        ]

    @cached_property
    def control_effects(self) -> list[dict[str, Any]]:
        """For each change in a control, the share by which it changes sales, with its interval."""
        return control_effects(self.data, self.models.chosen)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each model and figure, with its estimate, and any low and high (95%)."""
        rows = [
            {"model": model, "figure": name}
            | (figure if isinstance(figure, dict) else {"estimate": figure})
            for model, figures in {"chosen": self._responses, **self.model_figures}.items()
            for name, figure in (figures or {}).items()
        ]
        return pd.DataFrame(rows)

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """A row for each step of the history. `held_out` is NaN where it was left out."""
        data, held_out = self.data, np.full(len(self.data.past), np.nan)
        if found := self.held_out.get("stockpiling" if self.models.stocks_up else "curve"):
            held_out[data.is_used] = found.units
        fitted = self.models.chosen.fitted(data.past)
        return _step_frame(
            data.past, price=data.past.prices, units=data.units, fitted=fitted, held_out=held_out
        )

    @cached_property
    def prices(self) -> pd.DataFrame:
        """A row for each step to be priced; empty where sales rise with price."""
        if self.advice is None:
            return pd.DataFrame()
        charged, demand = self.data.horizon, self.models.chosen.falling
        advised = self.advice.steps(charged)
        columns = {
            "advised": advised.prices,
            "expected_units": demand.expected(advised) * (not self.data.off_sale),
            "as_charged": charged.prices,
        }
        if plan := self.data.plan:
            columns |= {"planned": plan.prices, "planned_units": demand.expected(plan)}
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
        return self._fitted_scenario.files() if self._fitted_scenario else {}

    def to_dict(self) -> dict[str, Any]:
        """The result as plain dicts and lists: what --json prints."""
        return {
            "format": FORMAT,
            "name": self.settings.name,
            "steps": len(self.data.sold),
            "step": self.data.past.calendar.step,
            "tested": self.models.tested and self.models.tested.as_dict(),
            **self._responses,
            "chosen": self.chosen,
            "shape": self.models.chosen.form.shape,
            **self.model_figures,
            "controls": self.control_effects,
            "backtest": self.backtest.as_dict(),
            "advice": self.advice and self._advice_as_dict(self.advice),
            "findings": self.findings,
            "notices": self.notices,
        }

    def chunked_tables(self) -> dict[str, Callable[[], Iterator[pd.DataFrame]]]:
        tables = {"summary": self.summary, "fitted": self.fitted, "prices": self.prices}
        return {name: partial(iter, [table]) for name, table in tables.items() if len(table)}

    @cached_property
    def model_figures(self) -> dict[str, Any]:
        """Each model's estimates, and its error on held-out steps."""
        storing, past = self.models.stockpiling, self.data.past
        with quietly():
            plain = plain_elasticity(self.data)
        figures: dict[str, Any] = {
            "baseline": {},
            "plain": {"elasticity": plain._asdict()},
            "curve": {"elasticity": self.models.curve.interval(ELASTICITY)._asdict()},
            "stockpiling": storing
            and {
                "share": storing.interval(SHARE)._asdict(),
                "elasticity_storers": storing.interval(STORERS)._asdict(),
                "elasticity_others": storing.interval(ELASTICITY)._asdict(),
                "reach": storing.form.reach,
                "storage_cost": past.tick.amount(storing.form.storage_ticks(past)),
            },
        }
        errors = {name: found.error for name, found in self.held_out.items()}
        return {
            name: None if own is None else own | {"holdout_error": errors.get(name)}
            for name, own in figures.items()
        }

    @property
    def _responses(self) -> dict[str, dict[str, float]]:
        return {
            "regular": regular_elasticity(self.data, self.models.chosen)._asdict(),
            "lift": promotion_lift(self.data, self.models.chosen)._asdict(),
        }

    @cached_property
    def _fitted_scenario(self) -> FittedScenario | None:
        return self.advice and FittedScenario(
            self.settings, self.rules, self.models.chosen, self.advice
        )

    @cached_property
    def _forecast(self) -> Totals:
        """At the prices as charged."""
        horizon = self.data.horizon
        units = self.models.chosen.falling.expected(horizon) * (not self.data.off_sale)
        return Totals(len(horizon), float(units.sum()), float(units @ horizon.margins))

    @cached_property
    def _plan_gain(self) -> Interval | None:
        plan, charged, demand = self.data.plan, self.data.horizon, self.models.chosen.falling
        if plan is None:
            return None
        return Interval.of(profits(demand, plan, charged) - profits(demand, charged, charged))

    @cached_property
    def _from_regular_price(self) -> float:
        assert self.advice is not None
        return gain_from_regular_price(self.data, self.models.chosen.falling, self.advice)

    @cached_property
    def _trial(self) -> Design | InputError | None:
        """The trial to propose, or why none can be run. None where the advice needs none."""
        demand, advice = self.models.chosen, self.advice
        if advice and not rests_on_little(self.rules, demand, advice):
            return None
        try:
            return design_trial([alone(self.data, demand)], [self.rules], [demand])
        except InputError as error:
            return error

    @property
    def _verdict_text(self) -> str:
        past, advice, text = self.data.past, self.advice, REFUSAL[0].upper() + REFUSAL[1:]
        if advice:
            amounts = self._forecast.profit, self._from_regular_price
            text = advice_text.verdict_text(self.rules, self.models.chosen, advice, *amounts)
            if advice.doubt is None and self._trial:
                text += " This rests on little evidence."
        if (tested := self.models.tested) and tested.steps_left:
            return f"{text} Let the trial run to its end, and then fit again."
        if tested and advice and advice.doubt is Doubt.NO_SURE_GAIN:
            text += " The trial suggests that your price is about right. Another would be surer."
        if isinstance(self._trial, InputError):
            return f"{text} A price trial would tell more, but {self._trial}"
        if self._trial is None:
            return text
        prices = " against ".join(map(past.money, self._trial.prices[0]))
        command = trial_text.trial_command(self.settings)
        return (
            f"{text} {trial_text.proposal_text(self._trial, prices, past.calendar.step, command)}"
        )

    @property
    def _tested_text(self) -> str:
        tested, correction = self.models.tested, self.models.correction
        if not (tested and correction):
            return ""
        follows = trial_text.FOLLOWS_TRIAL.format(correction.history.estimate)
        text = trial_text.tested_text(tested, self.data.past.calendar.step)
        return f"{text} {follows if correction.disagrees else trial_text.AGREES}"

    def _advice_as_dict(self, advice: Advice) -> dict[str, Any]:
        data, today, regular = self.data, self.rules.habits.today, advice.chosen.regular
        dates, amount = data.horizon.dates, data.horizon.tick.amount
        details: dict[str, Any] = dict.fromkeys(["trial", "break_even_cost", "plan_gain"])
        if isinstance(trial := self._trial, Design):
            details["trial"] = {"prices": list(map(amount, trial.prices[0])), "steps": trial.steps}
        if advice.verdict == "needs cost":
            details["break_even_cost"] = break_even_cost(data, self.models.chosen, today)._asdict()
        if self._plan_gain:
            details["plan_gain"] = self._plan_gain._asdict()
        return {
            "verdict": advice.verdict,
            "price_now": amount(today),
            "regular_price": regular and amount(regular),
            "rules": scenario_rules(self.rules, advice.chosen),
            "dates": dates and list(map(str, dates)),
            "prices": [None if np.isnan(price) else price for price in self.prices["advised"]],
            "as_charged_units": self._forecast.units,
            "as_charged_profit": self._forecast.profit,
            "recent": recent_totals(data)._asdict(),
            "gain": advice.gain._asdict(),
            "gain_from": {
                "regular_price": self._from_regular_price,
                "promotions": advice.gain.estimate - self._from_regular_price,
            },
            **details,
        }


def _step_frame(steps: Steps, **columns: Floats) -> pd.DataFrame:
    return pd.DataFrame({**steps.labels(), **columns})
