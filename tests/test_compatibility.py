"""What releases have promised: the manual's names keep working, and stored data opens whole.

The stored folders are added to, and never rewritten. A name leaves these lists only with an upgrade
step in CHANGELOG.md.
"""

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
from shelfmarket.version import FORMAT
from tests.commands import cli, cli_json

DATA = Path(__file__).parent / "data"
FOLDERS = sorted(path.relative_to(DATA).as_posix() for path in DATA.glob("format*/*"))
SCENARIOS = sorted(
    path.parent.relative_to(DATA).as_posix() for path in DATA.glob("format*/**/scenario.toml")
)
MISREAD = {"format1/months": "dates that line up", "format1/tables": 'rows differ in "store"'}
SHARED = "--set --seed --out --json --format"
REPLICATED = f"{SHARED} --replications --workers --scheduler --no-report"
FLAGS = {
    "run": f"{SHARED} --strategy --no-report --no-buyer-log --engine --replication",
    "solve": f"{SHARED} --strategy --replication",
    "compare": f"{REPLICATED} --strategy --daily --engine --against",
    "sweep": f"{REPLICATED} --strategy --daily --vary --engine --points --against",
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
    shelfmarket.solve: "scenario replication",
    shelfmarket.simulate: "scenario buyer_log engine model replication",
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
    shelfmarket.MarketModel: "market prices buyer_log rng replication seed",
    plots.prices: "result strategy ax",
    plots.price_war: "result strategy ax",
    plots.flows: "result strategy ax",
    plots.purchase_calendar: "result strategy ax",
    plots.cumulative_profit: "result ax versus_best",
    plots.value_split: "result ax",
    plots.home: "result strategy ax",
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
    "Simulation": "summary prices days buyers groups purchases home sellers notices to_dict",
    "Comparison": "summary runs days failures notices to_dict goods groups prices differences",
    "Sweep": "summary runs days failures notices to_dict goods groups differences",
    "Sensitivity": "indices summary runs failures notices to_dict",
    "Fit": "findings notices chosen summary fitted prices scenario to_dict",
    "Catalogue": "findings notices products summary prices categories fit to_dict",
    "Trial": "findings notices plan summary to_dict",
    "Stored": "tables summary release",
    "Strategy": "prices",
    "Behaviour": "purchase_day",
    "MarketModel": "step run_model buyer_class seller_class rival_class rivals",
    "BuyerAgent": """step order meet_surprise shop consume throw_away pay_storage plan_again stock
        bought spent consumed value stored spoiled storage_paid utility""",
    "SellerAgent": "step sell order_stock mark_down name price_of",
    "InputError": "args",
}
TABLE = "file sheet where decimal date_order encoding delimiter header totals_row"
KEYS = {
    schema.Settings: """format name days seed tick good buyers strategies sweep aim price_rules
        shop start rivals search replication""",
    schema.GoodSettings: "shelf_life value_by_age stale_value reach storage_cost unit_cost",
    schema.NamedGoodSettings: "name seller strategy price_rules shop",
    schema.GroupSettings: f"""name behaviour normal values sales logarithmic single_buyer columns
        storage_cost budget skip_chance surprise_sd days_ahead sale_discount picks extra_cost
        {TABLE}""",
    schema.NormalSettings: "count mean buyer_sd day_sd weekly",
    schema.LogarithmicSettings: "units scale day_sd",
    schema.SalesSettings: f"""elasticity shape price revenue units date step add_up
        logarithms regular_price promotions discount tax bundle join {TABLE}""",
    schema.ValueColumns: "day buyer value count",
    schema.FixedSettings: "name kind price shop knows",
    schema.MarkdownSettings: "start end steps",
    schema.PromotionSettings: "price discount every first_day length",
    schema.ScheduleSettings: f"prices column date {TABLE}",
    schema.AsChargedSettings: "group",
    schema.ForecastSettings: "draws",
    schema.PriceRuleSettings: """min max endings ladder closed closed_weekdays max_changes min_hold
        change_days change_weekdays max_step max_promotions max_promotion_days min_promotion_gap
        max_rise""",
    schema.ShopSettings: """lead_time holding_cost waste_cost safety order_up_to deliveries
        clearance max_order case_size delivery_days delivery_weekdays opening_stock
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
    functions |= {"catalogue", "trial", "read"}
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


@pytest.mark.parametrize("name", FOLDERS)
def test_a_stored_folder_opens_whole(name):
    stored = shelfmarket.read(DATA / name)
    paths = [*(DATA / name).glob("*.csv"), *(DATA / name).glob("*.parquet")]
    assert stored.summary == json.loads((DATA / name / "summary.json").read_bytes())
    assert stored.release == stored.summary["versions"]["shelfmarket"]
    assert set(stored.tables) == {path.stem for path in paths} != set()
    for path in paths:
        table, plain = stored.tables[path.stem], getattr(pd, f"read_{path.suffix[1:]}")(path)
        assert (list(table), len(table)) == (list(plain), len(plain))
        for column in table.select_dtypes("number"):
            assert table[column].tolist() == pytest.approx(plain[column].tolist(), nan_ok=True)


def about_format(scenario):
    return [notice for notice in scenario.notices if "release" in notice or "is gone" in notice]


@pytest.mark.parametrize("name", MISREAD)
def test_a_table_that_its_release_misread_gets_the_ordinary_message(name):
    with pytest.raises(shelfmarket.InputError, match=MISREAD[name]):
        shelfmarket.load(DATA / name)


@pytest.mark.parametrize("name", [name for name in SCENARIOS if name not in MISREAD])
def test_a_stored_scenario_reruns_and_says_if_it_is_old_and_its_rerun_is_saved_as_new(name):
    scenario = shelfmarket.load(DATA / name)
    assert bool(about_format(scenario)) == (not name.startswith(f"format{FORMAT}/"))
    scenario = scenario.with_only(list(scenario.strategies)[-1])
    result = shelfmarket.simulate(scenario, engine="compiled")
    assert set(about_format(scenario)) <= set(result.notices)
    shelfmarket.save(result, "again", report=False)
    assert not about_format(shelfmarket.load("again"))
    assert shelfmarket.simulate("again", engine="compiled").days.equals(result.days)


@pytest.mark.parametrize("name", ["format1/exact", "format2/ladder", "format3/calendar"])
def test_a_proven_optimum_is_still_what_it_was(name):
    stored = json.loads((DATA / name / "summary.json").read_text())["strategies"]
    (proven,) = (row for row in stored if row["name"] == "optimal")
    now = shelfmarket.solve(shelfmarket.load(DATA / name).with_only("optimal")).summary
    assert (now.status[0], now.profit[0]) == ("optimal", proven["profit"])


@pytest.mark.parametrize("written", [{}, {"format": 2}, {"format": 3}], ids=str)
@pytest.mark.parametrize(
    ("key", "value", "is_told"),
    [
        ("shop.even_start", False, True),
        ("shop.even_start", True, False),
        ("buyers.sales.rounding", "down", True),
        ("buyers.sales.rounding", "even", False),
        ("buyers.sales.reader", 1, True),
        ("buyers.sales.reader", 2, True),
        ("buyers.sales.reader", 3, False),
        ("strategies.forecast.pricer", 2, False),
    ],
)
def test_a_key_that_is_gone_is_dropped_and_named_if_it_had_changed_numbers(
    written, key, value, is_told
):
    sales = pd.DataFrame({"price": [2.0, 2.2, 1.8, 2.0], "units": [10, 8.5, 13, 11]})
    document = {
        "good": {"shelf_life": 2},
        "shop": {"lead_time": 3, "order_up_to": 30},
        "buyers": [{"sales": {"file": sales, "elasticity": -2}}],
        "strategies": [{"kind": "forecast"}],
    }
    old, new = shelfmarket.load(document | written, {key: value}), shelfmarket.load(document)
    assert old.settings == new.settings
    assert any(key.rpartition(".")[2] in notice for notice in about_format(old)) == is_told


def test_an_older_scenario_with_surprises_is_told_how_to_get_its_buyers_back():
    def is_told(name, **settings):
        return "caution = 0" in " ".join(shelfmarket.load(DATA / name, settings).notices)

    assert is_told("format1/mixed")
    assert is_told("format3/surprises")
    assert not is_told("format3/calendar")
    assert not is_told("format3/surprises", format=FORMAT)


@pytest.mark.parametrize("is_finished", [True, False])
@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("format1/sweep", "sweep old"),
        ("format2/points", "sweep old"),
        ("format3/surprises", "compare old --replications 2"),
        ("format3/catalogue", "catalogue catalogue_made_up.csv --unit-cost cost"),
    ],
)
def test_an_older_releases_folder_is_neither_continued_nor_shown_as_new(name, command, is_finished):
    def contents():
        return {path: path.read_bytes() for path in Path("old").rglob("*") if path.is_file()}

    shutil.copytree(DATA / name, "old")
    if not is_finished:
        Path("old/summary.json").unlink()
    before = contents()
    refusal = cli(*command.split(), "--out", "old", code=2)
    assert "was written by shelfmarket 0." in " ".join(refusal.stderr.split())
    assert (refusal.stdout, contents()) == ("", before)


def test_a_scenario_in_a_stored_catalogue_keeps_its_advised_prices():
    folder = DATA / "format3/catalogue"
    first = pd.read_csv(folder / "products.csv").scenario[0]
    scenario = shelfmarket.load(folder / first).with_only("advised")
    advised = pd.read_csv(folder / "prices.csv").advised[: scenario.days]
    assert shelfmarket.solve(scenario).prices.price.equals(advised)


def test_a_stored_fits_scenario_keeps_its_prices_and_its_promotions_lift():
    scenario = shelfmarket.load(DATA / "format3/fit").with_only("advised")
    days, stored = shelfmarket.simulate(scenario).days, pd.read_csv(DATA / "format3/fit/prices.csv")
    assert days.price.equals(stored.advised)
    assert days.sold.tolist() == pytest.approx(stored.expected_units.tolist(), rel=0.01)


def test_a_stored_trials_plan_is_still_read():
    stored = json.loads((DATA / "format3/catalogue_with_trial/summary.json").read_text())
    keys = {"unit_cost": 2.2, "shelf_life": 1, "ahead": 4, "trial": DATA / "format3/trial/plan.csv"}
    tested = shelfmarket.fit(DATA / "sales/honey_after_stored_plan.csv", **keys).to_dict()["tested"]
    assert tested["units"]["estimate"] == pytest.approx(stored["tested"]["units"]["estimate"])
