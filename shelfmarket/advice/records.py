"""The work on one pool, with its results as JSON, so that a folder can keep them through a kill."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shelfmarket import progress
from shelfmarket.advice.catalogue_settings import CatalogueSettings
from shelfmarket.advice.data.series import Series
from shelfmarket.advice.fit import Fit
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.demand import ELASTICITY, SHARE, Demand
from shelfmarket.advice.model.models import Models, promotion_lift, regular_elasticity
from shelfmarket.advice.model.pooling import PoolFit, fit_pool
from shelfmarket.advice.model.validation import Backtest, last_stretch
from shelfmarket.advice.numerics import quietly
from shelfmarket.advice.prices.shelf_prices import PoolPrices, Priced, price_pool
from shelfmarket.advice.prices.shop_rules import ShopRules
from shelfmarket.advice.prices.verdict import REFUSAL, Adviser, rests_on_little
from shelfmarket.advice.report.advice_text import (
    THIN,
    action_text,
    count_promotions,
    keep_text,
    opening_text,
)
from shelfmarket.advice.scenario_files import FittedScenario
from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError
from shelfmarket.experiments.metrics import Record

TASK = "Fitting and pricing"
_IN_A_CATALOGUE = (
    "This is one series of a catalogue. Its demand is pooled with the others', and its gain is "
    "its category's. Its scenario holds this product alone, so optimal there ignores the others."
)


@dataclass(frozen=True, eq=False)
class Pool:
    """Series that are fitted and priced together, with their numbers in the whole file."""

    numbers: dict[Series, int]
    settings: CatalogueSettings
    draws: int

    def record(self) -> Record:
        """Each series' row, prices and scenario, and the pool's sums."""
        with quietly():
            fit = fit_pool(list(self.numbers), self.settings.longest_life, self.draws)
            prices = price_pool(fit, self.settings)
            records = [self._series_record(one, fit, prices) for one in self.numbers]
        nothing, shares = np.zeros((2, self.draws)), np.array(list(fit.shares.values()))
        is_rival = shares < 1 - 1e-9
        weights = [one.data.sold.mean() for one in fit.shares]
        share = np.average(shares, weights=weights * is_rival) if is_rival.any() else None
        return {
            "series": records,
            "units": prices.units,
            "profit": prices.profit,
            "gains": (prices.gains + nothing).tolist(),
            "plan_gains": (prices.plan_gains + nothing).tolist(),
            "diversion": share and Interval.of(diversion(fit.nesting, share)),
            "has_failures": bool(fit.failures) or prices.has_failures,
        }

    def backtests(self) -> Record:
        """By series' number. The whole pool is fitted again without its last stretch."""
        blind = {}
        for one in self.numbers:
            if (data := one.data.without(last_stretch(one.data))).sold.any():
                blind[replace(one, read=replace(data, trial=None))] = one
        with quietly():
            fit = fit_pool(list(blind), self.settings.longest_life, 1)
            found = {
                self.numbers[blind[one]]: Backtest.of(blind[one].data, models.chosen)
                for one, models in fit.models.items()
            }
        return {"series": list(found.items()), "has_failures": bool(fit.failures)}

    def fit_of(self, series: Series) -> Fit:
        """One series' whole fit. Raises InputError with its problem, if it has one."""
        progress.report(TASK, 0, 2)
        is_alone = len(self.numbers) == 1
        with quietly():
            fit = fit_pool(list(self.numbers), self.settings.longest_life, self.draws, is_alone)
            if series in fit.failures:
                raise InputError(fit.failures[series])
            prices, models = price_pool(fit, self.settings, only=series), fit.models[series]
            rules, advice, plan_gain = ShopRules.of(series.data, self.settings), None, None
            if priced := prices.priced.get(series):
                models, advice = _own_models(series, fit, priced), priced.advice
                plan_gain = priced.plan_gain
            elif series.data.off_sale:
                advice = Adviser(rules, models).fallback
            elif prices.problems[series] != REFUSAL:
                raise InputError(prices.problems[series])
        if not is_alone:
            notices = (*rules.data.notices, _IN_A_CATALOGUE)
            rules = replace(rules, data=replace(rules.data, notices=notices))
        progress.report(TASK, 1, 2)
        backtest = dict(self.backtests()["series"]).get(self.numbers[series], Backtest.total(()))
        progress.report(TASK, 2, 2)
        return Fit(self._settings_of(series), rules, models, advice, plan_gain, backtest)

    def _settings_of(self, series: Series) -> CatalogueSettings:
        return self.settings.model_copy(update={"name": series.name})

    def _series_record(self, series: Series, fit: PoolFit, prices: PoolPrices) -> Record:
        record: Record = {"number": self.numbers[series]}
        if self.settings.trial and series in fit.models:
            correction = fit.models[series].correction
            record["at_one_price"] = fit.at_one_price[series].tolist()
            record["disagrees"] = bool(correction and correction.disagrees)
        if priced := prices.priced.get(series):
            try:
                demand = _own_models(series, fit, priced).chosen
                scenario = FittedScenario(
                    self._settings_of(series), priced.rules, demand, priced.advice
                )
                folder = _folder_of(self.numbers[series], series)
                return record | {
                    "row": _row(series, demand, priced) | {"scenario": folder},
                    "units": priced.units.tolist(),
                    "planned_units": priced.planned_units.tolist(),
                    "advised": priced.advice.steps(series.data.horizon).prices.tolist(),
                    "shares_its_price": priced.shares_its_price,
                    "loses_money": priced.advice.loses_money(series.data.horizon),
                    "files": {name: text.decode() for name, text in scenario.files().items()},
                }
            except Exception as error:
                prices.leave_out([series], error)
        return record | {"row": {"problem": fit.failures.get(series) or prices.problems[series]}}


def diversion(nesting: Floats, share: float) -> Floats:
    """The part of a product's extra units that come from the others, at its share of the units."""
    return nesting * (1 - share) / (1 - nesting * share)


def _own_models(series: Series, fit: PoolFit, priced: Priced) -> Models:
    """With the series' own demand: what it sells where only its own price moves."""
    models = fit.models[series]
    if not fit.nesting.any():
        return models

    def own(pull: Demand) -> Demand:
        data, demand = series.data, pull.damped(1 - fit.nesting * fit.shares[series])
        wanted, found = [pull.fitted(data.past)], [demand.fitted(data.past)]
        if data.looks_ahead:
            wanted.append(priced.units)
            found.append(demand.falling.expected(priced.advice.steps(data.horizon)))
        ratios = (np.concatenate(wanted) + 1e-9) / (np.concatenate(found) + 1e-9)
        return replace(demand, base=demand.base[: len(ratios)] * ratios)

    storing = models.stockpiling and own(models.stockpiling)
    return replace(models, curve=own(models.curve), stockpiling=storing)


def _row(series: Series, demand: Demand, priced: Priced) -> Record:
    rules, advice, amount = priced.rules, priced.advice, series.data.horizon.tick.amount
    is_change, chosen = advice.verdict == "change", advice.chosen
    action = keep_text(rules, advice.doubt) if advice.doubt else ""
    if is_change:
        is_thin = not advice.doubt and rests_on_little(rules, demand, advice)
        action = action_text(rules, chosen) + THIN * is_thin
    return {
        **dict(zip(("elasticity", "low", "high"), demand.interval(ELASTICITY), strict=True)),
        **columns_of("regular", regular_elasticity(series.data, demand)),
        **columns_of("lift", promotion_lift(series.data, demand)),
        "share": float(demand.parameters[0, SHARE]),
        "verdict": advice.verdict,
        "action": opening_text(rules, advice) + action,
        "price_now": amount(rules.habits.today),
        "advised": amount(chosen.regular) if chosen.regular else np.nan,
        "promotions": count_promotions(rules, chosen) if is_change else np.nan,
        **columns_of("gain", advice.gain),
        "borrowed": series.is_thin,
    }


def columns_of(name: str, figure: Sequence[float]) -> dict[str, float]:
    """An estimate and its interval, under a table's headings for them."""
    return dict(zip((name, f"{name}_low", f"{name}_high"), figure, strict=True))


def _folder_of(number: int, series: Series) -> str:
    """The number keeps apart names that differ only in what a path cannot hold."""
    words = re.sub(r"[\W_]+", "-", series.name.casefold())[:40].strip("-")
    return f"scenarios/{number + 1}-{words}".rstrip("-")
