"""Loading a scenario, and pricing and simulating one draw of its buyers."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from shelfmarket.errors import Unchecked, checks_types, wrong_type
from shelfmarket.market.assortment import Assortment
from shelfmarket.market.schedule import JointSchedule
from shelfmarket.results.simulation import GoodsSimulation, MarketSimulation, Simulation
from shelfmarket.results.solution import GoodsSolution, MarketSolution, Solution
from shelfmarket.scenario import loading
from shelfmarket.scenario.own_model import Tuner
from shelfmarket.scenario.pricing import price_jointly, price_strategies
from shelfmarket.scenario.scenario import Scenario, check_replication
from shelfmarket.simulation.engines import EngineName, ModelClass, Simulator
from shelfmarket.tables.files import TableFiles

AnyPath = str | PathLike[str]
ScenarioLike = Unchecked[Scenario | AnyPath | Mapping[str, Any]]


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


def solve(scenario: ScenarioLike, *, replication: int | None = None) -> Solution:
    """Find each strategy's prices, without simulating.

    Parameters
    ----------
    scenario : Scenario, path, str or dict
        Anything that `load` takes.
    replication : int, optional
        Use the buyers of this replication of `compare`. By default, the first.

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
    scenario = _in_replication(scenario, replication)
    if not scenario.goods:
        market = scenario.market(scenario.replication)
        schedules = price_strategies(scenario, market)
        return MarketSolution(scenario=scenario, market=market, schedules=schedules)
    goods = scenario.assortment(scenario.replication)
    joint = price_jointly(scenario, goods)
    parts = {
        name: MarketSolution(**_of_good(scenario, goods, joint, good))
        for good, name in enumerate(goods.names)
    }
    return GoodsSolution(scenario=scenario, assortment=goods, schedules=joint, parts=parts)


@checks_types
def simulate(
    scenario: ScenarioLike,
    *,
    buyer_log: bool = True,
    engine: EngineName = "auto",
    model: ModelClass | None = None,
    replication: Unchecked[int | None] = None,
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
        Your own model, which names your own agent classes. Strategies are tuned on it.
    replication : int, optional
        Use the buyers and surprises of this replication of `compare`. By default, the first.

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
    scenario = _in_replication(scenario, replication)
    simulator = Simulator(engine, model, prefers_agents=not scenario.tunes_shop)
    tuner, seeds = Tuner(scenario, simulator), (scenario.seed, scenario.replication)
    if not scenario.goods:
        market = scenario.market(scenario.replication)
        schedules, records = tuner.run(market, price_strategies(scenario, market), buyer_log, seeds)
        return MarketSimulation(
            scenario=scenario,
            market=market,
            schedules=schedules,
            records=records,
            simulator=simulator,
        )
    goods = scenario.assortment(scenario.replication)
    joint, runs = tuner.run_goods(goods, price_jointly(scenario, goods), buyer_log, seeds)
    parts = {
        name: MarketSimulation(
            **_of_good(scenario, goods, joint, good),
            records={strategy: by_good[good] for strategy, by_good in runs.items()},
            simulator=simulator,
        )
        for good, name in enumerate(goods.names)
    }
    return GoodsSimulation(
        scenario=scenario, assortment=goods, schedules=joint, parts=parts, simulator=simulator
    )


def _in_replication(scenario: ScenarioLike, replication: int | None) -> Scenario:
    """The replication becomes a setting, so that a saved folder repeats the same one."""
    if replication is None:
        return load(scenario)
    check_replication(replication)
    return load(scenario, {"replication": int(replication)})


def _of_good(
    scenario: Scenario, goods: Assortment, joint: Mapping[str, JointSchedule], good: int
) -> dict[str, Any]:
    """The scenario, market and schedules of one of several goods."""
    return {
        "scenario": scenario.goods[goods.names[good]],
        "market": goods.markets[good],
        "schedules": {strategy: schedule.by_good[good] for strategy, schedule in joint.items()},
    }
