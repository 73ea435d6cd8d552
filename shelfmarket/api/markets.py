"""Loading a scenario, and pricing and simulating one draw of its buyers."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shelfmarket.arguments import checks_types, wrong_type
from shelfmarket.experiments.goods_results import GoodsSimulation, GoodsSolution
from shelfmarket.experiments.priced import Solution
from shelfmarket.experiments.simulated import Simulation
from shelfmarket.scenario import loading
from shelfmarket.scenario.pricing import price_jointly, price_strategies
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import EngineName, Simulator
from shelfmarket.tables.files import TableFiles

if TYPE_CHECKING:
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
