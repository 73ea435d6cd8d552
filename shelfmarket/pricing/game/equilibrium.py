"""The subgame-perfect equilibrium of a seller who sets each price on its day.

Everyone knows all values and sees all stock. The seller posts a price p or closes. Then the buyers
take turns. Each buys b units and consumes c, the oldest first, and keeps k: only units that its
later wants could use. Let e be the evening's stocks once the later buyers have answered too. From
the morning's stocks s on day t, by backward induction,

    buyer i:   U[t, i](s) = max over b, c of   worth(c) - p·b - storage_cost·k + U[t+1, i](e)
    seller:    P[t](s)    = max over p of      (p - unit_cost[t])·Σ b + P[t+1](e)

On a tie, a buyer consumes more and then buys fewer; the seller closes, or else posts the highest
price. Consuming a unit always beats letting it spoil, so plans can express all that happens.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket import limits, progress
from shelfmarket.arrays import Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.market.wants import Wants, block_offsets
from shelfmarket.pricing.game.best_responses import (
    BOUGHT,
    CONSUMED,
    GAIN,
    LEADS_TO,
    NO_REVIEW,
    Responses,
    update_responses,
)
from shelfmarket.pricing.game.player import ROOM, players_of
from shelfmarket.pricing.game.turns import Turns

_TASK = "Solving the game"


class Equilibrium(NamedTuple):
    prices: Ints  # those that come about
    plans: dict[str, Wants]  # by group
    profit: int
    utility: Ints  # [buyer]


class Payoffs(NamedTuple):
    """The seller's and buyers' payoffs from a morning to the end of the game."""

    profit: Ints  # [morning]
    utility: Ints  # [buyer, morning]


class DayPlay(NamedTuple):
    """What happens on one day, for each state that it may start in."""

    price: Ints  # [morning]
    evening: Ints  # [morning]
    bought: Ints  # [buyer, morning]
    consumed: Ints  # [buyer, morning]


def equilibrium_of(market: Market) -> Equilibrium:
    """Solve the game by backward induction, for a market that `check_game` accepts."""
    players, plays = list(players_of(market)), []
    payoffs = Payoffs(np.zeros(1, np.int64), np.zeros((len(players), 1), np.int64))
    for day in reversed(range(market.days)):
        play, payoffs = solve_day(market, day, Turns.on(day, players), payoffs)
        plays.append(play)
        progress.report(_TASK, len(plays), market.days)
    prices, bought, consumed = _equilibrium_path(plays[::-1])
    plans = (player.plan(bought[n], consumed[n]) for n, player in enumerate(players))
    by_group = {
        group.name: _join_plans([next(plans) for _ in range(group.wants.buyers)])
        for group in market.groups
    }
    return Equilibrium(prices, by_group, int(payoffs.profit[0]), payoffs.utility[:, 0])


def _equilibrium_path(plays: list[DayPlay]) -> tuple[Ints, Ints, Ints]:
    """From no stock: each day's price, and the units bought and consumed by [buyer, day]."""
    morning, prices, bought, consumed = 0, [], [], []
    for play in plays:
        prices.append(play.price[morning])
        bought.append(play.bought[:, morning])
        consumed.append(play.consumed[:, morning])
        morning = play.evening[morning]
    return np.array(prices), np.column_stack(bought), np.column_stack(consumed)


def _join_plans(plans: list[Ints]) -> Wants:
    return Wants(np.concatenate(plans), block_offsets(np.array([len(plan) for plan in plans])))


def solve_day(market: Market, day: int, turns: Turns, later: Payoffs) -> tuple[DayPlay, Payoffs]:
    """The seller's best price for each morning's stocks, given the `later` payoffs.

    While the buyers' responses stand, a lower price earns no more. So only the prices at which some
    response is up for review are tried.
    """
    mornings, responses = turns.first_state[1], Responses.pending(turns)
    bought, consumed, utility = (np.empty((market.buyers, mornings), np.int64) for _ in range(3))
    play = DayPlay(np.empty(mornings, np.int64), np.empty(mornings, np.int64), bought, consumed)
    payoffs = Payoffs(np.full(mornings, np.iinfo(np.int64).min), utility)
    unit_cost = int(market.good.unit_costs[day])

    def try_price(price: int) -> int:
        """Try one price, and return the next lower price that could change anything."""
        update_responses(price, turns, later.utility, responses)
        return _post_if_better(price, unit_cost, responses, later, play, payoffs)

    # Stock can lower later prices, so a unit may fetch more than any value; but never this much.
    too_dear = 1 + int(market.demand.top_by_day[day]) + int(np.ptp(later.utility, axis=1).max())
    allowed = (
        market.rules.allowed_prices(too_dear) if market.rules and not market.closed[day] else None
    )
    dearest = too_dear if allowed is None else int(allowed[-1])
    limits.SUMS.check(dearest * int(turns.options[:, ROOM].max()))
    review = try_price(dearest)
    if allowed is None:
        play.price[:] = CLOSED
    else:  # the shop must open, so it posts the first price that is above every value and as good
        as_good = np.maximum(responses.review[:mornings], market.demand.top_value)
        idle_prices = allowed[allowed[:-1].searchsorted(as_good, "right")]
        np.copyto(play.price, idle_prices, where=responses.sold[:mornings] == 0)
    while (
        review != NO_REVIEW and not market.closed[day] and (allowed is None or review >= allowed[0])
    ):
        price = (
            review if allowed is None else int(allowed[allowed.searchsorted(review, "right") - 1])
        )
        limits.TICKS.check(price)
        review = try_price(price)
    return play, payoffs


@lean_kernel
def _post_if_better(
    price: int,
    unit_cost: int,
    responses: Responses,
    later: Payoffs,
    play: DayPlay,
    payoffs: Payoffs,
) -> int:
    """Record this price as the best so far in each morning state where it earns more.

    Returns the next lower price at which some buyer's response could change.
    """
    review = NO_REVIEW
    for morning in range(len(play.price)):
        review, evening = max(review, responses.review[morning]), responses.evening[morning]
        profit = (price - unit_cost) * responses.sold[morning] + later.profit[evening]
        if profit <= payoffs.profit[morning]:
            continue
        play.price[morning], play.evening[morning], payoffs.profit[morning] = price, evening, profit
        state = morning
        for buyer in range(len(play.bought)):
            move = responses.move[state]
            play.bought[buyer, morning] = move[BOUGHT]
            play.consumed[buyer, morning] = move[CONSUMED]
            today = move[GAIN] - price * move[BOUGHT]
            payoffs.utility[buyer, morning] = today + later.utility[buyer, evening]
            state = move[LEADS_TO]
    return review
