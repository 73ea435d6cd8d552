"""Pricing for buyers who make trips, are short-sighted or buy packs."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shelfmarket
from shelfmarket.market.behaviours import STRATEGIC
from shelfmarket.market.group import Trips
from shelfmarket.market.price_rules import CalendarRules, PriceRules
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.methods import Method, choose_method
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.bounds import upper_bound
from shelfmarket.pricing.strategies.optimal import Optimal, best_found
from shelfmarket.simulation.planned import planned_market_totals
from tests.effort import some_of
from tests.markets import (
    allowed_schedules,
    household_cases,
    in_a_real_shop,
    mixed_markets,
    schedules,
    sold_by_the_oracle,
    ticks,
    with_households,
)

SMALL = mixed_markets(days=(2, 4), top=12, most=12, budgets=False)


def as_strategic(market):
    groups = (g if g.takes_best_day else replace(g, behaviour=STRATEGIC) for g in market.groups)
    return replace(market, groups=tuple(groups))


def oracle_profit(market, prices):
    return int(sold_by_the_oracle(market, prices) @ (prices - market.good.unit_costs))


def best_by_the_oracle(market, top):
    allowed = filter(market.keeps_calendar, map(ticks, allowed_schedules(market, top)))
    return max(oracle_profit(market, prices) for prices in allowed)


@pytest.mark.parametrize("case", household_cases("shoppers"))
def test_the_best_profit_is_found_and_is_called_optimal_only_where_it_is_provable(case):
    best = shelfmarket.solve(case["scenario"]).summary.iloc[1]
    assert best.profit == case["best_profit"]
    assert best.status == ("optimal" if case["provable"] else "best found")


@settings(max_examples=some_of(300))
@given(with_households(mixed_markets(days=(2, 5), top=12, budgets=False), top=12), st.data())
def test_the_ladder_program_is_exact_with_trips_and_expected_prices(market, data):
    groups = (
        replace(g, sight=replace(g.sight, expects=(5, 9))) if g.goes_by_memory else g
        for g in as_strategic(market).groups
    )
    ladder = tuple(sorted(data.draw(st.sets(st.integers(1, 12), min_size=2, max_size=3))))
    closed = np.arange(market.days) == data.draw(st.integers(0, 8))
    calendar = data.draw(st.sampled_from([None, CalendarRules(~closed, max_changes=1)]))
    rules = PriceRules(closed, endings=ladder, period=CLOSED, calendar=calendar)
    market = replace(market, groups=tuple(groups), rules=rules)
    best = Optimal().prices(market)
    assert best.status == "optimal"
    assert best.upper_bound == oracle_profit(market, best.prices) == best_by_the_oracle(market, 12)


@settings(max_examples=some_of(100))
@given(in_a_real_shop(mixed_markets(days=(2, 3), top=8, budgets=False), 8), st.integers(0, 2))
def test_each_day_is_priced_alone_where_no_want_has_two_days(market, first):
    def with_one_trip(group):
        days = (first + np.arange(group.wants.buyers)[:, None]) % 3
        return replace(group, trips=Trips(np.arange(market.days) == days))

    market = replace(market, groups=tuple(map(with_one_trip, as_strategic(market).groups)))
    choice = choose_method(market)
    assert choice.scorer.market.is_simple and choice.method in (Method.LEVELS, Method.MIXED)
    best = Optimal().prices(market)
    if best.status == "optimal":
        assert oracle_profit(market, best.prices) == best_by_the_oracle(market, 9)
    else:
        assert not best.prices.all()


@settings(max_examples=some_of(200))
@given(with_households(mixed_markets()) | with_households(mixed_markets(), baskets=True), st.data())
def test_the_scorer_gives_the_planned_profit_and_no_bound_is_below_it(market, data):
    prices, scorer = data.draw(schedules(market, 20)), Scorer(market)
    profit = planned_market_totals(market, prices).profit
    assert scorer.profit(prices) == profit
    trial, day = prices.copy(), data.draw(st.integers(0, market.days - 1))
    trial[day] = data.draw(st.integers(0, 20))
    assert scorer.gain(trial, prices, profit, day, day + 1) == scorer.profit(trial) - profit
    assert (bound := upper_bound(market, scorer.pools)) is None or profit <= bound
    assert (bound is None) == market.has_baskets


def test_the_search_comes_within_one_percent_of_the_cases_optima():
    shares = []
    for case in household_cases("shoppers")[: some_of(24)]:
        scorer = Scorer(shelfmarket.load(case["scenario"]).market())
        shares.append(scorer.profit(best_found(scorer).prices) / case["best_profit"])
    assert 0.99 <= np.mean(shares) <= 1


def test_a_market_past_the_programs_limit_is_searched_with_the_cause():
    settings = {"buyers.trips": {"chance": 0.3}, "good.shelf_life": 9, "buyers.normal.count": 9}
    ladder = {"price_rules": {"ladder": [1.6, 1.8, 2, 2.2, 2.4, 2.6]}, "days": 12}
    solution = shelfmarket.solve(shelfmarket.load("milk", settings | ladder).with_only("optimal"))
    assert solution.summary["status"].item() == "best found"
    assert "A ladder of fewer prices, a shorter life" in " ".join(solution.notices)


@pytest.mark.parametrize(
    "name, keys",
    [
        ("season", {"buyers.trips": {"every": 3}}),
        ("season", {"buyers.sees_ahead": 0}),
        ("milk", {"good.packs": [{"units": 2}], "days": 7}),
        ("milk", {"buyers.sees_ahead": 0, "days": 7}),
        (
            "milk",
            {
                "buyers.trips": {"every": 2},
                "days": 7,
                "rivals": [{"name": "other", "strategy": {"kind": "fixed", "price": 2}}],
            },
        ),
    ],
)
def test_no_older_proof_is_claimed_and_optimal_earns_at_least_the_tuned_rules(name, keys):
    scenario = shelfmarket.load(
        name, keys | {"buyers.normal.count": 12} if name == "milk" else keys
    )
    summary = shelfmarket.solve(scenario.with_only("optimal", "fixed")).summary
    assert summary["status"][0] == "best found"
    assert name == "season" or summary["profit"][0] >= summary["profit"][1]


def test_a_tuned_price_is_the_best_of_a_scan_for_buyers_of_packs():
    keys = {"good.packs": [{"units": 3, "pay": 2}], "days": 7, "buyers.normal.count": 20}
    scenario = shelfmarket.load("milk", keys).with_only("fixed")
    scorer = Scorer(scenario.market())
    scanned = max(scorer.profit(np.full(7, price)) for price in range(100, 600, 2))
    assert shelfmarket.solve(scenario).summary["profit"].item() >= 0.99 * scanned / 100


def test_forecast_knows_neither_the_values_nor_the_trips():
    keys = {"buyers.trips": {"chance": 0.4}, "days": 6, "buyers.normal.count": 15}
    scenario = shelfmarket.load("milk", keys | {"strategies": [{"kind": "forecast", "draws": 20}]})
    one, other = (shelfmarket.solve(scenario.with_settings({"seed": n})) for n in (1, 2))
    assert one.prices.equals(other.prices)
