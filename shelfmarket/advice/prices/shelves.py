"""A category's units and profit in one store, at any prices.

A product's demand gives its units with the others as charged. Where prices move the sum of those
units from U0 to U, the nested logit multiplies every product's by (U / U0) ^ -D.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from shelfmarket.advice.data.series import Series
from shelfmarket.advice.data.steps import Steps
from shelfmarket.advice.model.demand import Demand
from shelfmarket.advice.model.posterior import paired_normals
from shelfmarket.arrays import Floats

_NOTHING = 1e-9  # units
_TAKEN_DRAWS = paired_normals(np.random.RandomState(4), 1)[:, 0]


@dataclass(eq=False)
class Item:
    """A series on its shelf."""

    series: Series
    demand: Demand
    steps: Steps = field(init=False)  # at its prices so far

    def __post_init__(self) -> None:
        self.steps = self.as_charged

    @property
    def as_charged(self) -> Steps:
        return self.series.data.horizon

    @cached_property
    def span(self) -> slice:
        """Where its horizon lies on the shelf's steps. Those ahead are the same for all."""
        first = 0 if self.series.data.looks_ahead else self.series.offset
        return slice(first, first + len(self.as_charged))

    def sums(self, steps: Steps, draws: int | None = None) -> Floats:
        """[units and profit, reading, draw, ..., step], with the other products as charged."""
        units = (self.demand.first(draws) if draws else self.demand).units(steps, self.as_charged)
        return np.stack([units, units * steps.margins])


# Repricing an item asks again and again for its sums as charged and as last posted.
_sums_of = lru_cache(2)(Item.sums)


class Shelf:
    """It keeps sums over its items, so that moving one costs no more on a long shelf."""

    def __init__(self, items: Sequence[Item], nesting: Floats) -> None:
        self.items, self._nesting = items, nesting
        self._sums = np.zeros((2, 2, len(nesting), max(item.span.stop for item in items)))
        for item in items:
            self._sums[..., item.span] += item.sums(item.steps)
        self._charged_units = self._sums[0] + _NOTHING
        self._charged_profits = self._sums[1].sum(axis=-1)  # [reading, draw]
        # [draw]: what a product with no category takes from others' profit, for each extra unit.
        estimate, error = items[0].series.data.taken or (0, 0)
        self._taken = (estimate + error * _TAKEN_DRAWS[: len(nesting)]).clip(0)

    @property
    def gains(self) -> Floats:
        """[reading, draw]: what the prices so far add to the profit as charged."""
        return np.asarray(self._profits(self._sums, slice(None)) - self._charged_profits)

    def move(self, item: Item, steps: Steps) -> None:
        if steps is not item.steps:
            self._sums[..., item.span] += _sums_of(item, steps) - _sums_of(item, item.steps)
            item.steps = steps

    def move_all(self, prices: Mapping[Item, Steps]) -> None:
        """Those that are not named go back to their prices as charged."""
        for item in self.items:
            self.move(item, prices.get(item, item.as_charged))

    def gains_from(self, item: Item, calendars: Steps, draws: int) -> Floats:
        """[reading, draw, calendar]: what each would add, where the item is as charged so far."""
        now = self._sums[:, :, :draws, None, item.span]
        before = _sums_of(item, item.steps)[:, :, :draws, None]
        then = now - before + item.sums(calendars, draws)
        return self._profits(then, item.span) - self._profits(now, item.span)

    def expected_units(self, item: Item) -> Floats:
        """[step]: the estimate's, with every item at its prices so far."""
        return np.asarray(item.demand.expected(item.steps) * self.crowding(item))

    def crowding(self, item: Item) -> Floats:
        """[step]: the estimate's factor on every item's units."""
        return np.asarray(self._factors(self._sums[0, :1, :1, item.span], item.span)[0, 0])

    def lost_margin(self, item: Item) -> Floats:
        """[step]: the profit that the whole shelf loses when an item's pull grows by a unit."""
        units, profit = self._sums[:, 0, 0, item.span]
        return np.asarray(self._nesting[0] * profit / (units.clip(0) + _NOTHING) + self._taken[0])

    def _profits(self, sums: Floats, span: slice) -> Floats:
        profits = (sums[1] * self._factors(sums[0], span)).sum(axis=-1)
        if self._taken[0]:  # a rise gets no credit for what it may give to the others
            draws = profits.shape[1]
            extra = sums[0].sum(axis=-1).T - self._charged_units[:, :draws, span].sum(axis=-1).T
            profits -= (extra.clip(0) * self._taken[:draws, None]).T
        return np.asarray(profits)

    def _factors(self, units: Floats, span: slice) -> Floats:
        readings, draws = units.shape[:2]
        charged = self._charged_units[:readings, :draws, span]
        charged = np.expand_dims(charged, (*range(2, units.ndim - 1),))
        nesting = self._nesting[:draws].reshape(-1, *[1] * (units.ndim - 2))
        return np.asarray(np.exp(-nesting * np.log((units.clip(0) + _NOTHING) / charged)))


def shelf_key(series: Series) -> tuple[str, str, str]:
    """A product with no category has a shelf of its own."""
    return series.category, "" if series.category else series.product, series.store
