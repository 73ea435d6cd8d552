"""What a result shows of itself in a notebook."""

from html import escape

import pytest

import shelfmarket

NAME = "<img src=x onerror=alert(1)> & co"
RANGES = {"good.unit_cost": (0, 5)}
SHOWN = {
    "solve": (shelfmarket.solve, "earns the most, 1,002.", "revenue"),
    "simulate": (shelfmarket.simulate, "earns the most, 1,002:", "spoiled"),
    "compare": (lambda s: shelfmarket.compare(s, 1), "In every run", "vs best"),
    "sweep": (lambda s: shelfmarket.sweep(s, {"good.unit_cost": "0:30"}, 1), "runs from", "profit"),
    "sensitivity": (lambda s: shelfmarket.sensitivity(s, RANGES, 8), "depends most", "total"),
}


def named_scenario():
    strategies = [{"kind": "optimal", "name": NAME}, {"kind": "fixed"}]
    return shelfmarket.load("spoiled_milk", {"name": NAME, "strategies": strategies})


@pytest.mark.parametrize("command", SHOWN)
def test_a_result_shows_its_headline_and_one_table_with_users_text_escaped(command):
    make, headline, heading = SHOWN[command]
    page = make(named_scenario())._repr_html_()
    above, table = page.split("<table>")
    assert headline in above
    assert f">{heading}</th>" in table
    assert above.count(escape(NAME)) >= 2  # the scenario's name, and the leading strategy's
    assert f">{escape(NAME)}</td>" in table
    assert "<img" not in page


def test_a_long_table_is_cut_short_and_says_so():
    page = SHOWN["sweep"][0](named_scenario())._repr_html_()
    assert page.count("<tr>") == 1 + 60
    assert "The first 60 of 62 rows" in page


def test_planned_profits_are_not_ranked_where_surprises_change_them():
    scenario = named_scenario().with_settings({"buyers.skip_chance": 0.5, "aim": "planned"})
    solution = shelfmarket.solve(scenario)
    page = solution._repr_html_()
    assert "Rank them with compare" in page
    assert "the most" not in page
    assert solution.notices
    assert page.count("<li>") == len(solution.notices)
