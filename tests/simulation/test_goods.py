"""Simulating several goods: buyers' plans, their budgets, the two engines, and users' own code."""

import random

import pandas as pd
import pytest

import shelfmarket
from shelfmarket.scenario.schema import WANT_KEYS
from tests import goods_oracle as oracle
from tests.effort import slow, some_of
from tests.goods_oracle import random_scenario

TABLES = ("summary", "days", "buyers", "groups", "purchases", "shelf", "goods", "cross_effects")
EVERYDAY = shelfmarket.load("groceries").with_only("everyday")


def seeds(examples):
    return pytest.mark.parametrize("seed", range(some_of(examples)))


def with_given_prices(scenario, seed):
    """The scenario with one strategy that posts random prices, and those prices."""
    draw, goods = random.Random(seed), scenario["goods"]
    prices = [draw.choices(good["price_rules"]["ladder"], k=scenario["days"]) for good in goods]
    by_good = {good["name"]: own for good, own in zip(goods, prices, strict=True)}
    return scenario | {"strategies": [{"kind": "schedule", "prices": by_good}]}, prices


def eventful(seed):
    """A market with stockpilers, surprises and shelves among its goods."""
    draw = random.Random(seed)
    scenario, _ = with_given_prices(random_scenario(seed, days=(3, 6), daily_costs=True), seed)
    for group in scenario["buyers"]:
        group["behaviour"] = draw.choice(["strategic", "myopic", "stockpiler"])
        group |= draw.choice([{}, {"skip_chance": 0.3}, {"surprise_sd": 25}])
    for good in scenario["goods"]:
        shop = {"order_up_to": 3, "lead_time": 0, "clearance": {"days_left": 1, "discount": 0.3}}
        good |= draw.choice([{}, {"shop": shop}])
    return scenario


def by_buyer(result):
    buyers = result.buyers.assign(outlay=result.buyers.spent + result.buyers.storage_paid)
    return buyers.groupby(["group", "buyer"], observed=True)[["utility", "outlay"]].sum()


@seeds(48)
def test_each_buyer_takes_the_best_joint_plan_that_fits(seed):
    scenario, prices = with_given_prices(random_scenario(seed, daily_costs=True), seed)
    result = shelfmarket.simulate(scenario, engine="compiled")
    totals = by_buyer(result)
    for group, member in oracle.buyers_of(scenario):
        plans = oracle.best_plans(scenario, prices, group, member)
        utility, outlay = totals.loc[group["name"], str(member + 1)]
        assert utility == pytest.approx(float(oracle.utility_of(plans[0])))
        assert outlay in [sum(purchase[1] for purchase in plan) for plan in plans]
    least, most = oracle.profit_range(scenario, prices)
    assert (
        least <= result.summary.profit[0] == shelfmarket.solve(scenario).summary.profit[0] <= most
    )
    assert result.summary.utility[0] == pytest.approx(totals.utility.sum())
    planned = result.cross_effects.query("raised == 'good0'").planned
    assert planned.tolist() == result.goods.sold.tolist()


@seeds(16)
def test_both_engines_agree_and_nobody_overspends(seed):
    scenario = eventful(seed)
    agents, compiled = (shelfmarket.simulate(scenario, engine=e) for e in ("agents", "compiled"))
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(agents, table), getattr(compiled, table))
    outlays = by_buyer(compiled).outlay
    for group in (group for group in scenario["buyers"] if "budget" in group):
        assert outlays[group["name"]].max() <= group["budget"]
    for figure in ("sold", "profit", "utility", "spoiled"):
        assert compiled.days[figure].sum() == pytest.approx(compiled.summary[figure][0])


def test_ties_go_to_the_goods_in_the_files_order():
    goods = [{"name": name, "shelf_life": 1} for name in ("milk", "bread")]
    buyers = [{"budget": 5, "wants": {"bread": {"values": [5]}, "milk": {"values": [5]}}}]
    scenario = {"tick": 1, "buyers": buyers, "strategies": [{"kind": "fixed", "price": 5}]}
    for behaviour in ("strategic", "myopic"):
        for order in (goods, goods[::-1]):
            loaded = shelfmarket.load(scenario | {"goods": order}, {"buyers.behaviour": behaviour})
            assert shelfmarket.simulate(loaded).goods.sold.tolist() == [1, 0]


def test_after_a_surprise_money_stays_in_its_envelope():
    goods = [{"name": name, "shelf_life": 1} for name in ("milk", "bread")]
    wants = {"milk": {"values": [[9] * 40], "surprise_sd": 30}, "bread": {"values": [[6] * 40]}}
    scenario = {"tick": 1, "goods": goods, "buyers": [{"budget": 5, "wants": wants}]}
    result = shelfmarket.simulate(scenario | {"strategies": [{"kind": "fixed", "price": 5}]})
    milk, bread = result.goods.sold
    assert 0 < milk < 40
    assert bread == 0


def as_goods(document):
    """A scenario with [good], written with [[goods]]."""
    document = dict(document)
    own = {key: document.pop(key) for key in ("price_rules", "shop") if key in document}
    document["goods"] = [{"name": "it", **document.pop("good"), **own}]
    document["buyers"] = [
        {key: value for key, value in group.items() if key not in WANT_KEYS}
        | {"wants": {"it": {key: value for key, value in group.items() if key in WANT_KEYS}}}
        for group in document["buyers"]
    ]
    return document


SMALL = {"days": 3, "buyers.normal.count": 4}
TWO_KINDS = {"strategies": [{"kind": "optimal"}, {"kind": "fixed"}]}


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("milk", {}),
        ("milk", SMALL | TWO_KINDS | {"buyers.budget": 4}),
        ("milk", SMALL | TWO_KINDS | {"buyers.skip_chance": 0.2}),
        ("milk", SMALL | TWO_KINDS | {"price_rules": {"ladder": [2, 2.5], "max_changes": 1}}),
        ("milk", SMALL | {"shop": {"order_up_to": 5}, "strategies": [{"kind": "fixed"}]}),
        pytest.param("season", {}, marks=slow),
    ],
    ids=["plain", "budgets", "surprises", "a calendar", "a shelf", "a season"],
)
def test_one_good_in_goods_gives_the_numbers_of_good(name, settings):
    plain = shelfmarket.load(name, settings)
    listed = plain.rebuilt_from(as_goods(plain.document))
    old, new = (shelfmarket.simulate(one, engine="compiled") for one in (plain, listed))
    for table in ("summary", "prices", "days", "buyers", "groups", "purchases", "shelf"):
        before, after = getattr(old, table), getattr(new, table)
        pd.testing.assert_frame_equal(after[before.columns], before, check_categorical=False)
    assert shelfmarket.solve(listed).summary.equals(shelfmarket.solve(plain).summary)


def test_a_users_model_runs_each_good_and_its_agents_know_which():
    seen = set()

    class NoMeat(shelfmarket.BuyerAgent):
        def order(self, planned):
            seen.add((self.model.market.good_name, self.model.seller.name))
            return 0 if self.model.market.good_name == "meat" else planned

    class Vegetarian(shelfmarket.MarketModel):
        buyer_class = NoMeat

    bakery = {"goods.bread.seller": "bakery", "strategies": [{"kind": "optimal"}]}
    scenario = shelfmarket.load("groceries", bakery | {"buyers.budget": 500})
    usual, own = (shelfmarket.simulate(scenario, model=model) for model in (None, Vegetarian))
    assert seen == {("milk", "us"), ("bread", "bakery"), ("meat", "us")}
    assert own.goods.sold.tolist() == [*usual.goods.sold[:2], 0]
    assert (usual.summary.status[0], own.summary.status[0]) == ("optimal", "best found")


def test_a_users_strategy_prices_each_of_our_goods_and_is_saved():
    class ByName:
        def prices(self, market):
            return [{"milk": 1.49, "bread": 2.09, "meat": 5.79}[market.good_name]] * market.days

    result = shelfmarket.simulate(EVERYDAY.with_strategy("own", ByName()), engine="compiled")
    assert result.summary.profit[0] == result.summary.profit[1] > 0
    shelfmarket.save(result, "saved", report=False)
    assert shelfmarket.simulate("saved", engine="compiled").days.equals(result.days)


def test_a_users_behaviour_spends_as_the_days_come():
    class OnTheDay:
        def purchase_day(self, want, shop):
            return want.day if shop.utility(want, want.day) >= 0 else None

    own, myopic = (
        shelfmarket.simulate(EVERYDAY.with_settings({"buyers.tight.behaviour": behaviour}))
        for behaviour in (OnTheDay(), "myopic")
    )
    assert own.buyers.equals(myopic.buyers)
    assert own.groups.budget_binds[0] > 0


def test_a_users_behaviour_is_priced_by_a_search_with_no_bound():
    class Early:
        def purchase_day(self, want, shop):
            return 1 if shop.utility(want, 1) >= 0 else None

    settings = {"buyers.behaviour": Early(), "goods.bread.seller": "us"}
    best = shelfmarket.simulate(shelfmarket.load("budgets", settings).with_only("optimal")).summary
    assert (best.profit[0], best.status[0]) == (70, "best found")
    assert best.upper_bound.isna().all()


@slow
def test_with_surprises_and_a_tuned_shelf_optimal_aims_at_mean_profit():
    scenario = random_scenario(3, (2, 2), (4, 4), prices=5)
    scenario["goods"][0]["shop"] = {"order_up_to": "tuned"}
    scenario["strategies"].append({"kind": "separate"})
    loaded = shelfmarket.load(scenario, {"buyers.surprise_sd": 10})
    result = shelfmarket.simulate(loaded, engine="compiled")
    best = result.to_dict()["strategies"][0]
    assert (best["status"], best["upper_bound"]) == ("best found", None)
    assert best["gain_over_separate"] >= 0
    assert best["goods"][0]["shop"]["order_up_to"] > 0
    assert set(result.shelf.good) == {"good0"}
    means = shelfmarket.compare(loaded, 100, workers=1).summary.profit_mean
    assert means[0] >= means[1]


def test_a_proof_for_buyers_plans_does_not_cover_surprises():
    scenario = random_scenario(3, (2, 2), (2, 2), aim="planned")
    planned = shelfmarket.solve(shelfmarket.load(scenario, {"buyers.surprise_sd": 10}))
    assert planned.summary.status[0] == "best found"
    assert "proven best for buyers' plans" in planned.notices[0]
