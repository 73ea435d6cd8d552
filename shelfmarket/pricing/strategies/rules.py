"""Strategies that follow a simple rule."""

from dataclasses import dataclass
from heapq import nlargest

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.demand import Demand
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED, Schedule, all_closed
from shelfmarket.market.wants import DAY
from shelfmarket.pricing.daily import daily_best
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.tuning import free_axis, tune

_MOST_OFFSETS, _FINALISTS = 400, 10


@dataclass(frozen=True)
class Listed:
    schedule: Schedule

    def prices(self, market: Market) -> Schedule:
        return self.schedule


@dataclass(frozen=True)
class Fixed:
    price: int | None = None

    def prices(self, market: Market) -> Schedule:
        price = best_fixed_price(market) if self.price is None else self.price
        return Schedule(np.full(market.days, price))


def best_fixed_price(market: Market) -> int:
    """Nobody stores at one price, so the horizon is one long day. Budgets need tuning."""
    demand = market.demand
    wants = np.column_stack((demand.day, demand.value, demand.count))
    wants[:, DAY] = 0
    price = int(daily_best(Demand.pooled(wants, 1), market.good)[0][0])
    if price == CLOSED:
        return max(demand.top_value + 1, market.good.unit_cost)
    if all(group.is_poolable for group in market.groups):
        return price
    axes = [free_axis(None, demand.top_value)]
    tuned = tune(Scorer(market), lambda _, at: np.full(market.days, at[0]), [None], (price,), axes)
    return int(tuned[0])


class Daily:
    def prices(self, market: Market) -> Schedule:
        return Schedule(daily_best(market.demand, market.good)[0])


class Spaced:
    """Opens every d-th day, as in the paper's proofs of its lower bounds."""

    def prices(self, market: Market) -> Schedule:
        good, scorer = market.good, Scorer(market)
        daily, earned = daily_best(market.demand, good)
        fresh_days = max(1, good.fresh_days)
        # At this part of the price, the buyers whom `daily` serves prefer fresh to any old unit.
        cut = daily * (good.scale - good.shares[fresh_days]) // good.scale
        undercutting = np.where((daily == CLOSED) | (cut < good.unit_cost), CLOSED, cut)
        designs = [(daily, fresh_days)]
        if good.stale_share != 0:
            designs += [(undercutting, fresh_days), (daily, max(1, min(good.life, market.days)))]
        candidates = (
            _open_every(prices, every, first)
            for prices, every in designs
            for first in _promising_offsets(earned, every)
        )
        return Schedule(scorer.best_of(nlargest(_FINALISTS, candidates, key=scorer.rough_profit)))


def _promising_offsets(earned: Ints, every: int) -> list[int]:
    """All of them, unless there are very many. The one behind the M/d bound comes first."""
    return nlargest(_MOST_OFFSETS, range(every), key=lambda first: earned[first::every].sum())


def _open_every(prices: Ints, every: int, first: int) -> Ints:
    spaced = all_closed(len(prices))
    spaced[first::every] = prices[first::every]
    return spaced
