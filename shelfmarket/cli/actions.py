"""What `run` and `solve` do, and what the other commands share with them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from shelfmarket.api import markets
from shelfmarket.api.folders import save
from shelfmarket.cli import terminal
from shelfmarket.kernel_cache import announcing_compilation
from shelfmarket.report.text import shell_word
from shelfmarket.report.text_table import TextTable
from shelfmarket.results.result import Result
from shelfmarket.results.solution import Solution
from shelfmarket.results.sweep import Sweep
from shelfmarket.scenario.document import parse_value, split_assignment
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.schema import KINDS
from shelfmarket.simulation.engines import EngineName
from shelfmarket.storage.folder import as_json, check_free, own_model_of, unused_folder
from shelfmarket.storage.tables import FileFormat

_COMPILING = "Compiling the numeric kernels. This takes some seconds, and is kept for next time."

announces_compilation = announcing_compilation(partial(terminal.tell, _COMPILING))


@dataclass(frozen=True)
class Output:
    """The flags that say where and how a result is written."""

    folder: Path | None
    json: bool
    format: FileFormat
    report: bool


def parse_settings(changes: list[str] | None, seed: int | None) -> dict[str, Any]:
    """The --set and --seed flags, as settings by dotted key."""
    pairs = (split_assignment(change, "good.shelf_life=3") for change in changes or ())
    settings = {key: parse_value(value) for key, value in pairs}
    return settings if seed is None else {**settings, "seed": seed}


def load(source: str, settings: dict[str, Any], only: list[str] | None) -> Scenario:
    """Load a scenario, keep `only` some strategies, and print its notices."""
    # --strategy may add a strategy, whose settings can be changed only after that.
    added = tuple(f"strategies.{name}." for name in only or () if name in KINDS)
    later = {key: value for key, value in settings.items() if key.startswith(added)}
    scenario = markets.load(source, {key: settings[key] for key in settings if key not in later})
    scenario = markets.load(scenario.with_only(*only), later) if only else scenario
    tell_notices(scenario.notices)
    if model := own_model_of(Path(source)):
        terminal.tell(
            f"note: {source} was made with your own {model}, but this uses the built-in agents. "
            "To repeat it, pass that class as model= in Python."
        )
    return scenario


@announces_compilation
def run(
    scenario: Scenario, output: Output, buyer_log: bool, engine: EngineName, replication: str | None
) -> None:
    check_free(output.folder or unused_folder(scenario.name))
    result = markets.simulate(
        scenario, buyer_log=buyer_log, engine=engine, replication=_typed(replication)
    )
    print_result(result, output)
    folder = output.folder or unused_folder(scenario.name)
    save(result, folder, format=output.format, report=output.report)
    finish(result.to_dict(), folder, output)


@announces_compilation
def solve(scenario: Scenario, output: Output, replication: str | None) -> None:
    if output.folder:
        check_free(output.folder)
    result = markets.solve(scenario, replication=_typed(replication))
    print_result(result, output)
    if output.folder:
        save(result, output.folder, format=output.format)
    finish(result.to_dict(), output.folder, output)


def _typed(flag: str | None) -> Any:
    return None if flag is None else parse_value(flag)


def print_result(result: Solution | Sweep, output: Output) -> None:
    tell_notices(notice for notice in result.notices if notice not in result.scenario.notices)
    print_tables(result, output)


def tell_notices(notices: Iterable[str]) -> None:
    for notice in notices:
        terminal.tell(f"note: {notice}")


def print_tables(result: Result, output: Output, findings: Iterable[str] = ()) -> None:
    if not output.json:
        terminal.print_line(result.title, "bold")
        for finding in findings:
            terminal.print_line("")
            terminal.print_line(finding)
        for table in result.text_tables():
            print_text_table(table, result.most_printed_rows or len(table.rows))


@contextmanager
def offering_to_continue(folder: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        if folder.is_dir():
            again = f"repeat this with --out {shell_word(folder)}"
            terminal.tell(f"Finished work is kept. To continue, {again}")
        raise


def print_text_table(table: TextTable, most_rows: int) -> None:
    terminal.print_line("")
    terminal.print_table(table.rows[:most_rows], list(filter(table.is_numeric, table.headings)))
    if len(table.rows) > most_rows:
        terminal.print_line(f"... and {len(table.rows) - most_rows:,} more in the result folder.")
    if table.caption:
        terminal.print_line(table.caption, "dim")


def finish(document: Mapping[str, Any], folder: Path | None, output: Output) -> None:
    """Print the JSON if it was asked for, and say where the results are."""
    if output.json:
        print(as_json(document))
    if folder:
        has_report = (folder / "report.html").exists()
        terminal.tell(f"Results are in {folder}{'; open report.html there.' if has_report else ''}")
