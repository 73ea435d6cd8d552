"""A catalogue, as long work that a folder can keep."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from shelfmarket.advice.building import CatalogueJob
from shelfmarket.advice.catalogue import Catalogue
from shelfmarket.advice.catalogue_settings import CatalogueSettings
from shelfmarket.jobs.executors import Opener
from shelfmarket.jobs.journal import Journal
from shelfmarket.storage.folder import files_in
from shelfmarket.storage.long_work import Execution, execute
from shelfmarket.storage.stored import explain_read_errors
from shelfmarket.storage.tables import read_table

_TABLES = ("prices", "notes")  # the others are in the summary too


def execute_catalogue(file: bytes, settings: CatalogueSettings, how: Execution) -> Catalogue:
    return execute(_CatalogueWork(file, settings, how), how)


@dataclass(frozen=True)
class _CatalogueWork:
    file: bytes
    settings: CatalogueSettings
    how: Execution

    @cached_property
    def _job(self) -> CatalogueJob:
        return CatalogueJob.read(self.file, self.settings)

    def fingerprint(self) -> dict[str, str]:
        keys = self.settings.model_dump(exclude={"file"})
        if self.settings.longest_life and self.settings.shelf_life is None:
            keys["shelf_life"] = "unlimited"
        return {
            "the sales' checksum": hashlib.sha256(self.file).hexdigest()[:16],
            "the tables' format": self.how.format,
            **{key: json.dumps(value, default=str) for key, value in keys.items()},
        }

    def first_files(self) -> dict[str, bytes]:
        _ = self._job  # reading the sales refuses bad input
        return {}

    def result_files(self) -> list[str]:
        tables = (f"{stem}.{self.how.format}" for stem in ("products", "categories", *_TABLES))
        return [*tables, "scenarios/[0-9]*/scenario.toml", "scenarios/[0-9]*/tables/*"]

    def run(self, journal: Journal, opener: Opener | None) -> tuple[Catalogue, bool]:
        return self._job.run(journal, self.how.workers, opener)

    def read_back(self, folder: Path, document: dict[str, Any]) -> Catalogue:
        scenarios = [row["scenario"] for row in document["products"] if row["scenario"]]
        tables = {stem: pd.DataFrame() for stem in _TABLES}
        for stem in _TABLES:
            path = folder / f"{stem}.{self.how.format}"
            if path.exists() or (stem == "prices" and scenarios):
                with explain_read_errors(path):
                    tables[stem] = read_table(path)

        def files() -> dict[str, bytes]:
            names = (f"{own}/{name}" for own in scenarios for name in files_in(folder / own))
            return {name: (folder / name).read_bytes() for name in names}

        return Catalogue(document, tables, files, lambda *series: self._job.fit_of(*series))

    def check_finished(self, result: Catalogue, folder: Path) -> None:
        """The fingerprint covers all that a catalogue depends on."""
