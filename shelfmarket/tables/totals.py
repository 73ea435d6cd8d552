"""Finds the rows that hold totals, and tells them from products with such a word in their name."""

import re

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.tables import names
from shelfmarket.tables.amounts import rough_numbers
from shelfmarket.tables.cells import EMPTY, as_text
from shelfmarket.tables.header import is_word
from shelfmarket.tables.mixing import TELLING_ROLES, Role, role_of
from shelfmarket.tables.table import Table

_KINDS = "products|items|stores|shops|branches|categories|sales"
_IS_ONLY_TOTAL = re.compile(
    rf"(?:{names.TOTAL_WORDS}|all)(?: (?:(?:of|for) )?(?:all )?(?:{_KINDS}))?\s*(?:\(.*\))?:?",
    re.IGNORECASE,
).fullmatch
_OF_A_GROUP = re.compile(
    r"(.+?)\s+(?:sub-?)?totals?:?|totals? (?:for )?(.+)", re.IGNORECASE
).fullmatch
_LABEL_COLUMNS = 8  # labels stand near the left; a wide table may have thousands of columns


def labelled_totals(table: Table) -> Flags:
    """[row]: whether it has no date, and its label says that it holds totals."""
    if table.day_column is not None:
        days = table.codes[:, table.day_column]
        is_total, undated = table.matching(days, names.MENTIONS_TOTAL), days == EMPTY
        if undated.any():
            mentions = table.matching(table.codes[undated], names.MENTIONS_TOTAL)
            is_name = ~table.matching(table.codes[undated], _IS_ONLY_TOTAL)
            is_name &= np.isin(table.codes[undated], table.distinct(table.codes[~undated]))
            is_total[undated] = (mentions & ~is_name).any(axis=1)
        return is_total
    left = [c for c in range(min(_LABEL_COLUMNS, len(table.headings))) if c not in table.set_aside]
    codes = table.codes[:, left]
    is_data = [not names.is_saved_index(table.headings[place]) for place in left]
    is_number = (codes != EMPTY) & ~table.matching(codes, is_word) & np.array(is_data, dtype=bool)
    # After a row's numbers come notes, such as "rain all day"; there only "Total" itself counts.
    says_total = table.matching(
        codes, lambda text: names.IS_TOTAL(text) and "total" in text.lower()
    )
    mentions = table.matching(codes, names.MENTIONS_TOTAL)
    mentions &= says_total | (is_number.cumsum(axis=1) == 0)
    mentions &= 2 * mentions.sum(axis=0) <= len(mentions)  # on most rows, it is a product's name
    for place, column in enumerate(left):
        if mentions[:, place].any() and _holds_names(table, column):
            mentions[:, place] = _totals_among_names(table, column, mentions[:, place], None)
    return np.asarray(mentions.any(axis=1))


def subtotals(table: Table, steps: Ints) -> Flags:
    """[row]: whether it is a day's total, as till reports put among their lines."""
    is_total = np.zeros(len(table.codes), dtype=bool)
    for column in {*table.other_columns(), *table.keys}:
        holds_names = _holds_names(table, column)
        test = names.MENTIONS_TOTAL if holds_names else names.IS_SUBTOTAL
        says_total = table.matching(table.codes[:, column], test)
        if says_total.any() and 2 * says_total.sum() <= len(says_total):  # or else it is a name
            if holds_names:
                says_total = _totals_among_names(table, column, says_total, steps)
            is_total |= says_total
    return is_total


def _holds_names(table: Table, column: int) -> bool:
    return column in table.keys or role_of(table.headings[column]) in (*TELLING_ROLES, Role.LABEL)


def _totals_among_names(table: Table, column: int, says_total: Flags, steps: Ints | None) -> Flags:
    """Of the rows whose name mentions a total, those that the other cells bear out.

    "Total" must add up the other rows or leave cells empty, and "Tea total" add up those of "Tea".
    """
    codes, is_total = table.codes[:, column], np.zeros_like(says_total)
    texts = {code: as_text(table.cells[code]) for code in table.distinct(codes)}
    code_of = {text.casefold(): code for code, text in texts.items()}
    is_always_filled = table.codes[~says_total].all(axis=0)
    is_only = table.matching(codes, _IS_ONLY_TOTAL)
    # Groups come first, since their totals are no part of the whole table's.
    for code in table.distinct(codes[says_total & ~is_only]) + table.distinct(
        codes[says_total & is_only]
    ):
        rows, text = says_total & (codes == code), texts[code].casefold()
        has_gaps = not table.codes[rows][:, is_always_filled].all(axis=1).any()
        if _IS_ONLY_TOTAL(text):
            may_be_name = text in ("total", "all", "sum") and not has_gaps
            is_total[rows] = not may_be_name or _adds_up(table, rows, ~is_only & ~is_total, steps)
        elif found := _OF_A_GROUP(text):
            group = codes == code_of.get(found[1] or found[2], -1)
            is_total[rows] = group.any() and (has_gaps or _adds_up(table, rows, group, steps))
    return is_total


def _adds_up(table: Table, totals: Flags, parts: Flags, steps: Ints | None) -> bool:
    """Whether in some column, on most dates, the `totals` are the sum of several `parts`."""
    dates = np.zeros(len(totals), dtype=np.int64) if steps is None else steps
    size = int(dates.max()) + 1
    has_total, has_parts = (np.bincount(dates[rows], minlength=size) for rows in (totals, parts))
    judged = (has_total > 0) & (has_parts > has_total)
    for column in table.other_columns() if judged.any() else ():
        numbers = np.nan_to_num(rough_numbers(table, column, None))
        stated, summed = (np.bincount(dates[r], numbers[r], size)[judged] for r in (totals, parts))
        if (np.isclose(stated, summed, rtol=1e-4) & (stated != 0)).mean() > 0.5:
            return True
    return False
