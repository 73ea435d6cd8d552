"""An experiment's fingerprint, by which a folder knows whether it holds the same one."""

import dis
import inspect
import io
import json
import pickle
from collections.abc import Iterator, Mapping
from contextlib import suppress
from hashlib import sha256
from types import CodeType, FunctionType, ModuleType
from typing import Any

from shelfmarket.errors import InputError, listing
from shelfmarket.experiments.replication import Job
from shelfmarket.experiments.sensitivity import SobolGrid
from shelfmarket.pricing.strategies.rules import Listed
from shelfmarket.scenario.export import resolved
from shelfmarket.scenario.migration import as_format_1
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.storage.tables import FileFormat


def fingerprint_of(job: Job, file_format: FileFormat, started: Mapping[str, str]) -> dict[str, str]:
    """Everything that the tables depend on, as short texts by key.

    It is put in the terms of the fingerprint that a folder was `started` with, where there is one.
    """
    scenario, document = job.scenario, resolved(job.scenario)
    if started.get("format") == "1" and _is_as_in_format_1(job):
        document = as_format_1(document)
    document.pop("sweep", None)
    own = {group.name: group.behaviour for group in scenario.settings.buyers}
    document |= {
        "varied keys": list(job.grid.vary),
        **job.grid.as_sweep_block,
        "replications": job.replications,
        "daily series": job.daily,
        "table format": file_format,
        "strategy order": list(scenario.strategies),
        "python": {
            name: _describe_object(thing)
            for name, thing in [*own.items(), *scenario.own.items()]
            if not isinstance(thing, str)
        },
    }
    if isinstance(job.grid, SobolGrid):
        document["ranges"] = job.grid.ranges
    if model := job.simulator.model:
        document["model"] = _describe_model(model)
    # A key that is newer than the folder changes nothing while it has its default.
    newer = _keys_at_their_default(scenario) - set(started) if started else set()
    return {
        key: _short_text(key, value, scenario)
        for key, value in _flatten(document)
        if key not in newer
    }


def _flatten(value: Any, key: str = "") -> Iterator[tuple[str, Any]]:
    """The document's values by dotted key."""
    if isinstance(value, dict):
        for inner, item in value.items():
            yield from _flatten(item, f"{key}.{inner}".lstrip("."))
    elif key in ("buyers", "strategies"):
        yield from _flatten({block["name"]: block for block in value}, key)
    else:
        yield key, value


def _short_text(key: str, value: Any, scenario: Scenario) -> str:
    """A value as short text. Tables and long lists become checksums."""
    if key.endswith(".file"):
        names = value if isinstance(value, list) else [value]
        tables = (f"a table with checksum {_digest(scenario.files.read(name))}" for name in names)
        return listing(tables, len(names))
    text = json.dumps(value)
    return text if len(text) < 80 else f"a list with checksum {_digest(text.encode())}"


def _keys_at_their_default(scenario: Scenario) -> set[str]:
    every, changed = (
        {key for key, _ in _flatten(scenario.settings.model_dump(exclude_defaults=only_changed))}
        for only_changed in (False, True)
    )
    return every - changed


def _is_as_in_format_1(job: Job) -> bool:
    """Whether the corrections of format 2 leave every point of the experiment as it was."""
    scenario = job.scenario
    try:
        old = scenario.rebuilt_from(as_format_1(scenario.document))
        return all(
            _corrected_parts(job.grid.scenario_at(point, old))
            == _corrected_parts(job.grid.scenario_at(point, scenario))
            for point in range(len(job.grid))
        )
    except InputError:  # format 1 could not read it at all
        return False


def _corrected_parts(scenario: Scenario) -> list[object]:
    """All that format 2 may have changed in a scenario."""
    listed = [rule.given for rule in scenario.strategies.values() if isinstance(rule, Listed)]
    return [
        scenario.days,
        scenario.population.has_surprises and scenario.settings.aim,
        scenario.population.calendar,
        [schedule.prices.tobytes() for schedule in listed],
        [
            (group.names, group.wants.rows.tobytes(), group.wants.starts.tobytes())
            for group in scenario.market().groups
        ],
    ]


def _digest(data: bytes) -> str:
    return sha256(data).hexdigest()[:16]


def _describe_object(thing: object) -> str:
    """A user's object, by its code and its data."""
    return f"a {type(thing).__qualname__} with checksum {_checksum(thing)}"


def _checksum(thing: object) -> str:
    pickler = _StablePickler(data := io.BytesIO(), protocol=5)
    pickler.fast = True  # equal data gives equal bytes, whether or not it is shared
    # What cannot be pickled ends the checksum early, at the same place each time.
    with suppress(pickle.PicklingError, TypeError, ValueError, RecursionError):
        pickler.dump(thing)
    return _digest(data.getvalue())


def _describe_model(model: Any) -> str:
    """By the code and the class attributes of what the user wrote, agents included."""
    classes = [
        cls
        for part in (model, model.buyer_class, model.seller_class)
        for cls in part.__mro__
        if cls.__module__.partition(".")[0] not in ("shelfmarket", "mesa", "typing", "builtins")
    ]
    members = [
        [name, member, isinstance(member, FunctionType) and _function(member, set())]
        for cls in classes
        for name, member in sorted(vars(cls).items())
        if isinstance(member, FunctionType) or not name.startswith("__")
    ]
    return f"{model.__qualname__} with checksum {_checksum(members)}"


def _function(function: FunctionType, seen: set[str]) -> object:
    """Its code and defaults, and the constants and helpers that it takes from its module."""
    used = []
    for name in sorted(_globals_read(function.__code__) & function.__globals__.keys() - seen):
        seen.add(name)
        thing = function.__globals__[name]
        if isinstance(thing, FunctionType) and thing.__module__ == function.__module__:
            used.append(_function(thing, seen))
        elif not callable(thing):
            used.append(_checksum(thing))
    return _code(function.__code__), function.__defaults__, used


def _globals_read(code: CodeType) -> set[str]:
    inner = (_globals_read(part) for part in code.co_consts if isinstance(part, CodeType))
    read = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    return read.union(*inner)


def _code(code: CodeType) -> object:
    """A class typed at a prompt has no source."""
    constants = [_code(part) if isinstance(part, CodeType) else part for part in code.co_consts]
    return code.co_code, code.co_names, constants


class _StablePickler(pickle.Pickler):
    """Leaves out what changes between processes: modules' names for things, and sets' order."""

    def persistent_id(self, thing: Any) -> Any:
        if isinstance(thing, set | frozenset):
            return sorted(map(repr, thing))
        if isinstance(thing, ModuleType):
            return thing.__name__
        if not isinstance(thing, type | FunctionType):
            return None
        source = ""
        with suppress(OSError, TypeError):
            source = inspect.getsource(thing)
        cells = thing.__closure__ if isinstance(thing, FunctionType) else None
        return [thing.__qualname__, source, [cell.cell_contents for cell in cells or ()]]
