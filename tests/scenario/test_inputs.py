"""Small made-up files in the shapes of real ones. Each scenario's first line gives its result."""

from pathlib import Path

import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError

INPUTS = Path(__file__).parents[1] / "data/inputs"


def run(name, settings=None):
    return shelfmarket.simulate(shelfmarket.load(INPUTS / f"{name}.toml", settings))


def prices(result, strategy):
    return result.prices.query("strategy == @strategy").price.tolist()


@pytest.mark.parametrize(
    ("name", "settings", "figures", "notice"),
    [
        (
            "fractional_kg",
            {},
            {"sold": 5, "revenue": 60},
            "4.8 in all became 5, a difference of +0.2",
        ),
        ("daily_cost", {}, {"profit": 600}, '"price" as the price'),
        ("net_return", {}, {"sold": 46, "revenue": 92}, "counts as 0 units: day 3"),
        ("one_row_a_sale", {"buyers.sales.units": 1}, {"sold": 6, "revenue": 16.5}, "Added up"),
        ("quarters", {}, {"revenue": 9740}, "one step is a quarter"),
        ("revenue_only", {}, {"sold": 200, "revenue": 465}, '"revenue" as the revenue'),
        ("shopper_column", {"buyers.columns.buyer": "respondent"}, {"revenue": 12}, "not used"),
        ("till_lines", {}, {"sold": 17, "revenue": 56}, "6 rows into 3 days"),
        ("zero_price", {}, {"revenue": 360, "profit": 240}, "the shop was closed"),
    ],
)
def test_figures(name, settings, figures, notice):
    result = run(name, settings)
    assert result.summary.loc[0, list(figures)].to_dict() == figures
    assert any(notice in text for text in result.notices)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("numeric_ids", r"where = \{ sku = 301 \}"),
        ("one_row_a_sale", "units = 1"),
        ("shopper_column", "which column names the buyer"),
        ("stores_no_dates", r'"store" \(East, West\)'),
        ("uncalculated", "open the workbook.*save it"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(InputError, match=message):
        run(name)


@pytest.mark.parametrize(
    ("name", "dates"),
    [
        ("year_first", pd.date_range("2026-03-01", periods=3)),
        ("quarters", pd.date_range("2024-01-01", periods=8, freq="QS")),
    ],
)
def test_dates(name, dates):
    assert run(name).prices.date.unique().tolist() == dates.tolist()


def test_prices_far_from_the_history_get_a_notice():
    result = run("beyond_history")
    assert prices(result, "optimal") == pytest.approx([4.8] * 5, abs=0.1)
    (notice,) = result.notices
    assert notice.startswith("optimal: ")
    assert "far outside those ever charged (2.00)" in notice
    assert "price_rules" in notice


def test_a_slow_seller_follows_its_line():
    result = run("slow_seller")
    assert result.summary.sold[:2].tolist() == [12, 12]
    assert prices(result, "fixed")[0] == pytest.approx(7, abs=0.5)
    wants = [pair for day in range(1, 11) for pair in result.market.wants_on(day)]
    for cents in range(1, 1300):
        sold = sum(count for value, count in wants if value >= cents / 100)
        assert abs(sold - max(0, 12 * (1 - 0.5 * (cents - 400) / 400))) <= 1


def test_days_with_no_sales_get_a_notice_and_the_price_charged():
    result = run("zero_sale_days")
    assert prices(result, "optimal")[1:4:2] == [5, 5]
    (notice,) = result.notices
    assert "no demand at any price: day 2 (2026-05-05), day 4 (2026-05-07)" in notice
