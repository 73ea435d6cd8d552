"""Each behaviour's plan, against the rules written out plainly."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shelfmarket.errors import InputError
from shelfmarket.market.behaviours import MYOPIC
from shelfmarket.market.decisions.planner import Morning, Planner
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.wants import NEVER, Wants
from shelfmarket.simulation.planned import planned_market_totals
from tests import oracle
from tests.effort import some_of
from tests.markets import (
    STOCKPILER,
    market_of,
    markets,
    plain,
    schedules,
    shares_of,
    simple_market,
    ticks,
    with_group,
)


def any_ageing(**size):
    return st.one_of(markets(ageing, **size) for ageing in ("perishable", "stale", "steps"))


def first_plan(market, prices):
    group = market.groups[0]
    return Planner(market, group, prices).first_plan(0).tolist()


def sources(market, prices):
    return [None if row[3] == NEVER else row[3] for row in first_plan(market, ticks(prices))]


@settings(max_examples=some_of(300))
@given(any_ageing(days=(1, 10), top=20, most=30), st.data())
def test_strategic_buyers_give_the_papers_best_response(market, data):
    prices, group = plain(data.draw(schedules(market, 20))), market.groups[0]
    assert sources(market, prices) == [
        oracle.best_source(day, value, prices, shares_of(market), group.storage_cost)
        for day, value, _ in group.wants.of(0).tolist()
    ]


def test_ties_go_to_the_latest_day_and_an_indifferent_buyer_buys():
    market = simple_market([[0], [0], [10]], 3, storage_cost=2)
    assert sources(market, [6, 8, 11]) == [1]
    assert sources(market, [7, 9, 11]) == [None]


def test_a_share_is_an_exact_decimal():
    # In floats, 0.7 × 90 is just under 63.
    assert sources(simple_market([[0], [90]], 1, stale=0.7), [63, None]) == [0]


def test_a_worthless_unit_is_not_bought_even_for_nothing():
    assert sources(simple_market([[0], [0], [9]], 2), [0, None, None]) == [None]


def test_a_myopic_buyer_buys_only_for_today():
    market = simple_market([[9], [9], [9]], 3, behaviour=MYOPIC)
    assert sources(market, [1, 9, 10]) == [0, 1, None]


def test_a_stockpiler_buys_ahead_at_the_first_sale_and_only_at_a_sale():
    market = simple_market([[20]] * 7, 7, behaviour=STOCKPILER)
    assert sources(market, [9, 10, 8, 2, 10, 10, 10]) == [0, 1, 2, 2, 2, 3, 6]


def test_a_stockpiler_still_puts_the_freshest_unit_to_the_highest_value():
    wants = Wants(np.array([[1, 20, 2], [1, 3, 1]]), np.array([0, 2]))
    good = Good.lasting(1, 5, Fraction(1, 2))
    market = market_of(good, Group("one", wants, behaviour=STOCKPILER))
    plan = first_plan(market, ticks([5, 2, 10, 10, 10]))
    assert plan == [[1, 20, 1, 1], [1, 20, 1, 0], [1, 3, 1, 0]]


def one_small_buyer(market, most_units):
    rows = market.groups[0].wants.of(0)
    rows = rows[rows[:, 2].cumsum() <= most_units]
    return with_group(market, wants=Wants(rows, np.array([0, len(rows)])))


@settings(max_examples=some_of(500))
@given(any_ageing(days=(2, 5), top=20, most=16), st.integers(0, 30), st.data())
def test_the_budget_response_equals_exhaustive_search(market, budget, data):
    market = with_group(one_small_buyer(market, 6), budget=budget)
    prices, group = data.draw(schedules(market, 12)), market.groups[0]
    totals = planned_market_totals(market, prices)
    expected = oracle.best_within_budget(
        group.wants.rows.tolist(), plain(prices), shares_of(market), group.storage_cost, budget
    )
    utility = Fraction(totals.utility(market), market.good.scale)
    assert utility == expected
    assert totals.revenue + totals.storage_paid <= budget


def test_the_budget_response_is_not_greedy():
    market = simple_market([[13], [10], [10]], 1, budget=10)
    assert sources(market, [6, 5, 5]) == [None, 1, 2]
    assert sources(with_group(market, behaviour=MYOPIC), [6, 5, 5]) == [0, None, None]


def test_within_a_budget_ties_are_settled_as_usual_while_the_money_lasts():
    assert sources(simple_market([[4], [9], [3], [3]], 1, budget=9), [4, 2, 3, 3]) == [
        0,
        1,
        2,
        None,
    ]
    stale = simple_market([[0], [20], [20]], 1, stale=0.5, budget=14)
    assert sources(stale, [2, 12, 12]) == [1, 0]


def test_a_budget_is_shared_exactly_over_large_counts():
    wants = Wants(np.array([[0, 10, 5_000], [1, 30, 2_000]]), np.array([0, 2]))
    market = market_of(Good.lasting(1, 2), Group("one", wants, budget=20_003))
    assert planned_market_totals(market, ticks([3, 7])).sold == 4_001


def test_a_knapsack_too_large_is_refused_with_the_limit_and_a_remedy():
    prices = np.random.default_rng(0).integers(10**8, 10**9, 60)
    market = simple_market(2 * prices[:, None], 1, budget=int(prices.sum()) // 2)
    with pytest.raises(InputError, match=r"knapsack.*limit.*coarser tick"):
        planned_market_totals(market, prices)


@settings(max_examples=some_of(300))
@given(any_ageing(days=(3, 6), top=20, most=20), st.data())
def test_planning_again_from_stock_is_the_best_that_can_be_done(market, data):
    today, group, shares = 2, market.groups[0], shares_of(market)
    wants = group.wants.of(0)[group.wants.of(0)[:, 0] >= today]
    wants = wants[wants[:, 2].cumsum() <= 5]
    prices = data.draw(schedules(market, 20))
    held = {day: data.draw(st.integers(1, 2)) for day in (0, 1) if shares[today - day] > 0}

    def outcome(uses):
        """The utility from today on, when each unit of want takes the source given."""
        total, left = 0, dict(held)
        for day, value, source in uses:
            if source in left:
                left[source] -= 1
                total += value * shares[day - source] - group.storage_cost * (day - today)
            elif source is not None:
                total += value * shares[day - source] - prices[source]
                total -= group.storage_cost * (day - source)
        for bought, units in left.items():
            nights = sum(shares[day - bought] > 0 for day in range(today + 1, market.days))
            total -= units * nights * group.storage_cost
        return total if min(left.values(), default=0) >= 0 else -np.inf

    menus = [
        [(day, value, source) for source in held if shares[day - source] > 0]
        + [
            (
                day,
                value,
                oracle.best_source(day, value, plain(prices), shares, group.storage_cost, today),
            )
        ]
        for day, value, count in wants.tolist()
        for _ in range(count)
    ]
    plan = Planner(market, group, prices).plan(Morning(wants, list(held.items()), today)).tolist()
    made = [(day, value, s) for day, value, count, s in plan for _ in range(count) if s != NEVER]
    assert outcome(made) == max(map(outcome, product(*menus)))
