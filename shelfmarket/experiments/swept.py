"""The runs of a comparison, a sweep or a sensitivity analysis, and their means."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar

import pandas as pd

from shelfmarket.experiments.differences import Against, baseline_of, paired_differences
from shelfmarket.experiments.frames import Chunks, concatenated
from shelfmarket.experiments.grid import Grid
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.sensitivity import SobolGrid
from shelfmarket.experiments.statistics import BEST
from shelfmarket.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False, repr=False)
class Swept:
    """Every strategy over several replications, at each point of a grid."""

    kind: ClassVar[str] = "Sweep"  # as users know it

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

    @cached_property
    def groups(self) -> pd.DataFrame:
        """A row for each point, replication, strategy and group."""
        return concatenated(self.stored_tables["groups"])

    def differences(self, against: Against) -> pd.DataFrame:
        """Each figure's difference from a baseline on the same buyers, with its 95% interval.

        Parameters
        ----------
        against : str or dict
            A strategy's name, to set every other strategy against it at each point. Or, for a
            sweep, one point's settings, to set every other point against it under each strategy.

        Returns
        -------
        DataFrame
            A row for each point, strategy and `figure`, with `mean`, `low` and `high`, and the
            number of `replications` that were paired.

        Examples
        --------
        >>> table = shelfmarket.compare("spoiled_milk", 1).differences("fixed")
        >>> table.query("strategy == 'optimal' and figure == 'profit'")["mean"].tolist()
        [2.0]
        """
        baseline = baseline_of(against, self.grid, dict.fromkeys(self.summary["strategy"]))
        keys = [*self.grid.vary, "strategy"]
        return paired_differences(self.runs, keys, baseline, self._is_random)

    @property
    def _is_random(self) -> bool:
        return any(point["random"] for point in self.points)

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

    @property
    def leader(self) -> str:
        """The strategy with the highest mean profit."""
        return next(str(s["name"]) for s in self.document["strategies"] if s["verdict"] == BEST)

    @property
    def compares_groups(self) -> bool:
        """Whether there are several groups, and several strategies for them to fare under."""
        return min(len(self.scenario.document["buyers"]), len(self.summary)) > 1

    @cached_property
    def prices(self) -> pd.DataFrame:
        """A row for each of the first replications, strategy and day."""
        return concatenated(self.stored_tables["prices"])

    @cached_property
    def group_differences(self) -> pd.DataFrame:
        """For each strategy and group, the paired differences from the leading strategy."""
        baseline = {"strategy": self.leader}
        return paired_differences(self.groups, ["strategy", "group"], baseline, self._is_random)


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
