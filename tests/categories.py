"""Made-up categories of products whose true demand is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd


def price_paths(random, usual, weeks):
    """[week, product]: a regular price that moves each quarter, and 15% of weeks on promotion."""
    shape = (weeks, len(usual))
    levels = random.uniform(0.85, 1.15, (weeks // 13 + 1, len(usual))).repeat(13, axis=0)[:weeks]
    cuts = np.where(random.random(shape) < 0.15, random.choice([0.1, 0.2, 0.3], shape), 0)
    return (usual * levels * (1 - cuts)).round(2)


def as_table(prices, units, costs, **labels):
    weeks, products = prices.shape
    return pd.DataFrame(
        {
            "week": np.arange(1, weeks + 1).repeat(products),
            "product": np.tile([f"p{n}" for n in range(products)], weeks),
            "price": prices.ravel(),
            "units": units.ravel().round().clip(1),
            "cost": np.tile(costs, weeks),
            **labels,
        }
    )


def diverting(seed, diversion, elasticities=(-2, -2.5, -3, -3.5), weeks=104, noise=0.1, **labels):
    """Sales that follow the model of diversion exactly."""
    random, e = np.random.default_rng(seed), np.array(elasticities, dtype=float)
    usual, sizes = random.uniform(2, 3, len(e)), random.uniform(400, 800, len(e))
    prices = price_paths(random, usual, weeks)
    logs, shares = np.log(prices / usual), sizes / sizes.sum()
    pulls = -e * shares / (1 - shares + 1e-9) * logs
    cross = diversion * (pulls.sum(axis=1, keepdims=True) - pulls)
    units = sizes * np.exp(e * logs + cross + random.normal(0, noise, prices.shape))
    return as_table(prices, units, (0.5 * usual).round(2), **labels)


def chain(seed, stores, products, weeks=120):
    """One category in many stores."""
    elasticities = np.linspace(-2, -3.5, products)
    tables = (diverting([seed, n], 0.5, elasticities, weeks, store=f"s{n}") for n in range(stores))
    return pd.concat(tables, ignore_index=True)


class Logit(NamedTuple):
    """Shoppers take the one brand that they like best at its price, or none."""

    appeal: np.ndarray
    slope: float
    costs: np.ndarray

    def units(self, prices):
        weights = np.exp(self.appeal - self.slope * prices)
        return 4000 * weights / (1 + weights.sum(axis=-1, keepdims=True))

    def profit(self, prices):
        return float(((prices - self.costs) * self.units(prices)).sum())


def logit_category(seed, brands=4, weeks=104):
    """The truth, and its sales with 15% noise. From 30% to 85% of shoppers buy."""
    random = np.random.default_rng(seed)
    usual, slope = random.uniform(2, 3, brands), random.uniform(2, 4.5) / 2.5
    buying = random.uniform(0.3, 0.85)
    shares = buying * random.dirichlet(np.full(brands, 6))
    costs = (usual * random.uniform(0.3, 0.67)).round(2)
    truth = Logit(np.log(shares / (1 - buying)) + slope * usual, slope, costs)
    prices = price_paths(random, usual, weeks)
    return truth, as_table(
        prices, truth.units(prices) * random.lognormal(0, 0.15, prices.shape), costs
    )


def true_gain(truth, catalogue):
    """The share by which the advice truly changes the category's profit."""
    by_step = catalogue.prices.pivot(index="day", columns="product")
    advised, charged = (
        truth.profit(by_step[name].to_numpy()) for name in ("advised", "as_charged")
    )
    return advised / charged - 1
