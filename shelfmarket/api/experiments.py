"""Comparing strategies over many draws of the buyers, and over many settings."""

from collections.abc import Mapping, Sequence
from typing import Any

from pandas import DataFrame

from shelfmarket.api.folders import as_folder
from shelfmarket.api.markets import AnyPath, ScenarioLike, load
from shelfmarket.errors import Unchecked, checks_types
from shelfmarket.experiments.grid import Grid
from shelfmarket.experiments.points import sweep_grid
from shelfmarket.experiments.sensitivity import sobol_grid
from shelfmarket.experiments.sweeps import check_job
from shelfmarket.results.sweep import Comparison, Sensitivity, Sweep
from shelfmarket.simulation.engines import EngineName, ModelClass, Simulator
from shelfmarket.storage.long_work import Execution
from shelfmarket.storage.sweep_folder import run_sweep
from shelfmarket.storage.tables import FileFormat


@checks_types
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
    model: ModelClass | None = None,
) -> Comparison:
    """Run every strategy on each of several random draws of the buyers.

    Parameters
    ----------
    scenario : Scenario, path, str or dict
        Anything that `load` takes.
    replications : int, optional
        How many draws. By default the scenario's own number, or 20.
    daily : bool
        Whether to keep each run's daily series, as `days`.
    workers : int, optional
        Local processes. By default one for short work, and all cores for long work.
    scheduler : str, optional
        The address of a Dask scheduler, in place of `workers`.
    out : path, optional
        A folder that keeps runs as they finish. The same call continues it after a stop.
    format : {"csv", "parquet"}
        How the tables in `out` are written.
    report : bool
        Whether `out` gets report.html and the plots.
    engine : {"auto", "agents", "compiled"}
        Mesa's agents, or the same market compiled for speed. The numbers are the same.
    model : subclass of MarketModel, optional
        Your own model, which names your own agent classes. Strategies are tuned on it.

    Returns
    -------
    Comparison
        Each strategy's means with 95% confidence intervals, and every run's totals.

    Examples
    --------
    >>> result = shelfmarket.compare("milk", 5)
    >>> result.summary.set_index("strategy").loc["optimal", "verdict"]
    'best'
    """
    job = check_job(load(scenario), Grid({}), replications, daily, Simulator(engine, model))
    return run_sweep(Comparison, job, Execution(workers, scheduler, as_folder(out), format, report))


@checks_types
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
    model: ModelClass | None = None,
    points: Unchecked[
        AnyPath | DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None
    ] = None,
) -> Sweep:
    """Compare the strategies at every point of a grid of settings, or of your own list.

    Parameters
    ----------
    scenario : Scenario, path, str or dict
        Anything that `load` takes.
    vary : dict, optional
        For each dotted key, a list of values, or text such as "0:2:0.5". By default the
        scenario's own [sweep] block.
    replications : int, optional
        Draws at each point. By default the scenario's own number, or 20.
    daily, workers, scheduler, out, format, report, engine, model
        As for `compare`.
    points : path, DataFrame, dict or list of dicts, optional
        In place of `vary`: a table with a column for each key, and a row for each point.

    Returns
    -------
    Sweep
        Means with 95% confidence intervals by point and strategy, and every run's totals.

    Examples
    --------
    >>> milk = shelfmarket.load("spoiled_milk").with_only("optimal")
    >>> result = shelfmarket.sweep(milk, {"good.storage_cost": [0, 2]}, replications=1)
    >>> result.summary["profit_mean"].tolist()
    [1002.0, 1001.0]
    """
    scenario = load(scenario)
    grid = sweep_grid(scenario, vary, points)
    job = check_job(scenario, grid, replications, daily, Simulator(engine, model))
    return run_sweep(Sweep, job, Execution(workers, scheduler, as_folder(out), format, report))


@checks_types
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
    model: ModelClass | None = None,
) -> Sensitivity:
    """Find which settings matter most, by their Sobol indices.

    Parameters
    ----------
    scenario : Scenario, path, str or dict
        Anything that `load` takes.
    ranges : dict
        For each dotted key, its lowest and highest value, in the key's own unit.
    samples : int
        Rounded up to a power of 2. There are samples × (keys + 2) points.
    figure : str
        The metric that is shown, such as "profit". The indices cover them all.
    replications : int, optional
        Draws at each point. By default 4, or 1 if nothing is random.
    workers, scheduler, out, format, report, engine, model
        As for `compare`.

    Returns
    -------
    Sensitivity
        The share of each metric's variance that each key explains, with 95% intervals.

    Examples
    --------
    >>> milk = shelfmarket.load("spoiled_milk").with_only("optimal")
    >>> ranges = {"good.unit_cost": (0, 500), "good.storage_cost": (0, 3)}
    >>> indices = shelfmarket.sensitivity(milk, ranges, 64).indices.query("figure == 'profit'")
    >>> indices.set_index("key")["total"].idxmax()
    'good.unit_cost'
    """
    scenario = load(scenario)
    grid = sobol_grid(scenario, ranges, samples, figure)
    job = check_job(scenario, grid, replications, False, Simulator(engine, model))
    how = Execution(workers, scheduler, as_folder(out), format, report)
    return run_sweep(Sensitivity, job, how)
