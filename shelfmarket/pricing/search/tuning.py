"""Tunes the parameters that a rule's user left out, for planned profit."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import product
from operator import itemgetter
from typing import TypeVar

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.pricing.scoring import UNSCORED, Scorer
from shelfmarket.pricing.search.pattern_search import PatternSearch, Point

Shape = TypeVar("Shape")

_AFFORDABLE_STEPS = 1_500_000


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


def _values_around(centre: int, axis: range, zoom: int, samples: int) -> range:
    """About `samples` values around `centre`. Each `zoom` narrows their span to a third."""
    radius = len(axis) // 3**zoom + 1
    low, high = max(axis.start, centre - radius), min(axis.stop - 1, centre + radius)
    return range(low, high + 1, max(1, (high - low) // samples))
