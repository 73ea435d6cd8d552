"""A scenario as files that give the same numbers anywhere."""

import re
from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

import tomli_w

from shelfmarket.errors import InputError
from shelfmarket.market.rivals import OUR_NAME
from shelfmarket.market.schedule import JointSchedule, Schedule
from shelfmarket.scenario.document import Document, names_a_file, table_blocks
from shelfmarket.scenario.goods import joined_goods
from shelfmarket.scenario.scenario import Scenario

SCENARIO_FILE = "scenario.toml"


def resolved(scenario: Scenario) -> Document:
    """Every setting, with the defaults filled in. Strategies written in Python are left out."""
    if scenario.goods:
        return _resolved_goods(scenario)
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
    return document


def _resolved_goods(scenario: Scenario) -> Document:
    """The same for [[goods]], put together from each good's own settings."""
    by_good = {name: resolved(part) for name, part in scenario.goods.items()}
    ours = {str(part.population.good_name): resolved(part) for part in scenario.ours}
    return joined_goods(scenario.document, by_good, scenario.sellers, ours)


def _own_prices(scenario: Scenario, schedule: Schedule) -> Any:
    """A schedule as the key `prices`: a list, or among several goods a list for each of ours."""
    if not isinstance(schedule, JointSchedule):
        return _closed_as_word(schedule.in_money(scenario.population.tick))
    by_good = dict(zip(scenario.goods, schedule.by_good, strict=True))
    ours = [good for good, seller in scenario.sellers.items() if seller == OUR_NAME]
    prices = {good: _own_prices(scenario, by_good[good]) for good in ours}
    return prices or ["closed"] * scenario.days


def as_files(
    scenario: Scenario,
    schedules: Mapping[str, Schedule] | None = None,
    sweep: Mapping[str, Any] | None = None,
) -> dict[str, bytes]:
    """The scenario file and its tables. `schedules` stand in for strategies written in Python."""
    if scenario.population.good_name and not scenario.goods:
        raise InputError(
            "one good's part of a result cannot be run again by itself. Save the whole result."
        )
    form = "points" if sweep and "points" in sweep else "vary"
    document, note = resolved(scenario), ""
    for name in scenario.strategies:
        if name in scenario.own and schedules:
            prices = _own_prices(scenario, schedules[name])
            document["strategies"].append({"name": name, "kind": "schedule", "prices": prices})
        elif name in scenario.own:
            note = "# Strategies written in Python are not in this file.\n"
    copies: dict[str, str] = {}

    def copy_of(name: Any) -> Any:
        if isinstance(name, dict):
            return {good: copy_of(own) for good, own in name.items()}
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
            key: [copy_of(name) for name in values] if names_a_file(key) else values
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
