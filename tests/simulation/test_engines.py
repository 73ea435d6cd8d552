"""The compiled engine against the agents, which define the market."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shelfmarket.market.group import Surprises
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import Schedule
from shelfmarket.simulation.compiled import engine
from shelfmarket.simulation.compiled.engine import CompiledEngine
from tests.effort import some_of
from tests.markets import (
    mixed_markets,
    schedules,
    simple_market,
    simulated,
    with_a_shop,
    with_households,
)


def everything(records):
    ledger = records.ledger
    by_buyer = {name: column.tolist() for name, column in ledger.by_buyer(slice(None)).items()}
    tables = (ledger.posted, ledger.by_group.tolist(), ledger.calendar.tolist(), by_buyer)
    tables += (ledger.home.tolist(),)
    if records.market.good.packs:
        tables += (ledger.packs_sold.tolist(),)
    return *tables, ledger.shop.tolist(), ledger.shelf.tolist(), records.totals_by_group()


def assert_engines_agree(market, prices):
    compiled = CompiledEngine(market).run(Schedule(prices), buyer_log=True)
    assert everything(compiled) == everything(simulated(market, prices))
    home, days = compiled.home(), compiled.days()
    for name in ("consumed", "spoiled", "stored"):
        assert np.bincount(home["day"] - 1, home[name], market.days).tolist() == days[name].tolist()


@settings(max_examples=some_of(400))
@given(mixed_markets(days=(1, 10), most=30, surprises=True) | mixed_markets(), st.data())
def test_both_engines_give_the_same_tables(market, data):
    assert_engines_agree(market, data.draw(schedules(market, 20)))


@settings(max_examples=some_of(500))
@given(
    with_a_shop(mixed_markets(days=(1, 10), most=30, surprises=True) | mixed_markets()), st.data()
)
def test_both_engines_give_the_same_tables_with_a_shop(market, data):
    assert_engines_agree(market, data.draw(schedules(market, 20)))


@pytest.mark.parametrize("budget", [None, 900])
@pytest.mark.parametrize("caution", [0, 0.1])
def test_they_agree_with_many_lots_and_over_several_stretches(caution, budget, monkeypatch):
    monkeypatch.setattr(engine, "_CELLS_A_STRETCH", 300)
    values = np.random.default_rng(0).integers(20, 60, (50, 3))
    luck = Surprises(0.6, 3, RandomKey(0, 1, "all"), caution)
    market = simple_market(values, 20, stale=0.5, budget=budget, surprises=luck)
    prices = np.minimum(np.arange(50) + 1, 25)
    assert_engines_agree(market, prices)


ANY_MARKET = mixed_markets(days=(1, 10), most=30, surprises=True) | mixed_markets()


@settings(max_examples=some_of(500))
@given(with_households(ANY_MARKET) | with_households(ANY_MARKET, baskets=True), st.data())
def test_they_agree_with_trips_short_sight_and_packs(market, data):
    market = data.draw(st.just(market) | with_a_shop(st.just(market)))
    assert_engines_agree(market, data.draw(schedules(market, 20)))
