"""The keys of [shop], tuning them, and what is said and saved about a shop."""

from pathlib import Path

import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError, plots
from tests import de_moor
from tests.commands import cli, cli_json
from tests.effort import slow

SMALL = {"days": 7, "buyers.normal.count": 12}


def milk(**settings):
    return shelfmarket.load("milk", SMALL | settings)


def test_a_published_inventory_figure_is_met_and_its_level_is_found():
    case = (2, 1, 7, "oldest")
    level, published = de_moor.PUBLISHED[case]
    runs = [de_moor.discounted_return(case, level, seed)[0] for seed in range(4)]
    assert sum(runs) / 4 == pytest.approx(published, rel=0.005)
    assert de_moor.discounted_return(case, "tuned", 0, days=5000)[1] == {"order_up_to": level}


@slow
def test_the_level_and_the_cap_are_tuned_together():
    def earned(level, cap):
        return de_moor.discounted_return((2, 2, 10, "oldest"), level, 0, 1000, cap)[0]

    best = max(earned(level, cap) for level in range(8, 14) for cap in range(2, 6))
    assert earned("tuned", "tuned") >= best > earned("tuned", False)


def test_a_tuned_standing_order_keeps_to_the_limits_and_can_be_given_back():
    limits = {"case_size": 5, "max_order": 17, "delivery_days": [1, 4]}
    scenario = milk(shop=limits | {"deliveries": "tuned"}).with_only("daily")
    tuned = shelfmarket.simulate(scenario)
    found = tuned.to_dict()["strategies"][0]["shop"]
    assert found == limits | {"deliveries": 15}
    assert tuned.days.delivered.tolist() == [15, 0, 0, 15, 0, 0, 0]
    assert shelfmarket.simulate(scenario.with_settings({"shop": found})).days.equals(tuned.days)


def test_a_strategy_may_lift_the_shops_limits():
    limits = {"max_order": 8, "case_size": 4, "delivery_days": [2], "opening_stock": [3]}
    lifted = {"max_order": False, "case_size": 1, "delivery_days": range(1, 8), "opening_stock": []}
    strategies = [{"kind": "daily"}, {"kind": "daily", "name": "free", "shop": lifted}]
    result = shelfmarket.solve(milk(shop=limits, strategies=strategies)).to_dict()
    assert [s["shop"] for s in result["strategies"]] == [{"safety": 0} | limits, {"safety": 0}]


def test_delivery_weekdays_follow_the_dates():
    table = pd.DataFrame({"date": pd.date_range("2026-05-06", periods=9), "value": 3})
    shop = {"deliveries": 2, "delivery_weekdays": ["Monday", "thu"]}
    scenario = {"good": {"shelf_life": 4}, "shop": shop, "buyers": {"file": table}}
    days = shelfmarket.simulate(shelfmarket.load(scenario).with_only("daily")).days
    assert table.date[days.delivered > 0].dt.day_name().tolist() == [
        "Thursday",
        "Monday",
        "Thursday",
    ]


@pytest.mark.parametrize(
    ("settings", "is_told"),
    [
        ({"shop": {}}, True),
        ({"shop.order_up_to": 9, "strategies.fixed.shop.safety": 0.1}, True),
        ({"shop.order_up_to": 9}, False),
        ({"shop": {}, "buyers.skip_chance": 0.1}, False),
    ],
)
def test_a_notice_says_where_the_shop_knows_all_demand(settings, is_told):
    told = [notice for notice in milk(**settings).notices if "in advance" in notice]
    assert ["order_up_to" in notice for notice in told] == [True] * is_told


def test_with_a_perfect_shop_every_strategy_gives_the_tables_of_no_shop():
    kinds = [{"kind": kind} for kind in ("optimal", "fixed", "daily", "markdown", "promotion")]
    none, shop = (
        shelfmarket.simulate(milk(strategies=kinds, **keys)) for keys in ({}, {"shop.lead_time": 0})
    )
    for table in ("summary", "days", "buyers", "groups", "purchases"):
        expected = getattr(none, table)
        pd.testing.assert_frame_equal(getattr(shop, table)[expected.columns], expected)


@slow
@pytest.mark.parametrize("rule", ["safety", "order_up_to", "deliveries"])
def test_a_tuned_order_is_within_a_little_of_the_best_on_a_grid(rule):
    base = milk(**{"buyers.surprise_sd": 0.5, "shop.waste_cost": 0.2}).with_only("daily")
    grid = "0:1:0.1" if rule == "safety" else "0:40:2"
    best = shelfmarket.sweep(base, {f"shop.{rule}": grid}, 20, workers=1).summary.profit_mean.max()
    tuned = shelfmarket.compare(base.with_settings({f"shop.{rule}": "tuned"}), 20, workers=1)
    assert tuned.summary.profit_mean[0] > 0.95 * best


def test_optimal_tunes_prices_and_the_shop_together_and_claims_no_proof():
    shop = {"order_up_to": "tuned", "clearance": "tuned"}
    scenario = milk(shop=shop, **{"buyers.skip_chance": 0.2}).with_only("optimal", "fixed")
    best, fixed = shelfmarket.simulate(scenario).to_dict()["strategies"]
    assert (best["status"], best["upper_bound"]) == ("best found", None)
    assert best["shop"]["order_up_to"] > 0
    assert best["profit"] > fixed["profit"] > 0


def test_tuning_orders_no_more_and_cuts_no_more_than_pays():
    fixed = [{"kind": "fixed", "price": 1}]
    lasting = milk(**{"good.shelf_life": 30}, shop={"deliveries": "tuned"}, strategies=fixed)
    exact = milk(shop={"clearance": "tuned"}, strategies=fixed)
    lasting, exact = (s.with_settings({"good.unit_cost": 0}) for s in (lasting, exact))
    policies = [shelfmarket.solve(s).to_dict()["strategies"][0]["shop"] for s in (lasting, exact)]
    assert policies == [{"deliveries": 12}, {"safety": 0}]


def test_the_shop_is_tuned_where_the_rules_leave_one_price():
    rules, shop = {"min": 2.49, "max": 2.49}, {"deliveries": 9, "clearance": {"discount": "tuned"}}
    result = shelfmarket.solve(milk(price_rules=rules, shop=shop).with_only("optimal"))
    assert set(result.prices.price) == {2.49}
    assert "may go below price_rules.min" in result.notices[-1]


def test_a_forecast_prices_for_the_shelf_without_seeing_the_buyers():
    scenario = milk(shop={"deliveries": 2, "clearance": {"discount": "tuned"}}).with_only(
        "forecast"
    )
    one, other = (shelfmarket.solve(scenario.with_settings({"seed": n})) for n in (1, 2))
    assert one.prices.equals(other.prices)
    unlimited = shelfmarket.solve(milk().with_only("forecast"))
    assert one.prices.price.mean() > 1.1 * unlimited.prices.price.mean()


def test_a_strategy_keeps_the_part_of_the_shops_policy_that_it_does_not_set():
    sticker = {"days_left": 1, "discount": 0.5}
    own = [{"deliveries": 9}, {"clearance": False}]
    strategies = [{"kind": "daily", "name": str(n), "shop": shop} for n, shop in enumerate(own)]
    scenario = milk(shop={"safety": 0.1, "clearance": sticker}, strategies=strategies)
    policies = [s["shop"] for s in shelfmarket.solve(scenario).to_dict()["strategies"]]
    assert policies == [{"deliveries": 9, "clearance": sticker}, {"safety": 0.1}]


def test_a_folder_keeps_its_table_of_deliveries_and_has_the_shelf():
    Path("van.csv").write_text("day,delivered\n1,30\n4,20\n7,0\n")
    van = {"file": Path("van.csv").resolve()}
    result = shelfmarket.simulate(milk(shop={"deliveries": van}).with_only("daily"))
    assert result.days.delivered.tolist() == [30, 0, 0, 20, 0, 0, 0]
    shelfmarket.save(result, "out")
    Path("van.csv").unlink()
    assert cli_json("run", "out", "--no-report") == result.to_dict()
    assert pd.read_csv("out/shelf.csv").query("age == 0").units.tolist() == [30, 20]
    opening = Path("out/report.html").read_text().partition('class="finding">')[2]
    assert "in the shop and 0 at home." in opening.partition("</p>")[0].split(". ")[0]
    assert {"shelf.svg", "waste.svg"} <= {path.name for path in Path("out/plots").iterdir()}


def test_the_terminal_shows_the_shops_columns_only_where_there_is_one():
    line = ("milk", "--set", "days=3", "--strategy", "daily", "--no-report")
    for command in ("run", "compare"):
        assert "fill rate" not in cli(command, *line).stdout
        assert "fill rate" in cli(command, *line, "--set", "shop.deliveries=20").stdout


def test_a_sweep_with_and_without_a_shop_has_one_set_of_columns():
    vary = {"shop": ["none", {"deliveries": 2}]}
    result = shelfmarket.sweep(milk().with_only("daily"), vary, 1, daily=True, out="out")
    assert result.runs.delivered.tolist() == [result.runs.sold[0], 14]
    assert result.runs.fill_rate[0] == 1 > result.runs.fill_rate[1]
    assert result.days.turned_away.sum() == result.runs.turned_away.sum()


def test_the_plots_show_the_runs_numbers_and_need_a_shop():
    result = shelfmarket.simulate(milk(shop={"deliveries": 20}).with_only("daily"))
    assert plots.shelf(result).patches[0].get_data().values.tolist() == [20] * 7
    widths = [bar.get_width() for bar in plots.waste(result).patches]
    assert widths == [result.summary.shop_waste[0], result.summary.spoiled[0]]
    with pytest.raises(InputError, match=r"needs a scenario with a \[shop\]"):
        plots.waste(shelfmarket.simulate("spoiled_milk"))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shop": {"safety": 0.1, "deliveries": 4}}, "both safety and deliveries"),
        ({"shop.holding_cost": -1}, "shop.holding_cost is -1, but should be 0 or more"),
        ({"shop.order_up_to": -5}, "shop.order_up_to is -5, but should be 0 or more"),
        ({"shop.order_up_to": [1, 2]}, "one, or seven"),
        ({"shop.order_up_to": "best"}, 'a number or "tuned"'),
        ({"shop.deliveries": [1, -2]}, r"shop.deliveries\[2\] is -2"),
        ({"shop.deliveries": [1, 2]}, "2 numbers for 7 days"),
        ({"shop.deliveries": 10**16}, "over the limit"),
        ({"shop.lead_time": 400}, "lead time is over the limit of 365"),
        ({"shop.max_order": 0}, "shop.max_order is 0, but should be 1 or more"),
        ({"shop.max_order": "big"}, 'a number, "tuned", or false'),
        ({"shop.case_size": 2.5}, "a whole number"),
        ({"shop.case_size": 10**30}, "over the limit"),
        ({"shop": {"max_order": 5, "case_size": 6}}, "no case could be ordered"),
        ({"shop.delivery_days": [1, 8]}, r"delivery_days\[2\] is 8, but should be 1 to 7"),
        ({"shop.delivery_days": "Monday"}, "use delivery_weekdays"),
        ({"shop.delivery_days": []}, "an empty delivery_days"),
        ({"shop.delivery_weekdays": "Monday"}, "needs a date for each day"),
        ({"shop": {"delivery_days": 1, "delivery_weekdays": "Mon"}}, "has both delivery_days"),
        ({"shop": {"deliveries": 9, "max_order": 8}}, "over the max_order of 8 on day 1"),
        ({"shop": {"deliveries": 9, "case_size": 6}}, "not whole cases"),
        ({"shop": {"deliveries": [6] * 7, "delivery_days": 1}}, "delivery days on day 2"),
        ({"shop": {"deliveries": 9, "max_order": "tuned"}}, "nothing to decide"),
        ({"shop.case_size": 6, "strategies.fixed.shop.deliveries": 9}, "fixed.shop: the standing"),
        ({"shop.opening_stock": [1, 0, 0, 0, 1]}, "age 4, but a unit lasts only 4 days"),
        ({"shop.opening_stock": [1, -1]}, r"opening_stock\[2\] is -1"),
        ({"shop.opening_stock": 10**30}, "over the limit"),
        ({"shop.safety": 30}, "at most 10"),
        ({"shop.clearance": {"discount": 30}}, "write 25% as 0.25"),
        ({"shop.clearance": 0.3}, "shop.clearance is 0.3"),
        ({"shop.clearance": {"days_left": 5, "discount": 0.3}}, "lasts only 4 days"),
        ({"shop.clearance": "tuned", "good.stale_value": 0.5}, "never worthless"),
        ({"strategies.fixed.shop.safety": 0.1}, r"needs a shop. Add a \[shop\]"),
        ({"shop": {}, "strategies.fixed.shop.lead_time": 2}, r"belongs under \[shop\]"),
    ],
)
def test_refusals(settings, message):
    with pytest.raises(InputError, match=message):
        milk(**settings)


def test_the_bundled_shops_show_what_their_comments_say():
    def totals(name, *strategies):
        result = shelfmarket.simulate(shelfmarket.load(name).with_only(*strategies))
        return result.summary.itertuples()

    plain, sticker = totals("clearance", "no sticker", "30% off")
    assert sticker.shop_waste < plain.shop_waste / 5
    assert sticker.profit > 1.1 * plain.profit
    steady, promotion = totals("empty_shelf", "steady", "promotion")
    assert promotion.turned_away > 100 > 5 > steady.turned_away
    assert promotion.shop_waste > 2 * steady.shop_waste
