"""Buyers who shop on some days, and cannot see later prices."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shelfmarket
from shelfmarket.market.behaviours import STRATEGIC
from shelfmarket.market.group import Sight
from shelfmarket.market.rivals import Rival
from shelfmarket.market.schedule import CLOSED, Schedule
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.simulation.compiled.engine import CompiledEngine
from shelfmarket.simulation.model import MarketModel
from tests.effort import some_of
from tests.markets import (
    household_cases,
    mixed_markets,
    plain,
    schedules,
    sold_by_the_oracle,
    with_a_shop,
    with_households,
)
from tests.simulation.test_engines import everything

ANY_MARKET = mixed_markets(days=(2, 8), surprises=True) | mixed_markets(days=(2, 8))


def one_buyer(values, prices, good=None, **group):
    return {
        "tick": 1,
        "good": {"shelf_life": 3, **(good or {})},
        "buyers": [{"name": "all", "values": values, **group}],
        "strategies": [{"kind": "schedule", "prices": prices}],
    }


@pytest.mark.parametrize("engine", ["agents", "compiled"])
@pytest.mark.parametrize("case", household_cases("shoppers"))
def test_they_buy_what_an_exhaustive_search_found(case, engine):
    scenario = shelfmarket.load(case["scenario"]).with_only("schedule")
    assert shelfmarket.simulate(scenario, engine=engine).days["sold"].tolist() == case["sold"]


@settings(max_examples=some_of(400))
@given(with_households(mixed_markets(budgets=False)), st.data())
def test_the_engine_and_the_scorer_follow_the_stopping_rule(market, data):
    groups = (g if g.takes_best_day else replace(g, behaviour=STRATEGIC) for g in market.groups)
    market, prices = replace(market, groups=tuple(groups)), data.draw(schedules(market, 20))
    sold = sold_by_the_oracle(market, prices)
    assert CompiledEngine(market).run(Schedule(prices)).days()["sold"].tolist() == sold
    assert Scorer(market).pooled_sales(prices).tolist() == sold


@pytest.mark.parametrize("life, mean", [(1, 0.5), (2, 0.375), (3, 0.3047), (4, 0.2583)])
def test_the_mean_price_paid_is_golabis(life, mean):
    prices = np.random.default_rng(life).integers(0, 1000, 20_000).tolist()
    expects = list(range(5, 1000, 10))
    document = one_buyer(
        [5000] * 20_000, prices, {"shelf_life": life}, sees_ahead=0, expects=expects
    )
    row = shelfmarket.simulate(document, engine="compiled").summary.iloc[0]
    assert row.revenue / row.sold / 1000 == pytest.approx(mean, abs=0.006)


@settings(max_examples=some_of(500))
@given(with_households(ANY_MARKET) | with_households(ANY_MARKET, baskets=True), st.data())
def test_a_price_beyond_sight_never_changes_what_a_buyer_has_done(market, data):
    ahead, day = data.draw(st.integers(0, 1)), data.draw(st.integers(1, market.days - 1))
    groups = [
        replace(g, sight=replace(g.sight or Sight(0), sees_ahead=ahead)) for g in market.groups
    ]
    market = replace(market, groups=tuple(groups))
    setting = data.draw(st.sampled_from(["alone", "shop", "rivals"]))
    if setting == "shop":  # which orders without looking at later prices either
        market = data.draw(with_a_shop(st.just(market)))
        policy = replace(market.shop.policy, ordering="deliveries", amounts=(3,))
        market = replace(market, shop=replace(market.shop, policy=policy))
    elif setting == "rivals" and not market.has_baskets:
        rival = Rival("other", market.good.unit_costs, np.zeros(market.days, dtype=np.int64))
        groups = [replace(group, extra_costs=(0, 1)) for group in groups]
        market = replace(market, groups=tuple(groups), rivals=(rival,))
    one, other = (np.array([data.draw(schedules(market, 20)) for _ in "ab"]) for _ in "ab")
    other[:, : day + ahead] = one[:, : day + ahead]
    engine = CompiledEngine(market)
    ledgers = [engine.run(Schedule(p[0], rival_prices=p[1:]), True).ledger for p in (one, other)]
    np.testing.assert_equal(*(ledger.by_buyer(slice(day)) for ledger in ledgers))


@settings(max_examples=some_of(200))
@given(with_households(mixed_markets(surprises=True), sight=False), st.data())
def test_to_one_buyer_a_day_with_no_trip_is_a_closed_day(market, data):
    group, prices = market.groups[0].sampled(1), data.draw(schedules(market, 20))
    own = prices
    if group.trips:
        group = replace(group, trips=replace(group.trips, top_up_cost=CLOSED))
        own = np.where(group.trips.on_day[0], prices, CLOSED)
    runs = [
        CompiledEngine(replace(market, groups=(who,))).run(Schedule(seen)).totals()
        for who, seen in ((group, prices), (replace(group, trips=None), own))
    ]
    assert runs[0] == runs[1]


@settings(max_examples=some_of(150))
@given(with_households(ANY_MARKET) | with_households(ANY_MARKET, baskets=True), st.data())
def test_with_no_sight_the_announcement_does_not_matter(market, data):
    groups = [replace(g, sight=replace(g.sight or Sight(0), sees_ahead=0)) for g in market.groups]
    market = replace(market, groups=tuple(groups))
    posted, announced = (data.draw(schedules(market, 20)) for _ in "ab")

    class Reactive(shelfmarket.SellerAgent):
        def step(self):
            super().step()
            self.price = plain(posted)[self.model.day - 1]

    model = type("Model", (MarketModel,), {"seller_class": Reactive})(market, plain(announced))
    model.run_model()
    assert everything(model.records()) == everything(
        CompiledEngine(market).run(Schedule(posted), True)
    )


@pytest.mark.parametrize("trips", [{"chance": 1}, {"every": 1}])
def test_trips_on_every_day_with_full_sight_change_no_table(trips):
    keys = {"buyers.trips": trips, "buyers.sees_ahead": 27, "buyers.top_up_cost": 1}
    with_keys, without = (shelfmarket.simulate(shelfmarket.load("milk", s)) for s in (keys, {}))
    for table in ("summary", "days", "buyers"):
        assert getattr(with_keys, table).equals(getattr(without, table))


@pytest.mark.parametrize(
    "trips, days",
    [
        ({"every": 3}, [[1, 4, 7], [2, 5, 8]]),
        ({"weekdays": ["Saturday", "mon"]}, [[1, 6, 8]] * 2),
        ({"days": [[1, 4], []]}, [[1, 4], []]),
        ({"chance": [0, 1, 0, 0, 0, 0, 1]}, [[2, 7]] * 2),
    ],
)
def test_each_form_of_trips_names_its_days(trips, days):
    document = one_buyer([[9, 9]] * 8, [1] * 8, {"shelf_life": 1}, trips=trips)
    log = shelfmarket.simulate(document | {"start": "2027-01-04"}).buyers
    assert [own.day[own.bought > 0].tolist() for _, own in log.groupby("buyer")] == days


def test_drawn_trips_are_the_same_for_all_goods_and_new_in_each_replication():
    scenario = shelfmarket.load("groceries", {"buyers.trips": {"chance": 0.3}})
    first, second, again = (
        scenario.market(replication, list(scenario.goods)[good]).groups[0].trips.on_day
        for replication, good in ((1, 0), (1, 1), (2, 0))
    )
    assert (first == second).all() and (first != again).any()
    assert first.mean() == pytest.approx(0.3, abs=0.07)


def test_a_top_up_is_paid_to_nobody():
    document = one_buyer([20, 20], [5, 5], {"shelf_life": 1}, trips={"days": [[1]]}, top_up_cost=3)
    row = shelfmarket.simulate(document).summary.iloc[0]
    assert (row.revenue, row.extra_paid, row.utility) == (10, 3, 27)


def test_users_code_can_ask_about_trips_and_sees_past_prices_as_posted():
    asked = {}

    class Curious:
        def purchase_day(self, want, shop):
            asked[shop.today] = [(shop.price(day), shop.is_trip(day)) for day in (1, 2, 3, 4)]
            return want.day

    class Dearer(shelfmarket.SellerAgent):
        def step(self):
            super().step()
            self.price += 2

    document = one_buyer([20] * 4, [5, 6, 7, 1], trips={"days": [[1, 3, 4]]}, sees_ahead=0)
    scenario = shelfmarket.load(document, {"buyers.behaviour": Curious()})
    model = type("Model", (MarketModel,), {"seller_class": Dearer})(scenario.market(), [5, 6, 7, 1])
    model.run_model()
    assert asked[3] == [(7, True), (8, False), (9, True), (8, True)]
    assert [model.buyers[0].is_trip(day) for day in (1, 2, 5)] == [True, False, False]


@pytest.mark.parametrize(
    "keys, message",
    [
        ({"trips": {"chance": 28}}, r"all\.trips\.chance is 28.*from 0 to 1"),
        ({"trips": {"chance": [0.5, 0.5]}}, r"trips\.chance has 2 numbers\. Give one, or seven"),
        (
            {"trips": {"days": [[1, 9]]}},
            r"trips\.days has day 9, but there are only 3 days\. Remove",
        ),
        ({"trips": {"days": [[1], [2]]}}, r"trips\.days has 2 lists for 1 buyer\. Give each"),
        ({"trips": {"weekdays": ["Monday"]}}, r"trips\.weekdays needs a date.*start ="),
        ({"trips": {"every": 2, "chance": 0.5}}, r"trips has both chance and every"),
        ({"trips": 0.3}, r"trips is 0\.3\. Write it as \{ chance = 0\.3 \}"),
        ({"expects": [5]}, r"all\.expects is for days.*Add sees_ahead"),
        ({"sees_ahead": -1}, r"all\.sees_ahead is -1"),
    ],
)
def test_bad_keys_are_refused_with_the_key_and_a_remedy(keys, message):
    with pytest.raises(shelfmarket.InputError, match=message):
        shelfmarket.load(one_buyer([9] * 3, [1] * 3, **keys))
