"""Turns a sales history into the data set that models are fitted on, or refuses it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import InputError, counted, listing, setting
from shelfmarket.fitting.closures import open_prices
from shelfmarket.fitting.costs import CostRole, Costs, is_far, read_costs
from shelfmarket.fitting.covariates import (
    Contrast,
    are_codes,
    control_contrasts,
    control_covariates,
    is_collinear,
    season_covariates,
    standardised,
    wild_values,
)
from shelfmarket.fitting.settings import FitSettings
from shelfmarket.fitting.steps import Steps, tick_for, weekdays_of
from shelfmarket.scenario.inputs.daily import forward_filled
from shelfmarket.tables.history.reading import History, read_history

_FEWEST_STEPS, _STEPS_A_TERM = 20, 3
_MOST_REMEDIES = 6
_SMALL_COUNT = 100  # units a step
_FEW_UNITS = 10  # a step; where more usually sell, a last run of 0s is not yet sold
_LEAST_CHANGE = 0.005  # less than this between the highest price and the lowest is rounding


@dataclass(frozen=True, eq=False)
class Dataset:
    """A history's steps and units, which of them are fitted, and the steps to price."""

    past: Steps
    horizon: Steps  # what is to be priced: the past again, or the steps after it
    units: Floats  # [step]
    is_used: Flags  # [step]: whether its units show its demand
    is_counts: bool  # whether to use Poisson's likelihood
    instruments: Floats  # [step, instrument]
    allowed_for: tuple[str, ...]  # the names of the covariates
    contrasts: tuple[Contrast, ...]  # one for each of the last covariates, which are the controls
    costs: Costs
    plan: Steps | None  # the horizon at the prices that the user planned
    has_other_products: bool
    notices: tuple[str, ...]

    @cached_property
    def sold(self) -> Floats:
        """[used step]: the units sold."""
        return self.units[self.is_used]

    @cached_property
    def covariates(self) -> Floats:
        """[used step, covariate]"""
        return self.past.covariates[self.is_used]

    @cached_property
    def ratios(self) -> Floats:
        """[used step]: the price over the usual price."""
        return self.past.ratios[self.is_used]

    @cached_property
    def log_prices(self) -> Floats:
        """[used step]: the logarithm of that ratio."""
        return np.log(self.ratios)

    @cached_property
    def blocks(self) -> Ints:
        """[used step]: its block.

        Neighbouring steps share their noise, so they are kept together.
        """
        return blocks_of(len(self.sold))

    @property
    def looks_ahead(self) -> bool:
        return self.horizon.first > 0

    @cached_property
    def price_range(self) -> tuple[int, int]:
        """The lowest and the highest price ever charged, in ticks."""
        posted = self.past.posted[self.past.is_open]
        return int(posted.min()), int(posted.max())


def blocks_of(steps: int) -> Ints:
    """[step]: its block of neighbours, out of about √steps and at least 10."""
    return np.arange(steps) * max(10, round(steps**0.5)) // steps


def read_dataset(file: bytes, settings: FitSettings) -> Dataset:
    return dataset_of(read_history(file, settings, *settings.further_columns), settings)


def dataset_of(history: History, settings: FitSettings, may_be_thin: bool = False) -> Dataset:
    """A history that `may_be_thin` need not show how sales answer to price."""
    if not history.units[history.prices > 0].any():
        raise InputError("nothing was sold. Check which column holds the units, and any where.")
    notices = list(history.notices)
    whole = _without_wild_values(history, settings, notices)
    history = whole.part(slice(_end_of_sales(whole, notices)))
    steps = len(history.units)
    ahead = settings.ahead or len(whole.units) - steps
    prices, closed_weekdays = open_prices(history, notices)
    is_used = _usable_steps(history, ~np.isnan(prices), settings, notices)
    if not may_be_thin:
        _check_enough_data(history, is_used, settings, _FEWEST_STEPS)
    named = season_covariates(history.calendar, is_used, ahead) if settings.season else {}
    controls, contrasts = _controls(whole, settings, is_used, steps + ahead, notices)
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
        _check_price_varies(prices[is_used], covariates[:steps][is_used], list(named), settings)
    _refuse_collinear_columns(named | instruments, is_used, settings)
    _refuse_units_as_control(history, settings)
    costs = read_costs(whole, settings, prices, is_used, covariates, notices)
    if costs.role is CostRole.CONTROL:
        logs = np.log(costs.market)
        covariates = np.hstack([covariates, standardised(logs, is_used)])
        size = float(np.log(1.1) / logs[:steps][is_used].std())
        contrasts.append(Contrast(str(settings.unit_cost), "10% more, at the same markup", size))
    usual, tick = costs.usual_prices(prices, is_used), tick_for(prices)

    def part(first: int, charged: Floats) -> Steps:
        within = slice(first, first + len(charged))
        by_step = (charged, costs.paid[within], covariates[within], usual[within])
        return Steps(history.calendar, first, *by_step, tick, closed_weekdays)

    past = horizon = part(0, prices)
    plan = None
    if ahead:
        horizon = part(steps, _latest_prices_again(past, ahead, costs, notices))
    if len(planned := whole.prices[steps:]):
        planned = _resized(planned, ahead)
        planned = np.where(planned > 0, planned, horizon.prices)
        plan = part(steps, np.where(horizon.is_open, planned, np.nan))
    return Dataset(
        past,
        horizon,
        history.units,
        is_used,
        _are_counts(history.units[is_used]),
        instrumented,
        (*named,),
        (*contrasts,),
        costs,
        plan,
        history.has_other_products,
        (*notices,),
    )


def _controls(
    history: History, settings: FitSettings, is_used: Flags, steps: int, notices: list[str]
) -> tuple[dict[str, Floats], list[Contrast]]:
    """Each control's covariates over so many steps, and the changes whose effects are reported."""
    covariates, contrasts = {}, list[Contrast]()
    for name in dict.fromkeys(settings.controls):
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


def _end_of_sales(history: History, notices: list[str]) -> int:
    """Where the user's plan starts: the steps after the last sale, with a price and no units."""
    steps, end = len(history.units), int(np.flatnonzero(history.units)[-1]) + 1
    is_planned = history.is_blank[end:].any() or (
        np.median(history.units[:end]) >= _FEW_UNITS and np.isfinite(history.prices[end:]).any()
    )
    if not is_planned:
        return steps
    planned = history.calendar.describe(np.arange(steps) >= end)
    notices.append(f"With a price and no sale yet, these are taken as your plan: {planned}.")
    return end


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


def read_or_refuse(file: bytes, settings: FitSettings) -> Dataset:
    """As `read_dataset`. A refusal also lists all that its likeliest remedy would run into."""
    problems, changes = list[str](), dict[str, object]()
    for _ in range(_MOST_REMEDIES):
        try:
            data = read_dataset(file, settings.model_copy(update=changes))
        except InputError as error:
            problems.append(str(error))
            if all(changes.get(key) == value for key, value in error.try_next.items()):
                changes = {}  # no setting mends this, so no command is worth trying
                break
            changes |= error.try_next
        else:
            if not problems:
                return data
            break
    others = " To fit all the products and stores at once, use catalogue." * ("where" in changes)
    raise InputError(" Then: ".join(dict.fromkeys(problems)) + others).suggesting(**changes)


def _usable_steps(
    history: History, is_open: Flags, settings: FitSettings, notices: list[str]
) -> Flags:
    """The open steps whose sales show their demand. A notice names the others."""
    reasons = {"covered only in part": history.is_partial, "no units given": history.is_blank}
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
    prices: Floats, covariates: Floats, names: list[str], settings: FitSettings
) -> None:
    if prices.max() < prices.min() * (1 + _LEAST_CHANGE):
        raise InputError(
            f"the price never changed from about {np.median(prices):.4g}, so the history cannot "
            "show how sales answer to it. Give a history with other prices, or try some first."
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


def _latest_prices_again(past: Steps, ahead: int, costs: Costs, notices: list[str]) -> Floats:
    """[step ahead]: the latest prices once more; NaN on the weekdays that are closed."""
    latest, is_closed = ahead, np.zeros(ahead, dtype=bool)
    if (weekdays := weekdays_of(past.calendar, len(past) + ahead)) is not None:
        is_closed = np.isin(weekdays[len(past) :], past.closed_weekdays)
        latest = 7 * min(-(-ahead // 7), len(past) // 7)  # so that weekdays keep their prices
    if is_closed.all():
        raise InputError("the shop is closed on every day ahead. Look further ahead.")
    sources = np.resize(np.arange(len(past))[-latest:], ahead)
    prices = forward_filled(past.prices)[sources]
    # To repeat the prices of a spike in cost would be a mistake that any advice could beat.
    changes = costs.market[len(past) :] / costs.market[sources]
    if (is_stale := is_far(changes) & costs.is_passed_on & ~is_closed).any():
        prices = np.where(is_stale, past.tick.amounts(past.tick.nearest(prices * changes)), prices)
        notices.append(
            f"{int(is_stale.sum()):,} of your latest prices were set at a very different cost, so "
            '"as charged" repeats their markup instead.'
        )
    return np.where(is_closed, np.nan, prices)
