"""Whole catalogues: how safe their advice is, and how long they take."""

import resource
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import shelfmarket
from benchmarks.measure import in_new_process, peak_memory_of_children, timed
from tests.categories import chain, logit_category, true_profits


def logit_categories():
    """50 made-up categories of four brands with mixed logit demand, priced 13 weeks ahead"""
    for name, substitutes in (("one by one", False), ("together", True)):
        gains, misses = [], 0
        for seed in range(50):
            truth, sales = logit_category(seed)
            found = shelfmarket.catalogue(
                sales, substitutes=substitutes, unit_cost="cost", ahead=13
            )
            advised, charged = true_profits(truth, found)
            gains.append(advised / charged - 1)
            misses += not found.gain.low - 1e-6 <= advised - charged <= found.gain.high + 1e-6
        losers = int((np.array(gains) < -0.01).sum())
        figure = (
            f"{name}: {losers} lose over 1%; mean gain {np.mean(gains):+.1%}; {misses} ranges miss"
        )
        yield figure, "at most 2 lose, and 10 miss" * substitutes


def _seconds_for(stores, folder):
    sales = chain(0, stores, 10)
    keys = {"substitutes": True, "unit_cost": "cost", "ahead": 13, "out": folder}
    return timed(lambda: shelfmarket.catalogue(sales, **keys))[0]


def _seconds_to_refuse():
    rows = "".join(f"2026-01-{1 + n % 28:02},item {n},1.99,{1 + n % 7}\n" for n in range(200_000))
    resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
    started = time.perf_counter()
    try:
        shelfmarket.catalogue(f"date,product,price,units\n{rows}".encode())
    except shelfmarket.InputError:
        return time.perf_counter() - started
    return float("nan")


def _seconds_to_open(page):
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    command = [browser, "--headless", "--no-sandbox", f"--screenshot={page}.png", page.as_uri()]
    return timed(lambda: subprocess.run(command, check=True, capture_output=True))[0]


def many_series():
    """one category of ten products for 120 weeks, in 90 and in 900 stores, with the folder"""
    with tempfile.TemporaryDirectory() as scratch:
        in_new_process(_seconds_for, 1, Path(scratch, "first"))  # which compiles the kernels
        few = in_new_process(_seconds_for, 90, Path(scratch, "few"))[0]
        yield f"900 series: {few:.0f} s", "45 s"
        with peak_memory_of_children() as peak:
            many = in_new_process(_seconds_for, 900, Path(scratch, "many"))[0]
        figure = (
            f"9,000 series: {many / few:.1f} times as long, {peak[0]:,.0f} MiB with the workers"
        )
        yield figure, "12 times, 2 GiB"
        seconds = _seconds_to_open(Path(scratch, "many/report.html"))
        yield f"a browser starts and opens that report in {seconds:.1f} s", "3 s"
    seconds = in_new_process(_seconds_to_refuse)[0]
    yield f"200,000 one-row products are refused in {seconds:.1f} s, capped at 2 GiB", "10 s"
