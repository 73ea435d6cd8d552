"""The work that is sent to a worker: some replications of one point."""

import json
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np
from loky.backend.reduction import dumps

from shelfmarket.arrays import Ints
from shelfmarket.errors import InputError
from shelfmarket.experiments.goods_metrics import joint_days, joint_outcome
from shelfmarket.experiments.grid import Grid
from shelfmarket.experiments.groups import group_rows, joint_group_rows, planned_by_group
from shelfmarket.experiments.metrics import (
    Record,
    notices_of,
    planned_outcome,
    simulated_outcome,
    with_knowledge,
)
from shelfmarket.jobs.work import Batch, BatchResult, Packer, Run, run_batch
from shelfmarket.market.schedule import Schedule
from shelfmarket.market.totals import Totals
from shelfmarket.scenario.own_model import Tuner
from shelfmarket.scenario.pricing import price_jointly, price_strategies
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import Simulator
from shelfmarket.simulation.records import Records

PRICED_REPLICATIONS = 20  # a comparison keeps the prices of so many


@dataclass(frozen=True, eq=False)
class Job:
    """A whole experiment. It holds its tables' contents, so workers need no shared files."""

    scenario: Scenario
    grid: Grid
    replications: int
    daily: bool
    simulator: Simulator

    @property
    def user_code(self) -> dict[str, object]:
        """The user's own strategies, behaviours and model, by the words that name them."""
        groups = [group for part in self.scenario.parts for group in part.settings.buyers]
        parts = {
            **{f'the strategy "{name}"': own for name, own in self.scenario.own.items()},
            **{f'the behaviour of "{group.name}"': group.behaviour for group in groups},
            "the model": self.simulator.model,
        }
        return {name: part for name, part in parts.items() if not isinstance(part, str | None)}

    @property
    def tables(self) -> list[str]:
        """The long tables that its runs fill."""
        wanted = {"goods": self.scenario.goods, "prices": not self.grid.vary, "days": self.daily}
        return ["runs", "groups", *filter(wanted.get, wanted)]

    @property
    def sizes(self) -> dict[int, int]:
        return dict.fromkeys(range(len(self.grid)), self.replications)

    @property
    def how_to_shorten(self) -> str:
        ways = ["fewer replications or points", "more workers"]
        has_surprises = any(part.population.has_surprises for part in self.scenario.parts)
        if (
            has_surprises or self.simulator.model
        ) and not self.scenario.population.settings.aims_at_plans:
            ways.insert(0, 'aim = "planned", which prices for buyers\' plans and not by simulation')
        if self.scenario.has_shop:
            ways.insert(0, 'numbers in place of "tuned" and of keys left out')
        return f"To shorten it, use {'; or '.join(ways)}."

    def run(self, point: int, replication: int) -> Run:
        """Price and simulate one replication of one point."""
        scenario, tuner = _scenario_at(self, point)
        run = _run_goods if scenario.goods else _run_one_good
        found = run(self, scenario, tuner, replication)
        details: Record = {name: {"groups": groups} for name, groups in found.groups.items()}
        if "prices" in self.tables and replication <= PRICED_REPLICATIONS:
            for name, by_good in found.posted.items():
                details[name]["prices"] = [
                    Schedule(one).in_money(scenario.population.tick) for one in by_good
                ]
        return Run(
            point,
            replication,
            outcomes=json.dumps(with_knowledge(scenario.knows, found.outcomes)),
            days=json.dumps(found.days, default=np.ndarray.tolist) if self.daily else None,
            notices="\n".join(notices_of(found.schedules)),
            details=json.dumps(details),
        )

    def packer(self) -> Packer:
        packed = self.pickled()
        return lambda batch: partial(_run_pickled, packed, batch)

    def pickled(self) -> bytes:
        """The job as bytes for a worker.

        Raises InputError if a user's own code cannot be pickled.
        """
        for name, part in self.user_code.items():
            try:
                dumps(part)
            except Exception as error:  # pickling runs the user's code, which may raise anything
                raise InputError(
                    f"{name} cannot be sent to workers ({error}). Keep open files, locks and "
                    "generators out of it, or run in this process with workers=1."
                ) from None
        return bytes(dumps(self))  # by value where a user's class cannot be imported


def _run_pickled(packed_job: bytes, batch: Batch) -> BatchResult:
    return run_batch(_unpickled_job(packed_job), batch)


@lru_cache(maxsize=1)
def _unpickled_job(packed_job: bytes) -> Job:
    job: Job = pickle.loads(packed_job)
    return job


@lru_cache(maxsize=2)
def _scenario_at(job: Job, point: int) -> tuple[Scenario, Tuner]:
    """One point's scenario, cached between batches along with any prices that were found."""
    scenario = job.grid.scenario_at(point, job.scenario)
    return scenario, Tuner(scenario, job.simulator)


@dataclass(frozen=True)
class _Findings:
    """What one replication shows, by strategy."""

    schedules: Mapping[str, Schedule]
    outcomes: dict[str, Record] = field(default_factory=dict)
    groups: dict[str, list[Record]] = field(default_factory=dict)
    posted: dict[str, list[Ints]] = field(default_factory=dict)  # by good
    days: dict[str, Record] = field(default_factory=dict)


def _run_one_good(job: Job, scenario: Scenario, tuner: Tuner, replication: int) -> _Findings:
    market, records = scenario.market(replication), dict[str, Records]()
    schedules = price_strategies(scenario, market)
    if job.daily or not job.simulator.may_add_up_plans(market):
        schedules, records = tuner.run(market, schedules, False, (scenario.seed, replication))
    found = _Findings(schedules)
    for name, schedule in schedules.items():
        if run := records.get(name):
            by_group, posted = run.totals_by_group(), np.array(run.ledger.posted)
            found.outcomes[name] = simulated_outcome(run)
        else:
            by_group, posted = planned_by_group(market, schedule), schedule.prices
            found.outcomes[name] = planned_outcome(market, schedule, Totals.sum(by_group))
        found.groups[name], found.posted[name] = group_rows(market, by_group), [posted]
        if job.daily:
            found.days[name] = records[name].days()
    return found


def _run_goods(job: Job, scenario: Scenario, tuner: Tuner, replication: int) -> _Findings:
    goods, runs = scenario.assortment(replication), dict[str, list[Records]]()
    schedules = price_jointly(scenario, goods)
    if job.daily or not job.simulator.may_add_up_goods(goods):
        schedules, runs = tuner.run_goods(goods, schedules, False, (scenario.seed, replication))
    found = _Findings(schedules)
    for name, joint in schedules.items():
        if own := runs.get(name, []):
            by_good = [run.totals_by_group() for run in own]
            found.posted[name] = [np.array(run.ledger.posted) for run in own]
        else:
            by_good = list(map(planned_by_group, goods.markets, joint.by_good))
            found.posted[name] = list(joint.prices)
        found.outcomes[name] = joint_outcome(goods, joint, own)
        found.groups[name] = joint_group_rows(goods, by_good)
        if job.daily:
            found.days[name] = joint_days(goods, own, not all(run.kept_to_schedule for run in own))
    return found
