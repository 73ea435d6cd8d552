"""Prices a pool's products for the profit of their whole categories.

Each product gets a verdict, where a calendar's gain is what it adds to its shelves. That goes
round until nothing moves. It is a search: the result is not proven to be the category's best.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from shelfmarket.advice.catalogue_settings import CatalogueSettings
from shelfmarket.advice.data.series import Series, grouped
from shelfmarket.advice.intervals import Interval
from shelfmarket.advice.model.models import rises_with_price
from shelfmarket.advice.model.pooling import PoolFit
from shelfmarket.advice.prices.shared_prices import price_zones
from shelfmarket.advice.prices.shelves import Item, Shelf, shelf_key
from shelfmarket.advice.prices.shop_rules import ShopRules
from shelfmarket.advice.prices.verdict import REFUSAL, Advice, Adviser, is_sure
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError
from shelfmarket.jobs.work import describe_failure
from shelfmarket.market.price_rules import carried
from shelfmarket.market.schedule import CLOSED

_MOST_ROUNDS = 4
NOBODY_TO_BORROW_FROM = "neither it nor any product like it shows how sales answer to price."


class Priced(NamedTuple):
    """One series' advice, and its units with all the advice taken, or all of the user's plan."""

    rules: ShopRules
    advice: Advice
    units: Floats
    planned_units: Floats
    plan_gain: Interval | None  # of its whole shelf
    shares_its_price: bool  # with other stores


@dataclass(eq=False)
class PoolPrices:
    """Profits and gains are [reading of the lift, draw]."""

    priced: dict[Series, Priced] = field(default_factory=dict)
    problems: dict[Series, str] = field(default_factory=dict)
    has_failures: bool = False  # whether some problem was no fault of the input
    units: float = 0  # as charged
    profit: float = 0
    gains: Floats | float = 0
    plan_gains: Floats | float = 0

    def leave_out(self, series: Sequence[Series], error: Exception) -> None:
        self.problems |= dict.fromkeys(series, describe_failure(error))
        self.has_failures |= not isinstance(error, InputError)


@dataclass(eq=False)
class _Zone:
    """The stores that share a product's price. The first one's calendars are tried in all."""

    items: list[Item]
    advisers: list[Adviser]
    shelves: list[Shelf] = field(default_factory=list)
    advice: Advice | None = None  # None until some change is sure
    is_frozen: bool = False  # at its prices as charged, after a problem

    def reprice(self) -> bool:
        """Take the best sure calendar beside the others' prices so far. Says if it moved."""
        before, leader = self.advice, self.advisers[0]
        self.reset()
        found = leader.advise(self._gains, self.shelves[0].lost_margin(self.items[0]))
        self.post(None if found.doubt else found)
        if before and self.advice:
            return not np.array_equal(before.chosen.prices, self.advice.chosen.prices)
        return before is not self.advice

    def reset(self) -> None:
        for shelf, item in zip(self.shelves, self.items, strict=True):
            shelf.move(item, item.as_charged)

    def post(self, advice: Advice | None) -> None:
        self.advice = advice
        for place, (shelf, item) in enumerate(zip(self.shelves, self.items, strict=True)):
            shelf.move(item, self.advice_at(place).steps(item.as_charged))

    def advice_at(self, place: int) -> Advice:
        """One store's part of the advice. It may be closed on other steps than the first store."""
        own = self.advisers[place].fallback
        if self.advice is None:
            return own._replace(doubt=self.advisers[0].doubt)
        chosen, is_open = self.advice.chosen, self.items[place].as_charged.is_open
        prices = np.where(is_open, carried(chosen.prices), CLOSED)
        chosen = chosen._replace(prices=prices, regulars=carried(chosen.regulars))
        return Advice(chosen, broken=own.broken)

    def gains_by_store(self) -> Floats:
        """[store, reading, draw]: what its prices so far add, with all else as it now stands."""
        after = np.array([shelf.gains for shelf in self.shelves])
        self.reset()
        before = np.array([shelf.gains for shelf in self.shelves])
        self.post(self.advice)
        return np.asarray(after - before)

    def _gains(self, prices: Ints, regulars: Ints, draws: int) -> Floats:
        if len(self.items) > 1:
            prices, regulars = (np.array(list(map(carried, rows))) for rows in (prices, regulars))
        gains = sum(
            shelf.gains_from(item, item.as_charged.at(prices, regulars), draws)
            for shelf, item in zip(self.shelves, self.items, strict=True)
        )
        return np.where(self._is_too_far(regulars[:, -1]), -np.inf, gains)

    def _is_too_far(self, regulars: Ints) -> Floats:
        """Whether a move is larger than allowed in some store whose price differs today."""
        rules = self.advisers[0].rules
        moves = np.abs(regulars[:, None] / self._other_prices_today - 1)
        return np.asarray((moves > rules.max_move + 1e-9).any(axis=1) & rules.has_one_regular_price)

    @cached_property
    def _other_prices_today(self) -> Floats:
        today = [adviser.rules.habits.today for adviser in self.advisers]
        return np.setdiff1d(today, today[0]).astype(float)


def price_pool(fit: PoolFit, settings: CatalogueSettings, only: Series | None = None) -> PoolPrices:
    """With `only`, just the shelves on which that series' price depends."""
    found, items, advisers = PoolPrices(), list[Item](), dict[Item, Adviser]()
    likeness: dict[Item, object] = {}
    has_lender = not all(one.is_thin for one in fit.models)
    for one, models in fit.models.items():
        if one.data.off_sale:
            found.problems[one] = one.data.off_sale
        elif not (has_lender or models.tested):
            found.problems[one] = NOBODY_TO_BORROW_FROM
        else:
            items.append(item := Item(one, models.chosen.falling))
            try:
                adviser = Adviser(ShopRules.of(one.data, settings), models, one.is_thin)
                if rises_with_price(one.data, models.chosen):
                    raise InputError(REFUSAL)
                likeness[item], advisers[item] = _likeness(item, adviser, settings), adviser
            except Exception as error:
                found.leave_out([one], error)
    zones = [
        _Zone(zone, [advisers[item] for item in zone])
        for alike in grouped(advisers, likeness.get).values()
        for zone in _zones_among(alike)
    ]
    del advisers
    for shelves, own in _linked(
        list(grouped(items, lambda i: shelf_key(i.series)).values()), zones
    ):
        if only is None or any(item.series is only for shelf in shelves for item in shelf):
            _price_together([Shelf(shelf, fit.nesting) for shelf in shelves], own, found)
    return found


def _likeness(item: Item, adviser: Adviser, settings: CatalogueSettings) -> object:
    """What stores must have in common, so that a calendar which is allowed in one is in all."""
    rules, steps = adviser.rules, item.as_charged
    common = [item.series.product, item.series.store * settings.by_store, item.span.start]
    common += [steps.tick.size, rules.has_one_regular_price, adviser.fallback.broken, len(steps)]
    if settings.rules:
        common += [rules.habits.today, rules.last_price, rules.wait, steps.is_open.tobytes()]
    return (*common,)


def _zones_among(items: list[Item]) -> list[list[Item]]:
    zones = price_zones([item.series for item in items]) if len(items) > 1 else [[0]]
    return [[items[place] for place in places] for places in zones]


def _linked(
    shelves: list[list[Item]], zones: list[_Zone]
) -> Iterator[tuple[list[list[Item]], list[_Zone]]]:
    """The sets of shelves that shared prices tie together, each with its zones."""
    if not shelves:
        return
    places = {item: place for place, shelf in enumerate(shelves) for item in shelf}
    ties = [(0, 0), *((places[zone.items[0]], places[one]) for zone in zones for one in zone.items)]
    graph = coo_array((np.ones(len(ties)), np.array(ties).T), (len(shelves), len(shelves)))
    labels = connected_components(graph, directed=False)[1].tolist()
    own = grouped(zones, lambda zone: labels[places[zone.items[0]]])
    zones.clear()  # so that each set's calendars are freed once it is priced
    for label, members in grouped(shelves, lambda shelf: labels[places[shelf[0]]]).items():
        yield members, own.pop(label, [])


def _price_together(shelves: list[Shelf], zones: list[_Zone], found: PoolPrices) -> None:
    shelf_of = {item: shelf for shelf in shelves for item in shelf.items}
    for zone in zones:
        zone.shelves = [shelf_of[item] for item in zone.items]
        zone.post(None)
    floor = sum(shelf.gains for shelf in shelves)
    zones = _settle(zones, found)
    gains = _drop_unsure(zones)
    if not is_sure(np.asarray(sum(shelf.gains for shelf in shelves) - floor)):
        for zone in zones:
            zone.post(None)
        gains = _drop_unsure(zones)
    if gains:
        found.gains = found.gains + sum(shelf.gains for shelf in shelves)
    units = {item: shelf.expected_units(item) for item, shelf in shelf_of.items()}
    planned = charged = {item: item.demand.expected(item.as_charged) for item in shelf_of}
    plan_gains: dict[Item, Interval] = {}
    if plans := {item: plan for item in shelf_of if (plan := item.series.data.plan)}:
        for shelf in shelves:
            shelf.move_all(plans)
            found.plan_gains = found.plan_gains + shelf.gains
            plan_gains |= {item: Interval.of(shelf.gains) for item in shelf.items if item in plans}
        planned = {item: shelf.expected_units(item) for item, shelf in shelf_of.items()}
    for zone in zones:
        for place, (item, adviser) in enumerate(zip(zone.items, zone.advisers, strict=True)):
            advice = zone.advice_at(place)
            advice = advice._replace(gain=gains.get(item, advice.gain))
            found.units += float(charged[item].sum())
            found.profit += float(charged[item] @ item.as_charged.margins)
            own = units[item], planned[item], plan_gains.get(item), len(zone.items) > 1
            found.priced[item.series] = Priced(adviser.rules, advice, *own)


def _settle(zones: list[_Zone], found: PoolPrices) -> list[_Zone]:
    """Reprice each zone in turn, until all have stood still. Returns those with no problem."""
    zones, still = list(zones), 0
    for zone in zones * _MOST_ROUNDS:
        if still >= len(zones):
            break
        if not zone.is_frozen:
            try:
                still = 1 if zone.reprice() else still + 1
            except Exception as error:
                zone.reset()
                zone.is_frozen = True
                zones.remove(zone)
                found.leave_out([item.series for item in zone.items], error)
    return zones


def _drop_unsure(zones: list[_Zone]) -> dict[Item, Interval]:
    """Take back each change that others have made unsure. Returns the gains of what is left."""
    while True:
        gains: dict[Item, Interval] = {}
        for zone in zones:
            is_forced = any(adviser.fallback.broken for adviser in zone.advisers)
            if zone.advice or is_forced:
                by_store = zone.gains_by_store()
                if not (is_forced or is_sure(by_store.sum(axis=0))):
                    zone.post(None)
                    break
                gains |= dict(zip(zone.items, map(Interval.of, by_store), strict=True))
        else:
            return gains
