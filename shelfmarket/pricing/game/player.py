"""One buyer in the game: what it may hold each morning, and what it may do with that."""

from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Ints
from shelfmarket.market.market import Market
from shelfmarket.market.wants import COUNT, DAY, NEVER, VALUE, block_offsets
from shelfmarket.pricing.game.stocks import Caps, all_stocks, counting_to, indices_of_stocks

# An option uses so many units from stock, which are worth so much, and keeps the others. That
# leaves the evening stock with this number, which has room for so many new units.
OPTION_COLUMNS = USED, WORTH, KEPT, EVENING_STOCK, ROOM = range(5)


class Options(NamedTuple):
    rows: Ints  # by morning stock; of one stock's, the one that uses most comes first
    by_stock: Ints  # how many each stock has


class Player:
    def __init__(self, wants: Ints, storage_cost: int, life: int, closed: Flags) -> None:
        days = np.arange(len(closed))
        self.storage_cost, self._wants = storage_cost, wants
        self._first_want = wants[:, DAY].searchsorted(np.arange(len(days) + 1))
        wanted_before = block_offsets(wants[:, COUNT])[self._first_want]
        latest_want = np.maximum.accumulate(np.where(np.diff(wanted_before) > 0, days, -1))
        deadline = latest_want[np.minimum(days + life - 1, days[-1])]
        can_store = (deadline > days) & ~closed
        deadlines, first = np.unique(deadline[can_store], return_index=True)
        self._can_store: list[bool] = can_store.tolist()
        self._wanted_before: list[int] = wanted_before.tolist()
        self._deadlines: list[int] = deadlines.tolist()
        self._first_bought: list[int] = days[can_store][first].tolist()  # [deadline]

    def wants_on(self, day: int) -> Ints:
        return self._wants[self._first_want[day] : self._first_want[day + 1]]

    def caps(self, day: int) -> Caps:
        """For each deadline of that morning's stock, the most units that could be used by then."""
        return tuple(self._wanted_between(day, deadline) for deadline in self._deadlines_on(day))

    def most_options(self, day: int) -> int:
        """The most options that any one stock has that day. What is due today leaves no choice."""
        if max(self._deadlines_on(day), default=day) == day:
            return 1
        return 1 + self._wanted_between(day, day)

    def most_room(self, day: int) -> int:
        """The most units that may be bought today and kept."""
        return self.caps(day + 1)[-1] if self._can_store[day] else 0

    def options(self, day: int) -> Options:
        """Every way to use up some stock, oldest first, that keeps only what can still be used."""
        caps, wanted = self.caps(day), self._wanted_between(day, day)
        stocks = all_stocks(caps)
        fewest = (stocks[:, 1:] - (np.array(caps, dtype=np.int64) - wanted)).max(axis=1, initial=0)
        most = np.minimum(stocks[:, -1], wanted)
        stock, fewer = counting_to(most - fewest)
        used = most[stock] - fewer
        kept = stocks[stock, -1] - used
        deadlines = self._deadlines_on(day)
        columns = [0, *(bisect_right(deadlines, later) for later in self._deadlines_on(day + 1))]
        tonight = (stocks[:, columns][stock] - used[:, None]).clip(0)
        evening_stock = indices_of_stocks(tonight, self.caps(day + 1))
        room = (self.most_room(day) - kept).clip(0)
        rows = np.column_stack((used, self._worth(day, used), kept, evening_stock, room))
        return Options(rows, most - fewest + 1)

    def plan(self, bought: Ints, consumed: Ints) -> Ints:
        """A plan from the units bought and consumed by day. The oldest go to the highest values."""
        lots = deque([day, units] for day, units in enumerate(bought.tolist()) if units)
        to_consume, rows = consumed.tolist(), []
        for day, value, unmet in self._wants.tolist():
            while unmet and to_consume[day]:
                source, units = lots[0]
                taken = min(unmet, to_consume[day], units)
                rows.append((day, value, taken, source))
                unmet -= taken
                to_consume[day] -= taken
                lots[0][1] -= taken
                if taken == units:
                    lots.popleft()
            if unmet:
                rows.append((day, value, unmet, NEVER))
        return np.array(rows, dtype=np.int64).reshape(-1, 4)

    def _deadlines_on(self, day: int) -> list[int]:
        """The deadlines that a unit held on that morning can have."""
        first, end = bisect_left(self._deadlines, day), bisect_left(self._first_bought, day)
        return self._deadlines[first:end]

    def _wanted_between(self, first: int, last: int) -> int:
        return self._wanted_before[last + 1] - self._wanted_before[first]

    def _worth(self, day: int, units: Ints) -> Ints:
        """The value of so many units, used on the day's highest wants."""
        wants = self.wants_on(day)
        values, units_before = np.append(wants[:, VALUE], 0), block_offsets(wants[:, COUNT])
        row = units_before.searchsorted(units, "right") - 1
        whole_rows = block_offsets(wants[:, VALUE] * wants[:, COUNT])[row]
        worth: Ints = whole_rows + values[row] * (units - units_before[row])
        return worth


def players_of(market: Market) -> Iterator[Player]:
    """The market's buyers, in the order of their turns."""
    life, closed = market.good.fresh_days, market.closed
    for group in market.groups:
        for member in range(group.wants.buyers):
            yield Player(group.wants.of(member), group.storage_cost, life, closed)
