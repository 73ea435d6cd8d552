"""Searches for the highest mean profit, where every candidate schedule must be simulated."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.shop import Policy
from shelfmarket.pricing.constraints import PriceGrid, with_closed_days
from shelfmarket.pricing.search.calendars import climb_calendar
from shelfmarket.pricing.search.monte_carlo import MonteCarlo
from shelfmarket.pricing.search.pattern_search import PatternSearch, Point
from shelfmarket.pricing.search.policy_grid import PolicyGrid
from shelfmarket.pricing.search.tuning import Shape

_RULE_SHARE, _POLICY_SHARE = 0.4, 0.2  # of a whole search's effort
_CLIMBERS, _SCANNED = 4, 10


class _Effort(NamedTuple):
    draws_to_rank: int  # at most
    draws_to_climb: int
    like_days_share: float  # of the budget, for each start
    single_days_share: float


_FULL, _QUICK = _Effort(8, 8, 0.12, 0.55), _Effort(4, 2, 0.04, 0.15)


def tune_policy(market: Market, prices: Ints) -> Schedule:
    """Find the best values for the shop's "tuned" settings, keeping these prices as they are."""
    grid = PolicyGrid(market)

    def build(point: Point) -> Schedule:
        return Schedule(prices, policy=grid.policy(point))

    if not grid.axes:
        return build(())
    monte_carlo = MonteCarlo(market, "Tuning the shop", _POLICY_SHARE * len(grid.axes))
    draws = min(12, max(1, monte_carlo.budget // (40 * len(grid.axes))))
    search = _search_on(monte_carlo, build, grid.point(None), grid.axes, draws)
    search.scan(lambda _, axis: axis[:: max(1, len(axis) // _SCANNED)])
    scanned = build(search.best)
    climbed = _climb(monte_carlo, lambda _: prices, (), [], scanned.policy, 0.7, draws)
    finalists = [scanned, climbed]
    if grid.tunes_cap and len(grid.axes) > 1:
        finalists.append(
            _climb_cap(monte_carlo, build, grid.point(climbed.policy), grid.axes, draws)
        )
    return _best_with_least_stock(monte_carlo, finalists)


def _climb_cap(
    monte_carlo: MonteCarlo,
    build: Callable[[Point], Schedule],
    start: Point,
    axes: Sequence[range],
    draws: int,
) -> Schedule:
    """Tune the largest order (the last axis), tuning the order level again for each one tried.

    A lower cap pays only together with a higher level, so moving one at a time would miss it.
    """
    most_spent = monte_carlo.spent + 2 * monte_carlo.budget

    def may_go_on() -> bool:
        return monte_carlo.spent < most_spent

    @cache
    def best_under(cap: Point) -> Schedule:
        levels = _search_on(monte_carlo, build, (*start[:-1], *cap), axes, draws)
        levels.climb([[0]], 1 / 16, may_go_on)
        return build(levels.best)

    caps = _search_on(monte_carlo, best_under, start[-1:], axes[-1:], draws)
    caps.scan(lambda _, axis: axis[:: max(1, len(axis) // _SCANNED)])
    caps.climb([[0]], 1 / 16, may_go_on)
    return best_under(caps.best)


def tune_for_mean(
    market: Market,
    build: Callable[[Shape, Point], Ints],
    guesses: Sequence[tuple[Shape, Point]],
    axes: Sequence[range],
) -> Schedule:
    """Tune a simple rule for mean profit: rank the guesses, and climb from the best few.

    A guess is a shape, such as how often a sale comes, and a point, such as its prices. As many are
    tried, in order, as the budget allows.
    """
    first = tune_policy(market, build(*guesses[0]))
    monte_carlo = MonteCarlo(market, "Tuning for mean profit", _RULE_SHARE)

    def mean_of(draws: int, guess: tuple[Shape, Point]) -> float:
        return monte_carlo.mean(replace(first, prices=build(*guess)), range(draws))

    tried = list(guesses[: max(3, monte_carlo.budget // 3)])
    for draws in (1, 3):
        tried.sort(key=partial(mean_of, draws), reverse=True)
        del tried[4 * _CLIMBERS :]
    best_by_shape = dict(reversed(tried))
    shapes = list(dict.fromkeys(shape for shape, _ in tried))[:_CLIMBERS]
    finalists, share = [first], 0.5 / len(shapes)
    draws = min(12, max(2, int(share * monte_carlo.budget) // 40))
    for shape in shapes:
        at, point = partial(build, shape), best_by_shape[shape]
        finalists.append(_climb(monte_carlo, at, point, axes, first.policy, share, draws))
    return _best_with_least_stock(monte_carlo, finalists)


def improve_mean(
    market: Market, starts: Sequence[Schedule], guesses: Sequence[Schedule], quick: bool
) -> Schedule:
    """Improve the best of the starting schedules for mean profit.

    It moves similar days together, such as all sale days, and then single days. Under calendar
    rules it moves runs of days instead. The `guesses` are not yet tuned, so they are ranked apart
    from the `starts`, which would otherwise always beat them.
    """
    monte_carlo = MonteCarlo(market, "Searching for mean profit", races=quick)
    effort = _QUICK if quick else _FULL
    draws = min(effort.draws_to_rank, max(1, monte_carlo.budget // 300))
    ranked = monte_carlo.best_few(starts, range(draws), 1 if guesses else 2)
    ranked += monte_carlo.best_few(guesses, range(draws), 2) if guesses else []
    finalists = ranked.copy()
    if market.calendar_rules:
        leader = monte_carlo.best_few(ranked, range(draws), 1)[0]
        finalists.append(_climb_calendar_for_mean(monte_carlo, leader, draws))
        return _best_with_least_stock(monte_carlo, finalists)
    shift = partial(_shift_like_days, monte_carlo, draws=min(draws, effort.draws_to_climb))
    for start in ranked:
        kinds = _days_since_sale(start.prices)
        finalists.append(shift(start, kinds, effort.like_days_share, step=1 / 16))
    best = max(finalists, key=lambda schedule: monte_carlo.mean(schedule, range(draws)))
    stretches = np.arange(market.days) * min(market.days, monte_carlo.budget // 40 + 1)
    finalists.append(shift(best, stretches // market.days, effort.single_days_share, step=1 / 32))
    return _best_with_least_stock(monte_carlo, finalists)


def _climb_calendar_for_mean(monte_carlo: MonteCarlo, start: Schedule, draws: int) -> Schedule:
    """Climb by moves that obey the calendar rules, and then tune the shop to the new prices."""
    most_spent = monte_carlo.spent + 0.7 * monte_carlo.budget

    def is_better(trial: Ints, prices: Ints) -> bool:
        return monte_carlo.beats(replace(start, prices=trial), replace(start, prices=prices), draws)

    market = monte_carlo.market
    prices = climb_calendar(market, start.prices, is_better, lambda: monte_carlo.spent < most_spent)
    return _climb(monte_carlo, lambda _: prices, (), [], start.policy, 0.1, draws)


def _best_with_least_stock(monte_carlo: MonteCarlo, finalists: Sequence[Schedule]) -> Schedule:
    """Pick the best finalist, and lower its tuned shop settings as far as that loses no profit."""
    best, grid = monte_carlo.final_choice(finalists), PolicyGrid(monte_carlo.market)
    point = grid.point(best.policy)

    def at(place: int, index: int) -> Schedule:
        return replace(best, policy=grid.policy((*point[:place], index, *point[place + 1 :])))

    def is_as_good(place: int, index: int) -> bool:
        return monte_carlo.matches(at(place, index), best)

    for place, axis in enumerate(grid.axes):
        lower = range(axis[0], point[place])
        if lower and is_as_good(place, lower[-1]):
            best = at(place, lower[bisect_left(lower, True, key=partial(is_as_good, place))])
            point = grid.point(best.policy)
    monte_carlo.finish()
    return best


def _climb(
    monte_carlo: MonteCarlo,
    prices_at: Callable[[Point], Ints],
    point: Point,
    axes: Sequence[range],
    policy: Policy | None,
    share: float,
    draws: int,
    step: float = 1 / 16,
) -> Schedule:
    """Pattern-search these axes and the shop's tuned settings, using `share` of the budget.

    Buyers respond to the differences between prices, so it also tries moving all prices at once.
    """
    grid, split = PolicyGrid(monte_carlo.market), len(axes)

    def build(point: Point) -> Schedule:
        return Schedule(prices_at(point[:split]), policy=grid.policy(point[split:]))

    point, axes = (*point, *grid.point(policy)), [*axes, *grid.axes]
    free = [place for place in range(split) if len(axes[place]) > 1]
    directions = [free] * (len(free) > 1) + [[place] for place in (*range(split, len(axes)), *free)]
    search = _search_on(monte_carlo, build, point, axes, draws)
    most_spent = monte_carlo.spent + share * monte_carlo.budget
    search.climb(directions, step, lambda: monte_carlo.spent < most_spent)
    return build(search.best)


def _search_on(
    monte_carlo: MonteCarlo,
    build: Callable[[Point], Schedule],
    start: Point,
    axes: Sequence[range],
    draws: int,
) -> PatternSearch:
    """A pattern search that compares two points by simulating their schedules on so many draws."""
    built = lru_cache(maxsize=4)(build)
    return PatternSearch(start, axes, lambda a, b: monte_carlo.beats(built(a), built(b), draws))


def _days_since_sale(prices: Ints) -> Ints:
    """For each day, the days since the last sale, counted up to 3.

    A sale is a day that is cheaper than the next day, and no dearer than the day before.
    """
    padded, days = np.pad(prices, 1, "edge"), np.arange(len(prices))
    is_sale = (prices < padded[2:]) & (prices <= padded[:-2])
    since: Ints = days - np.maximum.accumulate(np.where(is_sale, days, -3))
    return since.clip(max=3)


def _shift_like_days(
    monte_carlo: MonteCarlo, start: Schedule, kinds: Ints, share: float, draws: int, step: float
) -> Schedule:
    """Search for a better schedule by moving the prices of all days of one kind together."""
    market = monte_carlo.market
    grid = PriceGrid(market, None)
    top = len(grid.indices) - 1
    indices = np.array([min(grid.index(price), top + 1) for price in start.prices.tolist()])
    _, kinds = np.unique(kinds, return_inverse=True)

    def build(point: Point) -> Ints:
        shifts = np.array(point)[kinds]
        moved = grid.prices(np.minimum(np.maximum(indices + shifts, 0), top))
        return with_closed_days(market, np.where(shifts == 0, start.prices, moved))

    axes = [range(-top // 2 - 1, top // 2 + 2)] * (int(kinds.max()) + 1)
    return _climb(monte_carlo, build, (0,) * len(axes), axes, start.policy, share, draws, step)
