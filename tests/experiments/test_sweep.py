"""Grids, and the same tables however and wherever they are run."""

import gc
import multiprocessing
import os
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError, progress
from shelfmarket.experiments.grid import Grid
from shelfmarket.jobs import executors
from shelfmarket.jobs.journal import Journal
from tests.commands import cli
from tests.effort import slow

VARY = {"good.shelf_life": [2, "unlimited"], "buyers.drawn.skip_chance": [0, 0.2]}
LOCAL = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}
SCENARIO = """
aim = "planned"
[good]
shelf_life = 2
[[buyers]]
name = "drawn"
normal = { count = 3, mean = 5, day_sd = 2 }
[[buyers]]
name = "table"
file = "values.csv"
"""


@pytest.fixture
def shop():
    Path("values.csv").write_text("date,a\n2026-01-01,3\n2026-01-02,8\n2026-01-03,5\n")
    Path("shop.toml").write_text(SCENARIO)
    return shelfmarket.load("shop.toml")


def tables(folder):
    return {path.name: path.read_bytes() for path in sorted(Path(folder).glob("*.csv"))}


def swept(scenario, out, replications=15, **options):
    shelfmarket.sweep(scenario, VARY, replications, daily=True, out=out, report=False, **options)
    return tables(out)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0,0.5,1", [0, 0.5, 1]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("1:3,unlimited", [1, 2, 3, "unlimited"]),
        ('[1, 0.5],[1],"a,b",none', [[1, 0.5], [1], "a,b", "none"]),
    ],
)
def test_lists_and_ranges(text, values):
    assert Grid.of({"key": text}).vary["key"] == values


@pytest.mark.parametrize("text", ["3:1", "0:1:0", "1,1.0", "", "0:999999999"])
def test_a_bad_axis_is_refused(text):
    with pytest.raises(InputError, match=r"^key: "):
        Grid.of({"key": text})


def test_runs_come_in_a_fixed_order_with_the_same_draws_at_every_point():
    vary = {"strategies.fixed.price": [2, 2.5], "good.unit_cost": [0, 1]}
    runs = shelfmarket.sweep(shelfmarket.load("milk").with_only("fixed"), vary, 2).runs
    assert runs.iloc[:, :3].to_numpy().tolist() == [
        [price, cost, replication]
        for price in (2, 2.5)
        for cost in (0, 1)
        for replication in (1, 2)
    ]
    assert runs.sold[:2].tolist() == runs.sold[2:4].tolist() != runs.sold[4:6].tolist()


def test_the_whole_grid_is_checked_before_anything_runs():
    result = cli("sweep", "milk", "--vary", "good.storage_cost=0,0.015", "--out", "out", code=2)
    assert "at good.storage_cost = 0.015" in result.stderr
    assert not Path("out").exists()


@slow
def test_any_number_of_workers_gives_the_same_tables_and_needs_no_files(shop):
    Path("values.csv").unlink()
    alone = swept(shop, "one", workers=1)
    assert set(alone) == {"runs.csv", "groups.csv", "days.csv", "summary.csv"}
    assert swept(shop, "two", workers=2) == alone


@slow
def test_pythons_own_spawned_workers_give_the_same_tables(shop, monkeypatch):
    @contextmanager
    def spawned(workers):
        with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
            yield pool, lambda: workers

    monkeypatch.setattr(executors, "_open_process_pool", spawned)
    assert swept(shop, "spawned", workers=2) == swept(shop, "one", workers=1)


@slow
def test_a_search_for_mean_profit_finds_the_same_on_a_worker(monkeypatch, tmp_path):
    monkeypatch.undo()  # its full effort, as a worker has
    monkeypatch.chdir(tmp_path)
    scenario = shelfmarket.load("empty_shelf", {"days": 5, "shop.order_up_to": "tuned"})
    scenario = scenario.with_only("steady")
    alone, shared = (shelfmarket.compare(scenario, 2, workers=n).runs for n in (1, 2))
    pd.testing.assert_frame_equal(alone, shared, check_exact=True)


@slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_tables(shop):
    from distributed import Client, LocalCluster

    alone = swept(shop, "one", 20, workers=1)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **LOCAL) as cluster,
        Client(cluster) as client,
    ):
        victims = list(client.run(os.getpid).values())[:1]

        def kill_part_way(task, done, total):
            if task == "Running" and 0 < done < total and victims:
                os.kill(victims.pop(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)

        with progress.watched_by(kill_part_way):
            assert swept(shop, "dask", 20, scheduler=cluster.scheduler_address) == alone
    assert not victims


@slow
def test_dask_workers_that_join_late_are_all_used():
    from distributed import LocalCluster

    class Meeting:
        """Returns only once six runs are under way together."""

        def prices(self, market):
            Path(folder, str(threading.get_ident())).touch()
            deadline = time.monotonic() + 30
            while len(list(folder.iterdir())) < 6:
                assert time.monotonic() < deadline
                time.sleep(0.01)
            return [1] * market.days

    (folder := Path("threads").resolve()).mkdir()
    scenario = shelfmarket.load("spoiled_milk").with_strategy("own", Meeting()).with_only("own")
    with LocalCluster(n_workers=0, threads_per_worker=6, **LOCAL) as cluster:
        threading.Timer(1, cluster.scale, [1]).start()
        result = shelfmarket.compare(scenario, 6, scheduler=cluster.scheduler_address)
    assert not result.failures


@slow
@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("stop", "code"), [("SIGKILL", -9), pytest.param("SIGINT", 130, marks=slow)]
)
def test_a_stopped_sweep_continues_to_the_same_tables(shop, stop, code):
    line = [
        "sweep",
        "shop.toml",
        "--vary",
        "good.shelf_life=1:3",
        "--replications",
        "150",
        "--no-report",
    ]
    command = [sys.executable, "-m", "shelfmarket", *line, "--workers", "1", "--out", "stopped"]
    journal = Path("stopped/unfinished.sqlite")
    with subprocess.Popen(
        command, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size > 50_000):
            time.sleep(0.01)
        process.send_signal(getattr(signal, stop))
    assert process.returncode == code
    assert not Path("stopped/runs.csv").exists()
    cli(*line, "--workers", 1, "--out", "stopped")
    cli(*line, "--workers", 1, "--out", "whole")
    assert tables("stopped") == tables("whole")
    assert not journal.exists()


def test_a_full_disk_loses_no_finished_run(shop, monkeypatch):
    whole, start = swept(shop, "whole", workers=1), Journal.__init__

    def on_a_small_disk(journal, connection):
        connection.execute("PRAGMA max_page_count = 12")
        start(journal, connection)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="Free some space"):
        patch.setattr(Journal, "__init__", on_a_small_disk)
        swept(shop, "full", workers=1)
    seen = []
    with progress.watched_by(lambda task, done, total: seen.append((task, done))):
        assert swept(shop, "full", workers=1) == whole
    assert next(done for task, done in seen if task == "Running") > 0


def test_a_finished_folder_is_left_alone_and_another_experiment_is_refused(shop):
    first = shelfmarket.sweep(shop, VARY, 2, daily=True)
    before = swept(shop, "out", 2)
    stamps = [path.stat().st_mtime_ns for path in Path("out").rglob("*")]
    again = shelfmarket.sweep("out", out="out", daily=True)
    assert stamps == [path.stat().st_mtime_ns for path in Path("out").rglob("*")]
    for table in ("runs", "days", "summary"):
        pd.testing.assert_frame_equal(
            getattr(again, table), getattr(first, table), check_dtype=False
        )
    with pytest.raises(InputError, match="seed was 0 and is now 5"):
        swept(shop.with_settings({"seed": 5}), "out", 2)
    Path("values.csv").write_text("date,a\n2026-01-01,4\n2026-01-02,8\n2026-01-03,5\n")
    with pytest.raises(InputError, match=r"buyers\.table\.file was a table"):
        swept("shop.toml", "out", 2)
    assert tables("out") == before


def test_two_commands_cannot_share_a_folder(shop):
    swept(shop, "out", 1)
    other = sqlite3.connect("out/unfinished.sqlite")
    Journal(other)
    with pytest.raises(InputError, match="in use"):
        swept(shop, "out", 1)
    other.close()


@pytest.mark.parametrize(
    ("workers", "error"),
    [(1, "ZeroDivisionError"), pytest.param(2, "its worker failed", marks=slow)],
)
def test_a_failed_run_is_reported_with_its_settings_and_loses_no_other(workers, error):
    class Fragile:
        def prices(self, market):
            if market.days == 2:
                os._exit(1) if workers > 1 else 1 / 0
            return [1] * market.days

    scenario = shelfmarket.load("paper").with_strategy("fragile", Fragile()).with_only("fragile")
    result = shelfmarket.sweep(
        scenario, {"days": [1, 2, 3]}, 1, workers=workers, out="out", report=False
    )
    (failure,) = result.failures
    assert (failure["settings"], failure["replication"]) == ({"days": 2}, 1)
    assert error in failure["error"]
    assert "1 of 3 runs failed" in str(result)
    assert result.runs.sold.tolist() == [5, 15]


def test_finished_runs_leave_nothing_behind(monkeypatch):
    monkeypatch.setattr("shelfmarket.scenario.inputs.value_models._KEPT_DRAWS", 5)
    scenario = shelfmarket.load("paper", {"days": 3, "buyers.skip_chance": 0.1}).with_only("daily")

    def objects_after(replications):
        shelfmarket.compare(scenario, replications, workers=1)
        gc.collect()
        return len(gc.get_objects())

    objects_after(5)
    assert objects_after(5) + 300 > objects_after(300)


def test_a_users_strategy_counts_as_a_setting():
    class Flat(NamedTuple):
        levels: np.ndarray

        def prices(self, market):
            return [self.levels.max()] * market.days

    def run(peak):
        levels = np.zeros(5000)
        levels[2500] = peak
        scenario = shelfmarket.load("spoiled_milk").with_strategy("flat", Flat(levels))
        return shelfmarket.compare(scenario, 1, out="out", report=False).runs.profit.iloc[-1]

    assert run(2) == run(2) == 2
    with pytest.raises(InputError, match='strategy "flat" was'):
        run(3)


def test_a_key_that_is_set_is_held_and_a_group_can_be_swept_from_nobody():
    held = shelfmarket.load("paper", {"good.shelf_life": 4}).with_only("daily")
    assert list(shelfmarket.sweep(held, replications=1).to_dict()["vary"]) == ["good.storage_cost"]
    mixed = shelfmarket.load("mixed_shoppers", {"days": 3}).with_only("fixed")
    nobody, some = shelfmarket.sweep(mixed, {"buyers.hurried.normal.count": [0, 9]}, 1).runs.sold
    assert 0 < nobody < some


@pytest.mark.parametrize(("long", "warnings"), [(0, 1), (10**9, 0)])
def test_a_long_sweep_says_once_how_long_and_what_would_shorten_it(
    long, warnings, monkeypatch, caplog
):
    monkeypatch.setattr("shelfmarket.jobs.runner._LONG", long)
    monkeypatch.setattr("shelfmarket.jobs.runner._ENOUGH_TO_JUDGE", 0)
    shelfmarket.sweep("spoiled_milk", {"seed": [1, 2, 3, 4]}, 1, workers=1)
    told = [message for message in caplog.messages if "minute more. To shorten it" in message]
    assert len(told) == warnings
