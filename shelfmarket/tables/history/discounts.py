"""Works out what a column of discounts means: money or a percentage, and off which price."""

import re

import numpy as np

from shelfmarket.arrays import Flags, Floats
from shelfmarket.errors import InputError, counted, listing, setting
from shelfmarket.tables import names
from shelfmarket.tables.amounts import read_measures, rough_numbers
from shelfmarket.tables.history.sales_columns import SalesColumns
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.settings import NO_COLUMN, HistorySettings
from shelfmarket.tables.table import Table

_LINE, _UNIT, _SHARE = "money off the line", "money off each unit", "a percentage"
_SAYS = {
    _SHARE: "%|pct|percent|rate",
    _UNIT: "unit|each",
    _LINE: r"\(line\)|amount|amt|total|betrag",
}
_IS_NET = re.compile(r"\bnet|paid|final|actual|after|discounted").search
_IS_GROSS = re.compile(r"gross|brutto|before|list").search
_AGREEING = 0.9  # of the discounted rows


def discounted(
    table: Table,
    settings: HistorySettings,
    sales: SalesColumns,
    column: int,
    prices: Floats,
    units: Floats,
    regular_prices: Floats,
    tax_rates: Floats,
) -> tuple[Floats, Floats]:
    """[row]: the price of one unit after its discount, and before it."""
    amounts, units = np.abs(np.nan_to_num(read_measures(table, column))), np.abs(units)
    rows = (amounts > 0) & (units > 0) & (prices > 0)
    if not amounts.any():
        return prices, prices
    has_signs = table.matching(table.codes[:, column], lambda text: "%" in text)
    shares = amounts / np.where(has_signs | (amounts[~has_signs] <= 1).all(), 1, 100)
    off = {
        _LINE: amounts / np.where(units > 0, units, np.inf),
        _UNIT: amounts,
        _SHARE: prices * shares,
    }
    stated = _SHARE if has_signs.any() else _stated_kind(table, settings, column)
    kinds = [stated] if stated else list(off)
    money = names.words(table.headings[sales.money])
    if sales.price is None:
        is_off_already = not _IS_GROSS(money)
    else:
        is_below = 2 * (prices < regular_prices)[rows].sum() > rows.sum()
        is_off_already = is_below or bool(_IS_NET(money.replace("net", "")))
    kind = None
    if not is_off_already and rows.any() and (net := _net_revenue(table, sales)) is not None:
        paid = {"": prices} | {kind: prices - off[kind] for kind in kinds}
        kind = _kind_that_agrees(table, settings, column, net, rows, paid, units, tax_rates)
        is_off_already = kind == ""
    kind = kind or stated or _kind_by_size(amounts[rows], prices[rows], units[rows])
    heading = table.headings[column]
    if is_off_already:
        table.notices.append(
            f'Took "{table.headings[sales.money]}" as what is left after "{heading}".'
        )
        if kind == _SHARE:
            return prices, prices / np.where(shares < 1, 1 - shares, np.nan)
        return prices, prices + off[kind] if kind else np.where(amounts > 0, np.nan, prices)
    if kind is None:
        ways = (setting("discount", f"{heading} ({word})") for word in ("%", "line", "unit"))
        raise InputError(
            f'"{heading}" could be {_SHARE}, {_LINE}, or {_UNIT}. Say which, in that order: '
            f"{listing(ways)}."
        )
    if (is_larger := off[kind] > prices + 0.005 / np.maximum(units, 1)).any():
        problem = f"which as {kind} is more than the line is worth. Correct it, or remove the row."
        table.refuse(int(is_larger.argmax()), column, problem)
    table.notices.append(f'Took "{heading}" off the prices, as {kind}.')
    return np.maximum(prices - off[kind], 0).round(9), prices


def _stated_kind(table: Table, settings: HistorySettings, column: int) -> str | None:
    """The kind of discount, as told by the user's name for it, its heading, or a currency sign."""
    for name in (settings.discount or "", table.headings[column]):
        for kind, words in _SAYS.items():
            if re.search(words, name, re.IGNORECASE):
                return kind
    numbers = (read_number(table.cells[code]) for code in table.distinct(table.codes[:, column]))
    return _LINE if any(number and number.currency for number in numbers) else None


def _net_revenue(table: Table, sales: SalesColumns) -> int | None:
    """The column that most likely holds what was paid for each line."""
    others = table.other_columns(*sales.used)
    words = {column: names.words(table.headings[column]) for column in others}
    found = [
        column
        for column in others
        if not _IS_GROSS(words[column])
        and (
            names.bare(words[column]) in names.REVENUE
            or re.fullmatch(r"net(?: amount| total| value)?|(?:amount )?paid|spend", words[column])
        )
    ]
    return min(found, key=lambda column: not _IS_NET(words[column]), default=None)


def _kind_that_agrees(
    table: Table,
    settings: HistorySettings,
    column: int,
    net: int,
    rows: Flags,
    paid: dict[str, Floats],
    units: Floats,
    tax_rates: Floats,
) -> str | None:
    """Find the meaning of the discounts that reproduces the revenue, with or without tax.

    `paid` has the prices under each meaning, where "" means that the discount is already off.
    Returns None if the revenue cannot tell.
    """
    revenue, heading = np.abs(rough_numbers(table, net, None)), table.headings[net]
    rows = rows & ~np.isnan(revenue)

    def misses(kind: str) -> Floats:
        taxed = (paid[kind] * units * (1 + np.nan_to_num(tax_rates)) ** n for n in (0, -1, 1))
        return np.asarray(np.min([np.abs(money - revenue) for money in taxed], axis=0))

    if not rows.any():
        return None
    kind = min(paid, key=lambda kind: float(np.median(misses(kind)[rows])))
    differs = rows & (misses(kind) > 0.011 + 0.005 * units)  # a price is rounded to the cent
    is_net, discount = _IS_NET(names.words(heading)), table.headings[column]
    if differs.sum() > (1 - _AGREEING) * rows.sum() + 1:
        if is_net:
            remedy = f"{setting('revenue', heading)} and {setting('discount', NO_COLUMN)}"
            problem = f'which is not the line less "{discount}". To go by it alone, set {remedy}.'
            table.refuse(int(differs.argmax()), net, problem)
        return None  # it may be the total of a whole basket
    if kind == "" and not is_net:
        if settings.discount:
            return None
        raise InputError(
            f'"{heading}" is the price times the units, so "{discount}" is off both or off '
            f"neither. To take it off, set {setting('discount', discount)}; if it is off already, "
            f"{setting('discount', NO_COLUMN)}."
        )
    if differs.any():
        table.notices.append(
            f'"{heading}" is not the line less its discount in {counted(int(differs.sum()), "row")}'
            f", where the discount was believed: row {listing(table.rows[differs][:1000])}."
        )
    return kind


def _kind_by_size(amounts: Floats, prices: Floats, units: Floats) -> str | None:
    """Guess from their sizes that discounts are money off the line; None if sizes cannot tell."""
    if not len(amounts):
        return _LINE
    grows = np.log(amounts / (prices * units)).std() < np.log(amounts).std() - 1e-9
    may_be_share = (amounts < 1).all() or ((amounts <= 100).all() and not (amounts % 0.5).any())
    may_be_each = (amounts < prices).all() and (units != 1).any()
    return _LINE if grows or not (may_be_share or may_be_each) else None
