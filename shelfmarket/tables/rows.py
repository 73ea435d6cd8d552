"""Sets aside the rows that are not data, or not the data that was asked for."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from shelfmarket.arrays import Flags
from shelfmarket.errors import InputError, counted, listing, quoted, suggest
from shelfmarket.tables import names
from shelfmarket.tables.cells import EMPTY, UNCALCULATED, as_text
from shelfmarket.tables.header import is_word
from shelfmarket.tables.table import Table


def skip_rows_that_are_not_data(table: Table) -> None:
    if table.day_column is not None and len(table.rows) > 1:
        first = [as_text(table.cells[code]) for code in table.codes[0]]
        if not any(map(str.isdigit, "".join(first))) and not names.is_label(
            first[table.day_column]
        ):
            table.skip(table.rows == table.rows[0], "a second row of headings")
    table.skip(_footnote_rows(table), "notes below the table")
    is_total = _totals_rows(table)
    is_total[-1] |= bool(table.settings.totals_row)
    table.skip(is_total, "totals")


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


def _totals_rows(table: Table) -> Flags:
    """[row]: whether its label says that it holds totals."""
    if table.day_column is not None:
        days = table.codes[:, table.day_column]
        is_total, undated = table.matching(days, names.MENTIONS_TOTAL), days == EMPTY
        is_total[undated] = table.matching(table.codes[undated], names.MENTIONS_TOTAL).any(axis=1)
        return is_total
    # Labels stand near the left; a wide table may have thousands of columns.
    left = [place for place in range(min(8, len(table.headings))) if place not in table.set_aside]
    codes = table.codes[:, left]
    is_data = [not names.is_saved_index(table.headings[place]) for place in left]
    is_number = (codes != EMPTY) & ~table.matching(codes, is_word) & np.array(is_data, dtype=bool)
    # After a row's numbers come notes, such as "rain all day"; there only "Total" itself counts.
    says_total = table.matching(
        codes, lambda text: names.IS_TOTAL(text) and "total" in text.lower()
    )
    mentions = table.matching(codes, names.MENTIONS_TOTAL)
    mentions &= says_total | (is_number.cumsum(axis=1) == 0)
    is_label = 2 * mentions.sum(axis=0) <= len(mentions)  # on most rows, it is a product's name
    return np.asarray((mentions & is_label).any(axis=1))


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


def note_spellings(table: Table, column: int, spellings: Iterable[Sequence[str]]) -> None:
    """Add a notice of the spellings that were merged. Each sequence holds those of one name."""
    merged = [" and ".join(map(quoted, texts)) for texts in spellings if len(texts) > 1]
    notice = f'Took as one name under "{table.headings[column]}": {listing(merged, 20)}.'
    if merged and notice not in table.notices:
        table.notices.append(notice)


def _letters_and_digits(text: str) -> str:
    return re.sub(r"\W", "", names.normalised(text))


def is_among(wanted: Sequence[str], text: str) -> bool:
    """Whether a cell is one of those wanted, whatever its case and spaces."""
    return names.spelling(text) in map(names.spelling, wanted)
