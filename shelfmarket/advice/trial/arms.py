"""Compares a trial's dear arm with its cheap one. Blocks or stores are the independent units.

Each unit's sales count against its own store's baseline from before the trial. A few units say
little about the noise, so it is also measured on the earlier steps, where the same comparison
should show nothing.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from shelfmarket.advice.data.costs import CostRole
from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.data.steps import SAME_PRICE, weekdays_of
from shelfmarket.advice.intervals import TAIL, Interval
from shelfmarket.advice.model.demand import Demand
from shelfmarket.advice.trial.plans import NO_ARM
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError

_EARLIER_FREEDOM = 12  # the noise on the earlier steps counts for at most so many units
_MOST_GROUPS = 12  # that are tried on the earlier steps
_LEAST_GAP = 0.005  # between the arms' prices, in logarithms
# A plan was not followed at all if one arm was within this share of its prices so seldom.
_NEAR_PLAN, _SELDOM = 0.05, 0.25


class Member(NamedTuple):
    """One series, whether or not it is in the trial."""

    store: str
    category: str
    offset: int  # its first step, among the file's
    data: Dataset
    at_one_price: Floats  # [step]: from `units_at_one_price`


def usual_before_trial(data: Dataset, amounts: Floats) -> float:
    """The median over the last quarter before any trial, so that no one step decides."""
    earlier = data.is_used & ~np.logical_or.accumulate(data.is_trial)
    window = max(2, data.past.calendar.steps_a_quarter)
    return float(
        np.median(amounts[earlier][-window:] if earlier.any() else amounts[data.is_used][:1])
    )


def units_at_one_price(data: Dataset, demand: Demand) -> Floats:
    """[step]: the units sold, as if always at the usual regular price before any trial."""
    ratio = usual_before_trial(data, data.past.regular / data.past.usual_prices)
    return np.asarray(demand.adjusted * demand.estimate.lasting_response(np.array([ratio]))[0])


class Outlet(NamedTuple):
    """The sums over some of one store's products. Arrays are by step of the file; 0 if unknown."""

    units: Floats  # before the trial, as if at its usual regular price
    usual_units: Floats  # the baseline
    price: Floats  # the logarithm of the price over that regular one, times the baseline
    profit: Floats
    usual_profit: Floats
    first: int  # the trial's first step, or the one after the history
    week: int  # the steps in a week, or 1
    window: int  # the steps that a baseline is taken over

    @classmethod
    def of(cls, members: Sequence[Member], first: int) -> "Outlet":
        calendar = members[0].data.past.calendar
        window = max(2, calendar.steps_a_quarter)
        sums = np.zeros((5, max(one.offset + len(one.data.past) for one in members)))
        for one in members:
            sums[:, one.offset : one.offset + len(one.data.past)] += _own_sums(one, first, window)
        units, usual_units, price, profit, usual_profit = sums
        week = 7 if calendar.step == "day" else 1
        return cls(units, usual_units, price, profit, usual_profit, first, week, window)

    def log_units(self, steps: Ints) -> Floats:
        """Over the steps along the last axis, against the baseline. NaN where none is known."""
        sold, usual = self.units[steps].sum(axis=-1), self.usual_units[steps].sum(axis=-1)
        return np.asarray(np.log(np.maximum(sold, 0.5) / np.where(usual > 0, usual, np.nan)))


def _own_sums(member: Member, first: int, window: int) -> Floats:
    data, past = member.data, member.data.past
    is_before = data.is_used & ~data.is_trial & (np.arange(len(past)) < first - member.offset)
    units = np.where(is_before, member.at_one_price, data.units)
    usual = np.ones(len(past))
    if is_before.any():
        usual *= max(units[is_before][-window:].mean(), 1e-9)
        if (weekdays := weekdays_of(past.calendar, len(past))) is not None:
            mean, days = units[is_before].mean() + 1e-9, weekdays[is_before]
            sums, counts = np.bincount(days, units[is_before], 7), np.bincount(days, minlength=7)
            usual *= ((sums / mean + 1) / (counts + 1))[weekdays]
    moves = np.log(np.where(past.is_open, past.prices, 1) / usual_before_trial(data, past.regular))
    margin = usual_before_trial(data, past.regular * past.kept - past.regular_costs)
    rows = (units, usual, usual * moves, data.units * past.margins, usual * margin)
    return np.asarray(np.array(rows) * data.is_used)


class Unit(NamedTuple):
    """A block of one store's steps, or all of them, in one arm."""

    outlet: Outlet
    steps: Ints  # those that count
    arm: int = 0
    category: Outlet | None = None  # with the store's other products in the same categories


def earlier_noise(groups: Sequence[Sequence[Unit]]) -> tuple[float, float]:
    """The variance of a unit about its group's mean before the trial, and its degrees of freedom.

    Each group is slid back over the history, a week at a time.
    """
    variances, freedom = [], 0.0
    for group in groups[:: -(-len(groups) // _MOST_GROUPS)]:
        outlet, start = group[0].outlet, min(int(unit.steps[0]) for unit in group)
        has_stores = any(unit.outlet is not outlet for unit in group)
        end = min(outlet.first, *(len(unit.outlet.units) for unit in group))
        window = min(outlet.window, end // 2) * has_stores
        offsets = [(unit.steps - start)[unit.steps - start < end - window] for unit in group]
        if not all(map(len, offsets)):
            continue
        span = 1 + max(int(own[-1]) for own in offsets)
        latest = end - span - (end - span - start) % outlet.week  # on the same weekday
        starts = np.arange(latest, window - 1, -outlet.week)[:, None]
        values = np.array(
            [u.outlet.log_units(starts + o) for u, o in zip(group, offsets, strict=True)]
        )
        if window:
            values -= [unit.outlet.log_units(starts - 1 - np.arange(window)) for unit in group]
        if len(found := values[:, ~np.isnan(values).any(axis=0)].var(axis=0, ddof=1)):
            variances.append(found.mean())
            freedom += (len(group) - 1) * max(1, len(found) * outlet.week / (span + window))
    return (float(np.mean(variances)), min(freedom, _EARLIER_FREEDOM)) if variances else (0, 0)


def half_width(standard_error: float, freedom: float) -> float:
    return float(standard_error * stdtrit(freedom, 1 - TAIL))


@dataclass(frozen=True)
class Tested:
    """Dear against cheap, as differences of logarithms."""

    price: Interval
    units: Interval
    profit: Interval | None  # None with no cost, or where some block or store made a loss
    elasticity: Interval
    dear_arm: str
    compared: int  # blocks or stores
    has_stores: bool  # whether those are stores
    steps: int  # of the trial, that the sales cover
    has_pairs: bool  # whether the plan says what its coins were tossed between
    off_plan: int  # the counted steps whose price was not the planned one
    steps_left: int  # of the plan, that the sales do not reach yet

    def as_dict(self) -> dict[str, object]:
        figures = {name: getattr(self, name) for name in ("price", "units", "profit", "elasticity")}
        return {name: figure and figure._asdict() for name, figure in figures.items()} | {
            "dear_arm": self.dear_arm,
            "stores" if self.has_stores else "blocks": self.compared,
            "steps": self.steps,
            "off_plan": self.off_plan,
            "finished": not self.steps_left,
        }


def compare_arms(members: Sequence[Member]) -> Tested:
    """`members` are the series in the trial, and any others in their categories."""
    groups = _groups(members)
    units = [unit for group in groups for unit in group]
    if not units:
        raise InputError(
            "the sales do not cover both arms of the trial yet. Fit again when a dear and a cheap "
            "stretch have both been sold, and check the plan's dates and its column counted."
        )
    places = np.repeat(np.arange(len(groups)), list(map(len, groups)))

    def within_groups(values: Sequence[float]) -> Floats:
        return np.asarray(values - (np.bincount(places, values) / np.bincount(places))[places])

    arms = within_groups([unit.arm for unit in units])
    prices = within_groups(
        [u.outlet.price[u.steps].sum() / u.outlet.usual_units[u.steps].sum() for u in units]
    )
    gap, own_freedom = arms @ prices / (arms @ arms), len(units) - len(groups) - 1
    # Prices that moved for other reasons differ between any two arms, but no more than within them.
    chance = 2 * np.sqrt(np.square(prices - gap * arms).sum() / max(1, own_freedom) / (arms @ arms))
    planned_arms, misses, beyond = _misses_of_plan(members)
    if abs(gap) < max(_LEAST_GAP, 0 if 2 * (misses <= SAME_PRICE).sum() > len(misses) else chance):
        raise InputError(
            "the trial's two arms never differed in price by more than chance, so they show "
            "nothing about it. Check that the plan was made for these sales, and that its prices "
            "were posted."
        )
    _check_followed(planned_arms, beyond)
    arms *= np.sign(gap)
    noise, freedom = earlier_noise(groups)
    if own_freedom + freedom < 1:
        raise InputError(
            "one dear and one cheap stretch, with no earlier sales, cannot show how much is noise. "
            "Let the trial run on, or add the sales from before it."
        )

    def difference(values: Floats, noise: float = noise, freedom: float = freedom) -> Interval:
        estimate = float(arms @ values / (arms @ arms))
        squares, total = np.square(values - estimate * arms).sum(), max(1, own_freedom + freedom)
        half = half_width(np.sqrt((squares + noise * freedom) / total / (arms @ arms)), total)
        return Interval(estimate, estimate - half, estimate + half)

    sold = within_groups([float(unit.outlet.log_units(unit.steps)) for unit in units])
    # The arm is an instrument for the price, so steps that left the plan do not bias this.
    slope = float(arms @ sold / (arms @ prices))
    half = difference(sold - slope * prices).width / 2 / abs(float(gap))
    profits = np.array([_profit(unit) for unit in units])
    trial = next(one.data.trial for one in members if one.data.trial)
    has_cost = all(one.data.costs.role is not CostRole.MISSING for one in members)
    return Tested(
        difference(prices, 0, 0),
        difference(sold),
        difference(within_groups(np.log(profits))) if has_cost and (profits > 0).all() else None,
        Interval(slope, slope - half, slope + half),
        trial.arm_names[int(gap > 0)],
        len(units),
        len({id(unit.outlet) for unit in units}) == len(units),
        max(int((one.data.trial.arms != NO_ARM).sum()) for one in members if one.data.trial),
        bool((trial.pairs >= 0).any()),
        int((misses > SAME_PRICE).sum()),
        trial.steps_left,
    )


def _profit(unit: Unit) -> float:
    outlet = unit.category or unit.outlet
    usual = outlet.usual_profit[unit.steps].sum()
    return float(outlet.profit[unit.steps].sum() / usual) if usual > 0 else 0


def _misses_of_plan(members: Sequence[Member]) -> Floats:
    """For each counted step with a planned price: its arm, and two misses as shares of that price.

    The second leaves out what a changeover within the step would explain.
    """
    parts = []
    for data in (one.data for one in members):
        if trial := data.trial:
            charged, planned = data.past.prices, np.where(trial.prices > 0, trial.prices, np.nan)
            before = np.roll(np.where(np.isnan(planned), charged, planned), 1)
            mixed = charged.clip(np.fmin(before, planned), np.fmax(before, planned))
            rows = np.array([trial.arms, charged / planned - 1, (charged - mixed) / planned])
            parts.append(np.abs(rows[:, trial.is_counted & data.is_used & (planned > 0)]))
    return np.hstack(parts)


def _check_followed(arms: Floats, misses: Floats) -> None:
    is_near = misses <= _NEAR_PLAN
    if any(is_near[arms == arm].mean() < _SELDOM for arm in np.unique(arms)):
        raise InputError(
            f"the prices in the sales did not follow the trial's plan: {int((~is_near).sum()):,} "
            f"of {len(misses):,} are over {_NEAR_PLAN:.0%} off. Check that the plan was made for "
            "these sales. If you posted other prices on purpose, write them in its column price."
        )


def _groups(members: Sequence[Member]) -> list[list[Unit]]:
    """The units that are compared with each other, where the sales cover both arms."""
    alike, bystanders = defaultdict(list), defaultdict(list)
    for one in members:
        if one.data.trial is None:
            bystanders[one.store, one.category].append(one)
        else:
            steps = np.flatnonzero(one.data.trial.arms != NO_ARM)
            alike[
                one.store, (one.offset + steps).tobytes(), one.data.trial.arms[steps].tobytes()
            ].append(one)
    groups: dict[object, list[Unit]] = defaultdict(list)
    for number, own in enumerate(alike.values()):
        lead, trial = own[0], own[0].data.trial
        assert trial is not None
        steps = np.flatnonzero(trial.arms != NO_ARM)
        outlet = Outlet.of(own, lead.offset + int(steps[0]))
        categories = dict.fromkeys(one.category for one in own if one.category)
        others = [one for name in categories for one in bystanders[lead.store, name]]
        category = Outlet.of([*own, *others], outlet.first) if others else None
        starts = np.flatnonzero(np.diff(trial.arms[steps]) | np.diff(trial.pairs[steps])) + 1
        blocks = np.split(steps, starts)
        for place, block in enumerate(blocks):
            counted = lead.offset + block[trial.is_counted[block]]
            # With no pairs in the plan, stores face all the others, and blocks their neighbours.
            neighbours = (number, min(place, len(blocks) - 2) // 2) if len(blocks) > 1 else None
            key = neighbours if trial.pairs[block[0]] < 0 else int(trial.pairs[block[0]])
            if len(counted := counted[outlet.usual_units[counted] > 0]):
                groups[key].append(Unit(outlet, counted, int(trial.arms[block[0]]), category))
    return [group for group in groups.values() if len({unit.arm for unit in group}) == 2]
