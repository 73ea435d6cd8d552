"""Turns [shop], and a strategy's own `shop`, into the shop and its policies."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, get_args

import numpy as np

from shelfmarket import limits
from shelfmarket.errors import InputError, counted, error_context
from shelfmarket.market.buyer_params import WHOLE
from shelfmarket.market.good import Good
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.shop import WEEK, Ordering, Policy, Shop, Tunable
from shelfmarket.scenario.context import Context
from shelfmarket.scenario.inputs.daily import read_daily
from shelfmarket.scenario.schema import (
    TUNED,
    WEEKDAYS,
    ClearanceSettings,
    PolicySettings,
    ShopSettings,
)
from shelfmarket.tables.settings import ColumnSettings

_HEADINGS = ("deliveries", "delivered", "delivery", "amount", "units", "quantity", "qty")


def make_shop(settings: ShopSettings, good: Good, context: Context) -> Shop:
    with error_context("shop.lead_time"):
        limits.LEAD_TIME.check(settings.lead_time)
    shop = Shop(
        settings.lead_time,
        context.ticks(settings.holding_cost, "shop.holding_cost"),
        context.ticks(settings.waste_cost, "shop.waste_cost"),
        _shelf_life(context),
        Policy(),
        RandomKey.for_monte_carlo(0, ""),
        _salvage_value(settings, good, context),
    )
    return replace(shop, policy=make_policy(settings, "shop", shop, good, context))


def _salvage_value(settings: ShopSettings, good: Good, context: Context) -> int | None:
    if settings.salvage_value is None:
        return None
    value = context.ticks(settings.salvage_value, "shop.salvage_value")
    cheapest = good.unit_costs.min(initial=value, where=good.unit_costs > 0)
    if value > cheapest:
        raise InputError(
            f"shop.salvage_value is {settings.salvage_value:g}, but good.unit_cost is only "
            f"{context.tick.amount(cheapest):g}, so a unit would pay without being sold. Lower "
            "salvage_value; or, for stock that is already paid for, set unit_cost = 0."
        )
    return value


def _check_salvage(policy: Policy, key: str, shop: Shop, good: Good, context: Context) -> None:
    """Refuse an order that has no best size, and say where a salvage value comes to nothing."""
    if (shop.salvage_value or 0) > good.least_cost and "amounts" in policy.tuned:
        raise InputError(
            f'{key}.{policy.ordering} is "tuned", but shop.salvage_value is above a good.unit_cost '
            "of 0, so a larger order may always earn more. Give the unit cost, or the amount."
        )
    youngest = min((age for age, _ in policy.opening_lots), default=0)
    if shop.salvage_value and policy.never_orders and youngest + good.days >= good.life:
        context.notices.append(
            "shop.salvage_value: The stock expires by the last night, so what is left is binned "
            f"and brings nothing. To salvage it, give it a shelf_life above {youngest + good.days}."
        )


def make_policy(
    settings: PolicySettings, key: str, shop: Shop, good: Good, context: Context
) -> Policy:
    """The shop's inventory policy, with whatever these settings replace."""
    policy = _with_order_limits(shop.policy, settings, key, context)
    if settings.opening_stock is not None:
        stock = _opening_stock(settings.opening_stock, f"{key}.opening_stock", shop, good)
        policy = replace(policy, opening_stock=stock)
    for rule in get_args(Ordering):
        given, place = getattr(settings, rule), f"{key}.{rule}"
        if given is None:
            continue
        amounts = (0,) if given == TUNED else _order_amounts(rule, given, place, context)
        if rule != "safety":
            _check_size(max(amounts), place, shop, good)
        policy = _with_field(replace(policy, ordering=rule), "amounts", amounts, given)
    if settings.case_size:
        _check_size(settings.case_size, f"{key}.case_size", shop, good)
    if policy.ordering == "deliveries":
        policy = _as_standing_order(policy, settings, key, context)
    elif policy.ordering == "order_up_to" and 0 < 2 * max(policy.amounts) < policy.case_size:
        context.notices.append(f"{key}: order_up_to is under half a case, so nothing is ordered.")
    _check_salvage(policy, key, shop, good, context)
    if settings.clearance is False:
        return _with_field(_with_field(policy, "days_left", 0, 0), "discount", 0, 0)
    if settings.clearance is None:
        return policy
    clearance = settings.clearance
    if not isinstance(clearance, ClearanceSettings):
        clearance = ClearanceSettings(days_left=TUNED, discount=TUNED)
    return _with_clearance(policy, clearance, f"{key}.clearance", shop.life, context)


def _with_field(policy: Policy, tunable: Tunable, value: Any, given: object) -> Policy:
    """The policy with one field set, and marked for tuning if "tuned" was `given`."""
    tuned = {*policy.tuned, tunable} if given == TUNED else {*policy.tuned} - {tunable}
    return replace(policy, tuned=tuple(sorted(tuned)), **{tunable: value})


def policy_notices(policy: Policy, has_surprises: bool) -> Iterator[str]:
    """What a user should know of a policy that some strategy follows."""
    if policy.ordering == "safety" and not has_surprises:
        yield (
            "The shop orders from buyers' plans, and nothing surprises them, so it knows all "
            "demand in advance. For a shop that must guess, use order_up_to, which may be "
            '"tuned".'
        )
    if policy.never_orders and not policy.opening_stock:
        yield "The shop has no stock and never orders, so it sells nothing. Set shop.opening_stock."


def _check_size(units: int, key: str, shop: Shop, good: Good) -> None:
    """Refuse so many units a day, if their sums could overflow."""
    with error_context(key):
        limits.UNITS.check(units)
        limits.SUMS.check(units * good.days * shop.max_cost_per_unit(good))


def _opening_stock(by_age: list[int], key: str, shop: Shop, good: Good) -> tuple[int, ...]:
    _check_size(sum(by_age), key, shop, good)
    stock = tuple(np.trim_zeros(by_age, "b"))
    if len(stock) > good.life:
        raise InputError(
            f"{key} has units of age {len(stock) - 1}, but a unit lasts only "
            f"{counted(good.life, 'day')}, and ages count from 0. Leave the expired units out."
        )
    return stock


def _with_order_limits(
    policy: Policy, settings: PolicySettings, key: str, context: Context
) -> Policy:
    """The policy with any cap, case size and delivery days that these settings give."""
    if (given := settings.max_order) is not None:
        cap = None if given in (TUNED, False) else int(given)
        with error_context(f"{key}.max_order"):
            limits.UNITS.check(cap or 0)
        policy = _with_field(policy, "max_order", cap, given)
    policy = replace(
        policy,
        case_size=settings.case_size or policy.case_size,
        delivery_days=_delivery_days(settings, key, context) or policy.delivery_days,
    )
    if policy.max_order and policy.max_order < policy.case_size:
        raise InputError(
            f"{key} has a max_order of {policy.max_order:,} and a case_size of "
            f"{policy.case_size:,}, so no case could be ordered. Raise max_order."
        )
    return policy


def _delivery_days(settings: PolicySettings, key: str, context: Context) -> tuple[int, ...]:
    """The days of each seven that these settings name, counted from 0."""
    if not settings.delivery_weekdays:
        return tuple(sorted({day - 1 for day in settings.delivery_days or ()}))
    start = context.calendar.start
    if start is None or context.calendar.step != "day":
        raise InputError(
            f"{key}.delivery_weekdays needs a date for each day, from a table or from start. "
            "Or number the days from day 1, such as delivery_days = [1, 4]."
        )
    days = {(WEEKDAYS.index(name) - start.weekday()) % WEEK for name in settings.delivery_weekdays}
    return tuple(sorted(days))


def _as_standing_order(
    policy: Policy, settings: PolicySettings, key: str, context: Context
) -> Policy:
    """Refuse a standing order that breaks the limits. A tuned cap has no use with one."""
    if settings.max_order == TUNED:
        raise InputError(
            f'{key}.max_order is "tuned", but a standing order leaves it nothing to decide. '
            'Remove it, and use deliveries = "tuned" or order_up_to.'
        )
    units = np.resize(policy.amounts, context.days)
    is_off_day = ~np.isin(np.arange(context.days) % WEEK, policy.delivery_days)
    if len(policy.amounts) == 1:  # one number is for each delivery day
        units[is_off_day] = 0
    faults = {
        "falls outside the delivery days": is_off_day & (units > 0),
        f"is over the max_order of {policy.max_order}": units > (policy.max_order or np.inf),
        f"is not whole cases at a case_size of {policy.case_size}": units % policy.case_size > 0,
    }
    for fault, days in faults.items():
        if days.any():
            raise InputError(
                f"{key}: the standing order {fault} on {context.calendar.describe(days)}. "
                "Change deliveries, or that limit."
            )
    return _with_field(policy, "max_order", policy.max_order, None)


def _with_clearance(
    policy: Policy, settings: ClearanceSettings, key: str, life: int | None, context: Context
) -> Policy:
    if life is None:
        raise InputError(
            f"{key} marks down units near their end, but this good is never worthless. Give it a "
            "shelf_life and no stale_value, or leave the clearance out."
        )
    days_left = 1 if isinstance(settings.days_left, str) else settings.days_left
    if days_left > life:
        raise InputError(
            f"{key}.days_left is {days_left}, but a unit lasts only {counted(life, 'day')}. "
            "Use fewer."
        )
    if days_left == life:
        context.notices.append(f"{key}: This marks fresh units down too.")
    discount = 0.0 if isinstance(settings.discount, str) else settings.discount
    share = int(context.share(discount, f"{key}.discount") * WHOLE)
    policy = _with_field(policy, "days_left", days_left, settings.days_left)
    return _with_field(policy, "discount", share, settings.discount)


def _order_amounts(rule: str, given: Any, key: str, context: Context) -> tuple[int, ...]:
    """An ordering rule's amounts: one, seven by weekday, or one a day."""
    if rule == "safety":
        return (int(context.share(given, key) * WHOLE),)
    if isinstance(given, ColumnSettings):
        with error_context(key), error_context(given.file):
            return _deliveries_from_table(given, context)
    if not isinstance(given, list):
        return (given,)
    if len(given) not in (WEEK, context.days):
        raise InputError(
            f"{key} has {counted(len(given), 'number')} for {counted(context.days, 'day')}. "
            "Give one, seven by weekday, or one a day."
        )
    start = context.calendar.start
    if len(given) != context.days and start and start.weekday():
        context.notices.append(f"{key}: The seven numbers start from day 1, a {start:%A}.")
    return tuple(given)


def _deliveries_from_table(settings: ColumnSettings, context: Context) -> tuple[int, ...]:
    units, notices = read_daily(settings, context, _HEADINGS, "amount")
    units = np.nan_to_num(units)
    if (is_split := units != np.floor(units)).any():
        raise InputError(
            f"a delivery should be whole units: {context.calendar.describe(is_split)}. Round it."
        )
    context.notices += [f"{settings.file}: {notice}" for notice in notices]
    return tuple(map(int, units))


def _shelf_life(context: Context) -> int | None:
    """The age at which the good is worthless, even past the horizon; None if it never is."""
    good = context.settings.good
    if good.stale_value:
        return None
    return int(np.count_nonzero(good.value_by_age)) if good.value_by_age else good.shelf_life
