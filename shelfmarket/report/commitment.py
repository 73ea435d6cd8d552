"""What commitment is worth, read from any kind of result."""

from collections.abc import Iterable
from typing import NamedTuple

from shelfmarket.experiments.metrics import COMPARED, Record, planned_outcome
from shelfmarket.experiments.results import Result, Simulation, Sweep
from shelfmarket.experiments.statistics import summarise


class CommitmentValue(NamedTuple):
    """What commitment changes at one point.

    Each COMPARED metric is a mean with its low and high.
    """

    settings: Record
    committed: Record
    contingent: Record
    change: Record
    is_proven: bool  # that no announced schedule earns more than the committed one
    is_mean: bool

    def loss(self, figure: str) -> Record:
        """The change with its sign turned, which is what commitment is worth."""
        mean, low, high = (self.change[figure][end] for end in ("mean", "low", "high"))
        return {"mean": -mean, "low": high and -high, "high": low and -low}


def commitment_values(result: Result) -> list[CommitmentValue]:
    """One for each point that has an equilibrium."""
    if isinstance(result, Sweep):
        found = (_value_at(point["strategies"], point["settings"], True) for point in result.points)
        return [value for value in found if value]
    equilibria = {name: found for name, found in result.schedules.items() if found.committed}
    if not equilibria:
        return []
    if isinstance(result, Simulation):
        outcomes = {row["name"]: row for row in result.to_dict()["strategies"]}
    else:
        outcomes = {name: planned_outcome(result.market, s) for name, s in equilibria.items()}
    value = _value_at(summarise([outcomes], is_random=False), {}, False)
    return [value] if value else []


def _value_at(
    strategies: Iterable[Record], settings: Record, is_mean: bool
) -> CommitmentValue | None:
    """From one point's strategies; None if none of them is set day by day."""
    found = next((row for row in strategies if "committed_profit" in row), None)
    if found is None:
        return None
    committed, contingent, change = (
        {name: found[key.format(name)] for name in COMPARED}
        for key in ("committed_{}", "{}", "{}_vs_committed")
    )
    is_proven = found["committed_bound"] == found["committed_profit"]
    return CommitmentValue(settings, committed, contingent, change, is_proven, is_mean)
