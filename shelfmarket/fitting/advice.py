"""The best prices for the fitted demand, and what they might gain."""

from dataclasses import dataclass

import numpy as np

from shelfmarket.arrays import Floats, Ints
from shelfmarket.fitting.bootstrap import BootstrapFit, Interval
from shelfmarket.fitting.dataset import Dataset
from shelfmarket.fitting.demand_model import DemandModel
from shelfmarket.market.behaviours import MYOPIC, STRATEGIC
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.price_rules import PriceRules
from shelfmarket.market.wants import Wants
from shelfmarket.pricing.strategies.optimal import Optimal

_LARGEST_SUM = 2**52  # of ticks; well within the pricer's limit


@dataclass(frozen=True, eq=False)
class Advice:
    prices: Ints  # [step of the horizon]
    charged_profit: float  # in the model, as the gain is
    gain: Interval  # from the same prices, in every draw


def advise(data: Dataset, estimate: BootstrapFit) -> Advice:
    charged = data.horizon
    prices = Optimal().prices(_scaled_up_market(data, estimate.model)).prices
    advised = charged.at(prices)
    gain = estimate.interval(lambda model: model.profit(advised) - model.profit(charged))
    return Advice(prices, estimate.model.profit(charged), gain)


def _scaled_up_market(data: Dataset, model: DemandModel) -> Market:
    """The fitted market, with demand multiplied until rounding to whole units no longer matters.

    At the shop's own size, the best price is wherever the rounding happens to add a unit.
    """
    steps, (lowest, highest) = data.horizon, data.price_range
    reach, storage_cost = model.storing
    values = np.arange(highest, lowest - 1, -1)
    prices = steps.tick.amounts(values)[:, None]
    others, storers = model.others_want(steps, prices), model.storers_want(steps, prices)
    costs = steps.tick.nearest(steps.unit_costs)
    a_unit = highest + costs.max() + (storage_cost + 1) * reach
    crowd = _LARGEST_SUM / (a_unit * (others[-1] + storers[-1]).sum())
    groups = [Group("others", _curve_wants(values, crowd * others), behaviour=MYOPIC)]
    if model.share:
        groups.append(
            Group("storers", _curve_wants(values, crowd * storers), storage_cost, STRATEGIC)
        )
    good = Good.lasting(reach, len(steps), unit_cost=costs)
    rules = PriceRules(~steps.is_open, lowest, highest)
    return Market(len(steps), steps.tick, good, tuple(groups), rules)


def _curve_wants(values: Ints, wanted: Floats) -> Wants:
    """One buyer's wants, from the units `wanted[value, step]` at each of the falling values."""
    counts: Ints = np.diff(np.floor(wanted), axis=0, prepend=0).astype(np.int64)
    places, days = counts.nonzero()
    return Wants.from_rows(1, np.zeros_like(days), days, values[places], counts[places, days])
