"""Asks the market's own `optimal` for the best calendar of promotions on a fitted demand."""

from dataclasses import replace

import numpy as np

from shelfmarket.advice.model.demand import Demand
from shelfmarket.advice.prices.shop_rules import ShopRules
from shelfmarket.arrays import Floats, Ints
from shelfmarket.market.behaviours import MYOPIC, STRATEGIC
from shelfmarket.market.good import Good
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.price_rules import PriceRules
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.wants import Wants
from shelfmarket.pricing.strategies.optimal import Optimal

_LARGEST_SUM = 2**52  # of ticks; well within the pricer's limit


def best_calendar(
    rules: ShopRules, demand: Demand, ladder: list[int], lost_margin: Floats
) -> Schedule | None:
    """None where no promotion pays on any step, so that one price is best.

    Each unit sold costs `lost_margin[step]` more, for the sales that it takes from other products.
    """
    steps, form, rungs = rules.data.horizon, demand.form, np.array(ladder[::-1])
    held = steps.at(rungs[:, None] + 0 * steps.posted, np.full(len(steps), ladder[-1]))
    units = demand.estimate.units(held, steps).mean(axis=(0, 1))  # over both readings of the lift
    profits = units * (held.margins - lost_margin)
    if not demand.stocks_up and (profits[1:] <= profits[0]).all():
        return None
    storage_cost = form.storage_ticks(steps)
    outlays = np.unique(np.add.outer(ladder, storage_cost * np.arange(form.reach)))[::-1]

    def storers_want(prices: Ints) -> Floats:
        return demand.wanted_at(steps, steps.tick.amounts(prices)[:, None], by_storers=True)

    others = np.maximum.accumulate((units - storers_want(rungs)).clip(0))
    storers = storers_want(outlays)
    # Tax takes a share of each price. To divide the cost by what is left ranks calendars alike.
    costs = steps.tick.nearest((steps.unit_costs + lost_margin) / steps.kept)
    # At the shop's own size, the best price would be wherever rounding happens to add a unit.
    a_unit = outlays[0] + costs.max() + (storage_cost + 1) * form.reach
    crowd = _LARGEST_SUM / (a_unit * (others[-1] + storers[-1]).sum())
    groups = [Group("others", _curve_wants(rungs, crowd * others), behaviour=MYOPIC)]
    if demand.stocks_up:
        wants = _curve_wants(outlays, crowd * storers)
        groups.append(Group("storers", wants, storage_cost, STRATEGIC))
    good = Good.lasting(form.reach, len(steps), unit_cost=costs)
    market = Market(len(steps), steps.tick, good, tuple(groups), _price_rules(rules, ladder))
    return Optimal().prices(market)


def _price_rules(rules: ShopRules, ladder: list[int]) -> PriceRules:
    """Where the price on the shelf must wait, the first new one is held from the end of that."""
    parsed = rules.parsed({"ladder": rules.amounts(ladder), **rules.calendar})
    if parsed.calendar is None or not rules.wait:
        return parsed
    may_change = parsed.calendar.may_change.copy()
    may_change[: rules.wait + parsed.calendar.min_hold] = False
    return replace(parsed, calendar=replace(parsed.calendar, may_change=may_change))


def _curve_wants(values: Ints, wanted: Floats) -> Wants:
    """One buyer's wants, from the units `wanted[value, step]` at each of the falling values."""
    counts: Ints = np.diff(np.floor(wanted), axis=0, prepend=0).astype(np.int64)
    places, days = counts.nonzero()
    return Wants.from_rows(1, np.zeros_like(days), days, values[places], counts[places, days])
