"""Designs a price trial for a sales file, whether it holds one product or a whole catalogue."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np
import pandas as pd

from shelfmarket import limits
from shelfmarket.advice.catalogue_settings import TrialSettings
from shelfmarket.advice.data.series import Series, by_size, grouped, read_series
from shelfmarket.advice.data.steps import Steps
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.pooling import PoolFit, fit_pool, member_of, pools_of
from shelfmarket.advice.numerics import quietly
from shelfmarket.advice.prices.shelves import Item, Shelf, shelf_key
from shelfmarket.advice.prices.shop_rules import ShopRules
from shelfmarket.advice.report.advice_text import amount_texts
from shelfmarket.advice.report.catalogue_text import shared_notes
from shelfmarket.advice.report.commands import command_with
from shelfmarket.advice.trial.design import (
    SETTLES,
    Design,
    design_trial,
    half_a_year,
    two_prices,
)
from shelfmarket.advice.trial.result import Trial
from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError, counted, error_context, listing, setting
from shelfmarket.jobs.runner import results_of
from shelfmarket.storage.long_work import Execution

_DRAWS = 101  # enough for the range of a cost


def trial_for(file: bytes, settings: TrialSettings, how: Execution) -> Trial:
    """The command that reads it names the plan's file as it will be saved in any folder."""
    opener = how.checked_opener()
    limits.TRIAL_STEPS.check(settings.steps or 0)
    with error_context(settings.file), quietly():
        series, notices = read_series(file, settings)
        limits.SERIES_STEPS.check(len(series) * (settings.steps or 0))
        calls = [partial(_fit_quietly, pool, settings.longest_life) for pool in pools_of(series)]
        fits = results_of(calls, "Fitting", how.workers, opener)
        fitted = {one: fit for fit in fits for one in fit.models}
        copies = {(one.product, one.store): one for one in fitted}  # as the workers sent them back
        series = [copies.get((one.product, one.store), one) for one in series]
        rules, left_out = _rules_of_members(series, fitted, settings)
        rules = {one: rules[one] for one in by_size(rules)}
        members = [member_of(one, fitted[one].at_one_price[one]) for one in rules]
        demands = [fitted[one].models[one].chosen for one in rules]
        choices = settings.move, settings.steps, settings.seed
        design = design_trial(members, list(rules.values()), demands, *choices)
        notices += shared_notes(series)
        if left_out:
            one, reason = next(iter(left_out.items()))
            notices.append(
                f"These are left out of the trial: {listing(one.name for one in left_out)}. "
                f"{one.name}: {reason}"
            )
        plan_file = Path(how.folder or "", "plan.csv")
        return _Designed(settings, design, series, rules, fitted, plan_file).trial(notices)


def _fit_quietly(pool: Sequence[Series], shelf_life: int | None) -> PoolFit:
    with quietly():
        return fit_pool(pool, shelf_life, _DRAWS)


def _rules_of_members(
    series: Sequence[Series], fitted: Mapping[Series, PoolFit], settings: TrialSettings
) -> tuple[dict[Series, ShopRules], dict[Series, str]]:
    """The rules of each series that can take part, and why each other one cannot."""
    rules, left_out = {}, {}
    for one in series:
        try:
            if one not in fitted or one.data.off_sale:
                raise InputError(one.problem or one.data.off_sale or "its fit failed.")
            own = replace(ShopRules.of(one.data, settings), max_move=settings.furthest_move)
            two_prices(own, settings.move)
            rules[one] = own
        except InputError as error:
            left_out[one] = str(error)
    if not rules:
        one, reason = next(iter(left_out.items()))
        raise InputError(f"{one.name}: {reason}" if len(series) > 1 else reason)
    return rules, left_out


@dataclass(frozen=True, eq=False)
class _Designed:
    """A design, as a plan, a cost and words."""

    settings: TrialSettings
    design: Design
    series: Sequence[Series]  # in the file's order
    rules: Mapping[Series, ShopRules]  # of the design's members, in its order
    fitted: Mapping[Series, PoolFit]
    plan_file: Path

    def trial(self, notices: list[str]) -> Trial:
        design, past = self.design, next(iter(self._prices)).data.past
        figures = {
            "step": past.calendar.step,
            "steps": design.steps,
            "design": "stores" if design.block is None else "blocks",
            "block": design.block,
            "reach": design.reach,
            "seed": design.seed,
            "precision": design.precision,
            "settles": design.settles,
            "cost": self._cost._asdict(),
            "profit_at_todays_price": self._as_fitted[1],
            "command": self._reading_command(),
        }
        words = {"findings": self._findings(), "notices": [*notices, *self._notices()]}
        return Trial(self._plan, self._list, {"name": self.settings.name, **figures, **words})

    @cached_property
    def _prices(self) -> dict[Series, tuple[int, int]]:
        """The cheap and the dear price of each series whose store takes part."""
        prices, stores = (
            dict(zip(self.rules, self.design.prices, strict=True)),
            self.design.schedules,
        )
        return {one: prices[one] for one in self.series if one in prices and one.store in stores}

    def _names(self, series: Series) -> dict[str, str]:
        return {key: name for key, name in series.data.names._asdict().items() if name}

    @cached_property
    def _list(self) -> pd.DataFrame:
        rows = []
        for one, prices in self._prices.items():
            amounts = self.rules[one].amounts([self.rules[one].habits.today, *prices])
            rows.append(
                self._names(one) | dict(zip(("price_now", "cheap", "dear"), amounts, strict=True))
            )
        return pd.DataFrame(rows)

    @cached_property
    def _plan(self) -> pd.DataFrame:
        parts, design = [], self.design
        for one, prices in self._prices.items():
            schedule, past = design.schedules[one.store], one.data.past
            steps = (len(past) + design.wait + np.arange(design.steps)).tolist()
            if past.calendar.start:
                when = {"date": np.array(list(map(past.calendar.date_of, steps)), "datetime64[s]")}
            else:
                when = {"day": np.array(list(map(past.calendar.number_of, steps)))}
            parts.append(
                when
                | {key: np.full(len(steps), name, object) for key, name in self._names(one).items()}
                | {"arm": np.where(schedule.is_dear, "dear", "cheap").astype(object)}
                | {"price": np.array(self.rules[one].amounts(prices))[1 * schedule.is_dear]}
                | {"counted": schedule.is_counted, "pair": schedule.pairs}
            )
        return pd.DataFrame(
            {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        )

    @cached_property
    def _as_fitted(self) -> tuple[Floats, float]:
        return self._cost_and_profit(is_biased=False)

    def _cost_and_profit(self, is_biased: bool) -> tuple[Floats, float]:
        """The cost [reading of the lift, draw] against today's price, and the profit at that."""
        cost, profit = np.zeros((2, _DRAWS)), 0.0
        on_sale = (one for one in self.fitted if not one.data.off_sale)
        for own in grouped(on_sale, shelf_key).values():
            fit = self.fitted[own[0]]
            demands = {one: fit.models[one].chosen for one in own}
            items = [
                Item(one, d.shifted(-d.bias * is_biased).falling) for one, d in demands.items()
            ]
            if not (tried := [item for item in items if item.series in self._prices]):
                continue
            # A trial of over half a year is taken to cost as much a step as its first half year.
            ahead, shelf = len(items[0].as_charged), Shelf(items, fit.nesting)
            steps = min(ahead, self.design.steps)
            shelf.move_all({item: self._posting(item.series, 0) for item in tried})
            before, scale = shelf.gains, self.design.steps / steps
            profits = sum(shelf.expected_units(item) * item.steps.margins for item in items)
            shelf.move_all({item: self._posting(item.series, steps) for item in tried})
            cost += scale * (before - shelf.gains)
            profit += scale * float(np.asarray(profits)[:steps].sum())
        return cost, profit

    def _posting(self, series: Series, steps: int) -> Steps:
        """The horizon with the trial's first so many steps, and then today's price."""
        posted = np.full(len(series.data.horizon), self.rules[series].habits.today)
        is_dear = self.design.schedules[series.store].is_dear[:steps]
        posted[:steps] = np.array(self._prices[series])[1 * is_dear]
        return series.data.horizon.at(posted, posted)

    @cached_property
    def _cost(self) -> Interval:
        """The mean of the draws, since the cost turns on how demand bends, which they differ in.

        It rests on the very history that is in doubt. So each draw counts at its cost as fitted
        or, if that is higher, where prices followed demand; and none counts as a gain.
        """
        costs = np.vstack([self._as_fitted[0], self._cost_and_profit(is_biased=True)[0]])
        estimate, low = float(costs.max(axis=0).clip(0).mean()), Interval.of(self._as_fitted[0]).low
        return Interval(estimate, min(estimate, low), max(estimate, Interval.of(costs).high))

    def _findings(self) -> list[str]:
        design, (first, prices) = self.design, next(iter(self._prices.items()))
        step, stores = first.data.past.calendar.step, len(design.schedules)
        what = " against ".join(map(first.data.past.money, prices))
        if len(self._list[["cheap", "dear"]].drop_duplicates()) > 1:
            products = counted(len({one.product for one in self._prices}), "product")
            what = f"a cheap against a dear price for {products}"
        lead = f"Try {what} for {counted(design.steps, step)}"
        if design.block is None:
            lead += f". Of {stores} stores in matched pairs, one in each pair is dear throughout."
        else:
            where = f" in each of {stores} stores" * (stores > 1)
            lead += f", in blocks of {counted(design.block, step)}{where}, in the plan's order."
        settles = (
            f"That should measure the elasticity to within {design.precision:.2g}. So it will show "
            f"what a price 10% higher does to sales, give or take about {10 * design.precision:.0f}"
            "% of them."
        )
        if not design.settles:
            lead = f"No trial within these limits can settle anything. The best of them: {lead}"
            settles = (
                f"It would measure the elasticity only to within {design.precision:.2g}, and a "
                f"trial needs {SETTLES} or less to be of use. Try a larger "
                f"{setting('move', 'SHARE')}, more {setting('steps', 'N')}, or more stores."
            )
        return [
            lead,
            f"{settles} {self._cost_text()}",
            "Post each price as the regular one, on the days planned, and run no promotions on "
            f"these products meanwhile.{self._uncounted_text(step)}",
            "Keep the plan. Afterwards, add the new sales to the file, and fit again with it.",
        ]

    def _reading_command(self) -> str:
        command = "fit" if len(self.fitted) == 1 else "catalogue"
        dropped = dict.fromkeys(["move", "steps", "seed"])
        if command == "fit":
            dropped |= dict.fromkeys(["product", "store", "category", "substitutes", "by_store"])
        calendar = next(iter(self._prices)).data.past.calendar
        ahead = self.settings.ahead or max(1, half_a_year(calendar) // 2)
        return command_with(
            self.settings, command, trial=str(self.plan_file), ahead=ahead, **dropped
        )

    def _cost_text(self) -> str:
        profit, (cost, low, high) = self._as_fitted[1], self._cost
        change, worst, best = amount_texts(-cost, -high, -low)
        share = f" ({-cost / profit:+z.1%})" if profit > 0 else ""
        noun = "revenue" if self.settings.unit_cost is None else "profit"
        return (
            f"Against holding today's price, the trial itself should change {noun} by {change}"
            f"{share}, with a 95% range of {worst} to {best}."
        )

    def _uncounted_text(self, step: str) -> str:
        design = self.design
        is_counted = next(iter(design.schedules.values())).is_counted[: design.block]
        if is_counted.all():
            return ""
        stretch = "the trial" if design.block is None else "each block"
        return (
            f" Buyers may stock up for {counted(design.reach, step)} at once, so "
            f"{counted(int((~is_counted).sum()), step)} at the ends of {stretch} will not count."
        )

    def _notices(self) -> Iterator[str]:
        if unmatched := {one.store for one in self.rules} - set(self.design.schedules):
            yield f"With no partner, this store keeps its prices: {listing(sorted(unmatched))}."
        is_counted = next(iter(self.design.schedules.values())).is_counted
        if not is_counted.all() and self.settings.longest_life is None:
            yield (
                "The history cannot rule out that buyers stock up. If the good does not keep that "
                f"long, set {setting('shelf_life', 'N')}: the trial will then be shorter or surer."
            )
        if losing := [
            one.name
            for one, (cheap, _) in self._prices.items()
            for steps in [one.data.horizon]
            if steps.tick.amount(cheap) * steps.kept[0] < steps.regular_costs[0]
        ]:
            yield f"The cheap price is below the unit cost for: {listing(losing)}."
        if self.settings.ahead:
            yield f"A trial has no use for ahead. Its length is set by {setting('steps', 'N')}."
