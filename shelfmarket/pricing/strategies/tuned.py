"""What the rules with settings left out share."""

from collections.abc import Callable, Iterable, Sequence

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.mean_profit import tune_for_mean, tune_policy
from shelfmarket.pricing.search.tuning import Point, Shape, tune


def tuned(
    market: Market,
    build: Callable[[Shape, Point], Ints],
    shapes: Sequence[Shape],
    start: Point,
    axes: Sequence[range],
    guesses: Iterable[tuple[Shape, Point]] = (),
    is_exact: bool = False,
) -> Schedule:
    """The best setting for buyers' plans, which `start` may be already, and then for their luck.

    The `guesses` are settings that could do well under surprises, the likeliest first.
    """
    is_given = len(shapes) == 1 and all(len(axis) == 1 for axis in axes)
    best = shapes[0], start
    if not (is_given or is_exact):
        best = tune(Scorer(market), build, shapes, start, axes)
    if not market.is_uncertain:
        return Schedule(build(*best))
    if is_given:
        return tune_policy(market, build(*best))
    settings = list(dict.fromkeys([best, *guesses]))
    return tune_for_mean(market, build, settings, axes)
