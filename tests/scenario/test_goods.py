"""Reading, refusing and saving scenarios of several goods."""

import pickle
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError
from shelfmarket.scenario.document import plain_copy

GROCERIES = shelfmarket.load("groceries")
MILK = {"name": "milk", "shelf_life": 1}


def two_goods(milk, bread, **keys):
    return {
        "tick": 1,
        "goods": [MILK, {"name": "bread", "shelf_life": 1}],
        "buyers": [{"budget": 12, "wants": {"milk": milk, "bread": bread}}],
        "strategies": [{"kind": "fixed", "price": 5}],
        **keys,
    }


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"good.shelf_life": 3}, r"both \[good\] and \[\[goods\]\]"),
        ({"goods.bread.name": "milk"}, 'goods has two named "milk"'),
        ({"goods.bread.name": None}, r"goods\[2\].name is missing"),
        ({"goods.bread.name": "loaf"}, 'buyers.tight.wants: no good is named "bread"'),
        ({"goods.mlik.shelf_life": 2}, "Did you mean milk?"),
        ({"goods.milk.sellr": "x"}, "goods.milk.sellr is not a setting. Did you mean seller?"),
        ({"goods": [MILK | {"name": f"g{n}"} for n in range(21)]}, "21 goods is over the limit"),
        ({"goods": []}, "goods is .., but should be a list of at least 1"),
        (
            {"buyers.tight.wants.meat.normal.count": 39},
            "buyers.tight.wants.meat has 39 buyers, but buyers.tight.wants.milk has 40",
        ),
        ({"buyers.tight.wants.meat.normal.count": 0}, "wants.meat has 0 buyers"),
        ({"buyers.wants.meat": None}, "goods.meat is wanted by nobody"),
        ({"buyers.tight.wants": None}, "buyers.tight has no wants"),
        ({"buyers.tight.wants.meat": 3}, "wants.meat should name a source of values"),
        ({"buyers.tight.wants.meat": {}}, "buyers.tight.wants.meat has no values"),
        ({"buyers.tight.wants.meat.budget": 3}, "write it as buyers.tight.budget"),
        (
            {"buyers.tight.wants.meat.normal.mean": -1},
            ": buyers.tight.wants.meat.normal.mean is -1",
        ),
        ({"buyers.tight.values": [1]}, "write it as wants.milk.values"),
        ({"buyers.tight.budget": 1.001}, ": buyers.tight.budget: 1.001 is not a whole number"),
        ({"buyers.loose.name": "tight"}, 'buyers has two named "tight"'),
        ({"buyers.tight.extra_cost": {"us": 1}}, "each good has one seller"),
        ({"buyers": None}, r"Add a \[\[buyers\]\] block"),
        ({"goods.milk.unit_cost": 0.801}, ": goods.milk.unit_cost: 0.801 is not a whole number"),
        ({"goods.milk.price_rules.closed": [9]}, ": goods.milk.price_rules.closed: there is no"),
        ({"rivals": [{"strategy": {"kind": "optimal"}}]}, r"cannot be combined with \[\[goods"),
        ({"strategies": [{"kind": "contingent"}]}, "contingent plays a game over one good"),
        ({"price_rules.min": 1}, "goods.price_rules.KEY sets it for all"),
        ({"shop": {}}, "each good has its own shop"),
        ({"seeds": 2}, "toml: seeds is not a setting"),
        ({"goods.milk.strategy": {"kind": "optimal"}}, "goods.milk has a strategy, but"),
        ({"goods.milk.strategy": {"kind": "follow"}}, "no price for this good to follow"),
        ({"goods.milk.strategy": {"kind": "fixed"}}, "goods.milk.strategy lacks price"),
        ({"goods.milk.seller": "dairy"}, "milk is sold by dairy, so we cannot price it"),
        ({"strategies.everyday.price.mlik": 1}, 'everyday.price: no good is named "mlik"'),
        ({"strategies.everyday.price.meat": -1}, "goods.meat: strategies.everyday.price is -1"),
        (
            {"strategies": [{"kind": "schedule", "prices": {"milk": [1] * 7}}]},
            "goods.bread: strategies.schedule needs either prices",
        ),
        (
            {
                "strategies": [{"kind": "optimal"}],
                "goods.milk.seller": "dairy",
                "goods.milk.strategy": {"kind": "fixed", "price": 1.001},
            },
            ": goods.milk.strategy.price: 1.001 is not a whole number",
        ),
    ],
)
def test_refusals_name_the_key_as_it_was_typed(settings, message):
    with pytest.raises(InputError, match=message):
        GROCERIES.with_settings(settings)


def test_one_good_refuses_the_keys_of_several():
    with pytest.raises(InputError, match=r"wants is not a setting. It goes with \[\[goods"):
        shelfmarket.load("milk", {"buyers.wants.milk.values": [1]})
    with pytest.raises(InputError, match="For its one good, use good"):
        shelfmarket.load("milk", {"goods.milk.shelf_life": 2})
    with pytest.raises(InputError, match=r"there are no \[\[goods"):
        shelfmarket.solve("spoiled_milk").for_good("milk")


def test_separate_prices_one_good_as_if_it_had_no_budgets():
    scenario = shelfmarket.load("spoiled_milk", {"buyers.budget": 500}).with_only("separate")
    assert shelfmarket.solve(scenario).prices.price.tolist() == [1, 1000, 1000]


def test_our_own_name_may_have_capitals():
    assert set(GROCERIES.with_settings({"goods.milk.seller": "Us"}).sellers.values()) == {"us"}


def test_picks_has_a_notice_only_if_no_good_has_a_shelf():
    oldest = GROCERIES.with_settings({"buyers.tight.picks": "oldest"})
    shelved = oldest.with_settings({"goods.bread.shop": {"order_up_to": 9}})
    assert ["picks" in " ".join(one.notices) for one in (oldest, shelved)] == [True, False]
    assert shelved.market(good="bread").groups[0].picks_oldest


def test_twenty_goods_are_allowed():
    names = [f"g{number}" for number in range(20)]
    buyers = [{"budget": 30, "wants": {name: {"values": [5]} for name in names}}]
    scenario = two_goods({}, {}, goods=[MILK | {"name": name} for name in names], buyers=buyers)
    assert shelfmarket.solve(scenario).goods.sold.tolist() == [1] * 6 + [0] * 14


def test_dotted_keys_reach_one_good_or_all():
    one = GROCERIES.with_settings({"goods.meat.shelf_life": 1})
    every = GROCERIES.with_settings({"goods.shelf_life": 1})
    assert [one.market(good=good).good.life for good in one.goods] == [5, 2, 1]
    assert [every.market(good=good).good.life for good in one.goods] == [1, 1, 1]
    with pytest.raises(InputError, match="Name one of them: milk, bread, meat"):
        GROCERIES.market()


def test_each_good_has_its_own_draws_whatever_the_order():
    same = {"normal": {"count": 9, "mean": 20, "buyer_sd": 5}}
    document = two_goods(same, same, days=2)
    scenario = shelfmarket.load(document)
    turned = shelfmarket.load(document | {"goods": document["goods"][::-1]})
    assert scenario.market(1, "milk").wants_on(1) != scenario.market(1, "bread").wants_on(1)
    assert scenario.market(1, "milk").wants_on(1) != scenario.market(2, "milk").wants_on(1)
    assert scenario.market(1, "milk").wants_on(1) == turned.market(1, "milk").wants_on(1)


@pytest.mark.parametrize("names", ["bob,ann", "Bob,ANN"])
def test_tables_share_one_calendar_and_their_buyers_are_matched_by_name(names):
    Path("milk.csv").write_text("date,ann,bob\n2027-01-04,9,0\n2027-01-05,9,0\n")
    Path("bread.csv").write_text(f"date,{names}\n2027-01-05,0,7\n2027-01-06,8,7\n")
    result = shelfmarket.simulate(two_goods({"file": "milk.csv"}, {"file": "bread.csv"}))
    bought = result.buyers.query("bought > 0")
    assert [(row.buyer, row.good, row.date.day) for row in bought.itertuples()] == [
        ("ann", "milk", 4),
        ("ann", "milk", 5),
        ("bob", "bread", 6),
    ]
    Path("bread.csv").write_text("date,bob,cy\n2027-01-05,0,7\n2027-01-06,8,7\n")
    with pytest.raises(InputError, match=r"names cy, whom buyers.buyers.wants.milk lacks"):
        shelfmarket.load(two_goods({"file": "milk.csv"}, {"file": "bread.csv"}))


def test_a_buyer_whom_one_table_lacks_is_named_and_may_be_given_a_zero():
    Path("milk.csv").write_text("day,buyer,value\n1,ann,9\n1,bob,9\n")
    Path("bread.csv").write_text(rows := "day,buyer,value\n1,bob,8\n")
    document = two_goods({"file": "milk.csv"}, {"file": "bread.csv"})
    with pytest.raises(InputError, match=r"milk names ann, whom buyers.buyers.wants.bread lacks"):
        shelfmarket.load(document)
    Path("bread.csv").write_text(f"{rows}1,ann,0\n")
    assert shelfmarket.solve(document).goods.sold.tolist() == [2, 1]


def test_a_table_fixes_the_days_and_the_names_of_a_good_that_is_drawn():
    frame = pd.DataFrame({"ann": [9, 9, 9], "bob": [6, 6, 6]})
    result = shelfmarket.simulate(two_goods({"normal": {"count": 2, "mean": 7}}, {"values": frame}))
    assert result.scenario.days == 3
    assert result.buyers.groupby("buyer", observed=True).spent.sum().to_dict() == {
        "ann": 10,
        "bob": 10,
    }


def test_a_saved_folder_holds_every_table_and_reruns_to_the_same_numbers():
    Path("in").mkdir()
    tables = {"milk": "value\n9\n8\n", "cost": "cost\n1\n2\n", "units": "units\n1\n1\n"}
    tables |= {f"price{n}": f"price\n{n}\n{n + 1}\n" for n in (3, 4, 5)}
    for name, text in tables.items():
        Path(f"in/{name}.csv").write_text(text)
    document = plain_copy(two_goods({"file": "in/milk.csv", "storage_cost": 1}, {"values": [7, 7]}))
    document["goods"][0] |= {"unit_cost": {"file": "in/cost.csv"}, "shop": {"lead_time": 0}}
    theirs = {"kind": "schedule", "file": "in/price5.csv"}
    document["goods"].append({"name": "jam", "shelf_life": 2, "seller": "x", "strategy": theirs})
    document["buyers"][0] |= {"surprise_sd": 1, "budget": 20}
    document["buyers"][0]["wants"]["jam"] = {"values": [8, 9], "surprise_sd": 0}
    files = {"milk": "in/price3.csv", "bread": "in/price4.csv"}
    shop = {"milk": {"deliveries": {"file": "in/units.csv"}}}
    document["strategies"] = [
        {"kind": "schedule", "file": files, "shop": shop},
        {"kind": "fixed", "price": 5, "shop": {"order_up_to": 2}},
    ]
    result = shelfmarket.simulate(document)
    assert result.prices.price[:6].tolist() == [3, 4, 4, 5, 5, 6]
    shelfmarket.save(result, "saved", report=False)
    Path("in").rename("gone")
    again = shelfmarket.simulate(pickle.loads(pickle.dumps(shelfmarket.load("saved"))))
    assert again.to_dict() == result.to_dict()
    assert again.buyers.equals(result.buyers)
    shelfmarket.save(again, "twice", report=False)
    first, second = (Path(folder, "scenario.toml").read_text() for folder in ("saved", "twice"))
    assert tomllib.loads(second) == tomllib.loads(first)


def test_forecast_and_as_charged_price_each_good():
    Path("sales.csv").write_text("day,item,price,units\n1,a,4,9\n2,a,5,7\n1,b,6,3\n2,b,7,2\n")
    wants = (
        {"sales": {"file": "sales.csv", "where": {"item": item}, "elasticity": -2}} for item in "ab"
    )
    document = two_goods(*wants, strategies=[{"kind": "as_charged"}])
    result = shelfmarket.solve(shelfmarket.load(document, {"buyers.budget": 500}))
    assert result.prices.price.tolist() == [4, 5, 6, 7]
    assert result.goods.sold.tolist() == [16, 5]
    drawn = ({"normal": {"count": 3, "mean": mean, "buyer_sd": 0.1}} for mean in (4, 7))
    document = two_goods(*drawn, days=1, strategies=[{"kind": "forecast", "draws": 5}])
    assert shelfmarket.solve(document).prices.price.tolist() == [4, 7]
