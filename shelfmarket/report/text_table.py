"""A table that people read, and the cells that many tables share."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from shelfmarket.errors import listing
from shelfmarket.experiments.metrics import Record
from shelfmarket.market.money import Tick
from shelfmarket.report.text import number, percent

MOST_ROWS = 400  # of a sweep; its folder has them all
_FEW_ROWS, _PHONE = 24, 48  # and the characters that fit across a phone
_NAMES = {"strategy", "group", "claim", "figure", "date", "seller", "good", "dearer good"}
_LISTS = {"orders", "clearance", "markdowns"}
_SENTENCES = {"action", "why", "problem", "claim", "markdowns"}
WORD_HEADINGS = _NAMES | _LISTS | {"status", "verdict", "evidence", "from", "to", "note"}


class TextTable(NamedTuple):
    """A table whose cells are already formatted."""

    rows: list[dict[str, str]]
    caption: str = ""
    title: str = ""
    word_headings: Collection[str] = WORD_HEADINGS  # the other columns hold numbers

    @property
    def headings(self) -> list[str]:
        return list(self.rows[0])

    @property
    def has_sentences(self) -> bool:
        """Whether a column is too wordy to stand beside the others on a phone."""
        return not _SENTENCES.isdisjoint(self.headings)

    @property
    def is_short_and_wide(self) -> bool:
        """Whether it has too many figures across for a phone, and few enough rows to wrap each."""
        if len(self.rows) > _FEW_ROWS:
            return False
        columns = (
            [*heading.split(), *(row[heading] for row in self.rows)] for heading in self.headings
        )
        return sum(max(map(len, cells)) + 2 for cells in columns) > _PHONE

    def is_numeric(self, heading: str) -> bool:
        return heading not in self.word_headings


def money_text(amount: float, tick: Tick, estimated: bool = False) -> str:
    """An amount to the tick; an `estimated` one has two decimals at least."""
    return number(amount, max(tick.decimals, 2 * estimated))


def mean_text(figure: Record, tick: Tick) -> str:
    """A mean in money, ± half its interval if it has one."""
    mean = money_text(figure["mean"], tick, estimated=True)
    if figure["low"] == figure["high"]:
        return mean
    return f"{mean} ± {money_text(figure['high'] - figure['mean'], tick, estimated=True)}"


def format_status(status: str, planned: float, bound: float | None, is_certain: bool) -> str:
    """A status with its optimality gap.

    A bound covers only plans, so random profit shows no gap.
    """
    if status != "best found" or not bound or not is_certain:
        return status
    return f"{status}, {f'gap {percent(1 - planned / bound)}' if planned < bound else 'no gap'}"


def gap_note(rows: list[dict[str, str]]) -> str:
    """The caption's words on "gap", if any row shows one."""
    has_gap = any("gap" in row.get("status", "") for row in rows)
    return " gap: how far planned profit is below its proven bound." if has_gap else ""


def hindsight_note(strategies: Iterable[Record]) -> str:
    """The caption's words on which strategies were priced for the very buyers that judge them."""
    names = dict.fromkeys(one["name"] for one in strategies if one["knows"] == "buyers")
    if not names:
        return " No strategy had hindsight."
    return f" With hindsight, priced for these very buyers: {listing(names, 12)}."


def calendar_cost_text(amount: str, is_proven: bool, is_uncertain: bool) -> str:
    plans = " if buyers kept to their plans" if is_uncertain else ""
    proof = "proven" if is_proven else "not proven: it rests on a search"
    return f"Without the calendar rules, the best prices would earn {amount} more{plans} ({proof})."
