"""With `model=`, strategies are tuned on that model."""

import math

import pandas as pd
import pytest

import shelfmarket
from shelfmarket import progress
from tests.effort import slow

SMALL = {"days": 7, "buyers.normal.count": 12}


def refusing_above(limit):
    class Wary(shelfmarket.BuyerAgent):
        def order(self, planned):
            price = self.model.seller.price
            return planned if price is not None and price <= limit else 0

    return type("Town", (shelfmarket.MarketModel,), {"buyer_class": Wary})


def counting(model):
    class Counted(model):
        runs = 0

        def __init__(self, *arguments, **named):
            Counted.runs += 1
            super().__init__(*arguments, **named)

    return Counted


def profits(scenario, model, **named):
    result = shelfmarket.simulate(scenario, model=model, buyer_log=False, **named)
    return result.summary.set_index("strategy").profit


@pytest.mark.shipped_effort
@pytest.mark.parametrize("limit", [145, 203])
def test_buyers_with_a_limit_get_the_prices_that_are_best_below_it(limit):
    """Below the limit they are the built-in buyers, for whom the best prices are proven."""
    scenario = shelfmarket.load("milk", SMALL).with_only("optimal", "fixed", "daily", "markdown")
    result = shelfmarket.simulate(scenario, model=refusing_above(limit))
    found = result.summary.set_index("strategy")
    capped = scenario.with_settings({"price_rules.max": limit / 100})
    best = shelfmarket.solve(capped).summary.set_index("strategy").profit
    assert found.profit.fixed == pytest.approx(best.fixed, rel=0.01)
    assert found.profit.optimal == found.profit.max() > 0.97 * best.optimal
    assert found.profit.markdown >= found.profit.fixed
    assert found.profit.daily == pytest.approx(best.daily, rel=0.05)
    assert (found.status.optimal, pd.isna(found.upper_bound.optimal)) == ("best found", True)
    assert "search found on your model" in result.notices[0]


def test_a_tuned_price_is_within_a_hundredth_of_a_scan_on_the_model():
    class Fussy(shelfmarket.BuyerAgent):
        def order(self, planned):
            return planned * (self.model.seller.price <= 170 + 6 * self.unique_id)

    model = type("Town", (shelfmarket.MarketModel,), {"buyer_class": Fussy})
    typed = [{"kind": "fixed", "name": str(p), "price": p / 100} for p in range(140, 260)]
    scenario = shelfmarket.load("milk", SMALL | {"strategies": [{"kind": "fixed"}, *typed]})
    found = profits(scenario, model)
    assert found.fixed >= 0.99 * found.max()


def test_given_keys_and_price_rules_are_kept():
    rules = {"ladder": [1.6, 1.8, 2.0, 2.25, 2.5], "max_changes": 2}
    scenario = shelfmarket.load("milk", SMALL | {"price_rules": rules})
    result = shelfmarket.simulate(scenario, model=refusing_above(203))
    for name in result.summary.strategy:
        posted = pd.Series(result.posted(name))
        assert set(posted) <= set(rules["ladder"])
        assert (posted.diff().dropna() != 0).sum() <= 2
    assert result.posted("fixed") == [2.0] * 7
    sale = shelfmarket.load("milk", SMALL).with_only("promotion")
    posted = shelfmarket.simulate(sale, model=refusing_above(203)).posted("promotion")
    assert sorted(posted) == [pytest.approx(0.8 * max(posted), abs=0.005)] + [max(posted)] * 6


@pytest.mark.parametrize("more", [{}, {"buyers.skip_chance": 0.2}], ids=str)
def test_a_model_that_keeps_to_the_plans_costs_one_more_run_and_keeps_its_proof(more):
    scenario, model = shelfmarket.load("milk", SMALL | more), counting(refusing_above(10**6))
    summary = shelfmarket.simulate(scenario, model=model).summary
    assert model.runs == len(summary) + 1
    assert summary.equals(shelfmarket.simulate(scenario).summary)


def test_a_model_that_departs_only_at_other_prices_is_found_out():
    class Bargains(shelfmarket.BuyerAgent):
        def order(self, planned):
            return planned + 20 * (self.model.seller.price <= 180)

    model = type("Town", (shelfmarket.MarketModel,), {"buyer_class": Bargains})
    scenario = shelfmarket.load("milk", SMALL).with_only("fixed")
    assert shelfmarket.simulate(scenario, model=model).posted("fixed") == [1.8] * 7


def test_no_proof_is_kept_that_another_strategys_run_refutes():
    class Charmed(shelfmarket.BuyerAgent):
        def order(self, planned):
            return planned + (self.model.seller.price == 299)

    model = type("Town", (shelfmarket.MarketModel,), {"buyer_class": Charmed})
    listed = {"strategies": [{"kind": "optimal"}, {"kind": "fixed", "price": 2.99}]}
    summary = shelfmarket.simulate(shelfmarket.load("milk", SMALL | listed), model=model).summary
    assert summary.status[0] == "best found"
    assert summary.profit[0] >= summary.profit[1]


@slow
def test_a_tuned_shop_is_not_closed_for_the_want_of_a_lower_price():
    listed = [{"kind": "fixed"}, {"kind": "fixed", "name": "typed", "price": 1.87}]
    settings = {"shop.order_up_to": "tuned", "strategies": listed}
    found = profits(shelfmarket.load("milk", SMALL | settings), refusing_above(187))
    assert found.fixed >= 0.99 * found.typed > 0


def test_a_behaviour_that_pays_little_more_than_the_cost_gets_its_price():
    class Thrifty:
        def purchase_day(self, want, shop):
            return want.day if (shop.price(want.day) or 9) <= 1.45 else None

    settings = {"buyers.behaviour": Thrifty(), "strategies": [{"kind": "fixed"}]}
    scenario = shelfmarket.load("milk", {"days": 14, "buyers.normal.count": 15} | settings)
    assert shelfmarket.solve(scenario).posted("fixed") == [1.45] * 14


def test_prices_at_which_the_model_fails_are_passed_over_with_a_notice():
    class Fragile(shelfmarket.BuyerAgent):
        def order(self, planned):
            return planned + 0 * math.log(self.model.seller.price - 150)

    model = type("Town", (shelfmarket.MarketModel,), {"buyer_class": Fragile})
    scenario = shelfmarket.load("milk", SMALL).with_only("fixed")
    result = shelfmarket.simulate(scenario, model=model)
    assert result.posted("fixed") == shelfmarket.solve(scenario).posted("fixed")
    assert "passed over (ValueError" in result.notices[0]


def test_effort_is_bounded_and_shown_as_progress():
    model, seen = counting(refusing_above(203)), []
    with progress.watched_by(lambda *report: seen.append(report)):
        profits(shelfmarket.load("milk", SMALL | {"tick": 0.0001}).with_only("optimal"), model)
    shares = [done / total for task, done, total in seen if task == "Tuning optimal on your model"]
    assert len(shares) > model.runs - 5
    assert model.runs < 250
    assert shares[-1] == 1 > max(shares[:-1])


def test_what_is_not_tuned_on_the_model_says_so():
    scenario = shelfmarket.load("milk", SMALL).with_only("optimal", "spaced")
    model = counting(refusing_above(150))
    result = shelfmarket.simulate(scenario.with_settings({"aim": "planned"}), model=model)
    assert model.runs == 2
    assert [notice.split(": Your model departs")[0] for notice in result.notices] == [
        "optimal",
        "spaced",
    ]


def test_a_shops_order_level_is_tuned_for_the_models_buyers():
    class Hoarder(shelfmarket.BuyerAgent):
        def order(self, planned):
            return 3 * planned

    model = type("Town", (shelfmarket.MarketModel,), {"buyer_class": Hoarder})
    settings = {"shop.order_up_to": "tuned", "strategies": [{"kind": "fixed", "price": 2.4}]}
    scenario = shelfmarket.load("milk", SMALL | settings)
    untuned = scenario.with_settings({"aim": "planned"})
    assert profits(scenario, model).fixed > 1.2 * profits(untuned, model).fixed


@slow
def test_without_hindsight_the_model_gets_the_same_prices_in_every_replication(monkeypatch):
    monkeypatch.setattr("shelfmarket.scenario.population._POOLED_VALUES", 5000)
    strategies = [{"kind": "fixed", "knows": "distribution"}, {"kind": "forecast"}]
    scenario = shelfmarket.load("milk", SMALL | {"strategies": strategies})
    prices = shelfmarket.compare(scenario, 3, model=refusing_above(203), workers=1).prices
    assert set(prices.groupby(["strategy", "day"]).price.nunique()) == {1}
    assert set(prices.query("strategy == 'fixed'").price) == {2.03}
    alone = shelfmarket.simulate(scenario, model=refusing_above(203), replication=3).prices
    assert alone.price.tolist() == prices.query("replication == 3").price.tolist()


def test_goods_under_one_budget_are_each_tuned():
    scenario = shelfmarket.load("budgets").with_only("optimal", "fixed")
    tuned = profits(scenario, model := refusing_above(limit := 20))
    untuned = profits(scenario.with_settings({"aim": "planned"}), model)
    assert tuned.optimal >= tuned.fixed > untuned.fixed
    assert shelfmarket.simulate(scenario, model=model).prices.price.min() <= limit


@slow
@pytest.mark.shipped_effort
def test_any_number_of_workers_gives_the_same_numbers():
    class Moody(shelfmarket.BuyerAgent):
        def order(self, planned):
            return planned * (self.random.random() * 400 > self.model.seller.price)

    model = type("Town", (shelfmarket.MarketModel,), {"buyer_class": Moody})
    values = {"good": {"shelf_life": 2}, "buyers": [{"values": [[2, 3], [3, 1], [2.5, 3.5]]}]}
    scenario = shelfmarket.load(values).with_only("fixed")
    alone, shared = (shelfmarket.compare(scenario, 4, model=model, workers=n) for n in (1, 2))
    pd.testing.assert_frame_equal(alone.runs, shared.runs, check_exact=True)
    assert alone.runs.profit.nunique() > 1


def test_a_promotions_offer_stays_on_its_sale_days():
    strategy = {"kind": "promotion", "discount": 0.1, "offer": {"units": 3, "pay": 2}}
    scenario = shelfmarket.load(
        "milk", {"days": 5, "buyers.normal.count": 4, "strategies": [strategy]}
    )
    result = shelfmarket.simulate(scenario, model=refusing_above(203))
    posted = pd.Series(result.posted("promotion"), index=range(1, 6))
    assert posted.min() <= 2.03
    pay = result.schedules["promotion"].packs.pay[:, -1]
    assert (pay > 0).tolist() == (posted == posted.min()).tolist() != [True] * 5
