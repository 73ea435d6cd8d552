"""Finds and reads scenario files."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shelfmarket import limits
from shelfmarket.errors import InputError, error_context, suggest
from shelfmarket.scenario.bundle import bundled_scenarios
from shelfmarket.scenario.document import Document, overridden, with_names
from shelfmarket.scenario.export import SCENARIO_FILE
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.tables.files import TableFiles, read_bytes, readable
from shelfmarket.tables.formats.encoding import decoded, find_encoding


def from_path(source: str | Path, settings: Mapping[str, Any]) -> Scenario:
    """From a scenario file, a result folder, or the name of a bundled scenario."""
    path = _find_file(source)
    origin = (
        str(path)
        if Path(source).exists() and path not in bundled_scenarios().values()
        else path.name
    )
    with error_context(origin):
        data = read_bytes(path, limits.SCENARIO_BYTES)
    return from_bytes(data, readable(origin), TableFiles(path.resolve().parent), settings)


def from_bytes(
    data: bytes, origin: str, files: TableFiles, settings: Mapping[str, Any]
) -> Scenario:
    with error_context(origin):
        document = {"name": Path(origin).stem, **_parse_toml(data)}
    return from_document(document, origin, files, settings)


def from_document(
    document: Mapping[str, Any], origin: str, files: TableFiles, settings: Mapping[str, Any]
) -> Scenario:
    with error_context(origin):
        changed = overridden(with_names({"name": origin, **document}), settings)
    return Scenario(changed, files, origin)


def _find_file(source: str | Path) -> Path:
    """The scenario file that a path, a result folder or a bundled name stands for."""
    path, names = Path(source), bundled_scenarios()
    try:
        if (path / SCENARIO_FILE).is_file():
            return path / SCENARIO_FILE
        if path.exists() and not (path.is_dir() and str(source) in names):
            return path
    except OSError as error:
        raise InputError(f"{source}: cannot be read ({error.strerror}). Check the path.") from None
    if str(source) in names:
        return names[str(source)]
    if path.suffix or len(path.parts) > 1:
        return path
    raise InputError(
        f'"{source}" is not a file or a bundled scenario. {suggest(str(source), names)}'
    )


def _parse_toml(data: bytes) -> Document:
    data = data.rstrip(b"\x1a")  # DOS ends a file so
    text = decoded(data, find_encoding(data))
    try:
        document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        remedy = 'Each line should read key = value, with text in "straight quotes"'
        if "\\" in text:
            remedy += " and / in paths"
        raise InputError(f"this is not a valid TOML scenario: {error}. {remedy}.") from None
    return document
