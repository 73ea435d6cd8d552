"""The commands, and the ways to start them."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.commands import cli, cli_json
from tests.effort import slow

ROOT = Path(__file__).parents[2]


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_json_has_the_documented_form():
    expected = {"name": "optimal", "prices": [1, 1000, 1000], "status": "optimal"}
    expected |= {"knows": "buyers", "upper_bound": 1002, "revenue": 1002, "profit": 1002}
    solved = cli_json("solve", "spoiled_milk", "--strategy", "optimal")
    assert solved == {"format": 4, "scenario": "spoiled_milk", "seed": 0, "strategies": [expected]}
    assert not list(Path().iterdir())
    expected |= {
        "utility": 0,
        "storage_paid": 0,
        "sold": 3,
        "consumed": 3,
        "spoiled": 0,
        "left_over": 0,
    }
    assert (
        cli_json("run", "spoiled_milk", "--no-report")["strategies"][0].items() >= expected.items()
    )


def test_the_table_shows_each_strategy_whole_even_in_a_narrow_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "30")
    rows = [line.split() for line in cli("run", "spoiled_milk", "--no-report").stdout.splitlines()]
    assert ["optimal", "1,002", "100.0%", "0", "3", "1", "0", "optimal"] in rows


def test_under_surprises_the_table_shows_planned_profit_and_claims_no_proof():
    result = cli("run", "promotion_waste", "--strategy", "optimal", "--no-report")
    assert "planned" in result.stdout
    assert "best found" in result.stdout
    assert "not proven" in result.stderr


def test_a_built_in_strategy_can_be_asked_for_by_its_kind():
    (spaced,) = cli_json("solve", "spoiled_milk", "--strategy", "spaced")["strategies"]
    assert spaced["prices"] == [1, None, 1000]
    falling = ["--strategy", "markdown", "--set", "strategies.markdown.end=2000"]
    assert cli_json("solve", "spoiled_milk", *falling)["strategies"][0]["prices"] == [2000] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "mlk"], "Did you mean milk?"),
        (["run", "missing.toml"], "no such file"),
        (
            ["run", "milk", "--set", "good.shelf_live=2"],
            "milk.toml: good.shelf_live is not a setting",
        ),
        (["run", "milk", "--set", "days"], "KEY=VALUE"),
        (["solve", "milk", "--strategy", "optiml"], "Did you mean optimal?"),
        (["compare", "milk", "--replications", 0], "1 or more"),
        (["compare", "milk", "--workers", 0], "1 or more"),
        (["sweep", "milk"], "nothing to vary"),
    ],
)
def test_bad_input_gets_one_message_and_exit_2(arguments, message):
    result = cli(*arguments, "--json", code=2)
    assert (result.stdout, len(result.stderr.splitlines())) == ("", 1)
    assert message in result.stderr
    assert not list(Path().iterdir())


def test_new_writes_a_starter_that_runs_and_never_overwrites():
    cli("new", "shop.toml")
    assert cli_json("solve", "shop.toml")["scenario"] == "shop"
    Path("shop.toml").write_text("mine")
    cli("new", "shop.toml", code=2)
    assert Path("shop.toml").read_text() == "mine"


def test_without_its_extra_the_dashboard_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "streamlit", None)
    assert "pip install streamlit" in cli("dashboard", code=2).stderr


@slow
def test_run_py_takes_a_file_as_the_thing_to_run():
    printed = python(ROOT / "run.py", ROOT / "scenarios/spoiled_milk.toml", "--json", "--no-report")
    assert json.loads(printed)["strategies"][0]["revenue"] == 1002


@slow
def test_a_notebooks_backend_and_a_users_plot_settings_do_not_touch_the_report():
    cli("run", "spoiled_milk", "--out", "plain")
    Path("matplotlibrc").write_text("text.usetex: True\nfont.size: 30\n")
    inline = "module://matplotlib_inline.backend_inline"
    python("-m", "shelfmarket", "run", "spoiled_milk", "--out", "odd", MPLBACKEND=inline)
    assert Path("odd/report.html").read_bytes() == Path("plain/report.html").read_bytes()


@slow
@pytest.mark.skipif(os.name == "nt", reason="a closed pipe raises another error")
def test_a_reader_that_leaves_early_does_not_cost_the_folder():
    line = [sys.executable, "-m", "shelfmarket", "run", "spoiled_milk", "--out", "kept"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert Path("kept/report.html").exists()


@slow
def test_heavy_libraries_load_only_when_needed():
    script = """
import sys, shelfmarket.cli
print(*(name in sys.modules for name in ("numpy", "numba")))
shelfmarket.simulate("spoiled_milk")
print(*(name in sys.modules for name in ("matplotlib", "loky", "scipy.optimize", "openpyxl")))
"""
    assert python("-c", script).split() == ["False"] * 6


def test_a_kernel_still_runs_where_no_cache_can_be_written():
    # Numba has nowhere to cache a function that has no file, and fails in the same way.
    script = "from shelfmarket.jit import kernel; print(kernel(lambda n: n + 1)(2))"
    assert python("-c", script) == "3\n"


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on file size")
def test_a_kernel_still_runs_where_its_cache_does_not_fit():
    Path("script.py").write_text("""
import resource
from shelfmarket.jit import kernel
resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
print(kernel(lambda n: n + 1)(2))
""")
    assert python("-B", "script.py", PYTHONPATH=str(ROOT)) == "3\n"


@slow
def test_the_wheel_holds_the_scenarios_and_works_from_any_folder():
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", Path.cwd()],
        cwd=ROOT,
        check=True,
    )
    zipfile.ZipFile(next(Path().glob("*.whl"))).extractall("site")
    script = """
import shelfmarket
from shelfmarket.report.page import as_html
from shelfmarket.scenario.bundle import bundled_scenarios as bundled, bundled_tables, starter
print(bundled()["milk"], shelfmarket.load("shop_history").days, bool(starter() and as_html([], [])))
print(*bundled_tables())
"""
    found, tables = python("-c", script, PYTHONPATH=str(Path("site").resolve())).splitlines()
    assert found == f"{Path('site/shelfmarket/scenario/bundled/milk.toml').resolve()} 42 True"
    assert "till_lines_made_up.csv" in tables.split()
    assert Path("site/shelfmarket/advice/scenario.toml.jinja").is_file()
