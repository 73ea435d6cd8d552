"""Scenarios that come in a zip file, or with their tables in memory."""

import zipfile

import pytest

import shelfmarket
from shelfmarket import InputError
from shelfmarket.scenario.loading import from_bytes
from shelfmarket.tables.files import TableFiles
from tests.commands import cli_json

TWO_TOWNS = b"""
good = { shelf_life = 1 }
buyers = [{ file = "north/values.csv" }, { file = 'south\\values.csv' }]
strategies = [{ kind = "fixed", price = 9 }]
"""
NORTH, SOUTH = b"a\n9\n9\n9\n", b"a\n1\n1\n1\n"


def zipped(files):
    with zipfile.ZipFile("scenario.zip", "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return "scenario.zip"


@pytest.mark.parametrize("folder", ["", "my shop/", "my shop\\"])
def test_a_zip_file_keeps_tables_of_one_name_apart(folder):
    files = {"shop.toml": TWO_TOWNS, "north/values.csv": NORTH, "south/values.csv": SOUTH}
    files = {folder + name: data for name, data in files.items()} | {"__MACOSX/._shop.toml": b"?"}
    assert cli_json("run", zipped(files))["strategies"][0]["profit"] == 27


def test_one_table_cannot_stand_for_two_paths():
    with pytest.raises(InputError, match=r"also names north/values\.csv.*one zip file"):
        from_bytes(TWO_TOWNS, "shop.toml", TableFiles(None, {"values.csv": NORTH}), {})


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"values.csv": NORTH}, r"holds 0 \.toml files"),
        ({"a.toml": TWO_TOWNS, "b.toml": TWO_TOWNS}, r"holds 2 \.toml files"),
        ({"a.toml": TWO_TOWNS}, "did not come with the scenario"),
    ],
)
def test_a_zip_file_needs_one_scenario_and_its_own_tables(files, message, tmp_path):
    (tmp_path / "north").mkdir()
    (tmp_path / "north/values.csv").write_bytes(NORTH)
    with pytest.raises(InputError, match=message) as refusal:
        shelfmarket.load(zipped(files))
    assert "south" not in str(refusal.value)


def test_a_broken_zip_file_is_refused(tmp_path):
    path = tmp_path / zipped({"shop.toml": TWO_TOWNS})
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="cannot be read as a zip file"):
        shelfmarket.load(path)
