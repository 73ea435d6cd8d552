"""A group's response to a schedule, one buyer at a time."""

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.market.behaviours import STRATEGIC, Habit
from shelfmarket.market.decisions.choice import link, plan_each_want, sale_price
from shelfmarket.market.decisions.custom import plan_by_asking
from shelfmarket.market.decisions.knapsack import plan_within_budget
from shelfmarket.market.decisions.plans import freshest_to_highest, spend_in_order, tally
from shelfmarket.market.decisions.stock import serve_from_stock
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import DAY, NEVER, SOURCE


class Planner:
    def __init__(self, market: Market, group: Group, prices: Ints) -> None:
        self.group = group
        self.prices = prices
        self.terms = group.terms(market.good)
        self.knapsack_states = 0  # so far: a measure of effort that is the same on every machine
        self._market = market
        if not isinstance(group.behaviour, Habit):  # it may pay more than a unit is worth
            dearest = float(prices.max(initial=0, where=prices != CLOSED))
            limits.SUMS.check(market.most_units(group) * dearest * market.good.scale)
        self._earlier = np.empty_like(prices)
        link(0, market.days, sale_price(prices, self.terms), prices, self._earlier, self.terms)

    def plan(self, wants: Ints) -> Ints:
        """The plan made before day 1."""
        plan = self._purchases(wants, 0, self.group.budget)
        # A best response already gives the freshest unit to the highest value.
        return plan if self.group.compares_days else self._dealt_out(plan)

    def replan(
        self, wants: Ints, stock: list[tuple[int, int]], today: int, money: int | None
    ) -> Ints:
        """The plan from today on, given the lots held (day bought, units) and the money left."""
        plan = self._purchases(wants, today, money)
        if stock:
            lots = np.array(stock, dtype=np.int64)
            life = self._market.good.life
            plan, nights = serve_from_stock(plan, lots, today, life, self.prices, self.terms)
            if money is not None:
                spare = max(0, money - nights * self.group.storage_cost)
                plan = self._rebudgeted(plan, today, spare)
        return self._dealt_out(plan)

    def _purchases(self, wants: Ints, today: int, money: int | None) -> Ints:
        behaviour, prices, terms = self.group.behaviour, self.prices, self.terms
        if isinstance(behaviour, Habit):
            plan = plan_each_want(wants, today, prices, self._earlier, terms)
        else:
            plan = plan_by_asking(behaviour, wants, today, prices, terms, self._market.tick)
        if money is None:
            return plan
        _, spent, nights, _ = tally(plan, prices, terms)
        if spent + nights * terms.storage_cost <= money:
            return plan
        if behaviour == STRATEGIC:
            plan, states = plan_within_budget(wants, today, money, prices, self._earlier, terms)
            self.knapsack_states += states
            return plan
        return spend_in_order(plan, money, prices, terms)

    def _rebudgeted(self, plan: Ints, today: int, money: int) -> Ints:
        """Share the money out again over the wants that the stock does not serve."""
        from_stock = (plan[:, SOURCE] != NEVER) & (plan[:, SOURCE] < today)
        others = np.ascontiguousarray(plan[~from_stock, :SOURCE])
        plan = np.concatenate((plan[from_stock], self._purchases(others, today, money)))
        return plan[plan[:, DAY].argsort(kind="stable")]

    def _dealt_out(self, plan: Ints) -> Ints:
        matters = self.group.wants.several_a_day and self._market.good.scale > 1
        return freshest_to_highest(plan) if matters else plan
