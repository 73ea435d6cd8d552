"""The market's rules, written again as plainly as possible. It shares no code with the product.

A want is (day, value, count), a closed day's price is None, and days count from 0.
"""

from itertools import product


def options(day, value, prices, shares, storage_cost, today=0):
    """(utility, source, outlay) for each day on which a useful unit can be bought."""
    for source in range(today, day + 1):
        worth = value * shares[day - source]
        if prices[source] is not None and worth > 0:
            outlay = prices[source] + storage_cost * (day - source)
            yield worth - outlay, source, outlay


def best_source(day, value, prices, shares, storage_cost, today=0):
    utility, source, _ = max(
        options(day, value, prices, shares, storage_cost, today), default=(-1,) * 3
    )
    return source if utility >= 0 else None


def profit(wants, prices, shares, storage_cost, unit_costs, myopic=False):
    total = 0
    for day, value, count in wants:
        source = best_source(day, value, prices, shares, storage_cost, day if myopic else 0)
        if source is not None:
            total += count * (prices[source] - unit_costs[source])
    return total


def best_offer(day, value, prices_by_seller, shares, storage_cost, extra_costs, buyer, today=0):
    """(seller, source, utility) among several sellers, or None. An extra cost of None is never."""
    offers = [
        (utility - extra, -((seller - buyer) % len(extra_costs)), source, seller)
        for seller, (prices, extra) in enumerate(zip(prices_by_seller, extra_costs, strict=True))
        if extra is not None
        for utility, source, _ in options(day, value, prices, shares, storage_cost, today)
    ]
    utility, _, source, seller = max(offers, default=(-1,) * 4)
    return (seller, source, utility) if utility >= 0 else None


def best_profit(days, top_value, profit_of):
    return max(map(profit_of, product([*range(top_value + 1), None], repeat=days)))


def best_within_budget(wants, prices, shares, storage_cost, budget):
    """The greatest utility over every way to buy every unit."""
    menus = [
        [(0, None, 0), *options(day, value, prices, shares, storage_cost)]
        for day, value, count in wants
        for _ in range(count)
    ]
    totals = (
        (sum(pick[0] for pick in picks), sum(pick[2] for pick in picks))
        for picks in product(*menus)
    )
    return max(utility for utility, outlay in totals if outlay <= budget)
