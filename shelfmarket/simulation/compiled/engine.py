"""Runs schedules on one market, without agents."""

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.workspace import FIRST_SPARE, GROWTH, Workspace, WorkspaceFull
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.simulation.compiled.days import DayBuffers, simulate_days
from shelfmarket.simulation.compiled.shelf import ShopState
from shelfmarket.simulation.compiled.state import (
    BOUGHT,
    CONSUMED,
    SPOILED,
    MarketArrays,
    PriceViews,
    with_plans,
)
from shelfmarket.simulation.ledger import COLUMNS, Ledger, ShopBooks
from shelfmarket.simulation.records import Records

_CELLS_A_STRETCH = 100_000  # buyer-days between reports of progress


class CompiledEngine:
    """Simulates built-in behaviours. Every run meets the same surprises, which are drawn once."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._arrays = MarketArrays(market)
        self._budgets = any(group.budget is not None for group in market.groups) or None
        self._spare = FIRST_SPARE

    def run(self, schedule: Schedule, buyer_log: bool = False) -> Records:
        """Simulate one schedule, and again with more room if an array proves too small."""
        while True:
            try:
                ledger = self._run(schedule, buyer_log)
                break
            except WorkspaceFull:
                self._spare *= GROWTH
        sums = ledger.by_group.sum(axis=0)
        left_over = sums[:, BOUGHT] - sums[:, CONSUMED] - sums[:, SPOILED]
        return Records(self.market, schedule, ledger, tuple(left_over.tolist()))

    def _run(self, schedule: Schedule, buyer_log: bool) -> Ledger:
        market, prices = self.market, schedule.prices
        state, views = self._arrays.initial_state(self._spare), PriceViews.of(market, prices)
        if schedule.plans:
            state = with_plans(state, [schedule.plans[group.name] for group in market.groups])
        work = Workspace.sized(self._arrays.wants.most_rows, self._spare)
        shop = market.shop
        shelf = ShopState.opening(market, schedule.policy or shop.policy) if shop else None
        ledger = Ledger(market, buyer_log)
        stretch = max(1, _CELLS_A_STRETCH // max(market.buyers, market.good.life))
        for first in range(0, market.days, stretch):
            posted = prices[first : first + stretch].tolist()
            buffers = self._empty_buffers(len(posted), buyer_log)
            simulate_days(first, state, views, work, buffers, self._budgets, shelf)
            ledger.add_days(
                posted, buffers.by_group, buffers.by_buyer, _as_rows(first, buffers.consumed)
            )
            if market.shop:
                ledger.add_shop_days(buffers.shop, _as_rows(first, buffers.shelf))
            if schedule.strategy:
                progress.report(f"Simulating {schedule.strategy}", first + len(posted), market.days)
        return ledger

    def _empty_buffers(self, days: int, buyer_log: bool) -> DayBuffers:
        market, columns = self.market, len(COLUMNS)
        consumed, shelf = np.zeros((2, days, max(1, market.good.life)), dtype=np.int64)
        return DayBuffers(
            books=np.zeros(columns, dtype=np.int64),
            by_group=np.zeros((days, len(market.groups), columns), dtype=np.int64),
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
