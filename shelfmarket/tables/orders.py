"""Completes a web shop's export, which describes each order on its first line only."""

import numpy as np

from shelfmarket.tables import names
from shelfmarket.tables.cells import EMPTY
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.table import Table


def spread_over_orders(table: Table) -> None:
    """Give every line its order's words and dates, such as its status. Amounts count only once."""
    if not (table.has_line_items and (orders := table.headed(names.ORDER))):
        return
    numbers = table.codes[:, orders[0]]
    for column, heading in enumerate(table.headings):
        codes = table.codes[:, column]
        if names.IS_OF_A_LINE_ITEM(heading) or codes.all():
            continue
        told = [c for c in table.distinct(codes) if c != EMPTY and not read_number(table.cells[c])]
        is_told = np.isin(codes, told)
        of_order = np.full(len(table.cells), EMPTY, dtype=codes.dtype)
        of_order[numbers[is_told]] = codes[is_told]
        of_order[EMPTY] = EMPTY
        table.codes[:, column] = np.where(codes == EMPTY, of_order[numbers], codes)
