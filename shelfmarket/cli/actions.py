"""What the commands that price or simulate do."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import typer

from shelfmarket import api
from shelfmarket.cli import terminal
from shelfmarket.compiled import announcing_compilation
from shelfmarket.errors import InputError, counted
from shelfmarket.experiments import sweeping
from shelfmarket.experiments.engines import EngineName, Simulator
from shelfmarket.experiments.paper import check_claims, study
from shelfmarket.experiments.results import Result, Sweep
from shelfmarket.report.paper import claims_finding, claims_view
from shelfmarket.report.views import MOST_ROWS, View, views_of
from shelfmarket.scenario.overrides import parse_value, split_assignment
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.schema import KINDS
from shelfmarket.storage.folder import as_json, check_free, new_folder
from shelfmarket.storage.study import write_study
from shelfmarket.storage.tables import Format

_MOST_FAILURES = 10
_COMPILING = "Compiling the numeric kernels. This takes some seconds, and is kept for next time."

announcing = announcing_compilation(partial(terminal.tell, _COMPILING))


@dataclass(frozen=True)
class Output:
    folder: Path | None
    json: bool
    format: Format
    report: bool


@dataclass(frozen=True)
class Effort:
    """How many runs there are, and where they go. The names are those of `api.sweep`."""

    replications: int | None
    daily: bool
    workers: int | None
    scheduler: str | None
    engine: EngineName


def parse_settings(changes: list[str] | None, seed: int | None) -> dict[str, Any]:
    pairs = (split_assignment(change, "good.shelf_life=3") for change in changes or ())
    settings = {key: parse_value(value) for key, value in pairs}
    return settings if seed is None else {**settings, "seed": seed}


def parse_vary(axes: list[str] | None, settings: dict[str, Any]) -> dict[str, str]:
    vary = dict(split_assignment(axis, "good.storage_cost=0,0.5,1") for axis in axes or ())
    if len(vary) < len(axes or ()):
        raise InputError("a key is varied twice. Give all its values in one --vary.")
    _check_not_both(vary, settings)
    return vary


def _check_not_both(vary: Mapping[str, object], settings: Mapping[str, object]) -> None:
    if both := [key for key in vary if key in settings]:
        raise InputError(f"{both[0]} is varied, so it cannot also be set. Leave out that --set.")


def load(source: str, settings: dict[str, Any], only: list[str] | None) -> Scenario:
    # --strategy may add a strategy, whose settings can be changed only after that.
    added = tuple(f"strategies.{name}." for name in only or () if name in KINDS)
    later = {key: value for key, value in settings.items() if key.startswith(added)}
    scenario = api.load(source, {key: settings[key] for key in settings if key not in later})
    scenario = api.load(scenario.with_only(*only), later) if only else scenario
    for notice in scenario.notices:
        terminal.tell(f"note: {notice}")
    return scenario


@announcing
def run(scenario: Scenario, output: Output, buyer_log: bool, engine: EngineName) -> None:
    check_free(output.folder or new_folder(scenario.name))
    result = api.simulate(scenario, buyer_log=buyer_log, engine=engine)
    _show(result, output)
    folder = output.folder or new_folder(scenario.name)
    api.save(result, folder, format=output.format, report=output.report)
    finish(result.to_dict(), folder, output)


@announcing
def solve(scenario: Scenario, output: Output) -> None:
    if output.folder:
        check_free(output.folder)
    result = api.solve(scenario)
    _show(result, output)
    if output.folder:
        api.save(result, output.folder, format=output.format)
    finish(result.to_dict(), output.folder, output)


@announcing
def replicate(
    scenario: Scenario, vary: dict[str, str] | None, effort: Effort, output: Output
) -> None:
    """`compare`, where `vary` is None, and `sweep`."""
    folder = output.folder or new_folder(scenario.name)
    experiment = api.compare if vary is None else partial(api.sweep, vary=vary)
    with _resumable(folder):
        result: Sweep = experiment(
            scenario,
            **asdict(effort),
            out=folder,
            format=output.format,
            report=output.report,
        )
    _show(result, output)
    finish(result.to_dict(), folder, output)
    _exit_if_any_failed(result, folder)


@announcing
def paper(
    variance_as_sd: bool,
    settings: dict[str, Any],
    replications: int,
    workers: int | None,
    scheduler: str | None,
    output: Output,
) -> None:
    document, vary = study(variance_as_sd)
    _check_not_both(vary, settings)
    if any(key.startswith("strategies") for key in settings):
        raise InputError("the paper's claims are about optimal prices. Leave the strategies as is.")
    checked = sweeping.check(api.load(document, settings), vary, replications, False, Simulator())
    folder = output.folder or new_folder("paper")
    extras = partial(write_study, report=output.report)
    with _resumable(folder):
        result = api.execute(checked, workers, scheduler, folder, output.format, False, extras)
    _exit_if_any_failed(result, folder)
    claims = check_claims(result)
    view = claims_view(claims)
    if not output.json:
        terminal.print_line(claims_finding(claims, replications), "bold")
        terminal.print_table(view.rows, wrapped=["claim", "evidence"])
        terminal.print_line(view.caption, "dim")
    finish({**result.to_dict(), "claims": view.rows}, folder, output)


@contextmanager
def _resumable(folder: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if folder.exists():
            terminal.tell(f"Finished runs are kept. To continue, repeat this with --out {folder}")
        raise


def _show(result: Result, output: Output) -> None:
    for notice in result.notices:
        if notice not in result.scenario.notices:
            terminal.tell(f"note: {notice}")
    if output.json:
        return
    scenario = result.scenario
    span = counted(scenario.days, scenario.population.calendar.step)
    seed = f", seed {scenario.seed}" if scenario.is_random else ""
    terminal.print_line(f"{scenario.name}: {span}{seed}", "bold")
    for view in views_of(result):
        print_view(view, MOST_ROWS if isinstance(result, Sweep) else len(view.rows))


def print_view(view: View, most_rows: int) -> None:
    terminal.print_line("")
    terminal.print_table(view.rows[:most_rows], list(filter(view.is_numeric, view.headings)))
    if len(view.rows) > most_rows:
        terminal.print_line(f"... and {len(view.rows) - most_rows:,} more in the result folder.")
    if view.caption:
        terminal.print_line(view.caption, "dim")


def finish(document: Mapping[str, Any], folder: Path | None, output: Output) -> None:
    if output.json:
        print(as_json(document))
    if folder:
        has_report = (folder / "report.html").exists()
        terminal.tell(f"Results are in {folder}{'; open report.html there.' if has_report else ''}")


def _exit_if_any_failed(result: Sweep, folder: Path) -> None:
    for failure in result.failures[:_MOST_FAILURES]:
        terminal.tell(f"failed: {sweeping.describe_failed(failure)}")
    if result.failures:
        terminal.tell(
            "summary.json lists the failed runs. "
            f"To try them again, repeat this with --out {folder}"
        )
        raise typer.Exit(1)
