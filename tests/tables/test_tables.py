"""Tables as people really save them. Every test checks the values that were read."""

import io
import zipfile
from datetime import date, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import shelfmarket
from shelfmarket import InputError, limits

CLEAN = "date,Zoë,Bo\n2026-03-11,2.50,1200.75\n2026-03-12,1.25,\n2026-03-13,3,980.5\n"
WANTS = {
    "Zoë": [[0, 250, 1], [1, 125, 1], [2, 300, 1]],
    "Bo": [[0, 120075, 1], [2, 98050, 1]],
}
LONG = "day,buyer,value\n3,Bo,980.5\n1,Zoë,2.5\n2,Zoë,1.25\n1,Bo,1200.75\n3,Zoë,3\n"
UNDATED = "Zoë,Bo\n2.50,1200.75\n1.25,\n3,980.5\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def load(tmp_path):
    def load(data, name="values.csv", **options):
        path = tmp_path / name
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return shelfmarket.load({"good": {"shelf_life": 2}, "buyers": [{"file": path, **options}]})

    return load


def wants(scenario):
    (group,) = scenario.market().groups
    return {name: group.wants.of(place).tolist() for place, name in enumerate(group.names)}


def with_days(*days):
    header, *rows = CLEAN.splitlines()
    return "\n".join([header, *(f'"{day}"{row[10:]}' for day, row in zip(days, rows, strict=True))])


def said(scenario, words):
    return any(words in notice for notice in scenario.notices)


FORMS = {
    "clean": CLEAN,
    "undated": UNDATED,
    "long": LONG,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "decomposed accents": LONG.replace("1,Zoë", "1,Zoe\u0308"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "stated separator": "sep=|\n" + CLEAN.replace(",", "|"),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": CLEAN.replace("2.50", '"2,50"')
    .replace("1200.75", '"1200,75"')
    .replace("1.25", '"1,25"')
    .replace("980.5", '"980,5"'),
    "thousands with commas": CLEAN.replace("1200.75", '"1,200.75"'),
    "thousands with points": EUROPEAN.replace("1200", "1.200"),
    "thousands with spaces": EUROPEAN.replace("1200", "1\u202f200"),
    "thousands with apostrophes": CLEAN.replace("1200", "1'200"),
    "dollars": CLEAN.replace("2.50", "$2.50").replace("980.5", "$ 980.5"),
    "euros in cp1252": EUROPEAN.replace("2,50", "2,50 €").encode("cp1252"),
    "currency codes": CLEAN.replace("2.50", "CHF 2.50"),
    "exponents": CLEAN.replace("1200.75", "1.20075E+03"),
    "full-width digits": CLEAN.replace("2.50", "２．５０"),
    "case and spaces": LONG.replace("day,buyer,value", " DAY , Buyer,Value (€) "),
    "titles": "Values, March\nExported,2026-04-01\n\n" + CLEAN,
    "titles with no known heading": "Shop values\n\n" + UNDATED,
    "titles over semicolons": "Values, March\nShop 4, North\n" + EUROPEAN,
    "comment": "# made by a script, v2\n" + UNDATED,
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "short rows": CLEAN.replace("1.25,", "1.25"),
    "NA": CLEAN.replace("1.25,", "1.25,NA"),
    "pandas index": pd.read_csv(io.StringIO(UNDATED)).to_csv(),
    "pandas index, saved twice": pd.read_csv(
        io.StringIO(pd.read_csv(io.StringIO(CLEAN)).to_csv())
    ).to_csv(),
    "pandas date index": CLEAN.replace("date", ""),
    "R write.csv": '"","Zoë","Bo"\n"1",2.5,1200.75\n"2",1.25,NA\n"3",3,980.5\n',
    "R write.table": '"Zoë"\t"Bo"\n"1"\t2.5\t1200.75\n"2"\t1.25\tNA\n"3"\t3\t980.5\n',
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "rows out of order": "\n".join(np.array(CLEAN.splitlines())[[0, 3, 1, 2]]),
    "totals": CLEAN + "Total,6.75,2181.25\n",
    "unlabelled totals": CLEAN + ",6.75,2181.25\n",
    "subtotals": LONG + "1,Total,1203.25\n",
    "totals column": "day,Zoë,Bo,Total\n1,2.5,1200.75,1203.25\n2,1.25,,1.25\n3,3,980.5,983.5\n",
    "notes column": "day,Zoë,Bo,note\n1,2.5,1200.75,rain\n2,1.25,,\n3,3,980.5,\n",
    "a null in a note": "day,Zoë,Bo,note\n1,2.5,1200.75,a\0"
    + "b" * 99
    + "\n2,1.25,,\n3,3,980.5,\n",
    "semicolons in notes": "day,Zoë,Bo,note\n1,2.5,1200.75,a; b\n2,1.25,,c; d\n3,3,980.5,e; f\n",
    "totals column with a unit": "day,Zoë,Bo,Total (€)\n1,2.5,1200.75,1\n2,1.25,,1\n3,3,980.5,1\n",
    "pandas margins": "day,Zoë,Bo,All\n1,2.5,1200.75,1203.25\n2,1.25,,1.25\n"
    "3,3,980.5,983.5\nAll,6.75,2181.25,2188\n",
    "undated totals": ",Zoë,Bo\na,2.5,1200.75\nb,1.25,\nWeek total,3.75,1200.75\nc,3,980.5\n",
    "day beside date": CLEAN.replace("date,", "date,day,")
    .replace("-11,", "-11,1,")
    .replace("-12,", "-12,2,")
    .replace("-13,", "-13,3,"),
    "row numbers": "id,Zoë,Bo\n1,2.5,1200.75\n2,1.25,\n3,3,980.5\n",
    "year, month and day": CLEAN.replace("date", "Year,Month,Day").replace("-", ","),
    "a title with a known word": "Date:,2026-04-01\n\n" + UNDATED,
    "dashes for zeros": EUROPEAN.replace(";3;", ";3,- €;").replace("1,25;", "1,25; - €"),
    "weekdays after dates": with_days("11/03/2026 Wed", "Thu,12/03/2026", "13/03/2026 Fri"),
    "notes that sound like totals": "Zoë,Bo,note\n2.5,1200.75,all day\n1.25,,\n3,980.5,\n",
    "a note that reads average": "Zoë,Bo,note\n2.5,1200.75,\n1.25,,average\n3,980.5,\n",
    "notes about formula": "Zoë,Bo,note\n2.5,1200.75,baby formula\n1.25,,\n3,980.5,\n",
    "totals labelled last": "Zoë,Bo,note\n2.5,1200.75,rain\n1.25,,\n3,980.5,\n6,9,Total\n",
    "totals after an index": ",n,Zoë,Bo\n0,a,2.5,1200.75\n1,b,1.25,\n2,c,3,980.5\n3,Sum,6,9\n",
    "footnote": CLEAN + "\nSource: till 4\n",
    "units row": CLEAN.replace("Bo\n", "Bo\n,EUR,EUR\n"),
    "repeated headings": CLEAN.replace("2026-03-13", "date,Zoë,Bo\n2026-03-13"),
    "day first": with_days("11/03/2026", "12/03/2026", "13/03/2026"),
    "month first": with_days("3/11/26", "3/12/26", "3/13/26"),
    "dotted dates": with_days("01.03.2026", "02.03.2026", "03.03.2026"),
    "month names": with_days("11 Mar 2026", "March 12, 2026", "Fri 13-Mar-26"),
    "times": with_days("2026-03-11 00:00:00", "2026-03-12T09:30:00Z", "2026/03/13 5:00 PM"),
    "zones": with_days("2026-03-11T23:59:00-08:00", "20260312T0010+0200", "2026-03-13 9:00 CET"),
    "compact dates": with_days(20260311, 20260312, 20260313),
    "spreadsheet serials": with_days(46092, 46093, 46094),
    "days from 0": with_days(0, 1, 2),
    "day labels": with_days("Day 1", "Day 2", "Day 3"),
    "weekdays": with_days("Mon", "Tue", "Wed"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_values_of_the_clean_file(load, form):
    scenario = load(FORMS[form])
    assert (wants(scenario), scenario.days) == (WANTS, 3)


@pytest.mark.parametrize(
    "form", ["titles", "totals", "unlabelled totals", "totals column", "footnote", "NA", "cp1252"]
)
def test_whatever_is_set_aside_or_guessed_gets_a_notice(load, form):
    assert load(FORMS[form]).notices
    assert not load(CLEAN).notices


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Покупатель первый"), ("cp932", "たなか さん")]
)
def test_another_code_page_needs_its_name_and_the_notice_shows_why(load, encoding, name):
    data = CLEAN.replace("Zoë", name).encode(encoding)
    assert wants(load(data, encoding=encoding))[name] == WANTS["Zoë"]
    assert said(load(data), data.decode("cp1252")[5:8])
    assert said(load(data), "encoding = ")


def test_a_delimiter_that_is_not_found_can_be_given(load):
    from_r = '"Zoë" "Bo"\n"5" 2.5 1200.75\n"7" 1.25 NA\n"9" 3 980.5\n'
    assert wants(load(from_r, delimiter=" ")) == WANTS


@pytest.mark.parametrize(
    ("data", "remedy", "setting", "expected"),
    [
        ('day,a\n1,"1,234"\n', "decimal", {"decimal": ","}, [[0, 123, 1]]),
        ('day,a\n1,"1,234"\n', "decimal", {"decimal": "."}, [[0, 123400, 1]]),
        ("day;a\n1;1.234\n", "decimal", {"decimal": ","}, [[0, 123400, 1]]),
        (
            "date,a\n03/04/2026,1\n04/04/2026,2\n",
            "date_order",
            {"date_order": "dmy"},
            [[0, 100, 1], [1, 200, 1]],
        ),
        (
            "date,a\n03/04/2026,1\n04/04/2026,2\n",
            "date_order",
            {"date_order": "mdy"},
            [[0, 100, 1], [31, 200, 1]],
        ),
        (
            "a,b\n1,1\n2,1\n,1\n3,3\n",
            "totals_row",
            {"totals_row": True},
            [[0, 100, 1], [1, 200, 1]],
        ),
        *(
            (data, "date_order", {"date_order": "ymd"}, [[0, 100, 1], [1, 200, 1]])
            for data in ("date,a\n26-Mar-01,1\n26-Mar-02,2\n", "date,a\n26/3/01,1\n26/3/02,2\n")
        ),
        ("1,2,3\n7,8,9\n", "header", {"header": True}, [[0, 700, 1]]),
        ("1,2,3\n7,8,9\n", "header", {"header": False}, [[0, 100, 1], [1, 700, 1]]),
    ],
)
def test_an_ambiguous_file_names_the_setting_that_settles_it(load, data, remedy, setting, expected):
    with pytest.raises(InputError, match=f"values.csv: .*Set {remedy} = "):
        load(data)
    assert next(iter(wants(load(data, **setting)).values())) == expected


@pytest.mark.parametrize(
    "cell", ["NaN", "inf", "-inf", "1e999", "-2", "(2.00)", "−2", "2.5.1", "abc", "5%", "£2"]
)
def test_a_bad_cell_is_named_by_file_row_and_column(load, cell):
    with pytest.raises(InputError, match=r'values\.csv: row 3, column "Zoë": found .*, but '):
        load(CLEAN.replace("1.25", cell).replace("2.50", "$2.50"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "empty"),
        ("day,a\n", "no rows"),
        ("Ann\n1,5\n2,5\n3,25\n", 'decimal commas, set delimiter = ";"'),
        ('day,a,note\n1,2,"wide\n2,3,x\n3,4,y\n', "row 2.*runs on"),
        (CLEAN.replace("2.50", "2,50"), "row 2.*the 3 headings"),
        (CLEAN.replace("2.50", '"2.50'), "row 2.*never closed"),
        ('day,note,a\n1,",3\n2,",4\n', "row 2.*runs on"),
        ("Ann,Bo\n1,2,\n3,4,9\n", "row 3.*the 2 headings"),
        ("day,buyer,value\n1,Total,2\n", "no rows"),
        ("month,day,a\n3,31,1\n4,1,2\n", "no year"),
        (CLEAN.replace("1.25", '"1,25"'), "row 3.*decimal mark"),
        (CLEAN.replace("03-12", "03-11"), "row 3.*repeated from row 2.*where"),
        (CLEAN.replace("03-12", "02-30"), "row 3.*expected a day number or a date"),
        (CLEAN.replace("2026-03-12", ""), "row 3.*an empty cell"),
        (with_days("13/03/2026", "03/14/2026", "15/03/2026"), "row 3.*other dates"),
        (with_days("Mar 11", "Mar 12", "Mar 13"), "with its year"),
        (CLEAN.replace("Bo", "Zoë"), "both headed"),
        (LONG.replace("value", "bid"), r"columns = \{ value"),
        (LONG.replace("day", "when"), r"columns = \{ day"),
        ("day,value,count\n1,2,1.5\n", "row 2.*whole number"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR and more bytes", "not a text"),
        ("day,value\n1,2\n900000000,3\n", "limit"),
        ("day,value\n1,1e15\n", "limit"),
        ("day,value,count\n1,1e9,1e12\n", "limit"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(load, data, message):
    with pytest.raises(InputError, match=message):
        load(data).market()


def test_a_file_over_the_limit_is_refused(load, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.FILE_BYTES._replace(most=10))
    with pytest.raises(InputError, match=r"limit of 10\. Keep only"):
        load(CLEAN)


def test_columns_can_be_named_and_rows_filtered(load):
    data = "Shop,When,Who,Bid,N\nA,1,x,2,5\nB,1,x,9,1\nA,2,y,3,1000000\n"
    columns = {"day": "when", "buyer": "WHO", "value": "bid", "count": "n"}
    scenario = load(data, columns=columns, where={"shop": "a"})
    assert wants(scenario) == {"x": [[0, 200, 5]], "y": [[1, 300, 1_000_000]]}
    with pytest.raises(InputError, match=r"row 4.*merged cells"):
        load(data.replace("A,2", ",2"), columns=columns, where={"shop": "B"})
    with pytest.raises(InputError, match=r'no row has "C".*Choose from: A, B'):
        load(data, columns=columns, where={"shop": "C"})


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("day,value,count\n1,2,3\n1,5,1\n", {"1": [[0, 500, 1], [0, 200, 3]]}),
        ("5,1.5\n4,2\n", {"1": [[0, 500, 1], [1, 400, 1]], "2": [[0, 150, 1], [1, 200, 1]]}),
        (",0,1\n0,5,6\n", {"0": [[0, 500, 1]], "1": [[0, 600, 1]]}),
        (",101,102\n0,5,\n1,,4\n", {"101": [[0, 500, 1]], "102": [[1, 400, 1]]}),
        ("day,Buyer (1),Buyer (2)\n1,2,\n", {"Buyer (1)": [[0, 200, 1]], "Buyer (2)": []}),
        ("2026-03-01,1,rain\n2026-03-02,3,\n", {"1": [[0, 100, 1], [1, 300, 1]]}),
        ("Year,Week,a\n2026,1,7\n2025,52,5\n", {"a": [[0, 500, 1], [1, 700, 1]]}),
        ("Year,Quarter,a\n2026,Q1,7\n2025,Q4,5\n", {"a": [[0, 500, 1], [1, 700, 1]]}),
        ("Year,Month,a\n2026,Jan,7\n2025,Dec,5\n", {"a": [[0, 500, 1], [1, 700, 1]]}),
        ("Month,a\n202601,7\n202512,5\n", {"a": [[0, 500, 1], [1, 700, 1]]}),
        ('day,value,tills\n1,2,"1;2;3"\n', {"1": [[0, 200, 1]]}),
        ("day,101,102\n1,5,\n", {"101": [[0, 500, 1]], "102": []}),
        (
            "day,buyer,value\n1,Total Wine,1\n1,NA,2\n",
            {"NA": [[0, 200, 1]], "Total Wine": [[0, 100, 1]]},
        ),
        ("day,a\n1,1.005\n", {"a": [[0, 101, 1]]}),
    ],
)
def test_other_shapes(load, data, expected):
    assert wants(load(data)) == expected


@pytest.mark.parametrize(
    ("days", "step", "steps"),
    [
        (("2026-03-01", "2026-03-08", "2026-03-22"), "week", [0, 1, 3]),
        (("2026-W09", "2026-W10", "2026-W11"), "week", [0, 1, 2]),
        (("2026-01-31", "2026-02-28", "2026-04-30"), "month", [0, 1, 3]),
        (("2026-03-01", "2026-03-02", "2026-03-05"), "day", [0, 1, 4]),
        (("Dec-25", "Jan-26", "March '26"), "month", [0, 1, 3]),
        (("2025-Q4", "Q1 2026", "2026Q3"), "quarter", [0, 1, 3]),
        (("2026-03-31", "2026-06-30", "2026-09-30"), "quarter", [0, 1, 2]),
    ],
)
def test_the_step_follows_the_dates_and_a_missing_one_has_no_demand(load, days, step, steps):
    scenario = load(with_days(*days))
    assert [row[0] for row in wants(scenario)["Zoë"]] == steps
    assert said(scenario, f"one step is a {step}") == (step != "day")
    assert said(scenario, "with no row") == (steps[-1] > 2)


def test_one_column_headed_0_does_not_gain_a_day(load):
    data = pd.Series([2.5, 3]).to_csv(index=False)
    assert wants(load(data)) == {"0": [[0, 250, 1], [1, 300, 1]]}
    assert said(load(data), "header = false")
    assert load(data, header=False).days == 3


@pytest.mark.parametrize(
    "data",
    [
        "day,value,buyer\n1,2,Yes\n1,3,No\n",
        "day,value,shopper\n1,2,TRUE\n2,3,FALSE\n",
        "day,value,household,respondent\n1,2,1,a\n1,3,4,b\n1,3,4,c\n",
        "day,value,customer,person\n1,2,new,a\n1,3,regular,b\n1,3,new,c\n",
    ],
)
def test_a_column_that_may_not_name_people_is_not_taken_as_the_buyer(load, data):
    with pytest.raises(InputError, match=r"which column names the buyer.*columns = \{ buyer"):
        load(data)
    assert len(wants(load(data, single_buyer=True))) == 1


def test_a_plain_buyer_column_is_named_in_a_notice(load):
    scenario = load("day,value,Customer,note\n1,2,Zoë,a\n1,3,Bo,b\n2,3,Bo,c\n")
    assert list(wants(scenario)) == ["Bo", "Zoë"]
    assert said(scenario, 'column "Customer" as the buyer')


def test_names_and_dates_reach_the_results(load):
    buyers = shelfmarket.simulate(load(CLEAN)).buyers
    assert buyers.buyer[:2].tolist() == ["Zoë", "Bo"]
    assert buyers.date.max() == pd.Timestamp("2026-03-13")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


SHEET = [
    [None, "Values"],
    [],
    [None, "Date", "Zoë", "Bo"],
    [None, datetime(2026, 3, 11), 2.5, 1200.75],
    [None, date(2026, 3, 12), "1.25", None],
    [None, "2026-03-13", 3, 980.5],
    [None, "Total", "=SUM(C4:C6)", "=SUM(D4:D6)"],
]


def test_a_workbook_is_read_from_its_first_table_or_the_sheet_named(load):
    data = workbook(Notes=[["Read me"]], March=SHEET, April=[["day", "a"], [1, 7]])
    assert wants(load(data, "values.xlsx")) == WANTS
    assert wants(load(data, "values.xlsx", sheet="april")) == {"a": [[0, 700, 1]]}
    with pytest.raises(InputError, match="Did you mean March"):
        load(data, "values.xlsx", sheet="Marc")


def test_a_formula_gives_its_saved_result_and_is_refused_without_one(load):
    data = workbook(Values=[["day", "a"], [1, "=3+4"]])
    with pytest.raises(InputError, match=r"row 2.*formula with no saved result"):
        load(data, "values.xlsx")
    with (
        zipfile.ZipFile(io.BytesIO(data)) as old,
        zipfile.ZipFile(saved := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            text = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, text.replace(b"<v></v>", b"<v>7</v>"))
    assert wants(load(saved.getvalue(), "values.xlsx")) == {"a": [[0, 700, 1]]}


def test_arrays_and_frames_need_no_file():
    def from_values(values):
        return wants(shelfmarket.load({"good": {"shelf_life": 2}, "buyers": [{"values": values}]}))

    assert from_values(pd.read_csv(io.StringIO(CLEAN), index_col=0, parse_dates=True)) == WANTS
    assert from_values(pd.read_csv(io.StringIO(LONG))) == WANTS
    gaps = pd.DataFrame({"a": [None, 1, None, 2]})
    assert from_values(gaps) == {"a": [[1, 100, 1], [3, 200, 1]]}
    unordered = pd.DataFrame({"a": [1, 2]}, index=["2026-03-03", "2026-03-01"])
    assert from_values(unordered) == {"a": [[0, 200, 1], [2, 100, 1]]}
    assert from_values(np.array([[1, 2]])) == {"1": [[0, 100, 1]], "2": [[0, 200, 1]]}
