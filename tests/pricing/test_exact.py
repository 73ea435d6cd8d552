"""The exact solvers against exhaustive search, each other, and known answers."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings

from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.totals import Totals
from shelfmarket.pricing.daily import untied_daily_best
from shelfmarket.pricing.exact.exhaustive import enumerate_best
from shelfmarket.pricing.exact.perishable import solve_perishable, unique_with_ranks
from shelfmarket.pricing.exact.stale import StaleProblem
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.strategies.optimal import Optimal
from tests import oracle
from tests.algorithm1 import algorithm1
from tests.effort import some_of
from tests.markets import market_of, markets, plain, shares_of, simple_market, simulated, wants_of

CASES = json.loads((Path(__file__).parents[1] / "data/pricing_cases.json").read_text())


def oracle_profit(market):
    group = market.groups[0]
    wants, shares = group.wants.rows.tolist(), shares_of(market)
    shares = [int(share) if share.denominator == 1 else share for share in shares]
    return lambda prices: oracle.profit(
        wants, prices, shares, group.storage_cost, market.good.unit_costs.tolist()
    )


def proven(market):
    """The optimum, once its prices are seen to earn it in the oracle and in the simulation."""
    schedule = Optimal().prices(market)
    assert schedule.status == "optimal"
    assert ((schedule.prices >= 0) & (schedule.prices < CLOSED)).all()
    assert oracle_profit(market)(plain(schedule.prices)) == schedule.upper_bound
    totals = Totals.sum(simulated(market, schedule.prices).totals_by_group())
    assert totals.profit == schedule.upper_bound
    return schedule.upper_bound


@pytest.mark.parametrize("case", CASES)
def test_known_optima(case):
    good, days = case["good"], len(case["values"])
    if "value_by_age" in good:
        shares = [Fraction(str(share)) for share in good["value_by_age"]]
        group = Group("all", wants_of(case["values"]), good["storage_cost"])
        market = market_of(Good.ageing(shares, Fraction(0), days), group)
    else:
        market = simple_market(
            case["values"], good["shelf_life"], good["storage_cost"], good["stale_value"]
        )
    assert proven(market) == case["revenue"]


@settings(max_examples=some_of(150))
@given(markets(top=5))
def test_perishable_equals_exhaustive_search(market):
    assert proven(market) == oracle.best_profit(market.days, 5, oracle_profit(market))


@pytest.mark.parametrize("ageing", ["stale", "steps"])
def test_ageing_equals_exhaustive_search(ageing):
    @settings(max_examples=some_of(40))
    @given(markets(ageing, top=5, most=7))
    def check(market):
        assert proven(market) == oracle.best_profit(market.days, 5, oracle_profit(market))

    check()


@settings(max_examples=some_of(250))
@given(markets("stale", days=(4, 6), top=8, most=16))
def test_stale_equals_the_compiled_enumeration_on_longer_horizons(market):
    scorer = Scorer(market)
    assert proven(market) == scorer.profit(enumerate_best(scorer))


@settings(max_examples=some_of(300))
@given(markets(days=(1, 10), top=40, most=20).filter(lambda market: market.good.fresh_days <= 4))
def test_perishable_equals_the_repaired_algorithm_1(market):
    good, cost = market.good, market.groups[0].storage_cost
    prices, profit = algorithm1(market.demand, good.fresh_days, cost, good.steady_cost)
    assert proven(market) == profit == Scorer(market).profit(prices)


def test_algorithm_1_as_printed_falls_short():
    market = simple_market([[2], [3]], shelf_life=2)
    printed, _ = algorithm1(market.demand, 2, 0, repaired=False)
    assert Scorer(market).profit(printed) == 3
    assert proven(market) == 4


@settings(max_examples=some_of(100))
@given(markets(days=(2, 14), top=30, most=40))
def test_the_stale_program_with_nothing_surviving_gives_the_perishable_answer(market):
    assert StaleProblem(market.demand, market.good, market.groups[0].storage_cost).solve()[
        1
    ] == proven(market)


@pytest.mark.parametrize(
    ("values", "shelf_life", "storage_cost", "profit"),
    [
        ([[4, 9, 5]], 1, 0, 12),  # one day
        ([[3], [8]], 1, 0, 11),  # no storage
        ([[3], [8]], 99, 0, 8),  # longer than the horizon
        ([[0, 0], [0, 0]], 2, 1, 0),
        ([[5], [0], [0], [7]], 2, 0, 12),
        ([[5], [7]], 2, 2, 12),  # storing costs exactly the rise, and the tie goes to day 2
    ],
)
def test_edges(values, shelf_life, storage_cost, profit):
    assert proven(simple_market(values, shelf_life, storage_cost)) == profit


def test_both_ways_of_ranking_levels_agree_with_numpy():
    for spread in (50, 10**9):
        numbers = np.random.default_rng(0).integers(-spread, spread, 5000)
        distinct, rank = unique_with_ranks(numbers)
        assert np.array_equal(distinct, np.unique(numbers))
        assert np.array_equal(distinct[rank], numbers)


def test_a_life_of_one_day_gets_the_level_programs_own_prices(monkeypatch):
    rng = np.random.default_rng(2)
    demands = [simple_market(rng.integers(0, top, (4, 3)), 1).demand for top in [6, 60] * 40]
    assert 20 < sum(untied_daily_best(demand, 2) is not None for demand in demands) < 70

    def solved():
        answers = (solve_perishable(demand, 1, cost, 2) for demand in demands for cost in (0, 9))
        return [(prices.tolist(), profit) for prices, profit in answers]

    direct = solved()
    monkeypatch.setattr("shelfmarket.pricing.exact.perishable.untied_daily_best", lambda *_: None)
    assert direct == solved()


def test_a_long_market_earns_what_the_solver_says():
    values = np.random.default_rng(1).integers(0, 3000, (120, 40))
    market = simple_market(values, shelf_life=9, storage_cost=7, unit_cost=300)
    prices, profit = solve_perishable(market.demand, 9, 7, 300)
    assert oracle_profit(market)(plain(prices)) == profit
