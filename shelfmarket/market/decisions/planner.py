"""A group's response to a schedule, one buyer at a time."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.market.behaviours import STRATEGIC, BuiltInRule
from shelfmarket.market.buyer_params import Outlook, PriceView
from shelfmarket.market.decisions.baskets import round_up_orders, whole_basket
from shelfmarket.market.decisions.best_response import choose_sources, link_days, sale_threshold
from shelfmarket.market.decisions.budgets import complete_in_budget
from shelfmarket.market.decisions.morning import (
    Situation,
    believed_view,
    decide_at_shelf,
    decide_today,
)
from shelfmarket.market.decisions.pack_plan import plan_all_packs
from shelfmarket.market.decisions.plans import complete_plan, copy_remaining_wants
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET, PLENTY, choose_from_shelf
from shelfmarket.market.decisions.user_behaviour import Answers, ask_about_shelf, ask_for_sources
from shelfmarket.market.decisions.workspace import Desk
from shelfmarket.market.group import Group, Sight
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import Offers
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import Wants

_ROWS_AT_ONCE = 50_000


class Morning(NamedTuple):
    """What one buyer has before it as it plans. Days count from 0."""

    wants: Ints
    stock: Sequence[tuple[int, int]] = ()  # pairs of (day new, units), oldest first
    today: int = 0
    money: int | None = None
    surprise: int = 0
    has_shopped: bool = False

    @property
    def lots(self) -> Ints:
        return np.array(self.stock, dtype=np.int64).reshape(-1, 2)

    @property
    def budget(self) -> int:
        """The money as kernels take it. A subclass of the agent may have overspent."""
        return NO_BUDGET if self.money is None else max(0, self.money)


class Decision(NamedTuple):
    basket: list[int]  # units, by lot
    plan: Ints
    turned_away: int = 0


class Planner:
    """Makes the plans of one group's buyers against one schedule.

    Among rivals, it serves those who prefer one seller, and its prices are their best `offers`.
    Where buyers make trips, each has a planner of its own, from `for_member`.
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
        self.decides_daily = market.decides_daily(group)
        is_built_in = isinstance(group.behaviour, BuiltInRule)
        self.decides_by_rule = self.decides_daily and is_built_in  # through `decide`
        self.plans_packs = is_built_in and group.buys_baskets(market.good)
        self.desk = Desk(group.wants.most_rows, market.days, market.has_baskets)
        self._member: int | None = None
        self._set_offers(np.atleast_2d(prices))
        self._announced = self.offers.prices  # by which a stockpiler goes on judging sales
        self._make_view()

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

    def for_member(self, member: int) -> "Planner":
        """For one of the buyers, to whom the days between its trips are dearer or closed."""
        if self.group.trips is None:
            return self
        planner = copy(self)
        planner._member = member
        planner._make_view()
        return planner

    def with_prices_today(self, today: int, posted: Sequence[int]) -> "Planner":
        """For buyers who find these prices today, by seller, and still believe the later ones."""
        if self._by_seller[:, today].tolist() == posted:
            return self
        prices, planner = self._by_seller.copy(), copy(self)
        prices[:, today] = posted
        planner._set_offers(prices)
        planner._make_view()
        return planner

    @property
    def members(self) -> list[int]:
        """The group's buyers whom it serves."""
        preferred = self.group.preferred_sellers(len(self._by_seller))
        members: list[int] = np.flatnonzero(preferred == self.preferred).tolist()
        return members

    def first_plan(self, member: int) -> Ints:
        """The plan that one of the group's buyers starts day 1 with."""
        if self._plans:
            return self._plans.of(member)
        return self.plan(Morning(self.group.wants.of(member), money=self.group.budget_of(member)))

    def first_plans(self, answers: Answers | None = None) -> Iterator[Ints]:
        """All first plans of buyers with no trips: many at once, where wants are decided alone."""
        wants, has_rivals = self.group.wants, bool(self.market.rivals)
        if answers:
            return self._plans_from(answers.first_choices(self.view, self.outlook))
        if self._plans or not self.group.is_poolable(self.market.good) or self.view.matches_ages:
            return map(self.first_plan, self.members if has_rivals else range(wants.buyers))
        rows = (wants.of_some(np.array(self.members, np.int64)) if has_rivals else wants).rows
        firsts = range(0, len(rows), _ROWS_AT_ONCE)
        return (self.plan(Morning(rows[first : first + _ROWS_AT_ONCE])) for first in firsts)

    def plan(self, morning: Morning) -> Ints:
        """The plan from that morning on, of a buyer who is sure of what it believes."""
        view = self.view_on(morning)
        return self._completed(self.choices(morning, view), morning, view)

    def _plans_from(self, choices: Ints) -> Iterator[Ints]:
        """The first plans, from the choices for all the group's wants."""
        group, starts = self.group, self.group.wants.starts
        if not (self.market.rivals or self.view.matches_ages) and group.budget is None:
            yield choices
            return
        for member in self.members:
            own = choices[starts[member] : starts[member + 1]]
            yield self._completed(own, Morning(own, money=group.budget_of(member)), self.view)

    def _completed(self, choices: Ints, morning: Morning, view: PriceView) -> Ints:
        """The plan that these choices lead to, given the buyer's stock, budget and packs."""
        today, desk = morning.today, self.desk
        if not (morning.stock or self.plans_packs or view.matches_ages) and morning.money is None:
            return choices

        def complete() -> int:
            if self.plans_packs:
                return plan_all_packs(choices, morning.lots, today, view, self.outlook, desk.work)
            if morning.money is None:
                return complete_plan(choices, morning.lots, today, view, desk.work)
            rows, states = complete_in_budget(
                choices, morning.lots, today, morning.budget, view, desk.work
            )
            desk.knapsack_states += states
            return rows

        rows = desk.with_room(complete)
        return desk.work.plan[:rows].copy()

    def choices(self, morning: Morning, view: PriceView) -> Ints:
        """The wants from that morning on, each with its source if there were no stock or budget."""
        wants, today, until = morning.wants, morning.today, self.market.days
        behaviour = self.group.behaviour
        if self.decides_daily and today and morning.money is None:
            until = today + self.market.good.life  # it is asked again tomorrow
        choices = np.empty((len(wants), 4), dtype=np.int64)
        choices = choices[: copy_remaining_wants(wants, today, until, morning.surprise, choices)]
        if isinstance(behaviour, BuiltInRule):
            choose_sources(choices, today, view)
        else:
            ask_for_sources(behaviour, choices, today, view, self.outlook, self.market.tick)
        return choices

    def view_on(self, morning: Morning, opens_on: int = 0) -> PriceView:
        """The prices as the buyer believes them, with nothing to be had before the day `opens_on`.

        Today is closed to one who has shopped.
        """
        today, view = morning.today, self.view
        opens_on = max(opens_on, today + morning.has_shopped)
        if self.decides_daily:
            return believed_view(today, opens_on, view, self.outlook)
        if opens_on > today:
            view = view._replace(prices=view.prices.copy(), earlier=view.earlier.copy())
            view.prices[today:opens_on] = CLOSED
            link_days(today, self.market.days, view.sale, *view[:3], view.ranks)
        return view

    def visit(self, morning: Morning, plan: Ints, shelf: Ints) -> Decision:
        """What a buyer with this plan, from today on, does about a shelf."""
        today, view, outlook, answers = morning.today, self.view_on(morning), self.outlook, None
        if not isinstance(behaviour := self.group.behaviour, BuiltInRule):
            answers = ask_about_shelf(
                behaviour, plan, shelf, today, view, outlook, self.market.tick
            )
        trips = (self.surcharge_on(today), self.group.trips is not None)
        rows, turned_away = self.desk.with_room(
            lambda: choose_from_shelf(
                plan, shelf, today, morning.budget, *trips, view, self.desk.work, answers
            )
        )
        return self._decision(shelf, rows, turned_away)

    def decide(self, morning: Morning, set_aside: Ints, shelf: Ints | None = None) -> Decision:
        """Today's decision of a built-in buyer who makes one daily. With no shelf, all is fresh."""
        today, market, desk = morning.today, self.market, self.desk
        price = self.outlook.posted[today]
        is_closed = morning.has_shopped or price == CLOSED
        lots = np.array([[today, PLENTY, price]])[: not is_closed] if shelf is None else shelf
        own = Situation(
            morning.wants, set_aside, morning.lots, today, morning.surprise, morning.budget
        )
        terms = (own, lots, self.view, self.outlook)
        features = (market.has_budgets or None, market.has_baskets or None)

        def decide() -> tuple[int, int]:
            if shelf is None:
                return decide_today(*terms, desk.work, desk.pad, *features), 0
            return decide_at_shelf(*terms, desk.work, desk.pad, *features)

        return self._decision(lots, *desk.with_room(decide))

    def surcharge_on(self, day: int) -> int:
        """What a unit costs the buyer on top of its price: 0 on a trip, and perhaps CLOSED."""
        return 0 if self.outlook.trips[day] else self.outlook.top_up_cost

    def is_open(self, day: int) -> bool:
        """Whether the buyer can buy on that day."""
        return CLOSED not in (self.offers.prices.item(day), self.surcharge_on(day))

    def extra_cost(self, day: int) -> int:
        """What a unit costs the buyer on an open day, beyond what the seller gets."""
        return int(self.offers.extra_costs.item(day)) + self.surcharge_on(day)

    def round_up(self, orders: Ints) -> None:
        """Turn the units that a plan needs from each day into whole baskets."""
        round_up_orders(orders, self.view, self.outlook)

    def whole_basket(self, units: int, day: int) -> int:
        """The units in the best basket of that day's packs that holds so many."""
        if not (units and self.market.good.packs):
            return units
        limits.BASKET.check(units)
        return whole_basket(units, self.outlook.posted[day], day, self.view, self.outlook)

    def _decision(self, shelf: Ints, rows: int, turned_away: int) -> Decision:
        work = self.desk.work
        return Decision(work.basket[: len(shelf)].tolist(), work.plan[:rows].copy(), turned_away)

    def _set_offers(self, prices: Ints) -> None:
        """From `prices[seller, day]`."""
        if self.market.rivals:
            self.offers = Offers.among(prices, self.group.extra_costs, self.preferred)
        else:
            zeros = np.zeros(self.market.days, dtype=np.int64)
            self.offers = Offers(prices[0], zeros, zeros, zeros)
        self._by_seller = prices

    def _make_view(self) -> None:
        market, group = self.market, self.group
        prices, announced, ranks = self.offers.prices, self._announced, self.offers.ranks
        if not isinstance(group.behaviour, BuiltInRule):  # it may pay more than a unit is worth
            dearest = float(prices.max(initial=0, where=prices != CLOSED))
            limits.SUMS.check(market.most_units(group) * dearest * market.good.scale)
        self.outlook = self._outlook()
        if group.trips and self._member is not None and not self.decides_daily:
            surcharges = group.trips.surcharges(self._member)
            prices, announced = (np.minimum(p + surcharges, CLOSED) for p in (prices, announced))
        earlier, sale = np.empty_like(prices), sale_threshold(announced, self.params)
        link_days(0, market.days, sale, prices, earlier, self.params, ranks)
        matches_ages = market.good.scale > 1 and group.wants.several_a_day
        habits = (matches_ages, group.behaviour == STRATEGIC, sale, group.picks_oldest)
        self.view = PriceView(prices, earlier, self.params, market.good.life, *habits, ranks, 1.0)

    def _outlook(self) -> Outlook:
        market, group, trips = self.market, self.group, self.group.trips
        sight, packs = group.sight or Sight(market.days), market.good.packs_or_singles
        has_own = trips is not None and self._member is not None
        nearest = min(group.extra_costs) if market.rivals else 0
        return Outlook(
            self.offers.prices,
            trips.on_day[self._member] if trips and has_own else np.ones(market.days, dtype=bool),
            trips.top_up_cost if trips else CLOSED,
            sight.sees_ahead,
            sight.memory,
            np.array(sight.expects, dtype=np.int64) + nearest,
            float(group.caution * group.surprises.skip_chance) if group.surprises else 0.0,
            float(group.caution * group.surprises.sd) if group.surprises else 0.0,
            group.buys_baskets(market.good),
            group.trip_cost,
            packs.units,
            packs.pay,
        )
