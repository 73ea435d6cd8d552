"""The work that is sent to a worker: some replications of one point."""

import json
import pickle
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from loky.backend.reduction import dumps

from shelfmarket.errors import InputError
from shelfmarket.experiments.goods_metrics import joint_days, joint_outcome
from shelfmarket.experiments.grid import Grid
from shelfmarket.experiments.metrics import (
    Record,
    notices_of,
    planned_outcome,
    simulated_outcome,
    with_knowledge,
)
from shelfmarket.jobs.work import Batch, BatchResult, Packer, Run, run_batch
from shelfmarket.scenario.pricing import price_jointly, price_strategies
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import Simulator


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
        return ["runs"] + ["goods"] * bool(self.scenario.goods) + ["days"] * self.daily

    @property
    def sizes(self) -> dict[int, int]:
        return dict.fromkeys(range(len(self.grid)), self.replications)

    @property
    def how_to_shorten(self) -> str:
        ways = ["fewer replications or points", "more workers"]
        has_surprises = any(part.population.has_surprises for part in self.scenario.parts)
        if has_surprises and not self.scenario.population.settings.aims_at_plans:
            ways.insert(0, 'aim = "planned", which prices for buyers\' plans and not by simulation')
        if self.scenario.has_shop:
            ways.insert(0, 'numbers in place of "tuned" and of keys left out')
        return f"To shorten it, use {'; or '.join(ways)}."

    def run(self, point: int, replication: int) -> Run:
        return _run_replication(self, point, replication)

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
def _scenario_at(job: Job, point: int) -> Scenario:
    """One point's scenario, cached between batches along with any prices that it has found."""
    return job.grid.scenario_at(point, job.scenario)


def _run_replication(job: Job, point: int, replication: int) -> Run:
    """Price and simulate one replication of one point."""
    scenario = _scenario_at(job, point)
    run = _run_goods if scenario.goods else _run_one_good
    outcomes, days, notices = run(job, scenario, replication)
    outcomes = with_knowledge(scenario.knows, outcomes)
    series = json.dumps(days, default=np.ndarray.tolist) if job.daily else None
    return Run(point, replication, json.dumps(outcomes), series, "\n".join(notices))


_Findings = tuple[dict[str, Record], dict[str, Record], list[str]]  # outcomes, days and notices


def _run_one_good(job: Job, scenario: Scenario, replication: int) -> _Findings:
    market = scenario.market(replication)
    schedules, days = price_strategies(scenario, market), {}
    if not job.daily and job.simulator.may_add_up_plans(market):
        outcomes = {name: planned_outcome(market, found) for name, found in schedules.items()}
    else:
        records = job.simulator.run(market, schedules, False, (scenario.seed, replication))
        outcomes = {name: simulated_outcome(run) for name, run in records.items()}
        days = {name: run.days() for name, run in records.items() if job.daily}
    return outcomes, days, notices_of(schedules)


def _run_goods(job: Job, scenario: Scenario, replication: int) -> _Findings:
    goods, runs = scenario.assortment(replication), {}
    schedules = price_jointly(scenario, goods)
    if job.daily or not all(map(job.simulator.may_add_up_plans, goods.markets)):
        runs = job.simulator.run_goods(goods, schedules, False, (scenario.seed, replication))
    outcomes = {name: joint_outcome(goods, one, runs.get(name)) for name, one in schedules.items()}
    days = {
        name: joint_days(goods, own, not all(run.kept_to_schedule for run in own))
        for name, own in runs.items()
        if job.daily
    }
    return outcomes, days, notices_of(schedules)
