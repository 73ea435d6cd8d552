"""The verdict: whether any calendar of prices is sure enough to gain, and which gains most."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, Literal, NamedTuple

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.fitting.bootstrap import BootstrapFit, DrawStack, Interval
from shelfmarket.fitting.calendars import Calendars, Candidate
from shelfmarket.fitting.costs import CostRole
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import DemandModel
from shelfmarket.fitting.habits import find_habits
from shelfmarket.fitting.regression import residuals
from shelfmarket.fitting.steps import Steps
from shelfmarket.fitting.stockpiling import ELASTICITIES

Verdict = Literal["change", "keep", "needs cost"]

SURE = 0.95  # the share of draws in which a change must gain
_NO_GAIN = Interval(0.0, 0.0, 0.0)
_WIDE = 2  # an elasticity's interval that is wider than this, and than the elasticity, says nothing
_TRIAL_MOVE, _TRIAL_PRECISION, _SHORTEST_TRIAL = 0.1, (0.5, 1.0), 8


class Doubt(Enum):
    """Why no change is advised."""

    NO_COST = auto()
    FOLLOWS_COST = auto()
    NO_SIGNAL = auto()
    NO_SURE_GAIN = auto()


@dataclass(frozen=True, eq=False)
class Advice:
    calendars: Calendars
    chosen: Candidate  # as charged, where there is a doubt
    advised: Steps
    charged_profit: float  # in the model, as the gain is
    gain: Interval = _NO_GAIN  # from the same prices, in every draw
    doubt: Doubt | None = None

    @property
    def verdict(self) -> Verdict:
        if self.doubt is None:
            return "change"
        return "needs cost" if self.doubt is Doubt.NO_COST else "keep"


class Trial(NamedTuple):
    """Two prices to post in turn, and the steps that would pin the elasticity to ± `precision`."""

    low: int
    high: int
    steps: int
    precision: float


def advise(
    data: Dataset, estimate: BootstrapFit, max_move: float, rules: Mapping[str, Any]
) -> Advice:
    """The advice for a product that is priced alone."""
    keep = no_change(data, estimate, max_move, rules)
    if keep.doubt is not Doubt.NO_SURE_GAIN:
        return keep
    profits = stacked(estimate, data.horizon).profits
    return best_change(keep, keep.calendars.candidates(estimate.model), profits)


def no_change(
    data: Dataset, estimate: BootstrapFit, max_move: float, rules: Mapping[str, Any]
) -> Advice:
    """The prices as charged. Its doubt is NO_SURE_GAIN if changes are worth a look."""
    calendars, charged = Calendars(data, find_habits(data), max_move, rules), data.horizon
    as_charged = Candidate(charged.posted, calendars.habits.today, calendars.todays_rules)
    doubt = _doubt_of(data, estimate) or Doubt.NO_SURE_GAIN
    return Advice(calendars, as_charged, charged, estimate.model.profit(charged), doubt=doubt)


def best_change(
    keep: Advice, candidates: Iterable[Candidate], profits: Callable[[Steps], Floats]
) -> Advice:
    """Of the calendars that gain in nearly every draw, the one that gains most on average.

    `profits` gives the estimate's, and then each draw's.
    """
    best, best_mean, before = keep, 0.0, profits(keep.advised)
    tried = {keep.chosen.prices.tobytes()}
    for candidate in candidates:
        if candidate.prices.tobytes() in tried:
            continue
        tried.add(candidate.prices.tobytes())
        advised = keep.advised.at(candidate.prices)
        gains = profits(advised) - before
        if is_sure(gains) and gains[1:].mean() > best_mean:
            best_mean = gains[1:].mean()
            best = replace(
                keep, chosen=candidate, advised=advised, gain=Interval.of(gains), doubt=None
            )
    return best


def is_sure(gains: Floats) -> bool:
    """Whether the estimate, which comes first, gains, and so does nearly every draw."""
    return bool(gains[0] > 0 and np.mean(gains[1:] > 0) >= SURE)


def stacked(estimate: BootstrapFit, steps: Steps) -> DrawStack:
    """The estimate, and then its draws."""
    return DrawStack([estimate.model, *map(falling, estimate.draws)], steps)


def falling(model: DemandModel) -> DemandModel:
    """The model, with no credit for sales that rise with price."""
    return replace(model, elasticity=min(model.elasticity, ELASTICITIES[1]))


def arc_elasticity(data: Dataset, estimate: BootstrapFit) -> Interval:
    """Of all demand, across the prices charged. Every shape and model agrees on what it means."""
    ends = np.quantile(data.ratios, [0.05, 0.95])
    if np.isclose(*ends):
        ends = np.array([data.ratios.min(), data.ratios.max()])
    if np.isclose(*ends):  # one price throughout, so the elasticity is borrowed
        ends = np.array([0.95, 1.05])
    gap = np.log(ends[1] / ends[0])
    return estimate.interval(lambda m: float(np.diff(np.log(m.lasting_response(ends)))[0] / gap))


def _doubt_of(data: Dataset, estimate: BootstrapFit) -> Doubt | None:
    if data.costs.role is CostRole.MISSING:
        return Doubt.NO_COST
    if data.costs.role is CostRole.SETS_PRICE:
        return Doubt.FOLLOWS_COST
    elasticity, low, high = arc_elasticity(data, estimate)
    is_vague = high - low > max(_WIDE, abs(elasticity))
    return Doubt.NO_SIGNAL if is_vague or estimate.model.elasticity >= 0 else None


def propose_trial(estimate: BootstrapFit, calendars: Calendars) -> Trial:
    """A price on each side of today's, with the length that the history's noise calls for."""
    today, move = calendars.habits.today, max(1, round(calendars.habits.today * _TRIAL_MOVE))
    below = calendars.allowed_between(today - move, today - 1)
    above = calendars.allowed_between(today + 1, today + move)
    low, high = int(below.min(initial=today)), int(above.max(initial=today))
    if high - low < move:  # the shop's endings leave no room
        low, high = max(1, today - move), today + move
    data, model = calendars.data, estimate.model
    precision = float(np.clip(round(-model.elasticity / 4, 1), *_TRIAL_PRECISION))
    # Prices that take turns meet only the noise between neighbouring steps, and no slow drift.
    misses = residuals(data, np.log(model.units(data.past)[data.is_used]))
    noise = np.abs(np.diff(misses)).mean() * np.sqrt(np.pi) / 2
    # With half of n steps at each price, the elasticity's standard error is 2·noise / (gap·√n).
    steps = (1.96 * 2 * noise / (np.log(high / low) * precision)) ** 2
    return Trial(low, high, max(_SHORTEST_TRIAL, 2 * int(np.ceil(steps / 2))), precision)


def break_even_cost(data: Dataset, estimate: BootstrapFit, price: int) -> Interval:
    """The unit cost above which a small rise from `price` pays; 0 if it pays at any cost."""
    steps = data.horizon
    now = steps.at(np.full(len(steps), price))
    higher = replace(now, prices=now.prices * 1.001)

    def cost(model: DemandModel) -> float:
        before, after = (float(falling(model).units(at).sum()) for at in (now, higher))
        lost = max(before - after, 1e-12 * before)
        return max(0.0, steps.tick.amount(price) * (before - 1.001 * after) / lost)

    return estimate.interval(cost)
