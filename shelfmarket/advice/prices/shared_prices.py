"""Finds the stores that have shared a product's price, as a chain or a zone does."""

from collections.abc import Iterator, Sequence

import numpy as np

from shelfmarket.advice.data.series import Series

_NEARLY_ALWAYS = 0.9  # of the steps on which both were open
_ROUNDING = 0.005  # prices closer than this share are one price


def price_zones(stores: Sequence[Series]) -> Iterator[list[int]]:
    """The places of one product's stores in each zone, with its best-known store first.

    A trial's steps do not count, since it parts the prices on purpose.
    """
    logs = np.full((len(stores), max(one.span(one.data.past).stop for one in stores)), np.nan)
    for row, one in zip(logs, stores, strict=True):
        prices = np.where(one.data.is_trial, np.nan, one.data.past.prices)
        row[one.span(one.data.past)] = np.log(prices)
    left = np.lexsort(([-one.data.sold.sum() for one in stores], [one.is_thin for one in stores]))
    while len(left):
        gaps = np.abs(logs[left] - logs[left[0]])
        same, both = (gaps < _ROUNDING).sum(axis=1), np.isfinite(gaps).sum(axis=1)
        is_in = same >= _NEARLY_ALWAYS * both.clip(1)
        is_in[0] = True
        yield left[is_in].tolist()
        left = left[~is_in]
