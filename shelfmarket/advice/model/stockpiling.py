"""Searches for buyers who stock up: how far ahead they buy, and what storing costs them."""

from typing import NamedTuple

import numpy as np

from shelfmarket.advice.model.demand import ELASTICITY, SHAPES, SHARE, STORERS, Form
from shelfmarket.advice.model.evidence import Split, across_stores, over_time
from shelfmarket.advice.model.panel import Panel
from shelfmarket.advice.model.posterior import Prior
from shelfmarket.advice.model.regression import Regression
from shelfmarket.arrays import Floats

_USUAL_LIFE: dict[str, int] = {"day": 7, "week": 4}  # and 2 of any longer step
_STORAGE_COSTS = (0, 0.01, 0.02, 0.035, 0.05, 0.075, 0.1, 0.15)  # as shares of the usual price
_EVERY_REACH_UP_TO, _GROWTH = 14, 1.2
_FIRST_SHARE = 0.3
_SHORTLIST, _AT_ONCE = 6, 8
_WORTH_A_SEARCH = 2.5  # standard errors
_ODDS_ON_STORERS, _SIZE_SD = 0.5, 0.5  # before the sales are seen


class Screening(NamedTuple):
    """The ways of storing that best explain what the plain model leaves, with the best first."""

    forms: list[Form]
    is_promising: bool
    chances: dict[Form, float]  # of every way


def longest_reach(panel: Panel, shelf_life: int | None) -> int:
    steps = max(len(data.past) for data in panel.stores)
    return min(shelf_life or _USUAL_LIFE.get(panel.calendar.step, 2), steps // 4)


def screen(plain: Regression, longest: int) -> Screening:
    """Score every way of storing in one regression each, with no search for its parameters."""
    panel, base, start = plain.panel, np.exp(plain.log_base), _with_storers(plain.parameters)
    without, ways = panel.response(Form(), start, base)[0], _ways_of_storing(longest)
    parts = []
    for first in range(0, len(ways), _AT_ONCE):
        logs = [panel.response(form, start, base)[0] for form in ways[first : first + _AT_ONCE]]
        parts.append(_scores(plain, np.stack(logs, axis=1) - without[:, None]))
        panel.purchases.clear()  # most are never needed again
    sizes, precisions = np.hstack(parts)
    scores = sizes * np.sqrt(precisions)
    # Of those that buy alike, and so score alike, this keeps the shortest reach.
    best = np.unique(-scores.round(6), return_index=True)[1][:_SHORTLIST].tolist()
    chances = dict(zip(ways, _chances(sizes, precisions).tolist(), strict=True))
    return Screening([ways[place] for place in best], bool(scores.max() > _WORTH_A_SEARCH), chances)


def _chances(sizes: Floats, precisions: Floats) -> Floats:
    """By the odds on each way of storing, where its size is about 1, against nobody storing."""
    spread = 1 / precisions + _SIZE_SD**2
    logs = (sizes**2 * precisions - (sizes - 1) ** 2 / spread - np.log(spread * precisions)) / 2
    odds = np.exp(logs - (most := max(0, logs.max()))) * _ODDS_ON_STORERS / len(sizes)
    return np.asarray(odds / (np.exp(-most) + odds.sum()))


def _scores(plain: Regression, changes: Floats) -> Floats:
    """Each of `changes[store, way, step]` as one more regressor: coefficients, and precisions."""
    panel, slopes = plain.panel, plain.response[1]
    columns = np.concatenate([slopes, changes, plain.residuals[:, None]], axis=1)
    split = Split.of(columns, plain.step_weights)
    squares = over_time(panel, split, panel.wanders.only(plain.levels.shared)).matrices[0]
    if compared := across_stores(panel, split, panel.wanders.only(plain.levels.own)):
        squares = squares + compared.matrices[0]
    known = slopes.shape[1]
    own, shared = squares[:known, :known] + 0.1 * np.eye(known), squares[:known, known:]
    left = squares[known:, known:] - shared.T @ np.linalg.solve(own, shared)
    precisions = left.diagonal()[:-1].clip(1e-9)
    return np.array([left[:-1, -1] / precisions, precisions])


def search(plain: Regression, forms: list[Form], prior: Prior) -> list[Regression]:
    """Fit each way of storing. The best two try the other shapes, which hardly change who buys."""
    start = _with_storers(plain.parameters)
    first = plain.with_form(forms[0], start).fitted(prior).with_likeliest_levels().fitted(prior)
    found = [first, *(first.with_form(form).fitted(prior) for form in forms[1:])]
    found.sort(key=lambda fit: -fit.posterior(prior, fit.likelihood(False)).log_evidence)
    return found[:3] + [
        fit.with_form(fit.form._replace(shape=shape)).fitted(prior)
        for fit in found[:2]
        for shape in SHAPES[1:]
    ]


def _with_storers(plain: Floats) -> Floats:
    start = plain.copy()
    start[[ELASTICITY, STORERS]] = np.clip(plain[ELASTICITY], -5, -0.5)
    start[SHARE] = _FIRST_SHARE
    return start


def _ways_of_storing(longest: int) -> list[Form]:
    reaches = [2]
    while (last := reaches[-1]) < longest:
        following = last + 1 if last < _EVERY_REACH_UP_TO else round(last * _GROWTH)
        reaches.append(min(following, longest))
    return [Form("constant", reach, cost) for reach in reaches for cost in _STORAGE_COSTS]
