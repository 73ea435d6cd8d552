"""Local search for planned profit, by threshold accepting: a kind of simulated annealing.

Effort is counted in steps, never in seconds.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.decisions.best_response import link_days, sale_threshold
from shelfmarket.pricing.pools import PoolStack, day_profit, params_of
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.search.moves import propose, random_below

_ROUNDS, _STAGES = 4, 8
_MOVES_A_DAY, _POOLED_STEPS = 20_000, 120_000_000
_PLANNED_MOVES_A_DAY, _PLANNED_STEPS = 500, 3_000_000  # where each buyer's plan is made in full
_TASK = "Searching for prices"


def search(scorer: Scorer, starts: list[Ints], bound: int | None = None) -> Ints:
    """Search from `starts` for a schedule that earns more. Stop early if it reaches `bound`.

    The result never earns less than the best start.
    """
    best = scorer.best_of(starts)
    if scorer.profit(best) == bound or len(scorer.stacked.value) == 0:
        return best
    rng = np.ones(1, dtype=np.int64)
    found = _search_pooled(scorer, starts, rng) if scorer.market.is_simple else best
    if not scorer.is_pooled:
        found = search_planned(scorer, scorer.stacked, [found, *starts], bound, rng, _PLANNED_STEPS)
    return scorer.best_of([best, found])


def _tolerance(profit: int, days: int, stage: int) -> float:
    """The largest loss that a move may be accepted with. It halves each stage, and ends at 0."""
    return 0.0 if stage == _STAGES - 1 else 0.15 * max(profit, days) / days / 2**stage


def _search_pooled(scorer: Scorer, starts: list[Ints], rng: Ints) -> Ints:
    """Anneal in compiled code on pooled buyers. Each round restarts from the best schedule yet."""
    days = scorer.market.days
    depth = 1 + (len(scorer.stacked.value) // days).bit_length()
    steps_a_move = depth * sum(pool.params.reach + 4 + days // 16 for pool in scorer.pools)
    moves = min(_MOVES_A_DAY * days, _POOLED_STEPS // steps_a_move) // (_ROUNDS * _STAGES)
    best = max(starts, key=scorer.pooled_profit)
    best_profit = scorer.pooled_profit(best)
    donors = list(starts)
    for round_number in range(_ROUNDS):
        prices, seen = best.copy(), best.copy()
        for stage in range(_STAGES):
            progress.report(_TASK, round_number * _STAGES + stage, _ROUNDS * _STAGES)
            tolerance = _tolerance(best_profit, days, stage)
            pool = np.stack([*donors, best])
            profit = anneal(prices, seen, scorer.stacked, pool, moves, tolerance, rng)
            if profit > best_profit:
                best, best_profit = seen.copy(), profit
        donors.append(prices)
    progress.report(_TASK, 1, 1)
    return best


def search_planned(
    scorer: Scorer,
    pools: PoolStack,
    starts: list[Ints],
    bound: int | None,
    rng: Ints,
    steps: int,
) -> Ints:
    """Anneal with every candidate scored in full, as all buyers need but simple, pooled ones.

    `pools` only supplies the buyers' values, at which the moves try to set prices.
    """
    days, donors = scorer.market.days, np.stack(starts)
    moves = _PLANNED_MOVES_A_DAY * days
    prices = best = scorer.best_of(starts)
    profit = best_profit = scorer.profit(best)
    steps_before = scorer.steps
    for move in range(moves):
        done = max(move, moves * (scorer.steps - steps_before) // steps)
        if best_profit == bound or done >= moves:
            break
        progress.report(_TASK, done, moves)
        trial = prices.copy()
        first, end = propose(trial, pools, donors, rng)
        if np.array_equal(trial, prices):
            continue
        change = scorer.gain(trial, prices, profit, first, end)
        # So few moves are affordable that only the cooler stages pay.
        stage = _STAGES // 2 + done * (_STAGES // 2) // moves
        if accepts(change, _tolerance(best_profit, days, stage), rng):
            prices, profit = trial, profit + change
            if profit > best_profit:
                best, best_profit = prices, profit
    progress.report(_TASK, moves, moves)
    return best


class _Scratch(NamedTuple):
    trial: Ints
    earlier: Ints  # [pool, day]
    earned: Ints  # [pool, day], at the accepted prices
    rescored: Ints  # [pool, day], at the trial prices
    sale: Ints  # [pool]
    span_first: Ints  # [pool]: the days that the move reached
    span_end: Ints


@lean_kernel
def accepts(change: int, tolerance: float, rng: Ints) -> bool:
    """Whether to take a move: always if it gains, and at random if it loses under `tolerance`.

    It avoids the usual exp(), whose last digits vary by CPU.
    """
    if change >= 0:
        return True
    chance = random_below(2**20, rng) / 2**20
    return -change < tolerance * chance * chance * chance


def anneal(
    prices: Ints,
    best: Ints,
    pools: PoolStack,
    donors: Ints,
    moves: int,
    tolerance: float,
    rng: Ints,
) -> int:
    """Make so many random moves from `prices`, and return the highest profit that was seen.

    That schedule is left in `best`. Some moves copy days from one of the `donors`.
    """
    count, days = len(pools.reach), len(prices)
    by_day, by_pool = np.zeros((3, count, days), np.int64), np.zeros((3, count), np.int64)
    scratch = _Scratch(prices.copy(), *by_day, *by_pool)
    return _anneal_kernel(prices, best, pools, donors, moves, tolerance, rng, scratch)


@lean_kernel
def _anneal_kernel(
    prices: Ints,
    best: Ints,
    pools: PoolStack,
    donors: Ints,
    moves: int,
    tolerance: float,
    rng: Ints,
    scratch: _Scratch,
) -> int:
    """The loop of `anneal`. After a move, only the days that it can affect are scored again."""
    count, days = len(pools.reach), len(prices)
    trial, earlier, earned, rescored, sale, span_first, span_end = scratch
    profit, best_profit = 0, -(2**62)
    for move in range(moves + 1):
        first, end = propose(trial, pools, donors, rng) if move else (0, days)
        if move and _same_on_days(trial, prices, first, end):
            continue
        change = 0
        for pool in range(count):
            params = params_of(pools, pool)
            on_sale = sale_threshold(trial, params)
            reached = (first, min(days, end + max(0, params.reach - 1)))
            low, high = span_first[pool], span_end[pool] = (
                reached if on_sale == sale[pool] else (0, days)
            )
            link_days(low, high, on_sale, trial, earlier[pool], params, pools.ranks)
            for day in range(low, high):
                rescored[pool, day] = day_profit(pools, pool, day, trial, earlier[pool], None)
                change += rescored[pool, day] - earned[pool, day]
        if move == 0 or accepts(change, tolerance, rng):
            profit += change
            _copy_days(trial, prices, first, end)
            for pool in range(count):
                _copy_days(rescored[pool], earned[pool], span_first[pool], span_end[pool])
                sale[pool] = sale_threshold(prices, params_of(pools, pool))
            if profit > best_profit:
                best_profit = profit
                _copy_days(prices, best, 0, days)
        else:
            _copy_days(prices, trial, first, end)
            for pool in range(count):
                low, high, params = span_first[pool], span_end[pool], params_of(pools, pool)
                link_days(low, high, sale[pool], trial, earlier[pool], params, pools.ranks)
    return best_profit


@inner_kernel
def _copy_days(origin: Ints, target: Ints, first: int, end: int) -> None:
    for day in range(first, end):
        target[day] = origin[day]


@inner_kernel
def _same_on_days(one: Ints, other: Ints, first: int, end: int) -> bool:
    day = first
    while day < end and one[day] == other[day]:
        day += 1
    return day == end
