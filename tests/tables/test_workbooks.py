"""Workbooks that libraries and strict settings write."""

import io
import zipfile
from pathlib import Path

import pytest

import shelfmarket
from shelfmarket import InputError

UNCALCULATED = Path(__file__).parents[1] / "data/inputs/uncalculated.xlsx"


def prices(old=b"", new=b"", times=-1):
    with zipfile.ZipFile(UNCALCULATED) as book, zipfile.ZipFile(data := io.BytesIO(), "w") as copy:
        for name in book.namelist():
            copy.writestr(name, book.read(name).replace(old, new, times))
    Path("prices.xlsx").write_bytes(data.getvalue())
    scenario = {
        "good": {"shelf_life": 1},
        "buyers": [{"values": [5, 5, 5]}],
        "strategies": [{"kind": "schedule", "file": "prices.xlsx", "column": "price"}],
    }
    return shelfmarket.solve(scenario).prices.price.tolist()


def test_zeros_that_stand_in_for_results_are_refused():
    with pytest.raises(InputError, match=r'row 2, column "price".*open the workbook.*save it'):
        prices()


def test_a_result_of_zero_is_believed_beside_another_or_once_calculated():
    assert prices(b"</f><v>0<", b"</f><v>3.6<", 1) == [3.6, 0, 0]
    assert prices(b' fullCalcOnLoad="1"', b"") == [0, 0, 0]


def test_a_strict_workbook_is_refused_by_its_name():
    usual = b"schemas.openxmlformats.org/spreadsheetml/2006/main"
    with pytest.raises(InputError, match=r"Strict Open XML.*Save it as"):
        prices(usual, b"purl.oclc.org/ooxml/spreadsheetml/main")
