"""Works out what a column of discounts means: money or a percentage, and whether it is off yet.

A meaning is taken only if a heading, the cells' marks or another column bears it out. The sizes of
discounts are no guide: cheap weeks sell more, whatever their kind.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Floats
from shelfmarket.errors import InputError, listing, question, quoted, setting
from shelfmarket.tables import names
from shelfmarket.tables.amounts import holds_flags, read_measures
from shelfmarket.tables.history.figures import Figures
from shelfmarket.tables.history.growth import products_of
from shelfmarket.tables.history.takings import IS_GROSS, IS_NET, Takings
from shelfmarket.tables.numbers import read_number
from shelfmarket.tables.settings import NO_COLUMN
from shelfmarket.tables.table import Table

_SHARE, _LINE, _UNIT = "a percentage", "money off the line", "money off each unit"
_MARKS = {_SHARE: "%", _LINE: "line", _UNIT: "unit"}  # in brackets, after the user's name for it
_SAYS = {
    (_SHARE,): r"%|pct|percent|\brate",
    (_UNIT,): "unit|each",
    (_LINE,): r"\(line\)|total",
    (_LINE, _UNIT): "amount|amt|betrag",
}
IS_DISCOUNT = re.compile(
    "(?:line|lineitem|item|unit|total|promo)?(?:discounts?|disc|rabatt|remise|descuento"
    "|korting|sconto|desconto|nachlass|dto|(?:pct|percent|amount)?off)"
    "(?:amount|amt|value|total|pct|percent|percentage|rate|perunit|betrag)?"
).fullmatch
_NO_DISCOUNT = rf"price|\b(?:code|id|no|name|type|reason|count|days|share)\b|{names.NOT_OURS}"
_AGREEING = 0.9  # of the discounted rows
_SAME = 0.003  # prices this close, as a share, differ only by rounding
_CLEAR_LEAD = 0.25  # of the discounted rows


class Discount(NamedTuple):
    column: int
    kind: str | None  # None only where it is off already
    is_off: bool  # whether the price or the revenue is what is left after it


@dataclass(frozen=True, eq=False)
class _Candidate:
    """A column that may hold discounts, with what the file shows of it."""

    figures: Figures
    column: int
    labels: list[str]  # the user's name for it, its heading, and those of columns that repeat it

    @property
    def heading(self) -> str:
        return self.figures.table.headings[self.column]

    @cached_property
    def amounts(self) -> Floats:
        return np.nan_to_num(self.figures.numbers(self.column))

    @cached_property
    def rows(self) -> Flags:
        return np.asarray(self.amounts * self.figures.prices * self.figures.units > 0)

    @cached_property
    def stated(self) -> tuple[str, ...]:
        """The kinds that its cells' marks or its labels allow; none if they say nothing."""
        table = self.figures.table
        cells = [table.cells[code] for code in table.distinct(table.codes[:, self.column])]
        if any("%" in str(cell) for cell in cells):
            return (_SHARE,)
        for label in self.labels:
            for kinds, words in _SAYS.items():
                if re.search(words, names.words(label)):
                    return kinds
        has_currency = any(number and number.currency for number in map(read_number, cells))
        return (_LINE, _UNIT) if has_currency else ()

    def off(self, kind: str, is_off: bool = False) -> Floats:
        """[row]: the money off one unit."""
        figures = self.figures
        sizes = figures.prices, figures.units
        return _money_off(figures.table, Discount(self.column, kind, is_off), self.amounts, *sizes)

    @cached_property
    def kinds(self) -> list[str]:
        """The kinds that it may be if it is still to be taken off. No discount exceeds its line."""
        kinds, figures = list(self.stated or _MARKS), self.figures
        too_large = {k: (self.off(k) > 1.01 * figures.prices)[self.rows].mean() for k in kinds}
        kinds = [k for k in kinds if too_large[k] <= 1 - _AGREEING] or [
            min(kinds, key=too_large.__getitem__)
        ]
        if _LINE in kinds and _UNIT in kinds:
            is_one_each = (figures.units[self.rows] == 1).all()
            grows = "line" in (
                figures.per(self.amounts),
                figures.per(self.amounts / figures.prices),
            )
            if is_one_each or grows or figures.is_of_whole_orders(self.column):
                kinds.remove(_UNIT)
        return kinds

    def kind_that_makes(self, takings: Takings) -> str | None:
        """The kind that leaves the takings; "" if they are the lines as they stand; else None."""
        prices, rows = self.figures.prices, self.rows & ~np.isnan(takings.money)
        paid = {"": prices} | {kind: prices - self.off(kind) for kind in self.stated or _MARKS}
        misses = {
            kind: int(np.count_nonzero(takings.shortfalls(paid[kind])[rows])) for kind in paid
        }
        kind = min(misses, key=misses.__getitem__)
        allowed = min((1 - _AGREEING) * rows.sum() + 1, (rows.sum() - 1) / 2)
        return kind if misses[kind] <= allowed else None

    @cached_property
    def reading(self) -> tuple[bool | None, str | None]:
        """Whether it is off already, and then its kind. Each is None where nothing shows it.

        The price before a discount is the regular or the gross one, or one that comes with none.
        """
        figures, kinds = self.figures, self.stated or tuple(_MARKS)
        words, is_revenue = figures.words(figures.sales.money), figures.sales.price is None
        as_it_stands = self._share_at_full_price(figures.prices)
        shares = {k: self._share_at_full_price(figures.prices + self.off(k, True)) for k in kinds}
        best = max(shares, key=shares.__getitem__)
        lead = shares[best] - as_it_stands
        kind = best if shares[best] >= 0.5 or len(kinds) == 1 else None
        # A net price may be only net of tax. Net revenue is after its discounts too.
        if IS_NET(words if is_revenue else words.replace("net", "")):
            return True, kind
        if max(shares[best], as_it_stands) >= 0.5 and abs(lead) >= _CLEAR_LEAD:
            return lead > 0, kind
        if figures.regular_price is not None:
            is_below = figures.prices < (1 - _SAME) * figures.numbers(figures.regular_price)
            if is_below[self.rows].mean() >= _AGREEING:
                return True, kind
        return (False if IS_GROSS(words) else None), kind

    def _share_at_full_price(self, prices: Floats) -> float:
        """Of the discounted rows, the share whose entry in `prices` is a price with no discount."""
        full, own = self._full_prices, self._places(prices)[self.rows]
        above = full.searchsorted(np.nan_to_num(own)).clip(1, len(full) - 1)
        return float(np.mean(np.fmin(own - full[above - 1], full[above] - own) <= _SAME))

    @cached_property
    def _full_prices(self) -> Floats:
        figures = self.figures
        prices = [np.where(self.amounts == 0, figures.prices, np.nan)]
        if figures.regular_price is not None:
            prices.append(figures.numbers(figures.regular_price))
        grosses = figures.mentioning(r"gross (?:sales|revenue)", but=names.NOT_OURS)
        prices += [figures.numbers(column) / figures.units for column in grosses]
        places = np.concatenate([*map(self._places, prices), [-np.inf, np.inf]])
        return np.unique(places[~np.isnan(places)])

    def _places(self, prices: Floats) -> Floats:
        """Prices on one scale of logarithms, on which each product has a stretch of its own."""
        return np.asarray(self._stretches + np.log(np.where(prices > 0, prices, np.nan)))

    @cached_property
    def _stretches(self) -> Floats:
        return products_of(self.figures.table, slice(None)).astype(np.float64) * 100

    @property
    def ways(self) -> dict[str, str]:
        """What to set for each kind that it may be."""
        heading = self.heading
        if len(self.kinds) == 1:
            return {f"to take {quoted(heading)} off": setting("discount", heading)}
        return {
            f"if {quoted(heading)} is {kind}": setting("discount", f"{heading} ({_MARKS[kind]})")
            for kind in self.kinds
        }


def find_discount(figures: Figures, named: int | None, takings: Takings | None) -> Discount | None:
    """The column of discounts with its meaning. Asks where the file does not bear one out."""
    candidates = _candidates(figures, named)
    if not candidates:
        return None
    made = [one.kind_that_makes(takings) if takings else None for one in candidates]
    for candidate, kind in zip(candidates, made, strict=True):
        if kind:
            return Discount(candidate.column, kind, is_off=False)
    first, is_net = candidates[0], bool(takings and takings.is_net)
    if (is_net and "" in made) or all(candidate.reading[0] for candidate in candidates):
        return Discount(first.column, first.reading[1], True) if len(candidates) == 1 else None
    if takings and is_net:
        raise takings.refusal(first.rows)
    if problem := _doubt(candidates, is_named=named is not None):
        choices = {case: flag for one in candidates for case, flag in one.ways.items()}
        none = {"if it is off already, or no discount": setting("discount", NO_COLUMN)}
        raise question(problem, choices | none)
    return Discount(first.column, first.kinds[0], is_off=False)


def _doubt(candidates: list[_Candidate], is_named: bool) -> str | None:
    """Why the first of these cannot simply be taken off the prices, if it cannot."""
    first, figures = candidates[0], candidates[0].figures
    heading, money = quoted(first.heading), quoted(figures.table.headings[figures.sales.money])
    if len(candidates) > 1:
        headings = listing(quoted(candidate.heading) for candidate in candidates)
        return f"{headings} hold different discounts. For more than one, add them up in the file."
    if not is_named and figures.is_of_whole_orders(first.column):
        return f"{heading} is for a whole order, so it would be shared among its lines by value."
    if len(first.kinds) > 1:
        return f"the file does not show what kind of discount {heading} is."
    if not is_named and not IS_DISCOUNT(names.bare(first.heading)):
        return f"{heading} may be a discount that the shop bears."
    if not is_named and first.reading[0] is None:
        return f"the file does not show whether {money} is before {heading} or after it."
    return None


def _candidates(figures: Figures, named: int | None) -> list[_Candidate]:
    """The column that is named, or else each that may hold discounts. Twins count as one."""
    table, settings = figures.table, figures.settings
    if named is not None:
        found = [_Candidate(figures, named, [str(settings.discount), table.headings[named]])]
        if holds_flags(table, named) and not found[0].stated:
            heading = table.headings[named]
            raise InputError(
                f"{quoted(heading)} says only yes or no, so it is no discount. To mark promotions "
                f"with it, set {setting('promotions', [heading])}."
            ).suggesting(discount=None, promotions=[*(settings.promotions or ()), heading])
        return [one for one in found if one.rows.any()]
    columns = {*figures.headed(IS_DISCOUNT), *figures.mentioning(names.DISCOUNT, but=_NO_DISCOUNT)}
    found = []
    for column in sorted(columns, key=lambda column: (figures.is_of_whole_orders(column), column)):
        one = _Candidate(figures, column, [table.headings[column]])
        if twins := [other for other in found if np.array_equal(other.amounts, one.amounts)]:
            twins[0].labels.append(one.heading)
        else:
            found.append(one)
    return [c for c in found if c.rows.any() and (c.stated or not holds_flags(table, c.column))]


def _money_off(
    table: Table, discount: Discount, amounts: Floats, prices: Floats, units: Floats
) -> Floats:
    """[row]: what one unit's discount is worth. It is NaN where the kind is unknown."""
    if discount.kind == _LINE:
        return np.asarray(amounts / np.where(units > 0, units, np.inf))
    if discount.kind != _SHARE:
        return amounts if discount.kind else np.where(amounts > 0, np.nan, 0)
    has_signs = table.matching(table.codes[:, discount.column], lambda text: "%" in text)
    shares = amounts / np.where(has_signs | (amounts[~has_signs] > 1).any(), 100, 1)
    if discount.is_off:
        return np.asarray(prices * shares / np.where(shares < 1, 1 - shares, np.nan))
    return np.asarray(prices * shares)


def prices_paid(figures: Figures, discount: Discount | None) -> Floats:
    """[row]: the price of one unit after its discount, as far as `figures` can be read."""
    if discount is None or discount.is_off:
        return figures.prices
    assert discount.kind is not None
    return figures.prices - _Candidate(figures, discount.column, []).off(discount.kind)


def discounted(
    table: Table, discount: Discount, prices: Floats, units: Floats
) -> tuple[Floats, Floats]:
    """[row]: the price of one unit after its discount, and before it."""
    column, units = discount.column, np.abs(units)
    amounts = np.abs(np.nan_to_num(read_measures(table, column)))
    amounts[table.matching(table.codes[:, column], lambda text: "%" in text)] *= 100
    off = _money_off(table, discount, amounts, prices, units)
    if discount.is_off:
        return prices, prices + off
    if (is_larger := off > prices + 0.005 / np.maximum(units, 1)).any():
        problem = f"which as {discount.kind} is more than the line is worth. Correct or remove it."
        table.refuse(int(is_larger.argmax()), column, problem)
    return np.maximum(prices - off, 0).round(9), prices
