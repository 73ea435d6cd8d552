"""The runs of a comparison, a sweep or a sensitivity analysis, and their means."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

import pandas as pd

from shelfmarket.experiments.frames import Chunks, concatenated
from shelfmarket.experiments.grid import Grid
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.sensitivity import SobolGrid
from shelfmarket.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Swept:
    """Every strategy over several replications, at each point of a grid."""

    kind: ClassVar[str] = "Sweep"  # as users know it
    chosen_replication: ClassVar[None] = None  # it has them all

    scenario: Scenario
    grid: Grid
    replications: int
    document: Record
    stored_tables: dict[str, Chunks]

    @property
    def notices(self) -> list[str]:
        return list(self.document["notices"])

    @property
    def failures(self) -> list[Record]:
        """The runs that failed, each with its settings, replication and error."""
        return list(self.document["failures"])

    @property
    def points(self) -> list[Record]:
        return list(self.document["points"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each point and strategy, with each metric's mean, low and high (95%)."""
        rows = []
        for point in self.points:
            labels = self.grid.labels(point["settings"])
            for strategy in point["strategies"]:
                row = labels | {"strategy": strategy["name"], "replications": point["replications"]}
                for key, value in strategy.items():
                    if isinstance(value, dict):
                        row |= {f"{key}_{end}": number for end, number in value.items()}
                    elif key != "name" and value is not None:
                        row[key] = value
                rows.append(row)
        frame = pd.DataFrame(rows)
        ends = [name for name in frame if name.endswith(("_mean", "_low", "_high"))]
        return frame.astype({name: float for name in ends if name not in self.grid.vary})

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each point, replication and strategy."""
        return concatenated(self.stored_tables["runs"])

    @cached_property
    def days(self) -> pd.DataFrame:
        """Each run's daily series; empty unless they were asked for."""
        return concatenated(self.stored_tables.get("days"))

    @cached_property
    def goods(self) -> pd.DataFrame:
        """A row for each point, replication, strategy and good; empty without [[goods]]."""
        return concatenated(self.stored_tables.get("goods"))

    def to_dict(self) -> Record:
        """The result as plain dicts and lists: what --json prints."""
        return self.document

    def chunked_tables(self) -> dict[str, Chunks]:
        return {**self.stored_tables, "summary": partial(iter, [self.summary])}


class Compared(Swept):
    """A sweep of one point."""

    kind = "Comparison"

    @property
    def points(self) -> list[Record]:
        return [{"settings": {}, **self.document}]


class Sampled(Swept):
    """A sweep over sampled points, with the Sobol indices that they give."""

    kind = "Sensitivity"

    grid: SobolGrid

    @cached_property
    def indices(self) -> pd.DataFrame:
        """A row for each strategy, figure and key: `first` and `total`, with low and high (95%)."""
        ends = [order + end for order in ("first", "total") for end in ("", "_low", "_high")]
        frame = pd.DataFrame(self.document["indices"], columns=["strategy", "figure", "key", *ends])
        return frame.astype(dict.fromkeys(ends, float))

    def chunked_tables(self) -> dict[str, Chunks]:
        return {**super().chunked_tables(), "indices": partial(iter, [self.indices])}
