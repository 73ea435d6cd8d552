"""The prices that the seller announces, and what is known about them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Floats, Ints
from shelfmarket.errors import InputError
from shelfmarket.market.money import Tick
from shelfmarket.market.packs import Packs
from shelfmarket.market.shop import Policy
from shelfmarket.market.wants import Wants

CLOSED = 2 * limits.TICKS.most  # a price above every value

Status = Literal["optimal", "best found", "equilibrium", "given"]
Prices = Iterable[float | str | None]


class CalendarCost(NamedTuple):
    """How much more the best schedule would earn from buyers' plans with no calendar rules."""

    ticks: int
    is_proven: bool


class SeasonPlan(NamedTuple):
    """What a schedule makes of a season's one stock, in units and ticks."""

    stock: int
    sold: int
    revenue: int
    salvage: int
    profit: int
    next_unit_profit: int | None = None  # what one more unit adds to the best profit, if proven

    @property
    def sell_through(self) -> float:
        return self.sold / self.stock if self.stock else 1.0


class PriceWar(NamedTuple):
    """How a sequence of best replies went."""

    mean_prices: Floats  # [round, seller], in ticks over the open days; round 0 is the start
    cycle_length: int | None  # in rounds; None if nobody moves, or if the prices never repeated
    gain_by_leaving: int  # the most that a reply to the last round's prices adds for any seller


@dataclass(frozen=True, eq=False)
class Schedule:
    """A price in ticks for each day, with its status and anything that goes with it."""

    prices: Ints
    status: Status = "given"
    upper_bound: int | None = None
    notices: tuple[str, ...] = ()
    policy: Policy | None = None  # None: the shop's own
    strategy: str | None = None  # the name that it goes by in a scenario
    plans: Mapping[str, Wants] | None = None  # by group; None: buyers answer the prices themselves
    committed: "Schedule | None" = None  # beside an equilibrium, the best schedule to announce
    calendar_cost: CalendarCost | None = None  # the same for all strategies in one market
    rival_prices: Ints | None = None  # [rival, day]; None: they are still to be worked out
    war: PriceWar | None = None
    season: SeasonPlan | None = None  # None: its planned figures know of no limit on stock
    rival: str | None = None  # whose it is; None: ours
    envelopes: Mapping[str, Ints] | None = None  # by group, where several goods share its budget
    packs: Packs | None = None  # None: the good's own

    def in_money(self, tick: Tick) -> list[float | None]:
        return [None if price == CLOSED else tick.amount(price) for price in self.prices.tolist()]

    def with_notices(self, *notices: str) -> Self:
        return replace(self, notices=(*self.notices, *notices)) if notices else self


@dataclass(frozen=True, eq=False, kw_only=True)
class JointSchedule(Schedule):
    """A schedule for each of several goods, whoever sells it.

    Its `prices` are by [good, day], and a `war`'s mean prices by [round, good]. Its status and
    bound are of our profit from all our goods.
    """

    by_good: tuple[Schedule, ...]
    gain_over_separate: int | None = None  # in ticks; only `optimal` has it

    @classmethod
    def of(cls, by_good: Sequence[Schedule]) -> "JointSchedule":
        return cls(np.array([schedule.prices for schedule in by_good]), by_good=tuple(by_good))


def all_closed(days: int) -> Ints:
    return np.full(days, CLOSED, dtype=np.int64)


def schedule_from_money(prices: Prices, tick: Tick, days: int) -> Schedule:
    """Prices that were computed or read from a table. None, NaN or "closed" closes a day."""
    try:
        amounts = np.array([None if price == "closed" else price for price in prices], dtype=float)
    except (TypeError, ValueError):
        raise InputError("prices must be a list of numbers, with None for a closed day.") from None
    check_one_a_day(amounts.size if amounts.ndim == 1 else 0, days)
    is_open = ~np.isnan(amounts)
    if (amounts < 0).any():
        day = int(np.argmax(amounts < 0))
        raise InputError(f"day {day + 1}'s price is {amounts[day]:g}. Use 0 or more.")
    ticks = all_closed(days)
    notices: list[str] = []
    ticks[is_open] = tick.rounded(amounts[is_open], "prices", notices)
    return Schedule(ticks, notices=tuple(notices))


def check_one_a_day(prices: int, days: int) -> None:
    if prices != days:
        raise InputError(
            f'there are {prices:,} prices for {days:,} days. Give one a day ("closed" for none).'
        )
