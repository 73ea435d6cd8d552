"""A table's headings and rows, and the ways to pick from them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple, NoReturn

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.errors import InputError, listing, suggest
from shelfmarket.tables import names
from shelfmarket.tables.cells import EMPTY, UNCALCULATED, Cell, Codes, as_text
from shelfmarket.tables.settings import TableSettings


class Source(NamedTuple):
    """Where a joined column's cells stand."""

    file: str
    rows: Ints  # [row]: its number in that file, or 0 with no match


@dataclass
class Table:
    settings: TableSettings
    notices: list[str]
    delimiter: str | None
    headings: list[str]
    cells: list[Cell]
    codes: Codes  # [row, column]: a place in `cells`
    rows: Ints  # [row]: its number as a spreadsheet shows it
    has_gaps: bool  # whether empty rows were left out
    written_width: int  # the cells in its first row, with any empty ones at the end
    day_column: int | None = None
    short_weeks: set[date] = field(default_factory=set)  # which a new year may have cut in two
    first_week: int | None = None  # 0 or 1, if the weeks are numbered as a spreadsheet does
    keys: set[int] = field(default_factory=set)  # name products or stores, whatever their headings
    narrowed: list[str] = field(default_factory=list)  # where `where` left other values out
    set_aside: set[int] = field(default_factory=set)  # columns that hold no data of their own
    row_labels: set[int] = field(default_factory=set)  # of those, the ones that only count rows
    sources: dict[int, Source] = field(default_factory=dict)  # by joined column

    def column(self, name: str, purpose: str) -> int:
        """The column that the user named."""
        if found := self.named(name):
            return self._only(found)
        remedy = suggest(name, filter(None, self.headings))
        raise InputError(f'there is no column "{name}" for {purpose}. {remedy}')

    def named(self, name: str) -> list[int]:
        """The columns with this heading: exactly, or else ignoring case, spaces and symbols."""
        for form in (str, names.normalised, names.bare):
            found = [p for p, heading in enumerate(self.headings) if form(heading) == form(name)]
            if found and form(name):
                return found
        return []

    def find(self, given: str | None, usual: Sequence[str], purpose: str) -> int | None:
        """The column that the user named, or else the one with the first of the usual names."""
        if given:
            return self.column(given, purpose)
        headed = {place: names.bare(self.headings[place]) for place in self.headed(usual)}
        first = min(headed.values(), key=usual.index, default=None)
        found = [place for place, name in headed.items() if name == first]
        return self._only(found) if found else None

    def headed(self, usual: Sequence[str]) -> list[int]:
        """The columns whose headings are among the usual names."""
        return [p for p, heading in enumerate(self.headings) if names.bare(heading) in usual]

    def other_columns(self, *used: int | None) -> list[int]:
        """The columns that hold something, apart from these, the day and those set aside."""
        taken = {*used, self.day_column, *self.set_aside}
        return [
            place
            for place, heading in enumerate(self.headings)
            if place not in taken and (heading or self.codes[:, place].any())
        ]

    def sample(self, most: int | None) -> slice:
        """At most so many rows, spread evenly over the table."""
        return slice(None, None, most and -(-len(self.codes) // most))

    @property
    def has_line_items(self) -> bool:
        """Whether it is a web shop's export, with columns for orders and for their lines."""
        return sum(map(bool, map(names.IS_OF_A_LINE_ITEM, self.headings))) > 1

    def texts(self, column: int, most: int | None = None) -> list[str]:
        return [as_text(self.cells[code]) for code in self.codes[:most, column]]

    def distinct(self, codes: Codes) -> list[int]:
        """The distinct cell codes among these."""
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

    def add_column(self, heading: str, codes: Ints) -> None:
        self.headings = [*self.headings, heading]
        self.codes = np.column_stack([self.codes, codes.astype(self.codes.dtype)])

    def part(self, rows: Ints) -> "Table":
        """Some rows, with only the cells that they use, so that reading them costs their size."""
        part = replace(self, notices=[], set_aside=set(self.set_aside))
        part.keep(rows)
        used = np.union1d(part.codes, EMPTY)
        part.cells = [self.cells[code] for code in used.tolist()]
        part.codes = used.searchsorted(part.codes).astype(self.codes.dtype)
        return part

    def keep(self, rows: Flags | Ints) -> None:
        self.codes, self.rows = self.codes[rows], self.rows[rows]
        self.sources = {c: Source(file, own[rows]) for c, (file, own) in self.sources.items()}
        if not len(self.rows):
            raise InputError(
                f"there are no rows of data below the headings ({listing(self.headings)}). "
                "Add some, or set sheet or delimiter if those are not the headings."
            )

    def skip(self, rows: Flags, what: str) -> None:
        """Drop these rows, with a notice of `what` they are."""
        if rows.any():
            self.notices.append(f"Skipped {what}: row {listing(np.unique(self.rows[rows]))}.")
            self.keep(~rows)

    def refuse(self, row: int, column: int, problem: str, **try_next: object) -> NoReturn:
        """Raise an InputError that names one cell's row, column and content."""
        heading = self.headings[column]
        where = f'column "{heading}"' if heading else f"column {column + 1}"
        text = as_text(self.cells[self.codes[row, column]])
        found = f'"{text[:70]}"' if text else "an empty cell"
        if text == UNCALCULATED:
            found, problem = text, "so open the workbook, let it calculate, and save it."
        place = f"row {self.rows[row]}"
        if source := self.sources.get(column):
            joined = f"{source.file}: row {source.rows[row]}"
            place = joined if source.rows[row] else f"{place}, which {source.file} does not match"
        raise InputError(f"{place}, {where}: found {found}, {problem}").suggesting(**try_next)

    def refuse_cell(
        self, code: int, columns: Sequence[int], problem: str, **try_next: object
    ) -> NoReturn:
        """Refuse the first place where this cell stands."""
        row, place = divmod(int(np.argmax(self.codes[:, columns] == code)), len(columns))
        self.refuse(row, columns[place], problem, **try_next)

    def _only(self, columns: list[int]) -> int:
        """The one column that was found. Refuses several."""
        if len(columns) > 1:
            raise InputError(
                f"columns {listing(place + 1 for place in columns)} are all headed like "
                f'"{self.headings[columns[0]]}". Rename all but one, or name one exactly.'
            )
        return columns[0]
