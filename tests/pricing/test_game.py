"""The equilibrium of a seller who cannot commit, and the markets that it refuses."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shelfmarket
from shelfmarket import progress
from shelfmarket.errors import InputError
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.wants import Wants
from shelfmarket.pricing.game.equilibrium import equilibrium_of
from shelfmarket.pricing.game.stocks import all_stocks, count_stocks, indices_of_stocks
from shelfmarket.pricing.strategies.contingent import Contingent
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.simulation.compiled.engine import CompiledEngine
from shelfmarket.simulation.model import MarketModel
from shelfmarket.simulation.planned import planned_market_totals
from tests import game_oracle
from tests.effort import some_of
from tests.markets import in_a_real_shop, market_of, plain, simple_market
from tests.simulation.test_engines import everything

CASES = json.loads((Path(__file__).parents[1] / "data/contingent_cases.json").read_text())
TOP = 9


@st.composite
def games(draw, lives=(2, 3, 2, 3, 4, 9, 1)):
    """One buyer with many units, several with one a day, or a few with a few."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    sizes, most_units = [([1], 3), ([2, 1], 1), ([1, 1], 2), ([2], 1)][rng.integers(4)]
    days, groups = int(rng.choice([1, 2, 3, 3, 4, 4, 5])), []
    for name, size in zip("ab", sizes, strict=False):
        counts = rng.multinomial(most_units, [0.6, 0.25, 0.15], (size, days))[:, :, :2]
        buyer, day, _ = np.indices(counts.shape).reshape(3, -1)
        values = rng.integers(1, TOP + 1, counts.size)
        wants = Wants.from_rows(size, buyer, day, values, counts.ravel())
        groups.append(Group(name, wants, int(rng.choice([0, 0, 1, 2]))))
    good = Good.lasting(int(rng.choice(lives)), days, unit_cost=int(rng.choice([0, 0, 2])))
    return market_of(good, *groups)


def by_recursion(market):
    values, storage_costs = [], []
    for group in market.groups:
        for buyer in range(group.wants.buyers):
            values.append([[] for _ in range(market.days)])
            storage_costs.append(group.storage_cost)
            for day, value, count in group.wants.of(buyer).tolist():
                values[-1][day] += [value] * count
    # Nobody pays more for a unit than all their wants are worth.
    prices, rules = range(max(sum(map(sum, own)) for own in values) + TOP + 3, -1, -1), market.rules
    offers = [[None, *prices]] * market.days
    if rules:
        allowed = [p for p in prices if rules.lowest <= p <= rules.highest]
        allowed = [p for p in allowed if p % rules.period in rules.endings]
        offers = [[None] if closed else allowed for closed in rules.closed]
    costs = market.good.unit_costs.tolist()
    return game_oracle.play(values, storage_costs, market.good.life, costs, offers)


def solved(values, single_buyer=False, price_rules=None, **good):
    document = {
        "tick": 1,
        "good": {"shelf_life": 2, **good},
        "buyers": [{"values": values, "single_buyer": single_buyer}],
        "strategies": [{"kind": "optimal"}, {"kind": "contingent"}],
        **({"price_rules": price_rules} if price_rules else {}),
    }
    return shelfmarket.simulate(document).to_dict()["strategies"]


def test_fearing_tomorrows_price_the_buyer_stores_and_the_seller_earns_less():
    committed, contingent = solved([[5], [8]], storage_cost=2)
    assert (committed["profit"], committed["prices"]) == (12, [5, 7])
    assert (contingent["profit"], contingent["prices"], contingent["stored"]) == (10, [5, None], 1)


def test_a_buyer_pays_to_escape_a_price_and_the_seller_earns_more():
    committed, contingent = solved([[0, 1], [5, 2]])
    assert (committed["profit"], committed["status"]) == (5, "optimal")
    assert (contingent["profit"], contingent["prices"]) == (6, [4, 2])
    assert (contingent["status"], contingent["upper_bound"]) == ("equilibrium", None)


def test_a_unit_can_fetch_more_than_any_value():
    """With it, tomorrow's price is 4 and the buyer gains 22. Without it, 10 and nothing."""
    _, contingent = solved([[], [10, 10, 10, 4, 4, 4, 4]], single_buyer=True)
    assert (contingent["prices"], contingent["profit"]) == ([21, 4], 45)


def test_a_shop_that_must_open_posts_the_first_price_that_sells_nothing():
    _, contingent = solved([[5], [8]], storage_cost=2, price_rules={"max": 100})
    assert (contingent["profit"], contingent["prices"]) == (10, [5, 9])


@pytest.mark.parametrize("case", CASES)
def test_known_answers(case):
    (found,) = shelfmarket.simulate(case["scenario"]).to_dict()["strategies"]
    assert all(found[key] == case[key] for key in ("profit", "prices", "utility"))


@settings(max_examples=some_of(150))
@given(games() | in_a_real_shop(games(), TOP))
def test_it_is_the_equilibrium_of_plain_recursion_and_both_engines_play_it(market):
    expected, found = by_recursion(market), equilibrium_of(market)
    assert (found.profit, tuple(found.utility)) == (expected.profit, expected.utility)

    schedule = Contingent().prices(market)
    model = MarketModel(market, schedule)
    model.run_model()
    records = model.records()
    assert everything(CompiledEngine(market).run(schedule, True)) == everything(records)
    log, totals = records.ledger.by_buyer(slice(None)), records.totals()
    assert tuple(zip(log["bought"], log["consumed"], strict=True)) == expected.moves
    assert (totals.profit, totals.utility(market)) == (found.profit, found.utility.sum())
    assert totals == planned_market_totals(market, schedule)

    sells = log["bought"].reshape(market.days, -1).any(axis=1)
    for day, price in enumerate(plain(schedule.prices)):
        assert price == expected.prices[day] or (market.rules and not sells[day])
    assert not (market.rules and market.rules.broken_by(schedule.prices).any())


@settings(max_examples=some_of(60))
@given(in_a_real_shop(games(lives=[1]), TOP))
def test_with_no_storage_it_earns_what_optimal_does(market):
    best = Optimal().prices(market)
    assert (best.status, best.upper_bound) == ("optimal", equilibrium_of(market).profit)


def test_the_compiled_engine_keeps_the_plans_when_it_needs_more_room(monkeypatch):
    monkeypatch.setattr("shelfmarket.market.decisions.workspace.FIRST_SPARE", 1)
    wants = Wants.from_rows(1, *np.array([[0] * 4, [4] * 4, [30, 60, 90, 120], [1] * 4]))
    market = market_of(Good.lasting(99, 5), Group("all", wants))
    schedule = Contingent().prices(market)
    records = CompiledEngine(market).run(schedule)
    assert len(records.ledger.calendar) > 1
    assert records.totals() == planned_market_totals(market, schedule)


@pytest.mark.parametrize("caps", [(), (1,), (1, 2), (2, 3, 7), (1, 2, 3, 4, 5)])
def test_stocks_are_counted_listed_and_numbered(caps):
    rows = [[0, *row] for row in product(*(range(cap + 1) for cap in caps))]
    rising = [row for row in rows if row == sorted(row)]
    assert (count_stocks(caps), all_stocks(caps).tolist()) == (len(rising), rising)
    assert indices_of_stocks(np.array(rising), caps).tolist() == list(range(len(rising)))


def test_it_reports_each_day():
    seen = []
    with progress.watched_by(lambda *report: seen.append(report[1:])):
        equilibrium_of(simple_market([[5], [8], [3]], 2))
    assert seen == [(1, 3), (2, 3), (3, 3)]


def test_a_huge_count_costs_nothing_where_it_cannot_be_stored():
    market = simple_market([[5]], 2)
    crowd = Wants.from_rows(1, *np.array([[0, 0], [0, 0], [5, 3], [10**12, 10**11]]))
    schedule = Contingent().prices(replace(market, groups=(Group("crowd", crowd),)))
    assert schedule.prices.tolist() == [5]
    assert "In crowd, units that are counted together belong to one buyer" in schedule.notices[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"good.stale_value": 0.5}, "loses part of its value. Give a plain shelf_life"),
        ({"good.shelf_life": None, "good.value_by_age": [1, 0.9]}, "loses part of its value"),
        ({"buyers.skip_chance": 0.1}, "no surprises. Remove skip_chance"),
        ({"buyers.surprise_sd": 1, "aim": "planned"}, "no surprises"),
        ({"buyers.budget": 100}, "no budgets. Remove budget"),
        ({"buyers.behaviour": "myopic"}, "only strategic buyers"),
        ({"shop.lead_time": 0}, r"no shelf that can run out. Remove \[shop\]"),
        (
            {"buyers.normal.count": 3000},
            "states of the game.*fewer buyers.*shorter shelf life.*tick",
        ),
        ({"good.shelf_life": "unlimited"}, "states of the game"),
        (
            {"good.shelf_life": 3, "buyers.normal.count": 300, "buyers.single_buyer": True},
            "cells for one buyer's moves",
        ),
        ({"buyers.normal.count": 6000}, "buyer-days in the game"),
        ({"buyers.normal.count": 14, "tick": 0.0001}, "steps to solve the game.*coarser tick"),
    ],
)
def test_a_market_outside_the_game_is_refused_before_anything_is_priced(changes, message):
    class First:
        def prices(self, market):
            pytest.fail("priced before the refusal")

    scenario = shelfmarket.load("commitment", changes).with_strategy("first", First())
    with pytest.raises(InputError, match=f"strategies.contingent: .*{message}"):
        shelfmarket.solve(scenario.with_only("first", "contingent"))
