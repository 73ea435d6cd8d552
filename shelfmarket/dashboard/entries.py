"""What the user has entered in the controls, from which settings are derived."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any, Self

from shelfmarket.errors import InputError
from shelfmarket.scenario.document import parse_value
from shelfmarket.tables.cells import as_text

_UNCLEAR_NUMBER = re.compile(r"[\d.]*\d[, ]\d[\d.,]*|\b[1-9]\d{0,2}\.000\b")
_PACK = re.compile(r"(\d{1,9})(?:\s*for\s*(\d*\.?\d+))?", re.IGNORECASE)
_NUMBERS = count()


@dataclass(frozen=True)
class TypedList:
    """A list as it was typed, so that one which is refused stays in its box to be mended."""

    text: str
    label: str

    @classmethod
    def of(cls, given: Any, label: str) -> Self:
        items = given if isinstance(given, list) else [given] if given else []
        return cls(", ".join(map(cls._as_text, items)), label)

    def setting(self) -> Any:
        if unclear := _UNCLEAR_NUMBER.search(self.text):
            raise InputError(
                f'In “{self.label}”, "{unclear[0].rstrip(",")}" can be read in two ways. '
                "Put a space after each comma of the list, and write numbers as 2000 or 1.99."
            )
        return [self._read(item.strip()) for item in self.text.split(",") if item.strip()] or None

    @staticmethod
    def _as_text(item: Any) -> str:
        return as_text(item)

    def _read(self, item: str) -> Any:
        return parse_value(item)


class TypedWeek(TypedList):
    """Seven numbers, or one for all the days."""

    def setting(self) -> Any:
        numbers = super().setting()
        return numbers[0] if numbers and len(numbers) == 1 else numbers


class TypedPacks(TypedList):
    """Packs as a shop writes them: "2" is two units, and "3 for 2" three at the price of two."""

    @staticmethod
    def _as_text(item: Any) -> str:
        return f"{item['units']}" + (f" for {item['pay']:.15g}" if item["pay"] else "")

    def _read(self, item: str) -> Any:
        if not (pack := _PACK.fullmatch(item)):
            raise InputError(
                f'In “{self.label}”, "{item}" is no pack. Write its units, such as 4. For a pack '
                "that costs as much as fewer units, write 3 for 2."
            )
        return {"units": int(pack[1])} | ({"pay": float(pack[2])} if pack[2] else {})


class TypedOffer(TypedPacks):
    def setting(self) -> Any:
        offer, *others = super().setting() or [None]
        if others:
            raise InputError(f"“{self.label}” has several packs. Keep one, such as 3 for 2.")
        return offer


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

    def has_items(self, name: str) -> bool:
        """Whether a list's box holds anything."""
        entry = self[name]
        return bool(entry.text.strip() if isinstance(entry, TypedList) else entry)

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
        return entry.setting()
    return [_as_setting(item) for item in entry] if isinstance(entry, list) else entry
