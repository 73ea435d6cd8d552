"""Tunes a strategy on a market that can only be run, such as a user's own model.

Nothing is known of such buyers, and their profit may be flat or drop off a cliff. So each price is
first scanned over its whole range. Runs are slow, so there are few, counted and never timed.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from heapq import nlargest
from math import ceil, inf
from typing import Any, NamedTuple

import numpy as np

from shelfmarket.arrays import Floats, Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED, Schedule
from shelfmarket.pricing.constraints import PriceGrid, snap_to_rules, with_closed_days
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.pattern_search import PatternSearch, Point
from shelfmarket.pricing.search.policy_grid import PolicyGrid
from shelfmarket.pricing.search.tuning import tune_for_plans
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.rules import (
    Daily,
    Fixed,
    Promotion,
    TunedRule,
    best_fixed_price,
)
from shelfmarket.pricing.strategies.strategy import Pricer
from shelfmarket.pricing.views import as_planned

# The schedules that each stage tries, at an effort of 1.
_FLAT_SCAN, _AXIS_SCAN, _SHAPES, _RULE_CLIMB, _DAYS_CLIMB = 24, 8, 30, 40, 220


class Trial(NamedTuple):
    """What a schedule did, on average over the draws."""

    profit: float
    sold: Floats  # by day


class Trials:
    """Tries schedules for one good, and keeps the `best`."""

    def __init__(
        self, market: Market, start: Schedule, run: Callable[[Schedule], Trial], effort: float
    ) -> None:
        self.market, self.grid, self.best = market, PriceGrid(market, None), start
        self._start, self._run, self._effort = start, run, effort
        self._known: dict[object, Trial] = {}

    def tries(self, usual: int) -> int:
        return max(4, round(usual * self._effort))

    def stride(self, axis: range, tries: int) -> int:
        """Between the indices that a scan tries. It stays fine enough at the least effort too."""
        return ceil(len(axis) / max(self.tries(tries), 2 * tries // 3))

    def at(self, prices: Ints) -> Schedule:
        return replace(self.best, prices=prices)

    def trial(self, schedule: Schedule) -> Trial:
        if (key := (schedule.prices.tobytes(), schedule.policy)) not in self._known:
            self._known[key] = self._run(schedule)
        return self._known[key]

    def profit(self, schedule: Schedule) -> float:
        """A schedule's profit, or -inf if it is ruled out. In a tie, `best` stays as it is."""
        if not self.allows(schedule.prices):
            return -inf
        if (profit := self.trial(schedule).profit) > self.trial(self.best).profit:
            self.best = schedule
        return profit

    def allows(self, prices: Ints) -> bool:
        """Nothing is given away, as a user's buyers may divide by the price."""
        is_given = np.array_equal(prices, self._start.prices)
        return is_given or (bool(prices.min() > 0) and self.market.keeps_calendar(prices))

    def scan(
        self,
        build: Callable[[int], Schedule],
        axis: range,
        tries: int = _AXIS_SCAN,
        likely: Iterable[int] = (),
    ) -> int:
        """The best index of an axis: tried evenly all over it, then ever closer to the peaks."""

        def profit(index: int) -> float:
            return self.profit(build(index)) if index in axis else -inf

        def closer(index: int, step: int) -> int:
            while step > 1:
                step = ceil(step / 2)
                index = max((index, index - step, index + step), key=profit)
            return index

        step = self.stride(axis, tries)
        tried = dict.fromkeys([*likely, *axis[::step], axis[-1]])
        peaks = nlargest(1 + (tries > _AXIS_SCAN), tried, key=profit)
        return max((closer(index, step) for index in peaks), key=profit)

    def climb(
        self, build: Callable[[Point], Schedule], start: Point, axes: Sequence[range], tries: int
    ) -> None:
        """Move along all the axes together, and then along each, while that gains."""
        most = len(self._known) + self.tries(tries)
        free = [place for place, axis in enumerate(axes) if len(axis) > 1]
        search = PatternSearch(
            start, axes, lambda a, b: self.profit(build(a)) > self.profit(build(b))
        )
        directions = [free] * (len(free) > 1) + [[place] for place in free]
        search.climb(directions, 1 / 32, lambda: len(self._known) < most)


def can_be_tuned(pricer: Pricer) -> bool:
    """Whether it is a rule with a key left out, `daily`, or `optimal`."""
    return pricer.knows != "nothing" and isinstance(pricer, TunedRule | Daily | Optimal)


def tuned_by_trial(pricer: Pricer, trials: Trials) -> Schedule:
    """The strategy's prices, and any "tuned" keys of its shop, starting from `trials.best`."""
    # Prices come first: at ones that the model's buyers refuse, the best shop stocks nothing.
    for _ in range(2):
        if can_be_tuned(pricer):
            _tune_prices(pricer, trials)
        policy = trials.best.policy
        _tune_shop(trials)
        if trials.best.policy == policy or not can_be_tuned(pricer):
            break
    return trials.best


def _tune_prices(pricer: Pricer, trials: Trials) -> None:
    if isinstance(pricer, TunedRule):
        _tune_rule(pricer, trials)
    elif isinstance(pricer, Daily):
        _tune_each_day(trials)
    else:
        _search(trials)


def _tune_shop(trials: Trials) -> None:
    grid = PolicyGrid(trials.market)

    def build(place: int, start: Schedule, index: int) -> Schedule:
        return replace(start, policy=grid.policy(_moved(grid.point(start.policy), place, index)))

    for place, axis in enumerate(grid.axes):
        trials.scan(partial(build, place, trials.best), axis)


def _moved(point: Point, place: int, index: int) -> Point:
    return (*point[:place], index, *point[place + 1 :])


def _flat(trials: Trials, index: int) -> Schedule:
    return trials.at(Fixed().family(trials.market, 0).build(None, (index,)))


def _best_flat_price(trials: Trials) -> int:
    """Peaks are likeliest just above the cost and, where buyers have few values, at those."""
    market, grid = trials.market, trials.grid
    values = np.unique(market.demand.value).tolist()
    likely = [best_fixed_price(as_planned(market)), market.good.least_cost + 1]
    likely += values if len(values) <= trials.tries(_FLAT_SCAN) else []
    flat = partial(_flat, trials)
    return grid.price(trials.scan(flat, grid.indices, _FLAT_SCAN, map(grid.index, likely)))


def _tune_rule(rule: TunedRule, trials: Trials) -> None:
    """Scan each of its prices, try its shapes at the best prices, and climb from the best."""
    market, start = trials.market, trials.best
    if isinstance(rule, Promotion) and rule.offer and start.packs:
        rule = rule.in_rhythm_of(market, start.packs)
    usual = _best_flat_price(trials)
    if isinstance(rule, Fixed):  # few buyers make profit jagged, so it looks closely near the peak
        indices, index = trials.grid.indices, trials.grid.index(usual)
        reach = 2 * trials.stride(indices, _FLAT_SCAN)
        trials.scan(
            partial(_flat, trials), indices[max(0, index - reach) : index + reach], _FLAT_SCAN
        )
        return
    trials.best = start  # since the rule's given keys may allow no flat price
    build, shapes, flat, axes, *_ = rule.family(market, usual)
    shape, point = tune_for_plans(Scorer(as_planned(market)), build, shapes, flat, axes)

    def at(shape: Any, point: Point) -> Schedule:
        return trials.at(build(shape, point))

    def along(place: int, point: Point, index: int) -> Schedule:
        return at(shape, _moved(point, place, index))

    for place, axis in enumerate(axes):
        likely = (point[place], flat[place])
        index = trials.scan(partial(along, place, point), axis, likely=likely)
        point = _moved(point, place, index)
    others = shapes[:: ceil(len(shapes) / trials.tries(_SHAPES))]
    settings = [(shape, point), (shape, flat), *((other, point) for other in others)]
    shape, point = max(settings, key=lambda setting: trials.profit(at(*setting)))
    trials.climb(partial(at, shape), point, axes, _RULE_CLIMB)


def _tune_each_day(trials: Trials) -> None:
    """Nobody gains by storing under one flat price, so flat prices show each day's own best."""
    market, grid, start = trials.market, trials.grid, trials.best
    usual = np.unique(start.prices[start.prices != CLOSED]).tolist()
    best = _best_flat_price(trials)
    own = usual[:: ceil(len(usual) / trials.tries(_SHAPES)) or 1]
    scanned = grid.indices[:: trials.stride(grid.indices, _FLAT_SCAN)]
    flats = [_flat(trials, index) for index in (*map(grid.index, (*own, best)), *scanned)]
    if not (flats := [flat for flat in flats if trials.allows(flat.prices)]):
        return
    prices = np.array([flat.prices for flat in flats])
    earned = (prices - market.good.unit_costs) * [trials.trial(flat).sold for flat in flats]
    by_day = prices[earned.argmax(axis=0), np.arange(market.days)]
    by_day = snap_to_rules(market, np.where(earned.max(axis=0) > 0, by_day, CLOSED))
    if trials.profit(trials.at(by_day)) > -inf:  # else its first prices or a flat one stay
        trials.best = trials.at(by_day)


def _search(trials: Trials) -> None:
    """Put a ceiling and then a floor on the prices, and move stretches of days one by one."""
    market, grid, start = trials.market, trials.grid, trials.best.prices

    def bounded(bound: Callable[..., Ints], prices: Ints, index: int) -> Schedule:
        return trials.at(with_closed_days(market, bound(prices, grid.price(index))))

    flat = grid.index(_best_flat_price(trials))
    trials.scan(partial(bounded, np.minimum, start), grid.indices, likely=[flat])
    trials.scan(partial(bounded, np.maximum, trials.best.prices), grid.indices)
    start, top = trials.best.prices, len(grid.indices) - 1
    indices = np.array([min(grid.index(price), top) for price in start.tolist()])
    stretches = _stretches(market, start, trials.tries(_DAYS_CLIMB) // 6)

    def shifted(point: Point) -> Schedule:
        shifts = np.array(point)[stretches]
        moved = np.where(shifts == 0, start, grid.prices((indices + shifts).clip(0, top)))
        return trials.at(with_closed_days(market, moved))

    axes = [range(-top // 2 - 1, top // 2 + 2)] * (int(stretches.max()) + 1)
    trials.climb(shifted, (0,) * len(axes), axes, _DAYS_CLIMB)


def _stretches(market: Market, prices: Ints, most: int) -> Ints:
    """[day]: the number of its stretch. Under calendar rules, a run of one price stays whole."""
    parts = np.arange(market.days)
    if market.calendar_rules:
        parts = np.cumsum(np.diff(prices, prepend=prices[0]) != 0)
    count = int(parts[-1]) + 1
    return parts * min(count, max(1, most)) // count
