"""Finds out whether the prices include tax, and at what rate."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from shelfmarket.arrays import Floats
from shelfmarket.errors import InputError, question, quoted, setting
from shelfmarket.tables import names
from shelfmarket.tables.amounts import holds_flags, read_measures
from shelfmarket.tables.cells import as_text
from shelfmarket.tables.history.figures import CENT, Figures
from shelfmarket.tables.settings import NO_COLUMN
from shelfmarket.tables.table import Table

_MENTIONS_TAX = rf"\b{names.TAX}(?:es|satz|rate|betrag)?\d*\b"
_NO_TAX = (
    r"price|preis|cost|\b(?:ex|ex[ck]l\w*|in[ck]\w*|net|with|without|before|after|pre)\b"
    r"|\b(?:id|no|nr|number|code|class|type|name|group|year)\b"
)
_MENTIONS_MONEY = r"total|net|gross|brutto|paid|pri[cz]e|preis|revenue|sales|amount|gesamt"
_SAYS_RATE = re.compile(r"rate|pct|percent|satz|(?<!\d)(?<!\d )%", re.IGNORECASE).search
_MOST_RATES = 6  # a country has only a few rates of tax
_VAT = np.union1d(np.arange(1.0, 28), [2.6, 5.5, 8.1, 12.5, 13.5, 25.5])  # round rates, in percent
_ANY_TAX = np.union1d(_VAT, np.arange(1, 12, 0.25))  # a sales tax has quarters too
_NET = r"\bnet\b"
_ROUNDING = 0.003  # of a sum of taxes that were each rounded to the cent


class Tax(NamedTuple):
    """A column of the tax that the prices include: its rate, or its amount on a line or a unit."""

    column: int
    kind: Literal["rate", "line", "unit"]


@dataclass(frozen=True, eq=False)
class Taxes:
    """All that a file and its user say of tax, whether or not the prices include it."""

    columns: list[int]
    rates: list[Floats]
    amounts: list[Floats]  # for the line

    @classmethod
    def of(cls, figures: Figures) -> "Taxes":
        table, given = figures.table, figures.settings.tax
        columns = figures.mentioning(_MENTIONS_TAX, but=_NO_TAX)
        if isinstance(given, str) and given != NO_COLUMN:
            columns = table.named(given)
        columns = [column for column in columns if not holds_flags(table, column)]
        rates = [np.full(len(table.rows), given)] if isinstance(given, float) else []
        amounts = []
        for column in columns:
            numbers, kind = figures.numbers(column), _kind_of(figures, column)
            if kind == "rate":
                rates.append(np.where(numbers < 1, numbers, numbers / 100))
            else:
                amounts.append(numbers * figures.units if kind == "unit" else numbers)
        return cls(columns, rates, amounts)

    def added(self, lines: Floats) -> list[Floats]:
        return [*(lines * (1 + r) for r in self.rates), *(lines + a for a in self.amounts)]

    def removed(self, lines: Floats) -> list[Floats]:
        return [*(lines / (1 + r) for r in self.rates), *(lines - a for a in self.amounts)]

    def added_and_removed(self, lines: Floats) -> list[Floats]:
        return self.added(lines) + self.removed(lines)


def named_tax(figures: Figures, column: int) -> Tax:
    kind = _kind_of(figures, column)
    if kind is None or figures.is_of_whole_orders(column):
        raise InputError(
            f"{quoted(figures.table.headings[column])} seems to hold amounts of tax that do not "
            f"follow the lines. Give the rate, as in {setting('tax', '20%')}, or add % to the "
            "heading of rates."
        )
    return Tax(column, kind)


def refuse_tax_on_top(figures: Figures, paid: Floats) -> None:
    """Refuse to take the user's tax out of prices to which the file adds it."""
    if _shows_tax_in_prices(figures, Taxes.of(figures), paid) is False:
        money = quoted(figures.table.headings[figures.sales.money])
        raise InputError(
            f"the other columns add the tax to {money}, so it would come off twice. Leave out "
            f"{setting('tax')}, or name the column that includes it with {setting('revenue')}."
        ).suggesting(tax=None)


def find_tax(figures: Figures, paid: Floats) -> Tax | None:
    """The tax that prices include. Asks where the file has some tax, and does not show which."""
    table, taxes = figures.table, Taxes.of(figures)
    usable = [
        Tax(column, kind)
        for column in taxes.columns
        if (kind := _kind_of(figures, column)) and not figures.is_of_whole_orders(column)
    ]
    is_included = _shows_tax_in_prices(figures, taxes, paid) if taxes.columns else None
    if is_included is None:
        is_included = _heading_includes_tax(figures, usable, paid)
    if is_included is False or not (is_included or taxes.columns):
        return None
    usable = [tax for tax in usable if tax.kind == "rate"] or usable
    if len(usable) == 1 and (is_included or _is_vat_in_prices(figures, usable[0], paid)):
        return usable[0]
    prices = quoted(table.headings[figures.sales.money])
    problem = f"{prices} includes tax, which is no profit, at a rate that is not clear."
    if not is_included:
        heading = quoted(table.headings[taxes.columns[0]])
        problem = f"the file does not show whether {prices} includes the tax under {heading}."
    ways = [setting("tax", table.headings[tax.column]) for tax in usable] or [setting("tax")]
    choices = {
        "To take tax out of the profit": " or ".join(ways),
        "if there is none in the prices": setting("tax", NO_COLUMN),
    }
    raise question(problem, choices)


def _heading_includes_tax(figures: Figures, taxes: list[Tax], paid: Floats) -> bool | None:
    """What the money's heading says. "Net" may mean only that the discounts are off."""
    words = figures.words(figures.sales.money)
    if names.WITH_TAX.search(words):
        return True
    if names.WITHOUT_TAX.search(words):
        return False
    if not re.search(_NET, words):
        return None
    for tax in taxes:
        is_within = _amounts_lie_within(figures, tax, paid)
        is_vat = tax.kind != "rate" and names.IS_VAT(figures.words(tax.column))
        if is_within or (is_vat and is_within is None):
            return None
    return False


def _amounts_lie_within(figures: Figures, tax: Tax, paid: Floats) -> bool | None:
    """Whether amounts of tax make a round rate within the money, or on top. None if unclear."""
    amounts = figures.numbers(tax.column)
    money = paid * figures.units if tax.kind == "line" else paid
    if tax.kind == "rate" or not (rows := (amounts > 0) & (money > amounts)).any():
        return None

    def miss(untaxed: Floats, percents: Floats) -> float:
        """How far the amounts lie from those at round rates, where 1 is what rounding explains."""
        nearest = ((percents[1:] + percents[:-1]) / 200).searchsorted(amounts[rows] / untaxed[rows])
        misses = np.abs(untaxed[rows] * percents[nearest] / 100 - amounts[rows])
        return float(np.quantile(misses / np.maximum(CENT / 2, _ROUNDING * amounts[rows]), 0.9))

    on_top = miss(money, _VAT if names.IS_VAT(figures.words(tax.column)) else _ANY_TAX)
    within = miss(money - amounts, _VAT)
    if abs(within - on_top) < 1e-6:  # a fifth on top is also a quarter within, and commoner
        return False if on_top < 1 else None
    return within < on_top if min(within, on_top) < min(1, max(within, on_top) / 2) else None


def _shows_tax_in_prices(figures: Figures, taxes: Taxes, paid: Floats) -> bool | None:
    """Whether other columns are the lines less their tax, or plus it. None if neither is so."""
    lines, units = paid * figures.units, figures.units

    def other_money() -> Iterator[Floats]:
        for column in figures.mentioning(_MENTIONS_MONEY, but=names.NOT_OURS):
            if column not in taxes.columns:
                yield from (figures.numbers(column), figures.numbers(column) * units)

    def agreement(changed: list[Floats]) -> float:
        """The share of taxed rows on which the best column has this total, or this tax."""
        pairs = [(one, money) for money in other_money() for one in changed]
        by_rate = changed[: len(taxes.rates)]
        pairs += [(one, lines + np.sign(one - lines) * a) for a in taxes.amounts for one in by_rate]
        shares = [0.0]
        for one, other in pairs:
            if (is_taxed := np.abs(one - lines) > 2 * CENT).any():
                rounding = CENT + 0.005 * (units - 1).clip(0)
                shares.append(float((np.abs(one - other) <= rounding)[is_taxed].mean()))
        return max(shares)

    within, on_top = agreement(taxes.removed(lines)), agreement(taxes.added(lines))
    return within > on_top if max(within, on_top) > 0.5 and within != on_top else None


def _is_vat_in_prices(figures: Figures, tax: Tax, paid: Floats) -> bool:
    """Shelf prices include VAT. But a seller to trade adds it to a net line, at a whole rate."""
    if not names.IS_VAT(figures.words(tax.column)):
        return False
    if (is_within := _amounts_lie_within(figures, tax, paid)) is not None:
        return is_within
    if re.search(_NET, figures.words(figures.sales.money)):
        return False
    nets = map(figures.numbers, figures.mentioning(r"\bnet", but=names.NOT_OURS))
    return not any((np.abs(net - paid * figures.units) < CENT).mean() > 0.5 for net in nets)


def _kind_of(figures: Figures, column: int) -> Literal["rate", "line", "unit"] | None:
    """A rate is steady. An amount of tax is steady once it is divided by the money."""
    table, numbers = figures.table, figures.numbers(column)
    texts = [as_text(table.cells[code]) for code in table.distinct(table.codes[:, column])]
    if _SAYS_RATE(table.headings[column]) or any("%" in text for text in texts):
        return "rate"
    prices, units = figures.prices, figures.units
    if (rows := numbers * prices * units > 0).any():
        spread, of_unit, of_line = (
            np.log((numbers / base)[rows]).std() for base in (1, prices, prices * units)
        )
        if min(of_unit, of_line) < spread / 2:
            return "line" if of_line <= of_unit else "unit"
    rates = np.unique(numbers[numbers > 0])
    are_round = (rates < 0.3).all() or not (rates % 0.5).any()
    is_plain = all(re.fullmatch(r"[\d.,]*", text) for text in texts)
    return "rate" if len(rates) <= _MOST_RATES and are_round and is_plain else None


def tax_rates(table: Table, tax: Tax, prices: Floats, units: Floats) -> Floats:
    """Each row's rate of tax, as a share. A column may write 20% as 20, or as 0.2."""
    rates = read_measures(table, tax.column)
    if tax.kind == "rate":
        is_bare = ~table.matching(table.codes[:, tax.column], lambda text: "%" in text)
        if (taxed := rates[is_bare & (rates > 0)]).size and np.median(taxed) >= 1:
            rates = np.where(is_bare, rates / 100, rates)
    else:
        money = prices * np.abs(units) if tax.kind == "line" else prices
        untaxed = np.where(money > 0, np.maximum(money - np.abs(rates), 1e-9), np.nan)
        rates = np.abs(rates) / untaxed
    if (is_wrong := (rates < 0) | (rates > 1)).any():
        problem = "but a rate of tax is from 0 to 100%. Correct it, and write all rates in one way."
        table.refuse(int(is_wrong.argmax()), tax.column, problem)
    return rates
