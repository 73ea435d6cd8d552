"""How buyers divide one budget among several goods.

A buyer first makes one plan over all goods. A strategic buyer solves one knapsack over all their
wants. Any other buyer spends as the days come, and within a day in the goods' order. Each good's
envelope is what that plan spends on it, plus an even share of the money that is left.

Each good then runs as a market of its own, with the envelope as the budget. That loses nothing: if
a good had a better plan within its envelope, the joint plan could be bettered too.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.jit import inner_kernel, kernel
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.behaviours import STRATEGIC, BuiltInRule
from shelfmarket.market.buyer_params import NO_SALES, BuyerParams, PriceView
from shelfmarket.market.decisions.best_response import (
    choose_sources,
    link_days,
    outlay,
    sale_threshold,
)
from shelfmarket.market.decisions.budgets import rows_by_source
from shelfmarket.market.decisions.knapsack import WantOffers, list_offers, take_offers
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.decisions.shelf_choice import NO_BUDGET
from shelfmarket.market.decisions.user_behaviour import ask_for_sources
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
        self._buyers = _Buyers(rows, starts, np.array(groups), terms, np.array(shares), scale)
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
                share, odd_ticks = np.divmod(group.budget - own.sum(axis=1), len(by_good))
                for place, good in enumerate(by_good):
                    envelopes[good][group.name] = own[:, good] + share + (place < odd_ticks)
        return envelopes

    def _ask_users(self, prices: Ints) -> None:
        """Fill in the day on which each want is bought, where a user's own behaviour decides."""
        assortment, (rows, starts, *_) = self.assortment, self._buyers
        for by_good in assortment.groups:
            for good, group in by_good.items():
                if not isinstance(group.behaviour, BuiltInRule):
                    market, members = assortment.markets[good], assortment.members[group.name]
                    first, end = starts[np.array([members.start, members.stop]) * len(prices)]
                    places = first + np.flatnonzero(rows[first:end, _GOOD] == good)
                    asked, view = rows[places], Planner(market, group, prices[good]).view
                    ask_for_sources(group.behaviour, asked, 0, view, market.tick)
                    rows[places] = asked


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
    return PriceView(prices, earlier, params, 0, False, False, sale, False, ranks)


@inner_kernel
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
