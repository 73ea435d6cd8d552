"""Finished runs, in SQLite: a batch is stored whole or not at all, whatever stops the program."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from typing import Any

from shelfmarket.jobs.work import Run


class Journal:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        # Holding the lock keeps a second copy of the command out of the same folder.
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        with self._db:
            self._db.execute("BEGIN EXCLUSIVE")
            self._db.execute(
                "CREATE TABLE IF NOT EXISTS runs (point, replication, outcomes, days, notices,"
                " error, details, PRIMARY KEY (point, replication))"
            )
            self._db.execute("CREATE TABLE IF NOT EXISTS files (name PRIMARY KEY, checksum)")
            self._db.execute("DELETE FROM runs WHERE error IS NOT NULL")  # to be tried again

    def add_files(self, checksums: Mapping[str, str]) -> None:
        with self._db:
            self._db.executemany("INSERT OR REPLACE INTO files VALUES (?, ?)", checksums.items())

    def files(self) -> dict[str, str]:
        """The checksum of each result file that was written, by its path in the folder."""
        return dict(self._db.execute("SELECT name, checksum FROM files"))

    def add(self, runs: list[Run]) -> None:
        with self._db:
            self._db.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)", runs)

    def forget(self, point: int, replication: int) -> None:
        """Drop a finished run, so that it is tried again."""
        with self._db:
            query = "DELETE FROM runs WHERE point = ? AND replication = ?"
            self._db.execute(query, [point, replication])

    def replications(self, point: int) -> set[int]:
        """The replications that are finished at a point."""
        rows = self._db.execute("SELECT replication FROM runs WHERE point = ?", [point])
        return {replication for (replication,) in rows}

    def outcomes(self, point: int) -> Iterator[tuple[int, dict[str, Any]]]:
        rows = self._finished("outcomes", point).fetchall()
        together = json.loads(f"[{','.join(text for _, text in rows)}]")  # twice as quick
        return zip((number for number, _ in rows), together, strict=True)

    def days(self, point: int) -> Iterator[tuple[int, dict[str, Any]]]:
        return ((number, json.loads(text)) for number, text in self._finished("days", point))

    def details(self, point: int) -> Iterator[tuple[int, dict[str, Any]]]:
        return ((number, json.loads(text)) for number, text in self._finished("details", point))

    def has_daily_column(self, name: str) -> bool:
        query = "SELECT 1 FROM runs WHERE instr(days, ?) LIMIT 1"
        return self._db.execute(query, [f'"{name}": [']).fetchone() is not None

    def notices(self) -> list[str]:
        """At each point, the notices of the first run that has any."""
        rows = self._db.execute(
            "SELECT notices, min(replication) FROM runs WHERE notices != ''"
            " GROUP BY point ORDER BY point"
        )
        return list(dict.fromkeys(line for notices, _ in rows for line in notices.split("\n")))

    def failures(self) -> list[tuple[int, int, str]]:
        return self._db.execute(
            "SELECT point, replication, error FROM runs WHERE error IS NOT NULL ORDER BY 1, 2"
        ).fetchall()

    def _finished(self, column: str, point: int) -> sqlite3.Cursor:
        """Each finished replication at a point, with one of its JSON columns."""
        query = (
            f"SELECT replication, {column} FROM runs WHERE point = ? AND error IS NULL ORDER BY 1"
        )
        return self._db.execute(query, [point])
