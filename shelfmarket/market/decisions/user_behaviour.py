"""Plans for a behaviour written by the user, who counts in money and from day 1."""

from itertools import groupby
from math import inf
from operator import attrgetter
from typing import Any

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError
from shelfmarket.market.behaviours import Behaviour, Want
from shelfmarket.market.buyer_params import BuyerParams, Outlook, PriceView
from shelfmarket.market.decisions.allocation import NEW_ON
from shelfmarket.market.decisions.shelf_choice import PRICE
from shelfmarket.market.money import Tick
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import DAY, NEVER, SOURCE, VALUE, Wants


class _ShopView:
    """The `ShopView` that a user's behaviour is handed.

    A search asks it millions of questions, so it holds plain lists and calls no kernel.
    """

    def __init__(
        self,
        today: int,
        prices: Ints,
        terms: BuyerParams,
        outlook: Outlook,
        tick: Tick,
        age: int = 0,
    ) -> None:
        """`today` counts from 1, and `age` is that of the units on offer today."""
        self.today, self._age, self._trips = today, age, outlook.trips
        self.days_read: set[int] = set()  # those whose prices the behaviour has looked at
        posted = [*outlook.posted[: today - 1].tolist(), *prices[today - 1 :].tolist()]
        self._ticks = {day: price for day, price in enumerate(posted, 1) if price != CLOSED}
        self._shares: list[int] = terms.shares[: terms.reach + age].tolist()
        self._scale, self._storage_cost = int(terms.scale), int(terms.storage_cost)
        self._reach = int(terms.reach)
        self._numerator, self._denominator = tick.size.as_integer_ratio()

    def price(self, day: int) -> float | None:
        self.days_read.add(day)
        ticks = self._ticks.get(day)
        return None if ticks is None else ticks * self._numerator / self._denominator

    def is_trip(self, day: int) -> bool:
        return 1 <= day <= len(self._trips) and bool(self._trips[day - 1])

    def utility(self, want: Want, day: int) -> float:
        if not self.can_serve(want, day):
            return -inf
        nights, value = want.day - day, round(want.value * self._denominator / self._numerator)
        worth: int = value * self._shares[nights + self._age if day == self.today else nights]
        gain: int = worth - self._scale * (self._ticks[day] + self._storage_cost * nights)
        return gain * self._numerator / (self._denominator * self._scale)

    def can_serve(self, want: Want, day: int) -> bool:
        if day < self.today or not 0 <= want.day - day < self._reach:
            return False
        self.days_read.add(day)
        return day in self._ticks


class _DaysAnswers:
    """What a behaviour answered for one day's distinct wants, by the prices that it looked at."""

    def __init__(self, wants: list[Want]) -> None:
        self._wants = wants
        self._days_read: set[int] = set()
        self._known: dict[tuple[float | None, ...], Ints] = {}

    def sources(self, behaviour: Behaviour, shop: _ShopView) -> Ints:
        if (known := self._known.get(tuple(map(shop.price, self._days_read)))) is not None:
            return known
        shop.days_read.clear()
        sources = np.array([_ask_day(behaviour, want, shop) for want in self._wants])
        if not shop.days_read <= self._days_read:  # the older keys say nothing of these days
            self._days_read |= shop.days_read
            self._known.clear()
        self._known[tuple(map(shop.price, self._days_read))] = sources
        return sources


class Answers:
    """A whole group's first choices under one schedule after another, for a search.

    The same question gets the same answer. So equal wants are asked about once, and a day's wants
    are asked about again only if a price has changed that the behaviour looked at for them.
    """

    def __init__(self, behaviour: Behaviour, wants: Wants, tick: Tick) -> None:
        self._behaviour, self._rows, self._tick = behaviour, wants.rows, tick
        distinct, places = np.unique(wants.rows[:, [DAY, VALUE]], axis=0, return_inverse=True)
        self._places = places.ravel()
        asked = (Want(day + 1, tick.amount(value)) for day, value in distinct.tolist())
        self._by_day = [_DaysAnswers(list(own)) for _, own in groupby(asked, attrgetter("day"))]

    def first_choices(self, view: PriceView, outlook: Outlook) -> Ints:
        """The group's rows of wants, each with its source."""
        shop = _ShopView(1, view.prices, view.params, outlook, self._tick)
        sources = [day.sources(self._behaviour, shop) for day in self._by_day]
        return np.column_stack(
            (self._rows, np.concatenate([self._places[:0], *sources])[self._places])
        )


def ask_for_sources(
    behaviour: Behaviour, plan: Ints, today: int, view: PriceView, outlook: Outlook, tick: Tick
) -> None:
    """Fill in a plan's sources by asking the user's behaviour about each want.

    A want goes unmet if its day is closed, has passed, or would leave the unit worthless.
    """
    shop = _ShopView(today + 1, view.prices, view.params, outlook, tick)
    wants = plan[:, [DAY, VALUE]].tolist()
    plan[:, SOURCE] = [_ask_day(behaviour, Want(day + 1, tick.amount(v)), shop) for day, v in wants]


def ask_about_shelf(
    behaviour: Behaviour,
    plan: Ints,
    shelf: Ints,
    today: int,
    view: PriceView,
    outlook: Outlook,
    tick: Tick,
) -> Ints:
    """Ask the behaviour about each lot alone, to give `choose_from_shelf` its `answers`."""

    def offering(price: int, age: int) -> _ShopView:
        prices = view.prices.copy()
        prices[today] = price
        return _ShopView(today + 1, prices, view.params, outlook, tick, age)

    surcharge = 0 if outlook.trips[today] else outlook.top_up_cost
    offers = [offering(lot[PRICE] + surcharge, today - lot[NEW_ON]) for lot in shelf.tolist()]
    sold_out = offering(CLOSED, 0)
    answers = np.zeros((len(plan), len(shelf) + 1), dtype=np.int64)
    for row, (day, value, _, source) in enumerate(plan.tolist()):
        if day - today >= view.params.reach:
            break
        want = Want(day + 1, tick.amount(value))
        for lot, shop in enumerate(offers):
            lasts = day - shelf[lot, NEW_ON] < view.life
            answers[row, lot] = lasts and _ask_day(behaviour, want, shop) == today
        answers[row, -1] = _ask_day(behaviour, want, sold_out) if source == today else source
    return answers


def _ask_day(behaviour: Behaviour, want: Want, shop: _ShopView) -> int:
    """The behaviour's answer as a source counted from 0, or NEVER."""
    answer: Any = behaviour.purchase_day(want, shop)
    if answer is None:
        return NEVER
    is_day = type(answer) is int or isinstance(answer, np.integer)
    if is_day and answer <= want.day:
        return int(answer) - 1 if shop.can_serve(want, answer) else NEVER
    raise InputError(
        f"{type(behaviour).__name__}.purchase_day returned {answer!r} for a want on day "
        f"{want.day}. Return that day, an earlier one, or None."
    )
