"""Which method each kind of market gets, and that `optimal` claims a proof only from a program."""

import gc
import weakref

import pytest

import shelfmarket
from shelfmarket.pricing.methods import Method, choose_method
from shelfmarket.pricing.views import as_planned, as_seller_sees_it

SMALL = {"days": 6, "buyers.normal.count": 5}
DECAY = {"good.shelf_life": None, "good.value_by_age": [1, 0.9, 0.7]}
RIVAL = {"strategy": {"kind": "fixed", "price": 2.4}}
FEW = {"days": 3, "tick": 0.1, "good.storage_cost": 0, "good.unit_cost": 1}
STOCK = {"opening_stock": 12, "deliveries": 0}
CASES = {
    Method.LEVELS: [{}, {"rivals": [RIVAL]}, {"shop": {"lead_time": 0}}],
    Method.STALE: [{"good.shelf_life": 2, "good.stale_value": 0.5}],
    Method.MIXED: [{"price_rules.endings": [0.49, 0.99]}],
    Method.ENUMERATION: [DECAY | FEW, DECAY | FEW | {"rivals": [RIVAL]}],
    Method.LADDER: [{"price_rules": {"ladder": [2, 3], "min_hold": 2}}],
    Method.SEASON: [
        {"shop": STOCK, "good.shelf_life": 9, "price_rules": {"ladder": [2, 3], "max_rise": 0}}
    ],
    Method.SEARCH: [DECAY],
    Method.CALENDAR_SEARCH: [{"price_rules.min_hold": 2, "buyers.behaviour": "stockpiler"}],
    Method.REPLY_SEARCH: [{"rivals": [{"strategy": {"kind": "follow"}}]}],
    Method.QUICK_MEAN_SEARCH: [{"buyers.skip_chance": 0.2}],
    Method.MEAN_SEARCH: [
        {"shop": {}},
        {"buyers.skip_chance": 0.2, "buyers.behaviour": "stockpiler"},
    ],
}


@pytest.mark.parametrize("method", Method)
def test_each_method_is_chosen_for_its_markets_and_decides_the_status(method):
    for settings in CASES[method]:
        solution = shelfmarket.solve(
            shelfmarket.load("milk", SMALL | settings).with_only("optimal")
        )
        choice = choose_method(solution.market)
        assert choice.method is method
        assert solution.summary.status[0] == ("optimal" if choice.program else "best found")


def test_the_search_key_asks_for_the_full_search():
    scenario = shelfmarket.load("milk", SMALL | {"buyers.skip_chance": 0.2, "search": 2})
    asked = scenario.strategies["optimal"].full_search
    assert choose_method(scenario.market(), asked).method is Method.MEAN_SEARCH


def test_what_pricing_keeps_goes_with_its_market():
    settings = {"shop": {}, "price_rules": {"ladder": [2, 3], "min_hold": 2}}
    market = shelfmarket.solve(shelfmarket.load("milk", SMALL | settings)).market
    kept = [weakref.ref(one) for one in (market, as_planned(as_seller_sees_it(market)))]
    del market
    for _ in range(3):  # each view holds the next
        gc.collect()
    assert [one() for one in kept] == [None, None]
