"""Plots, the page, and users' text in every output."""

import csv
import html
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import tomli_w
from matplotlib.figure import Figure

import shelfmarket
from shelfmarket import plots
from shelfmarket.experiments.paper import FAILS, HOLDS, Claim
from shelfmarket.report.claims import claims_finding
from shelfmarket.report.plots import sweeps
from shelfmarket.report.text import escape_formula, unescape_formula
from tests.commands import cli
from tests.effort import slow

AWKWARD = ["<b>x</b>", "=1+1", "[red]", "$5 and $6", "../x", "_under", 'a,"b"', "日本"]


def new_axes():
    return Figure().subplots()


def test_users_text_stays_text_everywhere():
    scenario = {
        "name": "../<b>\x1b[2J",
        "good": {"shelf_life": 2, "unit_cost": 9},
        "buyers": [{"name": "@SUM(A1)", "values": [[2], [3]]}],
        "strategies": [{"name": name, "kind": "fixed", "price": 1} for name in AWKWARD],
    }
    Path("s.toml").write_text(tomli_w.dumps(scenario), encoding="utf-8")
    printed = cli("run", "s.toml").stdout
    (out,) = Path("results").iterdir()
    page = (out / "report.html").read_text(encoding="utf-8")
    drawn = list(ElementTree.parse(out / "plots/profit.svg").getroot().itertext())
    with (out / "buyers.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    for name in AWKWARD:
        assert name in printed
        assert f">{name}</td>" in html.unescape(page)
        assert name in map(str.strip, drawn)
    assert "<b>" not in page
    assert "\x1b[2J" not in printed + page
    assert {row["strategy"] for row in rows} == {*AWKWARD, "'=1+1"} - {"=1+1"}
    assert rows[0]["group"] == "'@SUM(A1)"
    assert ",-8," in (out / "days.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("text", [*AWKWARD, "-5", "-x", "'=1", "'a", " +1+1"])
def test_guarding_a_cell_can_be_undone(text):
    assert unescape_formula(escape_formula(text)) == text


@slow
@pytest.mark.parametrize(
    ("arguments", "opening", "pictures"),
    [
        (["run", "spoiled_milk"], "optimal earns the most, 1,002: 2 (0.2%) more than fixed.", 6),
        (
            ["compare", "spoiled_milk"],
            "In every run, optimal earns the most, 1,002.00: 2.00 more",
            3,
        ),
        (
            [
                "sweep",
                "spoiled_milk",
                "--vary",
                "good.storage_cost=0,2",
                "--vary",
                "good.shelf_life=2,unlimited",
            ],
            "1,000.00 (good.storage_cost = 0, good.shelf_life = unlimited) to 1,002.00",
            4,
        ),
    ],
)
def test_the_page_opens_with_the_finding_and_needs_nothing_else(arguments, opening, pictures):
    cli(*arguments, "--out", "out")
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert page.index(opening) < page.index("<table>") < page.index("<img") < page.index("<pre>")
    assert set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}
    assert page.count("<img") == len(list(Path("out/plots").iterdir())) == pictures


def test_a_sweeps_finding_does_not_call_a_tie_a_lead():
    result = shelfmarket.sweep("spoiled_milk", {"good.shelf_life": [1, 2]}, 1)
    assert result.findings[0].endswith(
        "Of 2 points, optimal and daily tie at 1, optimal leads at 1."
    )


def test_a_market_where_nothing_sells_still_gets_its_report():
    result = shelfmarket.simulate({"good": {"shelf_life": 1}, "buyers": [{"values": [[0]]}]})
    shelfmarket.save(result, "out")
    assert result.findings[0] == "Every strategy earns the same: 0.00."
    assert "nothing is sold" in Path("out/plots/flows.svg").read_text(encoding="utf-8")


def test_plots_draw_the_results_own_numbers_in_each_strategys_colour():
    result = shelfmarket.simulate("spoiled_milk")
    ax = new_axes()
    assert plots.prices(result, "daily", ax) is ax
    assert ax.patches[-1].get_data().values.tolist() == [1, 1, 1000]
    profit = plots.cumulative_profit(result, new_axes()).lines
    assert [line.get_ydata()[-1] for line in profit] == [1002, 1000, 3]
    bought, consumed, *_ = plots.flows(result, "daily", new_axes()).patches
    assert (bought.get_data().values.tolist(), consumed.get_data().values.tolist()) == (
        [1, 2, 0],
        [1, 1, 1],
    )
    links = plots.purchase_calendar(result, "daily", new_axes()).collections[0].get_segments()
    assert np.array(links).tolist() == [[[2, 0], [3, 1]]]
    assert ax.patches[-1].get_edgecolor()[:3] == bought.get_facecolor()[:3]
    assert len({line.get_color() for line in profit}) == 3


def test_the_value_split_adds_up_and_prices_the_waste():
    result = shelfmarket.simulate(shelfmarket.load("promotion_waste").with_only("half price"))
    *parts, waste = (bar.get_width() for bar in plots.value_split(result, new_axes()).patches)
    assert sum(parts) == pytest.approx(result.days.value.sum())
    assert waste == pytest.approx(1.10 * (result.summary.spoiled + result.summary.left_over)[0])


def test_sweep_plots_show_the_means():
    vary = {"good.storage_cost": [2, 0, 1], "good.shelf_life": [2, "unlimited"]}
    result = shelfmarket.sweep("spoiled_milk", vary, 1)
    assert plots.sweep_lines(result, ax=new_axes()).lines[0].get_ydata().tolist() == [
        1002,
        1001,
        1001,
    ]
    mesh = plots.sweep_heatmap(result, ax=new_axes(), strategy="optimal").collections[0]
    assert mesh.get_array()[0].tolist() == [1001, 1002, 1001]


@pytest.mark.parametrize(("failed", "words"), [(1, "1 does not"), (2, "2 do not")])
def test_the_claims_that_fail_are_counted_in_good_grammar(failed, words):
    claims = [Claim("", verdict, "") for verdict in [HOLDS, HOLDS, *[FAILS] * failed]]
    assert f"claims hold, {words}, and 0 cannot be called." in claims_finding(claims, 200)


def test_a_sweep_draws_each_strategys_gain_over_the_fixed_price():
    scenario = shelfmarket.load("spoiled_milk").with_only("optimal", "fixed")
    result = shelfmarket.sweep(scenario, {"good.storage_cost": [0, 2]}, 1)
    assert "gain" in [picture.name for picture in result.pictures()]
    ax = Figure().subplots()
    sweeps.gain_over(result, "optimal", "fixed", [{}], ax)
    profit = result.summary.pivot(
        index="good.storage_cost", columns="strategy", values="profit_mean"
    )
    assert ax.lines[0].get_ydata().tolist() == (profit.optimal / profit.fixed - 1).tolist()
