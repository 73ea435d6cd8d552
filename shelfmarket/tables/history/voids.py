"""Leaves out the rows that were voided or cancelled, since they are not sales."""

import re

import numpy as np

from shelfmarket.arrays import Flags
from shelfmarket.errors import counted, question, quoted, setting
from shelfmarket.tables import names
from shelfmarket.tables.amounts import is_marked, rough_numbers
from shelfmarket.tables.history.sales_columns import SalesColumns
from shelfmarket.tables.mixing import TELLING_ROLES, role_of
from shelfmarket.tables.settings import NO_COLUMN, HistorySettings
from shelfmarket.tables.table import Table

_AROUND = "(?:is|was|item|line|lineitem|order)?(?:{})(?:flag|at|on|date|reason|by)?"
_IS_VOID = re.compile(_AROUND.format("|".join(names.VOID))).fullmatch
_IS_REFUND = re.compile(_AROUND.format("|".join(names.REFUND))).fullmatch
_FEW_KINDS = 20  # a column with more distinct cells does not say what kind of row each is


def skip_voids(table: Table, settings: HistorySettings, sales: SalesColumns) -> None:
    """Drop the rows that a column marks as void. Asks about refunds that have no minus sign."""
    if settings.void == NO_COLUMN:
        return
    named = table.column(settings.void, "void rows") if settings.void else None
    others = [c for c in table.other_columns(*sales.used, named) if c not in table.sources]
    for column in others if named is None else [named, *others]:
        heading = table.headings[column]
        voids, refunds = _marks(table, column, is_named=column == named)
        if not (voids | refunds).any():
            continue
        is_minus = np.any([rough_numbers(table, c, None) < 0 for c in sales.used], axis=0)
        refunds &= ~is_minus
        if not (voids & ~is_minus).any():  # such lines undo others, which have no mark
            voids[:] = False
        if column != named and (refunds.any() or voids.all()):
            what = "refunds with no minus sign" if refunds.any() else "void"
            rows = table.rows[refunds if refunds.any() else voids]
            raise question(
                f"{quoted(heading)} marks {counted(len(rows), 'row')} as {what}, such as row "
                f"{rows[0]}.",
                {
                    "If they are sales that were undone": setting("void", heading),
                    "to count them as sold": setting("void", NO_COLUMN),
                },
            )
        if column == named or voids.any():
            table.set_aside.add(column)
        is_void = voids | refunds
        what = f"{counted(int(is_void.sum()), 'row')} that {quoted(heading)} marks as no sale"
        table.skip(is_void, what)


def _marks(table: Table, column: int, is_named: bool) -> tuple[Flags, Flags]:
    """[row]: whether this column marks it as void, and whether as a refund."""
    codes, heading = table.codes[:, column], table.headings[column]
    none = np.zeros(len(codes), dtype=bool)
    is_void, is_refund = _IS_VOID(names.bare(heading)), _IS_REFUND(names.bare(heading))
    if role_of(heading) in TELLING_ROLES and not is_named:
        return none, none.copy()
    if not (is_void or is_refund) and (is_named or len(table.distinct(codes)) <= _FEW_KINDS):
        voids = table.matching(codes, lambda text: _IS_VOID(names.bare(text)))
        refunds = table.matching(codes, lambda text: _IS_REFUND(names.bare(text)))
        if (voids | refunds).any():
            return voids, refunds
    if is_named or is_void or is_refund:
        numbers = rough_numbers(table, column, None)
        is_plain = names.bare(heading) in (*names.VOID, *names.REFUND)
        # A report may count its day's voids or refunds under such a heading.
        if is_named or not is_plain or np.isin(numbers[~np.isnan(numbers)], (0, 1)).all():
            marked = is_marked(table, column)
            return (none, marked) if is_refund else (marked, none)
    return none, none.copy()
