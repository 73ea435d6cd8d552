"""Pricing several goods under one budget, against a search of all schedules and all plans."""

import json
import random
from pathlib import Path

import numpy as np
import pytest

import shelfmarket
from shelfmarket.pricing.goods.bounds import joint_bound
from tests import goods_oracle as oracle
from tests.effort import some_of
from tests.goods_oracle import random_scenario

CASES = json.loads((Path(__file__).parents[1] / "data/goods_cases.json").read_text())
OTHER_KINDS = ("separate", "fixed", "daily", "spaced", "markdown", "promotion", "best_replies")


def seeds(examples):
    return pytest.mark.parametrize("seed", range(some_of(examples)))


def solved(scenario, settings=None):
    """The first strategy's figures, and its prices by good."""
    first = shelfmarket.solve(shelfmarket.load(scenario, settings)).to_dict()["strategies"][0]
    return first, [[round(price) for price in own] for own in first["prices"].values()]


def one_day(values, budget, sellers=None):
    names = [f"good{number}" for number in range(len(values))]
    sellers = sellers or ["us", *names[1:]]
    wants = {name: {"values": [value]} for name, value in zip(names, values, strict=True)}
    return {
        "tick": 1,
        "goods": [
            {"name": n, "shelf_life": 1, "seller": s} for n, s in zip(names, sellers, strict=True)
        ],
        "buyers": [{"budget": budget, "wants": wants}],
        "strategies": [{"kind": "best_replies"}],
    }


@pytest.fixture
def forced_search(monkeypatch):
    return lambda: monkeypatch.setattr("shelfmarket.pricing.goods.search._STEPS_TO_TRY_ALL", 0)


@pytest.mark.shipped_effort
@pytest.mark.parametrize("case", CASES)
def test_known_optima(case):
    best, _ = solved(case["scenario"])
    assert best["status"] == "optimal"
    assert best["profit"] == best["upper_bound"] == case["profit"]
    unlimited, _ = solved(case["scenario"], {"buyers.budget": None})
    assert (unlimited["status"], unlimited["profit"]) == ("optimal", case["profit_with_no_budgets"])
    names = (good["name"] for good in case["scenario"]["goods"])
    given = [{"kind": "schedule", "prices": dict(zip(names, case["prices"], strict=True))}]
    run = shelfmarket.simulate({**case["scenario"], "strategies": given})
    assert run.summary.profit[0] == case["profit"]


@pytest.mark.parametrize("is_one_ours", [True, False])
@pytest.mark.parametrize(
    ("values", "budget", "prices"),
    [((60, 40), 120, [60, 40]), ((60, 40), 70, [45, 25]), ((60, 40, 50), 90, [40, 20, 30])],
)
def test_known_equilibria(values, budget, prices, is_one_ours):
    scenario = one_day(values, budget, None if is_one_ours else ["a", "b", "c"][: len(values)])
    found, posted = solved(scenario)
    assert (found["status"], found["gain_by_leaving"]) == ("equilibrium", 0)
    assert posted == [[price] for price in prices]
    assert found["profit"] == prices[0] * is_one_ours
    assert found["profit"] + found["rival_profit"] == sum(prices)


@seeds(32)
def test_optimal_is_the_best_of_all_schedules_and_the_bound_is_above_it(seed):
    scenario = random_scenario(seed, (2, 2), (1, 2), daily_costs=seed % 2)
    best, prices = solved(scenario)
    least, most = oracle.best_profit_range(scenario)
    assert best["status"] == "optimal"
    assert least <= best["profit"] <= most
    low, high = oracle.profit_range(scenario, prices)
    assert low <= best["profit"] <= high
    assert joint_bound(shelfmarket.load(scenario).assortment(), [0, 1]) >= best["profit"]


@pytest.mark.shipped_effort
@seeds(32)
def test_the_bound_holds_under_calendars_and_for_stockpilers(seed, monkeypatch):
    draw = random.Random(seed)
    scenario = random_scenario(seed, (2, 2), (2, 3), daily_costs=seed % 2)
    for good in scenario["goods"]:
        good["price_rules"] |= draw.choice([{}, {"max_changes": 0}, {"max_rise": 0}])
        good["price_rules"]["ladder"][0] -= 35  # so that it may be below the cost
    scenario["buyers"][-1]["behaviour"] = draw.choice(["stockpiler", "strategic", "myopic"])
    scenario["buyers"][0]["budget"] *= draw.choice([1, 2, 3])
    bound = joint_bound(shelfmarket.load(scenario).assortment(), [0, 1])
    monkeypatch.setattr("shelfmarket.pricing.goods.search.joint_bound", lambda *_: None)
    best, _ = solved(scenario)
    assert best["status"] == "optimal"
    assert best["profit"] <= bound


@seeds(24)
def test_with_loose_budgets_each_good_has_its_own_optimum_proven(seed, forced_search):
    forced_search()
    scenario = random_scenario(seed, days=(3, 5), daily_costs=seed % 2)
    best, _ = solved(scenario, {"buyers.budget": 3000})
    assert (best["status"], best["gain_over_separate"]) == ("optimal", 0)
    assert not any(e["change"] for e in best["cross_effects"] if e["raised"] != e["good"])
    for good, found in zip(scenario["goods"], best["goods"], strict=True):
        name, rules = good.pop("name"), good.pop("price_rules")
        groups = [
            {"name": group["name"], "behaviour": group["behaviour"], **group["wants"][name]}
            for group in scenario["buyers"]
            if name in group["wants"]
        ]
        alone = {"tick": 1, "good": good, "price_rules": rules, "buyers": groups}
        own = shelfmarket.solve(shelfmarket.load(alone).with_only("optimal")).summary
        assert (own.status[0], own.profit[0]) == ("optimal", found["profit"])


def test_separate_optima_that_just_fit_are_proven():
    scenario = shelfmarket.load("groceries", {"buyers.budget": None}).with_only("optimal")
    free = shelfmarket.simulate(scenario)
    outlay = free.buyers.assign(paid=free.buyers.spent + free.buyers.storage_paid)
    most = round(outlay.groupby(["group", "buyer"], observed=True).paid.sum().max(), 2)
    fitting = shelfmarket.solve(scenario.with_settings({"buyers.budget": most})).summary
    assert (fitting.status[0], fitting.profit[0]) == ("optimal", free.summary.profit[0])


def test_separate_optima_that_fit_are_not_optimal_where_a_budget_can_drop_a_loss():
    """One price must hold for both days, and the second day's cost makes every sale a loss."""
    scenario = one_day((10, 1), 10, ["us", "us"]) | {"strategies": [{"kind": "optimal"}]}
    scenario["goods"][0] |= {"unit_cost": [0, 30], "price_rules": {"max_changes": 0}}
    wants = {"good0": {"values": [10, 10]}, "good1": {"values": [0, 0]}}
    scenario["buyers"][0] |= {"behaviour": "myopic", "wants": wants}
    assert solved(scenario, {"buyers.budget": None})[0]["revenue"] == 0
    best, _ = solved(scenario)
    assert (best["status"], best["profit"], best["gain_over_separate"]) == ("optimal", 10, 10)


@pytest.mark.shipped_effort
def test_the_search_is_within_one_percent_of_the_optimum_on_average(forced_search):
    scenarios = [case["scenario"] for case in CASES[: some_of(3)]]
    scenarios += [random_scenario(seed, (2, 2), (1, 1), prices=30) for seed in range(some_of(9))]
    optima = [solved(scenario)[0] for scenario in scenarios]
    forced_search()
    found = [solved(scenario)[0] for scenario in scenarios]
    assert {best["status"] for best in optima} == {"optimal"}
    assert "best found" in {best["status"] for best in found}
    pairs = list(zip(found, optima, strict=True))
    assert all(one["profit"] <= best["profit"] <= one["upper_bound"] for one, best in pairs)
    assert np.mean([one["profit"] / best["profit"] for one, best in pairs if best["profit"]]) > 0.99


def test_the_search_raises_one_good_and_lowers_another(forced_search):
    """The second buyer pays only 30 for good0, and the first one's budget is spent whole."""
    forced_search()
    scenario = one_day((60, 60), 90, ["us", "us"])
    scenario["buyers"].append({"wants": {"good0": {"values": [30]}}})
    stalled = {"kind": "schedule", "prices": {"good0": [60], "good1": [30]}}
    best, prices = solved(scenario | {"strategies": [{"kind": "optimal"}, stalled]})
    assert (best["profit"], prices) == (120, [[30], [60]])


@seeds(6)
def test_optimal_never_earns_less_than_another_strategy(seed, forced_search, monkeypatch):
    """However little the search itself finds."""
    forced_search()
    monkeypatch.setattr("shelfmarket.pricing.goods.lineup._STEPS", 20_000)
    monkeypatch.setattr("shelfmarket.pricing.goods.replies._STEPS_A_REPLY", 5000)
    draw, scenario = random.Random(seed), random_scenario(seed, days=(2, 4))
    for good in scenario["goods"]:
        good["price_rules"] = draw.choice([good["price_rules"], {"closed": [1]}, {"min": 50}])
        if draw.random() < 0.4:
            del good["price_rules"]
    scenario["goods"][-1]["seller"] = ["us", "us", "other"][seed % 3]
    scenario["buyers"][-1]["behaviour"] = draw.choice(["stockpiler", "strategic"])
    scenario["strategies"] += [{"kind": kind} for kind in OTHER_KINDS]
    scenario["strategies"][-1]["rounds"] = 3
    profits = shelfmarket.simulate(scenario, engine="compiled").summary.profit
    assert profits[0] == profits.max()


def test_the_search_keeps_each_goods_calendar(forced_search):
    forced_search()
    rules = {"goods.milk.price_rules.max_changes": 1, "goods.meat.price_rules.max_rise": 0}
    scenario = shelfmarket.load("groceries", rules | {"goods.bread.price_rules.closed": [3]})
    result = shelfmarket.solve(scenario.with_only("optimal"))
    prices = result.to_dict()["strategies"][0]["prices"]
    assert np.count_nonzero(np.diff(prices["milk"])) <= 1
    assert np.diff(prices["meat"]).max() <= 0
    assert [price is None for price in prices["bread"]] == [day == 2 for day in range(7)]
    assert result.summary.gain_over_separate[0] > 0
    assert not [notice for notice in result.notices if "break" in notice]


@seeds(32)
def test_no_seller_can_leave_an_equilibrium_and_one_can_leave_a_cycle(seed):
    scenario = random_scenario(seed, (3, 3), (1, 1), prices=5)
    scenario["strategies"] = [{"kind": "best_replies"}]
    scenario["goods"][1]["seller"] = "other"
    found, prices = solved(scenario)
    ranges = [(oracle.profit_range(scenario, prices, goods), goods) for goods in ([0, 2], [1])]
    sure, possible = [], []
    for (least, most), goods in ranges:
        for trial in oracle.departures(scenario, prices, goods):
            low, high = oracle.profit_range(scenario, trial, goods)
            sure.append(low - most)
            possible.append(high - least)
    assert max(sure) <= found["gain_by_leaving"] <= max(possible)
    assert (found["status"] == "equilibrium") == (found["gain_by_leaving"] == 0)


def test_replies_that_run_out_of_rounds_say_so():
    result = shelfmarket.solve(shelfmarket.load("budgets", {"strategies.best_replies.rounds": 2}))
    assert (result.summary.status[0], result.summary.rounds[0]) == ("best found", 2)
    assert "Try more rounds" in result.notices[0]


def test_we_take_what_another_sellers_given_price_leaves():
    strategy = {"goods.bread.strategy": {"kind": "fixed", "price": 30}}
    best, prices = solved(shelfmarket.load("budgets", strategy).with_only("optimal"))
    # Up to 40 the buyer takes both. Up to 49, milk alone leaves her more than bread alone.
    assert (best["status"], prices, best["rival_sold"]) == ("optimal", [[49], [30]], 0)


def test_a_seller_with_no_strategy_replies_to_each_of_ours():
    fixed = [{"kind": "fixed", "price": 45}, {"kind": "optimal"}]
    result = shelfmarket.solve(shelfmarket.load("budgets", {"strategies": fixed}))
    assert result.prices.price.tolist() == [45, 25, 45, 25]
    assert result.summary.status.tolist() == ["given", "best found"]


def test_units_that_are_counted_together_are_priced_exactly():
    Path("milk.csv").write_text("day,value,count\n1,9,3\n2,9,2\n2,6,2\n")
    scenario = one_day((1, 1), 40, ["us", "us"]) | {"strategies": [{"kind": "optimal"}]}
    scenario["goods"][0] |= {"shelf_life": 2, "storage_cost": 1, "unit_cost": 2}
    bread = {"values": [[5], [4]]}
    scenario["buyers"][0]["wants"] = {"good0": {"file": "milk.csv"}, "good1": bread}
    for good in scenario["goods"]:
        good["price_rules"] = {"ladder": [4, 5, 6, 8, 9]}
    counted = shelfmarket.simulate(scenario).summary
    one_by_one = {"values": [[9, 9, 9], [9, 9, 6, 6]], "single_buyer": True}
    scenario["buyers"][0]["wants"]["good0"] = one_by_one
    assert (counted.status[0], counted.profit[0]) == ("optimal", solved(scenario)[0]["profit"])
