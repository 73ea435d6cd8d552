"""The page's controls, without a browser."""

import re
from html import unescape
from pathlib import Path

import pytest
import streamlit
from streamlit.testing.v1 import AppTest

import shelfmarket
from shelfmarket.dashboard.uploads import Upload
from shelfmarket.scenario.bundle import bundled_scenarios, bundled_tables
from shelfmarket.scenario.export import as_files
from tests.effort import slow

PAGE = Path(shelfmarket.__file__).parent / "dashboard/page.py"


@pytest.fixture
def app(monkeypatch):
    monkeypatch.setattr("sys.argv", ["page.py", "milk"])
    streamlit.config.set_option("runner.postScriptGC", False)  # it takes longer than the page does
    return AppTest.from_file(str(PAGE), default_timeout=300).run()


def shown(app):
    assert not app.exception
    return app.session_state["session"].draft().simulation.result


def sales(app):
    assert not app.exception
    return app.session_state["session"].sales


def open_sales(app, text=None):
    control(app.radio, "Start from").set_value("Your sales").run()
    if text is None:
        control(app.button, "Use made-up till lines").click().run()
    else:
        sales(app).open(Upload("sales.csv", text.encode()))
        app.run()


def alerts(app):
    assert not app.exception
    bodies = (element.proto.body for element in app.get("html"))
    return " ".join(unescape(re.sub("<.*?>", "", body)) for body in bodies if "alert" in body)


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
    open_sales(app)
    control(app.number_input, "Unit cost").set_value(0.9)
    control(app.number_input, "Shelf life, in days").set_value(7).run()
    control(app.button, "Fit").click().run()
    fitted = sales(app).advice.result.scenario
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
    control(app.radio, "Show").set_value("steps").run()
    control(app.selectbox, "Good").select("bread").run()
    assert app.dataframe[0].value.spent.sum() == 35


def test_a_file_of_many_products_is_listed_and_each_can_be_opened(app):
    open_sales(app)
    control(app.checkbox, "All products at once").check().run()
    control(app.number_input, "Unit cost").set_value(0.9)
    control(app.number_input, "Shelf life, in days").set_value(1).run()
    control(app.button, "Fit").click().run()
    assert "yoghurt" in sales(app).advice.result.products["product"].tolist()
    control(app.selectbox, "Show").select("yoghurt").run()
    assert not app.exception
    assert sales(app).series.result.name == "yoghurt"


def test_the_mix_of_buyers_can_change_and_their_stock_is_shown_by_day(app):
    control(app.multiselect, "Strategies").set_value(["daily"])
    control(app.number_input, "Add myopic buyers").set_value(10)
    control(app.radio, "Show").set_value("steps").run()
    control(app.slider, "Day").set_value(3).run()
    assert shown(app).groups.buyers.tolist() == [60, 10]
    assert app.dataframe[0].value.stored.sum() == shown(app).days.stored[2] > 0


def test_editing_starts_from_the_optimum_on_the_screen_and_is_kept(app):
    def by_hand():
        return shown(app).summary.set_index("strategy").profit["edited by hand"]

    control(app.number_input, "Shelf life, in days").set_value(2)
    app.toggle[0].set_value(True).run()
    assert (first := by_hand()) == shown(app).summary.profit[0]
    prices = shown(app).schedules["edited by hand"].prices.tolist()
    app.toggle[0].set_value(False).run()
    control(app.number_input, "Shelf life, in days").set_value(3)
    app.toggle[0].set_value(True).run()
    assert shown(app).schedules["edited by hand"].prices.tolist() == prices
    assert by_hand() < first


def test_the_defaults_of_the_example_and_of_value_by_age_work(app):
    control(app.selectbox, "Scenario").select("fashion").run()
    control(app.selectbox, "Decay").select("value_by_age").run()
    assert control(app.text_input, "Share of value at each age").value == "1, 0.9, 0.7"
    open_sales(app)
    assert control(app.selectbox, "Product").value == "yoghurt"


def test_slow_work_waits_for_its_button_and_quick_work_does_not(app):
    control(app.multiselect, "Strategies").set_value(["daily"])
    control(app.checkbox, "Price rules").check().run()
    control(app.selectbox, "Allowed prices").select("endings").run()
    control(app.text_input, "Endings").set_value("0.49, 0.99").run()
    assert set((shown(app).prices.price % 1).round(2)) == {0.49, 0.99}
    control(app.checkbox, "A shop with a shelf").check().run()
    control(app.selectbox, "Orders").select("deliveries").run()
    assert "delivered" not in shown(app).summary
    control(app.button, "Run").click().run()
    assert shown(app).days.delivered.nunique() == 1
    control(app.number_input, "Case size").set_value(6)
    control(app.number_input, "Largest order").set_value(20)
    control(app.multiselect, "Delivery days, of each seven").set_value([2])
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
    control(app.radio, "Show").set_value("steps").run()
    assert shown(app).sellers.query("seller != 'us'").price.nunique() == 2
    assert "Bought from rivals" in [metric.label for metric in app.metric]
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


@slow
@pytest.mark.parametrize("name", bundled_scenarios())
def test_drawing_the_controls_changes_nothing(app, name, monkeypatch):
    monkeypatch.setattr("shelfmarket.dashboard.draft.Draft.run", lambda _: None)
    control(app.selectbox, "Scenario").select(name).run()
    assert not app.exception
    assert app.session_state["session"].draft().files() == as_files(shelfmarket.load(name))


def test_a_day_shows_the_shops_figures_apart_from_the_buyers(app):
    control(app.multiselect, "Strategies").set_value(["daily"])
    control(app.checkbox, "A shop with a shelf").check().run()
    control(app.number_input, "Share more").set_value(1.5)
    control(app.radio, "Show").set_value("steps").run()
    control(app.button, "Run").click().run()
    day = shown(app).days.query("shop_waste > 0 and on_shelf > 0").iloc[0]
    control(app.slider, "Day").set_value(int(day.day)).run()
    figures = {metric.label: float(metric.value) for metric in app.metric}
    assert [figures[name] for name in ("Price", "Profit")] == [day.price, day.profit]
    assert figures["Left on the shelf"] == day.on_shelf
    assert figures["Binned by the shop"] == day.shop_waste
    assert (figures["Kept at home"], figures["Spoiled at home"]) == (day.stored, day.spoiled)


def test_weeks_are_called_weeks_and_idle_controls_say_why(app):
    control(app.selectbox, "Scenario").select("season").run()
    assert "Week by week" in control(app.radio, "Show").options
    assert control(app.number_input, "Lead time, in weeks").disabled
    assert "The shop never orders." in [caption.value for caption in app.caption]
    open_sales(app, bundled_tables()["honey_made_up.csv"].read_text())
    assert not control(app.number_input, "Weeks to price ahead").disabled
    control(app.selectbox, "Unit cost column").select("price").run()
    assert control(app.number_input, "Unit cost").disabled


def test_an_error_names_controls_and_leaves_what_was_typed(app):
    control(app.checkbox, "Price rules").check().run()
    control(app.checkbox, "A calendar").check().run()
    control(app.number_input, "Most promotions").set_value(2).run()
    assert alerts(app).startswith("“Price rules” has “Most promotions”, but no regular price")
    assert "Add a “Highest price”" in alerts(app)
    assert control(app.number_input, "Most promotions").value == 2
    assert control(app.button, "Download the results").disabled
    assert control(app.button, "Download the scenario").disabled


def test_a_refused_file_is_answered_by_the_controls_that_the_message_names(app):
    open_sales(app, bundled_tables()["honey_made_up.csv"].read_text().replace("units", "jars"))
    control(app.button, "Fit").click().run()
    assert "“Units”" in alerts(app)
    assert alerts(app).endswith("Look under “Columns”, in the sidebar.")
    control(app.number_input, "Unit cost").set_value(2.2).run()
    assert "“Units”" in alerts(app)
    control(app.selectbox, "Units").select("jars").run()
    control(app.button, "Fit").click().run()
    assert not alerts(app)
    assert sales(app).advice.result.advice.verdict == "keep"


def test_a_refusals_suggestion_sets_the_controls(app):
    open_sales(app)
    control(app.selectbox, "Product").select("").run()
    control(app.button, "Fit").click().run()
    assert '"yoghurt" of "item"' in alerts(app)
    assert "set “All products at once” on" in alerts(app)
    control(app.button, "Set these").click().run()
    assert control(app.selectbox, "Product").value == "yoghurt"
    assert not alerts(app)


def test_a_fitted_scenario_says_what_its_cost_includes_and_crowns_no_rule_breaker(app):
    open_sales(app, bundled_tables()["honey_made_up.csv"].read_text())
    control(app.number_input, "Unit cost").set_value(2.0)
    control(app.number_input, "Shelf life, in weeks").set_value(1)
    control(app.number_input, "Tax in the prices, in %").set_value(20.0).run()
    control(app.button, "Fit").click().run()
    control(app.button, "Try price rules or a shop on these buyers").click().run()
    assert control(app.number_input, "Unit cost, scaled to prices with tax").value == 2.4
    assert any("your cost of 2.00 is 2.40 here" in caption.value for caption in app.caption)
    control(app.selectbox, "Allowed prices").select("ladder").run()
    control(app.number_input, "Lowest price").set_value(None)
    control(app.text_input, "A ladder").set_value("2.99").run()
    headline = shown(app).findings[0]
    assert headline.startswith("Every strategy that keeps to the price rules earns the same")
    assert "advised and as_charged earn more, but break the price rules." in headline


def test_an_amount_is_what_its_box_shows(app):
    control(app.number_input, "Storage cost").set_value(0.047).run()
    assert control(app.number_input, "Storage cost").value == 0.05
    assert shown(app).scenario.settings.good.storage_cost == 0.05


def run_if_asked(app):
    for button in [button for button in app.button if button.label == "Run"]:
        button.click().run()


def assert_shows(app, strategy, settings):
    run_if_asked(app)
    assert not alerts(app)
    expected = shelfmarket.simulate(shelfmarket.load("milk", settings).with_only(strategy))
    assert shown(app).summary.equals(expected.summary)


def test_trips_sight_and_caution_can_be_set_and_switched_off(app):
    control(app.multiselect, "Strategies").set_value(["daily"]).run()
    caution = "Caution: how much of their surprises they allow for"
    assert control(app.slider, caution).disabled
    control(app.slider, "Chance that a want is off").set_value(0.2)
    control(app.checkbox, "They shop on some days only").check()
    control(app.checkbox, "They cannot see all prices ahead").check().run()
    control(app.selectbox, "Trips").select("every").run()
    control(app.slider, caution).set_value(0.5)
    control(app.number_input, "Extra cost of a unit on other days").set_value(0.3)
    control(app.text_input, "Prices that they expect").set_value("2, 3").run()
    assert control(app.number_input, "Days of prices that they remember").disabled
    surprises = {"buyers.skip_chance": 0.2, "buyers.caution": 0.5}
    trips = {"buyers.trips": {"every": 3}, "buyers.top_up_cost": 0.3}
    sight = {"buyers.sees_ahead": 0, "buyers.expects": [2, 3]}
    assert_shows(app, "daily", surprises | trips | sight)
    control(app.checkbox, "They shop on some days only").uncheck()
    control(app.checkbox, "They cannot see all prices ahead").uncheck().run()
    assert_shows(app, "daily", surprises)
    assert not any("this setting" in notice for notice in shown(app).notices)


def test_packs_and_an_offer_can_be_typed(app):
    control(app.multiselect, "Strategies").set_value(["promotion"])
    control(app.text_input, "Packs").set_value("2, 2 for 1.5").run()
    assert "“Packs” has two packs of 2 units" in alerts(app)
    control(app.text_input, "Packs").set_value("1, 4 for 3.6")
    control(app.text_input, "Offer on sale days, in units").set_value("3 for 2")
    control(app.number_input, "Discount").set_value(None).run()
    promotion = {"kind": "promotion", "every": 7, "offer": {"units": 3, "pay": 2}}
    packs = [{"units": 1}, {"units": 4, "pay": 3.6}]
    assert_shows(app, "promotion", {"good.packs": packs, "strategies": [promotion]})


def test_a_proposed_trial_is_planned_within_the_largest_move(app):
    open_sales(app, bundled_tables()["honey_made_up.csv"].read_text())
    control(app.number_input, "Unit cost").set_value(2.2)
    control(app.number_input, "Shelf life, in weeks").set_value(1).run()
    control(app.button, "Fit").click().run()
    control(app.button, "Plan the trial").click().run()
    assert control(app.number_input, "Weeks to price ahead").disabled
    control(app.number_input, "Largest move of the regular price, as a share").set_value(0.05).run()
    assert (sales(app).design.result.plan.price / 4.29 - 1).abs().max() <= 0.05
