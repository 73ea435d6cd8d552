"""Reads CSV and TSV files."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice

from shelfmarket.errors import InputError
from shelfmarket.tables.formats.encoding import find_encoding
from shelfmarket.tables.grid import Grid
from shelfmarket.tables.names import is_known
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.settings import TableSettings

_DELIMITERS = ",\t;|"
_NO_DELIMITER = "\x1f"
_END = "\x1eend of file"
_ONE_NUMBER = re.compile(r"[^\w,]*\d[\d. ]*(,\d+)?[^\w,]*")


def read_delimited(data: bytes, settings: TableSettings, notices: list[str]) -> Grid:
    encoding, is_guess = find_encoding(data, settings.encoding)
    if is_guess:
        notices.append(f'Read as {encoding} text. If names look wrong, set encoding = "...".')
    lines = io.TextIOWrapper(io.BytesIO(data), encoding=encoding, newline="")
    head = [line.lstrip("\ufeff") for line in islice(lines, 200)]
    delimiter = settings.delimiter
    if head and (stated := re.match(r'"?sep=(.)"?\s*$', head[0], re.IGNORECASE)):
        delimiter, head[0] = delimiter or stated[1], "\n"
    delimiter = delimiter or _find_delimiter([line for line in head if line.strip()], settings)
    grid = Grid.of(_rows(chain(head, lines), delimiter), delimiter)
    _refuse_swallowed_rows(grid, delimiter)
    return grid


def _refuse_swallowed_rows(grid: Grid, delimiter: str) -> None:
    """Two stray quotes, such as ditto marks, make one cell of all that lies between them."""
    for code, cell in enumerate(map(str, grid.cells)):
        if "\n" in cell and re.search(r"\d\s*\n.*\d.*", cell) and delimiter in cell:
            row = int((grid.codes == code).any(axis=1).argmax())
            if cell.count(delimiter) >= grid.lengths[row] - 2:
                raise InputError(
                    f'row {row + 1}: a quote (") runs on into the next row. Remove it.'
                )


def _rows(lines: Iterator[str], delimiter: str) -> Iterator[list[str]]:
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
    if settings.decimal == "," and all(_ONE_NUMBER.fullmatch(line.strip()) for line in lines):
        return _NO_DELIMITER
    splits = {delimiter: _split_rows(lines, delimiter) for delimiter in _DELIMITERS}
    for delimiter, rows in splits.items():
        if any(sum(map(is_known, row[:50])) > 1 for row in rows[:30]):
            return delimiter
    for delimiter, rows in splits.items():  # a comma also stands inside numbers, so it comes last
        if delimiter != "," and rows and _is_plainly_a_table(rows):
            return delimiter
    best = max(splits, key=lambda delimiter: len(splits[delimiter]))
    is_split = splits[best] and not (best == "," and _is_one_column(lines))
    as_r_writes = bool(lines) and '" "' in lines[0]
    return best if is_split else " " if as_r_writes else _NO_DELIMITER


def _split_rows(lines: list[str], delimiter: str) -> list[list[str]]:
    """The rows that it splits; none if only a title or a note has it."""
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    split = [row for row in rows if len(row) > 1]
    reaches_the_end = len(split) > 1 and len(rows[-1]) > 1
    return split if reaches_the_end or 2 * len(split) >= min(len(rows), 6) else []


def _is_plainly_a_table(rows: list[list[str]]) -> bool:
    """Whether most rows have a cell that is a number, which a mark inside notes would not give."""
    with_number = sum(any(read_number(cell.strip()) for cell in row[:20]) for row in rows)
    is_padding = all(cell.endswith(",") for cell in rows[-1][:-1])
    return 2 * with_number >= len(rows) and not is_padding


def _is_one_column(lines: list[str]) -> bool:
    """Whether these are numbers with decimal commas, under a heading of one cell."""
    numbers = [bool(_ONE_NUMBER.fullmatch(line.strip())) for line in lines]
    first = numbers.index(True) if True in numbers else 0
    return first > 0 and "," not in lines[first - 1] and sum(numbers) >= len(lines) - first - 1
