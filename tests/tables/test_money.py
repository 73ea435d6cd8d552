"""Made-up exports, in the shapes of real tills, give the right money or a question."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_equal
from openpyxl import load_workbook

import shelfmarket
from shelfmarket import InputError
from tests.commands import cli
from tests.tables.histories import SALES, read, read_all, said, slope, weeks


def stored(name):
    return pd.read_csv(SALES / name)


def last_week(table, cost, **keys):
    """The units and the profit."""
    history = read(table, unit_cost=cost, **keys)
    costs = history.columns[cost] if isinstance(cost, str) else cost
    margins = history.prices * history.paid_shares / (1 + history.tax_rates) - costs
    return history.units[-7:].sum(), round(history.units[-7:] @ margins[-7:])


@pytest.mark.parametrize("heading", ["cost", "COGS", "unit_cost"])
@pytest.mark.parametrize("by_day", [False, True])
def test_a_cost_that_grows_with_the_units_is_the_lines_whatever_its_heading(heading, by_day):
    table = stored("line_cost.csv").rename(columns={"cost": heading})
    table = table.groupby("date", as_index=False).sum() if by_day else table
    assert_allclose(read(table, unit_cost=heading).columns[heading], 1.2)
    assert last_week(table, heading) == (169, 304)


def test_a_cost_that_does_not_grow_is_one_units_and_a_refund_may_carry_a_minus():
    table = stored("line_cost.csv")
    assert last_week(table.assign(total_cost=1.2), "total_cost") == (169, 304)
    table.loc[len(table)] = [table.date.iloc[-1], -2, -6, -2.4]
    assert last_week(table, "cost") == (167, 301)


def test_a_cost_that_may_be_either_is_asked_about():
    table = weeks("price,units,cost", "2,6,7.2", "3,6,7.2")
    with pytest.raises(InputError, match=r'"cost" may be.*cost_per = "line".*cost_per = "unit"'):
        read(table, unit_cost="cost")
    for per, cost in (("line", 1.2), ("unit", 7.2)):
        assert_allclose(read(table, unit_cost="cost", cost_per=per).columns["cost"], cost)


@pytest.mark.parametrize("keys", [{}, {"price": "Net Price"}, {"price": "Gross Price"}])
def test_a_price_that_grows_with_the_units_is_revenue(keys):
    assert last_week("line_total.csv", 0.5, **keys) == (158, 237)
    assert slope(read("line_total.csv", **keys)) == pytest.approx(-1.5, abs=0.5)


def test_a_product_that_sells_one_at_a_time_does_not_hide_that_prices_are_totals():
    table = stored("line_total.csv")
    singles = table[table.Qty == 1].assign(**{"Menu Item": "Tea"})
    series, notices = read_all(pd.concat([table, singles]))
    assert '"Net Price" as the revenue' in notices
    assert [set(one.data.past.prices) for one in series.values()] == [{1.8, 2, 2.2}] * 2


def test_revenue_that_does_not_grow_with_the_units_is_asked_about():
    table = stored("line_cost.csv").eval("amount = revenue / quantity")
    with pytest.raises(InputError, match='"amount" does not grow') as refusal:
        read(table := table.drop(columns="revenue"))
    assert last_week(table, "cost", **refusal.value.try_next) == (169, 304)


@pytest.mark.parametrize(
    ("heading", "void", "sold"),
    [
        ("Void?", "True", "False"),
        ("is_cancelled", 1, 0),
        ("Status", "VOIDED", "paid"),
        ("Cancelled at", "2025-04-01 10:00", ""),
        ("Void Reason", "rung up twice", ""),
        ("Storno", "ja", "nein"),
        ("Statut", "Annulé", "Payé"),
        ("Is Deleted", 1, 0),
        ("Payment", "Failed", "Completed"),
        ("Transaction Type", "Waste", "Sale"),
        ("state", "Cancelled by customer", "not cancelled"),
    ],
)
def test_void_rows_are_no_sales(heading, void, sold):
    table = stored("voided.csv")
    table[heading] = np.where(table.pop("Void?"), void, sold)
    assert last_week(table, 2.5)[0] == 105
    assert f'304 rows that "{heading}" marks' in said(read(table))
    assert last_week(table, 2.5, void="none")[0] == 131
    assert last_week(table.rename(columns={heading: "x"}), 2.5, void="x")[0] == 105


def test_a_void_that_undoes_another_line_is_taken_off_once():
    table = "day,type,price,units\n1,sale,2,5\n1,sale,2,1\n1,void,2,-1\n"
    assert read(table).units.tolist() == read(table.replace("sale,2,1", "void,2,1")).units == [5]


def test_a_days_count_of_voids_drops_no_day():
    assert read(weeks("price,units,void", "2,5,3", "2,6,0", "2,7,1")).units.tolist() == [5, 6, 7]


@pytest.mark.parametrize(
    "table",
    [
        weeks("price,units,cancelled", "2,500,1", "2,600,0"),
        "day,price,units,void_amount\n1,2,3,4\n1,2,5,0\n",
        "day,price,units,void\n1,2,3,Yes\n1,2,5,Yes\n",
    ],
)
def test_a_mark_that_may_not_void_its_whole_row_is_asked_about(table):
    with pytest.raises(InputError, match=r'only in part.*void = "none"'):
        read(table)


def test_a_weeks_total_is_no_price_though_no_price_repeats():
    random = np.random.default_rng(0)
    prices = random.uniform(2, 4, 60).round(2)
    units = random.poisson(1500 / prices)
    table = pd.DataFrame({"week": range(60), "price": (prices * units).round(2), "units": units})
    assert_allclose(read(table).prices, prices)


def test_amounts_of_vat_are_in_the_price_unless_they_are_a_whole_rate_on_top():
    table = stored("line_cost.csv")
    history = read(table.assign(**{"VAT 20%": (table.revenue / 6).round(2)}))
    assert_allclose(history.tax_rates, 0.2, atol=0.002)
    with pytest.raises(InputError, match='includes the tax under "VAT"'):
        read(table.assign(VAT=(table.revenue / 5).round(2)))


@pytest.mark.parametrize("rate", [0.07, 0.1, 0.2, 0.21])
def test_net_sales_may_be_net_of_discounts_only(rate):
    table = stored("line_cost.csv").rename(columns={"revenue": "Net Sales"})
    within, on_top = ((table["Net Sales"] * r).round(2) for r in (rate / (1 + rate), rate))
    assert_allclose(read(table.assign(VAT=within)).tax_rates, rate, atol=0.002)
    assert not read(table.assign(VAT=on_top)).tax_rates.any()
    assert not read(table.assign(Taxes=on_top)).tax_rates.any()


@pytest.mark.parametrize(("heading", "rate"), [("Taxes", 0.2), ("VAT", 0.19)])
def test_net_sales_that_only_may_hold_the_tax_are_asked_about(heading, rate):
    """On small lines, 19% within is as good as 16% on top."""
    table = stored("line_cost.csv").rename(columns={"revenue": "Net Sales"})
    assert not read(table.assign(Taxes=(table["Net Sales"] * 0.0825).round(2))).tax_rates.any()
    table[heading] = (table["Net Sales"] * rate / (1 + rate)).round(2)
    with pytest.raises(InputError, match=f'includes the tax under "{heading}"'):
        read(table)


@pytest.mark.parametrize("tax", ["20%", "VAT"])
def test_tax_that_the_file_adds_on_top_is_not_taken_off_again(tax):
    table = weeks("price,units,VAT,total", "4,10,8,48", "5,30,30,180")
    with pytest.raises(InputError, match="would come off twice") as refusal:
        read(table, tax=tax)
    assert not read(table, **refusal.value.try_next).tax_rates.any()


def test_refunds_with_no_minus_sign_are_asked_about():
    table = "day,status,price,units\n1,paid,2,5\n1,refunded,2,1\n"
    with pytest.raises(InputError, match=r'no minus sign.*void = "status".*void = "none"'):
        read(table)
    assert [read(table, void=void).units[0] for void in ("status", "none")] == [5, 6]


def test_a_quantity_that_came_back_is_asked_about():
    with pytest.raises(InputError, match='"Returned Qty" marks 1 row as refunds'):
        read("day,price,units,Returned Qty\n1,2,3,2\n1,2,5,0\n")


def test_a_cancelled_order_loses_all_its_lines():
    order = "#{0},{1},2026-01-05,1,Tea,2\n#{0},,2026-01-05,3,Mug,9\n"
    table = "Name,Financial Status,Created at,Lineitem quantity,Lineitem name,Lineitem price\n"
    table += "".join(order.format(n, "voided" if n % 3 else "paid") for n in range(300))
    assert read(table, where={"Lineitem name": "Mug"}).units.tolist() == [300]


def test_the_size_of_a_discount_never_tells_its_kind():
    with pytest.raises(InputError, match=r'"discount \(%\)".*"discount \(line\)"') as refusal:
        read("percent_discount.csv")
    assert not refusal.value.try_next
    history = read("percent_discount.csv", discount="discount (%)")
    assert slope(history) == pytest.approx(-2.2, abs=0.15)


@pytest.mark.parametrize(("shown", "scale"), [("0%", 1), ("0.0 %;-0.0 %", 1), ('0"%"', 100)])
def test_cells_that_show_a_percentage_are_one(shown, scale, tmp_path):
    book = load_workbook(SALES / "percent_cells.xlsx")
    for cell in book.active["D"][1:]:
        cell.value, cell.number_format = cell.value * scale, shown
    book.save(path := tmp_path / "sales.xlsx")
    assert set(read(path).prices) == {4, 3.6, 3.2, 2.8}
    assert slope(read(path)) == pytest.approx(-2, abs=0.1)


def test_a_lines_own_discount_is_taken_off_once_and_a_code_moves_no_shelf_price():
    history = read("two_discounts.csv")
    assert last_week("two_discounts.csv", 17)[1] == 824
    assert set(history.prices) == {27, 30, 33}
    assert not history.promotions["Discount Code"].any()


@pytest.mark.parametrize(
    ("share", "message"), [(0.5, "hold different discounts"), (0, "is for a whole order")]
)
def test_an_orders_discount_is_asked_about(share, message):
    table = stored("two_discounts.csv")
    table["Lineitem discount"] *= share
    with pytest.raises(InputError, match=f'"Discount Amount".* {message}'):
        read(table)
    assert last_week(table, 17, discount="Discount Amount")[1] == 824


def test_an_orders_discount_is_shared_among_its_lines():
    table = (
        "Name,Created at,Discount Amount,Lineitem name,Lineitem quantity,Lineitem price\n"
        "#1,2026-01-05,3,Candle,2,5\n#1,2026-01-05,,Holder,1,20\n"
        "#2,2026-01-06,0,Holder,1,20\n#2,2026-01-06,,Candle,1,5\n"
    )
    for name, paid in (("Candle", [4.5, 5]), ("Holder", [18, 20])):
        history = read(table, discount="Discount Amount", where={"Lineitem name": name})
        assert_allclose(history.prices * history.paid_shares, paid)


@pytest.mark.parametrize("heading", ["% Off", "Korting %", "Sconto %", "Dto. %", "Nachlass %"])
def test_a_discount_has_many_names(heading):
    assert_equal(read(weeks(f"price,units,{heading}", "4,5,0", "4,9,25")).prices, [4, 3])


@pytest.mark.parametrize("heading", ["Clubcard Price", "TPR Price", "Aktionspreis"])
def test_a_lower_price_for_some_weeks_is_asked_about(heading):
    with pytest.raises(InputError, match="Which did buyers pay"):
        read(weeks(f"price,units,{heading}", "4,5,", "4,9,3"))


def test_a_total_with_tax_shows_the_kind_of_a_discount():
    table = weeks("Preis,Menge,Rabatt,Umsatz brutto", "4,5,0,20", "4,8,4,28", "4,4,2,14")
    assert_equal(read(table).prices, [4, 3.5, 3.5])


def test_a_price_is_read_before_a_total_that_has_tax_added():
    lines = stored("line_cost.csv")
    table = lines.drop(columns="revenue").assign(
        Retail=(lines.revenue / lines.quantity).round(2), Tax="8%", Total=lines.revenue * 1.08
    )
    assert last_week(table, "cost") == (169, 304)


def test_revenue_with_vat_gives_the_prices_on_the_shelf():
    rows = (f"{n},{n * 3.49:.2f},{n * 3.49 / 1.2:.2f},{n * 3.49 / 6:.2f}" for n in (50, 71, 64))
    history = read(weeks("units,Gross Sales,Net Sales,VAT", *rows))
    assert_allclose([history.prices, history.tax_rates], [[3.49] * 3, [0.2] * 3], atol=1e-4)


def test_a_few_percent_of_discounts_in_every_week_move_no_shelf_price():
    offs = [4, 6, 3, 80, 5]
    rows = (f"100,400,{off},{400 - off}" for off in offs)
    history = read(weeks("units,Gross Sales,Discounts,Net Sales", *rows))
    assert_allclose(history.prices, [4, 4, 4, 3.2, 4])
    assert_allclose(history.prices * history.paid_shares, 4 - np.array(offs) / 100)


def test_paid_extras_are_revenue_and_move_no_shelf_price():
    table = stored("two_channels.csv").drop(columns="Dining Option")
    table["Modifiers Applied"] = np.where(table.index % 4, "", "Oat milk")
    table["Price"] = np.where(table.index % 4, 8, 10)
    history = read(table)
    assert set(history.prices) == {8}
    assert 8 * history.paid_shares @ history.units == pytest.approx(table.Price.sum())


@pytest.mark.parametrize("headings", ["Sales ($000),units,cost", "Price (pence),units,cost"])
def test_columns_in_different_units_are_refused(headings):
    with pytest.raises(InputError, match=r"counts in .* does not say so"):
        read(weeks(headings, "200,50,1", "300,60,1"), unit_cost="cost")


def test_takings_below_the_price_are_not_passed_over():
    table = weeks("price,units,net_sales", "4,10,40", "4,20,60")
    with pytest.raises(InputError, match='"net_sales" is not what') as refusal:
        read(table, price="price")
    assert_equal(read(table, **refusal.value.try_next).prices, [4, 3])
    assert_equal(read(table, revenue="none").prices, [4, 4])


def test_a_price_with_tax_needs_its_rate():
    with pytest.raises(InputError, match=r'"Preis inkl. MwSt" includes tax.*tax = "none"'):
        read(weeks("Preis inkl. MwSt,units", "2,5", "3,4"))


@pytest.mark.parametrize("heading", ["Dining Option", "Sales Channel", "Customer Type"])
@pytest.mark.parametrize("dearer", ["Delivery", "Take Out"])
def test_channels_with_their_own_prices_are_no_change_of_price(heading, dearer):
    table = stored("two_channels.csv").rename(columns={"Dining Option": heading})
    table["Price"] = np.where(table[heading] == dearer, 9.2, 8)
    with pytest.raises(InputError, match=f'"{heading}".*never changed') as refusal:
        shelfmarket.fit(table, unit_cost=3)
    assert not refusal.value.try_next
    history = read(table, add_up=True)
    assert_allclose(history.prices, table.Price.mean())
    assert history.prices * history.paid_shares @ history.units == pytest.approx(table.Price.sum())


def test_a_shop_never_keeps_more_than_it_charged():
    table = stored("two_channels.csv").drop(columns="Dining Option")
    table["Price"] = np.where(table.index % 4, 8, 10)
    with pytest.raises(InputError, match=r'"Price" brings in 106% .*add_up = true'):
        read(table)
    history = read(table, add_up=True)
    assert np.average(history.paid_shares, weights=history.units) == pytest.approx(1)


def test_a_flag_that_never_varies_says_nothing_and_the_real_columns_are_read():
    history, table = read("always_on_flag.csv", price="Price_Own"), stored("always_on_flag.csv")
    assert_equal(history.promotions, {"Promo_Share_Own": table.Promo_Share_Own.to_numpy()})
    assert_equal(history.regular_prices, table.Base_Price_Own.to_numpy())
    named = read("always_on_flag.csv", price="Price_Own", promotions="has_promo")
    assert not named.promotions["has_promo"].any()


@pytest.mark.parametrize("heading", ["is.discount_days", "campaign", "Discount active"])
@pytest.mark.parametrize("cells", [(0, 1), ("No", "Yes")])
def test_a_column_of_yes_and_no_marks_promotions_and_is_no_discount(heading, cells):
    history = read(weeks(f"price,units,{heading}", *(f"4,5,{cell}" for cell in cells)))
    assert_equal([history.prices, history.promotions[heading]], [[4, 4], [0, 1]])
    assert "not read" not in said(history)


@pytest.mark.parametrize("command", ["fit", "catalogue", "trial"])
def test_the_first_note_says_what_was_read(command):
    result = getattr(shelfmarket, command)(SALES / "line_cost.csv", unit_cost="cost", shelf_life=1)
    assert result.notices[0].startswith(
        'Read "date" as the date, "quantity" as the units, "revenue" as the revenue and "cost" as '
        "the cost of each whole row. The last 7 days (2025-04-07 to 2025-04-13) sold 169 units for "
        "507.00, at a profit of 304.20."
    )


@pytest.mark.parametrize("command", ["fit", "catalogue"])
def test_a_hint_that_would_be_refused_is_not_offered(command):
    table = stored("percent_discount.csv").rename(columns={"price": "list_price"})
    table.to_csv("sales.csv", index=False)
    error = cli(command, "sales.csv", code=2).stderr
    assert "try:" not in error
    assert "discount (%)" in " ".join(error.split())
