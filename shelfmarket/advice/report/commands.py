"""Spells the keywords of `fit`, `catalogue` and `trial` as the command that a user could type."""

import json
from collections.abc import Mapping
from itertools import starmap
from typing import Any

from shelfmarket.advice.settings import IN_MEMORY, FitSettings
from shelfmarket.advice.trial.design import MOVE
from shelfmarket.report.text import shell_word
from shelfmarket.tables.cells import as_text

FLAGS = {
    "controls": "control",
    "instruments": "instrument",
    "logarithms": "logarithm",
    "promotions": "promotion",
}
_PLACEHOLDERS = {"encoding": "NAME", "tax": "RATE", "join": "FILE", "trial": "FILE"}
_DEFAULTS = {
    "season": True,
    "add_up": False,
    "substitutes": False,
    "by_store": False,
    "move": MOVE,
}
_NO_FLAGS = ("file", "name")
_OF_A_FILE = ("decimal", "delimiter", "header", "totals_row")


def as_flags(key: str, value: object) -> str:
    """A keyword of `shelfmarket.fit`, as it is typed on the command line."""
    name = FLAGS.get(key, key.replace("_", "-"))
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    if value == "...":
        return f"--{name} {_PLACEHOLDERS.get(key, 'COLUMN')}"
    if key == "rules" and isinstance(value, Mapping):
        typed = {k: "none" if v is None else json.dumps(v, default=str) for k, v in value.items()}
        name, value = "rule", [f"{k}={text}" for k, text in typed.items()]
    if isinstance(value, Mapping):
        value = [f"{k}={v}" for k, given in value.items() for v in _as_list(given)]
    texts = map(as_text, _as_list(value))
    return " ".join(f"--{name} {shell_word(text)}" for text in texts) or f"--{name} none"


def _as_list(value: object) -> list[object]:
    return list(value) if isinstance(value, list | tuple) else [value]


def command_line(command: str, file: str, keys: Mapping[str, Any]) -> str:
    """The command that these keywords stand for."""
    given = {k: v for k, v in keys.items() if v is not None and v != _DEFAULTS.get(k)}
    given = {k: v for k, v in given.items() if v or k not in ("controls", "instruments", "rules")}
    return " ".join(["shelfmarket", command, shell_word(file), *starmap(as_flags, given.items())])


def command_with(settings: FitSettings, command: str, **changes: Any) -> str:
    """A command with these settings, but for some changes. A change to None drops a flag."""
    is_file = settings.file != IN_MEMORY
    keys = {
        key: getattr(settings, key)
        for key in type(settings).model_fields
        if key in settings.model_fields_set and key not in _NO_FLAGS + _OF_A_FILE * (not is_file)
    }
    if "shelf_life" in keys:
        keys["shelf_life"] = settings.shelf_life or "unlimited"
    if settings.max_move == FitSettings.model_fields["max_move"].default:
        keys["max_move"] = None
    keys["join"] = [table.file for table in settings.join or ()] or None
    keys["trial"] = settings.trial and settings.trial.file
    return command_line(command, settings.file if is_file else "FILE", keys | changes)
