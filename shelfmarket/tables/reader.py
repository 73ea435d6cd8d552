"""Opens a file as a table of data: headings found, and titles, notes and totals set aside."""

import re
from collections.abc import Callable, Collection, Iterable
from functools import cache, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError, counted, error_context, setting
from shelfmarket.tables import names
from shelfmarket.tables.amounts import read_amounts
from shelfmarket.tables.cells import EMPTY, Cell, CellGrid, as_text
from shelfmarket.tables.columns import find_day_column, index_columns, join_date_parts
from shelfmarket.tables.formats.blocks import grid_of, split_off, thinned
from shelfmarket.tables.formats.delimited import read_delimited
from shelfmarket.tables.formats.parquet import is_parquet, read_parquet
from shelfmarket.tables.formats.workbook import is_workbook, read_workbook
from shelfmarket.tables.header import counts_up, find_header, is_word
from shelfmarket.tables.joining import join_all
from shelfmarket.tables.names import is_known_heading
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.orders import spread_over_orders
from shelfmarket.tables.rows import is_among, keep_where, skip_rows_that_are_not_data
from shelfmarket.tables.settings import HistorySettings, JoinSettings, TableSettings
from shelfmarket.tables.table import Table
from shelfmarket.tables.week_numbers import date_weeks_on_sundays, share_week_numbers
from shelfmarket.tables.wide import with_dates_down

_HEAD_ROWS, _HEAD_LINES = 60, 200


def open_table(
    data: bytes,
    settings: TableSettings,
    day: str | None,
    named: Iterable[str | None],
    keys: Collection[str] = (),
) -> Table:
    """Read a table whose rows are days.

    `day`, `named` and `keys` are any headings that the user gave. `keys` name products or stores.
    """
    notices: list[str] = []
    headings = [name for name in (day, *named, *keys, *settings.wanted) if name]
    joined = (settings.join or []) if isinstance(settings, HistorySettings) else []

    def tests_of(head: CellGrid) -> dict[int, Callable[[str], bool]]:
        if _long_form(head, settings, []) is not head:
            return {}
        first = _split_off_header(head, settings, [], headings)
        filters = {} if first.has_line_items else _filters_of(first, bool(joined))
        return {c: cache(partial(is_among, wanted)) for c, wanted in filters.items()}

    grid = _read_grid(data, settings, notices, tests_of if settings.where else None)
    table = _split_off_header(_long_form(grid, settings, notices), settings, notices, headings)
    filters = _filters_of(table, may_lack=bool(joined))
    table.set_aside |= set(filters)
    is_here = not joined or table.named(day or "")
    table.day_column = table.column(day, "the day") if day and is_here else find_day_column(table)
    table.keys = {column for name in keys for column in table.named(name)}
    skip_rows_that_are_not_data(table)
    table.row_labels = index_columns(table)
    table.set_aside |= table.row_labels
    spread_over_orders(table)
    _narrow(table, filters)
    others = [_open_joined(other, table) for other in joined]
    if others:
        share_week_numbers([table, *others])
    join_date_parts(table)
    join_all(table, others, day)
    date_weeks_on_sundays(table)
    _narrow(table, {c: wanted for c, wanted in _filters_of(table).items() if c not in filters})
    return table


def open_raw_table(
    data: bytes, settings: TableSettings, is_heading: Callable[[str], object] = is_known_heading
) -> Table:
    """Every row below the headings, with no column taken for the days."""
    notices: list[str] = []
    grid = _long_form(_read_grid(data, settings, notices), settings, notices)
    head = np.unique(grid.codes[:_HEAD_ROWS])
    named = list(filter(is_heading, (as_text(grid.cells[code]) for code in head)))
    return _split_off_header(grid, settings, notices, named)


def _read_grid(
    data: bytes,
    settings: TableSettings,
    notices: list[str],
    tests_of: Callable[[CellGrid], dict[int, Callable[[str], bool]]] | None = None,
) -> CellGrid:
    """A file's cells. From its first rows, `tests_of` tells which later ones may be dropped."""
    if is_workbook(data):
        return read_workbook(data, settings, notices)
    blocks, delimiter = (
        (read_parquet(data), None) if is_parquet(data) else read_delimited(data, settings, notices)
    )
    head, rest = split_off(blocks, _HEAD_LINES)
    if tests_of and (second := next(rest, None)):
        tests = tests_of(grid_of(head, delimiter))
        rest = (thinned(block, tests) for block in chain([second], rest))
    return grid_of(chain(head, rest), delimiter)


def _long_form(grid: CellGrid, settings: TableSettings, notices: list[str]) -> CellGrid:
    """Reshape sales or prices that have a column for each date. Other tables stay the same."""
    if not isinstance(settings, HistorySettings | JoinSettings) or settings.header is False:
        return grid
    return with_dates_down(grid, settings.heading_under_dates, notices)


def _open_joined(other: JoinSettings, sales: Table) -> Table:
    """Open a table that is to be joined. It takes the sales' date order, unless it has its own."""
    order = other.date_order or sales.settings.date_order
    settings = other.model_copy(update={"date_order": order})
    with error_context(other.file):
        table = open_raw_table(other.data, settings)
        shared = (name for c, name in enumerate(sales.headings) if c != sales.day_column)
        table.keys = {column for name in shared for column in table.named(name)}
        skip_rows_that_are_not_data(table)
        table.set_aside |= {
            c for c, name in enumerate(table.headings) if names.is_saved_index(name)
        }
        _narrow(table, _filters_of(table))
    return table


def _filters_of(table: Table, may_lack: bool = False) -> dict[int, list[str]]:
    """The values that `where` asks for, by column. `may_lack` skips columns not yet joined."""
    filters: dict[int, list[str]] = {}
    for name, wanted in table.settings.wanted.items():
        if table.named(name) or not may_lack:
            filters.setdefault(table.column(name, "where"), []).extend(wanted)
    return filters


def _narrow(table: Table, filters: dict[int, list[str]]) -> None:
    """Keep only the rows that pass the filters, and record which columns removed any."""
    table.set_aside |= set(filters)
    for column, wanted in filters.items():
        rows = len(table.rows)
        keep_where(table, column, wanted)
        if len(table.rows) < rows:
            table.narrowed.append(table.headings[column])


def _split_off_header(
    grid: CellGrid, settings: TableSettings, notices: list[str], named: Collection[str]
) -> Table:
    """The grid as a table: titles skipped, headings found, and empty rows dropped."""
    filled, used = (np.flatnonzero(grid.codes.any(axis=axis)) for axis in (1, 0))
    if not len(filled):
        raise InputError("the table is empty. Give it a row of headings and rows of data.")
    # Blank columns to the left of a workbook's table are a margin; in text they may be data.
    codes = grid.codes[:, 0 if grid.delimiter else used[0] : used[-1] + 1]
    head = [[grid.cells[code] for code in codes[row]] for row in filled[:_HEAD_ROWS]]
    start = next((p for p, row in enumerate(head) if not as_text(row[0]).startswith("# ")), 0)
    first, has_header = find_header(head[start:], named, settings.header)
    first += start
    if first:
        notices.append(f"Skipped {counted(first, 'row')} above the table.")
    if not has_header and settings.header is None:
        # pandas heads a column that has no name with 0.
        has_header = list(map(as_text, head[first])) == ["0"]
        notices.append(
            f"Took the first row, 0, as a heading. If it is a day, set {setting('header', False)}."
            if has_header
            else f"Found no headings. If the first row holds them, set {setting('header', True)}."
        )
    headings = [as_text(cell) if has_header else "" for cell in head[first]]
    body = filled[first + has_header :]
    has_gaps = bool(filled[-1] - filled[first] + 1 > len(filled) - first)
    numbers, width = grid.places + 1, int(grid.lengths[filled[first]])
    table = Table(
        settings, notices, grid.delimiter, headings, grid.cells, codes, numbers, has_gaps, width
    )
    table.keep(np.isin(np.arange(len(codes)), body))
    if has_header and grid.delimiter:
        _check_widths(table, grid.lengths[body])
    if any(map(is_word, headings)):
        is_repeat = np.asarray((table.codes == codes[filled[first]]).all(axis=1))
        table.skip(is_repeat, "repeated headings")
    return table


def _check_widths(table: Table, lengths: Ints) -> None:
    """Refuse a row with more cells than headings, unless every row starts with R's row name."""
    headed = table.written_width
    beyond = table.codes[:, headed:]
    if not beyond.any():
        return
    # R gives its row names no heading. With commas, a decimal comma could look the same.
    is_shifted = (lengths == headed + 1).all() and beyond.all()
    is_shifted &= len(table.distinct(table.codes[:, 0])) == len(table.codes)
    if is_shifted and (table.delimiter != "," or (headed > 1 and _has_row_numbers(table))):
        table.headings = ["", *table.headings[:-1]]
        table.notices.append("Each row has one cell more than the headings: took it as a row name.")
        return
    row, place = divmod(int(np.argmax(beyond != EMPTY)), beyond.shape[1])
    table.refuse(
        row,
        headed + place,
        f"beyond the {counted(headed, 'heading')}. Put quotes around any cell with "
        f"{table.delimiter!r} in it, or give the column a heading. For one column with decimal "
        f"commas, set {setting('delimiter', ';')}.",
    )


def _has_row_numbers(table: Table) -> bool:
    """Whether the first column counts up, and is not simply the day that its heading names."""
    is_day = 0 in table.headed(names.DAY) and table.texts(1, 1) != ["1"]
    return counts_up(table.texts(0, 50)) and not is_day


class PlainTable(NamedTuple):
    columns: dict[str, list[str | float]]  # by heading; an empty cell is ""
    rows: tuple[int, ...]  # as a spreadsheet numbers them
    notices: list[str]


def read_plain(
    data: bytes, settings: TableSettings, is_heading: Callable[[str], object]
) -> PlainTable:
    """Read a table whose rows are not days, and whose cells may be numbers or words."""
    table = open_raw_table(data, settings, is_heading)
    table.set_aside |= index_columns(table)
    columns: dict[str, list[str | float]] = {}
    for column in table.other_columns():
        heading = table.headings[column]
        if not heading or heading in columns:
            raise InputError(f"column {column + 1} needs a heading of its own. Give it one.")
        columns[heading] = _numbers_or_words(table, column)
    return PlainTable(columns, tuple(table.rows.tolist()), table.notices)


def _numbers_or_words(table: Table, column: int) -> list[str | float]:
    """A column's cells, as numbers where they are numbers and as text otherwise."""
    cells = [table.cells[code] for code in table.codes[:, column]]
    words = {cell: as_text(cell) for cell in set(cells) if _is_kept_as_text(cell)}
    notices = len(table.notices)
    amounts = read_amounts(table, [column], map(str.casefold, words.values()), is_signed=True)
    # Words such as "none" are kept here, and not read as empty.
    table.notices[notices:] = [n for n in table.notices[notices:] if "empty cell" not in n]
    return list(map(words.get, cells, amounts[:, 0].tolist()))


def _is_kept_as_text(cell: Cell) -> bool:
    """Whether a cell is a word, or a whole number too long for a float, such as a seed."""
    return read_number(cell) is None or bool(re.fullmatch(r"\d{16,}", as_text(cell)))
