"""Each bundled scenario shows what its comments say that it shows."""

import pytest

import shelfmarket
from tests.effort import slow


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
    assert rows.profit.idxmax() == "fixed"
    assert rows.waste_share["10% off"] < 0.01 < rows.waste_share["half price"] < 0.05


def test_only_overconfident_buyers_make_a_sale_pay():
    sure, cautious = (summary("overconfident", {"buyers.caution": caution}) for caution in (0, 1))
    assert sure.spoiled["10% off"] == 210
    assert sure.profit.optimal > 1.2 * sure.profit.fixed
    assert cautious.profit.optimal < 1.03 * cautious.profit.fixed


@slow
def test_real_households_are_priced_exactly_for_a_small_gain():
    rows = summary("households")
    assert rows.status.optimal == "optimal"
    assert rows.profit.optimal / rows.profit.fixed == pytest.approx(1.06, abs=0.005)
    assert rows.profit.promotion < rows.profit.fixed


@slow
@pytest.mark.shipped_effort
def test_small_packs_help_one_person_and_a_ban_helps_two():
    waste = shelfmarket.simulate("packs").groups.set_index(["strategy", "group"]).waste_share
    assert waste["small packs", "one person"] < waste["3 for 2", "one person"] / 2
    assert waste["no multi-buy", "two people"] < waste["3 for 2", "two people"] / 2
    assert waste["small packs + ban"].max() < 0.025


def test_the_empty_shelf_moves_waste_from_the_shop_to_homes():
    rows = summary("empty_shelf")
    assert rows.shop_waste.tolist() == [36, 156, 78]
    assert rows.turned_away["big order"] == 0 < rows.turned_away.promotion
    assert rows.spoiled["big order"] > rows.spoiled.promotion


@slow
def test_mixed_shoppers_break_down_by_group():
    result = shelfmarket.simulate("mixed_shoppers")
    groups = result.groups.query("strategy == 'optimal'").set_index("group")
    assert groups.stored.hurried == 0 < groups.stored.planners
    assert groups.sold.sum() == result.summary.sold[0]
    assert result.summary.profit[0] > 1.1 * result.summary.profit[1]
