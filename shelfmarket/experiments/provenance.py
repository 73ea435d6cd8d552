"""The scenario files from which a result can be had again."""

from shelfmarket.experiments.grid import Grid
from shelfmarket.experiments.results import Result, Solution
from shelfmarket.scenario.export import as_files
from shelfmarket.scenario.scenario import Scenario


def scenario_files(result: Result) -> dict[str, bytes]:
    if isinstance(result, Solution):
        return as_files(result.scenario, schedules=result.schedules)
    return sweep_files(result.scenario, result.grid, result.replications)


def sweep_files(scenario: Scenario, grid: Grid, replications: int) -> dict[str, bytes]:
    return as_files(scenario, sweep={"replications": replications, **grid.as_keys})
