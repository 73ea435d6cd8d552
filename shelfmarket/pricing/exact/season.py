"""The best prices at which to sell one stock by the last day, by dynamic programming.

Where nobody buys ahead of a rise, a day sells the lesser of the stock and its demand at its price.
So the past matters only through the calendar's state (`ladder_states`, with the counts of changes
and promotions) and the stock that is left. The program runs forwards. For each calendar state, it
keeps a sorted list of the stocks that can be reached, each with the most earned on the way.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket import limits, progress
from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED, all_closed
from shelfmarket.pricing.exact.ladder import Caps, calendar_graph
from shelfmarket.pricing.exact.ladder_states import (
    IS_CHANGE,
    POSTED,
    STARTS_PROMOTION,
    TO_STATE,
    StateGraph,
)

# A state's columns. Its score is in ticks times the days, less its changes, so that of equally
# profitable schedules the one with the fewest changes wins. Its origin is the state that it came
# from, on the last day on which a price was set.
_LEFT, _SCORE, _ORIGIN = range(3)
_STATE_BYTES, _ORIGIN_BYTES = 24, 4
_STEPS_TO_COUNT_A_MOVE = 20
_NO_MORE = 2**62  # beyond every stock and every score
_TASK = "Finding the best markdowns"


class Stock(NamedTuple):
    units: int
    unit_cost: int
    holding_cost: int
    value_if_left: int  # what a unit brings if it is not sold


class _Moves(NamedTuple):
    """One day's moves. Those into `targets[n]` are `starts[n]:starts[n + 1]`."""

    targets: Ints
    prices: Ints  # [target]: the one price at which it is reached
    starts: Ints
    sources: Ints
    is_change: Ints


class SeasonProblem:
    """The exact program for one stock. It raises OverLimit at once if it is too large.

    `demand[day, place]` is what that day would sell at the `ladder`'s price, with no end of stock.
    """

    def __init__(
        self,
        market: Market,
        ladder: Ints,
        demand: Ints,
        stock: Stock,
        most_steps: int = limits.SEASON_STEPS.most,
    ) -> None:
        self._closed, self._ladder, self._stock = market.closed, ladder, stock
        self._demand = np.pad(demand.clip(max=stock.units), ((0, 0), (0, 1)))  # last: if closed
        days, steps = market.days, limits.SEASON_STEPS._replace(most=most_steps)
        dearest = int(ladder[demand.any(axis=0)].max(initial=0))
        per_unit = dearest + abs(stock.value_if_left) + stock.holding_cost * days
        limits.SUMS.check(stock.units * per_unit * days)
        rules, caps, graph = calendar_graph(market, ladder, 1)
        counts = int(np.prod(caps.shape))
        limits.LADDER_MOVES.check(len(graph.moves) * counts)
        steps.check(days * len(graph.moves) * counts * _STEPS_TO_COUNT_A_MOVE)
        self._calendar_states = (len(graph.starts) - 1) * counts
        kinds = list(zip(market.closed.tolist(), rules.may_change.tolist(), strict=True))
        by_kind = {kind: _moves_of(graph, caps, *kind) for kind in set(kinds)}
        self._moves = [by_kind[kind] for kind in kinds]
        self._sets_price = rules.may_change.copy()
        self._sets_price[market.closed.argmin()] = True  # the first open day
        self._most_states, self._longest_list = self._count_states(steps)

    def solve(self) -> tuple[Ints, int]:
        """The best prices and their profit. A tie goes to the fewest changes of price."""
        days, stock = len(self._moves), self._stock
        states, later = np.empty((2, self._most_states, 3), dtype=np.int64)
        merged = np.zeros((2, self._longest_list, 3), dtype=np.int64)
        states[0], starts = (stock.units, 0, 0), np.ones(self._calendar_states + 1, dtype=np.int64)
        starts[0], trail = 0, []
        for day, moves in enumerate(self._moves):
            progress.report(_TASK, day, days)
            holding = stock.holding_cost * days * (day < days - 1)
            sizes = np.zeros_like(starts)
            gains = np.where(moves.prices == CLOSED, 0, moves.prices * days)
            _step(moves, self._wanted(day), gains, holding, starts, states, merged, sizes, later)
            states, later, starts = later, states, sizes.cumsum()
            if self._sets_price[day]:
                trail.append((day, starts, states[: starts[-1], _ORIGIN].astype(np.int32)))
                states[: starts[-1], _ORIGIN] = np.arange(starts[-1])
        progress.report(_TASK, days, days)
        ends = states[: starts[-1]]
        scores = ends[:, _SCORE] + ends[:, _LEFT] * (stock.value_if_left * days)
        prices, state, end = all_closed(days), ends[scores.argmax(), _ORIGIN], days
        for day, starts, origins in reversed(trail):
            moves, target = self._moves[day], starts.searchsorted(state, "right") - 1
            prices[day:end] = moves.prices[moves.targets.searchsorted(target)]
            state, end = origins[state], day
        prices[self._closed] = CLOSED
        return prices, -(-int(scores.max()) // days) - stock.units * stock.unit_cost

    def _wanted(self, day: int) -> Ints:
        """For each of the day's target states, the demand at the price that leads there."""
        wanted: Ints = self._demand[day, self._ladder.searchsorted(self._moves[day].prices)]
        return wanted

    def _count_states(self, steps: limits.Limit) -> tuple[int, int]:
        """Check the limits, and give the most states of one day and of one calendar state.

        A calendar state has no more stocks than paths lead to it, or than lie between its extremes.
        """
        size, units = self._calendar_states, self._stock.units
        count, (least, most) = np.eye(1, size, dtype=np.int64)[0], np.full((2, size), units)
        work = kept = widest = longest = 1
        for day, (targets, _, starts, sources, _) in enumerate(self._moves):
            firsts, is_reached = starts[:-1], count[sources] > 0
            low = np.minimum.reduceat(np.where(is_reached, least[sources], units), firsts)
            high = np.maximum.reduceat(np.where(is_reached, most[sources], 0), firsts)
            lists = np.add.reduceat(count[sources], firsts).clip(max=(high - low + 1).clip(min=0))
            least[targets], most[targets] = (np.array([low, high]) - self._wanted(day)).clip(min=0)
            count[:] = 0
            count[targets] = lists.clip(max=(most - least + 1).clip(min=0)[targets])
            work += int(lists @ np.add.reduceat(is_reached.astype(np.int64), firsts))
            kept += (int(count.sum()) + 2 * size) * int(self._sets_price[day])
            widest, longest = max(widest, int(count.sum())), max(longest, int(lists.max()))
            # Two days' states, two lists to merge in, and a third day's room for the final scores.
            limits.SEASON_BYTES.check(
                _ORIGIN_BYTES * kept + _STATE_BYTES * (3 * widest + 2 * longest)
            )
            steps.check(work)
        return widest, longest


def _moves_of(graph: StateGraph, caps: Caps, is_closed: bool, may_change: bool) -> _Moves:
    """The moves of one kind of day, between calendar states that include the capped counts."""
    sources = np.arange(len(graph.starts) - 1).repeat(np.diff(graph.starts))
    fits = (graph.moves[:, POSTED] == CLOSED) == is_closed
    fits &= graph.moves[:, IS_CHANGE] <= may_change
    move, changes, promotions = np.nonzero(fits[:, None, None] & np.ones(caps.shape, dtype=bool))
    shape, rows = (len(graph.starts) - 1, *caps.shape), graph.moves[move]
    after = np.array(
        [
            rows[:, TO_STATE],
            changes + rows[:, IS_CHANGE] * (caps.changes >= 0),
            promotions + rows[:, STARTS_PROMOTION] * (caps.promotions >= 0),
        ]
    )
    is_allowed = (shape > after.T).all(axis=1)
    targets = np.asarray(np.ravel_multi_index(tuple(after), shape, mode="clip"))
    order = np.flatnonzero(is_allowed)[targets[is_allowed].argsort(kind="stable")]
    targets, firsts = np.unique(targets[order], return_index=True)
    before = np.asarray(np.ravel_multi_index((sources[move], changes, promotions), shape))[order]
    starts = np.append(firsts, len(order))
    return _Moves(targets, rows[order[firsts], POSTED], starts, before, rows[order, IS_CHANGE])


@lean_kernel
def _step(
    moves: _Moves,
    wanted: Ints,
    gains: Ints,
    holding: int,
    starts: Ints,
    states: Ints,
    merged: Ints,
    sizes: Ints,
    later: Ints,
) -> None:
    """Advance each pair of stock left and score by one day, from `states` into `later`.

    Calendar state c gets `sizes[c + 1]` of them.
    """
    end = 0
    for place in range(len(moves.targets)):
        side, length = _gather(moves, place, starts, states, merged)
        first = end
        for row in range(length):
            sold = min(wanted[place], merged[side, row, _LEFT])
            left = merged[side, row, _LEFT] - sold
            score = merged[side, row, _SCORE] + gains[place] * sold - holding * left
            if left == 0 and end > first:  # all that sell out become one state
                if score <= later[first, _SCORE]:
                    continue
                end = first
            later[end, _LEFT], later[end, _SCORE] = left, score
            later[end, _ORIGIN] = merged[side, row, _ORIGIN]
            end += 1
        sizes[moves.targets[place] + 1] = end - first


@inner_kernel
def _gather(moves: _Moves, place: int, starts: Ints, states: Ints, merged: Ints) -> tuple[int, int]:
    """The best way to a target with each stock, sorted in `merged`. Returns its side and length.

    Where the stocks lie close together, giving each its own row is quicker than merging lists.
    """
    first, end = moves.starts[place], moves.starts[place + 1]
    least, most, rows = _NO_MORE, 0, 0
    for source in moves.sources[first:end]:
        if starts[source] < starts[source + 1]:
            least = min(least, states[starts[source], _LEFT])
            most = max(most, states[starts[source + 1] - 1, _LEFT])
            rows += starts[source + 1] - starts[source]
    span, side, length = most - least + 1, 0, 0
    is_dense = 0 < span <= min(rows, merged.shape[1])
    for row in range(span if is_dense else 0):
        merged[0, row, _SCORE] = -_NO_MORE
    for move in range(first, end):
        theirs = states[starts[moves.sources[move]] : starts[moves.sources[move] + 1]]
        if is_dense:
            _scatter(theirs, moves.is_change[move], least, merged[0])
        elif len(theirs):
            length = _merge(merged[side, :length], theirs, moves.is_change[move], merged[1 - side])
            side = 1 - side
    for row in range(span if is_dense else 0):  # close the gaps
        score, origin = merged[0, row, _SCORE], merged[0, row, _ORIGIN]
        merged[0, length, _LEFT] = least + row
        merged[0, length, _SCORE], merged[0, length, _ORIGIN] = score, origin
        length += score != -_NO_MORE
    return side, length


@inner_kernel
def _scatter(theirs: Ints, penalty: int, least: int, by_stock: Ints) -> None:
    """Write each state into its stock's row, where it scores more even with a `penalty` less."""
    for row in range(len(theirs)):
        place, score = np.uint64(theirs[row, _LEFT] - least), theirs[row, _SCORE] - penalty
        is_better = score > by_stock[place, _SCORE]  # no branch: it could not be predicted
        origin, other = theirs[row, _ORIGIN], by_stock[place, _ORIGIN]
        by_stock[place, _ORIGIN] = other + is_better * (origin - other)
        by_stock[place, _SCORE] = max(score, by_stock[place, _SCORE])


@inner_kernel
def _merge(ours: Ints, theirs: Ints, penalty: int, both: Ints) -> int:
    """Merge two lists by stock, with `theirs` scoring a `penalty` less. Returns the new length."""
    one = other = length = 0
    while one < len(ours) or other < len(theirs):
        our_left = ours[one, _LEFT] if one < len(ours) else _NO_MORE
        their_left = theirs[other, _LEFT] if other < len(theirs) else _NO_MORE
        if our_left < their_left or (
            our_left == their_left and ours[one, _SCORE] >= theirs[other, _SCORE] - penalty
        ):
            score, origin = ours[one, _SCORE], ours[one, _ORIGIN]
        else:
            score, origin = theirs[other, _SCORE] - penalty, theirs[other, _ORIGIN]
        both[length, _LEFT] = min(our_left, their_left)
        both[length, _SCORE], both[length, _ORIGIN] = score, origin
        one += our_left <= their_left
        other += their_left <= our_left
        length += 1
    return length
