"""Every hook of a user's own agents is guarded."""

import pytest

import shelfmarket
from shelfmarket import BuyerAgent, InputError, MarketModel, SellerAgent


def run(shop=None, **members):
    settings = {"days": 4, "buyers.normal.count": 9, "price_rules.closed": [2], "shop": shop}
    settings["strategies"] = [{"kind": "fixed", "price": 2.49}]
    scenario = shelfmarket.load("milk", settings)
    return shelfmarket.simulate(scenario, model=type("Own", (MarketModel,), members))


def buyer(**hooks):
    return type("Buyer", (BuyerAgent,), hooks)


def seller(**hooks):
    return type("Seller", (SellerAgent,), hooks)


@pytest.mark.parametrize("shop", [None, {"deliveries": 99}])
def test_a_closed_shop_sells_nothing_whatever_a_buyer_orders(shop):
    sold = run(shop, buyer_class=buyer(order=lambda self, planned: planned + 1)).days.sold
    assert sold[1] == 0
    assert (sold.drop(1) >= 9).all()


@pytest.mark.parametrize(
    ("hook", "answer", "message"),
    [
        ("mark_down", 1.49, "marked down to 1.49 on day 1.*Write 149"),
        ("mark_down", 2.0, "Write 200"),
        ("mark_down", 0.3, "Write 30"),
        ("mark_down", False, "marked down to False"),
        ("mark_down", "cheap", "in ticks"),
        ("sell", None, "sold for None"),
        ("sell", 2.49, "Write 249"),
        ("order_stock", None, "ordered None"),
        ("order_stock", float("nan"), "ordered nan"),
    ],
)
def test_a_sellers_slip_is_refused(hook, answer, message):
    with pytest.raises(InputError, match=message):
        run({}, seller_class=seller(**{hook: lambda self, _: answer}))


@pytest.mark.parametrize(("answer", "price"), [(149, 1.49), (124.5, 1.25), (1, 0.01), (0, 0)])
def test_a_clearance_price_in_ticks_is_charged(answer, price):
    total = run({}, seller_class=seller(mark_down=lambda self, lot: answer)).summary.iloc[0]
    assert total.sold > 0
    assert total.revenue == pytest.approx(price * total.sold)


def test_an_order_that_is_no_number_is_refused():
    with pytest.raises(InputError, match="Buyer ordered 'two' on day 1"):
        run(buyer_class=buyer(order=lambda self, planned: "two"))


def too_late(self, market, prices):
    MarketModel.__init__(self, market, prices)
    self.buyer_class = buyer()


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"buyers_class": buyer()}, "Own.buyers_class is a BuyerAgent that nothing uses"),
        ({"sellerClass": seller()}, "Name it as seller_class = Seller"),
        ({"buyer_class": seller()}, "Make it a subclass of BuyerAgent"),
        ({"seller_class": "Seller"}, "Make it a subclass of SellerAgent"),
        ({"__init__": too_late}, "after they were made"),
        ({"seller_class": seller(markdown=lambda self, lot: 1)}, "Did you mean mark_down"),
    ],
)
def test_a_class_or_hook_that_would_be_ignored_is_refused(members, message):
    with pytest.raises(InputError, match=message):
        run(**members)


def test_a_class_or_helper_that_the_users_code_reads_is_left_alone():
    def step(self):
        assert self.spare_class
        MarketModel.step(self)

    own = seller(markdown=lambda self: 1, sell=lambda self, units: self.markdown() * units)
    total = run(spare_class=buyer(), step=step, seller_class=own).summary.iloc[0]
    assert total.revenue == pytest.approx(0.01 * total.sold)


def test_overriding_price_of_sets_a_lots_price():
    def ten_less(self, lot):
        return SellerAgent.price_of(self, lot) - 10

    total = run({"deliveries": 99}, seller_class=seller(price_of=ten_less)).summary.iloc[0]
    assert total.revenue == pytest.approx(2.39 * total.sold) != 0
