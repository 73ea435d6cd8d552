"""Fits recover the buyers that the simulator was given."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import shelfmarket
from shelfmarket import progress
from tests.histories import NO_STORERS, STORERS, Truth, history
from tests.tables.histories import SALES


def plain_elasticity(sales, **keys):
    return shelfmarket.fit(sales, shelf_life=1, ahead=1, **keys).to_dict()["plain"]["elasticity"]


@pytest.mark.parametrize(
    ("truth", "keys", "slack"),
    [
        (STORERS, {"noise": 0.05}, 0.3),
        (Truth(0.6, -2.5, -2, reach=2, storage_cost=0.1), {"noise": 0.05}, 0.3),
        (STORERS, {"steps": 700, "level": 3, "noise": 0, "every": "D"}, 0.7),
    ],
    ids=["weekly", "mostly storers", "slow"],
)
def test_the_share_both_elasticities_and_the_reach_are_recovered(truth, keys, slack):
    sales = history(1, truth, **keys)
    result = shelfmarket.fit(sales, shelf_life=4, ahead=1).to_dict()
    found = result["stockpiling"]
    assert (result["chosen"], found["reach"]) == ("stockpiling", truth.reach)
    for name, value, error in [
        ("share", truth.share_at(sales.price.median()), slack / 10),
        ("elasticity_storers", truth.storers, slack),
        ("elasticity_others", truth.others, slack),
    ]:
        assert found[name]["estimate"] == pytest.approx(value, abs=error)
        assert 0 < found[name]["high"] - found[name]["low"] < 4 * error


def test_with_no_storers_the_plain_model_is_chosen():
    result = shelfmarket.fit(history(1, NO_STORERS, steps=100), shelf_life=3, ahead=1)
    assert result.chosen == "curve"
    assert result.to_dict()["plain"]["elasticity"]["estimate"] == pytest.approx(-1.5, abs=0.2)
    assert [group.behaviour for group in result.scenario.settings.buyers] == ["myopic"]


def test_promotions_that_sell_by_their_sign_are_not_taken_for_stockpiling():
    sales = history(1, NO_STORERS, noise=0.2)
    sales["units"] *= np.where(sales.price < 1.85, 2.5, 1)
    result = shelfmarket.fit(sales, shelf_life=3, ahead=1).to_dict()
    assert result["chosen"] == "curve"
    assert result["lift"]["low"] > 1.3


@pytest.fixture
def busy_days():
    """The shop charges more when it sees a crowd. Waves move only its cost."""
    crowd, waves, noise = np.random.default_rng(0).normal(size=(3, 300))
    price = np.exp(0.1 * crowd + 0.1 * waves)
    units = 200 * price**-2 * np.exp(0.3 * crowd + 0.05 * noise)
    return pd.DataFrame({"price": price, "units": units, "crowd": crowd, "waves": waves})


def test_a_control_or_an_instrument_removes_the_bias(busy_days):
    assert plain_elasticity(busy_days)["low"] > -1
    assert plain_elasticity(busy_days, controls="crowd")["estimate"] == pytest.approx(-2, abs=0.1)
    found = plain_elasticity(busy_days, instruments=["waves"], season=False)
    covariances = np.cov([busy_days.waves, np.log(busy_days.units), np.log(busy_days.price)])
    assert found["estimate"] == pytest.approx(covariances[0, 1] / covariances[0, 2])
    assert found["low"] < -2 < found["high"]


def test_a_weak_instrument_is_called_weak(busy_days):
    busy_days["dice"] = np.random.default_rng(1).normal(size=300)
    for column, is_weak in (("dice", True), ("waves", False)):
        notices = shelfmarket.fit(busy_days, shelf_life=1, instruments=[column]).notices
        assert any("hardly move the price" in notice for notice in notices) == is_weak


def test_with_a_zero_the_fit_is_poissons():
    sales = history(2, NO_STORERS, steps=80, level=2, noise=0)
    logs = np.log(sales.price)
    best = minimize(
        lambda b: (np.exp(b[0] + b[1] * logs) - sales.units * (b[0] + b[1] * logs)).sum(), [1, -1]
    )
    assert plain_elasticity(sales, season=False)["estimate"] == pytest.approx(best.x[1], abs=1e-3)


def test_steps_that_were_out_of_stock_are_left_out():
    sales = history(3, NO_STORERS)
    sales["empty"] = np.where(sales.price < 1.5, "Yes", "No")
    sales.loc[sales.price < 1.5, "units"] = 300
    assert plain_elasticity(sales, add_up=True)["low"] > -1
    assert plain_elasticity(sales, out_of_stock="empty")["estimate"] == pytest.approx(-1.5, abs=0.2)


def test_a_slip_in_one_price_decides_neither_the_elasticity_nor_the_advice():
    sales = history(3, NO_STORERS, steps=60)
    sales.loc[9, "price"] *= 100
    result = shelfmarket.fit(sales, shelf_life=1, unit_cost=1)
    assert result.to_dict()["plain"]["elasticity"]["estimate"] == pytest.approx(-1.5, abs=0.3)
    assert result.prices.advised.max() <= 2.2
    assert any("week 10" in notice and "slip" in notice for notice in result.notices)


def test_days_on_which_a_till_wrote_no_line_count_as_no_sale():
    sales = history(4, NO_STORERS, steps=900, level=0.8, noise=0, every="D")
    lines = sales.loc[sales.index.repeat(sales.units), ["date", "price"]]
    result = shelfmarket.fit(lines, units=1, shelf_life=1, ahead=1)
    assert result.to_dict()["steps"] > 880
    assert result.fitted.fitted.mean() == pytest.approx(sales.units.mean(), rel=0.02)
    assert any("open with no sale" in notice for notice in result.notices)


@pytest.mark.parametrize("keys", [{}, {"level": 5, "noise": 0}], ids=["logarithms", "counts"])
def test_a_held_out_step_does_not_move_its_own_prediction(keys):
    sales = history(5, steps=60, **keys)
    changed = sales.assign(units=sales.units.mask(sales.index == 30, 2 * sales.units + 1))
    one, other = (shelfmarket.fit(s, shelf_life=3).models.held_out for s in (sales, changed))
    for name in ("plain", "curve", "stockpiling"):
        moves = np.abs(other[name].units / one[name].units - 1)
        assert moves[30] < 0.01 < moves.max()


def test_the_name_under_chosen_leads_to_the_model_that_the_advice_used():
    found = shelfmarket.fit(SALES / "advertised.csv", unit_cost=1.5, ahead=6).to_dict()
    used = found[found["chosen"]]["elasticity"]["estimate"]
    assert used == pytest.approx(found["regular"]["estimate"], abs=0.05)
    assert found["plain"]["elasticity"]["estimate"] < used - 1


def test_the_same_table_gives_the_same_numbers_from_any_source_and_reports_progress(tmp_path):
    sales, reports = history(6, steps=40), []
    sales.to_csv(path := tmp_path / "sales.csv", index=False)
    with progress.watched_by(lambda *report: reports.append(report)):
        first = shelfmarket.fit(path, shelf_life=2)
    assert ("Fitting and pricing", 2, 2) in reports
    assert shelfmarket.fit(path.read_bytes(), shelf_life=2).to_dict() == first.to_dict()
    assert shelfmarket.fit(sales, shelf_life=2).summary.equals(first.summary)
