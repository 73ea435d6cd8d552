"""The dashboard, in a real browser and without one."""

import io
import zipfile
from pathlib import Path

import pandas as pd
import pytest
import streamlit
from streamlit.testing.v1 import AppTest

import shelfmarket
from shelfmarket import InputError
from shelfmarket.dashboard.session import from_uploads
from shelfmarket.scenario.bundle import bundled_tables
from tests.browser import choose, dashboard_page, needs_a_browser, set_number, settle
from tests.commands import cli_json
from tests.effort import slow
from tests.tables.histories import SALES
from tests.trials import made_up_chain

PAGE = Path(shelfmarket.__file__).parent / "dashboard/page.py"
UPLOAD = """
name = "<b>x</b> **$5 and $6** :red[y]"
good = {{ shelf_life = 2 }}
buyers = [{{ name = "![x](y.png)", file = '{}' }}]
"""


def profit_cell(page, *arguments):
    profit = cli_json("solve", "milk", *arguments)["strategies"][0]["profit"]
    return page.get_by_role("cell", name=f"{profit:,.2f}", exact=True)


def upload(page, **files):
    payload = [
        {"name": name, "mimeType": "text/plain", "buffer": text.encode()}
        for name, text in files.items()
    ]
    boxes = page.locator("input[type=file]")
    # The last page's box stays for a moment after a switch.
    page.wait_for_function("document.querySelectorAll('input[type=file]').length == 1")
    boxes.set_input_files(payload)


@needs_a_browser
def test_in_a_browser():
    with dashboard_page() as (page, outside):
        profit_cell(page).wait_for()
        set_number(page, "Shelf life", 2)
        changed = profit_cell(page, "--set", "good.shelf_life=2")
        changed.wait_for()
        settle(page)

        with page.expect_download() as download:
            page.get_by_role("button", name="Download the results").click()
        zipfile.ZipFile(io.BytesIO(Path(download.value.path()).read_bytes())).extractall("saved")
        assert f"{shelfmarket.solve('saved').summary.profit[0]:,.2f}" == changed.inner_text()

        page.get_by_text("Edit a schedule by hand").click()
        page.get_by_role("cell", name="edited by hand").wait_for()

        page.get_by_text("Upload your own").click()
        upload(page, **{"shop.toml": UPLOAD.format("values.csv")})
        page.get_by_role("alert").filter(has_text="did not come with the scenario").wait_for()
        assert "Traceback" not in page.inner_text("body")
        upload(page, **{"values.csv": "a\n3\n4\n"})
        page.get_by_text("<b>x</b> **$5 and $6** :red[y]: ").wait_for()
        page.get_by_text("![x](y.png)", exact=True).wait_for()
        assert outside == []


@slow
@needs_a_browser
def test_in_a_browser_from_till_lines_to_prices_rules_and_a_shop():
    till = bundled_tables()["till_lines_made_up.csv"].read_text()
    keys = {"where": {"item": "yoghurt"}, "shelf_life": 4, "unit_cost": 0.9, "ahead": 14}
    expected = shelfmarket.fit(till.encode(), **keys)

    def press(name):
        settle(page)
        page.get_by_role("button", name=name, exact=True).click()

    with dashboard_page() as (page, outside):
        page.get_by_text("Your sales").click()
        page.get_by_text("A sales file").wait_for()
        upload(page, **{"till.csv": till.replace("quantity", "how many")})
        choose(page, "Product", "yoghurt")
        for name, number in (("Shelf life", 4), ("Unit cost", 0.9), ("Steps to price ahead", 14)):
            set_number(page, name, number)
        page.get_by_text("Columns", exact=True).click()
        choose(page, "Units", "how many")
        press("Fit")
        page.get_by_text(expected.findings[1]).wait_for()
        with page.expect_download() as download:
            press("Download the prices")
        assert pd.read_csv(download.value.path()).advised.equals(expected.prices.advised)

        press("Try price rules or a shop on these buyers")
        page.get_by_role("cell", name="as_charged", exact=True).wait_for()
        set_number(page, "Highest price", 1.99)
        capped = shelfmarket.solve(expected.scenario.with_settings({"price_rules.max": 1.99}))
        best = capped.summary.set_index("strategy").profit["optimal"]
        page.get_by_role("cell", name=f"{best:,.2f}", exact=True).first.wait_for()
        page.get_by_text("A shop with a shelf").click()
        page.get_by_text("A clearance sticker").click()
        page.get_by_text("Days left", exact=True).wait_for()
        assert "fill rate" not in page.inner_text("body")
        press("Run")
        page.get_by_role("cell", name="30% off, last 1").first.wait_for()

        page.get_by_text("Your sales", exact=True).click()
        page.get_by_text(expected.findings[1]).wait_for()
        assert page.get_by_label("Steps to price ahead").input_value() == "14"
        page.get_by_text("A scenario", exact=True).click()
        page.get_by_role("cell", name="30% off, last 1").first.wait_for()
        assert page.get_by_label("Highest price").input_value() == "1.99"
        assert outside == []


@needs_a_browser
def test_in_a_browser_a_price_list_is_joined_and_tax_is_given():
    sales, prices = SALES / "dates_across.csv", SALES / "price_list.csv"
    keys = {"where": {"product": "tea"}, "unit_cost": "cost", "shelf_life": 1, "ahead": 28}
    expected = shelfmarket.fit(sales, join=prices, tax=0.2, **keys)
    with dashboard_page() as (page, _):
        page.get_by_text("Your sales").click()
        page.get_by_text("A sales file").wait_for()
        upload(page, **{sales.name: sales.read_text()})
        page.get_by_text("Tables to join").wait_for()
        page.locator("input[type=file][multiple]").set_input_files(prices)
        page.get_by_text(prices.name).wait_for()
        choose(page, "Product", "tea")
        choose(page, "Unit cost column", "cost")
        set_number(page, "Shelf life", 1)
        page.get_by_text("Promotions, discounts and tax").click()
        set_number(page, "Or tax in the prices, in %", 20)
        settle(page)
        page.get_by_role("button", name="Fit", exact=True).click()
        page.get_by_text(expected.findings[1]).wait_for()
        page.get_by_text('Joined "price", "cost" from price_list.csv').wait_for(state="attached")


@slow
@needs_a_browser
def test_in_a_browser_a_trials_plan_is_downloaded_and_taken_back():
    shop = made_up_chain(0)
    expected = shelfmarket.trial(shop.sales(), unit_cost=1.4).plan
    with dashboard_page() as (page, _):
        page.get_by_text("Your sales").click()
        page.get_by_text("A sales file").wait_for()
        upload(page, **{"before.csv": shop.sales().to_csv(index=False)})
        set_number(page, "Unit cost", 1.4)
        page.get_by_text("Design a price trial").click()
        page.get_by_text("What to post").wait_for()
        with page.expect_download() as download:
            page.get_by_role("button", name="Download the plan").click()
        download.value.save_as("plan.csv")
        assert pd.read_csv("plan.csv").price.equals(expected.price)

        page.reload()  # as a user would, months later
        page.get_by_text("Your sales").click()
        page.get_by_text("A sales file").wait_for()
        upload(page, **{"after.csv": shop.sales(expected).to_csv(index=False)})
        page.get_by_text("Design a price trial").wait_for()
        settle(page)
        page.locator("input[type=file]").last.set_input_files("plan.csv")
        page.get_by_text("plan.csv", exact=True).wait_for()
        set_number(page, "Unit cost", 1.4)
        settle(page)
        page.get_by_role("button", name="Fit", exact=True).click()
        page.get_by_text("the dear arm's price was 14% above").wait_for()


def test_an_uploaded_scenario_cannot_read_this_machines_files(tmp_path):
    (secret := tmp_path / "secret.csv").write_text("a\n3\n")
    for name in (secret, "secret.csv", f"../{tmp_path.name}/secret.csv"):
        with pytest.raises(InputError, match="did not come with the scenario"):
            from_uploads({"s.toml": UPLOAD.format(name).encode()})


@pytest.fixture
def app(monkeypatch):
    monkeypatch.setattr("sys.argv", ["page.py", "milk"])
    streamlit.config.set_option("runner.postScriptGC", False)  # it takes longer than the page does
    return AppTest.from_file(str(PAGE), default_timeout=300).run()


def shown(app):
    assert not app.exception
    return app.session_state["result"][1]


def control(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


@pytest.mark.parametrize(
    "name",
    [
        *("spoiled_milk", "fashion", "price_ladder", "shop_history", "season"),
        *(pytest.param(name, marks=slow) for name in ("milk_calendar", "empty_shelf")),
    ],
)
def test_untouched_controls_leave_a_scenario_as_it_is(app, name):
    control(app.selectbox, "Scenario").select(name).run()
    assert shown(app).to_dict() == shelfmarket.simulate(name).to_dict()


@slow
def test_a_fitted_scenario_keeps_its_reach(app):
    control(app.radio, "Start from").set_value("Your sales").run()
    control(app.checkbox, "Use made-up till lines").check().run()
    control(app.number_input, "Unit cost").set_value(0.9)
    control(app.number_input, "Shelf life").set_value(7).run()
    control(app.button, "Fit").click().run()
    fitted = app.session_state["fit"][1].scenario
    control(app.button, "Try price rules or a shop on these buyers").click().run()
    assert control(app.number_input, "Most days that anyone buys for at once").value == 4
    assert shown(app).to_dict() == shelfmarket.simulate(fitted).to_dict()


def test_calendar_rules_can_be_set(app):
    control(app.checkbox, "Price rules").check().run()
    control(app.checkbox, "A calendar").check().run()
    control(app.number_input, "Most price changes").set_value(0).run()
    assert len(set(shown(app).posted("optimal"))) == 1


def test_several_goods_open_and_their_budget_can_move(app):
    control(app.selectbox, "Scenario").select("budgets").run()
    assert shown(app).to_dict() == shelfmarket.simulate("budgets").to_dict()
    control(app.number_input, "Budget for each buyer").set_value(90).run()
    control(app.button, "Run").click().run()
    assert shown(app).prices.price.tolist() == [55, 35]
    control(app.radio, "Show").set_value("Day by day").run()
    control(app.selectbox, "Good").select("bread").run()
    assert app.dataframe[0].value.spent.sum() == 35


def test_a_file_of_many_products_is_listed_and_each_can_be_opened(app):
    control(app.radio, "Start from").set_value("Your sales").run()
    control(app.checkbox, "Use made-up till lines").check().run()
    control(app.checkbox, "All products at once").check().run()
    control(app.number_input, "Unit cost").set_value(0.9)
    control(app.number_input, "Shelf life").set_value(1).run()
    control(app.button, "Fit").click().run()
    assert "yoghurt" in app.session_state["fit"][1].products["product"].tolist()
    control(app.selectbox, "Show").select("yoghurt").run()
    assert not app.exception
    assert app.session_state["series"][1].settings.name == "yoghurt"


def test_the_mix_of_buyers_can_change_and_their_stock_is_shown_by_day(app):
    control(app.multiselect, "Strategies").set_value(["daily"])
    control(app.number_input, "Add myopic buyers").set_value(10)
    control(app.radio, "Show").set_value("Day by day").run()
    control(app.slider, "Day").set_value(3).run()
    assert shown(app).groups.buyers.tolist() == [60, 10]
    assert app.dataframe[0].value.stored.sum() == shown(app).days.stored[2] > 0


def test_editing_starts_from_the_optimum_on_the_screen_and_is_kept(app):
    def by_hand():
        return shown(app).summary.set_index("strategy").profit["edited by hand"]

    control(app.number_input, "Shelf life").set_value(2)
    app.toggle[0].set_value(True).run()
    assert (first := by_hand()) == shown(app).summary.profit[0]
    prices = shown(app).schedules["edited by hand"].prices.tolist()
    app.toggle[0].set_value(False).run()
    control(app.number_input, "Shelf life").set_value(3)
    app.toggle[0].set_value(True).run()
    assert shown(app).schedules["edited by hand"].prices.tolist() == prices
    assert by_hand() < first


def test_the_defaults_of_the_example_and_of_value_by_age_work(app):
    control(app.selectbox, "Scenario").select("fashion").run()
    control(app.radio, "Decay").set_value("Value by age").run()
    assert control(app.text_input, "Share of value at each age").value == "1, 0.9, 0.7"
    control(app.radio, "Start from").set_value("Your sales").run()
    control(app.checkbox, "Use made-up till lines").check().run()
    assert control(app.selectbox, "Product").value == "yoghurt"


def test_slow_work_waits_for_its_button_and_quick_work_does_not(app):
    control(app.multiselect, "Strategies").set_value(["daily"])
    control(app.checkbox, "Price rules").check().run()
    control(app.radio, "Allowed prices").set_value("Endings").run()
    control(app.text_input, "Endings").set_value("0.49, 0.99").run()
    assert set((shown(app).prices.price % 1).round(2)) == {0.49, 0.99}
    control(app.checkbox, "A shop with a shelf").check().run()
    control(app.selectbox, "Orders").select("deliveries").run()
    assert "delivered" not in shown(app).summary
    control(app.button, "Run").click().run()
    assert shown(app).days.delivered.nunique() == 1
    control(app.number_input, "Case size").set_value(6)
    control(app.number_input, "Largest order").set_value(20)
    control(app.multiselect, "Delivery days").set_value([2])
    control(app.text_input, "Opening stock, by age").set_value("4, 1").run()
    control(app.button, "Run").click().run()
    assert shown(app).days.delivered[:3].tolist() == [5, 18, 0]


def test_a_rival_can_be_added_and_changed(app):
    control(app.multiselect, "Strategies").set_value(["optimal"])
    control(app.checkbox, "Add a rival").check().run()
    control(app.number_input, "Price").set_value(2.2)
    control(app.number_input, "Buyers' extra cost there").set_value(0.1).run()
    rival = {"name": "added rival", "strategy": {"kind": "fixed", "price": 2.2}}
    settings = {"rivals": [rival], "buyers.extra_cost": {"added rival": 0.1}}
    expected = shelfmarket.solve(shelfmarket.load("milk", settings).with_only("optimal"))
    assert shown(app).summary.profit[0] == expected.summary.profit[0]
    control(app.selectbox, "Its prices").set_value("promotion").run()
    control(app.radio, "Show").set_value("Day by day").run()
    assert shown(app).sellers.query("seller != 'us'").price.nunique() == 2
    assert "From rivals" in [metric.label for metric in app.metric]
    control(app.selectbox, "Its prices").set_value("follow").run()
    assert shown(app).summary.status[0] == "optimal"
    control(app.button, "Run").click().run()
    assert shown(app).summary.status[0] == "best found"


def test_a_seasons_salvage_value_and_largest_rise_can_be_set(app):
    control(app.selectbox, "Scenario").select("season").run()
    control(app.number_input, "Salvage value of what is left").set_value(20)
    control(app.number_input, "Largest rise (0: prices only fall)").set_value(16)
    control(app.selectbox, "Behaviour").select("myopic").run()
    control(app.button, "Run").click().run()
    settings = {
        "shop.salvage_value": 20,
        "price_rules.max_rise": 16,
        "buyers.behaviour": "myopic",
    }
    assert shown(app).summary.equals(
        shelfmarket.simulate(shelfmarket.load("season", settings)).summary
    )
    assert shown(app).scenario.settings.price_rules.max_rise == 16
    assert shown(app).summary.salvage.max() > 0
