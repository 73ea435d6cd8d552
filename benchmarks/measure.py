"""Timing, peak memory, and the markets that several benchmarks share."""

import multiprocessing
import re
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def timed(work):
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def fastest(work, repeats):
    """The least time of several, after one call that loads the kernels."""
    result = work()
    return min(timed(work)[0] for _ in range(repeats)), result


def in_new_process(work, *arguments):
    """The result, and the process's peak memory in MiB (on Linux)."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, arguments).result()


def _with_peak(work, arguments):
    result, status = work(*arguments), Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text())[1] if status.exists() else "nan"
    return result, float(peak) / 1024


def paper_like(buyers, days, shelf_life, storage_cost=0.1, seed=0, **good):
    """A scenario with the paper's values: mean 30, variance 10 between buyers, 5 between days."""
    import shelfmarket

    normal = {"count": buyers, "mean": 30, "buyer_sd": 10**0.5, "day_sd": 5**0.5}
    good = {"shelf_life": shelf_life, "storage_cost": storage_cost, **good}
    return shelfmarket.load(
        {"days": days, "seed": seed, "good": good, "buyers": [{"normal": normal}]}
    )
