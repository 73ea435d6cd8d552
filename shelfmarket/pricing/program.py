"""The dynamic program over (source, level) that both exact solvers run.

Write day s's price as a level a = price - c·s, with c the storage cost. Every buyer's source for
day t is the day of the lowest level among the last d. Let F_t(s, a) be the best profit on the
wants of days up to t when that source is s, at level a. Then

    F_t(s, a) = (a + c·s - unit_cost) · units_t(a) + max(keep, drop, rise)

    keep = F_{t-1}(s, a)                                if s < t
    drop = max of F_{t-1}(s', a') over all s', a' ≥ a   if s = t
    rise = max of F_{t-1}(t - d, a') over a' ≤ a        (the old source has expired)

Levels too high ever to sell again are one state, "closed". docs/paper.md has the proof.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.compiled import inner_kernel, lean_kernel

UNREACHED = -(2**62)
CLOSED_RANK = -1


class Program(NamedTuple):
    """Day t has wants `starts[t]:starts[t + 1]`, and the ranks `low[t]:high[t]` are live on it.

    A want buys `wanted` fresh units at any level up to `levels[rank]`, and `fallback` stale units
    at any higher one. Neither `low` nor `high` ever rises.
    """

    starts: Ints
    rank: Ints
    wanted: Ints
    fallback: Ints
    levels: Ints
    low: Ints
    high: Ints
    window: int  # how many ages a source can have
    expires: bool
    storage_cost: int
    unit_cost: int


class Tables(NamedTuple):
    """What `advance` leaves behind, from which `trace` recovers the prices."""

    held: Ints  # [source % window, rank]: F on the latest day
    best: Ints  # [rank]: the greatest of those
    drop: Ints  # [offset[day] + rank]
    rise: Ints  # [offset[day] + rank]
    offset: Ints
    above: Ints  # [day]: the best state of the day before that is closed from this day on
    above_rank: Ints
    expired_rank: Ints  # [day]: the best level whose source expired that morning
    profit: Ints  # [day]: the best profit through that day
    units: Ints  # scratch
    earned: Ints  # scratch

    @classmethod
    def sized(cls, days: int, window: int, levels: int, live: int) -> "Tables":
        """Room for `levels` levels, and for `live` (day, level) pairs."""
        best, units, earned = np.empty((3, max(levels, days)), dtype=np.int64)
        drop, rise = np.empty((2, live), dtype=np.int64)
        offset, above, above_rank, expired_rank, profit = np.empty((5, days + 1), dtype=np.int64)
        held = np.empty((window, levels), dtype=np.int64)
        return cls(
            held, best, drop, rise, offset, above, above_rank, expired_rank, profit, units, earned
        )


@lean_kernel
def advance(
    program: Program, tables: Tables, first: int, end: int, stale_margin: int, floor: Ints, won: int
) -> int:
    """Run days first..end-1, starting at any source and level. Returns the day it stopped before.

    It stops early once `won` plus the profit through some day is below `floor[day]`.
    """
    low, high, window = program.low, program.high, program.window
    for source in range(max(0, first - window + 1), first):
        for rank in range(low[first], high[first]):
            tables.held[source % window, rank] = 0
    closed = used = 0
    for day in range(first, end):
        tables.offset[day] = used - low[day]
        used += high[day] - low[day]
        closed = _enter(program, tables, day, first, closed)
        closed += _count_sales(program, tables, day, stale_margin)
        tables.profit[day] = max(closed, _hold(program, tables, day))
        if won + tables.profit[day] < floor[day]:
            return day + 1
    _close_above(tables, end, closed, low[end - 1], high[end - 1])
    return end


@inner_kernel
def _close_above(tables: Tables, day: int, closed: int, low: int, high: int) -> int:
    tables.above_rank[day] = CLOSED_RANK
    for rank in range(high - 1, low - 1, -1):
        if tables.best[rank] > closed:
            closed, tables.above_rank[day] = tables.best[rank], rank
    tables.above[day] = closed
    return closed


@inner_kernel
def _enter(program: Program, tables: Tables, day: int, first: int, closed: int) -> int:
    """Fill in the day's drops and rises, and return the profit that enters the closed state."""
    low, high, offset = program.low[day], program.high[day], tables.offset[day]
    drop, rise = (
        tables.drop[offset + low : offset + high],
        tables.rise[offset + low : offset + high],
    )
    if day == first:
        for place in range(high - low):
            drop[place] = rise[place] = 0
        return 0
    was_low, was_high = program.low[day - 1], program.high[day - 1]
    closed = _close_above(tables, day, closed, max(high, was_low), was_high)
    running, best = closed, tables.best[low:high]
    for place in range(high - low - 1, -1, -1):
        if low + place >= was_low:
            running = max(running, best[place])
        drop[place] = running

    expired_low = was_high
    if program.expires and day >= program.window:
        expired_low = program.low[day - program.window]
    running, expired = UNREACHED, tables.held[day % program.window, low:was_high]
    running_place = 0
    for place in range(was_high - low):
        if low + place >= expired_low and expired[place] >= running:
            running, running_place = expired[place], place
        if place < high - low:
            rise[place] = running
    for place in range(max(0, was_high - low), high - low):
        rise[place] = running
    tables.expired_rank[day] = low + running_place
    return max(closed, running)


@inner_kernel
def _count_sales(program: Program, tables: Tables, day: int, stale_margin: int) -> int:
    """Set each level's units, and its earnings if posted today. Returns what closing earns."""
    low, high = program.low[day], program.high[day]
    want, last = program.starts[day], program.starts[day + 1]
    stale = 0
    for other in range(want, last):
        stale += program.fallback[other]
    earned_closed: int = stale * stale_margin
    units, earned, levels = (
        tables.units[low:high],
        tables.earned[low:high],
        program.levels[low:high],
    )
    margin, fresh = program.storage_cost * day - program.unit_cost, 0
    for place in range(high - low - 1, -1, -1):
        while want < last and program.rank[want] >= low + place:
            fresh += program.wanted[want]
            stale -= program.fallback[want]
            want += 1
        units[place] = fresh
        earned[place] = (levels[place] + margin) * fresh + stale * stale_margin
    return earned_closed


@inner_kernel
def _hold(program: Program, tables: Tables, day: int) -> int:
    """Move every source on to this day, and return the best profit among them."""
    high, offset = program.high[day], tables.offset[day]
    top = UNREACHED
    for source in range(day, max(-1, day - program.window), -1):
        low = min(program.low[source], high)
        # Slices counted from 0 let the compiler use vector instructions.
        held, best = tables.held[source % program.window, low:high], tables.best[low:high]
        units, earned = tables.units[low:high], tables.earned[low:high]
        rise = tables.rise[offset + low : offset + high]
        if source == day:
            drop = tables.drop[offset + low : offset + high]
            for place in range(len(held)):
                profit = max(drop[place], rise[place]) + earned[place]
                held[place] = best[place] = profit
                top = max(top, profit)
        else:
            discount = program.storage_cost * (day - source)
            for place in range(len(held)):
                profit = max(held[place], rise[place]) + earned[place] - discount * units[place]
                held[place] = profit
                best[place] = max(best[place], profit)
                top = max(top, profit)
    return top
