"""Writes long tables a chunk at a time, and reads them back."""

from collections.abc import Collection, Iterable
from itertools import chain
from pathlib import Path
from typing import Literal

import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

from shelfmarket.experiments.metrics import IN_MONEY, SHARES, WAR
from shelfmarket.report.text import escape_formula, unescape_formula

FileFormat = Literal["csv", "parquet"]

# Users' own names stay text, even where they look like numbers.
_NAMES = ("strategy", "group", "buyer", "seller", "good", "raised", "product", "store", "category")
_PRICES = ("advised", "as_charged", "planned", "price_now", "cheap", "dear")


def write_table(chunks: Iterable[pd.DataFrame], path: Path, file_format: FileFormat) -> None:
    tables = map(_as_arrow, chunks)
    if file_format == "csv":
        tables = map(_without_formulas, tables)
    first = next(tables)
    writer = pyarrow.csv.CSVWriter if file_format == "csv" else pyarrow.parquet.ParquetWriter
    # Given a path with a colon, Arrow would take it for a URL.
    with path.open("wb") as file, writer(file, first.schema) as written:
        for table in chain([first], tables):
            written.write_table(table.cast(first.schema))


def _as_arrow(frame: pd.DataFrame) -> pa.Table:
    columns = {name: pa.array(column, from_pandas=True) for name, column in frame.items()}
    if "date" in columns:
        columns["date"] = columns["date"].cast(pa.date32())
    return pa.table(columns)


def _without_formulas(table: pa.Table) -> pa.Table:
    """The table with any text that a spreadsheet would run made harmless."""
    columns = {}
    for name, chunked in zip(table.column_names, table.columns, strict=True):
        column = chunked.combine_chunks()
        if column.type in (pa.string(), pa.large_string()) or pa.types.is_dictionary(column.type):
            coded = column.dictionary_encode()
            texts = map(escape_formula, coded.dictionary.to_pylist())
            column = pa.array(texts, pa.string()).take(coded.indices)
        columns[escape_formula(name)] = column
    return pa.table(columns)


def read_table(
    path: Path, text_columns: Collection[str] = (), float_columns: Collection[str] = ()
) -> pd.DataFrame:
    """The table as it was before it was written."""
    with path.open("rb") as file:
        if path.suffix == ".parquet":
            frame = pd.read_parquet(file)
        else:
            floats = [*IN_MONEY, *SHARES, *WAR, *_PRICES, *float_columns]
            types = dict.fromkeys(floats, pa.float64())
            types |= dict.fromkeys([*_NAMES, *text_columns], pa.string())
            parsing = pyarrow.csv.ParseOptions(newlines_in_values=True)
            converting = pyarrow.csv.ConvertOptions(column_types=types)
            frame = _with_formulas(pyarrow.csv.read_csv(file, None, parsing, converting))
    return frame.astype({"date": "datetime64[s]"}) if "date" in frame else frame


def _with_formulas(table: pa.Table) -> pd.DataFrame:
    frame = table.to_pandas()
    for name, kind in zip(table.column_names, table.schema.types, strict=True):
        if kind == pa.string():
            frame[name] = frame[name].map(unescape_formula)
        elif kind == pa.null():  # every cell is empty
            frame[name] = frame[name].astype(float)
    return frame.rename(columns=unescape_formula)
