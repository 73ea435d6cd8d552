"""Many products and stores at once: pooling, diversion, shared prices, plans and workers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import shelfmarket
from shelfmarket import InputError
from tests.categories import chain, logit_category, nested, true_gain
from tests.commands import cli
from tests.effort import slow, some_of
from tests.histories import NO_STORERS, STORERS, history
from tests.shops import KINDS, made_up_shop
from tests.tables.histories import SALES

KEYS = {"unit_cost": "cost", "ahead": 13, "workers": 1}
MADE_UP = "catalogue_made_up.csv"


@slow
@pytest.mark.parametrize("nesting", [0, 0.3, 0.7])
def test_a_known_diversion_and_known_elasticities_are_recovered(nesting):
    pulls = np.array([-2, -2.5, -3, -3.5])
    for seed in range(2):
        sales = nested(seed, nesting, pulls, 208, 0.05)
        found = shelfmarket.catalogue(sales, substitutes=True, **KEYS)
        shares = sales.groupby("product").units.sum().to_numpy() / sales.units.sum()
        diversion = shares @ (nesting * (1 - shares) / (1 - nesting * shares))
        (category,) = found.categories.to_dict("records")
        assert category["diversion"] == pytest.approx(diversion, abs=0.08)
        assert category["low"] <= diversion <= category["high"]
        own = pulls * (1 - nesting * shares)
        assert found.products.regular.tolist() == pytest.approx(own, abs=0.25)


@pytest.mark.parametrize("seed", range(some_of(16)))
def test_no_rise_in_price_adds_to_a_categorys_units(seed):
    random, (_, sales) = np.random.default_rng(seed), logit_category(seed, weeks=60)
    ahead = pd.concat([sales.tail(4).assign(week=week, units=np.nan) for week in range(61, 69)])
    ahead["price"] = np.tile(sales.groupby("product").price.max() * 0.93, 8).round(2)
    rises = random.choice([1, 1, 1.01, 1.1, 1.5], len(ahead))
    before, after = (
        shelfmarket.catalogue(pd.concat([sales, plan]), substitutes=True, unit_cost="cost")
        .prices.groupby("day")
        .planned_units.sum()
        for plan in (ahead, ahead.assign(price=(ahead.price * rises).round(2)))
    )
    assert (after <= before + 1e-9).all()
    assert after.sum() < before.sum()


def test_a_plan_is_forecast_with_the_products_effects_on_each_other():
    whole = nested(0, 0.6, weeks=160, noise=0.02)
    plan = whole.assign(units=whole.units.where(whole.week <= 150))
    found = shelfmarket.catalogue(plan, substitutes=True, unit_cost="cost")
    ahead = whole[whole.week > 150].sort_values(["product", "week"])
    assert found.prices.planned.tolist() == ahead.price.tolist()
    assert found.prices.planned_units.tolist() == pytest.approx(ahead.units.tolist(), rel=0.1)
    (category,) = found.categories.to_dict("records")
    profit = (ahead.price - ahead.cost) @ ahead.units
    assert category["as_charged_profit"] + category["plan_gain"] == pytest.approx(profit, rel=0.02)
    assert category["plan_gain_low"] < category["plan_gain"] < category["plan_gain_high"]


def test_stores_that_shared_a_price_keep_sharing_it_unless_asked():
    keys = {**KEYS, "ahead": 8}
    shared, apart = (
        shelfmarket.catalogue(SALES / "chain.csv", by_store=by_store, **keys)
        for by_store in (False, True)
    )
    assert ["by_store" in repr(found) for found in (shared, apart)] == [True, False]
    shared, apart = shared.prices, apart.prices
    assert shared.groupby(["product", "date"]).advised.nunique().max() == 1
    assert (shared.advised != shared.as_charged).any()
    assert apart.groupby(["product", "date"]).advised.nunique().max() > 1


def test_stores_that_kept_their_price_check_those_that_changed_it():
    found = shelfmarket.catalogue(SALES / "control_stores.csv", unit_cost=1, ahead=8)
    assert found.products.regular.tolist() == pytest.approx([-2] * 10, abs=0.35)


def test_stocking_up_for_eight_weeks_is_found():
    found = shelfmarket.catalogue(SALES / "long_reach.csv", unit_cost=0.6, ahead=13, shelf_life=8)
    assert found.products.share.tolist() == pytest.approx([0.5] * 3, abs=0.1)
    assert found.products.regular.tolist() == pytest.approx([-1.5] * 3, abs=0.35)
    assert found.gain.estimate < 0.2 * found.to_dict()["as_charged_profit"]


@pytest.mark.parametrize("seed", range(some_of(16)))
def test_one_product_in_one_store_gives_fits_answer(seed):
    sales = made_up_shop(KINDS[-1 - seed * 11 % len(KINDS)], seed).sales()
    keys = {"unit_cost": "cost", "ahead": 8, "shelf_life": 3}
    alone, found = shelfmarket.fit(sales, **keys), shelfmarket.catalogue(sales, **keys)
    (row,), figures = found.products.to_dict("records"), alone.to_dict()
    assert row["verdict"] == figures["advice"]["verdict"]
    for name, figure in {**figures, **figures["advice"]}.items():
        if name in ("gain", "regular", "lift"):
            own = [row[name], row[f"{name}_low"], row[f"{name}_high"]]
            assert own == pytest.approx(list(figure.values()))
    assert_frame_equal(found.prices[alone.prices.columns], alone.prices)
    assert_frame_equal(found.fit("sales").prices, alone.prices)
    assert found.fit("sales").chosen == alone.chosen
    assert found.to_dict()["backtest"] == pytest.approx(figures["backtest"])


@slow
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


def test_a_promotion_with_a_closed_day_inside_it_counts_once():
    sales = history(0, NO_STORERS._replace(others=-4), steps=140, every="D")
    sales = sales[pd.to_datetime(sales.date).dt.day_name() != "Sunday"]
    rules = {"ladder": [1.6, 2], "max_promotions": 1, "max_promotion_days": 13, "min_hold": 8}
    found = shelfmarket.catalogue(sales, unit_cost=0.5, ahead=28, rules=rules, workers=1)
    assert found.prices.advised.ffill()[found.prices.advised.isna()].eq(1.6).any()
    assert found.products.promotions.tolist() == [1]


def test_noisy_stores_borrow_from_their_product():
    stores = [nested(n, 0, [-2.5], 26, 0.4, store=f"s{n}") for n in range(12)]
    pooled = shelfmarket.catalogue(pd.concat(stores), **KEYS).products.elasticity
    alone = [np.polyfit(np.log(store.price), np.log(store.units), 1)[0] for store in stores]
    assert np.abs(pooled + 2.5).mean() < 0.6 * np.abs(np.add(alone, 2.5)).mean()


def test_with_no_cost_no_change_is_advised():
    found = shelfmarket.catalogue(chain(0, 1, 2, 60), workers=1)
    assert set(found.products.verdict) == {"needs cost"}
    assert 'unit_cost = "cost"' in found.findings[0]
    assert found.prices.advised.equals(found.prices.as_charged)
    assert any("priced alone" in notice for notice in found.notices)


@slow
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
