"""Markdowns and promotions. Each tunes the parameters that were left out."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.tuning import Point, free_axis, tune
from shelfmarket.pricing.strategies.rules import best_fixed_price

_LONGEST_RHYTHM = 14


@dataclass(frozen=True)
class Markdown:
    """`steps` evenly spaced prices from `start` down to `end`, each held about equally long."""

    start: int | None = None
    end: int | None = None
    steps: int | None = None

    def prices(self, market: Market) -> Schedule:
        days = market.days

        def build(steps: int, point: Point) -> Ints:
            start, end = point
            if end > start:  # whichever was left out gives way
                start = end = start if self.end is None else end
            cuts = max(1, min(steps, days) - 1)
            step = np.arange(days) * min(steps, days) // days
            return start - (2 * (start - end) * step + cuts) // (2 * cuts)

        top, fixed = market.demand.top_value, best_fixed_price(market)
        shapes = [self.steps] if self.steps else sorted({min(n, days) for n in (2, 3, 4, 6, days)})
        start = (
            fixed if self.start is None else self.start,
            fixed if self.end is None else self.end,
        )
        axes = [free_axis(self.start, top), free_axis(self.end, top)]
        return Schedule(tune(Scorer(market), build, shapes, start, axes))


@dataclass(frozen=True)
class Promotion:
    """`price`, less the share `discount` on day `first_day` and every `every` days after it."""

    price: int | None = None
    discount: Fraction | None = None
    every: int | None = None
    first_day: int | None = None  # counted from 1

    def prices(self, market: Market) -> Schedule:
        def build(rhythm: tuple[int, int], point: Point) -> Ints:
            (every, first_day), (regular, reduced) = rhythm, point
            if self.discount is not None:
                reduced = int(regular * (1 - self.discount) + Fraction(1, 2))
            prices = np.full(market.days, regular)
            prices[first_day - 1 :: every] = min(regular, reduced)
            return prices

        longest = max(2, min(_LONGEST_RHYTHM, market.days))
        rhythms = [
            (every, first_day)
            for every in ([self.every] if self.every else range(2, longest + 1))
            for first_day in (
                [self.first_day] if self.first_day else range(1, min(every, market.days) + 1)
            )
        ]
        top = market.demand.top_value
        regular = best_fixed_price(market) if self.price is None else self.price
        reduced = free_axis(None if self.discount is None else regular, max(top, regular))
        axes = [free_axis(self.price, top), reduced]
        return Schedule(tune(Scorer(market), build, rhythms, (regular, regular), axes))
