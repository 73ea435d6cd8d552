"""What a history's lasting changes of price show, and whether they may have followed demand.

A dip that comes back may sell by its sign or by its timing, so it says little about a lasting
price. And a price that rose with demand makes sales look less elastic than they are (confounding).
"""

from typing import NamedTuple

import numpy as np

from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.data.promotions import longest_dip, running_level
from shelfmarket.advice.data.steps import SAME_PRICE
from shelfmarket.advice.model.demand import ELASTICITY, SHARE, STORERS
from shelfmarket.advice.model.evidence import Split
from shelfmarket.advice.model.posterior import Gaussians, Prior
from shelfmarket.advice.model.regression import Regression
from shelfmarket.arrays import Floats

_VAGUE = 20  # times the usual spreads, which leaves dips free to sell anything
_TELLING = 0.8  # the largest standard error at which lasting changes show an elasticity
_WIDE_WOBBLE = 0.05  # a price that strays so far both ways has no level to come back to
_WINDOW = 28  # days on each side of a change of price
_FEWEST_CHANGES = 3  # that can show jumps
# The fit has taken part of each jump for the price's effect, so what is left understates it.
_UNSEEN = 1.5
_LARGEST_BIAS = 2  # jumps that dwarf the changes of price did not cause them


def rests_on_lasting_changes(fit: Regression, prior: Prior) -> bool:
    """Whether the elasticity would still be known if dips could sell anything at all."""
    stores = fit.panel.stores
    if any(data.instruments.size for data in stores):
        return True
    direction, share = np.zeros(len(fit.parameters)), fit.parameters[SHARE]
    direction[[ELASTICITY, STORERS]] = 1 - share, share
    free = fit.posterior(Prior(nesting=prior.nesting, vagueness=_VAGUE), fit.likelihood())
    with_lift = Gaussians(*(array[:1] for array in free))
    return with_lift.marginal(direction).sd <= _TELLING and any(map(_has_lasting_change, stores))


def _has_lasting_change(data: Dataset) -> bool:
    """Whether the regular price's running median moved by more than its wobble would move it."""
    logs = np.log(data.past.regular[data.is_used & ~data.is_trial])
    if not len(logs):
        return False
    levels = running_level(logs, longest_dip(data.past.calendar))
    wobble = 1.48 * float(np.median(np.abs(logs - levels)))
    return bool(np.ptp(levels) >= SAME_PRICE + 3 * wobble or wobble >= _WIDE_WOBBLE)


class _Jumps(NamedTuple):
    """Weighted sums of squares over the changes of the regular price."""

    excess: float  # of demand's jumps, over what noise and drift explain
    variance: float  # of that sum, by chance
    price: float


def chasing_bias(fit: Regression) -> float:
    """How much more elastic demand may be, if the regular price followed its jumps.

    That is about the size of the jumps that nothing explains, over the size of the price's changes.
    Stores count as they do in the likelihood: by their mean, and by their differences from it.
    """
    panel = fit.panel
    if any(data.instruments.size for data in panel.stores):
        return 0
    regular = panel.laid_out([np.log(data.past.regular) for data in panel.stores], 0.0)
    split = Split.of(np.stack([regular, fit.residuals], axis=1), fit.step_weights)
    columns = np.concatenate([split.mean, split.differences])
    weights = np.vstack([split.mean_weights * len(regular), split.weights])
    season = panel.baseline.explain(columns[:, 1:], weights, panel.wanders.only(0)).fitted[:, 0]
    window = max(2, round(_WINDOW / panel.calendar.days_a_step))
    parts = [
        _jumps(prices[own > 0], demand[own > 0], own[own > 0], window)
        for prices, demand, own in zip(columns[:, 0], columns[:, 1] - season, weights, strict=True)
    ]
    excess, variance, price = np.sum(parts, axis=0)
    clear = max(0, excess - np.sqrt(variance) / 2)
    return min(_UNSEEN * float(np.sqrt(clear / price)), _LARGEST_BIAS) if price else 0


def _jumps(prices: Floats, demand: Floats, weights: Floats, window: int) -> _Jumps:
    """Compares mean demand before and after each step, never reaching across another change.

    Where the price did not change, that comparison shows the drift.
    """
    is_change, cuts = np.abs(np.diff(prices)) > SAME_PRICE, np.arange(1, len(prices))
    spells = np.append(0, is_change.cumsum())
    firsts = np.maximum(spells.searchsorted(spells[:-1]), cuts - window)
    ends = np.minimum(spells.searchsorted(spells[1:], "right"), cuts + window)
    # With a single step at a price, a jump cannot be told from noise.
    at_change = is_change & (cuts - firsts > 1) & (ends - cuts > 1)
    if at_change.sum() < _FEWEST_CHANGES:
        return _Jumps(0, 0, 0)
    totals, sums = (np.append(0, own.cumsum()) for own in (weights, weights * demand))
    before, after = totals[cuts] - totals[firsts], totals[ends] - totals[cuts]
    jumps = (sums[ends] - sums[cuts]) / after - (sums[cuts] - sums[firsts]) / before
    noise = (np.diff(demand) ** 2 / (1 / weights[1:] + 1 / weights[:-1]))[~is_change].mean()
    by_chance = noise * (1 / before + 1 / after)
    excess, within = jumps**2 - by_chance, ~is_change & (ends - firsts >= window)
    drift = float(excess[within].mean()) if within.any() else 0
    # A price can follow a drift too, so only half of a drift is let off.
    unexplained, size = excess[at_change] - min(drift, drift / 2), weights.mean()
    return _Jumps(
        size * unexplained.sum(),
        2 * np.square(size * by_chance[at_change]).sum(),
        size * np.square(np.diff(prices)[at_change]).sum(),
    )
