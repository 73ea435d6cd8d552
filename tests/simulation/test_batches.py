"""Mesa's `batch_run`. The checks run these on Mesa 3.3 and on 3.5."""

import inspect

import mesa
import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError, MarketModel

pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword")

PRICES = [2.0, 2.6, 2.6, 2.2]
SETTINGS = {"days": 4, "buyers.normal.count": 8, "buyers.skip_chance": 0.3, "buyers.caution": 0}
MILK = shelfmarket.load("milk", SETTINGS | {"strategies": [{"kind": "schedule", "prices": PRICES}]})


class Moody(shelfmarket.BuyerAgent):
    def order(self, planned):
        return planned + (self.random.random() < 0.5)


class Moods(MarketModel):
    buyer_class = Moody


class Watched(MarketModel):
    def __init__(self, *arguments, **named):
        super().__init__(*arguments, **named)
        self.datacollector = mesa.DataCollector(
            {"day": "day", "sold": lambda model: model.today["sold"]},
            {"bought": lambda agent: getattr(agent, "bought", 0)},
        )


def batch(model, market, axes=None, **options):
    parameters = {"market": market, "prices": [PRICES], **(axes or {})}
    options |= {"data_collection_period": 1, "display_progress": False}
    return pd.DataFrame(mesa.batch_run(model, parameters, **options))


def utilities(rows):
    return rows.groupby("RunId").utility.sum().tolist()


def alone(rng):
    model = Moods(MILK.market(), PRICES, rng=rng)
    model.run_model()
    return model.datacollector.get_model_vars_dataframe().utility.sum()


def test_replications_and_iterations_of_a_scenario_give_compares_rows():
    compared = pytest.approx(
        shelfmarket.compare(MILK, 3, model=Moods, workers=1).runs.utility.tolist()
    )
    assert utilities(batch(Moods, MILK, {"replication": [1, 2, 3]})) == compared
    assert utilities(batch(Moods, MILK, iterations=3)) == compared


def test_on_one_draw_iterations_and_seeds_give_other_surprises():
    expected = [alone(rng) for rng in range(3)]
    assert len(set(expected)) == 3
    assert utilities(batch(Moods, MILK.market(), iterations=3)) == pytest.approx(expected)
    assert utilities(batch(Moods, MILK.market(), {"rng": [1, 2]})) == pytest.approx(expected[1:])
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        assert utilities(batch(Moods, MILK.market(), rng=[2, 1])) == pytest.approx(expected[:0:-1])


def test_the_agents_rows_are_of_the_same_day_as_the_models():
    days = batch(Watched, MILK).groupby("day").agg({"sold": "first", "bought": "sum"})
    assert (
        days.bought.tolist() == days.sold.tolist() == shelfmarket.simulate(MILK).days.sold.tolist()
    )


def test_a_replication_needs_a_scenario():
    with pytest.raises(InputError, match="needs a scenario"):
        MarketModel(MILK.market(), PRICES, replication=2)
    with pytest.raises(InputError, match="from 1 to"):
        MarketModel(MILK, PRICES, replication=0)
