"""What the books come to when every plan is kept."""

from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.decisions.plans import tally
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.totals import Totals


def planned_totals(planner: Planner) -> Totals:
    group, good, terms = planner.group, planner.market.good, planner.terms
    tallies = []
    for buyer in range(group.wants.buyers):
        plan = planner.first_plan(buyer)
        units, *others = tally(plan, planner.prices, terms)
        steady = good.steady_cost
        cost = tally(plan, good.unit_costs, terms)[1] if steady is None else units * steady
        tallies.append((units, *others, cost))
    units, spent, nights, value, cost = map(sum, zip(*tallies, strict=True))
    paid = nights * group.storage_cost
    return Totals(units, spent, units, value, stored=nights, storage_paid=paid, cost=cost)


def planned_market_totals(market: Market, prices: Ints | Schedule) -> Totals:
    schedule = prices if isinstance(prices, Schedule) else Schedule(prices)
    planners = (Planner.facing(schedule, market, group) for group in market.groups)
    return Totals.sum([planned_totals(planner) for planner in planners])
