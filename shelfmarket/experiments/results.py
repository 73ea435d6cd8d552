"""What the commands return. Every table is a pandas DataFrame with one row for each observation."""

from shelfmarket.experiments.grid import Grid
from shelfmarket.experiments.priced import Solution
from shelfmarket.experiments.swept import Sweep
from shelfmarket.scenario.export import as_files
from shelfmarket.scenario.scenario import Scenario

Result = Solution | Sweep


def scenario_files(result: Result) -> dict[str, bytes]:
    """The scenario file and tables from which this result can be had again."""
    if isinstance(result, Solution):
        return as_files(result.scenario, schedules=result.schedules)
    return sweep_files(result.scenario, result.grid, result.replications)


def sweep_files(scenario: Scenario, grid: Grid, replications: int) -> dict[str, bytes]:
    """The scenario file and tables of a sweep, with its [sweep] block."""
    return as_files(scenario, sweep={"replications": replications, **grid.as_sweep_block})
