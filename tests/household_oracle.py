"""Households' decisions by exhaustive search, in plain Python, from the manual's words alone.

Prices are lists with None for a day on which the buyer cannot buy. A good is its list of shares by
age, as fractions. Days count from 0.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, product
from math import floor, inf


def basket_costs(price, packs, most):
    """The least cost of exactly n units, for each n up to `most` that whole packs make up."""
    costs = {}
    for counts in product(*(range(most // units + 1) for units, _ in packs)):
        units = sum(count * size for count, (size, _) in zip(counts, packs, strict=True))
        cost = sum(n * floor(pay * price) for n, (_, pay) in zip(counts, packs, strict=True))
        if units <= most:
            costs[units] = min(cost, costs.get(units, inf))
    return costs


def best_expected_utility(
    values, prices, shares, storage_cost, skip_chance=0, packs=((1, 1),), trip_cost=0, shocks=(0,)
):
    """The best of all policies, for one buyer with `values[day]`, by a Markov decision process.

    The state is the units held at each age. Each morning the buyer learns whether it skips, and
    which of the equally likely `shocks` is added to that day's values.
    """
    days, life = len(values), sum(share > 0 for share in shares)
    largest = max(units for units, _ in packs)

    @cache
    def baskets(day):
        wanted = sum(map(len, values[day : day + life]))
        if prices[day] is None or not wanted:
            return {0: 0}
        costs = basket_costs(prices[day], packs, wanted + largest - 1)
        return {units: cost + trip_cost * (units > 0) for units, cost in costs.items()}

    @cache
    def evening(day, held):
        kept = held[:-1]
        return 0 if day == days - 1 else morning(day + 1, kept) - storage_cost * sum(kept)

    @cache
    def use(day, held, wanted):
        best = evening(day, held)
        for count in range(1, len(wanted) + 1):
            for ages in combinations_with_replacement(range(life), count):
                left = tuple(units - ages.count(age) for age, units in enumerate(held))
                if min(left) >= 0:
                    worth = sum(v * float(shares[a]) for v, a in zip(wanted, ages, strict=False))
                    best = max(best, worth + evening(day, left))
        return best

    def shop(day, older, wanted):
        return max(use(day, (n, *older), wanted) - cost for n, cost in baskets(day).items())

    @cache
    def morning(day, older):
        by_shock = [
            shop(day, older, tuple(v + s for v in sorted(values[day], reverse=True) if v + s > 0))
            for s in shocks
        ]
        skipping = shop(day, older, ()) if skip_chance else 0
        return skip_chance * skipping + (1 - skip_chance) * sum(by_shock) / len(shocks)

    return morning(0, (0,) * (life - 1))


def day_bought(value, day, posted, shares, storage_cost, surcharges, sight, scale):
    """When a buyer who is sure of its wants buys for one of them; None if never.

    `surcharges[day]` is 0 on a trip, and else a top-up cost or None. `sight` is None, or the days
    that it sees ahead, the prices that it expects, and its memory.
    """
    sees_ahead, expects, memory = sight or (len(posted), (), 1)

    def gain(source, price):
        if price is None or surcharges[source] is None:
            return -inf
        outlay = price + surcharges[source] + storage_cost * (day - source)
        return value * shares[day - source] - outlay

    for today in (source for source in range(day + 1) if shares[day - source] > 0):
        furthest = min(today + sees_ahead, len(posted) - 1)
        expected = expects or posted[: furthest + 1][-memory:]
        waiting, seen_gains = 0, []
        for later in range(day, today, -1):
            if later <= furthest:
                seen_gains.append(gain(later, posted[later]))
                waiting = max(waiting, seen_gains[-1])
            else:
                mean = Fraction(sum(max(waiting, gain(later, p)) for p in expected), len(expected))
                waiting = Fraction(floor(mean * scale), scale)
        now = gain(today, posted[today])
        if now > waiting or (now == waiting == 0 and 0 not in seen_gains):
            return today
    return None
