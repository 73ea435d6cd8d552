"""What commitment is worth, read from any kind of result."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from shelfmarket.experiments.grid import as_label
from shelfmarket.experiments.metrics import COMPARED, Record, planned_outcome
from shelfmarket.experiments.results import Result
from shelfmarket.experiments.simulated import Simulation
from shelfmarket.experiments.statistics import summarise
from shelfmarket.experiments.swept import Sweep
from shelfmarket.market.money import Tick
from shelfmarket.report.text import number
from shelfmarket.report.text_table import TextTable, mean_text, money_text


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


def commitment_table(values: Sequence[CommitmentValue], tick: Tick) -> TextTable:
    def shown(value: CommitmentValue, name: str, figure: Record) -> str:
        if value.is_mean:
            return mean_text(figure, tick)
        return number(figure["mean"]) if name == "stored" else money_text(figure["mean"], tick)

    def mean(value: CommitmentValue, name: str, figure: Record) -> str:
        return shown(value, name, {**figure, "low": None, "high": None})

    if values[0].settings:
        rows = [
            {key: as_label(setting) for key, setting in value.settings.items()}
            | {f"{name} change": shown(value, name, value.change[name]) for name in COMPARED}
            for value in values
        ]
    else:
        (value,) = values
        rows = [
            {
                "figure": name,
                "with commitment": mean(value, name, value.committed[name]),
                "without": mean(value, name, value.contingent[name]),
                "change": shown(value, name, value.change[name]),
            }
            for name in COMPARED
        ]
    best = "optimal" if all(value.is_proven for value in values) else "best found (not proven)"
    caption = (
        f"change: prices set day by day, less the {best} announced ones, on the same buyers. "
        "Either may earn more."
    )
    return TextTable(rows, caption, "What commitment is worth")
