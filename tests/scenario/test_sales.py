"""Sales histories and price lists."""

from math import exp

import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError

HISTORY = """\
Date;Store;Price;Units sold
16.03.2026;North;2,504;1.200
02.03.2026;North;3,10;4.000.000,4
02.03.2026;South;9,00;5
23.03.2026;North;1,99;7
Summe;;;4.001.212
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "sales.csv").write_text(HISTORY)

    def load(prices=None, **sales):
        north = {"file": "sales.csv", "where": {"store": "North"}}
        if prices:
            (tmp_path / "prices.csv").write_text(prices)
        schedule = {"kind": "schedule", **({"file": "prices.csv"} if prices else north)}
        buyers = [{"sales": {**north, "elasticity": -1.2, **sales}}]
        return shelfmarket.load(
            {"good": {"shelf_life": 1}, "buyers": buyers, "strategies": [schedule]}
        )

    return load


def test_replaying_the_real_prices_sells_exactly_the_real_units(load):
    result = shelfmarket.simulate(load())
    assert result.days.sold.tolist() == [4_000_000, 0, 1200, 7]
    assert result.to_dict()["strategies"][0]["prices"] == [3.1, None, 2.5, 1.99]
    assert len(result.market.groups[0].wants.rows) < 1500
    for words in ("one step is a week", "prices to the tick", "whole units", "totals"):
        assert any(words in notice for notice in result.notices)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"where": None}, r'"Store" \(North, South\).*where = \{ Store = "North" \}.*add_up'),
        ({"where": {"store": []}}, r"where\.store is \[\], but should be text"),
        ({"price": "Price", "revenue": "Price", "units": 1}, "both price and revenue"),
        ({"units": 1.5}, r"sales\.units is 1\.5, but should be a heading"),
        ({"step": "weekly"}, "'week'"),
        ({"elasticity": 1.2}, "negative number, such as -1.2"),
        ({"units": "unit sold"}, "Did you mean Units sold"),
        ({"elasticity": -1e-12}, "limit"),
        ({"file": "sale.csv"}, "no such file.*Did you mean sales.csv"),
    ],
)
def test_refusals(load, changes, message):
    with pytest.raises(InputError, match=message):
        load(**changes).market()


@pytest.mark.parametrize(
    "prices",
    [
        "price\n1\nclosed\n3\n4.004\n",
        "1\nclosed\n3\n4\n",
        "week,list\n4,4\n1,1\n3,3\n",
        "date,price\n2025-03-03,1\n2025-03-10,\n2025-03-17,3\n2025-03-24,4\n",
        "date,price\n2026-02-23,9\n2026-03-02,1\n2026-03-16,3\n2026-03-23,4\n2026-03-30,9\n",
    ],
)
def test_price_lists(load, prices):
    assert shelfmarket.solve(load(prices)).to_dict()["strategies"][0]["prices"] == [1, None, 3, 4]


def test_a_price_list_of_the_wrong_length_is_refused(load):
    with pytest.raises(InputError, match=r"prices\.csv: there are 2 prices for 4 days"):
        load("price\n1\n2\n")


def frame(*dates, price=2, units=9):
    return pd.DataFrame(
        {"date": [f"2026-05-0{day}" for day in dates], "price": price, "units": units}
    )


def shop(*strategies, life=1, **histories):
    buyers = [
        {"name": name, "sales": {"file": table, "elasticity": -1.5}}
        for name, table in histories.items()
    ]
    good = {"shelf_life": life, "unit_cost": 1}
    return {"good": good, "buyers": buyers, "strategies": list(strategies)}


def posted(scenario):
    return shelfmarket.solve(scenario).to_dict()["strategies"][0]["prices"]


def test_as_charged_takes_the_prices_of_the_group_named_on_their_own_dates():
    histories = {"north": frame(1, 2, 3), "south": frame(2, 4, price=3)}
    for group, prices in (("north", [2, 2, 2, None]), ("south", [None, 3, None, 3])):
        assert posted(shop({"kind": "as_charged", "group": group}, **histories)) == prices
    with pytest.raises(InputError, match=r"several groups have sales \(north, south\).*group ="):
        posted(shop({"kind": "as_charged"}, **histories))
    with pytest.raises(InputError, match="Did you mean south"):
        posted(shop({"kind": "as_charged", "group": "sout"}, **histories))
    with pytest.raises(InputError, match="no group has sales"):
        shelfmarket.load("milk").with_only("as_charged")


@pytest.mark.parametrize("life", [1, 2, 4])
def test_days_with_no_demand_are_not_priced_at_cost_and_the_optimum_stays(life):
    history = frame(*range(1, 10), price=3, units=[0, 0, 2, 0, 0, 0, 0, 1, 0])
    solution = shelfmarket.solve(shop({"kind": "optimal"}, life=life, all=history))
    assert solution.prices.price.min() >= 2
    assert solution.summary.profit[0] == solution.summary.upper_bound[0]


def test_only_prices_that_a_strategy_chose_are_held_against_the_history():
    strategies = {"kind": "fixed", "price": 3}, {"kind": "optimal"}, {"kind": "as_charged"}
    assert not shelfmarket.solve(shop(*strategies, all=frame(1, 2))).notices


def test_a_constant_elasticity_says_where_it_is_cut_off(load):
    scenario = load(shape="constant")
    assert any("nobody pays more than 4 times" in notice for notice in scenario.notices)
    assert scenario.market().wants_on(1)[0][0] == 12.4


def test_a_price_of_0_closes_the_shop_only_where_nothing_was_sold(load):
    scenario = load("price,units\n0,0\n0,5\n0,\n4,0\n")
    assert posted(scenario) == [None, 0, None, 4]
    assert any("the good is free" in notice for notice in scenario.notices)


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        ("store,price\nA,1\nB,2\nA,3\nB,4\n", r'"store" \(A, B\).*where = \{ store = "A" \}'),
        ("day,sku,price\n1,7,1\n1,8,2\n", r"repeated from row 2.*where = \{ sku = 7 \}"),
        ("day,time,price\n1,08:00,1\n1,09:00,2\n", r"one row a date.*as_charged"),
    ],
)
def test_a_price_list_is_of_one_product_with_one_row_a_date(load, prices, message):
    with pytest.raises(InputError, match=message):
        load(prices)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"file": "a.csv", "price": "list"}, 'column = "list"'),
        ({"price": [1, 2]}, "Did you mean prices"),
        ({"price": 2}, 'kind = "fixed"'),
    ],
)
def test_price_in_a_schedule_gets_the_right_suggestion(keys, message):
    with pytest.raises(InputError, match=f"schedule.price is not a setting.*{message}"):
        posted(shop({"kind": "schedule", **keys}, all=frame(1, 2)))


@pytest.mark.parametrize("units", [40, 40_000], ids=["a want a unit", "a want a tick"])
def test_an_exponential_curve_loses_the_same_share_with_each_cent(units):
    sales = {"file": pd.DataFrame({"price": [2.0], "units": units}), "shape": "exponential"}
    buyers = [{"sales": {**sales, "elasticity": -2}}]
    wants = shelfmarket.load({"good": {"shelf_life": 1}, "buyers": buyers}).market().wants_on(1)
    for price in (0.5, 1.37, 2, 3.1, 7.99):
        wanted = sum(count for value, count in wants if value >= price)
        assert wanted == round(units * exp(2 - price))
