"""Checks a sweep before it runs, and reads its results out of the journal."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from numbers import Integral

import pandas as pd

from shelfmarket import limits, progress
from shelfmarket.errors import InputError, error_context
from shelfmarket.experiments.grid import Grid, describe_failed_run
from shelfmarket.experiments.journal import Journal
from shelfmarket.experiments.metrics import (
    COMMITTED,
    RIVAL_TOTALS,
    SHOP_TOTALS,
    WAR,
    Record,
    with_calendar_columns,
    with_columns,
    with_rival_columns,
    with_shop_columns,
)
from shelfmarket.experiments.replication import Job
from shelfmarket.experiments.results import (
    Chunks,
    Comparison,
    Sensitivity,
    Sweep,
    daily_frame,
    json_header,
)
from shelfmarket.experiments.sensitivity import SobolGrid, indices_of
from shelfmarket.experiments.statistics import summarise
from shelfmarket.pricing.strategies.best_replies import BestReplies
from shelfmarket.pricing.strategies.lineup import check_all
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import EngineName, Simulator
from shelfmarket.simulation.records import RIVAL_METRICS, SHOP_METRICS, with_announced

_REPLICATIONS, _SAMPLED_REPLICATIONS = 20, 4  # a sample has many more points
_RUNS_A_CHUNK = 1000


@dataclass(frozen=True)
class CheckedJob:
    """A job whose every point is known to be a valid scenario."""

    job: Job
    is_random: list[bool]  # by point
    notices: list[str]
    has_dates: bool
    has_shop: bool  # at any point
    engine: EngineName
    has_game: bool  # at any point, like the rest
    has_calendar: bool
    has_rivals: bool
    has_war: bool


def check_job(
    scenario: Scenario, grid: Grid, replications: int | None, daily: bool, simulator: Simulator
) -> CheckedJob:
    """Build every point's scenario, so that bad input is refused before any run."""
    if replications is None:
        replications = _default_replications(scenario, grid, simulator)
    if not isinstance(replications, Integral) or replications < 1:
        raise InputError(
            f"replications is {replications!r}, but should be a whole number, 1 or more."
        )
    replications = int(replications)
    limits.RUNS.check(len(grid) * replications)
    is_random: list[bool] = []
    notices = dict.fromkeys(grid.notices)
    has_dates = has_shop = any_game = has_calendar = has_rivals = has_war = False
    for point in range(len(grid)):
        progress.report("Checking the points", point, len(grid))
        with error_context(grid.place(point)):
            varied = grid.scenario_at(point, scenario)
            market = varied.market()
            with error_context(varied.origin):
                check_all(varied.strategies, market)
        is_random.append(varied.is_random or simulator.model is not None)  # own agents may draw
        notices |= dict.fromkeys([*varied.notices, *simulator.notices(market)])
        has_shop |= market.shop is not None
        has_calendar |= market.calendar_rules is not None
        has_rivals |= bool(market.rivals)
        has_war |= any(isinstance(rule, BestReplies) for rule in varied.strategies.values())
        has_dates |= varied.dates is not None
        any_game |= any(strategy.is_game for strategy in varied.strategies.values())
    progress.report("Checking the points", 1, 1)
    job = Job(scenario, grid, replications, daily, simulator)
    engine = simulator.engine_for(market, 1)
    return CheckedJob(
        job,
        is_random,
        list(notices),
        has_dates,
        has_shop,
        engine,
        any_game,
        has_calendar,
        has_rivals,
        has_war,
    )


def _default_replications(scenario: Scenario, grid: Grid, simulator: Simulator) -> int:
    if isinstance(grid, SobolGrid):
        is_random = simulator.model or grid.scenario_at(0, scenario).is_random
        return _SAMPLED_REPLICATIONS if is_random else 1
    block = scenario.settings.sweep
    return (block and block.replications) or _REPLICATIONS


def collect(checked: CheckedJob, journal: Journal) -> Sweep:
    """The result, from the journal. Its long tables are read lazily, so that must stay open."""
    job, points = checked.job, []
    for point, is_random in enumerate(checked.is_random):
        if runs := [outcomes for _, outcomes in _outcomes(checked, journal, point)]:
            about = {"settings": job.grid.settings(point), "replications": len(runs)}
            points.append(about | {"random": is_random, "strategies": summarise(runs, is_random)})
    failures = [
        {"settings": job.grid.settings(point), "replication": replication, "error": error}
        for point, replication, error in journal.failures()
    ]
    if not points:
        raise InputError(f"every run failed. The first: {describe_failed_run(failures[0])}")
    body: Record = {"vary": job.grid.vary, "replications": job.replications, "points": points}
    if not job.grid.vary:
        body = {key: value for key, value in points[0].items() if key != "settings"}
    notices = [*checked.notices, *journal.notices()]
    if isinstance(job.grid, SobolGrid):
        is_whole = len(points) == len(job.grid)
        ranges = dict(zip(job.grid.vary, map(list, job.grid.ranges), strict=True))
        indices = indices_of(job.grid, points) if is_whole else []
        body = {"ranges": ranges, "samples": job.grid.size, "indices": indices, **body}
        del body["vary"]
        notices += ["The indices need a result at every point."] * (not is_whole)
    if failures:
        total = len(job.grid) * job.replications
        notices.append(f"{len(failures):,} of {total:,} runs failed, and the means leave them out.")
    body = job.simulator.as_keys(checked.engine) | body
    document = {**json_header(job.scenario), **body, "notices": notices, "failures": failures}
    tables: dict[str, Chunks] = {"runs": lambda: _run_chunks(checked, journal)}
    if job.daily:
        tables["days"] = lambda: _day_chunks(checked, journal)
    return result_of(job, document, tables)


def result_of(job: Job, document: Record, tables: dict[str, Chunks]) -> Sweep:
    """The Comparison, Sweep or Sensitivity that suits the job's grid."""
    kind = (
        Sensitivity if isinstance(job.grid, SobolGrid) else Sweep if job.grid.vary else Comparison
    )
    return kind(job.scenario, job.grid, job.replications, document, tables)


def _outcomes(
    checked: CheckedJob, journal: Journal, point: int
) -> Iterator[tuple[int, dict[str, Record]]]:
    """Each replication's metrics by strategy, with the same columns at every point."""
    shop, rivals = SHOP_TOTALS * checked.has_shop, RIVAL_TOTALS * checked.has_rivals
    for replication, by_strategy in journal.outcomes(point):
        yield (
            replication,
            {
                name: with_rival_columns(with_shop_columns(outcome, shop), rivals)
                for name, outcome in by_strategy.items()
            },
        )


def _run_chunks(checked: CheckedJob, journal: Journal) -> Iterator[pd.DataFrame]:
    """The table `runs`, some rows at a time."""
    job, optional = checked.job, COMMITTED * checked.has_game + WAR * checked.has_war

    def rows() -> Iterator[Record]:
        for point in range(len(job.grid)):
            labels = job.grid.labels(job.grid.settings(point))
            for replication, outcomes in _outcomes(checked, journal, point):
                for name, outcome in outcomes.items():
                    metrics = with_columns(outcome, optional) if optional else outcome
                    metrics = with_calendar_columns(metrics) if checked.has_calendar else metrics
                    yield {**labels, "replication": replication, "strategy": name, **metrics}

    remaining, columns = rows(), None  # the first row's, as filled-in ones come in another order
    while chunk := list(islice(remaining, _RUNS_A_CHUNK)):
        columns = columns or list(chunk[0])
        yield pd.DataFrame(chunk, columns=columns).astype({"upper_bound": float})


def _day_chunks(checked: CheckedJob, journal: Journal) -> Iterator[pd.DataFrame]:
    """The table `days`, a run at a time."""
    job, has_departed = checked.job, journal.has_daily_column("announced")
    columns: list[str] = []  # the first run's, as in `_run_chunks`
    for point in range(len(job.grid)):
        scenario = job.grid.scenario_at(point, job.scenario)
        labels = job.grid.labels(job.grid.settings(point))
        for replication, by_strategy in journal.days(point):
            frames = []
            for name, days in by_strategy.items():
                days = with_shop_columns(days, SHOP_METRICS if checked.has_shop else ())
                days = with_rival_columns(days, RIVAL_METRICS * checked.has_rivals)
                days = with_announced(days) if has_departed else days
                frames.append(daily_frame(scenario, name, days))
            frame = pd.concat(frames, ignore_index=True).astype({"strategy": str})
            if checked.has_dates and "date" not in frame:
                frame.insert(2, "date", pd.Series(pd.NaT, frame.index, dtype="datetime64[s]"))
            for place, column in enumerate({**labels, "replication": replication}.items()):
                frame.insert(place, *column)
            columns = columns or list(frame)
            yield frame[columns]
