"""The commands and their flags. `actions` does the work."""

from json import dumps
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from shelfmarket.cli import options as o
from shelfmarket.cli import terminal
from shelfmarket.cli.fit import catalogue, fit, trial
from shelfmarket.errors import InputError
from shelfmarket.report.text import shell_word
from shelfmarket.scenario.bundle import bundled_scenarios, description, starter
from shelfmarket.version import __version__

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"shelfmarket {__version__}")
        raise typer.Exit


@app.callback()
def shelfmarket(
    version: Annotated[
        bool, Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Price and simulate goods that perish or go stale. Start with: shelfmarket run milk"""


@app.command()
@terminal.session()
def run(
    scenario: o.ScenarioName,
    strategies: o.Strategies = None,
    changes: o.Changes = None,
    seed: o.Seed = None,
    out: o.Out = None,
    json: o.Json = False,
    table_format: o.Format = "csv",
    no_buyer_log: Annotated[
        bool, Option("--no-buyer-log", help="Leave out the largest table.")
    ] = False,
    no_report: o.NoReport = False,
    engine: o.Engine = "auto",
    replication: o.Replication = None,
) -> None:
    """Simulate each strategy on the same buyers, and save the results."""
    from shelfmarket.cli import actions

    output = actions.Output(out, json, table_format, not no_report)
    loaded = actions.load(scenario, actions.parse_settings(changes, seed), strategies)
    actions.run(loaded, output, not no_buyer_log, engine, replication)


@app.command()
@terminal.session()
def solve(
    scenario: o.ScenarioName,
    strategies: o.Strategies = None,
    changes: o.Changes = None,
    seed: o.Seed = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Also save the prices here.")] = None,
    json: o.Json = False,
    table_format: o.Format = "csv",
    replication: o.Replication = None,
) -> None:
    """Find each strategy's prices, without simulating."""
    from shelfmarket.cli import actions

    output = actions.Output(out, json, table_format, report=False)
    loaded = actions.load(scenario, actions.parse_settings(changes, seed), strategies)
    actions.solve(loaded, output, replication)


@app.command()
@terminal.session()
def compare(
    scenario: o.ScenarioName,
    replications: o.Replications = None,
    strategies: o.Strategies = None,
    changes: o.Changes = None,
    seed: o.Seed = None,
    out: o.Out = None,
    json: o.Json = False,
    table_format: o.Format = "csv",
    daily: o.Daily = False,
    no_report: o.NoReport = False,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    engine: o.Engine = "auto",
    against: o.Against = None,
) -> None:
    """Compare strategies over many draws of buyers, with 95% intervals."""
    from shelfmarket.cli import actions, sweeps

    settings = actions.parse_settings(changes, seed)
    output = actions.Output(out, json, table_format, not no_report)
    flags = sweeps.Flags(output, settings, replications, workers, scheduler, engine, daily)
    flags.compare(actions.load(scenario, settings, strategies), against)


@app.command()
@terminal.session()
def sweep(
    scenario: o.ScenarioName,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="KEY=VALUES", help="A list (0,0.5,1) or a range (0:2:0.5). May be repeated."
        ),
    ] = None,
    points: Annotated[
        str | None,
        Option(metavar="FILE", help="In place of --vary: a table with a column for each key."),
    ] = None,
    replications: o.Replications = None,
    strategies: o.Strategies = None,
    changes: o.Changes = None,
    seed: o.Seed = None,
    out: o.Out = None,
    json: o.Json = False,
    table_format: o.Format = "csv",
    daily: o.Daily = False,
    no_report: o.NoReport = False,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    engine: o.Engine = "auto",
    against: o.Against = None,
) -> None:
    """Compare over a grid of settings. The same --out continues an unfinished sweep."""
    from shelfmarket.cli import actions, sweeps

    settings = actions.parse_settings(changes, seed)
    output = actions.Output(out, json, table_format, not no_report)
    flags = sweeps.Flags(output, settings, replications, workers, scheduler, engine, daily)
    flags.sweep(actions.load(scenario, settings, strategies), vary, points, against)


@app.command()
@terminal.session()
def sensitivity(
    scenario: o.ScenarioName,
    ranges: Annotated[
        list[str] | None,
        Option("--range", metavar="KEY=LOW:HIGH", help="A setting to vary. May be repeated."),
    ] = None,
    samples: Annotated[
        int, Option(metavar="N", help="A power of 2. There are N × (keys + 2) points.")
    ] = 128,
    figure: Annotated[str, Option(metavar="NAME", help="The one to show.")] = "profit",
    replications: Annotated[
        int | None, Option(metavar="N", help="Draws a point. By default 4, if anything is drawn.")
    ] = None,
    strategies: o.Strategies = None,
    changes: o.Changes = None,
    seed: o.Seed = None,
    out: o.Out = None,
    json: o.Json = False,
    table_format: o.Format = "csv",
    no_report: o.NoReport = False,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
    engine: o.Engine = "auto",
) -> None:
    """Find which settings matter most, by Sobol indices. The same --out continues it."""
    from shelfmarket.cli import actions, sweeps

    settings = actions.parse_settings(changes, seed)
    output = actions.Output(out, json, table_format, not no_report)
    flags = sweeps.Flags(output, settings, replications, workers, scheduler, engine)
    flags.sensitivity(actions.load(scenario, settings, strategies), ranges, samples, figure)


app.command(cls=o.RefusingRepeats)(fit)
app.command(cls=o.RefusingRepeats)(catalogue)
app.command(cls=o.RefusingRepeats)(trial)


@app.command()
@terminal.session()
def paper(
    replications: Annotated[int, Option(metavar="N", min=2, help="Draws a point.")] = 200,
    variance_as_sd: Annotated[
        bool, Option("--variance-as-sd", help='Read its "variance" as a standard deviation.')
    ] = False,
    changes: o.Changes = None,
    seed: o.Seed = None,
    out: o.Out = None,
    json: o.Json = False,
    table_format: o.Format = "csv",
    no_report: o.NoReport = False,
    workers: o.Workers = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Repeat the paper's experiments, and check each of its claims."""
    from shelfmarket.cli import actions, sweeps

    output = actions.Output(out, json, table_format, not no_report)
    settings = actions.parse_settings(changes, seed)
    sweeps.Flags(output, settings, replications, workers, scheduler).paper(variance_as_sd)


@app.command()
def scenarios(json: o.Json = False) -> None:
    """List the bundled scenarios."""
    rows = [
        {"name": name, "description": description(path)}
        for name, path in bundled_scenarios().items()
    ]
    if json:
        print(dumps({"scenarios": rows}))
    else:
        terminal.print_table(rows, wrapped=["description"])


@app.command()
@terminal.session()
def new(file: Annotated[Path, Argument(help="The file to write, such as shop.toml.")]) -> None:
    """Write a commented starter scenario."""
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with file.open("x", encoding="utf-8") as written:
            written.write(starter())
    except OSError as error:
        raise InputError(f"cannot write {file} ({error.strerror}). Choose a new name.") from None
    terminal.tell(f"Wrote {file}. Edit it, then: shelfmarket run {shell_word(file)}")


@app.command()
@terminal.session()
def dashboard(
    scenario: Annotated[str, Argument(metavar="[SCENARIO]", help="The one to open.")] = "milk",
    port: Annotated[int, Option(min=1, max=65535, help="The port on 127.0.0.1.")] = 8501,
    no_browser: Annotated[bool, Option("--no-browser", help="Do not open a browser.")] = False,
) -> None:
    """Open the what-if page in a browser (extra: dashboard)."""
    from shelfmarket.cli.dashboard import serve

    serve(scenario, port, not no_browser)


COMMANDS = {command.callback.__name__ for command in app.registered_commands if command.callback}
