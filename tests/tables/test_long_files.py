"""A long table is read in blocks, and thinned by `where`, which must change nothing."""

import random

import pytest

from shelfmarket import InputError, progress
from shelfmarket.tables import reader
from shelfmarket.tables.formats import delimited
from shelfmarket.tables.history.reading import read_history
from shelfmarket.tables.settings import HistorySettings

HEADINGS = "date,item,store,note,price,units"
ODD_ROWS = {
    "none": [],
    "blank": ["", ",,,,,"],
    "headings": [HEADINGS],
    "totals": ["Total,bun,N,,,9", ",bun,N,day total,,9"],
    "no item": ["2026-05-05,,N,,2,1"],
    "no store": ["2026-05-05,Käse,,,2,1"],
    "another spelling": ['2026-05-05," KÄSE ",N,,2,70'],
    "two lines": ['2026-05-05,Käse,N,"a\n""b""",2,70', '2026-05-05,bun,N,"c\nd",2,1'],
    "short": ["2026-05-05,Käse,N,,2", "2026-05-05,bun"],
    "long": ["2026-05-05,bun,N,,2,5,1"],
    "bad number": ["2026-05-05,Käse,N,,two,1"],
    "ditto marks": ['2026-05-05,bun,N,",2,1\n2026-05-05,Käse,N,",2,1'],
    "inch mark": ['2026-05-05,bun,N,7" wide,2,1'],
    "open quote": ['2026-05-05,bun,N,"wide,2,1'],
    "spaced quote": ['2026-05-05, "Käse",N,,2,70'],
    "old line end": ["2026-05-05,bun,N,,2,1\r2026-05-05,Käse,N,,2,70"],
}
REFUSED = ("long", "bad number", "ditto marks", "open quote")


def till_lines(odd_rows, encoding="utf-8", end="\n"):
    rng = random.Random(0)
    rows = [
        f"2026-05-{1 + n // 100:02} 08:{n % 60:02},{rng.choice(['Käse', 'bun', 'tea', 'jam'])},"
        f"{rng.choice('NS')},,{rng.choice([2, 2.5])},{rng.randint(1, 4)}"
        for n in range(1200)
    ]
    rows[600:600] = [*odd_rows, "2026-05-07,honey,N,,2,1"]
    return end.join(["May", "", HEADINGS, *rows, "Source: till 4"]).encode(encoding)


@pytest.fixture
def both_ways(monkeypatch):
    """Checks that a file reads alike whole and in thinned blocks, and gives the outcome."""

    def outcome(data, where):
        try:
            history = read_history(data, HistorySettings(file="till.csv", where=where))
        except InputError as error:
            return str(error)
        notices = [notice for notice in history.notices if "Skipped totals" not in notice]
        return history.prices.tobytes(), history.units.tolist(), notices

    def both_ways(data, **where):
        with monkeypatch.context() as patch:
            patch.setattr(reader, "thinned", lambda block, _: block)
            whole = outcome(data, where)
        monkeypatch.setattr(delimited, "BLOCK_BYTES", 30_000 if b'"wide' in data else 4000)
        assert outcome(data, where) == whole
        return whole

    return both_ways


@pytest.mark.parametrize("name", ODD_ROWS)
def test_odd_rows_among_other_products_give_the_same_outcome(both_ways, name):
    outcome = both_ways(till_lines(ODD_ROWS[name]), item="Käse", store="N")
    assert isinstance(outcome, str) == (name in REFUSED)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_files_as_windows_saves_them(both_ways, encoding):
    data = till_lines([], encoding, "\r\n")
    _, units, _ = both_ways(data, item="Käse", store=["N", "S"])
    assert len(units) == 12


def test_a_misspelt_product_is_still_suggested(both_ways):
    assert "Did you mean honey?" in both_ways(till_lines([]), item="hony")


def test_progress_is_reported_up_to_the_end(both_ways):
    data, reports = till_lines([]), []
    with progress.watched_by(lambda _, done, total: reports.append(done / total)):
        both_ways(data, item="Käse", store="N")
    assert len(set(reports)) > 3
    assert reports[-1] == 1
