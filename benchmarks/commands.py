"""Whole commands, as a user waits for them."""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from benchmarks.measure import in_new_process, timed


def command(*arguments, **environment):
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, "-m", "shelfmarket", *map(str, arguments)]
        options = {"cwd": folder, "env": os.environ | environment, "capture_output": True}
        return timed(lambda: subprocess.run(line, check=True, **options))[0]


def run_milk(**environment):
    """Seconds until its table shows, and until it ends."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with subprocess.Popen(
            [sys.executable, "-m", "shelfmarket", "run", "milk"],
            cwd=folder,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        ) as process:
            next(line for line in process.stdout if line.startswith(b"promotion"))
            table = time.perf_counter() - start
            process.communicate()
        assert process.returncode == 0
        return table, time.perf_counter() - start


def startup():
    """the command line"""
    yield f"--help: {median(command('--help') for _ in range(5)):.2f} s", "0.4 s"
    table, end = map(median, zip(*(run_milk() for _ in range(7)), strict=True))
    yield f"run milk shows its table after {table:.2f} s", "1.5 s"
    yield f"and ends, with its report, after {end:.2f} s", "3 s"
    with tempfile.TemporaryDirectory() as cache:
        yield f"with nothing compiled: {run_milk(NUMBA_CACHE_DIR=cache)[1]:.1f} s", "8 s"


def paper():
    """shelfmarket paper: 420 points of 200 draws"""
    yield f"{command('paper', '--replications', 200):.0f} s", "60 s"


def two_workers():
    """a sweep of 16,000 runs of five strategies on 40 buyers"""
    sweep = ("sweep", "paper", "--set", "buyers.normal.count=40", "--vary", "good.shelf_life=2:9")
    sweep += ("--replications", 2000, "--no-report", "--workers")
    one, two = command(*sweep, 1), command(*sweep, 2)
    yield f"one worker {one:.0f} s; two {two:.0f} s; {one / two:.2f} times", "1.7 times"


def sweep_of(points):
    import shelfmarket

    scenario = shelfmarket.load("paper").with_only("optimal", "fixed")
    with tempfile.TemporaryDirectory() as folder:
        vary = {"seed": range(points)}
        shelfmarket.sweep(scenario, vary, 100, daily=True, workers=1, out=folder, report=False)


def sweep_memory():
    """peak memory of a sweep that saves the daily series"""
    few, many = (in_new_process(sweep_of, points)[1] for points in (10, 100))
    yield f"1,000 runs: {few:,.0f} MiB; 10,000 runs: {many:,.0f} MiB", "flat"


def dashboard():
    """from a change of shelf life on milk, in Chromium, until the new table and plot show"""
    from tests.browser import CHROMIUM, dashboard_page, settle

    if CHROMIUM is None:
        yield "not measured: Chromium is not installed", None
        return

    def seconds_to_show(life):
        image = page.locator("[data-testid=stImage] img").first
        before = image.get_attribute("src")
        field = page.get_by_role("spinbutton", name="Shelf life, in days", exact=True)
        field.fill(str(life))
        settle(page)
        shown = "document.querySelector('[data-testid=stImage] img')?.src"
        changed = f"old => ![old, undefined].includes({shown})"
        return timed(lambda: (field.press("Enter"), page.wait_for_function(changed, arg=before)))[0]

    with dashboard_page() as (page, _):
        page.locator("[data-testid=stImage] img").first.wait_for()
        times = [seconds_to_show(life) for life in (2, 3, 5, 6, 1)]
    yield f"median {median(times):.2f} s, worst {max(times):.2f} s", "1 s"
