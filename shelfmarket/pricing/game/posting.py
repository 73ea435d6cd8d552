"""The price that the seller posts on one day, for each morning that the day may start with.

While the buyers' answers stand, a lower price earns no more. So the seller need only try the prices
at which some answer is up for review.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import CLOSED
from shelfmarket.pricing.game.best_responses import (
    BOUGHT,
    CONSUMED,
    GAIN,
    LEADS_TO,
    NO_REVIEW,
    Answers,
    answer,
)
from shelfmarket.pricing.game.player import ROOM
from shelfmarket.pricing.game.turns import Turns


class Payoffs(NamedTuple):
    """From a morning to the end of the game."""

    profit: Ints  # [morning]
    utility: Ints  # [buyer, morning]


class Play(NamedTuple):
    """What happens on a day."""

    price: Ints  # [morning]
    evening: Ints  # [morning]
    bought: Ints  # [buyer, morning]
    consumed: Ints  # [buyer, morning]


def solve_day(market: Market, day: int, turns: Turns, later: Payoffs) -> tuple[Play, Payoffs]:
    mornings, answers = turns.first_state[1], Answers.pending(turns)
    bought, consumed, utility = (np.empty((market.buyers, mornings), np.int64) for _ in range(3))
    play = Play(np.empty(mornings, np.int64), np.empty(mornings, np.int64), bought, consumed)
    payoffs = Payoffs(np.full(mornings, np.iinfo(np.int64).min), utility)
    unit_cost = int(market.good.unit_costs[day])

    def try_price(price: int) -> int:
        """Returns the next that could change anything."""
        answer(price, turns, later.utility, answers)
        return _post_if_better(price, unit_cost, answers, later, play, payoffs)

    # Stock can lower later prices, so a unit may fetch more than any value; but never this much.
    too_dear = 1 + int(market.demand.top_by_day[day]) + int(np.ptp(later.utility, axis=1).max())
    menu = market.rules.menu(too_dear) if market.rules and not market.closed[day] else None
    dearest = too_dear if menu is None else int(menu[-1])
    limits.SUMS.check(dearest * int(turns.options[:, ROOM].max()))
    review = try_price(dearest)
    if menu is None:
        play.price[:] = CLOSED
    else:  # the shop must open, so it posts the first price that is above every value and as good
        as_good = np.maximum(answers.review[:mornings], market.demand.top_value)
        idle_prices = menu[menu[:-1].searchsorted(as_good, "right")]
        np.copyto(play.price, idle_prices, where=answers.sold[:mornings] == 0)
    while review != NO_REVIEW and not market.closed[day] and (menu is None or review >= menu[0]):
        price = review if menu is None else int(menu[menu.searchsorted(review, "right") - 1])
        limits.TICKS.check(price)
        review = try_price(price)
    return play, payoffs


@lean_kernel
def _post_if_better(
    price: int, unit_cost: int, answers: Answers, later: Payoffs, play: Play, payoffs: Payoffs
) -> int:
    """Returns the highest review of any morning."""
    review = NO_REVIEW
    for morning in range(len(play.price)):
        review, evening = max(review, answers.review[morning]), answers.evening[morning]
        profit = (price - unit_cost) * answers.sold[morning] + later.profit[evening]
        if profit <= payoffs.profit[morning]:
            continue
        play.price[morning], play.evening[morning], payoffs.profit[morning] = price, evening, profit
        state = morning
        for buyer in range(len(play.bought)):
            move = answers.move[state]
            play.bought[buyer, morning] = move[BOUGHT]
            play.consumed[buyer, morning] = move[CONSUMED]
            today = move[GAIN] - price * move[BOUGHT]
            payoffs.utility[buyer, morning] = today + later.utility[buyer, evening]
            state = move[LEADS_TO]
    return review
