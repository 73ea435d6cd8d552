"""Holds the money that was read against another column that says what buyers paid."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shelfmarket.arrays import Flags, Floats
from shelfmarket.errors import InputError, question, quoted, setting
from shelfmarket.tables import names
from shelfmarket.tables.history.figures import CENT, Figures
from shelfmarket.tables.history.tax import Taxes
from shelfmarket.tables.settings import NO_COLUMN

IS_NET = re.compile(r"\bnet|paid|final|actual|after|discounted").search
IS_GROSS = re.compile(r"gross|before|list").search
_IS_REVENUE = re.compile(r"revenue|turnover|umsatz|spend").search
_IS_LINE_TOTAL = re.compile(
    rf"(?:{'|'.join(names.REVENUE)})(?:brutto|ttc|incl?(?:vat|tax))?|net(?:amount|total|value)?"
    "|(?:amount)?paid|spend|sales(?:value|amount)"
).fullmatch
_LOWER_PRICE = (
    r"(?:promo\w*|sales?|selling|offer|special|deal|discount\w*|net|paid|actual|final|tpr|club\w*"
    r"|member\w*|loyalty|card|reduced|markdown|clearance) (?:unit )?price|price (?:paid|after|net)"
    r"|(?:aktions|angebots|sonder)preis"
)
_MATERIAL = 0.01  # of all the money
_LEAST_SHARE = 0.3  # of the line. A smaller "amount" or "sales" is a count of something


@dataclass(frozen=True, eq=False)
class Takings:
    """A column of what was paid for each line."""

    figures: Figures
    column: int
    money: Floats

    @cached_property
    def _taxes(self) -> Taxes:
        return Taxes.of(self.figures)

    @property
    def is_net(self) -> bool:
        return bool(IS_NET(self.figures.words(self.column)))

    def shortfalls(self, prices: Floats) -> Floats:
        """[row]: how much less was paid than these prices make, beyond any tax and rounding."""
        units = self.figures.units
        gaps = prices * units - self.money
        rounding = CENT + 0.005 * units  # a price is rounded to the cent
        for line in self._taxes.added_and_removed(prices * units):
            gaps[np.abs(line - self.money) <= rounding] = 0
        return np.asarray(gaps - gaps.clip(-rounding, rounding))

    def refusal(self, is_off: Flags) -> InputError:
        """The question to ask where it is not what the price and the units make."""
        table, row = self.figures.table, int(is_off.argmax())
        heading, money = table.headings[self.column], table.headings[self.figures.sales.money]
        choices = {
            f"If {quoted(heading)} is what buyers paid": setting("revenue", heading),
            "if the difference is tax in the prices": setting("tax"),
            "to leave it unread": setting("revenue", NO_COLUMN),
        }
        error = question(
            f"{quoted(heading)} is not what {quoted(money)}, the units and any discount make in "
            f"{int(is_off.sum()):,} of the rows, such as row {table.rows[row]}.",
            choices,
        )
        return error.suggesting(revenue=heading, price=None) if self.is_net else error


def find_takings(figures: Figures) -> Takings | None:
    """The column that most likely holds what was paid for each line, unless there is none."""
    if figures.settings.revenue == NO_COLUMN:
        return None
    prices = figures.mentioning(_LOWER_PRICE, but=names.NOT_OURS)
    found = [
        *(c for c in figures.headed(_IS_LINE_TOTAL) if not IS_GROSS(figures.words(c))),
        *(column for column in prices if figures.per(figures.numbers(column)) == "line"),
    ]
    found = [column for column in found if not figures.is_of_whole_orders(column)]
    if not found:
        return None
    column = min(found, key=lambda column: not IS_NET(figures.words(column)))
    return Takings(figures, column, figures.numbers(column))


def check_takings(takings: Takings, paid: Floats) -> None:
    """Refuse prices, after their discounts, that do not come to what the file says was paid."""
    figures = takings.figures
    if figures.settings.named_revenue:
        return
    shortfalls, lines = takings.shortfalls(paid), paid * figures.units
    rows = ~np.isnan(shortfalls) & (lines > 0)
    if not (takings.is_net or _IS_REVENUE(figures.words(takings.column))):
        shortfalls = shortfalls.clip(0)  # a higher total may be a basket's, or have tax added
        rows &= takings.money != figures.units
        if not rows.any() or np.median(takings.money[rows] / lines[rows]) < _LEAST_SHARE:
            return
    if np.abs(shortfalls[rows]).sum() > _MATERIAL * lines[rows].sum():
        raise takings.refusal(rows & (shortfalls != 0))


def refuse_lower_prices(figures: Figures, paid: Floats, takings: Takings | None) -> None:
    """Refuse to pass over a column such as `promo_price`, unless the user named the price."""
    if figures.sales.price is None or figures.settings.price:
        return
    for column in figures.mentioning(_LOWER_PRICE, but=names.NOT_OURS):
        if takings and column == takings.column:
            continue
        lower = figures.numbers(column)
        money = np.where(lower > 0, lower, np.nan) * figures.units
        if (Takings(figures, column, money).shortfalls(paid) > 0).any():
            other, own = (figures.table.headings[c] for c in (column, figures.sales.price))
            both = f"{setting('price', other)} and {setting('regular_price', own)}"
            raise question(
                f"{quoted(other)} is below {quoted(own)} in some rows. Which did buyers pay?",
                {f"If {quoted(other)}": both, f"if {quoted(own)}": setting("price", own)},
            )
