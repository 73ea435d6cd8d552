"""Timing, peak memory, and the markets that several benchmarks share."""

import multiprocessing
import os
import re
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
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


@contextmanager
def peak_memory_of_children():
    """Yields a list that gets the most MiB that all child processes had at once (Linux)."""
    peak, is_over = [0.0], threading.Event()

    def memory_below(pid):
        try:
            lists = Path(f"/proc/{pid}/task").glob("*/children")
            children = [child for path in lists for child in path.read_text().split()]
            pages = sum(int(Path(f"/proc/{c}/statm").read_text().split()[1]) for c in children)
        except OSError:  # it has just ended
            return 0
        return pages * os.sysconf("SC_PAGE_SIZE") / 2**20 + sum(map(memory_below, children))

    def watch():
        while not is_over.wait(0.1):
            peak[0] = max(peak[0], memory_below(os.getpid()))

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield peak
    finally:
        is_over.set()


def paper_like(buyers, days, shelf_life, storage_cost=0.1, seed=0, **good):
    """A scenario with the paper's values: mean 30, variance 10 between buyers, 5 between days."""
    import shelfmarket

    normal = {"count": buyers, "mean": 30, "buyer_sd": 10**0.5, "day_sd": 5**0.5}
    good = {"shelf_life": shelf_life, "storage_cost": storage_cost, **good}
    return shelfmarket.load(
        {"days": days, "seed": seed, "good": good, "buyers": [{"normal": normal}]}
    )
