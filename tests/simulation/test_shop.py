"""The shelf: its books, a perfect shop, and a few days worked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shelfmarket
from shelfmarket.market.behaviours import STRATEGIC
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.shop import Policy
from shelfmarket.pricing.views import as_planned
from shelfmarket.simulation.compiled.engine import CompiledEngine
from tests.effort import some_of
from tests.markets import mixed_markets, plain, schedules, simulated, with_a_shop


def written_off(market, left, sold):
    """The day of delivery of each closing unit that sales at the mean pace would not reach."""
    shop, lost, cleared = market.shop, [], 0
    goes_on = shop.salvage_value is None and not shop.policy.never_orders
    for delivered in sorted(day for day, units in left.items() for _ in range(units)):
        days_left = delivered + (shop.life or 10**9) - 1 - market.days
        if goes_on and (cleared + 1) * market.days <= sold * days_left:
            cleared += 1
        else:
            lost.append(delivered)
    return lost


@settings(max_examples=some_of(300))
@given(with_a_shop(mixed_markets(surprises=True) | mixed_markets()), st.data())
def test_units_and_money_balance_for_the_shop_and_each_buyer_on_each_day(market, data):
    model = shelfmarket.MarketModel(market, plain(data.draw(schedules(market, 20))))
    shop, costs = market.shop, market.good.unit_costs
    held, sold = dict.fromkeys(model.buyers, 0), 0
    shelf = {1 - age: units for age, units in enumerate(shop.policy.opening_stock) if age}
    for day in range(1, market.days + 1):
        model.step()
        today, left = model.today, {lot.delivered: lot.units for lot in model.seller.shelf}
        shelf[day] = today["delivered"] - (sum(shelf.values()) if day == 1 else 0)
        gone = {delivered: units - left.get(delivered, 0) for delivered, units in shelf.items()}
        assert sum(gone.values()) == today["sold"] + today["shop_waste"]
        assert all(market.good.shares[day + 1 - delivered] > 0 for delivered in left)
        assert today["on_shelf"] == (sum(left.values()) if day < market.days else 0)
        outlay = sum(units * costs[max(1, delivered) - 1] for delivered, units in gone.items())
        outlay += shop.waste_cost * today["shop_waste"] + shop.holding_cost * today["on_shelf"]
        sold += today["sold"]
        lost = written_off(market, left, sold) if day == market.days else []
        outlay += sum(costs[max(1, delivered) - 1] for delivered in lost)
        assert today["written_off"] == len(lost)
        assert today["salvage"] == len(lost) * (shop.salvage_value or 0)
        assert today["profit"] == today["revenue"] + today["salvage"] - outlay
        assert today["revenue"] == model.seller.revenue_today == model.buyers.agg("spent", sum)
        for buyer in model.buyers:
            held[buyer] += buyer.bought - buyer.consumed - buyer.spoiled
            assert held[buyer] == buyer.stock.units == sum(n for _, n in buyer.stock.lots())
            assert buyer.value > 0 or not buyer.consumed  # nothing expired was sold
            assert buyer.money is None or buyer.money >= 0
        shelf = left
    records = model.records()
    totals = records.totals()
    assert totals.delivered == totals.sold + totals.shop_waste + totals.unsold
    assert totals.sold == totals.consumed + totals.spoiled + totals.left_over
    assert totals.profit == records.days()["profit"].sum()


@settings(max_examples=some_of(300))
@given(with_a_shop(mixed_markets()), st.data())
def test_a_shop_that_orders_what_buyers_plan_gives_the_tables_of_no_shop(market, data):
    market = replace(market, shop=replace(market.shop, policy=Policy()))
    schedule = Schedule(data.draw(schedules(market, 20)))
    shop, none = (CompiledEngine(m).run(schedule, True) for m in (market, as_planned(market)))
    for table in (lambda r: r.days(), lambda r: r.calendar(), lambda r: next(r.buyer_chunks())):
        expected = pd.DataFrame(table(none))
        pd.testing.assert_frame_equal(pd.DataFrame(table(shop))[expected.columns], expected)
    assert shop.totals().turned_away == shop.totals().shop_waste == 0


class Strategic:
    def purchase_day(self, want, shop):
        best = max(range(want.day, shop.today - 1, -1), key=lambda day: shop.utility(want, day))
        return best if shop.utility(want, best) >= 0 else None


@settings(max_examples=some_of(150))
@given(with_a_shop(mixed_markets(surprises=True, budgets=False)), st.data())
def test_a_users_own_strategic_behaviour_shops_as_the_built_in_one(market, data):
    prices = data.draw(schedules(market, 20))

    def books(behaviour):
        groups = tuple(
            replace(group, behaviour=behaviour, surprises=replace(group.surprises, caution=0))
            for group in market.groups
        )
        return simulated(replace(market, groups=groups), prices).ledger.by_group

    assert np.array_equal(books(Strategic()), books(STRATEGIC))


def by_hand(buyers, shop, prices, engine, life=3, **good):
    scenario = {
        "tick": 1,
        "good": {"shelf_life": life, "unit_cost": 2, **good},
        "shop": shop,
        "buyers": buyers,
        "strategies": [{"kind": "schedule", "prices": prices}],
    }
    return shelfmarket.simulate(scenario, engine=engine)


both_engines = pytest.mark.parametrize("engine", ["agents", "compiled"])


@both_engines
@pytest.mark.parametrize(
    ("picks", "waste", "profit"), [("freshest", [0, 0, 2, 0], 26), ("oldest", [0, 0, 1, 0], 29)]
)
def test_ordering_up_to_a_level(picks, waste, profit, engine):
    # Four arrive on day 1. Each sale is ordered again the next morning, and comes a day later.
    buyers = {"values": [[10]] * 4, "behaviour": "myopic", "picks": picks}
    shop = {"order_up_to": 4, "waste_cost": 1}
    result = by_hand(buyers, shop, [10] * 4, engine)
    assert result.days.delivered.tolist() == [4, 0, 1, 1]
    assert result.days.shop_waste.tolist() == waste
    assert result.summary.profit[0] == profit


@both_engines
def test_a_shop_that_never_orders_pays_for_all_its_stock(engine):
    def profit(stock):
        shop = {"opening_stock": stock, "deliveries": 0}
        return by_hand({"values": [[9]] * 3}, shop, [8] * 3, engine, "unlimited").summary.profit[0]

    assert [profit(3), profit(1000)] == [24 - 2 * 3, 24 - 2 * 1000]


@both_engines
@pytest.mark.parametrize(("life", "lost"), [(3, 7), (8, 2), ("unlimited", 0)])
def test_a_shop_that_trades_on_writes_off_what_it_could_not_clear(life, lost, engine):
    # It sells one a day, and closes with nine units from day 3.
    shop = {"deliveries": [1, 1, 10], "lead_time": 0}
    total = by_hand({"values": [[9]] * 3}, shop, [8] * 3, engine, life).summary.iloc[0]
    assert (total.unsold, total.written_off, total.profit) == (9, lost, 18 - 2 * lost)


@both_engines
def test_a_buyer_takes_the_next_best_when_a_lot_is_gone(engine):
    # Day 1's sale has two units for three wants. The third waits for day 3, when there is none.
    shop = {"deliveries": [2, 0, 0], "lead_time": 0}
    result = by_hand({"values": [[9], [9], [9]]}, shop, [3, 8, 8], engine)
    assert result.days.sold.tolist() == [2, 0, 0]
    assert result.days.consumed.tolist() == [1, 1, 0]
    assert result.days.turned_away.tolist() == [0, 0, 1]
    assert result.summary.fill_rate[0] == pytest.approx(2 / 3)


@both_engines
def test_a_sticker_sells_old_units_only_for_wants_that_they_last_for(engine):
    # On day 2 the first lot has two days left, at 5. It serves days 2 and 3, but not day 4.
    shop = {"deliveries": [3, 1, 0, 1], "holding_cost": 1}
    shop["clearance"] = {"days_left": 2, "discount": 0.5}
    result = by_hand({"values": [[0], [12], [12], [12]]}, shop, [10] * 4, engine, storage_cost=1)
    days = result.days
    assert (days.sold.tolist(), days.cleared.tolist()) == ([0, 2, 1, 0], [0, 2, 1, 0])
    assert days.shop_waste.tolist() == [0, 0, 1, 0]
    assert days.holding_paid.tolist() == [3, 2, 0, 0]
    assert result.purchases.iloc[:, 1:].to_numpy().tolist() == [[2, 2, 1], [2, 3, 1], [3, 4, 1]]
    assert (result.summary.profit[0], result.summary.unsold[0]) == (15 - 2 * 4 - 5, 1)


@both_engines
def test_a_unit_costs_what_it_did_when_delivered_and_ages_from_then(engine):
    shop, good = {"deliveries": [1, 0]}, {"unit_cost": [1, 5], "stale_value": 0.5}
    result = by_hand({"values": [[0], [20]]}, shop, [30, 8], engine, life=1, **good)
    assert (result.summary.profit[0], result.summary.utility[0]) == (7, 2)


@both_engines
def test_safety_adds_a_share_to_the_plans_less_what_should_still_be_good(engine):
    buyers = {"values": [[9] * 4] * 3, "behaviour": "myopic", "picks": "oldest"}
    result = by_hand(buyers, {"safety": 0.3}, [5] * 3, engine)
    assert result.days.delivered.tolist() == [6, 4, 4]


@both_engines
@pytest.mark.parametrize(
    ("picks", "delivered"), [("oldest", [6, 0, 4, 0, 1]), ("freshest", [6, 0, 6, 0, 1])]
)
def test_safety_covers_the_days_until_the_next_delivery(picks, delivered, engine):
    # Two units are wanted a day. Two are left on day 3, their last, and only some buyers take them.
    buyers = {"values": [[9, 9]] * 5, "behaviour": "myopic", "picks": picks}
    result = by_hand(buyers, {"safety": 0.5, "delivery_days": [1, 3, 5]}, [5] * 5, engine)
    assert result.days.delivered.tolist() == delivered


@both_engines
@pytest.mark.parametrize(
    ("keys", "delivered"),
    [
        ({}, [6, 5, 5, 5, 0]),
        ({"opening_stock": [3, 6]}, [9 + 3, 3, 3, 3, 0]),
        ({"delivery_days": [2, 4, 5]}, [0, 11, 0, 10, 0]),
        ({"case_size": 4}, [8, 4, 4, 4, 0]),
        ({"max_order": 4}, [4, 4, 4, 4, 4]),
        ({"order_up_to": [0, 0, 0, 0, 21, 0, 0]}, [0, 21, 0, 0, 0]),
    ],
)
def test_the_orders_placed_before_day_1_share_the_level(keys, delivered, engine):
    shop = {"order_up_to": 21, "lead_time": 4} | keys
    assert (
        by_hand({"values": [[9]] * 5}, shop, [5] * 5, engine).days.delivered.tolist() == delivered
    )


@both_engines
@pytest.mark.parametrize(("life", "waste", "utility"), [(4, [1, 0], 8), (5, [0, 0], 12)])
def test_opening_stock_has_its_age_and_day_1s_cost(life, waste, utility, engine):
    # Three units of age 3, older than the horizon is long, for two wants on day 1 and one on day 2.
    shop = {"deliveries": 0, "opening_stock": [0, 0, 0, 3]}
    buyers = {"values": [[9, 9], [9, 0]]}
    result = by_hand(buyers, shop, [5, 5], engine, life, unit_cost=[1, 4])
    assert (result.days.delivered.tolist(), result.days.shop_waste.tolist()) == ([3, 0], waste)
    assert result.shelf.query("day == 1")[["age", "units"]].to_numpy().tolist() == [[3, 3]]
    assert result.summary.utility[0] == utility
    assert result.summary.profit[0] == 5 * (3 - sum(waste)) - 3


def random_shop(rng):
    """A scenario's [shop], with every limit on its orders."""
    case_size = int(rng.integers(1, 6))
    shop = {
        "lead_time": int(rng.integers(0, 9)),
        "case_size": case_size,
        "max_order": case_size + int(rng.integers(0, 20)),
        "delivery_days": (1 + rng.permutation(7)[: rng.integers(1, 8)]).tolist(),
        "opening_stock": rng.integers(0, 5, rng.integers(0, 4)).tolist(),
    }
    rules = [{"safety": 0.3}, {"order_up_to": int(rng.integers(0, 40))}, {"deliveries": case_size}]
    rules += [{rule: "tuned"} for rule in ("order_up_to", "deliveries")]
    return shop | rules[rng.choice(5, p=[0.3, 0.45, 0.1, 0.05, 0.1])]


@pytest.mark.parametrize("seed", range(60))
def test_no_order_breaks_a_key_and_a_level_is_met_to_the_nearest_case(seed):
    rng = np.random.default_rng(seed)
    shop, buyers = random_shop(rng), {"values": rng.integers(0, 12, (20, 6)), "skip_chance": 0.2}
    days = by_hand(buyers, shop, [5] * 20, "compiled").days
    orders, case, lead_time = days.delivered.tolist(), shop["case_size"], shop["lead_time"]
    orders[0] -= sum(shop["opening_stock"])
    shelves = [sum(shop["opening_stock"]), *days.on_shelf]
    for day, units in enumerate(orders):
        allowed = range(0, shop["max_order"] + 1, case)
        assert units in (allowed if day % 7 + 1 in shop["delivery_days"] else [0])
        is_by_level = isinstance(shop.get("order_up_to"), int) and day >= lead_time
        if is_by_level and day % 7 + 1 in shop["delivery_days"]:
            placed = day - lead_time
            short = shop["order_up_to"] - shelves[placed] - sum(orders[placed:day])
            assert units == min(reversed(allowed), key=lambda units: abs(units - short))


@pytest.mark.parametrize("seed", range(30))
def test_with_no_surprises_safety_turns_nobody_away_between_deliveries(seed):
    rng = np.random.default_rng(seed)
    buyers = [
        {"values": rng.integers(0, 12, (20, 4)), "behaviour": "myopic", "picks": picks}
        for picks in ("oldest", "freshest")
    ]
    shop = {"delivery_days": [1, 4, int(rng.integers(5, 8))], "safety": rng.choice([0, 0.8]).item()}
    shop |= {"lead_time": int(rng.integers(0, 5)), "opening_stock": rng.integers(0, 9, 3)}
    result = by_hand(buyers, shop, [5] * 20, "compiled", life=int(rng.integers(3, 6)))
    assert result.summary.sold[0] == sum((group["values"] >= 5).sum() for group in buyers)


@pytest.mark.parametrize("buyers", [1, 2, 700])
def test_buyers_come_in_the_order_of_their_random_times(buyers):
    shop = shelfmarket.load("clearance").market().shop
    times = shop.draw.stream("arrival").random_sample((9, buyers))
    assert np.array_equal(shop.arrivals(buyers, 9), times.argsort(kind="stable"))


def test_the_order_of_arrival_does_not_depend_on_the_strategy():
    strategies = [{"kind": "fixed", "name": str(price), "price": price} for price in (1, 2)]
    buyers = {"values": [[9] * 6] * 8, "behaviour": "myopic"}
    scenario = {"good": {"shelf_life": 1}, "shop": {"deliveries": 2}, "buyers": buyers}
    served = shelfmarket.simulate(scenario | {"strategies": strategies}).buyers.query("bought > 0")
    one, other = (rows.buyer.tolist() for _, rows in served.groupby("strategy", observed=True))
    assert one == other
    assert len(set(one)) > 3


def test_a_seller_may_order_and_mark_down_by_its_own_rules():
    class Replacing(shelfmarket.SellerAgent):
        def order_stock(self, day):
            return 3 if day == 1 else self.sold_today

        def mark_down(self, lot):
            return 0.4 * self.price if lot.delivered < self.model.day else None

    model = type("Own", (shelfmarket.MarketModel,), {"seller_class": Replacing})
    scenario = {
        "good": {"shelf_life": 3},
        "shop": {"lead_time": 0, "max_order": 2, "case_size": 2, "delivery_days": [1]},
        "buyers": {"values": [[9]] * 3, "behaviour": "myopic"},
        "strategies": [{"kind": "fixed", "price": 5}],
    }
    days = shelfmarket.simulate(scenario, model=model).days
    assert (days.delivered.tolist(), days.revenue.tolist()) == ([3, 1, 1], [5, 2, 2])


def test_a_collected_shelf_is_that_days():
    scenario = shelfmarket.load("clearance", {"days": 4})
    model = shelfmarket.MarketModel(scenario.market(), [2.5] * 4)
    shelves, units = [], []
    for _ in range(4):
        model.step()
        shelves.append(model.seller.shelf)
        units.append([lot.units for lot in model.seller.shelf])
    assert any(units)
    assert [[lot.units for lot in shelf] for shelf in shelves] == units
