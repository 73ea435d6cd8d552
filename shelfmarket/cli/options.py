"""The arguments and flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class TableFormat(StrEnum):
    csv = "csv"
    parquet = "parquet"


class EngineChoice(StrEnum):
    auto = "auto"
    agents = "agents"
    compiled = "compiled"


ScenarioName = Annotated[
    str, Argument(metavar="SCENARIO", help="A scenario file, a result folder, or a bundled name.")
]
Strategies = Annotated[
    list[str] | None,
    Option("--strategy", metavar="NAME", help="Only this strategy. May be repeated."),
]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a setting: good.shelf_life=3."),
]
Seed = Annotated[int | None, Option("--seed", metavar="N", help="Draw other buyers.")]
Out = Annotated[
    Path | None,
    Option("--out", metavar="DIR", help="Where to save. By default, a new folder in results/."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document in place of the table.")]
Format = Annotated[TableFormat, Option("--format", help="How to write the tables.")]
NoReport = Annotated[bool, Option("--no-report", help="Skip report.html and the plots.")]
Replications = Annotated[
    int | None,
    Option("--replications", metavar="N", help="How many draws. By default the scenario's, or 20."),
]
Daily = Annotated[bool, Option("--daily", help="Also save each run's daily series.")]
Workers = Annotated[
    int | None,
    Option("--workers", metavar="N", help="Local processes. By default all cores, for long work."),
]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster (extra: cluster)."),
]
Engine = Annotated[
    EngineChoice, Option("--engine", help="Mesa's agents, or the same market compiled for speed.")
]
