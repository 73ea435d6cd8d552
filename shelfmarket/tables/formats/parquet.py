"""Reads Parquet files."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from shelfmarket import progress
from shelfmarket.errors import InputError
from shelfmarket.tables.formats.blocks import READING, Block

_BLOCK_ROWS = 2**16


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and b"\0" in data


def read_parquet(data: bytes) -> Iterator[Block]:
    """The row of headings, and then the others."""
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(data))
        headings = [field.name for field in file.schema_arrow if _holds_cells(field)]
        yield Block(pa.table([[heading] for heading in headings], headings), np.arange(1))
        done = 0
        for batch in file.iter_batches(_BLOCK_ROWS, columns=headings, use_threads=False):
            rows = pa.table(list(map(_as_cells, batch.columns)), batch.schema.names)
            yield Block(rows, 1 + done + np.arange(len(rows)))
            done += len(rows)
            progress.report(READING, done, file.metadata.num_rows)
    except (pa.ArrowException, OSError, OverflowError) as error:
        raise InputError(
            f"this is not a readable Parquet file ({error}). Save it again, or as CSV."
        ) from None


def _holds_cells(field: pa.Field) -> bool:
    """Lists and blobs do not, and nor do the row numbers that pandas saves."""
    is_index = field.name.startswith("__index_level_") and pa.types.is_integer(field.type)
    is_blob = pa.types.is_binary(field.type) or pa.types.is_fixed_size_binary(field.type)
    return not (is_index or is_blob or pa.types.is_nested(field.type))


def _as_cells(column: pa.Array) -> pa.Array:
    """A column as dates, floats, whole numbers or text. A time counts for its own zone's date."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _as_cells(column.dictionary_decode())
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        return column.cast(pa.date32())
    if kind == pa.float32() or pa.types.is_decimal(kind):  # so that 2.99 stays 2.99
        return column.cast(pa.string()).cast(pa.float64())
    return column if kind == pa.float64() or pa.types.is_integer(kind) else column.cast(pa.string())
