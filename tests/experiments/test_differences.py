"""Paired differences, and the tables by group and of prices that explain them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import shelfmarket
from shelfmarket import InputError
from shelfmarket.experiments.differences import paired_differences
from tests.commands import cli, cli_json
from tests.effort import slow

STRATEGIES = [
    {"kind": "fixed", "price": 3},
    {"kind": "promotion", "price": 4, "discount": 0.5, "every": 3, "first_day": 1},
]
NORMAL = {"count": 4, "mean": 3.5, "day_sd": 0.5}
TWO_GROUPS = {
    "days": 6,
    "good": {"shelf_life": 3, "storage_cost": 0.1, "unit_cost": 1},
    "buyers": [
        {"name": "storers", "normal": NORMAL},
        {"name": "hurried", "normal": NORMAL | {"mean": 5}, "behaviour": "myopic"},
    ],
    "strategies": STRATEGIES,
}
RIVAL = {"rivals": [{"name": "other", "strategy": {"kind": "fixed", "price": 3.5}}]}
GOODS = shelfmarket.load("groceries", {"days": 3, "strategies": STRATEGIES})
MARKETS = {
    "plain": TWO_GROUPS,
    "rival": TWO_GROUPS | RIVAL,
    "shop": shelfmarket.load(
        TWO_GROUPS, {"shop.order_up_to": 9, "buyers.storers.skip_chance": 0.2}
    ),
    "goods": GOODS,
}


@pytest.mark.parametrize("name", MARKETS)
def test_groups_add_up_to_the_runs_and_are_the_same_on_either_engine_and_by_plans(name):
    first, *others = (
        shelfmarket.compare(MARKETS[name], 2, engine=engine, workers=1)
        for engine in ("auto", "agents", "compiled")
    )
    for other in others:
        pd.testing.assert_frame_equal(other.groups, first.groups)
        pd.testing.assert_frame_equal(other.prices, first.prices)
    figures = ["revenue", "utility", "sold", "consumed", "stored", "spoiled"]
    figures += ["profit"] * (name != "shop")
    sums = first.groups.groupby(["replication", "strategy"], sort=False)[figures].sum()
    assert sums.to_numpy() == pytest.approx(first.runs[figures].to_numpy())
    alone = shelfmarket.simulate(MARKETS[name], replication=2)
    second = first.groups.query("replication == 2").drop(columns="replication")
    assert second.to_dict("records") == alone.groups[second.columns].to_dict("records")
    assert first.prices.query("replication == 2").price.tolist() == alone.prices.price.tolist()


def test_a_sweep_fills_in_the_groups_of_points_that_lack_a_shop():
    swept = shelfmarket.sweep(TWO_GROUPS, {"shop": ["none", {"order_up_to": 2}]}, 1, out="out")
    assert swept.groups.groupby("shop", sort=False).fill_rate.min().lt(1).tolist() == [False, True]
    assert shelfmarket.read("out").tables["groups"].equals(swept.groups)


def test_differences_between_strategies_and_between_points_are_paired_t_intervals():
    swept = shelfmarket.sweep(TWO_GROUPS, {"good.storage_cost": [0, 0.5]}, 6)
    utility = swept.runs.set_index(["good.storage_cost", "strategy"]).utility.sort_index()
    for against, baseline in (
        ("fixed", (0.5, "fixed")),
        ({"good.storage_cost": 0}, (0, "promotion")),
    ):
        table = swept.differences(against).set_index(["good.storage_cost", "strategy", "figure"])
        row = table.loc[0.5, "promotion", "utility"]
        paired = stats.ttest_rel(utility[0.5, "promotion"], utility[baseline])
        assert (row.low, row.high) == pytest.approx(paired.confidence_interval())
        assert (row["mean"], row.replications) == pytest.approx(((row.low + row.high) / 2, 6))
        assert baseline not in table.index.droplevel("figure")


@slow
def test_a_paired_interval_holds_a_known_difference():
    """Buyers' values are normal, so the expected profit at each price is known."""
    market = {
        "days": 4,
        "good": {"shelf_life": 1},
        "buyers": [{"normal": {"count": 5, "mean": 10, "day_sd": 2}}],
        "strategies": [{"kind": "fixed", "name": str(p), "price": p} for p in (9, 11)],
    }
    cheap, dear = (20 * price * stats.norm.sf(price - 0.005, 10, 2) for price in (9, 11))
    swept = shelfmarket.sweep(market, {"seed": range(300)}, 8, workers=1)
    table = swept.differences("9").query("figure == 'profit'")
    assert len(table) == 300
    assert 0.93 <= ((table.low <= dear - cheap) & (dear - cheap <= table.high)).mean() <= 0.98


def test_a_run_whose_partner_failed_is_left_out():
    runs = pd.DataFrame({"days": [1, 1, 2, 2], "replication": [1, 3, 1, 2], "sold": [5, 0, 7, 99]})
    (row,) = paired_differences(runs, ["days"], {"days": 1}, True).itertuples()
    assert (row.replications, row.mean, np.isnan(row.low)) == (1, 2, True)


@pytest.mark.parametrize(
    ("against", "flag", "choices"),
    [
        ("best", "best", "Choose from: optimal, fixed, daily"),
        ({"good.shelf_life": 9}, "good.shelf_life=9", "Choose from good.shelf_life: 2, unlimited"),
        ({"days": 3}, "days=3", "such as good.shelf_life = 2"),
    ],
)
def test_an_unknown_baseline_is_refused_with_the_choices_before_any_run(against, flag, choices):
    swept = shelfmarket.sweep("spoiled_milk", {"good.shelf_life": [2, "unlimited"]}, 1)
    with pytest.raises(InputError, match=choices):
        swept.differences(against)
    line = ["sweep", "spoiled_milk", "--vary", "good.shelf_life=2,unlimited", "--against", flag]
    assert choices in cli(*line, "--out", "out", code=2).stderr
    assert not Path("out").exists()


def test_a_point_may_be_copied_from_the_summary():
    swept = shelfmarket.sweep("spoiled_milk", {"good.shelf_life": [2, "unlimited"]}, 1)
    copied = {"good.shelf_life": swept.summary["good.shelf_life"][0]}
    assert swept.differences(copied).equals(swept.differences({"good.shelf_life": 2}))


def test_a_lone_strategy_is_no_baseline():
    with pytest.raises(InputError, match="the only strategy"):
        shelfmarket.compare(shelfmarket.load("spoiled_milk").with_only("fixed"), 1).differences(
            "fixed"
        )


def test_the_replication_is_no_axis():
    with pytest.raises(InputError, match="cannot be varied"):
        shelfmarket.sweep("spoiled_milk", {"replication": [1, 2]}, 1)


def test_the_command_prints_and_saves_differences_and_overwrites_none():
    line = ["sweep", "spoiled_milk", "--vary", "good.shelf_life=1,2", "--out", "out", "--no-report"]
    assert "less that of fixed" in cli(*line, "--against", "fixed").stdout
    for _ in range(2):
        rows = cli_json(*line, "--against", "good.shelf_life=1")["differences"]
    tables = shelfmarket.read("out").tables
    assert sorted(name for name in tables if "diff" in name) == ["differences", "differences-2"]
    assert set(tables["differences"].against) == {"fixed"}
    assert tables["differences-2"].drop(columns="against").to_dict("records") == rows


def test_the_report_shows_who_gains_and_each_strategys_prices():
    result = shelfmarket.compare(TWO_GROUPS, 10, out="out")
    rows = result.text_tables()[-1].rows
    assert result.leader == "fixed"
    assert {row["group"]: row["verdict"] for row in rows} == {
        "storers": "gains",
        "hurried": "loses",
    }
    assert "Who gains and who loses" in Path("out/report.html").read_text("utf-8")
    assert "promotion" in Path("out/plots/prices.svg").read_text("utf-8")
    assert "hurried" in Path("out/plots/groups.svg").read_text("utf-8")
