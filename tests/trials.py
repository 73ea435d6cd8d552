"""Made-up stores that follow a trial's plan. They share no code with the fit."""

from typing import NamedTuple

import numpy as np
import pandas as pd

import shelfmarket
from tests.shops import made_up_shop, score, wandering

_WEEKS, _LONGEST, _USUAL = 78, 60, 3.0
KEYS = {"unit_cost": 1.4, "shelf_life": 4}


class Chain(NamedTuple):
    """Arrays are [store, week], and the level goes on past the history."""

    elasticity: float
    storers: float  # their share; they buy for up to two weeks
    prices: np.ndarray
    level: np.ndarray  # with the noise

    def sales(self, plan=None):
        """The history, and then the weeks of any plan. Stores that it leaves out hold the price."""
        prices = self.prices
        if plan is not None:
            posted = np.tile(prices[:, -1:], plan.day.max() - _WEEKS)
            stores = plan.store.str[1:].astype(int) if "store" in plan else 0
            posted[stores, plan.day - _WEEKS - 1] = plan.price
            prices = np.hstack([prices, posted])
        stores, weeks = prices.shape
        before = np.hstack([prices[:, :1], prices[:, :-1]])
        wanted = self.storers * (np.minimum(prices, before) / _USUAL) ** self.elasticity
        units = (1 - self.storers) * (prices / _USUAL) ** self.elasticity
        units += wanted * (prices <= before)
        units[:, :-1] += (wanted * (prices > before))[:, 1:]
        table = {"week": np.tile(np.arange(1, weeks + 1), stores), "price": prices.ravel()}
        table["units"] = (units * self.level[:, :weeks]).ravel().round()
        if stores > 1:
            table["store"] = np.repeat([f"s{n}" for n in range(stores)], weeks)
        return pd.DataFrame(table)


def made_up_chain(seed, stores=1, storers=0.0, elasticity=-2.0, payday=0.0):
    """18 months with one regular price and a few promotions, 10% noise and a drifting level.

    Every other week sells more by the share `payday`.
    """
    random, steps = np.random.default_rng(seed), _WEEKS + _LONGEST
    shared = wandering(random, 0.15, steps=steps)
    own = np.array([wandering(random, 0.05, steps=steps) for _ in range(stores)])
    noise = random.normal(0, 0.1, own.shape)
    level = random.uniform(300, 900, (stores, 1)) * np.exp(shared + own + noise)
    level *= 1 + payday * (np.arange(steps) % 2)
    is_offer = (random.random(_WEEKS) < 0.1) & (np.arange(_WEEKS) < _WEEKS - 3)
    return Chain(elasticity, storers, np.tile(np.where(is_offer, 2.4, _USUAL), (stores, 1)), level)


def run_and_read(chain, **design):
    """The designed trial, and the result that reads it."""
    trial = shelfmarket.trial(chain.sales(), **KEYS, **design)
    sales, keys = chain.sales(trial.plan), {"trial": trial.plan, "ahead": 4, **KEYS}
    return trial, shelfmarket.catalogue(sales, workers=1, **keys)


def whole_loop(seed):
    """A shop that chases demand: its score before and after a trial, and that trial's true cost."""
    shop = made_up_shop("chasing", seed)
    trial = shelfmarket.trial(shop.sales(), unit_cost="cost")
    prices, weeks = trial.plan.price.to_numpy(), len(trial.plan)
    tried = shop.after_trial(prices, np.random.default_rng(seed))
    level = tried.level[len(shop.prices) :][:weeks]
    posted, held = (
        (p - shop.costs[-1]) @ shop.units(p, p, shop.usual[-1], level)
        for p in (prices, np.full(weeks, shop.today))
    )
    return score(shop), score(tried, tried.fit(trial=trial.plan)), 1 - posted / held, trial
