"""Buyers of whole packs, and those who pay for each trip."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shelfmarket
from shelfmarket.market.buyer_params import WHOLE
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.packs import Packs
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.wants import Wants
from shelfmarket.simulation.compiled.engine import CompiledEngine
from shelfmarket.simulation.planned import planned_market_totals
from tests.effort import some_of
from tests.household_oracle import best_expected_utility
from tests.market.test_trips_and_sight import one_buyer
from tests.markets import (
    household_cases,
    market_of,
    mixed_markets,
    schedules,
    shares_of,
    simulated,
    ticks,
    with_households,
)

PAIRS = {"packs": [{"units": 2}, {"units": 4, "pay": 3}]}


@pytest.mark.parametrize("engine", ["agents", "compiled"])
@pytest.mark.parametrize("case", household_cases("packs"))
def test_a_buyer_wins_the_utility_that_an_exhaustive_search_found(case, engine):
    run = shelfmarket.simulate(case["scenario"], engine=engine)
    assert run.summary["utility"].item() == case["utility"]


@pytest.mark.parametrize("seed", range(some_of(400)))
def test_no_plan_has_greater_utility_for_a_good_that_perishes(seed):
    rng = np.random.default_rng(seed)
    days, life, storage_cost, trip_cost = rng.integers([2, 1, 0, 0], [7, 5, 3, 9]).tolist()
    values = np.sort(rng.integers(-8, 36, (days, rng.integers(1, 3))).clip(0))[:, ::-1]
    sizes = np.unique(rng.integers(1, 5, 2)).tolist()
    packs = [(size, size * Fraction(int(rng.integers(12, 21)), 20)) for size in sizes]
    prices = [None if price < 3 else price for price in rng.integers(0, 20, days).tolist()]
    sold_in = Packs.daily({units: int(pay * WHOLE) for units, pay in packs}, days)
    group = Group("one", Wants.from_grid(values[None]), storage_cost, trip_cost=trip_cost)
    market = market_of(Good.lasting(life, days).in_packs(sold_in), group)
    terms = (shares_of(market), storage_cost, 0, packs, trip_cost)
    best = best_expected_utility(values.tolist(), prices, *terms)
    assert planned_market_totals(market, ticks(prices)).utility(market) == best


@settings(max_examples=some_of(300))
@given(with_households(mixed_markets(surprises=True) | mixed_markets(), baskets=True), st.data())
def test_units_and_money_add_up(market, data):
    prices = data.draw(schedules(market, 20))
    records = CompiledEngine(market).run(Schedule(prices))
    totals, packs, table = records.totals(), market.good.packs_or_singles, records.packs()
    sold = table["packs"].reshape(market.days, -1)
    assert totals.sold == (sold @ packs.units).sum() == table["packs"] @ table["units"]
    assert totals.sold == totals.consumed + totals.spoiled + totals.left_over
    assert totals.revenue == (sold * (packs.pay * prices.clip(max=99)[:, None] // WHOLE)).sum()


class AsStrategic:
    def purchase_day(self, want, shop):
        days = [day for day in range(want.day, 0, -1) if shop.utility(want, day) >= 0]
        return max(days, key=lambda day: shop.utility(want, day), default=None)


@settings(max_examples=some_of(150))
@given(with_households(mixed_markets()) | with_households(mixed_markets(), baskets=True), st.data())
def test_planned_totals_are_the_agents_own_with_any_behaviour(market, data):
    first, *others = market.groups
    market = replace(market, groups=(replace(first, behaviour=AsStrategic()), *others))
    prices = data.draw(schedules(market, 20))
    assert planned_market_totals(market, prices) == simulated(market, prices).totals()


def test_single_units_with_no_trip_cost_change_no_table():
    keys = {"good.packs": [{"units": 1}], "buyers.trip_cost": 0, "buyers.normal.units": 1}
    with_keys, without = (shelfmarket.simulate(shelfmarket.load("milk", s)) for s in (keys, {}))
    for table in ("summary", "days", "buyers"):
        assert getattr(with_keys, table).equals(getattr(without, table))


@pytest.mark.parametrize(
    "behaviour, sold",
    [
        ("strategic", [2, 0, 4, 0, 0, 0]),
        ("myopic", [4, 0, 0, 0, 2, 0]),
        ("stockpiler", [4, 0, 2, 0, 0, 0]),
    ],
)
def test_each_behaviour_shops_when_its_rule_says(behaviour, sold):
    good = {"shelf_life": 4, **PAIRS}
    document = one_buyer([30] * 6, [10, 9, 5, 10, 10, 10], good, behaviour=behaviour)
    assert shelfmarket.simulate(document).days["sold"].tolist() == sold


def test_a_myopic_buyer_keeps_its_units_for_the_wants_that_made_the_basket_pay():
    document = one_buyer([10, 1, 10], [8] * 3, {"packs": [{"units": 2}]}, behaviour="myopic")
    assert shelfmarket.simulate(document).days["consumed"].tolist() == [1, 0, 1]


def test_spare_units_are_used_beyond_the_reach():
    good = {"shelf_life": 4, "reach": 2, "packs": [{"units": 4, "pay": 2}]}
    assert shelfmarket.simulate(one_buyer([3] * 5, [2] * 5, good)).summary["utility"].item() == 8


def test_a_buyer_who_plans_daily_does_not_put_its_purchases_off_for_ever():
    good = {"shelf_life": 4, "packs": [{"units": 4}]}
    document = one_buyer([12] * 201, [10] * 201, good, sees_ahead=0)
    assert shelfmarket.simulate(document, engine="compiled").summary["consumed"].item() >= 190


def test_an_offer_is_sold_on_its_sale_days_alone_and_strategies_keep_their_own_packs():
    document = one_buyer([30] * 6, [])
    offer = {"units": 3, "pay": 2}
    document["strategies"] = [
        {"kind": "promotion", "price": 10, "every": 6, "first_day": 2, "offer": offer},
        {"kind": "fixed", "price": 10, "packs": [{"units": 4}]},
    ]
    run = shelfmarket.simulate(document)
    rows = run.packs.query("packs > 0 and units > 1")[["strategy", "day", "units", "packs"]]
    assert rows.values.tolist() == [["promotion", 2, 3, 1], ["fixed", 1, 4, 1], ["fixed", 4, 4, 1]]
    assert run.summary["revenue"].tolist() == [50, 80]
    assert run.summary["waste_share"].tolist() == [0, 0.25]
    assert shelfmarket.solve(document).summary["revenue"].tolist() == [50, 80]


def test_a_pack_comes_from_one_lot():
    document = one_buyer([30, 30], [10, 10], PAIRS)
    document["shop"] = {"deliveries": 0, "opening_stock": [1, 1]}
    row = shelfmarket.simulate(document).summary.iloc[0]
    assert (row.sold, row.turned_away) == (0, 2)


def test_an_order_is_rounded_up_to_whole_packs():
    class Three(shelfmarket.BuyerAgent):
        def order(self, planned):
            return 3 * (self.model.day == 1)

    model = type("Model", (shelfmarket.MarketModel,), {"buyer_class": Three})
    row = shelfmarket.simulate(one_buyer([30] * 3, [10] * 3, PAIRS), model=model).summary.iloc[0]
    assert (row.sold, row.revenue, row.consumed, row.spoiled) == (4, 30, 3, 1)


def test_each_person_of_a_household_has_a_value_of_its_own():
    one, four = (shelfmarket.load("milk", {"buyers.normal.units": n}).market() for n in (1, 4))
    first_days = [market.groups[0].wants.of(0)[:4] for market in (one, four)]
    assert first_days[1][:, 0].tolist() == [0] * 4 and len(set(first_days[1][:, 1])) == 4
    assert first_days[0][0, 1] in first_days[1][:, 1]


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"good.packs": [{"units": 0}]}, r"good\.packs\[1\]\.units is 0, but should be 1 or more"),
        ({"good.packs": [{"units": 2}, {"units": 2}]}, "two packs of 2 units"),
        ({"good.packs": [{"units": 2, "pay": 0}]}, r"pay is 0, but should be more than 0"),
        ({"good.packs": [2, 4]}, r"packs\[1\] is 2\. Write it as \{ units = 2 \}"),
        ({"buyers.budget": 5}, r"good\.packs cannot be combined with buyers\.all\.budget"),
        ({"rivals": [{"name": "r", "strategy": {"kind": "fixed", "price": 3}}]}, r"\[\[rivals\]\]"),
        ({"strategies": [{"kind": "contingent"}]}, "The game sells single units"),
        (
            {"buyers.values": [[9] * 150] * 3, "buyers.single_buyer": True},
            "450 units.*limit of 400",
        ),
    ],
)
def test_bad_packs_and_combinations_are_refused_with_the_cause(settings, message):
    with pytest.raises(shelfmarket.InputError, match=message):
        shelfmarket.solve(shelfmarket.load(one_buyer([9] * 3, [1] * 3, PAIRS), settings))


def test_a_sweep_can_vary_the_packs():
    ranges = [[{"units": 1}], [{"units": 2}], [{"units": 4, "pay": 3}]]
    result = shelfmarket.sweep(one_buyer([30] * 3, [10] * 3), {"good.packs": ranges}, 1)
    assert result.summary["waste_share_mean"].tolist() == [0, 0.25, 0.25]
