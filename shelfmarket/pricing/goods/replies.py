"""Sellers of different goods reply to each other's prices in turn, for buyers' plans."""

from collections.abc import Sequence
from typing import NamedTuple

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.market.schedule import PriceWar
from shelfmarket.pricing.goods.search import SellerSearch
from shelfmarket.pricing.strategies.best_replies import play_rounds

_STEPS_A_REPLY = 300_000
_STEPS_A_ROUND, _LEAST_ROUNDS = 10_000, 1000  # all rounds share so many steps each


class Replies(NamedTuple):
    prices: Ints  # [good, day], after the last round
    war: PriceWar
    is_proven: bool  # whether each seller's reply to those prices is proven best


def reply_in_turn(movers: Sequence[SellerSearch], prices: Ints, rounds: int) -> Replies:
    """Play rounds until nobody moves, the prices repeat, or the rounds or their effort run out."""
    scorer = movers[0].scorer
    last_step = scorer.steps + _STEPS_A_ROUND * max(rounds, _LEAST_ROUNDS)
    prices, means, period = play_rounds(
        prices, lambda held: one_round(movers, held)[0], rounds, lambda: scorer.steps < last_step
    )
    departures = [(mover, *one_round([mover], prices)) for mover in movers]
    gain = max(mover.profit(left) - mover.profit(prices) for mover, left, _ in departures)
    war = PriceWar(means, period if gain else None, gain)
    return Replies(prices, war, all(is_proven for *_, is_proven in departures))


def one_round(movers: Sequence[SellerSearch], prices: Ints) -> tuple[Ints, bool]:
    """The prices after each seller's turn, and whether every reply is proven best.

    A seller keeps its prices unless a reply earns more.
    """
    are_proven = True
    for mover in movers:
        with progress.watched_by(None):
            prices, is_proven = mover.best(prices, _STEPS_A_REPLY)
        are_proven &= is_proven
    return prices, are_proven
