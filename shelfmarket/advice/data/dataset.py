"""Turns a sales history into the data set that models are fitted on, or refuses it."""

from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from shelfmarket.advice.data.closures import open_prices, pauses, why_not_on_sale
from shelfmarket.advice.data.costs import CostRole, Costs, cost_column, moving_costs, steady_costs
from shelfmarket.advice.data.covariates import (
    Contrast,
    are_codes,
    control_contrasts,
    control_covariates,
    is_collinear,
    season_covariates,
    standardised,
    wild_values,
)
from shelfmarket.advice.data.hints import read_or_refuse
from shelfmarket.advice.data.layout import StepLayout
from shelfmarket.advice.data.naming import Names, names_in
from shelfmarket.advice.data.promotions import dip_depths, find_promotions, longest_dip
from shelfmarket.advice.data.steps import Steps
from shelfmarket.advice.settings import FitSettings
from shelfmarket.advice.trial.plans import Assignment, read_plan
from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import InputError, counted, listing, setting
from shelfmarket.tables.history.averages import forward_filled
from shelfmarket.tables.history.reading import (
    History,
    history_of,
    open_sales_table,
    timeline_of_sales,
)

_FEWEST_STEPS, _STEPS_A_TERM = 20, 3
_SMALL_COUNT = 100  # units a step
_LEAST_CHANGE = 0.005  # less than this between the highest price and the lowest is rounding


class Taken(NamedTuple):
    """The profit that a store's other products lose on each extra unit of one."""

    estimate: float
    error: float


@dataclass(frozen=True, eq=False)
class Dataset:
    """A history's steps and units, which of them are fitted, and the steps to price."""

    past: Steps
    horizon: Steps  # what is to be priced, as charged: the past again, or the steps after it
    plan: Steps | None  # the horizon at the prices that the user planned
    units: Floats  # [step]
    is_used: Flags  # [step]: whether its units show its demand
    trial: Assignment | None
    is_counts: bool  # whether to use Poisson's likelihood
    has_season: bool
    controls: dict[Contrast, Floats]  # by step of the history and then ahead; each is standardised
    flags: tuple[str, ...]  # the headings of `Steps.flags`
    flags_named: tuple[str, ...]  # those that the user named as controls
    instruments: Floats  # [step, instrument]
    allowed_for: tuple[str, ...]  # the names of the season's terms and of the controls
    costs: Costs
    off_sale: str | None  # why the product is not on sale now, if it is not
    has_other_products: bool
    has_tax: bool
    roles: str  # a sentence that names the column taken for each role
    notices: tuple[str, ...]
    names: Names = field(default_factory=Names)
    taken: Taken | None = None  # None where that was not tested

    @property
    def sold(self) -> Floats:
        """[used step]: the units sold."""
        return self.units[self.is_used]

    @cached_property
    def covariates(self) -> Floats:
        """[used step, covariate]: a constant, the season, and what the user named as controls."""
        season = season_covariates(self.past.calendar, self.is_used, 0) if self.has_season else {}
        named = [self.past.flags[:, self.flags.index(name)] for name in self.flags_named]
        columns = [np.ones(len(self.past)), *season.values(), *self.controls.values(), *named]
        return np.column_stack([column[: len(self.past)] for column in columns])[self.is_used]

    @property
    def log_prices(self) -> Floats:
        """[used step]: the logarithm of the price over the usual price."""
        return np.log(self.past.ratios[self.is_used])

    @property
    def blocks(self) -> Ints:
        """[used step]: its block of neighbours, which share their noise. There are about √steps."""
        steps = len(self.sold)
        return np.arange(steps) * max(10, round(steps**0.5)) // steps

    @cached_property
    def is_trial(self) -> Flags:
        """[step]: whether a trial set its price."""
        return (
            self.trial.sets_price(self.past.prices) if self.trial else np.zeros_like(self.is_used)
        )

    @cached_property
    def passing_dips(self) -> Floats:
        """[step]: the depth of any dip that is left in the regular price, as where that wobbles."""
        is_known = self.past.is_open & ~self.is_trial
        if not is_known.any():
            return np.zeros(len(self.past))
        regular = forward_filled(np.where(is_known, self.past.regular, np.nan))
        return dip_depths(regular, longest_dip(self.past.calendar)) * is_known

    @property
    def looks_ahead(self) -> bool:
        return self.horizon.first > 0

    @cached_property
    def price_range(self) -> tuple[int, int]:
        """The lowest and the highest price ever charged, in ticks."""
        posted = self.past.posted[self.past.is_open]
        return int(posted.min()), int(posted.max())

    def without(self, is_left_out: Flags) -> "Dataset":
        """The same data, with the units of some steps of the history hidden from the fit."""
        return replace(self, is_used=self.is_used & ~is_left_out)


def read_dataset(file: bytes, settings: FitSettings) -> Dataset:
    try:
        return read_or_refuse(partial(_read_dataset, file), settings)
    except InputError as error:
        if "where" not in error.try_next:
            raise
        others = "To fit all the products and stores at once, use catalogue."
        raise InputError(f"{error} {others}").suggesting(**error.try_next) from None


def _read_dataset(file: bytes, settings: FitSettings) -> Dataset:
    table, columns = open_sales_table(file, settings, *settings.further_columns)
    history = history_of(
        table, settings, columns, timeline_of_sales(table, settings, columns.sales)
    )
    names, end = names_in(table), end_of_sales(history)
    plan = read_plan(settings, history.calendar, end)
    data = dataset_of(history, settings, end, plan.of_one_series(names, end) if plan else None)
    return replace(data, names=names)


def dataset_of(
    whole: History,
    settings: FitSettings,
    steps: int,
    trial: Assignment | None = None,
    may_be_thin: bool = False,
) -> Dataset:
    """The first so many `steps` were sold, and any others are the user's plan.

    A history that `may_be_thin` need not show how sales answer to price.
    """
    if not whole.units[: max(0, steps)][whole.prices[: max(0, steps)] > 0].any():
        raise InputError("nothing was sold. Check which column holds the units, and any where.")
    notices = list(whole.notices)
    whole = _without_wild_values(whole, settings, notices)
    history = whole.part(slice(steps))
    ahead = settings.steps_ahead(whole.calendar, len(whole.units) - steps)
    prices, closed_weekdays = open_prices(history, notices)
    is_used = _usable_steps(history, ~np.isnan(prices), settings, notices)
    if not may_be_thin:
        _check_enough_data(history, is_used, settings, _FEWEST_STEPS)
    planned = np.where(whole.prices[steps:] > 0, whole.prices[steps:], np.nan)
    column, with_plan = cost_column(whole, settings, notices), np.append(prices, planned)
    doubtful = set(settings.controls) - set(settings.promotions or ())
    is_trial = trial.sets_price(prices) if trial else np.zeros(steps, dtype=bool)
    promotions = find_promotions(whole, with_plan, is_trial, column, doubtful, notices)
    named = season_covariates(history.calendar, is_used, ahead) if settings.season else {}
    own = [name for name in settings.controls if name not in promotions.flags]
    controls, contrasts = _controls(whole, own, settings, is_used, steps + ahead, notices)
    named |= controls
    covariates = np.hstack([np.ones((steps + ahead, 1)), *named.values()])
    instruments = {
        f'"{name}"': control_covariates(history.columns[name], name in history.categories, is_used)
        for name in settings.instruments
    }
    instrumented = np.hstack([np.zeros((len(prices), 0)), *instruments.values()])
    unknowns = covariates.shape[1] + max(1, instrumented.shape[1])
    if not may_be_thin:
        _check_enough_data(history, is_used, settings, _STEPS_A_TERM * unknowns)
        _check_price_varies(history, prices, is_used, covariates, list(named), settings)
    _refuse_collinear_columns(named | instruments, is_used, settings)
    _refuse_units_as_control(history, settings)
    by_contrast = dict(zip(contrasts, (c for own in controls.values() for c in own.T), strict=True))
    if column is None:
        costs = steady_costs(whole, settings, steps + ahead)
    else:
        costs = moving_costs(column, promotions, prices, is_used, covariates, notices)
    if settings.unit_cost in settings.instruments:
        costs = replace(costs, role=CostRole.STEADY)
    if costs.role is CostRole.CONTROL:
        logs = np.log(costs.market)
        size = float(np.log(1.1) / logs[:steps][is_used].std())
        contrast = Contrast(str(settings.unit_cost), "10% more, at the same markup", size)
        by_contrast[contrast] = standardised(logs, is_used)[:, 0]
    layout = StepLayout(whole, promotions, costs, prices, is_used, is_trial, closed_weekdays)
    past = layout.past
    horizon = layout.latest_again(ahead, notices) if ahead else past
    return Dataset(
        past,
        horizon,
        layout.planned(horizon, planned, notices) if np.isfinite(planned).any() else None,
        history.units,
        is_used,
        trial,
        _are_counts(history.units[is_used]),
        settings.season,
        by_contrast,
        (*promotions.flags,),
        tuple(name for name in promotions.flags if name in settings.controls),
        instrumented,
        (*named, *(f'"{name}"' for name in promotions.flags)),
        costs,
        why_not_on_sale(history, ahead),
        history.has_other_products,
        bool(history.tax_rates.any()),
        history.roles,
        (*notices,),
    )


def end_of_sales(history: History) -> int:
    """Where the user's plan starts: the last steps, if they have a price and no units yet."""
    is_recorded = ~(history.is_blank | history.is_missing | history.is_closed)
    end = int(np.flatnonzero(is_recorded).max(initial=-1)) + 1
    return end if history.is_blank[end:].any() else len(history.units)


def _controls(
    history: History,
    names: list[str],
    settings: FitSettings,
    is_used: Flags,
    steps: int,
    notices: list[str],
) -> tuple[dict[str, Floats], list[Contrast]]:
    """Each control's covariates over so many steps, and the changes whose effects are reported."""
    covariates, contrasts = {}, list[Contrast]()
    for name in dict.fromkeys(names):
        if name == settings.unit_cost:  # it is a control anyway, as a logarithm
            continue
        column, words = _resized(history.columns[name], steps), history.categories.get(name)
        used = column[: len(is_used)][is_used]
        is_category = bool(words) or are_codes(used)
        covariates[f'"{name}"'] = control_covariates(column, is_category, is_used)
        contrasts += control_contrasts(name, used, is_category, words)
        if is_category:
            notices.append(f'Took "{name}" as {len(np.unique(used))} categories.')
    return covariates, contrasts


def _are_counts(sold: Floats) -> bool:
    """Logarithms of small counts give too steep a fit, and 0 has none."""
    return not sold.all() or bool(not (sold % 1).any() and np.median(sold) < _SMALL_COUNT)


def _resized(column: Floats, steps: int) -> Floats:
    """Cut short, or filled up with blanks."""
    return np.append(column, np.full(steps, np.nan))[:steps]


def _without_wild_values(history: History, settings: FitSettings, notices: list[str]) -> History:
    """Blank the numbers in a control or an instrument that are plainly slips."""
    columns = dict(history.columns)
    for name in dict.fromkeys([*settings.controls, *settings.instruments]):
        if name not in history.categories and (is_wild := wild_values(columns[name])).any():
            pairs = zip(columns[name][is_wild], history.first_rows[is_wild], strict=True)
            found = listing(f"{number:g} in row {row}" for number, row in pairs)
            notices.append(f'Took as a slip, far from all others under "{name}": {found}.')
            columns[name] = np.where(is_wild, np.nan, columns[name])
    return replace(history, columns=columns)


def _usable_steps(
    history: History, is_open: Flags, settings: FitSettings, notices: list[str]
) -> Flags:
    """The open steps whose sales show their demand. A notice names the others."""
    reasons = {"covered only in part": history.is_partial, "no units given": history.is_blank}
    reasons["nothing sold, so taken as not on sale"] = is_paused = np.zeros_like(is_open)
    for first, end in pauses(history):
        is_paused[first:end] = True
    if settings.out_of_stock in history.categories:
        words = listing(history.categories[settings.out_of_stock or ""])
        raise InputError(
            f'"{settings.out_of_stock}" holds {words}. Write Yes or 1 where it ran out.'
        )
    if settings.out_of_stock:
        reasons["out of stock"] = np.abs(history.columns[settings.out_of_stock]) > 0
    for name in (*settings.controls, *settings.instruments):
        reasons[f'no number under "{name}"'] = np.isnan(history.columns[name])
    is_used = is_open.copy()
    for reason, is_left_out in reasons.items():
        if (steps := is_left_out & is_used).any():
            if steps.sum() == is_used.sum():
                raise InputError(f"every step is left out ({reason}). Check the table.")
            notices.append(f"Left out of the fit, {reason}: {history.calendar.describe(steps)}.")
            is_used &= ~steps
    return is_used


def _check_enough_data(
    history: History, is_used: Flags, settings: FitSettings, needed: int
) -> None:
    step, used = history.calendar.step, int(is_used.sum())
    if used < needed:
        left_out = len(is_used) - used
        others = f" ({left_out:,} more are closed, missing or left out)" if left_out else ""
        simpler = f", or name fewer columns{_or_no_season(settings)}" * (needed > _FEWEST_STEPS)
        raise InputError(
            f"too few steps: {counted(used, step)} can be fitted{others}, and this fit needs "
            f"{needed}. Give a longer history{simpler}."
        )
    if np.count_nonzero(history.units[is_used]) < _FEWEST_STEPS // 2:
        raise InputError(
            f"too few steps with a sale: a fit needs {_FEWEST_STEPS // 2}. Give a longer history."
        )
    if not np.ptp(history.units[is_used]):
        raise InputError(f"every {step} sold the same. Check which column holds the units sold.")
    if (ahead := settings.ahead or 0) > len(is_used):
        raise InputError(
            f"{counted(ahead, step)} ahead is further than the history is long. "
            f"Set {setting('ahead', len(is_used))} or less."
        ).suggesting(ahead=len(is_used))


def _check_price_varies(
    history: History,
    prices: Floats,
    is_used: Flags,
    covariates: Floats,
    names: list[str],
    settings: FitSettings,
) -> None:
    prices, covariates = prices[is_used], covariates[: len(is_used)][is_used]
    if prices.max() < prices.min() * (1 + _LEAST_CHANGE):
        others = ""
        if share := history.other_price_share:
            others = (
                f" {share:.0%} of the units went at other prices, as large orders or marked-down "
                "leftovers do. Those prices depend on who bought, so they show nothing either."
            )
        raise InputError(
            f"the price never changed from about {np.median(prices):.4g} on the shelf, so the "
            f"history cannot show how sales answer to it.{others} Give a history with other "
            "prices, or first try some: a price trial can be designed from this file."
        )
    if is_collinear(np.log(prices), covariates):
        raise InputError(
            f"the price changed only in step with {listing(names, 10)}, so their effects cannot be "
            "told from its own. Leave out the control that follows the price"
            f"{_or_no_season(settings)}."
        )


def _refuse_collinear_columns(
    named: dict[str, Floats], is_used: Flags, settings: FitSettings
) -> None:
    """Refuse a control or instrument that follows wholly from the covariates before it."""
    earlier = np.ones((is_used.sum(), 1))
    for name, columns in named.items():
        used = columns[: len(is_used)][is_used]
        if name[0] == '"' and all(is_collinear(column, earlier) for column in used.T):
            raise InputError(
                f"{name} never changes, or follows from the season and the columns named before "
                f"it. Leave it out{_or_no_season(settings)}."
            )
        earlier = np.hstack([earlier, used])


def _or_no_season(settings: FitSettings) -> str:
    return f", or set {setting('season', False)}" if settings.season else ""


def _refuse_units_as_control(history: History, settings: FitSettings) -> None:
    for name in (*settings.controls, *settings.instruments):
        if np.allclose(np.nan_to_num(history.columns[name]), history.units):
            raise InputError(f'"{name}" is what is being explained: the units. Leave it out.')
