"""A schedule's mean profit, estimated by Monte Carlo simulation of surprises and arrivals.

Every schedule meets the same draws (common random numbers). Effort is counted in draws simulated,
never in seconds.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.errors import OverLimit
from shelfmarket.market.group import Group
from shelfmarket.market.market import Market
from shelfmarket.market.schedule import Schedule
from shelfmarket.pricing.scoring import UNSCORED, Scorer, simulation_work
from shelfmarket.pricing.views import ImaginedMarket
from shelfmarket.simulation.compiled.engine import CompiledEngine
from shelfmarket.simulation.compiled.resimulation import Resimulation

_WORK = 7_000_000  # buyer-days for a whole search: about two seconds
_WORK_A_DRAW = 600  # what a draw costs before any buyer does
_SHOP_FACTOR = 1.5
_PANEL, _LEAST_BUYERS = 3000, 60  # a draw has about that many buyer-days, and that many buyers
_FEWEST_DRAWS, _FAIR_DRAWS, _DRAWS_A_DAY = 60, 500, 100
_TIE_DRAWS = 8
_FEWEST_TO_JUDGE, _CLEARLY = 3, 3  # draws; and standard errors
_FRESH = 1000  # draws from this number on serve only the final choice


class _BuyerSample(NamedTuple):
    engine: CompiledEngine | Resimulation
    weights: list[float]  # by profit: the real buyers that one of the panel stands for


class MonteCarlo:
    def __init__(self, market: Market, task: str, share: float = 1, races: bool = False) -> None:
        """`share` is the part of a whole search's budget of simulations that this one may use.

        With `races`, a ranking stops simulating a schedule once it is clearly behind the leaders.
        """
        self.market, self._task, self._races = market, task, races
        calm = (
            ()
            if market.shop or market.rivals
            else tuple(g for g in market.groups if not g.surprises)
        )
        self._calm = Scorer(replace(market, groups=calm)) if calm else None
        self._groups = [group for group in market.groups if group not in calm]
        work = sum(_buyer_days(group, market.days) for group in self._groups)
        enough = max(_PANEL, _LEAST_BUYERS * market.days) / work
        self._scale = 1 if market.shop else enough if enough < 0.5 else max(1, int(_PANEL / work))
        self._others = market.other_buyers if isinstance(market, ImaginedMarket) else None
        self._is_random = market.has_surprises or market.buyers > 1 or bool(self._others)
        self._samples: dict[int, _BuyerSample] = {}
        self._answers: dict[object, Ints] = {}  # the rivals' prices, by ours
        self._known: dict[tuple[object, int], float] = {}
        cost = _WORK_A_DRAW + sum(map(self._simulation_cost, self._groups))
        cost *= _SHOP_FACTOR if market.shop else 1
        cost += 3 * self._calm.cost if self._calm else 0
        cost += 3 * Scorer(market).reply_steps if market.rivals else 0
        affordable = max(_WORK / cost, min(_FAIR_DRAWS, 10 * _WORK / cost), _FEWEST_DRAWS)
        self.budget = int(share * min(affordable, _FAIR_DRAWS + _DRAWS_A_DAY * market.days))
        self.spent = 0

    def mean(self, schedule: Schedule, draws: Iterable[int]) -> float:
        profits = [self._profit(schedule, draw) for draw in draws]
        return sum(profits) / len(profits)

    def beats(self, schedule: Schedule, other: Schedule, draws: int) -> bool:
        """Whether `schedule` earns more than `other` over so many draws.

        It gives up as soon as its running total is behind. A schedule that breaks the calendar
        rules never beats one that obeys them.
        """
        keeps_calendar = self.market.keeps_calendar
        if not keeps_calendar(schedule.prices) and keeps_calendar(other.prices):
            return False
        lead = 0.0
        for draw in range(draws):
            lead += self._profit(schedule, draw) - self._profit(other, draw)
            if lead < 0:
                return False
        return lead > 0

    def matches(self, schedule: Schedule, other: Schedule) -> bool:
        """Whether `schedule` earns at least as much as `other` on each of several draws."""
        return all(self._profit(schedule, n) >= self._profit(other, n) for n in range(_TIE_DRAWS))

    def best_few(self, schedules: Sequence[Schedule], draws: range, few: int) -> list[Schedule]:
        """The `few` schedules with the highest mean profit, best first. The earlier wins a tie."""
        left = list(schedules)
        for seen in range(_FEWEST_TO_JUDGE, len(draws) if self._races else 0):
            profits = np.array([[self._profit(one, n) for n in draws[:seen]] for one in left])
            last_place = np.argsort(-profits.sum(axis=1), kind="stable")[:few][-1]
            behind = profits[last_place] - profits
            error = behind.std(axis=1, ddof=1) / np.sqrt(seen)
            left = list(compress(left, behind.mean(axis=1) <= _CLEARLY * error))
            if len(left) <= few:
                draws = draws[:seen]
                break
        return sorted(left, key=lambda schedule: -self.mean(schedule, draws))[:few]

    def final_choice(self, finalists: Sequence[Schedule]) -> Schedule:
        """Pick the best finalist on unused draws, so that none wins by overfitting the search's."""
        distinct = list({_cache_key(schedule): schedule for schedule in finalists}.values())
        affordable = max(3, self.budget // (6 * len(distinct)))
        draws = range(_FRESH, _FRESH + min(8 if self._races else 40, affordable))
        return self.best_few(distinct, draws, 1)[0] if len(distinct) > 1 else distinct[0]

    def finish(self) -> None:
        progress.report(self._task, 1, 1)

    def _profit(self, schedule: Schedule, draw: int) -> float:
        """A schedule's profit on one draw, simulated once and then remembered."""
        key = (_cache_key(schedule), draw * self._is_random)
        if key not in self._known:
            self._known[key] = self._simulate(schedule, draw)
            self.spent += 1
            progress.report(self._task, min(self.spent, self.budget), self.budget + 1)
        return self._known[key]

    def _simulate(self, schedule: Schedule, draw: int) -> float:
        """A schedule's profit on one draw, scaled up from the sampled buyers to all of them."""
        if draw not in self._samples:
            self._samples[draw] = self._sample_buyers(draw)
        engine, weights = self._samples[draw]
        try:
            profits = engine.profits(self._with_answers(schedule, quick=draw < _FRESH))
        except OverLimit:  # this schedule is only being tried out
            return UNSCORED
        calm = self._calm.profit(schedule.prices) if self._calm else 0
        return calm + sum(w * profit for w, profit in zip(weights, profits, strict=True))

    def _with_answers(self, schedule: Schedule, quick: bool) -> Schedule:
        """Add the rivals' response to a schedule. It is worked out for all buyers, not a sample."""
        if not self.market.rivals:
            return schedule
        if (key := (schedule.prices.tobytes(), quick)) not in self._answers:
            self._answers[key] = self.market.all_prices(schedule.prices, quick)[1:]
        return replace(schedule, rival_prices=self._answers[key])

    def _sample_buyers(self, draw: int) -> _BuyerSample:
        """Choose the buyers to simulate in one draw, and set up an engine for them.

        With no shop, buyers do not affect each other. So a sample can stand for a large group, and
        a small group can be copied, to meet more surprises in one draw.
        """
        if self.market.shop:
            others = self._others
            market = replace(self.market, groups=others(draw)) if others else self.market
            return _BuyerSample(CompiledEngine(market.redrawn(f" {draw}")), [1])
        groups = tuple(group.sampled(self._sample_size(group), draw) for group in self._groups)
        weights = [group.wants.buyers / self._sample_size(group) for group in self._groups]
        market = replace(self.market, groups=groups).redrawn(f" {draw}")
        engine = Resimulation if market.is_simple and not market.has_budgets else CompiledEngine
        return _BuyerSample(engine(market), weights)

    def _sample_size(self, group: Group) -> int:
        return max(1, round(self._scale * group.wants.buyers))

    def _simulation_cost(self, group: Group) -> float:
        """The work of simulating a group's sample once, in buyer-days."""
        return simulation_work(self.market, group) * self._sample_size(group) / group.wants.buyers


def _buyer_days(group: Group, days: int) -> int:
    """A group's size as work: its buyers times the days, or its rows of wants if those are more."""
    return max(len(group.wants.rows), group.wants.buyers * days)


def _cache_key(schedule: Schedule) -> object:
    """What tells two schedules apart in a simulation: their prices and their shop policy."""
    return schedule.prices.tobytes(), schedule.policy
