"""Errors that the user can put right, and the wording they share."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Bad input. The message gives the cause and the remedy."""

    try_next: Mapping[str, Any] = {}  # the settings that most likely mend it, where there are any

    def suggesting(self, **settings: Any) -> "InputError":
        # A column with no heading cannot be named.
        self.try_next = {} if "" in settings.values() else settings
        return self


class OverLimit(InputError):
    """The problem is too large."""


@contextmanager
def error_context(place: str) -> Iterator[None]:
    """Put the file or key that is being read in front of any InputError."""
    try:
        yield
    except InputError as error:
        placed = InputError(f"{place}: {error}" if place else str(error))
        raise placed.suggesting(**error.try_next) from None


def suggest(word: str, choices: Iterable[str]) -> str:
    """Name the choice that was probably meant, or else list the choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if close := get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[close[0]]}?"
    return f"Choose from: {listing(by_folded.values(), most=25)}."


def listing(words: Iterable[object], most: int = 5) -> str:
    """The first few of a list, and how many more there are."""
    texts = [str(word) for word in words]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def counted(number: int, noun: str) -> str:
    """A number with its noun, as in "1 day" or "1,200 days"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def setting(key: str, value: object = "...") -> str:
    """A setting, for a remedy: as a scenario has it, unless `settings_spelt_as` is in force."""
    return _speller.get()(key, value)


def as_toml_setting(key: str, value: object) -> str:
    def typed(item: object) -> str:
        if not isinstance(item, Mapping):
            return json.dumps(item, ensure_ascii=False)
        names = (name if re.fullmatch(r"[\w-]+", name, re.ASCII) else typed(name) for name in item)
        pairs = (f"{name} = {typed(cell)}" for name, cell in zip(names, item.values(), strict=True))
        return f"{{ {', '.join(pairs)} }}"

    return f"{key} = {typed(value)}"


_speller: ContextVar[Callable[[str, object], str]] = ContextVar("speller", default=as_toml_setting)


@contextmanager
def settings_spelt_as(speller: Callable[[str, object], str]) -> Iterator[None]:
    """Within the block, remedies name settings in another way, such as by their flags."""
    token = _speller.set(speller)
    try:
        yield
    finally:
        _speller.reset(token)
