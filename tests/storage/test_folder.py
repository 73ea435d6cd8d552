"""The result folder."""

import errno
import json
import os
from pathlib import Path

import pandas as pd
import pytest

import shelfmarket
from shelfmarket.storage import folder
from tests.commands import cli, cli_json


def test_the_tables_add_up_to_the_summary():
    printed = cli_json("run", "promotion_waste", "--out", "out", "--no-report")
    summary = json.loads(Path("out/summary.json").read_text())
    assert summary.pop("versions")["shelfmarket"] == shelfmarket.__version__
    assert summary == printed
    days, buyers = (pd.read_csv(f"out/{name}.csv") for name in ("days", "buyers"))
    buyers = buyers.rename(columns={"bought": "sold", "spent": "revenue"})
    assert (len(days), len(buyers)) == (4 * 28, 4 * 28 * 100)
    for strategy in summary["strategies"]:
        for table in (days, buyers):
            rows = table[table.strategy == strategy["name"]]
            for figure in (
                "sold",
                "revenue",
                "consumed",
                "stored",
                "spoiled",
                "storage_paid",
                "utility",
            ):
                assert rows[figure].sum() == pytest.approx(strategy[figure])
    assert not Path("out/report.html").exists()


@pytest.mark.parametrize("name", ["milk", "shop_history", "fashion"])
def test_the_saved_scenario_gives_the_same_numbers_anywhere(name):
    first = cli_json(
        "run", name, "--seed", 9, "--set", "good.shelf_life=2", "--out", "out", "--no-report"
    )
    Path("out").rename("moved")
    assert cli_json("run", "moved/scenario.toml", "--no-report") == first


def test_a_strategy_and_a_frame_from_python_are_saved_too():
    class Mine:
        def prices(self, market):
            return [2, None]

    buyers = [{"values": pd.DataFrame({"a": [3.0, 4.0]})}]
    scenario = shelfmarket.load({"good": {"shelf_life": "unlimited"}, "buyers": buyers})
    result = shelfmarket.simulate(scenario.with_strategy("mine", Mine()))
    shelfmarket.save(result, "out", report=False)
    assert shelfmarket.simulate("out").to_dict() == result.to_dict()


def test_parquet_holds_the_same_table_and_the_buyers_log_can_be_left_out():
    cli("run", "shop_history", "--out", "a", "--no-report")
    cli("run", "shop_history", "--out", "b", "--no-report", "--format", "parquet", "--no-buyer-log")
    from_csv, from_parquet = pd.read_csv("a/days.csv"), pd.read_parquet("b/days.parquet")
    as_text = from_parquet.astype({"strategy": str, "date": str})
    pd.testing.assert_frame_equal(from_csv, as_text, check_dtype=False)
    assert not list(Path("b").glob("buyers*"))


@pytest.mark.parametrize("command", ["run", "solve", "compare"])
def test_nothing_is_written_over(command):
    Path("out").mkdir()
    Path("out/days.csv").write_text("mine")
    for taken in ("out", "out/days.csv"):
        assert "already exists" in cli(command, "spoiled_milk", "--out", taken, code=2).stderr
    assert [path.read_text() for path in Path("out").iterdir()] == ["mine"]


def test_each_run_gets_a_new_folder_and_an_empty_one_may_be_used():
    Path("empty").mkdir()
    for out in ([], [], ["--out", "empty"]):
        cli("run", "spoiled_milk", "--no-report", *out)
    assert len(list(Path().glob("**/summary.json"))) == 3


def test_a_failure_part_way_leaves_no_folder(monkeypatch):
    def disk_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(folder, "write_table", disk_full)
    assert "No space left" in cli("run", "spoiled_milk", "--out", "out", code=2).stderr
    assert not list(Path().iterdir())


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_a_sweep_reads_back_with_its_types_from_a_folder_with_a_colon(file_format):
    out = "at 12-30" if os.name == "nt" else "at:12:30"
    options = {"vary": {"good.storage_cost": [0.0, 1.0]}, "replications": 1, "daily": True}
    direct = shelfmarket.sweep("spoiled_milk", **options)
    saved = shelfmarket.sweep("spoiled_milk", **options, out=out, format=file_format, report=False)
    pd.testing.assert_frame_equal(saved.runs, direct.runs)
    pd.testing.assert_frame_equal(saved.days, direct.days)


@pytest.mark.parametrize("command", ["run", "compare"])
def test_a_plot_that_fails_loses_no_data(command, monkeypatch, caplog):
    monkeypatch.setattr("shelfmarket.report.plots.gallery.draw_panels", lambda *_, **__: 1 / 0)
    cli(command, "spoiled_milk", "--out", "out")
    assert "report could not be drawn (ZeroDivisionError" in caplog.text
    assert Path("out/summary.json").exists()
    assert not Path("out/report.html").exists()
