"""The search, its bounds, and the rules that it must never fall below."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shelfmarket.market.behaviours import MYOPIC
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing import methods
from shelfmarket.pricing.daily import daily_best
from shelfmarket.pricing.exact.stale import StaleProblem
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search import annealing, bounds
from shelfmarket.pricing.search.annealing import anneal
from shelfmarket.pricing.search.starts import exhaust_budget
from shelfmarket.pricing.strategies import rules
from shelfmarket.pricing.strategies.lineup import price_all
from shelfmarket.pricing.strategies.optimal import Optimal, best_found
from shelfmarket.pricing.strategies.rules import Daily, Fixed, Markdown, Promotion, Spaced
from shelfmarket.pricing.strategies.strategy import UserStrategy
from shelfmarket.simulation.planned import planned_market_totals
from tests.effort import some_of
from tests.markets import (
    allowed_schedules,
    in_a_real_shop,
    market_of,
    markets,
    mixed_markets,
    plain,
    schedules,
    simple_market,
    ticks,
    wants_of,
    with_group,
)

RULES = {rule.__name__: rule() for rule in (Fixed, Daily, Spaced, Markdown, Promotion)}
VALUES = np.random.default_rng(3).integers(0, 400, (12, 4))


@pytest.fixture
def little_effort(monkeypatch):
    monkeypatch.setattr(methods, "can_enumerate", lambda scorer: False)
    monkeypatch.setattr(rules, "LONGEST_RHYTHM", 3)
    monkeypatch.setattr(annealing, "_MOVES_A_DAY", 200)
    monkeypatch.setattr(annealing, "_PLANNED_MOVES_A_DAY", 5)


def profit(market, prices):
    return planned_market_totals(market, prices).profit


@settings(max_examples=some_of(200))
@given(in_a_real_shop(mixed_markets(), 20), st.data())
def test_the_quick_score_equals_the_buyers_plans(market, data):
    prices = data.draw(schedules(market, 20))
    assert Scorer(market).profit(prices) == profit(market, prices)


@given(mixed_markets(days=(2, 15), budgets=False), st.data())
def test_rescoring_only_the_days_reached_loses_nothing(market, data):
    scorer, prices = Scorer(market), data.draw(schedules(market, 20))
    best, rng = prices.copy(), np.ones(1, dtype=np.int64)
    claimed = anneal(prices, best, scorer.stacked, np.stack([prices]), 500, 5.0, rng)
    assert claimed == profit(market, best)


@settings(max_examples=some_of(40))
@given(market=mixed_markets(days=(1, 7), top=12) | markets(days=(1, 8), top=30, most=25))
def test_no_rule_beats_optimal_and_no_schedule_beats_the_bound(market, little_effort):
    best = Optimal().prices(market)
    earned = profit(market, best.prices)
    assert all(profit(market, rule.prices(market).prices) <= earned for rule in RULES.values())
    assert earned <= best.upper_bound
    assert (best.status == "optimal") == (earned == best.upper_bound)


@settings(max_examples=some_of(200))
@given(in_a_real_shop(mixed_markets(days=(1, 3), top=5, most=7), 5))
def test_the_bound_holds_against_every_schedule(market):
    scorer = Scorer(market)
    most = max(scorer.profit(ticks(prices)) for prices in allowed_schedules(market, 6))
    assert most <= bounds.upper_bound(market, scorer.pools)
    if all(group.takes_best_day for group in market.groups):
        best = Optimal().prices(market)
        assert (best.status, best.upper_bound) == ("optimal", most)


@settings(max_examples=some_of(60))
@given(market=in_a_real_shop(mixed_markets(days=(1, 7), top=12), 12))
def test_under_rules_and_daily_costs_no_chosen_price_breaks_a_rule(market, little_effort):
    priced = price_all({"optimal": Optimal(), **RULES}, market)
    earned = {name: profit(market, found.prices) for name, found in priced.items()}
    assert max(earned.values()) == earned["optimal"] <= priced["optimal"].upper_bound
    for found in priced.values():
        assert market.rules is None or not market.rules.broken_by(found.prices).any()


@given(in_a_real_shop(markets(days=(1, 6), top=12), 12))
def test_fixed_is_the_best_allowed_price_whatever_the_costs(market):
    allowed = range(15) if market.rules is None else market.rules.allowed_prices(15)
    flats = (np.where(market.closed, CLOSED, price) for price in allowed)
    best = max(profit(market, prices) for prices in flats)
    assert profit(market, Fixed().prices(market).prices) == best


def test_myopic_buyers_taken_with_one_strategic_pool_tighten_the_bound():
    groups = [Group(name, wants_of(VALUES + n), n) for n, name in enumerate("ab")]
    market = market_of(Good.lasting(3, 12), *groups, Group("c", wants_of(VALUES * 2), 0, MYOPIC))
    pools = Scorer(market).pools
    assert bounds.upper_bound(market, pools) < 0.98 * sum(
        bounds.pool_bound(market, p) for p in pools
    )


def test_a_schedule_too_hard_for_the_knapsack_is_passed_over_when_only_tried():
    hard = np.random.default_rng(0).integers(10**8, 10**9, 60)
    market = simple_market(2 * hard[:, None], 1, budget=int(hard.sum()) // 2)
    easy = np.full(60, 3 * 10**9)
    assert Scorer(market).best_of([hard, easy]) is easy


def test_groups_that_store_differently_can_earn_more_than_m():
    strategic = Group("strategic", wants_of([[0] * 10, [1] * 10]))
    myopic = Group("myopic", wants_of([[0], [10]]), behaviour=MYOPIC)
    market = market_of(Good.lasting(2, 2), strategic, myopic)
    best = Optimal().prices(market)
    assert (best.prices.tolist(), best.status, best.upper_bound) == ([1, 10], "optimal", 20)
    assert daily_best(market.demand, market.good)[1].sum() == 11


@pytest.mark.parametrize(("shelf_life", "stale"), [(1, 0.8), (2, 0.9), (3, 0.95)])
def test_the_search_comes_within_a_percent_of_the_exact_stale_optimum(shelf_life, stale):
    market = simple_market(VALUES, shelf_life, 2, stale)
    exact = Optimal().prices(market).upper_bound
    assert 0.99 * exact <= profit(market, best_found(Scorer(market)).prices) <= exact


def test_past_the_work_limit_the_status_is_honest_and_blocks_tighten_the_bound(monkeypatch):
    market = simple_market(VALUES, 1, 2, 0.8)
    exact = Optimal().prices(market).upper_bound
    monkeypatch.setattr(methods, "WORK_LIMIT", StaleProblem(market.demand, market.good, 2).work - 1)
    monkeypatch.setattr(StaleProblem, "work", property(lambda self: self.demand.days**3 * 10**7))
    found = Optimal().prices(market)
    assert found.status == "best found"
    assert "coarser tick" in found.notices[0]
    assert exact < found.upper_bound < daily_best(market.demand, market.good)[1].sum()


@pytest.mark.parametrize(
    ("shares", "afterwards", "shelf_life", "stale"),
    [("1 1 1", "0", 3, 0), ("1 1 0 0", "0", 2, 0), ("1 0.5 0.5", "0.5", 1, 0.5)],
)
def test_shares_that_are_really_one_step_are_solved_exactly(shares, afterwards, shelf_life, stale):
    expected = simple_market(VALUES, shelf_life, 1, stale)
    good = Good.ageing([*map(Fraction, shares.split())], Fraction(afterwards), len(VALUES))
    best = Optimal().prices(replace(expected, good=good))
    assert (best.status, best.upper_bound) == ("optimal", Optimal().prices(expected).upper_bound)


def test_four_days_of_fifteen_price_steps_are_solved_exactly():
    good = Good.ageing([Fraction(1), Fraction(9, 10), Fraction(3, 5)], Fraction(0), 4)
    market = market_of(good, Group("all", wants_of([[2, 5], [15, 3], [1, 14], [15, 9]])))
    assert Optimal().prices(market).status == "optimal"


@settings(max_examples=some_of(200))
@given(markets(days=(1, 8), top=300, most=20), st.integers(0, 2000))
def test_a_lone_buyer_pays_the_budget_or_the_optimum_up_to_a_tick_a_unit(market, budget):
    wants = market.groups[0].wants
    wants = wants.from_rows(1, np.zeros(len(wants.rows), dtype=np.int64), *wants.rows.T)
    market = with_group(replace(market, good=Good.lasting(99, market.days)), wants=wants)
    free = Optimal().prices(market)
    prices = exhaust_budget(market.demand, free.prices, budget)
    target = min(budget, free.upper_bound)
    earned = profit(with_group(market, budget=budget), prices)
    assert target - market.demand.count.sum() <= earned <= target


def test_a_search_never_falls_below_a_listed_rival(little_effort):
    good = Good.ageing([Fraction(1), Fraction(9, 10), Fraction(3, 5)], Fraction(0), 12)
    market = market_of(good, Group("all", wants_of(VALUES)))

    class Polished:
        def prices(self, market):
            scorer, prices = Scorer(market), Daily().prices(market).prices
            best, rng = prices.copy(), np.ones(1, dtype=np.int64)
            anneal(prices, best, scorer.stacked, np.stack([prices]), 300_000, 20.0, rng)
            return plain(best)

    priced = price_all({"optimal": Optimal(), "mine": UserStrategy(Polished())}, market)
    assert profit(market, priced["optimal"].prices) >= profit(market, priced["mine"].prices)


@given(markets(days=(1, 6), top=20))
def test_fixed_finds_the_best_price_and_tuned_rules_do_no_worse(market):
    best = max(profit(market, np.full(market.days, price)) for price in range(25))
    assert profit(market, Fixed().prices(market).prices) == best
    assert profit(market, Markdown().prices(market).prices) >= best
    assert profit(market, Promotion().prices(market).prices) >= best


def test_rules_keep_the_parameters_that_were_given():
    market = simple_market(VALUES[:6], 2)
    assert Markdown(30, 10, 3).prices(market).prices.tolist() == [30, 30, 20, 20, 10, 10]
    promotion = Promotion(50, Fraction(1, 4), every=3, first_day=2)
    assert promotion.prices(market).prices.tolist() == [50, 38, 50, 50, 38, 50]
    assert Markdown(start=20).prices(market).prices.max() == 20
    assert Markdown(end=390).prices(market).prices.min() == 390


def test_tuning_finds_a_planted_rhythm():
    values = [[40] if day % 5 == 2 else [100] for day in range(20)]
    market = simple_market(values, 1)
    assert Promotion().prices(market).prices.tolist() == [row[0] for row in values]
