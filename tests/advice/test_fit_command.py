"""The command, and the folder that it leaves."""

import json
from pathlib import Path

import pandas as pd
import pytest

import shelfmarket
from shelfmarket.advice.report import fit_page
from tests.commands import cli, cli_json
from tests.histories import NO_STORERS, Truth, history

TILL = "till_lines_made_up.csv"


def test_the_bundled_till_lines_give_their_buyers_and_a_folder_that_other_commands_take():
    flags = ["--where", "item=yoghurt", "--shelf-life", 5, "--unit-cost", "0,90", "--ahead", 14]
    printed = cli_json("fit", TILL, *flags, "--out", "shop")
    found, truth = printed["stockpiling"], Truth(reach=4)  # what the lines were made from
    assert (printed["chosen"], found["reach"]) == ("stockpiling", truth.reach)
    assert found["share"]["low"] < truth.share_at(2.29) < found["share"]["high"]
    assert printed.items() <= json.loads(Path("shop/summary.json").read_text()).items()
    assert pd.read_csv("shop/prices.csv").date.tolist() == printed["advice"]["dates"]
    plots = {path.stem for path in Path("shop/plots").iterdir()}
    assert plots == {"prices", "fitted", "demand", "lift", "dip"}
    assert printed["findings"][0] in Path("shop/report.html").read_text()

    advised, optimal, *_ = cli_json("run", "shop", "--no-report")["strategies"]
    assert (advised["prices"], optimal["status"]) == (printed["advice"]["prices"], "optimal")
    compared = cli_json("compare", "shop", "--no-report")["strategies"]
    assert compared[1]["profit"]["mean"] == optimal["profit"]
    assert len(cli_json("sweep", "shop", "--no-report")["points"]) == 3


def test_remedies_are_given_as_flags():
    assert "--where item=yoghurt, or set --add-up" in cli("fit", TILL, code=2).stderr
    Path("short.csv").write_text("date,price,units\n01/02/2026,1,2\n02/02/2026,2,1\n")
    assert "--date-order dmy or --date-order mdy" in cli("fit", "short.csv", code=2).stderr
    assert not Path("results").exists()


def test_where_sales_rise_with_price_the_fit_is_saved_without_a_scenario():
    sales = history(0, NO_STORERS, steps=40)
    sales.assign(units=10**6 // sales.units).to_csv("sales.csv", index=False)
    result = cli("fit", "sales.csv", "--shelf-life", 1, "--out", "out", code=2)
    assert "error: sales.csv: sales rise with price" in result.stderr
    assert Path("out/report.html").exists()
    assert not Path("out/scenario.toml").exists()


@pytest.fixture(scope="module")
def oddly_named():
    sales = history(0, NO_STORERS, steps=40).assign(**{"<i>\x1b": range(40)})
    name = '<script>"\n[good]\x1b'
    return shelfmarket.fit(sales, shelf_life=1, name=name, controls=["<i>\x1b"], season=False)


def test_users_text_stays_text(oddly_named):
    shelfmarket.save(oddly_named, "out", format="parquet")
    assert shelfmarket.load("out").name == '<script>"\n[good]\x1b'
    page = Path("out/report.html").read_text()
    assert "&lt;i&gt;" in page
    assert not [raw for raw in ("<script>", "<i>", "\x1b") if raw in page]


def test_a_plot_that_fails_loses_no_data(oddly_named, monkeypatch, caplog):
    monkeypatch.setattr(fit_page, "draw_panels", None)
    shelfmarket.save(oddly_named, "out")
    assert "could not be drawn" in caplog.text
    assert len(pd.read_csv("out/fitted.csv")) == shelfmarket.load("out").days == 40
