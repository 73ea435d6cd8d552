"""The units at home, by age."""

from pathlib import Path

import pytest

import shelfmarket

FIGURES = ["consumed", "spoiled", "stored"]
# One cheap day, on which the buyer stocks up for all three.
STOCKS_UP = {
    "good": {"shelf_life": 3},
    "buyers": [{"values": [[5], [5], [5], [0]]}],
    "strategies": [{"kind": "schedule", "prices": [1, 9, 9, 9]}],
}


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_units_age_at_home(engine):
    home = shelfmarket.simulate(STOCKS_UP, engine=engine).home
    assert home[["day", "age", *FIGURES]].to_numpy().tolist() == [
        [1, 0, 1, 0, 2],
        [2, 1, 1, 0, 1],
        [3, 2, 1, 0, 0],
    ]


def test_days_on_the_shelf_count_towards_the_age():
    old_stock = shelfmarket.load(STOCKS_UP, {"shop": {"opening_stock": [0, 3], "deliveries": 0}})
    home = shelfmarket.simulate(old_stock).home
    assert home[["day", "age", "consumed"]].to_numpy().tolist() == [[1, 1, 1], [2, 2, 1]]


def test_what_an_own_agent_books_itself_still_adds_up_and_is_drawn():
    class Squeamish(shelfmarket.BuyerAgent):
        def throw_away(self):
            self.books.spoiled += self.stock.pop(self.model.day - 1, 0)

    model = type("Town", (shelfmarket.MarketModel,), {"buyer_class": Squeamish})
    result = shelfmarket.simulate(STOCKS_UP, model=model)
    shelfmarket.save(result, "out")
    for home in (result.home, shelfmarket.read("out").tables["home"]):
        assert home[FIGURES].sum().tolist() == result.summary[FIGURES].iloc[0].tolist()
        assert home.spoiled[home.age.isna()].tolist() == [1]
    assert "1 day old" not in Path("out/plots/home.svg").read_text("utf-8")


def test_each_good_has_its_own_rows():
    scenario = shelfmarket.load("groceries", {"days": 5}).with_only("everyday")
    result = shelfmarket.simulate(scenario)
    by_good = (table.groupby("good")[FIGURES].sum() for table in (result.home, result.days))
    assert next(by_good).equals(next(by_good))
