"""De Moor, Gijsbrechts and Boute's (2022) perishable inventory problem, as a scenario."""

import numpy as np
import pandas as pd

import shelfmarket

RETURN_PER_COST = -97.448  # a discounted return, for each unit of a day's mean cost
# By (shelf life, lead time, waste cost, picks): Farrington and others' best level, and its return.
PUBLISHED = {
    (2, 1, 7, "freshest"): (5, -1565),
    (2, 1, 7, "oldest"): (7, -1474),
    (2, 2, 7, "freshest"): (7, -1590),
    (3, 1, 7, "freshest"): (6, -1500),
    (3, 1, 7, "oldest"): (8, -1435),
    (3, 2, 10, "oldest"): (10, -1457),
}
# Their return for the best of all policies, found by value iteration.
BEST_OF_ALL = {
    (2, 1, 7, "freshest"): -1553,
    (2, 1, 7, "oldest"): -1457,
    (2, 2, 10, "oldest"): -1469,
    (3, 2, 7, "freshest"): -1513,
}


def discounted_return(case, order_up_to, seed, days=20_000, max_order=False):
    """With the shop's keys as they were used, since they may have been "tuned"."""
    shelf_life, lead_time, waste_cost, picks = case
    demand = np.rint(np.random.RandomState(seed).gamma(4, 1, days))
    table = pd.DataFrame({"day": np.arange(1, days + 1), "value": 5, "count": demand})
    shop = {"lead_time": lead_time, "holding_cost": 1, "waste_cost": waste_cost}
    scenario = {
        "tick": 1,
        "good": {"shelf_life": shelf_life, "unit_cost": 3},
        "shop": shop | {"order_up_to": order_up_to, "max_order": max_order},
        "buyers": {"file": table, "behaviour": "myopic", "picks": picks},
        "strategies": [{"kind": "fixed", "price": 5}],
    }
    (run,) = shelfmarket.simulate(scenario, buyer_log=False).to_dict()["strategies"]
    return RETURN_PER_COST * (5 * demand.sum() - run["profit"]) / days, run["shop"]
