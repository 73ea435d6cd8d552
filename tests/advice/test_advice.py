"""The advice is safe to follow: near the shop's habits, and only where the evidence carries it."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from shelfmarket.advice.prices.habits import find_habits
from shelfmarket.scenario.schema.rules import CALENDAR_KEYS
from tests.commands import cli, cli_json
from tests.effort import slow
from tests.histories import NO_STORERS, Truth, history, simulated_units
from tests.shops import PLAIN_KINDS, made_up_shop, score, share_won

SALES = Path(__file__).parents[1] / "data/sales"


def fit(file, **keys):
    sales = SALES / file if isinstance(file, str) else file
    return shelfmarket.fit(sales, **{"shelf_life": 1, **keys})


def advice_of(result):
    return result.to_dict()["advice"]


@slow
def test_made_up_shops_gain_and_the_stated_range_holds_the_truth():
    scores = [score(made_up_shop(kind, seed)) for kind in PLAIN_KINDS for seed in (100, 101)]
    assert min(found.gain for found in scores) > -0.02
    assert sum(not found.is_in_range for found in scores) <= 2
    assert share_won(scores) >= 0.6


def test_a_straight_line_gets_its_true_best_price():
    result = fit("straight_line.csv", unit_cost=1, max_move=0.5)
    assert result.to_dict()["shape"] == "line"
    assert set(result.prices.advised) == {3.0}


def test_a_price_that_only_followed_its_cost_is_kept():
    result = fit("cost_spike.csv", unit_cost="cost", ahead=3)
    assert advice_of(result)["verdict"] == "keep"
    assert result.prices.advised.between(2.9, 3.1).all()
    assert "only ever followed the cost" in result.findings[0]


def test_with_no_signal_the_prices_are_kept_and_a_trial_is_proposed():
    result = fit("no_signal.csv", unit_cost=1.2, ahead=3)
    advice = advice_of(result)
    assert (advice["verdict"], set(advice["gain"].values())) == ("keep", {0})
    assert result.prices.advised.equals(result.prices.as_charged)
    assert advice["trial"]["prices"] == [1.8, 2.2]
    assert f"1.80 against 2.20 for {advice['trial']['steps']} days" in result.findings[0]
    assert result.to_dict()["command"].endswith("no_signal.csv --shelf-life 1 --unit-cost 1.2")


def test_a_trial_of_the_proposed_length_gives_the_promised_precision():
    trial = advice_of(made_up_shop("no signal", 0).fit(shelf_life=1))["trial"]
    gap = np.log(trial["prices"][1] / trial["prices"][0])
    assert 0.4 < 1.96 * 2 * 0.15 / (gap * trial["steps"] ** 0.5) < 1.2  # the true noise is 0.15


def test_with_no_cost_it_asks_for_one_and_says_at_which_a_rise_pays():
    result = fit("headings.csv", price="sell_price", units="sales")
    advice = advice_of(result)
    assert advice["verdict"] == "needs cost"
    assert result.prices.advised.equals(result.prices.as_charged)
    assert advice["break_even_cost"]["estimate"] == pytest.approx(2.5 * (1 - 1 / 3), abs=0.05)
    revenue = fit("headings.csv", unit_cost=0)
    assert advice_of(revenue)["verdict"] == "change"
    assert "to revenue" in revenue.findings[0]


def test_the_command_to_try_names_the_likely_cost_and_keeps_the_rules():
    history(0, NO_STORERS, steps=40).assign(wholesale=1.0).to_csv("sales.csv", index=False)
    flags = ["--shelf-life", 1, "--rule", "endings=[0.49, 0.99]", "--rule", "min_hold=none"]
    told = cli("fit", "sales.csv", *flags, "--no-report").stderr
    assert (
        "shelfmarket fit sales.csv --shelf-life 1 --unit-cost wholesale "
        '--rule "endings=[0.49, 0.99]" --rule min_hold=none'
    ) in " ".join(told.split())


def test_picking_one_of_several_products_tests_the_others_and_one_of_several_stores_does_not():
    brands = pd.concat(history(0, Truth(0, -4), steps=104).assign(brand=name) for name in "AB")
    result = fit(brands, where={"brand": "A"}, unit_cost=0.5, ahead=8)
    assert "Your other products do not clearly sell less when this one is cheap." in result.notices
    stores = pd.read_csv(SALES / "two_brands.csv").rename(columns={"brand": "store"})
    assert "other products" not in repr(fit(stores, where={"store": "A"}, unit_cost=1.5))
    alone = pd.read_csv(SALES / "two_brands.csv").query("brand == 'A'")
    assert "other products" not in repr(fit(alone, where={"brand": "A"}, unit_cost=1.5))


def test_a_moving_cost_is_a_control_unless_it_is_an_instrument():
    shop = made_up_shop("led by cost", 3)
    regular = shop.fit(shelf_life=1).to_dict()["regular"]
    assert regular["estimate"] == pytest.approx(shop.elasticity, abs=0.5)
    assert shop.fit(shelf_life=1, instruments=["cost"]).to_dict()["controls"] == []


def test_a_history_whose_cost_moved_far_has_each_price_moved_by_little():
    shop = replace(made_up_shop("led by cost", 3), elasticity=-1.3)
    result = shop.fit(shelf_life=1, ahead=None, max_move=0.1)
    moves = result.prices.advised / result.prices.as_charged
    assert advice_of(result)["verdict"] == "change"
    assert moves.between(0.9, 1.1).all()
    with pytest.raises(shelfmarket.InputError, match="Price a shorter stretch"):
        shop.fit(shelf_life=1, ahead=None, rules={"max_changes": 2})


def test_the_prices_of_a_spike_in_cost_are_not_what_the_advice_is_held_against():
    sales = pd.read_csv(SALES / "cost_spike.csv").head(45)
    assert fit(sales, unit_cost="cost", ahead=20).prices.as_charged.max() < 4


def test_a_last_dip_is_a_promotion_unless_the_cost_fell_with_it():
    sales = history(0, NO_STORERS, steps=104).assign(cost=np.tile([1, 1.02], 52))
    sales.loc[98:, "price"] = [2, 2, 2, 2, 2, 1.6]
    assert advice_of(fit(sales, unit_cost="cost", ahead=4))["price_now"] == 2
    sales.loc[103, "cost"] = 0.8
    assert advice_of(fit(sales, unit_cost="cost", ahead=4))["price_now"] == 1.6


def test_a_slip_in_the_last_cost_does_not_buy_a_cut_in_price():
    sales = history(0, NO_STORERS, steps=60).assign(cost=[1, 1.1] * 29 + [1, 0.01])
    result = fit(sales, unit_cost="cost", ahead=4)
    assert result.scenario.settings.good.unit_cost == 1
    assert any("The cost 0.01 is far" in notice for notice in result.notices)


def test_a_cost_above_every_allowed_price_is_pointed_out():
    assert fit("straight_line.csv", unit_cost=9).findings[0].startswith("Check the unit cost")


def test_advice_for_the_historys_own_steps_is_called_hindsight():
    for ahead in (None, 4):
        verdict = fit("straight_line.csv", unit_cost=1, ahead=ahead).findings[0]
        assert ("That is hindsight" in verdict) == (ahead is None)


@pytest.fixture(scope="module")
def weekly_offers():
    """Prices end in 9 and change on Wednesdays. One week in four is on offer, and one was deep."""
    weeks = np.repeat([2.19, 2.29, 2.39], 20)
    weeks[1::4] -= 0.5
    weeks[21] = 1.09
    prices = weeks.repeat(7)
    units = simulated_units(prices, np.full(420, 300), Truth(0.5, -1.5, -4, 14, 0))
    noise = np.random.default_rng(0).lognormal(0, 0.05, 420)
    dates = pd.date_range("2025-01-01", periods=420)
    return pd.DataFrame({"date": dates, "price": prices, "units": (units * noise).round()})


def test_habits_are_read_from_the_history(weekly_offers):
    habits = find_habits(fit(weekly_offers, ahead=56).data)
    assert (habits.today, habits.endings, habits.period) == (239, (9,), 10)
    assert max(habits.depths) < 0.25
    assert habits.calendar == {
        "min_hold": 7,
        "change_weekdays": ["Wednesday"],
        "max_promotions": 2,
        "max_promotion_days": 7,
        "min_promotion_gap": 21,
    }


def test_for_storers_the_advice_is_the_best_calendar_within_those_habits(weekly_offers):
    result = fit(weekly_offers, shelf_life=14, unit_cost=0.8, ahead=56)
    prices = result.prices.set_index("date").advised
    assert result.chosen == "stockpiling"
    assert prices.min() < prices.max() <= 2.39
    assert set((prices * 100).round() % 10) == {9}
    assert set(prices.index[prices.diff().abs() > 0].day_name()) == {"Wednesday"}
    rows = shelfmarket.solve(result.scenario).summary.set_index("strategy")
    assert rows.status.optimal == "optimal"
    assert rows.profit.advised == pytest.approx(rows.profit.optimal, rel=0.001)
    assert result.scenario.market().rules.first_broken(result.advice.chosen.prices) is None


@pytest.mark.parametrize(
    ("flags", "holds"),
    [
        (["--max-move", 0.02], lambda prices: 1.96 <= max(prices) <= 2.04),
        (["--rule", "endings=[0.05, 0.15, 0.75]"], lambda prices: set(prices) == {2.15}),
        (["--rule", "ladder=[1.5, 2.1, 9]"], lambda prices: max(prices) == 2.1),
        (["--rule", "max=2.08"], lambda prices: max(prices) == 2.08),
        (["--rule", "max=none"], lambda prices: max(prices) == 2.3),
    ],
    ids=["max-move", "endings", "ladder", "max", "no max"],
)
def test_limits_can_be_set_and_removed(flags, holds):
    sales = history(0, NO_STORERS, steps=104)
    sales.loc[91:, ["price", "units"]] = 2.0, 550
    sales.to_csv("sales.csv", index=False)
    flags = ["--shelf-life", 1, "--unit-cost", 1.2, "--ahead", 8, "--no-report", *flags]
    advice = cli_json("fit", "sales.csv", *flags)["advice"]
    assert advice["verdict"] == "change"
    assert holds(advice["prices"]), advice["prices"]


def test_every_calendar_rule_is_told_in_words(weekly_offers):
    rules = {"max_promotions": 1, "max_promotion_days": 7, "min_promotion_gap": 21}
    rules |= {"max_changes": 2, "min_hold": 7, "change_weekdays": "Wednesday"}
    rules |= {"max_step": 0.5, "max_rise": 0.5}
    daily = fit(weekly_offers, shelf_life=14, unit_cost=1, ahead=28, rules=rules)
    assert daily.findings[-1].endswith(
        "at most 1 promotion; no promotion longer than 7 days; at least 21 days between "
        "promotions; at most 2 changes after the first price; each price held for at least "
        "7 days; changes only "
        "on Wednesday; no change of more than 0.50; no rise of more than 0.50."
    )
    weekly = fit(history(0), unit_cost=1, ahead=8, rules={"change_days": [3, 5], "min_hold": 2})
    assert "at least 2 weeks; changes only on week 3 or week 5." in weekly.findings[-1]
    assert {*advice_of(daily)["rules"], *advice_of(weekly)["rules"]} >= set(CALENDAR_KEYS)


def test_a_rule_on_the_calendar_replaces_the_habit(weekly_offers):
    keys = {"shelf_life": 14, "unit_cost": 0.8, "ahead": 56}
    rules = {"change_weekdays": "Friday", "max_promotions": 1, "min_hold": None}
    result = fit(weekly_offers, rules=rules, **keys)
    found = result.scenario.settings.price_rules
    assert (found.change_weekdays, found.max_promotions, found.min_hold) == (["Friday"], 1, None)
    assert json.loads(json.dumps(advice_of(result)))["rules"]["max_promotions"] == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_move": 15}, "max_move is 15, but should be a share"),
        ({"rules": {"ending": 0.99}}, "rules.ending is not a setting. Did you mean endings"),
        ({"rules": {"min_hold": "long"}}, "rules.min_hold is 'long'"),
        ({"rules": {"closed": [3]}}, "cannot close the shop"),
        ({"rules": {"ladder": [9]}}, "no regular price within 15% of today's"),
        ({"rules": {"max": 1}}, "no regular price within 15% of today's"),
        ({"rules": {"change_weekdays": "Friday"}}, "by week, and dated on Mondays"),
    ],
)
def test_bad_limits_are_refused(keys, message):
    with pytest.raises(shelfmarket.InputError, match=message):
        fit(history(0, NO_STORERS, steps=40), unit_cost=1, **keys)


@pytest.fixture
def with_display():
    random = np.random.default_rng(0)
    sales = history(0, NO_STORERS, steps=150, noise=0.05)
    sales["display"] = random.choice(["No", "Yes"], 150)
    sales["heat"] = random.normal(15, 3, 150).round(1)
    sales["units"] *= np.where(sales.display == "Yes", 1.5, 1) * 1.02 ** (sales.heat - 15)
    return sales.assign(cost=1.0)


def test_each_controls_effect_is_reported_with_its_interval(with_display):
    effects = fit(with_display, controls=["display", "heat"]).to_dict()["controls"]
    assert [effect["change"] for effect in effects] == ["1 against 0", "1 more"]
    for effect, truth in zip(effects, (0.5, 0.02), strict=True):
        assert 0.5 * truth < effect["low"] < truth < effect["high"] < 1.5 * truth


def test_planned_rows_are_forecast_with_their_own_controls_and_costs(with_display):
    plan = with_display.index >= 146
    with_display.loc[plan, ["price", "units", "heat", "cost"]] = 2.0, np.nan, 15, 1.1
    with_display.loc[plan, "display"] = ["No", "Yes", "No", "No"]
    with_display.loc[149, "price"] = 1.6
    result = fit(with_display, controls=["display", "heat"], unit_cost="cost")
    table = result.prices
    assert table.planned.tolist() == [2, 2, 2, 1.6]
    truth = 550 * np.array([1, 1.5, 1, 0.8**-1.5])
    assert table.planned_units.to_numpy() == pytest.approx(truth, rel=0.05)
    assert result.scenario.settings.good.unit_cost == 1.1
    profits = shelfmarket.solve(result.scenario).summary.set_index("strategy").profit
    gain = advice_of(result)["plan_gain"]["estimate"]
    assert gain == pytest.approx(profits.planned - profits.as_charged, abs=5)
    for ahead in (2, 6):
        longer = fit(with_display, controls=["display"], unit_cost="cost", ahead=ahead).prices
        assert (len(longer), longer.planned[0], longer.planned.isna().any()) == (ahead, 2, False)
