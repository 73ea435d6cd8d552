"""Sweeps over a user's own list of points."""

from pathlib import Path

import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError
from tests.commands import cli

VARY = {"good.shelf_life": [2, "unlimited"], "good.storage_cost": [0, 0.25]}
ROWS = [(2, 0), (2, 0.25), ("unlimited", 0), ("unlimited", 0.25)]
FILES = {
    "plain": "good.shelf_life,good.storage_cost\n2,0\n2,0.25\nunlimited,0\nunlimited,0.25\n",
    "German": "Plan\n\ngood.shelf_life;good.storage_cost\n2;0\n2;0,25\nunlimited;0\nunlimited;0,25",
    "capitals": "Good.Shelf_Life,GOOD.STORAGE_COST\n2,0\n2,0.25\nunlimited,0\nunlimited,0.25\n",
    "indexed": pd.DataFrame(ROWS, columns=list(VARY)).to_csv(),
}


@pytest.fixture
def paper():
    return shelfmarket.load("paper", {"days": 5}).with_only("optimal", "daily")


@pytest.mark.parametrize("form", [*FILES, "xlsx", "frame", "columns", "rows"])
def test_points_give_the_grids_numbers(paper, form):
    frame = pd.DataFrame(ROWS, columns=list(VARY))
    Path("points.csv").write_text(FILES.get(form, ""))
    frame.to_excel("points.xlsx", index=False)
    others = {"xlsx": "points.xlsx", "frame": frame, "columns": frame.to_dict("list")}
    points = {**others, "rows": frame.to_dict("records")}.get(form, "points.csv")
    listed = shelfmarket.sweep(paper, points=points, replications=2)
    pd.testing.assert_frame_equal(listed.runs, shelfmarket.sweep(paper, VARY, 2).runs)


def test_a_table_of_words_or_of_days_loses_no_row(paper):
    Path("words.csv").write_text("buyers.behaviour,aim\nmyopic,planned\nstockpiler,expected\n")
    Path("days.csv").write_text("days,buyers.budget\n3,none\n3,40\n6,40\n")
    for name, rows in (("words.csv", 2), ("days.csv", 3)):
        assert len(shelfmarket.sweep(paper.with_only("daily"), None, 1, points=name).points) == rows


def test_long_seeds_and_dates_are_kept_as_they_are():
    Path("points.csv").write_text(
        "seed,price_rules.closed\n12345678901234567,2026-03-09\n12345678901234568,2026-03-10\n"
    )
    scenario = shelfmarket.load("shop_history").with_only("optimal")
    runs = shelfmarket.sweep(scenario, points="points.csv", replications=1).runs
    assert runs.seed.tolist() == [12345678901234567, 12345678901234568]
    assert runs["price_rules.closed"].tolist() == ["2026-03-09", "2026-03-10"]


def test_the_folder_holds_its_points_and_is_recognised():
    Path("points.csv").write_text(FILES["plain"])
    line = ("--strategy", "daily", "--replications", 2, "--out", "out")
    first = cli("sweep", "paper", "--points", "points.csv", *line).stdout
    assert Path("out/plots/profit.svg").exists()
    assert cli("sweep", "out", "--out", "out").stdout == first
    Path("points.csv").write_text(FILES["plain"].replace("0.25", "0.5"))
    assert "differs" in cli("sweep", "paper", "--points", "points.csv", *line, code=2).stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("good.shelf_life\n2\n0\n", "row 3 of the points .*should be 1 or more"),
        ("good.storage_cost\n0\n0.015\n", "row 3 of the points .*whole number of ticks"),
        ("good.shelf_live\n2\n", "Did you mean shelf_life"),
        ("seed,days\n1,3\n,4\n", "points.csv: row 3: seed is empty"),
        ("seed,seed\n1,2\n", "heading of its own"),
        ("seed\n", "no rows"),
    ],
)
def test_a_bad_row_is_refused_before_any_run(paper, text, message):
    Path("points.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        shelfmarket.sweep(paper, points="points.csv", out="out")
    assert not Path("out").exists()


def test_a_frame_with_a_gap_and_points_beside_a_grid_are_refused(paper):
    with pytest.raises(InputError, match="row 2 of the points: seed is empty"):
        shelfmarket.sweep(paper, points=pd.DataFrame({"seed": [1, None]}))
    with pytest.raises(InputError, match="not both"):
        shelfmarket.sweep(paper, VARY, points=[{"seed": 1}])


def test_a_range_with_no_step_that_misses_its_end_gets_a_notice(paper):
    for span, count in (("0:0.3", 1), ("0.5:1.5", 0), ("0:0.3:0.3", 0)):
        notices = shelfmarket.sweep(paper, {"good.storage_cost": span}, 1).notices
        assert sum("steps of 1" in notice for notice in notices) == count
