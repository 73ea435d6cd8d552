"""An argument of the wrong type gets an InputError from every public function."""

import inspect
from functools import cache

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

import shelfmarket
from shelfmarket import InputError, plots

RANGES = {"good.unit_cost": (0, 5)}
VARY = {"good.unit_cost": [0, 1], "good.storage_cost": [0, 1]}


class Flat:
    def prices(self, market):
        return [2] * market.days


@cache
def good_calls():
    """For each function, arguments that it takes."""
    milk = shelfmarket.load("spoiled_milk").with_only("fixed")
    run, swept = shelfmarket.simulate(milk), shelfmarket.sweep(milk, VARY, 1)
    at_a_shelf = shelfmarket.simulate(milk.with_settings({"shop": {}}))
    results = {"intervals": shelfmarket.compare(milk, 1), "shelf": at_a_shelf, "waste": at_a_shelf}
    results |= {"indices": shelfmarket.sensitivity(milk, RANGES, 8)}
    results |= {"markdowns": shelfmarket.simulate(milk.with_settings({"shop.deliveries": 0}))}
    results |= {"sweep_lines": swept, "sweep_heatmap": swept}
    return {
        shelfmarket.load: {"source": "milk"},
        shelfmarket.solve: {"scenario": milk},
        shelfmarket.simulate: {"scenario": milk},
        shelfmarket.compare: {"scenario": milk},
        shelfmarket.sweep: {"scenario": milk, "vary": VARY},
        shelfmarket.sensitivity: {"scenario": milk, "ranges": RANGES},
        shelfmarket.save: {"result": run, "out": "out"},
        shelfmarket.read: {},
        shelfmarket.MarketModel: {"market": run.market, "prices": [1, 2, 3]},
        milk.market: {},
        milk.with_settings: {"settings": {}},
        milk.with_strategy: {"name": "flat", "strategy": Flat()},
        **{getattr(plots, name): {"result": results.get(name, run)} for name in plots.__all__},
    }


@pytest.mark.parametrize(
    "wrong", [object(), 2.5, [object()], {3: object()}], ids=["object", "float", "list", "dict"]
)
def test_every_argument_refuses_a_wrong_type(wrong):
    matplotlib.use("agg")
    for function, good in good_calls().items():
        named = inspect.signature(function.__init__ if inspect.isclass(function) else function)
        for name in named.parameters.keys() - {"self", *("rng", "seed") * (wrong == 2.5)}:
            if (function, name) == (shelfmarket.MarketModel, "buyer_log"):
                continue  # Mesa's tools pass what they like, and only its truth counts
            with pytest.raises(InputError):
                function(**good | {name: wrong})
                pytest.fail(f"{function.__name__} took {name}={wrong}")
        pyplot.close("all")


def test_the_message_names_the_argument_and_what_it_should_be():
    with pytest.raises(InputError, match="the scenario is 3, but should be a path"):
        shelfmarket.load(3)
    with pytest.raises(InputError, match=r"vary is \['good.shelf_life'\], but should be .* dict"):
        shelfmarket.sweep("milk", ["good.shelf_life"])
    with pytest.raises(InputError, match="format is 'xls', but should be 'csv' or 'parquet'"):
        shelfmarket.catalogue("catalogue_made_up.csv", format="xls")
    with pytest.raises(InputError, match="compare: unexpected keyword argument: worker"):
        shelfmarket.compare("milk", worker=1)


def test_numpys_numbers_are_taken():
    result = shelfmarket.compare("spoiled_milk", np.int64(2), daily=np.True_, workers=np.int32(1))
    assert set(result.days.replication) == {1, 2}
