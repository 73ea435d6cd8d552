"""The dashboard, in a real browser and without one."""

import io
import os
import zipfile
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import shelfmarket
from shelfmarket import InputError
from shelfmarket.dashboard.choosing import from_uploads
from tests.browser import CHROMIUM, dashboard_page, set_shelf_life
from tests.commands import cli_json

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
    page.locator("input[type=file]").set_input_files(payload)


@pytest.mark.skipif(
    not (CHROMIUM or os.environ.get("REQUIRE_BROWSER")),
    reason="Chromium was not found, so the dashboard was not tried in a browser",
)
def test_in_a_browser():
    with dashboard_page() as (page, outside):
        profit_cell(page).wait_for()
        set_shelf_life(page, 2)
        changed = profit_cell(page, "--set", "good.shelf_life=2")
        changed.wait_for()
        page.locator("[data-test-script-state=notRunning]").wait_for()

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


def test_an_uploaded_scenario_cannot_read_this_machines_files(tmp_path):
    (secret := tmp_path / "secret.csv").write_text("a\n3\n")
    for name in (secret, "secret.csv", f"../{tmp_path.name}/secret.csv"):
        with pytest.raises(InputError, match="did not come with the scenario"):
            from_uploads({"s.toml": UPLOAD.format(name).encode()})


@pytest.fixture
def app(monkeypatch):
    monkeypatch.setattr("sys.argv", ["page.py", "milk"])
    return AppTest.from_file(str(PAGE), default_timeout=300).run()


def shown(app):
    assert not app.exception
    return app.session_state["result"][1]


def control(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


@pytest.mark.parametrize("name", ["spoiled_milk", "fashion", "promotion_waste", "shop_history"])
def test_untouched_controls_leave_a_scenario_as_it_is(app, name):
    control(app.selectbox, "Scenario").select(name).run()
    assert shown(app).to_dict() == shelfmarket.simulate(name).to_dict()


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
