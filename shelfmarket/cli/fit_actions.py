"""What the `fit`, `catalogue` and `trial` commands do."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from shelfmarket.advice.catalogue_settings import CatalogueSettings, open_catalogue
from shelfmarket.advice.folder import execute_catalogue
from shelfmarket.advice.prices.verdict import REFUSAL
from shelfmarket.advice.report.commands import FLAGS, as_flags, command_line
from shelfmarket.api import advice as api
from shelfmarket.api.folders import save
from shelfmarket.cli import actions, terminal
from shelfmarket.errors import InputError, settings_spelt_as
from shelfmarket.report.text import shell_word
from shelfmarket.results.result import Result
from shelfmarket.scenario.document import parse_value, split_assignment
from shelfmarket.storage.folder import check_free, unused_folder
from shelfmarket.storage.long_work import Execution

_KEYWORDS = {"rule": "rules", **{flag: keyword for keyword, flag in FLAGS.items()}}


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


def parse_rules(pairs: list[str] | None) -> dict[str, Any] | None:
    rules: dict[str, Any] = {}
    for typed, value in (split_assignment(pair, "endings=[0.49, 0.99]") for pair in pairs or ()):
        if (key := typed.removeprefix("price_rules.")) in rules:
            raise InputError(f"--rule {key} is given twice. Keep one.")
        rules[key] = parse_value(value)
    return rules or None


def keywords_and_output(flags: Mapping[str, Any]) -> tuple[dict[str, Any], actions.Output]:
    """The flags of `fit` as its keywords, and how its result is written."""
    keys = {_KEYWORDS.get(name, name): value for name, value in flags.items() if name != "file"}
    out, json, table_format, no_report = map(keys.pop, ("out", "json", "table_format", "no_report"))
    keys |= {
        "shelf_life": number_or_text(keys["shelf_life"]),
        "unit_cost": number_or_text(keys["unit_cost"]),
        "rules": parse_rules(keys["rules"]),
        "controls": keys["controls"] or (),
        "instruments": keys["instruments"] or (),
        "season": not keys.pop("no_season"),
        "units": 1 if keys["units"] == "1" else keys["units"],
        "where": parse_where(keys["where"]),
        "logarithms": [] if keys["logarithms"] == ["none"] else keys["logarithms"],
    }
    return keys, actions.Output(out, json, table_format, not no_report)


@contextmanager
def offering_a_command(command: str, file: str, keys: Mapping[str, Any]) -> Iterator[None]:
    """End a refusal with the whole command to try next, where there is one."""
    try:
        yield
    except InputError as error:
        line = command_line(command, file, {**keys, **error.try_next})
        if line == command_line(command, file, keys):
            raise
        message = str(error)
        if command == "fit" and "where" in error.try_next:
            mended = {key: value for key, value in error.try_next.items() if key != "where"}
            message = f"{message[:-1]}: `{command_line('catalogue', file, {**keys, **mended})}`."
        raise InputError(f"{message} Check this, and try: {line}") from None


@actions.announces_compilation
@settings_spelt_as(as_flags)
def fit(file: str, keys: dict[str, Any], output: actions.Output) -> None:
    check_free(output.folder or unused_folder("fit"))
    with offering_a_command("fit", file, keys):
        result = api.fit(file, **keys)
    _show(result, output)
    folder = output.folder or unused_folder(result.settings.name)
    save(result, folder, format=output.format, report=output.report)
    actions.finish(result.to_dict(), folder, output)
    if result.advice is None:
        raise InputError(f"{file}: {REFUSAL}")
    if result.advice.verdict == "needs cost":
        cost = {"unit_cost": result.data.costs.likely_column or "COST"}
        terminal.tell(f"For advice, try: {command_line('fit', file, keys | cost)}")
    terminal.tell(f"To simulate these buyers: shelfmarket run {shell_word(folder)}")


def _show(result: Result, output: actions.Output, purpose: str = "plan a trial") -> None:
    actions.print_tables(result, output, result.findings)
    actions.tell_notices(result.notices)
    if command := result.to_dict()["command"]:
        terminal.tell(f"To {purpose}: {command}")


@actions.announces_compilation
@settings_spelt_as(as_flags)
def catalogue(
    file: str,
    keys: dict[str, Any],
    output: actions.Output,
    workers: int | None,
    scheduler: str | None,
) -> None:
    show = partial(_show, output=output)
    with offering_a_command("catalogue", file, keys):
        sales, settings = open_catalogue(file, keys, CatalogueSettings)
        folder = output.folder or unused_folder(settings.name)
        how = Execution(workers, scheduler, folder, output.format, output.report, show=show)
        with actions.offering_to_continue(folder):
            result = execute_catalogue(sales, settings, how)
    actions.finish(result.to_dict(), folder, output)
    if scenarios := result.products["scenario"].dropna().tolist():
        first = shell_word(folder / scenarios[0])
        terminal.tell(f"To simulate one product's buyers: shelfmarket run {first}")


@actions.announces_compilation
@settings_spelt_as(as_flags)
def trial(
    file: str,
    keys: dict[str, Any],
    output: actions.Output,
    workers: int | None,
    scheduler: str | None,
) -> None:
    folder = output.folder or unused_folder(f"{Path(file).stem} trial")
    saving: dict[str, Any] = {"out": folder, "format": output.format, "report": output.report}
    with offering_a_command("trial", file, keys):
        result = api.trial(file, workers=workers, scheduler=scheduler, **saving, **keys)
    _show(result, output, "read the trial afterwards")
    actions.finish(result.to_dict(), folder, output)
    terminal.tell(f"The plan is {shell_word(folder / 'plan.csv')}")
