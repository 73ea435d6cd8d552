"""A season's one stock: the exact program against every path, and both engines against it."""

import random
import tracemalloc
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest

import shelfmarket
from shelfmarket import InputError, limits
from shelfmarket.pricing.methods import Method, choose_method
from tests import oracle
from tests.commands import cli
from tests.effort import slow, some_of
from tests.pricing.test_calendars import TUNED, drawn_scenario, obeys, random_rules

SEASON = {"opening_stock": 40, "deliveries": 0, "salvage_value": 3}
COATS = {"shelf_life": "unlimited", "unit_cost": 8}
FALLING = {"ladder": [12, 15, 18, 21, 24], "max_rise": 0}


def small_season(seed):
    """Values and prices lie on a few ticks, so that ties are common."""
    rng = random.Random(seed)
    size = rng.choice([2, 3, 3, 4])
    days, age = rng.randint(*{2: (1, 8), 3: (3, 6), 4: (3, 5)}[size]), rng.choice([0, 0, 2])
    buyers = [
        {
            "name": name,
            "behaviour": rng.choice(["strategic", "myopic"]),
            "storage_cost": rng.choice([0, 0, 1, 2]),
            "values": [
                [rng.randint(0, top) for _ in range(3)] for top in rng.choices([6, 14], k=days)
            ],
        }
        for name in "ab"[: rng.randint(1, 2)]
    ]
    rules = random_rules(rng, days, sorted(rng.sample(range(14), size)))
    if storing := [group["storage_cost"] for group in buyers if group["behaviour"] == "strategic"]:
        rules["max_rise"] = rng.choice([0, min(storing)])
    cost = rng.choice([0, 2, 4])
    good = {"shelf_life": age + days + rng.choice([0, 1, 9]), "unit_cost": cost}
    good |= {"reach": 2} if rng.random() < 0.2 else {}
    shop = {
        "opening_stock": [0] * age + [rng.randint(0, 3 * days)],
        rng.choice(["deliveries", "order_up_to"]): 0,
        "holding_cost": rng.choice([0, 0, 1]),
        "waste_cost": rng.choice([0, 1]),
    }
    shop |= {"salvage_value": rng.randint(0, cost or 5)} if rng.random() < 0.75 else {}
    return {"tick": 1, "good": good, "price_rules": rules, "shop": shop, "buyers": buyers}


def true_profit(document, prices, more=0):
    """The books as the manual states them, for buyers who each take their best day."""
    good, shop, days = document["good"], document["shop"], len(prices)
    shares, wanted = [int(age < good.get("reach", days)) for age in range(days)], [0] * days
    for group in document["buyers"]:
        for day, values in enumerate(group["values"]):
            for value in values:
                today = day if group["behaviour"] == "myopic" else 0
                source = oracle.best_source(
                    day, value, prices, shares, group["storage_cost"], today
                )
                if source is not None:
                    wanted[source] += 1
    left, profit = sum(shop["opening_stock"]) + more, 0
    for day, (price, units) in enumerate(zip(prices, wanted, strict=True), 1):
        sold = min(units, left)
        left -= sold
        profit += (
            sold * ((price or 0) - good["unit_cost"]) - (day < days) * left * shop["holding_cost"]
        )
    if len(shop["opening_stock"]) - 1 + days >= good["shelf_life"]:
        return profit - left * (good["unit_cost"] + shop["waste_cost"])
    return profit + left * (shop.get("salvage_value", 0) - good["unit_cost"])


def every_path(document):
    rules, days = document["price_rules"], len(document["buyers"][0]["values"])
    closed = rules.get("closed", [])
    return list(product(*([None] if day + 1 in closed else rules["ladder"] for day in range(days))))


def changes(prices):
    return sum(a != b for a, b in pairwise(price for price in prices if price is not None))


def only(document, *strategies):
    return document | {"strategies": list(strategies)}


@pytest.mark.parametrize("batch", range(some_of(8)))
def test_the_program_equals_a_search_of_every_path_and_both_engines_earn_its_plan(batch):
    for seed in range(60 * batch, 60 * (batch + 1)):
        document = only(small_season(seed), {"kind": "optimal"})
        paths = [path for path in every_path(document) if obeys(path, document["price_rules"])]
        earned = {path: true_profit(document, path) for path in paths}
        best = max(earned.values())
        (planned,) = shelfmarket.solve(document).to_dict()["strategies"]
        assert (planned["status"], planned["profit"]) == ("optimal", best), seed
        assert earned[tuple(planned["prices"])] == best, seed
        assert changes(planned["prices"]) == min(changes(p) for p in paths if earned[p] == best)
        if any(document["shop"]["opening_stock"]) or len(document["shop"]["opening_stock"]) == 1:
            with_one_more = max(true_profit(document, path, more=1) for path in paths)
            assert planned["next_unit_profit"] == with_one_more - best, seed
        if planned.get("calendar_cost_is_proven"):
            free = max(true_profit(document, path) for path in every_path(document))
            assert planned["calendar_cost"] == free - best, seed
        for engine in ("agents", "compiled"):
            (run,) = shelfmarket.simulate(document, engine=engine).to_dict()["strategies"]
            assert {key: run[key] for key in planned} == planned, seed
            assert run["planned_profit"] == run["profit"]


@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_any_prices_earn_their_plan_even_where_buyers_buy_ahead_of_a_rise(engine):
    for seed in range(some_of(300)):
        document = small_season(seed)
        prices = random.Random(seed).choice(every_path(document))
        given = {"kind": "schedule", "prices": ["closed" if p is None else p for p in prices]}
        run = shelfmarket.simulate(only(document, given), engine=engine).summary.iloc[0]
        assert run.profit == run.planned_profit == true_profit(document, prices), seed


def test_with_no_rules_myopic_buyers_get_the_best_of_all_prices():
    for seed in range(some_of(24)):
        document = only(small_season(seed), {"kind": "optimal"})
        del document["price_rules"]
        for group in document["buyers"]:
            group |= {"behaviour": "myopic", "values": (group["values"] * 3)[:3]}
        document["good"]["shelf_life"] = 99
        best = oracle.best_profit(3, 14, lambda prices, d=document: true_profit(d, prices))
        found = shelfmarket.solve(document).summary.iloc[0]
        assert (found.status, found.profit) == ("optimal", best), seed


def drawn_season(changed=None, kinds=("optimal",)):
    document = drawn_scenario(FALLING, 10, [{"kind": kind} for kind in kinds], storage_cost=0)
    document |= {"good": COATS, "shop": SEASON}
    return shelfmarket.load(document, changed)


@pytest.mark.parametrize(
    ("changed", "need"),
    [
        ({"price_rules.max_rise": 3}, "prices that only fall (price_rules.max_rise = 0)"),
        ({"shop.deliveries": 1}, "no deliveries"),
        ({"shop.opening_stock": [20, 20]}, "opening stock of one age"),
        ({"good.shelf_life": 9}, "a shelf_life that lasts"),
        ({"good.shelf_life": 11, "shop.clearance": {"days_left": 3, "discount": 0.5}}, "no clear"),
        ({"buyers.behaviour": "stockpiler"}, "strategic or myopic buyers"),
        ({"buyers.budget": 90}, "no budgets"),
        ({"buyers.skip_chance": 0.2}, "no surprises"),
    ],
)
def test_other_cases_are_searched_within_the_rules_and_say_what_they_lack(
    changed, need, monkeypatch
):
    monkeypatch.setattr("shelfmarket.pricing.search.monte_carlo._WORK", 50_000)
    monkeypatch.setattr("shelfmarket.pricing.strategies.rules.LONGEST_RHYTHM", 2)
    solution = shelfmarket.solve(scenario := drawn_season(changed))
    assert solution.summary.status[0] == "best found"
    assert any(f"An exact answer for a season needs {need}" in note for note in solution.notices)
    assert obeys(solution.posted("optimal"), scenario.document["price_rules"])


RIVAL = {"rivals": [{"strategy": {"kind": "follow", "undercut": 1}}]}


@pytest.mark.parametrize("rise", [0, pytest.param(2, marks=slow)])
@pytest.mark.parametrize(
    ("group", "top"),
    [
        ({}, {}),
        ({"behaviour": "stockpiler", "budget": 120}, {}),
        ({"skip_chance": 0.3}, {}),
        ({}, {"shop": {"order_up_to": 9}}),
        ({}, {"shop": SEASON, "good": COATS}),
        ({}, RIVAL),
    ],
    ids=["plans", "stockpilers with budgets", "surprises", "shop", "season", "rival"],
)
def test_no_chosen_schedule_rises_by_more_than_max_rise(group, top, rise, monkeypatch):
    monkeypatch.setattr("shelfmarket.pricing.search.monte_carlo._WORK", 50_000)
    monkeypatch.setattr("shelfmarket.pricing.search.calendars._STEPS", 30_000)
    monkeypatch.setattr("shelfmarket.pricing.search.tuning._AFFORDABLE_STEPS", 50_000)
    monkeypatch.setattr("shelfmarket.pricing.strategies.rules._MOST_RHYTHMS", 3)
    rules = {"max_rise": rise, "closed": [3]}
    solution = shelfmarket.solve(drawn_scenario(rules, 5, TUNED, **group) | top)
    assert [name for name in solution.schedules if not obeys(solution.posted(name), rules)] == []


def test_a_market_past_the_limit_goes_to_the_search_before_memory_is_taken():
    sales = {"file": str(Path("season.csv").resolve()), "elasticity": -2}
    weeks = [f"{week},{10**9 + 7**week % 10**8},60" for week in range(1, 53)]
    Path("season.csv").write_text("\n".join(["week,units,price", *weeks]))
    settings = {"buyers.sales": sales, "shop.opening_stock": 4 * 10**10}
    scenario = shelfmarket.load("season", settings | {"price_rules.ladder": list(range(30, 90, 5))})
    market = scenario.market()
    choose_method(shelfmarket.load("season").market())  # which loads the kernels
    tracemalloc.start()
    choice = choose_method(market)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert choice.method is Method.MEAN_SEARCH
    assert peak < 5 * 2**20


def test_past_the_limit_the_search_comes_near_the_program_and_names_a_remedy(monkeypatch):
    scenario = shelfmarket.load("season", {"price_rules.ladder": None}).with_only("optimal")
    exact = shelfmarket.solve(scenario.with_settings({"price_rules.endings": [0, 5]}))
    assert exact.summary.status[0] == "optimal"
    monkeypatch.setattr(limits, "SEASON_BYTES", limits.SEASON_BYTES._replace(most=2**21))
    found = shelfmarket.simulate(scenario)
    assert found.summary.status[0] == "best found"
    assert found.summary.profit[0] >= 0.99 * exact.summary.profit[0]
    assert "A ladder of fewer prices" in found.notices[-1]


def test_a_plan_made_in_advance_lies_between_one_price_and_hindsight():
    weekly = {"days": 7, "buyers.normal.weekly": [1.2, 1.2, 1.2, 1.1, 0.8, 0.7, 0.7]}
    scenario = drawn_season(weekly | {"buyers.normal.count": 40, "shop.opening_stock": 180})
    result = shelfmarket.compare(scenario.with_only("optimal", "forecast", "fixed"), 6, workers=1)
    profits = result.runs.pivot(index="replication", columns="strategy", values="profit")
    assert (profits.optimal >= profits.forecast).all()
    assert profits.optimal.mean() > profits.forecast.mean() > profits.fixed.mean()
    assert result.runs.profit.equals(result.runs.planned_profit)
    rows = result.summary.set_index("strategy")
    assert rows.status.optimal == "optimal"
    assert rows.next_unit_profit_mean.isna().tolist() == [False, True, True]


def test_the_bundled_season_says_when_to_mark_down_and_beats_the_simple_rules():
    result = shelfmarket.simulate("season")
    best, *others = result.to_dict()["strategies"]
    assert best["status"] == "optimal"
    assert all(best["profit"] > 1.05 * other["profit"] for other in others)
    assert best["markdowns"] == [{"day": 12, "price": 48}, {"day": 14, "price": 40}]
    assert result.findings[0].endswith(
        "optimal marks down to 48 in week 12, to 40 in week 14, and sells 100.0% of the stock. "
        "One more unit of stock would have added 18."
    )
    ax = shelfmarket.plots.markdowns(result)
    assert [text.get_text() for text in ax.texts] == ["48", "40"]
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert ax.child_axes[0].get_ylabel() == "units left"
    left = 2000 - np.append(0, result.days.sold[:15].cumsum())
    assert np.unique(heights / heights.max() * 2000) == pytest.approx(np.unique(left))


def test_the_tuned_rules_of_the_bundled_season_are_the_best_of_their_kind():
    ladder = shelfmarket.load("season").settings.price_rules.ladder
    strategies = [
        {
            "kind": "markdown",
            "name": f"{steps} {start} {end}",
            "start": start,
            "end": end,
            "steps": steps,
        }
        for start, end, steps in product(ladder, ladder, range(2, 16))
        if start >= end
    ]
    every = shelfmarket.solve(shelfmarket.load("season", {"strategies": strategies}))
    rules = shelfmarket.load("season").market().rules
    allowed = [
        (int(name.split()[0]), found.season.profit, len(set(found.prices)) == 1)
        for name, found in every.schedules.items()
        if rules.first_broken(found.prices) is None
    ]
    best, fixed, even = shelfmarket.solve("season").summary.profit
    assert fixed == max(profit for _, profit, is_flat in allowed if is_flat)
    assert even == max(profit for steps, profit, _ in allowed if steps in (2, 3, 4, 6, 15))
    assert best > 1.05 * max(profit for _, profit, _ in allowed)


def test_the_calendars_cost_is_that_of_the_best_prices_whatever_the_strategies_aim_at():
    best, planned = (
        shelfmarket.solve(shelfmarket.load("season", {"aim": aim})).summary.iloc[0]
        for aim in ("expected", "planned")
    )
    assert planned.profit < best.profit
    assert planned.calendar_cost == best.calendar_cost


def test_a_sweep_finds_how_much_to_buy_and_one_more_unit_is_its_slope():
    scenario = shelfmarket.load("season").with_only("optimal")
    stocks = [0, 1, 1500, 1501, 2000, 4000, 4001]
    runs = shelfmarket.sweep(scenario, {"shop.opening_stock": stocks}, 1, workers=1).runs
    assert runs.profit.idxmax() == 4
    for place in (0, 2, 5):
        assert runs.next_unit_profit[place] == runs.profit[place + 1] - runs.profit[place]
    assert runs.salvage.tolist() == (8 * runs.unsold).tolist()
    assert runs.next_unit_profit[5] == 8 - 22


def test_a_seller_who_departs_from_the_plan_loses_the_proof():
    class Dearer(shelfmarket.SellerAgent):
        def step(self):
            super().step()
            self.price += 5

    model = type("Model", (shelfmarket.MarketModel,), {"seller_class": Dearer})
    (run,) = shelfmarket.simulate(drawn_season(), model=model).to_dict()["strategies"]
    assert (run["status"], run["upper_bound"]) == ("best found", None)
    assert "next_unit_profit" not in run


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"shop.salvage_value": 9}, "shop.salvage_value is 9, but good.unit_cost is only 8"),
        ({"good.unit_cost": [0, 2] * 5}, "shop.salvage_value is 3, but good.unit_cost is only 2"),
        ({"shop.salvage_value": -1}, "shop.salvage_value is -1"),
        ({"shop.salvage_value": 0.5}, "shop.salvage_value: 0.5 is not a whole number of ticks"),
        ({"good.unit_cost": 0, "shop.deliveries": "tuned"}, "deliveries.*salvage_value.*unit_cost"),
        ({"strategies.optimal.shop": {"salvage_value": 1}}, "belongs under .shop."),
    ],
)
def test_contradictory_values_are_refused_with_their_keys(changed, message):
    with pytest.raises(InputError, match=message):
        drawn_season(changed)


def test_a_salvage_value_that_the_stock_does_not_live_to_see_gets_a_notice():
    assert "shelf_life above 10" in drawn_season({"good.shelf_life": 10}).notices[0]
    assert not drawn_season({"good.shelf_life": 11, "good.unit_cost": 0}).notices


def test_a_season_with_no_stock_gets_a_notice():
    assert "Set shop.opening_stock" in drawn_season({"shop.opening_stock": None}).notices[0]


def test_the_table_gives_each_markdowns_date():
    printed = cli("solve", "season", "--strategy", "optimal", "--set", "start=2026-10-05").stdout
    assert "to 48 on 2026-12-21, to 40 on 2027-01-04" in printed
