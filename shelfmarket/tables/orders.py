"""Completes a web shop's export, which describes each order on its first line only."""

import re

import numpy as np

from shelfmarket.tables import names
from shelfmarket.tables.amounts import rough_numbers
from shelfmarket.tables.cells import EMPTY, Codes
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.table import Table


def spread_over_orders(table: Table) -> None:
    """Give every line its order's words and dates, and its share of the order's discount.

    Other amounts stay on the first line, so that they count only once.
    """
    if not (table.has_line_items and (orders := table.headed(names.ORDER))):
        return
    numbers = table.codes[:, orders[0]]
    for column, heading in enumerate(table.headings):
        codes = table.codes[:, column]
        if names.IS_OF_A_LINE_ITEM(heading) or codes.all():
            continue
        if re.search(names.DISCOUNT, names.words(heading)):
            _share_by_value(table, column, numbers)
        told = [c for c in table.distinct(codes) if c != EMPTY and not read_number(table.cells[c])]
        is_told = np.isin(codes, told)
        of_order = np.full(len(table.cells), EMPTY, dtype=codes.dtype)
        of_order[numbers[is_told]] = codes[is_told]
        of_order[EMPTY] = EMPTY
        table.codes[:, column] = np.where(codes == EMPTY, of_order[numbers], codes)


def _share_by_value(table: Table, column: int, orders: Codes) -> None:
    """Share out a column of amounts among each order's lines, by what those are worth."""
    parts = table.headed(("lineitemprice", "lineitemquantity"))
    is_share = table.matching(table.codes[:, column], lambda text: "%" in text).any()
    amounts = np.nan_to_num(rough_numbers(table, column, None))
    if len(parts) != 2 or is_share or "code" in names.words(table.headings[column]):
        return
    worths = np.nan_to_num(np.prod([rough_numbers(table, part, None) for part in parts], axis=0))
    totals, discounts = (np.bincount(orders, own)[orders] for own in (worths, amounts))
    rows = (discounts != 0) & (totals > 0) & (orders != EMPTY)
    shares = (discounts[rows] * worths[rows] / totals[rows]).round(6)
    distinct, places = np.unique(shares, return_inverse=True)
    table.codes[rows, column] = len(table.cells) + places
    table.cells += distinct.tolist()
