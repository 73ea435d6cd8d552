"""A simulation's ledger, read as totals and as tables in money."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED, Schedule
from shelfmarket.market.totals import Totals, profit_of, utility_of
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

    def totals_by_group(self) -> list[Totals]:
        # The ledger's columns are in the order of Totals' fields.
        sums = np.sum(self.ledger.by_group, axis=0).tolist()
        return [Totals._make([*row, left]) for row, left in zip(sums, self.left_over, strict=True)]

    def days(self) -> Columns:
        return _daily(self.market, self.schedule, np.stack(self.ledger.by_group).sum(axis=1), 0)

    def buyer_chunks(self) -> Iterator[Columns]:
        """The buyers' log, some days at a time. `buyer` is the place in the whole market."""
        buyers = sum(group.wants.buyers for group in self.market.groups)
        days, step = len(self.ledger.by_group), max(1, _ROWS_A_CHUNK // buyers)
        for first in range(0, days, step):
            end = min(days, first + step)
            yield {
                "day": np.arange(first + 1, end + 1).repeat(buyers),
                "buyer": np.tile(np.arange(buyers), end - first),
                **_in_money(self.market, self.ledger.by_buyer(slice(first, end))),
            }

    def calendar(self) -> Columns:
        bought, consumed, units = np.array(self.ledger.calendar, dtype=np.int64).reshape(-1, 3).T
        return {"day_bought": bought, "day_consumed": consumed, "units": units}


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


def _daily(market: Market, schedule: Schedule, sums: Ints, first: int) -> Columns:
    """The market's figures from `sums[day, column]`, which start at day `first`."""
    ticks = dict(zip(COLUMNS, sums.T, strict=True))
    prices = schedule.prices[first : first + len(sums)]
    figures = _in_money(market, ticks)
    figures |= {
        "day": np.arange(first + 1, first + len(sums) + 1),
        "price": np.where(prices == CLOSED, np.nan, market.tick.amounts(prices)),
        "sold": ticks["bought"],
        "revenue": figures["spent"],
        "profit": market.tick.amounts(profit_of(market, ticks["spent"], ticks["bought"])),
    }
    return {name: figures[name] for name in DAILY_FIGURES}


def latest_figures(market: Market, schedule: Schedule, ledger: Ledger) -> dict[str, float]:
    """The market's figures for the day just closed."""
    sums = ledger.by_group[-1].sum(axis=0, keepdims=True)
    figures = _daily(market, schedule, sums, len(ledger.by_group) - 1)
    return {name: figure.item() for name, figure in figures.items()}
