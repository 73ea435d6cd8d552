"""How buyers divide one budget among several goods.

A buyer first makes one plan over all goods. A strategic buyer solves one knapsack over all their
wants. Any other buyer spends as the days come, and within a day in the goods' order. Each good's
envelope is what that plan spends on it, plus an even share of the money that is left.

Each good then runs as a market of its own, with the envelope as the budget. That loses nothing: if
a good had a better plan within its envelope, the joint plan could be bettered too. Where plans may
fail, or prices are unseen, the buyer pools its envelopes each morning and divides them again.
"""

from collections.abc import Sequence
from math import lcm
from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.jit import kernel, lean_kernel
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.behaviours import STRATEGIC, BuiltInRule
from shelfmarket.market.buyer_params import NO_SALES, BuyerParams, PriceView
from shelfmarket.market.decisions.allocation import serve_from_stock
from shelfmarket.market.decisions.best_response import (
    choose_sources,
    link_days,
    outlay,
    sale_threshold,
)
from shelfmarket.market.decisions.budgets import rows_by_source, wants_left_by_stock
from shelfmarket.market.decisions.knapsack import WantOffers, list_offers, take_offers
from shelfmarket.market.decisions.planner import Morning, Planner
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET
from shelfmarket.market.decisions.workspace import Workspace
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE, block_offsets

_GOOD, _OUTLAY = SOURCE + 1, SOURCE + 2  # a row's further columns; the outlay is for one unit
_STRATEGIC, _IN_ORDER, _ASKED = range(3)  # how a group plans; `_ASKED` is a user's own behaviour


class JointPlans(NamedTuple):
    """All buyers' plans for one set of prices, added up."""

    sold: Ints  # [good, day]
    spent: Ints  # [buyer, good], with storage
    is_short: Flags  # [buyer]: whether the budget cannot pay for all that the buyer would buy
    states: int  # of the knapsacks: a measure of effort


class _Buyers(NamedTuple):
    """Buyer b's wants for good g are the rows `starts[b * goods + g]` up to the next start."""

    rows: Ints
    starts: Ints
    groups: Ints  # [group]: its number of buyers, its budget, and how it plans
    terms: Ints  # [group, good]: the storage cost, reach and sale share of `BuyerParams`
    shares: Ints  # [good, age], all on one scale
    scale: int
    surcharges: Ints  # [buyer, day]: for days between trips; empty where nobody makes trips


class JointPlanner:
    """Makes every buyer's plan over all goods, for any prices."""

    def __init__(self, assortment: Assortment) -> None:
        self.assortment, markets = assortment, assortment.markets
        terms = np.tile(np.array([0, 1, NO_SALES]), (len(assortment.groups), len(markets), 1))
        wants, keys = [], []
        for place, by_good in enumerate(assortment.groups):
            for good, group in by_good.items():
                terms[place, good] = group.params(markets[good].good)[2:]
                own, first = group.wants, assortment.members[group.name].start
                buyers = first + np.arange(own.buyers).repeat(np.diff(own.starts))
                wants.append(own.rows)
                keys.append(buyers * len(markets) + good)
        key = np.concatenate(keys)
        order = key.argsort(kind="stable")
        rows = np.zeros((len(key), _OUTLAY + 1), dtype=np.int64)
        rows[:, :SOURCE], rows[:, _GOOD] = np.concatenate(wants)[order], key[order] % len(markets)
        groups = [
            (
                group.wants.buyers,
                NO_BUDGET if group.budget is None else group.budget,
                _way_of_planning(group.behaviour),
            )
            for group in assortment.people
        ]
        self.wants, self.buyers = len(rows), sum(size for size, *_ in groups)
        starts = block_offsets(np.bincount(key, minlength=self.buyers * len(markets)))
        goods, scale = [market.good for market in markets], assortment.scale
        shares = [good.shares[: good.days] * (scale // good.scale) for good in goods]
        surcharges = _surcharges(assortment)
        self._buyers = _Buyers(
            rows, starts, np.array(groups), terms, np.array(shares), scale, surcharges
        )
        self.asks_users = any(market.has_own_behaviours for market in markets)

    def plans(self, prices: Ints) -> JointPlans:
        """The plans for `prices[good, day]`."""
        if self.asks_users:
            self._ask_users(prices)
        sold, spent = np.zeros_like(prices), np.zeros((self.buyers, len(prices)), dtype=np.int64)
        is_short = np.zeros(self.buyers, dtype=bool)
        states = _plan_everyone(self._buyers, prices, sold, spent, is_short)
        return JointPlans(sold, spent, is_short, states)

    def envelopes(self, prices: Ints) -> list[dict[str, Ints]]:
        """For each good, the envelopes at these prices of every group that has a budget."""
        assortment, spent = self.assortment, self.plans(prices).spent
        envelopes: list[dict[str, Ints]] = [{} for _ in assortment.markets]
        for group, by_good in zip(assortment.people, assortment.groups, strict=True):
            if group.budget is not None:
                own = spent[assortment.members[group.name]]
                parts = _with_even_shares(own[:, list(by_good)], group.budget)
                for place, good in enumerate(by_good):
                    envelopes[good][group.name] = parts[:, place]
        return envelopes

    def _ask_users(self, prices: Ints) -> None:
        """Fill in the day on which each want is bought, where a user's own behaviour decides."""
        assortment, (rows, starts, *_) = self.assortment, self._buyers
        for by_good in assortment.groups:
            for good, group in by_good.items():
                if not isinstance(group.behaviour, BuiltInRule):
                    planner = Planner(assortment.markets[good], group, prices[good])
                    first = assortment.members[group.name].start
                    for member in range(group.wants.buyers):
                        own, morning = planner.for_member(member), Morning(group.wants.of(member))
                        asked = own.choices(morning, own.view_on(morning))
                        start = starts[(first + member) * len(prices) + good]
                        rows[start : start + len(asked), SOURCE] = asked[:, SOURCE]


class Claim(NamedTuple):
    """What one buyer would spend on one good from some morning on, if money allowed."""

    wants: Ints  # those that its stock leaves, with their sources
    view: PriceView
    today: int
    storage: int  # what its stock will still cost


def claim_of(planner: Planner, morning: Morning, in_stock_on: int) -> Claim:
    """A buyer's claim. It plans no purchase before the shop can have the good in stock."""
    view, desk, today = planner.view_on(morning, in_stock_on), planner.desk, morning.today
    wants, nights = planner.choices(morning, view), 0
    if morning.stock:
        rows, nights = desk.with_room(
            lambda: _serve_from_stock(wants, morning.lots, today, view, desk.work)
        )
        wants = wants_left_by_stock(desk.work.draft[:rows], wants, today)
    return Claim(wants, view, today, nights * view.params.storage_cost)


def divide_again(claims: Sequence[Claim], money: int) -> list[int]:
    """One buyer's new envelopes, from a joint plan for the money that is left."""
    scale = lcm(*(claim.view.params.scale for claim in claims))
    sizes, views = [len(claim.wants) for claim in claims], [claim.view for claim in claims]
    starts, today = block_offsets(np.array(sizes)), claims[0].today
    wants = np.zeros((starts[-1], _OUTLAY + 1), dtype=np.int64)
    wants[:, :_GOOD] = np.concatenate([claim.wants for claim in claims])
    wants[:, _GOOD] = np.arange(len(claims)).repeat(sizes)
    spent = np.minimum(np.cumsum([claim.storage for claim in claims]), money)
    spent, left = np.diff(spent, prepend=0), money - int(spent[-1])
    wished = sum(map(_fill_in_outlays, np.split(wants, starts[1:-1]), views))
    sold = np.zeros((len(claims), len(views[0].prices)), dtype=np.int64)
    if wished > left and views[0].is_strategic:
        offers = [list_offers(claim.wants, today, left, claim.view) for claim in claims]
        for own, view in zip(offers, views, strict=True):
            own.gain[:] *= scale // view.params.scale
        edges = block_offsets(np.concatenate([np.diff(own.starts) for own in offers]))
        joined = WantOffers(
            edges, *(np.concatenate(column) for column in list(zip(*offers, strict=True))[1:])
        )
        _take_best_offers(wants, joined, left, sold, spent)
    else:
        _buy_in_order(wants, left, sold.shape[1], sold, spent)
    return list(_with_even_shares(spent[None], money)[0].tolist())


@lean_kernel
def _serve_from_stock(
    plan: Ints, lots: Ints, today: int, view: PriceView, work: Workspace
) -> tuple[int, int]:
    return serve_from_stock(plan, lots, today, view, work, work.basket[:0])


def _with_even_shares(spent: Ints, money: int) -> Ints:
    """`spent[buyer, good]`, with what each buyer has left shared evenly among its goods."""
    goods = spent.shape[1]
    share, odd_ticks = np.divmod(money - spent.sum(axis=1, keepdims=True), goods)
    envelopes: Ints = spent + share + (np.arange(goods) < odd_ticks)
    return envelopes


def _surcharges(assortment: Assortment) -> Ints:
    days = assortment.markets[0].days
    if not any(group.trips for group in assortment.people):
        return np.zeros((0, days), dtype=np.int64)
    return np.concatenate(
        [
            group.trips.surcharges(slice(None))
            if group.trips
            else np.zeros((group.wants.buyers, days), dtype=np.int64)
            for group in assortment.people
        ]
    )


def _way_of_planning(behaviour: object) -> int:
    if not isinstance(behaviour, BuiltInRule):
        return _ASKED
    return _STRATEGIC if behaviour == STRATEGIC else _IN_ORDER


@kernel
def _plan_everyone(buyers: _Buyers, prices: Ints, sold: Ints, spent: Ints, is_short: Flags) -> int:
    """Plan all buyers into the arrays of `JointPlans`. Returns the count of knapsack states."""
    goods, days = prices.shape
    states = end = 0
    for group in range(len(buyers.groups)):
        size, money, way = buyers.groups[group]
        views = [_view_of(buyers, group, 0, prices[0])]
        for good in range(1, goods):
            views.append(_view_of(buyers, group, good, prices[good]))
        first, end = end, end + size
        for buyer in range(first, end):
            starts = buyers.starts[buyer * goods : (buyer + 1) * goods + 1]
            wished = 0
            for good in range(goods):
                if len(buyers.surcharges):
                    own_prices = np.minimum(prices[good] + buyers.surcharges[buyer], CLOSED)
                    views[good] = _view_of(buyers, group, good, own_prices)
                own = buyers.rows[starts[good] : starts[good + 1]]
                if way != _ASKED:
                    choose_sources(own, 0, views[good])
                wished += _fill_in_outlays(own, views[good])
            wants = buyers.rows[starts[0] : starts[-1]]
            is_short[buyer] = money != NO_BUDGET and wished > money
            if is_short[buyer] and way == _STRATEGIC:
                offers = _offers_of_all_goods(buyers.rows, starts, money, views)
                states += _take_best_offers(wants, offers, money, sold, spent[buyer])
            else:
                _buy_in_order(wants, money if is_short[buyer] else wished, days, sold, spent[buyer])
    return states


@kernel
def _view_of(buyers: _Buyers, group: int, good: int, prices: Ints) -> PriceView:
    """One good's prices as a group sees them. The fields that only shelves and stock need are 0."""
    storage_cost, reach, sale_share = buyers.terms[group, good]
    params = BuyerParams(buyers.shares[good], buyers.scale, storage_cost, reach, sale_share)
    earlier, ranks = np.zeros_like(prices), np.zeros_like(prices)
    sale = sale_threshold(prices, params)
    link_days(0, len(prices), sale, prices, earlier, params, ranks)
    return PriceView(prices, earlier, params, 0, False, False, sale, False, ranks, 1.0)


@lean_kernel
def _fill_in_outlays(wants: Ints, view: PriceView) -> int:
    """Write each want's outlay at its source, and return the outlay on all their units."""
    total = 0
    for row in range(len(wants)):
        if wants[row, SOURCE] != NEVER:
            cost = outlay(wants[row, DAY], wants[row, SOURCE], view.prices, view.params)
            wants[row, _OUTLAY] = cost
            total += cost * wants[row, COUNT]
    return total


@kernel
def _buy_in_order(wants: Ints, money: int, days: int, sold: Ints, spent: Ints) -> None:
    """Make the purchases as their days come, leaving out what the money no longer buys."""
    for row in rows_by_source(wants, days):
        cost, units = wants[row, _OUTLAY], wants[row, COUNT]
        if units * cost > money:
            units = money // cost
        money -= units * cost
        sold[wants[row, _GOOD], wants[row, SOURCE]] += units
        spent[wants[row, _GOOD]] += units * cost


@kernel
def _offers_of_all_goods(
    rows: Ints, starts: Ints, money: int, views: list[PriceView]
) -> WantOffers:
    """One buyer's offers, good after good. Each want keeps its own, with the cheapest last."""
    parts, size = [], 0
    for good in range(len(views)):
        parts.append(list_offers(rows[starts[good] : starts[good + 1]], 0, money, views[good]))
        size += len(parts[good].cost)
    edges = np.zeros(starts[-1] - starts[0] + 1, dtype=np.int64)
    columns = np.empty((3, size), dtype=np.int64)
    offers, wants_before = WantOffers(edges, columns[0], columns[1], columns[2]), 0
    for part in parts:
        first = edges[wants_before]
        for offer in range(len(part.cost)):
            offers.source[first + offer] = part.source[offer]
            offers.cost[first + offer] = part.cost[offer]
            offers.gain[first + offer] = part.gain[offer]
        for want in range(1, len(part.starts)):
            edges[wants_before + want] = first + part.starts[want]
        wants_before += len(part.starts) - 1
    return offers


@kernel
def _take_best_offers(wants: Ints, offers: WantOffers, money: int, sold: Ints, spent: Ints) -> int:
    """Make a strategic buyer's purchases, and return the states that the knapsack took."""
    taken, states = take_offers(wants, offers, money)
    for want in range(len(wants)):
        for offer in range(offers.starts[want], offers.starts[want + 1]):
            sold[wants[want, _GOOD], offers.source[offer]] += taken[offer]
            spent[wants[want, _GOOD]] += taken[offer] * offers.cost[offer]
    return states
