"""Recovers the prices behind the program's best profit, from its drops and rises alone."""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.pricing.exact.backtracking import recall
from shelfmarket.pricing.exact.level_dp import CLOSED_RANK, DROP, RISE, Program, Tables


@lean_kernel
def trace(
    program: Program, tables: Tables, first: int, end: int, stale_margin: int, prices: Ints
) -> None:
    """Write the price of every source on the best path that `advance` ran over first..end-1."""
    day, profit, rank = end - 1, tables.above[end], tables.above_rank[end]
    min_age, trail = 0, tables.trail
    while day >= first:
        if rank == CLOSED_RANK:
            entered, rose = day, False
            profit -= _sales(program, day, len(program.levels))[1] * stale_margin
        else:
            source, entered, rose, profit = _find_entry(
                program, tables, first, day, rank, min_age, profit, stale_margin
            )
            prices[source] = program.levels[rank] + program.storage_cost * source
        if entered == first:
            return
        day, drops, rises = entered - 1, 2 * entered + DROP, 2 * entered + RISE
        min_age = program.window - 1 if rose else 0
        if rose:
            while rank > program.low[entered] and recall(trail, rises, rank - 1) == profit:
                rank -= 1
        elif profit == tables.above[entered]:
            rank = tables.above_rank[entered]
        elif rank == CLOSED_RANK:
            rank, min_age = tables.expired_rank[entered], program.window - 1
        else:
            while rank + 1 < program.high[entered] and recall(trail, drops, rank + 1) == profit:
                rank += 1


@inner_kernel
def _sales(program: Program, day: int, rank: int) -> tuple[int, int]:
    fresh = stale = 0
    for want in range(program.starts[day], program.starts[day + 1]):
        buys_fresh = program.rank[want] >= rank
        fresh += program.wanted[want] if buys_fresh else 0
        stale += 0 if buys_fresh else program.fallback[want]
    return fresh, stale


@inner_kernel
def _find_entry(
    program: Program,
    tables: Tables,
    first: int,
    last: int,
    rank: int,
    min_age: int,
    profit: int,
    stale_margin: int,
) -> tuple[int, int, bool, int]:
    """A source, and a day it took over, that give `profit` on day `last`. Any match is a path.

    Also returns whether it took over by a rise, and the profit before that day.
    """
    counted = last + 1
    for source in range(last - min_age, max(-1, last - program.window), -1):
        margin = program.levels[rank] + program.storage_cost * source - program.unit_cost
        before = profit
        for day in range(last, max(source, first) - 1, -1):
            if day < counted:
                tables.units[day], tables.earned[day] = _sales(program, day, rank)
                counted = day
            before -= margin * tables.units[day] + stale_margin * tables.earned[day]
            if day == source and before == recall(tables.trail, 2 * day + DROP, rank):
                return source, day, False, before
            if before == recall(tables.trail, 2 * day + RISE, rank):
                return source, day, True, before
    raise AssertionError("no path gives the program's profit")
