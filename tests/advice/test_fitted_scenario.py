"""The scenario of a fit is the fitted model, and its advice is fit to post."""

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from tests.histories import NO_STORERS, Truth, history
from tests.shops import made_up_shop


def days_of(result, strategy):
    return shelfmarket.simulate(result.scenario.with_only(strategy), engine="compiled").days


def with_gaps():
    sales = history(0, steps=120, every="D").drop([30, 31, 32, 70])
    sales["cost"] = np.where(sales.index < 60, 1, 1.15)
    return sales[sales.date.dt.day_name() != "Sunday"]


@pytest.fixture(scope="module")
def fitted():
    return shelfmarket.fit(with_gaps(), shelf_life=3, unit_cost="cost")


def test_at_the_prices_as_charged_it_sells_the_fitted_units_on_every_step(fitted):
    days, table = days_of(fitted, "as_charged"), fitted.fitted
    assert fitted.chosen == "stockpiling"
    assert days.sold.tolist() == pytest.approx(table.fitted.tolist(), rel=0.02)
    assert days.price.equals(table.price)
    assert table.fitted.sum() == pytest.approx(with_gaps().units.sum())


def test_optimal_is_proven_and_the_advice_and_its_gain_agree_with_the_simulator(fitted):
    rows = shelfmarket.solve(fitted.scenario).summary.set_index("strategy")
    assert rows.status.optimal == "optimal"
    assert rows.profit.advised == pytest.approx(rows.profit.optimal, rel=0.002)
    gain = fitted.to_dict()["advice"]["gain"]
    assert gain["estimate"] == pytest.approx(rows.profit.advised - rows.profit.as_charged, rel=0.02)
    assert gain["low"] < gain["estimate"] < gain["high"]


def test_advised_prices_stay_within_those_charged_and_keep_closed_days_closed(fitted):
    prices = fitted.prices
    assert prices.advised.isna().equals(prices.as_charged.isna())
    assert prices.advised.dropna().between(prices.as_charged.min(), prices.as_charged.max()).all()


def slow_seller():
    """About two sales a day, at prices that hold for a month and come down to 2."""
    prices = np.repeat([1.5, 1.7, 2.4, 2.6, 2.2, 2.0] * 4, 30)
    return pd.DataFrame(
        {"price": prices, "units": np.random.default_rng(0).poisson(2 * (prices / 2) ** -2.5)}
    )


def test_a_slow_sellers_advice_is_the_smooth_optimum_and_not_the_rounding():
    sales = slow_seller()
    result = shelfmarket.fit(sales, shelf_life=1, unit_cost=1, max_move=0.3)
    elasticity = result.to_dict()["plain"]["elasticity"]["estimate"]
    (advised,) = result.prices.advised.unique()
    assert advised == pytest.approx(elasticity / (1 + elasticity), abs=0.08)
    assert days_of(result, "as_charged").sold.sum() == pytest.approx(sales.units.sum(), rel=0.02)


def test_a_run_does_not_crown_a_lead_that_is_only_rounding():
    scenario = shelfmarket.fit(slow_seller(), shelf_life=1, unit_cost=1.4, ahead=14).scenario
    run = shelfmarket.simulate(scenario)
    profits = run.summary.set_index("strategy").profit
    assert list(profits.index) == ["advised", "optimal", "fixed", "as_charged"]
    assert profits.optimal > profits.advised
    assert "only the rounding" in run.findings[0].split(". ")[0]
    assert "only the rounding" in run.text_tables()[0].caption
    assert (
        "rounding" not in shelfmarket.simulate(scenario.with_only("optimal", "fixed")).findings[0]
    )


@pytest.mark.parametrize("shape", ["exponential", "line"])
def test_the_scenario_has_the_shape_that_fits_best(shape):
    result = made_up_shop(shape, 4).fit(shelf_life=1)
    assert result.scenario.settings.buyers[0].sales.shape == result.to_dict()["shape"] == shape
    sold = days_of(result, "advised").sold
    assert sold.tolist() == pytest.approx(result.prices.expected_units.tolist(), rel=0.01)


@pytest.mark.parametrize(
    ("every", "ahead"), [("D", 10), ("7D", 4), ("MS", 1), ("ME", 2), ("ME", 3), ("QS", 2)]
)
def test_ahead_covers_the_next_steps_with_their_dates(every, ahead):
    sales = history(2, NO_STORERS, steps=40, every=every)
    result = shelfmarket.fit(sales, shelf_life=1, unit_cost=1, ahead=ahead)
    expected = pd.date_range(sales.date[0], periods=40 + ahead, freq=every)[40:]
    assert result.prices.date.tolist() == expected.tolist()
    days = days_of(result, "advised")
    assert days.date.dt.to_period("M").tolist() == expected.to_period("M").tolist()
    assert days.sold.tolist() == pytest.approx(result.prices.expected_units.tolist(), rel=0.02)


def test_ahead_keeps_closed_weekdays_and_the_last_cost_but_not_a_past_holiday():
    result = shelfmarket.fit(with_gaps(), shelf_life=1, unit_cost="cost", ahead=60)
    days = days_of(result, "optimal")
    assert days.price.isna().equals(days.date.dt.day_name() == "Sunday")
    assert result.scenario.settings.good.unit_cost == 1.15


@pytest.mark.parametrize(("factor", "tick"), [(0.01, 1e-4), (1, 0.01), (100, 1), (10**5, 1)])
def test_the_tick_suits_the_prices(factor, tick):
    sales = history(3, NO_STORERS, steps=40)
    result = shelfmarket.fit(sales.assign(price=(sales.price * factor).round(6)), shelf_life=1)
    assert result.scenario.settings.tick == tick
    assert days_of(result, "as_charged").price.tolist() == pytest.approx(sales.price * factor)


def test_the_curves_reach_the_highest_price_even_from_a_fifth_of_it():
    prices = np.random.default_rng(0).uniform(0.3, 1.8, 60).round(2)
    result = shelfmarket.fit(
        pd.DataFrame({"price": prices, "units": 900 * prices**-0.5}), shelf_life=1, unit_cost=0.1
    )
    top = result.scenario.with_settings({"price_rules": {"max": prices.max()}})
    assert set(shelfmarket.solve(top.with_only("optimal")).prices.price) == {prices.max()}
    assert days_of(result, "as_charged").sold.tolist() == pytest.approx(900 * prices**-0.5, abs=2)
    assert "Sales answer little to price" in repr(result)


def test_advice_within_the_rules_is_not_called_far_from_the_latest_prices():
    sales = history(4, Truth(share=0, others=-4), steps=60)
    sales.loc[56:, ["price", "units"]] = 2.2, 340
    result = shelfmarket.fit(sales, shelf_life=1, unit_cost=0.5, ahead=4, max_move=0.4)
    solved = shelfmarket.solve(result.scenario)
    assert solved.prices.price.min() < 0.75 * 2.2
    assert not any("far outside" in notice for notice in solved.notices)


@pytest.fixture(scope="module")
def keeps_long():
    result = shelfmarket.fit(history(0, steps=100), shelf_life=8, unit_cost=1, ahead=12)
    good = result.scenario.settings.good
    assert (good.shelf_life, good.reach) == (8, 3)
    return result.scenario.with_settings({"price_rules": None})


def test_a_shop_throws_stock_away_at_the_real_shelf_life(keeps_long):
    shop = {"shop": {"deliveries": [50_000] + [0] * 11}}
    scenario = keeps_long.with_settings(shop).with_only("as_charged")
    days, other = (shelfmarket.simulate(scenario, engine=e).days for e in ("compiled", "agents"))
    assert days.equals(other)
    assert np.flatnonzero(days.shop_waste).tolist() == [7]
    free = shelfmarket.simulate(keeps_long.with_only("as_charged")).days
    assert days.sold[:5].tolist() == free.sold[:5].tolist()


@pytest.mark.parametrize(
    "shop", [{}, {"shop": {"lead_time": 0, "safety": 0}}], ids=["no shop", "a perfect shop"]
)
def test_a_reach_is_priced_exactly_as_so_short_a_life_is(keeps_long, shop):
    short = keeps_long.with_settings({"good.shelf_life": 3, "good.reach": None, **shop})
    endless = keeps_long.with_settings({"good.reach": None, **shop})
    found, expected, other = (
        shelfmarket.solve(scenario.with_only("optimal")).summary.iloc[0]
        for scenario in (keeps_long.with_settings(shop), short, endless)
    )
    assert (found.status, found.profit) == ("optimal", expected.profit)
    assert found.profit != other.profit
