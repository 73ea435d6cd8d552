"""Intervals, paired differences, and their words."""

import numpy as np
import pytest
from scipy import stats

import shelfmarket
from shelfmarket.experiments.statistics import mean_with_interval
from tests.commands import cli, cli_json


def test_intervals_cover_a_known_mean_about_95_times_in_100():
    samples = np.random.default_rng(0).normal(7, 3, (4000, 6))
    intervals = [mean_with_interval(sample, is_random=True) for sample in samples]
    assert np.mean([i["low"] <= 7 <= i["high"] for i in intervals]) == pytest.approx(0.95, abs=0.01)


def test_a_simulated_markets_intervals_cover_its_known_mean():
    # At a price of 0 a buyer's utility is their value: 4 buyers × 2 days × 30.
    settings = {"days": 2, "buyers.normal.count": 4, "strategies": [{"kind": "fixed", "price": 0}]}
    summary = shelfmarket.sweep(
        shelfmarket.load("paper", settings), {"seed": range(300)}, 8, workers=1
    ).summary
    assert 0.92 <= ((summary.utility_low <= 240) & (summary.utility_high >= 240)).mean() <= 0.98


def test_differences_are_paired_and_the_first_replication_is_the_run():
    scenario = shelfmarket.load("paper").with_only("optimal", "fixed")
    result = shelfmarket.compare(scenario, 12)
    profit = result.runs.pivot(index="replication", columns="strategy", values="profit")
    expected = stats.ttest_rel(profit.fixed, profit.optimal).confidence_interval()
    found = result.to_dict()["strategies"][1]["profit_vs_best"]
    assert (found["low"], found["high"]) == pytest.approx(tuple(expected))
    assert profit.optimal.is_unique
    assert profit.optimal[1] == shelfmarket.simulate(scenario).summary.profit[0]


def test_the_table_says_what_cannot_be_told_or_replicated():
    assert "no randomness to replicate" in cli("compare", "spoiled_milk", "--no-report").stdout
    close = "strategies=[{kind='fixed', price=25}, {kind='fixed', name='b', price=25.01}]"
    assert (
        "cannot be told from noise" in cli("compare", "paper", "--set", close, "--no-report").stdout
    )
    one = cli_json("compare", "milk", "--replications", 1, "--no-report")["strategies"][1]
    assert (one["profit"]["low"], one["verdict"]) == (None, "one draw cannot tell")
