"""The planned profit of any schedule, as quickly as the market allows."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.behaviours import Habit
from shelfmarket.market.market import Market
from shelfmarket.market.totals import planned_totals
from shelfmarket.pricing.pools import Pools, pooled_profit, pools_of


class Scorer:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.pools = pools_of(market)
        self.stacked = Pools.stacked(self.pools, market)
        self._one_by_one = [group for group in market.groups if not group.is_poolable]
        self._scratch = np.empty(market.days, dtype=np.int64)

    @property
    def is_pooled(self) -> bool:
        """Whether `rough_profit` is exact."""
        return not self._one_by_one

    def rough_profit(self, prices: Ints) -> int:
        """The profit if nobody had a budget, and custom buyers were strategic."""
        return pooled_profit(self.stacked, prices, self._scratch)

    def profit(self, prices: Ints) -> int:
        if self.is_pooled:
            return self.rough_profit(prices)
        profit = self._poolable.profit(prices) if self._poolable else 0
        for group in self._one_by_one:
            profit += planned_totals(self.market, group, prices).profit(self.market)
        return profit

    def best_of(self, candidates: list[Ints]) -> Ints:
        """The first of the most profitable."""
        return max(candidates, key=self.profit)

    @cached_property
    def cost(self) -> int:
        """The rough work in one call of `profit`, in steps of about a microsecond."""
        steps = 5 + len(self.pools) * self.market.days // 10
        for group in self._one_by_one:
            per_want = 0.25 if isinstance(group.behaviour, Habit) else 4
            steps += 12 * group.wants.buyers + int(per_want * len(group.wants.rows))
        return steps

    @cached_property
    def _poolable(self) -> "Scorer | None":
        groups = tuple(group for group in self.market.groups if group.is_poolable)
        return Scorer(replace(self.market, groups=groups)) if groups else None
