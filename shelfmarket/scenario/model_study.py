"""Tries one strategy's schedules on a user's own model, and tunes them there.

It never uses the surprises or the agents' random numbers that will judge the strategy. A strategy
that knows only the distribution does not meet the real buyers either.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from math import inf
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from shelfmarket import progress
from shelfmarket.arrays import Ints
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.market import Market
from shelfmarket.market.rng import RandomKey
from shelfmarket.market.schedule import JointSchedule, Schedule, Status
from shelfmarket.pricing.constraints import snap_to_rules
from shelfmarket.pricing.goods.lineup import GoodLineup, price_goods
from shelfmarket.pricing.search.policy_grid import PolicyGrid
from shelfmarket.pricing.strategies.by_trial import Trial, Trials, can_be_tuned, tuned_by_trial
from shelfmarket.pricing.strategies.forecast import Forecast
from shelfmarket.pricing.strategies.lineup import price_one
from shelfmarket.pricing.strategies.rules import Daily, Listed
from shelfmarket.pricing.strategies.strategy import Pricer
from shelfmarket.pricing.views import as_seller_sees_it, with_policy
from shelfmarket.scenario.pricing import checked_against_history
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import Draw, Simulator
from shelfmarket.simulation.planned import planned_market_totals
from shelfmarket.simulation.records import Records

_USUAL_WORK = 2000  # the buyer-days in trying one schedule at which the effort is 1
_LEAST_EFFORT, _MOST_EFFORT = 0.3, 2.0
_BUYERS_A_DAY = 10  # what a day itself costs, in buyers
_DRAWS, _FRESH = range(3), range(3, 9)  # of a random model: to tune on, and to choose at the end
_RULE_TRIES, _SEARCH_TRIES = 130, 340  # about, at an effort of 1; only for showing progress
# Sales alone would not tell buyers apart at a shelf that sells out.
_TELLING = attrgetter("sold", "profit", "consumed", "value", "stored")
_SEARCHED = "These prices are the best that a search found on your model, and are not proven."
_FAILED = "Your model failed at some prices that were tried, and those were passed over ({})."


class Tuned(NamedTuple):
    by_good: list[Schedule]
    failure: str  # the first error that the model raised, if any


def departs(goods: Assortment, joint: JointSchedule, runs: Sequence[Records], draw: Draw) -> bool:
    """Whether these runs went otherwise than they would with the built-in agents."""
    built_in = Simulator()
    if built_in.may_add_up_goods(goods):
        pairs = zip(goods.markets, joint.by_good, strict=True)
        expected = [planned_market_totals(market.under(own), own) for market, own in pairs]
    else:
        expected = [run.totals() for run in built_in.run_goods(goods, {"": joint}, False, draw)[""]]
    seen = [run.totals() for run in runs]
    return list(map(_TELLING, seen)) != list(map(_TELLING, expected))


class Study:
    def __init__(
        self, scenario: Scenario, simulator: Simulator, name: str, goods: Assortment
    ) -> None:
        self.name, self._scenario, self._simulator, self._goods = name, scenario, simulator, goods
        self._ours = goods.goods_of()
        pricers = {good: scenario.parts[good].strategies[name] for good in self._ours}
        self._pricers = {good: _inner(pricer) for good, pricer in pricers.items()}
        self.is_blind = scenario.knows[name] == "distribution"
        self.is_search = scenario.strategies[name].starts_from_others
        self._imagined: dict[int, Assortment] = {}
        self._known: dict[object, tuple[float, list[Ints]]] = {}
        self._expected_runs, self._failure = 0, ""

    @property
    def tunes(self) -> bool:
        """Whether the strategy has prices, or a shop's keys, that a model could change."""
        has_shop_keys = any(
            PolicyGrid(self._stocked(self._goods, good)).axes for good in self._ours
        )
        has_prices = any(map(can_be_tuned, self._pricers.values()))
        return (has_prices or has_shop_keys) and not self._scenario.settings.aims_at_plans

    def key(self, by_good: Sequence[Schedule]) -> object:
        return tuple((by_good[good].prices.tobytes(), by_good[good].policy) for good in self._ours)

    def is_suspect(self, first: JointSchedule, others: Iterable[JointSchedule], draw: Draw) -> bool:
        """Whether the model departs under the probe, or if this strategy posts the others' prices.

        The others' own runs do not tell, since a user's seller may act for one strategy alone.
        """
        return self._fails_probe(first, self._goods, draw) or any(
            self._departs(self._borrowed(first, other), self._goods, draw) for other in others
        )

    def _fails_probe(self, first: JointSchedule, goods: Assortment, draw: Draw) -> bool:
        """Whether the model departs from the built-in agents under prices that are high and low."""
        by_good = list(first.by_good)
        for good in self._ours:
            by_good[good] = replace(by_good[good], prices=_probe(goods.markets[good]))
        return self._departs(by_good, goods, draw)

    def tuned(
        self, first: JointSchedule, others: Sequence[JointSchedule], is_off: bool
    ) -> Tuned | None:
        """Each good's schedule, tuned on the model; None if the `first` ones stand.

        Those stand where the model is not `is_off` the built-in agents, and no other is better.
        """
        self._failure = ""  # any before this came from the real draw
        starts = [list(first.by_good), *(self._borrowed(first, other) for other in others)]
        if self.is_blind:
            imagined = self._draw(0)
            if not (self._departs(starts[0], *imagined) or self._fails_probe(first, *imagined)):
                return None
        draws = _DRAWS if self._is_random(starts[0]) else _DRAWS[:1]
        best = max(starts, key=partial(self._mean, draws))
        if best is starts[0] and not is_off:
            return None
        work = len(draws) * sum((m.buyers + _BUYERS_A_DAY) * m.days for m in self._goods.markets)
        effort = min(max(_USUAL_WORK / work / len(self._ours), _LEAST_EFFORT), _MOST_EFFORT)
        tries = effort * (_SEARCH_TRIES if self.is_search else _RULE_TRIES)
        self._expected_runs = round(tries * len(draws) * len(self._ours))
        for good, pricer in self._pricers.items():
            market, run = (
                self._stocked(self._draw(0)[0], good),
                partial(self._try, best, good, draws),
            )
            found = tuned_by_trial(pricer, Trials(market, best[good], run, effort))
            best = [*best[:good], found, *best[good + 1 :]]
        if len(draws) > 1 and not any(isinstance(one, Daily) for one in self._pricers.values()):
            best = max([*starts, best], key=partial(self._mean, _FRESH))  # lest it fit the noise
        progress.report(self._task, 1, 1)
        return Tuned(best, self._failure)

    def announced(self, tuned: Tuned, first: JointSchedule) -> JointSchedule:
        """The tuned schedules for the real buyers, with their status and notices."""
        by_good = [
            (tuned.by_good if good in self._ours else first.by_good)[good]
            for good in range(len(first.by_good))
        ]
        posted, parts, notices = self._posted(by_good, self._goods), [], []
        status: Status = "best found" if self.is_search else "given"
        for part, market, new, old in zip(
            self._scenario.parts, self._goods.markets, posted.by_good, first.by_good, strict=True
        ):
            own = checked_against_history({self.name: new}, part.population, market)[
                self.name
            ].notices
            if not self.is_search and np.array_equal(new.prices, old.prices):
                own = old.notices
            notices += [f"{market.good_name}: {one}" if market.good_name else one for one in own]
            parts.append(replace(new, status=status, calendar_cost=old.calendar_cost))
        notices += [_FAILED.format(tuned.failure)] * bool(tuned.failure)
        told = (*[_SEARCHED] * self.is_search, *notices)
        parts = [replace(part, notices=told) for part in parts]
        return replace(JointSchedule.of(parts), status=status, notices=told)

    @property
    def _task(self) -> str:
        return f"Tuning {self.name} on your model"

    def _stocked(self, goods: Assortment, good: int) -> Market:
        part = self._scenario.parts[good]
        market = goods.markets[good].in_packs(part.strategies[self.name].packs)
        return with_policy(market, part.policies.get(self.name))

    def _draw(self, number: int) -> tuple[Assortment, Draw]:
        """Imagined surprises and random numbers, and for a blind strategy imagined buyers."""
        if number not in self._imagined:
            markets = []
            for part, market in zip(self._scenario.parts, self._goods.markets, strict=True):
                market = as_seller_sees_it(market)
                if self.is_blind:
                    market = replace(market, groups=part.population.sampled_buyers(number))
                markets.append(market.redrawn(f" {number}"))
            self._imagined[number] = replace(self._goods, markets=tuple(markets))
        key = RandomKey.for_monte_carlo(number, "")
        return self._imagined[number], (key.seed, key.replication)

    def _borrowed(self, first: JointSchedule, other: JointSchedule) -> list[Schedule]:
        """Another strategy's prices and shop, as far as the rules and this one's own shop allow."""
        by_good = list(first.by_good)
        for good in self._ours:
            market, theirs = self._stocked(self._goods, good), other.by_good[good]
            prices, grid = snap_to_rules(market, theirs.prices), PolicyGrid(market)
            if market.keeps_calendar(prices):
                policy = grid.policy(grid.point(theirs.policy))
                by_good[good] = replace(by_good[good], prices=prices, policy=policy)
        return by_good

    def _posted(self, by_good: Sequence[Schedule], goods: Assortment) -> JointSchedule:
        """These prices, with the other sellers' answers and buyers' envelopes worked out anew."""
        name, posted = self.name, list(by_good)
        given = {good: Listed(_bare(by_good[good])) for good in self._ours}
        if goods.is_linked:
            lineups = [GoodLineup(part.strategies, part.policies) for part in self._scenario.parts]
            for good, listed in given.items():
                lineups[good] = GoodLineup({name: listed}, {name: listed.given.policy})
            posted = list(price_goods({name: given[self._ours[0]]}, lineups, goods)[name].by_good)
        else:
            for good, listed in given.items():
                posted[good] = price_one(
                    listed, goods.markets[good], listed.given.policy, (), False
                )
        return JointSchedule.of([replace(one, strategy=name) for one in posted])

    def _run(
        self, by_good: Sequence[Schedule], goods: Assortment, draw: Draw
    ) -> tuple[JointSchedule, list[Records]] | None:
        """None if the model fails, as it may at prices that its author never meant it for."""
        try:
            with progress.watched_by(None):
                joint = self._posted(by_good, goods)
                runs = self._simulator.run_goods(goods, {self.name: joint}, False, draw)
        except Exception as error:
            self._failure = self._failure or f"{type(error).__name__}: {error}"
            return None
        return joint, runs[self.name]

    def _departs(self, by_good: Sequence[Schedule], goods: Assortment, draw: Draw) -> bool:
        ran = self._run(by_good, goods, draw)
        return ran is None or departs(goods, *ran, draw)

    def _outcome(self, by_good: Sequence[Schedule], number: int) -> tuple[float, list[Ints]]:
        """On one imagined draw: our profit, and each good's units by day."""
        if (key := (self.key(by_good), number)) not in self._known:
            self._known[key] = -inf, [np.zeros_like(one.prices) for one in by_good]
            if ran := self._run(by_good, *self._draw(number)):
                profit = sum(ran[1][good].totals().profit for good in self._ours)
                self._known[key] = profit, [run.days()["sold"] for run in ran[1]]
            done = len(self._known)
            progress.report(self._task, done, max(done + 1, self._expected_runs))
        return self._known[key]

    def _mean(self, draws: range, by_good: Sequence[Schedule]) -> float:
        return sum(self._outcome(by_good, number)[0] for number in draws) / len(draws)

    def _try(self, by_good: list[Schedule], good: int, draws: range, schedule: Schedule) -> Trial:
        tried = [*by_good[:good], schedule, *by_good[good + 1 :]]
        sold = np.mean([self._outcome(tried, number)[1][good] for number in draws], axis=0)
        return Trial(self._mean(draws, tried), sold)

    def _is_random(self, by_good: Sequence[Schedule]) -> bool:
        """Whether two draws differ. A model that sells nothing at these prices may hide that."""
        (profit, sold), (other_profit, other_sold) = (self._outcome(by_good, n) for n in (0, 1))
        has_chance = self.is_blind or any(
            part.population.has_random_events for part in self._scenario.parts
        )
        return has_chance or profit != other_profit or not np.array_equal(sold, other_sold)


def _inner(pricer: Pricer) -> Pricer:
    return pricer.pricer if isinstance(pricer, Forecast) else pricer


def _bare(schedule: Schedule) -> Schedule:
    """What the seller chose, without all that was worked out for the prices that it had before."""
    return Schedule(schedule.prices, policy=schedule.policy, packs=schedule.packs)


def _probe(market: Market) -> Ints:
    """Prices that jump about among the buyers' values, with one deep cut on the first day."""
    values = (
        np.sort(market.demand.value) if len(market.demand.value) else np.ones(1, dtype=np.int64)
    )
    shares = (0.5 + np.arange(market.days) * 0.618) % 1
    prices = values[(shares * len(values)).astype(int)]
    prices[0] //= 2
    return snap_to_rules(market, prices.clip(1))
