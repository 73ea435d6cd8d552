"""Finds the columns with a sale's terms: its regular price, promotions, discount, tax, bundle."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np

from shelfmarket.errors import InputError, listing, quoted, setting
from shelfmarket.tables import names
from shelfmarket.tables.amounts import rough_numbers
from shelfmarket.tables.cells import as_text
from shelfmarket.tables.history.promotions import marks_promotions
from shelfmarket.tables.history.sales_columns import SalesColumns, may_be_bundles
from shelfmarket.tables.settings import NO_COLUMN, HistorySettings
from shelfmarket.tables.table import Table

# For each key, the whole headings that settle it, without spaces or punctuation.
_HEADINGS = {
    "regular_price": "(?:lineitem|variant)?(?:(?:base|list|reg|regular|normal|full|original|was"
    "|compareat|nonpromo|undiscounted)(?:unit|retail|selling)?price|price(?:base|list|regular)"
    "|listenpreis|normalpreis)(?:incl?(?:vat|tax))?",
    "discount": "(?:line|lineitem|item|unit|total|promo)?(?:discounts?|disc|rabatt|remise|descuento"
    "|(?:pct|percent)off)(?:amount|amt|value|total|pct|percent|percentage|rate|perunit|betrag)?",
    "tax": f"{names.TAX}(?:rate|pct|percent|percentage|satz)?",
    "bundle": "(?:bundle|multibuy)(?:size|qty|quantity|units)?|price(?:multiple|qty|quantity)",
    "promotions": "(?:is|on|has|in)?(?:promo|promotions?|promoted|deal|feat|featured?|disp|display"
    "|advertised|ad|leaflet|flyer|mailer|tpr|tpronly|offer|sale|aktion|werbung|discount(?:ed)?)"
    "(?:flag|share|pct|type|id|code|name|applied)?",
}
# And the words that only suggest it.
_WORDS = {
    "regular_price": r"\b(?:base|list|reg|regular|normal|original|compare at) price|\b(?:msrp|rrp)",
    "discount": "discount|rabatt|remise|descuento|coupon|markdown|rebate",
    "tax": rf"^(?!.*(?:price|cost|\b(?:ex|inc|net))).*\b{names.TAX}(?:es|satz)?\b",
    "bundle": r"bundle|multi ?buy",
    "promotions": r"promo|\b(?:deal|feat|feature|disp|display|advert\w*|campaign|aktion)\d*\b",
}
_NOUNS = {
    "regular_price": "the regular price",
    "discount": "a discount",
    "tax": "the rate of tax that the prices include",
    "bundle": "the number of units that the price buys",
    "promotions": "promotions",
}
_SAYS_RATE = re.compile("rate|pct|percent|satz|%", re.IGNORECASE).search
_MOST_RATES = 6  # a country has only a few rates of tax


@dataclass(frozen=True)
class Terms:
    regular_price: int | None = None
    discount: int | None = None
    tax: int | None = None
    bundle: int | None = None
    promotions: dict[str, int] = field(default_factory=dict)

    @property
    def used(self) -> list[int]:
        single = (self.regular_price, self.discount, self.tax, self.bundle)
        return [*(column for column in single if column is not None), *self.promotions.values()]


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
) -> Terms:
    """Choose the columns for the regular price, promotions, discount, tax and bundle.

    It takes those that the user named and, for advice, those found by their headings. Notices list
    any others that look relevant.
    """
    controls = {table.column(name, "the history"): name for name in settings.possible_promotions}
    chosen = dict(named)
    taken = [*sales.used, *(column for columns in named.values() for column in columns)]
    _refuse_two_roles(table, sales, named)
    for key in (key for key in _NOUNS if key not in named and settings.is_for_advice):
        free = table.other_columns(*taken)
        if key == "promotions":
            free = sorted({*free, *controls} - set(taken))
        elif key == "discount":  # it may measure a promotion too
            free += named.get("promotions", [])
        found = [column for column in free if _holds(table, sales, key, column)]
        if found and (len(found) == 1 or key == "promotions"):
            chosen[key], taken = found, [*taken, *found]
            table.notices.append(
                f"Took {_headings(table, found)} as {_NOUNS[key]}. If that is wrong, set "
                f"{setting(key, [] if key == 'promotions' else NO_COLUMN)}."
            )
    _note_unused(table, sales, taken, named, chosen)
    for column in named.get("tax", ()):
        if not _holds_rates(table, column):
            raise InputError(
                f"{_headings(table, [column])} seems to hold amounts of tax, and not rates. Give "
                f"the rate, as in {setting('tax', '20%')}, or add % to the heading of rates."
            )
    promotions = {controls.get(c, table.headings[c]): c for c in chosen.pop("promotions", ())}
    return Terms(**{key: found[0] for key, found in chosen.items() if found}, promotions=promotions)


def _refuse_two_roles(table: Table, sales: SalesColumns, named: dict[str, list[int]]) -> None:
    """Refuse a named column that is already read as the price, revenue or units."""
    for key, columns in named.items():
        if both := [column for column in columns if column in sales.used]:
            raise InputError(
                f"{_headings(table, both)} cannot be both {_NOUNS[key]} and the price, revenue or "
                "units. Name another column for one of them."
            )


def _holds(table: Table, sales: SalesColumns, key: str, column: int) -> bool:
    """Whether a column looks like the one for this key, by both its heading and its cells."""
    if not re.fullmatch(_HEADINGS[key], names.bare(table.headings[column])):
        return key == "bundle" and _is_in_the_price(table, sales, column)
    tests: dict[str, Callable[[], bool]] = {
        "regular_price": lambda: _is_often_charged(table, sales, column),
        "promotions": lambda: marks_promotions(table, column),
        "discount": lambda: not _holds_flags(table, column),
        "tax": lambda: (
            _holds_rates(table, column)
            and not _holds_flags(table, column)
            and not _is_added_to_the_price(table, sales, column)
        ),
        "bundle": lambda: sales.price is not None and not _holds_flags(table, column),
    }
    return bool(table.codes[:, column].any()) and tests[key]()


def _is_often_charged(table: Table, sales: SalesColumns, column: int) -> bool:
    """Whether the shop often charged this column's price. If not, it is a maker's list price."""
    if sales.price is None:
        return True
    regular, prices = (rough_numbers(table, c, None) for c in (column, sales.price))
    differs = (regular > 0) & (np.abs(prices - regular) > 0.02 * regular)
    return bool(differs.mean() < 0.9)


def _is_in_the_price(table: Table, sales: SalesColumns, column: int) -> bool:
    """Whether a second quantity is a bundle's size, as prices are higher where it is above 1."""
    if sales.price is None or sales.units is None or not may_be_bundles(table, column, sales.units):
        return False
    sizes, prices = (rough_numbers(table, c, None) for c in (column, sales.price))
    several, single = (prices[rows & (prices > 0)] for rows in (sizes > 1, sizes == 1))
    return bool(len(several) and len(single) and np.median(several) > np.median(single))


def _is_added_to_the_price(table: Table, sales: SalesColumns, column: int) -> bool:
    """Whether prices exclude this tax: their heading says so, or a total is higher by the tax."""
    if names.WITHOUT_TAX.search(names.words(table.headings[sales.money])):
        return True
    if sales.price is None or sales.units is None:
        return False
    rates, prices, units = (rough_numbers(table, c) for c in (column, sales.price, sales.units))
    taxed = prices * units * (1 + np.where(rates < 1, rates, rates / 100))
    totals = (rough_numbers(table, total) for total in table.headed(names.REVENUE))
    is_taxed = rates > 0
    return any(2 * (np.abs(t - taxed) < 0.02)[is_taxed].sum() > is_taxed.sum() for t in totals)


def _holds_flags(table: Table, column: int) -> bool:
    """Whether a column holds words, or only 0 and 1, and so no amounts."""
    numbers = rough_numbers(table, column, None)
    known = set(np.unique(numbers[~np.isnan(numbers)]).tolist())
    return not known or (1 in known and known <= {0, 1})


def _holds_rates(table: Table, column: int) -> bool:
    """Whether a column of tax holds rates. Amounts of tax take many values, or have a currency."""
    texts = [as_text(table.cells[code]) for code in table.distinct(table.codes[:, column])]
    if _SAYS_RATE(table.headings[column]) or any("%" in text for text in texts):
        return True
    numbers = rough_numbers(table, column, None)
    rates = np.unique(numbers[numbers > 0])
    are_round = (rates < 0.3).all() or not (rates % 0.5).any()
    is_plain = all(re.fullmatch(r"[\d.,]*", text) for text in texts)
    return bool(len(rates) <= _MOST_RATES and are_round and is_plain)


def _note_unused(
    table: Table,
    sales: SalesColumns,
    taken: list[int],
    named: Collection[str],
    chosen: Collection[str],
) -> None:
    """Name each column that may bear on the answer, and is not read."""
    left = table.other_columns(*taken)
    for key, words in _WORDS.items():
        found = [
            column
            for column in left
            if re.search(words, names.words(table.headings[column]))
            and np.any(rough_numbers(table, column, None)[table.codes[:, column] > 0] != 0)
        ]
        left = [column for column in left if column not in found]
        if found and key not in named:
            effect = "not taken off the prices" if key in ("discount", "tax") else "not read"
            table.notices.append(
                f"{_headings(table, found)} {'are' if len(found) > 1 else 'is'} {effect}. "
                f"For {_NOUNS[key]}, set {setting(key)}."
            )
    money = names.words(table.headings[sales.money])
    if "tax" not in chosen and names.WITH_TAX.search(money):
        table.notices.append(
            f"The tax in {_headings(table, [sales.money])} counts as profit until you give its "
            f"rate, as in {setting('tax', '20%')}."
        )


def _headings(table: Table, columns: list[int]) -> str:
    return listing(quoted(table.headings[column]) for column in columns)
