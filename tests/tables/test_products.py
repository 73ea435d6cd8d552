"""Which rows are of one product in one store, and the hints that say so."""

import shlex

import pandas as pd
import pytest

from shelfmarket import InputError
from tests.commands import cli, cli_json
from tests.tables.histories import SALES, read, read_all, said, slope, weeks

QUICKLY = ("--shelf-life", 1, "--no-report")


def elasticities(*arguments):
    cli(*arguments, *QUICKLY, "--workers", 1, "--out", "out")
    return pd.read_csv("out/products.csv").elasticity.tolist()


def hint(*arguments):
    return shlex.split(cli(*arguments, code=2).stderr.split("try: shelfmarket ")[1])


def test_the_hint_for_a_product_of_two_columns_names_both():
    command = hint("catalogue", SALES / "two_keys.csv", "--product", "brand")
    assert command[2:] == ["--product", "brand", "--product", "size"]
    assert elasticities(*command) == pytest.approx([-2] * 4, abs=0.2)


def test_products_and_stores_of_several_columns_are_found():
    table = pd.read_csv(SALES / "two_keys.csv")
    series, notices = read_all(table)
    assert ("Beta / large", "") in series
    assert 'Took "brand" and "size" as the product' in notices
    stores = table.rename(columns={"brand": "region", "size": "store"})
    assert [store for _, store in read_all(stores)[0]] == [product for product, _ in series]
    assert len(read_all(table, add_up=True)[0]) == 2
    assert len(read_all(table, product=["brand", "size"], category="brand")[0]) == 4


def test_a_product_that_is_renamed_stays_one_under_its_code():
    table = pd.read_csv(SALES / "headings.csv").assign(sku=7, item="tea")
    table.loc[10:, "item"] = "black tea"
    assert [one.problem for one in read_all(table)[0].values()] == [None]


@pytest.mark.parametrize("heading", ["retailer", "retID", "Chain", "banner_name", "klant"])
def test_undated_stores_are_not_strung_into_days(heading):
    table = pd.read_csv(SALES / "retailers.csv").rename(columns={"retailer": heading})
    with pytest.raises(InputError, match=f'differ in "{heading}"') as refusal:
        read(table)
    assert slope(read(table, **refusal.value.try_next)) == pytest.approx(-2.6, abs=0.6)


def test_undated_stores_with_numbers_are_refused_too_and_a_catalogue_fits_them():
    table = pd.read_csv(SALES / "retailers.csv")
    with pytest.raises(InputError, match='differ in "dealerID"'):
        read(table.assign(dealerID=table.pop("retailer").str[6:]))
    assert elasticities("catalogue", SALES / "retailers.csv") == pytest.approx([-2.6] * 12, abs=0.4)


def test_each_brand_gets_its_own_price():
    table = pd.read_csv(SALES / "price_for_each_brand.csv")
    command = hint("fit", SALES / "price_for_each_brand.csv")
    assert "--price" not in command
    assert cli_json(*command, *QUICKLY)["plain"]["elasticity"]["estimate"] == pytest.approx(
        -2.5, abs=0.3
    )
    by_name = table.replace({"brand": {1: "Acme", 2: "Best"}})
    by_name = by_name.rename(columns={"price1": "acme_price", "price2": "best_price"})
    for brand, name in ((1, "Acme"), (2, "Best")):
        own = table[table.brand == brand][f"price{brand}"].tolist()
        assert read(table, where={"brand": brand}).prices.tolist() == own
        assert read(table, where={"brand": brand}, price=f"price{brand}").prices.tolist() == own
        assert read(by_name, where={"brand": name}).prices.tolist() == own
    with pytest.raises(InputError, match='"price1" is for one "brand"'):
        read(table, where={"brand": 2}, price="price1")
    with pytest.raises(InputError, match="may hold it") as refusal:
        read(table.replace({"brand": {1: "x", 2: "y"}}))
    assert "price" not in refusal.value.try_next


def test_names_that_differ_stay_apart():
    names = ["Cola 2", "Cola 2.0", "NA"]
    assert [product for product, _ in read_all("like_names.csv")[0]] == names
    for name in names:
        assert (~read("like_names.csv", where={"product": name}).is_missing).sum() == 80
    for pair in (("v2", "v2.0"), ("Mix 1 5", "Mix 15"), ("007", "7"), ("None", "Nine")):
        with pytest.raises(InputError, match="differ in"):
            read(weeks("item,price,units", *(f"{name},2,5" for name in pair)))


def test_merged_spellings_are_named():
    table = weeks("item,price,units", "Milk,2,5", "MILK,3,4")
    for notices in (
        said(read(table)),
        said(read(table, where={"item": "milk"})),
        read_all(table)[1],
    ):
        assert notices.count('one name under "item": "Milk" and "MILK"') == 1


@pytest.mark.parametrize("command", ["fit", "catalogue"])
@pytest.mark.parametrize(
    "flags",
    [
        "--tax 0.1 --tax=0.2",
        "--ahead 2 --ahead 3",
        "--header --no-header",
        "--rule max=3 --rule max=4",
    ],
)
def test_a_repeated_flag_is_refused(command, flags):
    assert "twice" in cli(command, SALES / "vat.csv", *flags.split(), code=2).stderr


def test_a_column_that_where_spells_in_two_ways_keeps_both_choices():
    table = "day,store,price,units\n1,A,2,1\n1,B,2,2\n1,C,2,4\n"
    assert read(table, where={"store": "A", "Store": "B"}).units.tolist() == [3]


def test_no_hint_names_a_column_with_no_heading():
    with pytest.raises(InputError, match="column 1, paid") as refusal:
        read(",paid,price,units\n2026-01-05,2026-01-06,2,5\n")
    assert refusal.value.try_next == {"date": "paid"}


@pytest.mark.parametrize("heading", ["item", "towar"])
@pytest.mark.parametrize("name", ["Toothpaste Total", "Total", "Tea Total", "Dim Sum", "All"])
@pytest.mark.parametrize("is_dated", [True, False])
def test_a_word_in_its_name_makes_no_product_a_total(heading, name, is_dated):
    sales, costs = (
        pd.read_csv(SALES / file)
        .replace("Toothpaste Total", name)
        .rename(columns={"item": heading})
        for file in ("total_names.csv", "total_names_costs.csv")
    )
    sales = sales if is_dated else sales.drop(columns="date")
    series, _ = read_all(sales, join=costs, unit_cost="cost", product=heading)
    assert [len(one.data.sold) for one in series.values()] == [40] * 5


@pytest.mark.parametrize("label", ["Total", "Grand Total", "All products"])
@pytest.mark.parametrize("has_price", [True, False])
def test_true_totals_among_the_products_are_skipped(label, has_price):
    sales = pd.read_csv(SALES / "total_names.csv")
    totals = sales.groupby("date", as_index=False).units.sum().assign(item=label, store="N")
    series, _ = read_all(pd.concat([sales, totals.assign(price=5) if has_price else totals]))
    assert [product for product, _ in series] == sales.item.unique().tolist()


def test_an_empty_cell_in_a_name_makes_no_new_series():
    table = pd.read_csv(SALES / "two_keys.csv").query("brand == 'Alpha' or size == 'large'")
    whole = read_all(table)[0]
    for brand in ("Alpha", "Beta"):
        table.loc[table.index[table.brand == brand][5], "size"] = None
    series, notices = read_all(table)
    assert list(series) == list(whole)
    assert (series["Beta / large", ""].data.units == whole["Beta / large", ""].data.units).all()
    assert "Left out, with no product" in notices  # it fits two of Alpha's sizes


def test_a_product_that_never_has_a_size_stays_apart_from_its_large_one():
    table = pd.read_csv(SALES / "two_keys.csv").replace("small", None)
    assert {product for product, _ in read_all(table, product=["brand", "size"])[0]} >= {
        "Alpha / -",
        "Alpha / large",
    }
