"""A simulation's ledger, read as totals and as tables in money."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfmarket.arrays import Floats, Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED, Schedule
from shelfmarket.market.totals import Totals, utility_of
from shelfmarket.simulation.ledger import COLUMNS, Ledger

Columns = dict[str, NDArray[Any]]

DAILY_FIGURES = (
    *("day", "price", "sold", "revenue", "profit", "consumed", "value"),
    *("stored", "spoiled", "storage_paid", "utility"),
)
_ROWS_A_CHUNK = 50_000


@dataclass(frozen=True, eq=False)
class Records:
    market: Market
    schedule: Schedule
    ledger: Ledger
    left_over: tuple[int, ...]  # by group
    has_own_agents: bool = False

    @property
    def kept_to_schedule(self) -> bool:
        posted = self.ledger.posted
        return np.array_equal(posted, self.schedule.prices[: len(posted)])

    def totals_by_group(self) -> list[Totals]:
        # The ledger's columns are in the order of Totals' fields.
        by_group = self.ledger.by_group
        costs = _cost_of_sales(self.market, 0, by_group).sum(axis=0)
        sums = np.column_stack((by_group.sum(axis=0), self.left_over, costs))
        return list(map(Totals._make, sums.tolist()))

    def totals(self) -> Totals:
        return Totals.sum(self.totals_by_group())

    def days(self) -> Columns:
        posted = np.array(self.ledger.posted, dtype=np.int64)
        figures = daily_figures(self.market, 0, posted, self.ledger.by_group)
        if self.kept_to_schedule:
            return figures
        announced = _price_column(self.market, self.schedule.prices[: len(posted)])
        return with_announced({**figures, "announced": announced})

    def buyer_chunks(self) -> Iterator[Columns]:
        """The buyers' log, some days at a time. `buyer` is the place in the whole market."""
        buyers = self.market.buyers
        days, step = len(self.ledger.posted), max(1, _ROWS_A_CHUNK // buyers)
        for first in range(0, days, step):
            end = min(days, first + step)
            yield {
                "day": np.arange(first + 1, end + 1).repeat(buyers),
                "buyer": np.tile(np.arange(buyers), end - first),
                **_in_money(self.market, self.ledger.by_buyer(slice(first, end))),
            }

    def calendar(self) -> Columns:
        bought, consumed, units = self.ledger.calendar.T
        return {"day_bought": bought, "day_consumed": consumed, "units": units}


def with_announced(days: Mapping[str, Any]) -> Columns:
    """With `announced` beside `price`, which it equals unless it is given."""
    return {"day": days["day"], "price": days["price"], "announced": days["price"], **days}


def _in_money(market: Market, ticks: Mapping[str, Ints]) -> Columns:
    tick, scale = market.tick, market.good.scale
    utility = utility_of(market, ticks["value"], ticks["spent"], ticks["storage_paid"])
    return {
        **ticks,
        "spent": tick.amounts(ticks["spent"]),
        "value": tick.amounts(ticks["value"], scale),
        "storage_paid": tick.amounts(ticks["storage_paid"]),
        "utility": tick.amounts(utility, scale),
    }


def _cost_of_sales(market: Market, first: int, by_group: Ints) -> Ints:
    """[day, group]"""
    costs = market.good.unit_costs[first : first + len(by_group), None]
    return costs * by_group[:, :, COLUMNS.index("bought")]


def _price_column(market: Market, prices: Ints) -> Floats:
    return np.where(prices == CLOSED, np.nan, market.tick.amounts(prices))


def daily_figures(market: Market, first: int, posted: Ints, by_group: Ints) -> Columns:
    """The market's figures on some days, the first of which is `first`, counted from 0."""
    ticks = dict(zip(COLUMNS, by_group.sum(axis=1).T, strict=True))
    figures, cost = _in_money(market, ticks), _cost_of_sales(market, first, by_group).sum(axis=1)
    figures |= {
        "day": np.arange(first + 1, first + len(posted) + 1),
        "price": _price_column(market, posted),
        "sold": ticks["bought"],
        "revenue": figures["spent"],
        "profit": market.tick.amounts(ticks["spent"] - cost),
    }
    return {name: figures[name] for name in DAILY_FIGURES}
