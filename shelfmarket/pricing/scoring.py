"""The planned profit of any schedule, as quickly as the market allows."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.market.behaviours import BuiltInRule
from shelfmarket.market.buyer_params import NO_SALES
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.decisions.user_behaviour import Answers
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import prices_before_replies
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.pools import PoolStack, pools_of, profit_on_days
from shelfmarket.pricing.rivals.cohorts import Cohorts
from shelfmarket.pricing.rivals.residual import standing_prices
from shelfmarket.pricing.trip_pools import TripPools, can_pool_by_trips, profit_by_trips
from shelfmarket.simulation.compiled.engine import CompiledEngine
from shelfmarket.simulation.planned import needs_engine, planned_totals, undisturbed

UNSCORED = -(2**62)


def simulation_work(market: Market, group: Group) -> float:
    """The work of simulating a group once, in simple buyers' days."""
    days = market.days
    size = max(len(group.wants.rows), group.wants.buyers * days)
    replanning = 1 + min(market.good.life, days) / 20 if group.budget is None else days
    weighs_baskets = group.buys_baskets(market.good) and market.decides_daily(group)
    return size * replanning * (6 if weighs_baskets else 1 if group.is_simple(market.good) else 2)


class Scorer:
    """Scores schedules on one market, and counts the work that this takes.

    Profits count any rivals, and their reactions. `pools` and `stacked` know nothing of them, nor
    of trips, short sight or packs.
    """

    def __init__(self, market: Market) -> None:
        self.market = market
        self.pools = pools_of(market)
        self.stacked = PoolStack.stacked(self.pools, market)
        can_pool = () if market.is_simple else market.groups
        self._by_trips = [group for group in can_pool if can_pool_by_trips(market, group)]
        self._one_by_one = [group for group in market.groups if not self._is_exact(group)]
        self.steps = 0  # spent so far, of about a microsecond each
        self._scratch = np.empty(market.days, dtype=np.int64)
        self._sold = np.zeros(market.days, dtype=np.int64)

    @property
    def is_pooled(self) -> bool:
        """Whether all buyers are simple and can be scored in `pools`."""
        return self.is_pooled_exactly and self.market.is_simple

    @property
    def is_pooled_exactly(self) -> bool:
        """Whether `pooled_profit` is the true one."""
        return not (self._one_by_one or self.market.rivals)

    @property
    def is_all_by_trips(self) -> bool:
        return len(self._by_trips) == len(self.market.groups)

    @cached_property
    def trip_pools(self) -> TripPools:
        return TripPools.of(self.market, self._by_trips)

    def pooled_profit(self, prices: Ints) -> int:
        """The profit if nobody had a budget, custom buyers were strategic, and no rival replied.

        It takes no account of packs, nor of the trips and sight of buyers who cannot be pooled.
        """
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
        return self._profit_around(prices, day, day + 1, self._reach)

    def gain(self, trial: Ints, prices: Ints, profit: int, first: int, end: int) -> int:
        """What `trial` earns over `prices` and their `profit`. They differ on days first..end-1."""
        if (reach := self._reach) is None or 2 * (end - first + reach) > len(prices):
            return self.profit(trial) - profit
        with_trial, without = (self._profit_around(p, first, end, reach) for p in (trial, prices))
        return with_trial - without

    def profit(self, prices: Ints) -> int:
        """The planned profit, in ticks; UNSCORED if a budget's knapsack is too large."""
        self.steps += self._planning_steps
        if self.is_pooled_exactly:
            return self.pooled_profit(prices)
        everyones = self.market.all_prices(prices, quick=True)
        profit = self._poolable_profit(everyones)
        try:
            for group in self._planned:
                planners = Planner.by_preferred_seller(self.market, group, everyones)
                answers = self._answers.get(group)
                profit += sum(planned_totals(planner, answers).profit for planner in planners)
                self.steps += sum(planner.desk.knapsack_states for planner in planners) // 40
            if self._engine:
                profit += sum(self._engine.profits(Schedule(prices, rival_prices=everyones[1:])))
        except OverLimit:  # this schedule is only being tried out
            self.steps += limits.KNAPSACK_STATES.most // 40
            return UNSCORED
        return profit

    def best_of(self, candidates: list[Ints]) -> Ints:
        """The schedule with the most planned profit; in a tie, the first."""
        return max(candidates, key=self.profit)

    @cached_property
    def cost(self) -> int:
        """The rough work in one call of `profit`, in steps of about a microsecond."""
        if self.is_pooled_exactly:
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

    def _is_exact(self, group: Group) -> bool:
        """Whether the group's profit can be had from pools of either kind."""
        if group in self._by_trips:
            return group.budget is None
        return group.is_poolable(self.market.good)

    @cached_property
    def _planned(self) -> list[Group]:
        return [group for group in self._one_by_one if not needs_engine(self.market, group)]

    @cached_property
    def _engine(self) -> CompiledEngine | None:
        """What rehearses the groups that are neither pooled nor planned."""
        groups = tuple(group for group in self._one_by_one if group not in self._planned)
        return CompiledEngine(undisturbed(replace(self.market, groups=groups))) if groups else None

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
        profit = 0
        if self._by_trips:
            profit = profit_by_trips(self.trip_pools, prices, first, end, self._sold)
        if pools := self._other_pools:
            profit += profit_on_days(pools, prices, first, end, self._scratch, self._sold)
        return profit

    def _profit_around(self, prices: Ints, first: int, end: int, reach: int) -> int:
        """The part of the profit that the prices of days first..end-1 can change."""
        end = min(len(prices), end - 1 + reach)
        self.steps += 5 + (end - first) // 10 + self._trip_steps * (end - first) // len(prices)
        return self._profit_between(prices, first, end)

    @cached_property
    def _other_pools(self) -> PoolStack | None:
        """The pools of the groups that are not pooled by their trips."""
        if not self._by_trips:
            return self.stacked
        groups = tuple(group for group in self.market.groups if group not in self._by_trips)
        rest = replace(self.market, groups=groups)
        return PoolStack.stacked(pools_of(rest), self.market) if groups else None

    @cached_property
    def _trip_steps(self) -> int:
        return (
            30 + int(self.trip_pools.nanoseconds_by_cell().sum()) // 1000 if self._by_trips else 0
        )

    @cached_property
    def _reach(self) -> int | None:
        """How many days' wants one price bears on; None if it may be all of them."""
        watches_sales = any(pool.params.sale_share != NO_SALES for pool in self.pools)
        if watches_sales or not self.is_pooled_exactly:
            return None
        if self._by_trips:
            memories = (g.sight.memory for g in self._by_trips if g.sight and g.goes_by_memory)
            return max(1, *(pool.params.reach for pool in self.pools)) + max(memories, default=0)
        top = self.market.demand.top_value
        return max(
            min(params.reach, top // params.storage_cost + 1)
            if params.storage_cost
            else params.reach
            for params, *_ in self.pools
        )

    @cached_property
    def _answers(self) -> dict[Group, Answers]:
        """What users' own behaviours have answered so far."""
        return {
            group: Answers(group.behaviour, group.wants, self.market.tick)
            for group in self._planned
            if not isinstance(group.behaviour, BuiltInRule) and group.is_simple(self.market.good)
        }

    @cached_property
    def _planning_steps(self) -> int:
        """The fixed work in one call of `profit`."""
        steps = 5 + len(self.pools) * self.market.days // 10 + self._trip_steps
        if self.market.rivals:
            sellers = 1 + len(self.market.rivals)
            cohort_days = len(self.market.groups) * sellers * self.market.days
            steps += (
                40 + cohort_days // 10 + 60 * sellers * len(self._one_by_one) + self.reply_steps
            )
        for group in self._one_by_one:
            if group not in self._planned:
                steps += 300 + int(simulation_work(self.market, group) / 4)
                continue
            per_want = 0.25 if isinstance(group.behaviour, BuiltInRule) else 4
            per_want *= 1 if group.is_simple(self.market.good) else 20
            steps += 12 * group.wants.buyers + int(per_want * len(group.wants.rows))
        return steps

    @cached_property
    def _pool_scorer(self) -> "Scorer":
        groups = tuple(group for group in self.market.groups if group not in self._one_by_one)
        return Scorer(replace(self.market, groups=groups))

    @cached_property
    def _all_cohorts(self) -> Cohorts:
        return Cohorts(self.market, list(self.market.groups))

    @cached_property
    def _poolable_cohorts(self) -> Cohorts:
        groups = [group for group in self.market.groups if group not in self._one_by_one]
        return Cohorts(self.market, groups) if self._one_by_one else self._all_cohorts
