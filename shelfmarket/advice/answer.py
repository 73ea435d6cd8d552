"""All that is found for one series, before it is put into words."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from shelfmarket.advice.catalogue_settings import CatalogueSettings
from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.models import Models
from shelfmarket.advice.model.validation import Backtest, Totals
from shelfmarket.advice.prices.shop_rules import ShopRules
from shelfmarket.advice.prices.verdict import Advice, gain_from_regular_price, rests_on_little
from shelfmarket.advice.trial.arms import Member, units_at_one_price
from shelfmarket.advice.trial.design import Design, design_trial
from shelfmarket.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Answer:
    settings: CatalogueSettings
    rules: ShopRules
    models: Models
    advice: Advice | None  # None where sales rise with price
    plan_gain: Interval | None  # of the user's own prices
    backtest: Backtest

    @property
    def data(self) -> Dataset:
        return self.rules.data

    @cached_property
    def fitted(self) -> pd.DataFrame:
        """A row for each step of the history. `held_out` is NaN where it was left out."""
        data, held_out = self.data, np.full(len(self.data.past), np.nan)
        held_out[data.is_used] = self.models.held_out[self.models.name].units
        fitted = self.models.chosen.fitted(data.past)
        units = {"units": data.units, "fitted": fitted, "held_out": held_out}
        return pd.DataFrame({**data.past.labels(), "price": data.past.prices, **units})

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
        return pd.DataFrame({**charged.labels(), **columns})

    @cached_property
    def forecast(self) -> Totals:
        """At the prices as charged."""
        horizon = self.data.horizon
        units = self.models.chosen.falling.expected(horizon) * (not self.data.off_sale)
        return Totals(len(horizon), float(units.sum()), float(units @ horizon.margins))

    @cached_property
    def from_regular_price(self) -> float:
        """The part of the gain that promotions have no share in."""
        assert self.advice is not None
        return gain_from_regular_price(self.data, self.models.chosen.falling, self.advice)

    @cached_property
    def trial(self) -> Design | InputError | None:
        """The trial to propose, or why none can be run. None where the advice needs none."""
        demand, advice = self.models.chosen, self.advice
        if advice and not rests_on_little(self.rules, demand, advice):
            return None
        alone = Member("", "", 0, self.data, units_at_one_price(self.data, demand))
        try:
            return design_trial([alone], [self.rules], [demand])
        except InputError as error:
            return error

    @property
    def trial_to_plan(self) -> Design | None:
        """That trial, if it can be run and no other is still running."""
        is_running = self.models.tested and self.models.tested.steps_left
        return self.trial if isinstance(self.trial, Design) and not is_running else None
