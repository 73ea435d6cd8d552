"""A table with its headings found, and its titles, notes and totals set aside."""

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NoReturn

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.errors import InputError, counted, listing, suggest
from shelfmarket.scenario.schema import TableSettings
from shelfmarket.scenario.tables import names
from shelfmarket.scenario.tables.dates import read_date
from shelfmarket.scenario.tables.delimited import read_delimited
from shelfmarket.scenario.tables.grid import EMPTY, Cell, Codes, Grid, as_text
from shelfmarket.scenario.tables.header import find_header, is_word
from shelfmarket.scenario.tables.numbers import read_number
from shelfmarket.scenario.tables.workbook import is_workbook, read_workbook

_HEAD_ROWS = 60


class Table:
    """Rows are numbered in messages as a spreadsheet shows them."""

    codes: Codes  # [row, column]: a place in `cells`
    rows: Ints

    def __init__(
        self, data: bytes, settings: TableSettings, day: str | None, named: Iterable[str | None]
    ) -> None:
        self.settings = settings
        self.notices: list[str] = []
        if is_workbook(data):
            grid = read_workbook(data, settings.sheet, self.notices)
        else:
            grid = read_delimited(data, settings, self.notices)
        self.cells, self.delimiter = grid.cells, grid.delimiter
        self._split_header(grid, [name for name in (day, *named, *(settings.where or ())) if name])
        self._filtered = [self.column(name, "where") for name in settings.where or ()]
        self.day_column = self.column(day, "the day") if day else self._find_day_column()
        self._skip_rows_that_are_not_data()
        self._filter()
        if not len(self.codes):
            raise InputError("there are no rows of data below the headings. Add some.")

    def column(self, name: str, purpose: str) -> int:
        """The column that the user named."""
        for form in (str, names.normalised, names.bare):
            found = [p for p, heading in enumerate(self.headings) if form(heading) == form(name)]
            if found and form(name):
                return self._only(found)
        remedy = suggest(name, filter(None, self.headings))
        raise InputError(f'there is no column "{name}" for {purpose}. {remedy}')

    def find(self, given: str | None, usual: Sequence[str], purpose: str) -> int | None:
        """The column that the user named, or else the one with a usual name."""
        if given:
            return self.column(given, purpose)
        bare = [names.bare(heading) for heading in self.headings]
        for name in usual:
            if name in bare:
                return self._only([place for place, heading in enumerate(bare) if heading == name])
        return None

    def other_columns(self, *used: int | None) -> list[int]:
        """The columns that hold something, apart from these, the day, an index and any filter."""
        taken = {*used, self.day_column, *self._filtered, *self._index_columns()}
        is_filled = self.codes.any(axis=0)
        return [
            place
            for place, heading in enumerate(self.headings)
            if place not in taken and (heading or is_filled[place])
        ]

    def distinct(self, codes: Codes) -> list[int]:
        present = np.zeros(len(self.cells), dtype=bool)
        present[codes] = True
        found: list[int] = present.nonzero()[0].tolist()
        return found

    def matching(self, codes: Codes, test: Callable[[str], object]) -> Flags:
        """Which of these cells are text that passes the test."""
        passes = np.zeros(len(self.cells), dtype=bool)
        for code in self.distinct(codes):
            cell = self.cells[code]
            passes[code] = isinstance(cell, str) and bool(test(cell))
        return np.take(passes, codes)

    def skip(self, rows: Flags, what: str) -> None:
        if rows.any():
            self.notices.append(f"Skipped {what}: row {listing(self.rows[rows][:1000])}.")
            self._keep(~rows)

    def refuse(self, row: int, column: int, problem: str) -> NoReturn:
        heading = self.headings[column]
        where = f'column "{heading}"' if heading else f"column {column + 1}"
        text = as_text(self.cells[self.codes[row, column]])
        found = f'"{text[:70]}"' if text else "an empty cell"
        raise InputError(f"row {self.rows[row]}, {where}: found {found}, {problem}")

    def refuse_cell(self, code: int, columns: Sequence[int], problem: str) -> NoReturn:
        """Refuse the first place where this cell stands."""
        row, place = divmod(int(np.argmax(self.codes[:, columns] == code)), len(columns))
        self.refuse(row, columns[place], problem)

    def _keep(self, rows: Flags) -> None:
        self.codes, self.rows = self.codes[rows], self.rows[rows]

    def _only(self, columns: list[int]) -> int:
        if len(columns) > 1:
            raise InputError(
                f"columns {listing(place + 1 for place in columns)} are all headed like "
                f'"{self.headings[columns[0]]}". Rename all but one, or name one exactly.'
            )
        return columns[0]

    def _split_header(self, grid: Grid, named: Collection[str]) -> None:
        filled = np.flatnonzero(grid.codes.any(axis=1))
        if not len(filled):
            raise InputError("the table is empty. Give it a row of headings and rows of data.")
        used_columns = np.flatnonzero(grid.codes.any(axis=0))
        # Blank columns to the left of a workbook's table are a margin; in text they may be data.
        left = used_columns[0] if grid.delimiter is None else 0
        codes = grid.codes[:, left : used_columns[-1] + 1]
        head = [[self.cells[code] for code in codes[row]] for row in filled[:_HEAD_ROWS]]
        is_comment = [as_text(row[0]).startswith("# ") for row in head]
        start = is_comment.index(False) if False in is_comment else 0
        first, has_header = find_header(head[start:], named, self.settings.header)
        first += start
        if first:
            self.notices.append(f"Skipped {counted(first, 'row')} above the table.")
        body = filled[first + has_header :]
        self.codes = codes[body]
        self.rows = body + 1
        self.has_gaps = bool((np.diff(body) > 1).any()) and not (np.diff(body) > 1).all()
        self.headings = [as_text(cell) if has_header else "" for cell in head[first]]
        self._heading_codes = codes[filled[first]] if has_header else None
        if has_header and grid.delimiter and len(body):
            self._check_widths(int(grid.lengths[filled[first]]), grid.lengths[body])

    def _check_widths(self, headed: int, lengths: Ints) -> None:
        beyond = self.codes[:, headed:]
        if not beyond.any():
            return
        labels = self.codes[:, 0]
        if (lengths == headed + 1).all() and len(self.distinct(labels)) == len(labels):
            is_count = as_text(self.cells[labels[0]]) == "1" and self.delimiter != ","
            if is_count or not names.is_known(self.headings[0]) or self._second_is_day():
                self.headings = ["", *self.headings[:-1]]  # R gives its row names no heading
                return
        row, place = divmod(int(np.argmax(beyond != EMPTY)), beyond.shape[1])
        self.refuse(
            row,
            headed + place,
            f"but there are only {counted(headed, 'heading')}. Put quotes around any cell with "
            f"{self.delimiter!r} in it, or give the column a heading.",
        )

    def _second_is_day(self) -> bool:
        first, second = (self.cells[code] for code in self.codes[0, :2])
        return as_text(first) == "1" and (bool(read_date(second)) or as_text(second) == "1")

    def _index_columns(self) -> list[int]:
        """Leading columns of row labels, as pandas and R write them."""
        columns = []
        for place, heading in enumerate(self.headings[:-1] if any(self.headings) else ()):
            looks_saved_twice = heading in ("X", "...1", "Unnamed: 0.1") and self._counts_up(place)
            if names.bare(heading) not in names.INDEX and not looks_saved_twice:
                break
            if heading and not names.bare(heading) and heading != "#":
                break
            columns.append(place)
        return columns

    def _counts_up(self, column: int) -> bool:
        texts = [as_text(self.cells[code]) for code in self.codes[:50, column]]
        return any(texts == [str(start + n) for n in range(len(texts))] for start in (0, 1))

    def _find_day_column(self) -> int | None:
        if (column := self.find(None, names.DATE, "the day")) is not None:
            return column
        dated = [
            place
            for place, heading in enumerate(self.headings[:200])
            if len(self.codes) and place not in self._filtered and self._holds_dates(place, heading)
        ]
        if len(dated) > 1:
            raise InputError(
                f"several columns hold dates ({listing(self.headings[p] for p in dated)}). "
                'Name the one to use: date = "...", or for values, columns = { day = "..." }.'
            )
        return dated[0] if dated else self.find(None, names.DAY, "the day")

    def _holds_dates(self, column: int, heading: str) -> bool:
        cell: Cell = self.cells[self.codes[0, column]]
        return bool(names.MENTIONS_DATE(heading) or (read_date(cell) and not read_number(cell)))

    def _skip_rows_that_are_not_data(self) -> None:
        if self._heading_codes is not None and any(map(is_word, self.headings)):
            self.skip(
                np.asarray((self.codes == self._heading_codes).all(axis=1)), "repeated headings"
            )
        if self.day_column is not None and len(self.codes) > 1:
            first = [as_text(self.cells[code]) for code in self.codes[0]]
            is_units = not any(map(str.isdigit, "".join(first))) and not names.is_label(
                first[self.day_column]
            )
            self.skip((self.rows == self.rows[0]) & is_units, "a second row of headings")
        # Labels stand near the left; a wide table may have thousands of columns.
        left = [place for place in range(min(8, len(self.headings))) if place not in self._filtered]
        if self.day_column is None:
            is_total = np.asarray(self.matching(self.codes[:, left], names.IS_TOTAL).any(axis=1))
        else:
            days = self.codes[:, self.day_column]
            is_total, undated = self.matching(days, names.MENTIONS_TOTAL), days == EMPTY
            labelled = self.matching(self.codes[undated], names.MENTIONS_TOTAL)
            is_total[undated] = labelled.any(axis=1)
        self.skipped_totals = bool(is_total.any())
        self.skip(is_total, "totals")
        is_note = np.zeros(len(self.codes), dtype=bool)
        for row in range(len(self.codes) - 1, 0, -1):
            cell, is_alone = self.cells[self.codes[row, 0]], not self.codes[row, 1:].any()
            is_prose = is_word(cell) and (" " in str(cell) or len(self.headings) > 1)
            if not (is_alone and is_prose and not names.is_label(str(cell))):
                break
            is_note[row] = True
        self.skip(is_note, "notes below the table")

    def _filter(self) -> None:
        for column, wanted in zip(
            self._filtered, (self.settings.where or {}).values(), strict=True
        ):
            codes = self.codes[:, column]
            texts = {code: as_text(self.cells[code]) for code in self.distinct(codes)}
            target = as_text(wanted) if isinstance(wanted, float) else str(wanted)
            chosen = [code for code, text in texts.items() if _is_same(text, target)]
            if not chosen:
                remedy = suggest(target, texts.values())
                raise InputError(
                    f'no row has "{target}" in column "{self.headings[column]}". {remedy}'
                )
            self._keep(np.isin(codes, chosen))


def _is_same(text: str, wanted: str) -> bool:
    """Whether a cell is what a filter asks for. pandas saves the whole number 7 as 7.0."""
    return names.normalised(wanted) in (names.normalised(text), text.removesuffix(".0"))
