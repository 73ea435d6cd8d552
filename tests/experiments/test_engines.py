"""Choosing an engine, and running a user's own agents."""

import json
import os
import threading
from pathlib import Path

import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError, plots
from tests.commands import cli, cli_json
from tests.effort import slow

SMALL = {"days": 6, "buyers.normal.count": 8}


class Moody(shelfmarket.SellerAgent):
    def step(self):
        super().step()
        if self.model.strategy == "fixed":
            self.price += self.random.randint(1, 50)


class MoodyModel(shelfmarket.MarketModel):
    seller_class = Moody


@pytest.fixture
def milk():
    return shelfmarket.load("milk", SMALL).with_only("optimal", "fixed")


@pytest.mark.parametrize("name", ["fashion", "shop_history", "clearance"])
def test_both_engines_write_the_same_files(name):
    for engine in ("agents", "compiled"):
        shorter = ["--set", "days=10"] * (name == "clearance")
        printed = cli_json(
            "run", name, *shorter, "--engine", engine, "--out", engine, "--no-report"
        )
        assert printed["engine"] == json.loads(Path(engine, "summary.json").read_text())["engine"]
        assert printed["engine"] == engine
    for path in Path("agents").glob("*.csv"):
        assert path.read_bytes() == Path("compiled", path.name).read_bytes()


def test_a_comparison_is_the_same_on_both_engines(milk):
    surprised = milk.with_settings({"buyers.skip_chance": 0.3}).with_only("daily")
    auto, agents = (
        shelfmarket.compare(surprised, 3, daily=True, engine=name) for name in ("auto", "agents")
    )
    assert (auto.to_dict()["engine"], agents.to_dict()["engine"]) == ("compiled", "agents")
    pd.testing.assert_frame_equal(auto.runs, agents.runs, check_exact=True)
    pd.testing.assert_frame_equal(auto.days, agents.days, check_exact=True)


def test_one_run_takes_the_agents_unless_it_is_large(milk):
    large = milk.with_settings({"buyers.normal.count": 20_000})
    engines = [shelfmarket.simulate(s).to_dict()["engine"] for s in (milk, large)]
    assert engines == ["agents", "compiled"]


def test_one_run_of_a_tuned_shop_takes_the_engine_that_tuning_compiled():
    clearance = shelfmarket.load("clearance", SMALL)
    runs = (shelfmarket.simulate(clearance.with_only(name)) for name in ("30% off", "tuned"))
    assert [run.to_dict()["engine"] for run in runs] == ["agents", "compiled"]


@pytest.mark.parametrize("name", ["milk", "paper", "supermarket"])
def test_adding_up_the_plans_gives_the_runs_that_the_agents_give(name, monkeypatch):
    scenario = shelfmarket.load(name, {"days": 6}).with_only("optimal")
    agents = shelfmarket.compare(scenario, 2, engine="agents", workers=1)
    monkeypatch.delattr("shelfmarket.simulation.engines.Simulator.run")
    auto = shelfmarket.compare(scenario, 2, workers=1)
    pd.testing.assert_frame_equal(auto.runs, agents.runs, check_exact=True)


def test_own_classes_get_the_agents_and_the_tables(milk):
    result = shelfmarket.simulate(milk, model=MoodyModel, engine="compiled")
    assert result.to_dict()["engine"] == "agents"
    assert "compiled engine was not used" in result.notices[0]
    kept, moody = (days for _, days in result.days.groupby("strategy", observed=True))
    assert (kept.price == kept.announced).all()
    assert (moody.price > moody.announced).all()
    assert result.prices.price.tolist() == result.days.price.tolist()
    drawn = plots.prices(result, "fixed").patches[-1].get_data().values
    assert drawn.tolist() == moody.price.tolist()


def test_prices_are_not_called_optimal_for_agents_that_depart_from_the_plan(milk):
    class Hoarder(shelfmarket.BuyerAgent):
        def order(self, planned):
            return planned + 1

    class Panic(shelfmarket.MarketModel):
        buyer_class = Hoarder

        def __init__(self, market, prices):
            super().__init__(market, prices)

    best = shelfmarket.simulate(milk, model=Panic).summary.iloc[0]
    assert best.status == "best found"
    assert best.profit > best.planned_profit


@slow
def test_own_agents_draw_anew_in_each_replication_and_alike_on_workers(milk):
    fixed_values = milk.with_settings({"buyers.normal.buyer_sd": 0, "buyers.normal.day_sd": 0})
    alone, shared = (
        shelfmarket.compare(fixed_values, 3, model=MoodyModel, daily=True, workers=workers)
        for workers in (1, 2)
    )
    pd.testing.assert_frame_equal(alone.days, shared.days)
    assert alone.days.query("strategy == 'fixed' and day == 1").price.nunique() == 3
    assert alone.days.announced.notna().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [({"engine": "compile"}, "'agents' or 'compiled'"), ({"model": Moody}, "subclass of Market")],
)
def test_an_unknown_engine_or_model_is_refused(milk, options, message):
    with pytest.raises(InputError, match=message):
        shelfmarket.sweep(milk, {"seed": [1]}, **options)


def test_a_strategy_that_cannot_be_pickled_is_named_and_still_runs_here(milk, monkeypatch):
    class Locked:
        def __init__(self):
            self.lock = threading.Lock()

        def prices(self, market):
            return [2] * market.days

    scenario = milk.with_strategy("locked", Locked())
    with pytest.raises(InputError, match=r'strategy "locked" cannot be sent.*workers=1'):
        shelfmarket.compare(scenario, 2, workers=2, out="out")
    assert not Path("out").exists()
    monkeypatch.setattr("shelfmarket.jobs.runner._WORTH_PROCESSES", 0)
    assert len(shelfmarket.compare(scenario, 9).runs) == 27


@slow
def test_this_process_shares_the_work_with_the_workers_that_it_adds(milk, monkeypatch):
    class Telling:
        def prices(self, market):
            Path(folder, str(os.getpid())).touch()
            return [2] * market.days

    folder, scenario = Path.cwd(), milk.with_strategy("telling", Telling())
    monkeypatch.setattr("shelfmarket.jobs.runner._WORTH_PROCESSES", 0)
    monkeypatch.setattr("shelfmarket.jobs.runner._LARGEST_BATCH", 1)
    monkeypatch.setattr("shelfmarket.jobs.executors.cores", lambda: 2)
    shared = shelfmarket.compare(scenario, 9).runs
    assert len(list(folder.iterdir())) == 2
    pd.testing.assert_frame_equal(shared, shelfmarket.compare(scenario, 9, workers=1).runs)


@slow
def test_a_folder_is_not_continued_with_other_agents(milk):
    def compare(rise):
        class Rising(shelfmarket.SellerAgent):
            def step(self):
                super().step()
                self.price += rise

        model = type("Own", (shelfmarket.MarketModel,), {"seller_class": Rising})
        return shelfmarket.compare(milk, 2, model=model, out="out", report=False).runs

    pd.testing.assert_frame_equal(compare(1), compare(1))
    with pytest.raises(InputError, match="model was"):
        compare(2)


CUT = 10


def cut_price(price):
    return price - CUT


class Cutting(shelfmarket.SellerAgent):
    def step(self):
        super().step()
        self.price = cut_price(self.price)


class CuttingMarket(shelfmarket.MarketModel):
    seller_class = Cutting


def test_a_folder_is_not_continued_once_an_agents_constant_has_changed(monkeypatch):
    scenario = shelfmarket.load("milk", {"days": 3}).with_only("fixed")
    options = {"model": CuttingMarket, "out": "out", "report": False, "workers": 1}
    first = shelfmarket.compare(scenario, 2, **options)
    assert shelfmarket.compare(scenario, 2, **options).to_dict() == first.to_dict()
    monkeypatch.setitem(globals(), "CUT", 60)
    with pytest.raises(shelfmarket.InputError, match="differs"):
        shelfmarket.compare(scenario, 2, **options)


def test_a_command_on_a_folder_that_own_agents_made_says_that_it_lacks_them():
    scenario = shelfmarket.load("milk", {"days": 3}).with_only("fixed")
    shelfmarket.save(shelfmarket.simulate(scenario, model=CuttingMarket), "own", report=False)
    assert "your own CuttingMarket" in cli("run", "own", "--out", "plain", "--no-report").stderr
    assert "your own" not in cli("solve", "plain").stderr
