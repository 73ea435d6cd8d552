"""Other sellers of the same good: how they price, and which of them a buyer would use.

Sellers are numbered from 0, ours first. On any day a buyer would use only that day's best seller,
so it faces a single schedule, with a rank for ties.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.schedule import CLOSED, all_closed

if TYPE_CHECKING:
    from shelfmarket.market.market import Market

OUR_NAME = "us"
SOLD, REVENUE = range(2)  # the last axis of sales by [day, seller]


@dataclass(frozen=True, eq=False)
class Follow:
    """Our announced price of `lag` days before, less `undercut`, and never below the floor."""

    lag: int
    undercut: int
    floors: Ints  # [day]

    def prices(self, ours: Ints) -> Ints:
        """Where we had no price, it follows our nearest earlier one, or else our first."""
        open_days = np.flatnonzero(ours != CLOSED)
        if not len(open_days):
            return ours
        latest = open_days.searchsorted(np.arange(len(ours)) - self.lag, "right") - 1
        followed = ours[open_days[np.maximum(latest, 0)]]
        prices: Ints = np.maximum(followed - self.undercut, self.floors)
        return prices


class Reply(Protocol):
    """A seller's answer to `prices[seller, day]`. A `quick` one may settle for less."""

    def __call__(self, market: "Market", prices: Ints, seller: int, quick: bool) -> Ints: ...


@dataclass(frozen=True, eq=False)
class Rival:
    """It keeps to `prices`, unless it follows ours or replies to them."""

    name: str
    unit_costs: Ints  # [day]
    prices: Ints | None = None
    follow: Follow | None = None
    reply: Reply | None = None

    @property
    def reacts(self) -> bool:
        return self.prices is None

    @property
    def is_always_closed(self) -> bool:
        return self.prices is not None and bool((self.prices == CLOSED).all())


def prices_before_replies(rivals: tuple[Rival, ...], ours: Ints) -> Ints:
    """[seller, day]: ours, and the given and following rivals'. Those who reply are closed."""
    prices = [ours]
    for rival in rivals:
        given = rival.follow.prices(ours) if rival.follow else rival.prices
        prices.append(all_closed(len(ours)) if given is None else given)
    return np.array(prices)


@lean_kernel
def find_best_offers(
    prices: Ints, extra_costs: Ints, preferred: int, best: Ints, ranks: Ints
) -> None:
    """Fill in each day's `best` price and its rank: 0 for the preferred seller, and so round."""
    for day in range(len(best)):
        best[day], ranks[day] = CLOSED, 0
    for rank in range(len(prices)):
        seller = (preferred + rank) % len(prices)
        for day in range(len(best)):
            if prices[seller, day] + extra_costs[seller] < best[day]:
                best[day], ranks[day] = prices[seller, day] + extra_costs[seller], rank


class Offers(NamedTuple):
    """Each day's best offer, for the buyers of one group who prefer the same seller."""

    prices: Ints  # with the extra cost
    ranks: Ints  # of its seller among the buyer's preferences: the lower wins a tie
    sellers: Ints
    extra_costs: Ints

    @classmethod
    def among(cls, prices: Ints, extra_costs: tuple[int, ...], preferred: int) -> "Offers":
        """From `prices[seller, day]`, and the group's `extra_costs[seller]`."""
        extra, (best, ranks) = np.array(extra_costs), np.empty((2, prices.shape[1]), dtype=np.int64)
        find_best_offers(prices, extra, preferred, best, ranks)
        sellers = (preferred + ranks) % len(prices)
        return cls(best, ranks, sellers, extra[sellers])

    def add_sales(self, units: Ints, sales: Ints, first: int = 0) -> None:
        """Add the `units` bought on each day from `first` to `sales[day - first, seller]`."""
        days = slice(first, first + len(units))
        amounts = np.column_stack((units, units * (self.prices[days] - self.extra_costs[days])))
        sales[np.arange(len(units)), self.sellers[days]] += amounts
