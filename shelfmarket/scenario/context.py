"""What every part of a scenario is read against."""

from dataclasses import dataclass, field
from fractions import Fraction

from shelfmarket import limits
from shelfmarket.errors import error_context
from shelfmarket.market.money import Tick, as_typed
from shelfmarket.scenario.schema import Settings
from shelfmarket.tables.calendar import Calendar
from shelfmarket.tables.files import TableFiles


@dataclass
class Context:
    settings: Settings
    files: TableFiles
    tick: Tick
    calendar: Calendar = field(default_factory=Calendar)  # these two come from the buyers' tables
    days: int = 0
    notices: list[str] = field(default_factory=list)

    def ticks(self, amount: float, key: str) -> int:
        """An amount of money in ticks. An error names the `key`."""
        with error_context(key):
            return self.tick.exact(amount)

    def share(self, share: float, key: str) -> Fraction:
        """A share as an exact fraction, with a notice if it had too many decimals."""
        rounded = round(as_typed(share), limits.SHARE_DECIMALS)
        if rounded != as_typed(share):
            self.notices.append(f"{key}: Rounded to {limits.SHARE_DECIMALS} decimals.")
        return rounded
