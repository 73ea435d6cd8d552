"""What a buyer does with units beyond its plan, and with money that a plan leaves unspent."""

import pytest

import shelfmarket
from tests.market.test_trips_and_sight import one_buyer


class Hoarder(shelfmarket.BuyerAgent):
    def order(self, planned):
        return 2 * planned


class Panic(shelfmarket.MarketModel):
    buyer_class = Hoarder


@pytest.mark.parametrize("shop", [None, {"deliveries": 9}])
@pytest.mark.parametrize("keys", [{}, {"budget": 99}, {"sees_ahead": 0}, {"surprise_sd": 0.1}])
def test_units_that_an_order_buys_beyond_the_plan_are_used(keys, shop):
    document = one_buyer([9] * 6, [2] * 6, **keys) | {"shop": shop}
    days = shelfmarket.simulate(document, model=Panic).days
    assert days["sold"].tolist() == [2, 0] * 3
    assert days["consumed"].tolist() == [1] * 6


@pytest.mark.parametrize("shop", [None, {"deliveries": 9}])
def test_an_order_cannot_spend_past_the_budget(shop):
    document = one_buyer([9] * 4, [4] * 4, budget=4) | {"shop": shop}
    row = shelfmarket.simulate(document, model=Panic).summary.iloc[0]
    assert (row.revenue, row.consumed) == (4, 1)


@pytest.mark.parametrize(
    "good, keys", [({}, {"budget": 8, "sees_ahead": 0}), ({"reach": 1}, {"budget": 8})]
)
def test_a_hoard_is_used_from_today_until_it_spoils(good, keys):
    class Once(shelfmarket.BuyerAgent):
        def order(self, planned):
            return 4 if self.model.day == 1 else planned

    model = type("Model", (shelfmarket.MarketModel,), {"buyer_class": Once})
    document = one_buyer([3] * 5, [2] * 5, {"shelf_life": 4, **good}, **keys)
    assert shelfmarket.simulate(document, model=model).days["consumed"].tolist() == [1, 1, 1, 1, 0]


def milk_and_bread(milk=None, prices=((1,) * 5, (1,) * 5), **group):
    wants = {"milk": {"values": [10] * 5}, "bread": {"values": [8] * 5}}
    by_good = dict(zip(wants, map(list, prices), strict=True))
    return {
        "tick": 1,
        "goods": [
            {"name": "milk", "shelf_life": 1, **(milk or {})},
            {"name": "bread", "shelf_life": 1},
        ],
        "buyers": [{"name": "home", "budget": 5, "wants": wants, **group}],
        "strategies": [{"kind": "schedule", "prices": by_good}],
    }


def sold_by_good(document, **arguments):
    days = shelfmarket.simulate(document, **arguments).days
    return {good: own["sold"].tolist() for good, own in days.groupby("good", observed=True)}


@pytest.mark.parametrize("engine", ["auto", "compiled"])
@pytest.mark.parametrize(
    "shop",
    [
        {"deliveries": 0, "opening_stock": 1},
        {"deliveries": [1, 0, 0, 0, 0]},
        {"delivery_days": [1]},
    ],
)
def test_money_that_an_empty_shelf_leaves_goes_to_other_goods_from_the_next_morning(shop, engine):
    sold = sold_by_good(milk_and_bread({"shop": shop}), engine=engine)
    assert sold == {"milk": [1, 0, 0, 0, 0], "bread": [0, 1, 1, 1, 1]}


@pytest.mark.parametrize("seed", range(6))
def test_so_does_money_that_a_surprise_leaves(seed):
    document = milk_and_bread(budget=3) | {"seed": seed}
    document["buyers"][0]["wants"]["milk"] = {"values": [10, 10, 10, 0, 0], "surprise_sd": 30}
    assert shelfmarket.simulate(document).summary["revenue"].item() == 3


def test_a_short_sighted_buyer_divides_its_budget_without_later_prices():
    cheap, dear = (
        sold_by_good(milk_and_bread(prices=([1, 1, late, late, late], [1] * 5), sees_ahead=0))
        for late in (1, 50)
    )
    assert [units[:2] for units in cheap.values()] == [units[:2] for units in dear.values()]
    assert sum(dear["bread"]) == 3


def test_a_comparison_divides_a_short_sighted_buyers_money_as_a_run_does():
    document = milk_and_bread(prices=([1, 1, 50, 50, 50], [9, 9, 1, 1, 1]), sees_ahead=0, budget=4)
    compared = shelfmarket.compare(document, 1).summary["utility_mean"].item()
    assert compared == shelfmarket.simulate(document).summary["utility"].item()


def test_money_moves_when_a_users_seller_closes():
    class Closing(shelfmarket.SellerAgent):
        def step(self):
            super().step()
            if self.model.market.good_name == "milk" and self.model.day > 1:
                self.price = None

    model = type("Model", (shelfmarket.MarketModel,), {"seller_class": Closing})
    assert sum(sold_by_good(milk_and_bread(), model=model)["bread"]) == 3


def test_a_joint_plan_knows_the_buyers_trips():
    sold = sold_by_good(milk_and_bread(trips={"days": [[2, 4]]}, budget=3))
    assert (sold["milk"], sum(sold["bread"])) == ([0, 1, 0, 1, 0], 1)


@pytest.mark.parametrize("keys", [{}, {"sees_ahead": 0}, {"surprise_sd": 0.1}])
def test_a_buyer_may_start_with_stock_and_plan_again_before_the_first_day(keys):
    class Stocked(shelfmarket.BuyerAgent):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.stock = {0: 2}
            self.plan_again()

    model = type("Model", (shelfmarket.MarketModel,), {"buyer_class": Stocked})
    days = shelfmarket.simulate(one_buyer([9] * 4, [2] * 4, **keys), model=model).days
    assert days["sold"].tolist() == [0, 0, 1, 1]
