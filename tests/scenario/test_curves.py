"""Demand curves in whole units."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from shelfmarket import InputError
from shelfmarket.scenario.inputs.sales import demand_curves
from shelfmarket.scenario.schema import SalesSettings

SLOPES = st.sampled_from(["0.3", "1", "1.2", "7"])
STEPS = st.lists(st.tuples(st.integers(1, 400), st.integers(0, 3000)), min_size=1, max_size=6)


def curves(prices, units, slope, **keys):
    settings = SalesSettings(file="sales.csv", elasticity=-float(slope), **keys)
    return demand_curves(np.array(prices), np.array(units), settings).rows


def sold(rows, posted, days=1):
    """By day, at one price or at a price for each day."""
    buying = rows[rows[:, 1] >= np.broadcast_to(posted, days)[rows[:, 0]]]
    return np.bincount(buying[:, 0], buying[:, 2], days)


def exact(shape, prices, units, slope, posted):
    ratio = posted / np.array(prices)
    if shape == "line":
        return units * np.maximum(0, 1 - slope * (ratio - 1))
    lowest = np.ceil(np.array(prices) / 4) / prices
    return units * np.maximum(ratio, lowest) ** -slope * (ratio <= 4)


@given(STEPS, SLOPES, st.sampled_from(["line", "constant"]), st.integers(1, 1700))
def test_each_step_sells_its_units_at_its_price_and_is_within_one_elsewhere(
    steps, slope, shape, posted
):
    prices, units = np.array(steps).T
    rows = curves(prices, units, slope, shape=shape)
    assert sold(rows, prices, len(steps)).tolist() == units.tolist()
    expected = exact(shape, prices, units, float(slope), posted)
    assert np.abs(sold(rows, posted, len(steps)) - expected).max() < 1


@pytest.mark.parametrize("shape", ["line", "constant"])
@pytest.mark.parametrize("charged", [[400], [300, 400, 450], range(300, 500)])
@pytest.mark.parametrize("slope", [0.5, 2])
def test_a_slow_seller_is_right_on_average_at_any_one_price(shape, charged, slope):
    rng = np.random.default_rng(0)
    prices, units = rng.choice(charged, 1500), rng.poisson(1, 1500)
    rows = curves(prices, units, slope, shape=shape)
    for posted in range(1, 1300, 5):
        expected = exact(shape, prices, units, slope, posted).sum()
        # Near the price at which nobody buys, a few whole units are more than 3%.
        assert sold(rows, posted, 1500).sum() == pytest.approx(expected, rel=0.03, abs=8)


def test_any_month_of_a_slow_seller_is_right_on_average_too():
    by_day = sold(curves([400] * 600, [1] * 600, 1), 600, 600)
    assert np.abs(by_day.reshape(-1, 30).sum(axis=1) - 15).max() <= 2


@pytest.mark.parametrize(
    ("shape", "slope"), [("line", 1e-320), ("constant", 30), ("constant", 999)]
)
def test_a_curve_that_is_too_large_is_refused(shape, slope):
    with pytest.raises(InputError, match="over the limit"):
        curves([400], [10], slope, shape=shape)
