"""A group's response to a schedule, one buyer at a time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from typing import NamedTuple, TypeVar

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.market.behaviours import STRATEGIC, BuiltInRule
from shelfmarket.market.buyer_params import PriceView
from shelfmarket.market.decisions.best_response import choose_sources, link_days, sale_threshold
from shelfmarket.market.decisions.budgets import complete_in_budget
from shelfmarket.market.decisions.plans import (
    complete_plan,
    copy_remaining_wants,
    count_orders,
    plan_totals,
)
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET, choose_from_shelf
from shelfmarket.market.decisions.user_behaviour import ask_about_shelf, ask_for_sources
from shelfmarket.market.decisions.workspace import FIRST_SPARE, GROWTH, Workspace, WorkspaceFull
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import Offers
from shelfmarket.market.schedule import CLOSED, Schedule
from shelfmarket.market.totals import Totals
from shelfmarket.market.wants import Wants

Answer = TypeVar("Answer")

_NO_LOTS = np.zeros((0, 2), dtype=np.int64)
_ROWS_AT_ONCE = 50_000


class ShelfVisit(NamedTuple):
    basket: list[int]  # units, by lot
    plan: Ints
    turned_away: int


class Planner:
    """Makes the plans of one group's buyers against one schedule.

    Among rivals, it serves those who prefer one seller, and its prices are their best `offers`.
    """

    def __init__(
        self,
        market: Market,
        group: Group,
        prices: Ints,
        plans: Wants | None = None,
        preferred: int = 0,
    ) -> None:
        """`prices` are by [seller, day], or by day where there are no rivals."""
        self.market, self.group, self._plans, self.preferred = market, group, plans, preferred
        self.params = group.params(market.good)
        self._announced = np.atleast_2d(prices)
        self.offers = self._best_offers(self._announced)
        self.sale = sale_threshold(self.offers.prices, self.params)
        self.knapsack_states = 0  # so far: a measure of effort that is the same on every machine
        self._make_view()
        self._spare = FIRST_SPARE
        self._workspace: Workspace | None = None

    @classmethod
    def by_preferred_seller(
        cls, market: Market, group: Group, prices: Ints, plans: Mapping[str, Wants] | None = None
    ) -> list["Planner"]:
        """The group's planners for `prices[seller, day]`. Buyers start with any `plans` given."""
        own = plans[group.name] if plans else None
        return [cls(market, group, prices, own, seller) for seller in range(len(prices))]

    @classmethod
    def by_cohort(
        cls, market: Market, prices: Ints, plans: Mapping[str, Wants] | None = None
    ) -> list["Planner"]:
        """Every group's planners, one group after another."""
        by_group = (cls.by_preferred_seller(market, g, prices, plans) for g in market.groups)
        return [planner for planners in by_group for planner in planners]

    def with_prices_today(self, today: int, posted: Sequence[int]) -> "Planner":
        """For buyers who find these prices today, by seller, and still believe the later ones."""
        prices, planner = self._announced.copy(), copy(self)
        prices[:, today] = posted
        planner.offers = self._best_offers(prices)
        planner._make_view()
        return planner

    @property
    def members(self) -> list[int]:
        """The group's buyers whom it serves."""
        preferred = self.group.preferred_sellers(len(self._announced))
        members: list[int] = np.flatnonzero(preferred == self.preferred).tolist()
        return members

    def first_plan(self, member: int) -> Ints:
        """The plan that one of the group's buyers starts day 1 with."""
        if self._plans:
            return self._plans.of(member)
        return self.replan(self.group.wants.of(member), (), 0, self.group.budget_of(member))

    def first_plans(self) -> Iterator[Ints]:
        """All its buyers' first plans: many at once, where each want is decided alone."""
        wants, has_rivals = self.group.wants, bool(self.market.rivals)
        if self._plans or not self.group.is_poolable or self.view.matches_ages:
            return map(self.first_plan, self.members if has_rivals else range(wants.buyers))
        rows = (wants.of_some(np.array(self.members, np.int64)) if has_rivals else wants).rows
        firsts = range(0, len(rows), _ROWS_AT_ONCE)
        return (self.plan(rows[first : first + _ROWS_AT_ONCE]) for first in firsts)

    def plan(self, wants: Ints) -> Ints:
        """The plan made before day 1."""
        return self.replan(wants, (), 0, self.group.budget)

    def replan(
        self,
        wants: Ints,
        stock: Sequence[tuple[int, int]],
        today: int,
        money: int | None,
        surprise: int = 0,
    ) -> Ints:
        """The plan from today on, given the lots held, the money left and today's surprise."""
        choices = np.empty((len(wants), 4), dtype=np.int64)
        choices = choices[: copy_remaining_wants(wants, today, self.market.days, surprise, choices)]
        if isinstance(behaviour := self.group.behaviour, BuiltInRule):
            choose_sources(choices, today, self.view)
        else:
            ask_for_sources(behaviour, choices, today, self.view, self.market.tick)
        if not stock and money is None and not self.view.matches_ages:
            return choices
        lots = np.array(stock, dtype=np.int64) if stock else _NO_LOTS
        return self._with_workspace(lambda work: self._completed(choices, lots, today, money, work))

    def visit(self, plan: Ints, shelf: Ints, today: int, money: int | None) -> ShelfVisit:
        """What a buyer with this plan, from today on, does about a shelf."""
        answers, left = None, NO_BUDGET if money is None else max(0, money)
        if not isinstance(behaviour := self.group.behaviour, BuiltInRule):
            answers = ask_about_shelf(behaviour, plan, shelf, today, self.view, self.market.tick)

        def choose(work: Workspace) -> ShelfVisit:
            rows, unmet = choose_from_shelf(plan, shelf, today, left, self.view, work, answers)
            return ShelfVisit(work.basket[: len(shelf)].tolist(), work.plan[:rows].copy(), unmet)

        return self._with_workspace(choose)

    def _completed(
        self, choices: Ints, lots: Ints, today: int, money: int | None, work: Workspace
    ) -> Ints:
        """The plan from each want's own choice, the stock held and any budget."""
        if money is None:
            rows = complete_plan(choices, lots, today, self.view, work)
        else:
            left = max(0, money)  # a subclass of the agent may have overspent
            rows, states = complete_in_budget(choices, lots, today, left, self.view, work)
            self.knapsack_states += states
        return work.plan[:rows].copy()

    def _with_workspace(self, work: Callable[[Workspace], Answer]) -> Answer:
        """Call `work` with the workspace, and again with a larger one while it is too small."""
        while True:
            self._workspace = self._workspace or Workspace.sized(
                self.group.wants.most_rows, self._spare
            )
            try:
                return work(self._workspace)
            except WorkspaceFull:
                self._workspace, self._spare = None, self._spare * GROWTH

    def _best_offers(self, prices: Ints) -> Offers:
        if self.market.rivals:
            return Offers.among(prices, self.group.extra_costs, self.preferred)
        zeros = np.zeros(self.market.days, dtype=np.int64)
        return Offers(prices[0], zeros, zeros, zeros)

    def _make_view(self) -> None:
        market, group = self.market, self.group
        prices, ranks = self.offers.prices, self.offers.ranks
        if not isinstance(group.behaviour, BuiltInRule):  # it may pay more than a unit is worth
            dearest = float(prices.max(initial=0, where=prices != CLOSED))
            limits.SUMS.check(market.most_units(group) * dearest * market.good.scale)
        earlier = np.empty_like(prices)
        link_days(0, market.days, self.sale, prices, earlier, self.params, ranks)
        matches_ages = market.good.scale > 1 and group.wants.several_a_day
        self.prices = prices
        habits = (matches_ages, group.behaviour == STRATEGIC, self.sale, group.picks_oldest)
        self.view = PriceView(prices, earlier, self.params, market.good.life, *habits, ranks)


def planned_totals(planner: Planner) -> Totals:
    """The totals of a planner's buyers if every plan is kept."""
    market, group, params = planner.market, planner.group, planner.params
    steady = None if market.rivals else market.good.steady_cost
    tallies, orders = [(0, 0, 0, 0)], np.zeros(market.days, dtype=np.int64)
    for plan in planner.first_plans():
        tallies.append(plan_totals(plan, planner.prices, params))
        if steady is None:
            count_orders(plan, 0, orders)
    units, spent, nights, value = map(sum, zip(*tallies, strict=True))
    cost = int(orders @ market.good.unit_costs) if steady is None else units * steady
    paid = nights * group.storage_cost
    totals = Totals(units, spent, units, value, stored=nights, storage_paid=paid, cost=cost)
    if not market.rivals:
        return totals
    sales = np.zeros((market.days, 1 + len(market.rivals), 3), dtype=np.int64)
    planner.offers.add_sales(orders, sales)
    return totals.split_by_seller(market, sales)


def planned_market_totals(market: Market, prices: Ints | Schedule) -> Totals:
    """The whole market's totals if every plan is kept."""
    schedule = prices if isinstance(prices, Schedule) else Schedule(prices)
    announced = market.announced_prices(schedule)
    planners = Planner.by_cohort(market, announced, schedule.plans)
    return Totals.sum([planned_totals(planner) for planner in planners])
