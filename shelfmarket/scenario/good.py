"""Turns [good] into the good."""

from dataclasses import replace

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError, counted, error_context
from shelfmarket.market.good import Good
from shelfmarket.scenario.context import Context
from shelfmarket.scenario.households import make_packs
from shelfmarket.scenario.inputs.daily import read_daily
from shelfmarket.tables import names
from shelfmarket.tables.history.averages import forward_filled
from shelfmarket.tables.settings import ColumnSettings

_KEY = "good.unit_cost"


def make_good(context: Context) -> Good:
    good, costs = context.settings.good, np.full(context.days, _unit_costs(context), np.int64)
    oldest = context.days + _oldest_opening_stock(context)
    stale = context.share(good.stale_value, "good.stale_value")
    if good.value_by_age:
        shares = [context.share(share, "good.value_by_age") for share in good.value_by_age]
        made = Good.ageing(shares, stale, oldest)
    else:
        made = Good.lasting(good.shelf_life or oldest + 1, oldest, stale)
    reach = good.reach if good.reach and good.reach < made.life else None
    made = replace(made, unit_costs=costs, reach=reach)
    return made.in_packs(make_packs(good.packs, "good.packs", context)) if good.packs else made


def _oldest_opening_stock(context: Context) -> int:
    """The greatest age that any strategy's shelf may hold on day 1."""
    shops = [block.shop for block in (context.settings, *context.settings.strategies)]
    return max((len(s.opening_stock) - 1 for s in shops if s and s.opening_stock), default=0)


def _unit_costs(context: Context) -> int | Ints:
    given = context.settings.good.unit_cost
    if isinstance(given, ColumnSettings):
        with error_context(_KEY), error_context(given.file):
            return _costs_from_table(given, context)
    if not isinstance(given, list):
        return context.ticks(given, _KEY)
    if len(given) != context.days:
        raise InputError(
            f"{_KEY} has {counted(len(given), 'cost')} for {counted(context.days, 'day')}. "
            "Give one a day, or one number for all."
        )
    return np.array([context.ticks(cost, f"{_KEY}[{day}]") for day, cost in enumerate(given, 1)])


def _costs_from_table(settings: ColumnSettings, context: Context) -> Ints:
    costs, notices = read_daily(settings, context, names.COST, "cost")
    is_missing = np.isnan(costs)
    if is_missing.all():
        raise InputError("there is no cost for any of the market's days. Fill the column in.")
    if is_missing.any():
        notices.append(
            f"With no cost, the last one holds: {context.calendar.describe(is_missing)}."
        )
        costs = forward_filled(costs)
    ticks = context.tick.rounded(costs, "costs", notices)
    context.notices += [f"{settings.file}: {notice}" for notice in notices]
    return ticks
