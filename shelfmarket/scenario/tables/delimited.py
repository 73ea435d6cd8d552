"""Reads CSV and TSV files."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

from shelfmarket.errors import InputError
from shelfmarket.scenario.schema import TableSettings
from shelfmarket.scenario.tables.encoding import find_encoding
from shelfmarket.scenario.tables.grid import Grid
from shelfmarket.scenario.tables.names import is_known

_DELIMITERS = "\t;|,"  # the comma comes last, since it also stands inside numbers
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
    delimiter = delimiter or _find_delimiter([line for line in head if line.strip()])
    return Grid.of(_rows(chain(head, lines), delimiter), delimiter)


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


def _find_delimiter(lines: list[str]) -> str:
    def score(delimiter: str) -> int:
        try:
            rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return 0
        split = [row for row in rows if len(row) > 1]
        if 2 * len(split) < min(len(rows), 6):  # only a title or a note has it
            return 0
        alike = max(Counter(map(len, split)).values(), default=0)
        # Rows that leave their last cells off are less alike, but still count for something.
        return alike + len(split) + 6 * any(is_known(cell) for row in split[:30] for cell in row)

    best = max(_DELIMITERS, key=score)
    return _NO_DELIMITER if score(best) == 0 or (best == "," and _is_one_column(lines)) else best


def _is_one_column(lines: list[str]) -> bool:
    """Whether these are numbers with decimal commas, under a heading of one cell."""
    numbers = [bool(_ONE_NUMBER.fullmatch(line.strip())) for line in lines]
    first = numbers.index(True) if True in numbers else 0
    return first > 0 and "," not in lines[first - 1] and sum(numbers) >= len(lines) - first - 1
