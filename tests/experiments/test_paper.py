"""The paper's study, and the tests of its claims."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from shelfmarket.experiments.paper import COSTS, LIVES, check_claims, paper_study
from tests.commands import cli_json
from tests.effort import slow


def test_profit_dips_at_a_short_shelf_life_and_rises_at_an_unlimited_one():
    """Against an independent solve of 400 other draws, which shifts each row as a whole."""
    vary = {"good.shelf_life": [2, "unlimited"], "good.storage_cost": [0, 0.5, 1, 2]}
    means = shelfmarket.sweep(
        paper_study(False)[0], vary, 400, workers=1
    ).summary.revenue_mean.to_numpy()
    shift = means - [2534, 2525, 2527, 2545, 2413, 2484, 2515, 2545]
    assert abs(shift.mean()) < 25
    assert shift == pytest.approx(shift.mean(), abs=4)
    assert means[1] < means[0] < means[3]


def test_variance_can_be_read_as_a_standard_deviation():
    assert paper_study(False)[1]["buyers.normal.day_sd"] == pytest.approx([2**0.5, 5**0.5])
    assert paper_study(True)[1]["buyers.normal.day_sd"] == [2, 5]


@pytest.mark.parametrize(
    ("sign", "verdicts"), [(1, ["holds", "holds"]), (-1, ["does not hold"] * 2)]
)
def test_verdicts_follow_the_numbers(sign, verdicts):
    level, _, cost, draw = np.indices((2, len(LIVES), len(COSTS), 5))
    numbers = (sign * (cost - 10 * level) + draw).ravel()
    runs = pd.DataFrame(dict.fromkeys(("profit", "utility", "stored"), numbers))
    assert [claim.verdict for claim in check_claims(SimpleNamespace(runs=runs))[:2]] == verdicts


@slow
def test_the_command_writes_three_figures_and_its_verdicts():
    claims = cli_json("paper", "--replications", 2, "--workers", 1, "--out", "out")["claims"]
    assert claims[0]["verdict"] == "holds"
    assert json.loads(Path("out/claims.json").read_text())["claims"] == claims
    assert len(list(Path("out/plots").glob("*.svg"))) == 3
    assert len(pd.read_csv("out/runs.csv")) == 2 * len(LIVES) * len(COSTS) * 2
