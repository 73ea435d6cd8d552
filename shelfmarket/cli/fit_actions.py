"""What the `fit` command does."""

import re
import shlex
import tomllib
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from shelfmarket import api
from shelfmarket.cli import actions, terminal
from shelfmarket.errors import InputError, counted
from shelfmarket.fitting.result import REFUSAL, Fit
from shelfmarket.report.fit_views import fit_tables
from shelfmarket.report.views import MOST_ROWS
from shelfmarket.scenario.document import split_assignment
from shelfmarket.storage.folder import check_free, unused_folder

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_SETTING = re.compile(rf'\b(\w+) = ({_QUOTED}|\{{(?:{_QUOTED}|[^"}}])*\}}|\w+)')


def number_or_text(given: str | None) -> float | str | None:
    """A flag's value as a number if it is one. 1,40 is, but 1,400 is ambiguous and stays text."""
    with suppress(ValueError):
        return given and float(re.sub(r"^(\d+),(\d\d?)$", r"\1.\2", given))
    return given


def parse_where(pairs: list[str] | None) -> dict[str, list[str]] | None:
    where: dict[str, list[str]] = {}
    for column, value in (split_assignment(pair, "store=North") for pair in pairs or ()):
        where.setdefault(column, []).append(value)
    return where or None


@actions.announces_compilation
def fit(file: str, keys: dict[str, Any], output: actions.Output) -> None:
    check_free(output.folder or unused_folder("fit"))
    try:
        result = api.fit(file, **keys)
    except InputError as error:
        raise InputError(settings_as_flags(str(error), keys)) from None
    if not output.json:
        _print_fit(result)
    for notice in result.notices:
        terminal.tell(f"note: {settings_as_flags(notice, keys)}")
    folder = output.folder or unused_folder(result.settings.name)
    api.save(result, folder, format=output.format, report=output.report)
    actions.finish(result.to_dict(), folder, output)
    if result.advice is None:
        raise InputError(f"{file}: {REFUSAL}")
    terminal.tell(f"To simulate these buyers: shelfmarket run {shlex.quote(str(folder))}")


def _print_fit(result: Fit) -> None:
    span = counted(len(result.data.sold), result.data.past.calendar.step)
    terminal.print_line(f"{result.settings.name}: {span}", "bold")
    for finding in result.findings:
        terminal.print_line("")
        terminal.print_line(finding)
    for table in fit_tables(result):
        actions.print_text_table(table, MOST_ROWS)


def settings_as_flags(message: str, keys: Collection[str]) -> str:
    """Reword a message's remedies from scenario keys, such as decimal = ",", to flags."""

    def as_flag(setting: re.Match[str]) -> str:
        key, value = setting.groups()
        if key not in keys:
            return setting[0]
        name = key.replace("_", "-")
        if value in ("true", "false"):
            return f"--{name}" if value == "true" else f"--no-{name}"
        with suppress(tomllib.TOMLDecodeError, AttributeError):
            return " ".join(
                f"--where {shlex.quote(f'{column}={choice}')}"
                for column, given in tomllib.loads(setting[0])[key].items()
                for choice in (given if isinstance(given, list) else [given])
            )
        return f"--{name} {value}"

    return _SETTING.sub(as_flag, message)
