"""Many products and stores at once: pooling, diversion, bad series, folders and workers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import shelfmarket
from shelfmarket import InputError
from shelfmarket.fitting.bootstrap import DrawStack
from tests.categories import chain, diverting, logit_category, true_gain
from tests.commands import cli, cli_json
from tests.histories import NO_STORERS, STORERS, history

KEYS = {"unit_cost": "cost", "ahead": 13, "workers": 1}
MADE_UP = "catalogue_made_up.csv"


@pytest.mark.parametrize("diversion", [0, 0.3, 0.7])
def test_a_known_diversion_and_known_elasticities_are_recovered(diversion):
    truth = [-2, -2.5, -3, -3.5]
    for seed in range(3):
        found = shelfmarket.catalogue(
            diverting(seed, diversion, truth, 208, 0.05), substitutes=True, **KEYS
        )
        (category,) = found.categories.to_dict("records")
        assert category["diversion"] == pytest.approx(diversion, abs=0.08)
        assert category["low"] <= diversion <= category["high"]
        assert found.products.elasticity.tolist() == pytest.approx(truth, abs=0.2)


@pytest.mark.parametrize("truth", [NO_STORERS, STORERS], ids=["plain", "storers"])
def test_one_product_in_one_store_gives_fits_answer(truth):
    sales, keys = history(1, truth, steps=104), {"unit_cost": 1, "ahead": 8, "shelf_life": 3}
    alone, found = shelfmarket.fit(sales, **keys), shelfmarket.catalogue(sales, **keys)
    (row,), advice = found.products.to_dict("records"), alone.to_dict()["advice"]
    assert (row["verdict"], row["advised"]) == (advice["verdict"], advice["regular_price"])
    assert [row["gain"], row["gain_low"], row["gain_high"]] == pytest.approx(
        list(advice["gain"].values())
    )
    assert [row["elasticity"], row["low"], row["high"]] == pytest.approx(
        alone.models.chosen.elasticity
    )
    assert_frame_equal(found.prices[alone.prices.columns], alone.prices)
    assert_frame_equal(found.fit("sales").prices, alone.prices)
    assert found.fit("sales").chosen == alone.chosen


def test_a_stack_of_draws_sells_what_each_draw_does():
    fit = shelfmarket.fit(history(2, steps=60), shelf_life=3)
    models = [*fit.models.stockpiling.draws[:20], *fit.models.curve.draws[:20]]
    expected = [model.units(fit.data.past) for model in models]
    assert np.allclose(DrawStack(models, fit.data.past).units(fit.data.past), expected)


def test_pricing_together_truly_beats_pricing_one_by_one():
    together, apart = (
        [
            true_gain(truth, shelfmarket.catalogue(sales, substitutes=substitutes, **KEYS))
            for truth, sales in map(logit_category, range(6))
        ]
        for substitutes in (True, False)
    )
    assert min(together) > -0.01
    assert np.mean(together) > np.mean(apart) + 0.02


def test_stocking_up_is_decided_once_for_each_product():
    stores = [
        history(n, truth, steps=156, level=500 * (n + 1)).assign(item=item, branch=f"b{n}")
        for item, truth in (("tea", STORERS), ("bread", NO_STORERS))
        for n in range(2)
    ]
    found = shelfmarket.catalogue(pd.concat(stores), unit_cost=1, shelf_life=3, ahead=8, workers=1)
    assert found.products.share.tolist() == pytest.approx([0.3, 0.3, 0, 0], abs=0.08)
    assert found.fit("tea", "b0").chosen == "stockpiling"


def test_a_failed_search_for_stocking_up_is_told(monkeypatch):
    def failing(*_):
        raise MemoryError("no room")

    monkeypatch.setattr("shelfmarket.catalogues.building.chosen_models", failing)
    sales = [history(0).assign(item="tea"), history(1, NO_STORERS).assign(item="bread")]
    found = shelfmarket.catalogue(pd.concat(sales), unit_cost=1, ahead=8, workers=1)
    (notice,) = (notice for notice in found.notices if "MemoryError: no room" in notice)
    assert notice.startswith("tea is priced as if nobody stocked up")
    assert (found.products.verdict.count(), found.products.share.max()) == (2, 0)


def test_a_promotion_with_a_closed_day_inside_it_counts_once():
    sales = history(0, NO_STORERS._replace(others=-4), steps=140, every="D")
    sales = sales[pd.to_datetime(sales.date).dt.day_name() != "Sunday"]
    rules = {"ladder": [1.6, 2], "max_promotions": 1, "max_promotion_days": 13, "min_hold": 8}
    found = shelfmarket.catalogue(sales, unit_cost=0.5, ahead=14, rules=rules, workers=1)
    assert found.prices.advised.ffill()[found.prices.advised.isna()].eq(1.6).any()
    assert found.products.promotions.tolist() == [1]


def test_noisy_stores_borrow_from_their_product():
    stores = [diverting(n, 0, [-2.5], 26, 0.4, store=f"s{n}") for n in range(12)]
    pooled = shelfmarket.catalogue(pd.concat(stores), **KEYS).products.elasticity
    alone = [np.polyfit(np.log(store.price), np.log(store.units), 1)[0] for store in stores]
    assert np.abs(pooled + 2.5).mean() < 0.6 * np.abs(np.add(alone, 2.5)).mean()


def test_short_flat_late_and_ended_series_are_ordinary():
    sales = chain(0, 4, 3).query("not (store == 's3' and product == 'p1')").copy()
    series = sales["product"] + sales.store
    sales.loc[series == "p0s1", "price"] = 2.5
    is_out = (series == "p0s0") & (sales.week < 116) | (series == "p2s2") & (sales.week > 80)
    found = shelfmarket.catalogue(sales[~is_out], substitutes=True, **KEYS)
    rows = found.products.set_index(["product", "store"])
    assert rows.index[rows.borrowed].tolist() == [("p0", "s0"), ("p0", "s1")]
    assert rows.elasticity["p0"].tolist() == pytest.approx(
        [rows.elasticity["p0"].iloc[2:].mean()] * 4, abs=0.15
    )
    assert rows.problem.dropna().to_dict() == {
        ("p2", "s2"): "no longer sold: it has no row in the last 40 weeks."
    }
    assert len(found.prices) == 10 * 13
    assert found.fit("p0", "s0").prices.advised.notna().all()


@pytest.mark.parametrize(
    ("column", "cell", "problem"),
    [("price", "two", '"two"'), ("week", "soon", '"soon"'), ("cost", "dear", '"dear"')],
)
def test_one_bad_series_never_stops_the_rest(column, cell, problem):
    sales = chain(0, 2, 2, 60).astype(str)
    sales.loc[40, column] = cell
    found = shelfmarket.catalogue(sales, substitutes=True, **KEYS)
    rows = found.products.set_index(["product", "store"])
    assert any(notice.endswith("beside them: p0 @ s0.") for notice in found.notices)
    assert problem in rows.problem["p0", "s0"]
    assert (rows.problem.count(), rows.verdict.count()) == (1, 3)


def test_with_no_cost_no_change_is_advised():
    found = shelfmarket.catalogue(chain(0, 1, 2, 60), workers=1)
    assert set(found.products.verdict) == {"needs cost"}
    assert 'unit_cost = "cost"' in found.findings[0]
    assert found.prices.advised.equals(found.prices.as_charged)
    assert any("priced alone" in notice for notice in found.notices)


def test_the_numbers_do_not_depend_on_the_workers():
    distributed = pytest.importorskip("distributed")
    sales, keys = chain(0, 3, 2, 60), {"substitutes": True, "unit_cost": "cost", "ahead": 4}
    here = shelfmarket.catalogue(sales, workers=1, **keys).to_dict()
    assert shelfmarket.catalogue(sales, workers=2, **keys).to_dict() == here
    with distributed.LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        assert (
            shelfmarket.catalogue(sales, scheduler=cluster.scheduler_address, **keys).to_dict()
            == here
        )


def test_a_stopped_run_continues_without_repeating_its_work(monkeypatch):
    from shelfmarket.catalogues import building

    sales, keys = chain(0, 3, 2, 60), {"substitutes": True, "report": False, **KEYS}
    whole, priced, price_shelf = shelfmarket.catalogue(sales, **keys), [], building.price_shelf

    def stopping(shelf, settings):
        priced.append(shelf[0].series.store)
        if len(priced) == 2:
            raise KeyboardInterrupt
        return price_shelf(shelf, settings)

    monkeypatch.setattr(building, "price_shelf", stopping)
    with pytest.raises(KeyboardInterrupt):
        shelfmarket.catalogue(sales, out="out", **keys)
    with pytest.raises(InputError, match="ahead was 13 and is now 4"):
        shelfmarket.catalogue(sales, out="out", **keys | {"ahead": 4})
    with pytest.raises(InputError, match="checksum"):
        shelfmarket.catalogue(sales[1:], out="out", **keys)
    assert shelfmarket.catalogue(sales, out="out", **keys).to_dict() == whole.to_dict()
    assert priced == ["s0", "s1", "s1", "s2"]
    assert not Path("out/unfinished.sqlite").exists()


def test_the_folder_has_the_tables_a_report_and_scenarios_that_run():
    found = cli_json(
        "catalogue",
        MADE_UP,
        "--category",
        "aisle",
        "--unit-cost",
        "cost",
        "--ahead",
        "8",
        "--out",
        "out",
    )
    products, prices = (pd.read_csv(f"out/{name}.csv") for name in ("products", "prices"))
    assert found["gain"]["estimate"] == pytest.approx(pd.read_csv("out/categories.csv").gain.sum())
    report = Path("out/report.html").read_text()
    assert report.count("<img") == 2
    assert report.count("* Its history is too thin") == products.borrowed.sum() == 1
    first = products.iloc[0]
    advised = shelfmarket.solve(f"out/{first.scenario}").posted("advised")
    assert advised == prices.advised[:8].tolist()


def test_names_stay_text():
    name = "=1+1 <b>$x^$</b>/../up"
    shelfmarket.catalogue(chain(0, 1, 2, 60).replace("p0", name), out="out", **KEYS)
    assert "<b>$x" not in Path("out/report.html").read_text()
    assert f"'{name}" in Path("out/products.csv").read_text()
    assert Path("out/scenarios/1-1-1-b-x-b-up-s0/scenario.toml").exists()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"category": "aisle", "substitutes": True}, "both a category and substitutes"),
        ({"product": "itme"}, "Did you mean item"),
        ({"product": "item", "store": "item"}, "different columns"),
        ({"ahead": 0}, "ahead"),
    ],
)
def test_bad_settings_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        shelfmarket.catalogue(MADE_UP, out="out", **keys)
    assert not Path("out").exists()


def test_fits_refusal_of_several_products_offers_the_command():
    refusal = cli("fit", MADE_UP, "--unit-cost", "cost", code=2).stderr
    assert f"shelfmarket catalogue {MADE_UP} --unit-cost cost" in refusal
