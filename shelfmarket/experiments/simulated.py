"""What the agents did under each strategy, as tables with one row for each observation."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from shelfmarket.arrays import Ints
from shelfmarket.experiments.frames import Chunks, concatenated, daily_frame
from shelfmarket.experiments.groups import group_rows
from shelfmarket.experiments.metrics import Record, simulated_outcome
from shelfmarket.experiments.priced import Priced, PricedMarket
from shelfmarket.simulation.engines import Simulator
from shelfmarket.simulation.ledger import NO_AGE
from shelfmarket.simulation.records import Records, with_announced


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulated(Priced):
    """The days of one draw of the buyers, whether they want one good or several."""

    kind = "Simulation"

    simulator: Simulator

    @cached_property
    def days(self) -> pd.DataFrame:
        """A row for each strategy and day."""
        return self._table("days")

    @cached_property
    def buyers(self) -> pd.DataFrame:
        """A row for each strategy, day and buyer; empty if the buyers' log was turned off."""
        return self._table("buyers")

    @cached_property
    def groups(self) -> pd.DataFrame:
        """A row for each strategy and group."""
        rows = [
            {"strategy": name, **row} for name in self.schedules for row in self._by_group(name)
        ]
        return pd.DataFrame(rows).rename(columns={"name": "group"})

    @cached_property
    def purchases(self) -> pd.DataFrame:
        """A row for each strategy, day bought and day consumed."""
        return self._table("purchases")

    @cached_property
    def home(self) -> pd.DataFrame:
        """A row for each strategy, day and age of the units at home."""
        return self._table("home")

    @cached_property
    def shelf(self) -> pd.DataFrame:
        """A row for each strategy, day and age on the shelf at opening; empty with no shop."""
        return concatenated(self._shelf_chunks)

    @cached_property
    def sellers(self) -> pd.DataFrame:
        """A row for each strategy, day and seller; empty with no rivals."""
        return self._table("sellers")

    @cached_property
    def packs(self) -> pd.DataFrame:
        """A row for each strategy, day and size of pack; empty where there are no packs."""
        return self._table("packs")

    def _table(self, name: str) -> pd.DataFrame:
        return concatenated(self.chunked_tables().get(name))

    def _summed_up(self, strategy: str) -> Record:
        return {key: value for key, value in self.outcomes[strategy].items() if key != "goods"}

    @abstractmethod
    def _shelf_chunks(self) -> Iterator[pd.DataFrame]: ...

    @abstractmethod
    def _by_group(self, strategy: str) -> list[Record]: ...


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulatedMarket(Simulated, PricedMarket):
    """The days of one good."""

    records: Mapping[str, Records]

    @property
    def notices(self) -> list[str]:
        return [*super().notices, *self.simulator.notices(self.market)]

    def _our_prices(self, strategy: str) -> Ints:
        return np.array(self.records[strategy].ledger.posted)

    def _rival_prices(self, strategy: str) -> Ints:
        return self.records[strategy].ledger.prices.T[1:]

    def to_dict(self) -> Record:
        engine = self.simulator.engine_for(self.market, len(self.records))
        document = {
            **self._header,
            **self.simulator.as_keys(engine),
            **super().to_dict(),
        }
        for strategy in document["strategies"]:
            strategy["groups"] = self._by_group(strategy["name"])
        return document

    def chunked_tables(self) -> dict[str, Chunks]:
        tables: dict[str, Chunks] = {
            "days": self._day_chunks,
            "groups": lambda: iter([self.groups]),
            "purchases": self._purchase_chunks,
            "home": self._home_chunks,
        }
        if self.scenario.has_shop:
            tables["shelf"] = self._shelf_chunks
        if self.scenario.has_packs:
            tables["packs"] = self._pack_chunks
        if self.market.rivals:
            tables["sellers"] = self._seller_chunks
        return {**tables, "buyers": self._buyer_chunks} if self.has_buyer_log else tables

    def _outcomes(self) -> dict[str, Record]:
        return {name: simulated_outcome(records) for name, records in self.records.items()}

    @property
    def has_buyer_log(self) -> bool:
        return all(records.ledger.keeps_buyers for records in self.records.values())

    def _by_group(self, strategy: str) -> list[Record]:
        return group_rows(self.market, self.records[strategy].totals_by_group())

    def _day_chunks(self) -> Iterator[pd.DataFrame]:
        has_departed = not all(records.kept_to_schedule for records in self.records.values())
        for name, records in self.records.items():
            days = with_announced(records.days()) if has_departed else records.days()
            yield daily_frame(self.scenario, name, days)

    def _purchase_chunks(self) -> Iterator[pd.DataFrame]:
        frames = [
            pd.DataFrame({"strategy": name, **r.calendar()}) for name, r in self.records.items()
        ]
        yield pd.concat(frames, ignore_index=True)

    def _shelf_chunks(self) -> Iterator[pd.DataFrame]:
        for name, records in self.records.items():
            yield daily_frame(self.scenario, name, records.shelf())

    def _pack_chunks(self) -> Iterator[pd.DataFrame]:
        for name, records in self.records.items():
            yield daily_frame(self.scenario, name, records.packs())

    def _home_chunks(self) -> Iterator[pd.DataFrame]:
        for name, records in self.records.items():
            frame = daily_frame(self.scenario, name, records.home())
            if (has_no_age := frame["age"] == NO_AGE).any():
                frame["age"] = frame["age"].astype("Int64").mask(has_no_age)
            yield frame

    def _seller_chunks(self) -> Iterator[pd.DataFrame]:
        names = _categorical(self.market.seller_names)
        for strategy, records in self.records.items():
            columns = records.sellers()
            yield daily_frame(
                self.scenario, strategy, columns | {"seller": names[columns["seller"]]}
            )

    def _buyer_chunks(self) -> Iterator[pd.DataFrame]:
        for strategy in self.records:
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
