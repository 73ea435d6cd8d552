"""Checks a sweep before it runs, and reads its results out of the journal."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np
import pandas as pd

from shelfmarket import limits, progress
from shelfmarket.errors import InputError, error_context, setting
from shelfmarket.experiments.frames import Chunks, daily_frame, json_header
from shelfmarket.experiments.grid import Grid, describe_failed_run
from shelfmarket.experiments.groups import AT_A_SHELF
from shelfmarket.experiments.metrics import (
    CALENDAR_COST,
    COMMITTED,
    EXTRA,
    GAIN,
    NEXT_UNIT,
    RIVAL_TOTALS,
    SHOP_TOTALS,
    WAR,
    Record,
    filled_in,
)
from shelfmarket.experiments.replication import PRICED_REPLICATIONS, Job
from shelfmarket.experiments.sensitivity import SobolGrid, indices_of
from shelfmarket.experiments.statistics import summarise
from shelfmarket.jobs.journal import Journal
from shelfmarket.market.market import Market
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.pricing.strategies.best_replies import BestReplies
from shelfmarket.pricing.strategies.lineup import check_all
from shelfmarket.pricing.strategies.optimal import Optimal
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
    engine: EngineName
    has_dates: bool
    optional: list[str]  # the metrics that only some markets have, and some point here does


def check_job(
    scenario: Scenario, grid: Grid, replications: int | None, daily: bool, simulator: Simulator
) -> CheckedJob:
    """Build every point's scenario, so that bad input is refused before any run."""
    if replications is None:
        replications = _default_replications(scenario, grid, simulator)
    if replications < 1:
        raise InputError(
            f"replications is {replications!r}, but should be a whole number, 1 or more."
        )
    if "replication" in grid.vary:
        raise InputError(
            f"every point is run in each replication, so that cannot be varied. Set "
            f"{setting('replications', 'N')} instead."
        )
    limits.RUNS.check(len(grid) * replications)
    is_random: list[bool] = []
    notices = dict.fromkeys(grid.notices)
    has_dates, found = False, Counter[tuple[str, ...]]()
    for point in range(len(grid)):
        progress.report("Checking the points", point, len(grid))
        with error_context(grid.place(point)):
            varied = grid.scenario_at(point, scenario)
            if bool(varied.goods) != bool(scenario.goods):
                raise InputError("a sweep cannot change [good] into [[goods]], or back. Run two.")
            markets = varied.assortment().markets if varied.goods else (varied.market(),)
            with error_context(varied.origin):
                check_all(varied.strategies, market := markets[0])
        is_random.append(varied.is_random or simulator.model is not None)  # own agents may draw
        notices |= dict.fromkeys([*varied.notices, *chain(*map(simulator.notices, markets))])
        has_dates |= varied.dates is not None
        found.update(_optional_metrics(varied, market))
    progress.report("Checking the points", 1, 1)
    job = Job(scenario, grid, replications, daily, simulator)
    engine = (
        simulator.engine_for_goods(varied.assortment(), 1)
        if varied.goods
        else simulator.engine_for(market, 1)
    )
    optional = [name for names, points in found.items() if points for name in names]
    return CheckedJob(job, is_random, list(notices), engine, has_dates, optional)


def _optional_metrics(scenario: Scenario, market: Market) -> dict[tuple[str, ...], bool]:
    """Each set of metrics that only some markets have, and whether this one does."""
    rules, policies = scenario.strategies.values(), scenario.parts[0].shop_policies.values()
    is_joint = list(scenario.sellers.values()) not in ([], [OUR_NAME])
    return {
        SHOP_TOTALS: scenario.has_shop,
        RIVAL_TOTALS: scenario.has_other_sellers,
        EXTRA: scenario.has_extra_costs,
        COMMITTED: any(rule.is_game for rule in rules),
        WAR: any(isinstance(rule, BestReplies) for rule in rules),
        CALENDAR_COST: not is_joint and bool(market.calendar_rules),
        NEXT_UNIT: not is_joint and any(policy.never_orders for policy in policies),
        GAIN: is_joint and any(isinstance(rule, Optimal) for rule in rules),
    }


def _default_replications(scenario: Scenario, grid: Grid, simulator: Simulator) -> int:
    if isinstance(grid, SobolGrid):
        is_random = simulator.model or grid.scenario_at(0, scenario).is_random
        return _SAMPLED_REPLICATIONS if is_random else 1
    block = scenario.settings.sweep
    return (block and block.replications) or _REPLICATIONS


def collect(checked: CheckedJob, journal: Journal) -> tuple[Record, dict[str, Chunks]]:
    """A result's document and long tables. Those are read lazily, so the journal must stay open."""
    job, points = checked.job, []
    averaged = [name for name in checked.optional if name in SHOP_TOTALS + RIVAL_TOTALS + EXTRA]
    for point, is_random in enumerate(checked.is_random):
        if runs := [outcomes for _, outcomes in _outcomes(journal, point, averaged)]:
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
    tables: dict[str, Chunks] = {
        "runs": lambda: _in_chunks(_run_rows(checked, journal)),
        "groups": lambda: _in_chunks(_group_rows(checked, journal)),
        "goods": lambda: _in_chunks(_run_rows(checked, journal, by_good=True)),
        "prices": lambda: _price_chunks(job.scenario, journal),
        "days": lambda: _day_chunks(checked, journal),
    }
    return document, {name: tables[name] for name in job.tables}


def _outcomes(
    journal: Journal, point: int, names: list[str]
) -> Iterator[tuple[int, dict[str, Record]]]:
    """Each replication's metrics by strategy, with these ones filled in where they are missing."""
    for replication, by_strategy in journal.outcomes(point):
        if names:
            by_strategy = {name: filled_in(run, names) for name, run in by_strategy.items()}
        yield replication, by_strategy


def _run_rows(checked: CheckedJob, journal: Journal, by_good: bool = False) -> Iterator[Record]:
    """The rows of the table `runs`, or else of `goods`."""
    grid = checked.job.grid
    for point in range(len(grid)):
        labels = grid.labels(grid.settings(point))
        for replication, outcomes in _outcomes(journal, point, checked.optional):
            for name, metrics in outcomes.items():
                run = {**labels, "replication": replication, "strategy": name}
                goods = metrics.pop("goods", ())
                yield from (run | row for row in (goods if by_good else [metrics]))


def _group_rows(checked: CheckedJob, journal: Journal) -> Iterator[Record]:
    grid = checked.job.grid
    optional = [name for name in checked.optional if name in AT_A_SHELF + RIVAL_TOTALS + EXTRA]
    for point in range(len(grid)):
        labels = grid.labels(grid.settings(point))
        for replication, details in journal.details(point):
            for name, own in details.items():
                run = {**labels, "replication": replication, "strategy": name}
                for group in own["groups"]:
                    row = run | {"group": group.pop("name")} | group
                    yield filled_in(row, optional) if optional else row


def _in_chunks(rows: Iterator[Record]) -> Iterator[pd.DataFrame]:
    columns = None  # the first row's, as filled-in ones come in another order
    while chunk := list(islice(rows, _RUNS_A_CHUNK)):
        columns = columns or list(chunk[0])
        may_be_empty = ("upper_bound", "mean_price", *WAR, *COMMITTED)
        floats = {name: float for name in may_be_empty if name in columns}
        yield pd.DataFrame(chunk, columns=columns).astype(floats)


def _price_chunks(scenario: Scenario, journal: Journal) -> Iterator[pd.DataFrame]:
    """A comparison's table `prices`, which holds those of its first replications."""
    goods, days = list(scenario.goods), np.arange(1, scenario.days + 1)
    for replication, details in islice(journal.details(0), PRICED_REPLICATIONS):
        for name, own in details.items():
            prices = np.array(own.get("prices", []), dtype=float).reshape(-1, len(days))
            columns: Record = {"day": np.tile(days, len(prices))}
            columns |= {"good": np.repeat(goods[: len(prices)], len(days))} if goods else {}
            frame = daily_frame(scenario, name, columns | {"price": prices.ravel()})
            frame.insert(0, "replication", replication)
            yield frame.astype({"strategy": str})


def _day_chunks(checked: CheckedJob, journal: Journal) -> Iterator[pd.DataFrame]:
    """The table `days`, a run at a time."""
    job, has_departed = checked.job, journal.has_daily_column("announced")
    daily = [name for name in SHOP_METRICS + RIVAL_METRICS + EXTRA if name in checked.optional]
    columns: list[str] = []  # the first run's, as in `_in_chunks`
    for point in range(len(job.grid)):
        scenario = job.grid.scenario_at(point, job.scenario)
        labels = job.grid.labels(job.grid.settings(point))
        for replication, by_strategy in journal.days(point):
            frames = []
            for name, days in by_strategy.items():
                days = filled_in(days, daily)
                days = with_announced(days) if has_departed else days
                frames.append(daily_frame(scenario, name, days))
            frame = pd.concat(frames, ignore_index=True).astype({"strategy": str})
            if checked.has_dates and "date" not in frame:
                frame.insert(2, "date", pd.Series(pd.NaT, frame.index, dtype="datetime64[s]"))
            for place, column in enumerate({**labels, "replication": replication}.items()):
                frame.insert(place, *column)
            columns = columns or list(frame)
            yield frame[columns]
