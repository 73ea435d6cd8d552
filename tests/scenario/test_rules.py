"""The keys for price rules and daily unit costs."""

from datetime import date
from pathlib import Path

import pytest

import shelfmarket
from shelfmarket import InputError
from tests.commands import cli_json

TILL = """date,item,price,units,cost
2026-05-08,rye,4,10,1
2026-05-08,rye,4,30,2
2026-05-08,bun,1,99,0.2
2026-05-09,rye,4,40,
2026-05-10,rye,4,40,3
"""
SALES = {"file": "till.csv", "elasticity": -1.5, "where": {"item": "rye"}}


def load(dated=False, unit_cost=0, **keys):
    Path("till.csv").write_text(TILL)
    buyers = {"sales": SALES} if dated else {"values": [[3.2], [12.7], [0.6]]}
    good = {"shelf_life": 1, "unit_cost": unit_cost}
    return shelfmarket.load({"good": good, "buyers": [buyers], **keys})


def prices(scenario, strategy="optimal"):
    return shelfmarket.solve(scenario.with_only(strategy)).to_dict()["strategies"][0]["prices"]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"endings": [0.49, 0.99]}, [2.99, 12.49, 0.49]),
        ({"endings": 0.99, "max": 10}, [2.99, 9.99, 9.99]),
        ({"endings": [3, 9]}, [3, 9, 9]),
        ({"ladder": [3, 1, 12], "min": 2}, [3, 12, 12]),
        ({"min": 1, "max": 3, "closed": [2]}, [3, None, 3]),
        ({"min": 20}, [20, 20, 20]),
    ],
)
def test_optimal_posts_only_what_the_rules_allow(rules, expected):
    assert prices(load(price_rules=rules)) == expected


@pytest.mark.parametrize(
    "rules",
    [{"closed": [date(2026, 5, 10)]}, {"closed": "2026-05-10"}, {"closed_weekdays": ["sun"]}],
)
def test_days_are_closed_by_date_or_weekday_and_saved(rules):
    shelfmarket.compare(load(dated=True, price_rules=rules), 1, out="out", report=False)
    for strategy in cli_json("solve", "out")["strategies"]:
        assert [price is None for price in strategy["prices"]] == [False, False, True]


def test_given_prices_are_kept_with_a_notice():
    given = [{"kind": "fixed", "price": 2.2}, {"kind": "schedule", "prices": [2, 2, 2]}]
    result = shelfmarket.solve(load(price_rules={"ladder": [2], "closed": [3]}, strategies=given))
    assert [s["prices"] for s in result.to_dict()["strategies"]] == [[2.2, 2.2, None], [2, 2, 2]]
    fixed, listed = result.notices
    assert fixed.endswith("break price_rules on days 1, 2.")
    assert listed.endswith("break price_rules on day 3.")


def test_the_headline_ranks_no_prices_that_break_the_rules():
    strategies = [{"kind": "optimal"}, {"kind": "fixed", "name": "dear", "price": 1000}]
    scenario = shelfmarket.load("spoiled_milk", {"price_rules.max": 10, "strategies": strategies})
    for result in (shelfmarket.solve(scenario), shelfmarket.simulate(scenario)):
        assert "optimal earns" in result.findings[0]
        assert "dear earns more, but breaks the price rules." in result.findings[0]
    alone = shelfmarket.simulate(scenario.with_only("dear"))
    assert alone.findings[0].endswith("These prices break the price rules.")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"price_rules": {"min": 3, "max": 2}}, "min of 3 above its max"),
        ({"price_rules": {"min": 2, "max": 2.4, "endings": [0.49]}}, "leave no price.*max = 2.4"),
        ({"price_rules": {"min": 5, "ladder": [1, 2]}}, "leave no price.*ladder"),
        ({"price_rules": {"ladder": [1], "endings": [0.5]}}, "Keep one"),
        ({"price_rules": {"ladder": []}}, "at least 1"),
        ({"price_rules": {"ladder": [1.995]}}, "price_rules.ladder: 1.995 is not a whole number"),
        ({"price_rules": {"closed": [4]}}, "no day 4. Use 1 to 3"),
        ({"price_rules": {"closed": [1, 2, 3]}}, "every day"),
        ({"price_rules": {"closed": ["Sunday"]}}, "use closed_weekdays"),
        ({"price_rules": {"closed": ["2026-05-10"]}}, "neither start nor a table"),
        ({"price_rules": {"closed": ["2026-06-01"]}, "dated": True}, "from 2026-05-08 to"),
        ({"price_rules": {"closed_weekdays": ["Sunday"]}}, "needs a date for each day"),
        ({"price_rules": {"closed_weekdays": ["Sundy"]}}, "Did you mean Sunday"),
        ({"ladder": [1]}, r"belongs under \[price_rules\]"),
        ({"unit_cost": [1, 2]}, "2 costs for 3 days"),
        ({"unit_cost": [1, -2, 1]}, r"good.unit_cost\[2\] is -2, but should be 0 or more"),
        ({"unit_cost": {"column": "cost"}}, "good.unit_cost.file is missing"),
        ({"aim": "mean"}, "'expected' or 'planned'"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        load(**keys)


def test_a_cost_beside_the_sales_is_read_from_the_same_rows_and_saved():
    scenario = load(dated=True, unit_cost={"file": "till.csv"}).with_only("as_charged")
    result = shelfmarket.simulate(scenario)
    assert result.days.profit.tolist() == [90, 90, 40]
    assert any("the last one holds: day 2" in notice for notice in result.notices)
    shelfmarket.save(result, "out", report=False)
    Path("till.csv").unlink()
    assert shelfmarket.simulate("out").summary.profit.tolist() == [220]


def test_a_table_of_costs_is_cut_to_the_markets_dates():
    rows = "".join(f"2026-05-{day:02},{day}\n" for day in range(1, 20))
    Path("costs.csv").write_text(f"date,paid\n{rows}")
    costs = load(dated=True, unit_cost={"file": "costs.csv"}).market().good.unit_costs
    assert costs.tolist() == [800, 900, 1000]


def test_where_a_proof_does_not_cover_the_rules_the_status_says_so():
    settings = {"price_rules.endings": [9], "strategies": [{"kind": "optimal"}]}
    result = shelfmarket.solve(shelfmarket.load("fashion", settings))
    assert result.summary.status[0] == "best found"
    assert "ladder of fewer prices" in result.notices[0]


def test_dated_costs_and_deliveries_need_only_the_dates_on_which_something_happens():
    Path("costs.csv").write_text("date,cost\n2026-04-12,1\n2026-05-10,2\n")
    Path("van.csv").write_text("date,delivered\n2026-05-02,9\n2026-05-09,50\n")
    shop = {"deliveries": {"file": "van.csv"}}
    scenario = load(dated=True, unit_cost={"file": "costs.csv"}, shop=shop)
    assert scenario.market().good.unit_costs.tolist() == [100, 100, 200]
    assert scenario.market().shop.policy.amounts == (0, 50, 0)
    assert not any("one step is" in notice for notice in scenario.notices)


def test_rules_that_look_like_a_slip_get_a_notice():
    assert "write 0.99" in load(price_rules={"endings": [49, 99]}).notices[0]
    assert "nothing pays" in load(unit_cost=1, price_rules={"max": 0.5}).notices[0]
