"""Calendar rules: the exact program for a ladder, the search beyond it, and every strategy."""

import json
import random
from fractions import Fraction
from itertools import groupby, pairwise, product
from pathlib import Path

import numpy as np
import pytest

import shelfmarket
from shelfmarket import InputError, limits, progress
from shelfmarket.pricing.exact.ladder import LadderProblem
from shelfmarket.pricing.methods import Method
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.calendars import search_calendar
from shelfmarket.pricing.views import allowed_prices
from tests import oracle
from tests.effort import TRIES_ALL, slow, some_of
from tests.markets import plain, solved_by, ticks

CASES = json.loads((Path(__file__).parents[1] / "data/calendar_cases.json").read_text())
TUNED = [
    {"kind": "optimal"},
    {"kind": "forecast", "draws": 2},
    {"kind": "daily"},
    {"kind": "fixed"},
    {"kind": "markdown"},
    {"kind": "promotion", "length": "tuned"},
]


def obeys(posted, rules):
    """Whether a schedule keeps to the calendar as the docs state it, in the scenario's own keys."""
    days, closed = len(posted), rules.get("closed", [])
    if [price is None for price in posted] != [day + 1 in closed for day in range(days)]:
        return False
    prices = [next(price for price in posted if price is not None)]
    for price in posted[1:]:
        prices.append(prices[-1] if price is None else price)
    runs = [(price, len(list(run))) for price, run in groupby(prices)]
    change_days = {
        next((later for later in range(day, days + 1) if later not in closed), None)
        for day in rules.get("change_days", range(1, days + 1))
    }
    regular = max(rules["ladder"]) if "ladder" in rules else rules.get("max", 0)
    spells = [(low, len(list(run))) for low, run in groupby(price < regular for price in prices)]
    promotions = [length for low, length in spells if low]
    gaps = [length for low, length in spells[1:-1] if not low]
    return (
        set(prices) <= set(rules.get("ladder", prices))
        and len(runs) - 1 <= rules.get("max_changes", days)
        and all(length >= rules.get("min_hold", 1) for _, length in runs[:-1])
        and all(day + 1 in change_days for day in range(1, days) if prices[day] != prices[day - 1])
        and all(abs(a - b) <= rules.get("max_step", 1e9) for a, b in pairwise(prices))
        and all(b - a <= rules.get("max_rise", 1e9) for a, b in pairwise(prices))
        and len(promotions) <= rules.get("max_promotions", days)
        and all(length <= rules.get("max_promotion_days", days) for length in promotions)
        and all(length >= rules.get("min_promotion_gap", 0) for length in gaps)
    )


def random_rules(rng, days, ladder):
    """Any mix of the rules, or now and then none but the ladder."""
    choices = {
        "closed": rng.sample(range(1, days + 1), rng.randint(0, min(2, days - 1))),
        "max_changes": rng.randint(0, 3),
        "min_hold": rng.randint(1, 3),
        "change_days": rng.sample(range(1, days + 1), rng.randint(1, (days + 1) // 2)),
        "max_step": min(np.diff(ladder).tolist(), default=0) + rng.randint(0, 3),
        "max_promotions": rng.randint(0, 2),
        "max_promotion_days": rng.randint(1, 3),
        "min_promotion_gap": rng.randint(0, 3),
        "max_rise": rng.choice([0, 0, 2, 5]),
    }
    share = rng.choice([0.15, 0.4])
    return {"ladder": ladder} | {key: rule for key, rule in choices.items() if rng.random() < share}


def small_scenario(seed):
    """Values and prices lie on a few ticks, so that ties are common."""
    rng = random.Random(seed)
    size = rng.choice([2, 3, 3, 4])
    days = rng.randint(*{2: (1, 9), 3: (4, 6), 4: (3, 5)}[size])
    shares = sorted(rng.choices([1, 1, 0.9, 0.75, 0.5], k=rng.randint(1, 5)), reverse=True)
    good = {"value_by_age": shares, "unit_cost": [rng.randint(0, 4) for _ in range(days)]}
    good |= {"stale_value": 0.5} if rng.random() < 0.2 else {}
    buyers = [
        {
            "name": name,
            "behaviour": rng.choice(["strategic", "strategic", "myopic"]),
            "storage_cost": rng.choice([0, 0, 1, 2]),
            "values": [
                [rng.randint(1, top) for _ in range(3)] for top in rng.choices([6, 14], k=days)
            ],
        }
        for name in "abc"[: rng.randint(1, 3)]
    ]
    rules = random_rules(rng, days, sorted(rng.sample(range(2, 17), size)))
    return {"tick": 1, "good": good, "price_rules": rules, "buyers": buyers}


def all_schedules(document):
    rules, days = document["price_rules"], len(document["good"]["unit_cost"])
    closed = rules.get("closed", [])
    return product(*([None] if day + 1 in closed else rules["ladder"] for day in range(days)))


def true_profit(document, prices, myopic=False):
    good = document["good"]
    shares = [*good["value_by_age"], *[good.get("stale_value", 0)] * len(prices)]
    return sum(
        oracle.profit(
            [(day, value, 1) for day, values in enumerate(group["values"]) for value in values],
            prices,
            [Fraction(str(share)) for share in shares],
            group["storage_cost"],
            good["unit_cost"],
            myopic or group["behaviour"] == "myopic",
        )
        for group in document["buyers"]
    )


def drawn_scenario(rules, days=21, strategies=TUNED, **group):
    normal = {"count": 6, "mean": 20, "buyer_sd": 4, "day_sd": 4}
    return {
        "days": days,
        "tick": 1,
        "good": {"value_by_age": [1, 0.95, 0.8], "unit_cost": 8},
        "price_rules": rules,
        "buyers": [{"normal": normal, "storage_cost": 1, **group}],
        "strategies": strategies,
    }


@pytest.mark.parametrize("case", CASES)
def test_known_answers(case):
    (found,) = shelfmarket.simulate(case["scenario"]).to_dict()["strategies"]
    assert (found["status"], found["profit"]) == ("optimal", case["profit"])
    assert found["planned_profit"] == found["profit"]
    assert obeys(found["prices"], case["scenario"]["price_rules"])


@pytest.mark.parametrize("batch", range(some_of(8)))
def test_the_program_equals_exhaustive_search(batch):
    for seed in range(40 * batch, 40 * (batch + 1)):
        document = small_scenario(seed)
        rules, market = document["price_rules"], shelfmarket.load(document).market()
        allowed = [prices for prices in all_schedules(document) if obeys(prices, rules)]
        prices, profit = solved_by(Method.LADDER, market)
        assert tuple(plain(prices)) in allowed, seed
        assert profit == true_profit(document, plain(prices)), seed
        assert profit == max(true_profit(document, prices) for prices in allowed), seed


def test_the_products_own_check_agrees_on_every_schedule():
    for seed in range(some_of(60)):
        document = small_scenario(seed)
        market = shelfmarket.load(document).market()
        for prices in all_schedules(document):
            assert market.keeps_calendar(ticks(prices)) == obeys(prices, document["price_rules"])


def test_daily_and_the_cost_of_the_rules_equal_exhaustive_search():
    for seed in range(some_of(40)):
        document = small_scenario(seed) | {"strategies": [{"kind": "daily"}, {"kind": "optimal"}]}
        daily, best = shelfmarket.simulate(document).to_dict()["strategies"]
        allowed = [p for p in all_schedules(document) if obeys(p, document["price_rules"])]
        most = max(true_profit(document, prices, myopic=True) for prices in allowed)
        assert true_profit(document, daily["prices"], myopic=True) == most
        free = max(true_profit(document, prices) for prices in all_schedules(document))
        assert best["profit"] + best.get("calendar_cost", 0) == free
        assert best.get("calendar_cost_is_proven", True)


@pytest.mark.parametrize(
    ("group", "top"),
    [
        ({}, {}),
        ({"budget": 150}, {}),
        ({"behaviour": "stockpiler"}, {}),
        ({"skip_chance": 0.3, "surprise_sd": 3}, {}),
        ({}, {"shop": {"order_up_to": 9}}),
    ],
    ids=["plans", "budget", "stockpiler", "surprises", "shop"],
)
def test_no_chosen_schedule_breaks_a_rule(group, top, monkeypatch):
    monkeypatch.setattr("shelfmarket.pricing.search.monte_carlo._WORK", 100_000)
    monkeypatch.setattr("shelfmarket.pricing.search.monte_carlo._FAIR_DRAWS", 60)
    monkeypatch.setattr("shelfmarket.pricing.search.annealing._PLANNED_MOVES_A_DAY", 10)
    monkeypatch.setattr("shelfmarket.pricing.search.calendars._STEPS", 30_000)
    monkeypatch.setattr("shelfmarket.pricing.search.tuning._AFFORDABLE_STEPS", 50_000)
    monkeypatch.setattr("shelfmarket.pricing.strategies.rules._MOST_RHYTHMS", 10)
    for seed in range(3 if TRIES_ALL else 2):
        rules = {"min_hold": 2} | random_rules(random.Random(seed), 10, [12, 15, 18, 20, 23])
        rules = rules if seed else {"min_hold": 3}  # with no ladder, a start may close days
        solution = shelfmarket.solve(drawn_scenario(rules, 10, **group) | top)
        for name in solution.schedules:
            assert obeys(solution.posted(name), rules), (seed, name)
        assert not any("break" in notice for notice in solution.notices)


def test_the_search_comes_near_the_program_on_a_long_ladder():
    rules = {"min": 8, "max": 30, "min_hold": 3, "max_changes": 4}
    market = shelfmarket.load(drawn_scenario(rules)).market()
    scorer = Scorer(market)
    found = search_calendar(scorer, np.full(market.days, 12))
    assert obeys(plain(found), rules)
    assert scorer.profit(found) >= 0.95 * solved_by(Method.LADDER, market)[1]


@pytest.fixture
def low_limits(monkeypatch):
    """Finding that a market is past the real limit takes seconds."""
    monkeypatch.setattr(limits, "LADDER_MOVES", limits.LADDER_MOVES._replace(most=20_000))
    monkeypatch.setattr("shelfmarket.pricing.search.calendars._THINNED_MOVES", 3000)


@slow
def test_past_the_limit_it_searches_against_the_free_optimum_and_names_a_remedy(low_limits):
    document = drawn_scenario({"min_hold": 3}, 12, TUNED) | {"tick": 0.01}
    document["good"] = {"shelf_life": 3, "unit_cost": 8}
    solution = shelfmarket.solve(document)
    best, *others = solution.to_dict()["strategies"]
    free = shelfmarket.solve(document | {"price_rules": {}}).summary.profit[0]
    assert (best["status"], best["upper_bound"]) == ("best found", free)
    assert not best["calendar_cost_is_proven"]
    assert all(best["profit"] >= other["profit"] for other in others)
    assert obeys(best["prices"], {"min_hold": 3})
    assert any("ladder of fewer prices" in notice for notice in solution.notices)


def test_a_free_optimum_that_keeps_to_the_rules_is_optimal(low_limits):
    document = drawn_scenario({"max_changes": 20}, strategies=TUNED[:1]) | {"tick": 0.001}
    document["good"] = {"shelf_life": 3, "unit_cost": 8}
    (best,) = shelfmarket.solve(document).to_dict()["strategies"]
    assert (best["status"], best["calendar_cost"]) == ("optimal", 0)


def test_states_are_counted_before_the_tables_are_made(monkeypatch):
    market = shelfmarket.load("milk_calendar").market()
    monkeypatch.setattr(limits, "LADDER_CELLS", limits.LADDER_CELLS._replace(most=1000))
    with pytest.raises(InputError, match=r"states over all days.*lower caps"):
        LadderProblem(Scorer(market), allowed_prices(market), 7)


def test_the_program_reports_progress():
    seen = []
    with progress.watched_by(lambda *report: seen.append(report)):
        solved_by(Method.LADDER, shelfmarket.load("milk_calendar").market())
    assert [done for _, done, _ in seen] == list(range(92))


@pytest.mark.parametrize(
    "rules",
    [{"ladder": [1.49, 1.99, 2.49, 2.99, 3.49, 3.99]}, {"endings": [0.99], "min": 1, "max": 5}],
)
def test_decay_is_proven_on_a_ladder(rules):
    scenario = shelfmarket.load("milk_decay").with_settings({"price_rules": rules})
    assert shelfmarket.solve(scenario).summary.status[0] == "optimal"


@pytest.mark.parametrize(
    ("strategy", "rules", "broken"),
    [
        ({"kind": "schedule", "prices": [20, 20, 18, 20]}, {"min_hold": 2}, "min_hold on day 4"),
        ({"kind": "fixed", "price": 18}, {"max_promotion_days": 2}, "max_promotion_days on day 3"),
        (
            {"kind": "markdown", "start": 20, "end": 14, "steps": 2},
            {"max_step": 5},
            "step on day 3",
        ),
        ({"kind": "schedule", "prices": [20, 16, 17, 20]}, {"max_rise": 1}, "max_rise on day 4"),
        ({"kind": "spaced"}, {"max_changes": 0}, "max_changes on day"),
    ],
)
def test_given_prices_are_kept_with_the_rule_and_the_day(strategy, rules, broken):
    free = shelfmarket.solve(drawn_scenario({"max": 20}, 4, [strategy]))
    ruled = shelfmarket.solve(drawn_scenario({"max": 20} | rules, 4, [strategy]))
    assert ruled.prices.equals(free.prices)
    assert any(broken in notice for notice in ruled.notices)


def test_a_promotion_lasts_its_length():
    given = {"kind": "promotion", "price": 20, "discount": 0.25, "every": 4, "first_day": 2}
    solution = shelfmarket.solve(drawn_scenario({}, 7, [given | {"length": 2}]))
    assert solution.posted("promotion") == [20, 15, 15, 20, 20, 15, 15]


def test_a_promotion_that_no_rhythm_allows_says_so():
    solution = shelfmarket.solve(
        drawn_scenario({"min_hold": 30}, 9, [{"kind": "promotion", "every": 3}])
    )
    assert len(set(solution.posted("promotion"))) == 1
    assert any("No promotion in this rhythm" in notice for notice in solution.notices)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"price_rules": {"max_promotions": 2}}, "max_promotions, but no regular price"),
        ({"price_rules": {"change_days": 3, "change_weekdays": "Mon"}}, "both change_days and"),
        ({"price_rules": {"change_days": []}}, "empty change_days"),
        ({"price_rules": {"change_days": [99]}}, "change_days: there is no day 99"),
        ({"price_rules": {"change_weekdays": ["Mon"]}}, "change_weekdays needs a date"),
        ({"price_rules": {"ladder": [10, 20], "max_step": 5}}, "max_step is 5.*10 apart"),
        ({"price_rules": {"max_rise": -1}}, "max_rise is -1, but should be 0 or more"),
        ({"price_rules": {"max_rise": 0.5}}, "max_rise: 0.5 is not a whole number of ticks"),
        ({"price_rules": {"min_hold": 0}}, "min_hold"),
        ({"start": "soon"}, "start.*should be a date"),
        ({"strategies": [{"kind": "promotion", "every": 3, "length": 3}]}, "never end"),
        ({"strategies": [{"kind": "contingent"}]}, "keeps no calendar"),
    ],
)
def test_bad_rules_are_refused_with_their_keys(settings, message):
    with pytest.raises(InputError, match=message):
        shelfmarket.solve(drawn_scenario({"min_hold": 2}) | settings)


def test_the_bundled_calendar_is_shown_as_runs_of_dates():
    solution = shelfmarket.solve("milk_calendar")
    table = solution.text_tables()[0]
    runs = [row for row in table.rows if row["strategy"] == "optimal"]
    assert all(row["from"].startswith("Wed") for row in runs)
    assert [row["days"] for row in runs if row["note"] == "promotion"] == ["7"] * 3
    assert sum(int(row["days"]) for row in runs) == 91
    assert table.caption.endswith("more (proven).")
    _, labels = shelfmarket.plots.prices(solution).get_legend_handles_labels()
    assert "optimal: promotions" in labels


def test_a_sweep_gives_the_cost_of_the_rules_at_each_point():
    ladder = {"ladder": [12, 16, 20]}
    document = drawn_scenario(ladder, strategies=TUNED[:1])
    vary = {"price_rules": [ladder, ladder | {"max_changes": 0}]}
    runs = shelfmarket.sweep(document, vary=vary, replications=1, workers=1).runs
    assert runs.calendar_cost.tolist() == [0, runs.profit[0] - runs.profit[1]]
    assert runs.calendar_cost[1] > 0
