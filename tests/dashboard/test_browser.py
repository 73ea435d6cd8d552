"""The dashboard in a real browser. Each test is one visit, since a page is slow to start."""

import zipfile
from pathlib import Path

from playwright.sync_api import expect

import shelfmarket
from shelfmarket.scenario.bundle import bundled_tables
from tests.browser import choose, dashboard_page, needs_a_browser, set_number, settle
from tests.commands import cli_json
from tests.effort import slow

pytestmark = [needs_a_browser, slow]
expect.set_options(timeout=20_000)

TWO_TOWNS = """
name = "<b>x</b> **$5 and $6** :red[y]"
good = { shelf_life = 1 }
buyers = [{ name = "![x](y.png)", file = "north/values.csv" }, { file = "south/values.csv" }]
strategies = [{ kind = "fixed", price = 9 }]
"""
NORTH, SOUTH = "a\n9\n9\n9\n", "a\n1\n1\n1\n"


def upload(page, label, *files):
    settle(page)
    box = page.get_by_test_id("stFileUploader").filter(has_text=label).locator("input")
    filled = box.element_handle()
    filled.set_input_files(list(map(as_payload, files)))
    page.wait_for_function("box => !box.isConnected", arg=filled)  # an empty one takes its place


def as_payload(file):
    """From a saved file's name, or from a name and a text."""
    is_saved = isinstance(file, str)
    name, data = (file, Path(file).read_bytes()) if is_saved else (file[0], file[1].encode())
    return {"name": name, "mimeType": "text/plain", "buffer": data}


def click(page, text):
    settle(page)
    page.get_by_text(text, exact=True).click()


def press(page, name):
    settle(page)
    page.get_by_role("button", name=name, exact=True).click()


def type_in(page, label, text):
    field = page.get_by_role("textbox", name=label, exact=True)
    settle(page)
    field.fill(text)
    field.press("Enter")


def type_first_price(page, price):
    page.get_by_test_id("data-grid-canvas").scroll_into_view_if_needed()
    settle(page)
    page.locator(".dvn-scroller").dblclick(position={"x": 150, "y": 52})
    page.locator(".gdg-input").fill(str(price))


def downloaded(page, button):
    with page.expect_download() as download:
        press(page, button)
    download.value.save_as(download.value.suggested_filename)
    return download.value.suggested_filename


def see(page, text):
    page.get_by_text(text).first.wait_for()


def see_alert(page, text):
    page.get_by_role("alert").filter(has_text=text).wait_for()


def see_cell(page, text):
    page.get_by_role("cell", name=text, exact=True).first.wait_for()


def see_number(page, label, text):
    expect(page.get_by_role("spinbutton", name=label, exact=True)).to_have_value(text)


def test_a_scenario_is_downloaded_as_shown_and_uploads_are_kept_apart():
    with dashboard_page("season") as (page, outside):
        see(page, "Winter coats")
        type_in(page, "Opening stock, by age", "2,500")
        see_alert(page, '"2,500" can be read in two ways')
        type_in(page, "Opening stock, by age", "2000")
        page.get_by_role("alert").wait_for(state="detached")

        click(page, "Edit a schedule by hand")
        type_first_price(page, 64)
        page.keyboard.press("Enter")
        page.locator(".gdg-input").wait_for(state="detached")
        expect(page.get_by_test_id("glide-cell-1-0")).to_have_text("64")
        by_hand = cli_json("run", downloaded(page, "Download the scenario"))["strategies"][-1]
        assert by_hand["prices"][:2] == [64, 80]
        expect(page.get_by_text("Out of date")).to_be_in_viewport()
        expect(page.get_by_role("button", name="Download the results")).to_be_disabled()
        press(page, "Run")
        see_cell(page, f"{by_hand['profit']:,.0f}")
        saved = shelfmarket.solve(downloaded(page, "Download the results"))
        assert saved.posted("edited by hand") == by_hand["prices"]

        click(page, "Upload your own")
        upload(page, "A scenario file", "scenario.zip")
        see(page, "File: scenario.zip")
        see_cell(page, f"{by_hand['profit']:,.0f}")

        towns = ("towns.toml", TWO_TOWNS)
        upload(page, "A scenario file", towns, ("values.csv", NORTH), ("values.csv", SOUTH))
        see_alert(page, "Two different files are named values.csv")
        upload(page, "A scenario file", towns, ("values.csv", NORTH))
        see_alert(page, "cannot stand for both")
        with zipfile.ZipFile("towns.zip", "w") as archive:
            for file in (towns, ("north/values.csv", NORTH), ("south/values.csv", SOUTH)):
                archive.writestr(*file)
        upload(page, "A scenario file", "towns.zip")
        see(page, "<b>x</b> **$5 and $6** :red[y]: fixed earns 27.00")
        see(page, "![x](y.png)")

        set_number(page, "Unit cost", 2)
        see(page, "fixed earns 21.00")
        click(page, "Your sales")
        see(page, "Upload what you charged")
        click(page, "A scenario")
        see(page, "fixed earns 21.00")
        see_number(page, "Unit cost", "2.00")
        assert outside == []


def test_a_download_holds_an_edit_that_only_its_own_click_ends():
    def clicked(held_ms):
        with page.expect_download(timeout=30_000) as download:
            page.get_by_role("button", name="Download the scenario").click(delay=held_ms)
        download.value.save_as(name := download.value.suggested_filename)
        return shelfmarket.load(name).document

    with dashboard_page("season") as (page, _):
        see(page, "Winter coats")
        downloads = []
        page.on("download", lambda download: downloads.append(download))
        for cost, held_ms in enumerate((0, 100, 200, 300), 11):
            settle(page)
            page.get_by_role("spinbutton", name="Unit cost", exact=True).fill(str(cost))
            assert clicked(held_ms)["good"]["unit_cost"] == cost
        click(page, "Edit a schedule by hand")
        type_first_price(page, 64)
        assert clicked(0)["strategies"][-1]["prices"][0] == 64
        assert clicked(0)["strategies"][-1]["prices"][0] == 64
        set_number(page, "Unit cost", 20)
        settle(page)
        assert len(downloads) == 6


def without_prices(name):
    """A bundled history as sales with no prices, and the price list that goes with it."""
    rows = [line.split(",") for line in bundled_tables()[name].read_text().splitlines()]
    sales = "\n".join(f"{date},{units}" for date, _, units in rows)
    return (name, sales), ("prices.csv", "\n".join(f"{date},{price}" for date, price, _ in rows))


def test_the_choices_a_plan_and_a_join_outlast_a_change_of_sales():
    before, _ = without_prices("honey_made_up.csv")
    after, prices = without_prices("honey_after_trial_made_up.csv")
    with dashboard_page("spoiled_milk") as (page, outside):
        click(page, "Your sales")
        press(page, "Use made-up till lines")
        choose(page, "Product", "cream")
        set_number(page, "Unit cost", 0.5)
        click(page, "All products at once")
        see(page, "Kept for cream: unit cost 0.5")
        click(page, "All products at once")
        click(page, "If the file is misread")
        type_in(page, "Encoding", "uft-8")
        see_alert(page, "uft-8")
        type_in(page, "Encoding", "")
        see_number(page, "Unit cost", "0.5")
        choose(page, "Product", "yoghurt")
        see(page, "Kept for cream: unit cost 0.5")
        see_number(page, "Unit cost", "")
        press(page, "Fit")
        page.get_by_role("heading", name="yoghurt").wait_for()

        upload(page, "A sales file", before)
        click(page, "Add a price list or a trial's plan")
        upload(page, "Tables to join", prices)
        set_number(page, "Shelf life, in weeks", 1)
        set_number(page, "Unit cost", 2.2)
        click(page, "Design a price trial")
        upload(page, "The plan of a trial", downloaded(page, "Download the plan"))
        see(page, "Plan: plan.csv")
        upload(page, "A sales file", after)
        see(page, f"Sales: {after[0]}")
        press(page, "Fit")
        see(page, "Lower the regular price from 4.29 to 3.99")
        see(page, "Joined: prices.csv")
        see_number(page, "Unit cost", "2.2")
        see_number(page, "Shelf life, in weeks", "1")

        settle(page)
        page.get_by_role("button", name="Remove").nth(1).click()
        unrelated = bundled_tables()["honey_after_trial_made_up.csv"].read_text()
        upload(page, "A sales file", ("jam.csv", unrelated.replace(",3.99,", ",4.59,")))
        see(page, "Sales: jam.csv")
        press(page, "Fit")
        see_alert(page, "Check that the plan was made for these sales")
        assert outside == []
