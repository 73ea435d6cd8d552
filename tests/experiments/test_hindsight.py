"""What each strategy knows, and looking into one replication."""

from pathlib import Path

import pytest

import shelfmarket
from shelfmarket import InputError
from tests.commands import cli, cli_json

RULES = ("fixed", "markdown", "promotion", "daily")
BLIND = [{"kind": kind, "knows": "distribution"} for kind in RULES]
SMALL = {"days": 6, "buyers.normal.count": 4}


@pytest.fixture(autouse=True)
def few_samples(monkeypatch):
    monkeypatch.setattr("shelfmarket.scenario.population._POOLED_VALUES", 5000)


@pytest.mark.parametrize("more", [{}, {"buyers.skip_chance": 0.2}, {"shop": {}}], ids=str)
def test_knowing_the_distribution_posts_the_same_prices_in_every_replication(more):
    strategies = [*BLIND, {"kind": "fixed", "name": "seeing"}]
    scenario = shelfmarket.load("milk", SMALL | more | {"strategies": strategies})
    first, second = (shelfmarket.solve(scenario, replication=n) for n in (1, 2))
    assert [first.posted(name) for name in RULES] == [second.posted(name) for name in RULES]
    assert first.posted("seeing") != second.posted("seeing")
    assert first.summary.knows.tolist() == ["distribution"] * 4 + ["buyers"]


def test_without_hindsight_a_flat_price_no_longer_beats_the_forecast():
    strategies = [{"kind": "forecast"}, BLIND[0], {"kind": "fixed", "name": "seeing"}]
    result = shelfmarket.compare(shelfmarket.load("paper", {"strategies": strategies}), 100)
    forecast, blind, seeing = result.summary.profit_mean
    assert seeing > forecast > 0.99 * blind
    assert seeing > 1.02 * blind


def test_every_summary_and_page_says_what_each_strategy_knew():
    strategies = [{"kind": "optimal"}, {"kind": "forecast"}, BLIND[0]]
    strategies += [{"kind": "fixed", "name": "typed", "price": 2, "knows": "distribution"}]
    strategies += [{"kind": "promotion", "price": 2, "discount": 0.1, "every": 3}]
    scenario = shelfmarket.load("milk", SMALL | {"strategies": strategies})
    compared = shelfmarket.compare(scenario, 1, out="out")
    known = ["buyers", "distribution", "distribution", "nothing", "buyers"]
    for result in (shelfmarket.solve(scenario), shelfmarket.simulate(scenario), compared):
        assert result.summary.knows.tolist() == known
    assert compared.runs.knows.tolist() == known
    line = "With hindsight, priced for these very buyers: optimal, promotion."
    assert line in Path("out/report.html").read_text("utf-8")
    assert line in cli("run", "out", "--no-report").stdout


def test_where_nothing_is_drawn_the_distribution_is_the_buyers():
    result = shelfmarket.solve(shelfmarket.load("spoiled_milk", {"strategies": BLIND[:1]}))
    assert result.summary.knows[0] == "buyers"
    assert "nothing to forecast" in result.notices[0]


class Moody(shelfmarket.BuyerAgent):
    def order(self, planned):
        return planned * (self.random.random() < 0.7)


class Moods(shelfmarket.MarketModel):
    buyer_class = Moody


@pytest.mark.parametrize(
    ("name", "settings", "model"),
    [
        ("milk", SMALL | {"buyers.skip_chance": 0.2, "shop": {}}, None),
        ("milk", SMALL, Moods),
        ("groceries", {"days": 4, "strategies": [{"kind": "fixed"}]}, None),
    ],
)
def test_one_replication_gives_its_row_of_the_comparison(name, settings, model):
    scenario = shelfmarket.load(name, settings).with_only("fixed")
    runs = shelfmarket.compare(scenario, 3, model=model, workers=1).runs
    alone = shelfmarket.simulate(scenario, model=model, replication=3).summary.dropna(axis=1)
    assert alone.iloc[0].to_dict() == runs[alone.columns].iloc[2].to_dict()
    assert runs.profit[2] != runs.profit[0]


def test_a_saved_replication_is_repeated_by_its_folder():
    line = ["milk", "--strategy", "fixed", "--no-report"]
    third = cli_json("run", *line, "--replication", 3, "--out", "out")
    assert third["replication"] == 3
    assert cli_json("run", "out", "--no-report") == third != cli_json("run", *line)
    solved = cli_json("solve", *line[:3], "--replication", 3)
    assert solved["strategies"][0]["profit"] == third["strategies"][0]["profit"]


@pytest.mark.parametrize("wrong", [0, -1, 2.5, True, "two", 10**9])
def test_a_replication_out_of_range_is_refused_with_the_range(wrong):
    words = "should be a whole number from 1 to 10,000,000"
    with pytest.raises(InputError, match=words):
        shelfmarket.simulate("spoiled_milk", replication=wrong)
    assert words in cli("solve", "spoiled_milk", f"--replication={wrong}", code=2).stderr
