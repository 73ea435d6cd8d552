"""The stocks that one buyer may hold on a morning: counted, listed and numbered.

A unit's deadline is the last day of its life on which its owner wants anything. Units with one
deadline are alike, so a good that keeps has a single deadline. A stock is a row

    0 = x[0] ≤ x[1] ≤ ... ≤ x[k],    x[j] ≤ caps[j - 1],

where x[j] units are due by the j-th deadline, and the cap is the units wanted until then. Rows are
numbered in dictionary order, so one more unit with the last deadline is the next number.

By inclusion and exclusion over where a row first falls, the rows with j deadlines number

    N[j] = Σ_{i = 1..j} (-1)^(i-1) · C(caps[j - i] + 1, i) · N[j - i],    N[0] = 1.
"""

from functools import lru_cache
from math import comb

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.wants import block_offsets

Caps = tuple[int, ...]


@lru_cache(maxsize=1024)
def count_stocks(caps: Caps) -> int:
    """How many stocks fit these caps, without listing them."""
    counts = [1]
    for j in range(1, len(caps) + 1):
        params = (comb(caps[j - i] + 1, i) * counts[j - i] for i in range(1, j + 1))
        counts.append(sum(term * (-1) ** place for place, term in enumerate(params)))
    return counts[-1]


def all_stocks(caps: Caps) -> Ints:
    """Every stock that fits these caps, in dictionary order."""
    stocks = np.zeros((1, 1), dtype=np.int64)
    for cap in caps:
        stock, more = counting_to(cap - stocks[:, -1])
        stocks = np.column_stack((stocks[stock], stocks[stock, -1] + more))
    return stocks


def indices_of_stocks(stocks: Ints, caps: Caps) -> Ints:
    """The places of these stocks among `all_stocks`."""
    numbers = np.zeros(len(stocks), dtype=np.int64)
    endings = np.ones(caps[-1] + 1 if caps else 0, dtype=np.int64)  # [x]: the ways to go on from x
    for j in range(len(caps), 0, -1):
        below = block_offsets(endings[: caps[j - 1] + 1])
        numbers += below[stocks[:, j]] - below[stocks[:, j - 1]]
        endings = below[-1] - below[:-1]
    return numbers


def counting_to(lasts: Ints) -> tuple[Ints, Ints]:
    """Each place in `lasts`, paired with each number from 0 to the one that stands there."""
    place = np.arange(len(lasts)).repeat(lasts + 1)
    return place, np.arange(len(place)) - block_offsets(lasts + 1)[place]
