"""Runs schedules on one market, without agents."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.decisions.workspace import Desk
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.simulation.compiled.days import DayBuffers, simulate_days
from shelfmarket.simulation.compiled.outlooks import Outlooks
from shelfmarket.simulation.compiled.shelf import ShopState
from shelfmarket.simulation.compiled.state import (
    BOUGHT,
    CONSUMED,
    EXTRA_PAID,
    SPENT,
    SPOILED,
    BuyerState,
    MarketArrays,
    with_plans,
)
from shelfmarket.simulation.ledger import AT_HOME, COLUMNS, Ledger, ShopBooks
from shelfmarket.simulation.records import Records, profits_from_books

_CELLS_A_STRETCH = 100_000  # buyer-days between reports of progress
_BUYERS_A_BLOCK = 1000  # who meet at no shelf live their days apart, so that they fit in the cache


class CompiledEngine:
    """Simulates built-in behaviours. Every run meets the same surprises, which are drawn once."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._arrays = MarketArrays(market)
        self._desk = Desk(self._arrays.wants.most_rows, market.days, market.has_baskets)
        self._has_outlooks = not market.is_simple or any(map(market.decides_daily, market.groups))
        replans = any(group.surprises for group in market.storers)
        self._budgets = market.has_budgets or None
        self._stock = market.has_budgets or replans or self._has_outlooks or None

    def run(self, schedule: Schedule, buyer_log: bool = False) -> Records:
        """Simulate one schedule."""
        if engine := self._in_other_packs(schedule):
            return engine.run(schedule, buyer_log)
        announced = self.market.announced_prices(schedule)
        if self.market.rivals:
            schedule = replace(schedule, rival_prices=announced[1:])
        ledger = self._desk.with_room(lambda: self._ledger_of(schedule, announced, buyer_log))
        sums = ledger.by_group.sum(axis=0)
        left_over = sums[:, BOUGHT] - sums[:, CONSUMED] - sums[:, SPOILED]
        return Records(self.market, schedule, ledger, tuple(left_over.tolist()))

    def profits(self, schedule: Schedule) -> list[int]:
        """Our profit from each group; or a shop's whole profit. It is quicker than `run`."""
        market = self.market
        if engine := self._in_other_packs(schedule):
            return engine.profits(schedule)
        if market.rivals:
            return [totals.profit for totals in self.run(schedule).totals_by_group()]
        planners = Planner.by_cohort(market, market.announced_prices(schedule))

        def profits() -> list[int]:
            by_stretch = [
                profits_from_books(market, first, buffers.by_cohort, buffers.shop)
                for first, buffers in self._stretches(schedule, planners, buyer_log=False)
            ]
            return list(map(sum, zip(*by_stretch, strict=True)))

        return self._desk.with_room(profits)

    def rehearsed_sales(self, schedule: Schedule) -> Ints:
        """[picks oldest, day]: what those who decide daily would buy if nothing surprised them.

        They have no first plans, so this is what a shop expects to sell to them.
        """
        planners = Planner.by_cohort(self.market, self.market.announced_prices(schedule))
        return self._desk.with_room(lambda: self._rehearse(planners))

    def _in_other_packs(self, schedule: Schedule) -> "CompiledEngine | None":
        market = self.market.in_packs(schedule.packs)
        return None if market.good.packs is self.market.good.packs else CompiledEngine(market)

    def _rehearse(self, planners: list[Planner]) -> Ints:
        state, none = self._arrays.initial_state(self._desk.spare), np.zeros((0, 0), dtype=np.int64)
        days = self._simulate(state._replace(surprises=none, arrivals=none), planners, None, False)
        bought = np.concatenate([buffers.by_cohort[..., BOUGHT] for _, buffers in days])
        sales = np.zeros((2, self.market.days), dtype=np.int64)
        for cohort, planner in enumerate(planners):
            sales[int(planner.group.picks_oldest)] += bought[:, cohort] * planner.decides_daily
        return sales

    def _stretches(
        self, schedule: Schedule, planners: list[Planner], buyer_log: bool
    ) -> Iterator[tuple[int, DayBuffers]]:
        """Simulate some days at a time, and yield the first of them with their books."""
        market, shelf = self.market, None
        state = self._arrays.initial_state(self._desk.spare)
        if schedule.plans:
            state = with_plans(state, [schedule.plans[group.name] for group in market.groups])
        if market.shop:
            shelf = ShopState.opening(market, policy := schedule.policy or market.shop.policy)
            if policy.ordering == "safety" and any(planner.decides_daily for planner in planners):
                shelf.policy_params.planned_sales[:] = self._rehearse(planners)
        return self._simulate(state, planners, shelf, buyer_log)

    def _simulate(
        self, state: BuyerState, planners: list[Planner], shelf: ShopState | None, buyer_log: bool
    ) -> Iterator[tuple[int, DayBuffers]]:
        market, desk, outlooks = self.market, self._desk, None
        views = self._arrays.views(market, planners)
        if self._has_outlooks:
            outlooks = Outlooks.of(planners, self._arrays.trips, desk.pad)
        features = (self._budgets, self._stock, shelf, outlooks, market.has_baskets or None)
        stretch = max(1, _CELLS_A_STRETCH // max(market.buyers, market.good.life))
        block = market.buyers if shelf else _BUYERS_A_BLOCK
        for first in range(0, market.days, stretch):
            buffers = self._empty_buffers(min(stretch, market.days - first), buyer_log)
            for start in range(0, market.buyers, block):
                places = (start, min(start + block, market.buyers))
                simulate_days(first, places, state, views, desk.work, buffers, *features)
            yield first, buffers

    def _ledger_of(self, schedule: Schedule, announced: Ints, buyer_log: bool) -> Ledger:
        market = self.market
        planners, ledger = Planner.by_cohort(market, announced), Ledger(market, buyer_log)
        for first, buffers in self._stretches(schedule, planners, buyer_log):
            by_group, end = buffers.by_cohort, first + len(buffers.by_cohort)
            if market.rivals:
                by_group, sales = self._split_by_seller(first, buffers, planners)
                ledger.add_seller_days(announced.T[first:end], sales)
            posted = schedule.prices[first:end].tolist()
            ledger.add_days(posted, by_group, buffers.by_buyer, _as_rows(first, buffers.consumed))
            offsets, ages = np.nonzero(buffers.at_home.any(axis=1))
            units = buffers.at_home[offsets, :, ages]
            ledger.add_home_days(np.column_stack((first + offsets + 1, ages, units)))
            if market.shop:
                ledger.add_shop_days(buffers.shop, _as_rows(first, buffers.shelf))
            if market.good.packs:
                ledger.add_pack_days(buffers.packs_sold)
            if schedule.strategy:
                progress.report(f"Simulating {schedule.strategy}", end, market.days)
        return ledger

    def _split_by_seller(
        self, first: int, buffers: DayBuffers, planners: list[Planner]
    ) -> tuple[Ints, Ints]:
        """The books by group, and the sales by seller.

        The kernel counts a seller's extra cost as part of the price. Here it moves to `extra_paid`.
        """
        days, sellers = len(buffers.by_cohort), 1 + len(self.market.rivals)
        sales = np.zeros((days, len(self.market.groups), sellers, 2), dtype=np.int64)
        for cohort, planner in enumerate(planners):
            bought = buffers.by_cohort[:, cohort, BOUGHT]
            planner.offers.add_sales(bought, sales[:, cohort // sellers], first)
        costs = np.array(
            [planner.offers.extra_costs[first : first + days] for planner in planners]
        ).T
        by_buyer = costs[: buffers.by_buyer.shape[1]].take(self._arrays.cohorts, axis=1)
        for books, cost in (
            (buffers.by_cohort.transpose(2, 0, 1), costs),
            (buffers.by_buyer, by_buyer),
        ):
            extra = cost * books[BOUGHT]
            books[SPENT] -= extra
            books[EXTRA_PAID] += extra
        return buffers.by_cohort.reshape(days, -1, sellers, len(COLUMNS)).sum(axis=2), sales

    def _empty_buffers(self, days: int, buyer_log: bool) -> DayBuffers:
        market, columns, packs = self.market, len(COLUMNS), self.market.good.packs
        cohorts = len(market.groups) * (1 + len(market.rivals))
        consumed, shelf = np.zeros((2, days, max(1, market.good.life)), dtype=np.int64)
        return DayBuffers(
            books=np.zeros(columns, dtype=np.int64),
            by_cohort=np.zeros((days, cohorts, columns), dtype=np.int64),
            by_buyer=np.empty((columns, days * buyer_log, market.buyers), dtype=np.int64),
            consumed=consumed,
            at_home=np.zeros((days, len(AT_HOME), consumed.shape[1]), dtype=np.int64),
            shop=np.zeros((days, len(ShopBooks._fields)), dtype=np.int64),
            shelf=shelf,
            packs_sold=np.zeros((days, len(packs.units) if packs else 0), dtype=np.int64),
        )


def _as_rows(first: int, by_age: Ints) -> Ints:
    """From units by [day, age], rows of (day at age 0, day, units) with days counted from 1."""
    oldest_first = by_age[:, ::-1]
    offset, place = oldest_first.nonzero()
    day, age = first + offset + 1, oldest_first.shape[1] - 1 - place
    return np.column_stack((day - age, day, oldest_first[offset, place]))
