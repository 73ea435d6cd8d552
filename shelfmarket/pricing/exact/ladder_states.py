"""The states of the exact program for a ladder of prices, and the moves between them.

An older day matters to a buyer only if it is cheaper than every later one. So all that today's
buyers see is a window: for each recent day, the lowest price from that day until today. A state
is that window less its oldest day, with what the calendar rules must remember. The counts of
changes and promotions are left out, since they multiply every state alike.

Buyers who make trips or are short-sighted may miss the lowest price. For them a window is `whole`:
it holds each recent day's own price.
"""

from array import array
from bisect import bisect_left, bisect_right
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.schedule import CLOSED

TO_STATE, WINDOW, POSTED, IS_CHANGE, STARTS_PROMOTION = range(5)  # a move's columns


class Memory(NamedTuple):
    """What the calendar rules must know at the end of a day."""

    price: int = CLOSED  # the last one set, which a closed day carries; CLOSED before day 1
    hold: int = 0  # the days for which it must still stay
    run: int = 0  # in a promotion, its days so far; outside one, the days until the next may start


class Pace(NamedTuple):
    """The calendar rules that are the same on every day."""

    first_hold: int = 1
    hold: int = 1
    max_fall: int = CLOSED
    max_rise: int = CLOSED
    regular: int = 0  # 0 where promotions are not limited
    longest_promotion: int = 0  # 0 for no limit
    gap: int = 1

    def candidates(self, memory: Memory, ladder: tuple[int, ...]) -> list[int]:
        """The prices that the hold and steps allow next: the same, and then the higher first."""
        last = memory.price
        if last == CLOSED:
            return list(reversed(ladder))
        fall, rise = (0, 0) if memory.hold else (self.max_fall, self.max_rise)
        near = ladder[bisect_left(ladder, last - fall) : bisect_right(ladder, last + rise)]
        return [last, *(price for price in reversed(near) if price != last)]

    def after(self, memory: Memory, price: int) -> Memory | None:
        """The memory after a day at a candidate price; None if that breaks a promotion rule."""
        if memory.price == CLOSED:
            hold = self.first_hold - 1
        elif price == memory.price:
            hold = max(0, memory.hold - 1)
        else:
            hold = self.hold - 1
        was_promoted = memory.price < self.regular
        if price >= self.regular:
            return Memory(price, hold, self.gap - 1 if was_promoted else max(0, memory.run - 1))
        if memory.run and not was_promoted:
            return None
        run = memory.run + 1 if self.longest_promotion else 0
        return Memory(price, hold, run) if run <= self.longest_promotion else None


class StateGraph(NamedTuple):
    """State s has the moves `starts[s]:starts[s + 1]`. State 0 comes before day 1."""

    starts: Ints
    moves: Ints
    windows: Ints  # [window, day], oldest first


@lru_cache(maxsize=8)
def state_graph(
    ladder: tuple[int, ...], depth: int, pace: Pace, may_close: bool, most_moves: int, whole: bool
) -> StateGraph | None:
    """The states that can be reached, with windows of `depth` days; None past `most_moves`."""
    states = [(Memory(), (CLOSED,) * (depth - 1))]
    numbers, windows = {states[0]: 0}, dict[tuple[int, ...], int]()
    starts, moves = array("q", [0]), array("q")
    for memory, lows in states:  # which grows as states are found
        last = memory.price
        for price in pace.candidates(memory, ladder):
            if (remembered := pace.after(memory, price)) is None:
                continue
            is_change = last not in (price, CLOSED)
            for posted in (price, CLOSED) if may_close and not is_change else (price,):
                cheaper = len(lows) if whole else bisect_left(lows, posted)
                window = lows[:cheaper] + (posted,) * (depth - cheaper)
                state = (remembered, window[1:])
                if (number := numbers.setdefault(state, len(states))) == len(states):
                    states.append(state)
                seen = windows.setdefault(window, len(windows))
                moves.extend((number, seen, posted, is_change, price < pace.regular <= last))
        starts.append(len(moves) // 5)
        if starts[-1] > most_moves:
            return None
    return StateGraph(np.array(starts), np.array(moves).reshape(-1, 5), np.array(list(windows)))
