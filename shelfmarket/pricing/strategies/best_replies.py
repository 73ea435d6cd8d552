"""The sellers reply to each other in turn, until nobody moves or the prices repeat."""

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
REPLYING = "Replying in turn"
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
        means, rounds_by_prices = [mean_prices(prices)], {digest(prices): 0}
        period = None  # the rounds since the same prices last stood
        while period is None and len(means) <= self.rounds:
            progress.report(REPLYING, len(means) - 1, self.rounds)
            for seller in movers:
                prices = _move(market, prices, seller).prices
            period = len(means) - rounds_by_prices.setdefault(digest(prices), len(means)) or None
            means.append(mean_prices(prices))
        progress.report(REPLYING, 1, 1)

        departures = [_move(market, prices, seller) for seller in movers]
        gain = max(move.gain for move in departures)
        war = PriceWar(np.array(means), period if gain else None, gain)
        last = Schedule(prices[0], "best found", rival_prices=prices[1:], war=war)
        if gain:
            return last.with_notices(_CYCLE if period else _UNFINISHED)
        if all(move.is_proven for move in departures):
            return replace(last, status="equilibrium")
        return last.with_notices(_UNPROVEN)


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


def mean_prices(prices: Ints) -> Floats:
    """[seller]: over its open days; NaN with none."""
    return np.asarray(np.ma.masked_equal(prices, CLOSED).mean(axis=1).filled(np.nan))


def digest(prices: Ints) -> bytes:
    return sha256(prices.tobytes()).digest()
