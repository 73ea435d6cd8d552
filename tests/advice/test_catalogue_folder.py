"""A catalogue's folder: what it holds, and how it is continued and read back."""

import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import shelfmarket
from shelfmarket import InputError
from shelfmarket.advice import records
from shelfmarket.advice.model import stockpiling
from tests.browser import needs_a_browser, page_at
from tests.categories import chain
from tests.commands import cli_json
from tests.effort import slow
from tests.histories import NO_STORERS, history

KEYS = {"unit_cost": "cost", "ahead": 4, "workers": 1, "report": False}


def in_aisles(count):
    """Each aisle is a category of two products, and is a piece of work of its own."""
    aisles = (chain(n, 1, 2, 60).assign(aisle=f"a{n}") for n in range(count))
    return pd.concat(rows.assign(product=rows.aisle + rows["product"]) for rows in aisles)


def test_the_folder_has_the_tables_a_report_and_scenarios_that_run():
    flags = ["--category", "aisle", "--unit-cost", "cost", "--ahead", 8, "--out", "out"]
    found = cli_json("catalogue", "catalogue_made_up.csv", *flags)
    products, prices = (pd.read_csv(f"out/{name}.csv") for name in ("products", "prices"))
    assert found["gain"]["estimate"] == pytest.approx(pd.read_csv("out/categories.csv").gain.sum())
    report = Path("out/report.html").read_text()
    assert report.index("Where the gain comes from") < report.index("What to change first")
    assert all(action in report for action in products.action[products.verdict == "change"])
    assert report.count("* Its history is too thin") == products.borrowed.sum() == 1
    advised = shelfmarket.solve(f"out/{products.scenario[0]}").posted("advised")
    assert advised == prices.advised[:8].tolist()


def test_names_stay_text():
    name = "=1+1 <b>$x^$</b></script>/../up"
    sales = chain(0, 1, 2, 60).replace("p0", name)
    shelfmarket.catalogue(sales, out="out", **KEYS | {"report": True})
    report = Path("out/report.html").read_text()
    assert "<b>$x" not in report
    assert "</script>/.." not in report
    assert f"'{name}" in Path("out/products.csv").read_text()
    assert Path("out/scenarios/1-1-1-b-x-b-script-up-s0/scenario.toml").exists()
    assert name in set(shelfmarket.catalogue(sales, out="out", **KEYS).prices["product"])


@slow
@needs_a_browser
def test_in_a_browser_the_rows_can_be_sorted_and_filtered_and_read_on_a_phone():
    found = shelfmarket.catalogue(chain(0, 3, 2), out="out", **KEYS | {"report": True})
    changed = found.products[found.products.verdict == "change"]
    with page_at(Path("out/report.html").resolve().as_uri()) as (page, outside):
        table = page.locator("table").first
        stores = table.locator("tbody td:nth-child(2)")
        for order in (False, True):
            table.get_by_role("button", name="store").click()
            assert stores.all_inner_texts() == sorted(changed.store, reverse=order)
        page.get_by_role("searchbox").first.fill("s1")
        assert set(stores.all_inner_texts()) == {"s1"}

        page.set_viewport_size({"width": 390, "height": 800})
        action = table.locator("td[data-heading=action]").first.bounding_box()
        assert action["x"] + action["width"] <= 390
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        # A plot that is not scaled down by much keeps labels of about 10 pixels.
        page.wait_for_function(
            "[...document.images].every(plot => plot.naturalWidth < 1.3 * plot.width)"
        )
    assert not outside


def test_a_stopped_run_continues_without_repeating_its_work(monkeypatch):
    sales, keys = in_aisles(3), {"category": "aisle", **KEYS}
    whole, priced, price_pool = shelfmarket.catalogue(sales, **keys), [], records.price_pool

    def stopping(fit, settings):
        priced.append(next(iter(fit.models)).category)
        if len(priced) == 2:
            raise KeyboardInterrupt
        return price_pool(fit, settings)

    monkeypatch.setattr(records, "price_pool", stopping)
    with pytest.raises(KeyboardInterrupt):
        shelfmarket.catalogue(sales, out="out", **keys)
    with pytest.raises(InputError, match="ahead was 4 and is now 5"):
        shelfmarket.catalogue(sales, out="out", **keys | {"ahead": 5})
    with pytest.raises(InputError, match="checksum"):
        shelfmarket.catalogue(sales[1:], out="out", **keys)
    Path("out/scenarios").mkdir()
    for own in ("out/scenarios/my_own.toml", "out/prices.csv"):
        Path(own).write_text("mine")
    with pytest.raises(InputError, match=r"might overwrite out.prices\.csv"):
        shelfmarket.catalogue(sales, out="out", **keys)
    assert Path("out/prices.csv").rename("moved").read_text() == "mine"
    assert len(priced) == 2
    assert shelfmarket.catalogue(sales, out="out", **keys).to_dict() == whole.to_dict()
    assert Path("out/scenarios/my_own.toml").read_text() == "mine"
    assert priced[1] == priced[2]
    assert sorted(priced[:1] + priced[2:]) == ["a0", "a1", "a2"]
    assert not Path("out/unfinished.sqlite").exists()


@slow
def test_a_killed_process_continues_to_the_numbers_of_a_clean_run():
    in_aisles(20).to_csv("sales.csv", index=False)
    arguments = "catalogue sales.csv --category aisle --unit-cost cost --ahead 4 --workers 1"
    arguments = [*arguments.split(), "--no-report", "--out"]
    journal = Path("out/unfinished.sqlite")
    with subprocess.Popen([sys.executable, "-m", "shelfmarket", *arguments, "out"]) as process:
        while process.poll() is None and not (journal.exists() and journal.stat().st_size > 10**5):
            time.sleep(0.02)
        process.kill()
    with closing(sqlite3.connect(journal)) as kept:
        assert 0 < kept.execute("SELECT count(*) FROM runs").fetchone()[0] < 40
    assert not Path("out/products.csv").exists()
    assert cli_json(*arguments, "out") == cli_json(*arguments, "clean")
    assert Path("out/prices.csv").read_bytes() == Path("clean/prices.csv").read_bytes()


def test_after_a_failed_search_for_stocking_up_the_same_call_gives_a_clean_run(monkeypatch):
    def failing(*_):
        raise MemoryError("no room")

    sales = pd.concat([history(0).assign(item="tea"), history(1, NO_STORERS).assign(item="bread")])
    keys = {**KEYS, "unit_cost": 1}
    with monkeypatch.context() as broken:
        broken.setattr(stockpiling, "search", failing)
        rows = shelfmarket.catalogue(sales, out="out", **keys).products.set_index("product")
    assert "MemoryError: no room" in rows.problem["tea"]
    assert rows.verdict.dropna().index.tolist() == ["bread"]
    again = shelfmarket.catalogue(sales, out="out", **keys)
    assert again.to_dict() == shelfmarket.catalogue(sales, **keys).to_dict()
    assert pd.read_csv("out/products.csv").problem.isna().all()


@slow
@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_finished_folder_is_read_back_and_not_worked_out_again(monkeypatch, kind):
    sales, keys = chain(0, 2, 2, 60), {"substitutes": True, "out": "out", "format": kind, **KEYS}
    first = shelfmarket.catalogue(sales, **keys)
    with monkeypatch.context() as idle:
        idle.setattr(records, "fit_pool", None)
        again = shelfmarket.catalogue(sales, **keys)
    assert (again.to_dict(), again.files) == (first.to_dict(), first.files)
    assert_frame_equal(again.prices, first.prices, check_dtype=False)
    assert again.fit("p1", "s0").to_dict() == first.fit("p1", "s0").to_dict()


def test_an_unlimited_shelf_life_is_not_taken_for_none():
    shelfmarket.catalogue(chain(0, 1, 2, 60), out="out", **KEYS)
    with pytest.raises(InputError, match=r'shelf_life was .* "unlimited"'):
        shelfmarket.catalogue(chain(0, 1, 2, 60), out="out", shelf_life="unlimited", **KEYS)
