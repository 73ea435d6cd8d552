"""Whole commands beside the last release of format 2. They take turns, as speeds drift."""

import compileall
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.measure import timed

COMMIT = "62dde06"
ROOT = Path(__file__).resolve().parents[1]


def run(source, command, cold=False):
    """The seconds that a command takes on this source tree, and what it prints."""
    with tempfile.TemporaryDirectory() as folder:
        cache = {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))} if cold else {}
        environment = os.environ | {"PYTHONPATH": str(source)} | cache
        line = [sys.executable, "-m", "shelfmarket", *command.split()]
        options = {"cwd": folder, "env": environment, "capture_output": True, "check": True}
        return timed(lambda: subprocess.run(line, **options).stdout)


def time_beside(old, command, repeats, cold=False):
    """The medians, and the median of the ratios between runs that follow each other."""
    pairs = [[run(source, command, cold)[0] for source in (old, ROOT)] for _ in range(repeats)]
    before, now = map(median, zip(*pairs, strict=True))
    ratio = median(ours / theirs for theirs, ours in pairs)
    return f"{command}{', nothing compiled' * cold}: {now:.1f} s, from {before:.1f} s: {ratio:.2f}"


def mean_profit(source, scenario):
    command = f"compare {scenario} --replications 20 --json"
    strategies = json.loads(run(source, command)[1])["strategies"]
    return next(s["profit"]["mean"] for s in strategies if s["name"] == "optimal")


def waits():
    """times and profits beside commit 62dde06"""
    try:
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=ROOT)
    except (OSError, subprocess.CalledProcessError):
        yield "not measured: it needs git, and a clone with its history", None
        return
    with tempfile.TemporaryDirectory() as old, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(old, filter="data")
        for source in (old, ROOT):
            compileall.compile_dir(Path(source, "shelfmarket"), quiet=1)
            for warming_up in ("run milk", "paper --replications 2"):
                run(source, warming_up)
        for scenario in ("promotion_waste", "mixed_shoppers", "clearance"):
            before, now = (mean_profit(source, scenario) for source in (old, ROOT))
            target = "2,480" if scenario == "promotion_waste" else "-0.5%"
            change = f"{now:,.2f}, from {before:,.2f}: {now / before - 1:+.2%}"
            yield f"optimal's mean on {scenario}: {change}", target
        yield time_beside(old, "compare promotion_waste", 5), "0.33"
        yield time_beside(old, "paper", 3), "0.50"
        yield time_beside(old, "run clearance", 5, cold=True), "0.60"
        yield time_beside(old, "run milk", 5, cold=True), "1.00"
        yield time_beside(old, "run milk", 15), "1.00"
