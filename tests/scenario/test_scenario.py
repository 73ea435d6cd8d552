"""Scenario files, their errors, and their draws."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError
from shelfmarket.scenario.bundle import starter
from tests.effort import slow

NORMAL = {"count": 4, "mean": 3, "buyer_sd": 1, "day_sd": 1}


def values(scenario, group=0, replication=1):
    return scenario.market(replication).groups[group].wants.rows.tolist()


def figures(scenario, name):
    return shelfmarket.simulate(scenario).summary.set_index("strategy").loc[name]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"good.shelf_live": 3}, r"good\.shelf_live is not a setting\. Did you mean shelf_life\?"),
        ({"shelf_life": 3}, r"belongs under \[good\]"),
        ({"good.shelf_life": 0}, r"good\.shelf_life is 0, but should be 1 or more"),
        ({"good.shelf_life": 2.5}, "whole number"),
        ({"good.shelf_life": True}, "whole number"),
        ({"good.shelf_life": "forever"}, 'a number or "unlimited"'),
        ({"good.shelf_life": None}, "needs a shelf_life"),
        ({"good.storage_cost": 0.005}, r"good\.storage_cost: .*set tick = 0\.005"),
        ({"good.storage_cost": math.nan}, "finite"),
        ({"good.unit_cost": 1e300}, "limit"),
        ({"good.stale_value": 1.5}, "share from 0 to 1"),
        ({"good.value_by_age": [1, 0.5]}, "both shelf_life and value_by_age"),
        ({"good": {"value_by_age": [1, -0.5]}}, r"value_by_age\[2\] is -0\.5"),
        ({"good": {"value_by_age": [1, 0.5, 0.6]}}, "rises with age.*0.6 at age 2"),
        ({"good": {"value_by_age": [1, 0.5], "stale_value": 0.6}}, "rises with age: stale_value"),
        ({"buyers.households.behaviour": "miopic"}, "Did you mean myopic"),
        ({"buyers.households.normal.cont": 3}, r"households\.normal\.cont .*mean count"),
        ({"buyers.household.budget": 3}, "Did you mean households"),
        ({"buyers.values": [[1]]}, "both normal and values"),
        ({"buyers.sheet": "x"}, "sheet but no file"),
        ({"buyers": [{"values": [[1, 2], [3]]}]}, "day 2 has 1 values"),
        ({"buyers": [{"values": [[1]]}]}, "values for 1 day.*28"),
        ({"buyers.normal.count": 10**9}, "limit"),
        ({"days": 10**9}, "limit"),
        ({"days": 10**400}, "limit"),
        ({"days": None}, "days is missing"),
        ({"format": 5}, "Upgrade"),
        ({"strategies.fixed.kind": "fixd"}, "Did you mean fixed"),
        ({"strategies.fixed.prize": 2}, r"strategies\.fixed\.prize .*Did you mean price"),
        ({"strategies.fixed.name": "daily"}, 'two named "daily"'),
        ({"strategies.promotion.discount": 20}, "write 25% as 0.25"),
        ({"strategies": [{"kind": "schedule", "prices": [1]}]}, "1 price.* for 28 days"),
        ({"strategies": [{"kind": "markdown", "start": 1, "end": 2}]}, "a markdown falls"),
    ],
)
def test_a_bad_setting_is_named_with_its_file_and_remedy(settings, message):
    with pytest.raises(InputError, match=rf"^milk\.toml: .*{message}"):
        shelfmarket.load("milk", settings)


def test_sums_that_could_overflow_are_refused():
    class AtAnyPrice:
        def purchase_day(self, want, shop):
            return want.day

    def market(days, count, **group):
        table = pd.DataFrame({"day": range(1, days + 1), "value": 2, "count": count})
        fixed = [{"kind": "fixed", "price": 6 * 10**8}]
        buyers = [{"file": table, **group}]
        return {"tick": 1, "good": {"shelf_life": 999}, "buyers": buyers, "strategies": fixed}

    for scenario in (market(200, 10**15), market(2, 10**10, behaviour=AtAnyPrice())):
        with pytest.raises(InputError, match="sum of ticks is over the limit"):
            shelfmarket.simulate(scenario)


def test_too_much_work_for_the_solver_is_refused():
    settings = {"days": 20_000, "good.shelf_life": 9000, "good.storage_cost": 0, "tick": 0.0001}
    with pytest.raises(InputError, match=r"solver steps is over the limit.*coarser tick"):
        shelfmarket.solve(shelfmarket.load("paper", settings).with_only("optimal"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_may_be_saved_as_windows_saves_it(tmp_path, encoding):
    text = 'name = "Café"\n' + starter()
    (path := tmp_path / "shop.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    scenario = shelfmarket.load(path)
    assert (scenario.name, scenario.days) == ("Café", 28)


def test_a_broken_file_gives_the_line(tmp_path):
    (path := tmp_path / "shop.toml").write_text("days = 3\nname = milk\n")
    with pytest.raises(InputError, match=r"shop\.toml: .*line 2"):
        shelfmarket.load(path)


def test_normal_values_have_the_mean_spreads_and_weekly_pattern_given():
    normal = {"count": 3000, "mean": 50, "buyer_sd": 4, "day_sd": 3, "weekly": [1] * 6 + [2]}
    scenario = shelfmarket.load("paper", {"days": 14, "buyers.normal": normal})
    grid = np.array(values(scenario))[:, 1].reshape(3000, 14) / 100
    assert grid.mean(axis=0) == pytest.approx(([50] * 6 + [100]) * 2, rel=0.01)
    assert grid[:, 0].std() == pytest.approx(5, rel=0.05)
    assert (grid[:, 0] - grid[:, 1]).std() == pytest.approx(3 * 2**0.5, rel=0.05)


def test_logarithmic_values_are_one_buyers_falling_margins():
    group = {"logarithmic": {"units": 3, "scale": 30}}
    scenario = shelfmarket.load("paper", {"days": 1, "buyers": [group]})
    assert values(scenario) == [[0, round(3000 * math.log((n + 1) / n)), 1] for n in (1, 2, 3)]


def test_one_buyer_with_marginal_values_is_priced_as_many_buyers_are():
    many = shelfmarket.load("fashion")
    one = many.with_settings({"buyers.single_buyer": True})
    assert one.market().groups[0].wants.buyers == 1
    assert figures(one, "optimal").equals(figures(many, "optimal"))


def test_adding_a_group_or_a_strategy_changes_no_other_groups_draws():
    kept = {"name": "kept", "normal": NORMAL, "skip_chance": 0.3, "surprise_sd": 0.5}
    fixed = {"kind": "fixed", "price": 3}
    alone = shelfmarket.load("milk", {"buyers": [kept], "strategies": [fixed]})
    more = {"buyers": [{**kept, "name": "new"}, kept], "strategies": [{"kind": "daily"}, fixed]}
    joined = alone.with_settings(more)
    assert values(alone) == values(joined, 1) != values(joined, 0)
    before, after = (
        shelfmarket.simulate(scenario).buyers.query("group == 'kept' and strategy == 'fixed'")
        for scenario in (alone, joined)
    )
    assert before.utility.tolist() == after.utility.tolist()


def test_seeds_and_replications_give_other_buyers_and_a_pickle_the_same():
    scenario = shelfmarket.load("paper")
    draws = [
        values(scenario),
        values(scenario, replication=2),
        values(scenario.with_settings({"seed": 1})),
    ]
    assert len(set(map(str, draws))) == 3
    assert values(pickle.loads(pickle.dumps(scenario))) == draws[0]


def test_every_strategy_meets_the_same_surprises_and_the_seller_sees_none():
    class Spy:
        def prices(self, market):
            assert not market.has_surprises
            return [0] * market.days

    free = {"kind": "fixed", "price": 0}
    scenario = shelfmarket.load("promotion_waste", {"strategies": [free]}).with_strategy(
        "spy", Spy()
    )
    buyers = shelfmarket.simulate(scenario).buyers
    first, second = (rows.value.tolist() for _, rows in buyers.groupby("strategy"))
    assert first == second
    assert first.count(0) / len(first) == pytest.approx(0.25, abs=0.03)


def test_a_forecast_never_sees_the_draw_and_beats_any_one_draws_optimum_on_average():
    scenario = shelfmarket.load("milk", {"buyers.normal.count": 5}).with_only("optimal", "forecast")
    first, other = (
        shelfmarket.solve(scenario.with_settings({"seed": seed})).to_dict()["strategies"]
        for seed in (1, 2)
    )
    assert first[1]["prices"] == other[1]["prices"]
    assert first[1]["status"] == "given"
    hindsight = {"kind": "schedule", "prices": first[0]["prices"]}
    rivals = shelfmarket.load(scenario.document, {"strategies": [{"kind": "forecast"}, hindsight]})
    assert shelfmarket.compare(rivals, 100).summary.verdict.tolist() == ["best", "earns less"]


def test_a_fixed_table_leaves_nothing_to_forecast():
    solution = shelfmarket.solve(shelfmarket.load("spoiled_milk").with_only("forecast"))
    assert "nothing to forecast" in solution.notices[0]
    assert solution.summary.profit.tolist() == [1002]


@slow
def test_a_lone_buyer_with_unlimited_shelf_life_pays_the_whole_budget():
    settings = {"good.shelf_life": "unlimited", "good.unit_cost": 0, "buyers.budget": 200}
    best = figures(shelfmarket.load("single_buyer", settings).with_only("optimal"), "optimal")
    assert (best.status, best.revenue) == ("optimal", 200)


def test_a_users_behaviour_is_planned_priced_and_checked():
    class FirstDay:
        def purchase_day(self, want, shop):
            return 1 if shop.utility(want, 1) >= 0 else None

    class TooLate:
        def purchase_day(self, want, shop):
            return want.day + 1

    scenario = shelfmarket.load(
        "spoiled_milk", {"good.shelf_life": 3, "buyers.behaviour": FirstDay()}
    )
    best = figures(scenario, "optimal")
    assert (best.status, best.revenue, best.stored) == ("best found", 1000, 2)
    assert math.isnan(best.upper_bound)
    with pytest.raises(InputError, match=r"TooLate\.purchase_day returned 2"):
        shelfmarket.simulate(scenario.with_settings({"buyers.behaviour": TooLate()}))


@pytest.mark.parametrize(
    ("prices", "message"), [([1], "1 price.* for 3"), ([1, -1, 1], "0 or more"), (None, "prices")]
)
def test_a_users_strategy_is_checked(prices, message):
    class Mine:
        def prices(self, market):
            return prices

    with pytest.raises(InputError, match=rf"strategies\.mine: .*{message}"):
        shelfmarket.solve(shelfmarket.load("spoiled_milk").with_strategy("mine", Mine()))
