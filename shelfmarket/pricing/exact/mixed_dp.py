"""Exact prices for storers beside myopic buyers, under price rules, with a cost for each day.

As in `inputs`, a level is a = price - c·s. A day that is no source is free to serve the myopic
buyers, while it stays hidden from the storers. Ties go to the later day, so it must lie above a
source that precedes it, and at or above one that follows it and takes over by a rise. With

    own[t](a)     what day t's myopic buyers earn at level a, if the rules allow that price
    before[t](a)  the greatest own[t] at a or above
    after[t](a)   the greatest own[t] above a

let F(s, a) be the best profit with source s at level a, less the myopic buyers of later days.
On day t, in this order:

    drop  F(t, a) = own[t](a) + max over s < t, a' ≥ a of F(s, a') + Σ after[s+1..t-1](a')
    rise  F(s, a) ≥ own[s](a) + Σ before[t-d+1..s-1](a) + max over a' < a of F(t-d, a')
    earn  F(s, a) += (a + c·s - unit_cost[s]) · the storers' units on day t at a + c·t

A closed day posts a tick above every value, so "closed" needs no state. Each `own` is counted
from its day's best, which makes `before` and `after` 0 below the day's lowest price. The sums are
differences of running totals, and each source keeps its share of them apart, as `entry`.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.pricing.constraints import first_at_least
from shelfmarket.pricing.exact.backtracking import Backpointers, store_row, stored_value

FORBIDDEN = -(2**61)  # a few of these can be added without overflow
DROP, RISE, BEFORE = range(3)


class DemandCurves(NamedTuple):
    """Day t has the pairs `starts[t]:starts[t + 1]`, with falling values."""

    starts: Ints
    value: Ints
    units: Ints


class MixedInputs(NamedTuple):
    """On day t the ranks `low[t]:high[t]` are live, and the highest allowed one is `cap[t]`."""

    storers: DemandCurves
    myopic: DemandCurves
    levels: Ints
    low: Ints
    high: Ints
    cap: Ints
    allowed: Ints  # the prices allowed on an open day
    is_closed: Flags
    window: int
    storage_cost: int
    unit_costs: Ints


class MixedTables(NamedTuple):
    """The first four are rings, by [source % window, rank - low[source]]."""

    held: Ints  # F, less `entry` and the running total of `after`
    entry: Ints
    befores: Ints  # the running totals, as they stood on the source's day
    afters: Ints
    total_before: Ints  # [rank]
    total_after: Ints
    best: Ints  # [rank]: the most that any source there has earned, all myopic buyers included
    own: Ints  # [rank]: today's, as the next four are
    before: Ints
    units: Ints
    drop: Ints
    rise: Ints
    alive: Ints  # [source]: the rank from which some later day could not be hidden
    own_best: Ints  # [day]
    path_units: Ints  # [day]: scratch for `backtrack`
    back: Backpointers  # three rows a day

    @classmethod
    def sized(cls, inputs: MixedInputs) -> "MixedTables":
        days, bands = len(inputs.low), inputs.high - inputs.low
        rings = np.empty((4, inputs.window, bands.max()), dtype=np.int64)
        rows = np.zeros((8, len(inputs.levels) + 1), dtype=np.int64)
        cells = 3 * int(bands.sum()) + len(inputs.levels) + days
        by_day = np.zeros((3, days), dtype=np.int64)
        return cls._make([*rings, *rows, *by_day, Backpointers.sized(3 * days, cells)])


@lean_kernel
def forward_pass(inputs: MixedInputs, tables: MixedTables) -> None:
    """Run the recurrence over all days, storing what `backtrack` needs."""
    used = 0
    for day in range(len(inputs.low)):
        low, high = inputs.low[day], inputs.high[day]
        tables.own_best[day] = _score_myopic_buyers(inputs, tables, day)
        used = store_row(tables.back, 3 * day + BEFORE, tables.before[low:high], low, used)
        was_high = _fill_drops(inputs, tables, day)
        used = store_row(tables.back, 3 * day + DROP, tables.drop[low:was_high], low, used)
        _fill_rises(inputs, tables, day)
        used = store_row(tables.back, 3 * day + RISE, tables.rise[low:high], low, used)
        _add_source(inputs, tables, day)
        _advance_sources(inputs, tables, day)


@inner_kernel
def _count_units(curves: DemandCurves, day: int, levels: Ints, carried: int, units: Ints) -> None:
    """The units wanted on that day at each level plus `carried`."""
    pair, end, wanted = curves.starts[day], curves.starts[day + 1], 0
    for place in range(len(levels) - 1, -1, -1):
        while pair < end and curves.value[pair] >= levels[place] + carried:
            wanted += curves.units[pair]
            pair += 1
        units[place] = wanted


@inner_kernel
def _score_myopic_buyers(inputs: MixedInputs, tables: MixedTables, day: int) -> int:
    """Fill in a day's `own`, `before` and `units` for each level, and return the best `own`."""
    low, high, carried = inputs.low[day], inputs.high[day], inputs.storage_cost * day
    levels, own, before = inputs.levels[low:high], tables.own[low:high], tables.before[low:high]
    _count_units(inputs.myopic, day, levels, carried, own)
    _count_units(inputs.storers, day, levels, carried, tables.units[low:high])
    next_allowed, greatest = len(inputs.allowed) - 1, FORBIDDEN
    for place in range(len(levels) - 1, -1, -1):
        price = levels[place] + carried
        if inputs.is_closed[day]:
            own[place] = 0 if place == len(levels) - 1 else FORBIDDEN
        elif next_allowed >= 0 and inputs.allowed[next_allowed] == price:
            own[place] *= price - inputs.unit_costs[day]
            next_allowed -= 1
        else:
            own[place] = FORBIDDEN
        before[place] = greatest = max(greatest, own[place])
    for place in range(len(levels)):
        own[place] -= greatest
        before[place] -= greatest
    return greatest


@inner_kernel
def _fill_drops(inputs: MixedInputs, tables: MixedTables, day: int) -> int:
    """The running maximum of yesterday's best, from the top. Returns where that ended."""
    was_low, was_high = inputs.low[max(0, day - 1)], inputs.high[max(0, day - 1)]
    running = FORBIDDEN if day else 0
    for rank in range(was_high - 1, inputs.low[day] - 1, -1):
        if day and rank >= was_low:
            running = max(running, tables.best[rank])
        tables.drop[rank] = running
    end: int = was_high
    return end


@inner_kernel
def _fill_rises(inputs: MixedInputs, tables: MixedTables, day: int) -> None:
    """The running maximum of the expired source's F, over the ranks strictly below each."""
    expired, slot, running = day - inputs.window, day % inputs.window, FORBIDDEN
    for rank in range(inputs.low[day], inputs.high[day]):
        tables.rise[rank] = running
        if expired >= 0 and inputs.low[expired] <= rank < tables.alive[expired]:
            place = rank - inputs.low[expired]
            earned = tables.held[slot, place] + tables.entry[slot, place]
            running = max(running, earned + tables.afters[slot, place])


@inner_kernel
def _add_source(inputs: MixedInputs, tables: MixedTables, day: int) -> None:
    """Add today as a day on which storers may buy, in the slot of the day that has expired."""
    low, high, cap = inputs.low[day], inputs.high[day], inputs.cap[day]
    slot = day % inputs.window
    if day >= inputs.window:
        first = inputs.low[day - inputs.window]
        for rank in range(first, high):
            tables.rise[rank] -= tables.befores[slot, rank - first]
    for rank in range(low, high):
        place, total_before = rank - low, tables.total_before[rank]
        tables.total_before[rank] += tables.before[rank] if rank <= cap else 0
        tables.total_after[rank] += tables.before[rank + 1] if rank < cap else 0
        tables.befores[slot, place] = tables.total_before[rank]
        tables.afters[slot, place] = tables.total_after[rank]
        tables.held[slot, place] = tables.drop[rank] - total_before
        tables.entry[slot, place] = tables.own[rank] + total_before - tables.total_after[rank]
        tables.best[rank] = 2 * FORBIDDEN
    tables.alive[day] = cap + 1


@inner_kernel
def _advance_sources(inputs: MixedInputs, tables: MixedTables, day: int) -> None:
    """Let every source rise and earn, and find each level's best."""
    rise_end = inputs.high[day]  # a rise needs the window's earlier days at or above it
    for source in range(max(0, day - inputs.window + 1), day + 1):
        if source < day:
            tables.alive[source] = min(tables.alive[source], inputs.cap[day])
        low, end, slot = inputs.low[source], tables.alive[source], source % inputs.window
        held, entry = tables.held[slot, : max(0, end - low)], tables.entry[slot]
        levels, units = inputs.levels[low:end], tables.units[low:end]
        rise, best, may_rise = tables.rise[low:end], tables.best[low:end], rise_end - low
        margin = inputs.storage_cost * source - inputs.unit_costs[source]
        for place in range(len(held)):
            risen = rise[place] if place < may_rise else FORBIDDEN
            profit = max(held[place], risen) + (levels[place] + margin) * units[place]
            held[place] = profit
            best[place] = max(best[place], profit + entry[place])
        rise_end = min(rise_end, inputs.cap[source] + 1)
    for rank in range(inputs.low[day], inputs.high[day]):
        tables.best[rank] += tables.total_after[rank]


@lean_kernel
def backtrack(inputs: MixedInputs, tables: MixedTables, rank: int, ranks: Ints) -> None:
    """Write each day's rank, along the best path that ends at `rank`."""
    back, day = tables.back, len(ranks) - 1
    profit, has_expired = tables.best[rank], False
    while day >= 0:
        source, entered, rose, profit = _find_entry(inputs, tables, day, rank, profit, has_expired)
        ranks[source] = rank
        if not has_expired:  # or else the rise that followed has priced those days
            for hidden in range(source + 1, day + 1):
                ranks[hidden] = _best_hidden_rank(inputs, tables, hidden, rank + 1)
        if rose:
            for hidden in range(entered - inputs.window + 1, source):
                ranks[hidden] = _best_hidden_rank(inputs, tables, hidden, rank)
            while stored_value(back, 3 * entered + RISE, rank) == profit:
                rank -= 1
        elif entered:
            end = inputs.high[entered - 1]
            while rank + 1 < end and stored_value(back, 3 * entered + DROP, rank + 1) == profit:
                rank += 1
        day, has_expired = entered - 1, rose


@inner_kernel
def _find_entry(
    inputs: MixedInputs, tables: MixedTables, last: int, rank: int, profit: int, has_expired: bool
) -> tuple[int, int, bool, int]:
    """Backtrack one source: any that reproduces `profit` on day `last` will do.

    Returns it, the day it took over, whether by a rise, and the profit before that day.
    """
    back, oldest, counted = tables.back, last - inputs.window + 1, last + 1
    for source in range(last, max(-1, oldest - 1), -1):
        price = inputs.levels[rank] + inputs.storage_cost * source
        if (source == oldest or not has_expired) and _is_allowed(inputs, source, rank):
            margin = price - inputs.unit_costs[source]
            rest = profit - margin * _units_at_price(inputs.myopic, source, price)
            rest += tables.own_best[source]
            for day in range(last, source - 1, -1):
                if day < counted:
                    cost = inputs.levels[rank] + inputs.storage_cost * day
                    tables.path_units[day], counted = (
                        _units_at_price(inputs.storers, day, cost),
                        day,
                    )
                rest -= margin * tables.path_units[day]
                if day == source and rest == stored_value(back, 3 * day + DROP, rank):
                    return source, day, False, rest
                risen, can_rise = rest, day >= inputs.window
                hidden = day - inputs.window + 1
                while can_rise and hidden < source:
                    can_rise = rank <= inputs.cap[hidden]
                    risen -= stored_value(back, 3 * hidden + BEFORE, rank)
                    hidden += 1
                if can_rise and risen == stored_value(back, 3 * day + RISE, rank):
                    return source, day, True, risen
        if rank >= inputs.cap[source]:  # this day could not be hidden from an earlier source
            break
        if not has_expired:
            profit -= stored_value(back, 3 * source + BEFORE, rank + 1)
    raise AssertionError("no path gives the program's profit")


@inner_kernel
def _is_allowed(inputs: MixedInputs, day: int, rank: int) -> bool:
    """Whether the rules allow the price that this rank stands for on this day."""
    if inputs.is_closed[day]:
        return bool(rank == inputs.cap[day])
    price = inputs.levels[rank] + inputs.storage_cost * day
    low = first_at_least(inputs.allowed, price)
    return bool(inputs.allowed[low] == price)


@inner_kernel
def _units_at_price(curves: DemandCurves, day: int, price: int) -> int:
    units = 0
    for pair in range(curves.starts[day], curves.starts[day + 1]):
        units += curves.units[pair] if curves.value[pair] >= price else 0
    return units


@inner_kernel
def _best_hidden_rank(inputs: MixedInputs, tables: MixedTables, day: int, rank: int) -> int:
    """The highest of the ranks from this one up that earn most from the day's myopic buyers."""
    best, rank = stored_value(tables.back, 3 * day + BEFORE, rank), max(rank, inputs.low[day])
    while rank < inputs.cap[day] and stored_value(tables.back, 3 * day + BEFORE, rank + 1) == best:
        rank += 1
    return rank
