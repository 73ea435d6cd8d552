"""What `compare`, `sweep`, `sensitivity` and `paper` do."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from shelfmarket.api.markets import load
from shelfmarket.cli import terminal
from shelfmarket.cli.actions import (
    Output,
    announces_compilation,
    finish,
    offering_to_continue,
    parse_settings,
    print_result,
    print_text_table,
)
from shelfmarket.errors import InputError
from shelfmarket.experiments.differences import Against, baseline_of
from shelfmarket.experiments.frames import as_records
from shelfmarket.experiments.grid import Grid, describe_failed_run, settings_text
from shelfmarket.experiments.metrics import Record
from shelfmarket.experiments.paper import paper_study
from shelfmarket.experiments.points import sweep_grid
from shelfmarket.experiments.sensitivity import sobol_grid
from shelfmarket.experiments.sweeps import check_job
from shelfmarket.report.differences import differences_table
from shelfmarket.report.text import shell_word
from shelfmarket.report.text_table import MOST_ROWS
from shelfmarket.results.sweep import Comparison, PaperStudy, Sensitivity, Sweep
from shelfmarket.scenario.document import split_assignment
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.simulation.engines import EngineName, Simulator
from shelfmarket.storage.folder import add_table, unused_folder
from shelfmarket.storage.long_work import Execution
from shelfmarket.storage.sweep_folder import Kind, run_sweep

_MOST_FAILURES = 10


@dataclass(frozen=True)
class Flags:
    """The flags that say how many runs there are, where they go, and what is written."""

    output: Output
    settings: dict[str, Any]
    replications: int | None
    workers: int | None
    scheduler: str | None
    engine: EngineName = "auto"
    daily: bool = False

    def sweep(
        self,
        scenario: Scenario,
        axes: list[str] | None,
        points: str | None,
        against: list[str] | None,
    ) -> None:
        vary = _parse_assignments(axes, "--vary", "0,0.5,1")
        self._run(Sweep, scenario, sweep_grid(scenario, vary, points), against)

    def sensitivity(
        self, scenario: Scenario, ranges: list[str] | None, size: int, figure: str
    ) -> None:
        by_key = _parse_assignments(ranges, "--range", "0:0.5")
        _refuse_varied_and_set(by_key, self.settings)
        self._run(Sensitivity, scenario, sobol_grid(scenario, by_key, size, figure))

    def compare(self, scenario: Scenario, against: list[str] | None) -> None:
        self._run(Comparison, scenario, Grid({}), against)

    def paper(self, variance_as_sd: bool) -> None:
        document, vary = paper_study(variance_as_sd)
        _refuse_varied_and_set(vary, self.settings)
        if any(key.startswith("strategies") for key in self.settings):
            raise InputError(
                "the paper's claims are about optimal prices. Leave the strategies as is."
            )
        self._run(PaperStudy, load(document, self.settings), Grid.of(vary), show=_show_claims)

    @announces_compilation
    def _run(
        self,
        kind: type[Kind],
        scenario: Scenario,
        grid: Grid,
        against: list[str] | None = None,
        show: Callable[[Kind, Output], None] = print_result,
    ) -> None:
        _refuse_varied_and_set(grid.vary, self.settings)
        baseline = _parse_against(against, scenario, grid) if against else None
        output, simulator = self.output, Simulator(self.engine)
        checked = check_job(scenario, grid, self.replications, self.daily, simulator)
        folder = output.folder or unused_folder(scenario.name)
        saving = (folder, output.format, output.report, lambda result: show(result, output))
        with offering_to_continue(folder):
            result = run_sweep(kind, checked, Execution(self.workers, self.scheduler, *saving))
        more = {} if baseline is None else _give_differences(result, baseline, folder, output)
        finish(result.to_dict() | more, folder, output)
        _exit_if_any_failed(result, folder)


def _parse_against(typed: list[str], scenario: Scenario, grid: Grid) -> Against:
    """A strategy's name, or a point's settings. Either is checked before any run."""
    against: Against = typed[0]
    if grid.vary and "=" in typed[0] and typed[0] not in scenario.strategies:
        against = parse_settings(typed, None)
    elif len(typed) > 1:
        raise InputError("--against takes one strategy's name. Keep one.")
    baseline_of(against, grid, scenario.strategies)
    return against


def _give_differences(result: Sweep, against: Against, folder: Path, output: Output) -> Record:
    """Print and save the paired differences. Returns what they add to the JSON."""
    table = result.differences(against)
    words = against if isinstance(against, str) else settings_text(against)
    for shown in (
        [] if output.json else differences_table(table, words, result.scenario.population.tick)
    ):
        print_text_table(shown, MOST_ROWS)
    if len(table):
        path = add_table(table.assign(against=words), folder, "differences", output.format)
        terminal.tell(f"The differences in every figure are in {path}")
    return {"differences": as_records(table)}


def _show_claims(result: PaperStudy, output: Output) -> None:
    for table in [] if output.json else result.text_tables():
        terminal.print_line(result.findings[0], "bold")
        terminal.print_table(table.rows, wrapped=["claim", "evidence"])
        terminal.print_line(table.caption, "dim")


def _parse_assignments(assignments: list[str] | None, flag: str, example: str) -> dict[str, str]:
    """Repeated KEY=VALUES flags as a dict. A key may come only once."""
    by_key = dict(split_assignment(a, f"good.storage_cost={example}") for a in assignments or ())
    if len(by_key) < len(assignments or ()):
        raise InputError(f"a key is varied twice. Give all its values in one {flag}.")
    return by_key


def _refuse_varied_and_set(vary: Mapping[str, object], settings: Collection[str]) -> None:
    if both := [key for key in vary if key in settings]:
        raise InputError(f"{both[0]} is varied, so it cannot also be set. Leave out that --set.")


def _exit_if_any_failed(result: Sweep, folder: Path) -> None:
    for failure in result.failures[:_MOST_FAILURES]:
        terminal.tell(f"failed: {describe_failed_run(failure)}")
    if result.failures:
        terminal.tell(
            "summary.json lists the failed runs. "
            f"To try them again, repeat this with --out {shell_word(folder)}"
        )
        raise typer.Exit(1)
