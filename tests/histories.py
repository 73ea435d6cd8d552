"""Sales histories that the simulator itself makes, from buyers whose truth is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import shelfmarket

USUAL_PRICE = 2.0
_CROWD = 1000  # the simulator sells whole units, so it is run on this many times the demand


class Truth(NamedTuple):
    share: float = 0.3
    others: float = -1.5
    storers: float = -3.0
    reach: int = 3
    storage_cost: float = 0.02

    def share_at(self, price):
        """A fit gives the storers' share of demand at the history's median price."""
        storers = self.share * (price / USUAL_PRICE) ** self.storers
        return storers / (storers + (1 - self.share) * (price / USUAL_PRICE) ** self.others)


STORERS, NO_STORERS = Truth(), Truth(share=0)


def simulated_units(prices, base, truth):
    """What each step sells to buyers who want `base` at the usual price. None closes a step."""
    kinds = [("myopic", 1 - truth.share, truth.others), ("strategic", truth.share, truth.storers)]
    buyers = [
        {
            "name": behaviour,
            "behaviour": behaviour,
            "sales": {
                "file": pd.DataFrame({"price": USUAL_PRICE, "units": _CROWD * share * base}),
                "elasticity": elasticity,
                "shape": "constant",
            },
        }
        for behaviour, share, elasticity in kinds
        if share
    ]
    scenario = {
        "good": {"shelf_life": truth.reach, "storage_cost": truth.storage_cost},
        "buyers": buyers,
        "strategies": [{"kind": "schedule", "prices": list(prices)}],
    }
    days = shelfmarket.simulate(scenario, buyer_log=False, engine="compiled").days
    return days.sold.to_numpy() / _CROWD


def history(seed, truth=STORERS, steps=208, level=500, noise=0.1, every="7D"):
    """A promotion in one step of five. With no `noise`, the units are Poisson counts."""
    random = np.random.default_rng(seed)
    usual = random.choice([1.9, 2.0, 2.0, 2.2], steps // 13 + 1).repeat(13)[:steps]
    discounts = np.where(random.random(steps) < 0.2, random.uniform(0.1, 0.4, steps), 0)
    prices = (usual * (1 - discounts)).round(2)
    units = simulated_units(prices, level * np.linspace(0.9, 1.1, steps), truth)
    units = (units * random.lognormal(0, noise, steps)).round() if noise else random.poisson(units)
    dates = pd.date_range("2021-01-04", periods=steps, freq=every)
    return pd.DataFrame({"date": dates, "price": prices, "units": units})
