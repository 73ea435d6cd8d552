"""The session object, which holds the user's work, without Streamlit."""

import random
from pathlib import Path

import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError
from shelfmarket.advice.catalogue_settings import TrialSettings
from shelfmarket.dashboard import labels
from shelfmarket.dashboard.downloads import saved_file, scenario_download
from shelfmarket.dashboard.entries import TypedList, TypedOffer, TypedPacks, TypedWeek
from shelfmarket.dashboard.hand_schedule import BY_HAND
from shelfmarket.dashboard.session import Session
from shelfmarket.dashboard.uploads import Upload
from shelfmarket.scenario.bundle import bundled_tables
from tests.effort import some_of

SMALL = """
days = 5
tick = 0.1
good = { shelf_life = 3, unit_cost = 0.5, storage_cost = 0.1 }
buyers = [{ normal = { count = 4, mean = 2, buyer_sd = 0.5, day_sd = 0.5 } }]
"""
WITH_A_TABLE = """
tick = 0.1
good = {{ shelf_life = 2 }}
buyers = [{{ file = '{}' }}]
"""


def upload(name, text):
    return Upload(name, text.encode())


def values(*amounts):
    return upload("values.csv", "\n".join(["a", *map(str, amounts)]))


def profits(result):
    return result.summary.set_index("strategy").profit.to_dict()


def rerun(draft):
    name, data = scenario_download(draft)
    Path(name).write_bytes(data)
    return shelfmarket.simulate(name)


class User:
    """Does at random what the controls can."""

    def __init__(self, seed):
        self.rng, self.session = random.Random(seed), Session("spoiled_milk")
        table = upload("table.toml", WITH_A_TABLE.format("north/values.csv"))
        self.session.attach([upload("small.toml", SMALL), table, values(3, 1, 4)])

    def act(self):
        names = [name for name in vars(User) if name.startswith("do_")]
        getattr(self, self.rng.choice(names))(self.session.draft(), self.rng.choice)

    def do_choose_a_scenario(self, _, pick):
        self.session.chosen = pick([n for n in self.session.scenarios if "uploaded" in n])

    def do_change_the_good(self, draft, pick):
        good = draft.document["good"]
        good.choose(pick(["shelf_life", "value_by_age"]), {"shelf_life": 2, "value_by_age": [1]})
        good[pick(["unit_cost", "storage_cost"])] = pick([0, 0.2, 0.7])
        good.cover("shelf_life", "unlimited", pick([True, False, False]), 2)

    def do_change_the_buyers(self, draft, pick):
        group = draft.document["buyers"][0]
        group["behaviour"] = pick(["strategic", "myopic", "stockpiler"])
        if group["normal"]:
            draft.added_buyers["myopic"] = pick([0, 2])

    def do_change_the_households(self, draft, pick):
        group = draft.document["buyers"][0]
        group.switch("trips", pick([True, False]), {"chance": 0.5})
        group.switch("sees_ahead", pick([True, False]), 1)
        group["skip_chance"], group["caution"] = pick([0, 0, 0.2]), pick([0, 1])

    def do_change_the_packs(self, draft, pick):
        draft.document["good"]["packs"] = TypedPacks(pick(["", "", "1, 2 for 1.5"]), "Packs")
        for block in draft.document["strategies"]:
            if block["kind"] == "promotion":
                block["offer"] = TypedOffer(pick(["", "3 for 2"]), "Offer")

    def do_set_rules(self, draft, pick):
        draft.document.switch("price_rules", pick([True, True, False]), {})
        if rules := draft.document["price_rules"]:
            rules["ladder"] = TypedList(pick(["1, 2, 3", "1.5, 2.5", "1,5, 2,5"]), "A ladder")

    def do_set_a_shop(self, draft, pick):
        draft.document.switch("shop", pick([True, False]), {"order_up_to": 4})
        if shop := draft.document["shop"]:
            shop.cover("order_up_to", "tuned", pick([True, False]))

    def do_add_a_rival(self, draft, pick):
        rival = {"kinds": {"fixed": {"price": 2}}, "extra_cost": 0.1}
        draft.added_rivals.switch("across the road", pick([True, False]), rival)

    def do_choose_strategies(self, draft, _):
        draft.strategies = self.rng.sample(["optimal", "fixed", "daily", "promotion"], 2)

    def do_edit_by_hand(self, draft, pick):
        draft.is_editing = pick([True, True, False])
        prices = draft.hand_schedule().prices
        prices[self.rng.randrange(len(prices))] = pick([None, 1.0, 2.5])

    def do_start_again(self, draft, pick):
        pick([draft.reset_hand, draft.reset_hand, draft.undo_changes])()

    def do_replace_the_table(self, _, pick):
        self.session.remove("values.csv")
        self.session.attach([values(*(pick([1, 2, 5]) for _ in range(pick([3, 3, 4]))))])

    def do_upload_the_download(self, draft, _):
        name, data = scenario_download(draft)
        self.session.attach([Upload(f"{len(self.session.uploads)} {name}", data)])


@pytest.mark.parametrize("seed", range(some_of(10)))
def test_after_any_actions_the_download_reruns_to_the_numbers_on_the_page(seed):
    user, checked = User(seed), 0
    for _ in range(40):
        try:
            user.act()
            draft = user.session.draft()
            draft.scenario()
            if user.rng.random() < 0.6:
                draft.run()
        except InputError:
            continue
        if draft.is_current():  # as the page asks, before it shows results that are not greyed
            shown, again = draft.simulation.result, rerun(draft)
            assert again.to_dict() == shown.to_dict()
            assert not draft.is_editing or shown.posted(BY_HAND) == draft.hand.prices
            checked += 1
    assert checked >= 5


def test_a_replaced_table_is_read_again_and_the_changes_stay():
    session = Session()
    session.attach([upload("shop.toml", WITH_A_TABLE.format("values.csv")), values(3, 3)])
    session.draft().document["good"]["unit_cost"] = 1
    assert profits(session.draft().run())["optimal"] == 4
    with pytest.raises(InputError, match=r"Two different files are named values\.csv"):
        session.attach([values(5, 5, 5)])
    session.remove("values.csv")
    with pytest.raises(InputError, match="did not come with the scenario"):
        session.draft()
    session.attach([values(5, 5, 5)])
    assert not session.draft().is_current()
    assert profits(session.draft().run())["optimal"] == 12


def test_an_uploaded_scenario_cannot_read_this_machines_files(tmp_path):
    (secret := tmp_path / "secret.csv").write_text("a\n3\n")
    for name in (secret, "secret.csv", f"../{tmp_path.name}/secret.csv"):
        (session := Session()).attach([upload("s.toml", WITH_A_TABLE.format(name))])
        with pytest.raises(InputError, match="did not come with the scenario"):
            session.draft()


@pytest.mark.parametrize(
    "text", ["2,000", "2,500", "1,99, 2,49", "7,14", "1.49,1.99", "2.000", "2 000"]
)
def test_a_list_that_could_be_read_in_two_ways_is_refused(text):
    with pytest.raises(InputError, match=r"In “A ladder”.*can be read in two ways"):
        TypedList(text, "A ladder").setting()


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        (TypedPacks("2, three", "Packs"), '"three" is no pack'),
        (TypedPacks("4 for 3,6", "Packs"), '"3,6" can be read in two ways'),
        (TypedOffer("3 for 2, 5 for 3", "Offer"), "has several packs"),
    ],
)
def test_packs_that_cannot_be_read_are_refused(typed, message):
    with pytest.raises(InputError, match=message):
        typed.setting()


def test_a_clear_list_is_read():
    assert TypedList(" 2000, 1.99 , .5,", "").setting() == [2000, 1.99, 0.5]


@pytest.mark.parametrize(
    "shop",
    [
        "[shop]\norder_up_to = 20\n[[strategies]]\nkind = 'optimal'\n"
        "shop = { order_up_to = 'tuned', clearance = 'tuned' }",
        "[shop]\ndeliveries = 'tuned'\nclearance = { days_left = 2, discount = 'tuned' }",
    ],
)
def test_an_unedited_copy_earns_what_the_optimum_does_and_can_be_had_again(shop):
    (session := Session()).attach([upload("shop.toml", SMALL + shop)])
    draft = session.draft()
    best = profits(draft.run())["optimal"]
    draft.is_editing = True
    assert profits(draft.run())[BY_HAND] == best
    draft.hand.prices[:] = [0.6] * 5
    assert profits(draft.run())[BY_HAND] < best
    draft.reset_hand()
    assert profits(draft.run())[BY_HAND] == best
    draft.document["shop"]["opening_stock"] = [3]  # it still follows the shop's other controls
    assert draft.scenario().shop_policies[BY_HAND].opening_stock == (3,)


def bundled(name):
    return Upload(name, bundled_tables()[name].read_bytes())


def test_each_product_keeps_its_own_cost_and_the_fit_is_the_commands():
    work = Session().sales
    work.open(bundled("till_lines_made_up.csv"))
    work.cells["item"] = "cream"
    work.good()["unit_cost"] = 0.9
    work.cells["item"] = "yoghurt"
    assert work.good()["unit_cost"] is None
    work.good()["unit_cost"], work.good()["shelf_life"] = 0.5, 1
    keys = {"where": {"item": "yoghurt"}, "unit_cost": 0.5, "shelf_life": 1, "ahead": 28}
    expected = shelfmarket.fit("till_lines_made_up.csv", **keys)
    assert work.run().to_dict()["advice"] == expected.to_dict()["advice"]
    Path("prices.csv").write_bytes(saved_file(work.run(), "prices.csv")[1])
    assert pd.read_csv("prices.csv").advised.equals(expected.prices.advised)
    work.cells["item"] = "cream"
    assert work.request().keys["unit_cost"] == 0.9
    assert not work.advice.is_from(work.request())


def test_choices_that_were_made_for_another_file_are_pointed_out():
    work, honey = Session().sales, bundled_tables()["honey_made_up.csv"].read_bytes()
    work.open(Upload("honey.csv", honey))
    work.good()["shelf_life"] = 2
    assert work.doubts() == []
    work.open(upload("jam.csv", "day,price,units\n1,2,3\n2,3,2\n"))
    assert work.doubts() == [
        "The shelf life was typed in weeks, and now counts days.",
        "The cost and shelf life were typed for honey.csv. Check that they still hold.",
    ]
    work.good()["shelf_life"] = 14
    assert work.doubts() == []
    work.cells["item"] = "cream"
    work.open(upload("till.csv", "day,item,price,units\n1,milk,2,3\n2,milk,3,2\n"))
    assert work.doubts() == ['This file has no "cream", so "milk" is picked.']


def test_one_chance_serves_for_all_seven_days():
    assert [TypedWeek(text, "").setting() for text in ("0.3", "0, 1", "")] == [0.3, [0, 1], None]


def test_a_refusal_that_names_bare_keys_is_reworded():
    (work := Session().sales).open(upload("sales.csv", "date,price,units\n"))
    with pytest.raises(InputError) as refusal:
        work.run()
    assert "set “Sheet” or “Delimiter”" in labels.reworded_advice(str(refusal.value))


def test_every_keyword_that_a_refusal_can_name_has_a_control():
    # `where` has a control for each column, and rules are set on the fitted scenario.
    without = set(TrialSettings.model_fields) - set(labels.OF_SALES)
    assert without == {"file", "name", "where", "rules"}


@pytest.mark.parametrize(
    ("message", "reworded"),
    [
        ("Set shop.opening_stock.", "Set “Opening stock, by age”."),
        ("set min under [price_rules].", "set “Lowest price” under “Price rules”."),
        ("buyers.a.b.skip_chance is 2", "a.b: “Chance that a want is off” is 2"),
        ("buyers.a.b.normal.count is 2", "a.b: “Buyers” is 2"),
        ("buyers.a.b.picks: unused", "a.b: picks: unused"),
        ("price_rules.min_hold holds", "“Hold a price for at least so many weeks” holds"),
        ("Giving them expects may help.", "Giving them “Prices that they expect” may help."),
        ("Round it, or set tick = 0.005.", "Round it."),
        ("They break it on days 13, 15.", "They break it on weeks 13, 15."),
        ('unit_cost.csv: "unit_cost" in the shop', 'unit_cost.csv: "unit_cost" in the shop'),
    ],
)
def test_messages_name_controls_and_leave_other_text_alone(message, reworded):
    assert labels.naming_controls(message, "week", {"buyers": ["a", "a.b"]}) == reworded
