"""What `compare`, `sweep`, `sensitivity` and `paper` do."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import typer

from shelfmarket import api
from shelfmarket.cli import terminal
from shelfmarket.cli.actions import Output, announces_compilation, finish, print_result
from shelfmarket.errors import InputError
from shelfmarket.experiments import sweeps
from shelfmarket.experiments.grid import Grid, describe_failed_run
from shelfmarket.experiments.paper import check_claims, paper_study
from shelfmarket.experiments.points import sweep_grid
from shelfmarket.experiments.results import Sweep
from shelfmarket.experiments.sensitivity import sobol_grid
from shelfmarket.report.findings import claims_finding
from shelfmarket.report.views import claims_table
from shelfmarket.scenario.document import split_assignment
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import EngineName, Simulator
from shelfmarket.storage.folder import unused_folder
from shelfmarket.storage.paper import write_paper_files
from shelfmarket.storage.sweep_folder import execute

_MOST_FAILURES = 10


@dataclass(frozen=True)
class RunOptions:
    """The flags that say how many runs there are, and where they go."""

    replications: int | None
    workers: int | None
    scheduler: str | None
    engine: EngineName = "auto"
    daily: bool = False


def compare(scenario: Scenario, options: RunOptions, output: Output) -> None:
    _run_and_report(scenario, Grid({}), options, output)


def sweep(
    scenario: Scenario,
    axes: list[str] | None,
    points: str | None,
    settings: Collection[str],
    options: RunOptions,
    output: Output,
) -> None:
    grid = sweep_grid(scenario, _parse_assignments(axes, "--vary", "0,0.5,1"), points)
    _refuse_varied_and_set(grid.vary, settings)
    _run_and_report(scenario, grid, options, output)


def sensitivity(
    scenario: Scenario,
    ranges: list[str] | None,
    samples: int,
    figure: str,
    settings: Collection[str],
    options: RunOptions,
    output: Output,
) -> None:
    by_key = _parse_assignments(ranges, "--range", "0:0.5")
    _refuse_varied_and_set(by_key, settings)
    _run_and_report(scenario, sobol_grid(scenario, by_key, samples, figure), options, output)


@announces_compilation
def paper(
    variance_as_sd: bool, settings: dict[str, Any], options: RunOptions, output: Output
) -> None:
    document, vary = paper_study(variance_as_sd)
    _refuse_varied_and_set(vary, settings)
    if any(key.startswith("strategies") for key in settings):
        raise InputError("the paper's claims are about optimal prices. Leave the strategies as is.")
    scenario = api.load(document, settings)
    checked = sweeps.check_job(scenario, Grid.of(vary), options.replications, False, Simulator())
    folder = output.folder or unused_folder("paper")
    extras, shown = (
        partial(write_paper_files, report=output.report),
        partial(_show_claims, output=output),
    )
    with _hint_at_resuming(folder):
        place = (options.workers, options.scheduler, folder, output.format)
        result = execute(checked, *place, report=False, write_extras=extras, show=shown)
    _exit_if_any_failed(result, folder)
    finish({**result.to_dict(), "claims": claims_table(check_claims(result)).rows}, folder, output)


def _show_claims(result: Sweep, output: Output) -> None:
    if not (output.json or result.failures):
        table = claims_table(claims := check_claims(result))
        terminal.print_line(claims_finding(claims, result.replications), "bold")
        terminal.print_table(table.rows, wrapped=["claim", "evidence"])
        terminal.print_line(table.caption, "dim")


@announces_compilation
def _run_and_report(scenario: Scenario, grid: Grid, options: RunOptions, output: Output) -> None:
    """Run a grid's replications into a folder, and print the result."""
    simulator, folder = Simulator(options.engine), output.folder or unused_folder(scenario.name)
    checked = sweeps.check_job(scenario, grid, options.replications, options.daily, simulator)
    with _hint_at_resuming(folder):
        place = (options.workers, options.scheduler, folder, output.format)
        result = execute(checked, *place, output.report, show=partial(print_result, output=output))
    finish(result.to_dict(), folder, output)
    _exit_if_any_failed(result, folder)


def _parse_assignments(assignments: list[str] | None, flag: str, example: str) -> dict[str, str]:
    """Repeated KEY=VALUES flags as a dict. A key may come only once."""
    by_key = dict(split_assignment(a, f"good.storage_cost={example}") for a in assignments or ())
    if len(by_key) < len(assignments or ()):
        raise InputError(f"a key is varied twice. Give all its values in one {flag}.")
    return by_key


def _refuse_varied_and_set(vary: Mapping[str, object], settings: Collection[str]) -> None:
    if both := [key for key in vary if key in settings]:
        raise InputError(f"{both[0]} is varied, so it cannot also be set. Leave out that --set.")


@contextmanager
def _hint_at_resuming(folder: Path) -> Iterator[None]:
    """On Ctrl-C, say how to continue in this folder."""
    try:
        yield
    except KeyboardInterrupt:
        if folder.exists():
            terminal.tell(f"Finished runs are kept. To continue, repeat this with --out {folder}")
        raise


def _exit_if_any_failed(result: Sweep, folder: Path) -> None:
    for failure in result.failures[:_MOST_FAILURES]:
        terminal.tell(f"failed: {describe_failed_run(failure)}")
    if result.failures:
        terminal.tell(
            "summary.json lists the failed runs. "
            f"To try them again, repeat this with --out {folder}"
        )
        raise typer.Exit(1)
