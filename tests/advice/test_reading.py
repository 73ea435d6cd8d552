"""Sales files that are easily misread give their right results. The files are made up."""

import os
import re
import shlex
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError
from tests.commands import cli, cli_json

SALES = Path(__file__).parents[1] / "data/sales"


def fit(sales, **keys):
    return shelfmarket.fit(SALES / sales if isinstance(sales, str) else sales, shelf_life=1, **keys)


def elasticity(result):
    return result.to_dict()["plain"]["elasticity"]["estimate"]


def sales_on(days, **columns):
    """With an elasticity of -2."""
    random = np.random.default_rng(0)
    prices = random.choice([1.5, 2.0, 2.5], len(days))
    units = (2000 / prices**2 * random.lognormal(0, 0.02, len(days))).round()
    return pd.DataFrame({"date": days, "price": prices, "units": units, **columns})


def next_command(*arguments):
    error = cli("fit", *arguments, code=2).stderr
    assert "try: shelfmarket " in error, error
    return shlex.split(error.split("try: shelfmarket ")[1])


@pytest.mark.parametrize(
    ("file", "keys", "truth", "notice"),
    [
        ("four_weekly.csv", {}, -2, "one step is a 4-week period"),
        ("spreadsheet_weeks.csv", {}, -2, "as a spreadsheet does.*short weeks"),
        ("week_ranges.csv", {}, -2, "one step is a week"),
        ("planned_weeks.csv", {}, -3, "no sale yet.*week 31"),
        ("numeric_codes.csv", {"where": {"prodID": 70012}}, -2, "."),
        ("log_columns.csv", {"logarithms": "logmove"}, -3, "out of logarithms"),
        ("headings.csv", {}, -3, '"sales" as the units and "sell_price" as the price'),
        ("weekday_code.csv", {"controls": "weekday"}, -1.5, '"weekday" as 7 categories'),
        ("percent_control.csv", {"controls": "shelf_share"}, -2, "."),
        ("odd_control.csv", {"controls": "temp"}, -2, "9999.9 in row 102"),
    ],
)
def test_the_elasticity_is_right_and_a_notice_says_how_the_file_was_read(file, keys, truth, notice):
    result = fit(file, **keys)
    assert elasticity(result) == pytest.approx(truth, rel=0.1)
    assert re.search(notice, " ".join(result.notices))


@pytest.mark.parametrize(
    ("every", "step", "following"),
    [
        ("ME", "month", "ME"),
        ("BME", "month", "ME"),
        ("QE", "quarter", "QE"),
        ("BQE", "quarter", "QE"),
        ("BMS", "month", None),
        ("WOM-1MON", "month", None),
        ("14D", "fortnight", "14D"),
        ("28D", "4-week period", "28D"),
        ("YS", "year", "YS"),
    ],
)
def test_a_step_is_the_tables_own_period_in_the_fit_and_in_its_scenario(every, step, following):
    days = pd.date_range("1990-04-01", periods=34, freq=every)
    for ahead in (None, 4):
        result = fit(sales_on(days[:30]), unit_cost=1, ahead=ahead)
        assert (result.to_dict()["step"], len(result.fitted)) == (step, 30)
        assert result.scenario.days == len(result.prices) == (ahead or 30)
        assert (result.scenario.dates == result.prices.date).all()
    if following:
        assert (result.prices.date == pd.date_range(days[30], periods=4, freq=following)).all()


def test_month_ends_and_four_weekly_files():
    assert fit("month_ends.csv", unit_cost=0.8).scenario.days == 48
    ahead = fit("four_weekly.csv", unit_cost=1, ahead=4).prices
    assert (ahead.date.diff().dropna() == pd.Timedelta(weeks=4)).all()


@pytest.mark.parametrize(
    "spelling",
    [
        "{a:%b} {a.day} - {b:%b} {b.day}, {b.year}",
        "{a.day} {a:%b} – {b.day} {b:%b %Y}",
        "{a:%Y-%m-%d} - {b:%Y-%m-%d}",
        "{a:%m/%d/%Y} to {b:%m/%d/%Y}",
        "{a:%d.%m.}-{b:%d.%m.%Y}",
        "{a.day}-{b.day} {b:%b %Y}",
    ],
)
def test_a_range_of_dates_is_read_by_its_first_day(spelling):
    days = pd.date_range("2025-10-06", periods=30, freq="7D")
    texts = [spelling.format(a=day, b=day + timedelta(6)) for day in days]
    assert (fit(sales_on(texts)).fitted.date == days).all()


@pytest.mark.parametrize("has_month", [False, True])
@pytest.mark.parametrize("first", [date(2024, 8, 5), date(2021, 8, 2), date(2020, 8, 3)])
def test_a_calendar_year_beside_an_iso_week_keeps_each_day_in_its_week(first, has_month):
    days = pd.date_range(first, periods=210)
    rows = pd.DataFrame({"year": days.year, "week": days.isocalendar().week.to_numpy()})
    rows = rows.assign(price=2.0 + np.arange(210) // 7 % 3, units=100 - np.arange(210) // 7 % 3)
    fitted = fit(rows.assign(month=days.month) if has_month else rows).fitted
    assert (fitted.date == days[::7]).all()
    assert (fitted.units == 7 * rows.units[::7].to_numpy()).all()


def test_a_history_that_starts_late_has_no_weeks_before_it():
    assert fit("late_weeks.csv", unit_cost="cost").scenario.days == 30
    file = str(SALES / "late_weeks.csv")
    scenario = {
        "good": {"shelf_life": 1, "unit_cost": {"file": file, "column": "cost"}},
        "buyers": {"sales": {"file": file, "elasticity": -3}},
        "strategies": [{"kind": "as_charged"}, {"kind": "schedule", "file": file}],
    }
    table = pd.read_csv(file)
    for keys, days in (({}, 30), ({"days": 54}, 54)):
        result = shelfmarket.solve(scenario | keys)
        assert result.scenario.days == days
        earned = (table.price - table.cost) @ table.units
        assert result.summary.profit.tolist() == pytest.approx([earned] * 2)


@pytest.mark.parametrize(
    ("file", "flags", "message"),
    [
        ("basket_total.csv", ["--units", "bun"], 'is headed "price"'),
        ("numeric_codes.csv", [], 'differ in "prodID"'),
        ("log_columns.csv", ["--units", "logmove"], "--logarithm logmove"),
    ],
)
def test_what_would_be_misread_is_refused(file, flags, message):
    assert message in cli("fit", SALES / file, *flags, code=2).stderr


@pytest.mark.parametrize("heading", ["ref", "goodsNo", "x9"])
def test_numeric_codes_are_found_under_any_heading(heading):
    with pytest.raises(InputError, match=f'differ in "{heading}"'):
        fit(pd.read_csv(SALES / "numeric_codes.csv").rename(columns={"prodID": heading}))


@pytest.mark.parametrize(
    "headings",
    ["sell_price vol", "AvgPrice quantities", "Price_Paid Weekly_Units_Sold", "avg_prc total_qty"],
)
def test_headings_are_known_by_their_words(headings):
    table = sales_on(pd.date_range("2026-01-05", periods=40), competitor_price=3, units_in_stock=9)
    table = table.rename(columns=dict(zip(["price", "units"], headings.split(), strict=True)))
    assert elasticity(fit(table)) == pytest.approx(-2, abs=0.1)


def test_sales_that_are_money_are_not_taken_for_units():
    table = sales_on(pd.date_range("2026-01-05", periods=40))
    table.assign(sales=table.price * table.pop("units")).to_csv("s.csv", index=False)
    command = next_command("s.csv", "--shelf-life", 1)
    assert command[-4:] == ["--price", "price", "--revenue", "sales"]
    assert cli_json(*command, "--no-report")["plain"]["elasticity"]["estimate"] < -1.9


def test_one_message_gives_all_that_is_missing_and_a_command_that_works():
    days = [f"{day:%d/%m/%Y}" for day in pd.date_range("2020-01-01", periods=30, freq="MS")]
    table = sales_on(days, item="Tea, price = 5", price_b=1, qty_b=2)
    table = pd.concat([table, table.assign(item="Coffee")[1:]])
    table.rename(columns={"price": "avg_price_a", "units": "tot_qty"}).to_csv("s.csv", index=False)
    command = next_command("s.csv", "--shelf-life", 1)
    assert "item=Tea, price = 5" in command
    assert cli_json(*command, "--no-report")["steps"] == 30


def test_a_table_that_is_too_long_gets_a_hint_that_helps():
    table = sales_on(pd.date_range("1950-01-01", periods=20_001))
    with pytest.raises(InputError, match='step = "month"'):
        fit(table)
    assert fit(table, step="month").to_dict()["step"] == "month"
    with pytest.raises(InputError, match="Name a column of dates"):
        fit(table.drop(columns="date"))


def test_a_control_may_be_a_category_in_words():
    table = pd.read_csv(SALES / "weekday_code.csv")
    table["weekday"] = [f"kind {'abcdefgh'[code]}" for code in table.weekday]
    assert elasticity(fit(table, controls="weekday")) == pytest.approx(-1.5, abs=0.15)


def test_a_less_wild_value_is_a_slip_too():
    table = pd.read_csv(SALES / "odd_control.csv")
    one, other = (fit(table.replace(9999.9, wild), controls="temp") for wild in (999.9, np.nan))
    assert elasticity(one) == elasticity(other)


@pytest.mark.skipif(os.name != "posix" or os.uname().sysname != "Linux", reason="names are text")
def test_a_file_whose_name_is_not_utf8_is_read():
    name = os.fsdecode(b"caf\xe9")
    Path(f"{name}.csv").write_bytes((SALES / "headings.csv").read_bytes())
    assert cli_json("fit", f"{name}.csv", "--shelf-life", 1, "--no-report")["name"] == "caf\ufffd"
    Path(f"{name}.toml").write_text("good = { shelf_life = 1 }\nbuyers = { values = [1] }")
    assert cli_json("solve", f"{name}.toml")["scenario"] == "caf\ufffd"


def test_a_right_to_left_override_does_not_reach_the_page():
    shelfmarket.save(fit("headings.csv", unit_cost=1, name="a\u202eb"), "out")
    assert "\u202e" not in Path("out/report.html").read_text("utf-8")
