"""What happened on each day, in arrays: a DataCollector would take many times the memory."""

from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market


@dataclass(slots=True)
class Books:
    """One buyer's day. Money is in ticks, and `value` in 1/scale ticks."""

    bought: int = 0
    spent: int = 0
    consumed: int = 0
    value: int = 0
    stored: int = 0
    spoiled: int = 0
    storage_paid: int = 0
    cleared: int = 0  # these three are kept only where there is a shop
    turned_away: int = 0
    cost: int = 0  # what the units bought had cost the seller
    extra_paid: int = 0  # not part of `spent`: for a top-up, a trip, or a seller's distance
    seller: int = 0  # only with rivals: 0 if it bought from us, 1 from the first rival


class ShopBooks(NamedTuple):
    """The shop's own day."""

    delivered: int
    shop_waste: int
    on_shelf: int  # overnight; on the last day, what is unsold
    cost_of_waste: int  # what those units had cost
    written_off: int = 0  # on the last day alone: unsold units that are given up, or salvaged
    cost_written_off: int = 0


COLUMNS = tuple(field.name for field in fields(Books))[:-1]  # those that can be added up


AT_HOME = ("consumed", "spoiled", "stored")  # those that are also kept by the units' age
NO_AGE = -1  # of units that a user's own agent entered in its books


class Ledger:
    """The record of a run. Either engine fills it, a day or more at a time."""

    def __init__(self, market: Market, keeps_buyers: bool) -> None:
        self.keeps_buyers = keeps_buyers
        self.posted: list[int] = []  # [day]: the price
        self._by_group = [np.zeros((0, len(market.groups), len(COLUMNS)), dtype=np.int64)]
        self._calendar = [np.zeros((0, 3), dtype=np.int64)]
        self._shop = [np.zeros((0, len(ShopBooks._fields)), dtype=np.int64)]
        self._shelf = [np.zeros((0, 3), dtype=np.int64)]
        logged = COLUMNS[: COLUMNS.index("cost" if market.shop else "cleared")]
        logged += ("extra_paid",) * market.has_extra_costs
        self._by_buyer: dict[str, list[NDArray[Any]]] = {column: [] for column in logged}
        self._packs: list[Ints] = []
        self._home = [np.zeros((0, 2 + len(AT_HOME)), dtype=np.int64)]
        sellers = 1 + len(market.rivals)  # the two below are kept only with rivals
        self._prices = [np.zeros((0, sellers), dtype=np.int64)]
        self._sales = [np.zeros((0, len(market.groups), sellers, 2), dtype=np.int64)]

    def add_days(self, posted: list[int], by_group: Ints, by_buyer: Ints, calendar: Ints) -> None:
        """From `by_group[day, group, column]` and `by_buyer[column, day, buyer]`."""
        self.posted += posted
        self._by_group.append(by_group)
        self._calendar.append(calendar)
        if self.keeps_buyers:
            for column, days in self._by_buyer.items():
                days.extend(_narrowed(by_buyer[COLUMNS.index(column)]))

    def add_seller_days(self, prices: Ints, sales: Ints) -> None:
        """From rows as `prices` and `sales` have them."""
        self._prices.append(prices)
        self._sales.append(sales)

    def add_home_days(self, rows: Ints) -> None:
        self._home.append(rows)

    def add_pack_days(self, packs_sold: Ints) -> None:
        self._packs.append(packs_sold)

    def add_shop_days(self, books: Ints, shelf: Ints) -> None:
        """From `books[day]`, which are ShopBooks, and rows as `shelf` has them."""
        self._shop.append(books)
        self._shelf.append(shelf)

    @property
    def prices(self) -> Ints:
        """[day, seller], as posted"""
        return np.concatenate(self._prices)

    @property
    def sales(self) -> Ints:
        """[day, group, seller]: SOLD and REVENUE"""
        return np.concatenate(self._sales)

    @property
    def packs_sold(self) -> Ints:
        """[day, pack], where the good comes in packs"""
        return np.concatenate(self._packs)

    @property
    def home(self) -> Ints:
        """Rows of (day from 1, age, and the units of each of AT_HOME), wherever there are any."""
        return np.concatenate(self._home)

    @property
    def shop(self) -> Ints:
        """[day]: ShopBooks"""
        return np.concatenate(self._shop)

    @property
    def shelf(self) -> Ints:
        """Rows of (day delivered, day, units) as the shop opened, with days counted from 1."""
        return np.concatenate(self._shelf)

    @property
    def by_group(self) -> Ints:
        """[day, group, column]"""
        return np.concatenate(self._by_group)

    @property
    def calendar(self) -> Ints:
        """Rows of (day bought, day consumed, units), with days counted from 1."""
        return np.concatenate(self._calendar)

    def by_buyer(self, days: slice) -> dict[str, Ints]:
        """Each column over some days, one day after another."""
        return {
            column: np.concatenate(numbers[days], dtype=np.int64)
            for column, numbers in self._by_buyer.items()
        }


def _narrowed(numbers: Ints) -> NDArray[Any]:
    """Most numbers fit in a byte or two. Signed, so that a mix of days stays integer."""
    largest = max(int(numbers.max()), -int(numbers.min()))
    return numbers.astype(np.min_scalar_type(-1 - largest))
