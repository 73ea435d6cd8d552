"""What the books come to when every plan is kept."""

from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.decisions.plans import tally
from shelfmarket.market.market import Market
from shelfmarket.market.totals import Totals


def planned_totals(planner: Planner) -> Totals:
    group, good, terms = planner.group, planner.market.good, planner.terms
    tallies = []
    for buyer in range(group.wants.buyers):
        plan = planner.plan(group.wants.of(buyer))
        units, *others = tally(plan, planner.prices, terms)
        steady = good.steady_cost
        cost = tally(plan, good.unit_costs, terms)[1] if steady is None else units * steady
        tallies.append((units, *others, cost))
    units, spent, nights, value, cost = map(sum, zip(*tallies, strict=True))
    paid = nights * group.storage_cost
    return Totals(units, spent, units, value, stored=nights, storage_paid=paid, cost=cost)


def planned_market_totals(market: Market, prices: Ints) -> Totals:
    return Totals.sum([planned_totals(Planner(market, group, prices)) for group in market.groups])
