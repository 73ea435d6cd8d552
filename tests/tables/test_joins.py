"""Tables that are joined to the sales, and sales with a column for each date."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_equal

import shelfmarket
from shelfmarket import InputError
from shelfmarket.advice.catalogue_settings import CatalogueSettings, open_catalogue
from tests.commands import cli
from tests.tables.histories import SALES, read, read_all, said, slope

TEA = "date,item,units\n" + "".join(f"2026-01-{day:02},Tea,{day}\n" for day in (5, 12, 19, 26))
PRICES = "item,date,price\ntea,2025-12-01,2\nrye,2026-01-10,9\ntea,2026-01-13,3\n"


def joined(*tables, sales=TEA, **keys):
    for number, table in enumerate(tables):
        Path(f"list{number}.csv").write_text(table)
    return read(sales, join=[f"list{number}.csv" for number in range(len(tables))], **keys)


@pytest.mark.parametrize("product", ["tea", "coffee", "cocoa"])
def test_dates_across_with_a_price_list_match_pandas(product):
    sold = pd.read_csv(SALES / "dates_across.csv", index_col=0).loc[product]
    listed = pd.read_csv(SALES / "price_list.csv", index_col=1).query("product == @product")
    history = read("dates_across.csv", join=SALES / "price_list.csv", where={"product": product})
    assert_equal(history.units, sold.to_numpy())
    assert_equal(history.prices, listed.price.reindex(sold.index).ffill().to_numpy())
    assert slope(history) == pytest.approx(-2, abs=0.3)


@pytest.mark.parametrize(
    "table",
    [
        PRICES,
        PRICES + "tea,2026-01-13,3\n",
        "Item;Valid from;Price\nTEA;13.01.2026;3,00 €\nTEA;01.12.2025;2,00 €\n",
        "item,start_date,end_date,price\ntea,2026-01-01,2026-01-12,2\ntea,2026-01-13,,3\n",
        "item,week_ending,price\ntea,2026-01-18,2\ntea,2026-02-01,3\n",
        "changed,price\n2026-01-01,2\n2026-01-19,3\n",
        "item,year,week,price\ntea,2026,1,2\ntea,2026,4,3\n",
        "item,2026-01-01,2026-01-08,2026-01-15,2026-01-22,2026-01-29\ntea,2,,3,3,4\n",
    ],
)
def test_each_way_to_date_a_price_list(table):
    assert_equal(joined(table).prices, [2, 2, 3, 3])


def test_several_tables_add_costs_promotions_and_columns_to_pick_by():
    master = "item,launched,cost,aisle,units\ntea,2026-01-20,1,drinks,6\nrye,2020-01-01,4,bread,6\n"
    leaflets = "item,from,to,feature\ntea,2026-01-10,2026-01-16,1\n"
    sales = TEA + "2026-01-12,rye,7\n"
    history = joined(
        PRICES, master, leaflets, sales=sales, unit_cost="cost", where={"aisle": "drinks"}
    )
    assert_equal([history.columns["cost"], history.promotions["feature"]], [[1] * 4, [0, 1, 0, 0]])
    assert_equal(history.units, [5, 12, 19, 26])
    assert 'Both tables have "units"' in said(history)


def test_frames_and_week_numbers_are_joined():
    sales = pd.DataFrame({"week": [40, 41, 42], "sku": 7, "units": 5})
    listed = pd.DataFrame({"sku": [7.0, 7.0, 8.0], "week": [38, 42, 41], "price": [2.5, 3, 9]})
    assert_equal(read(sales, join=listed).prices, [2.5, 2.5, 3])


def test_each_table_has_its_own_decimal_mark():
    sales = "item,day,units\ntea,1,0.5\n"
    assert joined("item;price;cost\ntea;1.250;900,50\n", sales=sales).prices[0] == 1250
    frame = pd.DataFrame({"item": "tea", "day": [1], "units": 0.5})
    assert joined("item;price\ntea;2,50\n", sales=frame).prices[0] == 2.5
    assert joined("item;price\ntea;1.250\n", sales=sales, decimal=".").prices[0] == 1.25


def test_a_price_zone_is_a_key_and_a_row_number_or_a_weekend_is_not():
    sales = "id,date,price_zone,units\n1,2026-01-09,b,5\n2,2026-01-10,b,6\n"
    zones = "id,price_zone,price\n1,a,2\n2,b,3\n"
    days = "date,weekend\n2026-01-09,0\n2026-01-10,1\n"
    history = joined(zones, days, sales=sales, controls="weekend")
    assert_equal([history.prices, history.columns["weekend"]], [[3, 3], [0, 1]])


def test_a_misspelt_row_of_a_price_list_is_named():
    table = PRICES + "tea.,2026-01-20,4\n"
    assert '2 rows with "rye", "tea." under "item"' in said(joined(table))
    picked = joined(table, sales=TEA + "2026-01-12,rye,7\n", where={"item": "tea"})
    assert '1 row with "tea." under "item"' in said(picked)


def test_a_dated_list_needs_dated_sales():
    with pytest.raises(InputError, match="the sales have no dates"):
        joined(PRICES.replace("date", "valid_from"), sales="item,units\ntea,5\n")


def test_rows_with_no_match_are_counted():
    history = joined(PRICES.replace("2025-12-01", "2026-01-06"))
    assert_equal(history.prices, [np.nan, 2, 3, 3])
    assert "No row of list0.csv matches 1 row of the sales" in said(history)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (PRICES + "tea,2026-01-13,4\n", "list0.csv: row 5.*row 4 matches the same sales.*Keep one"),
        ("item,store,price\ntea,A,2\ntea,B,3\n", 'list0.csv: row 3, column "store".*twice'),
        ("from,to,price\n2026-01-01,2026-02-01,2\n2026-01-13,2026-01-20,3\n", "row 3.*twice"),
        (PRICES.replace("item", "product"), 'differ in "product", which the sales lack'),
        (PRICES.replace("tea", "mate"), "no row of the sales matches"),
        (PRICES + ",2026-01-20,4\n", 'row 5, column "item".*Fill in'),
        ("sku,price\n1,2\n", "shares no heading"),
        ("item,week,price\ntea,1,2\ntea,2,3\n", "row 2.*the sales have dates"),
        (PRICES.replace(",3", ",-3"), 'list0.csv: row 4, column "price": found "-3"'),
        ("item,date,price,vat\ntea,2026-01-01,2,120%\n", "list0.csv: row 2.*0 to 100%"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(InputError, match=message):
        joined(table)


@pytest.mark.parametrize(
    "labels",
    [
        [f"{day:%d.%m.%Y}" for day in pd.date_range("2026-01-05", periods=12, freq="7D")],
        [f"{day:%b-%y}" for day in pd.date_range("2026-01-01", periods=12, freq="MS")],
        [f"Week {number}" for number in range(40, 52)],
        [f"d_{number}" for number in range(1, 13)],
        list(map(str, range(1, 13))),
        list(map(str, range(45292, 45376, 7))),
    ],
)
def test_a_pivot_table_is_read_without_its_title_and_totals(labels):
    cells = ",".join(map(str, range(1, 13)))
    rows = [f"Item,Price,{','.join(labels)},Grand Total", f"tea,2,{cells},78", f"rye,3,{cells},78"]
    table = "\n".join(["Units by week", *rows, f"Grand Total,,{cells},156\n"])
    history = read(table, where={"item": "rye"})
    assert_equal(
        [history.units, history.prices, history.first_rows], [range(1, 13), [3] * 12, [4] * 12]
    )
    assert [product for product, _ in read_all(table)[0]] == ["tea", "rye"]


def test_a_catalogue_is_not_continued_with_a_changed_price_list():
    shutil.copy(SALES / "price_list.csv", "list.csv")
    command = ("catalogue", SALES / "dates_across.csv", "--join", "list.csv", "--shelf-life", 1)
    command += ("--workers", 1, "--no-report", "--out", "out")
    cli(*command)
    assert pd.read_csv("out/products.csv").elasticity.tolist() == pytest.approx([-2] * 3, abs=0.3)
    Path("list.csv").write_text(Path("list.csv").read_text().replace("1.9,", "1.95,"))
    assert "join was" in cli(*command, code=2).stderr


def test_workers_are_not_sent_the_joined_tables():
    _, settings = open_catalogue(TEA.encode(), {"join": PRICES.encode()}, CatalogueSettings)
    assert b"rye" in settings.join[0].data
    assert b"rye" not in pickle.dumps(settings)


def test_a_scenario_joins_a_price_list():
    Path("tea.csv").write_text(TEA)
    Path("list.csv").write_text(PRICES)
    sales = {"file": "tea.csv", "join": "list.csv", "elasticity": -2}
    blocks = {"buyers": {"sales": sales}, "strategies": {"kind": "as_charged"}}
    result = shelfmarket.solve({"good": {"shelf_life": 1}, **blocks})
    assert result.prices.price.tolist() == [2, 2, 3, 3]


def test_a_saved_folder_keeps_its_joined_table_and_knows_a_changed_one():
    Path("tea.csv").write_text(TEA)
    Path("list.csv").write_text(PRICES)
    sales = {"file": "tea.csv", "join": "list.csv", "elasticity": -2}
    scenario = {"good": {"shelf_life": 1}, "buyers": {"sales": sales}}
    scenario["strategies"] = {"kind": "as_charged"}
    shelfmarket.compare(scenario, 2, out="out", report=False, workers=1)
    Path("list.csv").write_text(PRICES.replace(",3", ",4"))
    assert shelfmarket.solve("out").prices.price.tolist() == [2, 2, 3, 3]
    with pytest.raises(InputError, match=r"join\.1\.file was a table with checksum"):
        shelfmarket.compare(scenario, 2, out="out", report=False, workers=1)


@pytest.mark.parametrize("beside", [{}, {"regular_price": 4.49}, {"Cost Price": 2}])
def test_a_list_of_deals_holds_for_its_own_weeks(beside):
    sales, deals = (pd.read_csv(SALES / name) for name in ("deal_sales.csv", "deal_weeks.csv"))
    history = read("deal_sales.csv", join=deals.assign(**beside))
    assert_allclose(history.prices, sales.price * (1 - 0.2 * sales.date.isin(deals.date)))
    assert history.prices[-1] == 4.49
    assert "own step only" in said(history)


@pytest.mark.parametrize(
    ("every", "dates", "deals", "expected"),
    [
        ("7D", "date", "date,promo\n2026-01-14,1\n", [1]),
        ("7D", "week_ending", "date,promo\n2026-01-14,1\n", [2]),
        ("7D", "date", "start,deal\n2026-01-12,BOGOF\n2026-02-02,BOGOF\n", [1, 4]),
        ("7D", "date", "date,promo\n2026-01-12,1\n2026-01-26,0\n", [1, 2]),
        ("MS", "date", "date,promo\n2026-03-31,1\n", [1]),
        ("D", "date", "date,promo\n2026-01-07,1\n", [2]),
        ("D", "date", "week_start,promo\n2026-01-07,1\n", range(2, 9)),
        ("D", "date", "week_ending,promo\n2026-01-13,1\n", range(2, 9)),
        ("D", "date", "year,week,promo\n2026,2,1\n", range(7)),
    ],
)
def test_each_way_to_date_a_deal(every, dates, deals, expected):
    sales = pd.DataFrame({dates: pd.date_range("2026-01-05", periods=12, freq=every)})
    (marks,) = joined(deals, sales=sales.assign(price=2, units=5)).promotions.values()
    assert np.flatnonzero(marks).tolist() == list(expected)


def test_joined_tables_number_their_weeks_alike_whichever_has_a_week_53():
    history = read("year_week_sales.csv", join=SALES / "year_week_prices.csv")
    assert slope(history) == pytest.approx(-2.1, abs=0.15)
    sales = "year,week,units\n2023,51,1\n2023,52,1\n2024,1,1\n2024,2,1\n"
    prices = "year,week,price\n2023,51,2\n2023,52,3\n2023,53,9\n2024,1,4\n2024,2,5\n"
    assert_equal(joined(prices, sales=sales).prices, [2, 3, 4, 5])


@pytest.mark.parametrize("order", [1, -1])
def test_a_calendar_links_numbered_sales_to_weekly_prices(order):
    tables = [SALES / "three_calendar.csv", SALES / "three_prices.csv"][::order]
    assert [name for name, _ in read_all("three_sales.csv", join=tables)[0]] == ["tea", "jam"]
    for product in ("tea", "jam"):
        history = read("three_sales.csv", join=tables, where={"item_id": product})
        assert str(history.calendar.start) == "2025-01-06"
        assert slope(history) == pytest.approx(-2, abs=0.35)


def test_a_day_beyond_the_calendar_takes_no_other_days_price():
    days = "day,date,wk\n1,2026-01-05,a\n2,2026-01-06,b\n"
    history = joined(days, "wk,price\na,2\nb,3\n", sales="day,units\n1,5\n2,5\n3,5\n")
    assert_equal(history.prices, [2, 3, np.nan])


def test_a_second_row_of_headings_is_no_row_of_a_price_list():
    assert_equal(joined(PRICES.replace("price\n", "price\n,,EUR\n")).prices, [2, 2, 3, 3])
