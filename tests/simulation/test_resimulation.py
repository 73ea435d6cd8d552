"""Profits alone, against whole runs of the compiled engine."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shelfmarket
from shelfmarket.market.group import Surprises
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import CLOSED, Schedule
from shelfmarket.simulation.compiled import engine
from shelfmarket.simulation.compiled.engine import CompiledEngine
from shelfmarket.simulation.compiled.resimulation import Resimulation
from tests.effort import some_of
from tests.markets import in_a_real_shop, mixed_markets, schedules, simple_market, with_a_shop
from tests.rival_markets import TOP, small_scenario


def moves(prices, top, seed):
    """Schedules that differ from the one before on a day or two, or now and then on many."""
    rng = np.random.default_rng(seed)
    for _ in range(25):
        prices = prices.copy()
        days = rng.integers(0, len(prices), rng.choice([1, 1, 1, 2, len(prices)]))
        prices[days] = rng.choice([*range(top + 1), CLOSED], len(days))
        yield prices


def assert_same_profits(market, tries):
    again, whole = Resimulation(market), CompiledEngine(market)
    for schedule in map(Schedule, tries):
        by_group = whole.run(schedule).totals_by_group()
        assert again.profits(schedule) == [totals.profit for totals in by_group]


@settings(max_examples=some_of(200))
@given(
    in_a_real_shop(mixed_markets(days=(1, 16), most=60, surprises=True, budgets=False), 20),
    st.data(),
)
def test_a_move_simulated_on_its_own_days_earns_what_a_whole_run_does(market, data):
    assert_same_profits(market, moves(data.draw(schedules(market, 20)), 20, market.days))


@pytest.mark.parametrize("seed", range(30))
def test_the_same_among_rivals(seed):
    document = small_scenario(seed, 12, decays=seed % 2, rivals=("schedule", "follow"), habits=True)
    for group in document["buyers"]:
        group.pop("budget", None)
    market = shelfmarket.load(document).market()
    assert_same_profits(market, moves(np.full(12, 4), TOP, seed))


def test_the_same_with_more_lots_than_there_is_room_for_at_first():
    values = np.random.default_rng(0).integers(20, 60, (50, 3))
    market = simple_market(values, 20, stale=0.5, surprises=Surprises(0.6, 3, RandomKey(0, 1, "")))
    assert_same_profits(market, moves(np.minimum(np.arange(50) + 1, 25), 25, 0))


def test_only_the_days_near_a_move_are_simulated_again():
    again = Resimulation(shelfmarket.load("promotion_waste", {"days": 60}).market())
    prices = np.tile([216, 219, 223, 227], 15)
    again.profits(Schedule(prices))
    bought = again._memory[-1].bought
    bought[:] = -1
    again.profits(Schedule(prices + (np.arange(60) == 30)))
    (days,) = (bought >= 0).any(axis=0).nonzero()
    assert 30 in days
    assert (bought >= 0).mean() < 0.2


@settings(max_examples=some_of(100))
@given(market=with_a_shop(mixed_markets(surprises=True, budgets=False)), data=st.data())
def test_a_shops_profit_needs_no_ledger(market, data, monkeypatch):
    monkeypatch.setattr(engine, "_CELLS_A_STRETCH", 10)
    schedule, compiled = Schedule(data.draw(schedules(market, 20))), CompiledEngine(market)
    assert compiled.profits(schedule) == [compiled.run(schedule).totals().profit]
