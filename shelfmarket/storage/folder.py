"""Result folders: written whole or not at all, and never over anything."""

import json
import logging
import os
import platform
import re
import secrets
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd

from shelfmarket import progress
from shelfmarket.errors import InputError, listing
from shelfmarket.report.text import printable
from shelfmarket.results.result import Result
from shelfmarket.storage.tables import FileFormat, write_table
from shelfmarket.version import __version__

SUMMARY_FILE = "summary.json"
_STAGING = ".shelfmarket-partial-"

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
        held = [p.name for p in folder.glob("*") if not p.name.startswith(_STAGING)]
        if held or (not folder.is_dir() and os.path.lexists(folder)):
            holds = f", and holds {listing(sorted(held), 3)}" if held else ""
            raise InputError(
                f"{folder} already exists{holds}. Choose a new or empty folder with --out."
            )
        parent = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        _make_staging(parent).rmdir()  # find out now, not after a long run


def refuse_to_overwrite(paths: Collection[Path]) -> None:
    if paths:
        raise InputError(
            f"the results might overwrite {listing(sorted(paths), 3)}, which this command did not "
            "write, or which was changed since. Move that elsewhere, and run the command again."
        )


def files_in(folder: Path) -> list[str]:
    """The files at any depth, by their paths in the folder."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return [path.relative_to(folder).as_posix() for path in paths]


def _make_staging(parent: Path) -> Path:
    staging = parent / f"{_STAGING}{secrets.token_hex(4)}"
    staging.mkdir(parents=True)
    return staging


def remove_staging(folder: Path) -> None:
    """Remove what a command that was killed had half written."""
    for leftover in folder.glob(_STAGING + "[0-9a-f]" * 8):
        shutil.rmtree(leftover, ignore_errors=True)


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder, whose files join `folder` if the block ends well and none is there yet."""
    with explain_write_errors(folder):
        staging = _make_staging(folder if folder.is_dir() else folder.parent)
        try:
            yield staging
            if not folder.exists():
                staging.rename(folder)
                return
            # The summary comes last, so that a folder with one is complete.
            names = sorted(files_in(staging), key=lambda name: name == SUMMARY_FILE)
            refuse_to_overwrite([folder / name for name in names if os.path.lexists(folder / name)])
            for name in names:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (staging / name).rename(folder / name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)


def save(result: Result, folder: Path, file_format: FileFormat, report: bool) -> None:
    check_free(folder)
    with staged(folder) as staging:
        write_results(result, result.files, staging, file_format)
    if report and result.has_page:
        add_report(result, folder)


def add_report(
    result: Result, folder: Path, claim: Callable[[Path], None] = lambda _: None
) -> None:
    """Add the page once the tables are in place, so that no fault in drawing loses data."""
    try:
        files = result.page()
    except Exception as error:
        _log.warning(
            "The tables are saved, but the report could not be drawn (%s). To draw it, mend that "
            "and run the saved folder again.",
            printable(f"{type(error).__name__}: {error}"),
        )
        return
    with staged(folder) as staging:
        write_files(staging, files)
        claim(staging)


def add_table(table: pd.DataFrame, folder: Path, stem: str, file_format: FileFormat) -> Path:
    """Add a table to a folder. It gets a number if another table has its name."""
    with staged(folder) as staging:
        write_table([table], new := staging / "table", file_format)
        names = (f"{stem}{f'-{n}' * (n > 1)}.{file_format}" for n in count(1))
        for path in (folder / name for name in names):
            if not os.path.lexists(path):
                new.rename(staging / path.name)
                break
            if path.is_file() and path.read_bytes() == new.read_bytes():
                new.unlink()
                break
    return path


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def write_results(
    result: Result, files: Mapping[str, bytes], folder: Path, file_format: FileFormat
) -> None:
    write_files(folder, files)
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


def as_json(document: Mapping[str, Any]) -> str:
    return json.dumps(_whole_numbers(document), allow_nan=False)


def _whole_numbers(value: Any) -> Any:
    """The document with 1002.0 as 1002, which reads better."""
    if isinstance(value, Mapping):
        return {key: _whole_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_whole_numbers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
