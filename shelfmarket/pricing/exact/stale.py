"""Exact prices, on the tick grid, for a good that keeps a share r of its value after d days.

Only a record-low level is ever bought stale. Take the levels b from the highest down, and let
best[t] be the most that the days before t can earn with no level below b. A record (s, b) serves
days s..s+d-1 alone. From then on it is the stale option, and the perishable program runs over
the levels above b, until a new record starts. With b fixed, a want buys fresh up to the level
min(v - c·t, b + (1 - r)·v), so those are the only levels which that run needs.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.demand import Demand
from shelfmarket.market.good import Good
from shelfmarket.market.schedule import all_closed
from shelfmarket.market.wants import block_offsets
from shelfmarket.pricing.daily import daily_best
from shelfmarket.pricing.exact.level_dp import (
    UNREACHED,
    LevelInputs,
    LevelTables,
    backtrack,
    forward_pass,
)
from shelfmarket.pricing.exact.perishable import suffix_maximum, unique_with_ranks
from shelfmarket.pricing.idle_days import post_every_day

WORK_LIMIT = 4 * 10**10
# The fixed costs of one record level, and of one day of a run, in the same steps.
_WORK_PER_LEVEL, _WORK_PER_DAY = 200_000, 2000
_INHERITED = -1


@dataclass(frozen=True)
class StaleProblem:
    """The exact program for a stale good, with no price rules. Units cost their least cost."""

    demand: Demand
    good: Good
    storage_cost: int

    @cached_property
    def _storage_since_start(self) -> Ints:
        """For each want, the cost of storing a unit from day 0 to its day."""
        return self.storage_cost * self.demand.day

    @cached_property
    def _want_levels(self) -> Ints:
        return self.demand.value - self._storage_since_start

    @cached_property
    def _record_levels(self) -> range:
        """Every level that a record low may have, from the highest down."""
        lowest = self.good.least_cost - self.storage_cost * (self.demand.days - 1)
        return range(int(self._want_levels.max(initial=lowest - 1)), lowest - 1, -1)

    @property
    def work(self) -> int:
        """An estimate of the steps needed, before any are pruned."""
        days, wants, records = self.demand.days, len(self.demand.value), len(self._record_levels)
        levels = min(wants, records) // 2
        a_day = (self.good.fresh_days + 8) * levels + _WORK_PER_DAY + 50 * self.good.fresh_days
        runs = days * (days * a_day + 4 * wants) // 2
        return records * (runs + 100 * wants + _WORK_PER_LEVEL)

    def solve(self, known_profit: int = 0) -> tuple[Ints, int]:
        """The best prices and their profit. A profit known to be attainable speeds this up."""
        demand, days, records = self.demand, self.demand.days, self._record_levels
        most_levels = min(len(demand.value), len(records))
        tables = LevelTables.sized(days, self.good.fresh_days, most_levels, days * most_levels)
        _, daily = daily_best(
            demand, replace(self.good, unit_costs=np.full(days, self.good.least_cost))
        )
        still_to_earn = daily.sum() - daily.cumsum()
        best = np.zeros(days + 1, dtype=np.int64)
        record_day = np.full((len(records), days + 1), _INHERITED, dtype=np.int64)
        for row, level in enumerate(records):
            floor = max(known_profit, best[days]) - still_to_earn
            sold = np.diff(
                block_offsets(demand.count * (self._want_levels >= level))[demand.starts]
            )
            _try_records(
                self._inputs_above(level), tables, level, sold, floor, best, record_day[row]
            )
            if row % 256 == 0:
                progress.report("Solving exactly", row, len(records))
        progress.report("Solving exactly", len(records), len(records))
        return self._backtrack(tables, record_day), int(best[days])

    def _inputs_above(self, record: int) -> LevelInputs:
        """The perishable program's inputs, with stale units on offer at the level `record`."""
        demand, good, cost = self.demand, self.good, self.storage_cost
        stale_worth = demand.value * good.shares[good.fresh_days]
        premium = (demand.value * good.scale - stale_worth) // good.scale
        fresh_up_to = np.minimum(self._want_levels, record + premium)
        buys_stale = stale_worth // good.scale >= record + self._storage_since_start
        levels, rank = unique_with_ranks(np.maximum(fresh_up_to, record))
        if len(levels) and levels[0] == record:
            levels, rank = levels[1:], rank - 1
        top_to_come = np.append(suffix_maximum(rank), -1)
        high = top_to_come[demand.starts[:-1]] + 1
        wants = (demand.starts, rank, demand.count, demand.count * buys_stale)
        low, window = np.zeros_like(high), good.fresh_days
        return LevelInputs(*wants, levels, low, high, window, True, cost, good.least_cost)

    def _backtrack(self, tables: LevelTables, record_day: Ints) -> Ints:
        """Recover the prices from the day on which each record level was posted."""
        days, fresh_days, unit_cost = self.demand.days, self.good.fresh_days, self.good.least_cost
        prices, no_floor, end = all_closed(days), np.full(days, UNREACHED), days
        for row in reversed(range(len(record_day))):
            level = self._record_levels[row]
            while (day := int(record_day[row, end])) != _INHERITED:
                prices[day] = level + self.storage_cost * day
                if day + fresh_days < end:
                    inputs, margin = self._inputs_above(level), int(prices[day]) - unit_cost
                    forward_pass(inputs, tables, day + fresh_days, end, margin, no_floor, 0)
                    backtrack(inputs, tables, day + fresh_days, end, margin, prices)
                end = day
        top_to_come = suffix_maximum(self.demand.top_by_day)
        post_every_day(prices, top_to_come, fresh_days, self.storage_cost, unit_cost)
        return prices


@lean_kernel
def _try_records(
    inputs: LevelInputs,
    tables: LevelTables,
    level: int,
    sold: Ints,
    floor: Ints,
    best: Ints,
    record_day: Ints,
) -> None:
    """Improve `best` with a record at this level on each day, while it can still reach `floor`."""
    days = len(sold)
    for source in range(days):
        margin = level + inputs.storage_cost * source - inputs.unit_cost
        if margin < 0:
            continue
        stale_from, end = min(days, source + inputs.window), days
        won = profit = best[source]
        for day in range(source, days):
            if day < stale_from:
                won = profit = won + margin * sold[day]
            else:
                if day == stale_from:
                    end = forward_pass(inputs, tables, stale_from, days, margin, floor, won)
                if day == end:
                    break
                profit = won + tables.profit[day]
            if profit < floor[day]:
                break
            if profit > best[day + 1]:
                best[day + 1], record_day[day + 1] = profit, source
