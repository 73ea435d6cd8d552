"""The sellers reply to each other in turn, until nobody moves or the prices repeat."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from hashlib import sha256
from typing import NamedTuple

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Floats, Ints
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import Rival, prices_before_replies
from shelfmarket.market.schedule import CLOSED, PriceWar, Schedule, all_closed
from shelfmarket.pricing.rivals.replies import best_reply, seen_by
from shelfmarket.pricing.scoring import Scorer
from shelfmarket.pricing.strategies.optimal import Optimal
from shelfmarket.pricing.strategies.strategy import Pricer
from shelfmarket.pricing.views import as_seller_sees_it

_STEPS_A_REPLY = 20_000  # where it takes a search; there may be thousands of replies
_TASK = "Replying in turn"
_ALONE = "No rival ever opens, so there is nobody to reply to, and it prices as optimal."
_UNPROVEN = (
    "Nobody moves, but not every reply is proven best, so this may be no equilibrium. A proof "
    "needs no rival who follows, and buyers whom an exact program covers."
)
_CYCLE = (
    "The replies go round in a cycle and never settle. These figures are of the last round alone, "
    "in which we moved last, so they would not hold."
)
_UNFINISHED = "The replies had neither settled nor repeated by the last round. Try more rounds."


class _Move(NamedTuple):
    prices: Ints  # [seller, day], after it
    gain: int
    is_proven: bool


@dataclass(frozen=True)
class BestReplies(Pricer):
    """From our optimum with no rivals, each round has the `optimal` rivals reply, and then us."""

    rounds: int

    def prices(self, market: Market) -> Schedule:
        if not market.rivals:
            alone = Optimal().prices(market)
            return replace(alone, notices=(_ALONE, *alone.notices))
        movers, prices = [*market.repliers, 0], _opening_prices(market)

        def one_round(prices: Ints) -> Ints:
            for seller in movers:
                prices = _move(market, prices, seller).prices
            return prices

        prices, means, period = play_rounds(prices, one_round, self.rounds)
        departures = [_move(market, prices, seller) for seller in movers]
        gain = max(move.gain for move in departures)
        war = PriceWar(means, period if gain else None, gain)
        last = Schedule(prices[0], "best found", rival_prices=prices[1:], war=war)
        if gain:
            return last.with_notices(_CYCLE if period else _UNFINISHED)
        if all(move.is_proven for move in departures):
            return replace(last, status="equilibrium")
        return last.with_notices(_UNPROVEN)


def play_rounds(
    prices: Ints,
    one_round: Callable[[Ints], Ints],
    rounds: int,
    may_go_on: Callable[[], bool] = lambda: True,
) -> tuple[Ints, Floats, int | None]:
    """Play rounds until the prices repeat, or the rounds or the effort run out.

    Returns the last prices, each round's mean prices, and the rounds since the last ones stood
    before, if they did.
    """
    means, rounds_by_prices, period = [_mean_prices(prices)], {_digest(prices): 0}, None
    while period is None and len(means) <= rounds and may_go_on():
        progress.report(_TASK, len(means) - 1, rounds)
        prices = one_round(prices)
        period = len(means) - rounds_by_prices.setdefault(_digest(prices), len(means)) or None
        means.append(_mean_prices(prices))
    progress.report(_TASK, 1, 1)
    return prices, np.array(means), period


def _opening_prices(market: Market) -> Ints:
    """[seller, day]: our optimum if every rival were closed, before any replies."""
    closed = (Rival(r.name, r.unit_costs, all_closed(market.days)) for r in market.rivals)
    alone = as_seller_sees_it(replace(market, rivals=tuple(closed)))
    return prices_before_replies(market.rivals, Optimal().prices(alone).prices)


def _move(market: Market, prices: Ints, seller: int) -> _Move:
    """One seller's turn. It keeps its prices unless a reply earns more."""
    seen = seen_by(market, prices, seller)
    with progress.watched_by(None):
        reply, scorer = best_reply(seen, _STEPS_A_REPLY, [prices[seller]]), Scorer(seen)
    gain = scorer.profit(reply.prices) - scorer.profit(prices[seller])
    if gain <= 0:
        return _Move(prices, 0, reply.is_proven)
    return _Move(np.roll(seen.all_prices(reply.prices), seller, axis=0), gain, reply.is_proven)


def _mean_prices(prices: Ints) -> Floats:
    """[seller]: over its open days; NaN with none."""
    return np.asarray(np.ma.masked_equal(prices, CLOSED).mean(axis=1).filled(np.nan))


def _digest(prices: Ints) -> bytes:
    return sha256(prices.tobytes()).digest()
