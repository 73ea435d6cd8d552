"""Several goods under one budget."""

from unittest.mock import patch

import numpy as np

import shelfmarket
from benchmarks.commands import command
from benchmarks.measure import fastest, timed
from tests.goods_oracle import random_scenario

# Each good's shelf life, unit cost and mean value.
_GOODS = ((5, 0.8, 1.6), (2, 0.9, 2.2), (3, 3.5, 6.0), (7, 1.5, 3.0), (14, 2.0, 4.2))


def basket(buyers, **keys):
    """Five goods for 28 days. A budget pays for about half of what a buyer would like."""
    goods, wants = [], {}
    for number, (life, cost, mean) in enumerate(_GOODS):
        name = f"good {number}"
        goods.append({"name": name, "shelf_life": life, "unit_cost": cost, "storage_cost": 0.02})
        spread = {"buyer_sd": 0.12 * mean, "day_sd": 0.08 * mean}
        wants[name] = {"normal": {"count": buyers, "mean": mean, **spread}}
    groups = [{"budget": 200, "wants": wants}]
    return shelfmarket.load({"days": 28, "goods": goods, "buyers": groups, **keys})


def speed():
    """5 goods and 28 days, for buyers whose budgets bind"""
    shelfmarket.solve("groceries")  # which loads the kernels
    seconds, found = timed(lambda: shelfmarket.solve(basket(200).with_only("optimal")))
    best = found.summary.iloc[0]
    yield f"200 buyers are priced in {seconds:.1f} s", "20 s"
    gain = best.gain_over_separate / (best.profit - best.gain_over_separate)
    yield f"{gain:.1%} above separate; {1 - best.profit / best.upper_bound:.1%} below its bound", ""

    prices = {good: own.price.tolist() for good, own in found.prices.groupby("good", observed=True)}
    given = [{"kind": "schedule", "prices": prices}]

    def simulating_seconds(buyers):
        def simulate():
            scenario = basket(buyers, strategies=given)  # a new one, which has worked nothing out
            return shelfmarket.simulate(scenario, engine="compiled").summary

        return fastest(simulate, 5)[0]

    few, many = map(simulating_seconds, (200, 2000))
    yield f"given prices: 2,000 buyers take {many:.2f} s, {many / few:.1f} times 200's", "12 times"
    yield f"run groceries: {min(command('run', 'groceries') for _ in range(2)):.1f} s", "15 s"


def search_quality():
    """The search, forced onto 200 small markets whose every schedule can be tried"""
    shortfalls = []
    for seed in range(200):
        days, prices = ((1, 1), 30) if seed % 2 else ((2, 3), 4)
        scenario = random_scenario(seed, (2, 3 if seed % 2 else 2), days, prices)
        exact = shelfmarket.solve(scenario).summary.iloc[0]
        assert exact.status == "optimal"
        with patch("shelfmarket.pricing.goods.search._STEPS_TO_TRY_ALL", 0):
            found = shelfmarket.solve(scenario).summary.profit[0]
        shortfalls.append(1 - found / exact.profit if exact.profit else 0)
    yield f"mean shortfall {np.mean(shortfalls):.3%}", "1%"
    yield f"optimal in {shortfalls.count(0)} markets; at worst {max(shortfalls):.1%} short", ""
