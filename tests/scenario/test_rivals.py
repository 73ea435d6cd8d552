"""The keys of [[rivals]], and rivals in sweeps, folders and reports."""

from pathlib import Path

import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError, MarketModel, SellerAgent
from tests.commands import cli
from tests.effort import slow

FIXED = {"kind": "fixed", "price": 2}
STRATEGY = "rivals.supermarket.strategy"
SMALL = {"days": 6, "buyers.normal.count": 4}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"buyers.extra_cost": {"supermarkt": 1}}, 'named "supermarkt". Did you mean supermarket'),
        ({"rivals": [{"name": "a", "strategy": FIXED}] * 2}, 'rivals has two named "a"'),
        ({"rivals.supermarket.name": "us"}, "our own seller's name"),
        ({"rivals.shop.unit_cost": 1}, 'none of the rivals is named "shop"'),
        ({"buyers.extra_cost": {"us": "never", "supermarket": "never"}}, "can buy nowhere"),
        ({"buyers.extra_cost.us": -1}, "neighbours.extra_cost.us is -1, but should be 0 or more"),
        ({"buyers.extra_cost.us": "no"}, "should be 'never'"),
        ({"rivals": None, "buyers.extra_cost": {"us": 1}}, "needs rivals"),
        ({f"{STRATEGY}.every": None}, f"{STRATEGY} lacks every"),
        ({f"{STRATEGY}.length": "tuned"}, "lacks a number for length"),
        ({f"{STRATEGY}.price": 2.291}, f"{STRATEGY}.price: 2.291 is not a whole number"),
        ({f"{STRATEGY}.evry": 2}, f"{STRATEGY}.evry is not a setting. Did you mean every"),
        ({STRATEGY: {"kind": "daily"}}, "which no rival can have"),
        ({STRATEGY: {"price": 2}}, "has no kind"),
        ({STRATEGY: None}, f"{STRATEGY} is missing"),
        ({STRATEGY: {"kind": "schedule", "prices": [2]}}, "1 prices for 28 days"),
        ({"rivals": [{"strategy": FIXED}] * 21, "buyers.extra_cost": None}, "limit of 20"),
        ({"shop": {}}, r"cannot be combined with a \[shop\]"),
        ({"strategies": [{"kind": "contingent"}]}, "plays against buyers alone"),
    ],
)
def test_refusals(settings, message):
    document = shelfmarket.load("supermarket").document
    with pytest.raises(InputError, match=message):
        shelfmarket.solve(shelfmarket.load(document, settings))


@slow
def test_the_supermarkets_sale_empties_a_fixed_price_shop_for_five_days():
    result = shelfmarket.simulate("supermarket")
    rows = result.summary.set_index("strategy")
    assert rows.status.optimal == "optimal"
    assert rows.profit.optimal > rows.profit.fixed > rows.profit.match
    idle = result.days.query("strategy == 'fixed' and sold == 0").day.tolist()
    assert idle == [*range(4, 9), *range(18, 23)]


def test_a_rivals_rule_ignores_our_price_rules():
    markdown = {"kind": "markdown", "start": 3, "end": 2, "steps": 3}
    settings = SMALL | {STRATEGY: markdown, "price_rules": {"ladder": [2.2], "closed": [2]}}
    found = shelfmarket.solve(shelfmarket.load("supermarket", settings)).to_dict()["strategies"]
    assert found[0]["rival_prices"] == {"supermarket": [3, 3, 2.5, 2.5, 2, 2]}


def test_a_saved_folder_reruns_and_keeps_a_name_as_text():
    name = "=<b>$x$</b>\x1b[2J"
    Path("theirs.csv").write_text("day,price\n1,2\n2,3\n3,2\n")
    rivals = [
        {"name": name, "strategy": {"kind": "schedule", "file": "theirs.csv"}},
        {"name": "b", "strategy": {"kind": "schedule", "prices": [3, "closed", 1]}},
        {"name": "c", "strategy": {"kind": "optimal"}},
    ]
    buyers = [{"values": [[4, 4, 5]] * 3, "extra_cost": {name: 0.5, "c": "never"}}]
    document = {"good": {"shelf_life": 2}, "rivals": rivals, "buyers": buyers}
    result = shelfmarket.simulate(document | {"strategies": [{"kind": "best_replies"}]})
    shelfmarket.save(result, "out")
    Path("theirs.csv").unlink()
    assert shelfmarket.simulate("out").sellers.equals(result.sellers)
    assert pd.read_csv("out/sellers.csv").seller[1] == f"'{name}"
    page = Path("out/report.html").read_text()
    assert "Who sold what" in page
    assert "<b>$x$" not in page
    assert "&lt;b&gt;$x$" in Path("out/plots/rounds.svg").read_text()
    assert "\x1b[2J" not in cli("solve", "out").stdout


def test_a_sweep_reaches_a_rival_by_name_and_reads_back():
    scenario = shelfmarket.load("supermarket", SMALL).with_only("optimal", "best_replies")
    vary = {f"{STRATEGY}.price": [1.2, 9]}
    result = shelfmarket.sweep(scenario, vary, 2, daily=True, out="out")
    cheap, dear = result.summary.query("strategy == 'optimal'").itertuples()
    assert cheap.market_share_mean < dear.market_share_mean == 1
    assert cheap.extra_paid_mean > dear.extra_paid_mean > dear.rival_profit_mean == 0
    assert result.days.rival_sold.sum() == result.runs.rival_sold.sum()
    assert set(result.runs.query("strategy == 'best_replies'").status) == {"equilibrium"}
    assert result.runs.equals(shelfmarket.sweep(scenario, vary, 2, daily=True).runs)
    assert Path("out/plots/market_share.svg").exists()


def test_a_sweep_may_have_rivals_at_some_points_only(monkeypatch):
    monkeypatch.setattr("shelfmarket.experiments.sweeps._RUNS_A_CHUNK", 1)
    scenario = shelfmarket.load("milk", SMALL).with_only("fixed")
    cheap = {"strategy": {"kind": "fixed", "price": 0.01}}
    points = [{"rivals": [], "shop": {}}, {"rivals": [cheap], "shop": None}]
    shelfmarket.sweep(scenario, points=points, replications=1, daily=True, out="out", report=False)
    runs, days = pd.read_csv("out/runs.csv"), pd.read_csv("out/days.csv")
    assert runs.market_share.tolist() == [1, 0]
    assert days.rival_sold.sum() == runs.rival_sold[1] == runs.consumed[1] > 0


@slow
def test_a_folder_is_not_continued_with_other_rivals_or_another_rival_class():
    def model(cut):
        class Cutter(SellerAgent):
            def step(self):
                super().step()
                self.price -= cut

        return type("Model", (MarketModel,), {"rival_class": Cutter})

    def compare(rivals, cut):
        scenario = shelfmarket.load("milk", SMALL | {"rivals": rivals}).with_only("fixed")
        return shelfmarket.compare(scenario, 1, out="out", report=False, model=model(cut))

    one, two = ({"name": name, "strategy": FIXED} for name in "ab")
    assert compare([one, two], 1).runs.equals(compare([one, two], 1).runs)
    for rivals, cut, cause in [
        ([two, one], 1, "rival order"),
        ([one, two | {"unit_cost": 1}], 1, "rivals.b.unit_cost"),
        ([one, two], 2, "the model"),
    ]:
        with pytest.raises(InputError, match=cause):
            compare(rivals, cut)
