"""Finds the columns of a sales history that hold the money and the units."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError, listing, question, quoted, setting
from shelfmarket.tables import names
from shelfmarket.tables.amounts import rough_numbers
from shelfmarket.tables.history.growth import Per, amount_per
from shelfmarket.tables.mixing import PRODUCT_ROLES, role_of
from shelfmarket.tables.settings import HistorySettings
from shelfmarket.tables.table import Table

_OTHER = (
    r"\b(?:cost|comp\w*|rival|other|lag\w*|prev\w*|last|old|change|diff|index|ratio|rate|pct"
    r"|percent|share|forecast|pred\w*|target|budget|min|max|id|code|type|flag|tax|discount"
    r"|return\w*|refund\w*)\b"
)
# For each key: what a heading that may hold it mentions, and what rules that heading out.
_WORDS = {
    "price": (
        r"pri[cz]e|prc|preis|prix|precio|prezzo|prijs|\b(?:asp|aur)\b|^retail$|[单售]价",
        rf"{_OTHER}|\b(?:total|base|list|regular|msrp|wholesale|purchase|buy\w*|fuel|oil)\b"
        "|einkauf",
    ),
    "units": (
        r"qty|quantit|menge|cantidad|move(?:ment)?\b|销量|数量|\b(?:units|sold|vol|volume|demand|sales|pcs)\b",
        rf"{_OTHER}|pri[cz]e|\b(?:revenue|value|amount|dollars?|usd|eur|stock|inventory)\b"
        r"|\b(?:per|pack|size|hand)\b",
    ),
    "revenue": (r"revenue|turnover|umsatz|销售额|\b(?:rev|dollars?|takings|spend)\b", _OTHER),
}
_IS_OVERALL = re.compile(r"av(?:era)?g|mean|tot|net|sell").search  # likelier than its parts
_IS_GROSS_TOTAL = re.compile(
    rf"(?:gross)?(?:{'|'.join(names.REVENUE)})(?:brutto|ttc|incl?(?:vat|tax))?|gross"
).fullmatch
_IS_LOGARITHM = re.compile(
    r"\b(?:log|ln)(?:10|2)?\b|\b(?:log|ln|l)(?:avg|tot)?(?:move|pri?c|q|units|sales|vol)"
)
_VAGUE_TOTALS = (
    "total",
    "totalamount",
    "amount",
    "gesamt",
    "betrag",
    "summe",
    "montant",
    "importe",
)
_LARGEST_LOGARITHM = 25
_LARGEST_BUNDLE = 12


@dataclass(frozen=True)
class SalesColumns:
    price: int | None  # of one unit
    revenue: int | None  # for the whole row; None where the price and the units say it all
    units: int | None  # None: revenue over price where both are there, and else one sale a row

    @property
    def money(self) -> int:
        column = self.revenue if self.price is None else self.price
        assert column is not None
        return column

    @property
    def is_one_a_row(self) -> bool:
        return self.units is None and None in (self.price, self.revenue)

    @property
    def roles(self) -> list[tuple[int, str]]:
        """Each column, with what it is read as."""
        roles = (self.units, "the units"), (self.price, "the price"), (self.revenue, "the revenue")
        return [(column, role) for column, role in roles if column is not None]

    @property
    def used(self) -> list[int]:
        return [column for column in (self.units, self.revenue, self.price) if column is not None]


def find_sales_columns(
    table: Table, settings: HistorySettings, taken: Collection[int]
) -> SalesColumns:
    """Find the columns of the price, revenue and units, among those not `taken`.

    The user's names come first, then the usual headings, and then a lone heading that mentions one.
    """
    is_one_a_row = settings.units == 1 and "1" not in table.headings
    given = None if settings.units is None else str(settings.units)
    named = settings.named_revenue
    if settings.price and named:
        both = table.column(settings.price, "price"), table.column(named, "revenue")
        return _checked(table, settings, SalesColumns(*both, None))
    units = None if is_one_a_row else table.find(given, names.ANY_UNITS, "units")
    price = None if named else table.find(settings.price, names.ANY_PRICE, "price")
    revenue = table.find(named, names.REVENUE, "revenue") if price is None else None
    if units is not None and given is None:
        if units in taken:
            units = None
        else:
            _refuse_bundles_taken_for_units(table, units, price, revenue, *taken)
    is_guess = not named and not is_one_a_row
    if revenue is not None and is_guess and _is_no_revenue(table, revenue, units):
        revenue = None
    if revenue is not None and is_guess and units is not None and settings.is_for_advice:
        price = _price_beside_total(table, revenue, units, *taken)
        revenue = _as_on_the_shelf(table, revenue, units) if price is None else None
    if price is None and revenue is None:
        price = _only(_net_of_totals(table, _candidates(table, "price", units, *taken), units))
    if price is None and revenue is None and not _candidates(table, "price", units, *taken):
        revenue = _only(_candidates(table, "revenue", units, *taken))
    if units is None and not is_one_a_row:
        units = _only(_candidates(table, "units", price, revenue, *taken))
        units = None if units is None or _may_be_money(table, units, price) else units
    has_money, has_units = (
        price is not None or revenue is not None,
        is_one_a_row or units is not None,
    )
    if not (has_money and has_units):
        raise _what_is_missing(table, SalesColumns(price, revenue, units), has_money, has_units)
    return _checked(table, settings, SalesColumns(price, revenue, units))


def _per(table: Table, column: int, units: int | None) -> Per | None:
    if units is None:
        return None
    return amount_per(table, rough_numbers(table, column), rough_numbers(table, units))


def _price_beside_total(table: Table, total: int, units: int, *taken: int) -> int | None:
    """The one column of unit prices, if there is one, since a vague total may have tax added."""
    if names.bare(table.headings[total]) not in _VAGUE_TOTALS:
        return None
    price = _only(_candidates(table, "price", total, units, *taken))
    return price if price is not None and _per(table, price, units) == "unit" else None


def _as_on_the_shelf(table: Table, revenue: int, units: int) -> int:
    """Of revenue without VAT and with it, the one that divides into prices of whole cents."""
    sold, net = rough_numbers(table, units), rough_numbers(table, revenue)
    rows = (sold > 1) & (net > 0)
    if not (rows.any() and any(names.IS_VAT(names.words(heading)) for heading in table.headings)):
        return revenue

    def share_in_cents(money: Floats) -> float:
        cents = 100 * money[rows] / sold[rows]
        return float(np.mean(np.abs(cents - cents.round()) < 1e-6))

    for column in table.other_columns(revenue, units):
        if _IS_GROSS_TOTAL(names.bare(table.headings[column])):
            gross = rough_numbers(table, column)
            has_tax = np.mean(gross[rows] > net[rows]) > 0.5
            if has_tax and share_in_cents(gross) > share_in_cents(net) + 0.1:
                return column
    return revenue


def _net_of_totals(table: Table, prices: list[int], units: int | None) -> list[int]:
    """Where a gross and a net "price" are both totals of the line, the net one is its revenue."""
    net = [column for column in prices if "net" in names.words(table.headings[column]).split()]
    return net if net and all(_per(table, c, units) == "line" for c in prices) else prices


def _checked(table: Table, settings: HistorySettings, columns: SalesColumns) -> SalesColumns:
    """Refuse logarithms that were not declared, and hold the money against the units."""
    logs = [table.headings[column] for column in columns.used if holds_logarithms(table, column)]
    if logs and settings.logarithms is None:
        raise InputError(
            f"{listing(map(quoted, logs))} may hold logarithms. If so, set "
            f"{setting('logarithms', logs)}; if not, {setting('logarithms', [])}."
        ).suggesting(logarithms=logs)
    heading = table.headings[columns.money]
    per = None if settings.logarithms else _per(table, columns.money, columns.units)
    if columns.price is not None and per == "line":
        table.notices.append(
            f"{quoted(heading)} grows with the units, so it is the total of a line, and no price."
        )
        return SalesColumns(None, columns.price, columns.units)
    if columns.price is None and per == "unit" and not settings.named_revenue:
        choices = {
            "If it is the price of one unit": setting("price", heading),
            "if it is for the whole row": setting("revenue", heading),
        }
        problem = f"{quoted(heading)} does not grow with the units, as the total of a line would."
        raise question(problem, choices).suggesting(price=heading)
    return columns


def may_be_bundles(table: Table, column: int, units: int) -> bool:
    """Whether a column looks like bundle sizes: small, mostly 1, and less varied than `units`."""
    if not re.search("qty|quantit", names.bare(table.headings[column])):
        return False
    sizes, sold = (rough_numbers(table, c, None) for c in (column, units))
    is_small = _are_counts(sizes) and np.nanmax(sizes) <= _LARGEST_BUNDLE
    varies_less = 3 * len(np.unique(sizes)) < len(np.unique(sold))
    return bool(is_small and varies_less and np.mean(sizes == 1) >= 0.5)


def _refuse_bundles_taken_for_units(table: Table, units: int, *taken: int | None) -> None:
    """Refuse to guess if the supposed units look like bundle sizes beside other counts."""
    for other in _candidates(table, "units", units, *taken):
        if _are_counts(rough_numbers(table, other)) and may_be_bundles(table, units, other):
            small, large = table.headings[units], table.headings[other]
            raise InputError(
                f'which column holds the units sold, "{large}" or "{small}"? Name it with '
                f'{setting("units")}. If "{small}" is how many units the price buys, as in 2 for '
                f"4.50, also set {setting('bundle', small)}."
            ).suggesting(units=large, bundle=small)


def _is_no_revenue(table: Table, column: int, units: int | None) -> bool:
    """Whether a column such as "sales" or "total" is really units, or a whole basket's money."""
    heading = names.bare(table.headings[column])
    if units is None or units == column:
        return units == column or (heading == "sales" and not _candidates(table, "units", column))
    money, sold = rough_numbers(table, column), rough_numbers(table, units)
    is_paid_for_others = np.mean((sold == 0) & (money > 0)) > 0.05
    is_one_of_several = not re.search(
        _WORDS["units"][0], names.words(table.headings[units])
    ) and any(
        _are_counts(rough_numbers(table, other)) for other in table.other_columns(column, units)
    )
    return bool(is_paid_for_others or (heading in _VAGUE_TOTALS and is_one_of_several))


def _may_be_money(table: Table, units: int, price: int | None) -> bool:
    """Whether a column headed "sales" could be money and not units, judged by its cells."""
    words = names.words(table.headings[units])
    if re.search(_WORDS["units"][0], words.replace("sales", "")):
        return False
    return (
        price is None
        or not _are_counts(rough_numbers(table, units))
        or _is_revenue(table, units, price)
    )


def _is_revenue(table: Table, column: int, price: int) -> bool:
    """Whether a column is the price times some whole number on every row."""
    with np.errstate(divide="ignore", invalid="ignore"):
        units = rough_numbers(table, column) / rough_numbers(table, price)
    return _are_counts(units[np.isfinite(units)].round(2))


def _candidates(table: Table, key: str, *taken: int | None, is_strict: bool = True) -> list[int]:
    """The columns of numbers whose headings mention this key, the likeliest first."""
    mentions, rules_out = _WORDS[key]
    words = {column: names.words(table.headings[column]) for column in table.other_columns(*taken)}
    if table.settings.is_for_advice:
        words = {column: names.WITH_TAX.sub("incl", heading) for column, heading in words.items()}
    found = [
        column
        for column, heading in words.items()
        if re.search(mentions, heading)
        and not (is_strict and re.search(rules_out, heading))
        and np.isfinite(rough_numbers(table, column)).mean() > 0.5
    ]
    found = [column for column in found if not holds_logarithms(table, column)] or found
    if table.settings.is_for_advice:  # buyers see the price with tax
        found = [column for column in found if "incl" in words[column].split()] or found
    return sorted(found, key=lambda column: not _IS_OVERALL(words[column]))


def _what_is_missing(
    table: Table, found: SalesColumns, has_money: bool, has_units: bool
) -> InputError:
    """One refusal for both the money and the units, with the likeliest columns to try."""
    lacking, guesses, taken = [], dict[str, Any](), found.used
    for key in ["price"] * (not has_money) + ["units"] * (not has_units):
        likely = _candidates(table, key, *taken) or _candidates(table, key, *taken, is_strict=False)
        if likely and not _is_one_for_each_product(table, likely):
            guesses[key], taken = table.headings[likely[0]], [*taken, likely[0]]
        may = f" ({listing(table.headings[c] for c in likely)} may hold it)" if likely else ""
        otherwise = {
            "price": f"{setting('revenue')} if it is for the whole row, or {setting('join')} "
            "if the prices are in another table",
            "units": f"set {setting('units', 1)} if each row is one sale",
        }
        lacking.append((f'"{key}"{may}', f"{setting(key)}, or {otherwise[key]}"))
    if found.price is not None and not has_units:
        totals = table.headed(names.REVENUE) or _candidates(table, "revenue", found.price)
        if totals and ("units" not in guesses or _is_revenue(table, totals[0], found.price)):
            guesses = {"price": table.headings[found.price], "revenue": table.headings[totals[0]]}
    keys, remedies = zip(*lacking, strict=True)
    return InputError(
        f"none of the columns ({listing(table.headings, 25)}) is headed {' or '.join(keys)}. "
        f"Name the one to use: {'; and '.join(remedies)}."
    ).suggesting(**guesses)


def _is_one_for_each_product(table: Table, columns: list[int]) -> bool:
    """Whether headings such as priceA and priceB stand beside a column of products."""
    stems = {re.sub(r"(?:\d+| \w+)$", "", names.words(table.headings[c])) for c in columns}
    has_products = any(role_of(heading) in PRODUCT_ROLES for heading in table.headings)
    return len(columns) > len(stems) and has_products


def holds_logarithms(table: Table, column: int) -> bool:
    if not _IS_LOGARITHM.search(names.words(table.headings[column])):
        return False
    numbers = rough_numbers(table, column)
    return not _are_counts(numbers) and not (np.abs(numbers) > _LARGEST_LOGARITHM).any()


def _are_counts(numbers: Floats) -> bool:
    """Whether there are some known numbers, and all of them are whole."""
    known = numbers[np.isfinite(numbers)]
    return bool(len(known) and not (known % 1).any())


def _only(columns: list[int]) -> int | None:
    """The column, if there is exactly one."""
    return columns[0] if len(columns) == 1 else None
