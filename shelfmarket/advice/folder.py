"""Runs a catalogue, in a folder that keeps its finished work, or without one."""

import hashlib
import json
import sqlite3
from contextlib import closing
from functools import cache, partial
from pathlib import Path

import pandas as pd

from shelfmarket.advice.building import CatalogueJob
from shelfmarket.advice.catalogue import TEXT_COLUMNS, Catalogue
from shelfmarket.advice.catalogue_settings import CatalogueSettings
from shelfmarket.jobs.journal import Journal
from shelfmarket.storage import folder as folders
from shelfmarket.storage import long_work
from shelfmarket.storage.long_work import Execution
from shelfmarket.storage.tables import read_table

_AMOUNTS = ("advised", "expected_units", "as_charged", "planned", "planned_units")


def execute_catalogue(file: bytes, settings: CatalogueSettings, how: Execution) -> Catalogue:
    """Start, continue or simply read the catalogue in the folder, if there is one."""
    opener, folder = how.checked_opener(), how.folder
    if folder is None:
        with closing(sqlite3.connect("")) as scratch:
            return CatalogueJob.read(file, settings).run(Journal(scratch), how.workers, opener)[0]
    identity = _identity(file, settings, how)
    if is_started := long_work.is_started(folder):
        long_work.check_same(folder, identity)
    else:
        folders.check_free(folder)
    if long_work.is_finished(folder):
        how.show(result := _read_back(file, settings, folder, how))
        return result
    job = CatalogueJob.read(file, settings)
    if not is_started:
        with folders.staged(folder) as staging:
            long_work.write_identity(staging, identity)
    with long_work.open_journal(folder) as journal:
        result, has_failures = job.run(journal, how.workers, opener)
        how.show(result)
        with folders.staged(folder, replacing=True) as staging:
            folders.write_files(staging, result.files)
            folders.write_results(result, staging, how.format)
        if how.report:
            folders.add_report(result, folder)
    if not has_failures:
        long_work.mark_finished(folder)
    return result


def _identity(file: bytes, settings: CatalogueSettings, how: Execution) -> dict[str, str]:
    keys = settings.model_dump(exclude={"file"})
    if settings.longest_life and settings.shelf_life is None:
        keys["shelf_life"] = "unlimited"
    return {
        "the sales' checksum": hashlib.sha256(file).hexdigest()[:16],
        "the tables' format": how.format,
        **{key: json.dumps(value, default=str) for key, value in keys.items()},
    }


def _read_back(file: bytes, settings: CatalogueSettings, folder: Path, how: Execution) -> Catalogue:
    folder = folder.resolve()
    document = long_work.read_json(folder / folders.SUMMARY_FILE)
    document.pop("versions", None)
    tables = {}
    for name in ("prices", "notes"):
        path = folder / f"{name}.{how.format}"
        is_saved = path.exists() or (
            name == "prices" and any(r["verdict"] for r in document["products"])
        )
        with long_work.explain_read_errors(path):
            tables[name] = (
                next(read_table(path, TEXT_COLUMNS, _AMOUNTS)) if is_saved else pd.DataFrame()
            )

    def files() -> dict[str, bytes]:
        paths = sorted(path for path in (folder / "scenarios").rglob("*") if path.is_file())
        return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}

    job = cache(partial(CatalogueJob.read, file, settings))
    return Catalogue(document, tables, files, lambda product, store: job().fit_of(product, store))
