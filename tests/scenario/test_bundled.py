"""Each bundled scenario shows what its comments say that it shows."""

import pytest

import shelfmarket


def summary(name, settings=None):
    return shelfmarket.simulate(shelfmarket.load(name, settings)).summary.set_index("strategy")


@pytest.mark.parametrize("name", ["milk", "paper", "single_buyer", "fashion", "shop_history"])
def test_the_optimum_is_proven_and_leads_every_rival(name):
    rows = summary(name)
    assert rows.status.optimal == "optimal"
    assert rows.upper_bound.optimal == rows.profit.optimal > rows.profit.drop("optimal").max()


def test_milk_buyers_stock_up_and_dodge_the_daily_prices():
    rows = summary("milk")
    assert rows.stored.daily > rows.stored.optimal > 0
    assert rows.profit.daily < rows.profit.fixed


def test_spoiled_milk_is_table_1():
    assert summary("spoiled_milk").loc["optimal", ["revenue", "stored"]].tolist() == [1002, 1]
    assert summary("spoiled_milk", {"good.storage_cost": 2}).revenue.optimal == 1001


def test_milk_decay_is_searched_and_states_its_bound():
    rows = summary("milk_decay")
    assert rows.status.optimal == "best found"
    assert rows.upper_bound.optimal > rows.profit.optimal > rows.profit.drop("optimal").max()


def test_a_deep_discount_lifts_sales_and_spoilage():
    rows = summary("promotion_waste").loc[["fixed", "10% off", "half price"]]
    assert rows.sold.diff().min() > 0
    assert rows.spoiled.diff().min() > 0
    assert (rows.planned_profit > rows.profit).all()


def test_mixed_shoppers_break_down_by_group():
    result = shelfmarket.simulate("mixed_shoppers")
    groups = result.groups.query("strategy == 'optimal'").set_index("group")
    assert groups.stored.hurried == 0 < groups.stored.planners
    assert groups.sold.sum() == result.summary.sold[0]
    assert result.summary.profit[0] > 1.1 * result.summary.profit[1]
