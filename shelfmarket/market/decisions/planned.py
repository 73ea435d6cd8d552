"""What the books come to when every plan is kept."""

from shelfmarket.arrays import Ints
from shelfmarket.market.decisions.planner import Planner
from shelfmarket.market.decisions.plans import tally
from shelfmarket.market.market import Market
from shelfmarket.market.totals import Totals


def planned_totals(planner: Planner) -> Totals:
    group, prices = planner.group, planner.prices
    tallies = [
        tally(planner.plan(group.wants.of(buyer)), prices, planner.terms)
        for buyer in range(group.wants.buyers)
    ]
    units, spent, nights, value = map(sum, zip(*tallies, strict=True))
    paid = nights * group.storage_cost
    return Totals(units, spent, consumed=units, value=value, stored=nights, storage_paid=paid)


def planned_market_totals(market: Market, prices: Ints) -> Totals:
    return Totals.sum([planned_totals(Planner(market, group, prices)) for group in market.groups])
