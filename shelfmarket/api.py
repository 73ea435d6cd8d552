"""The functions that the commands, the dashboard and users' programs all call."""

import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast, get_args

from shelfmarket.errors import InputError, suggest
from shelfmarket.experiments import executors, sweeping
from shelfmarket.experiments.engines import EngineName, Simulator
from shelfmarket.experiments.journal import Journal
from shelfmarket.experiments.results import (
    Chunks,
    Comparison,
    Result,
    Simulation,
    Solution,
    Sweep,
    joined,
)
from shelfmarket.experiments.runner import Runner
from shelfmarket.scenario import loading
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.storage import folder as folders
from shelfmarket.storage.resume import Extras, run_in_folder
from shelfmarket.storage.tables import Format
from shelfmarket.tables.files import TableFiles

if TYPE_CHECKING:
    from pandas import DataFrame

    from shelfmarket.fitting.result import Fit
    from shelfmarket.simulation.model import MarketModel

AnyPath = str | PathLike[str]
Source = Scenario | AnyPath | Mapping[str, Any]


def load(source: Source, settings: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario from a file, a result folder, a bundled name, or a dict with a file's keys.

    `settings` changes it by dotted key, as --set does: {"good.shelf_life": 3, "seed": 7}.
    """
    if isinstance(source, Scenario):
        return source.with_settings(settings) if settings else source
    if isinstance(source, Mapping):
        return loading.from_document(source, "scenario", TableFiles(Path.cwd()), settings or {})
    return loading.from_path(source if isinstance(source, str) else Path(source), settings or {})


def solve(scenario: Source) -> Solution:
    """Each strategy's prices."""
    scenario = load(scenario)
    return Solution(scenario, *scenario.priced())


def simulate(
    scenario: Source,
    *,
    buyer_log: bool = True,
    engine: EngineName = "auto",
    model: "type[MarketModel] | None" = None,
) -> Simulation:
    """Run every strategy on the same buyers. `model` is your own subclass of MarketModel."""
    scenario, simulator = load(scenario), Simulator(engine, model, is_one_run=True)
    market, schedules = scenario.priced()
    records = simulator.run(market, schedules, buyer_log, (scenario.seed, 1))
    return Simulation(scenario, market, schedules, records, simulator)


def compare(
    scenario: Source,
    replications: int | None = None,
    *,
    daily: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: AnyPath | None = None,
    format: Format = "csv",
    report: bool = True,
    engine: EngineName = "auto",
    model: "type[MarketModel] | None" = None,
) -> Comparison:
    """Run every strategy on each of several draws. The keywords are those of `sweep`."""
    checked = sweeping.check(load(scenario), {}, replications, daily, Simulator(engine, model))
    return cast(Comparison, execute(checked, workers, scheduler, out, format, report))


def sweep(
    scenario: Source,
    vary: Mapping[str, Any] | None = None,
    replications: int | None = None,
    *,
    daily: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: AnyPath | None = None,
    format: Format = "csv",
    report: bool = True,
    engine: EngineName = "auto",
    model: "type[MarketModel] | None" = None,
) -> Sweep:
    """Compare at every point of a grid, such as {"good.storage_cost": [0, 0.5, 1]}.

    With `out`, work is saved there as it is done, and the same call continues it.
    """
    scenario = load(scenario)
    vary = vary or (scenario.settings.sweep.vary if scenario.settings.sweep else None)
    if not vary:
        raise InputError(
            f"{scenario.origin}: there is nothing to vary. "
            "Add, say, --vary good.storage_cost=0,0.5,1, or a [sweep] block."
        )
    checked = sweeping.check(scenario, vary, replications, daily, Simulator(engine, model))
    return execute(checked, workers, scheduler, out, format, report)


def fit(
    sales: "AnyPath | bytes | DataFrame",
    *,
    shelf_life: int | Literal["unlimited"] | None = None,
    unit_cost: float | str | None = None,
    controls: Sequence[str] = (),
    instruments: Sequence[str] = (),
    out_of_stock: str | None = None,
    season: bool = True,
    ahead: int | None = None,
    name: str | None = None,
    **reading: Any,
) -> "Fit":
    """Estimate from a sales history how buyers answer to price, and whether they stock up.

    `unit_cost` is a number or a column's heading. `reading` takes the keys that say how to read
    a scenario's `sales`, such as price="Net price" or where={"store": "North"}.
    """
    from shelfmarket.fitting.result import fit_sales  # SciPy's optimisers are slow to import

    good = {"shelf_life": shelf_life, "unit_cost": unit_cost}
    columns = {"controls": controls, "instruments": instruments, "out_of_stock": out_of_stock}
    keys = {**good, **columns, "season": season, "ahead": ahead, "name": name}
    return fit_sales(sales, keys | reading)


def save(
    result: "Result | Fit", out: AnyPath, *, format: Format = "csv", report: bool = True
) -> None:
    """Write a result folder. `out` must be new or empty."""
    _check_format(format)
    folders.save(result, Path(out).expanduser(), format, report)


def execute(
    checked: sweeping.Checked,
    workers: int | None,
    scheduler: str | None,
    out: AnyPath | None,
    file_format: Format,
    report: bool,
    write_extras: Extras | None = None,
) -> Sweep:
    _check_format(file_format)
    if workers is not None and (workers < 1 or scheduler):
        raise InputError("workers should be 1 or more, and left out where there is a scheduler.")
    if scheduler or (workers or 1) > 1:
        checked.job.packed()  # find out now whether it can travel
    opener = executors.cluster(scheduler) if scheduler else None

    def run(journal: Journal) -> None:
        Runner(checked.job, journal).run(workers, opener)

    if out is not None:
        return run_in_folder(
            checked, run, Path(out).expanduser(), file_format, report, write_extras
        )
    with closing(sqlite3.connect("")) as scratch:  # a temporary file, so that memory stays flat
        run(journal := Journal(scratch))
        result = sweeping.collect(checked, journal)
        tables: dict[str, Chunks] = {
            name: partial(iter, [joined(chunks)]) for name, chunks in result.stored_tables.items()
        }
    return sweeping.result_of(checked.job, result.document, tables)


def _check_format(file_format: str) -> None:
    if file_format not in get_args(Format):
        raise InputError(f'format is "{file_format}". {suggest(file_format, get_args(Format))}')
