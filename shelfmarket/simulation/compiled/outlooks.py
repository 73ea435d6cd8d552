"""When all buyers shop, what they can know and how they must buy, as arrays."""

from typing import NamedTuple

import numpy as np

from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.jit import inner_kernel
from shelfmarket.market.buyer_params import Outlook
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.decisions.workspace import Scratchpad
from shelfmarket.market.wants import block_offsets
from shelfmarket.simulation.compiled.state import (
    Household,
    PriceViews,
)

_DECIDES_DAILY, _TOP_UP, _SEES_AHEAD, _MEMORY, _BUYS_BASKETS, _TRIP_COST = range(6)


class Outlooks(NamedTuple):
    """Each cohort's Outlook, laid side by side, with each buyer's trips."""

    terms: Ints  # [cohort]: the columns above
    doubts: Floats  # [cohort]: `skip_chance` and `spread`
    expects: Ints  # cohort c has `expects[starts[c]:starts[c + 1]]`
    starts: Ints
    trips: Flags  # [buyer, day]; a single row where nobody makes trips
    pack_units: Ints
    pack_pay: Ints
    pad: Scratchpad

    @classmethod
    def of(cls, planners: list[Planner], trips: Flags, pad: Scratchpad) -> "Outlooks":
        each = [planner.outlook for planner in planners]
        terms = [
            (
                *(planner.decides_daily, one.top_up_cost),
                *(one.sees_ahead, one.memory, one.buys_baskets, one.trip_cost),
            )
            for planner, one in zip(planners, each, strict=True)
        ]
        return cls(
            np.array(terms, dtype=np.int64),
            np.array([(one.skip_chance, one.spread) for one in each]),
            np.concatenate([one.expects for one in each]),
            block_offsets(np.array([len(one.expects) for one in each])),
            trips,
            each[0].pack_units,
            each[0].pack_pay,
            pad,
        )


@inner_kernel
def decides_daily(outlooks: Outlooks, home: Household) -> bool:
    return bool(outlooks.terms[home.cohort, _DECIDES_DAILY])


@inner_kernel
def buys_baskets(outlooks: Outlooks, home: Household) -> bool:
    return bool(outlooks.terms[home.cohort, _BUYS_BASKETS])


@inner_kernel
def outlook_of(outlooks: Outlooks, views: PriceViews, buyer: int, cohort: int) -> Outlook:
    terms = outlooks.terms[cohort]
    return Outlook(
        views.prices[cohort],
        outlooks.trips[min(buyer, len(outlooks.trips) - 1)],
        terms[_TOP_UP],
        terms[_SEES_AHEAD],
        terms[_MEMORY],
        outlooks.expects[outlooks.starts[cohort] : outlooks.starts[cohort + 1]],
        outlooks.doubts[cohort, 0],
        outlooks.doubts[cohort, 1],
        terms[_BUYS_BASKETS] > 0,
        terms[_TRIP_COST],
        outlooks.pack_units,
        outlooks.pack_pay,
    )
