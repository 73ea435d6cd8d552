"""The functions that the commands, the dashboard and users' programs all call."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast

from shelfmarket.experiments.grid import ParameterGrid
from shelfmarket.experiments.points import sweep_grid
from shelfmarket.experiments.results import (
    Comparison,
    Result,
    Sensitivity,
    Simulation,
    Solution,
    Sweep,
)
from shelfmarket.experiments.sensitivity import sensitivity_grid
from shelfmarket.scenario import loading
from shelfmarket.scenario.pricing import price_strategies
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import EngineName, Simulator
from shelfmarket.storage import folder as folders
from shelfmarket.storage.tables import FileFormat, check_format
from shelfmarket.tables.files import TableFiles

if TYPE_CHECKING:
    from pandas import DataFrame

    from shelfmarket.fitting.result import Fit
    from shelfmarket.simulation.model import MarketModel

AnyPath = str | PathLike[str]
ScenarioLike = Scenario | AnyPath | Mapping[str, Any]


def load(source: ScenarioLike, settings: Mapping[str, Any] | None = None) -> Scenario:
    """A scenario from a file, a result folder, a bundled name, or a dict with a file's keys.

    `settings` changes it by dotted key, as --set does: {"good.shelf_life": 3, "seed": 7}.
    """
    if isinstance(source, Scenario):
        return source.with_settings(settings) if settings else source
    if isinstance(source, Mapping):
        return loading.from_document(source, "scenario", TableFiles(Path.cwd()), settings or {})
    return loading.from_path(source if isinstance(source, str) else Path(source), settings or {})


def solve(scenario: ScenarioLike) -> Solution:
    """Each strategy's prices."""
    scenario = load(scenario)
    market = scenario.market()
    return Solution(scenario, market, price_strategies(scenario, market))


def simulate(
    scenario: ScenarioLike,
    *,
    buyer_log: bool = True,
    engine: EngineName = "auto",
    model: "type[MarketModel] | None" = None,
) -> Simulation:
    """Run every strategy on the same buyers. `model` is your own subclass of MarketModel."""
    scenario, simulator = load(scenario), Simulator(engine, model, is_one_run=True)
    market = scenario.market()
    schedules = price_strategies(scenario, market)
    records = simulator.run(market, schedules, buyer_log, (scenario.seed, 1))
    return Simulation(scenario, market, schedules, records, simulator)


def compare(
    scenario: ScenarioLike,
    replications: int | None = None,
    *,
    daily: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: AnyPath | None = None,
    format: FileFormat = "csv",
    report: bool = True,
    engine: EngineName = "auto",
    model: "type[MarketModel] | None" = None,
) -> Comparison:
    """Run every strategy on each of several draws. The keywords are those of `sweep`."""
    design = (load(scenario), ParameterGrid({}), replications, daily, Simulator(engine, model))
    return cast(Comparison, _replicated(design, workers, scheduler, out, format, report))


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Any] | None = None,
    replications: int | None = None,
    *,
    daily: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: AnyPath | None = None,
    format: FileFormat = "csv",
    report: bool = True,
    engine: EngineName = "auto",
    model: "type[MarketModel] | None" = None,
    points: "AnyPath | DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None" = None,
) -> Sweep:
    """Compare at every point of a grid, such as {"good.storage_cost": [0, 0.5, 1]}.

    Or at your own `points`: a table with a column for each key. With `out`, work is saved there
    as it is done, and the same call continues it.
    """
    scenario = load(scenario)
    grid = sweep_grid(scenario, vary, points)
    design = (scenario, grid, replications, daily, Simulator(engine, model))
    return _replicated(design, workers, scheduler, out, format, report)


def sensitivity(
    scenario: ScenarioLike,
    ranges: Mapping[str, Any],
    samples: int = 128,
    *,
    figure: str = "profit",
    replications: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: AnyPath | None = None,
    format: FileFormat = "csv",
    report: bool = True,
    engine: EngineName = "auto",
    model: "type[MarketModel] | None" = None,
) -> Sensitivity:
    """Sobol indices of every figure, over ranges such as {"good.storage_cost": (0, 0.5)}.

    `figure` is the one that is shown. The other keywords are those of `sweep`.
    """
    scenario = load(scenario)
    grid = sensitivity_grid(scenario, ranges, samples, figure)
    design = (scenario, grid, replications, False, Simulator(engine, model))
    return cast(Sensitivity, _replicated(design, workers, scheduler, out, format, report))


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
    result: "Result | Fit", out: AnyPath, *, format: FileFormat = "csv", report: bool = True
) -> None:
    """Write a result folder. `out` must be new or empty."""
    check_format(format)
    folders.save(result, Path(out).expanduser(), format, report)


def _replicated(
    design: tuple[Scenario, ParameterGrid, int | None, bool, Simulator],
    workers: int | None,
    scheduler: str | None,
    out: AnyPath | None,
    file_format: FileFormat,
    report: bool,
) -> Sweep:
    from shelfmarket.experiments.sweeps import check_job  # a single run needs no workers
    from shelfmarket.storage.sweep_folder import execute

    return execute(check_job(*design), workers, scheduler, out, file_format, report)
