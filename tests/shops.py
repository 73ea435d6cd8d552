"""Made-up shops whose true demand is known, to score advice on. They share no code with the fit."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import shelfmarket

WEEKS, AHEAD = 104, 13
_CURVES = {  # each is 1 at r = 1, with the elasticity e there
    "constant": lambda r, e: r**e,
    "exponential": lambda r, e: np.exp(e * (r - 1)),
    "line": lambda r, e: np.maximum(1 + e * (r - 1), 0.02),
    "S-shaped": lambda r, e: 2 / (1 + np.exp(-2 * e * (r - 1))),
}
PLAIN_KINDS = (*_CURVES, "no signal", "led by cost", "storers")
REAL_KINDS = ("advertised", "advertised, no column", "holidays", "slumps", "drifting", "funded")
OTHER_KINDS = (
    "advertised storers",
    "rhythm",
    "same weeks",
    "inflation",
    "seasonal",
    "stock-outs",
    "new rival",
    "weather",
    "everything",
)
HARD_KINDS = ("small deals", "campaigns", "monthly chase")
KINDS = (*PLAIN_KINDS, *REAL_KINDS, "chasing", *OTHER_KINDS, *HARD_KINDS, "cheap in season")
_STORAGE = 0.01  # of the usual price, for a week
_ALL = WEEKS + AHEAD


@dataclass(frozen=True)
class Shop:
    """Arrays cover the history's weeks, but for `level`, which goes on into those ahead."""

    curve: str
    elasticity: float
    usual: np.ndarray  # the price at which 500 units are wanted
    costs: np.ndarray  # with no funding
    prices: np.ndarray
    regular: np.ndarray
    noise: np.ndarray
    level: np.ndarray  # whatever the price
    storers: float = 0  # their share; they are half again as elastic
    reach: int = 1
    lift: float = 1  # of any price that is a deal
    deal: float = 0.92  # the share of the regular price at which a deal starts
    payback: float = 1  # of the week after a lift
    funding: float = 0  # the supplier's share of the cut, in the shop's own promotions
    has_column: bool = False
    trial_weeks: int = 0  # at the end of the history

    @property
    def today(self):
        return self.regular[-1 - self.trial_weeks]

    def units(self, prices, regular, usual, level):
        curve, usual = _CURVES[self.curve], np.resize(usual, len(prices))
        units = (1 - self.storers) * level * curve(prices / usual, self.elasticity)
        for week in range(len(prices) if self.storers else 0):
            ages = np.arange(min(self.reach, week + 1))
            outlays = prices[week - ages] / usual[week] + _STORAGE * ages
            wanted = level[week] * curve(outlays.min(), 1.5 * self.elasticity)
            units[week - outlays.argmin()] += self.storers * wanted
        is_deal = prices <= self.deal * regular
        follows_deal = np.append(False, is_deal[:-1]) & ~is_deal
        return 500 * units * np.where(is_deal, self.lift, 1) * self.payback**follows_deal

    @property
    def funded(self):
        """[week]: what the supplier takes off each unit's cost."""
        return self.funding * (self.regular.round(2) - self.prices)

    def profit_ahead(self, prices, regular):
        """The supplier funds a promotion only in the weeks that repeat one of its own."""
        costs = self.costs[-1] - self.funded[-AHEAD:] * (prices <= 0.92 * regular)
        return float(
            (prices - costs) @ self.units(prices, regular, self.usual[-1], self.level[-AHEAD:])
        )

    def sales(self):
        units = self.units(self.prices, self.regular, self.usual, self.level[:-AHEAD]) * self.noise
        columns = {"price": self.prices, "units": units.round(), "cost": self.costs - self.funded}
        if self.has_column:
            columns["feature"] = 1 * (self.prices <= 0.92 * self.regular)
        return pd.DataFrame(
            {"date": pd.date_range("2024-01-01", periods=len(units), freq="7D"), **columns}
        )

    def after_trial(self, prices, random):
        """The same shop once it has posted these prices, while its level wandered on."""
        weeks, start = len(prices), np.log(self.level[-AHEAD - 1])
        shocks = random.normal(0, 0.2 * (1 - 0.95**2) ** 0.5, weeks + AHEAD)
        level = np.exp(lfilter([1], [1, -0.95], shocks, zi=[0.95 * start])[0])
        longer = {
            "usual": np.full(weeks, self.usual[-1]),
            "costs": np.full(weeks, self.costs[-1]),
            "prices": prices,
            "regular": prices,
            "noise": random.lognormal(-0.005, 0.1, weeks),
        }
        longer = {name: np.append(getattr(self, name), more) for name, more in longer.items()}
        level = np.append(self.level[:-AHEAD], level)
        return replace(self, **longer, level=level, trial_weeks=weeks)

    def fit(self, **keys):
        return shelfmarket.fit(self.sales(), **{"unit_cost": "cost", "ahead": AHEAD, **keys})


def wandering(random, spread, keeps=0.95, steps=_ALL):
    """The logarithm of a level."""
    shocks = random.normal(0, spread, steps) * np.append(
        1, np.full(steps - 1, (1 - keeps**2) ** 0.5)
    )
    return lfilter([1], [1, -keeps], shocks)


def made_up_shop(kind, seed):
    random = np.random.default_rng([KINDS.index(kind), seed])
    move, noise = (0.2, 0.15) if kind in PLAIN_KINDS else (0.12, 0.1)
    elasticity, usual = -random.uniform(1.3, 3.5), np.full(WEEKS, random.uniform(2, 6))
    costs = usual * random.uniform(0.3, 0.67)
    regular = usual * random.uniform(1 - move, 1 + move, WEEKS // 13).repeat(13)
    cuts = np.where(random.random(WEEKS) < 0.15, random.uniform(0.1, 0.3, WEEKS), 0)
    curve = kind if kind in _CURVES else random.choice(list(_CURVES))
    level, traits, weeks = np.ones(_ALL), {}, np.arange(_ALL)
    if "storers" in kind:
        traits = {"storers": random.uniform(0.2, 0.5), "reach": random.integers(2, 5)}
    if "advertised" in kind or kind in ("rhythm", "same weeks", "everything"):
        traits |= {"lift": random.uniform(1.4, 2.2), "has_column": kind == "advertised"}
    if kind in ("funded", "everything"):
        traits["funding"] = random.uniform(0.5, 0.9)
    if kind in ("drifting", "chasing", "everything"):
        level = np.exp(wandering(random, 0.2))
    if kind in ("drifting", "chasing", "no signal", "led by cost"):
        cuts = 0
    if kind == "no signal":
        regular = usual * random.uniform(0.985, 1.015, WEEKS)
    if kind == "led by cost":
        spikes = np.convolve(random.random(WEEKS) < 0.02, np.ones(3), "same") > 0
        costs = costs * np.exp(random.normal(0, 0.03, WEEKS).cumsum()) * np.where(spikes, 3, 1)
        usual = 1.5 * costs
        regular = usual * random.normal(1, 0.07, WEEKS)
    if kind == "holidays":
        year = np.ones(52)
        year[random.choice(52, 9, replace=False)] = random.uniform(1.4, 2, 9)
        level = year[weeks % 52]
        cuts = np.where(level[:WEEKS] > 1, random.uniform(0.1, 0.3, WEEKS), 0)
    if kind == "slumps":
        level[:WEEKS] = np.where(cuts > 0, random.uniform(0.6, 0.85, WEEKS), 1)
    if kind == "chasing":  # the shop foresees each quarter's demand, and its price follows that
        foreseen = np.log(level[:WEEKS]).reshape(-1, 13).mean(axis=1)
        markups = np.exp(0.5 * foreseen + random.normal(0, 0.03, 8)).clip(0.88, 1.12)
        regular = usual * markups.repeat(13)
    if kind == "rhythm":
        cuts = np.where(weeks[:WEEKS] % 4 == 1, 0.2, 0)
    if kind == "same weeks":
        cuts = np.tile(cuts[:52], 2)
    if kind == "inflation":
        usual, costs, regular = (x * 1.002 ** weeks[:WEEKS] for x in (usual, costs, regular))
        regular = regular[::13].repeat(13)
    if kind == "seasonal":
        level = np.exp(0.3 * np.tanh(2 * np.sin(2 * np.pi * (weeks / 52 + random.random()))))
    if kind == "new rival":
        level[random.integers(20, 90) :] = 0.75
    if kind == "weather":
        level = np.exp(wandering(random, 0.2, 0.5))
    if kind == "small deals":  # which only bring purchases forward
        regular = usual * random.uniform(0.99, 1.01, WEEKS // 13).repeat(13)
        cuts = np.where(random.random(WEEKS) < 0.2, 0.05, 0)
        traits = {"lift": 1.2, "deal": 0.96, "payback": 0.9}
    if kind == "campaigns":
        regular = usual * random.normal(1, 0.03, WEEKS)
        cuts, traits = np.where(cuts > 0, 0.12, 0), {"lift": 2}
    if kind == "monthly chase":
        demand, months = random.normal(0, 0.12, 28), weeks * 12 // 52
        level, cuts = np.exp(demand[months]), 0
        regular = usual * np.exp(demand / 2 + random.normal(0, 0.05, 28))[months[:WEEKS]]
    if kind == "cheap in season":
        season = np.tanh(2 * np.sin(2 * np.pi * (weeks / 52 + random.random())))
        level = np.exp(0.3 * season)
        regular = regular * (1 - 0.1 * season[:WEEKS].reshape(-1, 13).mean(axis=1).repeat(13))
    noise = random.lognormal(-(noise**2) / 2, noise, WEEKS)
    if kind == "stock-outs":
        noise *= np.where(random.random(WEEKS) < 0.05, random.uniform(0.1, 0.6, WEEKS), 1)
    prices = (regular * (1 - cuts)).round(2)
    return Shop(curve, elasticity, usual, costs.round(2), prices, regular, noise, level, **traits)


class Score(NamedTuple):
    """Gains are true ones, as shares of the profit at the prices as charged."""

    verdict: str
    gain: float
    best_gain: float  # of any regular price within a fifth of today's, or of no change
    is_in_range: bool
    stocks_up: bool


def score(shop, result=None):
    result = result or shop.fit()
    if (advice := result.to_dict()["advice"]) is None:  # refused, so the shop changes nothing
        advice = {"verdict": "keep", "gain": {"low": 0, "high": 0}}
        advised = charged = shop.prices[-AHEAD:]
    else:
        advised, charged = result.prices[["advised", "as_charged"]].to_numpy().T
    before = shop.profit_ahead(charged, shop.today)
    gain = 0
    if advice["verdict"] == "change":
        gain = shop.profit_ahead(advised, advice["regular_price"] or shop.today) - before
    # The best may drop the shop's promotions, or keep them at their depths.
    shares = (np.ones(AHEAD), shop.prices[-AHEAD:] / shop.regular[-AHEAD:])
    regulars = shop.today * np.linspace(0.8, 1.2, 81)
    best = max(before, *(shop.profit_ahead(r * share, r) for r in regulars for share in shares))
    is_in_range = advice["gain"]["low"] - 1e-9 <= gain <= advice["gain"]["high"] + 1e-9
    gains = (amount / abs(before) for amount in (gain, best - before))
    return Score(advice["verdict"], *gains, is_in_range, result.chosen == "stockpiling")


def share_won(scores):
    """Of the best gains. A calendar may beat the best regular price, which counts as just all."""
    won = sum(min(found.gain, found.best_gain) for found in scores)
    return won / sum(found.best_gain for found in scores)
