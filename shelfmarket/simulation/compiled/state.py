"""All buyers' inventory, money and plans, as arrays."""

from typing import Any, NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import BuyerParams, PriceView
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS
from shelfmarket.market.decisions.best_response import link_days, sale_threshold
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.decisions.plans import count_orders
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET
from shelfmarket.market.decisions.workspace import WorkspaceFull
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import Wants, block_offsets
from shelfmarket.simulation.ledger import COLUMNS

BOUGHT_ON = 2  # the third column of a buyer's lots

Household = Any  # a record of the fields below

_HOUSEHOLD = np.dtype(
    [
        ("cohort", np.int64),  # its group, and among rivals the seller that it prefers
        (
            "view_row",
            np.int64,
        ),  # in `PriceViews`: its cohort's, or its own if it plans around trips
        ("money", np.int64),
        ("next_want", np.int64),  # in `BuyerState.wants`; the rows before it are past
        ("end_want", np.int64),
        ("first_row", np.int64),  # in `BuyerState.plans`; a plan grows forward from `end_row`
        ("next_row", np.int64),
        ("end_row", np.int64),
        ("lots", np.int64),
    ]
)
BOUGHT, SPENT, CONSUMED, WORTH, STORED, SPOILED, STORAGE_PAID = range(7)
CLEARED, TURNED_AWAY, COST, EXTRA_PAID = range(7, len(COLUMNS))


class BuyerState(NamedTuple):
    homes: Any  # [buyer]
    wants: Ints
    surprises: Ints  # [day, buyer]; empty where there are no surprises
    arrivals: Ints  # [day]: the buyers in their order; empty where there is no shop
    plans: Ints
    orders: Ints  # [buyer, day]: the units that the plan buys
    lots: Ints  # [buyer, lot]: as `decisions.allocation` has them


class MarketArrays:
    """The market's arrays that do not depend on prices, so that they serve many runs."""

    def __init__(self, market: Market) -> None:
        groups, self._days = market.groups, market.days
        sizes = [group.wants.buyers for group in groups]
        self.wants = Wants.joined([group.wants for group in groups])
        self._homes = homes = np.zeros(self.wants.buyers, dtype=_HOUSEHOLD)
        sellers = 1 + len(market.rivals)
        self.cohorts = np.concatenate(
            [n * sellers + group.preferred_sellers(sellers) for n, group in enumerate(groups)]
        )
        homes["cohort"] = homes["view_row"] = self.cohorts
        self.trips = _trips_of(market)
        self._cohort_count = len(groups) * sellers
        plans_trips = [bool(group.trips) and not market.decides_daily(group) for group in groups]
        self._with_own_view = np.flatnonzero(np.repeat(plans_trips, sizes))
        homes["view_row"][self._with_own_view] = self._cohort_count + np.arange(
            len(self._with_own_view)
        )
        budgets = [NO_BUDGET if group.budget is None else group.budget for group in groups]
        homes["money"] = np.repeat(budgets, sizes)
        homes["next_want"], homes["end_want"] = self.wants.starts[:-1], self.wants.starts[1:]
        self._surprises = np.zeros((market.days * market.has_surprises, sum(sizes)), dtype=np.int64)
        for group, first, size in zip(groups, block_offsets(np.array(sizes)), sizes, strict=False):
            if group.envelopes is not None:
                homes["money"][first : first + size] = group.envelopes
            if group.surprises:
                self._surprises[:, first : first + size] = group.surprises.sample(
                    size, self._days
                ).T
        self._arrivals = np.zeros((0, 0), dtype=np.int64)
        if market.shop:
            self._arrivals = market.shop.arrivals(len(homes), market.days)

    def views(self, market: Market, planners: list[Planner]) -> "PriceViews":
        """Each cohort's view, and after them those of the buyers who plan around their trips."""
        views = PriceViews.of(market, planners)
        if not len(self._with_own_view):
            return views
        own, first = self.cohorts[self._with_own_view], self._cohort_count
        rows = np.concatenate((np.arange(first), own))
        views = views._replace(
            **{name: getattr(views, name)[rows] for name in ("prices", "earlier", "ranks", "flags")}
        )
        top_up_costs = np.array([planner.outlook.top_up_cost for planner in planners])[own]
        _plan_around_trips(views, first, self._with_own_view, self.trips, top_up_costs)
        return views

    def initial_state(self, spare: int) -> BuyerState:
        """The state before any plan, with room for each buyer's `spare` more rows and lots."""
        homes, buyers = self._homes.copy(), len(self._homes)
        edges = self.wants.starts + spare * np.arange(buyers + 1)
        homes["first_row"], homes["next_row"], homes["end_row"] = (edges[:-1], edges[1:], edges[1:])
        return BuyerState(
            homes.view(np.recarray),  # so that fields are attributes without the compiler too
            self.wants.rows,
            self._surprises,
            self._arrivals,
            plans=np.empty((edges[-1], 4), dtype=np.int64),
            orders=np.zeros((buyers, self._days), dtype=np.int64),
            lots=np.empty((buyers, spare, 3), dtype=np.int64),
        )


def _trips_of(market: Market) -> Flags:
    """[buyer, day]; or one row for all, where every day is a trip."""
    if not any(group.trips for group in market.groups):
        return np.ones((1, market.days), dtype=bool)
    return np.concatenate(
        [
            group.trips.on_day if group.trips else np.ones((group.wants.buyers, market.days), bool)
            for group in market.groups
        ]
    )


def with_plans(state: BuyerState, by_group: list[Wants]) -> BuyerState:
    """An initial state, with plans that were made for its buyers and that nothing will upset."""
    plans, homes = Wants.joined(by_group), state.homes
    homes["first_row"] = homes["next_row"] = plans.starts[:-1]
    homes["end_row"] = plans.starts[1:]
    for buyer, orders in enumerate(state.orders):
        count_orders(plans.of(buyer), 0, orders)
    return state._replace(plans=plans.rows)


SALE = 5  # of `PriceViews.flags`, the one column that depends on prices


class PriceViews(NamedTuple):
    """Several PriceViews, laid side by side. The first are the cohorts'."""

    prices: Ints  # [view, day]
    earlier: Ints  # [view, day]
    ranks: Ints  # [view, day]
    shares: Ints
    scale: int
    life: int
    flags: Ints  # [view]: the other fields of BuyerParams, and then of PriceView

    @classmethod
    def of(cls, market: Market, planners: list[Planner]) -> "PriceViews":
        each, good = [planner.view for planner in planners], market.good
        flags = np.array([[*view.params[2:], *view[4:-2]] for view in each])
        prices, earlier, ranks = (np.array([view[field] for view in each]) for field in (0, 1, -2))
        return cls(prices, earlier, ranks, good.shares, good.scale, good.life, flags)


@inner_kernel
def view_of(views: PriceViews, row: int) -> PriceView:
    flags, prices, earlier = views.flags[row], views.prices[row], views.earlier[row]
    params = BuyerParams(views.shares, views.scale, flags[0], flags[1], flags[2])
    matches_ages, is_strategic, sale, picks_oldest = (
        flags[3] > 0,
        flags[4] > 0,
        flags[SALE],
        flags[6] > 0,
    )
    life, ranks = views.life, views.ranks[row]
    return PriceView(
        prices, earlier, params, life, matches_ages, is_strategic, sale, picks_oldest, ranks, 1.0
    )


@lean_kernel
def _plan_around_trips(
    views: PriceViews, first: int, buyers: Ints, trips: Flags, top_up_costs: Ints
) -> None:
    """Turn the views from `first` on, which are copies of cohorts', into these buyers' own."""
    for place in range(len(buyers)):
        view = view_of(views, first + place)
        prices, params = view.prices, view.params
        for day in range(len(prices)):
            if not trips[buyers[place], day]:
                prices[day] = min(prices[day] + top_up_costs[place], CLOSED)
        sale = views.flags[first + place, SALE] = sale_threshold(prices, params)
        link_days(0, len(prices), sale, prices, view.earlier, params, view.ranks)


@inner_kernel
def add_to_stock(
    home: Household, lots: Ints, today: int, new_on: int, units: int, paid: int, books: Ints
) -> None:
    """Add a purchase to the buyer's lots, which stay in order of age, and pay for it."""
    lot = home.lots
    if lot == len(lots):
        raise WorkspaceFull
    while lot and lots[lot - 1, NEW_ON] > new_on:
        move_lot(lots, lot - 1, lot)
        lot -= 1
    lots[lot, NEW_ON], lots[lot, UNITS], lots[lot, BOUGHT_ON] = new_on, units, today
    home.lots += 1
    books[BOUGHT] += units
    books[SPENT] += paid
    pay(home, paid)


@inner_kernel
def move_lot(lots: Ints, origin: int, target: int) -> None:
    for column in range(3):
        lots[target, column] = lots[origin, column]


@inner_kernel
def take_from_stock(home: Household, lots: Ints, lot: int, units: int) -> int:
    """Remove up to that many of a lot's units, and return how many there were."""
    taken: int = min(units, lots[lot, UNITS])
    lots[lot, UNITS] -= taken
    if not lots[lot, UNITS]:
        home.lots -= 1
        for later in range(lot, home.lots):
            move_lot(lots, later + 1, later)
    return taken


@inner_kernel
def pay(home: Household, ticks: int) -> None:
    if home.money != NO_BUDGET:
        home.money -= ticks
