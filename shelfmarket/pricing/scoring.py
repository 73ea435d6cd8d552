"""The planned profit of any schedule, as quickly as the market allows."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.behaviours import Habit
from shelfmarket.market.decisions.planned import planned_totals
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.market import Market
from shelfmarket.pricing.pools import Pools, pooled_profit, pools_of


class Scorer:
    def __init__(self, market: Market) -> None:
        self.market = market
        self.pools = pools_of(market)
        self.stacked = Pools.stacked(self.pools, market)
        self._one_by_one = [group for group in market.groups if not group.is_poolable]
        self.steps = 0  # spent so far on planning buyer by buyer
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
        self.steps += self._planning_steps
        for group in self._one_by_one:
            planner = Planner(self.market, group, prices)
            profit += planned_totals(planner).profit(self.market)
            self.steps += planner.knapsack_states // 40
        return profit

    def best_of(self, candidates: list[Ints]) -> Ints:
        """The first of the most profitable."""
        return max(candidates, key=self.profit)

    @cached_property
    def cost(self) -> int:
        """The rough work in one call of `profit`, in steps of about a microsecond."""
        if self.is_pooled:
            return self._planning_steps
        before, demand = self.steps, self.market.demand
        self.profit(
            np.full(self.market.days, int(np.median(demand.value)) if demand.top_value else 0)
        )
        return self.steps - before

    @cached_property
    def _planning_steps(self) -> int:
        steps = 5 + len(self.pools) * self.market.days // 10
        for group in self._one_by_one:
            per_want = 0.25 if isinstance(group.behaviour, Habit) else 4
            steps += 12 * group.wants.buyers + int(per_want * len(group.wants.rows))
        return steps

    @cached_property
    def _poolable(self) -> "Scorer | None":
        groups = tuple(group for group in self.market.groups if group.is_poolable)
        return Scorer(replace(self.market, groups=groups)) if groups else None
