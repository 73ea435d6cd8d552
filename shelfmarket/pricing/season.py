"""A season: a shop that never orders, and sells its opening stock by the last day.

If that is one lot which keeps its value, buyers find what they planned for until it runs out. So
each day sells the lesser of the stock and what buyers plan to buy, in whatever order they come.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.market.market import Market
from shelfmarket.market.price_rules import CalendarRules, PriceRules
from shelfmarket.market.schedule import CLOSED, SeasonPlan
from shelfmarket.market.shop import Shop
from shelfmarket.pricing.constraints import with_closed_days
from shelfmarket.pricing.exact.season import SeasonProblem, Stock
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.views import ImaginedMarket, allowed_prices, with_policy

_IMAGINED_DRAWS = 20
_GUESSED_PRICES, _GUESS_STEPS = (32, 16, 8, 4), 300_000_000


def needs_for_a_plan(market: Market) -> list[str]:
    """The conditions that this shop fails, of those under which plans give its exact sales."""
    shop, good = _shop_of(market), market.good
    policy, oldest = shop.policy, len(shop.policy.opening_stock[1:])
    keeps_its_value = (good.shares[: oldest + market.days] == good.scale).all()
    compare_days = all(group.takes_best_day for group in market.storers)
    is_met = {
        "no deliveries (shop.deliveries = 0)": policy.never_orders,
        "opening stock of one age": len(policy.opening_lots) <= 1,
        "a shelf_life that lasts until the last day": keeps_its_value,
        "no clearance or tuned order": not policy.tuned and shop.clearance_age(policy) is None,
        "strategic or myopic buyers": compare_days and not market.has_own_behaviours,
        "no budgets": not market.has_budgets,
        "no surprises": not market.has_surprises,
        "no trips, short sight or packs": market.is_simple,
    }
    return [need for need, holds in is_met.items() if not holds]


def needs_for_a_proof(market: Market) -> list[str]:
    """The conditions that this shop fails, of those that the exact program needs."""
    falling = "prices that only fall (price_rules.max_rise = 0), or myopic buyers"
    return needs_for_a_plan(market) + [falling] * _may_buy_ahead(market)


def is_meant_as_a_season(market: Market) -> bool:
    """Whether the shop never orders or has a salvage value, or its prices a limit on rises."""
    rules, shop = market.calendar_rules, market.shop
    limits_rises = rules is not None and rules.max_rise is not None
    return shop is not None and (
        shop.policy.never_orders or shop.salvage_value is not None or limits_rises
    )


def plans_count_stock(market: Market) -> bool:
    """Whether every schedule's planned figures count the stock, and not unlimited supply."""
    return market.shop is not None and not needs_for_a_plan(market)


def season_plan(scorer: Scorer, prices: Ints) -> SeasonPlan:
    """What these prices sell and earn. `needs_for_a_plan` must be empty for the market."""
    market, stock = scorer.market, _stock_of(scorer.market)
    left = stock.units - scorer.pooled_sales(prices).cumsum().clip(max=stock.units)
    sold, rest = -np.diff(left, prepend=stock.units), int(left[-1])
    revenue, upkeep = int(sold @ prices), stock.holding_cost * int(left[:-1].sum())
    profit = revenue + rest * stock.value_if_left - stock.units * stock.unit_cost - upkeep
    salvage = 0 if _expires(market) else rest * (_shop_of(market).salvage_value or 0)
    return SeasonPlan(stock.units, stock.units - rest, revenue, salvage, profit)


class SeasonScorer(Scorer):
    """Scores schedules by `season_plan`, so that rules are tuned with the stock in view."""

    def pooled_profit(self, prices: Ints) -> int:
        return season_plan(self, prices).profit


def season_problem(scorer: Scorer) -> SeasonProblem:
    """Set up the exact program. `needs_for_a_proof` must be empty for the market."""
    market = scorer.market
    if (ladder := allowed_prices(market)) is None:
        limits.LADDER_MOVES.check((market.demand.top_value + 2) ** 2)
        ladder = np.arange(market.demand.top_value + 2)
    limits.SEASON_BYTES.check(3 * 8 * market.days * len(ladder))
    return SeasonProblem(market, ladder, _demand_at(scorer, ladder), _stock_of(market))


def with_one_more_unit(market: Market) -> Market:
    policy = _shop_of(market).policy
    *younger, units = policy.opening_stock or (0,)
    return with_policy(market, replace(policy, opening_stock=(*younger, units + 1)))


def season_guesses(market: Market) -> Iterator[Ints]:
    """Schedules for a search to start from: the program's, for planned demand on a few prices.

    A seller who forecasts takes the mean of several draws of buyers. Where buyers may buy ahead of
    a rise, a second schedule only falls.
    """
    if market.shop is None or not market.shop.policy.never_orders:
        return
    draws = [market.groups]
    if isinstance(market, ImaginedMarket):
        draws = [market.other_buyers(draw) for draw in range(_IMAGINED_DRAWS)]
    scorers, stock = [Scorer(replace(market, groups=groups)) for groups in draws], _stock_of(market)
    stock = stock._replace(units=stock.units * len(draws))
    for ruled in [market] + [_only_falling(market)] * _may_buy_ahead(market):
        for size in _GUESSED_PRICES:
            ladder = _thinned_ladder(market, size)
            demand = np.sum([_demand_at(scorer, ladder) for scorer in scorers], axis=0)
            with suppress(OverLimit):
                yield SeasonProblem(ruled, ladder, demand, stock, _GUESS_STEPS).solve()[0]
                break


def _shop_of(market: Market) -> Shop:
    assert market.shop is not None
    return market.shop


def _expires(market: Market) -> bool:
    """Whether the opening stock is binned by the last night."""
    return len(_shop_of(market).policy.opening_stock[1:]) + market.days >= market.good.life


def _stock_of(market: Market) -> Stock:
    shop, cost = _shop_of(market), int(market.good.unit_costs[0])
    value_if_left = -shop.waste_cost if _expires(market) else shop.salvage_value or 0
    return Stock(sum(shop.policy.opening_stock), cost, shop.holding_cost, value_if_left)


def _may_buy_ahead(market: Market) -> bool:
    """Whether a price may rise by more than it costs some buyer to store a unit for a night."""
    ladder, rules = allowed_prices(market), market.calendar_rules
    span = CLOSED if ladder is None else int(ladder[-1] - ladder[0])
    rise = min(span, rules.largest_rise if rules else CLOSED)
    return any(group.storage_cost < rise for group in market.storers)


def _demand_at(scorer: Scorer, ladder: Ints) -> Ints:
    """The units wanted by [day, ladder price], if buyers buy ahead only for closed days."""
    market = scorer.market
    flats = (with_closed_days(market, np.full(market.days, price)) for price in ladder)
    return np.column_stack([scorer.pooled_sales(flat) for flat in flats])


def _only_falling(market: Market) -> Market:
    rules = market.rules or PriceRules(market.closed)
    calendar = replace(rules.calendar or CalendarRules(~market.closed), max_rise=0)
    return replace(market, rules=replace(rules, calendar=calendar))


def _thinned_ladder(market: Market, size: int) -> Ints:
    """About so many allowed prices, evenly spread upwards from what an unsold unit brings."""
    stock, ladder = _stock_of(market), allowed_prices(market)
    highest = market.demand.top_value + 1 if ladder is None else int(ladder[-1])
    lowest = stock.value_if_left - stock.holding_cost * market.days
    spread = np.linspace(np.clip(lowest, 0, highest), highest, size).round().astype(np.int64)
    if ladder is None:
        return np.unique(spread)
    return ladder if len(ladder) <= size else np.unique(ladder[ladder.searchsorted(spread)])
