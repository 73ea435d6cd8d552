"""Reads CSV and TSV files."""

import csv
import io
import re
from collections import deque
from collections.abc import Iterator
from itertools import chain, islice, zip_longest
from statistics import mode

import numpy as np
import pyarrow as pa
import pyarrow.csv

from shelfmarket import progress
from shelfmarket.errors import InputError, quoted, setting
from shelfmarket.tables.formats.blocks import READING, Block
from shelfmarket.tables.formats.encoding import WESTERN, decoded, find_encoding
from shelfmarket.tables.settings import TableSettings

BLOCK_BYTES = 2**22
_HEAD_BYTES, _HEAD_LINES = 2**16, 100
_NO_DELIMITER = "\x1f"
_END = "\x1eend of row"
_FOREIGN_WORD = re.compile(r"\w{0,20}[^\x00-\x7f]+\w{0,20}").search


def read_delimited(
    data: bytes, settings: TableSettings, notices: list[str]
) -> tuple[Iterator[Block], str]:
    """A text table's rows, and its delimiter."""
    data = _as_utf8(data.rstrip(b"\x1a"), settings.encoding, notices)  # DOS ends a file so
    sample = data[:_HEAD_BYTES].replace(b"\0", b"")  # which clevercsv cannot parse
    head = io.StringIO(sample.decode("utf-8-sig", "ignore"), newline=None)
    if not (lines := list(islice(filter(str.strip, head), _HEAD_LINES))):
        raise InputError("the table is empty. Give it a row of headings and rows of data.")
    delimiter = settings.delimiter
    if delimiter is None:
        import clevercsv  # slow to load, and most scenarios read no table

        dialect = clevercsv.Sniffer().sniff("".join(lines), delimiters=",;\t|")
        delimiter = dialect.delimiter if dialect and dialect.delimiter else _NO_DELIMITER
    width = mode(map(len, csv.reader(lines, delimiter=delimiter)))
    return _blocks(data, delimiter, width), delimiter


def _as_utf8(data: bytes, given: str | None, notices: list[str]) -> bytes:
    encoding = given or find_encoding(data)
    if not given and encoding in ("ascii", "utf-8"):
        return data
    text = decoded(data, encoding)
    if not given and encoding == WESTERN and (word := _FOREIGN_WORD(text)):
        notices.append(
            f"Read as Windows-1252 text, which gives {quoted(word[0])}. If that looks wrong, name "
            f"the file's code page, as in {setting('encoding', 'cp1250')}."
        )
    return text.encode()


def _blocks(data: bytes, delimiter: str, width: int) -> Iterator[Block]:
    """Arrow splits the rows of the usual width, and hands back the others, such as titles."""
    uneven: deque[tuple[int, str]] = deque()  # each with its place

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        uneven.append((row.number - 1, row.text))
        return "skip"

    schema = pa.schema((str(column), pa.string()) for column in range(width))
    first = 0
    try:
        batches = pyarrow.csv.open_csv(
            pa.py_buffer(data),
            # With threads, the rows that are set aside would have no numbers.
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=BLOCK_BYTES, column_names=schema.names
            ),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=schema),
        )
        for number, batch in enumerate(chain(batches, [schema.empty_table()]), 1):
            own: dict[int, list[str]] = {}  # Arrow may be a block ahead
            while uneven and uneven[0][0] <= first + len(batch) + len(own):
                place, text = uneven.popleft()
                own[place] = _split(text, delimiter, place)
            block = _merged(pa.table(batch), own, first)
            first += len(block.places)
            _refuse_swallowed_rows(block, delimiter, width)
            yield block
            progress.report(READING, min(number * BLOCK_BYTES, len(data)), len(data))
    except pa.ArrowInvalid:  # a row is longer than a block
        raise _open_quote(f"after row {first}") from None


def _merged(rows: pa.Table, uneven: dict[int, list[str]], first: int) -> Block:
    """The rows from the place `first` on, with the uneven ones back in their places."""
    places = np.arange(first, first + len(rows) + len(uneven))
    if uneven:
        others = {str(place): cells for place, cells in enumerate(zip_longest(*uneven.values()))}
        order = np.append(np.setdiff1d(places, list(uneven)), list(uneven)).argsort()
        rows = pa.concat_tables([rows, pa.table(others)], promote_options="default").take(order)
    return Block(rows, places)


def _split(row: str, delimiter: str, place: int) -> list[str]:
    # A quote that is never closed swallows _END too.
    reader = csv.reader([row, _END], delimiter=delimiter, skipinitialspace=True)
    try:
        cells, _ = reader
    except (csv.Error, ValueError):
        raise _open_quote(f"row {place + 1}") from None
    return cells


def _open_quote(where: str) -> InputError:
    return InputError(f'{where}: a quote (") is opened and never closed. Close or remove it.')


def _refuse_swallowed_rows(block: Block, delimiter: str, width: int) -> None:
    """Refuse a cell that holds whole rows, as stray quotes such as ditto marks would cause."""
    for column in block.rows.columns:
        if not any(re.search(b"\n", chunk.buffers()[-1] or b"") for chunk in column.chunks):
            continue
        for place, cell in zip(block.places, column.to_pylist(), strict=True):
            if cell and re.search(r"\n.*\d", cell) and cell.count(delimiter) >= max(1, width - 1):
                raise InputError(
                    f'row {place + 1}: a quote (") runs on into the next row. Remove it.'
                )
