"""What the commands, the tables and the report say of several goods."""

import json
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import shelfmarket
from shelfmarket import InputError, plots
from shelfmarket.report.plots.goods import along_sweep
from shelfmarket.scenario.bundle import bundled_scenarios
from tests.commands import cli, cli_json
from tests.effort import slow

EVERYDAY = shelfmarket.load("groceries").with_only("everyday")


def test_groceries_shows_what_its_comments_say():
    result = shelfmarket.simulate("groceries", engine="compiled")
    rows, said = result.summary.set_index("strategy"), result.findings[0]
    gain = rows.profit.optimal - rows.profit.separate
    assert rows.gain_over_separate.optimal == pytest.approx(gain)
    assert rows.upper_bound.optimal > rows.profit.optimal > rows.profit.drop("optimal").max()
    tight, loose = result.groups.budget_binds[:2]
    assert tight > 20 > loose == 0
    assert f"together gains {gain:.2f}" in said
    assert f"the budget binds for {tight} of 40 buyers in tight." in said
    assert "with meat 5% dearer, buyers would plan" in said
    loosened = shelfmarket.load("groceries", {"buyers.tight.budget": 100}).with_only("optimal")
    result = shelfmarket.simulate(loosened, engine="compiled")
    assert result.summary.status[0] == "optimal"
    assert result.findings[0].endswith("ignore budgets. Under optimal, no budget binds.")


def test_the_settings_that_groceries_suggests_are_accepted():
    text = bundled_scenarios()["groceries"].read_text()
    tips = [line.split()[1:] for line in text.splitlines() if "--set" in line]
    found = [cli_json("solve", "groceries", "--strategy", "everyday", *tip) for tip in tips]
    assert [one["strategies"][0]["goods"][1]["seller"] for one in found] == ["us", "bakery"]


def test_cross_effects_are_what_dearer_prices_do():
    def sold(meat):
        prices = {"strategies.everyday.price.meat": meat}
        return shelfmarket.solve(EVERYDAY.with_settings(prices)).goods.sold

    effects = shelfmarket.solve(EVERYDAY).cross_effects.query("raised == 'meat'")
    assert effects.change.tolist() == (sold(6.08) - sold(5.79)).tolist()
    assert effects.change.iloc[0] != 0


def test_our_figures_leave_out_another_sellers_good_and_buyers_figures_do_not():
    result = shelfmarket.simulate(shelfmarket.load("budgets"))
    figures = ["sold", "revenue", "profit", "rival_sold", "rival_profit", "consumed", "utility"]
    for table in (result.summary, result.groups, result.days):
        assert table[figures].sum().tolist() == [1, 45, 45, 1, 25, 2, 30]
    assert result.goods[["good", "seller", "mean_price", "sold", "profit"]].values.tolist() == [
        ["milk", "us", 45, 1, 45],
        ["bread", "bakery", 25, 1, 25],
    ]
    assert result.for_good("bread").summary.profit[0] == 25
    assert result.groups.budget_binds[0] == 1


def test_a_goods_own_result_counts_its_envelopes_and_is_what_the_plots_take():
    solution, run = shelfmarket.solve(EVERYDAY), shelfmarket.simulate(EVERYDAY, engine="compiled")
    assert solution.for_good("meat").summary.profit[0] == run.goods.profit[2]
    assert plots.flows(run.for_good("meat"), ax=Figure().subplots()).get_ylabel() == "units"
    with pytest.raises(InputError, match=r'result.for_good\("milk"\)'):
        plots.prices(solution)
    with pytest.raises(InputError, match="Did you mean meat"):
        run.for_good("meet")
    with pytest.raises(InputError, match="Save the whole result"):
        shelfmarket.save(run.for_good("meat"), "part")


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_a_run_saves_its_tables_with_a_good_column(file_format):
    shop = "goods.milk.shop={ order_up_to = 60 }"
    arguments = ("groceries", "--strategy", "everyday", "--set", shop, "--format", file_format)
    printed = cli("run", *arguments, "--out", "run", "--no-report", "--engine", "compiled").stdout
    assert all(words in printed for words in ("binds for", "dearer good", "shop waste"))
    assert "together" not in printed
    cli("solve", *arguments, "--out", "solve")
    read = pd.read_csv if file_format == "csv" else pd.read_parquet
    for name in ("days", "buyers", "purchases", "goods", "cross_effects", "../solve/prices"):
        assert set(read(f"run/{name}.{file_format}").good) == {"milk", "bread", "meat"}
    assert not Path("solve/report.html").exists()


def test_names_stay_text_in_the_report_and_the_tables():
    name, seller = "=<b>$a$</b>", "@<i>"
    goods = [{"name": name, "shelf_life": 1}, {"name": "_b", "shelf_life": 1, "seller": seller}]
    goods[0]["shop"] = {"order_up_to": 1}
    buyers = [{"budget": 7, "wants": {name: {"values": [6]}, "_b": {"values": [4]}}}]
    scenario = {"tick": 1, "goods": goods, "buyers": buyers}
    result = shelfmarket.simulate(scenario | {"strategies": [{"kind": "best_replies"}]})
    shelfmarket.save(result, "out")
    page = Path("out/report.html").read_text()
    assert "&lt;b&gt;$a$" in page
    assert "<b>$" not in page and "@<i>" not in page
    drawn = {path.stem for path in Path("out/plots").iterdir()}
    assert drawn == {"prices", "profit", "cross_effects", "rounds", "flows", "shelf"}
    assert "$a$" in Path("out/plots/profit.svg").read_text()
    saved = pd.read_csv("out/goods.csv")
    assert (saved.good[0], saved.seller[1]) == (f"'{name}", f"'{seller}")


@slow
def test_one_command_plots_prices_and_profit_against_the_budget():
    cli("sweep", "budgets", "--out", "out", "--workers", 1)
    assert "goods.bread.seller = bakery" in Path("out/plots/goods.svg").read_text()
    result = shelfmarket.sweep("budgets", out="out")
    for _, point in result.goods.groupby(["buyers.budget", "goods.bread.seller"]):
        assert point.profit.sum() == min(100, point["buyers.budget"].iloc[0])
    assert set(result.runs.status) == {"optimal", "equilibrium"}
    ax = Figure().subplots()
    along_sweep(result, "mean_price", "best_replies", {"goods.bread.seller": "bakery"}, ax)
    milk, bread = (line.get_ydata() for line in ax.get_lines())
    assert set((milk - bread)[2:]) == {20}


def test_a_comparison_adds_up_plans_as_it_would_simulate_them():
    scenario = shelfmarket.load("groceries").with_only("separate", "everyday")
    planned = shelfmarket.compare(scenario, 2, workers=1)
    run = shelfmarket.compare(scenario, 2, workers=1, daily=True, out="out", report=False)
    assert planned.runs.equals(run.runs)
    assert planned.goods.equals(run.goods)
    by_good = run.days.groupby(["replication", "strategy", "good"], sort=False).sold.sum()
    assert by_good.tolist() == run.goods.sold.tolist()
    with pytest.raises(InputError, match="order of the goods was"):
        turned = scenario.with_settings({"goods": scenario.document["goods"][::-1]})
        shelfmarket.compare(turned, 2, daily=True, out="out")


def test_a_comparison_says_what_pricing_together_gains():
    result = shelfmarket.compare(shelfmarket.load("budgets").with_only("optimal", "separate"), 1)
    assert "together gains 45.00 over separate" in result.findings[0]
    assert result.summary.gain_over_separate_mean[0] == 45


def test_a_sweep_may_add_a_shop_and_a_seller_at_some_points():
    Path("points.csv").write_text(
        "Goods.Milk.Shop.Order_Up_To,goods.bread.seller,Buyers.wants.Milk.values\n"
        "1,us,[50]\n0,x,[9]\n"
    )
    text = bundled_scenarios()["budgets"].read_text()
    Path("own.toml").write_text(text.replace("milk", "Milk"))
    fixed = shelfmarket.load("own.toml", {"strategies": [{"kind": "fixed", "price": 20}]})
    result = shelfmarket.sweep(fixed, points="points.csv", daily=True, workers=1)
    assert result.runs[["sold", "rival_sold"]].values.tolist() == [[2, 0], [0, 1]]
    assert result.days.rival_sold.tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("key", ["price.milk", "shop.order_up_to"])
def test_a_saved_sweep_still_has_the_strategys_key_that_it_varies(key):
    fixed = {"kind": "fixed", "price": {"milk": 20, "bread": 20}, "shop": {"order_up_to": 1}}
    settings = {"strategies": [fixed], "goods.bread.seller": "us", "goods.milk.shop": {}}
    scenario, vary = shelfmarket.load("budgets", settings), {f"strategies.fixed.{key}": [0, 3]}
    first = shelfmarket.sweep(scenario, vary, workers=1, out="out", report=False)
    assert first.runs.profit.nunique() == 2
    assert shelfmarket.sweep("out", workers=1).runs.equals(first.runs)


def test_sensitivity_finds_the_budget():
    ranges = ("--range", "buyers.budget=10:90", "--range", "goods.milk.storage_cost=0:5")
    settings = ("--set", "goods.bread.seller=us", "--strategy", "separate", "--samples", 8)
    found = cli_json("sensitivity", "budgets", *ranges, *settings, "--workers", 1, "--no-report")
    totals = {row["key"]: row["total"] for row in found["indices"] if row["figure"] == "profit"}
    assert totals["buyers.budget"] > totals["goods.milk.storage_cost"] == 0


@slow
def test_any_number_of_workers_gives_the_same_numbers():
    scenario = shelfmarket.load("groceries", {"days": 1}).with_only("optimal", "separate")
    one, two = (shelfmarket.compare(scenario, 2, workers=workers) for workers in (1, 2))
    assert json.dumps(one.to_dict()) == json.dumps(two.to_dict())
    assert one.goods.equals(two.goods)
