"""The profit of one schedule after another, simulating again only the days that a change reaches.

With no shop and no budget, a buyer who has no stock one morning has no past: its plan is the one
that it would make afresh. What it then does on a day depends only on the prices from that morning
until a unit bought that day would expire. So a buyer is taken up on its last empty morning before
a change comes into view, and left on the first morning after it that is empty in both runs.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.decisions.best_response import link_days, sale_threshold
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.decisions.workspace import (
    Desk,
    Workspace,
)
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import find_best_offers
from shelfmarket.market.schedule import Schedule
from shelfmarket.simulation.compiled.days import consume, throw_away
from shelfmarket.simulation.compiled.outlooks import Outlooks, decides_daily, outlook_of
from shelfmarket.simulation.compiled.planning import replan_horizon, replan_until
from shelfmarket.simulation.compiled.shopping import Turn, buy_order, decide_order
from shelfmarket.simulation.compiled.state import (
    SALE,
    BuyerState,
    MarketArrays,
    PriceViews,
    view_of,
)
from shelfmarket.simulation.ledger import AT_HOME, COLUMNS

_UNSEEN = -2  # a price that no schedule has


class _LastRun(NamedTuple):
    bought: Ints  # [buyer, day]
    has_stock: Flags  # [buyer, day]: that morning
    sold: Ints  # [cohort, day]: by all sellers
    next_change: Ints  # [cohort, day]: the first day from then on with another offer than before
    offers: Ints  # scratch: a cohort's prices and ranks
    books: Ints  # scratch, for what profit does not need
    consumed: Ints
    by_age: Ints


class Resimulation:
    """Gives the same profits as CompiledEngine, for simple buyers with no shop and no budgets."""

    def __init__(self, market: Market) -> None:
        self.market, self._arrays = market, MarketArrays(market)
        costs = [group.extra_costs if market.rivals else (0,) for group in market.groups]
        self._extra_costs = np.array(costs)
        self._desk = Desk(self._arrays.wants.most_rows, market.days, buys_baskets=False)
        self._start_anew()

    def profits(self, schedule: Schedule) -> list[int]:
        """Our profit from each group."""
        market, prices = self.market, self.market.announced_prices(schedule)

        def profits() -> list[int]:
            if self._spare != self._desk.spare:
                self._start_anew()
            by_group = np.zeros(len(market.groups), np.int64)
            _resimulate(prices, self._extra_costs, market.good.unit_costs, *self._memory, by_group)
            return list(by_group.tolist())

        return self._desk.with_room(profits)

    def _start_anew(self) -> None:
        market, days, desk = self.market, self.market.days, self._desk
        prices = np.zeros((1 + len(market.rivals), days), dtype=np.int64)
        planners = Planner.by_cohort(market, prices)
        views, outlooks = PriceViews.of(market, planners), None
        if any(planner.decides_daily for planner in planners):
            outlooks = Outlooks.of(planners, self._arrays.trips, desk.pad)
        views.prices[:] = _UNSEEN
        last = _LastRun(
            bought=np.zeros((market.buyers, days), dtype=np.int64),
            has_stock=np.zeros((market.buyers, days), dtype=bool),
            sold=np.zeros_like(views.prices),
            next_change=np.empty_like(views.prices),
            offers=np.empty((2, days), dtype=np.int64),
            books=np.zeros(len(COLUMNS), dtype=np.int64),
            consumed=np.zeros(max(1, market.good.life), dtype=np.int64),
            by_age=np.zeros((len(AT_HOME), max(1, market.good.life)), dtype=np.int64),
        )
        self._spare = desk.spare
        self._memory = (self._arrays.initial_state(desk.spare), views, outlooks, desk.work, last)


@lean_kernel
def _resimulate(
    prices: Ints,
    extra_costs: Ints,
    unit_costs: Ints,
    state: BuyerState,
    views: PriceViews,
    outlooks: Outlooks | None,
    work: Workspace,
    last: _LastRun,
    profits: Ints,
) -> None:
    """Bring `last` up to `prices[seller, day]`, and add each group's profit to `profits`."""
    sellers, days = prices.shape
    for cohort in range(len(views.prices)):
        group, preferred = divmod(cohort, sellers)
        find_best_offers(prices, extra_costs[group], preferred, last.offers[0], last.offers[1])
        _show_offers(views, cohort, last.offers[0], last.offers[1], last.next_change[cohort])
    for buyer in range(len(state.homes)):
        _follow_buyer(state, buyer, views, outlooks, work, last)
    for cohort in range(len(views.prices)):
        group, preferred = divmod(cohort, sellers)
        for day in range(days):
            if (preferred + views.ranks[cohort, day]) % sellers == 0:
                profits[group] += last.sold[cohort, day] * (prices[0, day] - unit_costs[day])


@inner_kernel
def _show_offers(
    views: PriceViews, cohort: int, prices: Ints, ranks: Ints, next_change: Ints
) -> None:
    """Put new offers in a cohort's view, and note which days have changed."""
    view, days = view_of(views, cohort), len(prices)
    sale, change = sale_threshold(prices, view.params), days
    for day in range(days - 1, -1, -1):
        if prices[day] != view.prices[day] or ranks[day] != view.ranks[day] or sale != view.sale:
            change = day
        view.prices[day], view.ranks[day], next_change[day] = prices[day], ranks[day], change
    views.flags[cohort, SALE] = sale
    link_days(0, days, sale, prices, view.earlier, view.params, ranks)


@inner_kernel
def _follow_buyer(
    state: BuyerState,
    buyer: int,
    views: PriceViews,
    outlooks: Outlooks | None,
    work: Workspace,
    last: _LastRun,
) -> None:
    """Simulate the days on which this buyer may act otherwise than in the last run."""
    home, lots, has_stock = state.homes[buyer], state.lots[buyer], last.has_stock[buyer]
    view = view_of(views, home.cohort)
    days, first_want = len(view.prices), home.next_want
    today, has_plan = 0, False
    while today < days:
        if not (has_plan and (home.lots or has_stock[today])):  # both runs are empty
            change = last.next_change[home.cohort, today]
            if change == days:
                break
            start = max(today, change - max(1, view.life) + 1)
            while has_stock[start]:
                start -= 1
            has_plan, today = has_plan and start == today, start
        if not has_plan:
            home.lots, home.next_row, state.orders[buyer, today] = 0, home.end_row, 0
        has_stock[today] = home.lots > 0
        turn = Turn(state, buyer, today, view, work, last.books)
        if outlooks is not None and decides_daily(outlooks, home):
            outlook = outlook_of(outlooks, views, buyer, home.cohort)
            decide_order(turn, outlook, outlooks.pad, None, None)
        else:
            surprise, until = replan_horizon(state, buyer, today, view)
            if not has_plan:
                surprise = state.surprises[today, buyer] if len(state.surprises) else 0
                until = days
                for day in range(today, days):
                    state.orders[buyer, day] = 0
            if until:
                replan_until(state, buyer, today, until, surprise, view, work, None, True)
        units, has_plan = state.orders[buyer, today], True
        last.sold[home.cohort, today] += units - last.bought[buyer, today]
        last.bought[buyer, today] = units
        buy_order(turn, view.prices[today], None, last.books[:0])
        consume(home, lots, today, state.plans, view, last.books, last.consumed, last.by_age)
        throw_away(home, lots, today, view, last.books, last.by_age)
        today += 1
    home.next_want = first_want
