"""Advice rests on lasting changes of price, and stops when its own checks fail."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from tests.categories import chain, logit_category, nested
from tests.effort import slow
from tests.shops import HARD_KINDS, made_up_shop, score, share_won

SALES = Path(__file__).parents[1] / "data/sales"


def holds(figure, truth):
    return figure["low"] < truth < figure["high"]


def weeks(prices, units):
    return pd.DataFrame(
        {"week": 1 + np.arange(len(prices)), "price": prices, "units": units.round()}
    )


@pytest.mark.parametrize("columns", [4, 3], ids=["marked", "unmarked"])
def test_campaign_days_buy_no_cut(columns):
    sales = pd.read_csv(SALES / "campaign_days.csv").iloc[:, :columns]
    found = shelfmarket.fit(sales, unit_cost=20, ahead=14).to_dict()
    assert found["regular"]["estimate"] == pytest.approx(-1.5, abs=0.6)
    assert found["lift"]["estimate"] == pytest.approx(2, abs=0.15)
    assert found["advice"]["verdict"] == "keep"


def test_small_deals_are_promotions_and_say_little_of_the_regular_price():
    result = shelfmarket.fit(SALES / "small_deals.csv", unit_cost=15, ahead=6)
    found = result.to_dict()
    assert holds(found["regular"], -1)
    assert found["chosen"] == "stockpiling"
    assert "no promotions" not in result.findings[1]
    assert found["advice"]["verdict"] == "keep"
    assert found["advice"]["trial"]


def test_dips_alone_never_move_the_regular_price_whatever_the_columns_say():
    random = np.random.default_rng(0)
    prices = np.where(random.random(156) < 0.2, random.uniform(3.2, 3.9, 156), 4).round(2)
    sales = weeks(prices, 500 * (prices / 4) ** -5 * random.lognormal(0, 0.03, 156))
    for table in (sales, sales.assign(regular_price=prices)):
        advice = shelfmarket.fit(table, unit_cost=1, shelf_life=1, ahead=8).to_dict()["advice"]
        assert advice["regular_price"] == advice["price_now"]


def test_a_price_that_followed_demand_is_kept_and_the_interval_allows_for_it():
    found = shelfmarket.fit(SALES / "follows_demand.csv", unit_cost=2.2, ahead=13).to_dict()
    assert holds(found["regular"], -2.5)
    assert found["advice"]["verdict"] == "keep"
    assert found["advice"]["trial"]


def test_made_up_shops_that_mislead_do_not_lose_and_seasonal_ones_still_gain():
    hard = [score(made_up_shop(kind, seed)) for kind in HARD_KINDS for seed in (100, 111, 115)]
    assert min(found.gain for found in hard) > -0.02
    assert share_won([score(made_up_shop("cheap in season", n)) for n in range(100, 104)]) > 0.5


def test_a_model_that_predicts_worse_than_no_price_changes_nothing(monkeypatch):
    from shelfmarket.advice.model import pooling

    sales, keys = made_up_shop("constant", 100).sales(), {"unit_cost": "cost", "ahead": 13}
    assert shelfmarket.fit(sales, **keys).to_dict()["advice"]["verdict"] == "change"
    monkeypatch.setattr(pooling, "held_out_units", lambda fit, _: [3 * fit.panel.stores[0].sold])
    assert "worse than one that ignores the price" in shelfmarket.fit(sales, **keys).findings[0]
    assert shelfmarket.catalogue(sales, **keys).products.verdict.tolist() == ["keep"]


def test_prices_that_must_sell_far_more_than_any_like_stretch_are_not_advised():
    prices = np.repeat([4.0, 4.4, 4.1, 4.3, 4.0, 4.4, 4.2, 4.0], 13)
    noise = np.random.default_rng(0).lognormal(0, 0.03, len(prices))
    sales = weeks(prices, 500 * (prices / 4) ** -6 * noise)
    keys = {"unit_cost": 1, "shelf_life": 1, "ahead": 13, "rules": {"min": None}}
    near = shelfmarket.fit(sales, max_move=0.03, **keys).to_dict()["advice"]
    assert near["regular_price"] < 4
    assert "far more than any like stretch" in shelfmarket.fit(sales, **keys).findings[0]
    assert shelfmarket.catalogue(sales, **keys).products.verdict.tolist() == ["keep"]


@pytest.mark.parametrize("nesting", [0, 0.9])
def test_a_cut_is_net_of_what_it_takes_from_products_with_no_category(nesting):
    sales = nested(0, nesting, (-5, -5, -5, -5), noise=0.05)
    keys = {"unit_cost": "cost", "shelf_life": 1, "ahead": 13}
    alone = shelfmarket.fit(sales[sales["product"] == "p0"], **keys).to_dict()["advice"]
    picked = shelfmarket.fit(sales, where={"product": "p0"}, **keys)
    gains = [picked.to_dict()["advice"]["gain"]["estimate"]]
    for where in (None, {"product": "p0"}):
        gains.append(shelfmarket.catalogue(sales, where=where, **keys).products.gain[0])
    assert alone["regular_price"] < alone["price_now"]
    assert [gain < alone["gain"]["estimate"] / 2 for gain in gains] == [bool(nesting)] * 3
    assert any("other products sell less" in note for note in picked.notices) == bool(nesting)


def test_a_category_is_found_by_its_heading_unless_that_is_declined():
    sales, keys = nested(0, 0.5, Category="tea"), {"unit_cost": "cost", "ahead": 4}
    assert shelfmarket.catalogue(sales, **keys).categories.category.tolist() == ["tea"]
    assert shelfmarket.catalogue(sales, category="none", **keys).categories.empty


@slow
@pytest.mark.parametrize("substitutes", [False, True])
def test_names_and_the_order_of_rows_change_neither_advice_nor_a_plan(substitutes):
    sales = pd.concat([logit_category(n)[1].assign(store=f"s{n}") for n in (0, 1)])
    renamed = {"p0": "z", "s0": "t"}
    other = sales.replace(renamed).sample(frac=1, random_state=0)
    keys = {"unit_cost": "cost", "shelf_life": 1, "substitutes": substitutes}

    def tables(table):
        advice = shelfmarket.catalogue(table, ahead=8, **keys).products.drop(columns="scenario")
        both = advice, shelfmarket.trial(table, **keys).plan
        order = ["product", "store"]
        return [
            t.replace(renamed).sort_values(order, kind="stable", ignore_index=True) for t in both
        ]

    for one, again in zip(tables(sales), tables(other), strict=True):
        pd.testing.assert_frame_equal(one, again)


def test_one_gap_a_year_ago_is_no_season():
    found = shelfmarket.catalogue(SALES / "one_gap.csv", unit_cost=1, ahead=7)
    assert found.products.problem.isna().all()
    assert found.to_dict()["recent"]["units"] == 532


def test_a_catalogue_says_which_prices_lose_money():
    found = shelfmarket.catalogue(SALES / "below_cost.csv", unit_cost="cost", ahead=4)
    assert found.products.action[0].startswith("Check the unit cost of 2.50")
    assert found.findings[1].endswith("of: eggs.")


def test_the_count_of_thin_evidence_is_that_of_the_rows():
    found = shelfmarket.catalogue(chain(1, 1, 6, 60), unit_cost="cost", ahead=8)
    thin = found.products.action.str.endswith("rests on little evidence.").sum()
    assert thin
    assert f"thin for {thin} of the changes" in found.findings[0]


def test_a_peak_before_week_53_is_no_lift():
    result = shelfmarket.fit(SALES / "week_53.csv", unit_cost=1.4, shelf_life=1, ahead=52)
    assert result.to_dict()["lift"]["estimate"] == pytest.approx(1, abs=0.1)
    units = result.prices.set_index("date").expected_units
    assert units["2027-12-20"] > 3 * units.median()


def test_a_price_that_has_slid_down_with_its_cost_is_todays_price():
    prices = np.append(np.tile([4.0] * 6 + [3.2] * 3, 8), [4, 4, 4, 3.6, 3.3, 3])
    noise = np.random.default_rng(0).lognormal(0, 0.05, len(prices))
    sales = weeks(prices, 500 * (prices / 4) ** -2 * noise)
    sales["cost"] = np.append(np.full(len(prices) - 3, 2), [1.98, 1.7, 1.5])
    assert shelfmarket.fit(sales, unit_cost="cost", ahead=4).to_dict()["advice"]["price_now"] == 3


def test_a_last_promotion_is_known_though_most_others_met_a_change_of_price():
    shop = made_up_shop("same weeks", 21)
    assert shop.fit().to_dict()["advice"]["price_now"] == round(shop.today, 2) > shop.prices[-1]
