"""What a release has promised. These lists and the stored folders may grow, but never change."""

import inspect
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command

import shelfmarket
from shelfmarket import plots
from shelfmarket.cli.commands import app
from shelfmarket.scenario import schema
from tests.commands import cli, cli_json
from tests.effort import slow

STORED = Path(__file__).parent / "data/format1"
STORED_2, STORED_3 = STORED.with_name("format2"), STORED.with_name("format3")
SHARED = "--set --seed --out --json --format"
REPLICATED = f"{SHARED} --replications --workers --scheduler --no-report"
FLAGS = {
    "run": f"{SHARED} --strategy --no-report --no-buyer-log --engine",
    "solve": f"{SHARED} --strategy",
    "compare": f"{REPLICATED} --strategy --daily --engine",
    "sweep": f"{REPLICATED} --strategy --daily --vary --engine --points",
    "sensitivity": f"{REPLICATED} --strategy --engine --range --samples --figure",
    "paper": f"{REPLICATED} --variance-as-sd",
    "fit": """file --shelf-life --unit-cost --ahead --control --instrument --out-of-stock
        --max-move --rule
        --no-season --out --json --format --no-report --price --revenue --units --date --where
        --step --add-up --sheet --decimal --date-order --encoding --delimiter --header
        --totals-row --logarithm --regular-price --promotion --discount --tax --bundle --join
        --trial""",
    "scenarios": "--json",
    "new": "file",
    "dashboard": "scenario --port --no-browser",
}
FLAGS["catalogue"] = (
    f"{FLAGS['fit']} --product --store --category --substitutes --by-store --workers --scheduler"
)
FLAGS["trial"] = f"{FLAGS['catalogue']} --move --steps --seed"
EXECUTION = "workers scheduler out format report engine model"
ARGUMENTS = {
    shelfmarket.load: "source settings",
    shelfmarket.solve: "scenario",
    shelfmarket.simulate: "scenario buyer_log engine model",
    shelfmarket.compare: f"scenario replications daily {EXECUTION}",
    shelfmarket.sweep: f"scenario vary replications daily {EXECUTION} points",
    shelfmarket.sensitivity: f"scenario ranges samples figure replications {EXECUTION}",
    shelfmarket.fit: """sales shelf_life unit_cost controls instruments out_of_stock season ahead
        name max_move rules regular_price promotions discount tax bundle join trial""",
    shelfmarket.catalogue: """sales product store category substitutes workers scheduler out format
        report by_store""",
    shelfmarket.trial: "sales move steps seed",
    shelfmarket.save: "result out format report",
    shelfmarket.Scenario.market: "self replication good",
    shelfmarket.MarketModel: "market prices buyer_log rng",
    plots.prices: "result strategy ax",
    plots.price_war: "result strategy ax",
    plots.flows: "result strategy ax",
    plots.purchase_calendar: "result strategy ax",
    plots.cumulative_profit: "result ax versus_best",
    plots.value_split: "result ax",
    plots.shelf: "result strategy ax",
    plots.markdowns: "result strategy ax",
    plots.waste: "result ax",
    plots.indices: "result figure ax strategy",
    plots.intervals: "result figure ax",
    plots.sweep_lines: "result figure ax x at",
    plots.sweep_heatmap: "result figure ax strategy x y at",
}
MEMBERS = {
    "Scenario": "market with_settings with_strategy with_only",
    "Solution": "summary prices notices to_dict goods cross_effects for_good",
    "Simulation": "summary prices days buyers groups purchases sellers notices to_dict",
    "Comparison": "summary runs days failures notices to_dict goods",
    "Sweep": "summary runs days failures notices to_dict goods",
    "Sensitivity": "indices summary runs failures notices to_dict",
    "Fit": "findings notices chosen summary fitted prices scenario to_dict",
    "Catalogue": "findings notices products summary prices categories fit to_dict",
    "Trial": "findings notices plan summary to_dict",
    "Strategy": "prices",
    "Behaviour": "purchase_day",
    "MarketModel": "step run_model buyer_class seller_class rival_class rivals",
    "BuyerAgent": """step order meet_surprise shop consume throw_away pay_storage plan_again stock
        bought spent consumed value stored spoiled storage_paid utility""",
    "SellerAgent": "step sell order_stock mark_down name price_of ticket",
    "InputError": "args",
}
TABLE = "file sheet where decimal date_order encoding delimiter header totals_row reader"
KEYS = {
    schema.Settings: """format name days seed tick good buyers strategies sweep aim price_rules
        shop start rivals search""",
    schema.GoodSettings: "shelf_life value_by_age stale_value reach storage_cost unit_cost",
    schema.NamedGoodSettings: "name seller strategy price_rules shop",
    schema.GroupSettings: f"""name behaviour normal values sales logarithmic single_buyer columns
        storage_cost budget skip_chance surprise_sd days_ahead sale_discount picks extra_cost
        {TABLE}""",
    schema.NormalSettings: "count mean buyer_sd day_sd weekly",
    schema.LogarithmicSettings: "units scale day_sd",
    schema.SalesSettings: f"""elasticity shape rounding price revenue units date step add_up
        logarithms regular_price promotions discount tax bundle join {TABLE}""",
    schema.ValueColumns: "day buyer value count",
    schema.FixedSettings: "name kind price shop",
    schema.MarkdownSettings: "start end steps",
    schema.PromotionSettings: "price discount every first_day length",
    schema.ScheduleSettings: f"prices column date {TABLE}",
    schema.AsChargedSettings: "group",
    schema.ForecastSettings: "draws pricer",
    schema.PriceRuleSettings: """min max endings ladder closed closed_weekdays max_changes min_hold
        change_days change_weekdays max_step max_promotions max_promotion_days min_promotion_gap
        max_rise""",
    schema.ShopSettings: """lead_time holding_cost waste_cost safety order_up_to deliveries
        clearance max_order case_size delivery_days delivery_weekdays opening_stock even_start
        salvage_value""",
    schema.ClearanceSettings: "days_left discount",
    schema.RivalSettings: "name unit_cost strategy",
    schema.FollowSettings: "kind lag undercut floor",
    schema.BestRepliesSettings: "rounds",
    schema.SweepSettings: "replications vary points",
}


def test_commands_and_flags():
    commands = get_command(app).commands
    for name, flags in FLAGS.items():
        assert set(flags.split()) <= {
            flag for option in commands[name].params for flag in option.opts
        }


def test_public_names_and_arguments():
    functions = {"load", "solve", "simulate", "compare", "sweep", "sensitivity", "fit", "save"}
    functions |= {"catalogue", "trial"}
    assert set(shelfmarket.__all__) == functions | set(MEMBERS)
    for function, names in ARGUMENTS.items():
        parameters = inspect.signature(function).parameters
        assert set(names.split()) <= set(parameters)
        placed = [n for n, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]
        assert all(old == new for old, new in zip(names.split(), placed, strict=False))
    for name, members in MEMBERS.items():
        kind = getattr(shelfmarket, name)
        assert set(members.split()) <= {*dir(kind), *inspect.get_annotations(kind)}


def test_scenario_keys_and_bundled_names():
    for block, keys in KEYS.items():
        assert set(keys.split()) <= set(block.model_fields)
    names = """milk spoiled_milk paper single_buyer fashion milk_decay promotion_waste
        mixed_shoppers shop_history price_ladder clearance empty_shelf commitment milk_calendar
        season groceries budgets"""
    listed = {scenario["name"] for scenario in cli_json("scenarios")["scenarios"]}
    assert set(names.split()) <= listed


def holds(new, old):
    """Whether a JSON document still says everything that an older one did."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


FOLDERS = {
    **dict.fromkeys(("exact", "mixed", "tables", "months"), "run"),
    **dict.fromkeys(("sweep", "sales_sweep"), "sweep"),
}


def assert_reruns_twice(command, folder):
    stored = json.loads((folder / "summary.json").read_text())
    numbers = {key: stored[key] for key in stored.keys() - {"format", "versions", "notices"}}
    for source, out in ((folder, "again"), ("again", "once more")):
        assert holds(cli_json(command, source, "--out", out, "--no-report"), numbers)


def about_format(notices):
    return [notice for notice in notices if "--set format=3" in notice]


@pytest.mark.parametrize("name", FOLDERS)
def test_a_folder_of_format_1_reruns_to_the_same_numbers_and_so_does_the_rerun(name):
    stored = json.loads((STORED / name / "summary.json").read_text())
    numbers = {key: stored[key] for key in stored if key not in ("format", "versions", "notices")}
    # `optimal` has promised its profit, and may post other prices on idle days.
    repriced = ["optimal"] if name == "months" else []
    if repriced:
        del numbers["strategies"][0]["prices"]
    for source, out, notices in ((STORED / name, "again", 1), ("again", "once more", 0)):
        printed = cli_json(FOLDERS[name], source, "--out", out, "--no-report")
        assert holds(printed, numbers)
        assert len(about_format(shelfmarket.load(source).notices)) == notices
        for path in (STORED / name).glob("*.csv"):
            old, new = pd.read_csv(path), pd.read_csv(Path(out, path.name))
            old, new = (table[~table.strategy.isin(repriced)] for table in (old, new))
            pd.testing.assert_frame_equal(new[old.columns], old)


@pytest.mark.parametrize(
    ("name", "command"),
    {"ladder": "run", "shop": "run", "game": "run", "points": "sweep"}.items(),
)
def test_a_folder_of_format_2_reruns_to_the_same_numbers(name, command):
    assert_reruns_twice(command, STORED_2 / name)


@pytest.mark.shipped_effort
@pytest.mark.parametrize("folder", [pytest.param(STORED_2, marks=slow), STORED_3], ids=["2", "3"])
def test_searches_for_mean_profit_earn_what_they_did_and_a_rerun_repeats_them(folder):
    stored = pd.read_csv(folder / "surprises/runs.csv").groupby("strategy").profit.mean()
    first = shelfmarket.compare(folder / "surprises", 2, out="again", report=False, workers=1).runs
    assert (first.groupby("strategy").profit.mean() >= 0.995 * stored).all()
    assert shelfmarket.compare("again", 1, workers=1).runs.equals(first[first.replication == 1])


def test_a_sweep_of_format_2_is_not_continued_with_another_search():
    shutil.copytree(STORED_2 / "surprises", "old")
    Path("new.toml").write_text(Path("old/scenario.toml").read_text().replace("format = 2\n", ""))
    arguments = ("--replications", 2, "--out", "old")
    assert "optimal" in cli("compare", "old", *arguments).stdout
    assert "format was 2" in cli("compare", "new.toml", *arguments, code=2).stderr


@pytest.mark.parametrize("name", ["calendar", "rivals", "season", "shop"])
def test_a_folder_of_format_3_reruns_to_the_same_numbers(name):
    assert_reruns_twice("run", STORED_3 / name)


def test_a_folder_of_several_goods_reruns_to_the_same_tables():
    assert_reruns_twice("run", STORED_3 / "goods")
    for name in ("days", "buyers", "groups", "purchases", "goods", "cross_effects"):
        old, new = (pd.read_csv(f"{folder}/{name}.csv") for folder in (STORED_3 / "goods", "again"))
        pd.testing.assert_frame_equal(new[old.columns], old)


def test_a_finished_sweep_of_several_goods_is_recognised_and_reruns():
    shutil.copytree(STORED_3 / "goods_sweep", "old")
    stored = pd.read_csv("old/goods.csv")
    for out in ("old", None):
        goods = shelfmarket.sweep("old", out=out, workers=1).goods
        assert goods.profit.tolist() == stored.profit.tolist()
    assert not Path("old/report.html").exists()


def test_a_scenario_in_a_catalogue_of_format_3_opens():
    first = pd.read_csv(STORED_3 / "catalogue/products.csv").scenario[0]
    scenario = shelfmarket.load(STORED_3 / "catalogue" / first).with_only("advised")
    advised = pd.read_csv(STORED_3 / "catalogue/prices.csv").advised[: scenario.days]
    assert shelfmarket.solve(scenario).prices.price.equals(advised)


def test_a_finished_catalogue_of_format_3_is_read_back_whole():
    shutil.copytree(STORED_3 / "catalogue", "old")
    flags = "--where aisle=juice --where branch=Station --substitutes --unit-cost cost --ahead 4"
    arguments = ["catalogue", "catalogue_made_up.csv", *flags.split(), "--out", "old"]
    stored = json.loads(Path("old/summary.json").read_text())
    assert holds(cli_json(*arguments), {key: stored[key] for key in ("gain", "products")})
    assert "orange juice" in cli(*arguments).stdout


def test_a_fitted_scenario_of_format_3_keeps_its_prices_and_its_promotions_lift():
    scenario = shelfmarket.load(STORED_3 / "fit").with_only("advised")
    days, stored = shelfmarket.simulate(scenario).days, pd.read_csv(STORED_3 / "fit/prices.csv")
    assert days.price.equals(stored.advised)
    assert days.sold.tolist() == pytest.approx(stored.expected_units.tolist(), rel=0.01)


def test_a_trials_plan_of_format_3_is_read_and_so_is_the_catalogue_that_read_it():
    shutil.copytree(STORED_3 / "catalogue_with_trial", "old")
    stored = json.loads(Path("old/summary.json").read_text())
    keys = {"unit_cost": 2.2, "shelf_life": 1, "ahead": 4, "trial": STORED_3 / "trial/plan.csv"}
    fitted = shelfmarket.fit("honey_after_trial_made_up.csv", **keys).to_dict()
    assert fitted["tested"]["units"]["estimate"] == pytest.approx(
        stored["tested"]["units"]["estimate"]
    )
    again = shelfmarket.catalogue("honey_after_trial_made_up.csv", out="old", **keys).to_dict()
    assert holds(again, {key: stored[key] for key in ("tested", "products", "findings")})


def test_format_2_folders_of_a_sensitivity_and_of_a_fit_open():
    shutil.copytree(STORED_2 / "sensitivity", "old")
    ranges = {"good.storage_cost": (0, 5), "good.shelf_life": (1, 3)}
    stored = json.loads(Path("old/summary.json").read_text())["indices"]
    for out in ("old", None):
        assert holds(
            shelfmarket.sensitivity("old", ranges, 8, out=out).to_dict()["indices"], stored
        )
    prices = shelfmarket.solve(shelfmarket.load(STORED_2 / "fit").with_only("advised")).prices
    assert prices.price.equals(pd.read_csv(STORED_2 / "fit/prices.csv").advised)


def test_setting_the_format_gives_the_corrections():
    old = shelfmarket.load(STORED / "sales_sweep")
    assert old.settings.buyers[0].sales.rounding == "down"
    for new in (old.with_settings({"format": 2}), shelfmarket.load(old.origin, {"format": 2})):
        assert new.settings.buyers[0].sales.rounding == "even"
        assert new.market().wants_on(1) != old.market().wants_on(1)
        assert not about_format(new.notices)


@pytest.mark.parametrize("name", ["sweep", "sales_sweep"])
def test_a_finished_sweep_of_format_1_is_recognised(name):
    shutil.copytree(STORED / name, "old")
    assert "optimal" in cli("sweep", "old", "--out", "old").stdout
    assert not Path("old/report.html").exists()
    assert "differs" in cli("sweep", "old", "--out", "old", "--seed", 9, code=2).stderr


@pytest.mark.parametrize(("name", "code"), [("sweep", 0), ("sales_sweep", 2)])
def test_a_file_with_no_format_finds_its_old_sweep_unless_it_is_now_corrected(name, code):
    shutil.copytree(STORED / name, "old")
    text = Path("old/scenario.toml").read_text().replace("format = 1\n", "")
    Path("old/original.toml").write_text(text)
    result = cli("sweep", "old/original.toml", "--out", "old", code=code)
    assert ("format was 1 and is now 3" in result.stderr) == bool(code)
    assert not Path("old/report.html").exists()


def test_a_finished_sweep_of_format_2_is_recognised():
    shutil.copytree(STORED_2 / "points", "old")
    before = Path("old/summary.json").read_bytes()
    assert "profit" in cli("sweep", "old", "--out", "old").stdout
    assert Path("old/summary.json").read_bytes() == before


@pytest.mark.parametrize(
    ("shop", "vary"),
    [
        ({"shop": {}}, {"shop": [{"lead_time": 3, "order_up_to": 20}, "none"]}),
        ({}, {"shop.lead_time": [3], "shop.order_up_to": [20]}),
    ],
    ids=["a block is replaced", "a block is added"],
)
def test_what_a_sweep_of_format_2_varies_is_migrated_in_every_rerun(shop, vary):
    old = {"format": 2, "good": {"shelf_life": 2, "unit_cost": 1}, **shop}
    old |= {"buyers": [{"values": [[3] * 5] * 8}], "strategies": [{"kind": "fixed", "price": 2}]}
    first = shelfmarket.sweep(old, vary, 1, out="0", report=False).runs
    for source, out in ("01", "12", "22"):
        assert shelfmarket.sweep(source, out=out, report=False).runs.equals(first)
    corrected = shelfmarket.load("2", {"format": 3})
    assert shelfmarket.sweep(corrected).runs.profit[0] > first.profit[0]
    with pytest.raises(shelfmarket.InputError, match="differs"):
        shelfmarket.sweep(corrected, out="2")
