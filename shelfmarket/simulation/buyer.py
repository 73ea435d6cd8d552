"""A buyer."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.envelopes import Claim, claim_of
from shelfmarket.market.decisions.planner import Morning, Planner
from shelfmarket.market.totals import utility_of
from shelfmarket.market.wants import DAY
from shelfmarket.simulation.hook_checks import checked_units
from shelfmarket.simulation.inventory import DatedStock, Stock, resize_basket
from shelfmarket.simulation.ledger import Books
from shelfmarket.simulation.plan import Plan, TodaysPlan

if TYPE_CHECKING:
    from shelfmarket.simulation.model import MarketModel


class _Reported:
    """A metric of the buyer's latest day, as buyers.csv has it.

    Unlike a property, it gives way to a subclass that uses the name for something of its own.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, buyer: "BuyerAgent | None", owner: type) -> Any:
        if buyer is None:
            return self
        market, books = buyer.model.market, buyer.books
        if self._name == "utility":
            paid = books.spent + books.extra_paid
            figure = utility_of(market, books.value, paid, books.storage_paid)
        else:
            figure = getattr(books, self._name)
        if self._name in ("value", "utility"):
            return market.tick.amount(figure, market.good.scale)
        return market.tick.amount(figure) if self._name in ("spent", "storage_paid") else figure


class BuyerAgent(mesa.Agent):
    """A buyer, who plans from the announced schedule and then goes through the days.

    Subclass it, and name the subclass as `buyer_class` in your own `MarketModel`. Days count
    from 1. A tick is the smallest step of money, such as 0.01.

    Attributes
    ----------
    name, group : str
    plan : Plan
        What it means to buy and use, with `to_buy(day)` and `wants_on(day)`. For a buyer who
        decides each morning, later days are only a first guess.
    stock : dict
        Its inventory at home: units by the day on which they were bought.
    money : int or None
        What is left of its budget, in ticks; None with no budget. Among several goods, this is
        the part of the budget that the buyer set aside for this good.
    books : Books
        Today's units and ticks. Each part of `step` writes here.
    bought, consumed, stored, spoiled, cleared, turned_away : int
        The latest day's units, read from `books`, for a DataCollector.
    spent, value, storage_paid, utility : float
        The same, in money.
    """

    model: "MarketModel"

    bought = _Reported()
    spent = _Reported()
    consumed = _Reported()
    value = _Reported()
    stored = _Reported()
    spoiled = _Reported()
    storage_paid = _Reported()
    utility = _Reported()
    cleared = _Reported()
    turned_away = _Reported()

    def __init__(
        self, model: "MarketModel", planner: Planner, member: int, surprises: Ints | None = None
    ) -> None:
        super().__init__(model)
        self.group = planner.group.name
        self.name = planner.group.names[member]
        self.money = planner.group.budget_of(member)
        self.stock = {}
        self.books = Books()
        self.place_in_group, self._shopped_on, self._has_new_budget = member, 0, False
        self._groups_planner, self._planner = planner, planner.for_member(member)
        self._wants = planner.group.wants.of(member)
        self._surprises = surprises  # [day]: what a surprise adds to that day's values
        self.plan = self._as_plan(self._planner.first_plan(member), buys_from=1)

    @property
    def stock(self) -> Stock:
        return self._stock

    @stock.setter
    def stock(self, units_by_day_bought: Mapping[int, int]) -> None:
        self._stock = (DatedStock if self.model.market.shop else Stock)(units_by_day_bought)

    def step(self) -> None:
        """Go through one day.

        Notes
        -----
        It calls `meet_surprise`, `shop`, `consume`, `throw_away` and `pay_storage`, in that order.
        Override any of them.
        """
        self.meet_surprise()
        self.shop()
        self.consume()
        self.throw_away()
        self.pay_storage()

    def meet_surprise(self) -> None:
        """Plan again if today's wants are not what was foreseen.

        Notes
        -----
        A surprise changes today's values alone. It may replace `plan`. A cautious or short-sighted
        buyer plans again on every morning.
        """
        is_surprised = self._surprise_today() and self.model.day - 1 in self._wants[:, DAY]
        if is_surprised or self._planner.decides_daily or self._has_new_budget:
            self.plan_again()

    def shop(self) -> None:
        """Buy what the plan calls for, after planning again if a price is not as announced.

        Notes
        -----
        It asks `order` for the units, adds them to `stock`, and writes `books.bought` in units, and
        `books.spent` and `books.extra_paid` in ticks. Among rivals it buys from the day's best
        seller, and writes `books.seller` too.
        """
        model = self.model
        if not model.prices_are_as_announced:
            self.plan_again()
        basket = self._choose_from_shelf() if model.market.shop else None
        planned = self.plan.to_buy(model.day) if basket is None else sum(basket)
        if units := self._checked_order(planned):
            self._buy(units, basket)
        self._shopped_on = model.day
        if self.books.bought > planned:
            self.plan_again()

    def order(self, planned: int) -> int:
        """Decide how many units to buy today. Override this to depart from the plan.

        Parameters
        ----------
        planned : int
            The units that the plan buys today.

        Returns
        -------
        int
            The units to buy. They are rounded up to whole packs, and cut to what the budget pays
            for. A closed shop sells none. The buyer plans again to use any beyond the plan.
        """
        return planned

    def is_trip(self, day: int | None = None) -> bool:
        """Whether the buyer goes to the shop on a day.

        Parameters
        ----------
        day : int, optional
            Counted from 1. By default, today.

        Returns
        -------
        bool
            On any other day it pays its `top_up_cost`, or cannot buy.
        """
        day, trips = self.model.day if day is None else day, self._planner.outlook.trips
        return 1 <= day <= len(trips) and bool(trips[day - 1])

    def consume(self) -> None:
        """Meet today's wants with the units that were meant for them.

        Notes
        -----
        It takes them from `stock`, and writes `books.consumed` in units, and `books.value`.
        """
        model, day = self.model, self.model.day
        for want in self.plan.wants_on(day):
            if want.source is not None:
                units = self.stock.take(want.source, want.units, model.consumed_by_day_bought)
                self.books.consumed += units
                model.at_home.consumed[want.source] += units
                self.books.value += units * want.value * model.shares[day - want.source]

    def throw_away(self) -> None:
        """Throw away the stock that expires tonight.

        Notes
        -----
        It takes the units from `stock`, and adds them to `books.spoiled`.
        """
        new_on = self.model.day + 1 - self.model.market.good.life
        if units := self.stock.take_all(new_on):
            self.books.spoiled += units
            self.model.at_home.spoiled[new_on] += units

    def pay_storage(self) -> None:
        """Pay for tonight's stock. What the budget cannot keep is thrown away, oldest first.

        Notes
        -----
        It writes `books.stored` in units, and `books.storage_paid` in ticks.
        """
        if not self.stock or self.model.day == self.model.market.days:
            return
        cost, stored = self._planner.group.storage_cost, self.stock.units
        if self.money is not None and cost and stored * cost > self.money:
            affordable = max(0, self.money) // cost
            self.stock.take_oldest(stored - affordable, self.model.at_home.spoiled)
            self.books.spoiled += stored - affordable
            stored = affordable
        for new_on, units in self.stock.lots():
            self.model.at_home.stored[new_on] += units
        self.books.stored += stored
        self.books.storage_paid += stored * cost
        self._pay(stored * cost)

    def plan_again(self, planner: Planner | None = None) -> None:
        """Plan today and all later days anew, from the stock and the money that are left.

        Parameters
        ----------
        planner : Planner, optional
            Internal: the prices to plan against. By default, those posted so far, and then the
            announced ones.
        """
        self._notice_prices(planner)
        morning = self._morning()
        day = morning.today + 1
        if self._planner.decides_by_rule:
            basket, rows, _ = self._planner.decide(morning, self.plan.set_aside_on(day))
            self.plan = TodaysPlan(self.plan, day, rows, sum(basket))
        else:
            self.plan = self._as_plan(self._planner.plan(morning), day + morning.has_shopped)
        self._has_new_budget = False

    def claim_on_budget(self, in_stock_on: int) -> Claim:
        """Internal: what the buyer would spend on this good from tomorrow, among several."""
        tomorrow = self._morning()._replace(today=self.model.day, surprise=0, has_shopped=False)
        return claim_of(self._planner, tomorrow, in_stock_on)

    def take_envelope(self, money: int) -> None:
        """Internal: have this much for the good from now on, and plan again in the morning."""
        self._has_new_budget |= money != self.money
        self.money = money

    def _morning(self) -> Morning:
        """What it has before it today; or before the first day, on that one."""
        day = max(1, self.model.day)
        lots = [(new_on - 1, units) for new_on, units in self.stock.lots()]
        has_shopped = self._shopped_on == day
        return Morning(self._wants, lots, day - 1, self.money, self._surprise_today(), has_shopped)

    def _as_plan(self, rows: Ints, buys_from: int) -> Plan:
        round_up = self._planner.round_up if self._planner.plans_packs else None
        return Plan(rows, buys_from, self.model.market.days, round_up)

    def _notice_prices(self, planner: Planner | None) -> None:
        """Take in today's posted prices, which the buyer then remembers."""
        if planner is None and not self.model.prices_are_as_announced:
            planner = self.model.planner_at_todays_price(self._groups_planner)
        if planner and planner is not self._groups_planner:
            self._groups_planner, self._planner = planner, planner.for_member(self.place_in_group)

    def _checked_order(self, planned: int) -> int:
        """What `order` asks for, as whole units."""
        units = self.order(planned)
        if units is planned:
            return planned
        is_nothing = units is None or (isinstance(units, Real) and units < 0)
        return 0 if is_nothing else checked_units(units, self, "ordered")

    def _choose_from_shelf(self) -> list[int]:
        """Choose among the lots on the shelf, by age and price. Returns the units of each."""
        day, seller, planner = self.model.day, self.model.seller, self._planner
        lots = seller.shelf if planner.is_open(day - 1) else []
        offers = [(lot.delivered - 1, lot.units, seller.price_of(lot)) for lot in lots]
        shelf = np.array(offers, dtype=np.int64).reshape(-1, 3)
        if planner.decides_by_rule:
            visit = planner.decide(self._morning(), self.plan.set_aside_on(day), shelf)
            self.plan = TodaysPlan(self.plan, day, visit.plan, 0)
        else:
            visit = planner.visit(self._morning(), self.plan.rows_from(day), shelf)
            self.plan = self._as_plan(visit.plan, buys_from=day + 1)
        self.books.turned_away += visit.turned_away
        return visit.basket

    def _buy(self, units: int, basket: list[int] | None) -> None:
        """Buy from today's best seller. At a shelf, the `basket` says which lots come first."""
        day, planner, books = self.model.day, self._planner, self.books
        if not planner.is_open(day - 1):
            return
        books.seller = planner.offers.sellers.item(day - 1)
        seller, extra_cost = self.model.all_sellers[books.seller], planner.extra_cost(day - 1)
        before = books.bought
        if basket is None:
            units = self._affordable(planner.whole_basket(units, day - 1), seller.price, extra_cost)
            if units:
                self._add_to_stock(units, seller.checked_sale(units), day)
                self._pay_extra(units * extra_cost)
        else:
            packs = self.model.market.good.packs
            for lot, taken in resize_basket(
                seller.shelf, basket, units, planner.group.picks_oldest
            ):
                taken = packs.fit(taken, lot.units, day - 1) if packs else taken
                if taken := self._affordable(taken, seller.price_of(lot), extra_cost):
                    books.cleared += taken * seller.is_marked_down(lot)
                    books.cost += taken * lot.unit_cost
                    self._add_to_stock(taken, seller.sell_from(lot, taken), lot.delivered)
                    self._pay_extra(taken * extra_cost)
        if books.bought > before:
            self._pay_extra(planner.group.trip_cost)

    def _affordable(self, units: int, price: int | None, extra_cost: int) -> int:
        cost = (price or 0) + extra_cost
        return units if self.money is None or not cost else min(units, max(0, self.money) // cost)

    def _pay_extra(self, ticks: int) -> None:
        self.books.extra_paid += ticks
        self._pay(ticks)

    def _add_to_stock(self, units: int, paid: int, new_on: int) -> None:
        self.stock.add(self.model.day, units, new_on)
        self.books.bought += units
        self.books.spent += paid
        self._pay(paid)

    def _surprise_today(self) -> int:
        if self._surprises is None or not self.model.day:
            return 0
        return int(self._surprises.item(self.model.day - 1))

    def _pay(self, ticks: int) -> None:
        if self.money is not None:
            self.money -= ticks
