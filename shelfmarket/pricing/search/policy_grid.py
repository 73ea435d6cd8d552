"""The settings of a shop that were left to be tuned."""

from bisect import bisect_left
from dataclasses import replace

import numpy as np

from shelfmarket.market.buyer_params import WHOLE
from shelfmarket.market.market import Market
from shelfmarket.market.shop import Knob, Policy
from shelfmarket.market.wants import starts_of
from shelfmarket.pricing.search.tuning import Point

_PERCENT = WHOLE // 100
_MOST_SAFETY = 200  # percent
# A smaller cut would move the model's buyers, who notice a tick, but no real ones.
_DISCOUNTS = [percent * _PERCENT for percent in (0, *range(10, 95, 5))]


class PolicyDial:
    """An axis for each tuned setting; none where there is no shop, or nothing to tune."""

    def __init__(self, market: Market) -> None:
        self._policy = market.shop.policy if market.shop else None
        self._knobs = self._policy.tuned if self._policy else ()
        self.axes = [_axis(market, knob) for knob in self._knobs]

    def policy(self, point: Point) -> Policy | None:
        policy = self._policy and replace(self._policy, tuned=())
        for knob, notch in zip(self._knobs, point, strict=True):
            assert policy is not None
            if knob == "amounts":
                policy = replace(policy, amounts=(notch * _amount_step(policy),))
            elif knob == "days_left":
                policy = replace(policy, days_left=notch)
            else:
                policy = replace(policy, discount=_DISCOUNTS[notch])
        return policy

    def point(self, policy: Policy | None) -> Point:
        """The nearest to a policy; with none, a third of the way along each axis."""
        if policy is None:
            return tuple(axis[len(axis) // 3] for axis in self.axes)
        notches = {
            "amounts": policy.amounts[0] // _amount_step(policy),
            "days_left": policy.days_left,
            "discount": bisect_left(_DISCOUNTS, policy.discount),
        }
        pairs = zip(self._knobs, self.axes, strict=True)
        return tuple(min(max(notches[knob], axis[0]), axis[-1]) for knob, axis in pairs)


def _amount_step(policy: Policy) -> int:
    return _PERCENT if policy.ordering == "safety" else 1


def _axis(market: Market, knob: Knob) -> range:
    shop = market.shop
    assert shop is not None
    if knob == "days_left":
        return range(1, max(2, shop.life or 0))
    if knob == "discount":
        return range(len(_DISCOUNTS))
    if shop.policy.ordering == "safety":
        return range(_MOST_SAFETY + 1)
    # No use is ever found for more than all that is wanted while an order comes and is used up.
    ahead = max(1, *(group.terms(market.good).reach for group in market.groups))
    days = ahead + (shop.lead_time if shop.policy.ordering == "order_up_to" else 0)
    wanted = starts_of(market.demand.count)[market.demand.starts]
    later = wanted[np.minimum(np.arange(len(wanted)) + days, market.days)]
    return range(int((later - wanted).max()) + 1)
