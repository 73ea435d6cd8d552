"""Markdowns and promotions. Each tunes the parameters that were left out."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.constraints import Dial, nearest_allowed, with_closed_days
from shelfmarket.pricing.search.tuning import Point
from shelfmarket.pricing.strategies.rules import best_fixed_price
from shelfmarket.pricing.strategies.tuned import tuned

_LONGEST_RHYTHM = 14


@dataclass(frozen=True)
class Markdown:
    """`steps` evenly spaced prices from `start` down to `end`, each held about equally long."""

    start: int | None = None
    end: int | None = None
    steps: int | None = None

    def prices(self, market: Market) -> Schedule:
        days, dials = market.days, (Dial(market, self.start), Dial(market, self.end))

        def build(steps: int, point: Point) -> Ints:
            start, end = (dial.price(notch) for dial, notch in zip(dials, point, strict=True))
            if end > start:  # whichever was left out gives way
                start = end = start if self.end is None else end
            cuts = max(1, min(steps, days) - 1)
            step = np.arange(days) * min(steps, days) // days
            prices = start - (2 * (start - end) * step + cuts) // (2 * cuts)
            is_between = (prices != start) & (prices != end)
            allowed = nearest_allowed(market, prices).clip(end, start)
            return with_closed_days(market, np.where(is_between, allowed, prices))

        shapes = [self.steps] if self.steps else sorted({min(n, days) for n in (2, 3, 4, 6, days)})
        flat = tuple(dial.notch(best_fixed_price(market)) for dial in dials)
        guesses = [(shape, flat) for shape in shapes]
        return tuned(market, build, shapes, flat, [dial.notches for dial in dials], guesses)


@dataclass(frozen=True)
class Promotion:
    """`price`, less the share `discount` on day `first_day` and every `every` days after it."""

    price: int | None = None
    discount: Fraction | None = None
    every: int | None = None
    first_day: int | None = None  # counted from 1

    def prices(self, market: Market) -> Schedule:
        usual = best_fixed_price(market) if self.price is None else self.price
        regular_dial = Dial(market, self.price)
        reduced_dial = Dial(market, None if self.discount is None else usual, usual)

        def build(rhythm: tuple[int, int], point: Point) -> Ints:
            every, first_day = rhythm
            regular, reduced = regular_dial.price(point[0]), reduced_dial.price(point[1])
            if self.discount is not None:
                reduced = int(regular * (1 - self.discount) + Fraction(1, 2))
                if self.price is None:
                    reduced = int(nearest_allowed(market, np.array(reduced)))
            prices = np.full(market.days, regular)
            prices[first_day - 1 :: every] = min(regular, reduced)
            return with_closed_days(market, prices)

        def point(regular: float, reduced: float) -> Point:
            return regular_dial.notch(int(regular)), reduced_dial.notch(int(reduced))

        longest = max(2, min(_LONGEST_RHYTHM, market.days))
        rhythms = [
            (every, first_day)
            for every in ([self.every] if self.every else range(2, longest + 1))
            for first_day in (
                [self.first_day] if self.first_day else range(1, min(every, market.days) + 1)
            )
        ]
        # Under surprises it pays to sell early, so the first guesses are cuts from day 1 on.
        guesses = [
            (rhythm, point(min(market.demand.top_value, usual * (1 + cut)), usual * (1 - cut)))
            for cut in (0.05, 0.15)
            for rhythm in rhythms
        ]
        guesses.sort(key=lambda guess: guess[0][1] != 1)
        axes = [regular_dial.notches, reduced_dial.notches]
        return tuned(market, build, rhythms, point(usual, usual), axes, guesses)
