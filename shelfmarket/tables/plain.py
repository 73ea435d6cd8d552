"""Reads a table whose rows are not days, and whose cells may be numbers or words."""

import re
from collections.abc import Callable
from typing import NamedTuple

from shelfmarket.errors import InputError
from shelfmarket.tables.amounts import read_amounts
from shelfmarket.tables.cells import Cell, as_text
from shelfmarket.tables.columns import index_columns
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.reader import open_as_it_is
from shelfmarket.tables.settings import TableSettings
from shelfmarket.tables.table import Table


class PlainTable(NamedTuple):
    columns: dict[str, list[str | float]]  # by heading; an empty cell is ""
    rows: tuple[int, ...]  # as a spreadsheet numbers them
    notices: list[str]


def read_plain(
    data: bytes, settings: TableSettings, is_heading: Callable[[str], object]
) -> PlainTable:
    table = open_as_it_is(data, settings, is_heading)
    table.set_aside |= index_columns(table)
    columns: dict[str, list[str | float]] = {}
    for column in table.other_columns():
        heading = table.headings[column]
        if not heading or heading in columns:
            raise InputError(f"column {column + 1} needs a heading of its own. Give it one.")
        columns[heading] = _cells(table, column)
    return PlainTable(columns, tuple(table.rows.tolist()), table.notices)


def _cells(table: Table, column: int) -> list[str | float]:
    cells = [table.cells[code] for code in table.codes[:, column]]
    words = {cell: as_text(cell) for cell in set(cells) if _is_kept_as_text(cell)}
    notices = len(table.notices)
    amounts = read_amounts(table, [column], map(str.casefold, words.values()), is_signed=True)
    # Words such as "none" are kept here, and not read as empty.
    table.notices[notices:] = [n for n in table.notices[notices:] if "empty cell" not in n]
    return list(map(words.get, cells, amounts[:, 0].tolist()))


def _is_kept_as_text(cell: Cell) -> bool:
    """A float would change a long whole number, such as a seed."""
    return read_number(cell) is None or bool(re.fullmatch(r"\d{16,}", as_text(cell)))
