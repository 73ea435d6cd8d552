"""The shelf: its books, a perfect shop, and a few days worked by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import shelfmarket
from shelfmarket.market.behaviours import STRATEGIC
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.shop import Policy
from shelfmarket.simulation.compiled.engine import CompiledEngine
from tests.markets import mixed_markets, plain, schedules, simulated, with_a_shop


@settings(max_examples=300)
@given(with_a_shop(mixed_markets(surprises=True) | mixed_markets()), st.data())
def test_units_and_money_balance_for_the_shop_and_each_buyer_on_each_day(market, data):
    model = shelfmarket.MarketModel(market, plain(data.draw(schedules(market, 20))))
    shop, costs = market.shop, market.good.unit_costs
    held, shelf = dict.fromkeys(model.buyers, 0), {}
    for day in range(1, market.days + 1):
        model.step()
        today, left = model.today, {lot.delivered: lot.units for lot in model.seller.shelf}
        shelf[day] = today["delivered"]
        gone = {delivered: units - left.get(delivered, 0) for delivered, units in shelf.items()}
        assert sum(gone.values()) == today["sold"] + today["shop_waste"]
        assert all(market.good.shares[day + 1 - delivered] > 0 for delivered in left)
        assert today["on_shelf"] == (sum(left.values()) if day < market.days else 0)
        outlay = sum(units * costs[delivered - 1] for delivered, units in gone.items())
        outlay += shop.waste_cost * today["shop_waste"] + shop.holding_cost * today["on_shelf"]
        assert today["profit"] == today["revenue"] - outlay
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


@settings(max_examples=300)
@given(with_a_shop(mixed_markets()), st.data())
def test_a_shop_that_orders_what_buyers_plan_gives_the_tables_of_no_shop(market, data):
    market = replace(market, shop=replace(market.shop, policy=Policy()))
    schedule = Schedule(data.draw(schedules(market, 20)))
    shop, none = (CompiledEngine(m).run(schedule, True) for m in (market, market.as_planned))
    for table in (lambda r: r.days(), lambda r: r.calendar(), lambda r: next(r.buyer_chunks())):
        expected = pd.DataFrame(table(none))
        pd.testing.assert_frame_equal(pd.DataFrame(table(shop))[expected.columns], expected)
    assert shop.totals().turned_away == shop.totals().shop_waste == 0


class Strategic:
    def purchase_day(self, want, shop):
        best = max(range(want.day, shop.today - 1, -1), key=lambda day: shop.utility(want, day))
        return best if shop.utility(want, best) >= 0 else None


@settings(max_examples=150)
@given(with_a_shop(mixed_markets(surprises=True, budgets=False)), st.data())
def test_a_users_own_strategic_behaviour_shops_as_the_built_in_one(market, data):
    prices = data.draw(schedules(market, 20))

    def books(behaviour):
        groups = tuple(replace(group, behaviour=behaviour) for group in market.groups)
        return simulated(replace(market, groups=groups), prices).ledger.by_group

    assert np.array_equal(books(Strategic()), books(STRATEGIC))
