"""Prices against rivals, held to known answers and to exhaustive search."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import shelfmarket
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.views import as_planned
from shelfmarket.simulation.planned import planned_market_totals
from tests import oracle
from tests.effort import some_of
from tests.markets import ticks
from tests.pricing.test_calendars import obeys
from tests.rival_markets import TOP, best_profit, given_prices, outcome, plain, small_scenario

CASES = json.loads((Path(__file__).parents[1] / "data/rivals.json").read_text())
EVERY_KIND = ["optimal", "fixed", "daily", "spaced", "markdown", "promotion", "forecast"]


@pytest.fixture
def short_replies(monkeypatch):
    """A rival's reply is searched for at every price that we try, so those searches are cut."""
    monkeypatch.setattr("shelfmarket.pricing.rivals.replies._REPLY_STEPS", 2000)
    monkeypatch.setattr("shelfmarket.pricing.strategies.best_replies._STEPS_A_REPLY", 2000)
    monkeypatch.setattr("shelfmarket.pricing.search.tuning._AFFORDABLE_STEPS", 50_000)
    monkeypatch.setattr("shelfmarket.pricing.strategies.rules.LONGEST_RHYTHM", 2)


def solved(document, *kinds):
    strategies = [{"kind": kind} for kind in kinds]
    return shelfmarket.solve(document | {"strategies": strategies}).to_dict()["strategies"]


def all_prices(strategy):
    return [plain(strategy["prices"]), *map(plain, strategy["rival_prices"].values())]


@pytest.mark.parametrize("engine", ["agents", "compiled"])
@pytest.mark.parametrize("case", CASES)
def test_known_answers(case, engine):
    rows = shelfmarket.simulate(case["scenario"], engine=engine).summary.set_index("strategy")
    assert rows.status.optimal == "optimal"
    for name in ("optimal", "fixed"):
        assert rows.loc[name, list(case[name])].to_dict() == case[name]


@pytest.mark.parametrize("decays", [False, True])
def test_the_best_reply_equals_exhaustive_search(decays):
    for seed in range(some_of(12 if decays else 60)):
        document = small_scenario(seed, decays=decays)
        (found,) = solved(document, "optimal")
        prices = all_prices(found)
        assert found["status"] == "optimal"
        assert found["profit"] == found["upper_bound"] == best_profit(document, prices, 0), seed
        assert found["profit"] == outcome(document, prices)[0][0]


@pytest.mark.parametrize(
    "calendar",
    [
        {},
        {"max_changes": 1},
        {"min_hold": 2, "closed": [3]},
        {"max_promotions": 1, "max_promotion_days": 2},
    ],
)
def test_the_best_reply_under_price_rules_equals_exhaustive_search(calendar):
    rules = {"ladder": [2, 4, 6, 9], **calendar}
    by_day = [[None] if day in rules.get("closed", ()) else rules["ladder"] for day in range(1, 5)]
    allowed = [prices for prices in product(*by_day) if obeys(prices, rules)]
    for seed in range(some_of(25)):
        document = small_scenario(seed, days=4) | {"price_rules": rules}
        document["buyers"][0]["storage_cost"] = seed % 3
        (found,) = solved(document, "optimal")
        best = max(outcome(document, [ours, *given_prices(document)])[0][0] for ours in allowed)
        assert (found["status"], found["profit"]) == ("optimal", best), seed
        assert obeys(found["prices"], rules)


@pytest.mark.parametrize("kind", ["schedule", "follow", "optimal"])
def test_searches_against_rivals_keep_to_a_calendar(kind, short_replies):
    rules = {"ladder": [2, 4, 6, 9], "max_changes": 1, "min_hold": 2}
    for seed in range(some_of(4)):
        document = small_scenario(seed, 5, True, (kind,)) | {"price_rules": rules}
        best, *others = solved(document, "optimal", "fixed", "daily", "promotion", "best_replies")
        assert all(obeys(found["prices"], rules) for found in (best, *others)), seed
        assert best["profit"] >= max(found["profit"] for found in others[:-1])
        assert (best["status"], best["upper_bound"]) == ("best found", None)


def test_the_tuned_single_price_is_the_best_one():
    for seed in range(some_of(60)):
        document = small_scenario(seed, decays=seed % 2)
        flat = ([[price] * 3, *given_prices(document)] for price in range(TOP + 2))
        assert solved(document, "fixed")[0]["profit"] == max(
            outcome(document, p)[0][0] for p in flat
        )


def test_a_free_price_claims_no_proof_that_it_lacks():
    document = {
        "tick": 1,
        "good": {"shelf_life": 1, "unit_cost": 1},
        "price_rules": {"ladder": [0]},
        "rivals": [{"name": "other", "strategy": {"kind": "fixed", "price": 0}}],
        "buyers": [{"values": [[5, 5]]}],
    }
    (found,) = solved(document, "optimal")
    assert (found["profit"], found["status"]) == (-1, "best found")


def test_an_optimal_rival_makes_its_best_reply_to_those_before_it():
    for seed in range(some_of(20)):
        document = small_scenario(seed, rivals=("optimal", "optimal", "schedule", "follow"))
        prices = all_prices(shelfmarket.solve(document).to_dict()["strategies"][0])
        kinds = [None, *(rival["strategy"]["kind"] for rival in document["rivals"])]
        for seller in (n for n, kind in enumerate(kinds) if kind == "optimal"):
            later = [n > seller and kind == "optimal" for n, kind in enumerate(kinds)]
            then = [
                [None] * 3 if is_later else p for p, is_later in zip(prices, later, strict=True)
            ]
            assert outcome(document, then)[0][seller] == best_profit(document, then, seller), seed


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, [5, 5, 9, 9, 3]),
        ({"lag": 1, "undercut": 2}, [3, 3, 3, 7, 7]),
        ({"undercut": 2}, [3, 3, 7, 7, 2]),
        ({"undercut": 9, "floor": 1}, [1] * 5),
    ],
)
def test_a_follower(keys, expected):
    document = {
        "tick": 1,
        "good": {"shelf_life": 1},
        "rivals": [{"name": "r", "unit_cost": 2, "strategy": {"kind": "follow", **keys}}],
        "buyers": [{"values": [9] * 5}],
        "strategies": [{"kind": "schedule", "prices": ["closed", 5, 9, "closed", 3]}],
    }
    assert shelfmarket.solve(document).to_dict()["strategies"][0]["rival_prices"]["r"] == expected


def test_the_search_counts_a_followers_reaction_and_claims_no_proof():
    for seed in range(some_of(8)):
        document = small_scenario(seed, days=2, rivals=("follow",))
        market = shelfmarket.load(document).market()

        def profit(ours, document=document, market=market):
            prices = market.all_prices(ticks(ours)).tolist()
            return outcome(document, [[p if p < 99 else None for p in row] for row in prices])[0][0]

        (found,) = solved(document, "optimal")
        assert (found["status"], found["upper_bound"]) == ("best found", None)
        assert found["profit"] >= oracle.best_profit(2, TOP, profit), seed


def test_the_scorer_agrees_with_every_buyers_plan():
    for seed in range(some_of(150)):
        document = small_scenario(seed, 6, seed % 2, ("schedule", "follow"), habits=True)
        market = as_planned(shelfmarket.load(document).market())
        prices = ticks(plain(document["strategies"][0]["prices"]))
        assert Scorer(market).profit(prices) == planned_market_totals(market, prices).profit, seed


@pytest.mark.parametrize("kind", ["schedule", "follow", "optimal"])
def test_every_strategy_prices_a_market_with_surprises_and_budgets(kind, short_replies):
    document = small_scenario(5, days=2, decays=True, rivals=(kind,))
    document["rivals"] = document["rivals"][:1]
    for group in document["buyers"]:
        group |= {"extra_cost": {"us": 1}, "budget": 9, "skip_chance": 0.2}
    found = solved(document, *EVERY_KIND, "best_replies")
    assert {row["status"] for row in found} == {"best found", "given"}
    assert all(row["upper_bound"] is None for row in found)


@pytest.mark.parametrize("habit", [{}, {"skip_chance": 0.2}, {"behaviour": "stockpiler"}])
def test_a_rival_that_is_always_closed_changes_no_figure_of_ours(habit):
    normal = {"count": 5, "mean": 9, "buyer_sd": 2, "day_sd": 2}
    alone = {
        "days": 4,
        "tick": 1,
        "good": {"shelf_life": 3, "storage_cost": 1, "unit_cost": 2},
        "buyers": [{"normal": normal, **habit}],
        "strategies": [
            {"kind": kind, **({"draws": 5} if kind == "forecast" else {})} for kind in EVERY_KIND
        ],
    }
    closed = {"strategy": {"kind": "schedule", "prices": ["closed"] * 4}}
    one, two = map(shelfmarket.simulate, (alone, alone | {"rivals": [closed]}))
    for table in ("summary", "days", "buyers", "groups", "purchases"):
        assert getattr(two, table)[list(getattr(one, table))].equals(getattr(one, table)), table


def test_a_forecast_keeps_each_buyers_preferred_seller():
    document = {
        "days": 1,
        "tick": 1,
        "good": {"shelf_life": 1},
        "rivals": [{"strategy": {"kind": "fixed", "price": 50}}],
        "buyers": [{"normal": {"count": 1, "mean": 90, "day_sd": 1}}],
    }
    assert solved(document, "forecast")[0]["prices"] == [50]


def test_bertrand_ends_within_two_ticks_of_the_cost():
    nobody_loyal = {f"buyers.{name}.normal.count": 0 for name in ("ours", "theirs")}
    scenario = shelfmarket.load("price_war", nobody_loyal | {"good.unit_cost": 20})
    (war,) = shelfmarket.simulate(scenario).to_dict()["strategies"]
    assert (war["status"], war["gain_by_leaving"], war["cycle_length"]) == ("equilibrium", 0, None)
    assert all(20 <= prices[0] <= 22 for prices in all_prices(war))


def test_edgeworths_cycle_falls_to_34_and_leaps_to_100():
    solution = shelfmarket.solve("price_war")
    war, (row,) = solution.schedules["best_replies"].war, solution.to_dict()["strategies"]
    cycle = war.mean_prices[-war.cycle_length :]
    assert (cycle.min(), cycle.max()) == (34, 100)
    assert np.array_equal(war.mean_prices[-1], war.mean_prices[-1 - war.cycle_length])
    assert (row["status"], row["cycle_length"]) == ("best found", 67)
    assert row["gain_by_leaving"] == 75 * (row["prices"][0] - 1) - row["rival_profit"]


def test_a_war_that_is_cut_short_says_so():
    solution = shelfmarket.solve(
        shelfmarket.load("price_war", {"strategies.best_replies.rounds": 3})
    )
    (row,) = solution.to_dict()["strategies"]
    assert (row["status"], row["rounds"], row["cycle_length"]) == ("best found", 3, None)
    assert "Try more rounds" in solution.notices[0]


def test_the_gain_by_leaving_equals_exhaustive_search_and_is_0_in_an_equilibrium():
    statuses = set()
    for seed in range(some_of(40)):
        document = small_scenario(seed, days=2, rivals=("optimal",))
        (war,) = solved(document, "best_replies")
        prices = all_prices(war)
        earned = outcome(document, prices)[0]
        gain = max(best_profit(document, prices, n) - earned[n] for n in range(len(prices)))
        assert war["gain_by_leaving"] == gain, seed
        assert (war["status"] == "equilibrium") == (gain == 0)
        statuses.add(war["status"])
    assert statuses == {"equilibrium", "best found"}
