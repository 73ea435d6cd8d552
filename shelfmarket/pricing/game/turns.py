"""One day's turns, laid out for the kernels.

At a buyer's turn, a state is the evening stocks of those who have moved and the morning stocks of
the others, read as the digits of one number. Each turn's states follow those of the turn before.
So the mornings come first, and the evenings, which are tomorrow's mornings, come last.
"""

from collections.abc import Iterator, Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.wants import block_offsets
from shelfmarket.pricing.game.player import Player
from shelfmarket.pricing.game.stocks import count_stocks


class Turns(NamedTuple):
    """One day's buyers, wants and options, end to end. Each `first_` array has a last end too."""

    storage_costs: Ints  # [buyer]
    evening_stocks: Ints  # [buyer]: how many there are
    first_state: Ints  # [buyer], and then the evenings
    first_want: Ints  # [buyer]
    wants: Ints
    first_stock: Ints  # [buyer]: of its morning stocks, among everyone's
    first_option: Ints  # [stock]
    options: Ints

    @classmethod
    def on(cls, day: int, players: Sequence[Player]) -> "Turns":
        mornings, evenings = stocks_on(day, players), stocks_on(day + 1, players)
        wants = [player.wants_on(day) for player in players]
        options = [player.options(day) for player in players]
        return cls(
            storage_costs=np.array([player.storage_cost for player in players]),
            evening_stocks=np.array(evenings),
            first_state=block_offsets(np.array(list(states_by_turn(mornings, evenings)))),
            first_want=block_offsets(np.array([len(own) for own in wants])),
            wants=np.concatenate(wants),
            first_stock=block_offsets(np.array(mornings)),
            first_option=block_offsets(np.concatenate([own.by_stock for own in options])),
            options=np.concatenate([own.rows for own in options]),
        )


def stocks_on(day: int, players: Sequence[Player]) -> list[int]:
    """[buyer]: how many stocks it may hold on that morning."""
    return [count_stocks(player.caps(day)) for player in players]


def states_by_turn(mornings: Sequence[int], evenings: Sequence[int]) -> Iterator[int]:
    """From each buyer's number of stocks, the states at each turn and after the last."""
    states = prod(mornings)
    yield states
    for morning, evening in zip(mornings, evenings, strict=True):
        states = states // morning * evening
        yield states
