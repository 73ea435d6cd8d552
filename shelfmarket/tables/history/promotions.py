"""Reads a column that marks or measures promotions."""

import re

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.tables import names
from shelfmarket.tables.amounts import is_marked, read_measures, rough_numbers
from shelfmarket.tables.cells import EMPTY
from shelfmarket.tables.table import Table

_IS_PROMOTION = re.compile(
    "(?:is|on|has|in)?(?:promo|promotions?|promoted|deal|feat|featured?|disp|display"
    "|advertised|ad|leaflet|flyer|mailer|tpr|tpronly|offer|sale|aktion|werbung|discount(?:ed)?)"
    "(?:flag|share|pct|type|id|code|name|applied)?"
).fullmatch
_IS_CODE = re.compile("(?:id|code|type|name)$").search


def marks_promotions(table: Table, column: int) -> bool:
    """Whether a column's heading and cells both say promotions. One that never varies says nothing.

    A heading that only mentions them must have Yes and No, 0 and 1, or shares.
    """
    words = names.words(table.headings[column])
    is_plain = _IS_PROMOTION(names.bare(words))
    if not (is_plain or re.search(f"{names.PROMOTION}|discount|multi ?buy", words)):
        return False
    if len(table.distinct(table.codes[:, column])) < 2 or re.search(names.NOT_OURS, words):
        return False
    numbers = rough_numbers(table, column, None)
    if not is_plain:
        is_share = "share" in words and ((numbers >= 0) & (numbers <= 1)).all()
        is_yes = table.matching(table.codes[:, column], lambda text: text.casefold() in names.YES)
        return bool(is_share or (is_yes | (numbers == 1) | ~is_marked(table, column)).all())
    if _holds_names(table, column):
        return not is_marked(table, column).all()
    # Under "sale", numbers might be money instead.
    may_be_money = names.bare(table.headings[column]).startswith(("sale", "discount", "offer"))
    return not (numbers < 0).any() and not (
        may_be_money and ((numbers % 1 > 0) | (numbers > 1)).any()
    )


def read_promotions(table: Table, column: int) -> Floats:
    """[row]: 0 for none, 1 for Yes or a promotion's name, or else the number in the cell."""
    if not _holds_names(table, column):
        return np.nan_to_num(read_measures(table, column))
    marked = is_marked(table, column)
    if marked.all() and len(table.distinct(table.codes[:, column])) > 1:
        table.refuse(0, column, "and no row says No. Empty the cells of rows with no promotion.")
    return marked.astype(np.float64)


def _holds_names(table: Table, column: int) -> bool:
    """Whether most filled cells are words, or the heading says that its numbers are codes."""
    is_word = np.isnan(rough_numbers(table, column, None))[table.codes[:, column] != EMPTY]
    return bool(_IS_CODE(names.bare(table.headings[column])) or 2 * is_word.sum() > len(is_word))
