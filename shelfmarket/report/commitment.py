"""What commitment is worth, as a table and in a sentence."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from shelfmarket.experiments.grid import as_label
from shelfmarket.experiments.metrics import COMPARED, Record
from shelfmarket.experiments.priced import Priced
from shelfmarket.experiments.statistics import summarise
from shelfmarket.experiments.swept import Swept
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


def commitment_by_point(sweep: Swept) -> list[CommitmentValue]:
    """One for each point that has an equilibrium."""
    found = (_value_at(point["strategies"], point["settings"], True) for point in sweep.points)
    return [value for value in found if value]


def commitment_in(result: Priced) -> list[CommitmentValue]:
    """One if some strategy is an equilibrium, and otherwise none."""
    if not any(schedule.committed for schedule in result.schedules.values()):
        return []
    value = _value_at(summarise([result.outcomes], is_random=False), {}, False)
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


def commitment_table(values: Sequence[CommitmentValue], tick: Tick) -> list[TextTable]:
    if not values:
        return []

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
    return [TextTable(rows, caption, "What commitment is worth")]


def commitment_text(values: Sequence[CommitmentValue], tick: Tick) -> str:
    if not values:
        return ""
    seller = _describe_value_to("the seller", [value.loss("profit") for value in values], tick)
    buyers = _describe_value_to("the buyers", [value.loss("utility") for value in values], tick)
    is_proven = all(value.is_proven for value in values)
    caveat = "" if is_proven else ", by the best announced prices that a search found"
    return f"Commitment {seller} and {buyers}{caveat}."


def _describe_value_to(party: str, gains: list[Record], tick: Tick) -> str:
    """What commitment is worth to one party: one amount, or the range over a sweep's points."""
    gain, means = gains[0], [each["mean"] for each in gains]
    if min(means) < max(means):
        least, most = (money_text(mean, tick, estimated=True) for mean in (min(means), max(means)))
        return f"is worth from {least} to {most} to {party}"
    if not any(gain.values()):
        return f"changes nothing for {party}"
    is_exact = gain["low"] == gain["high"] == gain["mean"]
    amount = money_text(gain["mean"], tick) if is_exact else mean_text(gain, tick)
    return f"{'costs' if gain['mean'] < 0 else 'gains'} {party} {amount.lstrip('-')}"
