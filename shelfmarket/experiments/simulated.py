"""What the agents did under each strategy, as tables with one row for each observation."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from shelfmarket.arrays import Ints
from shelfmarket.experiments.frames import Chunks, concatenated, daily_frame, json_header
from shelfmarket.experiments.metrics import Record, metrics_of, money_metrics, simulated_outcome
from shelfmarket.experiments.priced import Solution
from shelfmarket.simulation.engines import Simulator
from shelfmarket.simulation.records import Records, with_announced


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Solution):
    """What the agents did under each strategy. See `simulate`.

    Amounts are money, and days count from 1. docs/outputs.md explains the columns.

    Attributes
    ----------
    summary : DataFrame
        A row for each strategy, with its status and its totals over the horizon.
    prices, days : DataFrame
        A row for each strategy and day: the price posted; and with sales, stock and profit.
    buyers : DataFrame
        A row for each strategy, day and buyer. It is empty without `buyer_log`.
    groups : DataFrame
        A row for each strategy and group of buyers.
    purchases : DataFrame
        The units by strategy, day bought and day consumed.
    shelf : DataFrame
        The shop's inventory at opening, by strategy, day and age. It is empty with no shop.
    sellers : DataFrame
        Each seller's price, sales and profit, by strategy and day. It is empty with no rivals.
    notices : list of str
        What was assumed, rounded or left unproven.
    """

    records: dict[str, Records]
    simulator: Simulator

    @property
    def notices(self) -> list[str]:
        return [*super().notices, *self.simulator.notices(self.market)]

    @cached_property
    def days(self) -> pd.DataFrame:
        """A row for each strategy and day."""
        return concatenated(self._day_chunks)

    @cached_property
    def buyers(self) -> pd.DataFrame:
        """A row for each strategy, day and buyer; empty if the buyers' log was turned off."""
        return concatenated(self._buyer_chunks)

    @cached_property
    def groups(self) -> pd.DataFrame:
        """A row for each strategy and group."""
        rows = [{"strategy": name, **row} for name in self.records for row in self._by_group(name)]
        return pd.DataFrame(rows).rename(columns={"name": "group"})

    @cached_property
    def purchases(self) -> pd.DataFrame:
        """A row for each strategy, day bought and day consumed."""
        frames = [
            pd.DataFrame({"strategy": name, **r.calendar()}) for name, r in self.records.items()
        ]
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def shelf(self) -> pd.DataFrame:
        """A row for each strategy, day and age on the shelf at opening; empty with no shop."""
        return concatenated(self._shelf_chunks)

    @cached_property
    def sellers(self) -> pd.DataFrame:
        """A row for each strategy, day and seller; empty with no rivals."""
        return concatenated(self._seller_chunks)

    def _our_prices(self, strategy: str) -> Ints:
        return np.array(self.records[strategy].ledger.posted)

    def _rival_prices(self, strategy: str) -> Ints:
        return self.records[strategy].ledger.prices.T[1:]

    def to_dict(self) -> Record:
        """The result as plain dicts and lists: what --json prints."""
        engine = self.simulator.engine_for(self.market, len(self.records))
        document = {
            **json_header(self.scenario),
            **self.simulator.as_keys(engine),
            **super().to_dict(),
        }
        for strategy in document["strategies"]:
            strategy["groups"] = self._by_group(strategy["name"])
        return document

    def chunked_tables(self) -> dict[str, Chunks]:
        tables: dict[str, Chunks] = {
            "days": self._day_chunks,
            "groups": partial(iter, [self.groups]),
            "purchases": partial(iter, [self.purchases]),
        }
        if self.scenario.has_shop:
            tables["shelf"] = self._shelf_chunks
        if self.market.rivals:
            tables["sellers"] = self._seller_chunks
        return {**tables, "buyers": self._buyer_chunks} if self._has_buyer_log else tables

    @cached_property
    def _outcomes(self) -> dict[str, Record]:
        return {name: simulated_outcome(records) for name, records in self.records.items()}

    @property
    def _has_buyer_log(self) -> bool:
        return all(records.ledger.keeps_buyers for records in self.records.values())

    def _by_group(self, strategy: str) -> list[Record]:
        totals = self.records[strategy].totals_by_group()
        at_shelf = ("cleared", "turned_away", "fill_rate") * bool(self.market.shop)
        return [
            {"name": group.name, "buyers": group.wants.buyers, **money_metrics(self.market, total)}
            | metrics_of(self.market, total, at_shelf)
            for group, total in zip(self.market.groups, totals, strict=True)
        ]

    def _day_chunks(self) -> Iterator[pd.DataFrame]:
        has_departed = not all(records.kept_to_schedule for records in self.records.values())
        for name, records in self.records.items():
            days = with_announced(records.days()) if has_departed else records.days()
            yield daily_frame(self.scenario, name, days)

    def _shelf_chunks(self) -> Iterator[pd.DataFrame]:
        for name, records in self.records.items():
            yield daily_frame(self.scenario, name, records.shelf())

    def _seller_chunks(self) -> Iterator[pd.DataFrame]:
        names = _categorical(self.market.seller_names)
        for strategy, records in self.records.items() if self.market.rivals else ():
            columns = records.sellers()
            yield daily_frame(
                self.scenario, strategy, columns | {"seller": names[columns["seller"]]}
            )

    def _buyer_chunks(self) -> Iterator[pd.DataFrame]:
        for strategy in self.records if self._has_buyer_log else ():
            yield from self.buyer_chunks_of(strategy)

    def buyer_chunks_of(self, strategy: str) -> Iterator[pd.DataFrame]:
        groups = self.market.groups
        group_of = _categorical([group.name for group in groups for _ in range(group.wants.buyers)])
        name_of = _categorical([name for group in groups for name in group.names])
        for chunk in self.records[strategy].buyer_chunks():
            day, buyer = chunk.pop("day"), chunk.pop("buyer")
            columns = {"day": day, "group": group_of[buyer], "buyer": name_of[buyer], **chunk}
            yield daily_frame(self.scenario, strategy, columns)


def _categorical(texts: list[str]) -> pd.Categorical:
    return pd.Categorical(texts, categories=list(dict.fromkeys(texts)))
