"""Pooling, by sorting and by counting, against a plain tally."""

from collections import Counter

import numpy as np
import pytest

from shelfmarket.market.demand import Demand


@pytest.mark.parametrize(("rows", "top"), [(50, 9), (30_000, 9), (30_000, 20_000), (30_000, 10**9)])
def test_pooling_keeps_every_unit_in_order(rows, top):
    rng = np.random.default_rng(0)
    days = rng.choice([1, 2, 4], rows)  # the first, the last and one between have no wants
    wants = np.column_stack((days, rng.integers(1, top + 1, rows), rng.integers(1, 4, rows)))
    tally = Counter()
    for day, value, count in wants.tolist():
        tally[day, -value] += count
    demand = Demand.pooled(wants, 6)
    pairs = zip(demand.day.tolist(), (-demand.value).tolist(), strict=True)
    assert list(zip(pairs, demand.count.tolist(), strict=True)) == sorted(tally.items())
    assert demand.starts.tolist() == demand.day.searchsorted(range(7)).tolist()
