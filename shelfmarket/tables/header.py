"""Finds the row of headings, below any titles."""

from collections.abc import Collection

from shelfmarket.errors import InputError, listing, setting
from shelfmarket.tables.cells import Cell, as_text
from shelfmarket.tables.dates import read_date
from shelfmarket.tables.names import is_known_heading, normalised
from shelfmarket.tables.numbers import MISSING, read_number


def is_word(cell: Cell) -> bool:
    """Whether a cell is text that is no number, date or sign for a missing value."""
    if not isinstance(cell, str) or not cell or cell.casefold() in (*MISSING, "nan", "inf", "-inf"):
        return False
    return read_number(cell) is None and not read_date(cell)


def find_header(
    rows: list[list[Cell]], named: Collection[str], has_header: bool | None
) -> tuple[int, bool]:
    """Find the table's first row among these non-empty rows, and whether it holds headings."""
    filled = [sum(cell != "" for cell in row) for row in rows]
    wanted = set(map(normalised, named))
    # A title has one cell, or a few; an index column's heading is blank.
    full = max(min(2, max(filled)), sorted(filled)[len(filled) // 2] - 1)

    def known(row: list[Cell]) -> int:
        texts = [cell for cell in row[:200] if isinstance(cell, str) and cell]
        return sum(normalised(text) in wanted or is_known_heading(text) for text in texts)

    def words(place: int) -> int:
        return sum(map(is_word, rows[place][:200]))

    is_text = [words(place) == min(filled[place], 200) for place in range(len(rows))]

    def is_title(place: int) -> bool:
        """Whether this row is only a title, because better headings follow it."""
        below = place + 1
        if below == len(rows) or not is_text[below]:
            return False
        if filled[below] == 1:
            return filled[place] == 1 and known(rows[below]) > 0
        return filled[place] < filled[below] or not is_text[place]

    if has_header is not False:
        scores = {place: known(row) for place, row in enumerate(rows)}
        headed = [place for place, score in scores.items() if score > (filled[place] < full - 1)]
        if headed := [place for place in headed if scores[place] > 1 or not is_title(place)]:
            return max(headed, key=lambda place: (scores[place], filled[place], words(place))), True

    is_above = [is_text[p] or (words(p) > 0 and is_title(p)) for p in range(len(rows))]
    data = [*is_above, False].index(False)
    if has_header is False:
        return min(data, len(rows) - 1), False
    widest = max(filled[data:], default=0)
    above = [place for place in range(data) if filled[place] >= widest - (rows[place][0] == "")]
    above = above or [place for place in range(data) if filled[place] > 1 or widest == 2]
    if above:
        return above[-1], True
    first = next((place for place in range(data, len(rows)) if filled[place] >= full), 0)
    below = [as_text(row[0]) for row in rows[first + 1 :]]
    has_index = rows[first][0] == "" and counts_up(below) and below != ["1"]  # as pandas writes
    is_unlike_the_rest = words(first) and not all(map(words, range(first, len(rows))))
    if has_header or has_index or (is_unlike_the_rest and not read_date(rows[first][0])):
        return first, True
    _refuse_numbered_row(rows[first])
    return first, False


def counts_up(texts: list[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    return bool(texts) and any(
        texts == [str(n + start) for n in range(len(texts))] for start in (0, 1)
    )


def _refuse_numbered_row(row: list[Cell]) -> None:
    """Refuse a first row such as 1, 2, 3, which could be either headings or data."""
    texts = [as_text(cell) for cell in row]
    if counts_up(texts) and (len(texts) > 2 or texts == ["0", "1"]):
        raise InputError(
            f"the first row ({listing(texts)}) could be headings or values. "
            f"Set {setting('header', True)} or {setting('header', False)}."
        )
