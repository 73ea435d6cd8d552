"""Aiming at mean profit under surprises."""

import numpy as np
import pytest
from hypothesis import given, settings

import shelfmarket
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.search import monte_carlo
from shelfmarket.pricing.search.monte_carlo import MonteCarlo
from shelfmarket.pricing.strategies.lineup import price_all
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.rules import Fixed, Markdown, Promotion
from shelfmarket.pricing.views import as_seller_sees_it
from shelfmarket.simulation.compiled.engine import CompiledEngine
from tests.commands import cli
from tests.effort import slow, some_of
from tests.markets import in_a_real_shop, mixed_markets

CHOOSERS = {"optimal": Optimal(), "fixed": Fixed(), "down": Markdown(), "sale": Promotion()}


def salad(**settings):
    return shelfmarket.load("promotion_waste", {"days": 12, **settings})


def mean_profit(market, prices):
    engines = (CompiledEngine(market.redrawn(f" judged {n}")) for n in range(30))
    return np.mean([engine.run(Schedule(prices)).totals().profit for engine in engines])


def test_the_judged_surprises_do_not_touch_the_schedules():
    market = salad().market()
    one, other = (price_all(CHOOSERS, m) for m in (market, market.redrawn(" other")))
    assert all(np.array_equal(one[name].prices, other[name].prices) for name in CHOOSERS)
    judged, imagined = (
        m.groups[0].surprises.sample(5, 12) for m in (market, as_seller_sees_it(market))
    )
    assert not np.array_equal(judged, imagined)


@pytest.mark.parametrize("kind", ["optimal", "promotion", "forecast"])
def test_aiming_at_the_mean_earns_clearly_more_from_overconfident_buyers(kind):
    earned = {}
    for aim in ("expected", "planned"):
        scenario = salad(aim=aim, strategies=[{"kind": kind}], **{"buyers.caution": 0})
        solution = shelfmarket.solve(scenario)
        market, schedules = solution.market, solution.schedules
        earned[aim] = mean_profit(market, schedules[kind].prices)
    assert earned["expected"] > 1.1 * earned["planned"]


@pytest.mark.parametrize("buyers", [3, 100, 1000])
def test_a_panel_stands_for_the_whole_market(buyers):
    market, prices = salad(**{"buyers.normal.count": buyers}).market(), np.tile([200, 230], 6)
    estimate = MonteCarlo(as_seller_sees_it(market), "").mean(Schedule(prices), range(8))
    assert estimate == pytest.approx(mean_profit(market, prices), rel=0.05)


def test_a_race_drops_a_clear_loser_early_and_keeps_the_same_best():
    market = as_seller_sees_it(salad().market())
    schedules = [Schedule(np.full(12, price)) for price in (100, 210, 400, 215, 300)]
    race, whole = (MonteCarlo(market, "", races=races) for races in (True, False))
    assert race.best_few(schedules, range(30), 2) == whole.best_few(schedules, range(30), 2)
    assert race.spent < whole.spent / 3


@settings(max_examples=some_of(15))
@given(market=in_a_real_shop(mixed_markets(days=(1, 5), top=12, surprises=True), 12))
def test_prices_for_the_mean_break_no_rule_and_claim_no_proof(market, monkeypatch):
    monkeypatch.setattr(monte_carlo, "_PANEL", 50)
    monkeypatch.setattr(monte_carlo, "_DRAWS_A_DAY", -40)
    priced = price_all(CHOOSERS, market)
    assert (priced["optimal"].status, priced["optimal"].upper_bound) == ("best found", None)
    assert not any(market.rules and market.rules.broken_by(s.prices).any() for s in priced.values())


@slow
@pytest.mark.parametrize("command", ["run", "solve", "compare"])
def test_no_gap_is_shown_against_a_bound_that_covers_only_plans(command):
    result = cli(command, "promotion_waste", "--set", "aim=planned", "--set", "days=4")
    assert "best found" in result.stdout
    assert "gap" not in result.stdout
    assert "proven best for buyers' plans" in result.stderr


@pytest.mark.parametrize("rules", [{}, {"price_rules": {"endings": [0.1, 0.6]}}])
def test_prices_go_above_the_planned_values_where_surprises_raise_them(rules):
    buyers = {"values": [[2] * 30] * 3, "surprise_sd": 1}
    scenario = {"good": {"shelf_life": 1, "unit_cost": 1.5}, "buyers": buyers, **rules}
    prices = shelfmarket.solve(shelfmarket.load(scenario).with_only("optimal", "fixed")).prices
    assert prices.price.between(2.3, 2.9).all()


def test_solve_does_not_rank_by_plans_that_will_be_upset():
    printed = cli("solve", "promotion_waste", "--set", "days=2", "--strategy", "fixed").stdout
    assert "planned profit" in printed
    assert "of best" not in printed


@slow
@pytest.mark.shipped_effort
def test_at_its_shipped_effort_the_search_earns_what_the_manual_says():
    result = shelfmarket.compare(shelfmarket.load("overconfident"), 20, workers=1)
    profits = result.summary.set_index("strategy").profit_mean
    assert profits["optimal"] >= 2480
    assert profits.idxmax() == "optimal"
