"""Lays a history out as `Steps`: its past, the steps ahead with no change, and a user's plan."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shelfmarket.advice.data.costs import Costs, is_far
from shelfmarket.advice.data.promotions import Promotions
from shelfmarket.advice.data.steps import Steps, tick_for, weekdays_of
from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import InputError
from shelfmarket.tables.history.averages import forward_filled
from shelfmarket.tables.history.reading import History


def last_own_step(past: Steps, is_trial: Flags) -> int:
    """The step whose regular price is today's: the last that was open, before or after a trial."""
    is_own = past.is_open & ~is_trial
    return int(np.flatnonzero(is_own if is_own.any() else past.is_open)[-1])


@dataclass(frozen=True, eq=False)
class StepLayout:
    history: History  # with any planned steps, which `promotions` cover too
    promotions: Promotions
    costs: Costs
    prices: Floats  # [step of the past]: NaN where closed
    is_used: Flags
    is_trial: Flags
    closed_weekdays: tuple[int, ...]

    @cached_property
    def past(self) -> Steps:
        steps, promotions = len(self.prices), self.promotions
        flags, is_promotion = self._flags[:steps], promotions.is_promotion[:steps]
        is_cut = is_promotion & (self.prices < promotions.regular[:steps])
        paid, listed = self.history.paid_shares[:steps], self.history.regular_prices[:steps]
        return Steps(
            self.history.calendar,
            0,
            self.prices,
            promotions.regular[:steps],
            is_promotion,
            flags,
            self.costs.paid[:steps],
            self.costs.regular[:steps],
            paid / (1 + self._tax_rates[:steps]),
            self._usual_prices[:steps],
            float(np.median(self.prices[self.is_used])),
            flags[is_cut].sum(axis=0) / max(1, is_cut.sum()),
            tick_for(np.where(np.isnan(listed), self.prices, listed)),
            self.closed_weekdays,
        )

    def latest_again(self, ahead: int, notices: list[str]) -> Steps:
        """The steps ahead at today's regular price, with the latest promotions once more."""
        past, costs = self.past, self.costs
        within = slice(len(past), len(past) + ahead)
        sources, is_closed = self._sources(ahead)
        latest = last_own_step(past, self.is_trial)
        prices, today = forward_filled(past.prices)[sources], past.regular[latest]
        is_cut = prices < np.minimum(today, past.regular[sources])
        # A promotion keeps its price, but looks no deeper because the regular price has risen.
        regular = np.where(is_cut, np.minimum(today, past.regular[sources]), today)
        prices, regular = (
            past.tick.amounts(past.tick.nearest(amounts).clip(1))
            for amounts in (np.where(is_cut, prices, today), regular)
        )
        # To hold a price through a spike in cost would be a mistake that any advice could beat.
        changes = costs.market[within] / costs.market[np.where(is_cut, sources, latest)]
        if (is_stale := is_far(changes) & costs.is_passed_on & ~is_closed).any():
            prices, regular = (
                np.where(is_stale, past.tick.amounts(past.tick.nearest(old * changes)), old)
                for old in (prices, regular)
            )
            notices.append(
                f"{int(is_stale.sum()):,} of your latest prices were set at a very different cost, "
                'so "as charged" repeats their markup instead.'
            )
        is_gone = past.is_cut[sources] & ~is_cut  # the regular price has come down to its price
        is_promotion = (past.is_promotion[sources] | is_cut) & ~is_closed & ~is_gone
        funding = np.divide(
            past.unit_costs, past.regular_costs, np.ones(len(past)), where=past.regular_costs > 0
        )
        weights = self.history.units[: len(past)] * past.is_open
        paid = np.average(past.kept * (1 + self._tax_rates[: len(past)]), weights=weights + 1e-9)
        return replace(
            past,
            first=len(past),
            prices=np.where(is_closed, np.nan, prices),
            regular=regular,
            is_promotion=is_promotion,
            flags=past.flags[sources] * ~is_gone[:, None],
            unit_costs=costs.regular[within] * np.where(is_gone, 1, funding[sources]),
            regular_costs=costs.regular[within],
            kept=paid / (1 + self._tax_rates[within]),
            usual_prices=self._usual_prices[within],
        )

    def planned(self, horizon: Steps, prices: Floats, notices: list[str]) -> Steps:
        """The horizon at the user's own prices. Steps that have none stay as charged."""
        steps, promotions = len(self.prices), self.promotions
        is_given = np.isfinite(prices)
        named = self.history.calendar.describe(np.append(np.zeros(steps, dtype=bool), is_given))
        notices.append(f"With a price and no sale yet, these are taken as your plan: {named}.")
        given = np.flatnonzero(is_given[: len(horizon)] & horizon.is_open[: len(prices)])
        flags = self._flags[steps:]
        # A planned promotion whose flags were left empty is taken as one of the usual kind.
        columns = [self.history.promotions[name][steps:] for name in promotions.flags]
        is_empty = np.isnan(np.array(columns).reshape(-1, len(prices)).T)
        is_usual = is_empty & promotions.is_promotion[steps:, None]
        own = {
            "prices": prices,
            "regular": promotions.regular[steps:],
            "is_promotion": promotions.is_promotion[steps:],
            "flags": np.where(is_usual, horizon.usual_flags, flags),
            "unit_costs": self.costs.paid[steps:],
        }
        merged = {name: getattr(horizon, name).copy() for name in own}
        for name, values in own.items():
            merged[name][given] = values[given]
        return replace(horizon, **merged)

    def _sources(self, ahead: int) -> tuple[Ints, Flags]:
        """[step ahead]: the step of the past that it repeats, and whether the shop is closed."""
        past, latest, is_closed = self.past, ahead, np.zeros(ahead, dtype=bool)
        week, end = 1, len(past)
        if (weekdays := weekdays_of(past.calendar, len(past) + ahead)) is not None:
            is_closed = np.isin(weekdays[len(past) :], past.closed_weekdays)
            week, latest = 7, 7 * -(-ahead // 7)  # so that weekdays keep their prices
        if self.is_trial[-latest:].any() and (first := int(self.is_trial.argmax())) >= 2 * week:
            end -= week * -(-(end - first) // week)  # a trial's prices were never the shop's choice
        if is_closed.all():
            raise InputError("the shop is closed on every day ahead. Look further ahead.")
        return np.resize(np.arange(end)[-min(latest, end // week * week) :], ahead), is_closed

    @cached_property
    def _flags(self) -> Floats:
        columns = [np.zeros((len(self.history.prices), 0)), *self.promotions.flags.values()]
        return np.column_stack(columns)

    @cached_property
    def _usual_prices(self) -> Floats:
        return self.costs.usual_prices(self.prices, self.is_used)

    @cached_property
    def _tax_rates(self) -> Floats:
        """[step, and then ahead]"""
        return np.pad(self.history.tax_rates, (0, len(self.costs.paid)), "edge")
