"""Plans for a behaviour written by the user, who counts in money and from day 1."""

from dataclasses import dataclass
from math import inf
from numbers import Integral

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError
from shelfmarket.market.behaviours import Behaviour, Want
from shelfmarket.market.buyer_params import BuyerParams, Outlook, PriceView
from shelfmarket.market.decisions.allocation import NEW_ON
from shelfmarket.market.decisions.best_response import utility
from shelfmarket.market.decisions.shelf_choice import PRICE
from shelfmarket.market.money import Tick
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import DAY, NEVER, SOURCE, VALUE


@dataclass(frozen=True)
class _ShopView:
    """The `ShopView` that a user's behaviour is handed."""

    today: int
    _prices: Ints
    _terms: BuyerParams
    _outlook: Outlook
    _tick: Tick
    _age: int = 0  # of the units on offer today

    def price(self, day: int) -> float | None:
        prices = self._outlook.posted if day < self.today else self._prices
        if not 1 <= day <= len(prices) or prices[day - 1] == CLOSED:
            return None
        return self._tick.amount(prices[day - 1])

    def is_trip(self, day: int) -> bool:
        return 1 <= day <= len(self._prices) and bool(self._outlook.trips[day - 1])

    def utility(self, want: Want, day: int) -> float:
        if not self.can_serve(want, day):
            return -inf
        value = round(want.value / self._tick.amount(1))
        gain = utility(value, want.day - 1, day - 1, self._prices, self._terms)
        if day == self.today and self._age:
            shares, nights = self._terms.shares, want.day - day
            gain -= value * int(shares[nights] - shares[nights + self._age])
        return self._tick.amount(gain, self._terms.scale)

    def can_serve(self, want: Want, day: int) -> bool:
        in_time = day >= self.today and 0 <= want.day - day < self._terms.reach
        return in_time and self.price(day) is not None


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
    answer: object = behaviour.purchase_day(want, shop)
    if answer is None:
        return NEVER
    if isinstance(answer, Integral) and not isinstance(answer, bool) and int(answer) <= want.day:
        return int(answer) - 1 if shop.can_serve(want, int(answer)) else NEVER
    raise InputError(
        f"{type(behaviour).__name__}.purchase_day returned {answer!r} for a want on day "
        f"{want.day}. Return that day, an earlier one, or None."
    )
