"""A search remembers a behaviour's answers, and must score as if it had asked anew."""

import numpy as np
import pytest

import shelfmarket
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.simulation.planned import planned_market_totals


class Wanderer:
    """Which days it looks at depends on the prices that it has seen."""

    asked = 0

    def purchase_day(self, want, shop):
        self.asked += 1
        if (price := shop.price(want.day)) is None or price < 2:
            return want.day
        if shop.price(want.day + round(price)) == 1.5:
            return want.day - 2
        return max((want.day - 1, want.day), key=lambda day: shop.utility(want, day))


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"buyers.budget": 6},
        {"good.shelf_life": None, "good.value_by_age": [1, 0.8, 0.5]},
        {"rivals": [{"name": "other", "strategy": {"kind": "fixed", "price": 2.5}}]},
    ],
    ids=str,
)
def test_remembered_answers_give_the_profit_of_fresh_ones(more):
    settings = {"days": 8, "buyers.normal.count": 5, "buyers.behaviour": (behaviour := Wanderer())}
    market, random = shelfmarket.load("milk", settings | more).market(), np.random.default_rng(0)
    scorer, prices, remembering = Scorer(market), np.full(8, 250), 0
    for _ in range(150):
        prices[random.integers(8)] = random.choice([150, 200, 250, 300, CLOSED])
        before = behaviour.asked
        profit = scorer.profit(prices)
        remembering += behaviour.asked - before
        assert profit == planned_market_totals(market, prices).profit
    assert remembering < 0.35 * behaviour.asked
