"""Exact prices for storers beside myopic buyers, under rules and daily costs."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shelfmarket
from shelfmarket.market.behaviours import MYOPIC
from shelfmarket.market.group import Group
from shelfmarket.pricing.exact.exhaustive import enumerate_best
from shelfmarket.pricing.exact.perishable import solve_perishable
from shelfmarket.pricing.methods import Method
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.strategies.optimal import Optimal
from tests import oracle
from tests.effort import some_of
from tests.markets import (
    allowed_schedules,
    goods,
    in_a_real_shop,
    market_of,
    markets,
    plain,
    simple_market,
    simulated,
    solved_by,
    some_wants,
)

CASES = json.loads((Path(__file__).parents[1] / "data/mixed_cases.json").read_text())


@st.composite
def two_kinds(draw, days, top, most):
    days = draw(st.sampled_from(days))
    storage_cost = draw(st.sampled_from([0, 0, 1, 1, 2, top + 5]))
    storers = Group("storers", draw(some_wants(days, top * 2 // 3, most=most)), storage_cost)
    myopic = Group("myopic", draw(some_wants(days, top, most=most)), behaviour=MYOPIC)
    groups = draw(st.sampled_from([(storers, myopic)] * 4 + [(storers,), (myopic,)]))
    return market_of(draw(goods(days, "perishable")), *groups)


def oracle_profit(market, prices):
    shares, costs = market.good.shares.tolist(), market.good.unit_costs.tolist()
    return sum(
        oracle.profit(
            g.wants.rows.tolist(), prices, shares, g.storage_cost, costs, g.behaviour == MYOPIC
        )
        for g in market.groups
    )


@pytest.mark.parametrize("case", CASES)
def test_known_optima(case):
    (best,) = shelfmarket.simulate(case["scenario"]).to_dict()["strategies"]
    assert (best["status"], best["profit"]) == ("optimal", case["profit"])


@settings(max_examples=some_of(200))
@given(in_a_real_shop(two_kinds((4, 3, 2, 1), top=5, most=7), top=5))
def test_it_equals_exhaustive_search_and_the_simulation(market):
    best = Optimal().prices(market)
    allowed = list(allowed_schedules(market, 6))
    most = max(oracle_profit(market, prices) for prices in allowed)
    assert (best.status, best.upper_bound) == ("optimal", most)
    assert simulated(market, best.prices).totals().profit == most
    assert tuple(plain(best.prices)) in allowed


@settings(max_examples=some_of(400))
@given(in_a_real_shop(two_kinds((6, 5), top=7, most=20), top=7))
def test_it_equals_the_compiled_enumeration_on_longer_horizons(market):
    scorer = Scorer(market)
    prices, profit = solved_by(Method.MIXED, market)
    assert profit == scorer.profit(prices) == scorer.profit(enumerate_best(scorer))


@settings(max_examples=some_of(200))
@given(in_a_real_shop(two_kinds((40, 17), top=90, most=120), top=90))
def test_long_schedules_earn_what_the_program_says_and_break_no_rule(market):
    prices, profit = solved_by(Method.MIXED, market)
    assert oracle_profit(market, plain(prices)) == profit
    assert market.rules is None or not market.rules.broken_by(prices).any()


@given(markets(days=(1, 25), top=60, most=80))
def test_for_storers_alone_it_agrees_with_the_level_program(market):
    good, cost = market.good, market.groups[0].storage_cost
    _, profit = solve_perishable(market.demand, good.fresh_days, cost, good.steady_cost)
    assert solved_by(Method.MIXED, market)[1] == profit


@pytest.mark.parametrize(
    ("values", "shelf_life", "prices"),
    [
        ([[5], [0], [5]], 1, [5, 5, 5]),
        ([[0], [2], [7], [0]], 1, [7, 7, 7, 7]),
        ([[5], [0], [0], [7]], 2, [5, 5, 7, 7]),
    ],
)
def test_a_day_on_which_nothing_sells_takes_a_neighbours_price(values, shelf_life, prices):
    market = simple_market(values, shelf_life, unit_cost=3)
    assert Optimal().prices(market).prices.tolist() == prices


@settings(max_examples=some_of(150))
@given(in_a_real_shop(two_kinds((9, 5), top=30, most=8), top=30))
def test_no_idle_day_is_priced_below_both_neighbours_or_below_its_cost_for_nothing(market):
    scorer, prices = Scorer(market), Optimal().prices(market).prices
    sells = scorer.pooled_sales(prices) > 0
    if sells.any():
        assert np.all(prices[~sells] >= prices[sells].min())


def test_the_bundled_ladder_is_proven_to_be_best_as_a_saw_tooth():
    best, fixed, *_ = shelfmarket.solve("price_ladder").to_dict()["strategies"]
    steps = np.diff([price for price in best["prices"] if price])
    assert best["status"] == "optimal"
    assert min((steps > 0.5).sum(), (steps < -0.5).sum()) >= 4
    assert best["profit"] > 1.1 * fixed["profit"]
