"""No odd series stops a catalogue, and none that is not on sale adds to its gain."""

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError, limits
from tests.categories import chain
from tests.effort import some_of
from tests.tables.histories import SALES

pytestmark = pytest.mark.filterwarnings("error")

KEYS = {"unit_cost": "cost", "ahead": 13, "workers": 1}


def rows_of(catalogue):
    return catalogue.products.set_index("product")


def test_a_product_with_six_sales_does_not_stop_the_rest():
    rows = rows_of(shelfmarket.catalogue(SALES / "thin_crash.csv", unit_cost="cost", ahead=7))
    assert rows.borrowed["morel"] or pd.notna(rows.problem["morel"])
    assert rows.verdict["morel"] != "change"
    assert rows.drop("morel").verdict.notna().all()


def test_cherries_get_no_advice_in_january():
    found = shelfmarket.catalogue(SALES / "out_of_season.csv", unit_cost="cost", ahead=7)
    assert rows_of(found).problem.dropna().index.tolist() == ["cherry"]
    assert "cherry" not in set(found.prices["product"])
    assert found.gain.estimate == pytest.approx(found.products.gain.sum())


@pytest.mark.parametrize("ahead", [None, 4])
def test_a_last_zero_is_no_plan_and_all_products_have_one_horizon(ahead):
    found = shelfmarket.catalogue(SALES / "trailing_zeros.csv", unit_cost="cost", ahead=ahead)
    assert "planned" not in found.prices
    assert found.prices.groupby("product").date.agg(["min", "max"]).nunique().tolist() == [1, 1]
    assert rows_of(found).problem.dropna().index.tolist() == ["plums"]
    assert set(found.prices["product"]) == {"apples", "pears"}


def test_short_flat_late_and_ended_series_are_ordinary():
    sales = chain(0, 4, 3).query("not (store == 's3' and product == 'p1')").copy()
    series = sales["product"] + sales.store
    sales.loc[series == "p0s1", "price"] = 2.5
    is_out = (series == "p0s0") & (sales.week < 116) | (series == "p2s2") & (sales.week > 80)
    found = shelfmarket.catalogue(sales[~is_out], substitutes=True, **KEYS)
    rows = found.products.set_index(["product", "store"])
    assert rows.index[rows.borrowed].tolist() == [("p0", "s0"), ("p0", "s1")]
    assert rows.elasticity["p0"].tolist() == pytest.approx(
        [rows.elasticity["p0"].iloc[2:].mean()] * 4, abs=0.25
    )
    assert rows.problem.dropna().to_dict() == {
        ("p2", "s2"): "no longer sold: it has no sale in the last 40 weeks."
    }
    assert len(found.prices) == 10 * 13
    assert found.fit("p0", "s0").prices.advised.notna().all()


@pytest.mark.parametrize(("column", "cell"), [("units", "two"), ("week", "soon"), ("cost", "dear")])
def test_a_series_that_cannot_be_read_never_stops_the_rest(column, cell):
    sales = chain(0, 2, 2, 60).astype(str)
    sales.loc[40, column] = cell
    found = shelfmarket.catalogue(sales, substitutes=True, **KEYS)
    rows = found.products.set_index(["product", "store"])
    assert any(notice.endswith("beside them: p0 @ s0.") for notice in found.notices)
    assert f'"{cell}"' in rows.problem["p0", "s0"]
    assert (rows.problem.count(), rows.verdict.count()) == (1, 3)


ODDITIES = [
    lambda rows, random: rows.sample(random.integers(1, 8), random_state=random),
    lambda rows, random: rows.sample(frac=0.4, random_state=random),
    lambda rows, random: rows.tail(random.integers(1, 25)),
    lambda rows, random: rows.head(random.integers(1, 55)),
    lambda rows, random: rows.assign(price=2.5),
    lambda rows, random: rows.assign(units=random.integers(3)),
    lambda rows, random: rows.assign(price=2.5, units=4),
    lambda rows, random: rows.assign(units=random.poisson(0.1, len(rows))),
    lambda rows, random: rows.assign(units=random.lognormal(3, 5, len(rows)).round()),
    lambda rows, random: rows.assign(units=(rows.price**6).round()),
    lambda rows, random: rows.assign(cost=random.choice([0, 0.01, 50], len(rows))),
    lambda rows, random: rows.assign(price=rows.price.where(random.random(len(rows)) < 0.7)),
]


@pytest.mark.parametrize("seed", range(some_of(32)))
def test_thin_gappy_and_constant_series_never_crash_a_catalogue(seed):
    random = np.random.default_rng(seed)
    first, second, *others = (
        rows for _, rows in chain(seed, 2, 4, 60).groupby(["product", "store"])
    )
    odd = [ODDITIES[random.integers(len(ODDITIES))](rows, random) for rows in others]
    keys = {**KEYS, "substitutes": bool(seed % 2), "ahead": [4, 4, None][seed % 3]}
    found = shelfmarket.catalogue(pd.concat([first, second, *odd]), **keys)
    rows = found.products
    assert (rows.verdict.isna() == rows.problem.notna()).all()
    assert not rows.problem.str.contains("Error").any()
    assert rows.verdict[:2].notna().all()
    assert np.isfinite([*found.gain, *found.prices.expected_units]).all()


def test_a_file_that_numbers_its_sales_is_refused_with_the_right_remedy():
    sales = pd.DataFrame({"week": range(1, 301), "item": range(300), "price": 2, "units": 1})
    with pytest.raises(InputError, match=r"300 series.*name the product's own column"):
        shelfmarket.catalogue(sales)


@pytest.mark.parametrize(
    ("limit", "most", "words"),
    [("SERIES", 3, "4 series .* limit of 3"), ("SERIES_STEPS", 200, "240 series times steps")],
)
def test_the_limits_on_size_are_checked(monkeypatch, limit, most, words):
    assert getattr(limits, limit).allows(30_000 * (1 if limit == "SERIES" else 260))
    monkeypatch.setattr(limits, limit, getattr(limits, limit)._replace(most=most))
    with pytest.raises(InputError, match=words):
        shelfmarket.catalogue(chain(0, 2, 2, 60), **KEYS)
