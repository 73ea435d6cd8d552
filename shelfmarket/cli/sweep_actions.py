"""What the commands that run many replications do."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import typer

from shelfmarket import api
from shelfmarket.cli import terminal
from shelfmarket.cli.actions import Output, announcing, finish, show
from shelfmarket.errors import InputError
from shelfmarket.experiments import sweeps
from shelfmarket.experiments.grid import Grid, describe_failed
from shelfmarket.experiments.paper import check_claims, study
from shelfmarket.experiments.points import swept
from shelfmarket.experiments.results import Sweep
from shelfmarket.experiments.sensitivity import sampled
from shelfmarket.report.findings import claims_finding
from shelfmarket.report.views import claims_view
from shelfmarket.scenario.document import split_assignment
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import EngineName, Simulator
from shelfmarket.storage.folder import new_folder
from shelfmarket.storage.paper import write_study
from shelfmarket.storage.sweep_folder import execute

_MOST_FAILURES = 10


@dataclass(frozen=True)
class Effort:
    """How many runs there are, and where they go."""

    replications: int | None
    workers: int | None
    scheduler: str | None
    engine: EngineName = "auto"
    daily: bool = False


def compare(scenario: Scenario, effort: Effort, output: Output) -> None:
    _replicate(scenario, Grid({}), effort, output)


def sweep(
    scenario: Scenario,
    axes: list[str] | None,
    points: str | None,
    settings: Collection[str],
    effort: Effort,
    output: Output,
) -> None:
    grid = swept(scenario, _by_key(axes, "--vary", "0,0.5,1"), points)
    _check_not_both(grid.vary, settings)
    _replicate(scenario, grid, effort, output)


def sensitivity(
    scenario: Scenario,
    ranges: list[str] | None,
    samples: int,
    figure: str,
    settings: Collection[str],
    effort: Effort,
    output: Output,
) -> None:
    by_key = _by_key(ranges, "--range", "0:0.5")
    _check_not_both(by_key, settings)
    _replicate(scenario, sampled(scenario, by_key, samples, figure), effort, output)


@announcing
def paper(variance_as_sd: bool, settings: dict[str, Any], effort: Effort, output: Output) -> None:
    document, vary = study(variance_as_sd)
    _check_not_both(vary, settings)
    if any(key.startswith("strategies") for key in settings):
        raise InputError("the paper's claims are about optimal prices. Leave the strategies as is.")
    scenario = api.load(document, settings)
    checked = sweeps.check(scenario, Grid.of(vary), effort.replications, False, Simulator())
    folder = output.folder or new_folder("paper")
    extras, shown = partial(write_study, report=output.report), partial(_show_claims, output=output)
    with _resumable(folder):
        place = (effort.workers, effort.scheduler, folder, output.format)
        result = execute(checked, *place, report=False, write_extras=extras, show=shown)
    _exit_if_any_failed(result, folder)
    finish({**result.to_dict(), "claims": claims_view(check_claims(result)).rows}, folder, output)


def _show_claims(result: Sweep, output: Output) -> None:
    if not (output.json or result.failures):
        view = claims_view(claims := check_claims(result))
        terminal.print_line(claims_finding(claims, result.replications), "bold")
        terminal.print_table(view.rows, wrapped=["claim", "evidence"])
        terminal.print_line(view.caption, "dim")


@announcing
def _replicate(scenario: Scenario, grid: Grid, effort: Effort, output: Output) -> None:
    simulator, folder = Simulator(effort.engine), output.folder or new_folder(scenario.name)
    checked = sweeps.check(scenario, grid, effort.replications, effort.daily, simulator)
    with _resumable(folder):
        place = (effort.workers, effort.scheduler, folder, output.format)
        result = execute(checked, *place, output.report, show=partial(show, output=output))
    finish(result.to_dict(), folder, output)
    _exit_if_any_failed(result, folder)


def _by_key(assignments: list[str] | None, flag: str, example: str) -> dict[str, str]:
    by_key = dict(split_assignment(a, f"good.storage_cost={example}") for a in assignments or ())
    if len(by_key) < len(assignments or ()):
        raise InputError(f"a key is varied twice. Give all its values in one {flag}.")
    return by_key


def _check_not_both(vary: Mapping[str, object], settings: Collection[str]) -> None:
    if both := [key for key in vary if key in settings]:
        raise InputError(f"{both[0]} is varied, so it cannot also be set. Leave out that --set.")


@contextmanager
def _resumable(folder: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if folder.exists():
            terminal.tell(f"Finished runs are kept. To continue, repeat this with --out {folder}")
        raise


def _exit_if_any_failed(result: Sweep, folder: Path) -> None:
    for failure in result.failures[:_MOST_FAILURES]:
        terminal.tell(f"failed: {describe_failed(failure)}")
    if result.failures:
        terminal.tell(
            "summary.json lists the failed runs. "
            f"To try them again, repeat this with --out {folder}"
        )
        raise typer.Exit(1)
