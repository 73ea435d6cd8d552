"""Recovers the prices behind the mixed program's best profit."""

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.pricing.exact.backtracking import recall
from shelfmarket.pricing.exact.mixed_dp import BEFORE, DROP, RISE, Curves, Program, Tables


@lean_kernel
def trace(program: Program, tables: Tables, rank: int, ranks: Ints) -> None:
    """Write each day's rank, along the best path that ends at `rank`."""
    trail, day = tables.trail, len(ranks) - 1
    profit, has_expired = tables.best[rank], False
    while day >= 0:
        source, entered, rose, profit = _find_entry(program, tables, day, rank, profit, has_expired)
        ranks[source] = rank
        if not has_expired:  # or else the rise that followed has priced those days
            for hidden in range(source + 1, day + 1):
                ranks[hidden] = _best_from(program, tables, hidden, rank + 1)
        if rose:
            for hidden in range(entered - program.window + 1, source):
                ranks[hidden] = _best_from(program, tables, hidden, rank)
            while recall(trail, 3 * entered + RISE, rank) == profit:
                rank -= 1
        elif entered:
            end = program.high[entered - 1]
            while rank + 1 < end and recall(trail, 3 * entered + DROP, rank + 1) == profit:
                rank += 1
        day, has_expired = entered - 1, rose


@inner_kernel
def _find_entry(
    program: Program, tables: Tables, last: int, rank: int, profit: int, has_expired: bool
) -> tuple[int, int, bool, int]:
    """A source, and a day it took over, that give `profit` on day `last`. Any match is a path.

    Also returns whether it took over by a rise, and the profit before that day.
    """
    trail, oldest, counted = tables.trail, last - program.window + 1, last + 1
    for source in range(last, max(-1, oldest - 1), -1):
        price = program.levels[rank] + program.storage_cost * source
        if (source == oldest or not has_expired) and _is_allowed(program, source, rank):
            margin = price - program.unit_costs[source]
            rest = profit - margin * _units(program.myopic, source, price)
            rest += tables.own_best[source]
            for day in range(last, source - 1, -1):
                if day < counted:
                    cost = program.levels[rank] + program.storage_cost * day
                    tables.path_units[day], counted = _units(program.storers, day, cost), day
                rest -= margin * tables.path_units[day]
                if day == source and rest == recall(trail, 3 * day + DROP, rank):
                    return source, day, False, rest
                risen, can_rise = rest, day >= program.window
                hidden = day - program.window + 1
                while can_rise and hidden < source:
                    can_rise = rank <= program.cap[hidden]
                    risen -= recall(trail, 3 * hidden + BEFORE, rank)
                    hidden += 1
                if can_rise and risen == recall(trail, 3 * day + RISE, rank):
                    return source, day, True, risen
        if rank >= program.cap[source]:  # this day could not be hidden from an earlier source
            break
        if not has_expired:
            profit -= recall(trail, 3 * source + BEFORE, rank + 1)
    raise AssertionError("no path gives the program's profit")


@inner_kernel
def _is_allowed(program: Program, day: int, rank: int) -> bool:
    if program.is_closed[day]:
        return bool(rank == program.cap[day])
    price = program.levels[rank] + program.storage_cost * day
    low, high = 0, len(program.menu) - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if program.menu[middle] < price else (low, middle)
    return bool(program.menu[low] == price)


@inner_kernel
def _units(curves: Curves, day: int, price: int) -> int:
    units = 0
    for pair in range(curves.starts[day], curves.starts[day + 1]):
        units += curves.units[pair] if curves.value[pair] >= price else 0
    return units


@inner_kernel
def _best_from(program: Program, tables: Tables, day: int, rank: int) -> int:
    """The highest of the ranks from this one up that earn most from the day's myopic buyers."""
    best, rank = recall(tables.trail, 3 * day + BEFORE, rank), max(rank, program.low[day])
    while rank < program.cap[day] and recall(tables.trail, 3 * day + BEFORE, rank + 1) == best:
        rank += 1
    return rank
