"""Turns a sales history into buyers, given an elasticity."""

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError
from shelfmarket.market.money import Tick
from shelfmarket.market.schedule import CLOSED
from shelfmarket.scenario.inputs.curves import CUT_OFF, demand_curves
from shelfmarket.scenario.inputs.value_models import Known
from shelfmarket.scenario.schema import SalesSettings
from shelfmarket.tables.files import TableFiles
from shelfmarket.tables.history.reading import History, read_history
from shelfmarket.tables.settings import HistorySettings

_FEW_UNITS = 5  # below this, one unit's rounding moves a step's best price by a tenth or so


def read_sales(settings: SalesSettings, files: TableFiles, tick: Tick) -> Known:
    history = files.parsed(
        settings.model_dump_json(include=set(HistorySettings.model_fields)),
        lambda: read_history(files.read(settings.file), settings),
    )
    notices = list(history.notices)
    units = _whole_units(history.units, settings, notices)
    prices = tick.rounded(np.nan_to_num(history.prices), "prices", notices)
    if (unpriced := (units > 0) & (prices == 0)).any():
        raise InputError(
            f"units were sold for less than one tick ({tick}): {history.calendar.named(unpriced)}. "
            "Use a finer tick."
        )
    wants = demand_curves(prices, units, settings)
    notices += _what_demand_rests_on(history, settings)
    charged = np.where(prices > 0, prices, CLOSED)
    return Known(wants, len(units), ("all",), history.calendar, tuple(notices), charged=charged)


def evenly_rounded(amounts: Floats) -> Floats:
    """To whole numbers, carrying each remainder on."""
    fractions, units = np.modf(amounts)
    return np.asarray(units + np.diff(np.floor(fractions.cumsum().round(9) + 0.5), prepend=0))


def _whole_units(amounts: Floats, settings: SalesSettings, notices: list[str]) -> Ints:
    limits.UNITS.check(amounts.max())
    units = evenly_rounded(amounts) if settings.rounding == "even" else np.floor(amounts + 0.5)
    if not np.allclose(units, amounts, rtol=0, atol=1e-9):
        how = ", carrying each remainder on" if settings.rounding == "even" else ""
        notices.append(
            f"Rounded the quantities to whole units{how}: {amounts.sum():,.15g} in all became "
            f"{units.sum():,.0f}, a difference of {round((units - amounts).sum(), 6):+g} units."
        )
    return units.astype(np.int64)


def _what_demand_rests_on(history: History, settings: SalesSettings) -> list[str]:
    notices, step = [], history.calendar.step
    if (unsold := (history.units == 0) & ~history.is_closed).any():
        notices.append(
            f"With no sales, there is no demand at any price: {history.calendar.named(unsold)}."
        )
    sold = history.units[history.units > 0]
    if len(sold) > 1 and np.median(sold) < _FEW_UNITS:
        notices.append(
            f"With so few units a {step}, prices that change from {step} to {step} follow the "
            "rounding to whole units. Trust only a fixed price, or add up more with a longer step."
        )
    if settings.shape == "constant":
        notices.append(
            f"The constant elasticity is cut off: nobody pays more than {CUT_OFF} times a {step}'s "
            f"price, and demand stops growing below 1/{CUT_OFF} of it."
        )
    return notices
