"""The points of a sweep."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

from shelfmarket import limits
from shelfmarket.errors import InputError, located
from shelfmarket.market.money import as_typed
from shelfmarket.scenario.overrides import flattened, parse_value
from shelfmarket.scenario.scenario import Scenario
from shelfmarket.scenario.validation import plain

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")
_LEFT_OUT = "none"  # stands for None, which TOML cannot hold


@dataclass(frozen=True)
class Grid:
    """Points are numbered as nested loops would meet them: the last key changes fastest."""

    vary: dict[str, list[Any]]

    @classmethod
    def of(cls, vary: Mapping[str, Any]) -> "Grid":
        """Each key has a list of values, or text such as "1,2,unlimited" or "0:2:0.5"."""
        axes = {}
        for key, given in flattened(vary):
            with located(key):
                axes[key] = _axis(given)
        limits.POINTS.check(prod(map(len, axes.values())))
        return cls(axes)

    def __len__(self) -> int:
        return prod(map(len, self.vary.values()))

    def settings(self, point: int) -> dict[str, Any]:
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
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def describe(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {as_label(value)}" for key, value in settings.items())


def _axis(given: Any) -> list[Any]:
    if isinstance(given, str):
        values = [value for item in _split(given) for value in _expanded(item)]
    else:
        values = plain(list(given) if isinstance(given, Iterable) else [given])
    values = [_LEFT_OUT if value is None else value for value in values]
    try:
        labels = [float(value) if type(value) is int else as_label(value) for value in values]
    except TypeError:
        raise InputError(
            "can only take numbers, text, and lists of those. Use such values."
        ) from None
    if not values or len(set(map(str, labels))) < len(values):
        raise InputError("needs one or more different values, such as 0,0.5,1 or 0:2:0.5.")
    return values


def _split(text: str) -> list[str]:
    """At the commas that are outside brackets and quotes."""
    items, depth = [""], 0
    for piece in re.findall(r'"[^"]*"|.', text):
        depth += (piece in "[{") - (piece in "]}")
        if piece == "," and depth == 0:
            items.append("")
        else:
            items[-1] += piece
    return [item for item in items if item.strip()]


def _expanded(item: str) -> list[Any]:
    """FIRST:LAST:STEP includes LAST; the step is 1 if left out."""
    match = _RANGE.fullmatch(item)
    if match is None:
        return [parse_value(item)]
    first, last, step = (as_typed(float(number)) for number in match.groups("1"))
    if step <= 0 or last < first:
        raise InputError(f"{item} is empty. Write FIRST:LAST:STEP, rising, such as 0:2:0.5.")
    limits.POINTS.check(size := (last - first) // step + 1)
    kind = int if first.denominator == step.denominator == 1 else float
    return [kind(first + place * step) for place in range(size)]
