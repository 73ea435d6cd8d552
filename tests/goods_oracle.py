"""Several goods under one budget, written again by brute force, and small markets to try it on.

It shares no code with the product. It reads a scenario's own keys, at a tick of 1, for strategic
and myopic buyers whose values are typed in. `prices` has a list for each good.
"""

import random
from fractions import Fraction
from itertools import product

from tests.oracle import options

CURVES = ([1], [1, 1], [1, 1, 1], [1, 0.8], [1, 0.75, 0.5], [0.9, 0.6])


def random_scenario(seed, goods=(2, 3), days=(1, 3), prices=3, daily_costs=False, **top):
    """A few buyers, most with budgets, and a ladder of so many `prices` for each good."""
    draw = random.Random(seed)
    goods, days = draw.randint(*goods), draw.randint(*days)
    names = [f"good{number}" for number in range(goods)]

    def good(name):
        costs = [draw.randint(0, 70) for _ in range(days)]
        return {
            "name": name,
            "value_by_age": draw.choice(CURVES),
            "storage_cost": draw.choice([0, 1, 4]),
            "unit_cost": costs if daily_costs else costs[0] // 2,
            "price_rules": {"ladder": sorted(draw.sample(range(40, 120), prices))},
        }

    def group(number):
        wanted = names if number == 0 else draw.sample(names, draw.randint(1, goods))
        size = draw.randint(1, 2)
        values = {
            name: [[draw.choice([0, *range(30, 150)]) for _ in range(size)] for _ in range(days)]
            for name in wanted
        }
        budget = {"budget": draw.randint(20, 70 * days * len(wanted))}
        return {
            "name": f"group{number}",
            "behaviour": draw.choice(["strategic", "strategic", "myopic"]),
            "wants": {name: {"values": rows} for name, rows in values.items()},
            **(budget if number == 0 or draw.random() < 0.7 else {}),
        }

    groups = [group(number) for number in range(draw.randint(1, 3))]
    blocks = {"goods": list(map(good, names)), "buyers": groups}
    return {"tick": 1, "days": days, **blocks, "strategies": [{"kind": "optimal"}], **top}


def buyers_of(scenario):
    """Each buyer, as its group and its place there."""
    for group in scenario["buyers"]:
        first = next(iter(group["wants"].values()))
        yield from ((group, member) for member in range(len(first["values"][0])))


def _menus(scenario, prices, group, member):
    """For each want, by good and then by day: (utility, outlay, good, source) for each purchase."""
    for place, good in enumerate(scenario["goods"]):
        shares = [Fraction(str(share)) for share in good["value_by_age"]] + [0] * scenario["days"]
        for day, row in enumerate(group["wants"].get(good["name"], {}).get("values", ())):
            today = day if group["behaviour"] == "myopic" else 0
            found = options(day, row[member], prices[place], shares, good["storage_cost"], today)
            yield [(gain, outlay, place, source) for gain, source, outlay in found if gain >= 0]


def best_plans(scenario, prices, group, member):
    """The plans that a buyer may take. A strategic one has several where their utilities tie."""
    menus, budget = list(_menus(scenario, prices, group, member)), group.get("budget", 10**9)
    if group["behaviour"] == "myopic":
        plan = []
        for purchase in sorted((menu[0] for menu in menus if menu), key=lambda p: (p[3], p[2])):
            plan += [purchase] * (sum(p[1] for p in plan) + purchase[1] <= budget)
        return [plan]
    wished = [max(menu, key=lambda p: (p[0], p[3])) for menu in menus if menu]
    if sum(purchase[1] for purchase in wished) <= budget:
        return [wished]
    plans = ([p for p in picks if p] for picks in product(*([None, *menu] for menu in menus)))
    plans = [plan for plan in plans if sum(purchase[1] for purchase in plan) <= budget]
    best = max(map(utility_of, plans))
    return [plan for plan in plans if utility_of(plan) == best]


def utility_of(plan):
    return sum(purchase[0] for purchase in plan)


def profit_range(scenario, prices, goods=None):
    """The least and the most that some goods earn, over the ways in which buyers break ties."""

    def margin(good, day):
        cost = scenario["goods"][good]["unit_cost"]
        return prices[good][day] - (cost[day] if isinstance(cost, list) else cost)

    least = most = 0
    for buyer in buyers_of(scenario):
        profits = [
            sum(margin(good, day) for *_, good, day in plan if goods is None or good in goods)
            for plan in best_plans(scenario, prices, *buyer)
        ]
        least, most = least + min(profits), most + max(profits)
    return least, most


def schedules_of(scenario, good):
    return product(scenario["goods"][good]["price_rules"]["ladder"], repeat=scenario["days"])


def best_profit_range(scenario):
    """The optimum if buyers broke every tie against the seller, and if they broke it for it."""
    every = product(*(schedules_of(scenario, good) for good in range(len(scenario["goods"]))))
    return tuple(map(max, zip(*(profit_range(scenario, prices) for prices in every), strict=True)))


def departures(scenario, prices, goods):
    """These prices, with those of some goods changed in every allowed way."""
    by_good = (schedules_of(scenario, n) if n in goods else [own] for n, own in enumerate(prices))
    return product(*by_good)
