"""The changes that a search makes to the prices of several goods.

Where a budget is spent whole, a higher price for one good alone loses a sale. So besides the moves
of one good, there are moves that raise one price and lower another.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations
from typing import TypeVar

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats, Ints
from shelfmarket.market.market import Market
from shelfmarket.market.price_rules import carried
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.constraints import snap_to_rules, with_closed_days
from shelfmarket.pricing.goods.scoring import JointScorer
from shelfmarket.pricing.search.calendars import calendar_moves
from shelfmarket.pricing.search.moves import propose
from shelfmarket.pricing.views import allowed_prices, highest_useful_price

Choice = TypeVar("Choice")

_LEVEL_STEPS = (0.16, 0.08, 0.04, 0.02, 0.01)  # as shares of a price
_STEPS_A_CHANGE = 40


def climb_levels(
    markets: Sequence[Market],
    goods: Sequence[int],
    prices: Ints,
    score: Callable[[Ints], float],
    may_go_on: Callable[[], bool],
) -> Ints:
    """Raise or lower whole schedules by ever smaller shares, for as long as that gains."""
    best = score(prices)
    for step in _LEVEL_STEPS:
        has_moved = True
        while has_moved:
            has_moved = False
            for signs in _directions(len(goods)):
                if not may_go_on():
                    return prices
                trial = prices.copy()
                for good, sign in zip(goods, signs, strict=True):
                    trial[good] = _scaled(markets[good], prices[good], 1 + sign * step)
                if not np.array_equal(trial, prices) and (profit := score(trial)) > best:
                    prices, best, has_moved = trial, profit, True
    return prices


def _directions(goods: int) -> Iterator[Floats]:
    """All goods together, each alone, and then each up with another down."""
    alone = np.eye(goods)
    for signs in [np.ones(goods)] * (goods > 1) + list(alone):
        yield from (signs, -signs)
    yield from (up - down for up, down in permutations(alone, 2))


def _scaled(market: Market, prices: Ints, factor: float) -> Ints:
    """The allowed prices nearest to a multiple of these; or these, if that breaks the calendar."""
    if factor == 1:
        return prices
    moved = np.rint(prices * factor).astype(np.int64).clip(max=limits.TICKS.most)
    moved = snap_to_rules(market, np.where(prices == CLOSED, CLOSED, moved))
    return moved if market.keeps_calendar(moved) else prices


class RandomMoves:
    """Draws changes to one seller's prices. The draws are the same in every run."""

    def __init__(self, scorer: JointScorer, goods: Sequence[int], donors: Sequence[Ints]) -> None:
        """A move may copy some days from one of the `donors`."""
        self._scorer, self._goods = scorer, goods
        self._donors = np.stack(donors, axis=1)  # [good, donor, day]
        self._draws = RandomKey(0, 0, "").stream("search")
        self.rng = np.ones(1, dtype=np.int64)  # for the kernels

    def changed(self, prices: Ints) -> Ints | None:
        """Prices after one move; None if they are the same, or break a calendar."""
        trial, markets = prices.copy(), self._scorer.markets
        good, other, kind = self._one_of(self._goods), self._one_of(self._goods), self._below(4)
        self._change(good, trial[good])
        if kind == 0:
            self._change(other, trial[other])
        elif kind == 1:  # take back from other days, or another good, what the first move added
            rise = (trial[good] - prices[good])[(trial[good] != CLOSED) & (prices[good] != CLOSED)]
            if len(rise := rise[rise != 0]):
                self._shift(other, trial[other], -int(rise[0]))
        self._scorer.steps += _STEPS_A_CHANGE
        is_allowed = all(markets[each].keeps_calendar(trial[each]) for each in {good, other})
        return trial if is_allowed and not np.array_equal(trial, prices) else None

    def _change(self, good: int, prices: Ints) -> None:
        """Change one good's prices in place: by a random amount, or as its own search would."""
        market, pools = self._scorer.markets[good], self._scorer.alone[good].stacked
        if self._below(2) or not len(pools.value):
            size = 1 + self._below(1 + (market.demand.top_value >> 1 + self._below(6)))
            self._shift(good, prices, size if self._below(2) else -size)
        elif not market.calendar_rules:
            propose(prices, pools, self._donors[good], self.rng)
        elif moves := list(calendar_moves(market, moved := carried(prices).copy())):
            self._scorer.steps += 4 * len(moves)
            days, price = moves[self._below(len(moves))]
            moved[days] = price
            prices[:] = with_closed_days(market, moved)

    def _shift(self, good: int, prices: Ints, rise: int) -> None:
        """Add at least `rise` to one day, to the days with its price, to a few days or to all."""
        market, day = self._scorer.markets[good], self._below(len(prices))
        days = self._one_of(
            (
                slice(day, day + 1),
                slice(day, day + 1),
                prices == prices[day],
                slice(day, day + 2 + self._below(market.good.life + 1)),
                slice(None),
            )
        )
        beyond = highest_useful_price(market) + 1
        moved = (prices[days].clip(max=beyond) + rise).clip(0, beyond)
        if (allowed := allowed_prices(market)) is not None:
            place = allowed.searchsorted(moved) if rise > 0 else allowed.searchsorted(moved + 1) - 1
            moved = allowed[place.clip(0, len(allowed) - 1)]
        prices[days] = moved
        prices[:] = with_closed_days(market, prices)

    def _below(self, limit: int) -> int:
        return int(self._draws.random_sample() * limit)

    def _one_of(self, choices: Sequence[Choice]) -> Choice:
        return choices[self._below(len(choices))]
