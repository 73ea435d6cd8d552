"""A strategic buyer's exact best response within a budget: a multiple-choice knapsack.

Each unit of a want may take one of several offers, or none. The program goes through the wants
and keeps the frontier of (spent, utility). A Lagrangian bound drops the states that cannot reach
a plan already known, which leaves few. Of the plans with the greatest utility it takes the
cheapest, and then settles ties as a buyer with no budget would, for as long as the money lasts.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.jit import inner_kernel, kernel
from shelfmarket.market.buyer_params import PriceView
from shelfmarket.market.decisions.best_response import outlay, utility
from shelfmarket.market.decisions.workspace import write_row
from shelfmarket.market.wants import COUNT, DAY, NEVER, VALUE

_SPENT, _UTILITY, _PARENT, _OFFER, _UNITS = range(5)
_NO_OFFER = -1
_MOST_STATES = limits.KNAPSACK_STATES.most


class WantOffers(NamedTuple):
    """Want w may take the offers `starts[w]:starts[w + 1]`; cost and gain are for one unit."""

    starts: Ints
    source: Ints
    cost: Ints
    gain: Ints


class TooManyStates(OverLimit):
    def __str__(self) -> str:
        most, unit, remedy = limits.KNAPSACK_STATES
        return f"the {unit} are over the limit of {most:,}. {remedy}"


@kernel
def plan_within_budget(wants: Ints, today: int, money: int, view: PriceView) -> tuple[Ints, int]:
    """The plan, and the number of states that it took."""
    offers = list_offers(wants, today, money, view)
    taken, states = take_offers(wants, offers, money)
    plan = np.empty((len(wants) + len(taken), 4), dtype=np.int64)
    row = 0
    for want in range(len(wants)):
        unmet = wants[want, COUNT]
        for offer in range(offers.starts[want], offers.starts[want + 1]):
            row = write_row(plan, row, wants, want, taken[offer], offers.source[offer])
            unmet -= taken[offer]
        row = write_row(plan, row, wants, want, unmet, NEVER)
    return plan[:row], states


@kernel
def take_offers(wants: Ints, offers: WantOffers, money: int) -> tuple[Ints, int]:
    """The units that the best plan takes of each offer, and the number of states that it took."""
    taken, room = np.zeros(len(offers.cost), dtype=np.int64), 4096
    while room <= _MOST_STATES:
        states = _take_best(wants, offers, money, room, taken)
        if states < room:
            _settle_ties(wants, offers, money, taken)
            return taken, states
        room *= 16
    raise TooManyStates


@kernel
def list_offers(wants: Ints, today: int, money: int, view: PriceView) -> WantOffers:
    """The affordable days worth buying on, less those that a cheaper day beats."""
    prices, earlier, params = view.prices, view.earlier, view.params
    starts = np.zeros(len(wants) + 1, dtype=np.int64)
    sources, costs, gains = [0][:0], [0][:0], [0][:0]
    for want in range(len(wants)):
        source = day = wants[want, DAY]
        while source >= today and day - source < params.reach:
            cost = outlay(day, source, prices, params)
            gain = utility(wants[want, VALUE], day, source, prices, params)
            if gain > 0 and day > today:
                gain -= min(gain - 1, int(gain * (1 - view.trust)))
            if gain >= 0 and cost <= money:
                while len(gains) > starts[want] and gains[-1] <= gain:
                    if gains[-1] == gain and view.ranks[source] >= view.ranks[sources[-1]]:
                        break
                    sources.pop()
                    costs.pop()
                    gains.pop()
                sources.append(source)
                costs.append(cost)
                gains.append(gain)
            source = earlier[source]
        starts[want + 1] = len(gains)
    return WantOffers(starts, np.array(sources), np.array(costs), np.array(gains))


@inner_kernel
def _best_offer(offers: WantOffers, want: int, rate: float) -> tuple[int, float]:
    """The offer that gains most when a tick of budget is worth `rate`, and that net gain."""
    best, best_net = _NO_OFFER, 0.0
    for offer in range(offers.starts[want], offers.starts[want + 1]):
        net = offers.gain[offer] - rate * offers.cost[offer]
        if net > best_net:
            best, best_net = offer, net
    return best, best_net


@inner_kernel
def _bracket_multiplier(wants: Ints, offers: WantOffers, money: int) -> tuple[float, float]:
    """Two close Lagrange multipliers for the budget. At the higher, the best offers fit it."""
    low, high = 0.0, 1.0
    for offer in range(len(offers.cost)):
        high = max(high, offers.gain[offer] / max(offers.cost[offer], 1) + 1)
    for _ in range(20):
        rate, spent = (low + high) / 2, 0
        for want in range(len(wants)):
            offer, _net = _best_offer(offers, want, rate)
            if offer != _NO_OFFER:
                spent += offers.cost[offer] * wants[want, COUNT]
        low, high = (low, rate) if spent <= money else (rate, high)
    return low, high


@kernel
def _greedy_utility(wants: Ints, offers: WantOffers, money: int, low: float, high: float) -> int:
    """The utility of a greedy plan within the budget: a lower bound for pruning."""
    served = np.zeros(len(wants), dtype=np.int64)
    total = 0
    for rate in (high, low, 0.0):
        for want in range(len(wants)):
            offer, _ = _best_offer(offers, want, rate)
            if offer != _NO_OFFER:
                units = wants[want, COUNT] - served[want]
                if offers.cost[offer] > 0:
                    units = min(units, money // offers.cost[offer])
                served[want] += units
                money -= units * offers.cost[offer]
                total += units * offers.gain[offer]
    return total


@kernel
def _take_best(wants: Ints, offers: WantOffers, money: int, room: int, taken: Ints) -> int:
    """Set the units taken of each offer. Returns the states used: all of `room` if it failed."""
    low, rate = _bracket_multiplier(wants, offers, money)
    ceiling = rate * money
    for want in range(len(wants)):
        ceiling += wants[want, COUNT] * _best_offer(offers, want, rate)[1]
    # A state needs utility - rate × spent ≥ floor. The margin covers rounding in the floats.
    floor = _greedy_utility(wants, offers, money, low, rate) - ceiling * (1 + 1e-8) - 1
    states = np.empty((room, 5), dtype=np.int64)
    states[0, _SPENT] = states[0, _UTILITY] = 0
    heads = np.empty(len(offers.cost) + 1, dtype=np.int64)
    first, end = 0, 1
    for want in range(len(wants)):
        choices = offers.starts[want + 1] - offers.starts[want]
        net = _best_offer(offers, want, rate)[1]
        left = wants[want, COUNT] if choices else 0
        if choices and offers.cost[offers.starts[want + 1] - 1] > 0:
            usable = min(left, money // offers.cost[offers.starts[want + 1] - 1])
            floor += (left - usable) * net
            left = usable
        units = 1
        while left > 0:
            units = min(units, left)
            left -= units
            floor += units * net
            new_end = _grow_frontier(
                states, first, end, heads, offers, want, units, money, rate, floor
            )
            if new_end == room:
                return room
            first, end = end, new_end
            if choices == 1:  # batches of 1, 2, 4, ... make up any number of like units
                units *= 2
    state = end - 1
    while state > 0:
        if states[state, _OFFER] != _NO_OFFER:
            taken[states[state, _OFFER]] += states[state, _UNITS]
        state = states[state, _PARENT]
    return end


@inner_kernel
def _settle_ties(wants: Ints, offers: WantOffers, money: int, taken: Ints) -> None:
    """Want by want, move units to a later day, or from not buying, where the gain is the same."""
    for offer in range(len(taken)):
        money -= taken[offer] * offers.cost[offer]
    for want in range(len(wants)):
        unmet = wants[want, COUNT]
        for offer in range(offers.starts[want], offers.starts[want + 1]):
            unmet -= taken[offer]
        for later in range(offers.starts[want], offers.starts[want + 1]):
            for older in range(later + 1, offers.starts[want + 1]):
                if offers.gain[older] == offers.gain[later]:
                    extra = offers.cost[later] - offers.cost[older]
                    moved = min(taken[older], money // extra)
                    taken[older], taken[later] = taken[older] - moved, taken[later] + moved
                    money -= moved * extra
            if offers.gain[later] == 0:
                added = min(unmet, money // offers.cost[later])
                taken[later], unmet = taken[later] + added, unmet - added
                money -= added * offers.cost[later]


@inner_kernel
def _grow_frontier(
    states: Ints,
    first: int,
    end: int,
    heads: Ints,
    offers: WantOffers,
    want: int,
    units: int,
    money: int,
    rate: float,
    floor: float,
) -> int:
    """Append the frontier after `units` more of a want: a merge of one sorted list an offer."""
    choices = offers.starts[want + 1] - offers.starts[want]
    for choice in range(choices + 1):
        heads[choice] = first
    row, last_utility = end, -1
    while row < len(states):
        next_choice, spent, total = -1, money + 1, 0
        for choice in range(choices + 1):
            if heads[choice] < end:
                cost, gain = states[heads[choice], _SPENT], states[heads[choice], _UTILITY]
                if choice > 0:
                    cost += units * offers.cost[offers.starts[want] + choice - 1]
                    gain += units * offers.gain[offers.starts[want] + choice - 1]
                if cost < spent or (cost == spent and gain > total):
                    next_choice, spent, total = choice, cost, gain
        if spent > money:
            break
        if total > last_utility and total - rate * spent >= floor:
            states[row, _SPENT], states[row, _UTILITY] = spent, total
            states[row, _PARENT], states[row, _UNITS] = heads[next_choice], units
            took = offers.starts[want] + next_choice - 1
            states[row, _OFFER] = took if next_choice > 0 else _NO_OFFER
            row, last_utility = row + 1, total
        heads[next_choice] += 1
    return row
