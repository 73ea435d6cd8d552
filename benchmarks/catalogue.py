"""Whole catalogues: how safe their advice is, and how long they take."""

import tempfile
from pathlib import Path

import numpy as np

import shelfmarket
from benchmarks.measure import in_new_process, timed
from tests.categories import chain, logit_category, true_gain


def logit_categories():
    """50 made-up categories of four brands with logit demand, priced 13 weeks ahead"""
    for name, substitutes in (("one by one", False), ("together", True)):
        gains, misses = [], 0
        for seed in range(50):
            truth, sales = logit_category(seed)
            found = shelfmarket.catalogue(
                sales, substitutes=substitutes, unit_cost="cost", ahead=13
            )
            gains.append(true_gain(truth, found))
            charged = found.prices.pivot(index="day", columns="product")["as_charged"].to_numpy()
            misses += not found.gain.low <= gains[-1] * truth.profit(charged) <= found.gain.high
        losers = int((np.array(gains) < -0.01).sum())
        figure = (
            f"{name}: {losers} lose over 1%; mean gain {np.mean(gains):+.1%}; {misses} ranges miss"
        )
        yield figure, "at most 2 lose; the higher gain" * substitutes


def _seconds_for(stores):
    sales = chain(0, stores, 10)
    with tempfile.TemporaryDirectory() as folder:
        keys = {"substitutes": True, "unit_cost": "cost", "ahead": 13, "out": Path(folder, "out")}
        return timed(lambda: shelfmarket.catalogue(sales, **keys))[0]


def many_series():
    """ten products for 120 weeks in 9 and in 90 stores, with the folder; one process's memory"""
    in_new_process(_seconds_for, 1)  # which compiles the kernels
    (few, _), (many, peak) = (in_new_process(_seconds_for, stores) for stores in (9, 90))
    yield f"900 series: {many:.0f} s, {peak:,.0f} MiB", "90 s, 1.5 GiB"
    yield f"{many / few:.1f} times the time of 90 series", "12 times"
