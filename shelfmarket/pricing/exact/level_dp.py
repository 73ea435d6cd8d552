"""The dynamic program over (source, level) that both exact solvers run.

Write day s's price as a level a = price - c·s, with c the storage cost. Every buyer's source for
day t is the day of the lowest level among the last d. Let F_t(s, a) be the best profit on the
wants of days up to t when that source is s, at level a. Then

    F_t(s, a) = (a + c·s - unit_cost) · units_t(a) + max(keep, drop, rise)

    keep = F_{t-1}(s, a)                                if s < t
    drop = max of F_{t-1}(s', a') over all s', a' ≥ a   if s = t
    rise = max of F_{t-1}(t - d, a') over a' ≤ a        (the old source has expired)

Levels too high ever to sell again are one state, "closed". docs/paper.md has the proof.
The loops run over slices, from 0 or with unsigned places, so that no index could be negative:
that lets the compiler use vector instructions.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.pricing.exact.backtracking import Backpointers, store_row, stored_value

UNREACHED = -(2**62)
CLOSED_RANK = -1
DROP, RISE = range(2)


class LevelInputs(NamedTuple):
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


class LevelTables(NamedTuple):
    """What `forward_pass` leaves behind, from which `backtrack` recovers the prices."""

    held: Ints  # [source % window, rank]: F on the latest day
    best: Ints  # [rank]: the greatest of those
    drop: Ints  # [rank], on the latest day
    rise: Ints
    back: Backpointers  # each day's drops and rises, in the rows 2·day + DROP and 2·day + RISE
    above: Ints  # [day]: the best state of the day before that is closed from this day on
    above_rank: Ints
    expired_rank: Ints  # [day]: the best level whose source expired that morning
    profit: Ints  # [day]: the best profit through that day
    units: Ints  # scratch: by rank in `forward_pass`, and by day in `backtrack`
    earned: Ints  # likewise

    @classmethod
    def sized(cls, days: int, window: int, levels: int, live: int) -> "LevelTables":
        """Room for `levels` levels, and for `live` (day, level) pairs."""
        best, drop, rise, units, earned = np.empty((5, max(levels, days)), dtype=np.int64)
        above, above_rank, expired_rank, profit = np.empty((4, days + 1), dtype=np.int64)
        back = Backpointers.sized(2 * days, 2 * live)
        held = np.empty((window, levels), dtype=np.int64)
        return cls(
            held, best, drop, rise, back, above, above_rank, expired_rank, profit, units, earned
        )


@lean_kernel
def forward_pass(
    inputs: LevelInputs,
    tables: LevelTables,
    first: int,
    end: int,
    stale_margin: int,
    floor: Ints,
    won: int,
) -> int:
    """Run days first..end-1, starting at any source and level. Returns the day it stopped before.

    It stops early once `won` plus the profit through some day is below `floor[day]`.
    """
    low, high, window = inputs.low, inputs.high, inputs.window
    for source in range(max(0, first - window + 1), first):
        _fill(tables.held[source % window, low[first] : high[first]], 0)
    closed = used = 0
    for day in range(first, end):
        closed = _start_day(inputs, tables, day, first, closed)
        live = slice(low[day], high[day])
        used = store_row(tables.back, 2 * day + DROP, tables.drop[live], low[day], used)
        used = store_row(tables.back, 2 * day + RISE, tables.rise[live], low[day], used)
        closed += _count_sales(inputs, tables, day, stale_margin)
        tables.profit[day] = max(closed, _advance_sources(inputs, tables, day))
        if won + tables.profit[day] < floor[day]:
            return day + 1
    _fold_into_closed(tables, end, closed, low[end - 1], high[end - 1])
    return end


@inner_kernel
def _fold_into_closed(tables: LevelTables, day: int, closed: int, low: int, high: int) -> int:
    """Fold the ranks low..high-1, which can sell no more, into the closed state.

    Returns its profit.
    """
    tables.above_rank[day] = CLOSED_RANK
    for rank in range(high - 1, low - 1, -1):
        if tables.best[rank] > closed:
            closed, tables.above_rank[day] = tables.best[rank], rank
    tables.above[day] = closed
    return closed


@inner_kernel
def _start_day(inputs: LevelInputs, tables: LevelTables, day: int, first: int, closed: int) -> int:
    """Fill in the day's drops and rises, and return the profit that enters the closed state."""
    low, high = inputs.low[day], inputs.high[day]
    drop, rise = tables.drop[low:high], tables.rise[low:high]
    if day == first:
        _fill(drop, 0)
        _fill(rise, 0)
        return 0
    was_low, was_high = inputs.low[day - 1], inputs.high[day - 1]
    closed = _fold_into_closed(tables, day, closed, max(high, was_low), was_high)
    _fill_drops(drop, tables.best[min(high, was_low) : high], closed)

    expired_low = was_high
    if inputs.expires and day >= inputs.window:
        expired_low = inputs.low[day - inputs.window]
    expired = tables.held[day % inputs.window]
    _fill_rises(rise, expired[min(high, expired_low) : high])
    best_expired = _greatest(expired[expired_low:was_high])
    if best_expired > closed:
        rank = was_high - 1
        while expired[rank] != best_expired:
            rank -= 1
        tables.expired_rank[day] = rank
    return max(closed, best_expired)


@inner_kernel
def _fill_drops(drop: Ints, best: Ints, closed: int) -> None:
    """The running maximum from the top. `best` lacks the lowest levels, which are new today."""
    new = len(drop) - len(best)
    running, old = closed, drop[new:]
    for back in range(len(best)):
        place = np.uint64(len(best) - 1 - back)
        old[place] = running = max(running, best[place])
    _fill(drop[:new], running)


@inner_kernel
def _fill_rises(rise: Ints, expired: Ints) -> None:
    """The running maximum from the bottom. `expired` lacks the levels too low for its day."""
    new = len(rise) - len(expired)
    running, old = UNREACHED, rise[new:]
    _fill(rise[:new], running)
    for place in range(len(expired)):
        old[place] = running = max(running, expired[place])


@inner_kernel
def _fill(numbers: Ints, number: int) -> None:
    for place in range(len(numbers)):
        numbers[place] = number


@inner_kernel
def _greatest(numbers: Ints) -> int:
    greatest = UNREACHED
    for place in range(len(numbers)):
        greatest = max(greatest, numbers[place])
    return greatest


@inner_kernel
def _count_sales(inputs: LevelInputs, tables: LevelTables, day: int, stale_margin: int) -> int:
    """Set each level's units, and its earnings if posted today. Returns what closing earns."""
    low, high = inputs.low[day], inputs.high[day]
    units, earned = tables.units[low:high], tables.earned[low:high]
    _fill(units, 0)
    _fill(earned, 0)
    all_stale = 0
    for want in range(inputs.starts[day], inputs.starts[day + 1]):
        all_stale += inputs.fallback[want] * stale_margin
        if inputs.rank[want] >= low:
            units[inputs.rank[want] - low] += inputs.wanted[want]
            earned[inputs.rank[want] - low] += inputs.fallback[want] * stale_margin
    levels, margin = inputs.levels[low:high], inputs.storage_cost * day - inputs.unit_cost
    fresh, stale = 0, all_stale
    for back in range(len(units)):
        place = np.uint64(len(units) - 1 - back)
        fresh += units[place]
        stale -= earned[place]
        units[place], earned[place] = fresh, (levels[place] + margin) * fresh + stale
    return all_stale


@inner_kernel
def _advance_sources(inputs: LevelInputs, tables: LevelTables, day: int) -> int:
    """Move every source on to this day, and return the best profit among them."""
    high = inputs.high[day]
    for source in range(day, max(-1, day - inputs.window), -1):
        low = min(inputs.low[source], high)
        held, best = tables.held[source % inputs.window, low:high], tables.best[low:high]
        units, earned = tables.units[low:high], tables.earned[low:high]
        rise = tables.rise[low:high]
        if source == day:
            drop = tables.drop[low:high]
            for place in range(len(held)):
                profit = max(drop[place], rise[place]) + earned[place]
                held[place] = best[place] = profit
        else:
            discount = inputs.storage_cost * (day - source)
            for place in range(len(held)):
                profit = max(held[place], rise[place]) + earned[place] - discount * units[place]
                held[place] = profit
                best[place] = max(best[place], profit)
    return _greatest(tables.best[inputs.low[day] : high])


@lean_kernel
def backtrack(
    inputs: LevelInputs, tables: LevelTables, first: int, end: int, stale_margin: int, prices: Ints
) -> None:
    """Write the price of every source on the best path over days first..end-1."""
    day, profit, rank = end - 1, tables.above[end], tables.above_rank[end]
    min_age, back = 0, tables.back
    while day >= first:
        if rank == CLOSED_RANK:
            entered, rose = day, False
            profit -= _units_sold(inputs, day, len(inputs.levels))[1] * stale_margin
        else:
            source, entered, rose, profit = _find_entry(
                inputs, tables, first, day, rank, min_age, profit, stale_margin
            )
            prices[source] = inputs.levels[rank] + inputs.storage_cost * source
        if entered == first:
            return
        day, drops, rises = entered - 1, 2 * entered + DROP, 2 * entered + RISE
        min_age = inputs.window - 1 if rose else 0
        if rose:
            while rank > inputs.low[entered] and stored_value(back, rises, rank - 1) == profit:
                rank -= 1
        elif profit == tables.above[entered]:
            rank = tables.above_rank[entered]
        elif rank == CLOSED_RANK:
            rank, min_age = tables.expired_rank[entered], inputs.window - 1
        else:
            while rank + 1 < inputs.high[entered] and stored_value(back, drops, rank + 1) == profit:
                rank += 1


@inner_kernel
def _units_sold(inputs: LevelInputs, day: int, rank: int) -> tuple[int, int]:
    """The fresh and the stale units that a day's wants buy at one rank."""
    fresh = stale = 0
    for want in range(inputs.starts[day], inputs.starts[day + 1]):
        buys_fresh = inputs.rank[want] >= rank
        fresh += inputs.wanted[want] if buys_fresh else 0
        stale += 0 if buys_fresh else inputs.fallback[want]
    return fresh, stale


@inner_kernel
def _find_entry(
    inputs: LevelInputs,
    tables: LevelTables,
    first: int,
    last: int,
    rank: int,
    min_age: int,
    profit: int,
    stale_margin: int,
) -> tuple[int, int, bool, int]:
    """Backtrack one source: any that reproduces `profit` on day `last` will do.

    Returns it, the day it took over, whether by a rise, and the profit before that day.
    """
    counted = last + 1
    for source in range(last - min_age, max(-1, last - inputs.window), -1):
        margin = inputs.levels[rank] + inputs.storage_cost * source - inputs.unit_cost
        before = profit
        for day in range(last, max(source, first) - 1, -1):
            if day < counted:
                tables.units[day], tables.earned[day] = _units_sold(inputs, day, rank)
                counted = day
            before -= margin * tables.units[day] + stale_margin * tables.earned[day]
            if day == source and before == stored_value(tables.back, 2 * day + DROP, rank):
                return source, day, False, before
            if before == stored_value(tables.back, 2 * day + RISE, rank):
                return source, day, True, before
    raise AssertionError("no path gives the program's profit")
