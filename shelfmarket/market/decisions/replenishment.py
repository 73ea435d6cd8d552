"""Inventory control: the seller's built-in rules for ordering, clearance and closing stock."""

from typing import NamedTuple, get_args

import numpy as np

from shelfmarket import limits
from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError
from shelfmarket.jit import inline_kernel, inner_kernel, lean_kernel
from shelfmarket.market.buyer_params import WHOLE
from shelfmarket.market.decisions.allocation import NEW_ON, UNITS
from shelfmarket.market.market import Market
from shelfmarket.market.shop import WEEK, Ordering, Policy

_SAFETY, _ORDER_UP_TO, _DELIVERIES = range(len(get_args(Ordering)))
_NEVER_CLEARED = limits.DAYS.most + limits.MOST_OPENING_AGES
_NO_CAP = _FOR_EVER = 2**62


class PolicyParams(NamedTuple):
    """An inventory policy in one market, in the plain form that kernels take."""

    rule: int
    amounts: Ints
    max_order: int
    case_size: int
    days_to_next_delivery: Ints  # [day of seven]; 0 on a day with no delivery
    lead_time: int
    life: int
    whole_life: int  # even beyond the horizon, where `life` stops
    is_salvaged: bool
    never_orders: bool
    clearance_age: int
    discount: int
    planned_sales: Ints  # [picks oldest, day]: the units in buyers' first plans, once they are made

    @classmethod
    def of(cls, market: Market, policy: Policy) -> "PolicyParams":
        shop = market.shop
        assert shop is not None
        if policy.tuned:
            raise InputError(
                'the shop has settings that are "tuned", which needs a strategy. Give numbers '
                "for them, or pass your model to shelfmarket.simulate."
            )
        age = shop.clearance_age(policy)
        return cls(
            get_args(Ordering).index(policy.ordering),
            np.array(policy.amounts, dtype=np.int64),
            policy.max_order or _NO_CAP,
            policy.case_size,
            np.array(policy.days_to_next_delivery, dtype=np.int64),
            shop.lead_time,
            market.good.life,
            _FOR_EVER if shop.life is None else min(shop.life, _FOR_EVER),
            shop.salvage_value is not None,
            policy.never_orders,
            _NEVER_CLEARED if age is None else min(age, _NEVER_CLEARED),
            policy.discount,
            np.zeros((2, market.days), dtype=np.int64),
        )


@lean_kernel
def order_quantity(arrives: int, lots: Ints, policy_params: PolicyParams, scratch: Ints) -> int:
    """The units to arrive on that day, given the lots on the shelf and on their way."""
    if not policy_params.days_to_next_delivery[arrives % WEEK]:
        return 0
    if policy_params.rule == _DELIVERIES:
        units: int = policy_params.amounts[arrives % len(policy_params.amounts)]
    elif policy_params.rule == _ORDER_UP_TO:
        units = _short_of_level(arrives, lots, policy_params)
    else:
        units = _short_of_plans(arrives, lots, policy_params, scratch)
    case_size = policy_params.case_size
    nearest = (max(0, units) + case_size // 2) // case_size  # halves go up
    return case_size * min(nearest, policy_params.max_order // case_size)


@inner_kernel
def _short_of_level(arrives: int, lots: Ints, policy_params: PolicyParams) -> int:
    """The base-stock rule: the level on the day of ordering, less the inventory position.

    Each order placed before day 1 takes its share of that, rounded up.
    """
    levels, lead_time = policy_params.amounts, policy_params.lead_time
    short: int = levels[(arrives - lead_time) % len(levels)]
    for lot in range(len(lots)):
        short -= lots[lot, UNITS]
    sharing = 1
    for later in range(arrives + 1, lead_time):
        has_delivery = policy_params.days_to_next_delivery[later % WEEK] > 0
        sharing += has_delivery and levels[(later - lead_time) % len(levels)] > 0
    return -(-short // sharing)


@inline_kernel
def _short_of_plans(arrives: int, lots: Ints, policy_params: PolicyParams, scratch: Ints) -> int:
    """Planned sales until the next delivery, plus safety stock, less what the lots can serve.

    It orders nothing for days on which the delivery would have expired.
    """
    sales, share = policy_params.planned_sales, policy_params.amounts[0]
    lasts = min(policy_params.days_to_next_delivery[arrives % WEEK], max(1, policy_params.life))
    last_day, planned = min(arrives + lasts, sales.shape[1]) - 1, 0
    for day in range(arrives, last_day + 1):
        planned += sales[0, day] + sales[1, day]
    safety: int = planned // WHOLE * share - (-(planned % WHOLE) * share) // WHOLE  # rounded up
    return planned + safety - _projected_inventory(arrives, last_day, lots, policy_params, scratch)


@inner_kernel
def _projected_inventory(
    arrives: int, last_day: int, lots: Ints, policy_params: PolicyParams, left: Ints
) -> int:
    """The units that can serve the days from `arrives` to `last_day`, if buyers keep to plan.

    Once the delivery is in, buyers who pick the freshest take from it. An older unit then counts
    only if it is still good on the last day, or if a buyer who picks the oldest takes it sooner.
    """
    for lot in range(len(lots)):
        left[lot] = lots[lot, UNITS]
    serving = 0
    for day in range(max(0, arrives - policy_params.lead_time), last_day):
        for picks_oldest in range(0 if day < arrives else 1, 2):
            wanted = policy_params.planned_sales[picks_oldest, day]
            for place in range(len(lots)):
                lot = place if picks_oldest else len(lots) - 1 - place
                if 0 <= day - lots[lot, NEW_ON] < policy_params.life:
                    sold = min(wanted, left[lot])
                    left[lot], wanted = left[lot] - sold, wanted - sold
                    serving += 0 if day < arrives else sold
    for lot in range(len(lots)):
        serving += left[lot] if last_day - lots[lot, NEW_ON] < policy_params.life else 0
    return serving


@lean_kernel
def write_off(
    lots: Ints, sold: int, has_ordered: bool, unit_costs: Ints, policy_params: PolicyParams
) -> tuple[int, int]:
    """The units that are written off after the last day, and what they had cost.

    A shop that goes on trading keeps those that its mean daily sales would clear before they
    expire, oldest first. One that sells off its stock, or never orders, keeps none.
    """
    ends = policy_params.is_salvaged or (policy_params.never_orders and not has_ordered)
    days, cleared, units, cost = len(unit_costs), 0, 0, 0
    for lot in range(len(lots)):
        new_on, held = lots[lot, NEW_ON], lots[lot, UNITS]
        days_left = 0 if ends else new_on + policy_params.whole_life - days
        kept = max(0, int(min(float(sold) * days_left / days, _NO_CAP)) - cleared)
        lost = max(0, held - kept)
        cleared, units = cleared + held - lost, units + lost
        cost += lost * unit_costs[max(0, new_on)]
    return units, cost


@lean_kernel
def discounted(price: int, discount: int) -> int:
    """A price less a discount in 1/WHOLE, to the nearest tick. Halves go up."""
    lower: int = (price * (WHOLE - discount) + WHOLE // 2) // WHOLE
    return lower
