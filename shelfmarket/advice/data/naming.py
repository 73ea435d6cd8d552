"""Which product and store some sales are of, where no column is left to tell them apart."""

from typing import NamedTuple

from shelfmarket.tables.mixing import PRODUCT_ROLES, Role, role_of, split_by
from shelfmarket.tables.table import Table

# `where` picks a product by a column of any of these kinds. A name reads better than a code.
PICKING = (Role.PRODUCT, Role.CODE, Role.LABEL, Role.UNKNOWN)


class Names(NamedTuple):
    """Each is "" where the file does not say."""

    product: str = ""
    store: str = ""


def names_in(table: Table) -> Names:
    """What `where` picked, or else what a column of products or stores has in every row."""
    picked = [table.column(heading, "where") for heading in table.settings.wanted]
    others = table.other_columns()
    return Names(
        _name(table, picked, PICKING) or _name(table, others, PRODUCT_ROLES),
        _name(table, [*picked, *others], (Role.STORE,)),
    )


def _name(table: Table, columns: list[int], roles: tuple[Role, ...]) -> str:
    for column in (c for role in roles for c in columns if role_of(table.headings[c]) is role):
        if len(texts := split_by(table, column).texts) == 1:
            return texts[0]
    return ""
