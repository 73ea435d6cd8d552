"""The parameter grid of a sweep: its points, and the settings at each."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from math import prod
from typing import Any

from shelfmarket import limits
from shelfmarket.errors import InputError, error_context
from shelfmarket.market.money import as_typed
from shelfmarket.scenario.document import dotted_items, parse_value, plain_copy
from shelfmarket.scenario.scenario import Scenario

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")
_LEFT_OUT = "none"  # stands for None, which TOML cannot hold


@dataclass(frozen=True)
class Grid:
    """Points are numbered as nested loops would meet them: the last key changes fastest.

    Where `is_listed`, the keys' values are the columns of a table instead, with a point a row.
    """

    vary: dict[str, list[Any]]
    is_listed: bool = False
    rows: tuple[int, ...] = field(default=(), compare=False)  # as a user's file numbers them
    notices: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of(cls, vary: Mapping[str, Any]) -> "Grid":
        """Each key has a list of values, or text such as "1,2,unlimited" or "0:2:0.5"."""
        axes, notices = {}, []
        for key, given in dotted_items(vary):
            with error_context(key):
                axes[key] = _parse_axis(given)
            if isinstance(given, str) and any(map(_misses_its_end, _split_at_commas(given))):
                notices.append(
                    f"{key}: {given} goes in steps of 1, and never reaches its end. "
                    "Write FIRST:LAST:STEP for another step."
                )
        limits.POINTS.check(prod(map(len, axes.values())))
        return cls(axes, notices=tuple(notices))

    @classmethod
    def listed(cls, columns: Mapping[str, Any]) -> "Grid":
        """Each key has a value for every point."""
        vary = {}
        for key, given in dotted_items(columns):
            with error_context(str(key)):
                vary[str(key)] = _as_json_values(given)
        sizes = set(map(len, vary.values()))
        if len(sizes) != 1 or 0 in sizes:
            raise InputError("the points need a column for each key, all of one length, 1 or more.")
        limits.POINTS.check(sizes.pop())
        return cls(vary, is_listed=True)

    def __len__(self) -> int:
        sizes = list(map(len, self.vary.values()))
        return sizes[0] if self.is_listed else prod(sizes)

    @property
    def as_sweep_block(self) -> dict[str, Any]:
        """The grid as the keys of a [sweep] block."""
        return {"points" if self.is_listed else "vary": self.vary}

    def place(self, point: int) -> str:
        """Where a point is, for a message."""
        settings = settings_text(self.settings(point))
        if self.rows:
            return f"row {self.rows[point]} of the points ({settings})"
        return settings and f"at {settings}"

    def settings(self, point: int) -> dict[str, Any]:
        """The varied settings at one point."""
        if self.is_listed:
            return {key: values[point] for key, values in self.vary.items()}
        chosen = {}
        for key, values in reversed(self.vary.items()):
            point, place = divmod(point, len(values))
            chosen[key] = values[place]
        return dict(reversed(chosen.items()))

    def scenario_at(self, point: int, scenario: Scenario) -> Scenario:
        changes = {k: None if v == _LEFT_OUT else v for k, v in self.settings(point).items()}
        return scenario.with_settings(changes) if changes else scenario

    def labels(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The settings as cells of a table, in which a column has one type."""
        return {key: self._types[key](value) for key, value in settings.items()}

    def is_numeric(self, key: str) -> bool:
        return self._types[key] is not as_label

    @cached_property
    def _types(self) -> dict[str, Any]:
        kinds = {key: set(map(type, values)) for key, values in self.vary.items()}
        return {
            key: int if found == {int} else float if found <= {int, float} else as_label
            for key, found in kinds.items()
        }


def as_label(value: object) -> str:
    """A setting's value as text for a table or an axis."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def settings_text(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {as_label(value)}" for key, value in settings.items())


def _parse_axis(given: Any) -> list[Any]:
    """One key's distinct values, from a list or from text such as "0,0.5,1"."""
    if isinstance(given, str):
        given = [value for item in _split_at_commas(given) for value in _expand_range(item)]
    values = _as_json_values(given)
    labels = {str(float(value)) if type(value) is int else as_label(value) for value in values}
    if not values or len(labels) < len(values):
        raise InputError("needs one or more different values, such as 0,0.5,1 or 0:2:0.5.")
    return values


def _as_json_values(given: Any) -> list[Any]:
    """The values as a list that JSON and TOML can both hold."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    values = [
        _LEFT_OUT if v is None else v for v in plain_copy(list(given) if is_many else [given])
    ]
    try:
        return list(json.loads(json.dumps(values, default=date.isoformat)))
    except TypeError:
        raise InputError(
            "can only take numbers, text, dates, and lists of those. Use such values."
        ) from None


def _split_at_commas(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items, depth = [""], 0
    for piece in re.findall(r'"[^"]*"|.', text):
        depth += (piece in "[{") - (piece in "]}")
        if piece == "," and depth == 0:
            items.append("")
        else:
            items[-1] += piece
    return [item for item in items if item.strip()]


def _misses_its_end(item: str) -> bool:
    """Whether a range FIRST:LAST, in its default steps of 1, never lands on LAST."""
    match = _RANGE.fullmatch(item)
    return bool(
        match and not match[3] and (as_typed(float(match[2])) - as_typed(float(match[1]))) % 1
    )


def _expand_range(item: str) -> list[Any]:
    """The values of FIRST:LAST:STEP, with LAST included; any other item is one value."""
    match = _RANGE.fullmatch(item)
    if match is None:
        return [parse_value(item)]
    first, last, step = (as_typed(float(number)) for number in match.groups("1"))
    if step <= 0 or last < first:
        raise InputError(f"{item} is empty. Write FIRST:LAST:STEP, rising, such as 0:2:0.5.")
    limits.POINTS.check(size := (last - first) // step + 1)
    kind = int if first.denominator == step.denominator == 1 else float
    return [kind(first + place * step) for place in range(size)]


def describe_failed_run(failure: Mapping[str, Any]) -> str:
    where = settings_text({**failure["settings"], "replication": failure["replication"]})
    return f"{where}: {failure['error']}"
