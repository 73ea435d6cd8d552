"""Finds and reads scenario files."""

import tomllib
import zlib
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path, PurePosixPath
from posixpath import relpath
from typing import Any
from zipfile import BadZipFile, ZipFile

from shelfmarket import limits
from shelfmarket.errors import InputError, counted, error_context, suggest
from shelfmarket.scenario.bundle import bundled_scenarios
from shelfmarket.scenario.document import Document, overridden, with_names
from shelfmarket.scenario.export import SCENARIO_FILE
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.tables.files import TableFiles, read_bytes, readable
from shelfmarket.tables.formats.encoding import decoded, find_encoding


def from_path(source: str | Path, settings: Mapping[str, Any]) -> Scenario:
    """From a scenario file, a result folder, a zip file of either, or a bundled name."""
    path = _find_file(source)
    origin = (
        str(path)
        if Path(source).exists() and path not in bundled_scenarios().values()
        else path.name
    )
    is_zipped = path.suffix.casefold() == ".zip"
    with error_context(origin):
        data = read_bytes(path, limits.FILE_BYTES if is_zipped else limits.SCENARIO_BYTES)
    if is_zipped:
        return from_zip(data, readable(origin), settings)
    return from_bytes(data, readable(origin), TableFiles(path.resolve().parent), settings)


def from_zip(data: bytes, origin: str, settings: Mapping[str, Any]) -> Scenario:
    """From a zip file with one scenario, which can read only the tables that are beside it."""
    with error_context(origin):
        files = _unzipped(data)
        scenarios = [path for path in files if path.suffix.casefold() == ".toml"]
        if len(scenarios) != 1:
            raise InputError(
                f"this holds {counted(len(scenarios), '.toml file')}. Zip one scenario file, "
                "along with its tables."
            )
        text, folder = files.pop(scenarios[0]), scenarios[0].parent
        limits.SCENARIO_BYTES.check(len(text))
    tables = {relpath(path, folder): table for path, table in files.items()}
    return from_bytes(text, origin, TableFiles(None, tables), settings)


def _unzipped(data: bytes) -> dict[PurePosixPath, bytes]:
    """The files by their paths, without the hidden ones that macOS adds."""
    try:
        with ZipFile(BytesIO(data)) as archive:
            members = archive.infolist()  # PowerShell writes their paths with backslashes
            paths = {PurePosixPath(one.filename.replace("\\", "/")): one for one in members}
            limits.FILE_BYTES.check(sum(one.file_size for one in paths.values()))
            return {
                path: archive.read(one)
                for path, one in paths.items()
                if not (one.is_dir() or path.name.startswith("."))
            }
    except (BadZipFile, EOFError, RuntimeError, zlib.error) as error:
        raise InputError(
            f"cannot be read as a zip file ({error}). Zip it again, with no password."
        ) from None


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
