"""The functions that the commands, the dashboard and users' programs all call.

Each goes some of one way: load → price → simulate → report. Bad input raises `InputError`.
"""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast

from shelfmarket.arguments import checks_types, wrong_type
from shelfmarket.experiments.goods_results import GoodsSimulation, GoodsSolution
from shelfmarket.experiments.grid import Grid
from shelfmarket.experiments.points import sweep_grid
from shelfmarket.experiments.results import (
    Comparison,
    Result,
    Sensitivity,
    Simulation,
    Solution,
    Sweep,
)
from shelfmarket.experiments.sensitivity import sobol_grid
from shelfmarket.scenario import loading
from shelfmarket.scenario.pricing import price_jointly, price_strategies
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import EngineName, Simulator
from shelfmarket.storage import folder as folders
from shelfmarket.storage.tables import FileFormat, check_format
from shelfmarket.tables.files import TableFiles

if TYPE_CHECKING:
    from pandas import DataFrame

    from shelfmarket.advice.catalogue import Catalogue
    from shelfmarket.advice.fit import Fit
    from shelfmarket.advice.trial.result import Trial
    from shelfmarket.simulation.model import MarketModel

AnyPath = str | PathLike[str]
ScenarioLike = Scenario | AnyPath | Mapping[str, Any]


@checks_types
def load(source: ScenarioLike, settings: Mapping[str, Any] | None = None) -> Scenario:
    """Read and check a scenario.

    Parameters
    ----------
    source : Scenario, path, str or dict
        A scenario file, a result folder, a bundled name such as "milk", or a dict with a
        file's keys. docs/scenarios.md lists them.
    settings : dict, optional
        Changes by dotted key, as --set makes. A value of None removes its key.

    Returns
    -------
    Scenario

    Examples
    --------
    >>> shelfmarket.load("milk", {"days": 14, "good.shelf_life": 3}).days
    14
    """
    if isinstance(source, Scenario):
        return source.with_settings(settings) if settings else source
    if isinstance(source, Mapping):
        return loading.from_document(source, "scenario", TableFiles(Path.cwd()), settings or {})
    if not isinstance(source, str | PathLike):
        raise wrong_type("the scenario", source, "a path, a bundled name, a dict or a Scenario")
    return loading.from_path(source if isinstance(source, str) else Path(source), settings or {})


def solve(scenario: ScenarioLike) -> Solution:
    """Find each strategy's prices, without simulating.

    Parameters
    ----------
    scenario : Scenario, path, str or dict
        Anything that `load` takes.

    Returns
    -------
    Solution
        The prices in money, and what they earn if every buyer keeps to plan.

    Examples
    --------
    >>> solution = shelfmarket.solve(shelfmarket.load("spoiled_milk").with_only("optimal"))
    >>> solution.prices["price"].tolist()
    [1.0, 1000.0, 1000.0]
    """
    scenario = load(scenario)
    if scenario.goods:
        goods = scenario.assortment()
        joint = price_jointly(scenario, goods)
        return GoodsSolution(scenario, goods.markets[0], {**joint}, assortment=goods)
    market = scenario.market()
    return Solution(scenario, market, price_strategies(scenario, market))


@checks_types
def simulate(
    scenario: ScenarioLike,
    *,
    buyer_log: bool = True,
    engine: EngineName = "auto",
    model: "type[MarketModel] | None" = None,
) -> Simulation:
    """Price every strategy, and run each day by day on the same buyers.

    Parameters
    ----------
    scenario : Scenario, path, str or dict
        Anything that `load` takes.
    buyer_log : bool
        Whether to keep a row for each buyer and day. That is the largest table.
    engine : {"auto", "agents", "compiled"}
        Mesa's agents, or the same market compiled for speed. The numbers are the same.
    model : subclass of MarketModel, optional
        Your own model, which names your own agent classes.

    Returns
    -------
    Simulation
        Totals and daily tables, in money and units.

    Examples
    --------
    >>> result = shelfmarket.simulate("milk")
    >>> result.summary.set_index("strategy")["profit"].to_dict()
    {'optimal': 1093.78, 'fixed': 918.72, 'daily': 797.95, 'promotion': 1031.96}
    """
    scenario = load(scenario)
    simulator = Simulator(engine, model, prefers_agents=not scenario.tunes_shop)
    if scenario.goods:
        goods = scenario.assortment()
        joint = price_jointly(scenario, goods)
        runs = simulator.run_goods(goods, joint, buyer_log, (scenario.seed, 1))
        first = {name: by_good[0] for name, by_good in runs.items()}
        return GoodsSimulation(
            scenario, goods.markets[0], {**joint}, first, simulator, assortment=goods, runs=runs
        )
    market = scenario.market()
    schedules = price_strategies(scenario, market)
    records = simulator.run(market, schedules, buyer_log, (scenario.seed, 1))
    return Simulation(scenario, market, schedules, records, simulator)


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
    model: "type[MarketModel] | None" = None,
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
        Your own model, which names your own agent classes.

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
    job = (load(scenario), Grid({}), replications, daily, Simulator(engine, model))
    return cast(Comparison, _run_experiment(job, workers, scheduler, out, format, report))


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
    model: "type[MarketModel] | None" = None,
    points: "AnyPath | DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]] | None" = None,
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
        Your own model, which names your own agent classes.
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
    job = (scenario, grid, replications, daily, Simulator(engine, model))
    return _run_experiment(job, workers, scheduler, out, format, report)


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
    model: "type[MarketModel] | None" = None,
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
        Your own model, which names your own agent classes.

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
    job = (scenario, grid, replications, False, Simulator(engine, model))
    return cast(Sensitivity, _run_experiment(job, workers, scheduler, out, format, report))


@checks_types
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
    max_move: float = 0.15,
    rules: Mapping[str, Any] | None = None,
    regular_price: str | None = None,
    promotions: str | Sequence[str] | None = None,
    discount: str | None = None,
    tax: float | str | None = None,
    bundle: str | None = None,
    join: "AnyPath | bytes | DataFrame | Mapping[str, Any] | Sequence[Any] | None" = None,
    trial: "AnyPath | bytes | DataFrame | None" = None,
    **reading: Any,
) -> "Fit":
    """Estimate from a sales history how buyers answer to price, and advise prices.

    A step is the table's own period: a day, a week, a month or a quarter.

    Parameters
    ----------
    sales : path, bytes or DataFrame
        A CSV or xlsx table of prices and units, with a row for each step or each sale.
    shelf_life : int or "unlimited", optional
        How many steps the good keeps. Stocking up is tried that far; 1 rules it out.
    unit_cost : float or str, optional
        What a unit costs the shop, in money, or the heading of a column of costs.
    controls : list of str
        Columns of other things that move demand, such as a display or the weather.
    instruments : list of str
        Columns of things that move the cost but not demand.
    out_of_stock : str, optional
        A column with Yes or 1 where the shelf ran empty.
    season : bool
        Whether to fit a trend, weekdays and a yearly wave.
    ahead : int, optional
        Price so many steps after the history. By default those that it plans, or else its own.
    name : str, optional
        The fitted scenario's name. By default the file's.
    max_move : float
        How far the regular price may move from today's, as a share of it.
    rules : dict, optional
        Keys of [price_rules] for the advice, such as {"endings": [0.99]}. They replace the
        shop's habits, and None removes one.
    regular_price : str, optional
        The column of prices with no promotion. This column and the next four are found by
        their headings where only one fits; "none" uses no column.
    promotions : str or list of str, optional
        Columns that mark or measure a promotion, such as a feature or a display.
    discount : str, optional
        A column of money off each line, or of percentages.
    tax : float or str, optional
        The rate of tax that prices include: 0.2, "20%" or a column. Costs are without tax.
    bundle : str, optional
        A column of how many units the price buys, as in 2 for 4.50.
    join : path, bytes, DataFrame or a list of those, optional
        Tables whose columns are added to the sales, such as a price list. Rows are matched on
        the headings that both have, and a dated row holds until the next one.
    trial : path, bytes or DataFrame, optional
        The plan of a price trial that these sales cover. What its arms show corrects the advice.
    **reading
        How to read the table, such as price="Net price" or where={"store": "North"}.
        docs/data.md lists the keys.

    Returns
    -------
    Fit
        A verdict with its prices, the elasticities with 95% intervals, and a scenario.

    Examples
    --------
    >>> result = shelfmarket.fit(
    ...     "till_lines_made_up.csv", where={"item": "yoghurt"}, unit_cost=0.9, ahead=14
    ... )
    >>> result.chosen, len(result.prices)
    ('stockpiling', 14)
    """
    from shelfmarket.advice.building import fit_sales  # SciPy's optimisers are slow to import

    good = {"shelf_life": shelf_life, "unit_cost": unit_cost}
    columns = {"controls": controls, "instruments": instruments, "out_of_stock": out_of_stock}
    keys: dict[str, Any] = {**good, **columns, "season": season, "ahead": ahead, "name": name}
    keys |= {"max_move": max_move, "rules": rules, "regular_price": regular_price, "tax": tax}
    keys |= {"promotions": promotions, "discount": discount, "bundle": bundle, "join": join}
    return fit_sales(sales, keys | {"trial": trial} | reading)


@checks_types
def catalogue(
    sales: "AnyPath | bytes | DataFrame",
    *,
    product: str | Sequence[str] | None = None,
    store: str | Sequence[str] | None = None,
    category: str | None = None,
    substitutes: bool = False,
    by_store: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    out: AnyPath | None = None,
    format: FileFormat = "csv",
    report: bool = True,
    **fitting: Any,
) -> "Catalogue":
    """Fit every product and store in a sales file, and price each category for its whole profit.

    Parameters
    ----------
    sales : path, bytes or DataFrame
        As for `fit`, with the rows of many products or stores.
    product, store : str or list of str, optional
        The columns that name them, such as ["brand", "size"]. By default they are found by
        their headings.
    category : str, optional
        A column that groups the products which take sales from each other.
    substitutes : bool
        Whether all products are in one category. With neither, each is priced alone.
    by_store : bool
        Whether each store may get its own price, even where stores have always shared one.
    workers : int, optional
        Local processes. By default all cores, if the work proves long.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    out : path, optional
        A folder to save in. The same call continues there after a kill.
    format : {"csv", "parquet"}
        How the tables are written.
    report : bool
        Whether to add report.html and the plots.
    **fitting
        Any keyword of `fit`, such as unit_cost, ahead, controls or rules.

    Returns
    -------
    Catalogue
        A row for each product and store, their prices, and each category's diversion and gain.

    Examples
    --------
    >>> result = shelfmarket.catalogue(
    ...     "catalogue_made_up.csv", category="aisle", unit_cost="cost", ahead=8
    ... )
    >>> result.categories["category"].tolist()
    ['juice', 'coffee']
    """
    from shelfmarket.advice.catalogue_settings import CatalogueSettings, open_catalogue
    from shelfmarket.advice.folder import execute_catalogue
    from shelfmarket.storage.long_work import Execution

    keys = {"product": product, "store": store, "category": category, "substitutes": substitutes}
    folder = None if out is None else Path(out).expanduser()
    how = Execution(workers, scheduler, folder, format, report)
    return execute_catalogue(
        *open_catalogue(sales, keys | {"by_store": by_store} | fitting, CatalogueSettings), how
    )


@checks_types
def trial(
    sales: "AnyPath | bytes | DataFrame",
    *,
    move: float = 0.08,
    steps: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: AnyPath | None = None,
    format: FileFormat = "csv",
    report: bool = True,
    **fitting: Any,
) -> "Trial":
    """Design a randomised test of the regular price, which buyers who stock up cannot fool.

    Post its prices, and then give its plan to `fit` or `catalogue` as `trial`.

    Parameters
    ----------
    sales : path, bytes or DataFrame
        As for `fit` or `catalogue`. Its prices need never have changed.
    move : float
        How far the dear and the cheap price lie from today's, as a share of it.
    steps : int, optional
        How long the trial may run. By default long enough to know the elasticity within 0.75,
        and at most half a year.
    seed : int
        It decides the tosses of the coin. The same seed gives the same plan.
    workers : int, optional
        Local processes. By default all cores, if the work proves long.
    scheduler : str, optional
        The address of a Dask scheduler to fit on instead.
    out : path, optional
        A new folder for plan.csv and a page to print.
    format : {"csv", "parquet"}
        How the table of prices is written. The plan is always CSV.
    report : bool
        Whether to add that page.
    **fitting
        Any keyword of `fit` or `catalogue`, such as unit_cost, shelf_life, where or category.

    Returns
    -------
    Trial
        The plan, what it should settle, and what it should cost.

    Examples
    --------
    >>> result = shelfmarket.trial("till_lines_made_up.csv", where={"item": "yoghurt"})
    >>> sorted(set(result.plan["arm"]))
    ['cheap', 'dear']
    """
    from shelfmarket.advice.catalogue_settings import TrialSettings, open_catalogue
    from shelfmarket.advice.trial.building import trial_for
    from shelfmarket.storage.long_work import Execution

    if folder := None if out is None else Path(out).expanduser():
        folders.check_free(folder)
    how = Execution(workers, scheduler, folder, format)
    keys = {"move": move, "steps": steps, "seed": seed} | fitting
    result = trial_for(*open_catalogue(sales, keys, TrialSettings), how)
    if out is not None:
        save(result, out, format=format, report=report)
    return result


@checks_types
def save(
    result: "Result | Fit | Catalogue | Trial",
    out: AnyPath,
    *,
    format: FileFormat = "csv",
    report: bool = True,
) -> None:
    """Write a result folder, whole or not at all.

    Parameters
    ----------
    result : Solution, Simulation, Comparison, Sweep, Sensitivity, Fit, Catalogue or Trial
    out : path
        A new or empty folder.
    format : {"csv", "parquet"}
        How the tables are written.
    report : bool
        Whether to add report.html and the plots. A Solution has none.

    Examples
    --------
    >>> shelfmarket.save(shelfmarket.solve("spoiled_milk"), "prices")
    >>> shelfmarket.load("prices").name
    'spoiled_milk'
    """
    if not hasattr(result, "chunked_tables"):
        raise wrong_type("result", result, "what a function such as simulate or compare returns")
    check_format(format)
    folders.save(result, Path(out).expanduser(), format, report)


def _run_experiment(job: tuple[Scenario, Grid, int | None, bool, Simulator], *how: Any) -> Sweep:
    """From the arguments of `check_job`, and the first fields of `Execution`."""
    from shelfmarket.experiments.sweeps import check_job  # a single run needs no workers
    from shelfmarket.storage.long_work import Execution
    from shelfmarket.storage.sweep_folder import execute

    workers, scheduler, out, *saving = how
    folder = None if out is None else Path(out).expanduser()
    return execute(check_job(*job), Execution(workers, scheduler, folder, *saving))
