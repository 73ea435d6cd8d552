"""The user's own rules bind whatever is advised, and count from the price on the shelf."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from tests.effort import some_of
from tests.shops import KINDS, made_up_shop
from tests.tables.histories import SALES


def rising_pays(last_days=30):
    """Days at a few lasting prices. The last is 2.00, and it ends on a Sunday."""
    prices = np.append(np.repeat([2.0, 2.4, 2.1, 2.3, 2.2, 2.4, 2.1], 30), [2.0] * last_days)
    units = 900 * prices**-1.5 * np.random.default_rng(0).lognormal(0, 0.03, len(prices))
    dates = pd.date_range(end="2026-03-01", periods=len(prices))
    return pd.DataFrame({"date": dates, "price": prices, "units": units.round()})


def advised(sales, **rules):
    result = shelfmarket.fit(sales, unit_cost=1.2, shelf_life=1, ahead=14, rules=rules)
    return result.prices.advised.tolist()


def test_with_no_rule_the_rise_comes_at_once():
    assert advised(rising_pays(), change_weekdays=None) == [2.3] * 14


def test_the_largest_step_counts_from_todays_price():
    assert advised(rising_pays(), change_weekdays=None, max_step=0.1)[0] == 2.1


def test_a_promotions_price_is_not_made_to_last_by_a_small_step():
    sales = rising_pays().assign(regular_price=lambda table: table.price)
    sales.loc[len(sales) - 1, "price"] = 1.5
    with pytest.raises(shelfmarket.InputError, match=r"max_step.* 1\.50, reach no regular price"):
        advised(sales, max_step=0.1)
    with pytest.raises(shelfmarket.InputError, match=r"lets the 1\.50 on the shelf reach no trial"):
        shelfmarket.trial(sales, shelf_life=1, rules={"max_step": 0.4})
    plan = shelfmarket.trial(sales, shelf_life=1, rules={"max_step": 0.6}).plan
    assert plan.price.max() == 2.1


def test_a_trial_is_refused_by_the_rule_that_todays_price_breaks():
    with pytest.raises(shelfmarket.InputError, match=r"2\.00, which breaks your rule max"):
        shelfmarket.trial(rising_pays(), shelf_life=1, rules={"max": 1.9})


def test_the_first_change_waits_for_its_weekday():
    assert advised(rising_pays(), change_weekdays="Thursday") == [2.0] * 3 + [2.3] * 11


def test_the_shortest_hold_counts_the_days_that_todays_price_has_had():
    assert advised(rising_pays(20), change_weekdays=None, min_hold=25) == [2.0] * 5 + [2.3] * 9


def test_a_price_that_breaks_a_rule_is_not_kept():
    sales = made_up_shop("no signal", 0).sales()
    result = shelfmarket.fit(sales, unit_cost="cost", ahead=4, rules={"endings": [0.49, 0.99]})
    assert result.findings[0].startswith("Your latest prices break your rule endings")
    assert result.to_dict()["advice"]["verdict"] == "change"
    assert set((100 * result.prices.advised).round() % 50) == {49}


@pytest.mark.parametrize("seed", range(some_of(24)))
def test_the_largest_move_and_the_endings_hold_together_or_are_refused(seed):
    shop = made_up_shop("led by cost" if seed % 2 == 0 else KINDS[seed % len(KINDS)], seed)
    keys = {"max_move": 0.05, "rules": {"endings": [0.49, 0.99]}, "ahead": [None, 8][seed % 4 > 0]}
    try:
        result = shop.fit(shelf_life=1, **keys)
    except shelfmarket.InputError as error:
        result = str(error)
    if isinstance(result, str):
        assert "within 5%" in result
        return
    advice, prices = result.to_dict()["advice"], result.prices
    assert set((100 * prices.advised).round() % 50) == {49}
    moves = prices.advised / prices.as_charged
    if advice["regular_price"]:
        moves = advice["regular_price"] / advice["price_now"]
    assert np.abs(moves - 1).max() <= 0.05 + 1e-9


def test_a_forced_move_may_go_up_though_only_the_lower_price_was_ever_charged():
    prices = np.repeat([3.49, 2.95, 3.29, 3.79, 3.49], 20)
    sales = pd.DataFrame({"price": prices, "units": (900 * prices**-1.2).round()})
    result = shelfmarket.fit(sales, unit_cost=2, ahead=4, rules={"endings": [0.99]})
    assert set(result.prices.advised) == {3.99}


def test_weeks_that_are_dated_on_the_day_of_change_obey_that_rule():
    shop = made_up_shop("constant", 0)
    assert shop.fit(rules={"change_weekdays": "Monday"}).prices.equals(shop.fit().prices)
    found = shelfmarket.catalogue(shop.sales(), unit_cost=1, rules={"change_weekdays": "Friday"})
    assert "dated on Mondays" in found.findings[0]


def test_the_gap_between_promotions_counts_from_the_last_one_that_ran():
    sales = pd.read_csv(SALES / "advertised.csv")
    since = int(sales.feature[::-1].argmax())
    keys = {"unit_cost": 1.5, "ahead": 13, "rules": {"min_promotion_gap": since + 4}}
    prices = shelfmarket.fit(sales, **keys).prices
    assert prices.as_charged[:4].min() < 0.9 * prices.as_charged.max()
    assert set(prices.advised[:4]) == {prices.advised.max()}
    assert prices.advised.min() < prices.advised.max()


def fit_of(name, **keys):
    return shelfmarket.fit(Path(__file__).parents[1] / "data/sales" / name, **keys)


def test_a_rule_does_not_wait_for_the_usual_day_of_change():
    result = fit_of("mondays.csv", unit_cost=2.8, ahead=5, rules={"max": 4.49})
    assert result.prices.advised.tolist() == [4.49] * 5


def test_a_rule_beats_the_habit_of_endings():
    result = fit_of("mondays.csv", unit_cost=2.8, ahead=5, rules={"min": 4.7, "max": 4.75})
    assert result.prices.advised.between(4.7, 4.75).all()


def test_the_limits_that_are_printed_are_those_that_the_advice_obeys():
    result = fit_of("broken_limits.csv", unit_cost=5, ahead=14)
    assert result.findings[-1].endswith("your latest promotions, on their own dates.")
    is_offer = result.prices[["advised", "as_charged"]].apply(lambda own: own < own.max())
    assert is_offer.advised.equals(is_offer.as_charged)
    capped = fit_of("broken_limits.csv", unit_cost=5, ahead=14, rules={"max_promotions": 1})
    prices = capped.prices.advised
    assert "at most 1 promotion" in capped.findings[-1]
    assert (prices.diff() < 0).sum() + (prices[0] < prices.max()) <= 1


def test_a_move_and_its_gain_count_from_the_price_on_the_shelf():
    result = fit_of("moving_price.csv", unit_cost=0.3, ahead=3)
    advice = result.to_dict()["advice"]
    assert result.findings[0].startswith("Raise the regular price from 1.85")
    assert result.prices.as_charged.tolist() == [1.85] * 3
    assert advice["gain"]["estimate"] / advice["as_charged_profit"] == pytest.approx(0.03, abs=0.01)


def test_advised_prices_are_in_the_shops_own_money():
    kettle = fit_of("kettle.csv", unit_cost=70, ahead=13)
    assert kettle.findings[0].startswith("Raise the regular price from 99.99 to 109.99.")
    for cost in (1, 2.8):
        result = fit_of("percent_discount.csv", discount="discount (%)", unit_cost=cost, ahead=13)
        assert result.prices.advised.equals(result.prices.advised.round(2))
