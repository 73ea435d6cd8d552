"""What the user has entered in the controls, from which settings are derived."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any, Self

from shelfmarket.errors import InputError
from shelfmarket.scenario.document import parse_value

_COMMA_IN_A_NUMBER = re.compile(r"[\d.]*\d,\d[\d.,]*")
_NUMBERS = count()


@dataclass(frozen=True)
class TypedList:
    """A list as it was typed, so that one which is refused stays in its box to be mended."""

    text: str
    label: str

    @classmethod
    def of(cls, items: Iterable[object], label: str) -> Self:
        texts = (f"{item:.15g}" if isinstance(item, float) else str(item) for item in items)
        return cls(", ".join(texts), label)

    def items(self) -> list[Any] | None:
        if unclear := _COMMA_IN_A_NUMBER.search(self.text):
            raise InputError(
                f'In “{self.label}”, "{unclear[0].rstrip(",")}" could be one number or several. '
                "Put a space after each comma of the list, and write numbers as 2000 or 1.99."
            )
        return [parse_value(item) for item in self.text.split(",") if item.strip()] or None


class Entries:
    """A block of settings. An entry that is switched off, or covered by a word, is still kept."""

    def __init__(self, block: Mapping[str, Any] | None = None) -> None:
        self.number = next(_NUMBERS)  # gives each block widgets of its own
        self._entered = {name: _as_entry(value) for name, value in (block or {}).items()}
        self._covers: dict[str, str | None] = {}  # what stands in an entry's place

    def __getitem__(self, name: str) -> Any:
        """What was entered, whether or not it is in force."""
        return self._entered.get(name)

    def __setitem__(self, name: str, value: object) -> None:
        self._entered[name] = _as_entry(value)

    def in_force(self, name: str) -> Any:
        return self._covers.get(name, self[name])

    def is_on(self, name: str) -> bool:
        """Whether its control is switched on, even if nothing is entered there yet."""
        is_off = name in self._covers and self._covers[name] is None
        return name in self._entered and self[name] is not False and not is_off

    def switch(self, name: str, is_on: bool, first: object = None) -> None:
        """Switch an entry on or off. It starts as `first`, and later comes back as it was left."""
        if not is_on:
            self._covers[name] = None
            return
        self._covers.pop(name, None)
        if self[name] is None or self[name] is False:
            self[name] = first

    def choose(self, chosen: str | None, among: Mapping[str, object]) -> None:
        """Switch on one of several entries that exclude each other, each given with its first."""
        for name, first in among.items():
            self.switch(name, name == chosen, first)

    def chosen(self, among: Iterable[str]) -> str | None:
        return next(filter(self.is_on, among), None)

    def cover(self, name: str, word: str, is_covered: bool, first: object = None) -> None:
        """Put a word such as "tuned" in an entry's place, or take it away."""
        if is_covered:
            self._covers[name] = word
            self._entered.setdefault(name, first)
            return
        self._covers.pop(name, None)
        if self[name] in (word, None):
            self[name] = first

    def settings(self) -> dict[str, Any]:
        """The entries in force, as plain dicts and lists."""
        values = {name: _as_setting(self.in_force(name)) for name in self._entered}
        return {name: value for name, value in values.items() if value is not None}


def _as_entry(value: Any) -> Any:
    if isinstance(value, Mapping):
        return Entries(value)
    return [_as_entry(item) for item in value] if isinstance(value, list) else value


def _as_setting(entry: Any) -> Any:
    if isinstance(entry, Entries):
        return entry.settings()
    if isinstance(entry, TypedList):
        return entry.items()
    return [_as_setting(item) for item in entry] if isinstance(entry, list) else entry
