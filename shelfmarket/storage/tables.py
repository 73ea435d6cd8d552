"""Writes long tables a chunk at a time, and reads them back."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Literal, get_args

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from shelfmarket.errors import InputError, suggest
from shelfmarket.experiments.metrics import IN_MONEY, SHARES, WAR
from shelfmarket.report.text import escape_formula, unescape_formula

FileFormat = Literal["csv", "parquet"]

_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]').search


def check_format(file_format: str) -> None:
    if file_format not in get_args(FileFormat):
        raise InputError(f'format is "{file_format}". {suggest(file_format, get_args(FileFormat))}')


def write_table(chunks: Iterable[pd.DataFrame], path: Path, file_format: FileFormat) -> None:
    tables = map(_as_arrow, chunks)
    first = next(tables)
    with path.open("wb") as file:  # given a path with a colon, Arrow would take it for a URL
        if file_format == "parquet":
            from pyarrow.parquet import ParquetWriter

            with ParquetWriter(file, first.schema) as writer:
                for table in chain([first], tables):
                    writer.write_table(table.cast(first.schema))
            return
        heading = io.StringIO()
        csv.writer(heading, lineterminator="\n").writerow(map(escape_formula, first.column_names))
        file.write(heading.getvalue().encode())
        for table in chain([first], tables):
            _write_csv(table, file)


def _as_arrow(frame: pd.DataFrame) -> pa.Table:
    columns = {name: pa.array(column, from_pandas=True) for name, column in frame.items()}
    if "date" in columns:
        columns["date"] = columns["date"].cast(pa.date32())
    return pa.table(columns)


def _write_csv(table: pa.Table, file: io.BufferedWriter) -> None:
    columns, needs_quotes = [], False
    for chunked in table.columns:
        column = chunked.combine_chunks()
        if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
            column = column.dictionary_encode()
        if pa.types.is_dictionary(column.type):
            texts = [escape_formula(text) for text in column.dictionary.to_pylist()]
            needs_quotes |= any(map(_NEEDS_QUOTES, texts))
            column = pa.array(texts, pa.string()).take(column.indices)
        columns.append(column)
    options = pyarrow.csv.WriteOptions(
        include_header=False, quoting_style="needed" if needs_quotes else "none"
    )
    pyarrow.csv.write_csv(pa.table(columns, names=table.column_names), file, options)


def read_table(
    path: Path, text_columns: Collection[str], float_columns: Collection[str] = ()
) -> Iterator[pd.DataFrame]:
    """The table as it was before it was written, as a single chunk."""
    with path.open("rb") as file:
        if path.suffix == ".parquet":
            frame = pd.read_parquet(file)
        else:
            types = dict.fromkeys([*IN_MONEY, *SHARES, *WAR, *float_columns], pa.float64())
            types |= dict.fromkeys(text_columns, pa.string())
            parsing = pyarrow.csv.ParseOptions(newlines_in_values=True)
            converting = pyarrow.csv.ConvertOptions(column_types=types)
            frame = pyarrow.csv.read_csv(file, None, parsing, converting).to_pandas()
            texts = frame.columns.intersection(list(text_columns))
            frame = frame.assign(**{name: frame[name].map(unescape_formula) for name in texts})
    yield frame.astype({"date": "datetime64[s]"}) if "date" in frame else frame
