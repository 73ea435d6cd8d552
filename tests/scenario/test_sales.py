"""Sales histories and price lists."""

import pytest

import shelfmarket
from shelfmarket import InputError

HISTORY = """\
Date;Store;Price;Units sold
16.03.2026;North;2,504;1.200
02.03.2026;North;3,10;4.000.000,4
02.03.2026;South;9,00;5
23.03.2026;North;1,99;7
Summe;;;4.001.212
"""


@pytest.fixture
def load(tmp_path):
    (tmp_path / "sales.csv").write_text(HISTORY)

    def load(prices=None, **sales):
        north = {"file": "sales.csv", "where": {"store": "North"}}
        if prices:
            (tmp_path / "prices.csv").write_text(prices)
        schedule = {"kind": "schedule", **({"file": "prices.csv"} if prices else north)}
        buyers = [{"sales": {**north, "elasticity": -1.2, **sales}}]
        return shelfmarket.load(
            {"good": {"shelf_life": 1}, "buyers": buyers, "strategies": [schedule]}
        )

    return load


def test_replaying_the_real_prices_sells_exactly_the_real_units(load):
    result = shelfmarket.simulate(load())
    assert result.days.sold.tolist() == [4_000_000, 0, 1200, 7]
    assert result.to_dict()["strategies"][0]["prices"] == [3.1, None, 2.5, 1.99]
    assert len(result.market.groups[0].wants.rows) < 1500
    for words in ("one step is a week", "prices to the tick", "whole units", "totals"):
        assert any(words in notice for notice in result.notices)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"where": None}, r'"Store" \(North, South\).*where = \{ Store = "North" \}.*add_up'),
        ({"elasticity": 1.2}, "negative number, such as -1.2"),
        ({"units": "unit sold"}, "Did you mean Units sold"),
        ({"elasticity": -1e-12}, "limit"),
        ({"file": "sale.csv"}, "no such file.*Did you mean sales.csv"),
    ],
)
def test_refusals(load, changes, message):
    with pytest.raises(InputError, match=message):
        load(**changes).market()


@pytest.mark.parametrize(
    "prices",
    [
        "price\n1\nclosed\n3\n4.004\n",
        "1\nclosed\n3\n4\n",
        "week,list\n4,4\n1,1\n3,3\n",
        "date,price\n2025-03-03,1\n2025-03-10,\n2025-03-17,3\n2025-03-24,4\n",
        "date,price\n2026-02-23,9\n2026-03-02,1\n2026-03-16,3\n2026-03-23,4\n2026-03-30,9\n",
    ],
)
def test_price_lists(load, prices):
    assert shelfmarket.solve(load(prices)).to_dict()["strategies"][0]["prices"] == [1, None, 3, 4]


def test_a_price_list_of_the_wrong_length_is_refused(load):
    with pytest.raises(InputError, match=r"prices\.csv: there are 2 prices for 4 days"):
        load("price\n1\n2\n")
