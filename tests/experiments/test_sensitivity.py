"""Sobol indices."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError, plots
from shelfmarket.experiments.sensitivity import sobol_grid
from tests.commands import cli
from tests.effort import slow

PRODUCT = {  # profit = buyers × price
    "days": 1,
    "good": {"shelf_life": 1},
    "buyers": [{"normal": {"count": 1, "mean": 100}}],
    "strategies": [{"kind": "fixed", "price": 1}],
}
RANGES = {
    "buyers.normal.count": (1, 9),
    "strategies.fixed.price": (0, 4),
    "good.storage_cost": (0, 1),
}


@pytest.fixture(scope="module")
def product():
    return shelfmarket.sensitivity(PRODUCT, RANGES, 256, workers=1)


def test_a_product_has_its_known_indices_and_an_idle_key_has_none(product):
    count, price = np.arange(1, 10), np.arange(401) / 100
    alone = np.array([count.var() * price.mean() ** 2, price.var() * count.mean() ** 2, 0])
    together = count.var() * price.var() * np.array([1, 1, 0])
    variance = np.outer(count, price).var()
    found = product.indices.query("figure == 'profit'")
    for order, known in (("first", alone / variance), ("total", (alone + together) / variance)):
        assert found[order].tolist() == pytest.approx(known, abs=0.05)
        assert (found[f"{order}_low"] <= known).all() and (known <= found[f"{order}_high"]).all()
    assert found.iloc[2, 3:].tolist() == [0] * 6


def test_every_figure_has_indices_and_one_that_never_changes_has_zeros(product):
    totals = product.indices.pivot(index="figure", columns="key", values="total")
    assert totals.loc["sold", list(RANGES)].tolist() == pytest.approx([1, 0, 0], abs=0.03)
    assert not totals.loc["spoiled"].any()
    bars = [bar.get_width() for bar in plots.indices(product, "sold").patches]
    assert bars[3:] == totals.loc["sold", list(RANGES)].tolist()


@pytest.mark.parametrize("tick", [0.05, 1, 5])
def test_values_are_fitted_to_the_step_that_each_key_needs(tick):
    ranges = {"good.shelf_life": "1.5:4", "good.unit_cost": "0:20", "buyers.skip_chance": "0:1"}
    scenario = shelfmarket.load({**PRODUCT, "tick": tick, "strategies": [{"kind": "daily"}]})
    lives, costs, shares = sobol_grid(scenario, ranges, 1024, "profit").vary.values()
    assert set(lives) == {2, 3, 4}
    assert {round(cost / tick, 9) for cost in costs} == set(range(round(20 / tick) + 1))
    assert len(set(shares)) > 2000


def test_keys_that_need_each_other_can_be_varied_together():
    ranges = {"shop.clearance.days_left": "1:2", "shop.clearance.discount": "0.1:0.5"}
    ranges |= {"price_rules.min": "2:4", "price_rules.max": "4:5"}
    scenario = shelfmarket.load("empty_shelf", {"price_rules": {"min": 2, "max": 3}})
    days_left, discounts, least, _ = sobol_grid(scenario, ranges, 64, "profit").vary.values()
    assert set(days_left) == {1, 2}
    assert (len(set(discounts)) > 100, max(least) > 3.9) == (True, True)


@slow
def test_the_command_saves_resumes_and_gives_the_same_on_workers():
    line = ("sensitivity", "spoiled_milk", "--strategy", "optimal", "--samples", 9)
    line += ("--range", "good.shelf_life=1:3", "--range", "good.storage_cost=0:5")
    first = cli(*line, "--out", "one", "--workers", 1)
    assert "cannot be trusted" in first.stdout
    assert "there are 16 samples" in first.stderr
    assert "depends most on good.shelf_life" in Path("one/report.html").read_text()
    assert cli(*line, "--out", "one").stdout == first.stdout
    cli(*line, "--out", "two", "--workers", 2, "--no-report", "--engine", "agents")
    pd.testing.assert_frame_equal(pd.read_csv("one/indices.csv"), pd.read_csv("two/indices.csv"))
    assert "differs" in cli(*line, "--range", "good.unit_cost=0:1", "--out", "one", code=2).stderr


@pytest.mark.parametrize(
    ("ranges", "options", "message"),
    [
        ({"good.unit_cost": (2, 1)}, {}, "should rise. Write 1:2"),
        ({"good.unit_cost": "0:1:0.1"}, {}, "a low and a high number"),
        ({"good.unit_cots": (0, 1)}, {}, "Did you mean unit_cost"),
        ({"good.shelf_life": (0, 3)}, {}, "should be 1 or more"),
        ({"good.shelf_life": (1.2, 1.8)}, {}, "whole number"),
        ({"good.shelf_life": (1.2, 2.8)}, {}, "fewer than two values"),
        ({"buyers.skip_chance": (0, 30)}, {}, "write 25% as 0.25"),
        ({}, {}, "nothing to vary"),
        (RANGES, {"samples": 2}, "8 or more"),
        (RANGES, {"figure": "proft"}, "Did you mean profit"),
        (RANGES, {"figure": "shop_waste"}, "figure of a shop"),
    ],
)
def test_bad_input_is_refused_before_any_run(ranges, options, message):
    with pytest.raises(InputError, match=message):
        shelfmarket.sensitivity(PRODUCT, ranges, **options, out="out")
    assert not Path("out").exists()


@pytest.mark.parametrize(("samples", "is_doubted"), [(32, True), (64, False)])
def test_few_samples_are_not_trusted(samples, is_doubted):
    result = cli(
        "sensitivity",
        "spoiled_milk",
        "--range",
        "good.unit_cost=0:9",
        "--samples",
        samples,
        "--strategy",
        "fixed",
        "--no-report",
    )
    assert (
        ("cannot be trusted" in result.stdout)
        == ("cannot be trusted" in result.stderr)
        == is_doubted
    )
