"""The table reader."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import in_new_process, timed


def write_long(path, days, buyers=1000):
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("date,buyer,value\n")
        for date in np.datetime64("1990-01-01") + np.arange(days):
            values = rng.normal(30, 4, buyers)
            file.writelines(f"{date},buyer {n},{value:.2f}\n" for n, value in enumerate(values))


def load(path):
    from shelfmarket import load

    return timed(lambda: load({"good": {"shelf_life": 4}, "buyers": [{"file": path}]}))[0]


def long_table():
    """a long table of a million rows, and of ten million; memory beyond a one-day table's"""
    with tempfile.TemporaryDirectory() as folder:
        measured = []
        for days in (1, 1000, 10_000):
            write_long(path := Path(folder, "values.csv"), days)
            measured.append(in_new_process(load, path))
    (_, empty), (small, small_peak), (large, large_peak) = measured
    yield f"{small:.1f} s, {small_peak - empty:,.0f} MiB", "5 s"
    growth = (large_peak - empty) / (small_peak - empty)
    yield (
        f"ten times the rows: {large / small:.1f} times the time, {growth:.1f} the memory",
        "about 10",
    )
