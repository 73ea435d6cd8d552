"""The planned profit of any schedule, as quickly as the market allows."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.market.behaviours import BuiltInRule
from shelfmarket.market.buyer_params import NO_SALES
from shelfmarket.market.decisions.planner import Planner, planned_totals
from shelfmarket.market.market import Market
from shelfmarket.pricing.pools import PoolStack, pools_of, profit_on_days

UNSCORED = -(2**62)


class Scorer:
    """Scores schedules on one market, and counts the work that this takes."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.pools = pools_of(market)
        self.stacked = PoolStack.stacked(self.pools, market)
        self._one_by_one = [group for group in market.groups if not group.is_poolable]
        self.steps = 0  # spent so far, of about a microsecond each
        self._scratch = np.empty(market.days, dtype=np.int64)
        self._sold = np.zeros(market.days, dtype=np.int64)

    @property
    def is_pooled(self) -> bool:
        """Whether `pooled_profit` is exact."""
        return not self._one_by_one

    def pooled_profit(self, prices: Ints) -> int:
        """The profit if nobody had a budget, and custom buyers were strategic."""
        return self._profit_between(prices, 0, len(prices))

    def pooled_sales(self, prices: Ints) -> Ints:
        """[day]: the units sold if nobody had a budget, and users' behaviours were strategic."""
        self._sold[:] = 0
        self.pooled_profit(prices)
        return self._sold.copy()

    def profit_near(self, day: int, prices: Ints) -> int:
        """The part of the profit that one day's price can change."""
        if self._reach is None:
            return self.profit(prices)
        end = min(len(prices), day + self._reach)
        self.steps += 5 + (end - day) // 10
        return self._profit_between(prices, day, end)

    def profit(self, prices: Ints) -> int:
        """The planned profit, in ticks; UNSCORED if a budget's knapsack is too large."""
        self.steps += self._planning_steps
        if self.is_pooled:
            return self.pooled_profit(prices)
        profit = self._pool_scorer.profit(prices) if self._pool_scorer else 0
        for group in self._one_by_one:
            try:
                planner = Planner(self.market, group, prices)
                profit += planned_totals(planner).profit
            except OverLimit:  # this schedule is only being tried out
                self.steps += limits.KNAPSACK_STATES.most // 40
                return UNSCORED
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

    def _profit_between(self, prices: Ints, first: int, end: int) -> int:
        return profit_on_days(self.stacked, prices, first, end, self._scratch, self._sold)

    @cached_property
    def _reach(self) -> int | None:
        """How many days' wants one price bears on; None if it may be all of them."""
        if not self.is_pooled or any(pool.params.sale_share != NO_SALES for pool in self.pools):
            return None
        top = self.market.demand.top_value
        return max(
            min(params.reach, top // params.storage_cost + 1)
            if params.storage_cost
            else params.reach
            for params, *_ in self.pools
        )

    @cached_property
    def _planning_steps(self) -> int:
        """The fixed work in one call of `profit`."""
        steps = 5 + len(self.pools) * self.market.days // 10
        for group in self._one_by_one:
            per_want = 0.25 if isinstance(group.behaviour, BuiltInRule) else 4
            steps += 12 * group.wants.buyers + int(per_want * len(group.wants.rows))
        return steps

    @cached_property
    def _pool_scorer(self) -> "Scorer | None":
        groups = tuple(group for group in self.market.groups if group.is_poolable)
        return Scorer(replace(self.market, groups=groups)) if groups else None
