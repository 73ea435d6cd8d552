"""The regular price, promotions, discounts, tax and bundles, as `fit` reads them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_equal

import shelfmarket
from shelfmarket import InputError
from tests.tables.histories import SALES, read, said, slope, weeks


@pytest.mark.parametrize("heading", ["base_price", "List Price (€)", "compare_at_price"])
def test_the_regular_price_is_found_named_or_left(heading):
    table = weeks(f"price,{heading},units", "2,3,9", "3,,5", "3,0,5")
    assert_equal(read(table).regular_prices, [3, np.nan, np.nan])
    assert f'"{heading}" as the regular price' in said(read(table))
    assert np.isnan(read(table, regular_price="none").regular_prices).all()
    assert read(table.replace(heading, "x"), regular_price="x").regular_prices[0] == 3


def test_an_empty_sale_price_is_the_regular_one():
    assert_equal(read(weeks("sale_price,regular_price,units", ",3,5", "2,3,9")).prices, [3, 2])


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("promo", "No Yes -", [0, 1, 0]),
        ("on_sale", "FALSE TRUE FALSE", [0, 1, 0]),
        ("feat", "0 0.4 1", [0, 0.4, 1]),
        ("display", "0% 40% NA", [0, 0.4, 0]),
        ("deal", "none BOGOF regular", [0, 1, 0]),
        ("promo_id", "0 7012 7013", [0, 1, 1]),
        ("discount", "0 1 0", [0, 1, 0]),
    ],
)
def test_promotions_are_marked_or_measured(heading, cells, expected):
    history = read(weeks(f"price,units,{heading}", *(f"2,5,{cell}" for cell in cells.split())))
    assert_equal(history.promotions, {heading: expected})
    assert_equal(history.prices, [2, 2, 2])


def test_promotions_cover_the_plan_and_follow_the_steps():
    table = "week,price,units,feature,display\n1,2,5,1,0\n2,2,5,1,0\n4,2,,0,1\n"
    history = read(table, controls=["Feature"], tax="10%").padded(1).part(slice(2, None))
    assert_equal(
        history.promotions, {"Feature": [np.nan, 0, np.nan], "display": [np.nan, 1, np.nan]}
    )
    assert_equal([history.tax_rates, history.paid_shares], [[0.1] * 3, [1] * 3])
    assert list(read(table, instruments=["feature"]).promotions) == ["display"]
    assert read(table, promotions="none").promotions == read(table, promotions=[]).promotions == {}


def test_a_weeks_promotion_is_the_share_of_its_days():
    rows = [(day, int(day == 5)) for day in (5, 5, 5, 6)]
    table = "date,price,units,promo\n" + "".join(f"2026-01-0{d},2,1,{p}\n" for d, p in rows)
    assert_equal(read(table, step="week").promotions["promo"], [0.5])


def test_a_discount_gives_the_price_paid_and_the_regular_one():
    history, table = read("discount.csv"), pd.read_csv(SALES / "discount.csv")
    assert_allclose(history.prices * history.units, table.net_sales, atol=0.011)
    assert_allclose(history.regular_prices, table.price)
    assert slope(history) == pytest.approx(-2.5, abs=0.2)


@pytest.mark.parametrize(
    ("headings", "rows", "keys"),
    [
        ("price,units,discount", ["4,10,0", "4,20,20", "4,300,300"], {}),
        ("price,units,Discounts", ["4,10,$0.00", "4,20,-$20.00", "4,30,-$30.00"], {}),
        ("price,units,discount", ["4,10,", "4,20,25%", "4,30,25 %"], {}),
        ("price,units,discount_pct", ["4,10,0", "4,20,25", "4,30,25"], {}),
        ("price,units,Discount (%)", ["4,10,0", "4,20,0.25", "4,30,0.25"], {}),
        ("price,units,off", ["4,10,0", "4,20,25", "4,30,25"], {"discount": "off (%)"}),
        ("price,units,off", ["4,10,0", "4,20,1", "4,30,1"], {"discount": "off (unit)"}),
        ("price,units,discount,net_sales", ["4,10,0,40", "4,20,25,60", "4,30,25,90"], {}),
        ("price,units,discount,total", ["4,10,0,40", "4,20,.25,60", "4,30,.25,90"], {}),
        ("price,units,discount,net", ["4,10,0,32", "4,20,20,48", "4,30,30,72"], {"tax": 0.25}),
        ("price,units,discount,net_sales", ["4,10,0,40", "3,20,20,60", "3,30,30,90"], {}),
        ("price,list_price,units,discount", ["4,4,10,0", "3,4,20,25%", "3,4,30,25%"], {}),
        ("price,units,discount", ["4,10,0", "4,20,25%", "4,30,25%"], {"promotions": "discount"}),
        ("gross_sales,units,discount_amount", ["40,10,0", "80,20,20", "120,30,30"], {}),
        ("price,units,discount_pct", ["4,10,0", "3,20,25", "3,30,25"], {}),
        ("sales,units,discount", ["40,10,0", "80,20,25%", "120,30,25%"], {}),
        ("sales,units,discount", ["40,10,0", "60,20,.25", "90,30,.25"], {}),
        ("price,units,coupon,net_sales", ["4,10,0,40", "4,20,20,60", "4,30,30,90"], {}),
        ("sales,units,discount", ["40,10,0", "60,20,25%", "90,30,25%"], {}),
    ],
)
def test_each_way_to_write_a_quarter_off(headings, rows, keys):
    history = read(weeks(headings, *rows), **keys)
    assert_allclose([history.prices, history.regular_prices], [[4, 3, 3], [4, 4, 4]])


def test_tax_is_found_and_stays_in_the_price():
    history = read("vat.csv", unit_cost="cost_ex_vat")
    assert (history.prices[0], set(history.tax_rates)) == (2.99, {0.2})
    assert '"vat_rate" as the tax that the prices include' in said(history)


@pytest.mark.parametrize(
    ("headings", "cells", "keys", "rate"),
    [
        ("price,x", "6,1", {"tax": 0.2}, 0.2),
        ("price,x", "6,1", {"tax": "7,5 %"}, 0.075),
        ("price,x", "6,0.2", {"tax": "x"}, 0.2),
        ("price,MwSt", "6,19", {}, 0.19),
        ("price_ex_tax,price_incl_tax,tax_rate", "5,6,20", {}, 0.2),
        ("price,tax_rate", "6,20", {"tax": "none"}, 0),
        ("price_ex_vat,vat_rate", "6,20%", {}, 0),
        ("price,tax_rate,total", "6,10%,33", {}, 0),
        ("price,vat_rate,total", "6,10%,33", {}, 0),
        ("price,tax_rate,net_sales", "6,20%,25", {}, 0.2),
        ("price,tax_rate,tax_amount", "6,20%,$5", {}, 0.2),
        ("price,tax_rate,tax_amount", "6,20%,$6", {}, 0),
        ("price,tax,total", "6,$3,33", {}, 0),
    ],
)
def test_each_way_to_give_tax(headings, cells, keys, rate):
    history = read(weeks(f"units,{headings}", f"5,{cells}", f"5,{cells}"), **keys)
    assert_allclose([history.prices, history.tax_rates], [[6, 6], [rate, rate]])


def test_a_bundles_size_is_not_taken_for_the_units():
    with pytest.raises(InputError, match="which column holds the units") as refusal:
        read("movement.csv")
    assert refusal.value.try_next == {"units": "MOVE", "bundle": "QTY"}
    for keys in (refusal.value.try_next, {"units": "MOVE"}, {"bundle": "QTY"}):
        history = read("movement.csv", **keys)
        assert (history.prices[2], history.promotions["SALE"][2]) == (2.25, 1)
        assert slope(history) == pytest.approx(-2.5, abs=0.25)


@pytest.mark.parametrize(
    ("headings", "cells", "named"),
    [
        ("list_price", "3", '"list_price" is not read'),
        ("base_price,list_price", "2,2", '"base_price", "list_price" are not read'),
    ],
)
def test_a_regular_price_that_is_not_used_is_named(headings, cells, named):
    assert named in said(read(weeks(f"price,units,{headings}", f"2,5,{cells}", f"2,6,{cells}")))


@pytest.mark.parametrize(
    ("headings", "rows", "keys", "message"),
    [
        ("discount_amount", ["0", "21"], {}, 'row 3, column "discount_amount".*more than the line'),
        ("discount", ["0%", "120%"], {}, "row 3.*more than the line"),
        ("discount", ["10", "10", "20"], {}, r'is a percentage.*"discount \(%\)"'),
        ("discount,net_sales", ["3,5"] * 3, {}, '"net_sales" is not what.*row 2'),
        ("discount_pct,total", ["3,20"] * 3, {}, 'before "discount_pct" or after'),
        ("promo_price", ["1.5", ""], {}, 'price = "promo_price" and regular_price = "price"'),
        ("coupon_amount", ["0", "3"], {}, 'discount = "coupon_amount".*discount = "none"'),
        ("x", ["0", "1"], {"discount": "x"}, r'no discount.*promotions = \["x"\]'),
        ("Tax", ["$0.83"] * 2, {}, 'includes the tax under "Tax".*tax = "none"'),
        ("tax_rate", ["8%"] * 2, {}, 'tax = "tax_rate".*tax = "none"'),
        ("bundle_of", ["1", "3"], {}, 'bundle = "bundle_of".*bundle = "none"'),
        ("vat_rate", ["20%", "120%"], {}, 'row 3, column "vat_rate".*0 to 100%'),
        ("vat_rate", ["0.2", "0.2", "20"], {}, "row 4.*in one way"),
        ("x", ["1", "1"], {"tax": 20}, "tax is 20.*20%"),
        ("x", ["$1.20", "$1.40"], {"tax": "x"}, "amounts of tax"),
        ("x", ["aisle", "end"], {"promotions": "x"}, "no row says No"),
        ("x", ["1", "0"], {"promotions": ["x", "none"]}, "Keep one"),
        ("x", ["1", "0"], {"regular_price": "price"}, "cannot be both"),
    ],
)
def test_refusals(headings, rows, keys, message):
    with pytest.raises(InputError, match=message):
        read(weeks(f"price,units,{headings}", *(f"2,10,{row}" for row in rows)), **keys)


def test_a_scenario_takes_discounts_off_and_takes_tax_out_only_when_asked():
    def charged(file, **keys):
        sales = {"file": str(SALES / file), "elasticity": -2, **keys}
        blocks = {"buyers": {"sales": sales}, "strategies": {"kind": "as_charged"}}
        result = shelfmarket.solve({"good": {"shelf_life": 1}, **blocks})
        return result.prices.price[2], " ".join(result.notices)

    price, notices = charged("discount.csv")
    assert price == 2.24
    assert '"discount" as a discount' in notices
    assert charged("discount.csv", discount="none", revenue="none")[0] == 2.99
    assert 'set tax = "..."' in charged("vat.csv")[1]
    assert charged("vat.csv", tax="vat_rate")[0] == 2.49
    assert charged("stickers.csv")[0] < 4
