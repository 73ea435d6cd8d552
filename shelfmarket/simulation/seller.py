"""A seller: ours, or a rival."""

from copy import copy
from typing import TYPE_CHECKING

import mesa
import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError
from shelfmarket.market.decisions.baskets import NO_BASKET, ring_up
from shelfmarket.market.decisions.replenishment import (
    PolicyParams,
    discounted,
    order_quantity,
    write_off,
)
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.market.schedule import Schedule
from shelfmarket.simulation.hook_checks import checked_ticks, checked_units
from shelfmarket.simulation.inventory import Lot
from shelfmarket.simulation.ledger import ShopBooks

if TYPE_CHECKING:
    from shelfmarket.simulation.model import MarketModel


class SellerAgent(mesa.Agent):
    """The seller, who announces every price before day 1 and keeps to them.

    Subclass it, and name the subclass as `seller_class` or `rival_class` in your own
    `MarketModel`. Its money is in ticks, the smallest step of money: at a tick of 0.01, a price
    of 1.99 is 199.

    Attributes
    ----------
    name : str
        "us", or the rival's name. The others are `model.seller` and `model.rivals`.
    announced : int or None
        Today's price in the schedule, in ticks. None is a closed day.
    price : int or None
        The price that buyers meet today, in ticks. None closes the shop.
    sold_today, revenue_today : int
        Units and ticks so far today; before `step`, yesterday's.
    shelf, on_order : list of Lot
        With a shop, its inventory and what is on its way, oldest first. A lot has
        `delivered`, a day from 1, and `units`. Older opening stock has a day of 0 or less.
    """

    model: "MarketModel"
    name = OUR_NAME

    def __init__(self, model: "MarketModel", schedule: Schedule) -> None:
        super().__init__(model)
        self.schedule = schedule
        if schedule.rival is not None:
            self.name = schedule.rival
        self.announced: int | None = None  # today's price in the schedule
        self.price: int | None = None
        self.sold_today = 0
        self.revenue_today = 0
        self.shelf: list[Lot] = []  # oldest first
        self.on_order: list[Lot] = []
        self._delivered_today = self._sold_in_all = 0
        self._has_ordered = False
        self._clearances: dict[tuple[int, int | None], int | None] = {}
        if shop := model.market.shop:
            policy, cost = schedule.policy or shop.policy, model.market.good.unit_costs.item(0)
            self.policy_params = PolicyParams.of(model.market, policy)
            self.shelf = [Lot(1 - age, units, cost) for age, units in policy.opening_lots]

    def step(self) -> None:
        """Open at the announced price.

        Notes
        -----
        To post another, call this and then set `price`, in ticks. Buyers respond to it. We open
        first and then the rivals in order, so a later seller's `price` is still yesterday's.
        """
        self.price = self.announced
        self.sold_today = self.revenue_today = 0

    def sell(self, units: int) -> int:
        """Hand units over to a buyer.

        Parameters
        ----------
        units : int

        Returns
        -------
        int
            What they cost at today's price, in ticks. With packs, that is the cheapest basket.
        """
        if self.price is None:
            raise InputError(
                f"nothing can be sold on day {self.model.day}, when the shop is closed. "
                "First check that the seller's price is not None."
            )
        paid = self._basket_price(units, self.price)
        self.sold_today += units
        self.revenue_today += paid
        return paid

    def order_stock(self, day: int) -> int:
        """Decide what a shop orders. It is asked each morning, before `step`.

        Parameters
        ----------
        day : int
            The day, from 1, on which the order will arrive.

        Returns
        -------
        int
            The units to order.
        """
        lots = _as_rows([*self.shelf, *self.on_order])
        return order_quantity(day - 1, lots, self.policy_params, np.empty(len(lots), np.int64))

    def mark_down(self, lot: Lot) -> int | None:
        """Decide a lot's clearance price today.

        Parameters
        ----------
        lot : Lot
            One on the shelf, with the day on which it was `delivered`, and its `units`.

        Returns
        -------
        int or None
            The price in ticks, or None for the day's own price.
        """
        if self.price is None or self.model.day - lot.delivered < self.policy_params.clearance_age:
            return None
        return discounted(self.price, self.policy_params.discount)

    def restock(self) -> None:
        """Order, and take in today's delivery. Day 1 also places the orders due before it."""
        day, market = self.model.day, self.model.market
        # Copies, since a DataCollector may hold yesterday's.
        self.shelf, self.on_order = list(map(copy, self.shelf)), list(map(copy, self.on_order))
        latest = min(day + self.policy_params.lead_time, market.days)
        for arrives in range(1 if day == 1 else day + self.policy_params.lead_time, latest + 1):
            if units := checked_units(self.order_stock(arrives), self, "ordered"):
                self._has_ordered = True
                self.on_order.append(Lot(arrives, units, market.good.unit_costs.item(arrives - 1)))
        self._delivered_today = sum(lot.units for lot in self.shelf) if day == 1 else 0
        if self.on_order and self.on_order[0].delivered == day:
            delivery = self.on_order.pop(0)
            self._delivered_today += delivery.units
            if self.shelf and self.shelf[-1].delivered == day:  # fresh opening stock
                delivery.units += self.shelf.pop().units
            self.shelf.append(delivery)
        self._clearances.clear()

    def posted(self) -> int | None:
        """The day's price, which is rounded to whole ticks here."""
        if self.price is not None:
            usual = self.announced or self.model.market.demand.top_value
            self.price = checked_ticks(self.price, usual, self, "posted the price")
        return self.price

    def checked_sale(self, units: int) -> int:
        """What `sell` asks for these units, in whole ticks."""
        self._count_packs(units, self.price or 0)
        return self._checked_sell(units)

    def _checked_sell(self, units: int) -> int:
        paid = self.sell(units)
        if type(paid) is int and paid >= 0:  # the usual case, which is met for every purchase
            return paid
        return checked_ticks(paid, units * (self.price or 0), self, "sold for")

    def is_marked_down(self, lot: Lot) -> bool:
        return self._clearance_price(lot) is not None

    def price_of(self, lot: Lot) -> int:
        """What one of the lot's units costs a buyer now."""
        clearance_price = self._clearance_price(lot)
        return (self.price or 0) if clearance_price is None else clearance_price

    def sell_from(self, lot: Lot, units: int) -> int:
        """Hand over units of one lot, and return their price."""
        usual, price = self.price or 0, self.price_of(lot)
        discount = self._basket_price(units, usual) - self._basket_price(units, price)
        self._count_packs(units, price)
        lot.units -= units
        self._sold_in_all += units
        self.revenue_today -= discount
        return self._checked_sell(units) - discount

    def clear_shelf(self) -> ShopBooks:
        """Throw away the stock that expires tonight, and close the day's books."""
        oldest_kept = self.model.day + 2 - self.model.market.good.life
        waste = [lot for lot in self.shelf if lot.delivered < oldest_kept]
        self.shelf = [lot for lot in self.shelf if lot.delivered >= oldest_kept and lot.units]
        return ShopBooks(
            delivered=self._delivered_today,
            shop_waste=sum(lot.units for lot in waste),
            on_shelf=sum(lot.units for lot in self.shelf),
            cost_of_waste=sum(lot.units * lot.unit_cost for lot in waste),
            **self._write_off() if self.model.day == self.model.market.days else {},
        )

    def _basket_price(self, units: int, price: int) -> int:
        if (packs := self.model.market.good.packs) is None:
            return units * price
        limits.BASKET.check(units)
        day, uncounted = self.model.day, np.zeros_like(packs.units)
        if (paid := ring_up(units, price, packs.units, packs.pay[day - 1], uncounted)) == NO_BASKET:
            raise InputError(
                f"no packs on day {day} make up {units:,} units. Sell whole packs, or let the "
                "buyer's order say how many units it needs."
            )
        return paid

    def _count_packs(self, units: int, price: int) -> None:
        if packs := self.model.market.good.packs:
            pay = packs.pay[self.model.day - 1]
            ring_up(units, price, packs.units, pay, self.model.packs_sold_today)

    def _write_off(self) -> dict[str, int]:
        lots, costs = _as_rows(self.shelf), self.model.market.good.unit_costs
        sold, policy = self._sold_in_all, self.policy_params
        units, cost = write_off(lots, sold, self._has_ordered, costs, policy)
        return {"written_off": units, "cost_written_off": cost}

    def _clearance_price(self, lot: Lot) -> int | None:
        """The lot's clearance price, or None.

        `mark_down` is asked once for each lot and day's price.
        """
        key = (lot.delivered, self.price)
        if key not in self._clearances:
            price = self.mark_down(lot)
            if price is not None:
                price = checked_ticks(price, self.price or 0, self, "marked down to")
            self._clearances[key] = price
        return self._clearances[key]


def _as_rows(lots: list[Lot]) -> Ints:
    """The lots as the kernels take them, with days counted from 0."""
    rows = [(lot.delivered - 1, lot.units) for lot in lots]
    return np.array(rows, dtype=np.int64).reshape(-1, 2)
