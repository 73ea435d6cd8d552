"""The verdict: whether any calendar of prices is sure enough to gain, and which gains most."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from shelfmarket.advice.data.costs import CostRole
from shelfmarket.advice.data.dataset import Dataset
from shelfmarket.advice.data.steps import Steps
from shelfmarket.advice.intervals import TAIL, Interval
from shelfmarket.advice.model.demand import Demand
from shelfmarket.advice.model.models import Models, regular_elasticity
from shelfmarket.advice.model.textbook import FEW_BLOCKS, effective_blocks
from shelfmarket.advice.prices import calendars
from shelfmarket.advice.prices.calendars import Candidate
from shelfmarket.advice.prices.shop_rules import ShopRules
from shelfmarket.arrays import Flags, Floats, Ints
from shelfmarket.errors import InputError

Verdict = Literal["change", "keep", "needs cost"]
# From calendars as prices and regular prices [calendar, step], and a number of draws, to what each
# gains on the prices as charged: [reading of the lift, draw, calendar].
Gains = Callable[[Ints, Ints, int], Floats]

REFUSAL = (
    "sales rise with price here, so there is no scenario and no advice. Prices were probably "
    "raised when demand was high. Name what moved demand as a control, or what moved only the "
    "cost as an instrument, or run a price trial."
)

_SURE = 0.9  # the share of draws in which a change must gain
_WORST_LOSS = 1 / 3  # at the low end of its range, as a share of the gain expected
_NO_GAIN = Interval(0.0, 0.0, 0.0)
_WIDE = 4  # an elasticity whose interval is wider than this owes more to the prior than to the data
_CLEAR_BIAS = 0.75  # from which it is named as the reason to keep a price
_FAR_MORE = 2  # times
_VAGUE = 1.5  # a width of that interval, which a trial would narrow
_BARELY = 0.2  # a gain whose range starts below this share of its estimate is barely sure
_LEAST_GAIN = 0.002  # of the profit; less is not worth a change
# All calendars are first judged on a few draws, and then the best of them on all, some at a time.
_FEW_DRAWS, _HOPEFUL, _AT_A_TIME = 25, 0.7, 4
_COST_MOVED = 0.03  # of the price; after a smaller move, the calendars already solved will do


class Doubt(Enum):
    """Why no change is advised. After the last four, promotions may still be changed."""

    NOT_ON_SALE = auto()
    NO_COST = auto()
    FOLLOWS_COST = auto()
    MAY_CHASE_DEMAND = auto()
    PREDICTS_BADLY = auto()
    BEYOND_HISTORY = auto()
    NO_SIGNAL = auto()
    ONLY_DIPS = auto()
    JUMPS_WITH_PRICE = auto()
    NO_SURE_GAIN = auto()

    @property
    def is_final(self) -> bool:
        return self.value < Doubt.NO_SIGNAL.value

    @property
    def frees_regular_price(self) -> bool:
        return self in (Doubt.JUMPS_WITH_PRICE, Doubt.NO_SURE_GAIN)


class Advice(NamedTuple):
    chosen: Candidate
    gain: Interval = _NO_GAIN  # on the prices as charged; its range covers both readings
    doubt: Doubt | None = None  # None where the gain is sure
    broken: str | None = None  # the user's rule that the prices as charged would break

    @property
    def verdict(self) -> Verdict:
        if self.doubt is Doubt.NO_COST:
            return "needs cost"
        return "keep" if self.chosen.kind is calendars.Kind.AS_CHARGED else "change"

    def steps(self, horizon: Steps) -> Steps:
        """The horizon at the advised prices."""
        if self.chosen.kind is calendars.Kind.AS_CHARGED:
            return horizon
        return horizon.at(self.chosen.prices, self.chosen.regulars)

    def sells_more(self, horizon: Steps, demand: Demand) -> bool:
        return bool(demand.expected(self.steps(horizon)).sum() > demand.expected(horizon).sum())

    def loses_money(self, horizon: Steps) -> bool:
        """Whether none of the advised prices covers the unit cost."""
        return bool(self.steps(horizon).margins[horizon.is_open].max() <= 0)


@dataclass(eq=False)
class Adviser:
    """Advises one series. A catalogue asks again whenever the other products' prices move."""

    rules: ShopRules
    models: Models
    is_thin: bool = False  # so that its own sales are no test of the model
    _solved: list[Candidate] = field(default_factory=list)
    _solved_at: Floats | None = None

    @property
    def demand(self) -> Demand:
        """As estimated, so that an interval which spans 0 is seen."""
        return self.models.chosen

    @cached_property
    def doubt(self) -> Doubt:
        data, is_tested = self.rules.data, self.models.tested is not None
        if data.off_sale:
            return Doubt.NOT_ON_SALE
        if data.costs.role is CostRole.MISSING:
            return Doubt.NO_COST
        if data.costs.role is CostRole.SETS_PRICE and not data.is_trial.any():
            return Doubt.FOLLOWS_COST
        elasticity = regular_elasticity(data, self.demand)
        # No shop stays where every rise would pay. More likely its prices rose when demand did.
        is_checked = data.instruments.size or data.is_trial.any()
        if elasticity.estimate > -1 and self.demand.is_drifting and not is_checked:
            return Doubt.MAY_CHASE_DEMAND
        is_wide = elasticity.width - self.demand.bias > _WIDE and not data.is_trial.any()
        has_signal = elasticity.high < 0 and not is_wide
        is_unproven = not (is_tested or self.is_thin or self.models.beats_no_price)
        if is_unproven and (has_signal or self._has_promotions):
            return Doubt.PREDICTS_BADLY
        if not has_signal:
            return Doubt.NO_SIGNAL
        if not (is_tested or self.models.rests_on_lasting_changes):
            return Doubt.ONLY_DIPS if data.past.is_cut.any() else Doubt.NO_SIGNAL
        return Doubt.JUMPS_WITH_PRICE if self.demand.bias > _CLEAR_BIAS else Doubt.NO_SURE_GAIN

    @property
    def _has_promotions(self) -> bool:
        return bool(self.rules.data.horizon.is_cut.any() or self.rules.habits.depths)

    @cached_property
    def fallback(self) -> Advice:
        """With no sure gain: the prices as charged, or the nearest that the user's rules allow."""
        rules, charged = self.rules, calendars.as_charged(self.rules)
        if self.doubt is Doubt.NOT_ON_SALE:
            return Advice(charged, doubt=self.doubt)
        broken = rules.rule_against(rules.habits.today) if rules.has_one_regular_price else None
        if not (broken := broken or rules.first_broken(charged.prices, charged.regulars)):
            return Advice(charged, doubt=self.doubt)
        allowed = calendars.simple_candidates(rules, np.array([rules.nearest_to_today]))
        if not (allowed := allowed or calendars.holding_last_price(rules)):
            raise InputError(
                f"the prices as charged break the rule {broken}, and the rules let the last price, "
                f"{rules.data.past.money(rules.last_price)}, reach no regular price that is "
                "allowed. Loosen one of them."
            )
        nearest = min(allowed, key=lambda one: np.abs(np.log(one.prices / charged.prices)).sum())
        return Advice(nearest, doubt=self.doubt, broken=broken)

    def advise(self, gains: Gains, lost_margin: Floats) -> Advice:
        """Of the calendars that gain in nearly every draw, the one that gains most on average.

        `lost_margin[step]` is what other products lose on each extra unit of this one.
        """
        rules, fallback = self.rules, self.fallback
        # Where the prices as charged are ruled out, a gain counts from the nearest that are not.
        floor = np.zeros((2, draws := len(self.demand.scales)))
        if fallback.broken:
            allowed = fallback.chosen
            floor = gains(allowed.prices[None], allowed.regulars[None], draws)[..., 0]
            fallback = fallback._replace(gain=Interval.of(floor))
        if self.doubt.is_final or not (self._has_promotions or self.doubt.frees_regular_price):
            return fallback
        floor[:, 0] += self._least_gain
        best = _best_sure(self._simple, gains, floor, self._least_gain)
        regular = best.chosen.regular if best else None
        more = self._solved_near(regular or rules.nearest_to_today, lost_margin)
        if regular and len(nearby := calendars.around(self._regulars, regular)):
            more = [*calendars.simple_candidates(rules, nearby), *more]
        if more:
            more = [best.chosen, *more] if best else more
            best = _best_sure(more, gains, floor, self._least_gain) or best
        if best and self._sells_beyond_history(best):
            self.doubt = Doubt.BEYOND_HISTORY
            return fallback._replace(doubt=self.doubt)
        return best._replace(broken=fallback.broken) if best else fallback

    def _sells_beyond_history(self, advice: Advice) -> bool:
        """Whether it should sell far more a step than the history's best stretch of like length."""
        data, horizon = self.rules.data, self.rules.data.horizon
        forecast = self.demand.falling.expected(advice.steps(horizon))[horizon.is_open]
        length = min(len(forecast), max(1, horizon.calendar.steps_a_quarter), len(data.sold))
        best = sliding_window_view(data.sold, length).mean(axis=1).max()
        return bool(forecast.mean() > _FAR_MORE * best)

    @cached_property
    def _least_gain(self) -> float:
        horizon = self.rules.data.horizon
        return _LEAST_GAIN * abs(float(self.demand.falling.expected(horizon) @ horizon.margins))

    @cached_property
    def _regulars(self) -> Ints:
        if not self.rules.has_one_regular_price:
            return np.arange(1 + self.doubt.frees_regular_price)
        if self.doubt.frees_regular_price:
            return self.rules.regular_prices
        return np.array([self.rules.nearest_to_today])

    @cached_property
    def _simple(self) -> list[Candidate]:
        regulars = calendars.thinned(self._regulars)
        if self.rules.has_one_regular_price:
            regulars = np.union1d(regulars, self.rules.nearest_to_today)
        return calendars.simple_candidates(self.rules, regulars)

    def _solved_near(self, regular: int, lost_margin: Floats) -> list[Candidate]:
        """Promotions pay more beside a higher regular price, so the highest is tried as well."""
        rules, before = self.rules, self._solved_at
        enough = _COST_MOVED * rules.data.past.median_price
        if rules.has_one_regular_price and (
            before is None or np.abs(lost_margin - before).mean() > enough
        ):
            highest = int(self._regulars[-1])
            between = int(self._regulars[self._regulars.searchsorted((regular + highest) / 2)])
            regulars = [rules.nearest_to_today, regular, between, highest]
            self._solved += calendars.solved_candidates(
                rules, self.demand.falling, regulars, lost_margin
            )
            self._solved_at = lost_margin
        return self._solved


def _best_sure(
    candidates: Sequence[Candidate], gains: Gains, floor: Floats, least: float
) -> Advice | None:
    """The best calendar that surely gains more than the `floor[reading, draw]`, if any does.

    Each is judged by its mean gain in the worse reading. New dates for promotions are a bother, so
    they must beat the shop's own by the `least` gain that is worth a change.
    """
    distinct = list({one.prices.tobytes(): one for one in reversed(candidates)}.values())[::-1]
    if not distinct:
        return None
    prices, regulars = (np.array([one[n] for one in distinct]) for n in (1, 2))
    rough = gains(prices, regulars, _FEW_DRAWS) - floor[:, :_FEW_DRAWS, None]
    bother = least * np.array([one.kind is calendars.Kind.SOLVED for one in distinct])
    order = np.argsort(bother - rough.mean(axis=1).min(axis=0), kind="stable")
    order = order[_gains_in(rough, _HOPEFUL)[order]]
    for first in range(0, len(order), _AT_A_TIME):
        tried = order[first : first + _AT_A_TIME]
        found = gains(prices[tried], regulars[tried], floor.shape[1])
        if (is_good := is_sure(found - floor[..., None])).any():
            worths = found.mean(axis=1).min(axis=0) - bother[tried]
            best = int(np.where(is_good, worths, -np.inf).argmax())
            return Advice(distinct[tried[best]], Interval.of(found[..., best]))
    return None


def is_sure(gains: Floats) -> Flags:
    """Whether `gains[reading, draw, ...]` are nearly always above 0, and never far below it."""
    lows = np.quantile(gains[:, 1:], TAIL, axis=1, method="lower")
    return _gains_in(gains, _SURE) & (lows >= -_WORST_LOSS * gains[:, 0]).all(axis=0)


def _gains_in(gains: Floats, share: float) -> Flags:
    """Whether, in both readings, the estimate and this share of the other draws are above 0."""
    is_gain = gains > 1e-9
    return np.asarray((is_gain[:, 0] & (is_gain[:, 1:].mean(axis=1) >= share)).all(axis=0))


def gain_from_regular_price(data: Dataset, demand: Demand, advice: Advice) -> float:
    """What the new regular price gains by itself. The rest of the gain is the promotions'."""
    horizon, chosen = data.horizon, advice.chosen
    if chosen.kind is calendars.Kind.AS_CHARGED:
        return 0.0
    charged = horizon.posted, horizon.in_ticks(horizon.regular)
    moved = horizon.at(*(np.where(horizon.is_cut, old, chosen.regulars) for old in charged))
    after, before = demand.expected(moved), demand.expected(horizon)
    taken = data.taken.estimate * max(0, after.sum() - before.sum()) if data.taken else 0
    return float(after @ moved.margins - before @ horizon.margins - taken)


def rests_on_little(rules: ShopRules, demand: Demand, advice: Advice) -> bool:
    """Whether to propose a trial: where no change is sure, or its evidence is thin."""
    data, gain = rules.data, advice.gain
    if advice.doubt:
        return advice.doubt not in (Doubt.NOT_ON_SALE, Doubt.NO_COST)
    if advice.chosen.regular == rules.habits.today or data.is_trial.any():
        return False
    is_vague = regular_elasticity(data, demand).width > _VAGUE or gain.low < _BARELY * gain.estimate
    # Where demand drifts, prices may have followed it.
    return is_vague or demand.is_drifting or effective_blocks(data) < FEW_BLOCKS


def break_even_cost(data: Dataset, demand: Demand, price: int) -> Interval:
    """The unit cost above which a small rise from `price` pays; 0 if it pays at any cost."""
    steps = data.horizon
    amount = steps.tick.amount(price)
    ratios = amount / steps.usual_prices[-1] * np.array([1, 1.001])
    before, after = demand.falling.lasting_response(ratios).T
    lost = np.maximum(before - after, 1e-12 * before)
    return Interval.of((amount * steps.kept[-1] * (before - 1.001 * after) / lost).clip(0))
