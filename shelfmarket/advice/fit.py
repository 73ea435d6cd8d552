"""The `Fit` result."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, Literal

import pandas as pd

from shelfmarket.advice.answer import Answer
from shelfmarket.advice.data.what_was_read import what_was_read
from shelfmarket.advice.model.models import control_effects
from shelfmarket.advice.prices.verdict import REFUSAL
from shelfmarket.advice.report import advice_text, fit_figures, fit_findings, fit_text, trial_text
from shelfmarket.advice.report.fit_views import fit_tables
from shelfmarket.advice.scenario_files import FittedScenario, title_of
from shelfmarket.errors import InputError, counted
from shelfmarket.experiments.frames import Chunks
from shelfmarket.report.page import Picture
from shelfmarket.report.text_table import TextTable
from shelfmarket.results.result import Result
from shelfmarket.scenario.export import SCENARIO_FILE
from shelfmarket.scenario.loading import from_bytes
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.tables.files import TableFiles
from shelfmarket.version import FORMAT


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Answer, Result):
    """Demand as estimated from a sales history, and the prices that it advises. See `fit`.

    Attributes
    ----------
    findings, notices : list of str
        The answer in plain words, and what it rests on. The verdict comes first, unless a trial
        was read, whose result then leads.
    chosen : {"curve", "stockpiling"}
        The model that the advice comes from, as `summary` and the JSON name it.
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

    @property
    def name(self) -> str:
        """Its title: any product and store that the file names, and then the file's name."""
        return title_of(self.settings, self.data)

    @property
    def title(self) -> str:
        return f"{self.name}: {counted(len(self.data.sold), self.data.past.calendar.step)}"

    @property
    def chosen(self) -> Literal["curve", "stockpiling"]:
        return self.models.name

    @property
    def findings(self) -> list[str]:
        """The answer in plain words, with the most important first."""
        return fit_findings.findings(self)

    @property
    def notices(self) -> list[str]:
        return [
            what_was_read([self.data]),
            *self.data.notices,
            *fit_text.fit_notices(self.settings, self.data, self.models),
            *(
                advice_text.advice_notices(self.rules, self.models.chosen, self.advice)
                if self.advice
                else ()
            ),
            *(self._fitted_scenario.notices() if self._fitted_scenario else ()),
        ]

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each model and figure, with its estimate, and any low and high (95%)."""
        by_model = {"chosen": fit_figures.responses(self), **fit_figures.model_figures(self)}
        rows = [
            {"model": model, "figure": name}
            | (figure if isinstance(figure, dict) else {"estimate": figure})
            for model, figures in by_model.items()
            for name, figure in (figures or {}).items()
        ]
        return pd.DataFrame(rows)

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
            "product": self.data.names.product or None,
            "store": self.data.names.store or None,
            "steps": len(self.data.sold),
            "step": self.data.past.calendar.step,
            "tested": self.models.tested and self.models.tested.as_dict(),
            **fit_figures.responses(self),
            "chosen": self.chosen,
            "shape": self.models.chosen.form.shape,
            **fit_figures.model_figures(self),
            "controls": control_effects(self.data, self.models.chosen),
            "backtest": self.backtest.as_dict(),
            "advice": self.advice and fit_figures.advice_figures(self, self.advice),
            "command": trial_text.trial_command(self.settings) if self.trial_to_plan else None,
            "findings": self.findings,
            "notices": self.notices,
        }

    def chunked_tables(self) -> dict[str, Chunks]:
        tables = {"summary": self.summary, "fitted": self.fitted, "prices": self.prices}
        return {name: partial(iter, [table]) for name, table in tables.items() if len(table)}

    def text_tables(self) -> list[TextTable]:
        return fit_tables(self)

    def pictures(self) -> Iterable[Picture]:
        from shelfmarket.advice.report.fit_page import fit_pictures

        return fit_pictures(self)

    @cached_property
    def _fitted_scenario(self) -> FittedScenario | None:
        return self.advice and FittedScenario(
            self.settings, self.rules, self.models.chosen, self.advice
        )
