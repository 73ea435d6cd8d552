"""The agents' books, and the traps that Mesa's versions set."""

import gc
import pickle
import weakref

import mesa
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shelfmarket import BuyerAgent, InputError, MarketModel, SellerAgent, load, simulate
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.totals import Totals
from shelfmarket.simulation.ledger import COLUMNS
from shelfmarket.simulation.planned import planned_totals
from tests.effort import some_of
from tests.markets import mixed_markets, plain, schedules, simple_market, simulated, ticks


class Changes:
    """Surprises chosen by the test, for one buyer who is sure of its plans."""

    caution = skip_chance = sd = 0

    def __init__(self, *changes):
        self._changes = np.array([changes])

    def sample(self, buyers, days):
        return self._changes


SKIP = -1000


def daily(market, prices):
    return pd.DataFrame(simulated(market, ticks(prices)).days())


@settings(max_examples=some_of(200))
@given(mixed_markets(), st.data())
def test_without_surprises_agents_do_what_they_planned_and_nothing_spoils(market, data):
    prices = data.draw(schedules(market, 20))
    totals = simulated(market, prices).totals_by_group()
    assert totals == [planned_totals(Planner(market, group, prices)) for group in market.groups]
    assert all(group.spoiled == group.left_over == 0 for group in totals)


@settings(max_examples=some_of(400))
@given(mixed_markets(surprises=True), st.data())
def test_the_books_balance_for_each_buyer_on_each_day(market, data):
    prices = plain(data.draw(schedules(market, 20)))
    model = MarketModel(market, prices)
    members = [group for group in market.groups for _ in range(group.wants.buyers)]
    storage_cost = np.array([group.storage_cost for group in members])
    held, outlay = np.zeros((2, len(members)), dtype=int)
    for day in range(market.days):
        model.step()
        row = model.ledger.by_buyer(slice(day, day + 1))
        held += row["bought"] - row["consumed"] - row["spoiled"]
        outlay += row["spent"] + row["storage_paid"]
        assert all((column >= 0).all() for column in row.values())
        assert held.tolist() == [sum(buyer.stock.values()) for buyer in model.buyers]
        assert all(units > 0 for buyer in model.buyers for units in buyer.stock.values())
        assert (row["stored"] == (held if day < market.days - 1 else 0)).all()
        assert (row["storage_paid"] == row["stored"] * storage_cost).all()
        assert (row["spent"] == row["bought"] * (prices[day] or 0)).all()
        assert (row["value"] >= row["consumed"]).all()
        assert row["spent"].sum() == model.seller.revenue_today
    for group, spent in zip(members, outlay, strict=True):
        assert group.budget is None or spent <= group.budget
    bought, used, _ = model.ledger.calendar.T
    assert market.good.shares[used - bought].all()
    totals = Totals.sum(model.records().totals_by_group())
    assert totals.sold == totals.consumed + totals.spoiled + totals.left_over


def test_a_spare_unit_serves_a_later_want():
    market = simple_market([[0], [9], [5]], 3, storage_cost=1, surprises=Changes(0, SKIP, 0))
    days = daily(market, [4, 9, 5])
    assert days.sold.tolist() == [1, 0, 0]
    assert days.consumed.tolist() == [0, 0, 1]
    assert days.storage_paid.tolist() == [1, 1, 0]


def test_a_spare_unit_spoils_on_its_last_day_if_no_want_comes():
    market = simple_market([[0], [9], [0], [9]], 3, surprises=Changes(0, SKIP, 0, 0))
    assert daily(market, [4, 9, 9, 9]).spoiled.tolist() == [0, 0, 1, 0]


@pytest.mark.parametrize(("shelf_life", "spoiled", "left_over"), [(2, 1, 0), (3, 0, 1)])
def test_after_the_last_day_what_is_still_good_is_left_over(shelf_life, spoiled, left_over):
    market = simple_market([[0], [9]], shelf_life, storage_cost=1, surprises=Changes(0, SKIP))
    (totals,) = simulated(market, ticks([4, 9])).totals_by_group()
    assert (totals.spoiled, totals.left_over, totals.storage_paid) == (spoiled, left_over, 1)


def test_a_pleasant_surprise_makes_a_buyer_buy():
    assert daily(simple_market([[3]], 1, surprises=Changes(4)), [6]).utility.tolist() == [1]


def test_a_buyer_who_cannot_pay_for_storage_throws_the_unit_away():
    surprises = Changes(0, SKIP, 0, 0)
    market = simple_market([[0], [9], [0], [0]], 9, 1, budget=6, surprises=surprises)
    days = daily(market, [4, 9, 9, 9])
    assert (days.storage_paid.tolist(), days.spoiled.tolist()) == ([1, 1, 0, 0], [0, 0, 1, 0])


def test_a_shop_that_never_opens_sells_nothing():
    days = daily(simple_market([[5], [5]], 2), [None, None])
    assert days.price.isna().all()
    assert days.sold.tolist() == [0, 0]


def small_model(cls=MarketModel):
    return cls(simple_market([[5, 2], [5, 7], [5, 9]], 2, storage_cost=1), [2, 6, 5])


def test_the_datacollector_has_every_day_and_stepping_on_changes_nothing():
    model = small_model()
    model.run_model()
    model.step()
    collected = model.datacollector.get_model_vars_dataframe()
    pd.testing.assert_frame_equal(collected, pd.DataFrame(model.records().days()))
    assert collected.day.tolist() == [1, 2, 3]


def test_a_model_pickled_part_way_ends_the_same():
    model = small_model()
    model.step()
    copy = pickle.loads(pickle.dumps(model))
    model.run_model()
    copy.run_model()
    assert copy.day == 3
    assert copy.records().totals_by_group() == model.records().totals_by_group()


def test_a_discarded_model_is_freed_and_its_agents_have_their_own_ids():
    model = small_model()
    model.step()
    assert [agent.unique_id for agent in model.agents] == [1, 2, 3]
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_a_subclass_can_change_what_buyers_do():
    class Hoarder(BuyerAgent):
        def order(self, planned):
            return planned + (self.model.day == 1)

    class Panic(MarketModel):
        buyer_class = Hoarder

    model = small_model(Panic)
    model.run_model()
    assert model.records().days()["spoiled"].tolist() == [0, 2, 0]


@pytest.mark.parametrize(("factor", "less", "bought"), [(1.6, 0, 4), (1, 5, 0)])
def test_a_buyers_own_order_is_made_whole_and_its_stock_may_be_a_dict(factor, less, bought):
    class Careless(BuyerAgent):
        def order(self, planned):
            self.stock = {}
            return planned * factor - less

    model = type("Own", (MarketModel,), {"buyer_class": Careless})
    scenario = {"good": {"shelf_life": 2}, "buyers": {"values": [[9, 9]]}}
    scenario["strategies"] = [{"kind": "fixed", "price": 5}]
    days = simulate(scenario, model=model).days
    assert (days.sold.tolist(), days.revenue.tolist()) == ([bought], [5 * bought])


def with_seller(change):
    """A model whose seller posts `change(day, announced)`."""

    class Seller(SellerAgent):
        def step(self):
            super().step()
            self.price = change(self.model.day, self.price)

    return type("Departing", (MarketModel,), {"seller_class": Seller})


def run(cls, market, prices, **options):
    model = cls(market, prices, **options)
    model.run_model()
    return model


def test_buyers_respond_to_the_price_that_they_meet():
    model = run(with_seller(lambda _, price: 10 * price), load("milk").market(), [2.4] * 28)
    days = pd.DataFrame(model.records().days())
    assert (days.sold.sum(), {*days.price}, {*days.announced}) == (0, {24}, {2.4})
    assert list(days.columns[:3]) == ["day", "price", "announced"]


@pytest.mark.parametrize(
    ("first_price", "sold"),
    [(None, [0, 2, 0]), (8, [1, 2, 0]), (1.4, [3, 0, 0]), (5, [1, 2, 0]), (4, [3, 0, 0])],
)
def test_after_a_departure_buyers_still_believe_the_later_prices(first_price, sold):
    seller = with_seller(lambda day, price: first_price if day == 1 else price)
    model = run(seller, simple_market([[9], [9], [9]], 3), [3, 5, 6])
    assert model.records().days()["sold"].tolist() == sold


def test_a_buyer_who_meets_another_price_counts_the_stock_at_home():
    seller = with_seller(lambda day, price: 1 if day == 2 else price)
    model = run(seller, simple_market([[0], [9], [9], [9]], 3), [3, 9, 9, 9])
    assert model.records().days()["sold"].tolist() == [2, 1, 0, 0]


@settings(max_examples=some_of(100))
@given(mixed_markets(surprises=True), st.data())
def test_no_departure_makes_a_buyer_overspend_or_pay_more_than_was_posted(market, data):
    announced, posted = (plain(data.draw(schedules(market, 20))) for _ in range(2))
    model = run(with_seller(lambda day, _: posted[day - 1]), market, announced)
    days = model.records().days()
    assert np.array_equal(days["revenue"], days["sold"] * [price or 0 for price in posted])
    assert all(buyer.money is None or buyer.money >= 0 for buyer in model.buyers)


@pytest.mark.parametrize("price", [-1, float("nan"), "2.40"])
def test_a_price_that_is_no_price_is_refused(price):
    with pytest.raises(InputError, match=r"Seller posted the price .* on day 1"):
        small_model(with_seller(lambda *_: price)).step()


def test_a_price_in_money_is_not_taken_for_ticks():
    with pytest.raises(InputError, match=r"in ticks\. Write 199"):
        simulate(load("milk").with_only("fixed"), model=with_seller(lambda *_: 1.99))


def test_mesa_collects_each_buyers_row_and_that_days_stock():
    figures = [*COLUMNS[:7], "utility"]

    class Collecting(MarketModel):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            reporters = {name: name for name in (*figures, "name", "stock")}
            self.datacollector = mesa.DataCollector(agenttype_reporters={BuyerAgent: reporters})

    settings = {"days": 9, "buyers.normal.count": 4, "good.stale_value": 0.3}
    scenario = load("promotion_waste", settings).with_only("half price")
    result = simulate(scenario)
    model = run(Collecting, scenario.market(), result.prices.price)
    collected = model.datacollector.get_agenttype_vars_dataframe(BuyerAgent).reset_index()
    pd.testing.assert_frame_equal(collected[figures], result.buyers[figures])
    assert collected["name"].tolist() == result.buyers.buyer.tolist()
    held = [sum(stock.values()) for stock in collected.stock]
    assert held[:-4] == result.buyers.stored.tolist()[:-4]
    assert model.buyers.agg("spent", sum) == pytest.approx(model.today["revenue"])


def test_a_subclass_may_use_a_reported_name_for_its_own_ends():
    class Counting(BuyerAgent):
        def order(self, planned):
            self.bought = self.spent = "mine"
            return planned

    model = small_model(type("Own", (MarketModel,), {"buyer_class": Counting}))
    model.run_model()
    assert model.records().totals().sold == 6


def test_plans_and_stock_can_be_printed():
    model = small_model()
    model.step()
    buyer = next(iter(model.buyers))
    assert str(buyer.stock) == "{1: 1}"
    assert str(buyer.plan).startswith("Plan([PlannedWant(day=1, value=5, units=1, source=1), ")


def test_a_removed_buyer_stops_buying():
    model = small_model()
    model.step()
    first, second = model.buyers
    first.remove()
    model.run_model()
    assert list(model.buyers) == [second]
    assert model.ledger.by_buyer(slice(3))["bought"].tolist() == [2, 2, 0, 0, 0, 1]
    assert model.records().totals().left_over == 1


def test_the_tables_can_be_read_before_the_first_step():
    model = small_model()
    records = model.records()
    assert pd.DataFrame(records.days()).empty
    assert pd.DataFrame(records.calendar()).empty
    assert model.datacollector.get_model_vars_dataframe().empty
    assert (records.totals(), list(records.buyer_chunks())) == (Totals(), [])


def test_rng_picks_the_surprises_and_the_default_is_the_scenarios_own():
    market = load("promotion_waste", {"days": 6, "buyers.normal.count": 30}).market()

    def totals(**options):
        return run(MarketModel, market, [1, 3, 3, 1, 3, 3], **options).records().totals()

    assert totals() == totals(rng=0) == totals(rng=None)
    assert totals(rng=1) == totals(rng=np.int64(1))
    assert len({totals(rng=rng) for rng in (0, 1, 2, np.random.default_rng(0))}) == 4


def test_batch_run():
    parameters = {"market": simple_market([[5], [5]], 2), "prices": [[1, 9], [9, 4]]}
    rows = mesa.batch_run(MarketModel, parameters, data_collection_period=1, display_progress=False)
    assert [row["sold"] for row in rows] == [2, 0, 0, 1]
