"""The search under calendar rules, where the exact program does not fit the market."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.market.market import Market
from shelfmarket.market.price_rules import carried, runs_of
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.constraints import nearest_allowed, with_closed_days
from shelfmarket.pricing.exact.ladder import LadderProblem, depth_needed
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.views import allowed_prices

# The (prices, days of window) to try for a thinned ladder, until one fits.
_SIZES = ((12, 7), (8, 7), (5, 7), (4, 4), (3, 2), (2, 1))
_THINNED_MOVES = 60_000
_STEPS, _STEPS_A_CHECK = 3_000_000, 30
_TASK = "Searching for a calendar"

Move = tuple[slice | Ints, int]  # some days, and their new price


def search_calendar(
    scorer: Scorer, guide: Ints, starts: Sequence[Ints] = (), steps: int | None = None
) -> Ints:
    """Search for the schedule with the most planned profit that obeys the calendar rules.

    It solves a short ladder of the `guide`'s prices exactly, and then climbs from that or from a
    better start. It earns at least as much as every start that obeys the rules.
    """
    market, steps = scorer.market, steps or _STEPS
    starts = [*filter(market.keeps_calendar, starts), thinned_optimum(scorer, guide)]
    best = scorer.best_of(starts)
    profit, first_step = scorer.profit(best), scorer.steps

    def is_better(trial: Ints, _: Ints) -> bool:
        nonlocal profit
        before, profit = profit, max(profit, scorer.profit(trial))
        return profit > before

    def may_go_on() -> bool:
        scorer.steps += _STEPS_A_CHECK
        progress.report(_TASK, min(scorer.steps - first_step, steps - 1), steps)
        return scorer.steps - first_step < steps

    best = climb_calendar(market, best, is_better, may_go_on)
    progress.report(_TASK, steps, steps)
    return best


def thinned_optimum(scorer: Scorer, guide: Ints) -> Ints:
    """The exact optimum on a short ladder: the highest allowed price, and some of the `guide`'s."""
    market, allowed = scorer.market, allowed_prices(scorer.market)
    if allowed is None:
        allowed = np.union1d(guide[guide != CLOSED], market.demand.top_value + 1)
    used = np.sort(nearest_allowed(market, guide[guide != CLOSED]))
    for size, depth in _SIZES if len(used) else ():
        spread = used[np.linspace(0, len(used) - 1, size - 1).astype(int)]
        ladder = allowed if len(allowed) <= size else np.union1d(spread, allowed[-1:])
        with suppress(OverLimit):
            depth = min(depth, depth_needed(scorer, ladder))
            return LadderProblem(scorer, ladder, depth, _THINNED_MOVES).solve()[0]
    return with_closed_days(market, np.full(market.days, allowed[-1]))  # which breaks no rule


def climb_calendar(
    market: Market,
    prices: Ints,
    is_better: Callable[[Ints, Ints], bool],
    may_go_on: Callable[[], bool],
) -> Ints:
    """Hill climbing: take every move that obeys the calendar rules and gains, until none does."""
    has_moved = True
    while has_moved:
        has_moved = False
        for days, price in calendar_moves(market, carried(prices)):
            if not may_go_on():
                return prices
            trial = carried(prices).copy()
            trial[days] = price
            trial = with_closed_days(market, trial)
            is_new = not np.array_equal(trial, prices)
            if is_new and market.keeps_calendar(trial) and is_better(trial, prices):
                prices, has_moved = trial, True
    return prices


def calendar_moves(market: Market, prices: Ints) -> Iterator[Move]:
    """The moves to try: reprice equal days or one run, shift a change, or start a short new run."""
    allowed, rules = allowed_prices(market), market.calendar_rules
    assert allowed is not None and rules is not None
    strides = [2**power for power in range(max(1, (len(allowed) // 4).bit_length()))]

    def repriced(days: slice | Ints, price: int, strides: list[int]) -> Iterator[Move]:
        index = int(allowed.searchsorted(price))
        near = (index + sign * stride for stride in reversed(strides) for sign in (-1, 1))
        return ((days, int(allowed[other])) for other in near if 0 <= other < len(allowed))

    edges = np.union1d(np.flatnonzero(rules.may_change), [0, market.days])

    def edge_from(day: int) -> int:
        return int(edges[min(int(edges.searchsorted(day)), len(edges) - 1)])

    for price in np.unique(prices).tolist():
        yield from repriced(np.flatnonzero(prices == price), price, strides)
    for first, end in runs_of(prices):
        yield from repriced(slice(first, end), prices[first], strides)
        if first:
            yield slice(first, end), prices[first - 1]
            yield slice(first, edge_from(first + 1)), prices[first - 1]
            yield slice(rules.last_change_day[first - 1], first), prices[first]
        if end < market.days:
            yield slice(first, end), prices[end]
    for first in edges[:-1].tolist():
        yield from repriced(
            slice(first, edge_from(first + rules.min_hold)), prices[first], strides[-3:]
        )
