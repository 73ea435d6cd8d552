"""Proven upper bounds on one seller's planned profit from several goods.

They hold whatever the other sellers charge, since those can only take money out of the budgets.
Each group of buyers is bounded in one of two ways:

- By its budgets. A buyer pays at most what a unit is worth, and at most the budget in all. The
  most margin that this allows is a fractional knapsack.
- By each good alone. A good runs as its own market, with budgets no larger than the whole ones.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from shelfmarket.market.assortment import Assortment
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.wants import COUNT, DAY, VALUE, block_offsets
from shelfmarket.pricing.pools import pools_of
from shelfmarket.pricing.search.bounds import upper_bound
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.views import allowed_prices, without_budgets

_MOST_SPLITS = 4


def joint_bound(assortment: Assortment, goods: Sequence[int]) -> int | None:
    """The least bound from taking the tightest groups by their budgets, and the rest by goods.

    None with packs, or where a user's own behaviour could do anything.
    """
    if any(market.has_own_behaviours or market.has_baskets for market in assortment.markets):
        return None
    tight = [
        people
        for people, by_good in zip(assortment.people, assortment.groups, strict=True)
        if people.budget is not None and people.budget < _most_wanted(by_good.values())
    ]
    markets = [_with_budgets_of(tight, assortment.markets[good]) for good in goods]
    margins = {people.name: _margin_within_budget(markets, people) for people in tight}
    tightest = sorted(margins, key=lambda name: margins[name][0] / max(1, margins[name][1]))
    bounds = [sum(map(_bound_alone, markets))]
    for size in range(len(tightest), 0, -1 - len(tightest) // (_MOST_SPLITS + 1)):
        bound = sum(margins[name][0] for name in tightest[:size])
        for market in markets:
            if rest := tuple(g for g in market.groups if g.name not in tightest[:size]):
                bound += _pooled_bound(replace(market, groups=rest))
        bounds.append(bound)
    return min(bounds)


def _most_wanted(groups: Iterable[Group]) -> int:
    """The most that any one buyer's wants for all goods are worth. A larger budget never binds."""
    sums = (
        np.diff(block_offsets(wants.rows[:, VALUE] * wants.rows[:, COUNT])[wants.starts])
        for wants in (group.wants for group in groups)
    )
    return int(np.max(sum(sums)))


def _with_budgets_of(kept: Sequence[Group], market: Market) -> Market:
    """The market in which no other group than these has a budget."""
    names = {group.name for group in kept}
    if names.isdisjoint(group.name for group in market.groups):
        return without_budgets(market)
    groups = (g if g.name in names else replace(g, budget=None) for g in market.groups)
    is_same = all(group.name in names or group.budget is None for group in market.groups)
    return market if is_same else replace(market, groups=tuple(groups))


def _bound_alone(market: Market) -> int:
    """The most that one good can earn, however little of their budgets buyers leave for it."""
    if market.has_budgets and _budgets_may_help(market):
        return _pooled_bound(market)
    unlimited = Optimal().cached_prices(without_budgets(market))
    if unlimited.status == "optimal" and unlimited.upper_bound is not None:
        return unlimited.upper_bound
    return _pooled_bound(market)


def _pooled_bound(market: Market) -> int:
    bound = upper_bound(market, pools_of(market))
    assert bound is not None
    return bound


def _budgets_may_help(market: Market) -> bool:
    """Whether some prices could earn more with budgets than the best do with none.

    A budget drops purchases, or moves them to an earlier day with a lower price. A move cannot
    raise the margin if the cost is steady, and there is none if the good keeps its whole value
    until it perishes. A dropped purchase helps only if it made a loss. But raising every price
    below its day's cost to an allowed price above it ends all losses, and keeps each profitable
    sale to a buyer who compares days. At a steady cost, that also keeps to any calendar.
    """
    good, allowed, beyond = market.good, allowed_prices(market), market.demand.top_value + 1
    covers_costs = allowed is None or allowed[-1] >= min(good.highest_cost, beyond)
    has_one_source = good.stale_share == 0 or not market.storers
    suits_costs = good.steady_cost is not None or (has_one_source and not market.calendar_rules)
    compare_days = market.is_simple and all(group.takes_best_day for group in market.storers)
    return not (covers_costs and suits_costs and compare_days)


def _margin_within_budget(markets: Sequence[Market], people: Group) -> tuple[int, int]:
    """The most margin that a group's budgets can pay, and the same with no budgets."""
    assert people.budget is not None
    offers: list[list[tuple[int, int, int]]] = [[] for _ in range(people.wants.buyers)]
    for market in markets:
        for group in (group for group in market.groups if group.name == people.name):
            rows, good = group.wants.rows, market.good
            price = rows[:, VALUE] * good.shares[0] // good.scale
            if (allowed := allowed_prices(market)) is not None:  # the highest that would be paid
                price = np.append(0, allowed)[allowed.searchsorted(price, "right")]
            cost = good.at_least_cost(group.params(good).reach).unit_costs[rows[:, DAY]]
            buyer = np.arange(group.wants.buyers).repeat(np.diff(group.wants.starts))
            table = np.column_stack((buyer, price, cost, rows[:, COUNT]))
            for member, *offer in table[price > cost].tolist():
                offers[member].append(tuple(offer))
    unlimited = sum((price - cost) * units for own in offers for price, cost, units in own)
    return sum(_best_margin(own, people.budget) for own in offers), unlimited


def _best_margin(offers: list[tuple[int, int, int]], money: int) -> int:
    """Spend the money on (price, cost, units), first where the cost is the least of the price."""
    margin = 0
    for price, cost, units in sorted(offers, key=lambda offer: (offer[1] << 96) // offer[0]):
        paid = min(money, price * units)
        margin, money = margin + paid * (price - cost) // price, money - paid
    return margin
