"""Several sellers in both engines, and agents of the user's own among them."""

import pytest

import shelfmarket
from shelfmarket import MarketModel, SellerAgent
from shelfmarket.simulation.compiled import engine
from tests.effort import some_of
from tests.rival_markets import given_prices, outcome, plain, small_scenario

TABLES = ("summary", "days", "buyers", "groups", "purchases", "sellers")
TWO_SHOPS = {
    "tick": 1,
    "good": {"shelf_life": 2, "storage_cost": 1},
    "rivals": [{"name": "other", "strategy": {"kind": "fixed", "price": 8}}],
    "buyers": [{"values": [[10, 10]] * 3, "extra_cost": {"other": 1}}],
    "strategies": [{"kind": "optimal"}],
}


@pytest.mark.parametrize("budget", [None, 1000])
def test_who_sells_what_is_as_the_oracle_has_it(budget):
    for seed in range(some_of(150)):
        document = small_scenario(seed, days=5, decays=seed % 2)
        ours = plain(document["strategies"][0]["prices"])
        profits, units, utility = outcome(document, [ours, *given_prices(document)])
        settings = {"buyers.budget": budget} if budget else {}
        result = shelfmarket.simulate(shelfmarket.load(document, settings), engine="compiled")
        sums = result.sellers.groupby("seller", observed=True)[["profit", "sold"]].sum()
        assert (sums.profit.tolist(), sums.sold.tolist()) == (profits, units), seed
        assert result.summary.utility[0] == utility


@pytest.mark.parametrize("engine_name", ["agents", "compiled"])
def test_a_tight_budget_pays_extra_costs_and_still_takes_the_preferred_seller(engine_name):
    document = {
        "tick": 1,
        "good": {"shelf_life": 3},
        "rivals": [{"name": "r", "strategy": {"kind": "schedule", "prices": [3, "closed", 9]}}],
        "buyers": [{"values": [[0, 0], [9, 9], [8, 8]], "budget": 7, "extra_cost": {"r": 1}}],
        "strategies": [{"kind": "schedule", "prices": [9, 4, 9]}],
    }
    bought = shelfmarket.simulate(document, engine=engine_name).buyers.query("bought > 0")
    rows = bought[["day", "buyer", "bought", "spent", "extra_paid"]].to_numpy().tolist()
    assert rows == [[1, "2", 1, 3, 1], [2, "1", 1, 4, 0]]


def test_both_engines_agree_and_units_and_money_balance(monkeypatch):
    monkeypatch.setattr(engine, "_CELLS_A_STRETCH", 20)
    for seed in range(some_of(120)):
        document = small_scenario(seed, 7, seed % 2, ("schedule", "follow"), habits=True)
        agents, result = (shelfmarket.simulate(document, engine=e) for e in ("agents", "compiled"))
        for table in TABLES:
            assert getattr(agents, table).equals(getattr(result, table)), (seed, table)
        row, buyers, sellers = result.summary.iloc[0], result.buyers, result.sellers
        assert row.sold + row.rival_sold == row.consumed + row.spoiled + row.left_over
        assert row.sold + row.rival_sold == buyers.bought.sum() == sellers.sold.sum()
        assert buyers.spent.sum() == sellers.revenue.sum()
        assert row.profit + row.rival_profit == sellers.profit.sum()
        paid = sellers.revenue.sum() + row.extra_paid + row.storage_paid
        assert row.utility == buyers.value.sum() - paid == buyers.utility.sum()
        for name in ("sold", "profit", "utility", "rival_sold", "rival_profit", "extra_paid"):
            assert result.days[name].sum() == result.groups[name].sum() == row[name]
        for group in (group for group in document["buyers"] if "budget" in group):
            own = buyers[buyers.group == group["name"]]
            outlay = own.spent + own.extra_paid + own.storage_paid
            assert outlay.groupby(own.buyer, observed=True).sum().max() <= group["budget"]


class Undercutter(SellerAgent):
    def step(self):
        super().step()
        if self.model.day == 2:
            self.price = self.model.seller.price - 4


class Undercut(MarketModel):
    rival_class = Undercutter


def test_a_rival_may_react_by_the_day_and_buyers_then_plan_again():
    assert shelfmarket.simulate(TWO_SHOPS).summary.status[0] == "optimal"
    document = TWO_SHOPS | {"strategies": [{"kind": "fixed", "price": 8}, {"kind": "optimal"}]}
    result = shelfmarket.simulate(document, model=Undercut)
    theirs = result.sellers.query("strategy == 'fixed' and seller == 'other'")
    assert (theirs.price.tolist(), theirs.sold.tolist()) == ([8, 4, 8], [0, 4, 0])
    assert result.summary.status[1] == "best found"
    assert result.summary.upper_bound.isna().all()


def test_a_model_made_from_plain_prices_has_its_rivals_answer_them():
    scenario = shelfmarket.load(TWO_SHOPS, {"rivals.other.strategy": {"kind": "optimal"}})
    model = MarketModel(scenario.market(), [7, 7, 7])
    model.run_model()
    assert (model.seller.name, model.rivals[0].name) == ("us", "other")
    assert model.datacollector.get_model_vars_dataframe().rival_profit.sum() == 30


def test_a_misspelt_rival_class_is_refused():
    class Slip(MarketModel):
        rivals_class = Undercutter

    with pytest.raises(shelfmarket.InputError, match="rivals_class is a SellerAgent that nothing"):
        shelfmarket.simulate(TWO_SHOPS, model=Slip)
