"""Price trials: their design, and what is read from them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError
from tests.categories import chain
from tests.commands import cli, cli_json
from tests.effort import some_of
from tests.histories import Truth, simulated_units
from tests.shops import made_up_shop
from tests.trials import KEYS, made_up_chain, run_and_read, whole_loop


def holds(figure, truth):
    return figure["low"] < truth < figure["high"]


def read(sales, plan):
    return shelfmarket.catalogue(sales, trial=plan, ahead=4, **KEYS).to_dict()["tested"]


def test_the_simulators_storers_fool_weekly_turns_but_not_the_designed_trial():
    truth, past = Truth(0.3, -2, -2, reach=3), np.tile([2.0] * 6 + [1.6] + [2.0] * 6, 6)
    noise = np.random.default_rng(0).lognormal(0, 0.03, 200)

    def sales(prices):
        units = simulated_units(prices, np.full(len(prices), 500), truth) * noise[: len(prices)]
        weeks = 1 + np.arange(len(prices))
        return pd.DataFrame({"week": weeks, "price": prices, "units": units.round()})

    designed = shelfmarket.trial(sales(past), unit_cost=1, steps=24).plan
    in_turns = designed[["day"]].assign(arm=["cheap", "dear"] * 12, price=[1.84, 2.16] * 12)
    lasting, fooled = (
        shelfmarket.fit(sales(np.append(past, plan.price)), trial=plan).to_dict()["tested"]
        for plan in (designed, in_turns)
    )
    assert lasting["elasticity"]["estimate"] == pytest.approx(-2, abs=0.25)
    assert holds(lasting["elasticity"], -2)
    assert fooled["elasticity"]["high"] < -3.5


@pytest.mark.parametrize("keys", [{}, {"storers": 0.3}, {"stores": 8}, {"elasticity": 0}], ids=str)
def test_a_trial_is_read_to_about_the_precision_that_it_promised(keys):
    errors = []
    for seed in range(some_of(8)):
        truth = made_up_chain(seed, **keys)
        trial, result = (found.to_dict() for found in run_and_read(truth))
        error = result["tested"]["elasticity"]["estimate"] - truth.elasticity
        errors.append(abs(error) / trial["precision"])
        assert result["findings"][0].startswith("In the trial's")
    assert np.mean(errors) < 0.5 + 0.6 / len(errors) ** 0.5


def test_a_trial_cures_advice_that_a_shops_chasing_of_demand_misled():
    shop = made_up_shop("chasing", 0)
    before, after, *_ = whole_loop(0)
    assert before.gain < -0.02 < 0 <= after.gain
    assert shop.fit().to_dict()["command"] == "shelfmarket trial FILE --unit-cost cost"


def test_a_price_that_was_tried_may_be_advised_however_briefly_it_ran():
    plan = pd.DataFrame({"day": range(79, 83), "arm": [*"abab"], "price": [2.7, 3.3] * 2})
    sales = pd.DataFrame({"week": range(1, 83), "price": [3.0] * 78 + plan.price.tolist()})
    sales["units"] = (40_000 * sales.price**-4 * np.resize([1, 1.02, 0.97], 82)).round()
    found = shelfmarket.fit(sales, trial=plan, unit_cost=1, shelf_life=1, ahead=4).to_dict()
    assert found["advice"]["regular_price"] == 2.7


def test_one_store_gets_pairs_of_blocks_that_the_seed_orders():
    sales = made_up_chain(0, storers=0.3).sales()
    trial, again, *others = (shelfmarket.trial(sales, seed=n, **KEYS) for n in (0, 0, 1, 2))
    plan, block = trial.plan, trial.to_dict()["block"]
    assert plan.equals(again.plan)
    assert not all(plan.equals(other.plan) for other in others)
    assert plan.day.tolist() == list(range(79, 79 + len(plan)))
    assert plan.groupby("arm").price.unique().map(list).to_dict() == {
        "cheap": [2.8],
        "dear": [3.2],
    }
    assert (plan.groupby(["pair", "arm"]).size() == block).all()
    assert plan.counted[:block].tolist() == [False, *[True] * (block - 2), False]


def test_stores_are_paired_and_hold_one_price():
    plan = shelfmarket.trial(made_up_chain(0, stores=8).sales(), **KEYS).plan
    assert (plan.groupby("store").price.nunique() == 1).all()
    assert plan.groupby(["pair", "arm"]).store.nunique().tolist() == [1] * 8


def test_a_categorys_products_move_together_within_the_rules():
    keys = {"substitutes": True, "unit_cost": "cost"}
    keys["rules"] = {"endings": [n / 100 for n in range(5, 100, 10)]}
    plan = shelfmarket.trial(chain(0, 2, 3, 60), **keys).plan
    assert (plan.groupby(["store", "day"]).arm.nunique() == 1).all()
    assert set((100 * plan.price).round() % 10) == {5}


def test_days_go_in_whole_weeks_from_a_day_of_change():
    keys = {"where": {"item": "yoghurt"}, "rules": {"change_weekdays": "Wednesday"}}
    plan = shelfmarket.trial("till_lines_made_up.csv", shelf_life=7, **keys).plan
    assert set(plan.date[plan.arm != plan.arm.shift()].dt.day_name()) == {"Wednesday"}
    assert len(plan) % 7 == 0


def test_a_trial_that_can_settle_nothing_says_so():
    trial = shelfmarket.trial(made_up_chain(0).sales(), move=0.02, steps=4, shelf_life=1)
    assert not trial.to_dict()["settles"]
    assert trial.findings[0].startswith("No trial within these limits can settle anything")


@pytest.fixture(scope="module")
def tried():
    """Eight stores' sales, with a trial's weeks at their end, and its plan."""
    truth = made_up_chain(1, stores=8)
    plan = shelfmarket.trial(truth.sales(), steps=12, **KEYS | {"shelf_life": 1}).plan
    return truth.sales(plan), plan


def test_a_plan_of_ones_own_needs_only_steps_stores_and_any_two_names(tried):
    sales, plan = tried
    own = plan[["day", "store"]].rename(columns={"day": "week"})
    found = read(sales, own.assign(arm=plan.arm.map({"dear": "control", "cheap": "test"})))
    assert (found["dear_arm"], found["steps"]) == ("control", 12)
    assert found["price"]["estimate"] == pytest.approx(np.log(3.2 / 2.8))
    assert holds(found["elasticity"], -2)


def test_a_store_that_ignored_the_plan_is_counted_and_does_not_bias_the_reading(tried):
    _, plan = tried
    posted = plan.assign(price=plan.price.mask(plan.store.isin(["s0", "s1"]), 3.0))
    found = read(made_up_chain(1, stores=8).sales(posted), plan)
    assert found["off_plan"] == 24
    assert found["price"]["estimate"] < 0.8 * np.log(3.2 / 2.8)
    assert holds(found["elasticity"], -2)


def test_a_trial_that_is_not_over_is_marked(tried):
    sales, plan = tried
    result = shelfmarket.catalogue(sales[sales.week <= 85], trial=plan, ahead=4, **KEYS)
    assert result.to_dict()["tested"]["finished"] is False
    assert result.findings[0].startswith("The trial is not over, with 5 weeks to go")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda plan: plan.assign(arm="dear"), "a trial compares two arms"),
        (lambda plan: plan.drop(columns="arm"), "arm"),
        (lambda plan: plan.replace("s3", "s33"), 'the sales have no store "s33"'),
        (lambda plan: plan.assign(day=plan.day + 500), "but the sales run from"),
        (lambda plan: plan.assign(day=plan.day - 12), "never differed in price"),
        (lambda plan: plan.drop(columns="store"), "in both arms"),
        (lambda plan: plan.assign(price=1.5 * plan.price), "did not follow the trial's plan"),
        (lambda plan: plan.assign(price=6 - plan.price), "did not follow the trial's plan"),
    ],
)
def test_a_plan_that_does_not_suit_the_sales_is_refused(tried, change, words):
    with pytest.raises(InputError, match=words):
        read(tried[0], change(tried[1]))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rules": {"max_changes": 1}}, "max_changes would forbid"),
        ({"rules": {"ladder": [3]}}, "leave no two prices"),
        ({"steps": 3}, "a dear and a cheap block take"),
        ({"move": 8}, "move is 8"),
        ({"steps": 10**9}, "over the limit of 1,000"),
    ],
)
def test_a_trial_that_cannot_be_run_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        shelfmarket.trial(made_up_chain(0, storers=0.3).sales(), **KEYS, **keys)


def test_the_commands_lead_from_a_verdict_to_a_plan_and_to_its_reading():
    truth = made_up_chain(0)
    truth.sales().to_csv("sales.csv", index=False)
    verdict = cli_json("fit", "sales.csv", "--unit-cost", 1.4, "--ahead", 4, "--no-report")
    command = verdict["command"].split()[1:]
    designed = cli_json(*command, "--out", "spring")
    assert designed["steps"] == verdict["advice"]["trial"]["steps"]
    plan = pd.read_csv("spring/plan.csv")
    assert sorted(set(plan.price)) == verdict["advice"]["trial"]["prices"]
    assert "What to post" in Path("spring/report.html").read_text()
    truth.sales(plan).to_csv("sales.csv", index=False)
    command = designed["command"].removeprefix("shelfmarket ")
    assert "shelfmarket " not in " ".join(verdict["findings"] + designed["findings"])
    assert "--ahead 13" in command
    assert "In the trial's" in cli(*command.split(), "--no-report").stdout


def test_a_store_that_keeps_its_price_is_told_to_leave_the_trials(tried):
    sales, plan = tried
    found = shelfmarket.catalogue(sales, trial=plan, ahead=4, unit_cost=1.5, max_move=0.01)
    assert found.products.action.str.endswith("After the trial, go back to 3.00.").all()


@pytest.fixture(scope="module")
def two_products():
    """Tea and jam in one store after a trial of the tea, and its plan."""
    truth = made_up_chain(0)
    before = pd.concat(truth.sales().assign(item=name, store="North") for name in ("tea", "jam"))
    plan = shelfmarket.trial(before, where={"item": "tea", "store": "North"}, **KEYS).plan
    after = truth.sales(plan.drop(columns="store"))
    return pd.concat(after.assign(item=name, store="North") for name in ("tea", "jam")), plan


def test_a_plan_and_a_fit_name_their_product_and_store(two_products):
    sales, plan = two_products
    assert set(zip(plan["product"], plan["store"], strict=True)) == {("tea", "North")}
    result = shelfmarket.fit(sales, where={"item": "tea"}, trial=plan, ahead=4, **KEYS)
    assert (result.to_dict()["product"], result.to_dict()["store"]) == ("tea", "North")
    assert b"<h1>tea @ North (sales)</h1>" in result.page()["report.html"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda sales: sales[sales.item == "jam"], 'product "tea", and these sales are of "jam"'),
        (lambda sales: sales[sales.item == "tea"].assign(store="South"), 'are of "South"'),
    ],
)
def test_a_plan_for_another_product_or_store_is_refused(two_products, change, words):
    with pytest.raises(InputError, match=words):
        shelfmarket.fit(change(two_products[0]), trial=two_products[1], **KEYS)


@pytest.mark.parametrize("columns", [["day", "arm", "price"], ["day", "arm"]])
def test_a_plan_is_refused_on_an_unrelated_file(two_products, columns):
    plan = two_products[1][columns].assign(day=two_products[1].day - 40)
    with pytest.raises(InputError, match=r"never differed in price|did not follow"):
        read(chain(0, 2, 3), plan)


def test_the_users_largest_move_binds_a_trial_and_the_one_that_a_fit_proposes():
    sales, keys = made_up_shop("no signal", 0).sales(), {"unit_cost": "cost", "max_move": 0.03}
    row = shelfmarket.trial(sales, **keys).summary.iloc[0]
    assert 0.97 <= row.cheap / row.price_now < 1 < row.dear / row.price_now <= 1.03
    found = shelfmarket.fit(sales, ahead=4, **keys).to_dict()
    assert found["advice"]["trial"]["prices"] == [row.cheap, row.dear]
    assert found["command"].endswith("--max-move 0.03")


def test_each_shop_gets_its_own_balanced_tosses_and_the_seed_is_recorded():
    keys = {"steps": 20, "shelf_life": 1}
    trials = [shelfmarket.trial(made_up_chain(n).sales(), **keys) for n in range(3)]
    assert len({tuple(trial.plan.arm) for trial in trials}) == 3
    assert [(trial.plan.arm[::2] == "dear").sum() for trial in trials] == [5] * 3
    again = shelfmarket.trial(made_up_chain(0).sales(), seed=trials[0].to_dict()["seed"], **keys)
    assert again.plan.equals(trials[0].plan)


def test_a_fortnightly_payday_does_not_bias_the_reading():
    found = [run_and_read(made_up_chain(n, payday=0.3))[1].to_dict()["tested"] for n in range(6)]
    assert np.mean([one["elasticity"]["estimate"] for one in found]) == pytest.approx(-2, abs=0.3)
    assert sum(holds(one["elasticity"], -2) for one in found) >= 5


def test_a_changeover_in_the_middle_of_a_step_does_not_spoil_the_reading(tried):
    plan = tried[1]
    truth = made_up_chain(1, stores=8)
    first = plan[plan.day == 79].sort_values("store").price.to_numpy()
    truth.prices[:, -1] = ((truth.prices[:, -1] + first) / 2).round(2)
    result = shelfmarket.catalogue(truth.sales(plan), trial=plan, ahead=4, **KEYS)
    found = result.to_dict()["tested"]
    assert found["price"]["estimate"] == pytest.approx(np.log(3.2 / 2.8), abs=0.005)
    assert holds(found["elasticity"], -2)
    assert set(result.products.price_now) == {3.0}


def test_a_stall_counts_the_days_that_sell_and_is_promised_its_real_precision():
    trial = shelfmarket.trial(Path(__file__).parents[1] / "data/sales/saturday_stall.csv")
    plan = trial.plan
    assert plan.counted[plan.date.dt.day_name() == "Saturday"].all()
    # A week sells about 62 units, whose noise is at least Poisson's.
    error = 2 / np.sqrt(62 * len(plan) / 7) / np.log(plan.price.max() / plan.price.min())
    assert trial.to_dict()["precision"] == pytest.approx(2 * error, rel=0.2)


def test_the_precision_is_that_of_the_weekdays_which_are_counted():
    dates = pd.date_range("2025-01-05", periods=364)  # so the trial's weeks end on Saturdays
    units = np.random.default_rng(0).poisson(np.where(dates.day_of_week == 5, 400, 4))
    trial = shelfmarket.trial(pd.DataFrame({"date": dates, "price": 7.0, "units": units}))
    counted = trial.plan.date[trial.plan.counted].dt.day_of_week
    error = 2 / np.sqrt(np.where(counted == 5, 400, 4).sum()) / 0.16
    assert trial.to_dict()["precision"] == pytest.approx(2 * error, rel=0.35)


def test_blocks_that_all_change_in_the_middle_of_a_week_are_read():
    truth = made_up_chain(0)
    plan = shelfmarket.trial(truth.sales(), steps=24, shelf_life=1).plan
    late = plan.assign(price=(0.57 * plan.price + 0.43 * plan.price.shift(fill_value=3)).round(2))
    assert holds(read(truth.sales(late), plan)["elasticity"], -2)
