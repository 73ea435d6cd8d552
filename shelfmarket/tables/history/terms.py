"""Finds the columns with a sale's terms: its regular price, promotions, discount, tax, bundle."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from shelfmarket.errors import InputError, listing, question, quoted, setting
from shelfmarket.tables import names
from shelfmarket.tables.amounts import holds_flags, rough_numbers
from shelfmarket.tables.history.discounts import Discount, find_discount, prices_paid
from shelfmarket.tables.history.figures import Figures
from shelfmarket.tables.history.promotions import marks_promotions
from shelfmarket.tables.history.sales_columns import SalesColumns, holds_logarithms, may_be_bundles
from shelfmarket.tables.history.takings import check_takings, find_takings, refuse_lower_prices
from shelfmarket.tables.history.tax import Tax, Taxes, find_tax, named_tax, refuse_tax_on_top
from shelfmarket.tables.settings import NO_COLUMN, HistorySettings
from shelfmarket.tables.table import Table

_NOUNS = {
    "regular_price": "the regular price",
    "discount": "a discount",
    "tax": "the tax that the prices include",
    "bundle": "the number of units that the price buys",
    "promotions": "promotions",
}
_IS_REGULAR = re.compile(
    "(?:lineitem|variant)?(?:(?:base|list|reg|regular|normal|full|original|was"
    "|compareat|nonpromo|undiscounted)(?:unit|retail|selling)?price|price(?:base|list|regular)"
    "|listenpreis|normalpreis)(?:incl?(?:vat|tax)|own)?"
).fullmatch
_MENTIONS_REGULAR = r"\b(?:base|list|reg|regular|normal|original|compare at) price|\b(?:msrp|rrp)"
_IS_BUNDLE = re.compile(
    "(?:bundle|multibuy)(?:size|qty|quantity|units)?|price(?:multiple|qty|quantity)"
).fullmatch
_NO_SIZE = r"\b(?:id|code|no|name|type|price|discount)\b"


@dataclass(frozen=True)
class Terms:
    regular_price: int | None = None
    discount: Discount | None = None
    tax: Tax | None = None
    bundle: int | None = None
    promotions: dict[str, int] = field(default_factory=dict)

    @property
    def used(self) -> list[int]:
        return [column for column, _ in self.roles]

    @property
    def roles(self) -> list[tuple[int, str]]:
        """Each column, with what it is read as."""
        roles = [(self.regular_price, _NOUNS["regular_price"]), (self.bundle, _NOUNS["bundle"])]
        if discount := self.discount:
            role = "that is off already" if discount.is_off else f"({discount.kind})"
            roles.append((discount.column, f"a discount {role}"))
        if self.tax:
            roles.append((self.tax.column, _NOUNS["tax"]))
        roles += [(column, _NOUNS["promotions"]) for column in self.promotions.values()]
        return [(column, role) for column, role in roles if column is not None]


def named_terms(table: Table, settings: HistorySettings) -> dict[str, list[int]]:
    """The columns that the user named, for each key that is set."""
    named = {}
    for key, noun in _NOUNS.items():
        if (given := getattr(settings, key)) is not None:
            headings = given if isinstance(given, list) else [given]
            named[key] = [
                table.column(heading, noun)
                for heading in headings
                if isinstance(heading, str) and heading != NO_COLUMN
            ]
    return named


def find_terms(
    table: Table, settings: HistorySettings, sales: SalesColumns, named: dict[str, list[int]]
) -> tuple[Terms, Figures]:
    """Choose the columns that the user named, and those that the file bears out.

    Any other column that bears on money is refused, with the choices. A scenario's market has no
    tax and no promotions, so it looks for none.
    """
    _refuse_two_roles(table, sales, named)
    given = {key: next(iter(columns), None) for key, columns in named.items()}
    # A column of discounts may measure promotions too.
    taken = [c for key, c in given.items() if c is not None and key != "promotions"]
    figures = Figures(table, settings, sales, [*sales.used, *taken], None, None)
    regular = given["regular_price"] if "regular_price" in given else _regular_price(figures)
    bundle = given["bundle"] if "bundle" in given else _bundle(figures)
    figures = replace(figures, regular_price=regular, bundle=bundle)
    takings, discount, tax = find_takings(figures), None, None
    if settings.discount != NO_COLUMN:
        discount = find_discount(figures, given.get("discount"), takings)
    paid = prices_paid(figures, discount)
    if takings:
        check_takings(takings, paid)
    refuse_lower_prices(figures, paid, takings)
    if settings.is_for_advice and settings.tax not in (None, NO_COLUMN):
        refuse_tax_on_top(figures, paid)
    if (column := given.get("tax")) is not None:
        tax = named_tax(figures, column)
    elif "tax" not in given and settings.is_for_advice:
        tax = find_tax(figures, paid)
    elif "tax" not in given and (columns := Taxes.of(figures).columns):
        table.notices.append(
            f"The prices are read as they stand, with any tax under {_headings(table, columns)}. "
            f"To take it out of them, set {setting('tax')}."
        )
    terms = Terms(regular, discount, tax, bundle)
    return replace(terms, promotions=dict(_promotions(figures, terms, named))), figures


def _refuse_two_roles(table: Table, sales: SalesColumns, named: dict[str, list[int]]) -> None:
    """Refuse a named column that is already read as the price, revenue or units."""
    for key, columns in named.items():
        if both := [column for column in columns if column in sales.used]:
            raise InputError(
                f"{_headings(table, both)} cannot be both {_NOUNS[key]} and the price, revenue or "
                "units. Name another column for one of them."
            )


def _regular_price(figures: Figures) -> int | None:
    """The one column so headed whose price the shop often charged. A maker's list price is not."""
    table = figures.table
    found = [c for c in figures.headed(_IS_REGULAR) if _is_often_charged(figures, c)]
    if len(found) == 1:
        return found[0]
    others = figures.mentioning(_MENTIONS_REGULAR, but=names.NOT_OURS)
    others = [column for column in others if not holds_logarithms(table, column)]
    if others and figures.settings.is_for_advice:
        _note_unread(table, others, "regular_price")
    return None


def _is_often_charged(figures: Figures, column: int) -> bool:
    if figures.sales.price is None:
        return True
    regular, prices = figures.numbers(column), figures.numbers(figures.sales.price)
    differs = (regular > 0) & (np.abs(prices - regular) > 0.02 * regular)
    return bool(differs.mean() < 0.9)


def _bundle(figures: Figures) -> int | None:
    """The column of how many units the price buys. Asks about one that only may be that."""
    table, sales = figures.table, figures.sales
    if sales.price is None:
        return None
    quantities = figures.mentioning("qty|quantit", but=names.NOT_OURS)
    sure = {*figures.headed(_IS_BUNDLE), *(c for c in quantities if _is_in_the_price(figures, c))}
    possible = sure | set(figures.mentioning("bundle|multi ?buy", but=_NO_SIZE))
    found = [column for column in sorted(possible) if not holds_flags(table, column)]
    if len(found) > 1 or not sure.issuperset(found):
        headings = [table.headings[column] for column in found]
        choices = {f"if {quoted(heading)} is": setting("bundle", heading) for heading in headings}
        raise question(
            f"{_headings(table, found)} may be {_NOUNS['bundle']}, as in 2 for 4.50.",
            choices | {"if the price is for one unit": setting("bundle", NO_COLUMN)},
        )
    return next(iter(found), None)


def _is_in_the_price(figures: Figures, column: int) -> bool:
    """Whether a second quantity is a bundle's size, as prices are higher where it is above 1."""
    table, units = figures.table, figures.sales.units
    if units is None or not may_be_bundles(table, column, units):
        return False
    sizes, prices = rough_numbers(table, column, None), figures.prices
    several, single = (prices[rows & (prices > 0)] for rows in (sizes > 1, sizes == 1))
    return bool(len(several) and len(single) and np.median(several) > np.median(single))


def _promotions(
    figures: Figures, terms: Terms, named: dict[str, list[int]]
) -> Iterator[tuple[str, int]]:
    """The columns that mark promotions, each by the user's name for it or by its heading."""
    table, settings = figures.table, figures.settings
    controls = {table.column(name, "the history"): name for name in settings.possible_promotions}
    found = named.get("promotions", [])
    if "promotions" not in named and settings.is_for_advice:
        free = sorted({*table.other_columns(*figures.taken), *controls} - set(terms.used))
        found = [column for column in free if marks_promotions(table, column)]
        unread = figures.mentioning(names.PROMOTION, but=rf"price|{names.NOT_OURS}")
        unread = [c for c in unread if c in free and c not in found and _varies(table, c)]
        if unread:
            _note_unread(table, unread, "promotions")
    for column in found:
        yield controls.get(column, table.headings[column]), column


def _varies(table: Table, column: int) -> bool:
    return len(table.distinct(table.codes[:, column])) > 1


def _note_unread(table: Table, columns: list[int], key: str) -> None:
    table.notices.append(
        f"{_headings(table, columns)} {'are' if len(columns) > 1 else 'is'} not read. "
        f"For {_NOUNS[key]}, set {setting(key)}."
    )


def _headings(table: Table, columns: list[int]) -> str:
    return listing(quoted(table.headings[column]) for column in columns)
