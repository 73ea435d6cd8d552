"""Where a group's values come from: a table, or a distribution to draw from."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError
from shelfmarket.market.money import Tick
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.wants import DAY, Wants
from shelfmarket.scenario.schema import LogarithmicSettings, NormalSettings
from shelfmarket.tables.calendar import Calendar

_SMALL, _KEPT_DRAWS = 500, 500  # values in a draw; draws of one distribution


class ValueModel(Protocol):
    """Gives one group's wants in any replication."""

    @property
    def is_drawn(self) -> bool: ...

    @property
    def columns(self) -> int:
        """Buyers, or one buyer's units, on each day."""

    def wants(self, days: int, draw: RandomKey) -> Wants: ...


@dataclass(frozen=True, eq=False)
class FixedValues:
    """Values that are the same in every replication."""

    fixed: Wants
    days: int
    names: tuple[str, ...] | None = None
    calendar: Calendar = field(default_factory=Calendar)
    notices: tuple[str, ...] = ()
    may_end_early: bool = False  # whether later days can be missing because nothing is wanted
    charged: Ints | None = None  # [day]: the prices in a sales history
    is_drawn = False

    @property
    def columns(self) -> int:
        return self.fixed.buyers

    def wants(self, days: int, draw: RandomKey) -> Wants:
        return self.fixed

    def later_by(self, days: int) -> "FixedValues":
        """The same values, after so many days with no wants."""
        if not days:
            return self
        rows = self.fixed.rows.copy()
        rows[:, DAY] += days
        return replace(self, fixed=Wants(rows, self.fixed.starts), days=self.days + days)


class _Distribution(ABC):
    """Values that are drawn. A sweep's points often share them, so small draws are kept."""

    @property
    @abstractmethod
    def columns(self) -> int: ...

    @abstractmethod
    def sample(self, days: int, draw: RandomKey) -> Wants: ...

    def wants(self, days: int, draw: RandomKey) -> Wants:
        if days * self.columns > _SMALL:
            return self.sample(days, draw)
        kept = _kept_draws(self._settings_as_text, days)
        if (wants := kept.get(draw)) is None:
            wants = self.sample(days, draw)
            if len(kept) < _KEPT_DRAWS:
                kept[draw] = wants
        return wants

    @cached_property
    def _settings_as_text(self) -> str:
        return repr(self)


@lru_cache(maxsize=4)
def _kept_draws(settings: str, days: int) -> dict[RandomKey, Wants]:
    """The cache of drawn wants for these settings and days: one dict, which callers fill."""
    return {}


@dataclass(frozen=True)
class Normal(_Distribution):
    settings: NormalSettings
    tick: Tick
    single_buyer: bool

    @property
    def is_drawn(self) -> bool:
        return bool(self.settings.buyer_sd or self.settings.day_sd)

    @property
    def columns(self) -> int:
        return self.settings.count

    @np.errstate(over="ignore", invalid="ignore")  # the limit on amounts reports these
    def sample(self, days: int, draw: RandomKey) -> Wants:
        normal = self.settings
        # A row a buyer, so that more buyers leave the first ones as they were.
        values = draw.stream("values").standard_normal((normal.count, 1 + days))
        means, shocks = normal.mean + normal.buyer_sd * values[:, :1, None], values[:, 1:, None]
        if normal.units > 1:
            limits.WANTS.check(normal.count * days * normal.units)
            more = draw.stream("units").standard_normal((normal.count, days, normal.units - 1))
            shocks = np.concatenate((shocks, more), axis=2)
        values = means + normal.day_sd * shocks
        if normal.weekly:
            values *= np.resize(normal.weekly, days)[:, None]
        ticks = self.tick.nearest(values)
        del values, shocks  # in a large market, this lowers the peak of memory
        if self.single_buyer:
            return wants_from_columns(ticks.swapaxes(0, 1).reshape(days, -1), single_buyer=True)
        return Wants.from_grid(np.sort(ticks)[..., ::-1] if normal.units > 1 else ticks)


@dataclass(frozen=True)
class Logarithmic(_Distribution):
    settings: LogarithmicSettings
    tick: Tick

    @property
    def is_drawn(self) -> bool:
        return bool(self.settings.day_sd)

    @property
    def columns(self) -> int:
        return self.settings.units

    def sample(self, days: int, draw: RandomKey) -> Wants:
        noise = self.settings.day_sd * draw.stream("values").standard_normal((days, 1))
        marginal = np.diff(np.log1p(np.arange(self.settings.units + 1)))
        values = self.tick.nearest((self.settings.scale + noise) * marginal)
        return wants_from_columns(values, single_buyer=True)


def buyers_in(values: ValueModel) -> int:
    is_crowd = isinstance(values, Normal) and not values.single_buyer
    return values.columns if is_crowd or isinstance(values, FixedValues) else 1


def wants_from_columns(values: Ints, single_buyer: bool) -> Wants:
    """From values[day, column]. A single buyer takes each day's values from the highest down."""
    return Wants.from_grid(np.sort(values)[None, :, ::-1] if single_buyer else values.T[:, :, None])


def wants_from_table(values: Floats, tick: Tick, single_buyer: bool, notices: list[str]) -> Wants:
    ticks = tick.rounded(values, "values", notices)
    later = ticks[:, 1:]
    if single_buyer and (later > ticks[:, :-1]).any():
        notices.append("Marginal values never rise, so each day's were sorted from high to low.")
    return wants_from_columns(ticks, single_buyer)


def typed_values(rows: list[list[float]], tick: Tick, single_buyer: bool) -> FixedValues:
    """Values that are typed into the scenario, with a row a day."""
    width = max(1, *map(len, rows))
    check_size(len(rows), width)
    values = np.zeros((len(rows), width))
    for day, row in enumerate(rows):
        if row and len(row) < width and not single_buyer:
            raise InputError(
                f"day {day + 1} has {len(row)} values where another day has {width}. "
                "Give each buyer a value, with 0 for no want."
            )
        values[day, : len(row)] = row
    notices: list[str] = []
    wants = wants_from_table(values, tick, single_buyer, notices)
    return FixedValues(wants, len(rows), notices=tuple(notices))


def check_size(days: int, buyers: int) -> None:
    limits.DAYS.check(days)
    limits.BUYERS.check(buyers)
    limits.BUYER_DAYS.check(days * buyers)
