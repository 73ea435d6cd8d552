"""Sales histories, from till lines to a row a quarter."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shelfmarket import InputError
from shelfmarket.tables.history.reading import read_history
from shelfmarket.tables.settings import HistorySettings


def read(text, costs=(), controls=(), **keys):
    data = text.encode() if isinstance(text, str) else text
    return read_history(data, HistorySettings(file="sales.csv", **keys), costs, controls)


def steps(history):
    """(price, units), with None for no price."""
    prices = [None if np.isnan(price) else round(price, 6) for price in history.prices.tolist()]
    return list(zip(prices, history.units.tolist(), strict=True))


def said(history, words):
    return any(words in notice for notice in history.notices)


def one_day(*rows, headings="price,units", **keys):
    return read(f"date,{headings}\n" + "".join(f"2026-05-04,{row}\n" for row in rows), **keys)


# Each holds 3 rye at 3.50 on 4 May, and 4 at 3.00 and 1 at 3.50 on 5 May, among other things.
EXPORTS = {
    "Square": (
        """\
Date,Time,Time Zone,Category,Item,Qty,Price Point Name,Gross Sales,Discounts,Net Sales,Tax,\
Transaction ID,Device Name,Notes,Event Type,Location,Customer ID,Card Brand
2026-05-04,08:10:00,Berlin,Bread,Rye,4.0,Regular,$14.00,$0.00,$14.00,$0.98,a1,iPad,,Payment,Hill,,Visa
2026-05-04,08:10:00,Berlin,Drink,Tea,1.0,Large,$2.00,$0.00,$2.00,$0.38,a1,iPad,,Payment,Hill,,Visa
2026-05-04,09:00:00,Berlin,Bread,Rye,-1.0,Regular,-$3.50,$0.00,-$3.50,-$0.25,a2,Till,stale,Refund,Hill,C1,
2026-05-05,10:30:00,Berlin,Bread,Rye,4.0,Regular,$14.00,-$2.00,$12.00,$0.84,a3,iPad,,Payment,Hill,C2,JCB
2026-05-05,17:45:00,Berlin,Bread,Rye,1.0,Regular,$3.50,$0.00,$3.50,$0.25,a4,Till,,Payment,Hill,C1,Visa
""",
        {"Item": "Rye"},
    ),
    "Shopify": (
        """\
Name,Financial Status,Paid at,Total,Created at,Lineitem quantity,Lineitem name,Lineitem price,\
Billing City,Notes,Payment Method
#1003,paid,2026-05-06 00:10:00 -0400,3.50,2026-05-05 23:55:00 -0400,1,Rye,3.50,Oslo,,PayPal
#1002,paid,2026-05-05 09:00:00 -0400,14.00,2026-05-05 09:00:00 -0400,1,Tea,2.00,Rome,"Ring
twice",Card
#1002,,,,2026-05-05 09:00:00 -0400,4,Rye,3.00,,,
#1001,paid,2026-05-04 08:00:00 -0400,10.50,2026-05-04 08:00:00 -0400,3,Rye,3.50,Bern,,Card
""",
        {"Lineitem name": "Rye"},
    ),
    "online retail": (
        """\
InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID,Country
536365,85123A,RYE LOAF,3,5/4/2026 8:26,3.5,17850.0,United Kingdom
536365,71053,"TEA, GREEN",6,5/4/2026 8:26,2,17850.0,United Kingdom
536366,85123A,RYE LOAF,8000,5/4/2026 9:00,0.35,13047.0,France
C536367,85123A,RYE LOAF,-8000,5/4/2026 9:05,0.35,13047.0,France
536368,85123A,RYE BREAD,4,5/5/2026 10:00,3,,EIRE
536369,85123A,damaged,-300,5/5/2026 11:00,0,,United Kingdom
536370,85123A,found,900,5/5/2026 11:30,0,,United Kingdom
536371,85123A,RYE BREAD,1,5/5/2026 12:00,3.5,17850.0,United Kingdom
""",
        {"StockCode": "85123A"},
    ),
    "German till": (
        """\
Kassenjournal Mai

Datum;Uhrzeit;Bon-Nr.;Kasse;Bediener;Art.-Nr.;Bezeichnung;Menge;Einzelpreis;Gesamt;Zahlart
04.05.2026;08:10;1;1;7;301;Roggenbrot;2,000;3,50 €;7,00 €;Bar
04.05.2026;08:10;1;1;7;302;Brötchen;4,000;0,80 €;3,20 €;Bar
04.05.2026;09:30;2;2;8;301;Roggenbrot;1,000;3,50 €;3,50 €;EC
05.05.2026;08:10;1;1;7;301;Roggenbrot;4,000;3,00 €;12,00 €;Bar
05.05.2026;09:30;2;2;8;301;Roggenbrot;1,000;3,50 €;3,50 €;EC
Summe;;;;;;;12,000;;29,20 €;
""".encode("cp1252"),
        {"Art.-Nr.": 301},
    ),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_refused_with_its_product_column_and_read_once_that_is_picked(name):
    text, where = EXPORTS[name]
    order = {"date_order": "mdy"} if name == "online retail" else {}
    with pytest.raises(InputError, match=f'differ in "{next(iter(where))}" .*where = .*add_up'):
        read(text, **order)
    history = read(text, where=where, **order)
    assert steps(history) == [(3.5, 3), (3.1, 5)]
    assert history.calendar.start == date(2026, 5, 4)
    assert said(history, "into 2 days, at prices weighted by units")


def two_a_day(heading, one, other, prices=(2, 3)):
    rows = (
        f"2026-05-0{day},{cell},{price},1\n"
        for day in (4, 5, 6)
        for cell, price in zip((one, other), prices, strict=True)
    )
    return f"date,{heading},price,units\n{''.join(rows)}"


@pytest.mark.parametrize(
    "column",
    [
        ("Receipt no.", 1, 2),
        ("order_id", "A", "B"),
        ("Line item ID", 11, 12),
        ("hour", 8, 14),
        ("when", "08:00", "14:00"),
        ("Cashier", "K1", "K2"),
        ("Payment type", "Visa", "Amex"),
        ("type", "cash", "card"),
        ("CustomerID", 17850, 13047),
        ("weather", "rain", "sun"),
        ("Notes", "busy", "quiet"),
        ("Item tax", 0.14, 0.21),
        ("store", "North", "NORTH"),
    ],
)
def test_details_of_a_sale_do_not_make_products(column):
    history = read(two_a_day(*column))
    assert steps(history) == [(2.5, 2)] * 3
    assert not said(history, "differ")


@pytest.mark.parametrize(
    ("column", "setting"),
    [
        (("sku", 301, 302), "sku = 301"),
        (("EAN", "0042", "0043"), 'EAN = "0042"'),
        (("store_nbr", 1, 2), "store_nbr = 1"),
        (("Order item name", "rye", "bun"), '"Order item name" = "rye"'),
        (("sklep", "Rynek", "Dworzec"), 'sklep = "Rynek"'),
        (("kod", 7, 9), "kod = 7"),
    ],
)
def test_products_and_stores_are_added_only_when_asked(column, setting):
    text, (heading, one, other) = two_a_day(*column, prices=(2, 2)), column
    with pytest.raises(InputError, match=rf"\({one}, {other}\).*where = \{{ {setting} \}}"):
        read(text)
    assert steps(read(text, where={heading: one})) == [(2, 1)] * 3
    for asked in (read(text, add_up=True), read(text, where={heading: [one, other]})):
        assert steps(asked) == [(2, 2)] * 3
        assert said(asked, f'as one the rows that differ in "{heading}"')


def test_an_unknown_column_is_refused_if_it_goes_with_the_price_and_named_if_not():
    rng = np.random.default_rng(0)
    rows = [(4 + n // 12, *rng.integers(2, size=2)) for n in range(60)]
    text = "date,towar,kasjer,price,units\n" + "".join(
        f"2026-05-0{day},{'ab'[good]},{'cd'[who]},{2 + good + day / 10},1\n"
        for day, good, who in rows
    )
    with pytest.raises(InputError, match=r'differ in "towar" \(., .\)\. Pick'):
        read(text)
    assert said(read(text, where={"towar": "a"}), 'though they differ in "kasjer"')


def test_stores_that_follow_each_other_are_not_chained():
    text = "date,{},price,units\n" + "".join(
        f"2026-05-0{n},{'AB'[n > 2]},2,1\n" for n in range(1, 5)
    )
    with pytest.raises(InputError, match=r'"store" \(A, B\)'):
        read(text.format("store"))
    assert said(read(text.format("sklep")), 'differ in "sklep" (A, B)')


@pytest.mark.parametrize("heading", ["store", "sklep"])
def test_stores_with_no_dates_are_refused_or_added_side_by_side(heading):
    text = f"{heading},price,units\nEast,2,1\nWest,3,1\nEast,2,3\nWest,4,1\n"
    with pytest.raises(InputError, match=r"\(East, West\)"):
        read(text)
    assert steps(read(text, add_up=True)) == [(2.5, 2), (2.5, 4)]
    with pytest.raises(InputError, match="from 2 to 3 rows each"):
        read(text + "East,2,1\n", add_up=True)


def test_listing_stores_does_not_add_up_their_products():
    rows = ["N,1,rye,2,1", "S,2,rye,2,2", "W,3,rye,2,4", "S,2,bun,1,8"]
    keys = {"headings": "store,store id,item,price,units", "where": {"store": ["N", "S"]}}
    assert steps(one_day(*rows[:3], **keys)) == [(2, 3)]
    with pytest.raises(InputError, match=r'where = \{ store = \["N", "S"\], item = "rye" \}'):
        one_day(*rows, **keys)
    with pytest.raises(InputError, match='no row has "S"'):
        one_day(rows[0], **keys)


@pytest.mark.parametrize(
    ("rows", "keys", "expected"),
    [
        (["3,10", "2,10", "3,-5"], {}, (2.333333, 15)),
        (["2,5", "9,-4"], {}, (2, 1)),  # the refund is of an earlier day's price
        (["2,5", "-2,1"], {}, (2, 4)),
        (["2,5", "-2,-1"], {}, (2, 4)),
        (["2,1", "2,-3"], {}, (2, 0)),
        (["2,0.1", "2,0.2", "2,-0.3"], {}, (2, 0)),
        (["3,1", "0,1"], {}, (1.5, 2)),
        (["3,1", "0,40"], {}, (3, 1)),
        (["10,5", "(2.00),-1", "-1,0"], {"headings": "revenue,units"}, (2, 4)),
        (["3", "2", "4", "-4"], {"headings": "price", "units": 1}, (2.5, 2)),
        (["a,2,1", "b,2,2", "Total,,3"], {"headings": "receipt,price,units"}, (2, 3)),
        (["2,7"], {"headings": "price,1", "units": 1}, (2, 7)),
    ],
)
def test_refunds_free_units_and_totals(rows, keys, expected):
    assert steps(one_day(*rows, **keys)) == [expected]


@given(st.lists(st.tuples(st.integers(1, 9), st.integers(1, 999), st.integers(1, 50)), min_size=1))
def test_adding_up_keeps_units_and_revenue(rows):
    text = "".join(
        f"2026-05-0{day}T08:00:00Z,{cents / 100},{units}\n" for day, cents, units in rows
    )
    history = read(f"time,price,units\n{text}", price="price", step="day")
    assert history.units.sum() == sum(units for *_, units in rows)
    revenue = sum(cents * units for _, cents, units in rows) / 100
    assert np.nansum(history.prices * history.units) == pytest.approx(revenue)


def test_another_spelling_of_the_product_is_not_left_out_in_silence():
    history = one_day("rye,2,1", "rye.,2,2", headings="item,price,units", where={"item": "rye"})
    assert said(history, 'Left out rows with "rye." under "item"')


def test_a_lines_total_is_not_taken_for_a_price():
    for keys in ({}, {"price": "price"}, {"revenue": "price"}):
        assert steps(one_day("2,1", "6,3", "4,2", "2,1", **keys)) == [(2, 7)]


def test_prices_far_apart_on_one_date_get_a_notice():
    assert said(one_day("a,2,1", "b,9,1", headings="receipt,price,units"), "different products")


SPRING = "date,price,units\n2026-03-29,1,1\n2026-03-30,2,1\n2026-04-05,4,3\n2026-04-19,5,1\n"


@pytest.mark.parametrize(
    ("step", "start", "expected", "partial"),
    [
        ("week", date(2026, 3, 23), [(1, 1), (3.5, 4), (None, 0), (5, 1)], [1, 0, 0, 0]),
        ("month", date(2026, 3, 1), [(1.5, 2), (4.25, 4)], [1, 1]),
        ("quarter", date(2026, 1, 1), [(1.5, 2), (4.25, 4)], [1, 1]),
    ],
)
def test_days_are_added_up_into_longer_steps(step, start, expected, partial):
    history = read(SPRING, step=step)
    assert (history.calendar.step, history.calendar.start) == (step, start)
    assert (steps(history), history.is_partial.tolist()) == (expected, partial)


def test_a_step_of_a_day_holds_for_dates_that_are_weeks_apart():
    text = "date,price,units\n2026-05-02,2,1\n2026-05-09,2,1\n"
    assert [len(read(text, step=step).units) for step in (None, "day", "week")] == [2, 8, 2]


def test_closed_missing_and_unsold_steps_are_told_apart():
    history = read("day,price,units\n1,2.004,0.5\n2,0,0\n3,,\n5,2,0\n")
    assert steps(history) == [(2.004, 0.5), (None, 0), (None, 0), (None, 0), (2, 0)]
    assert history.is_closed.tolist() == [False, True, True, False, False]
    assert history.is_missing.tolist() == [False, False, False, True, False]


def test_costs_are_weighted_by_units_and_controls_are_not():
    text = "day,price,units,cost,temp,out\n1,2,3,1,-4,No\n1,2,1,2,0,Yes\n2,2,0,3,,no\n"
    columns = read(text, ["cost"], ["temp", "OUT"]).columns
    np.testing.assert_equal(columns, {"cost": [1.25, 3], "temp": [-2, np.nan], "OUT": [0.5, 0]})


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("week,price,units\n1,2,1\n2,2,1\n1,2,1\n2,2,1\n", {}, "row 4.*start again.*year"),
        ("week,price,units\n1,2,1\n1,2,1\n2,2,1\n1,2,1\n", {}, "row 5.*start again"),
        ("day,price,units\n1,0,5\n", {}, "row 2.*units were sold"),
        ("day,price,units\n1,-2,5\n", {}, "row 2.*0 or more"),
        ("day,price,units\n1,2,5\n1,,5\n", {}, "row 3.*units were sold"),
        ("day,sales\n1,5\n", {"units": "sales"}, 'price = "...", or revenue'),
        ("price\n2\n3\n", {"units": 1}, "needs a date"),
        ("day,price,units\n1,2,5\n", {"step": "month"}, "needs dates"),
        ("month,price,units\n2026-01,2,5\n2026-02,2,5\n", {"step": "week"}, "a month apart"),
    ],
)
def test_refusals(text, keys, message):
    with pytest.raises(InputError, match=message):
        read(text, **keys)
