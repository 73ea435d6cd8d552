"""The points of a sweep: a grid, or a user's table with a column for each dotted key."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from shelfmarket.errors import InputError, error_context
from shelfmarket.experiments.grid import Grid
from shelfmarket.scenario.document import NAMED_BLOCKS, parse_value
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.schema import Settings
from shelfmarket.tables.files import TableFiles, readable
from shelfmarket.tables.reader import read_plain
from shelfmarket.tables.settings import TableSettings

_EMPTY = 'is empty. Fill it in, or write "none" to leave the key out.'
_TWICE = "the points have a key twice. Keep one column for each."


def sweep_grid(scenario: Scenario, vary: Mapping[str, Any] | None, points: Any) -> Grid:
    """The grid that the user asked for; with neither given, the scenario's own [sweep]."""
    if vary and points is not None:
        raise InputError("give either the keys to vary or a list of points, and not both.")
    if points is not None:
        return read_points(points)
    block = scenario.settings.sweep
    if not vary and block and block.points:
        return Grid.listed(block.points)
    if not (vary := vary or (block.vary if block else None)):
        raise InputError(
            f"{scenario.origin}: there is nothing to vary. "
            "Add, say, --vary good.storage_cost=0,0.5,1, or --points FILE, or a [sweep] block."
        )
    return Grid.of(vary)


def read_points(source: Any) -> Grid:
    """From a file, a DataFrame, a dict of columns, or a list of dicts."""
    if isinstance(source, str | PathLike):
        with error_context(str(source)):
            return _from_file(str(source))
    try:
        frame = source if isinstance(source, pd.DataFrame) else _as_frame(source)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"points should be a file's path, or a table with a column for each key ({error})."
        ) from None
    frame = frame.reset_index() if any(frame.index.names) else frame
    if frame.columns.has_duplicates:
        raise InputError(_TWICE)
    columns = {key: frame[key].tolist() for key in frame}
    for key, values in columns.items():
        for row, value in enumerate(values, 1):
            if value is not None and pd.api.types.is_scalar(value) and pd.isna(value):
                raise InputError(f"row {row} of the points: {key} {_EMPTY}")
    return replace(Grid.listed(columns), rows=tuple(range(1, len(frame) + 1)))


def _as_frame(source: Any) -> pd.DataFrame:
    """A DataFrame of objects, so that a whole number beside None stays whole."""
    return pd.DataFrame(dict(source) if isinstance(source, Mapping) else list(source), dtype=object)


def _from_file(name: str) -> Grid:
    table = read_plain(
        TableFiles(Path.cwd()).read(name), TableSettings(file=readable(name)), _is_key
    )
    for key, cells in table.columns.items():
        if "" in cells:
            raise InputError(f"row {table.rows[cells.index('')]}: {key} {_EMPTY}")
    columns = {
        _heading_as_key(key): list(map(_cell_as_value, cells))
        for key, cells in table.columns.items()
    }
    if len(columns) < len(table.columns):
        raise InputError(_TWICE)
    notices = tuple(f"{readable(name)}: {notice}" for notice in table.notices)
    return replace(Grid.listed(columns), rows=table.rows, notices=notices)


def _is_key(text: str) -> bool:
    return _heading_as_key(text).partition(".")[0] in (*Settings.model_fields, "goods")


def _heading_as_key(heading: str) -> str:
    """A heading in small letters, except for what may be a name: a group's or a seller's, say."""
    first, *rest = heading.split(".")
    name = rest[:-1][:1] if first.casefold() in NAMED_BLOCKS else []
    steps = [first.casefold(), *name, *map(str.casefold, rest[len(name) :])]
    for place in range(2, len(steps)):
        is_by_good = steps[0] == "strategies" and place == 3 and steps[2] != "shop"
        if is_by_good or steps[place - 1] in ("extra_cost", "wants"):
            steps[place] = rest[place - 1]
    return ".".join(steps)


def _cell_as_value(cell: str | float) -> Any:
    if isinstance(cell, str):
        return parse_value(cell)
    return int(cell) if cell.is_integer() else cell
