"""The settings of an inventory policy that were left to be tuned, as axes to search along."""

from bisect import bisect_left
from dataclasses import replace
from sys import maxsize

import numpy as np

from shelfmarket.market.buyer_params import WHOLE
from shelfmarket.market.market import Market
from shelfmarket.market.shop import Policy, Tunable
from shelfmarket.market.wants import block_offsets
from shelfmarket.pricing.search.pattern_search import Point

_PERCENT: int = WHOLE // 100
_MOST_SAFETY = 200  # percent
# A smaller cut would move the model's buyers, who notice a tick, but no real ones.
_DISCOUNTS = [percent * _PERCENT for percent in (0, *range(10, 95, 5))]


class PolicyGrid:
    """An axis for each tuned setting; none where there is no shop, or nothing to tune.

    A tuned cap has the last axis. It counts cases, and its last index stands for no cap.
    """

    def __init__(self, market: Market) -> None:
        self._policy = market.shop.policy if market.shop else None
        self._tunables = self._policy.tuned if self._policy else ()
        self.tunes_cap = "max_order" in self._tunables
        self.axes = [_axis(market, tunable) for tunable in self._tunables]

    def policy(self, point: Point) -> Policy | None:
        """The policy at a point on the axes."""
        policy = self._policy and replace(self._policy, tuned=())
        for tunable, index in zip(self._tunables, point, strict=True):
            assert policy is not None
            if tunable == "amounts":
                policy = replace(policy, amounts=(index * _amount_step(policy),))
            elif tunable == "max_order":
                cap = None if index == self.axes[-1][-1] else index * policy.case_size
                policy = replace(policy, max_order=cap)
            elif tunable == "days_left":
                policy = replace(policy, days_left=index)
            else:
                policy = replace(policy, discount=_DISCOUNTS[index])
        return policy

    def point(self, policy: Policy | None) -> Point:
        """The grid point nearest to a policy. For None: no cap, and a third up other axes."""
        if policy is None:
            point = tuple(axis[len(axis) // 3] for axis in self.axes)
            return (*point[:-1], self.axes[-1][-1]) if self.tunes_cap else point
        indices = {
            "amounts": policy.amounts[0] // _amount_step(policy),
            "days_left": policy.days_left,
            "discount": bisect_left(_DISCOUNTS, policy.discount),
            "max_order": (policy.max_order or maxsize) // policy.case_size,
        }
        pairs = zip(self._tunables, self.axes, strict=True)
        return tuple(min(max(indices[tunable], axis[0]), axis[-1]) for tunable, axis in pairs)


def _amount_step(policy: Policy) -> int:
    """What one index on the amounts' axis stands for: a percent of safety, a unit or a case."""
    if policy.ordering == "safety":
        return _PERCENT
    return policy.case_size if policy.ordering == "deliveries" else 1


def _axis(market: Market, tunable: Tunable) -> range:
    """The indices worth trying for one tuned setting."""
    shop = market.shop
    assert shop is not None
    if tunable == "days_left":
        return range(1, max(2, shop.life or 0))
    if tunable == "discount":
        return range(len(_DISCOUNTS))
    policy = shop.policy
    # No use is ever found for more than all that is wanted while an order comes and is used up.
    reach = max(1, *(group.params(market.good).reach for group in market.groups))
    days = reach + max(policy.days_to_next_delivery) - 1
    cases = -(-_peak_demand(market, days) // policy.case_size)  # rounded up
    if tunable == "max_order":
        return range(1, cases + 2)
    if policy.ordering == "safety":
        return range(_MOST_SAFETY + 1)
    if policy.ordering == "order_up_to":
        return range(_peak_demand(market, days + shop.lead_time) + policy.case_size)
    return range(min(cases, (policy.max_order or maxsize) // policy.case_size) + 1)


def _peak_demand(market: Market, days: int) -> int:
    """The most units that are wanted, at any price, in any run of so many days."""
    wanted = block_offsets(market.demand.count)[market.demand.starts]
    later = wanted[np.minimum(np.arange(len(wanted)) + days, market.days)]
    return int((later - wanted).max())
