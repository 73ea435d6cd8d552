"""When storers buy for each step, by the market's own rule."""

from typing import NamedTuple

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats, Ints
from shelfmarket.fitting.steps import Steps
from shelfmarket.jit import lean_kernel
from shelfmarket.market.buyer_params import NO_SALES, Terms
from shelfmarket.market.decisions.best_response import choose, link

_ANY_PRICE = limits.TICKS.most  # while a unit keeps its worth, its source is the same at any value


class Storing(NamedTuple):
    reach: int  # a unit is bought for its own step, or for one of the next reach - 1
    storage_cost: int  # in ticks, for a unit and a step


class Purchases(NamedTuple):
    sources: Ints  # [step]: where its units are bought; a closed step is its own source
    outlays: Floats  # [step]: the price there, not rounded, plus storage; NaN where closed


def purchases(steps: Steps, storing: Storing) -> Purchases:
    """Sources follow the prices in ticks, as they do in a scenario."""
    own = np.arange(len(steps))
    shares = np.ones(storing.reach, dtype=np.int64)
    terms = Terms(shares, 1, storing.storage_cost, storing.reach, NO_SALES)
    sources = np.empty_like(own)
    _choose_all(steps.posted, np.empty_like(own), terms, sources)
    sources = np.where(steps.is_open, sources, own)
    storage = steps.tick.amounts(storing.storage_cost * (own - sources))
    return Purchases(sources, steps.prices[sources] + storage)


@lean_kernel
def _choose_all(prices: Ints, earlier: Ints, terms: Terms, sources: Ints) -> None:
    link(0, len(prices), NO_SALES, prices, earlier, terms)
    for step in range(len(prices)):
        sources[step] = choose(_ANY_PRICE, step, 0, prices, earlier, terms)
