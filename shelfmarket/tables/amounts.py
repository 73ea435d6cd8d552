"""Reads columns of amounts, and settles their decimal mark."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice

import numpy as np

from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import InputError, setting
from shelfmarket.tables import names
from shelfmarket.tables.cells import EMPTY, as_text
from shelfmarket.tables.numbers import MISSING, Number, read_number
from shelfmarket.tables.table import Table

_PERCENT = re.compile(r"(?<=\d)\s*%$")
_NO_WORD = MISSING - {"none"}  # which may be a category, as in no display
_IS_NONE = re.compile(
    rf"{'|'.join(map(re.escape, (*names.NO, *MISSING)))}|f|off|regular|normal|standard|base|keine?"
    r"|full price|(?:no|not|non)[ _-].*|no(?:promo|deal|display|feature)\w*",
    re.IGNORECASE,
).fullmatch
SAMPLE = 20_000  # rows that are enough to show what a column holds
_LEAST_EVIDENCE = 6  # cells that must add up before a last row is suspected of being totals


def read_amounts(
    table: Table, columns: list[int], blank_words: Iterable[str] = (), is_signed: bool = False
) -> Floats:
    """Read columns as numbers by [row, column]. An empty cell is NaN; other text is refused."""
    codes, blanks = table.codes[:, columns], {*MISSING, *blank_words}
    numbers: dict[int, Number] = {}
    for code in table.distinct(codes):
        cell = table.cells[code]
        if number := read_number(cell):
            numbers[code] = number
        elif as_text(cell).casefold() in MISSING:
            table.notices.append(f'Read "{cell}" as an empty cell.')
        elif code != EMPTY and as_text(cell).casefold() not in blanks:
            table.refuse_cell(code, columns, "but expected a number, or an empty cell.")
    _check_one_currency(table, columns, numbers)
    mark = table.settings.decimal or find_decimal_mark(table, columns, numbers)
    amounts: Floats = np.full(len(table.cells), np.nan)
    for code, number in numbers.items():
        amount = number.with_point if mark == "." else number.with_comma
        if amount is None:
            problem = f'but the decimal mark here is "{mark}". Write all the numbers in one way.'
            table.refuse_cell(code, columns, problem)
        if not math.isfinite(amount):
            table.refuse_cell(code, columns, "but expected a finite number.")
        if amount < 0 and not is_signed:
            table.refuse_cell(code, columns, "but expected a number, 0 or more.")
        amounts[code] = amount
    return np.take(amounts, codes)


def read_measures(table: Table, column: int) -> Floats:
    """Read a column as numbers of either sign, where Yes is 1, No is 0, and 10% is 0.1."""
    codes = table.codes[:, column]
    is_percent = table.matching(codes, _PERCENT.search)
    cells = list(table.cells)
    for code in table.distinct(codes[is_percent]):
        cells[code] = _PERCENT.sub("", str(cells[code]))
    bare = replace(table, cells=cells)
    measures = read_amounts(bare, [column], (*names.YES, *names.NO), is_signed=True)[:, 0]
    measures[is_percent] /= 100
    measures[table.matching(codes, lambda text: text.casefold() in names.YES)] = 1
    measures[table.matching(codes, lambda text: text.casefold() in names.NO)] = 0
    return measures


def rough_numbers(table: Table, column: int, most: int | None = SAMPLE) -> Floats:
    """Read a sample of a column leniently, to tell what it holds. Any other text is NaN."""
    codes, numbers = table.codes[table.sample(most), column], {}
    for code in table.distinct(codes):
        cell = table.cells[code]
        if number := read_number(cell.rstrip("% ") if isinstance(cell, str) else cell):
            numbers[code] = number
    try:
        quiet = replace(table, notices=[])
        mark = table.settings.decimal or find_decimal_mark(quiet, [column], numbers)
    except InputError:  # it is refused if the column comes to be read
        mark = "."
    amounts = np.full(len(table.cells), np.nan)
    for code, (point, comma, _) in numbers.items():
        amounts[code] = comma if point is None or (mark == "," and comma is not None) else point
    return np.take(np.where(np.isinf(amounts), np.nan, amounts), codes)


def holds_flags(table: Table, column: int) -> bool:
    """Whether a column holds words, or only 0 and 1, and so no amounts."""
    numbers = rough_numbers(table, column, None)
    known = numbers[~np.isnan(numbers)]
    return bool(not len(known) or (known.any() and np.isin(known, (0, 1)).all()))


def is_marked(table: Table, column: int) -> Flags:
    """For each row, whether its cell says anything but empty, 0, No or the like."""
    codes = table.codes[:, column]
    is_none = (codes == EMPTY) | table.matching(codes, _IS_NONE)
    return np.asarray(~is_none & (rough_numbers(table, column, None) != 0))


def logarithm_base(heading: str) -> float:
    """Logarithms are natural, unless their heading names the base 10 or 2."""
    named = re.search(r"log_?(10|2)(?!\d)", heading, re.IGNORECASE)
    return float(named[1]) if named else math.e


def read_categories(table: Table, column: int) -> tuple[Ints, list[str]] | None:
    """Read a column of words as each row's index (-1 if empty), and the list of distinct words.

    Returns None unless most cells are words other than Yes and No. A few words among numbers are
    mistakes, not categories.
    """
    codes = table.codes[:, column]
    texts = {code: as_text(table.cells[code]) for code in table.distinct(codes)}
    kept = {code: t.casefold() for code, t in texts.items() if t.casefold() not in ("", *_NO_WORD)}
    is_word = table.matching(codes, lambda text: read_number(_PERCENT.sub("", text)) is None)
    is_kept = np.isin(codes, list(kept))
    if set(kept.values()) <= {*names.YES, *names.NO, "none"} or is_word[is_kept].mean() <= 0.5:
        return None
    words, places = sorted(set(kept.values())), np.full(len(table.cells), -1)
    places[list(kept)] = [words.index(word) for word in kept.values()]
    return places[codes], words


def _check_one_currency(table: Table, columns: list[int], numbers: dict[int, Number]) -> None:
    """Refuse amounts that have different currency signs."""
    signs = {
        number.currency.casefold(): code for code, number in numbers.items() if number.currency
    }
    if len(signs) > 1:
        first, second = list(signs)[:2]
        problem = f'but other amounts are in "{first}". Use one currency, written in one way.'
        table.refuse_cell(signs[second], columns, problem)


def find_decimal_mark(table: Table, columns: list[int], numbers: dict[int, Number]) -> str:
    """The decimal mark, from these columns if they prove it, else from the rest of the table."""
    if mark := next(filter(None, (number.mark for number in numbers.values())), None):
        return mark
    unclear = [code for code, number in numbers.items() if number.with_point != number.with_comma]
    if not unclear:
        return "."
    others = (read_number(table.cells[c]) for c in islice(table.distinct(table.codes), 20_000))
    marks = {number.mark for number in others if number and number.mark}
    if len(marks) == 1:
        return marks.pop()
    with_comma = [code for code in unclear if "," in str(table.cells[code])]
    if with_comma or table.delimiter == ";":
        code = (with_comma or unclear)[0]
        readings = f"{numbers[code].with_point:g} or {numbers[code].with_comma:g}"
        remedy = f"Set {setting('decimal', '.')} or {setting('decimal', ',')}."
        problem = f"which is ambiguous: it could be {readings}. {remedy}"
        table.refuse_cell(code, columns, problem, decimal="," if table.delimiter == ";" else ".")
    if table.delimiter != ",":
        table.notices.append(
            f"Read the point in {table.cells[unclear[0]]} as a decimal point. If it marks "
            f"thousands, set {setting('decimal', ',')}."
        )
    return "."


def skip_unlabelled_totals(table: Table, columns: list[int]) -> None:
    """Set aside a last row that has no day and is the sum of the others."""
    is_last = np.arange(len(table.codes)) == len(table.codes) - 1
    stated, day = table.settings.totals_row, table.day_column
    has_day = day is not None and table.codes[-1, day] != EMPTY
    if stated is not None or has_day or len(table.codes) < 3:
        return
    amounts = np.nan_to_num(read_amounts(table, columns, ["closed"], is_signed=True))
    above, last = amounts[:-1], amounts[-1]
    if np.count_nonzero(above, axis=0).max() < 2 or not np.allclose(above.sum(axis=0), last):
        return
    if day is not None:
        table.skip(is_last, "totals")
    elif above.size >= _LEAST_EVIDENCE:
        raise InputError(
            f"row {table.rows[-1]} is the sum of the rows above, so it may be totals or a day. "
            f"Set {setting('totals_row', True)} or {setting('totals_row', False)}."
        ).suggesting(totals_row=True)
    else:
        table.notices.append(
            f"Read row {table.rows[-1]} as a day, though it is the sum of the rows above. "
            f"If it holds totals, set {setting('totals_row', True)}."
        )
