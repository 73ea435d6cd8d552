"""Sets the mixed program up for a market, and reads its answer."""

from dataclasses import dataclass

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.market.demand import Demand
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.exact.mixed_dp import (
    DemandCurves,
    MixedInputs,
    MixedTables,
    backtrack,
    forward_pass,
)
from shelfmarket.pricing.views import allowed_prices

_STEPS = limits.SOLVER_STEPS._replace(most=10**10)
_SUMS = limits.SUMS._replace(most=2**57)  # far from FORBIDDEN, whatever is added to it


@dataclass(frozen=True)
class MixedProblem:
    """The market gives the rules and costs; the buyers may be some of its own, or none."""

    market: Market
    storers: Demand | None
    myopic: Demand | None
    shelf_life: int = 1
    storage_cost: int = 0
    may_close: bool = False  # on any day, whatever the rules say: a bound needs that

    def solve(self, inputs: MixedInputs | None = None) -> tuple[Ints, int]:
        """The best prices and their profit. Raises OverLimit if the problem is too large."""
        inputs, market = inputs or self.inputs(), self.market
        tables = MixedTables.sized(inputs)
        forward_pass(inputs, tables)
        last = inputs.low[-1] + int(tables.best[inputs.low[-1] : inputs.high[-1]].argmax())
        ranks = np.empty(market.days, dtype=np.int64)
        backtrack(inputs, tables, last, ranks)
        prices = inputs.levels[ranks] + inputs.storage_cost * np.arange(market.days)
        prices[prices > market.demand.top_value] = CLOSED
        return prices, int(tables.best[last] + tables.own_best.sum())

    def inputs(self) -> MixedInputs:
        """Lay the market out for the kernel, and check that it is within the limits."""
        market, days = self.market, self.market.days
        beyond = market.demand.top_value + 1
        cost = min(self.storage_cost, beyond + 1)  # nobody stores at either
        window = min(self.shelf_life, days, beyond // cost + 1 if cost else days)
        _SUMS.check(market.largest_sum)
        allowed, carried = self._candidate_prices(beyond), cost * np.arange(days)
        levels = _all_levels(np.union1d(allowed, beyond), carried)
        low, high = (
            levels.searchsorted(allowed[0] - carried),
            levels.searchsorted(beyond - carried) + 1,
        )
        live = int((high - low).sum())
        _STEPS.check(live * (window + 10))
        limits.SOLVER_CELLS.check(3 * live + 4 * window * int((high - low).max()))
        is_closed = market.closed
        cap = np.where(is_closed, high - 1, levels.searchsorted(allowed[-1] - carried))
        storers, myopic = (_as_curves(demand, days) for demand in (self.storers, self.myopic))
        costs = market.good.unit_costs
        return MixedInputs(
            storers, myopic, levels, low, high, cap, allowed, is_closed, window, cost, costs
        )

    def _candidate_prices(self, beyond: int) -> Ints:
        """The prices to try on an open day. `beyond` stands for every price above all values."""
        lowest = min(self.market.good.least_cost, beyond)  # closing beats selling at a loss
        if (allowed := allowed_prices(self.market)) is None:
            limits.SOLVER_CELLS.check(3 * (beyond - lowest) * self.market.days)
            return np.arange(lowest, beyond + 1)
        allowed = np.minimum(allowed, beyond)
        if allowed[-1] == beyond or self.may_close:
            return np.union1d(allowed[allowed >= lowest], beyond)
        return allowed


def _all_levels(prices: Ints, carried: Ints) -> Ints:
    """Every level that some day's price may have: all ticks, unless few of them are needed."""
    carried = np.unique(carried)
    span, pairs = int(prices[-1] - prices[0] + carried[-1]) + 1, len(prices) * len(carried)
    limits.SOLVER_CELLS.check(9 * min(span, pairs))
    if span <= pairs:
        return np.arange(prices[0] - carried[-1], prices[-1] + 1)
    return np.unique(np.subtract.outer(prices, carried))


def _as_curves(demand: Demand | None, days: int) -> DemandCurves:
    if demand is None:
        return DemandCurves(*(np.zeros(size, dtype=np.int64) for size in (days + 1, 0, 0)))
    return DemandCurves(demand.starts, demand.value, demand.count)
