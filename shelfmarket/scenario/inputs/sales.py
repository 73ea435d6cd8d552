"""Turns a sales history into buyers, by a demand curve through each step's sales.

A step that sold q0 units at the price p0 gets one of three curves, with the elasticity e:

    line         q(p) = q0 · (1 + e · (p - p0) / p0)
    constant     q(p) = q0 · (p / p0)^e               level below p0 / 4, and 0 above 4 · p0
    exponential  q(p) = q0 · exp(e · (p - p0) / p0)   cut off in the same way

It then wants floor(q(p) + u) whole units, for an offset u from 0 up to 1. At p0 that is exactly
q0. The offsets are spread evenly over the steps, so that the errors cancel.
"""

from dataclasses import dataclass

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError, counted
from shelfmarket.market.money import Tick
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import Wants
from shelfmarket.scenario.inputs.value_models import FixedValues
from shelfmarket.scenario.schema import SalesSettings
from shelfmarket.tables.files import TableFiles
from shelfmarket.tables.history.reading import History, read_history
from shelfmarket.tables.settings import HistorySettings

_FEW_UNITS = 5  # below this, one unit's rounding moves a step's best price by a tenth or so
CUT_OFF = 4  # a curve that never reaches 0 holds within this factor of the price charged
_GOLDEN = (5**0.5 - 1) / 2  # the fractions of its multiples are spread evenly over any stretch
_NUDGE = 1 + 1e-14  # keeps a whole number from being rounded down by binary noise


def read_sales(settings: SalesSettings, files: TableFiles, tick: Tick) -> FixedValues:
    history = files.parsed(
        settings.model_dump_json(include=set(HistorySettings.model_fields)),
        lambda: read_history(files.read(settings.file), settings.with_joined(files)),
    )
    notices = list(history.notices)
    units = _whole_units(history.units, notices)
    prices = tick.rounded(
        np.nan_to_num(history.prices) / (1 + history.tax_rates), "prices", notices
    )
    if (unpriced := (units > 0) & (prices == 0)).any():
        raise InputError(
            f"units were sold for less than one tick ({tick}): "
            f"{history.calendar.describe(unpriced)}. Use a finer tick."
        )
    wants = demand_curves(prices, units, settings)
    notices += _demand_notices(history, settings)
    charged = np.where(prices > 0, prices, CLOSED)
    return FixedValues(
        wants, len(units), ("all",), history.calendar, tuple(notices), charged=charged
    )


def evenly_rounded(amounts: Floats) -> Floats:
    """To whole numbers, carrying each remainder on."""
    fractions, units = np.modf(amounts)
    return np.asarray(units + np.diff(np.floor(fractions.cumsum().round(9) + 0.5), prepend=0))


def _whole_units(amounts: Floats, notices: list[str]) -> Ints:
    """The units sold as whole numbers, with a notice if any had to be rounded."""
    limits.UNITS.check(amounts.max())
    units = evenly_rounded(amounts)
    if not np.allclose(units, amounts, rtol=0, atol=1e-9):
        notices.append(
            "Rounded the quantities to whole units, carrying each remainder on: "
            f"{amounts.sum():,.15g} in all became {units.sum():,.0f}, "
            f"a difference of {round((units - amounts).sum(), 6):+g} units."
        )
    return units.astype(np.int64)


def _demand_notices(history: History, settings: SalesSettings) -> list[str]:
    notices, step = [], history.calendar.step
    if history.tax_rates.any():
        notices.append("A market has no tax, so all its prices are without the tax in the sales.")
    if unused := settings.given("regular_price", "promotions"):
        notices.append(f"Only fit and catalogue use {' and '.join(unused)}. A scenario does not.")
    if blank := int(history.is_blank.sum()):
        notices.append(f"{counted(blank, 'row')} with no units: counted as no sale.")
    if (unsold := (history.units == 0) & ~history.is_closed).any():
        notices.append(
            f"With no sales, there is no demand at any price: {history.calendar.describe(unsold)}."
        )
    sold = history.units[history.units > 0]
    if len(sold) > 1 and np.median(sold) < _FEW_UNITS:
        notices.append(
            f"With so few units a {step}, prices that change from {step} to {step} follow the "
            "rounding to whole units. Trust only a fixed price, or add up more with a longer step."
        )
    if settings.shape != "line":
        curve = "constant elasticity" if settings.shape == "constant" else "exponential curve"
        notices.append(
            f"The {curve} is cut off: nobody pays more than {CUT_OFF} times a {step}'s "
            f"price, and demand stops growing below 1/{CUT_OFF} of it."
        )
    return notices


@dataclass(frozen=True)
class _LinearDemand:
    """A straight demand curve through `price` and `units`, with the elasticity -`slope` there."""

    price: int
    units: int
    slope: float

    @property
    def lowest_price(self) -> int:
        return 1

    @property
    def highest_price(self) -> float:
        return self.price * (1 + 1 / self.slope) + 1

    @property
    def most_units(self) -> float:
        return self.units * (1 + self.slope)

    def units_gained(self, prices: Ints) -> Floats:
        return np.asarray((self.price - prices) * (self.units * self.slope / self.price))

    def price_gained(self, units_lost: Floats) -> Floats:
        return units_lost * (self.price / (self.units * self.slope))


@dataclass(frozen=True)
class _ConstantElasticity:
    """A demand curve through `price` and `units`, with the elasticity -`slope` throughout."""

    price: int
    units: int
    slope: float

    @property
    def lowest_price(self) -> int:
        return -(-self.price // CUT_OFF)

    @property
    def highest_price(self) -> float:
        return self.price * CUT_OFF

    @property
    def most_units(self) -> float:
        return self.units + float(self.units_gained(np.array([self.lowest_price]))[0])

    def units_gained(self, prices: Ints) -> Floats:
        return self.units * ((prices / self.price) ** -self.slope - 1)

    def price_gained(self, units_lost: Floats) -> Floats:
        factor = (1 - units_lost / self.units) ** (-1 / self.slope)
        return np.asarray(self.price * (np.minimum(factor, CUT_OFF) - 1))


class _ExponentialDemand(_ConstantElasticity):
    """The same, but each further tick loses the same share of the units."""

    def units_gained(self, prices: Ints) -> Floats:
        return np.asarray(self.units * np.expm1(self.slope * (1 - prices / self.price)))

    def price_gained(self, units_lost: Floats) -> Floats:
        rise = -np.log1p(-units_lost / self.units) / self.slope
        return np.asarray(self.price * np.minimum(rise, CUT_OFF - 1))


_CURVES: dict[str, type[_LinearDemand | _ConstantElasticity]] = {
    "line": _LinearDemand,
    "constant": _ConstantElasticity,
    "exponential": _ExponentialDemand,
}


@np.errstate(over="ignore")  # what overflows is cut off, or is over a limit
def demand_curves(prices: Ints, units: Ints, settings: SalesSettings) -> Wants:
    """One buyer's wants, from each step's price in ticks and whole units."""
    steps = np.flatnonzero(units)
    prices, units = prices[steps], units[steps]
    shape = _CURVES[settings.shape]
    points = zip(prices.tolist(), units.tolist(), strict=True)
    curves = [shape(price, sold, -settings.elasticity) for price, sold in points]
    limits.TICKS.check(max((curve.highest_price for curve in curves), default=0))
    limits.UNITS.check(max((curve.most_units for curve in curves), default=0))
    limits.WANTS.check(sum(min(curve.highest_price, curve.most_units) for curve in curves))
    pairs = list(map(_curve_as_wants, curves, _even_offsets(prices, units)))
    day = steps.repeat([len(values) for values, _ in pairs])
    value, count = (np.concatenate([day[:0], *(pair[n] for pair in pairs)]) for n in (0, 1))
    return Wants.from_rows(1, np.zeros_like(day), day, value, count)


def _even_offsets(prices: Ints, units: Ints) -> Floats:
    """Each step's offset for rounding its demand, chosen so that the errors cancel in the total.

    The n steps that sold the same units share the offsets 0.5/n, 1.5/n, and so on. Steps that are
    near each other, in price and then in time, get unlike ones.
    """
    offsets = np.empty(len(units))
    order = np.lexsort((prices, units))
    for alike in np.split(order, np.flatnonzero(np.diff(units[order])) + 1):
        places = np.arange(len(alike))
        offsets[alike[np.argsort((0.5 + places * _GOLDEN) % 1)]] = (places + 0.5) / len(alike)
    return offsets


def _curve_as_wants(curve: _LinearDemand | _ConstantElasticity, offset: float) -> tuple[Ints, Ints]:
    """(value, count) pairs: one a tick, or one a unit where the units are fewer."""
    if int(curve.most_units) + 1 < int(curve.highest_price):
        rank = np.arange(1, int(curve.most_units) + 2, dtype=np.float64)
        values = curve.price + _floor(curve.price_gained(curve.units - rank + offset))
        values = values[values >= curve.lowest_price]
        return values, np.ones_like(values)
    values = np.arange(int(curve.highest_price), curve.lowest_price - 1, -1)
    wanted = np.maximum(0, curve.units + _floor(curve.units_gained(values) + offset))
    return values, np.diff(wanted, prepend=0)


def _floor(numbers: Floats) -> Ints:
    """Round down, but not a whole number that binary noise puts just below itself."""
    return np.floor(np.where(numbers > 0, numbers * _NUDGE, numbers / _NUDGE)).astype(np.int64)
