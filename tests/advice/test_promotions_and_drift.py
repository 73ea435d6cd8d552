"""Advice holds where promotions are advertised, timed or funded, and where demand drifts."""

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from tests.effort import slow
from tests.histories import NO_STORERS, history
from tests.shops import REAL_KINDS, made_up_shop, score, share_won
from tests.tables.histories import SALES


def holds(figure, truth):
    return figure["low"] < truth < figure["high"]


def is_promotion(prices):
    return (prices <= 0.92 * prices.max()).tolist()


@slow
def test_made_up_shops_gain_and_the_stated_range_holds_the_truth():
    seeds = range(3)
    scores = [score(made_up_shop(kind, seed)) for kind in REAL_KINDS for seed in seeds]
    assert min(found.gain for found in scores) > -0.02
    assert np.mean([found.is_in_range for found in scores]) >= 0.8
    assert share_won(scores) >= 0.6
    assert not any(found.stocks_up for found in scores)


def test_storers_are_found_beside_advertised_promotions():
    assert made_up_shop("advertised storers", 100).fit().chosen == "stockpiling"


def test_an_advertised_promotion_is_not_taken_for_the_effect_of_price():
    result = shelfmarket.fit(SALES / "advertised.csv", unit_cost=1.5, ahead=6)
    found, prices = result.to_dict(), result.prices
    assert holds(found["regular"], -1.5)
    assert found["lift"]["estimate"] == pytest.approx(2.2, abs=0.15)
    assert found["plain"]["elasticity"]["high"] < -3
    assert found["advice"]["regular_price"] > 2.99
    assert is_promotion(prices.advised) == is_promotion(prices.as_charged) != [False] * 6
    assert sum(found["advice"]["gain_from"].values()) == pytest.approx(
        found["advice"]["gain"]["estimate"]
    )
    profits = shelfmarket.solve(result.scenario).summary.set_index("strategy").profit
    gain = profits.advised - profits.as_charged
    assert gain == pytest.approx(found["advice"]["gain"]["estimate"], rel=0.1)


def test_a_peak_that_comes_back_is_forecast_and_buys_no_cut():
    result = shelfmarket.fit(SALES / "christmas.csv", unit_cost=1.5, ahead=10)
    found, units = result.to_dict(), result.prices.set_index("date").expected_units
    assert holds(found["regular"], -1.5)
    assert (found["advice"]["regular_price"] or 2.99) >= 2.99
    peaks = units.index[units > 2 * units.median()]
    assert peaks.month.tolist() == [12, 12]


def test_promotions_that_the_supplier_funds_are_kept():
    result = shelfmarket.fit(SALES / "funded.csv", unit_cost="cost", ahead=12)
    assert holds(result.to_dict()["regular"], -3.5)
    assert is_promotion(result.prices.advised) == is_promotion(result.prices.as_charged)
    assert any(is_promotion(result.prices.advised))


def test_a_last_deal_is_not_taken_for_good():
    result = shelfmarket.fit(SALES / "funded_ends_on_deal.csv", unit_cost="cost", ahead=6)
    assert result.to_dict()["advice"]["price_now"] == 2.99
    assert result.data.horizon.regular_costs.tolist() == [2.2] * 6
    assert result.prices.advised.max() >= 2.99


def test_the_forecast_starts_from_todays_level_and_is_tested_on_the_last_stretch():
    sales = made_up_shop("constant", 0).sales()
    sales.loc[70:, "units"] //= 2
    found = shelfmarket.fit(sales, unit_cost="cost", ahead=13).to_dict()
    advice, backtest = found["advice"], found["backtest"]
    assert advice["recent"]["units"] == sales.units.tail(13).sum()
    assert advice["as_charged_units"] == pytest.approx(advice["recent"]["units"], rel=0.15)
    assert backtest["units"] == sales.units.tail(backtest["steps"]).sum()
    assert backtest["error"] < backtest["naive_error"]


def test_the_backtest_never_sees_the_stretch_that_it_forecasts():
    sales = made_up_shop("constant", 0).sales()
    doubled = sales.assign(units=sales.units * np.where(sales.index < 100, 1, 2))
    one, other = (shelfmarket.fit(s, ahead=13).to_dict()["backtest"] for s in (sales, doubled))
    assert one["forecast_units"] == pytest.approx(other["forecast_units"])
    assert one["error"] < other["error"]


def test_a_line_that_is_not_selling_now_gets_no_advice():
    sales = made_up_shop("constant", 0).sales()
    sales.loc[95:, "units"] = 0
    result = shelfmarket.fit(sales, unit_cost="cost", ahead=4)
    assert result.findings[0].startswith("There is no advice")
    assert not result.prices.expected_units.any()


def test_a_cut_that_only_undoes_a_rise_gets_no_lift():
    steps = shelfmarket.fit(SALES / "advertised.csv", ahead=6).data.horizon
    regular, plain = np.full(6, 333), ~steps.is_promotion
    assert not steps.at(np.full(6, 299), regular).is_promotion[plain].any()
    assert steps.at(np.full(6, 269), regular).is_promotion[plain].all()


def test_an_advertised_dip_is_a_cut_even_where_no_price_holds():
    prices = np.random.default_rng(0).uniform(2.5, 3, 60).round(2)
    prices[30:36] = [2, 1.9, 1.7, 1.8, 2, 2.1]
    sales = pd.DataFrame({"price": prices, "units": 900 / prices**2, "feature": 0})
    sales.loc[[30, 31, 34], "feature"] = 1
    past = shelfmarket.fit(sales, ahead=4).data.past
    assert np.flatnonzero(past.is_cut).tolist() == [30, 31, 34]


def test_a_hole_in_last_years_records_is_no_season():
    sales = history(0, NO_STORERS).drop(range(150, 170))
    assert shelfmarket.fit(sales, unit_cost=1, ahead=8).prices.expected_units.all()


def test_an_interval_that_spans_0_never_moves_the_regular_price():
    random = np.random.default_rng(2)
    prices = np.repeat([2.0, 2.1, 2.2, 2.1, 2.0], 12)
    sales = pd.DataFrame({"price": prices, "units": random.lognormal(6, 0.1, 60).round()})
    found = shelfmarket.fit(sales, unit_cost=1, ahead=4).to_dict()
    assert found["regular"]["low"] < 0 < found["regular"]["high"]
    assert found["advice"]["verdict"] == "keep"


def test_the_draws_come_from_the_generator_that_numpy_has_frozen(monkeypatch):
    sales = made_up_shop("storers", 0).sales()
    monkeypatch.delattr(np.random, "default_rng")
    assert shelfmarket.fit(sales, unit_cost="cost", ahead=4).chosen == "stockpiling"


def test_tax_is_not_counted_as_profit():
    found = shelfmarket.fit(SALES / "vat.csv", unit_cost="cost_ex_vat", ahead=2).to_dict()
    assert 3.05 <= found["advice"]["regular_price"] <= 3.25


def test_a_column_of_discounts_shows_the_promotions():
    found = shelfmarket.fit(SALES / "discount.csv", unit_cost=1.5, ahead=6).to_dict()
    assert found["regular"]["estimate"] == pytest.approx(-2.5, abs=0.4)


@pytest.mark.parametrize("file", ["quantity_break.csv", "stickers.csv"])
def test_special_prices_beside_one_shelf_price_are_no_demand_curve(file):
    with pytest.raises(shelfmarket.InputError, match="never changed"):
        shelfmarket.fit(SALES / file, unit_cost=1.5, ahead=2)
