"""Tunes the parameters that a rule's user left out, for planned profit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product
from operator import itemgetter
from typing import TypeVar

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.pricing.scoring import UNSCORED, Scorer
from shelfmarket.pricing.search.pattern_search import PatternSearch, Point

Shape = TypeVar("Shape")

_AFFORDABLE_STEPS, _FEWEST_TRIES = 1_500_000, 100
_MOST_WANTS, _FEWEST_BUYERS = 100_000, 30  # in a sample, and in each of its groups


def tune_for_plans(
    scorer: Scorer,
    build: Callable[[Shape, Point], Ints],
    shapes: Sequence[Shape],
    start: Point,
    axes: Sequence[range],
) -> tuple[Shape, Point]:
    """Find a rule's most profitable shape (such as how often a sale comes) and point (its prices).

    It scans coarsely for every shape, and then finely for the best few. A schedule that breaks the
    calendar rules is chosen only if nothing that was tried obeys them.
    """

    def unless_it_breaks(profit_of: Callable[[Ints], int], prices: Ints) -> int:
        return profit_of(prices) if scorer.market.keeps_calendar(prices) else UNSCORED

    def climb(
        profit_of: Callable[[Ints], int], shape: Shape, point: Point, zooms: int, samples: int
    ) -> tuple[int, Shape, Point]:
        profit = cache(lambda point: profit_of(build(shape, point)))
        search = PatternSearch(point, axes, lambda one, other: profit(one) > profit(other))
        for zoom in sorted([*range(zooms)] * 2):
            search.scan(partial(_values_around, zoom=zoom, samples=samples))
        return profit(search.best), shape, search.best

    is_cheap = scorer.cost * len(shapes) * 200 <= _AFFORDABLE_STEPS
    exact = partial(unless_it_breaks, scorer.profit)
    screen = exact if is_cheap else partial(unless_it_breaks, scorer.pooled_profit)
    grid = list(product(*(axis[:: max(1, len(axis) // 8)] for axis in axes)))
    screened = []
    for shape in shapes:
        # A second start, from a coarse grid, finds hills that no single parameter leads to.
        far = max(grid, key=lambda point: screen(build(shape, point)))
        screened.append(
            max((climb(screen, shape, at, 3, 8) for at in (start, far)), key=itemgetter(0))
        )
    screened.sort(key=itemgetter(0), reverse=True)
    zooms = 1 + int(np.log(max(map(len, axes))) / np.log(3))
    samples = int(np.clip(_AFFORDABLE_STEPS // (scorer.cost * zooms * 12), 6, 40))
    finalists = [
        climb(exact, shape, point, zooms, samples)
        for _, shape, point in screened[: 3 if is_cheap else 1]
    ]
    found = [(shapes[0], start), *((shape, point) for _, shape, point in finalists)]
    return max(found, key=lambda setting: exact(build(*setting)))


def tune_by_rehearsal(
    market: Market,
    build: Callable[[Shape, Point], Ints],
    guesses: Sequence[tuple[Shape, Point]],
    axes: Sequence[range],
) -> tuple[Shape, Point]:
    """`tune_for_plans` for buyers who are not simple, whose every schedule is slow to score.

    It ranks as many of the guesses as it can afford, and tunes the best few shapes. In a large
    market, a sample of the buyers stands for all.
    """
    scorer = Scorer(_sample_of(market))

    @cache
    def profit(shape: Shape, point: Point) -> int:
        prices = build(shape, point)
        return scorer.profit(prices) if market.keeps_calendar(prices) else UNSCORED

    tries = max(_FEWEST_TRIES, _AFFORDABLE_STEPS // scorer.cost)
    ranked = sorted(guesses[: tries // 2], key=lambda guess: -profit(*guess))
    best_by_shape = dict(reversed(ranked))
    shapes = list(dict.fromkeys(shape for shape, _ in ranked))[: min(3, tries // _FEWEST_TRIES)]
    free = [place for place, axis in enumerate(axes) if len(axis) > 1]
    zooms = 1 + int(np.log(max(map(len, axes))) / np.log(3))
    samples = int(np.clip(tries // (2 * zooms * len(shapes) * max(1, len(free))), 6, 100))

    def tuned(shape: Shape) -> tuple[Shape, Point]:
        search = PatternSearch(
            best_by_shape[shape], axes, lambda one, other: profit(shape, one) > profit(shape, other)
        )
        for zoom in range(zooms):
            search.scan(partial(_values_around, zoom=zoom, samples=samples))
        search.climb([free, *([place] for place in free)], 1 / 32, lambda: True)
        return shape, search.best

    return max(map(tuned, shapes), key=lambda setting: profit(*setting))


def _sample_of(market: Market) -> Market:
    """Evenly spread buyers of each group, with about _MOST_WANTS rows of wants in all."""
    share = _MOST_WANTS / (1 + sum(len(group.wants.rows) for group in market.groups))
    if share >= 1 or min(group.wants.buyers for group in market.groups) * share < _FEWEST_BUYERS:
        return market
    groups = (group.sampled(round(group.wants.buyers * share)) for group in market.groups)
    return replace(market, groups=tuple(groups))


def _values_around(centre: int, axis: range, zoom: int, samples: int) -> range:
    """About `samples` values around `centre`. Each `zoom` narrows their span to a third."""
    radius = len(axis) // 3**zoom + 1
    low, high = max(axis.start, centre - radius), min(axis.stop - 1, centre + radius)
    return range(low, high + 1, max(1, (high - low) // samples))
