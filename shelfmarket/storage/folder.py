"""Result folders: written whole or not at all, and never over anything."""

import json
import logging
import platform
import re
import secrets
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from shelfmarket import progress
from shelfmarket.errors import InputError
from shelfmarket.report.text import printable
from shelfmarket.results.result import Result
from shelfmarket.storage.tables import FileFormat, write_table
from shelfmarket.version import __version__

SUMMARY_FILE = "summary.json"
STAGING_PREFIX = ".partial-"

_log = logging.getLogger("shelfmarket")


def unused_folder(name: str) -> Path:
    """A path under results/ that is not yet taken."""
    stem = re.sub(r"[\W_]+", "-", name.casefold())[:40].strip("-") or "scenario"
    stem += datetime.now().strftime("-%Y%m%d-%H%M%S")
    candidates = (Path("results", stem if n == 1 else f"{stem}-{n}") for n in count(1))
    return next(path for path in candidates if not path.exists())


def own_model_of(folder: Path) -> str | None:
    """The name of the user's class that made a result folder, if one did."""
    try:
        return str(json.loads((folder / SUMMARY_FILE).read_bytes())["model"])
    except (OSError, ValueError, LookupError, TypeError):
        return None


@contextmanager
def explain_write_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write to {folder} ({error.strerror or error}). "
            "Free some space, or choose another folder with --out."
        ) from None


def check_free(folder: Path) -> None:
    """Refuse a folder that holds anything, or that cannot be written."""
    with explain_write_errors(folder):
        is_taken = folder.is_symlink() or folder.exists()
        if is_taken and not (folder.is_dir() and not _contents(folder)):
            raise InputError(f"{folder} already exists. Choose a new or empty folder with --out.")
        parent = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        _make_staging(parent).rmdir()  # find out now, not after a long run


def _contents(folder: Path) -> list[Path]:
    """What a folder holds, apart from staging folders."""
    return [path for path in folder.iterdir() if not path.name.startswith(STAGING_PREFIX)]


def _make_staging(parent: Path) -> Path:
    staging = parent / f"{STAGING_PREFIX}{secrets.token_hex(4)}"
    staging.mkdir(parents=True)
    return staging


@contextmanager
def staged(folder: Path, replacing: bool = False) -> Iterator[Path]:
    """A scratch folder, whose contents become `folder`'s if the block ends well."""
    if not replacing:
        check_free(folder)
    with explain_write_errors(folder):
        is_new = not folder.is_dir()
        staging = _make_staging(folder.parent if is_new else folder)
        try:
            yield staging
            if not replacing:  # again, since the writing took time
                check_free(folder)
            if is_new:
                staging.rename(folder)
                return
            # The summary comes last, so that a folder with one is complete.
            for path in sorted(staging.iterdir(), key=lambda path: path.name == SUMMARY_FILE):
                if path.is_dir() and (folder / path.name).is_dir():
                    shutil.rmtree(folder / path.name)
                path.replace(folder / path.name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def save(result: Result, folder: Path, file_format: FileFormat, report: bool) -> None:
    with staged(folder) as staging:
        write_files(staging, result.files)
        write_results(result, staging, file_format)
    if report:
        add_report(result, folder)


def add_report(result: Result, folder: Path) -> None:
    """Add the report once the tables are in place, so that Ctrl-C loses no data."""
    if result.has_page:
        with staged(folder, replacing=True) as staging:
            write_report(staging, result.page)


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def write_results(result: Result, folder: Path, file_format: FileFormat) -> None:
    tables = result.chunked_tables()
    for done, (name, chunks) in enumerate(tables.items()):
        progress.report("Writing tables", done, len(tables))
        # A trial's plan is read back as a table of sales is, so it is always CSV.
        own: FileFormat = "csv" if name == "plan" else file_format
        write_table(chunks(), folder / f"{name}.{own}", own)
    progress.report("Writing tables", 1, 1)
    libraries = {name: version(name) for name in ("mesa", "numba", "numpy", "pandas")}
    versions = {"shelfmarket": __version__, "python": platform.python_version(), **libraries}
    summary = as_json({**result.to_dict(), "versions": versions})
    (folder / SUMMARY_FILE).write_text(summary + "\n", encoding="utf-8")


def write_report(folder: Path, draw: Callable[[], Mapping[str, bytes]]) -> None:
    """Whatever goes wrong in drawing, the data are still saved."""
    try:
        files = draw()
    except Exception as error:
        _log.warning(
            "The tables are saved, but the report could not be drawn (%s). To draw it, mend that "
            "and run the saved folder again.",
            printable(f"{type(error).__name__}: {error}"),
        )
    else:
        write_files(folder, files)


def as_json(document: Mapping[str, Any]) -> str:
    return json.dumps(_whole_numbers(document), allow_nan=False)


def _whole_numbers(value: Any) -> Any:
    """The document with 1002.0 as 1002, which reads better."""
    if isinstance(value, Mapping):
        return {key: _whole_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_whole_numbers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
