"""Runs schedules on one market, without agents."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.planner import Answer, Planner
from shelfmarket.market.decisions.workspace import FIRST_SPARE, GROWTH, Workspace, WorkspaceFull
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import REVENUE
from shelfmarket.market.schedule import Schedule
from shelfmarket.simulation.compiled.days import DayBuffers, simulate_days
from shelfmarket.simulation.compiled.shelf import ShopState
from shelfmarket.simulation.compiled.state import (
    BOUGHT,
    CONSUMED,
    SPENT,
    SPOILED,
    MarketArrays,
    PriceViews,
    with_plans,
)
from shelfmarket.simulation.ledger import COLUMNS, Ledger, ShopBooks
from shelfmarket.simulation.records import Records, shop_profit

_CELLS_A_STRETCH = 100_000  # buyer-days between reports of progress


class CompiledEngine:
    """Simulates built-in behaviours. Every run meets the same surprises, which are drawn once."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._arrays = MarketArrays(market)
        self._budgets = market.has_budgets or None
        self._stock = market.has_budgets or any(group.surprises for group in market.storers) or None
        self._spare = FIRST_SPARE

    def run(self, schedule: Schedule, buyer_log: bool = False) -> Records:
        """Simulate one schedule."""
        announced = self.market.announced_prices(schedule)
        if self.market.rivals:
            schedule = replace(schedule, rival_prices=announced[1:])
        ledger = self._with_room(lambda: self._ledger_of(schedule, announced, buyer_log))
        sums = ledger.by_group.sum(axis=0)
        left_over = sums[:, BOUGHT] - sums[:, CONSUMED] - sums[:, SPOILED]
        return Records(self.market, schedule, ledger, tuple(left_over.tolist()))

    def profits(self, schedule: Schedule) -> list[int]:
        """Our profit from each group; or a shop's whole profit, for which no ledger is kept."""
        if self.market.shop is None:
            return [totals.profit for totals in self.run(schedule).totals_by_group()]
        planners = Planner.by_cohort(self.market, self.market.announced_prices(schedule))

        def profit() -> int:
            return sum(
                shop_profit(self.market, first, buffers.by_cohort, buffers.shop)
                for first, buffers in self._stretches(schedule, planners, buyer_log=False)
            )

        return [self._with_room(profit)]

    def _with_room(self, simulate: Callable[[], Answer]) -> Answer:
        """Call `simulate`, and again with more room while an array proves too small."""
        while True:
            try:
                return simulate()
            except WorkspaceFull:
                self._spare *= GROWTH

    def _stretches(
        self, schedule: Schedule, planners: list[Planner], buyer_log: bool
    ) -> Iterator[tuple[int, DayBuffers]]:
        """Simulate some days at a time, and yield the first of them with their books."""
        market, shop = self.market, self.market.shop
        state, views = self._arrays.initial_state(self._spare), PriceViews.of(market, planners)
        if schedule.plans:
            state = with_plans(state, [schedule.plans[group.name] for group in market.groups])
        work = Workspace.sized(self._arrays.wants.most_rows, self._spare)
        shelf = ShopState.opening(market, schedule.policy or shop.policy) if shop else None
        stretch = max(1, _CELLS_A_STRETCH // max(market.buyers, market.good.life))
        for first in range(0, market.days, stretch):
            buffers = self._empty_buffers(min(stretch, market.days - first), buyer_log)
            simulate_days(first, state, views, work, buffers, self._budgets, self._stock, shelf)
            yield first, buffers

    def _ledger_of(self, schedule: Schedule, announced: Ints, buyer_log: bool) -> Ledger:
        market = self.market
        planners, ledger = Planner.by_cohort(market, announced), Ledger(market, buyer_log)
        for first, buffers in self._stretches(schedule, planners, buyer_log):
            by_group, end = buffers.by_cohort, first + len(buffers.by_cohort)
            if market.rivals:
                by_group, sales, extra_paid = self._split_by_seller(first, buffers, planners)
                ledger.add_seller_days(announced.T[first:end], sales, extra_paid)
            posted = schedule.prices[first:end].tolist()
            ledger.add_days(posted, by_group, buffers.by_buyer, _as_rows(first, buffers.consumed))
            if market.shop:
                ledger.add_shop_days(buffers.shop, _as_rows(first, buffers.shelf))
            if schedule.strategy:
                progress.report(f"Simulating {schedule.strategy}", end, market.days)
        return ledger

    def _split_by_seller(
        self, first: int, buffers: DayBuffers, planners: list[Planner]
    ) -> tuple[Ints, Ints, Ints]:
        """The books by group, the sales by seller, and each buyer's extra costs.

        The kernel counts extra costs as part of the price. Here they are taken out of `spent`.
        """
        days, sellers = len(buffers.by_cohort), 1 + len(self.market.rivals)
        sales = np.zeros((days, len(self.market.groups), sellers, 3), dtype=np.int64)
        for cohort, planner in enumerate(planners):
            bought = buffers.by_cohort[:, cohort, BOUGHT]
            planner.offers.add_sales(bought, sales[:, cohort // sellers], first)
        by_group = buffers.by_cohort.reshape(days, -1, sellers, len(COLUMNS)).sum(axis=2)
        by_group[..., SPENT] = sales[..., REVENUE].sum(axis=2)
        logged = slice(first, first + buffers.by_buyer.shape[1])
        extra_costs = np.array([planner.offers.extra_costs[logged] for planner in planners]).T
        extra_paid = extra_costs.take(self._arrays.cohorts, axis=1) * buffers.by_buyer[BOUGHT]
        buffers.by_buyer[SPENT] -= extra_paid
        return by_group, sales, extra_paid

    def _empty_buffers(self, days: int, buyer_log: bool) -> DayBuffers:
        market, columns = self.market, len(COLUMNS)
        cohorts = len(market.groups) * (1 + len(market.rivals))
        consumed, shelf = np.zeros((2, days, max(1, market.good.life)), dtype=np.int64)
        return DayBuffers(
            books=np.zeros(columns, dtype=np.int64),
            by_cohort=np.zeros((days, cohorts, columns), dtype=np.int64),
            by_buyer=np.empty((columns, days * buyer_log, market.buyers), dtype=np.int64),
            consumed=consumed,
            shop=np.zeros((days, len(ShopBooks._fields)), dtype=np.int64),
            shelf=shelf,
        )


def _as_rows(first: int, by_age: Ints) -> Ints:
    """From units by [day, age], rows of (day at age 0, day, units) with days counted from 1."""
    oldest_first = by_age[:, ::-1]
    offset, place = oldest_first.nonzero()
    day, age = first + offset + 1, oldest_first.shape[1] - 1 - place
    return np.column_stack((day - age, day, oldest_first[offset, place]))
