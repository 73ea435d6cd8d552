"""A scenario as files that give the same numbers anywhere."""

import re
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

import tomli_w

from shelfmarket.market.schedule import Schedule
from shelfmarket.scenario.document import Document, table_blocks
from shelfmarket.scenario.migration import format_to_save
from shelfmarket.scenario.scenario import Scenario

SCENARIO_FILE = "scenario.toml"


def resolved(scenario: Scenario, vary: Mapping[str, Any]) -> Document:
    """Every setting, with the defaults filled in, for a run or for a sweep that is to `vary` some.

    Strategies written in Python are left out.
    """
    settings = scenario.settings
    document = settings.model_dump(
        exclude_none=True, exclude={"buyers": {"__all__": {"behaviour"}}}
    )
    document["days"] = scenario.days
    if not settings.good.value_by_age:
        document["good"] = {"shelf_life": "unlimited", **document["good"]}
    for block, group in zip(document["buyers"], settings.buyers, strict=True):
        is_built_in = isinstance(group.behaviour, str)
        own = f"python:{type(group.behaviour).__qualname__}"
        block["behaviour"] = group.behaviour if is_built_in else own
    by_name = {block["name"]: block for block in document["strategies"]}
    document["strategies"] = [by_name[name] for name in scenario.strategies if name in by_name]
    theirs = [rival["strategy"] for rival in document.get("rivals", ())]
    for block in theirs:
        block.pop("name", None)
    for block in (*document["strategies"], *theirs):
        if "prices" in block:
            block["prices"] = _closed_as_word(block["prices"])
    return document | {"format": format_to_save(scenario.document, vary)}


def as_files(
    scenario: Scenario,
    schedules: Mapping[str, Schedule] | None = None,
    sweep: Mapping[str, Any] | None = None,
) -> dict[str, bytes]:
    """The scenario file and its tables. `schedules` stand in for strategies written in Python."""
    form = "points" if sweep and "points" in sweep else "vary"
    document, note = resolved(scenario, sweep[form] if sweep else {}), ""
    for name in scenario.strategies:
        if name in scenario.own and schedules:
            prices = _closed_as_word(schedules[name].in_money(scenario.population.tick))
            document["strategies"].append({"name": name, "kind": "schedule", "prices": prices})
        elif name in scenario.own:
            note = "# Strategies written in Python are not in this file.\n"
    copies: dict[str, str] = {}

    def copy_of(name: str) -> str:
        if name not in copies:
            base = re.sub(r"[^\w.-]", "_", PureWindowsPath(name).name)[-100:].lstrip(".")
            taken = {copy.casefold() for copy in copies.values()}
            while f"tables/{base}".casefold() in taken or not base:
                base = f"{len(copies) + 1}-{base}"
            copies[name] = f"tables/{base}"
        return copies[name]

    for block in table_blocks(document):
        for table in (block, *block.get("join", ())):
            table["file"] = copy_of(table["file"])
    if sweep:
        columns = {
            key: [copy_of(name) for name in values] if key.endswith(".file") else values
            for key, values in sweep[form].items()
        }
        document["sweep"] = {**sweep, form: columns}
    tables = {copy: scenario.files.read(name) for name, copy in copies.items()}
    return {SCENARIO_FILE: (note + _as_toml(document)).encode(), **tables}


def _closed_as_word(prices: list[float | None]) -> list[float | str]:
    return ["closed" if price is None else price for price in prices]


def _as_toml(document: Document) -> str:
    """The document as TOML, with each list of numbers on one line."""
    one_a_line = re.compile(r'\[\n((?: +(?:[-+.\de]+|"closed"),\n)+) *\]')
    return one_a_line.sub(
        lambda rows: f"[{' '.join(rows[1].split())[:-1]}]", tomli_w.dumps(document)
    )
