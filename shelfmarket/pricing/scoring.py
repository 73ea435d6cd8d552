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
from shelfmarket.market.rivals import prices_before_replies
from shelfmarket.pricing.pools import PoolStack, pools_of, profit_on_days
from shelfmarket.pricing.rivals.cohorts import Cohorts
from shelfmarket.pricing.rivals.residual import standing_prices

UNSCORED = -(2**62)


class Scorer:
    """Scores schedules on one market, and counts the work that this takes.

    Profits count any rivals, and their reactions. `pools` and `stacked` know nothing of them.
    """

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
        """Whether all buyers can be scored in pools, so that `pooled_profit` is exact."""
        return not (self._one_by_one or self.market.rivals)

    def pooled_profit(self, prices: Ints) -> int:
        """The profit if nobody had a budget, custom buyers were strategic, and no rival replied."""
        if self.market.rivals:
            return self._profit_on(self.pooled_sales(prices), prices)
        return self._profit_between(prices, 0, len(prices))

    def pooled_sales(self, prices: Ints) -> Ints:
        """[day]: the units that we sell, on the terms of `pooled_profit`."""
        if self.market.rivals:
            everyones = prices_before_replies(self.market.rivals, prices)
            everyones[self.market.repliers] = standing_prices(self.market)[self.market.repliers]
            return self._all_cohorts.our_sales(everyones)
        self._sold[:] = 0
        self._profit_between(prices, 0, len(prices))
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
        everyones = self.market.all_prices(prices, quick=True)
        profit = self._poolable_profit(everyones)
        for group in self._one_by_one:
            try:
                planners = Planner.by_preferred_seller(self.market, group, everyones)
                profit += sum(planned_totals(planner).profit for planner in planners)
            except OverLimit:  # this schedule is only being tried out
                self.steps += limits.KNAPSACK_STATES.most // 40
                return UNSCORED
            self.steps += sum(planner.knapsack_states for planner in planners) // 40
        return profit

    def best_of(self, candidates: list[Ints]) -> Ints:
        """The schedule with the most planned profit; in a tie, the first."""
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
    def reply_steps(self) -> int:
        """The rough work in the rivals' replies to one schedule."""
        market, demand = self.market, self.market.demand
        setting_up = 500 + 60 * len(market.groups) * (1 + len(market.rivals))
        wants = sum(len(group.wants.rows) for group in market.groups)
        levels = market.days * min(demand.top_value, wants)
        solving = levels * (min(market.good.life, market.days) + 10) // 200
        return len(market.repliers) * (setting_up + wants // 20 + solving)

    def _poolable_profit(self, everyones: Ints) -> int:
        """Our profit from the groups that can be pooled, at these prices by [seller, day]."""
        if len(self._one_by_one) == len(self.market.groups):
            return 0
        if self.market.rivals:
            return self._profit_on(self._poolable_cohorts.our_sales(everyones), everyones[0])
        return self._pool_scorer.profit(everyones[0])

    def _profit_on(self, sold: Ints, prices: Ints) -> int:
        return int(sold @ (prices - self.market.good.unit_costs))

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
        if self.market.rivals:
            sellers = 1 + len(self.market.rivals)
            cohort_days = len(self.market.groups) * sellers * self.market.days
            steps += (
                40 + cohort_days // 10 + 60 * sellers * len(self._one_by_one) + self.reply_steps
            )
        for group in self._one_by_one:
            per_want = 0.25 if isinstance(group.behaviour, BuiltInRule) else 4
            steps += 12 * group.wants.buyers + int(per_want * len(group.wants.rows))
        return steps

    @cached_property
    def _pool_scorer(self) -> "Scorer":
        groups = tuple(group for group in self.market.groups if group.is_poolable)
        return Scorer(replace(self.market, groups=groups))

    @cached_property
    def _all_cohorts(self) -> Cohorts:
        return Cohorts(self.market, list(self.market.groups))

    @cached_property
    def _poolable_cohorts(self) -> Cohorts:
        groups = [group for group in self.market.groups if group.is_poolable]
        return Cohorts(self.market, groups) if self._one_by_one else self._all_cohorts
