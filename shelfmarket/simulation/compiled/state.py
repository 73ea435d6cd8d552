"""All buyers' state, as arrays."""

from typing import Any, NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel
from shelfmarket.market.buyer_params import Outlook, Terms
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.decisions.plans import count_orders
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET
from shelfmarket.market.decisions.workspace import OutOfRoom
from shelfmarket.market.market import Market
from shelfmarket.market.wants import Wants, starts_of
from shelfmarket.simulation.ledger import COLUMNS

BOUGHT_ON = 2  # the third column of a buyer's lots

Home = Any  # a record of the fields below

_HOME = np.dtype(
    [
        ("group", np.int64),
        ("money", np.int64),
        ("next_want", np.int64),  # in `Town.wants`; the rows before it are past
        ("end_want", np.int64),
        ("first_row", np.int64),  # in `Town.plans`; the plan ends at `end_row`, and grows forward
        ("next_row", np.int64),
        ("end_row", np.int64),
        ("lots", np.int64),
    ]
)
BOUGHT, SPENT, CONSUMED, WORTH, STORED, SPOILED, STORAGE_PAID, CLEARED, TURNED_AWAY, COST = range(
    len(COLUMNS)
)


class Town(NamedTuple):
    homes: Any  # [buyer]
    wants: Ints
    changes: Ints  # [day, buyer]; empty where there are no surprises
    arrivals: Ints  # [day]: the buyers in their order; empty where there is no shop
    plans: Ints
    orders: Ints  # [buyer, day]: the units that the plan buys
    lots: Ints  # [buyer, lot]: as `decisions.stock` has them


class Census:
    """What does not depend on the prices, so that it serves many runs."""

    def __init__(self, market: Market) -> None:
        groups, self._days = market.groups, market.days
        sizes = [group.wants.buyers for group in groups]
        self.wants = Wants.joined([group.wants for group in groups])
        self._homes = homes = np.zeros(self.wants.buyers, dtype=_HOME)
        homes["group"] = np.arange(len(groups)).repeat(sizes)
        budgets = [NO_BUDGET if group.budget is None else group.budget for group in groups]
        homes["money"] = np.repeat(budgets, sizes)
        homes["next_want"], homes["end_want"] = self.wants.starts[:-1], self.wants.starts[1:]
        self._changes = np.zeros((market.days * market.has_surprises, sum(sizes)), dtype=np.int64)
        for group, first, size in zip(groups, starts_of(np.array(sizes)), sizes, strict=False):
            if group.surprises:
                self._changes[:, first : first + size] = group.surprises.changes(size, self._days).T
        self._arrivals = np.zeros((0, 0), dtype=np.int64)
        if market.shop:
            self._arrivals = market.shop.arrivals(len(homes), market.days)

    def town(self, spare: int) -> Town:
        """Before the first plans, with room for each buyer's `spare` more rows, and lots."""
        homes, buyers = self._homes.copy(), len(self._homes)
        edges = self.wants.starts + spare * np.arange(buyers + 1)
        homes["first_row"], homes["next_row"], homes["end_row"] = edges[:-1], edges[1:], edges[1:]
        return Town(
            homes.view(np.recarray),  # so that fields are attributes without the compiler too
            self.wants.rows,
            self._changes,
            self._arrivals,
            plans=np.empty((edges[-1], 4), dtype=np.int64),
            orders=np.zeros((buyers, self._days), dtype=np.int64),
            lots=np.empty((buyers, spare, 3), dtype=np.int64),
        )


def with_plans(town: Town, by_group: list[Wants]) -> Town:
    """A new town's buyers, with plans that were made for them and that nothing will upset."""
    plans, homes = Wants.joined(by_group), town.homes
    homes["first_row"] = homes["next_row"] = plans.starts[:-1]
    homes["end_row"] = plans.starts[1:]
    for buyer, orders in enumerate(town.orders):
        count_orders(plans.of(buyer), 0, orders)
    return town._replace(plans=plans.rows)


class Outlooks(NamedTuple):
    """Each group's Outlook, laid side by side."""

    prices: Ints
    shares: Ints
    scale: int
    life: int
    earlier: Ints  # [group, day]
    habits: Ints  # [group]: the other fields of Terms, and then of Outlook

    @classmethod
    def of(cls, market: Market, prices: Ints) -> "Outlooks":
        each = [Planner(market, group, prices).outlook for group in market.groups]
        habits = [[*outlook.terms[2:], *outlook[4:]] for outlook in each]
        good, earlier = market.good, np.array([outlook.earlier for outlook in each])
        return cls(prices, good.shares, good.scale, good.life, earlier, np.array(habits))


@inner_kernel
def outlook_of(outlooks: Outlooks, group: int) -> Outlook:
    habits = outlooks.habits[group]
    return Outlook(
        outlooks.prices,
        outlooks.earlier[group],
        Terms(outlooks.shares, outlooks.scale, habits[0], habits[1], habits[2]),
        outlooks.life,
        habits[3] > 0,
        habits[4] > 0,
        habits[5],
        habits[6] > 0,
    )


@inner_kernel
def bring_home(
    home: Home, lots: Ints, today: int, new_on: int, units: int, price: int, books: Ints
) -> None:
    lot = home.lots
    if lot == len(lots):
        raise OutOfRoom
    while lot and lots[lot - 1, NEW_ON] > new_on:
        move_lot(lots, lot - 1, lot)
        lot -= 1
    lots[lot, NEW_ON], lots[lot, UNITS], lots[lot, BOUGHT_ON] = new_on, units, today
    home.lots += 1
    books[BOUGHT] += units
    books[SPENT] += units * price
    pay(home, units * price)


@inner_kernel
def move_lot(lots: Ints, origin: int, target: int) -> None:
    for column in range(3):
        lots[target, column] = lots[origin, column]


@inner_kernel
def take(home: Home, lots: Ints, lot: int, units: int) -> int:
    """Remove up to that many of a lot's units, and return how many there were."""
    taken: int = min(units, lots[lot, UNITS])
    lots[lot, UNITS] -= taken
    if not lots[lot, UNITS]:
        home.lots -= 1
        for later in range(lot, home.lots):
            move_lot(lots, later + 1, later)
    return taken


@inner_kernel
def pay(home: Home, ticks: int) -> None:
    if home.money != NO_BUDGET:
        home.money -= ticks
