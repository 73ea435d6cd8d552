"""A group's response to a schedule, one buyer at a time."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple, TypeVar

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.market.behaviours import STRATEGIC, Habit
from shelfmarket.market.buyer_params import Outlook
from shelfmarket.market.decisions.best_response import choose_sources, link, sale_price
from shelfmarket.market.decisions.budgets import settle_within_budget
from shelfmarket.market.decisions.plans import revise, settle, tally
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET, choose_from_shelf
from shelfmarket.market.decisions.user_behaviour import ask_about_shelf, ask_for_sources
from shelfmarket.market.decisions.workspace import FIRST_SPARE, GROWTH, Bench, OutOfRoom
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED, Schedule
from shelfmarket.market.totals import Totals
from shelfmarket.market.wants import Wants

Answer = TypeVar("Answer")

_NO_LOTS = np.zeros((0, 2), dtype=np.int64)


class Visit(NamedTuple):
    basket: list[int]  # units, by lot
    plan: Ints
    turned_away: int


class Planner:
    def __init__(
        self, market: Market, group: Group, prices: Ints, plans: Wants | None = None
    ) -> None:
        self.market, self.group, self._plans = market, group, plans
        self.terms = group.terms(market.good)
        self.sale = sale_price(prices, self.terms)
        self.knapsack_states = 0  # so far: a measure of effort that is the same on every machine
        self._look_at(prices)
        self._spare = FIRST_SPARE
        self._bench: Bench | None = None

    @classmethod
    def facing(cls, schedule: Schedule, market: Market, group: Group) -> "Planner":
        """Buyers start with the schedule's plans, where it has any."""
        plans = schedule.plans[group.name] if schedule.plans else None
        return cls(market, group, schedule.prices, plans)

    def meeting(self, today: int, price: int) -> "Planner":
        """For buyers who find another price today, and still believe the rest of the schedule."""
        prices, planner = self.prices.copy(), copy(self)
        prices[today] = price
        planner._look_at(prices)
        return planner

    def first_plan(self, member: int) -> Ints:
        """What one of the group's buyers starts day 1 with."""
        return self._plans.of(member) if self._plans else self.plan(self.group.wants.of(member))

    def plan(self, wants: Ints) -> Ints:
        """The plan made before day 1."""
        return self.replan(wants, (), 0, self.group.budget)

    def replan(
        self,
        wants: Ints,
        stock: Sequence[tuple[int, int]],
        today: int,
        money: int | None,
        change: int = 0,
    ) -> Ints:
        """The plan from today on, given the lots held, the money left and today's surprise."""
        choices = np.empty((len(wants), 4), dtype=np.int64)
        choices = choices[: revise(wants, today, self.market.days, change, choices)]
        if isinstance(behaviour := self.group.behaviour, Habit):
            choose_sources(choices, today, self.outlook)
        else:
            ask_for_sources(behaviour, choices, today, self.outlook, self.market.tick)
        if not stock and money is None and not self.outlook.deals_out:
            return choices
        lots = np.array(stock, dtype=np.int64) if stock else _NO_LOTS
        return self._with_room(lambda bench: self._settled(choices, lots, today, money, bench))

    def visit(self, plan: Ints, shelf: Ints, today: int, money: int | None) -> Visit:
        """What a buyer with this plan, from today on, does about a shelf."""
        answers, left = None, NO_BUDGET if money is None else max(0, money)
        if not isinstance(behaviour := self.group.behaviour, Habit):
            answers = ask_about_shelf(behaviour, plan, shelf, today, self.outlook, self.market.tick)

        def choose(bench: Bench) -> Visit:
            rows, unmet = choose_from_shelf(plan, shelf, today, left, self.outlook, bench, answers)
            return Visit(bench.basket[: len(shelf)].tolist(), bench.plan[:rows].copy(), unmet)

        return self._with_room(choose)

    def _settled(
        self, choices: Ints, lots: Ints, today: int, money: int | None, bench: Bench
    ) -> Ints:
        if money is None:
            rows = settle(choices, lots, today, self.outlook, bench)
        else:
            left = max(0, money)  # a subclass of the agent may have overspent
            rows, states = settle_within_budget(choices, lots, today, left, self.outlook, bench)
            self.knapsack_states += states
        return bench.plan[:rows].copy()

    def _with_room(self, work: Callable[[Bench], Answer]) -> Answer:
        while True:
            self._bench = self._bench or Bench.sized(self.group.wants.most_rows, self._spare)
            try:
                return work(self._bench)
            except OutOfRoom:
                self._bench, self._spare = None, self._spare * GROWTH

    def _look_at(self, prices: Ints) -> None:
        market, group = self.market, self.group
        if not isinstance(group.behaviour, Habit):  # it may pay more than a unit is worth
            dearest = float(prices.max(initial=0, where=prices != CLOSED))
            limits.SUMS.check(market.most_units(group) * dearest * market.good.scale)
        earlier = np.empty_like(prices)
        link(0, market.days, self.sale, prices, earlier, self.terms)
        deals_out = market.good.scale > 1 and group.wants.several_a_day
        self.prices = prices
        habits = (deals_out, group.behaviour == STRATEGIC, self.sale, group.picks_oldest)
        self.outlook = Outlook(prices, earlier, self.terms, market.good.life, *habits)


def planned_totals(planner: Planner) -> Totals:
    group, good, terms = planner.group, planner.market.good, planner.terms
    tallies = []
    for buyer in range(group.wants.buyers):
        plan = planner.first_plan(buyer)
        units, *others = tally(plan, planner.prices, terms)
        steady = good.steady_cost
        cost = tally(plan, good.unit_costs, terms)[1] if steady is None else units * steady
        tallies.append((units, *others, cost))
    units, spent, nights, value, cost = map(sum, zip(*tallies, strict=True))
    paid = nights * group.storage_cost
    return Totals(units, spent, units, value, stored=nights, storage_paid=paid, cost=cost)


def planned_market_totals(market: Market, prices: Ints | Schedule) -> Totals:
    schedule = prices if isinstance(prices, Schedule) else Schedule(prices)
    planners = (Planner.facing(schedule, market, group) for group in market.groups)
    return Totals.sum([planned_totals(planner) for planner in planners])
