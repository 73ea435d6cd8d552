"""Runs a scenario's strategies, tuned on the user's own model where that behaves otherwise.

Strategies are first priced for the built-in agents. One is tuned again only if the model departs
from those agents: under any strategy's prices, or under a probe that spans the range of prices.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from shelfmarket.market.assortment import Assortment
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.market.schedule import JointSchedule, Schedule
from shelfmarket.scenario.model_study import Study, Tuned, departs
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import Draw, Simulator
from shelfmarket.simulation.records import Records

_NOT_TUNED = "Your model departs from the built-in agents, for whom these prices were chosen."

Runs = dict[str, list[Records]]  # by strategy, and then by good


class Tuner:
    """One serves all the replications of a scenario, and remembers what is the same in each."""

    def __init__(self, scenario: Scenario, simulator: Simulator) -> None:
        self._scenario, self._simulator = scenario, simulator
        self._kept: dict[object, Tuned | None] = {}

    def run(
        self, market: Market, priced: Mapping[str, Schedule], buyer_log: bool, draw: Draw
    ) -> tuple[dict[str, Schedule], dict[str, Records]]:
        """Each strategy's final schedule, and its run."""
        if self._simulator.model is None:
            return dict(priced), self._simulator.run(market, priced, buyer_log, draw)
        alone = Assortment((market,), (OUR_NAME,), tuple(group.name for group in market.groups))
        wrapped = {name: JointSchedule.of([schedule]) for name, schedule in priced.items()}
        joint, runs = self.run_goods(alone, wrapped, buyer_log, draw)
        schedules = {name: one.by_good[0] for name, one in joint.items()}
        return schedules, {name: by_good[0] for name, by_good in runs.items()}

    def run_goods(
        self, goods: Assortment, priced: Mapping[str, JointSchedule], buyer_log: bool, draw: Draw
    ) -> tuple[dict[str, JointSchedule], Runs]:
        """The same for several goods."""
        scenario, final = self._scenario, dict(priced)
        runs = self._simulator.run_goods(goods, priced, buyer_log, draw)
        if self._simulator.model is None or not goods.goods_of():
            return final, runs
        studies = {name: Study(scenario, self._simulator, name, goods) for name in priced}
        # A search comes last, so that it can start from all the others.
        names = sorted(priced, key=lambda name: scenario.strategies[name].starts_from_others)
        tuned = [name for name in names if studies[name].tunes]
        seeing = [name for name in tuned if not studies[name].is_blind]
        # The probe may miss what another strategy's prices bring out.
        odd = (
            priced[n] for n in names if n not in tuned and departs(goods, priced[n], runs[n], draw)
        )
        is_suspect = bool(seeing) and studies[seeing[-1]].is_suspect(priced[seeing[-1]], odd, draw)
        for name in names:
            study, first = studies[name], priced[name]
            is_departed = partial(departs, goods, first, runs[name], draw)
            if name not in tuned:
                if scenario.knows[name] != "nothing" and name not in scenario.own and is_departed():
                    final[name] = _with_notice(first, _NOT_TUNED, scenario)
                continue
            others = [final[other] for other in names if other != name and study.is_search]
            may_be_beaten = any(one is not priced[n] for n, one in final.items()) and bool(others)
            is_off = study.is_blind or is_suspect or is_departed()
            if (is_off or may_be_beaten) and (found := self._tuned(study, first, others, is_off)):
                final[name] = study.announced(found, first)
                runs |= self._simulator.run_goods(goods, {name: final[name]}, buyer_log, draw)
        return final, runs

    def _tuned(
        self, study: Study, first: JointSchedule, others: list[JointSchedule], is_off: bool
    ) -> Tuned | None:
        if not study.is_blind and any(part.population.is_drawn for part in self._scenario.parts):
            return study.tuned(first, others, is_off)
        key = (study.name, is_off, *(study.key(one.by_good) for one in (first, *others)))
        if key not in self._kept:
            self._kept[key] = study.tuned(first, others, is_off)
        return self._kept[key]


def _with_notice(joint: JointSchedule, notice: str, scenario: Scenario) -> JointSchedule:
    if scenario.goods:
        return joint.with_notices(notice)
    return replace(joint, by_good=(joint.by_good[0].with_notices(notice),))
