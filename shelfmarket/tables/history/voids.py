"""Leaves out the rows that were voided or cancelled, since they are not sales."""

import re
from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Flags
from shelfmarket.errors import InputError, counted, question, quoted, setting
from shelfmarket.tables import names
from shelfmarket.tables.amounts import holds_flags, is_marked, rough_numbers
from shelfmarket.tables.history.growth import products_of
from shelfmarket.tables.history.sales_columns import SalesColumns
from shelfmarket.tables.mixing import TELLING_ROLES, combined, role_of
from shelfmarket.tables.settings import NO_COLUMN, HistorySettings
from shelfmarket.tables.table import Table

_AROUND = "(?:is|was|item|line|lineitem|order)?(?:{})(?:flag|at|on|date|reason|by{})?"
_IS_VOID = re.compile(_AROUND.format("|".join(names.VOID), "|amount|qty|quantity")).fullmatch
_IS_REFUND = re.compile(_AROUND.format("|".join(names.REFUND), "|s|qty|quantity")).fullmatch
_SAYS_VOID = re.compile(
    r"(?!.*\b(?:not?|non|nicht|part\w*)\b).*\b(?:void|voided|cancell?ed|storno|storniert)\b"
).match
_FEW_KINDS = 20  # a column with more distinct cells does not say what kind of row each is


class _Marks(NamedTuple):
    """What one column says of each row."""

    voids: Flags
    refunds: Flags
    are_amounts: bool = False  # so that only a part of a row may be void


def skip_voids(table: Table, settings: HistorySettings, sales: SalesColumns) -> None:
    """Drop the rows that a column marks as void. Asks where a marked row may hold sales too."""
    if settings.void == NO_COLUMN:
        return
    named = table.column(settings.void, "void rows") if settings.void else None
    others = [c for c in table.other_columns(*sales.used, named) if c not in table.sources]
    for column in others if named is None else [named, *others]:
        marks = _marks(table, column, is_named=column == named)
        if marks is None or not (marks.voids | marks.refunds).any():
            continue
        is_minus = np.any([rough_numbers(table, c, None) < 0 for c in sales.used], axis=0)
        # Void lines that all have a minus sign undo other lines, which have no mark.
        voids, refunds = marks.voids & (marks.voids & ~is_minus).any(), marks.refunds & ~is_minus
        if column != named:
            if marks.are_amounts and _has_one_row_a_step(table):
                continue  # a report counts its voids beside the sales that are left
            if refunds.any():
                raise _question(table, column, refunds, "refunds with no minus sign")
            if voids.any() and (voids.all() or marks.are_amounts or _has_one_row_a_step(table)):
                raise _question(table, column, voids, "void, perhaps only in part")
        if (is_void := voids | refunds).any():
            table.set_aside.add(column)
            rows, heading = counted(int(is_void.sum()), "row"), quoted(table.headings[column])
            table.skip(is_void, f"{rows} that {heading} marks as no sale")


def _marks(table: Table, column: int, is_named: bool) -> _Marks | None:
    """By the column's heading, as under "Void?", or else by the words in it, as under "Status"."""
    codes, heading = table.codes[:, column], names.bare(table.headings[column])
    none = np.zeros(len(codes), dtype=bool)
    if _IS_VOID(heading) or _IS_REFUND(heading):
        is_dated = heading.endswith(("at", "on", "date", "reason", "by"))
        are_amounts = not (is_dated or holds_flags(table, column))
        marked = is_marked(table, column)
        return (
            _Marks(marked, none, are_amounts)
            if _IS_VOID(heading)
            else _Marks(none, marked, are_amounts)
        )
    if not is_named and (
        role_of(table.headings[column]) in TELLING_ROLES or len(table.distinct(codes)) > _FEW_KINDS
    ):
        return None
    voids = table.matching(codes, _is_no_sale)
    refunds = table.matching(codes, lambda text: _IS_REFUND(names.bare(text)))
    if is_named and not (voids | refunds).any():
        return _Marks(is_marked(table, column), none)
    return _Marks(voids, refunds)


def _is_no_sale(status: str) -> bool:
    word = names.bare(status)
    return bool(_IS_VOID(word) or word in names.WASTE or _SAYS_VOID(names.words(status)))


def _has_one_row_a_step(table: Table) -> bool:
    """Whether the rows are whole days or weeks of a product, and not lines of a till."""
    if (column := table.day_column) is None:
        return True
    steps = combined([products_of(table, slice(None)), table.codes[:, column].astype(np.int64)])
    return bool(steps.max() + 1 == len(steps)) and ":" not in table.texts(column, 1)[0]


def _question(table: Table, column: int, rows: Flags, what: str) -> InputError:
    heading = table.headings[column]
    return question(
        f"{quoted(heading)} marks {counted(int(rows.sum()), 'row')} as {what}, such as row "
        f"{table.rows[rows.argmax()]}.",
        {
            "If they are sales that were undone": setting("void", heading),
            "to count them as sold": setting("void", NO_COLUMN),
        },
    )
