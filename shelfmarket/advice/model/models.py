"""One series' fitted models, and the figures that are reported of a fitted demand."""

from dataclasses import dataclass, replace

import numpy as np

from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.demand import EXTRA, FLAGS, LIFT, Demand
from shelfmarket.advice.model.estimation import Model, Reason, choose_model, first_fit
from shelfmarket.advice.model.panel import Panel
from shelfmarket.advice.model.posterior import Prior
from shelfmarket.advice.model.stockpiling import longest_reach
from shelfmarket.advice.model.textbook import plain_elasticity
from shelfmarket.advice.trial.arms import Member, Tested, compare_arms, units_at_one_price
from shelfmarket.advice.trial.correction import Correction, correction_by
from shelfmarket.arrays import Floats

_LARGEST_LOG = 40
_NARROWEST = 1.05  # the least ratio between two prices that an elasticity is taken across


@dataclass(frozen=True, eq=False)
class Models:
    curve: Demand  # with nobody stocking up
    stockpiling: Demand | None  # None at a shelf life of 1
    chosen: Demand  # one of those, as any trial corrects it
    reason: Reason
    longest_reach: int  # that was tried
    tested: Tested | None = None
    correction: Correction | None = None

    @property
    def stocks_up(self) -> bool:
        return self.reason is Reason.STOCKS_UP


def fit_models(data: Dataset, shelf_life: int | None, with_draws: bool = True) -> Models:
    """Both models, for one series on its own. A trial corrects the chosen one's draws."""

    def demand_of(model: Model) -> Demand:
        draws = model.draws(Prior())
        return model.with_trial().demands(draws if with_draws else draws.first(1))[0]

    panel = Panel.of([data])
    longest = longest_reach(panel, shelf_life)
    choice = choose_model(first_fit(panel), Prior(), longest, always=True)
    curve = demand_of(choice.plain)
    storing = demand_of(choice.stockpiling) if choice.stockpiling else None
    chosen = storing if storing and choice.reason is Reason.STOCKS_UP else curve
    models = Models(curve, storing, chosen, choice.reason, longest)
    if not (data.trial and with_draws):
        return models
    tested = compare_arms([alone(data, chosen)])
    correction = correction_by(tested, [(data, chosen)])
    (chosen,) = choice.chosen.with_trial().demands(correction.applied(choice.chosen.draws(Prior())))
    return replace(models, chosen=chosen, tested=tested, correction=correction)


def alone(data: Dataset, demand: Demand) -> Member:
    """A series as the only one in a trial."""
    return Member("", "", 0, data, units_at_one_price(data, demand))


def regular_elasticity(data: Dataset, demand: Demand) -> Interval:
    """Of all demand, across the regular prices charged. Every model agrees on what that means."""
    ratios = (data.past.regular / data.past.usual_prices)[data.is_used]
    low, high = np.quantile(ratios, [0.05, 0.95]).tolist()
    return Interval.of(demand.arc_elasticities(min(low, high / _NARROWEST), high))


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
