"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option
from typer.core import TyperCommand


class RefusingRepeats(TyperCommand):
    """A command that refuses a flag given twice, where Typer would silently keep the last."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(args=list(args))[2]
        for flag in given:
            is_plain_switch = getattr(flag, "is_flag", False) and not flag.secondary_opts
            if given.count(flag) > 1 and not (flag.multiple or is_plain_switch):
                ctx.fail(f"{flag.opts[0]} is given twice, and takes one value. Keep one.")
        return super().parse_args(ctx, args)


ScenarioName = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A scenario file, a result folder, a zip of either, or a bundled name.",
    ),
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
Format = Annotated[Literal["csv", "parquet"], Option("--format", help="How to write the tables.")]
NoReport = Annotated[bool, Option("--no-report", help="Skip report.html and the plots.")]
Replications = Annotated[
    int | None,
    Option("--replications", metavar="N", help="How many draws. By default the scenario's, or 20."),
]
Replication = Annotated[
    str | None,  # so that anything but a number gets the same refusal as in Python
    Option("--replication", metavar="N", help="Use the buyers of this replication of compare."),
]
Against = Annotated[
    list[str] | None,
    Option(
        "--against",
        metavar="NAME",
        help="Give paired differences from this strategy. For a point of a sweep, give KEY=VALUE "
        "once for each varied key.",
    ),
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
    Literal["auto", "agents", "compiled"],
    Option("--engine", help="Mesa's agents, or the same market compiled for speed."),
]
