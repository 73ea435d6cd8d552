"""The shelf price, where the lines of one date show several prices."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_equal

from shelfmarket import InputError
from tests.tables.histories import SALES, read, read_all, said, weeks


def till(lines, every="D", **columns):
    """From (step, price, units)."""
    table = pd.DataFrame(lines, columns=["date", "price", "units"])
    dates = pd.date_range("2026-01-05", periods=table.date.max() + 1, freq=every)
    return table.assign(date=dates[table.date], **columns)


@pytest.mark.parametrize(("file", "shelf"), [("quantity_break.csv", 10), ("stickers.csv", 4)])
@pytest.mark.parametrize("step", ["day", "week"])
def test_a_price_that_never_changed_is_read_so_and_the_revenue_is_kept(file, shelf, step):
    history, table = read(file, step=step), pd.read_csv(SALES / file)
    units, prices = table.iloc[:, 2], table.iloc[:, 3]
    assert set(history.prices) == {shelf}
    assert history.prices * history.paid_shares @ history.units == pytest.approx(units @ prices)
    assert history.other_price_share == pytest.approx(units[prices != shelf].sum() / units.sum())
    assert f"{history.other_price_share:.0%} of the units went at other prices" in said(history)


@pytest.mark.parametrize("lines_a_day", [1.5, 4, 30])
def test_large_orders_do_not_hide_real_changes_or_make_others(lines_a_day):
    random, listed = np.random.default_rng(0), np.repeat([10, 11, 9, 10], 60)
    days = np.arange(240).repeat(random.poisson(lines_a_day, 240))
    is_large = random.random(len(days)) < 0.25
    lines = zip(days, listed[days] * np.where(is_large, 0.85, 1), 1 + 15 * is_large, strict=True)
    prices = read(till(list(lines))).prices
    is_open = ~np.isnan(prices)
    assert set(prices[is_open]) == {9, 10, 11}
    assert (prices != listed[days[0] : days[-1] + 1])[is_open].sum() <= 3


def test_a_promotion_at_the_price_of_the_stickers_counts():
    lines = [(day, price, 1) for day in range(30) for price in [4] * 12 + [2] * 3]
    lines = [(day, 2 if day == 9 else price, units) for day, price, units in lines]
    assert_equal(read(till(lines)).prices, np.where(np.arange(30) == 9, 2, 4))


def test_a_promotion_that_starts_within_a_week_counts():
    days = [(day, 2 if 11 <= day < 14 else 3, 20 if 11 <= day < 14 else 10) for day in range(28)]
    by_week = till([(day // 7, price, units) for day, price, units in days], "7D")
    for history in (read(till(days * 2), step="week"), read(by_week)):
        assert_allclose([history.prices, history.paid_shares], [[3, 2.4, 3, 3], [1] * 4])


def test_weekly_rows_that_are_marked_as_promotions_count_however_frequent():
    lines = [(week, price, 10) for week in range(8) for price in ((3, 2) if week % 2 else (3,))]
    table = till(lines, "7D")
    assert_allclose(read(table).prices, 3)
    assert_allclose(read(table.assign(promo=table.price < 3)).prices, [3, 2.5] * 4)


@pytest.mark.parametrize("offer", [[(3, 1), (0, 1)] * 8, [(1.5, 2)] * 8])
def test_two_for_one_counts_though_most_buy_one(offer):
    lines = [(day, 3, 1) for day in range(6) for _ in range(16)]
    prices = read(till([*lines, *((2, *line) for line in offer), (4, 0, 1)])).prices
    assert_allclose(prices, [3, 3, 2.25, 3, 3, 3])


def test_stores_that_are_added_up_each_have_their_shelf():
    table = till([(day, price, 1) for day in range(4) for price in (2, 2, 1, 4)])
    history = read(table.assign(store=list("AAAB") * 4), add_up=True)
    assert_allclose([history.prices, history.paid_shares], [[2.5] * 4, [0.9] * 4])


def test_rounded_and_negotiated_prices():
    weighed = [(day, price, 1) for day in range(3) for price in (3.996, 4.0, 4.003, 3, 3)]
    assert_allclose(read(till(weighed)).prices, 4, atol=0.005)
    haggled = [(day, 5 + n / 2 + day, 10 - n) for day in range(3) for n in range(5)]
    assert_allclose(read(till(haggled)).prices, [6, 7, 8])


@pytest.mark.parametrize("cell", ["", "n/a", "ask", "#VALUE!", "0"])
def test_a_price_that_cannot_be_read_costs_only_its_row(cell):
    history = read(weeks("price,units", "2,5", f"{cell},6", "3,4"))
    assert_equal([history.prices, history.units], [[2, np.nan, 3], [5, 0, 4]])
    assert 'no price that can be read under "price": row 3' in said(history)
    assert "closed" not in said(history)
    table = pd.read_csv(SALES / "two_keys.csv", dtype=str)
    table.loc[7, "price"] = cell
    series, _ = read_all(table)
    assert [one.problem for one in series.values()] == [None] * 4
    assert "row 9" in " ".join(series["Alpha / small", ""].data.notices)


def test_a_column_with_hardly_a_price_is_refused():
    with pytest.raises(InputError, match=r"row 2.*Fill it in"):
        read(weeks("price,units", "ask,5", "ask,6", "3,4"))


@pytest.mark.parametrize("numbers", [(40, 41, 160), (201, 202, 230), (0, 1, 5), (9, 13, 21)])
def test_steps_have_the_files_own_numbers(numbers):
    history = read("week,price,units\n{},2,5\n{},2,5\n{},0,0\n".format(*numbers))
    calendar, last = history.calendar, len(history.units) - 1
    assert f"closed: week {numbers[2]}." in said(history)
    assert (calendar.number_of(0), calendar.later_by(1).number_of(last - 1)) == numbers[::2]


@pytest.mark.parametrize("keys", [{}, {"step": "week"}])
def test_the_order_of_rows_changes_no_bit_of_a_history(keys):
    random = np.random.default_rng(0)
    days = np.arange(60).repeat(12)
    prices = np.where(random.random(720) < 0.2, 1.99, 2.49 + days // 10 % 3 / 10)
    kilograms = random.uniform(-0.2, 2, 720).round(3)
    table = till(list(zip(days, prices, kilograms, strict=True)), promo=random.random(720) < 0.3)
    table = table.assign(cost=random.uniform(1, 1.1, 720).round(2), store=["A", "B"] * 360)
    one, other = (
        read(rows.to_csv(index=False), unit_cost="cost", add_up=True, **keys)
        for rows in (table, table.sample(frac=1, random_state=1))
    )
    for field in ("prices", "units", "paid_shares", "columns", "promotions", "tax_rates"):
        assert_equal(getattr(one, field), getattr(other, field))
