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
from tests.effort import slow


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
    again = shelfmarket.simulate("out")
    assert again.summary.drop(columns="knows").equals(result.summary.drop(columns="knows"))
    assert again.days.equals(result.days)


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


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_read_gives_names_back_as_they_were_typed(file_format):
    names = ["=1+1", "007", 'a "b", c', "NA"]
    strategies = [{"name": name, "kind": "fixed", "price": 2} for name in names]
    result = shelfmarket.simulate(shelfmarket.load("spoiled_milk", {"strategies": strategies}))
    shelfmarket.save(result, "out", format=file_format, report=False)
    stored = shelfmarket.read("out")
    assert stored.release == shelfmarket.__version__
    assert stored.tables["groups"].strategy.tolist() == names
    assert stored.tables["days"].astype(object).equals(result.days.astype(object))


def test_read_says_what_is_wrong_with_a_folder():
    with pytest.raises(shelfmarket.InputError, match=r"nowhere has no summary\.json"):
        shelfmarket.read("nowhere")
    shelfmarket.save(shelfmarket.solve("spoiled_milk"), "out")
    Path("out/prices.csv").write_text("a,b\n1,2,3\n")
    with pytest.raises(shelfmarket.InputError, match=r"prices\.csv is not as shelfmarket writes"):
        shelfmarket.read("out")


@pytest.mark.parametrize("own", [".partial-notes/todo.txt", "experiment.json"])
def test_a_folder_with_a_users_file_is_refused_by_that_files_name(own):
    (path := Path("out", own)).parent.mkdir(parents=True)
    path.write_text("{}")
    assert own.split("/")[0] in cli("compare", "spoiled_milk", "--out", "out", code=2).stderr
    assert folder.files_in(Path("out")) == [own]


@pytest.mark.parametrize("spoil", [Path.unlink, lambda path: path.write_text("profit\n1\n")])
def test_a_finished_folder_with_an_edited_table_is_not_used_again(spoil):
    line = ["compare", "spoiled_milk", "--out", "out", "--no-report"]
    assert cli(*line).stdout == cli(*line).stdout
    spoil(Path("out/groups.csv"))
    assert "groups.csv has been changed or removed" in cli(*line, code=2).stderr


@slow
@pytest.mark.parametrize("own", ["runs.csv", "summary.json", "report.html", "plots/intervals.svg"])
def test_continuing_replaces_only_the_files_that_it_wrote(own, monkeypatch):
    def stopped_after(*arguments):
        add_report(*arguments)
        raise KeyboardInterrupt

    add_report, line = folder.add_report, ["compare", "spoiled_milk", "--out", "out"]
    with monkeypatch.context() as patch:
        patch.setattr(folder, "add_report", stopped_after)
        cli(*line, code=130)
    mine = [Path("out", name) for name in (own, "notes.txt", ".partial-notes/todo.txt")]
    for path in mine:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    assert str(mine[0]) in cli(*line, code=2).stderr
    mine[0] = mine[0].rename("moved")
    cli(*line)
    assert [path.read_text() for path in mine] == ["mine"] * 3
    assert Path("out", own).exists()
    assert not Path("out/unfinished.sqlite").exists()
