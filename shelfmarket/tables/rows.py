"""Sets aside the rows that are not data, or not the data that was asked for."""

import re
from collections.abc import Sequence

import numpy as np

from shelfmarket.arrays import Flags
from shelfmarket.errors import InputError, counted, listing, quoted, suggest
from shelfmarket.tables import names
from shelfmarket.tables.cells import EMPTY, UNCALCULATED, as_text
from shelfmarket.tables.header import is_word
from shelfmarket.tables.mixing import note_spellings
from shelfmarket.tables.table import Table
from shelfmarket.tables.totals import labelled_totals


def skip_rows_that_are_not_data(table: Table) -> None:
    if table.day_column is not None:
        skip_second_headings(table, table.day_column)
    table.skip(_footnote_rows(table), "notes below the table")
    is_total = labelled_totals(table)
    is_total[-1] |= bool(table.settings.totals_row)
    table.skip(is_total, "totals")


def skip_second_headings(table: Table, day_column: int) -> None:
    first = [as_text(table.cells[code]) for code in table.codes[0]]
    has_digits = any(map(str.isdigit, "".join(first)))
    if len(table.rows) > 1 and not has_digits and not names.is_label(first[day_column]):
        table.skip(table.rows == table.rows[0], "a second row of headings")


def _footnote_rows(table: Table) -> Flags:
    """[row]: whether it is a line of prose below the table."""
    is_note = np.zeros(len(table.rows), dtype=bool)
    for row in range(len(table.rows) - 1, 0, -1):
        cell, is_alone = table.cells[table.codes[row, 0]], not table.codes[row, 1:].any()
        if cell == UNCALCULATED:
            break
        is_prose = is_word(cell) and (" " in str(cell) or len(table.headings) > 1)
        if not (is_alone and is_prose and not names.is_label(str(cell))):
            break
        is_note[row] = True
    return is_note


def keep_where(table: Table, column: int, wanted: Sequence[str]) -> None:
    """Keep only the rows whose cell in this column is one of those `wanted`."""
    codes, heading = table.codes[:, column], table.headings[column]
    if all(wanted) and (blank := int((codes == EMPTY).sum())):
        if codes[0] != EMPTY and not ((codes[1:] == codes[:-1]) & (codes[1:] != EMPTY)).any():
            problem = "as merged cells leave. Fill in this column on every row."
            table.refuse_cell(EMPTY, [column], problem)
        table.notices.append(f'Left out {counted(blank, "row")} with nothing under "{heading}".')
    texts = {code: as_text(table.cells[code]) for code in table.distinct(codes)}
    chosen: list[int] = []
    for target in wanted:
        found = [code for code, text in texts.items() if is_among([target], text)]
        if not found:
            remedy = suggest(target, filter(None, texts.values()))
            raise InputError(f'no row has "{target}" in column "{heading}". {remedy}')
        note_spellings(table, column, [[texts[code] for code in found]])
        chosen += found
    letters = set(map(_letters_and_digits, wanted)) - {""}
    if alike := [
        text
        for c, text in texts.items()
        if c not in chosen and _letters_and_digits(text) in letters
    ]:
        table.notices.append(
            f'Left out rows with {listing(map(quoted, alike))} under "{heading}". '
            "If that is only another spelling, add it to a list in where."
        )
    table.keep(np.isin(codes, chosen))


def _letters_and_digits(text: str) -> str:
    return re.sub(r"\W", "", names.normalised(text))


def is_among(wanted: Sequence[str], text: str) -> bool:
    """Whether a cell is one of those wanted, whatever its case and spaces."""
    return names.spelling(text) in map(names.spelling, wanted)
