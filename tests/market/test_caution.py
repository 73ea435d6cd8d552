"""Buyers who allow for their own surprises, against the best of all policies."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shelfmarket
from shelfmarket.market.behaviours import MYOPIC
from shelfmarket.market.buyer_params import WHOLE
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group, Surprises
from shelfmarket.market.packs import Packs
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.totals import utility_of
from shelfmarket.market.wants import Wants
from shelfmarket.simulation.compiled.engine import CompiledEngine
from tests.effort import some_of
from tests.household_oracle import best_expected_utility
from tests.market.test_trips_and_sight import one_buyer
from tests.markets import (
    household_cases,
    market_of,
    mixed_markets,
    schedules,
    shares_of,
    ticks,
    with_a_shop,
    with_group,
    with_households,
)

SKIP, KEY = -(10**6), RandomKey(0, 1, "all")


@dataclass(frozen=True)
class Chosen(Surprises):
    """Surprises that the test chooses, by [buyer, day]."""

    changes: np.ndarray = None

    def sample(self, buyers, days):
        return self.changes


def expected_utility(market, prices, shocks=(0,)):
    """One buyer's exact mean utility: a copy of it lives through each possible run of surprises."""
    (group,), luck = market.groups, market.groups[0].surprises
    chances = {shock: (1 - luck.skip_chance) / len(shocks) for shock in shocks}
    chances |= {SKIP: luck.skip_chance} if luck.skip_chance else {}
    runs = np.array(list(product(range(len(chances)), repeat=market.days)))
    changes, weights = (np.array(list(each))[runs] for each in (chances, chances.values()))
    chosen = Chosen(luck.skip_chance, luck.sd, KEY, luck.caution, changes)
    copies = replace(market, groups=(replace(group.sampled(len(runs)), surprises=chosen),))
    log = CompiledEngine(copies).run(Schedule(prices), True).ledger.by_buyer(slice(None))
    paid = log["spent"] + log.get("extra_paid", 0)
    utility = utility_of(market, log["value"], paid, log["storage_paid"]) / market.good.scale
    return utility.reshape(market.days, -1).sum(axis=0) @ weights.prod(axis=1)


def small_market(seed, days=9, units=1, decays=False, sd=0):
    """One buyer who skips days, with a usual price and some sales. Returns its values too."""
    rng = np.random.default_rng(seed)
    values = np.sort(rng.integers(180, 360, (1, days, units)))[..., ::-1]
    life, skip_chance = int(rng.integers(2, 6 - units // 2)), rng.choice([0.1, 0.25, 0.4])
    shares = [Fraction(20 - age * decays, 20) for age in range(life)]
    luck = Surprises(skip_chance * (not sd), sd, KEY)
    group = Group("all", Wants.from_grid(values), int(rng.choice([0, 2, 5])), surprises=luck)
    prices = np.where(rng.random(days) < 0.3, rng.choice([219, 198, 154, 110]), 220)
    return market_of(Good.ageing(shares, Fraction(0), days), group), prices, values[0].tolist()


def best_of_all_policies(market, prices, values, **more):
    (group,) = market.groups
    terms = (shares_of(market), group.storage_cost, group.surprises.skip_chance)
    return best_expected_utility(values, prices.tolist(), *terms, **more)


@pytest.mark.parametrize("case", household_cases("skips"))
def test_buyers_who_skip_win_nearly_the_best_expected_utility(case):
    scenario = shelfmarket.load(case["scenario"])
    market, prices = scenario.market(), ticks(case["scenario"]["strategies"][0]["prices"])
    won = expected_utility(market, prices)
    assert 0.98 * case["best_expected_utility"] <= won <= case["best_expected_utility"] + 0.01
    assert won >= case["myopic"] - 0.001


KINDS = [{}, {"decays": True}, {"units": 2, "days": 7}, {"sd": 40, "days": 5}]


def won_and_best(seed, kind, **changes):
    market, prices, values = small_market(seed, **kind)
    shocks = (-60, -30, -9, 9, 30, 60) if "sd" in kind else (0,)
    won = expected_utility(with_group(market, **changes), prices, shocks)
    return won, best_of_all_policies(market, prices, values, shocks=shocks)


@pytest.mark.parametrize("seed", range(some_of(40)))
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_they_do_so_on_random_markets_and_never_expect_less_than_myopic_buyers(kind, seed):
    won, best = won_and_best(seed, kind)
    assert 0.98 * best <= won <= best + 1e-6
    assert won >= won_and_best(seed, kind, behaviour=MYOPIC)[0] - 1e-6


@pytest.mark.parametrize("seed", range(some_of(24)))
def test_a_buyer_of_very_many_units_never_expects_less_than_a_myopic_one(seed):
    market, prices, _ = small_market(seed)
    wants = market.groups[0].wants
    crowd = with_group(market, wants=Wants(wants.rows * [1, 1, 1000], wants.starts))
    myopic = expected_utility(with_group(crowd, behaviour=MYOPIC), prices)
    assert expected_utility(crowd, prices) >= myopic - 1e-3


@pytest.mark.parametrize("seed", range(some_of(24)))
def test_a_cautious_buyer_with_a_budget_never_expects_less_than_a_myopic_one(seed):
    market, prices, _ = small_market(seed, days=7)
    poor = with_group(market, budget=int(np.random.default_rng(seed).integers(220, 1200)))
    myopic = expected_utility(with_group(poor, behaviour=MYOPIC), prices)
    assert expected_utility(poor, prices) >= myopic - 1e-6


def won_and_best_in_packs(seed):
    market, prices, values = small_market(seed, days=8)
    packs = [[(2, 2)], [(1, 1), (3, 2)], [(2, 2), (4, Fraction(18, 5))], [(3, Fraction(5, 2))]]
    packs, trip_cost = packs[seed % 4], 30 * (seed % 3 == 0)
    sold_in = Packs.daily({units: int(pay * WHOLE) for units, pay in packs}, market.days)
    market = with_group(market.in_packs(sold_in), trip_cost=trip_cost)
    best = best_of_all_policies(market, prices, values, packs=packs, trip_cost=trip_cost)
    return expected_utility(market, prices), best


def test_buyers_of_packs_win_93_percent_of_the_best_expected_utility():
    won, best = np.array([won_and_best_in_packs(seed) for seed in range(some_of(80))]).T
    assert (won <= best + 1e-6).all()
    assert won.sum() >= 0.93 * best.sum()


def utility_of_a_crowd(good, prices, **group):
    normal = {"count": 20, "mean": 3, "day_sd": 0.1, "units": group.pop("units", 1)}
    buyers = [{"normal": normal, "skip_chance": 0.02, **group}]
    document = {"days": len(prices), "good": good, "buyers": buyers}
    document["strategies"] = [{"kind": "schedule", "prices": prices}]
    return shelfmarket.simulate(document, engine="compiled").summary["utility"].item()


@pytest.mark.parametrize(
    "good, group",
    [
        ({"shelf_life": 10, "storage_cost": 0.2, "packs": [{"units": 6}]}, {}),
        ({"value_by_age": [1, 0.95, 0.9, 0.85, 0.8, 0.75], "packs": [{"units": 6}]}, {}),
        ({"shelf_life": 7, "storage_cost": 0.05}, {"trip_cost": 3}),
        ({"shelf_life": 6, "packs": [{"units": 6}]}, {"skip_chance": 0.25}),
        ({"shelf_life": 14}, {"trip_cost": 80, "units": 10}),
        ({"shelf_life": 14, "packs": [{"units": 120}]}, {"units": 10}),
    ],
)
def test_a_cautious_buyer_of_baskets_does_not_put_its_shopping_off(good, group):
    cautious = utility_of_a_crowd(good, [2] * 59, **group)
    assert cautious >= 0.95 * utility_of_a_crowd(good, [2] * 59, behaviour="myopic", **group) > 0


def test_with_decay_it_may_use_a_new_unit_today_and_keep_an_old_one_for_tomorrow():
    good, keys = {"value_by_age": [1, 0.5, 0.5, 0.5]}, {"trips": {"days": [[1, 3]]}}
    document = one_buyer([30] * 4, [10, 14, 14, 14], skip_chance=1e-6, **keys) | {"good": good}
    assert shelfmarket.simulate(document).summary["utility"].item() == 46


def salad(prices, **settings):
    strategies = [{"kind": "schedule", "prices": prices}]
    scenario = shelfmarket.load("promotion_waste", {"strategies": strategies, **settings})
    return shelfmarket.simulate(scenario, engine="compiled").summary.iloc[0]


def test_a_cut_of_one_cent_sells_more_only_to_overconfident_buyers():
    cut, free = [2.19, 2.2, 2.2, 2.2] * 7, {"good.storage_cost": 0}
    flat = salad([2.2] * 28, **free).profit
    assert salad(cut, **free).profit == pytest.approx(flat, rel=0.02)
    assert salad(cut, **free, **{"buyers.caution": 0}).profit > 1.1 * flat


@pytest.mark.parametrize("seed", range(some_of(24)))
def test_more_shelf_life_does_not_lower_expected_utility(seed):
    market, prices, _ = small_market(seed)
    by_life = [replace(market, good=Good.lasting(life, market.days)) for life in range(1, 8)]
    utilities = np.array([expected_utility(each, prices) for each in by_life])
    assert (np.diff(utilities) >= -0.005 * utilities[1:]).all()


SURPRISED = mixed_markets(days=(2, 8), surprises=True)


@settings(max_examples=some_of(300))
@given(SURPRISED | with_households(SURPRISED) | with_households(SURPRISED, baskets=True), st.data())
def test_nothing_that_a_buyer_does_depends_on_a_later_surprise(market, data):
    market = data.draw(st.just(market) | with_a_shop(st.just(market)))
    prices, day = data.draw(schedules(market, 20)), data.draw(st.integers(1, market.days - 1))

    def so_far(later):
        groups = []
        for group in market.groups:
            luck, changes = group.surprises, group.surprises.sample(group.wants.buyers, market.days)
            changes[:, day:] = later
            chosen = Chosen(luck.skip_chance, luck.sd, KEY, luck.caution, changes)
            groups.append(replace(group, surprises=chosen))
        ledger = CompiledEngine(replace(market, groups=tuple(groups))).run(Schedule(prices)).ledger
        return ledger.by_group[:day].tolist()

    assert so_far(SKIP) == so_far(7)


@pytest.mark.parametrize("caution", [-0.1, 1.5])
def test_a_caution_outside_0_to_1_is_refused_with_its_key(caution):
    with pytest.raises(shelfmarket.InputError, match=r"buyers\.households\.caution is"):
        shelfmarket.load("promotion_waste", {"buyers.caution": caution})
