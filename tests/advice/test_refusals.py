"""What cannot be fitted is refused with the cause, and what is doubtful is called so."""

import numpy as np
import pandas as pd
import pytest

import shelfmarket


def table(elasticity=-2, noise=0.1, steps=70):
    random = np.random.default_rng(0)
    prices = random.choice([1.6, 1.8, 2.0], steps)
    units = 300 * prices**elasticity * random.lognormal(0, noise, steps)
    dates = pd.date_range("2026-01-05", periods=steps)
    return pd.DataFrame({"date": dates, "price": prices, "units": units.round()})


SALES = table()
IS_FRIDAY = SALES.date.dt.day_name() == "Friday"


@pytest.mark.parametrize(
    ("sales", "keys", "words"),
    [
        (SALES.assign(price=2), {}, "the price never changed from about 2"),
        (SALES[:12], {}, "too few steps: 12 days can be fitted, and this fit needs 20"),
        (SALES[:24], {}, "needs 27.*season = false"),
        (SALES.assign(units=6), {}, "every day sold the same"),
        (SALES.assign(price=SALES.price * 100 ** (SALES.index < 20)), {}, "One curve cannot cover"),
        (SALES.assign(units=0), {}, "nothing was sold"),
        (SALES.assign(units=1 * (SALES.index % 10 == 9)), {}, "too few steps with a sale"),
        (SALES.assign(price=2 - 0.5 * IS_FRIDAY), {}, "only in step with a trend, weekdays"),
        (SALES.assign(fri=IS_FRIDAY), {"controls": ["fri"]}, '"fri" never changes, or follows'),
        (SALES.assign(oil=3), {"instruments": ["oil"]}, '"oil" never changes'),
        (SALES, {"controls": ["a"], "instruments": ["a"]}, "both a control and an instrument"),
        (SALES, {"controls": ["units"]}, '"units" is what is being explained'),
        (SALES.assign(rain=np.nan), {"controls": ["rain"]}, 'left out .no number under "rain"'),
        (SALES, {"controls": ["rain"]}, 'no column "rain"'),
        (SALES.assign(cost=np.nan), {"unit_cost": "cost"}, '"cost" holds no cost'),
        (SALES, {"unit_cost": -1}, "unit_cost is -1, but should be 0 or more"),
        (SALES, {"shelf_life": 0}, "shelf_life is 0"),
        (SALES, {"ahead": 71}, "further than the history is long"),
        (SALES, {"prize": "price"}, "prize is not a setting. Did you mean price?"),
        ([1, 2], {}, "Give a path, a file's bytes or a DataFrame"),
        ("nowhere.csv", {}, "nowhere.csv: there is no such file"),
    ],
)
def test_refusals(sales, keys, words):
    with pytest.raises(shelfmarket.InputError, match=words):
        shelfmarket.fit(sales, **keys)


def test_where_sales_rise_with_price_the_fit_stands_but_the_scenario_is_refused():
    result = shelfmarket.fit(table(elasticity=1), shelf_life=1)
    assert result.to_dict()["plain"]["elasticity"]["low"] > 0
    assert result.prices.empty
    with pytest.raises(shelfmarket.InputError, match="sales rise with price"):
        shelfmarket.solve(result.scenario)


DOUBTS = ["It is not clear how sales answer", "says too little", "Keep your prices"]


def test_doubts_are_stated_only_where_they_hold():
    doubtful = repr(shelfmarket.fit(table(0, noise=1), shelf_life=1, unit_cost=0.5))
    sure = repr(shelfmarket.fit(table(-4), shelf_life=1, unit_cost=0.5))
    assert [doubt for doubt in DOUBTS if doubt in doubtful] == DOUBTS
    assert not [doubt for doubt in DOUBTS if doubt in sure]


def test_one_promotion_is_too_little_to_be_sure_of():
    sales = table(elasticity=0).assign(price=np.where(SALES.index == 30, 1.5, 2))
    sales.loc[30, "units"] *= 2
    words = repr(shelfmarket.fit(sales, shelf_life=1, unit_cost=0.5))
    assert "one or two stretches" in words
    assert "Keep your prices: the history says too little" in words
