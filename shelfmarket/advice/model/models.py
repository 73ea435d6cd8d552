"""One series' fitted models, and the figures that are reported of a fitted demand."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.demand import EXTRA, FLAGS, LIFT, Demand
from shelfmarket.advice.model.estimation import Reason
from shelfmarket.advice.model.textbook import plain_elasticity
from shelfmarket.advice.trial.arms import Tested
from shelfmarket.advice.trial.correction import Correction
from shelfmarket.arrays import Floats

_LARGEST_LOG = 40
_NARROWEST = 1.05  # the least ratio between two prices that an elasticity is taken across


class HeldOut(NamedTuple):
    units: Floats  # [used step]: as predicted without the step's fold
    error: float  # the root mean square miss in logarithms, or the root of deviance over units


@dataclass(frozen=True, eq=False)
class Models:
    """A trial corrects the chosen one."""

    curve: Demand  # with nobody stocking up
    stockpiling: Demand | None  # None where it was not fitted
    reason: Reason
    longest_reach: int  # that was tried
    held_out: Mapping[str, HeldOut]  # by model
    rests_on_lasting_changes: bool  # in any of the product's stores
    tested: Tested | None = None
    correction: Correction | None = None

    @property
    def stocks_up(self) -> bool:
        return self.reason is Reason.STOCKS_UP

    @property
    def name(self) -> Literal["curve", "stockpiling"]:
        """The chosen one's."""
        return "stockpiling" if self.stocks_up else "curve"

    @property
    def chosen(self) -> Demand:
        return self.stockpiling if self.stockpiling and self.stocks_up else self.curve

    @property
    def beats_no_price(self) -> bool:
        """Whether the chosen model predicts held-out steps as well as the one with no price."""
        return self.held_out[self.name].error <= self.held_out["baseline"].error


def regular_elasticity(data: Dataset, demand: Demand) -> Interval:
    """Of all demand, across the regular prices charged. Its interval covers any bias too."""
    ratios = (data.past.regular / data.past.usual_prices)[data.is_used]
    low, high = np.quantile(ratios, [0.05, 0.95]).tolist()
    elasticities = demand.arc_elasticities(min(low, high / _NARROWEST), high)
    return Interval.of(np.stack([elasticities, elasticities - demand.bias]))


def rises_with_price(data: Dataset, demand: Demand) -> bool:
    """Clearly with the regular price, or else likely with that and clearly with all prices."""
    regular = regular_elasticity(data, demand)
    return regular.low >= 0 or (regular.estimate > 0 and plain_elasticity(data).low > 0)


def promotion_lift(data: Dataset, demand: Demand) -> Interval:
    """What a promotion of the usual depth and flags sells, over what its price alone would."""
    if not data.past.is_promotion.any():
        return Interval(1.0, 1.0, 1.0)
    return Interval.of(np.exp(_log_lifts(data, demand)))


def _log_lifts(data: Dataset, demand: Demand) -> Floats:
    """[draw]: the logarithm of the lift, at the median depth and the mean flags of past cuts."""
    past = data.past
    chosen = past.is_cut if past.is_cut.any() else past.is_promotion
    parameters, flags = demand.parameters, past.flags[chosen].mean(axis=0)
    logs = parameters[:, LIFT] + parameters[:, EXTRA] * np.median(past.depths[chosen])
    logs += parameters[:, FLAGS : FLAGS + len(flags)] @ flags
    return np.asarray(logs.clip(max=_LARGEST_LOG))


def control_effects(data: Dataset, demand: Demand) -> list[dict[str, str | float]]:
    """For each flag and each change in a control, the share by which it changes sales."""
    changes = [*((name, "on against off", 1.0) for name in data.flags), *data.controls]
    logs = demand.parameters[:, FLAGS:] * [size for *_, size in changes]
    # A flag that came with every promotion cannot be told from it, so it gets the whole lift.
    past = data.past
    for place, marks in enumerate(past.flags.T):
        if np.array_equal(marks > 0, past.is_promotion):
            changes[place] = (data.flags[place], "with its promotion", 1.0)
            logs[:, place] = _log_lifts(data, demand)
    effects = np.expm1(logs.clip(max=_LARGEST_LOG)).T
    return [
        {"control": control, "change": change, **Interval.of(effect)._asdict()}
        for (control, change, _), effect in zip(changes, effects, strict=True)
    ]
