"""One product's stores side by side, as arrays on one line of steps. `fit` has just one store."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from shelfmarket.advice.data.covariates import ols_residuals, season_covariates, standardised
from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.model.baseline import Baseline, Wanders
from shelfmarket.advice.model.demand import (
    ELASTICITY,
    EXTRA,
    FLAGS,
    LIFT,
    NESTING,
    SHARE,
    STORERS,
    Form,
    Purchases,
    log_response,
    moved_to_sources,
    response_slopes,
    storer_purchases,
)
from shelfmarket.arrays import Flags, Floats
from shelfmarket.tables.calendar import Calendar

Term = tuple[str, ...]  # a flag's heading; or a control's heading and change

FIRST_STAGE = ("", "")  # the control that stands for instruments
PASSING_DIPS = ("", "dips")  # the control for what a passing dip sells beyond a lasting price
_DIPS_SD = 3  # of that extra response, as an elasticity
# How large a coefficient may plausibly be: of the constant, of the season, and of a peak.
_CONSTANT_SD, _SEASON_SD, _PEAK_SD = 100, 0.5, 10


@dataclass(frozen=True, eq=False)
class Panel:
    """Arrays are [store, step]. They cover the history, and then the steps ahead as charged."""

    stores: Sequence[Dataset]
    offsets: Sequence[int]  # each store's first step
    calendar: Calendar
    sold: Floats
    is_used: Flags  # a trial's steps are read apart, so they are not among these at first
    ratios: Floats  # the price over the usual price; 1 where closed
    terms: tuple[Term, ...]  # the parameters from FLAGS on
    columns: Floats  # [store, parameter, step]: what each linear parameter multiplies
    baseline: Baseline
    is_peak: Flags  # [step]
    purchases: dict[tuple[int, float], Purchases]  # a cache, by reach and storage cost

    @classmethod
    def of(cls, stores: Sequence[Dataset], offsets: Sequence[int] = (0,)) -> "Panel":
        calendar = stores[int(np.argmin(offsets))].past.calendar
        offsets = [offset - min(offsets) for offset in offsets]
        ends = [o + d.horizon.first + len(d.horizon) for d, o in zip(stores, offsets, strict=True)]
        own_terms = [_terms_of(data) for data in stores]
        terms = sorted(dict.fromkeys(term for own in own_terms for term in own), key=len)
        shape = (len(stores), max(ends))
        sold, is_used, ratios = np.zeros(shape), np.zeros(shape, dtype=bool), np.ones(shape)
        columns = np.zeros((len(stores), FLAGS + len(terms), max(ends)))
        for store, (data, first) in enumerate(zip(stores, offsets, strict=True)):
            span = slice(first, first + len(data.past))
            sold[store, span], is_used[store, span] = data.units, data.is_used & ~data.is_trial
            for steps in (data.past, data.horizon):
                span = slice(first + steps.first, first + steps.first + len(steps))
                ratios[store, span] = steps.ratios
                columns[store, [LIFT, EXTRA], span] = steps.is_promotion, steps.depths
            for term, column in own_terms[store].items():
                columns[store, FLAGS + terms.index(term), first : first + len(column)] = column
        season, is_known = [np.ones((max(ends), 1))], np.trim_zeros(is_used.sum(axis=0), "b") > 0
        if any(data.has_season for data in stores):
            season += season_covariates(calendar, is_known, max(ends) - len(is_known)).values()
        rows = np.hstack(season).T
        sds = np.append(_CONSTANT_SD, np.full(len(rows) - 1, _SEASON_SD))
        arrays = (sold, is_used, ratios, (*terms,), columns)
        no_peaks = np.zeros(max(ends), dtype=bool)
        return cls(stores, offsets, calendar, *arrays, Baseline(rows, sds**-2.0), no_peaks, {})

    @cached_property
    def is_counts(self) -> Flags:
        """[store, 1]"""
        return np.array([[data.is_counts] for data in self.stores])

    @cached_property
    def mean_sold(self) -> Floats:
        """[store, 1]"""
        means = (self.sold * self.is_used).sum(axis=1) / self.is_used.sum(axis=1).clip(1)
        return np.asarray(means.clip(1e-9)[:, None])

    @cached_property
    def wanders(self) -> Wanders:
        return Wanders.for_steps_of(self.calendar.days_a_step)

    @property
    def is_promotion(self) -> Flags:
        return self.columns[:, LIFT] > 0

    @property
    def flag_count(self) -> int:
        return sum(len(term) == 1 for term in self.terms)

    @property
    def lift_places(self) -> list[int]:
        """The parameters that are 0 if a dip sells just what a lasting price would."""
        dips = [FLAGS + place for place, term in enumerate(self.terms) if term == PASSING_DIPS]
        return [LIFT, EXTRA, *dips]

    def laid_out(self, arrays: Sequence[Any], filler: Any) -> Any:
        """Each store's array, which starts at its own first step, as a row."""
        rows = np.full(self.sold.shape, filler)
        for row, first, array in zip(rows, self.offsets, arrays, strict=True):
            row[first : first + len(array)] = array
        return rows

    def with_trial(self) -> "Panel":
        return replace(self, is_used=self.laid_out([data.is_used for data in self.stores], False))

    def with_peaks(self, peaks: Floats) -> "Panel":
        season, precisions = self.baseline.season, self.baseline.precisions
        more = np.full(len(peaks), _PEAK_SD**-2.0)
        baseline = Baseline(np.vstack([season, peaks]), np.append(precisions, more))
        return replace(self, baseline=baseline, is_peak=np.asarray(peaks.any(axis=0)))

    def with_crowding(self, crowding: Floats) -> "Panel":
        """With the logarithm of the category's pull over its usual pull, which takes sales away."""
        columns = self.columns.copy()
        columns[:, NESTING] = -crowding
        return replace(self, columns=columns)

    def response(self, form: Form, parameters: Floats, base: Floats) -> tuple[Floats, Floats]:
        """The logarithm of units over the baseline, and its slopes [store, parameter, step].

        `parameters` are one row for all stores, or a row for each. Storers move units between
        steps, so they need the baseline `base` itself.
        """
        by_store = np.atleast_2d(parameters)[:, :, None]
        logs = log_response(form.shape, self.ratios, by_store[:, ELASTICITY])
        slopes = self.columns.copy()
        slopes[:, ELASTICITY] = response_slopes(form.shape, self.ratios, by_store[:, ELASTICITY])
        if form.reach > 1:
            sources, ratios = self._purchases(form)
            share, elasticity = by_store[:, SHARE], by_store[:, STORERS]
            wanted = base * np.exp(log_response(form.shape, ratios, elasticity))
            by_elasticity = wanted * response_slopes(form.shape, ratios, elasticity)
            others, stocked = np.exp(logs), moved_to_sources(wanted, sources) / base
            whole = (1 - share) * others + share * stocked
            slopes[:, ELASTICITY] *= (1 - share) * others / whole
            slopes[:, SHARE] = (stocked - others) / whole
            slopes[:, STORERS] = share * moved_to_sources(by_elasticity, sources) / base / whole
            logs = np.log(whole)
        return logs + (by_store * self.columns).sum(axis=1), slopes

    def of_circumstances(self, parameters: Floats) -> Floats:
        """[store, step]: the part of the response that comes from controls and the category."""
        places = [NESTING, *range(FLAGS + self.flag_count, self.columns.shape[1])]
        by_store = np.atleast_2d(parameters)[:, places, None]
        return np.asarray((by_store * self.columns[:, places]).sum(axis=1))

    def _purchases(self, form: Form) -> Purchases:
        if (key := (form.reach, form.storage_cost)) not in self.purchases:
            own = [storer_purchases(data.past, form) for data in self.stores]
            ages = self.laid_out([np.arange(len(one.sources)) - one.sources for one in own], 0)
            ratios = self.laid_out([one.ratios for one in own], 1.0)
            self.purchases[key] = Purchases(np.arange(ages.shape[1]) - ages, ratios)
        return self.purchases[key]


def _terms_of(data: Dataset) -> dict[Term, Floats]:
    """A store's flags and controls.

    Instruments enter as the part of the price that they do not explain (a control function). With
    none, passing dips get a response of their own, so that the elasticity rests on lasting changes.
    """
    flags = np.vstack([data.past.flags[: data.horizon.first], data.horizon.flags])
    terms: dict[Term, Floats] = dict(zip(zip(data.flags), flags.T, strict=True))
    terms |= {(one.control, one.change): column for one, column in data.controls.items()}
    if data.instruments.size:
        rest = np.full(len(data.past), np.nan)
        known = np.hstack([data.covariates, data.instruments[data.is_used]])
        rest[data.is_used] = ols_residuals(data.log_prices, known)
        terms[FIRST_STAGE] = standardised(rest, data.is_used)[:, 0]
    elif (dips := data.passing_dips).any():
        terms[PASSING_DIPS] = _DIPS_SD * (dips - dips[data.is_used].mean())
    return terms
