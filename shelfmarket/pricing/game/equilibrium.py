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

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.market.market import Market
from shelfmarket.market.wants import Wants, starts_of
from shelfmarket.pricing.game.player import players_of
from shelfmarket.pricing.game.posting import Payoffs, Play, solve_day
from shelfmarket.pricing.game.turns import Turns

_TASK = "Solving the game"


class Equilibrium(NamedTuple):
    prices: Ints  # those that come about
    plans: dict[str, Wants]  # by group
    profit: int
    utility: Ints  # [buyer]


def equilibrium_of(market: Market) -> Equilibrium:
    """For a market that `scope.check_game` accepts."""
    players, plays = list(players_of(market)), []
    payoffs = Payoffs(np.zeros(1, np.int64), np.zeros((len(players), 1), np.int64))
    for day in reversed(range(market.days)):
        play, payoffs = solve_day(market, day, Turns.on(day, players), payoffs)
        plays.append(play)
        progress.report(_TASK, len(plays), market.days)
    prices, bought, consumed = _path(plays[::-1])
    plans = (player.plan(bought[n], consumed[n]) for n, player in enumerate(players))
    by_group = {
        group.name: _joined([next(plans) for _ in range(group.wants.buyers)])
        for group in market.groups
    }
    return Equilibrium(prices, by_group, int(payoffs.profit[0]), payoffs.utility[:, 0])


def _path(plays: list[Play]) -> tuple[Ints, Ints, Ints]:
    """From no stock: each day's price, and the units bought and consumed by [buyer, day]."""
    morning, prices, bought, consumed = 0, [], [], []
    for play in plays:
        prices.append(play.price[morning])
        bought.append(play.bought[:, morning])
        consumed.append(play.consumed[:, morning])
        morning = play.evening[morning]
    return np.array(prices), np.column_stack(bought), np.column_stack(consumed)


def _joined(plans: list[Ints]) -> Wants:
    return Wants(np.concatenate(plans), starts_of(np.array([len(plan) for plan in plans])))
