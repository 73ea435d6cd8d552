"""What help() shows of the public names: every parameter, and examples that run."""

import doctest
import inspect
import re

import matplotlib
import pytest
from matplotlib import pyplot

import shelfmarket
from shelfmarket import plots

PUBLIC = [getattr(shelfmarket, name) for name in shelfmarket.__all__]
FUNCTIONS = [
    *filter(inspect.isfunction, PUBLIC),
    *(getattr(plots, name) for name in plots.__all__),
    *(
        getattr(shelfmarket.Scenario, name)
        for name in ("market", "with_only", "with_settings", "with_strategy")
    ),
    shelfmarket.MarketModel,
]
HOOKS = [
    shelfmarket.Strategy.prices,
    shelfmarket.Behaviour.purchase_day,
    shelfmarket.BuyerAgent.order,
    shelfmarket.BuyerAgent.plan_again,
    shelfmarket.SellerAgent.sell,
    shelfmarket.SellerAgent.order_stock,
    shelfmarket.SellerAgent.mark_down,
]
RESULTS = [thing for thing in PUBLIC if hasattr(thing, "to_dict")]


def name_of(thing):
    return thing.__qualname__


def names_under(heading, thing):
    """The entries of one section of a NumPy-style docstring."""
    section = re.search(rf"^{heading}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(thing), re.M | re.S)[1]
    entries = (line.partition(" : ")[0] for line in section.splitlines() if line[0] != " ")
    return [name.lstrip("*") for entry in entries for name in entry.split(", ")]


@pytest.mark.parametrize("function", FUNCTIONS + HOOKS, ids=name_of)
def test_every_parameter_is_explained_in_order(function):
    signature = inspect.signature(function.__init__ if inspect.isclass(function) else function)
    assert names_under("Parameters", function) == [n for n in signature.parameters if n != "self"]
    assert signature.return_annotation is None or names_under("Returns", function)


@pytest.mark.parametrize("result", RESULTS, ids=name_of)
def test_a_result_lists_attributes_that_it_has(result):
    assert "summary" in names_under("Attributes", result)
    assert set(names_under("Attributes", result)) <= {
        *dir(result),
        *inspect.get_annotations(result),
    }


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_the_example_runs_and_shows_what_it_says(function):
    matplotlib.use("agg")
    names = {"shelfmarket": shelfmarket}
    example = doctest.DocTestParser().get_doctest(function.__doc__, names, "", None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    pyplot.close("all")
    assert tried > 0 == failed
