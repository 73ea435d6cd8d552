"""One made-up history gives the same money however it is written, or else a question."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from shelfmarket import InputError
from shelfmarket.errors import setting
from tests.effort import some_of
from tests.tables.histories import read

WITH_TAX = ("VAT rate", "VAT amount", "rate within")
WAYS = {
    "rows": ["till lines", "days"],
    "money": ["price", "revenue", "total as price", "gross and net", "price and net sales"],
    "discount": ["in the price", "pct", "% signs", "bare share", "line", "bare line", "unit"],
    "is_off": [False, True],
    "tax": ["none", "VAT rate", "VAT amount", "rate within", "rate on top", "total with tax"],
    "cost": ["unit", "line", "joined"],
    "voids": ["none", "flag", "status", "minus"],
    "flag": ["none", "always on", "0 and 1"],
    "file": ["csv", "German csv", "parquet", "xlsx"],
}


def made_up_lines(random):
    """Five weeks of till lines, with three list prices and some days of 10% or 25% off."""
    days = np.arange(35).repeat(random.integers(2, 6, 35))
    listed = random.permutation([4.0, 4.4, 4.8, 4.4, 4.0])[days // 7] * random.choice([1, 5, 30])
    shares = random.permutation([0.1] * 4 + [0.25] * 4 + [0] * 27)[days]
    return pd.DataFrame(
        {
            "date": pd.Timestamp("2026-01-12") + pd.to_timedelta(days, "D"),
            "listed": listed,
            "share": shares,
            "units": random.geometric(0.5 - shares),
            "cost": (listed[0] * np.where(days < 20, 0.3, 0.35)).round(2),
        }
    )


def written(lines, way, random):
    """The table, and the true answer to each question that it may raise, by the column asked of."""
    if way["rows"] == "days":
        lines = lines.groupby(["date", "listed", "share", "cost"], as_index=False).sum()
    table = pd.DataFrame({"date": lines.date, "item": "Toothpaste Total", "qty": lines.units})
    units, paid, answers = lines.units, lines.listed * (1 - lines.share), {}
    is_off = way["is_off"] or way["discount"] == "in the price"
    shown = paid if is_off else lines.listed
    table = table.assign(
        **{
            "price": {"price": shown},
            "revenue": {"sales": shown * units},
            "total as price": {"price": shown * units},
            "gross and net": {"Gross Price": lines.listed * units, "Net Price": paid * units},
            "price and net sales": {"price": shown, "net_sales": paid * units},
        }[way["money"]]
    )
    off = lines.listed * lines.share
    if way["discount"] != "in the price":
        heading, cells, kind = {
            "pct": ("discount_pct", 100 * lines.share, "%"),
            "% signs": ("discount", lines.share.map("{:.0%}".format), "%"),
            "bare share": ("discount", lines.share, "%"),
            "line": ("discount_amount", off * units, "line"),
            "bare line": ("discount", off * units, "line"),
            "unit": ("discount", off, "unit"),
        }[way["discount"]]
        table[heading] = cells
        choices = ["none"] if is_off else [f"{heading} ({kind})", heading]
        answers[heading] = [{"discount": choice} for choice in choices]
    table = table.assign(
        **{
            "none": {},
            "VAT rate": {"vat_rate": 25},
            "VAT amount": {"VAT": paid * units / 5},
            "rate within": {"tax_rate": 0.25},
            "rate on top": {"tax_rate": 0.25},
            "total with tax": {"vat_rate": 25, "total incl": paid * units * 1.25},
        }[way["tax"]]
    )
    for heading in ("tax_rate", "vat_rate", "VAT"):
        answers[heading] = [{"tax": heading if way["tax"] in WITH_TAX else "none"}]
    if way["cost"] != "joined":
        table["cost"] = lines.cost * (units if way["cost"] == "line" else 1)
        answers["cost"] = [{"cost_per": way["cost"]}]
    if way["flag"] != "none":
        table["has_discount"] = 1 * ((lines.share > 0) | (way["flag"] == "always on"))
    table = table.round(dict.fromkeys(table.columns[1:], 6))
    return with_voids(table, way["voids"], random), answers


def with_voids(table, way, random):
    extra = table.sample(frac=0.2, random_state=random)
    if way == "minus":
        table = pd.concat([table, extra, extra.assign(qty=-extra.qty)])
    elif way != "none":
        heading, sold, void = ("Void?", "No", "Yes") if way == "flag" else ("state", "ok", "void")
        table = pd.concat([table.assign(**{heading: sold}), extra.assign(**{heading: void})])
    return table.sample(frac=1, random_state=random)


def saved(table, way):
    if way == "parquet":
        return table.to_parquet()
    if way != "xlsx":
        german = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}
        return table.to_csv(index=False, **(german if way == "German csv" else {})).encode()
    table.to_excel(data := io.BytesIO(), index=False)
    book = load_workbook(data)
    for heading, *cells in book.active.columns:
        for cell in cells if heading.value == "tax_rate" else ():
            cell.number_format = "0%"
    book.save(data := io.BytesIO())
    return data.getvalue()


def read_answering(data, answers, keys):
    """Follow each refusal's hint, or else give the true one of the choices that it offers."""
    for _ in range(len(answers)):
        try:
            return read(data, **keys)
        except InputError as error:
            offered = [
                choice
                for heading, choices in answers.items()
                for choice in choices
                if f'"{heading}"' in str(error)
                and setting(*next(iter(choice.items()))) in str(error)
            ]
            assert error.try_next or offered, error
            keys |= error.try_next or offered[0]
    return read(data, **keys)


@settings(max_examples=some_of(300))
@given(
    st.fixed_dictionaries({key: st.sampled_from(ways) for key, ways in WAYS.items()}),
    st.integers(0, 2**16),
)
def test_units_revenue_and_profit_do_not_depend_on_how_they_are_written(way, seed):
    random = np.random.default_rng(seed)
    lines = made_up_lines(random)
    if way["money"] == "gross and net" and way["tax"] in WITH_TAX:
        way = way | {"tax": "none"}  # a till that has VAT in its prices calls no price net
    table, answers = written(lines, way, random)
    keys = {"unit_cost": "cost"}
    if way["cost"] == "joined":
        costs = lines.drop_duplicates("cost").assign(item="Toothpaste Total")
        keys["join"] = saved(costs[["item", "date", "cost"]], way["file"])
    history = read_answering(saved(table, way["file"]), answers, keys)

    revenue = (lines.listed * (1 - lines.share)) @ lines.units
    kept = revenue / (1.25 if way["tax"] in WITH_TAX else 1)
    taken = history.prices * history.paid_shares * history.units
    profit = taken @ (1 / (1 + history.tax_rates)) - history.columns["cost"] @ history.units
    assert [history.units.sum(), taken.sum(), profit] == pytest.approx(
        [lines.units.sum(), revenue, kept - lines.cost @ lines.units]
    )
