"""What buyers would do if nothing went wrong: no surprises, and no shelf that runs out.

Simple buyers' plans are added up. The others' days are rehearsed.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shelfmarket.arrays import Ints
from shelfmarket.market.behaviours import BuiltInRule
from shelfmarket.market.decisions.baskets import ring_up
from shelfmarket.market.decisions.planner import Morning, Planner
from shelfmarket.market.decisions.plans import count_orders, plan_totals
from shelfmarket.market.decisions.user_behaviour import Answers
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.totals import Totals
from shelfmarket.market.wants import COUNT, DAY, NEVER, SOURCE
from shelfmarket.simulation.compiled.engine import CompiledEngine
from shelfmarket.simulation.inventory import Stock


def planned_market_totals(market: Market, prices: Ints | Schedule) -> Totals:
    """The whole market's totals if every plan is kept."""
    schedule = prices if isinstance(prices, Schedule) else Schedule(prices)
    market = market.in_packs(schedule.packs)
    announced = market.announced_prices(schedule)
    calm = undisturbed(market)
    compiled = tuple(group for group in calm.groups if needs_engine(calm, group))
    parts = [
        planned_totals(planner)
        for group in calm.groups
        if group not in compiled
        for planner in Planner.by_preferred_seller(calm, group, announced, schedule.plans)
    ]
    if compiled:
        given = Schedule(schedule.prices, rival_prices=announced[1:])
        parts.append(CompiledEngine(replace(calm, groups=compiled)).run(given).totals())
    return Totals.sum(parts)


def undisturbed(market: Market) -> Market:
    """The market with no surprises and no shop."""
    groups = (replace(g, surprises=None) if g.surprises else g for g in market.groups)
    return replace(market, groups=tuple(groups), shop=None)


def needs_engine(market: Market, group: Group) -> bool:
    """Whether the group's planned figures come from the compiled engine, and not from planners."""
    return isinstance(group.behaviour, BuiltInRule) and not group.is_simple(market.good)


def planned_totals(planner: Planner, answers: Answers | None = None) -> Totals:
    """The totals of a planner's buyers if every plan is kept."""
    market, group = planner.market, planner.group
    steady = None if market.rivals else market.good.steady_cost
    orders = np.zeros(market.days, dtype=np.int64)
    if not group.is_simple(market.good):
        totals, steady = _rehearse(planner, orders), None
    else:
        tallies = [(0, 0, 0, 0)]
        for plan in planner.first_plans(answers):
            tallies.append(plan_totals(plan, planner.view.prices, planner.params))
            if steady is None:
                count_orders(plan, 0, orders)
        units, spent, nights, value = map(sum, zip(*tallies, strict=True))
        extra_paid = int(orders @ planner.offers.extra_costs)
        totals = Totals(units, spent - extra_paid, units, value, nights, extra_paid=extra_paid)
    cost = int(orders @ market.good.unit_costs) if steady is None else totals.sold * steady
    totals = totals._replace(cost=cost, storage_paid=totals.stored * group.storage_cost)
    if not market.rivals:
        return totals
    sales = np.zeros((market.days, 1 + len(market.rivals), 2), dtype=np.int64)
    planner.offers.add_sales(orders, sales)
    return totals.split_by_seller(market, sales)


def is_rehearsed(market: Market, group: Group) -> bool:
    """Whether the group's first plans do not tell a shop what it will sell."""
    return market.decides_daily(group) or group.buys_baskets(market.good)


def rehearsed_sales(market: Market, schedule: Schedule) -> Ints:
    """[picks oldest, day]: what a shop expects to sell to the groups that are rehearsed."""
    groups = [group for group in market.groups if is_rehearsed(market, group)]
    compiled = tuple(group for group in groups if isinstance(group.behaviour, BuiltInRule))
    sales = np.zeros((2, market.days), dtype=np.int64)
    if compiled:
        sales += CompiledEngine(replace(market, groups=compiled)).rehearsed_sales(schedule)
    for group in groups:
        if group not in compiled:
            _rehearse(Planner(market, group, schedule.prices), sales[int(group.picks_oldest)])
    return sales


def _rehearse(planner: Planner, orders: Ints) -> Totals:
    """The totals of buyers with a user's own behaviour. Their units are added to `orders[day]`."""
    days = (_days_of(planner.for_member(member), member, orders) for member in planner.members)
    return Totals.sum([Totals(), *(totals for own in days for totals in own)])


def _days_of(planner: Planner, member: int, orders: Ints) -> Iterator[Totals]:
    """One buyer's days, as its agent would live them."""
    market, group, stock = planner.market, planner.group, Stock()
    wants, money, plan = group.wants.of(member), group.budget_of(member), planner.first_plan(member)
    for day in range(market.days):
        if planner.decides_daily:
            plan = planner.plan(Morning(wants, stock.lots(), day, money))
        needed = int(plan[plan[:, SOURCE] == day, COUNT].sum())
        units, spent, extra = planner.whole_basket(needed, day), 0, 0
        if units:
            price = int(planner.offers.prices[day] - planner.offers.extra_costs[day])
            spent, extra = units * price, units * planner.extra_cost(day) + group.trip_cost
            if packs := market.good.packs:
                spent = ring_up(
                    units, price, packs.units, packs.pay[day], np.zeros_like(packs.units)
                )
            stock.add(day, units, day)
            orders[day] += units
        if units > needed:
            plan = planner.plan(Morning(wants, stock.lots(), day, money, has_shopped=True))
        consumed = value = 0
        for _, worth, count, source in plan[
            (plan[:, DAY] == day) & (plan[:, SOURCE] != NEVER)
        ].tolist():
            used = stock.take(source, count)
            consumed, value = (
                consumed + used,
                value + used * worth * int(market.good.shares[day - source]),
            )
        spoiled, is_last = stock.take_all(day + 1 - market.good.life), day + 1 == market.days
        if money is not None and not is_last:
            money -= spent + extra
            unpaid = stock.units - money // group.storage_cost if group.storage_cost else 0
            stock.take_oldest(max(0, unpaid), defaultdict(int))
            spoiled, money = spoiled + max(0, unpaid), money - stock.units * group.storage_cost
        stored, left_over = (0, stock.units) if is_last else (stock.units, 0)
        yield Totals(
            units, spent, consumed, value, stored, spoiled, left_over=left_over, extra_paid=extra
        )
