"""Made-up categories of products whose true demand is known."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.shops import wandering


def regular_and_charged(random, usual, weeks):
    """[week, product]: a regular price that moves each quarter, and 15% of weeks on promotion."""
    shape = (weeks, len(usual))
    levels = random.uniform(0.85, 1.15, (weeks // 13 + 1, len(usual))).repeat(13, axis=0)[:weeks]
    cuts = np.where(random.random(shape) < 0.15, random.choice([0.1, 0.2, 0.3], shape), 0)
    return (usual * levels).round(2), (usual * levels * (1 - cuts)).round(2)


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


def nested(seed, nesting, elasticities=(-2, -2.5, -3, -3.5), weeks=104, noise=0.1, **labels):
    """Sales that follow the nested logit exactly. The elasticities are those of the pulls."""
    random, e = np.random.default_rng(seed), np.array(elasticities, dtype=float)
    usual, sizes = random.uniform(2, 3, len(e)), random.uniform(400, 800, len(e))
    prices = regular_and_charged(random, usual, weeks)[1]
    pulls = sizes * (prices / usual) ** e
    units = pulls * (pulls.sum(axis=1, keepdims=True) / sizes.sum()) ** -nesting
    units *= random.lognormal(0, noise, prices.shape)
    return as_table(prices, units, (0.5 * usual).round(2), **labels)


def chain(seed, stores, products, weeks=120):
    """One category in many stores."""
    elasticities = np.linspace(-2, -3.5, products)
    tables = (nested([seed, n], 0.5, elasticities, weeks, store=f"s{n}") for n in range(stores))
    return pd.concat(tables, ignore_index=True)


class Logit(NamedTuple):
    """Shoppers take the one brand that they like best at its price, or none.

    Some mind the price far more than others, and a promotion is advertised.
    """

    appeal: np.ndarray
    slope: float
    usual: np.ndarray
    costs: np.ndarray
    leaflet: float  # what a promotion adds to a brand's appeal
    level: np.ndarray  # [week and then ahead, the shoppers and then each brand], in logarithms
    regular: np.ndarray  # today's

    def units(self, prices, is_promotion, level):
        appeal = self.appeal + self.leaflet * is_promotion + level[:, 1:]
        weights = [np.exp(appeal - k * self.slope * (prices - self.usual)) for k in (0.6, 1.4)]
        shares = sum(w / (1 + w.sum(axis=-1, keepdims=True)) for w in weights)
        return 2000 * shares * np.exp(level[:, :1])

    def profit(self, prices, regular):
        units = self.units(prices, prices <= 0.92 * regular, self.level[-len(prices) :])
        return float(((prices - self.costs) * units).sum())


def logit_category(seed, brands=4, weeks=104, ahead=13):
    """The truth, and its sales with 15% noise. From 30% to 85% of shoppers buy.

    The number of shoppers wanders with a spread of 15%, and each brand's appeal with one of 10%.
    """
    random = np.random.default_rng(seed)
    usual, slope = random.uniform(2, 3, brands), random.uniform(2, 4.5) / 2.5
    buying = random.uniform(0.3, 0.85)
    appeal = np.log(buying * random.dirichlet(np.full(brands, 6)) / (1 - buying))
    costs = (usual * random.uniform(0.3, 0.67)).round(2)
    level = [wandering(random, spread, steps=weeks + ahead) for spread in [0.15] + [0.1] * brands]
    regular, prices = regular_and_charged(random, usual, weeks)
    traits = random.uniform(0.4, 1), np.transpose(level), regular[-1]
    truth = Logit(appeal, slope, usual, costs, *traits)
    units = truth.units(prices, prices <= 0.92 * regular, truth.level[:weeks])
    return truth, as_table(prices, units * random.lognormal(-0.011, 0.15, prices.shape), costs)


def true_profits(truth, catalogue):
    """The category's true profit at the advised prices, and at those as charged."""
    by_step, rows = catalogue.prices.pivot(index="day", columns="product"), catalogue.products
    advised, charged = (by_step[name].to_numpy() for name in ("advised", "as_charged"))
    regular = np.where(rows.verdict == "change", rows.advised, truth.regular)
    return truth.profit(advised, regular), truth.profit(charged, truth.regular)


def true_gain(truth, catalogue):
    advised, charged = true_profits(truth, catalogue)
    return advised / charged - 1
