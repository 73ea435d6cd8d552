"""How the buyers answer a price in every state of a day, from the last turn back to the first.

Prices are tried from high to low. A move's payoff is a line in the price, so an answer stands until
a move that buys more overtakes it, a want comes within the price, or a later buyer's answer
changes. Each state notes the highest such price as its `review`, and is skipped until then.
"""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.wants import COUNT, VALUE
from shelfmarket.pricing.game.player import EVENING_STOCK, KEPT, ROOM, USED, WORTH
from shelfmarket.pricing.game.turns import Turns

NO_REVIEW = -1  # below every price

# A move leads to a state at the next turn. GAIN is today's utility, before paying for the units.
_MOVE_COLUMNS = LEADS_TO, CONSUMED, BOUGHT, GAIN, PAYOFF = range(5)


class Responses(NamedTuple):
    """The buyers' best responses to one price, by state."""

    move: Ints  # the one that is made there, as far as its GAIN
    evening: Ints  # where the day then ends, counted among the evenings
    sold: Ints  # to this buyer and the later ones
    review: Ints
    moves: Ints  # room for all the moves of one state

    @classmethod
    def pending(cls, turns: Turns) -> "Responses":
        """Responses that are all still to be worked out."""
        first_evening, states = turns.first_state[-2:]
        evening, sold = np.arange(states) - first_evening, np.zeros(states, dtype=np.int64)
        review = np.where(evening < 0, np.iinfo(np.int64).max, NO_REVIEW)
        most_moves = np.add.reduceat(turns.options[:, ROOM] + 1, turns.first_option[:-1]).max()
        moves = np.empty((most_moves, len(_MOVE_COLUMNS)), dtype=np.int64)
        return cls(np.empty((first_evening, PAYOFF), dtype=np.int64), evening, sold, review, moves)


class _Turn(NamedTuple):
    """What one buyer faces at one price, in whatever state."""

    price: int
    storage_cost: int
    keen: int  # today's units that are worth the price
    keen_worth: int
    stride: int  # between two states that differ by one in this buyer's stock
    later_utility: Ints  # [evening]


@lean_kernel
def update_responses(price: int, turns: Turns, later_utility: Ints, responses: Responses) -> None:
    """Bring the answers up to date, at a price below all that were tried before."""
    stride = 1
    for buyer in range(len(turns.storage_costs) - 1, -1, -1):
        wants = turns.wants[turns.first_want[buyer] : turns.first_want[buyer + 1]]
        keen, worth, next_value = _wants_worth_the_price(price, wants)
        turn = _Turn(price, turns.storage_costs[buyer], keen, worth, stride, later_utility[buyer])
        first, end = turns.first_state[buyer], turns.first_state[buyer + 1]
        starts = turns.first_option[turns.first_stock[buyer] : turns.first_stock[buyer + 1] + 1]
        stocks = len(starts) - 1
        for state in range(first, end):
            if price <= responses.review[state]:
                so_far, later_stocks = divmod(state - first, stride)
                earlier_stocks, stock = divmod(so_far, stocks)
                if_bare = end + earlier_stocks * turns.evening_stocks[buyer] * stride + later_stocks
                options = turns.options[starts[stock] : starts[stock + 1]]
                moves = responses.moves[: _list_moves(turn, options, if_bare, responses)]
                _choose_move(state, price, next_value, moves, responses)
        stride *= stocks


@inner_kernel
def _wants_worth_the_price(price: int, wants: Ints) -> tuple[int, int, int]:
    """The units valued at the price or more, their total value, and the next value below it."""
    units = worth = 0
    for row in range(len(wants)):
        if wants[row, VALUE] < price:
            return units, worth, wants[row, VALUE]
        units += wants[row, COUNT]
        worth += wants[row, COUNT] * wants[row, VALUE]
    return units, worth, NO_REVIEW


@inner_kernel
def _list_moves(turn: _Turn, options: Ints, if_bare: int, responses: Responses) -> int:
    """List a state's moves, tie winners first, and return how many.

    Keeping nothing leads to the state `if_bare`.
    """
    count = 0
    for row in range(len(options)):
        used, kept = options[row, USED], options[row, KEPT]
        consumed, worth = used, options[row, WORTH]
        if not kept and turn.keen > used:  # what is bought and used at once changes no stock
            consumed, worth = turn.keen, turn.keen_worth
        for added in range(options[row, ROOM] + 1):
            move = responses.moves[count]
            move[LEADS_TO] = if_bare + (options[row, EVENING_STOCK] + added) * turn.stride
            move[CONSUMED], move[BOUGHT] = consumed, consumed - used + added
            move[GAIN] = worth - turn.storage_cost * (kept + added)
            later = turn.later_utility[responses.evening[move[LEADS_TO]]]
            move[PAYOFF] = move[GAIN] - turn.price * move[BOUGHT] + later
            count += 1
    return count


@inner_kernel
def _choose_move(state: int, price: int, review: int, moves: Ints, responses: Responses) -> None:
    """Record a state's best move, and the highest price at which that could change."""
    best = 0
    for move in range(len(moves)):
        if moves[move, PAYOFF] > moves[best, PAYOFF]:
            best = move
    for move in range(len(moves)):
        review = max(review, responses.review[moves[move, LEADS_TO]])
        more = moves[move, BOUGHT] - moves[best, BOUGHT]
        to_win = (
            moves[best, PAYOFF] - moves[move, PAYOFF] + (move > best)
        )  # a later one loses a tie
        if more > 0 and to_win < more * (price - review):
            review = price - (to_win + more - 1) // more
    for column in range(PAYOFF):
        responses.move[state, column] = moves[best, column]
    responses.evening[state] = responses.evening[moves[best, LEADS_TO]]
    responses.sold[state] = responses.sold[moves[best, LEADS_TO]] + moves[best, BOUGHT]
    responses.review[state] = review
