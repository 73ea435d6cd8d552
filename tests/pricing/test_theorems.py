"""The paper's theorems."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.wants import Wants
from shelfmarket.pricing.daily import daily_best
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.rules import Spaced
from shelfmarket.simulation.planned import planned_market_totals
from tests.markets import market_of, markets, simple_market, simulated, with_group

larger = markets(days=(1, 12), top=60, most=40)


def earned(strategy, market):
    return planned_market_totals(market, strategy.prices(market).prices).profit


def no_storage_profit(market):
    return daily_best(market.demand, market.good)[1].sum()


def with_life(market, shelf_life):
    good = Good.lasting(shelf_life, market.days, unit_cost=market.good.steady_cost)
    return replace(market, good=good)


@pytest.mark.parametrize(("storage_cost", "revenue", "stored"), [(0, 1002, 1), (2, 1001, 0)])
def test_table_1(storage_cost, revenue, stored):
    market = simple_market([[1], [1], [1000]], 2, storage_cost)
    prices = Optimal().prices(market).prices
    (totals,) = simulated(market, prices).totals_by_group()
    assert prices.tolist() == [1, 1000, 1000]
    assert (totals.revenue, totals.stored) == (revenue, stored)


@given(larger)
def test_profit_starts_at_m_and_never_rises_with_shelf_life(market):
    profits = [earned(Optimal(), with_life(market, life)) for life in range(1, market.days + 2)]
    assert profits[0] == no_storage_profit(market)
    assert profits == sorted(profits, reverse=True)


@given(larger)
def test_spaced_earns_at_least_m_over_d(market):
    spaced = earned(Spaced(), market)
    assert earned(Optimal(), market) >= spaced
    assert spaced * market.good.fresh_days >= no_storage_profit(market)


@given(markets("stale", days=(2, 10), top=60, most=30))
def test_stale_goods_earn_at_least_their_share_of_m_up_to_a_tick_a_unit(market):
    market = replace(market, good=replace(market.good, unit_costs=0 * market.good.unit_costs))
    good = market.good
    lost = 1 - Fraction(good.stale_share, good.scale)
    rounding = market.demand.count.sum()
    spaced = earned(Spaced(), market)
    assert earned(Optimal(), market) >= spaced
    assert spaced * good.fresh_days >= lost * no_storage_profit(market) - rounding


def test_the_tight_family_earns_exactly_b():
    wants = Wants(np.array([[0, 32, 9], [1, 104, 3], [2, 416, 1]]), np.array([0, 3]))
    market = market_of(Good.lasting(3, 3), Group("one", wants))
    assert (earned(Optimal(), market), no_storage_profit(market)) == (416, 1016)


@given(larger)
def test_with_unlimited_life_nobody_stores_and_storage_cost_helps_the_seller(market):
    profits = []
    for storage_cost in (0, 1, 2, 5, 30):
        lasting = with_group(with_life(market, market.days), storage_cost=storage_cost)
        totals = planned_market_totals(lasting, Optimal().prices(lasting).prices)
        assert totals.stored == 0
        profits.append(totals.profit)
    assert profits == sorted(profits)
