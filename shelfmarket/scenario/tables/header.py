"""Finds the row of headings, below any titles."""

from collections.abc import Collection

from shelfmarket.errors import InputError
from shelfmarket.scenario.tables.dates import read_date
from shelfmarket.scenario.tables.grid import Cell, as_text
from shelfmarket.scenario.tables.names import is_known, normalised
from shelfmarket.scenario.tables.numbers import MISSING, read_number


def is_word(cell: Cell) -> bool:
    if not isinstance(cell, str) or not cell or cell.casefold() in (*MISSING, "nan", "inf", "-inf"):
        return False
    return read_number(cell) is None and not read_date(cell)


def find_header(
    rows: list[list[Cell]], named: Collection[str], has_header: bool | None
) -> tuple[int, bool]:
    """The table's first row among these, none of which is empty, and whether it holds headings."""
    filled = [sum(cell != "" for cell in row) for row in rows]
    wanted = set(map(normalised, named))
    # A title has one cell, or a few; an index column's heading is blank.
    full = max(min(2, max(filled)), sorted(filled)[len(filled) // 2] - 1)

    def known(row: list[Cell]) -> int:
        texts = [cell for cell in row[:200] if isinstance(cell, str) and cell]
        return sum(normalised(text) in wanted or is_known(text) for text in texts)

    def words(place: int) -> int:
        return sum(map(is_word, rows[place][:200]))

    if has_header is not False:
        scores = {place: known(row) for place, row in enumerate(rows)}
        headed = [place for place, score in scores.items() if score > (filled[place] < full - 1)]
        if headed:
            return max(headed, key=lambda place: (scores[place], filled[place], words(place))), True

    is_text = [words(place) == min(filled[place], 200) for place in range(len(rows))]
    data = next((p for p, text in enumerate(is_text) if not text), len(rows))
    if has_header is False:
        return min(data, len(rows) - 1), False
    widest = max(filled[data:], default=0)
    above = [place for place in range(data) if filled[place] >= widest - (rows[place][0] == "")]
    above = above or [place for place in range(data) if filled[place] > 1 or widest == 2]
    if above:
        return above[-1], True
    first = next((place for place in range(data, len(rows)) if filled[place] >= full), 0)
    if has_header or (words(first) and any(words(place) == 0 for place in range(first, len(rows)))):
        return first, True
    return first, _is_numbered_header(rows[first])


def _is_numbered_header(row: list[Cell]) -> bool:
    texts = [as_text(cell) for cell in row]
    has_index = texts[0] == ""
    numbers = texts[has_index:]
    for start in (0, 1):
        if numbers == [str(start + place) for place in range(len(numbers))]:
            if has_index and start == 0:  # as pandas writes a frame with no names
                return True
            if len(numbers) > 2 or (start == 0 and len(numbers) == 2):
                raise InputError(
                    f"the first row ({', '.join(texts[:4])} ...) could be headings or values. "
                    "Set header = true or header = false."
                )
    return False
