"""Inventory control: the seller's built-in rules for ordering stock and for clearance prices."""

from typing import NamedTuple, get_args

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError
from shelfmarket.jit import inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import WHOLE
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS
from shelfmarket.market.market import Market
from shelfmarket.market.shop import Ordering, Policy

_SAFETY, _ORDER_UP_TO, _DELIVERIES = range(len(get_args(Ordering)))
_NEVER_CLEARED = limits.DAYS.most + 1


class PolicyParams(NamedTuple):
    """An inventory policy in one market, in the plain form that kernels take."""

    rule: int
    amounts: Ints
    lead_time: int
    life: int
    clearance_age: int
    discount: int
    planned_sales: Ints  # [picks oldest, day]: the units in buyers' first plans, once they are made

    @classmethod
    def of(cls, market: Market, policy: Policy | None) -> "PolicyParams":
        shop = market.shop
        assert shop is not None
        policy = policy or shop.policy
        if policy.tuned:
            raise InputError(
                'the shop has settings that are "tuned", which needs a strategy. Give numbers '
                "for them, or pass your model to shelfmarket.simulate."
            )
        age = shop.clearance_age(policy)
        return cls(
            get_args(Ordering).index(policy.ordering),
            np.array(policy.amounts, dtype=np.int64),
            shop.lead_time,
            market.good.life,
            _NEVER_CLEARED if age is None else min(age, _NEVER_CLEARED),
            policy.discount,
            np.zeros((2, market.days), dtype=np.int64),
        )


@lean_kernel
def order_quantity(arrives: int, lots: Ints, policy_params: PolicyParams, scratch: Ints) -> int:
    """The units to arrive on that day, given the lots on the shelf and on their way."""
    today, amounts = arrives - policy_params.lead_time, policy_params.amounts
    if policy_params.rule == _DELIVERIES:
        standing: int = amounts[arrives % len(amounts)]
        return standing
    if policy_params.rule == _ORDER_UP_TO:
        short: int = amounts[today % len(amounts)]
        for lot in range(len(lots)):
            short -= lots[lot, UNITS]
        return max(0, short)
    planned: int = policy_params.planned_sales[0, arrives] + policy_params.planned_sales[1, arrives]
    share: int = amounts[0]
    safety = planned // WHOLE * share - (-(planned % WHOLE) * share) // WHOLE  # rounded up
    return max(0, planned + safety - _projected_inventory(arrives, lots, policy_params, scratch))


@inner_kernel
def _projected_inventory(arrives: int, lots: Ints, policy_params: PolicyParams, left: Ints) -> int:
    """The units unsold and unexpired on day `arrives`, if buyers keep to their plans."""
    for lot in range(len(lots)):
        left[lot] = lots[lot, UNITS]
    for day in range(max(0, arrives - policy_params.lead_time), arrives):
        for picks_oldest in range(2):
            wanted = policy_params.planned_sales[picks_oldest, day]
            for place in range(len(lots)):
                lot = place if picks_oldest else len(lots) - 1 - place
                if 0 <= day - lots[lot, NEW_ON] < policy_params.life:
                    sold = min(wanted, left[lot])
                    left[lot], wanted = left[lot] - sold, wanted - sold
    good = 0
    for lot in range(len(lots)):
        good += left[lot] if arrives - lots[lot, NEW_ON] < policy_params.life else 0
    return good


@lean_kernel
def discounted(price: int, discount: int) -> int:
    """A price less a discount in 1/WHOLE, to the nearest tick. Halves go up."""
    lower: int = (price * (WHOLE - discount) + WHOLE // 2) // WHOLE
    return lower
