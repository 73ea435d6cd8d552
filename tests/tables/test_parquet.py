"""Sales in Parquet read as they do in CSV."""

from decimal import Decimal

import pandas as pd
import pytest
from numpy.testing import assert_equal

from shelfmarket import InputError
from tests.commands import cli_json
from tests.tables.histories import SALES, read

TABLE = pd.read_csv(SALES / "voided.csv", parse_dates=["Date"])


@pytest.mark.parametrize(
    "change",
    [
        lambda t: t,
        lambda t: t.set_index("Date"),
        lambda t: t.set_index("Date").rename_axis(None),
        lambda t: t.sample(frac=1, random_state=0),
        lambda t: t.assign(Date=t.Date.dt.date),
        lambda t: t.assign(Date=t.Date.dt.strftime("%d %b %Y")),
        lambda t: t.assign(Date=(t.Date + pd.Timedelta("30min")).dt.tz_localize("Asia/Tokyo")),
        lambda t: t.astype({"Price": "float32", "Item": "category", "Qty": "Int8"}),
        lambda t: t.assign(Price=t.Price.map(str).map(Decimal)),
        lambda t: t.assign(tags=[["a"]] * len(t), blob=b"\xff", empty=None, gap=float("nan")),
    ],
)
def test_each_type_of_column(change):
    table = pd.concat([TABLE.assign(Item="Bread"), TABLE]).replace({"Price": {5: 4.99}})
    one, other = (
        read(data, where={"Item": "Soup"})
        for data in (change(table).to_parquet(row_group_size=1000), table.to_csv(index=False))
    )
    assert_equal([one.prices, one.units], [other.prices, other.units])
    assert one.calendar == other.calendar


def test_a_file_is_fitted_and_a_bad_cell_is_named_by_its_row():
    TABLE.to_parquet("sales.parquet")
    assert cli_json("fit", "sales.parquet", "--shelf-life", 1, "--no-report")["steps"] == 84
    with pytest.raises(InputError, match='row 3, column "Qty": found "two"'):
        read(TABLE.assign(Qty=["1", "two", *["1"] * (len(TABLE) - 2)]).to_parquet())


@pytest.mark.parametrize(
    ("data", "message"),
    [(TABLE.to_parquet()[:-20], "not a readable Parquet"), (TABLE[:0].to_parquet(), "no rows")],
    ids=["cut short", "empty"],
)
def test_refusals(data, message):
    with pytest.raises(InputError, match=message):
        read(data)
