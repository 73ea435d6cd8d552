"""The best calendar on any ladder of prices, by dynamic programming over `ladder_states`.

It is exact for strategic and myopic groups with any storage costs, any decay, daily unit costs,
closed days and all calendar rules; and with trips, or short sight that `expects` given prices.
"""

from math import comb
from typing import NamedTuple

import numpy as np

from shelfmarket import limits, progress
from shelfmarket.arrays import Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.buyer_params import NO_SALES
from shelfmarket.market.market import Market
from shelfmarket.market.price_rules import CalendarRules
from shelfmarket.market.schedule import CLOSED, all_closed
from shelfmarket.pricing.exact.ladder_states import (
    IS_CHANGE,
    POSTED,
    STARTS_PROMOTION,
    TO_STATE,
    WINDOW,
    Pace,
    StateGraph,
    state_graph,
)
from shelfmarket.pricing.exact.ladder_trips import WindowClasses, score_windows_by_trips
from shelfmarket.pricing.pools import PoolStack, profit_on_days
from shelfmarket.pricing.scoring import UNSCORED, Scorer
from shelfmarket.pricing.trip_pools import REACH

_STEPS_A_WINDOW = 100  # to score one pool on one day
_TASK = "Finding the best calendar"


class Caps(NamedTuple):
    """The most changes and promotions; -1 where they need not be counted."""

    changes: int
    promotions: int

    @property
    def shape(self) -> tuple[int, int]:
        return max(1, self.changes + 1), max(1, self.promotions + 1)


class LadderProblem:
    """The exact program on a ladder of prices. It raises OverLimit at once if it is too large.

    Buyers are taken to look back `depth` days at most, so less than `depth_needed` is not exact.
    """

    def __init__(
        self, scorer: Scorer, ladder: Ints, depth: int, most_moves: int | None = None
    ) -> None:
        self._market = market = scorer.market
        pools = scorer.stacked
        self._pools = pools._replace(
            reach=pools.reach.clip(max=depth), sale_share=np.full_like(pools.reach, NO_SALES)
        )
        by_trips = scorer.trip_pools if scorer.is_all_by_trips else None
        self._rules, self._caps, graph = calendar_graph(
            market, ladder, depth, most_moves, whole=by_trips is not None
        )
        self._graph = graph
        counts = int(np.prod(self._caps.shape))
        limits.LADDER_CELLS.check(market.days * len(graph.starts) * counts)
        scoring = market.days * len(graph.windows) * len(pools.reach) * _STEPS_A_WINDOW
        steps, self._by_trips = limits.LADDER_STEPS, None
        if by_trips:
            patterns = by_trips.patterns.copy()
            patterns[:, REACH] = patterns[:, REACH].clip(max=depth)
            by_trips = by_trips._replace(patterns=patterns)
            if most_moves:  # it is only a start for a search
                steps = steps._replace(most=steps.most * most_moves // limits.LADDER_MOVES.most)
            steps.check(len(by_trips.pattern_of) * len(graph.windows))
            classes = WindowClasses.of(by_trips, graph.windows)
            self._by_trips, scoring = (by_trips, classes), classes.steps(by_trips)
        self._usual_price = int(np.median(ladder))
        steps.check(market.days * len(graph.moves) * counts + scoring)

    def solve(self) -> tuple[Ints, int]:
        """The best prices and their profit. A tie goes to no change, and then the higher price."""
        graph, days, closed = self._graph, self._market.days, self._market.closed
        shape = (len(graph.starts) - 1, *self._caps.shape)
        later, best = np.zeros((2, *shape), dtype=np.int64)
        chosen = np.empty((days, *shape), np.min_scalar_type(np.diff(graph.starts).max()))
        today = np.empty(shape, dtype=np.int64)
        earned, prices = np.empty(len(graph.windows), dtype=np.int64), all_closed(days)
        earlier, sold = np.zeros((2, days), dtype=np.int64)
        # Outside a window, only a buyer who goes by memory looks at the prices.
        scratch = np.full((3, max(days, len(earned))), self._usual_price)
        for day in reversed(range(days)):
            progress.report(_TASK, days - 1 - day, days)
            if self._by_trips:
                score_windows_by_trips(*self._by_trips, graph.windows, day, scratch, earned)
            else:
                _score_windows(self._pools, graph.windows, day, prices, earlier, sold, earned)
            may_change = self._rules.may_change[day]
            _step_back(graph, self._caps, closed[day], may_change, earned, later, best, today)
            chosen[day], later, best = today, best, later
        progress.report(_TASK, days, days)
        state = changes = promotions = 0
        for day in range(days):
            move = graph.moves[graph.starts[state] + int(chosen[day, state, changes, promotions])]
            state, prices[day] = move[TO_STATE], move[POSTED]
            changes += move[IS_CHANGE] * (self._caps.changes >= 0)
            promotions += move[STARTS_PROMOTION] * (self._caps.promotions >= 0)
        return prices, int(later[0, 0, 0])


def calendar_graph(
    market: Market, ladder: Ints, depth: int, most_moves: int | None = None, whole: bool = False
) -> tuple[CalendarRules, Caps, StateGraph]:
    """A market's calendar rules, the counts that they need, and the states that they allow."""
    rules = market.calendar_rules or CalendarRules(~market.closed)
    most_moves = most_moves or limits.LADDER_MOVES.most
    limit = limits.LADDER_MOVES._replace(most=most_moves)
    limit.check(_fewest_moves(market, len(ladder), depth, whole))
    pace, may_close = _pace_of(rules), bool(market.closed.any())
    if (
        graph := state_graph(tuple(ladder.tolist()), depth, pace, may_close, most_moves, whole)
    ) is None:
        raise limit.exceeded_by(most_moves + 1)
    return rules, _binding_caps(rules), graph


def depth_needed(scorer: Scorer, ladder: Ints) -> int:
    """How many days' prices can bear on one day's wants.

    While it can shop daily, nobody pays more for storage than the ladder's whole span.
    """
    span, market = int(ladder[-1] - ladder[0]), scorer.market
    may_close = market.closed.any() or not market.is_simple
    return max(
        1,
        *(
            params.reach
            if may_close or not params.storage_cost
            else min(params.reach, (span - 1) // params.storage_cost + 1)
            for params, *_ in scorer.pools
        ),
    )


def _fewest_moves(market: Market, prices: int, depth: int, whole: bool) -> int:
    """A quick lower bound on the state graph's moves, to refuse a huge one before building it."""
    if market.calendar_rules:
        return prices
    depth = min(depth, 64)
    return int(prices**depth) if whole else comb(depth + prices - 1, depth)


def _pace_of(rules: CalendarRules) -> Pace:
    """The calendar rules that are the same on every day, in the form that the states need.

    Change days that lie far apart hold a price as `min_hold` does, which saves states.
    """
    days = len(rules.may_change)
    first_hold = max(rules.min_hold, int(rules.may_change.argmax()))
    longest = rules.max_promotion_days or 0
    is_flat = rules.max_changes == 0 or not rules.may_change.any()
    return Pace(
        min(first_hold, days),
        min(rules.shortest_run, days),
        0 if is_flat else CLOSED if rules.max_step is None else rules.max_step,
        rules.largest_rise,
        (rules.regular or 0) if rules.limits_promotions else 0,
        longest if longest < days else 0,
        min(rules.min_promotion_gap, days),
    )


def _binding_caps(rules: CalendarRules) -> Caps:
    """The limits on changes and promotions, less any that the other rules already enforce."""
    days, hold = len(rules.may_change), rules.min_hold
    changes = min(int(rules.may_change.sum()), (days - 1) // hold)
    gap = max(hold, rules.min_promotion_gap)
    promotions = min(changes // 2 + 1, (days - 1) // (hold + gap) + 1)
    pairs = (rules.max_changes, changes), (rules.max_promotions, promotions)
    return Caps(*(-1 if cap is None or cap >= most else cap for cap, most in pairs))


@lean_kernel
def _score_windows(
    pools: PoolStack, windows: Ints, day: int, prices: Ints, earlier: Ints, sold: Ints, earned: Ints
) -> None:
    """The profit on one day's wants under each window.

    A price that repeats in a window is bought on its latest day, which is when it was posted.
    """
    count, depth = windows.shape
    for window in range(count):
        for age in range(min(depth, day + 1)):
            prices[day - age] = windows[window, depth - 1 - age]
        earned[window] = profit_on_days(pools, prices, day, day + 1, earlier, sold)


@lean_kernel
def _step_back(
    graph: StateGraph,
    caps: Caps,
    is_closed: bool,
    may_change: bool,
    earned: Ints,
    later: Ints,
    best: Ints,
    chosen: Ints,
) -> None:
    """One day of the backward recurrence: from `later` profits, fill in `best` and `chosen`.

    These tables are by [state, changes so far, promotions so far].
    """
    states, change_counts, promotion_counts = best.shape
    for state in range(states):
        for changes in range(change_counts):
            for promotions in range(promotion_counts):
                best[state, changes, promotions] = UNSCORED
        for place in range(graph.starts[state], graph.starts[state + 1]):
            move = graph.moves[place]
            if (move[POSTED] == CLOSED) != is_closed or (move[IS_CHANGE] and not may_change):
                continue
            change = move[IS_CHANGE] if caps.changes >= 0 else 0
            promotion = move[STARTS_PROMOTION] if caps.promotions >= 0 else 0
            gain, to_state = earned[move[WINDOW]], move[TO_STATE]
            for changes in range(change_counts - change):
                for promotions in range(promotion_counts - promotion):
                    rest = later[to_state, changes + change, promotions + promotion]
                    if rest != UNSCORED and gain + rest > best[state, changes, promotions]:
                        best[state, changes, promotions] = gain + rest
                        chosen[state, changes, promotions] = place - graph.starts[state]
