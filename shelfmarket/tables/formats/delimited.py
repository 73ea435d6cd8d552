"""Reads CSV and TSV files."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError, setting
from shelfmarket.tables.cells import CellGrid
from shelfmarket.tables.formats.encoding import find_encoding
from shelfmarket.tables.names import is_known_heading
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.settings import TableSettings

HEAD_LINES = 200
READING = "Reading the table"
_ROWS_A_REPORT = 20_000
_DELIMITERS = ",\t;|"
_NO_DELIMITER = "\x1f"
_END = "\x1eend of file"
_ONE_NUMBER = re.compile(r"[^\w,]*\d[\d. ]*(,\d+)?[^\w,]*")


@dataclass(frozen=True)
class Dialect:
    encoding: str
    delimiter: str


def find_dialect(data: bytes, settings: TableSettings, notices: list[str]) -> Dialect:
    """A text table's encoding and delimiter."""
    encoding, is_guess = find_encoding(data, settings.encoding)
    if is_guess:
        notices.append(f"Read as {encoding} text. If names look wrong, set {setting('encoding')}.")
    head, stated = _first_lines(_lines(io.BytesIO(data), encoding))
    filled = [line for line in head if line.strip()]
    return Dialect(encoding, settings.delimiter or stated or _find_delimiter(filled, settings))


def read_delimited(
    data: bytes, dialect: Dialect, most_rows: int | None = None, places: Ints | None = None
) -> CellGrid:
    """A text table's cells. `places` are the rows' places in the file, if others were dropped."""
    lines = _lines(file := io.BytesIO(data), dialect.encoding)
    rows = islice(_parse_rows(chain(_first_lines(lines)[0], lines), dialect.delimiter), most_rows)

    def with_progress() -> Iterator[list[str]]:
        for number, row in enumerate(rows, 1):
            if number % _ROWS_A_REPORT == 0:
                progress.report(READING, file.tell(), len(data))
            yield row
        progress.report(READING, 1, 1)

    grid = CellGrid.of(with_progress(), dialect.delimiter)
    if places is not None:
        grid = replace(grid, places=places)
    _refuse_swallowed_rows(grid, dialect.delimiter)
    return grid


def _lines(file: io.BytesIO, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(file, encoding=encoding, newline="")


def _first_lines(lines: Iterator[str]) -> tuple[list[str], str | None]:
    """The first lines, and the delimiter that the very first may state."""
    head = [line.lstrip("\ufeff") for line in islice(lines, HEAD_LINES)]
    stated = re.match(r'"?sep=(.)"?\s*$', head[0], re.IGNORECASE) if head else None
    return (["\n", *head[1:]], stated[1]) if stated else (head, None)


def _refuse_swallowed_rows(grid: CellGrid, delimiter: str) -> None:
    """Refuse a cell that holds whole rows, as two stray quotes such as ditto marks would cause."""
    for code, cell in enumerate(map(str, grid.cells)):
        if "\n" in cell and re.search(r"\d\s*\n.*\d.*", cell) and delimiter in cell:
            row = int((grid.codes == code).any(axis=1).argmax())
            if cell.count(delimiter) >= grid.lengths[row] - 2:
                raise InputError(
                    f'row {grid.places[row] + 1}: a quote (") runs on into the next row. Remove it.'
                )


def _parse_rows(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
    # A quote that is never closed would swallow the rest in silence; then it swallows _END too.
    reader = csv.reader(chain(lines, [_END]), delimiter=delimiter, skipinitialspace=True)
    number, end = 0, _END.split(delimiter)
    try:
        for row in reader:
            if row == end:
                return
            number += 1
            yield row
    except csv.Error:
        number += 1
    raise InputError(f'row {number}: a quote (") is opened and never closed. Close or remove it.')


def _find_delimiter(lines: list[str], settings: TableSettings) -> str:
    """The delimiter that splits these lines into known headings, or else most like a table."""
    if settings.decimal == "," and all(_ONE_NUMBER.fullmatch(line.strip()) for line in lines):
        return _NO_DELIMITER
    splits = {delimiter: _split_rows(lines, delimiter) for delimiter in _DELIMITERS}
    for delimiter, rows in splits.items():
        if any(sum(map(is_known_heading, row[:50])) > 1 for row in rows[:30]):
            return delimiter
    for delimiter, rows in splits.items():  # a comma also stands inside numbers, so it comes last
        if delimiter != "," and rows and _is_plainly_a_table(rows):
            return delimiter
    best = max(splits, key=lambda delimiter: len(splits[delimiter]))
    is_split = splits[best] and not (best == "," and _is_one_column(lines))
    as_r_writes = bool(lines) and '" "' in lines[0]
    return best if is_split else " " if as_r_writes else _NO_DELIMITER


def _split_rows(lines: list[str], delimiter: str) -> list[list[str]]:
    """The rows that a delimiter splits; none if only a title or a note has it."""
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    split = [row for row in rows if len(row) > 1]
    reaches_the_end = len(split) > 1 and len(rows[-1]) > 1
    return split if reaches_the_end or 2 * len(split) >= min(len(rows), 6) else []


def _is_plainly_a_table(rows: list[list[str]]) -> bool:
    """Whether most rows have a number in a cell. Splitting prose at a mark would not give that."""
    with_number = sum(any(read_number(cell.strip()) for cell in row[:20]) for row in rows)
    is_padding = all(cell.endswith(",") for cell in rows[-1][:-1])
    return 2 * with_number >= len(rows) and not is_padding


def _is_one_column(lines: list[str]) -> bool:
    """Whether these are numbers with decimal commas, under a heading of one cell."""
    numbers = [bool(_ONE_NUMBER.fullmatch(line.strip())) for line in lines]
    first = numbers.index(True) if True in numbers else 0
    return first > 0 and "," not in lines[first - 1] and sum(numbers) >= len(lines) - first - 1
