"""Small random scenarios with rivals, and what the oracle says that they sell."""

import numpy as np

from tests import oracle

TOP = 7


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def some_prices(rng, days):
    return [pick(rng, [*range(1, TOP + 1), 3, 4, "closed"]) for _ in range(days)]


def small_scenario(seed, days=3, decays=False, rivals=("schedule",), habits=False):
    """Whole and small amounts, so that ties are common. `habits` adds all that needs a search."""
    rng = np.random.default_rng(seed)
    good = {"shelf_life": pick(rng, [1, 2, 3])}
    if decays:
        good = {"value_by_age": pick(rng, [[1, 0.5], [1, 1, 0.5], [1, 0.75, 0.5], [0.5, 0.5]])}
    good |= {"storage_cost": pick(rng, [0, 0, 1]), "unit_cost": pick(rng, [0, 1, 2])}
    blocks = []
    for number in range(rng.integers(1, 4)):
        strategy = {"kind": pick(rng, rivals)}
        if strategy["kind"] == "schedule":
            strategy["prices"] = some_prices(rng, days)
        elif strategy["kind"] == "follow":
            strategy |= {"lag": pick(rng, [0, 1]), "undercut": pick(rng, [0, 1])}
        blocks.append({"name": f"r{number}", "unit_cost": pick(rng, [0, 1]), "strategy": strategy})
    groups = []
    for number in range(rng.integers(1, 4)):
        extra = {name: pick(rng, [0, 0, 1, 2, "never"]) for name in seller_names(blocks)}
        group = {
            "name": f"g{number}",
            "values": rng.integers(0, TOP + 1, (days, rng.integers(1, 5))).tolist(),
            "behaviour": pick(rng, ["strategic", "strategic", "myopic", *["stockpiler"] * habits]),
            "extra_cost": extra | {pick(rng, list(extra)): pick(rng, [0, 1])},
        }
        if habits:
            group |= pick(rng, [{}, {"budget": int(rng.integers(2, 4 * days))}])
            group |= pick(rng, [{}, {"skip_chance": 0.3, "surprise_sd": 2}])
        groups.append(group)
    ours = {"name": "given", "kind": "schedule", "prices": some_prices(rng, days)}
    return {"tick": 1, "good": good, "rivals": blocks, "buyers": groups, "strategies": [ours]}


def seller_names(rivals):
    return ["us", *(rival["name"] for rival in rivals)]


def plain(prices):
    return [None if price in ("closed", None) else int(price) for price in prices]


def given_prices(document):
    return [plain(rival["strategy"]["prices"]) for rival in document["rivals"]]


def outcome(document, prices):
    """Each seller's profit and units, and the buyers' utility, at prices by seller."""
    good, names = document["good"], seller_names(document["rivals"])
    shares = [*(good.get("value_by_age") or [1] * good["shelf_life"]), *[0] * 9]  # exact in binary
    costs = [block["unit_cost"] for block in (good, *document["rivals"])]
    profits, units, utility = [0] * len(names), [0] * len(names), 0
    for group in document["buyers"]:
        extra = [None if (cost := group["extra_cost"][name]) == "never" else cost for name in names]
        for day, values in enumerate(group["values"]):
            today = day if group["behaviour"] == "myopic" else 0
            for buyer, value in enumerate(values):
                terms = (
                    shares,
                    group.get("storage_cost", good["storage_cost"]),
                    extra,
                    buyer,
                    today,
                )
                if offer := oracle.best_offer(day, value, prices, *terms):
                    seller, source, gain = offer
                    profits[seller] += prices[seller][source] - costs[seller]
                    units[seller] += 1
                    utility += gain
    return profits, units, utility


def best_profit(document, prices, seller):
    """The most that one seller can earn against the others' prices, by trying every schedule."""

    def profit(own):
        return outcome(document, [*prices[:seller], own, *prices[seller + 1 :]])[0][seller]

    return oracle.best_profit(len(prices[0]), TOP, profit)
