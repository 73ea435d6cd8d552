"""A buyer."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import mesa
import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.totals import utility_of
from shelfmarket.market.wants import DAY
from shelfmarket.simulation.hook_checks import checked_units
from shelfmarket.simulation.inventory import DatedStock, Stock, resize_basket
from shelfmarket.simulation.ledger import Books
from shelfmarket.simulation.plan import Plan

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
        What it means to buy and use, with `to_buy(day)` and `wants_on(day)`.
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
        self._planner = planner
        self._wants = planner.group.wants.of(member)
        self._surprises = surprises  # [day]: what a surprise adds to that day's values
        self.plan = Plan(planner.first_plan(member), 1, model.market.days)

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
        A surprise changes today's values alone. It may replace `plan`.
        """
        if self._surprise_today() and self.model.day - 1 in self._wants[:, DAY]:
            self.plan_again()

    def shop(self) -> None:
        """Buy what the plan calls for, after planning again if the price is not as announced.

        Notes
        -----
        It asks `order` for the units, adds them to `stock`, and writes `books.bought` in units and
        `books.spent` in ticks. Among rivals it buys from the day's best seller, and writes
        `books.seller` and `books.extra_paid` too.
        """
        if self.model.market.rivals:
            self._shop_around()
            return
        seller, planner = self.model.seller, self._planner
        if seller.price != seller.announced:
            self.plan_again(planner := self.model.planner_at_todays_price(planner))
        if self.model.market.shop:
            self._shop_from_shelf(planner)
            return
        units = self._checked_order(self.plan.to_buy(self.model.day))
        if units and seller.price is not None:
            self._add_to_stock(units, seller.checked_sale(units), self.model.day)

    def order(self, planned: int) -> int:
        """Decide how many units to buy today. Override this to depart from the plan.

        Parameters
        ----------
        planned : int
            The units that the plan buys today.

        Returns
        -------
        int
            The units to buy; a closed shop sells none. Those beyond the plan are not used
            until `plan_again`.
        """
        return planned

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
                self.books.value += units * want.value * model.shares[day - want.source]

    def throw_away(self) -> None:
        """Throw away the stock that expires tonight.

        Notes
        -----
        It takes the units from `stock`, and adds them to `books.spoiled`.
        """
        self.books.spoiled += self.stock.take_all(self.model.day + 1 - self.model.market.good.life)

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
            self.stock.take_oldest(stored - affordable)
            self.books.spoiled += stored - affordable
            stored = affordable
        self.books.stored += stored
        self.books.storage_paid += stored * cost
        self._pay(stored * cost)

    def plan_again(self, planner: Planner | None = None) -> None:
        """Plan today and all later days anew, from the stock and the money that are left.

        Parameters
        ----------
        planner : Planner, optional
            Internal: the prices to plan against. By default, the announced ones.
        """
        day, planner = self.model.day, planner or self._planner
        lots = [(new_on - 1, units) for new_on, units in self.stock.lots()]
        rows = planner.replan(self._wants, lots, day - 1, self.money, self._surprise_today())
        self.plan = Plan(rows, day, self.model.market.days)

    def _checked_order(self, planned: int) -> int:
        """What `order` asks for, as whole units."""
        units = self.order(planned)
        if units is planned:
            return planned
        is_nothing = units is None or (isinstance(units, Real) and units < 0)
        return 0 if is_nothing else checked_units(units, self, "ordered")

    def _shop_around(self) -> None:
        """Buy from today's best seller, after planning again if any price is not as announced."""
        model, day, planner = self.model, self.model.day, self._planner
        sellers = (model.seller, *model.rivals)
        if any(seller.price != seller.announced for seller in sellers):
            self.plan_again(planner := model.planner_at_todays_price(planner))
        units, offers = self._checked_order(self.plan.to_buy(day)), planner.offers
        if units and offers.prices[day - 1] != CLOSED:
            self.books.seller = offers.sellers.item(day - 1)
            self._add_to_stock(units, sellers[self.books.seller].checked_sale(units), day)
            extra = units * offers.extra_costs.item(day - 1)
            self.books.extra_paid += extra
            self._pay(extra)

    def _shop_from_shelf(self, planner: Planner) -> None:
        """Choose among the lots on the shelf, by age and price, and buy them."""
        day, seller = self.model.day, self.model.seller
        lots = seller.shelf if seller.price is not None else []
        offers = [(lot.delivered - 1, lot.units, seller.price_of(lot)) for lot in lots]
        shelf = np.array(offers, dtype=np.int64).reshape(-1, 3)
        visit = planner.visit(self.plan.rows_from(day), shelf, day - 1, self.money)
        self.plan = Plan(visit.plan, day + 1, self.model.market.days)
        self.books.turned_away += visit.turned_away
        units = self._checked_order(sum(visit.basket))
        for lot, taken in resize_basket(lots, visit.basket, units, planner.group.picks_oldest):
            self.books.cleared += taken * seller.is_marked_down(lot)
            self.books.cost += taken * lot.unit_cost
            self._add_to_stock(taken, seller.sell_from(lot, taken), lot.delivered)

    def _add_to_stock(self, units: int, paid: int, new_on: int) -> None:
        self.stock.add(self.model.day, units, new_on)
        self.books.bought += units
        self.books.spent += paid
        self._pay(paid)

    def _surprise_today(self) -> int:
        return 0 if self._surprises is None else int(self._surprises.item(self.model.day - 1))

    def _pay(self, ticks: int) -> None:
        if self.money is not None:
            self.money -= ticks
