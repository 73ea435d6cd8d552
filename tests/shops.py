"""Made-up shops whose true demand is known, to score advice on. They share no code with the fit."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

import shelfmarket

WEEKS, AHEAD = 104, 13
_CURVES = {  # each is 1 at r = 1, with the elasticity e there
    "constant": lambda r, e: r**e,
    "exponential": lambda r, e: np.exp(e * (r - 1)),
    "line": lambda r, e: np.maximum(1 + e * (r - 1), 0.02),
    "S-shaped": lambda r, e: 2 / (1 + np.exp(-2 * e * (r - 1))),
}
KINDS = (*_CURVES, "no signal", "led by cost", "storers")
_STORAGE = 0.01  # of the usual price, for a week


@dataclass(frozen=True)
class Shop:
    curve: str
    elasticity: float
    usual: np.ndarray  # [week]: the price at which 500 units are wanted
    costs: np.ndarray
    prices: np.ndarray
    today: float  # the regular price
    noise: np.ndarray
    storers: float = 0  # their share; they are half again as elastic
    reach: int = 1

    def units(self, prices, usual):
        curve, usual = _CURVES[self.curve], np.resize(usual, len(prices))
        units = (1 - self.storers) * curve(prices / usual, self.elasticity)
        for week in range(len(prices) if self.storers else 0):
            ages = np.arange(min(self.reach, week + 1))
            outlays = prices[week - ages] / usual[week] + _STORAGE * ages
            units[week - outlays.argmin()] += self.storers * curve(
                outlays.min(), 1.5 * self.elasticity
            )
        return 500 * units

    def profit_ahead(self, prices):
        return float((prices - self.costs[-1]) @ self.units(prices, self.usual[-1]))

    def fit(self, **keys):
        units = (self.units(self.prices, self.usual) * self.noise).round()
        dates = pd.date_range("2024-01-01", periods=WEEKS, freq="7D")
        sales = pd.DataFrame(
            {"date": dates, "price": self.prices, "units": units, "cost": self.costs}
        )
        return shelfmarket.fit(sales, **{"unit_cost": "cost", "ahead": AHEAD, **keys})


def made_up_shop(kind, seed):
    random = np.random.default_rng([KINDS.index(kind), seed])
    elasticity, level = -random.uniform(1.3, 3.5), random.uniform(2, 6)
    usual, costs = np.full(WEEKS, level), np.full(WEEKS, level * random.uniform(0.3, 0.67))
    regular = level * random.uniform(0.8, 1.2, WEEKS // 13).repeat(13)
    cuts = np.where(random.random(WEEKS) < 0.15, random.uniform(0.1, 0.3, WEEKS), 0)
    curve = kind if kind in _CURVES else random.choice(list(_CURVES))
    storing = (random.uniform(0.2, 0.5), random.integers(2, 5)) if kind == "storers" else ()
    if kind == "no signal":
        regular, cuts = level * random.uniform(0.985, 1.015, WEEKS), 0
    if kind == "led by cost":
        spikes = np.convolve(random.random(WEEKS) < 0.02, np.ones(3), "same") > 0
        costs = costs * np.exp(random.normal(0, 0.03, WEEKS).cumsum()) * np.where(spikes, 3, 1)
        usual = 1.5 * costs
        regular, cuts = usual * random.normal(1, 0.07, WEEKS), 0
    prices, noise = (regular * (1 - cuts)).round(2), random.lognormal(-(0.15**2) / 2, 0.15, WEEKS)
    return Shop(curve, elasticity, usual, costs.round(2), prices, regular[-1], noise, *storing)


class Score(NamedTuple):
    """Gains are true ones, as shares of the profit at the prices as charged."""

    verdict: str
    gain: float
    best_gain: float  # of any one price within a fifth of today's, or of no change
    is_in_range: bool


def score(shop):
    result = shop.fit()
    if (advice := result.to_dict()["advice"]) is None:  # refused, so the shop changes nothing
        advice = {"verdict": "keep", "gain": {"low": 0, "high": 0}}
        advised = charged = shop.prices[-AHEAD:]
    else:
        advised, charged = result.prices[["advised", "as_charged"]].to_numpy().T
    before = shop.profit_ahead(charged)
    gain = shop.profit_ahead(advised) - before
    flat = (np.full(AHEAD, price) for price in shop.today * np.linspace(0.8, 1.2, 81))
    best = max(before, *map(shop.profit_ahead, flat)) - before
    is_in_range = advice["gain"]["low"] - 1e-9 <= gain <= advice["gain"]["high"] + 1e-9
    return Score(advice["verdict"], gain / abs(before), best / abs(before), is_in_range)


def share_won(scores):
    """Of the best gains. A calendar may beat the best single price, which counts as just all."""
    won = sum(min(found.gain, found.best_gain) for found in scores)
    return won / sum(found.best_gain for found in scores)
