"""The demand model: a baseline, a response to price, and what a promotion adds to that.

With p0 the usual price and f a curve's shape, the plain model is

    units[t] = base[t] · f(p[t] / p0, e) · exp(promotion[t] · (lift + extra · depth[t]) + flags[t])

where depth is the logarithm of the price over the regular one. Where a share w of demand stocks up,
after Hendel and Nevo (2013), base[t] · f(p[t] / p0, e) becomes

    (1 - w) · base[t] · f(p[t] / p0, e) + w · Σ base[k] · f(outlay[k] / p0, e_storers)

over the steps k that are bought for at t. Each shape is 1 at p0, and has the elasticity e there:

    constant  r^e        exponential  exp(e · (r - 1))        line  1 + e · (r - 1)
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, get_args

import numpy as np

from shelfmarket import limits
from shelfmarket.advice.data.steps import Steps
from shelfmarket.advice.intervals import Interval
from shelfmarket.arrays import Floats, Ints
from shelfmarket.jit import lean_kernel
from shelfmarket.market.buyer_params import NO_SALES, BuyerParams
from shelfmarket.market.decisions.best_response import choose_source, link_days
from shelfmarket.scenario.schema.buyers import Shape

# The places of the parameters. Those of the flags follow them, and then those of the controls.
ELASTICITY, LIFT, EXTRA, SHARE, STORERS, NESTING, FLAGS = range(7)

SHAPES: tuple[Shape, ...] = get_args(Shape)
ELASTICITIES = (-10.0, -0.01)  # a scenario's curves must fall, and stay countable
LINE_FLOOR = 0.02  # of the usual units: a line that reached 0 could not explain any sale there
_POSSIBLE = 0.15  # a chance
_ANY_PRICE = limits.TICKS.most  # while a unit keeps its worth, its source is the same at any value


def log_response(shape: Shape, ratios: Floats, elasticity: float | Floats) -> Floats:
    """The logarithm of f at these ratios of prices."""
    if shape == "line":
        return np.asarray(np.log(np.maximum(1 + elasticity * (ratios - 1), LINE_FLOOR)))
    return elasticity * (np.log(ratios) if shape == "constant" else ratios - 1)


def response_slopes(shape: Shape, ratios: Floats, elasticity: float | Floats) -> Floats:
    """The derivative of `log_response` by the elasticity."""
    if shape == "line":
        line = 1 + elasticity * (ratios - 1)
        return np.asarray((ratios - 1) / np.maximum(line, LINE_FLOOR) * (line > LINE_FLOOR))
    return np.log(ratios) if shape == "constant" else ratios - 1


class Form(NamedTuple):
    """What a model has beside its parameters: a shape, and how any storers buy."""

    shape: Shape = "constant"
    reach: int = 1  # a unit is bought for its own step, or for one of the next reach - 1
    storage_cost: float = 0  # for a unit and a step, as a share of the usual price

    def reach_at(self, cut: float) -> int:
        """Storage limits the reach too, since it soon eats up a cut of this share."""
        return min(self.reach, 1 + int(cut / max(self.storage_cost, 1e-6)))

    def storage_ticks(self, steps: Steps) -> int:
        return round(self.storage_cost * steps.median_price / float(steps.tick.size))


class Purchases(NamedTuple):
    sources: Ints  # [..., step]: where its units are bought; a closed step is its own source
    ratios: Floats  # [..., step]: the price there plus storage, over the usual price


def storer_purchases(steps: Steps, form: Form) -> Purchases:
    """Where storers buy for each step, by the market's own rule on the prices in ticks."""
    own, storage_cost = np.arange(len(steps)), form.storage_ticks(steps)
    params = BuyerParams(np.ones(form.reach, dtype=np.int64), 1, storage_cost, form.reach, NO_SALES)
    posted = np.atleast_2d(steps.posted)
    sources = np.empty_like(posted)
    _choose_all_sources(posted, np.empty_like(own), params, np.zeros_like(own), sources)
    sources = np.where(steps.is_open, sources.reshape(steps.posted.shape), own)
    outlays = np.take_along_axis(steps.prices, sources, -1)
    outlays = outlays + steps.tick.amounts(storage_cost * (own - sources))
    return Purchases(sources, np.where(steps.is_open, outlays / steps.usual_prices, 1))


@lean_kernel
def _choose_all_sources(
    calendars: Ints, earlier: Ints, params: BuyerParams, ranks: Ints, sources: Ints
) -> None:
    for row in range(len(calendars)):
        prices = calendars[row]
        link_days(0, len(prices), NO_SALES, prices, earlier, params, ranks)
        for step in range(len(prices)):
            sources[row, step] = choose_source(_ANY_PRICE, step, 0, prices, earlier, params, ranks)


def moved_to_sources(wanted: Floats, sources: Ints) -> Floats:
    """`wanted[..., step]`, added up on the steps where it is bought."""
    starts = np.arange(0, wanted.size, wanted.shape[-1]).reshape(*wanted.shape[:-1], 1)
    moved = np.bincount((starts + sources).ravel(), wanted.ravel(), wanted.size)
    return np.asarray(moved, dtype=float).reshape(wanted.shape)


@dataclass(frozen=True, eq=False)
class Demand:
    """One series' fitted demand. Its first draw is the estimate, and the rest show the doubt."""

    base: Floats  # [step of the history, and then ahead]: what is wanted at the usual price
    forms: tuple[Form, ...]
    form_places: Ints  # [draw]: in `forms`
    parameters: Floats  # [draw, parameter]
    scales: Floats  # [draw]: each draw's baseline, as a multiple of `base`
    is_drifting: bool  # whether the baseline clearly wanders, for reasons that the file lacks
    adjusted: Floats  # [step of the history]: the units sold, as if at the usual price
    storing_chances: Mapping[Form, float]  # of each way of stocking up, given the history
    bias: float = 0  # how much more elastic it is, if the regular price followed demand

    @property
    def form(self) -> Form:
        """The estimate's."""
        return self.forms[int(self.form_places[0])]

    @property
    def stocks_up(self) -> bool:
        return self.form.reach > 1

    @cached_property
    def estimate(self) -> "Demand":
        return self.first(1)

    def first(self, draws: int) -> "Demand":
        """With only the first few draws, which is quicker to ask."""
        places, parameters = self.form_places[:draws], self.parameters[:draws]
        return replace(self, form_places=places, parameters=parameters, scales=self.scales[:draws])

    def possible_reach(self, cut: float) -> int:
        """For how many steps buyers might stock up when the price is this share lower.

        That is the longest that the history cannot rule out.
        """
        reaches = np.array([form.reach_at(cut) for form in self.storing_chances], dtype=int)
        chances = np.bincount(reaches, list(self.storing_chances.values()), 1)
        return int(np.flatnonzero(chances[::-1].cumsum()[::-1] > _POSSIBLE).max(initial=1))

    def interval(self, parameter: int) -> Interval:
        return Interval.of(self.parameters[:, parameter])

    @cached_property
    def falling(self) -> "Demand":
        """With no credit, in any draw, for sales that rise with price."""
        parameters = self.parameters.copy()
        parameters[:, ELASTICITY] = parameters[:, ELASTICITY].clip(max=ELASTICITIES[1])
        parameters[:, EXTRA] = np.minimum(parameters[:, EXTRA], -parameters[:, ELASTICITY])
        return replace(self, parameters=parameters)

    def shifted(self, shift: float) -> "Demand":
        """With this added to each elasticity, in place of any allowance for a bias."""
        parameters = self.parameters.copy()
        parameters[:, [ELASTICITY, STORERS]] += shift
        return replace(self, parameters=parameters, bias=0)

    def damped(self, factors: Floats) -> "Demand":
        """With each draw's responses, in logarithms, multiplied by its factor."""
        parameters, is_response = self.parameters.copy(), np.ones(self.parameters.shape[1], bool)
        is_response[[SHARE, NESTING]] = False
        parameters[:, is_response] *= factors[:, None]
        return replace(self, parameters=parameters, bias=self.bias * factors[0])

    def wanted(self, steps: Steps) -> Floats:
        """[step]: the estimate's baseline on these steps; 0 where closed."""
        return self.base[steps.first : steps.first + len(steps)] * steps.is_open

    def wanted_at(self, steps: Steps, prices: Floats, by_storers: bool) -> Floats:
        """[..., step]: what the estimate's storers or its other buyers use at these prices."""
        share, elasticity = self.parameters[0, [SHARE, STORERS if by_storers else ELASTICITY]]
        ratios = np.where(steps.is_open, prices / steps.usual_prices, 1)
        response = np.exp(log_response(self.form.shape, ratios, elasticity))
        return np.asarray((share if by_storers else 1 - share) * self.wanted(steps) * response)

    def units(self, steps: Steps, as_charged: Steps) -> Floats:
        """[reading, draw, ..., step]: the units sold, under both readings of the history.

        In the first, prices moved sales, and the lift goes wherever the promotions go. In the
        second, prices followed demand: the lift stays on the steps that are promotions
        `as_charged`, and a higher regular price meets demand that is more elastic by the `bias`.
        """
        by_price = self.by_price(steps)
        staying = np.expand_dims(self._promotion_term(as_charged), (*range(1, steps.prices.ndim),))
        units = np.empty((2, *by_price.shape))
        units[0], units[1] = by_price, by_price * np.exp(staying)
        if self.bias:
            rises = np.where(steps.is_open, steps.regular / as_charged.regular, 1).clip(1)
            units[1] *= rises**-self.bias
        if steps.is_promotion.any() or steps.flags.any():
            # A shop may mark down in slow weeks, but its markdown does not make them slow.
            regular = self._log_response(steps.ratios * np.exp(-steps.depths))
            least = np.where(
                steps.is_promotion, regular - self._log_response(steps.ratios), -np.inf
            )
            units[0] *= np.exp(np.maximum(self._promotion_term(steps), least))
        return units

    def expected(self, steps: Steps) -> Floats:
        """[step]: the estimate's units, with the lift on the steps' own promotions."""
        return np.asarray(self.estimate.units(steps, steps)[0, 0])

    def fitted(self, past: Steps) -> Floats:
        """[step]: the estimate's units over the history, as it was."""
        return np.asarray(self.estimate.units(past, past)[1, 0])

    def lasting_response(self, ratios: Floats) -> Floats:
        """[draw, ratio]: the multiple of the baseline that sells at a regular price that lasts."""
        share = self.parameters[:, SHARE, None]
        others, storers = (
            np.exp(self._log_response(ratios, place)) for place in (ELASTICITY, STORERS)
        )
        return np.asarray((1 - share) * others + share * storers)

    def arc_elasticities(self, low: float, high: float) -> Floats:
        """[draw]: of all demand, between two lasting prices given as ratios to the usual one."""
        ends = np.log(self.lasting_response(np.array([low, high])))
        return np.asarray((ends[:, 1] - ends[:, 0]) / np.log(high / low))

    def by_price(self, steps: Steps) -> Floats:
        """[draw, ..., step]: the units that the prices alone would sell, with no lift."""
        base = self._shaped(self.scales, steps.ratios) * self.wanted(steps)
        units = base * np.exp(self._log_response(steps.ratios))
        for form, rows in self._rows_by_form.items() if self.stocks_up else ():
            sources, ratios = storer_purchases(steps, form)
            share = self._shaped(self.parameters[rows, SHARE], ratios)
            elasticity = self._shaped(self.parameters[rows, STORERS], ratios)
            wanted = base[rows] * np.exp(log_response(form.shape, ratios, elasticity))
            units[rows] += share * (moved_to_sources(wanted, sources) - units[rows])
        return np.asarray(units)

    def _log_response(self, ratios: Floats, parameter: int = ELASTICITY) -> Floats:
        """[draw, ...]"""
        logs = np.empty((len(self.scales), *ratios.shape))
        elasticities = self._shaped(self.parameters[:, parameter], ratios)
        for form, rows in self._rows_by_form.items():
            logs[rows] = log_response(form.shape, ratios, elasticities[rows])
        return logs

    def _promotion_term(self, steps: Steps) -> Floats:
        """[draw, ..., step]: the logarithm of what promotions and their flags add."""
        columns = np.stack([steps.is_promotion, steps.depths, *np.moveaxis(steps.flags, -1, 0)])
        places = [LIFT, EXTRA, *range(FLAGS, FLAGS + steps.flags.shape[-1])]
        terms = self.parameters[:, places] @ columns.reshape(len(columns), -1)
        return np.asarray(terms.reshape(-1, *columns.shape[1:]))

    @cached_property
    def _rows_by_form(self) -> dict[Form, Ints]:
        places = np.unique(self.form_places).tolist()
        return {self.forms[place]: np.flatnonzero(self.form_places == place) for place in places}

    @staticmethod
    def _shaped(by_draw: Floats, like: Floats) -> Floats:
        return by_draw.reshape(-1, *[1] * like.ndim)
